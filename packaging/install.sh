#!/bin/sh
# Usage: install.sh install|uninstall DESTDIR BINDIR LINKDIR [BINARY]
set -eu
. packaging/common.sh
action=$1 destdir=$2 bindir=$3 linkdir=$4 built=${5:-target/rbox}
binary=$destdir$bindir/rbox

is_rbox_link() {
    case $(readlink "$1") in
        rbox | */rbox) return 0 ;;
        *) return 1 ;;
    esac
}

if [ "$action" = uninstall ]; then
    # One call, since rm may itself be one of the links.
    set -- "$binary"
    for link in "$destdir$linkdir"/*; do
        if is_rbox_link "$link"; then set -- "$@" "$link"; fi
    done
    rm -f "$@"
    case $linkdir in
        */rbox/bin) rmdir "$destdir$linkdir" "$destdir${linkdir%/bin}" 2> /dev/null || true ;;
    esac
    exit
fi

names=$(run "$built" --list)
mkdir -p "$destdir$bindir" "$destdir$linkdir"
# By rename, since the old binary may be running.
cp "$built" "$binary.new" && chmod 755 "$binary.new" && mv -f "$binary.new" "$binary"
# Relative links work under DESTDIR as well as in their final place.
target=$(realpath --relative-to="$destdir$linkdir" "$binary" 2> /dev/null) || target=$bindir/rbox
# Links to applets that this build lacks.
for link in "$destdir$linkdir"/*; do
    if is_rbox_link "$link" && ! echo "$names" | grep -Fqx "${link##*/}"; then rm "$link"; fi
done
echo "$names" | while read -r name; do
    link=$destdir$linkdir/$name
    if is_rbox_link "$link" || { [ ! -e "$link" ] && [ ! -L "$link" ]; }; then
        ln -sfn "$target" "$link"
    else
        echo "keeping $link, which is not an rbox link" >&2
    fi
done
echo "Installed $binary. To use its applets by their own names, add:"
echo "    export PATH=\"$linkdir:\$PATH\""
