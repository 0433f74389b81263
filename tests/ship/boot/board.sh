#!/bin/sh
# A board boots from a disk that holds only rbox, and a user works at its serial console.
. tests/ship/qemu.sh
PATH=$PATH:/usr/sbin:/sbin
need mke2fs e2fsck debugfs
run "$rbox" --list | grep -qx linuxrc || skip 'this build has no linuxrc'

sh packaging/rootfs.sh "$root" "$rbox" board
add_modules virtio_pci virtio_blk virtio_net ext4 crc32c_generic
# The lists that came with the kernel also name modules that were not copied.
run "$rbox" depmod -b "$root" "${modules##*/}"
echo 'ann:x:1000:1000::/tmp:/bin/sh' >> "$root/etc/passwd"
echo "ann:$(run "$rbox" mkpasswd -m sha512 secret):::::::" >> "$root/etc/shadow"
echo '* * * * * id -un > /tmp/job' > "$root/var/spool/cron/crontabs/ann"
echo 'a bad line' >> "$root/etc/inittab"
disk=$work/disk.img live=$work/live KEYS=$work/keys APPEND='root=LABEL=rbox splash'
sh packaging/board/disk.sh "$root" "$disk" 256M > /dev/null

# Usage: answer PROMPT KEYS
# Waits until the console shows PROMPT after the last answer. An emulated boot can take minutes on a busy machine.
answer() {
    for _ in $(seq 3000); do
        if tail -c +$((seen + 1)) "$live" | grep -q -- "$1"; then
            seen=$(wc -c < "$live")
            printf '%s\r' "$2"
            return
        fi
        sleep 0.2
    done
    die "FAIL the console never showed '$1'"
}

session() {
    seen=0
    answer 'board login: ' ann
    answer 'Password: ' wrong
    answer 'login: ' ann
    answer 'Password: ' secret
    answer 'ann@board' 'echo "=user $(id -un) on $(tty) with $(who | grep -c ann) session"; poweroff; exit'
    answer 'board login: ' root
    answer 'root@board' 'sh /root/checks; poweroff'
}

cat > "$work/checks" << 'END'
await() { until eval "$1" > /dev/null 2>&1; do sleep 1; done; }
echo "=root $(awk '$2 == "/" { print $1, $3, substr($4, 1, 2) }' /proc/mounts)"
echo "=fstab $(awk '{ print $2 }' /etc/fstab /proc/mounts | sort | uniq -d | wc -l) of $(wc -l < /etc/fstab)"
echo "=modules $(lsmod | grep -c -e '^virtio_blk ' -e '^virtio_net ') $(stat -c %G /dev/vda)"
await 'ip -4 addr show eth0 | grep inet'
echo "=address $(ip -4 addr show eth0 | awk '$1 == "inet" { print $2 }')"
await 'test -s /tmp/job'
echo "=job $(cat /tmp/job), sessions $(who | wc -l)"
old=$(cat /run/crond.pid)
kill -KILL "$old"
await '[ "$(cat /run/crond.pid)" != $old ] && kill -0 "$(cat /run/crond.pid)"'
echo '=crond is back'
# A writer that outlives SIGTERM must not leave the disk dirty.
setsid sh -c 'trap "" TERM HUP; exec sleep 1000' > /root/held &
END
debugfs -w -R "write $work/checks /root/checks" "$disk" > /dev/null 2>&1

: > "$live"
mkfifo "$KEYS"
session > "$KEYS" &
typist=$!
trap 'kill $typist 2> /dev/null || :; rm -rf "$work"' EXIT
boot packaging/board/init -monitor none -chardev "stdio,id=keys,logfile=$live" -serial chardev:keys \
    -drive "file=$disk,format=raw,if=virtio" -netdev user,id=net,restrict=on -device virtio-net-pci,netdev=net,romfile=

said() { sed -n "s/^[^\"]*=$1 //p" "$console"; }
logged() { debugfs -R 'cat /var/log/messages' "$disk" 2> /dev/null | grep -m 1 -c "$1"; }
expect 'the root is the disk with the label' '/dev/vda ext4 rw' "$(said root)"
expect 'the modules are loaded, and mdev has applied its rules' '2 disk' "$(said modules)"
expect 'the fstab is mounted' '7 of 7' "$(said fstab)"
expect 'a bad line of the inittab is reported' 1 "$(grep -c 'init: /etc/inittab:11: ' "$console")"
expect 'DHCP gives an address' 10.0.2.15/24 "$(said address)"
expect 'a wrong password is refused' 1 "$(grep -c 'Login incorrect' "$console")"
expect 'a user logs in' "ann on /dev/$tty with 1 session" "$(said user)"
expect 'a user cannot switch off' 1 "$(grep -c 'poweroff: Operation not permitted' "$console")"
expect 'the cron job runs' 'ann, sessions 1' "$(said job)"
expect 'the cron job is logged' 1 "$(logged 'cron.info crond.*USER ann .* cmd id -un')"
expect "the kernel's messages are logged" 1 "$(logged 'kern.notice kernel: .*Linux version')"
expect 'a killed service comes back' 'is back' "$(said crond)"
expect 'the journal needs no replay' 0 "$(debugfs -R features "$disk" 2> /dev/null | grep -c needs_recovery)"
e2fsck -fn "$disk" > "$work/check" 2>&1 || die "FAIL the file system is damaged: $(cat "$work/check")"
echo 'ok the file system checks clean'
