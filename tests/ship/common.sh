# Sourced by the tests of what ships. They run from the project's root, on the binary that TEST_RBOX names.
set -eu
. packaging/common.sh
rbox=$(realpath "${TEST_RBOX:-target/rbox}")
arch=$(arch_of "$rbox")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM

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

# Usage: await WHAT COMMAND...
# Waits for up to a minute until COMMAND succeeds.
await() {
    awaited=$1 give_up=$(($(date +%s) + 60))
    shift
    until "$@"; do
        [ "$(date +%s)" -lt $give_up ] || die "FAIL $awaited: it never happened"
        sleep 0.2
    done
    echo "ok $awaited"
}

# Usage: from_manual LANGUAGE
# Prints the first block of code in that language in docs/images.md.
from_manual() {
    awk -v fence="\`\`\`$1" 'inside && /^```/ { exit } inside; $0 == fence { inside = 1 }' docs/images.md
}

skip() {
    echo "skipped: $*"
    exit 0
}
