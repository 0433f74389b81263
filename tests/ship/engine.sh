# Sourced by the scripts in docker/. It loads an image of the binary, and gives them:
#   $image      that image
#   contain     `docker run` to the end, with no network
#   start       `docker run` in the background, with no network unless one is named. It prints the container's id
#   build       `docker build` of a folder, with no network. It prints the image's name
#   network     makes an internal network, and prints its name
# All that these make is removed at the end. Set WITH before sourcing this, as for `make image`.
. tests/ship/common.sh
need docker
[ "$arch" = "$host_arch" ] || skip "the engine runs only $host_arch"

run_id=test-$(basename "$work" | tr -cd A-Za-z0-9 | tr A-Z a-z)
label=rbox.test=$run_id
image=rbox:$run_id

clean_up() {
    docker ps --all --quiet --filter "label=$label" | xargs -r docker rm --force --volumes
    docker network ls --quiet --filter "label=$label" | xargs -r docker network rm
    docker images --format '{{.Repository}}:{{.Tag}}' "rbox:$run_id*" | xargs -r docker rmi
    rm -rf "$work"
}
trap 'clean_up > /dev/null' EXIT

WITH=${WITH:-} sh packaging/image.sh "$work/image.tar" "$run_id" "$rbox" > /dev/null
docker load --quiet --input "$work/image.tar" > /dev/null

# Usage: contain [OPTION]... IMAGE [COMMAND]...
contain() {
    docker run --rm --pull never --label "$label" --network none "$@"
}

# Usage: start [--network NETWORK] [OPTION]... IMAGE [COMMAND]...
start() {
    [ "$1" = --network ] || set -- --network none "$@"
    docker run --detach --pull never --label "$label" "$@"
}

# Usage: build NAME FOLDER [OPTION]...
build() {
    tag=$image-$1
    shift
    DOCKER_BUILDKIT=0 docker build --force-rm --network none --tag "$tag" "$@" > "$work/build.log" 2>&1 ||
        die "FAIL docker build:$(echo; tail -n 40 "$work/build.log")"
    echo "$tag"
}

network() {
    docker network create --internal --label "$label" "rbox-$run_id" > /dev/null
    echo "rbox-$run_id"
}

# Usage: with_libraries PROGRAM...
# Prints each path, and those of the shared libraries that it needs.
with_libraries() {
    printf '%s\n' "$@"
    ldd "$@" 2> /dev/null | grep -o '/[^ ]* (0x' | cut -d' ' -f1
}

# Usage: make_builder [DOCKERFILE_LINE]... < PATHS
# There may be no registry, so the image with these files of this machine stands in for Rust's. It prints its name.
make_builder() {
    mkdir -p "$work/builder/files"
    sort -u | xargs cp --parents -RL -t "$work/builder/files"
    printf '%s\n' "FROM $image" 'COPY files /' "$@" > "$work/builder/Dockerfile"
    build builder "$work/builder"
}
