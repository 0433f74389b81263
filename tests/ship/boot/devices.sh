#!/bin/sh
# The tools that reach beyond any namespace: modules, loop devices, swap, the clock and a watchdog.
. tests/ship/qemu.sh
PATH=$PATH:/usr/sbin:/sbin
need mke2fs
run "$rbox" --list | grep -qx modprobe || skip 'this build has no modprobe'

add_modules loop vfat ext4 crc32c_generic zram lzo-rle softdog
mke2fs -q -t ext4 -L image "$root/tmp/ext4.img" 4M > /dev/null
# A DOS table with the id 12345678, and one partition of 2 MiB that starts at 1 MiB.
truncate -s 4M "$root/tmp/disk.img"
put() { printf "$2" | dd of="$root/tmp/disk.img" bs=1 seek="$1" conv=notrunc status=none; }
put 440 '\170\126\064\022\0\0\0\0\0\0\202\0\0\0\0\010\0\0\0\020\0\0'
put 510 '\125\252'

boot tests/ship/boot/devices.init
while read -r topic wanted; do
    expect "$topic" "$wanted" "$(sed -n "s/^=$topic //p" "$console")"
done << 'END'
modprobe 1 7 GPL
needed 1 rmmod: ERROR: Module fat is in use by: vfat
removed 0 0
insmod 1 1 0
loop kept 1 /dev/loop0 mkswap: cannot open '/dev/loop0': Device or resource busy
fstrim 1
read-only kept 1
partition swap 12345678-01 4096 2097152 512
swap /dev/loop0p1 5 0
blockdev 64 1 0
grown 8388608
losetup /dev/loop5: (/tmp/disk.img), offset 1048576, sizelimit 2097152 4096
sysctl vm.swappiness = 7 sysctl: setting key "vm.swappiness": Invalid argument
clock 2031-02-03 04 2031-02-02 23 2031-02-02 23
mdev 641 block special file disks/zram1 add remove
watchdog active 30 inactive
klogd 1
END
