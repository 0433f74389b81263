# Sourced by the scripts that build, pack and test what ships. They run from the project's root.

# Toolchains and kernels, shared by every checkout.
cache=${RBOX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/rbox}

die() {
    echo "$*" >&2
    exit 1
}

have() {
    command -v "$1" > /dev/null
}

need() {
    for needed; do
        have "$needed" || die "$0 needs $needed"
    done
}

# Usage: name_of ARCH rust|debian|oci|qemu
# What each of those calls one of our architectures.
name_of() {
    case $1 in
        x86_64) set -- "$2" x86_64-unknown-linux-musl amd64 amd64 x86_64 ;;
        aarch64) set -- "$2" aarch64-unknown-linux-musl arm64 arm64 aarch64 ;;
        armv7) set -- "$2" armv7-unknown-linux-musleabihf armhf arm arm ;;
        *) set -- "$2" "$1" "$1" "$1" "$1" ;;
    esac
    case $1 in
        rust) echo "$2" ;;
        debian) echo "$3" ;;
        oci) echo "$4" ;;
        qemu) echo "$5" ;;
    esac
}

host_arch=$(uname -m | sed 's/^armv[78]l$/armv7/')

# Usage: arch_of BINARY
arch_of() {
    case $(od -An -tx1 -j18 -N2 "$1" | tr -d ' ') in
        3e00) echo x86_64 ;;
        b700) echo aarch64 ;;
        2800) echo armv7 ;;
        *) echo "$host_arch" ;;
    esac
}

# Usage: emulator_for ARCH
# Prints the path of qemu-user, or nothing if this machine needs none.
emulator_for() {
    [ "$1" != "$host_arch" ] || return 0
    set -- "qemu-$(name_of "$1" qemu)"
    command -v "$1-static" || command -v "$1" || die "$0 needs $1, which Debian has in qemu-user-static"
}

# Usage: run BINARY ARGUMENT...
run() {
    emulator=$(emulator_for "$(arch_of "$1")")
    $emulator "$@"
}

# Usage: once PATH COMMAND...
# Unless PATH exists, COMMAND fills a folder, given as its last argument, which then becomes PATH.
once() (
    goal=$1
    shift
    mkdir -p "${goal%/*}"
    exec 9> "$goal.lock"
    flock 9
    [ ! -e "$goal" ] || exit 0
    rm -rf "$goal.part"
    mkdir "$goal.part"
    "$@" "$goal.part"
    mv "$goal.part" "$goal"
)

# Usage: debian ARCH apt-get|apt-cache ARGUMENT...
# Runs apt for any architecture, with the machine's sources but with package lists of its own.
debian() (
    architecture=$(name_of "$1" debian) tool=$2
    shift 2
    need apt-get dpkg-deb
    state=$cache/apt/$architecture
    mkdir -p "$state/lists/partial"
    exec 8> "$state/lock"
    flock 8
    private() {
        "$@" -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" \
            -o Dir::State::Lists="$state/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$state" \
            -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=0 -o Acquire::Languages=none
    }
    if [ -z "$(find "$state" -name updated -mtime -1)" ]; then
        # A source that lacks this architecture is no reason to stop.
        private apt-get update > "$state/update.log" 2>&1 || true
        ls "$state"/lists/*Packages* > /dev/null 2>&1 || die "$(cat "$state/update.log")"
        touch "$state/updated"
    fi
    private "$tool" "$@"
)

# Usage: unpack_debian ARCH PACKAGE FOLDER
unpack_debian() (
    mkdir -p "$3/download"
    cd "$3/download"
    debian "$1" apt-get download "$2"
    dpkg-deb -x ./*.deb ..
    rm -r ../download
)

# Usage: pack DIR NAME...
# Writes a tar archive whose bytes depend only on the files' names, modes and contents.
pack() {
    tar --create --format=gnu --sort=name --mtime="@${SOURCE_DATE_EPOCH:-0}" --owner=0 --group=0 --numeric-owner \
        --file=- --directory "$@"
}
