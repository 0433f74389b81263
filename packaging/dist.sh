#!/bin/sh
# Usage: dist.sh FOLDER VERSION BINARY...
# Writes a tarball for each binary, laid out like an installation prefix, and a list of their checksums.
set -eu
umask 022
. packaging/common.sh
folder=$1 version=$2
shift 2
stage=$folder/dist sums=$folder/rbox-$version-SHA256SUMS
rm -rf "$stage" "$sums"

mkdir -p "$stage/share/doc/rbox"
cp README.md LICENSE docs/*.md "$stage/share/doc/rbox/"
[ ! -d docs/reference ] || cp -R docs/reference "$stage/share/doc/rbox/"
"${CARGO:-cargo}" run -q --example generate -- share "$stage/share"

for binary; do
    case $binary in
        */rbox) name=rbox-$version-$(rustc --print host-tuple) ;;
        *) name=rbox-$version-$(name_of "$(arch_of "$binary")" rust) ;;
    esac
    mkdir -p "$stage/$name/bin"
    cp "$binary" "$stage/$name/bin/rbox"
    cp -R "$stage/share" "$stage/$name/"
    pack "$stage" "$name" > "$folder/$name.tar"
    gzip -9nf "$folder/$name.tar"
    (cd "$folder" && sha256sum "$name.tar.gz") >> "$sums"
    echo "wrote $folder/$name.tar.gz"
done
rm -r "$stage"
echo "wrote $sums"
