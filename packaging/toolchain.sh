#!/bin/sh
# Usage: toolchain.sh FOLDER RUST_VERSION ARCH...
# Makes FOLDER a Rust toolchain that has the standard library's source, musl for each ARCH, and clang.
set -eu
. packaging/common.sh
folder=$1 version=$2
shift 2

# Usage: from_conda FOLDER PACKAGE...
from_conda() {
    have micromamba || die "$2 is missing. Install it, or install micromamba to get it from conda-forge"
    micromamba create --quiet --yes --channel conda-forge --prefix "$@" > /dev/null
}

# Usage: copy_toolchain SYSROOT FOLDER
# The compiler finds its libraries from where it really is, so symbolic links will not do.
copy_toolchain() {
    cp -al "$1/bin" "$1/lib" "$2" 2> /dev/null || cp -af "$1/bin" "$1/lib" "$2"
}

by_rustup() {
    have rustup || return
    targets=$(for arch in x86_64 aarch64 armv7; do name_of $arch rust; done | paste -sd,)
    RUST_BACKTRACE=0 RUSTUP_DOWNLOAD_TIMEOUT=10 RUSTUP_MAX_RETRIES=0 rustup toolchain install "$version" --no-self-update \
        --profile minimal --component rust-src,clippy --target "$targets" || return
    copy_toolchain "$(rustup run "$version" rustc --print sysroot)" "$1"
}

by_packages() {
    echo "rustup cannot install Rust $version, so Debian's and conda-forge's packages stand in"
    if rustc --version | grep -Fq "rustc $version "; then
        copy_toolchain "$(rustc --print sysroot)" "$1"
    else
        from_conda "$folder.conda" "rust=$version"
        copy_toolchain "$folder.conda" "$1"
    fi
    if [ ! -d "$1/lib/rustlib/src" ]; then
        from_conda "$1/conda" "rust-src=$version"
        mv "$1/conda/lib/rustlib/src" "$1/lib/rustlib/"
        rm -r "$1/conda"
    fi
}

install_rust() {
    if ! by_rustup "$1"; then by_packages "$1"; fi
}

# Usage: install_musl ARCH FOLDER
# Lays out Debian's musl as rustup would its own.
install_musl() {
    unpack_debian "$1" musl-dev "$2/debian"
    mkdir -p "$2/lib/self-contained"
    cd "$2/lib/self-contained"
    for file in crt1.o crti.o crtn.o libc.a; do cp ../../debian/usr/lib/*-musl*/$file .; done
    rm -r ../../debian
    # The linker is told of these, but without unwinding or C++ nothing in them is needed.
    for file in crtbegin.o crtend.o libunwind.a; do printf '!<arch>\n' > $file; done
}

once "$folder" install_rust
for arch; do
    once "$folder/lib/rustlib/$(name_of "$arch" rust)" install_musl "$arch"
done

# Only TLS has C in it.
if [ ! -x "$folder/bin/clang" ]; then
    have clang || from_conda "$folder.clang" clang
    ln -sf "$(command -v clang || echo "$folder.clang/bin/clang")" "$folder/bin/clang"
fi
echo "$folder builds for $*"
