#!/bin/sh
# Usage: each.sh FOLDER [NAME]...
# Runs tests/ship/FOLDER/NAME.sh for each name, or every script there.
folder=tests/ship/$1
shift
[ $# -gt 0 ] || set -- $(ls "$folder" | sed -n 's/\.sh$//p')

failed=
for name; do
    echo "== $folder/$name.sh"
    sh "$folder/$name.sh" || failed="$failed $name"
done
[ -z "$failed" ] || { echo "failed:$failed" >&2; exit 1; }
