# Runs before each [board] case, in namespaces of their own. It hides the machine's /dev, /etc, /sys, /run and /var.
[ $$ = 1 ] || exit 99
for folder in /dev /etc /sys /run /var; do mount -t tmpfs private $folder || exit 99; done
mknod -m 666 /dev/null c 1 3
mknod -m 666 /dev/zero c 1 5
ln -s /proc/self/fd /dev/fd
mkdir /var/log
ln -s /run /var/run
printf '%s\n' root:x:0:0::/:/bin/sh ann:x:1000:1000::/run:/bin/sh > /etc/passwd
printf '%s\n' root:x:0: disk:x:6:ann ann:x:1000: > /etc/group
hostname board.example

# Usage: await COMMAND...
await() {
    until "$@" > /dev/null 2>&1; do sleep 0.05; done
}
