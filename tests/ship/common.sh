# Sourced by the tests of what ships. They run from the project's root.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

book=${BOOK:-docs/architecture.md}
job="tr -cs A-Za-z '\\n' < book.txt | tr A-Z a-z | sort | uniq -c | sort -rn | sed 10q"
cp "$book" "$work/book.txt"
# From the machine's own tools.
frequencies=$(cd "$work" && LC_ALL=C sh -c "$job")

# Usage: expect WHAT WANTED GOT
expect() {
    [ "$2" = "$3" ] || { printf 'FAIL %s\nwanted:\n%s\ngot:\n%s\n' "$1" "$2" "$3" >&2; exit 1; }
    echo "ok $1"
}

need() {
    for tool; do
        command -v "$tool" > /dev/null || { echo "this test needs $tool" >&2; exit 1; }
    done
}
