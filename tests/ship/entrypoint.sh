#!/usr/bin/env bash
set -euo pipefail
volumes=(/data)

if [[ $(id -u) == 0 ]]; then
    find "${volumes[@]}" ! -user app -exec chown app {} +
    exec gosu app "$BASH_SOURCE" "$@"
fi
exec "$@"
