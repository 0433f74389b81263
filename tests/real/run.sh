#!/bin/bash
# Runs scripts that others wrote, once with bash and the GNU tools and once with rbox, and compares the results.
# Usage: tests/real/run.sh [RBOX]. Needs: apt-get install autoconf automake libtool make gcc bats shunit2
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
rbox=$(realpath "${1:-target/rbox}")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT

# Each side's tools take their turn under one path, so that the files they write can be compared as they are.
tools=$top/tools
work=$top/work

use_gnu() {
    mkdir "$tools"
    ln -s "$(command -v bash)" "$tools/bash"
    ln -s "$(command -v bash)" "$tools/sh"
    for name in $("$rbox" --list); do
        if [[ ! -e $tools/$name ]] && path=$(type -P "$name"); then ln -s "$path" "$tools/$name"; fi
    done
}

use_rbox() {
    "$rbox" --install "$tools"
}

configure_and_make() {
    cp -a "$top/project" project
    cd project
    # configure picks a mkdir by the vendor that its --version names.
    CONFIG_SHELL=$tools/bash MKDIR_P='mkdir -p' bash ./configure --prefix="$work/prefix"
    make
    make check
    make install
    ./greet
    cat config.h Makefile libtool libgreet.la
    find "$work/prefix" | sort
}

config_guess() {
    sh "$top/project/config.guess"
    sh "$top/project/config.sub" arm64-linux-musl
}

bats_suite() {
    bash "$(command -v bats)" --tap "$here/suites/sample.bats" || echo "status $?"
    bash "$(command -v bats)" --count "$here/suites/sample.bats"
}

shunit2_suite() {
    sh "$here/suites/sample.shunit2" || echo "status $?"
    bash "$here/suites/sample.shunit2" || echo "status $?"
}

# run SIDE JOB [SETTING]: leaves all that the job printed in the file $top/SIDE.
run() {
    rm -rf "$tools" "$work"
    mkdir "$work"
    "use_$1"
    (
        cd "$work"
        export PATH=$tools:/usr/bin:/bin LC_ALL=C.UTF-8 RBOX_HINTS=all "RBOX_SHORTCUTS=${3:-on}"
        "$2"
    ) < /dev/null > "$top/$1" 2>&1 &
    wait $! || echo "the job failed with status $?" >> "$top/$1"
}

cp -r "$here/project" "$top/project"
(cd "$top/project" && autoreconf --install) > "$top/log" 2>&1 || { cat "$top/log"; exit 2; }

status=0
for job in configure_and_make config_guess bats_suite shunit2_suite; do
    run gnu $job
    if grep -q '^the job failed' "$top/gnu"; then tail "$top/gnu"; exit 2; fi
    for shortcuts in on off; do
        run rbox $job $shortcuts
        if diff -u "$top/gnu" "$top/rbox"; then verdict=ok; else verdict=FAILED status=1; fi
        echo "$verdict: $job, with the short cuts $shortcuts"
    done
done
exit $status
