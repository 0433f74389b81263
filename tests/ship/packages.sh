#!/bin/sh
# Installs rbox outside the checkout in each way that it ships, and runs the word-frequency job with it.
# The two builds by cargo take minutes, and see only what is committed.
. tests/ship/common.sh
need cargo git

check() {
    expect "$1" "$frequencies" "$(cd "$work" && env -i PATH=/absent "$2" sh -c "$job")"
}

mkdir "$work/dist"
sh packaging/dist.sh "$work/dist" 0 "$rbox" > /dev/null
expect 'the checksums' OK "$(cd "$work/dist" && sha256sum -c rbox-0-SHA256SUMS | cut -d' ' -f2)"
tar -xzf "$work"/dist/*.tar.gz -C "$work"
check 'the tarball' "$work"/rbox-*/bin/rbox
share=$(echo "$work"/rbox-*/share)
expect 'its completion for bash' --only-delimited "$(bash -c ". $share/bash-completion/completions/rbox
    COMP_WORDS=(rbox cut --onl) COMP_CWORD=2; _rbox; echo \$COMPREPLY")"

make -s install RBOX="$rbox" DESTDIR="$work/stage" PREFIX=/opt > /dev/null
check 'make install' "$work/stage/opt/bin/rbox"
links=$work/stage/opt/lib/rbox/bin
expect 'its links' hello "$("$links/echo" hello)"
rm "$links/cut" && echo mine > "$links/cut"
make -s install RBOX="$rbox" DESTDIR="$work/stage" PREFIX=/opt > /dev/null 2>&1
make -s uninstall DESTDIR="$work/stage" PREFIX=/opt
expect "another's file outlives install and uninstall" "$links/cut mine" "$(find "$work/stage" ! -type d) $(cat "$links/cut")"

export CARGO_TARGET_DIR="$work/target"
cargo install --quiet --locked --git "file://$PWD" --rev "$(git rev-parse HEAD)" --root "$work/from-git"
check 'cargo install --git' "$work/from-git/bin/rbox"

cargo package --quiet --no-verify --allow-dirty
mkdir "$work/crate" && tar -xzf "$work"/target/package/rbox-*.crate -C "$work/crate" --strip-components=1
cargo install --quiet --locked --path "$work/crate" --root "$work/from-crate"
check 'the cargo package' "$work/from-crate/bin/rbox"
