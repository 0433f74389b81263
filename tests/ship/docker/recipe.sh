#!/bin/sh
# The Dockerfile and the entrypoint in docs/images.md work as they are printed there.
. tests/ship/engine.sh
need make rustc

# Its make packs the binary under test. dockerfile.sh has one that compiles.
builder=$(with_libraries "$(command -v make)" | make_builder 'ENV MAKEFLAGS=RBOX=/usr/bin/rbox')
context=$work/context
mkdir -p "$context/rbox"
cp -R Makefile Cargo.toml packaging src applets "$context/rbox/"
from_manual dockerfile | sed "s/^FROM rust:[^ ]*/FROM $builder/" > "$context/Dockerfile"
from_manual bash > "$context/entrypoint.sh"
chmod +x "$context/entrypoint.sh"
rustc --edition 2024 -C target-feature=+crt-static -o "$context/server" tests/ship/docker/server.rs
recipe=$(build recipe "$context")

is_healthy() {
    [ "$(docker inspect --format '{{.State.Health.Status}}' "$1")" = healthy ]
}
is_unhealthy() {
    [ "$(docker inspect --format '{{.State.Health.Status}}' "$1")" = unhealthy ]
}

container=$(start --health-interval 200ms --volume /data "$recipe")
await 'the health check passes' is_healthy "$container"
expect 'the server has dropped root, and owns its volume' 'app app' \
    "$(docker exec "$container" sh -c 'echo $(ps -o user= -C server) $(stat -c %U /data)')"
docker stop -t 1 "$container" > /dev/null
expect 'docker stop within a second' 143 "$(docker wait "$container")"

container=$(start --health-interval 200ms --health-retries 1 "$recipe" sleep 1000)
await 'the health check fails without a server' is_unhealthy "$container"
