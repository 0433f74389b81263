#!/bin/sh
# The first process moves to a second root.
. tests/ship/qemu.sh

boot tests/ship/boot/switch-root.init
expect 'switch_root, mknod and dmesg' 1 "$(grep -c 'process 1 has the root newroot, 4 zeroes and 1 note' "$console")"
