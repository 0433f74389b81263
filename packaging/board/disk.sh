#!/bin/sh
# Usage: disk.sh ROOTFS IMAGE [SIZE]
# Writes an ext4 image with the label that packaging/board/init looks for.
set -eu
PATH=$PATH:/usr/sbin:/sbin
# The files keep their owners, and in a user namespace the builder's look like root's.
[ "$(id -u)" = 0 ] || exec unshare --map-root-user sh "$0" "$@"
rm -f "$2"
mke2fs -q -t ext4 -L rbox -d "$1" "$2" "${3:-128M}" > /dev/null
echo "wrote $2"
