# Sourced by the scripts in boot/, which start Debian's kernel under QEMU. It gives them:
#   $root           a root file system with the binary, which they may add to
#   $modules        the kernel's /lib/modules/VERSION
#   add_modules     copies modules into $root
#   boot            boots $root as an initramfs, and leaves the console's text in $console
# KERNEL names another kernel to boot.
. tests/ship/common.sh

case $arch in
    x86_64) flavour=cloud-amd64 tty=ttyS0 machine= ;;
    aarch64) flavour=cloud-arm64 tty=ttyAMA0 machine='-machine virt -cpu cortex-a53' ;;
    armv7) flavour=armmp tty=ttyAMA0 machine='-machine virt,highmem=off -cpu cortex-a15' ;;
esac
qemu=qemu-system-$(name_of "$arch" qemu)
need "$qemu"

fetch_kernel() {
    package=$(debian "$arch" apt-cache depends "linux-image-$flavour" | sed -n 's/ *Depends: //p')
    unpack_debian "$arch" "$package" "$1"
    if have depmod; then depmod --basedir "$1" "$(ls "$1/lib/modules")"; fi
}

if [ -z "${KERNEL:-}" ]; then
    once "$cache/linux-$flavour" fetch_kernel
    KERNEL=$(ls "$cache/linux-$flavour"/boot/vmlinuz-*)
    modules=$(ls -d "$cache/linux-$flavour"/lib/modules/*)
fi
root=$work/root console=$work/console
sh packaging/rootfs.sh "$root" "$rbox"

# Usage: add_modules NAME...
# Copies the modules, those that they need, and the indexes that modprobe reads.
add_modules() {
    [ -f "$modules/modules.dep" ] || die "this test needs depmod, from kmod. Install it and remove $cache/linux-$flavour"
    copies=$root/lib/modules/${modules##*/}
    mkdir -p "$copies"
    (
        cd "$modules"
        cp modules.dep modules.alias modules.builtin modules.order "$copies"
        for module; do
            grep "/$(echo "$module" | sed 's/[-_]/[-_]/g')\.ko[.a-z]*:" modules.dep | tr -d : | xargs -r cp --parents -t "$copies"
        done
    )
}

# Usage: boot INIT [QEMU_OPTION]...
# INIT is the file that becomes /init. APPEND adds to the kernel's command line, and KEYS names what the console reads.
boot() {
    INIT=$1 sh packaging/initramfs.sh "$root" "$book" "$work/initramfs.gz" > /dev/null
    shift
    timeout 600 "$qemu" $machine -m 512 -nographic -no-reboot -nic none -kernel "$KERNEL" -initrd "$work/initramfs.gz" \
        -append "console=$tty loglevel=1 panic=-1 cryptomgr.notests ${APPEND:-}" "$@" < "${KEYS:-/dev/null}" |
        tr -d '\r' > "$console"
    # A panic restarts the machine, which ends QEMU too, so only the kernel's last words prove a power-off.
    grep -q 'reboot: Power down' "$console" || die "FAIL the machine did not power off:$(echo; tail -n 40 "$console")"
    echo 'ok the machine powers off'
}
