#!/bin/sh
# Boots the initramfs under QEMU and reads the serial console. KERNEL names a kernel to use instead of Debian's.
. tests/ship/common.sh
need qemu-system-x86_64
kernel=${KERNEL:-target/kernel/vmlinuz}

if [ ! -f "$kernel" ]; then
    need apt-get dpkg-deb
    package=$(apt-cache depends linux-image-cloud-amd64 | sed -n 's/ *Depends: //p')
    (cd "$work" && apt-get download -qq "$package" 2> /dev/null)
    mkdir -p target/kernel
    dpkg-deb --fsys-tarfile "$work"/*.deb | tar -xO --wildcards './boot/vmlinuz-*' > "$kernel.part"
    mv "$kernel.part" "$kernel"
fi

# A panic restarts the machine, which ends QEMU too, so only the kernel's last words prove a power-off.
boot() {
    timeout 240 qemu-system-x86_64 -m 256 -nographic -no-reboot -nic none -kernel "$kernel" -initrd "$1" \
        -append 'console=ttyS0 loglevel=1 panic=-1' < /dev/null | tr -d '\r' > "$work/console"
    expect 'the machine powers off' 1 "$(grep -c 'reboot: Power down' "$work/console")"
}

boot target/initramfs.cpio.gz
expect '/proc and /dev are mounted' 1 "$(grep -c 'rbox is process 1 on Linux .*, with 2 mounts' "$work/console")"
expect 'the word-frequency job' "$frequencies" "$(grep -E '^ +[0-9]+ [a-z]*$' "$work/console")"

INIT=tests/ship/switching-init sh packaging/initramfs.sh target/rootfs "$book" "$work/switching.gz" > /dev/null
boot "$work/switching.gz"
expect 'switch_root, mknod and dmesg' 1 "$(grep -c 'process 1 has the root newroot, 4 zeroes and 1 note' "$work/console")"
