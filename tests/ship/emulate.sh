#!/bin/sh
# Usage: emulate.sh BINARY|ARCH COMMAND...
# Runs COMMAND where that architecture's programs can be started, and can start one another. For a foreign one, that is a
# user namespace with its own binfmt_misc (Linux 6.7), so that nothing is registered for the whole machine.
set -eu
. packaging/common.sh
if [ -f "$1" ]; then arch=$(arch_of "$1"); else arch=${1:-$host_arch}; fi
shift
emulator=$(emulator_for "$arch")
[ -n "$emulator" ] || exec "$@"

case $arch in
    x86_64) class='\x02' machine='\x3e' ;;
    aarch64) class='\x02' machine='\xb7' ;;
    armv7) class='\x01' machine='\x28' ;;
esac
zeroes='\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00'
magic="\\x7fELF$class$zeroes$machine\\x00"
mask="\\xff\\xff\\xff\\xff\\xff$zeroes\\xff\\xff"
# P keeps argv[0], and F lets the emulator start inside a chroot.
export BINFMT=":rbox-$arch:M::$magic:$mask:$emulator:PF" TEST_EMULATED=1

inside='
    until grep -q . /proc/self/uid_map; do sleep 0.01; done
    exec sh -c "
        mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc &&
        printf %s \"\$BINFMT\" > /proc/sys/fs/binfmt_misc/register && exec \"\$@\"" sh "$@"'
[ "$(id -u)" = 0 ] || exec unshare --map-root-user --mount sh -c "$inside" sh "$@"

# Tests that run as root also act as other users, and only a process outside can map those.
(
    until [ "$(readlink /proc/$$/ns/user)" != "$(readlink /proc/self/ns/user)" ]; do sleep 0.01; done
    for map in gid_map uid_map; do awk '{ print $1, $1, $3 }' "/proc/self/$map" > "/proc/$$/$map"; done
) &
exec unshare --user --mount sh -c "$inside" sh "$@"
