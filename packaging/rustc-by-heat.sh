#!/bin/sh
# Usage: rustc-by-heat.sh RUSTC ARGUMENT...
# Cargo calls this for rbox's own crates. It compiles the library for the least size, as opt-level "z" would, apart from
# the code that hot.txt names. Rust has one level to a crate, but LLVM takes a list of functions to treat so. The list
# needs their symbols, so the compiler runs twice: the first time only as far as naming them.
set -eu
case "$*" in
    *'--crate-type lib '*) ;;
    *) exec "$@" ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Cargo reads the messages of the second run, and must not see this one's files.
name_functions() {
    for argument; do
        shift
        case ${previous:-}:$argument in
            --out-dir:*) set -- "$@" "$work" ;;
            *:--emit=*) set -- "$@" --emit=llvm-ir ;;
            *) set -- "$@" "$argument" ;;
        esac
        previous=$argument
    done
    "$@" -C no-prepopulate-passes > /dev/null 2>&1
}
name_functions "$@" || exec "$@"

awk '
    # A symbol spells awk::run as 3awk3run.
    function spelled(path,    parts, count, part, text) {
        count = split(path, parts, "::")
        for (part = 1; part <= count; part++) text = text length(parts[part]) parts[part]
        return text
    }
    BEGIN { hot = except = "^$" }
    NR == FNR {
        sub(/#.*/, "")
        for (field = 1; field <= NF; field++) {
            if ($field ~ /^-/) except = except "|" spelled(substr($field, 2))
            else hot = hot "|" spelled($field)
        }
        next
    }
    /^; Function Attrs:/ { is_cold = / cold /; next }
    /^define / {
        if (match($0, /@_R[A-Za-z0-9_]+\(/)) {
            symbol = substr($0, RSTART + 1, RLENGTH - 2)
            # What other crates instantiate without any of our types is shared by hot and cold code.
            if (is_cold || (symbol ~ /4rbox[0-9]/ && (symbol !~ hot || symbol ~ except))) print symbol ",minsize"
        }
        is_cold = 0
    }
' packaging/hot.txt "$work"/*.ll > "$work/cold.csv"
"$@" -C llvm-args=-forceattrs-csv-path="$work/cold.csv"
