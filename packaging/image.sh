#!/bin/sh
# Usage: image.sh OUTPUT VERSION BINARY...
# Makes a reproducible OCI archive with an image for each binary's architecture. WITH is passed to rootfs.sh.
# Its manifest.json is for Docker's classic store, which has one architecture to a tag: there, several get a suffix each.
set -eu
umask 022
. packaging/common.sh
output=$1 version=$2
shift 2
layout=$output.d
types=application/vnd.oci.image
rm -rf "$layout"
mkdir -p "$layout/blobs/sha256"

# Stores standard input and prints its digest.
store() {
    cat > "$layout/blob"
    digest=$(sha256sum < "$layout/blob" | cut -d' ' -f1)
    mv "$layout/blob" "$layout/blobs/sha256/$digest"
    echo "$digest"
}

# Usage: describe TYPE DIGEST
describe() {
    printf '"mediaType":"%s.%s","digest":"sha256:%s","size":%d' "$types" "$1" "$2" "$(wc -c < "$layout/blobs/sha256/$2")"
}

manifests= classic=
for binary; do
    arch=$(arch_of "$binary")
    platform="\"architecture\":\"$(name_of "$arch" oci)\",\"os\":\"linux\""
    [ "$arch" != armv7 ] || platform=$platform',"variant":"v7"'

    sh packaging/rootfs.sh "$layout/root" "$binary" ${WITH:-}
    if [ -L "$layout/root/usr/bin/sh" ]; then command=/bin/sh; else command=/bin/rbox; fi
    pack "$layout/root" . > "$layout/layer.tar"
    layer=$(store < "$layout/layer.tar")
    config=$(store << END
{$platform,"config":{"Env":["PATH=/usr/local/bin:/usr/bin:/bin","LANG=C.UTF-8"],"Cmd":["$command"]},
"rootfs":{"type":"layers","diff_ids":["sha256:$layer"]},"history":[{"created_by":"make image"}]}
END
    )
    manifest=$(store << END
{"schemaVersion":2,"mediaType":"$types.manifest.v1+json",
"config":{$(describe config.v1+json "$config")},"layers":[{$(describe layer.v1.tar "$layer")}]}
END
    )
    top=$(describe manifest.v1+json "$manifest")
    manifests="$manifests,{$top,\"platform\":{$platform}}"

    tags=
    [ $# = 1 ] || tags=",\"rbox:$version-$arch\""
    [ $# != 1 ] && [ "$arch" != "$host_arch" ] || tags="$tags,\"rbox:$version\""
    classic="$classic,{\"Config\":\"blobs/sha256/$config\",\"RepoTags\":[${tags#,}],\"Layers\":[\"blobs/sha256/$layer\"]}"
done

# Usage: index MANIFESTS
index() {
    echo "{\"schemaVersion\":2,\"mediaType\":\"$types.index.v1+json\",\"manifests\":[$1]}"
}

[ $# = 1 ] || top=$(describe index.v1+json "$(index "${manifests#,}" | store)")
names="\"io.containerd.image.name\":\"docker.io/library/rbox:$version\",\"org.opencontainers.image.ref.name\":\"rbox:$version\""
index "{$top,\"annotations\":{$names}}" > "$layout/index.json"
echo "[${classic#,}]" > "$layout/manifest.json"
echo '{"imageLayoutVersion":"1.0.0"}' > "$layout/oci-layout"

pack "$layout" blobs index.json manifest.json oci-layout > "$output"
rm -r "$layout"
echo "$output holds rbox:$version"
