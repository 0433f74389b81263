#!/bin/sh
# Usage: initramfs.sh ROOTFS BOOK OUTPUT
# Writes the "newc" cpio format itself, so that /dev/console needs no root and the bytes are reproducible.
# INIT names another script to be /init.
set -eu
root=$1 book=$2 output=$3
init=${INIT:-packaging/init}

for name in sh mount poweroff; do
    [ -L "$root/usr/bin/$name" ] || { echo "an initramfs needs the applet $name: add it to APPLETS" >&2; exit 1; }
done

inode=0
pad() { head -c $(((4 - $1 % 4) % 4)) /dev/zero; }

# Usage: entry NAME HEX_MODE SIZE [MAJOR MINOR] < CONTENT
entry() {
    inode=$((inode + 1))
    printf '070701'
    printf '%08x' "$inode" "0x$2" 0 0 1 "${SOURCE_DATE_EPOCH:-0}" "$3" 0 0 "${4:-0}" "${5:-0}" $((${#1} + 1)) 0
    printf '%s\0' "$1"
    pad $((110 + ${#1} + 1))
    cat
    pad "$3"
}

{
    (cd "$root" && find . -mindepth 1) | LC_ALL=C sort > "$output.list"
    while read -r name; do
        path=$root/$name mode=$(stat -c %f "$root/$name")
        if [ -L "$path" ]; then
            readlink -n "$path" > "$output.link"
            path=$output.link
        elif [ -d "$path" ]; then
            path=/dev/null
        fi
        entry "${name#./}" "$mode" "$(wc -c < "$path")" < "$path"
    done < "$output.list"
    entry dev/console 2180 0 5 1 < /dev/null
    entry init 81ed "$(wc -c < "$init")" < "$init"
    entry book.txt 81a4 "$(wc -c < "$book")" < "$book"
    entry 'TRAILER!!!' 0 0 < /dev/null
} > "$output.cpio"
gzip -9n < "$output.cpio" > "$output"
rm -f "$output.cpio" "$output.list" "$output.link"
echo "wrote $output"
