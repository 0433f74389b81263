# Sourced by the scripts that make archives.

# Usage: pack DIR NAME...
# Writes a tar archive whose bytes depend only on the files' names, modes and contents.
pack() {
    tar --create --format=gnu --sort=name --mtime="@${SOURCE_DATE_EPOCH:-0}" --owner=0 --group=0 --numeric-owner \
        --file=- --directory "$@"
}
