#!/bin/sh
# The project's Dockerfile compiles rbox and makes an image of it. The builder holds only this machine's Rust, make and
# C compiler, and rbox is its shell and tools. To be quick, it builds a few applets and does not optimise.
. tests/ship/engine.sh
need make cargo cc dpkg

sysroot=$(rustc --print sysroot)
host=$(rustc --print host-tuple)
cargo vendor --quiet --locked "$work/crates" > /dev/null 2>&1
printf '%s\n' '[source.crates-io]' 'replace-with = "vendored"' '[source.vendored]' "directory = \"$work/crates\"" \
    > "$work/config.toml"

builder=$({
    with_libraries /usr/bin/make /usr/bin/cc /usr/bin/ld "$(cc -print-prog-name=collect2)" "$(cc -print-prog-name=lto-wrapper)" \
        "$(cc -print-file-name=liblto_plugin.so)" "$sysroot/bin/rustc" "$sysroot/bin/cargo" | sed 's|/bin/\.\./|/|'
    dpkg -L libc6 libc6-dev "libgcc-$(cc -dumpversion)-dev" libgcc-s1 | grep -E '\.(o|a|so|so\.[0-9]+)$' |
        grep -Ev 'gconv|san|quadmath|gomp|itm|atomic'
    printf '%s\n' "$sysroot/lib/rustlib/$host" "$work/crates" "$work/config.toml"
} | make_builder "ENV PATH=$sysroot/bin:/usr/bin LD_LIBRARY_PATH=$sysroot/lib CARGO_HOME=$work MAKEFLAGS=PROFILE=dev")

built=$(build built . --build-arg BUILDER="$builder" --build-arg APPLETS='echo tr')
expect 'it holds what APPLETS names' 'echo tr' "$(contain "$built" rbox --list | paste -sd' ')"
expect 'and they run' RBOX "$(echo rbox | contain --interactive "$built" tr a-z A-Z)"
