#!/bin/sh
# The image works under each restriction that containers are commonly run with.
. tests/ship/engine.sh
chmod 644 "$work/book.txt"
with_book="--volume $work/book.txt:/book.txt:ro"

expect 'the default command is a shell' hello "$(echo 'echo hello' | contain --interactive "$image")"
expect '/var/run and /var/log' '/run /var/log' "$(contain "$image" realpath -e /var/run /var/log | paste -sd' ')"
for options in --read-only --cap-drop=ALL '--user 4321:4321' '--memory 16m' '--pids-limit 8' \
    '--security-opt no-new-privileges'; do
    expect "the word-frequency job with $options" "$frequencies" "$(contain $options $with_book "$image" sh -c "$job")"
done

expect 'a long here-document and process substitution with --read-only' '100000 same' "$(contain --read-only "$image" sh -c '
    echo $(wc -l <<< "$(seq 100000)") $(cmp <(seq 50000) <(seq 50000) && echo same)')"
expect 'writing with --read-only' "touch: cannot touch '/f': Read-only file system" \
    "$(contain --read-only "$image" touch /f 2>&1)"
expect 'chown with --cap-drop=ALL' "chown: changing ownership of '/tmp': Operation not permitted" \
    "$(contain --cap-drop=ALL "$image" chown nobody /tmp 2>&1)"
expect 'an unknown user' 'uid=4321 gid=4321 groups=4321 4321 whoami: cannot find name for user ID 4321' \
    "$(contain --user 4321:4321 "$image" sh -c 'echo $(id; touch /tmp/f; stat -c %u /tmp/f; whoami 2>&1)')"
expect 'sorting more than --memory 16m holds' '3000000 1' \
    "$(contain --memory 16m --memory-swap 16m "$image" sh -c 'seq 3000000 | sort -rn | sed -n "1p;\$p" | paste -sd" "')"
seq 1000000 > "$work/numbers"
expect 'sorting with no threads to be had, under --pids-limit 1' "$(tac "$work/numbers" | cksum)" \
    "$(contain --pids-limit 1 --volume "$work/numbers:/numbers" "$image" sort -rn /numbers | cksum)"

# A rename cannot replace a file that is mounted over, so `sed -i` fails as GNU's does, and leaves nothing behind.
echo 'port = 80' > "$work/settings"
mounted="--volume $work/settings:/home/settings"
expect 'sed -i on a bind-mounted file' "sed: cannot replace '/home/settings': Device or resource busy settings" \
    "$(contain $mounted --env RBOX_HINTS=off "$image" sh -c 'echo $(sed -i s/80/1/ /home/settings 2>&1; ls -A /home)')"
contain $mounted --workdir /home "$image" sh -c '
    sed s/80/8080/ settings > new; cp new settings; echo "debug = no" >> settings; sort -o settings settings'
expect 'writing a bind-mounted file' 'debug = no,port = 8080' "$(paste -sd, "$work/settings")"
