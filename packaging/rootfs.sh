#!/bin/sh
# Usage: rootfs.sh DIR [BINARY [certificates] [zones] [board]]
# Makes a root file system that holds rbox, its links and a minimal /etc, and what is named from this machine.
set -eu
umask 022
. packaging/common.sh
root=$1 binary=${2:-target/rbox}
shift $(($# < 2 ? $# : 2))

# Usage: take PATH CANDIDATE...
# Copies the first of this machine's candidates that exists to PATH in the root.
take() {
    place=$root/$1
    shift
    for candidate; do
        if [ -e "$candidate" ]; then
            mkdir -p "${place%/*}"
            cp -RH "$candidate" "$place"
            return
        fi
    done
    die "this machine has none of: $*"
}

take_licence() {
    take "usr/share/doc/$1/copyright" "/usr/share/doc/$1/copyright" /usr/share/licenses/"$1"/*
}

add_certificates() {
    take etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt
    ln -s certs/ca-certificates.crt "$root/etc/ssl/cert.pem"
    take_licence ca-certificates
    # Debian's notice only points at this.
    [ ! -f /usr/share/common-licenses/MPL-2.0 ] || take usr/share/common-licenses/MPL-2.0 /usr/share/common-licenses/MPL-2.0
}

add_zones() {
    take usr/share/zoneinfo /usr/share/zoneinfo
    # Two more copies of every zone, and the zone of this machine.
    (cd "$root/usr/share/zoneinfo" && rm -rf posix right localtime)
    take_licence tzdata
}

add_board() {
    cp -R packaging/board/etc "$root"
    chmod 600 "$root/etc/shadow"
    mkdir -p "$root/mnt" "$root/var/spool/cron/crontabs"
}

names=$(run "$binary" --list)
rm -rf "$root"
mkdir -p "$root"
(
    cd "$root"
    mkdir -p dev etc home proc root run sys tmp usr/bin usr/local/bin var/log var/tmp
    chmod 1777 tmp var/tmp
    chmod 700 root
    # Scripts name both /bin/sh and /usr/bin/env.
    ln -s usr/bin bin
    ln -s usr/bin sbin
    ln -s bin usr/sbin
    ln -s ../run var/run
    echo "$names" | while read -r name; do ln -s rbox "usr/bin/$name"; done

    printf '%s\n' 'root:x:0:0:root:/root:/bin/sh' 'nobody:x:65534:65534:nobody:/nonexistent:/bin/false' > etc/passwd
    printf '%s\n' 'root:x:0:' 'nogroup:x:65534:' > etc/group
    printf '%s\n' '127.0.0.1 localhost' '::1 localhost' > etc/hosts
    printf '%s\n' 'NAME=rbox' 'ID=rbox' > etc/os-release
    ln -s ../proc/self/mounts etc/mtab
)
cp "$binary" "$root/usr/bin/rbox"
chmod 755 "$root/usr/bin/rbox"
# Only `cargo build`, or `make` on a machine with no static C library, leaves any.
for library in $(ldd "$binary" 2> /dev/null | grep -o '/[^ ]* (0x' | cut -d' ' -f1); do
    take "$library" "$library"
done

for extra; do
    case $extra in
        certificates) add_certificates ;;
        zones) add_zones ;;
        board) add_board ;;
        *) die "WITH names $extra, which is none of certificates, zones and board" ;;
    esac
done
