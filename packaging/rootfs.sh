#!/bin/sh
# Usage: rootfs.sh DIR
# Makes a root file system that holds rbox, its links and a minimal /etc.
set -eu
umask 022
root=$1
rm -rf "$root"
mkdir -p "$root"
cp target/rbox "$root/rbox"
names=$(target/rbox --list)
cd "$root"

mkdir -p dev etc home proc root run sys tmp usr/bin usr/local/bin var/tmp
chmod 1777 tmp var/tmp
chmod 700 root
# Scripts name both /bin/sh and /usr/bin/env.
ln -s usr/bin bin
ln -s usr/bin sbin
ln -s bin usr/sbin
mv rbox usr/bin/
chmod 755 usr/bin/rbox
echo "$names" | while read -r name; do ln -s rbox "usr/bin/$name"; done

printf '%s\n' 'root:x:0:0:root:/root:/bin/sh' 'nobody:x:65534:65534:nobody:/nonexistent:/bin/false' > etc/passwd
printf '%s\n' 'root:x:0:' 'nogroup:x:65534:' > etc/group
printf '%s\n' '127.0.0.1 localhost' '::1 localhost' > etc/hosts
printf '%s\n' 'NAME=rbox' 'ID=rbox' > etc/os-release
ln -s ../proc/self/mounts etc/mtab
