#!/bin/sh
# Usage: run.sh SECONDS [TARGET]...
# Builds the targets as `cargo fuzz build --sanitizer none` would, and runs each for that long.
set -eu
cd "$(dirname "$0")"
seconds=$1
shift
[ $# -gt 0 ] || set -- $(ls targets | sed 's/\.rs$//')
host=$(rustc --print host-tuple)

export RBOX_APPLETS="sh check explain sed awk grep printf date bc patch wget udhcpc"
RBOX_APPLETS="$RBOX_APPLETS gzip unxz bzip2 unzstd unzip zipinfo cpio file"
RBOX_APPLETS="$RBOX_APPLETS linuxrc mdev blkid syslogd"
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module"
for option in level=4 inline-8bit-counters pc-table trace-compares; do
    RUSTFLAGS="$RUSTFLAGS -Cllvm-args=-sanitizer-coverage-$option"
done
RUSTFLAGS=$RUSTFLAGS cargo build --release --target "$host"
python3 seeds.py

# A search that ends at the backtracking limit takes some twenty seconds in this build.
status=0
for target; do
    mkdir -p "artifacts/$target"
    "target/$host/release/$target" "$PWD/corpus/$target" -artifact_prefix="$PWD/artifacts/$target/" \
        -max_total_time="$seconds" -max_len=400 -timeout=60 -rss_limit_mb=1024 \
        -verbosity=0 -print_final_stats=1 || status=1
done
exit $status
