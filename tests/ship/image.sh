#!/bin/sh
# Checks the OCI archive with skopeo and umoci, and runs its root under unshare and chroot. It needs root.
. tests/ship/common.sh
need skopeo umoci unshare chroot
archive=$work/image.tar

sh packaging/image.sh "$archive" test "$rbox" > /dev/null
sh packaging/image.sh "$work/again.tar" test "$rbox" > /dev/null
expect 'the archive is reproducible' "$(sha256sum < "$archive")" "$(sha256sum < "$work/again.tar")"
for format in oci-archive docker-archive; do
    expect "skopeo reads it as $format" linux "$(skopeo inspect --format '{{.Os}}' "$format:$archive")"
done
skopeo copy --quiet --insecure-policy "oci-archive:$archive" "oci:$work/layout:test"
umoci unpack --image "$work/layout:test" "$work/bundle"
root=$work/bundle/rootfs
expect 'its only program is rbox' "$root/usr/bin/rbox" "$(find "$root" -type f -perm /111)"

contain() {
    env -i PATH=/usr/bin:/usr/sbin:/bin unshare --mount --pid --net --fork --mount-proc="$root/proc" chroot "$root" "$@"
}
cp "$work/book.txt" "$root/"
expect 'the word-frequency job' "$frequencies" "$(contain /bin/sh -c "$job")"

echo 'app:x:900:900::/data:/bin/sh' >> "$root/etc/passwd"
mkdir -p "$root/data/old files"
from_manual bash > "$root/entrypoint.sh"
chmod +x "$root/entrypoint.sh"
expect 'an entrypoint under init' 'app /data app app' "$(contain init -- /entrypoint.sh sh -c 'echo $(whoami) $HOME $(stat -c %U /data /data/*)')"
