#!/bin/sh
# Usage: image.sh ROOTFS OUTPUT VERSION
# Makes a reproducible OCI archive. Its manifest.json lets older Docker engines load it too.
set -eu
umask 022
. packaging/pack.sh
root=$1 output=$2 version=$3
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

case $(uname -m) in
    x86_64) architecture=amd64 ;;
    aarch64) architecture=arm64 ;;
    *) architecture=$(uname -m) ;;
esac
if [ -L "$root/usr/bin/sh" ]; then command=/bin/sh; else command=/bin/rbox; fi

pack "$root" . > "$layout/layer.tar"
layer=$(store < "$layout/layer.tar")
rm "$layout/layer.tar"
config=$(store << END
{"architecture":"$architecture","os":"linux",
"config":{"Env":["PATH=/usr/local/bin:/usr/bin:/bin","LANG=C.UTF-8"],"Cmd":["$command"]},
"rootfs":{"type":"layers","diff_ids":["sha256:$layer"]},"history":[{"created_by":"make image"}]}
END
)
manifest=$(store << END
{"schemaVersion":2,"mediaType":"$types.manifest.v1+json",
"config":{$(describe config.v1+json "$config")},"layers":[{$(describe layer.v1.tar "$layer")}]}
END
)
cat > "$layout/index.json" << END
{"schemaVersion":2,"mediaType":"$types.index.v1+json","manifests":[{$(describe manifest.v1+json "$manifest"),
"annotations":{"io.containerd.image.name":"docker.io/library/rbox:$version","org.opencontainers.image.ref.name":"rbox:$version"}}]}
END
echo "[{\"Config\":\"blobs/sha256/$config\",\"RepoTags\":[\"rbox:$version\"],\"Layers\":[\"blobs/sha256/$layer\"]}]" \
    > "$layout/manifest.json"
echo '{"imageLayoutVersion":"1.0.0"}' > "$layout/oci-layout"

pack "$layout" blobs index.json manifest.json oci-layout > "$output"
rm -r "$layout"
echo "$output holds rbox:$version"
