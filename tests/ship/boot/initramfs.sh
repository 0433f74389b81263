#!/bin/sh
# The sample initramfs does its work.
. tests/ship/qemu.sh

boot packaging/init
expect '/proc and /dev are mounted' 1 "$(grep -c 'rbox is process 1 on Linux .*, with 2 mounts' "$console")"
expect 'the word-frequency job' "$frequencies" "$(grep -E '^ +[0-9]+ [a-z]*$' "$console")"
expect 'process substitution' '2c2 < busybox --- > rbox' "$(grep -A3 '^2c2$' "$console" | paste -sd' ')"
