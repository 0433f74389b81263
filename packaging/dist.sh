#!/bin/sh
# Usage: dist.sh NAME
# Makes target/NAME.tar.gz, laid out like an installation prefix.
set -eu
umask 022
. packaging/pack.sh
name=$1 top=target/dist/$1
rm -rf target/dist
mkdir -p "$top/bin" "$top/share/doc/rbox"
cp target/rbox "$top/bin/"
cp README.md LICENSE docs/*.md "$top/share/doc/rbox/"
"${CARGO:-cargo}" run -q --example generate -- share "$top/share"
pack target/dist "$name" > "target/$name.tar"
gzip -9nf "target/$name.tar"
echo "wrote target/$name.tar.gz"
