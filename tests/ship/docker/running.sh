#!/bin/sh
# A running container can be entered, copied to and from, and stopped.
. tests/ship/engine.sh

container=$(start "$image" init -- sleep 1000)
expect 'docker exec' 'init -- sleep 1000' "$(docker exec "$container" ps -o args= -p 1)"
expect "docker exec's status" 7 "$(docker exec "$container" sh -c 'exit 7' || echo $?)"
expect 'docker exec with a terminal' /dev/pts/0 "$(docker exec --tty "$container" readlink /proc/self/fd/0 | tr -d '\r')"
docker cp --quiet "$work/book.txt" "$container:/"
docker exec "$container" sh -c "$job > /tmp/result"
docker cp --quiet "$container:/tmp/result" "$work/"
expect 'docker cp, in and out' "$frequencies" "$(cat "$work/result")"

# After its second the engine sends KILL, and the status would be 137.
docker stop -t 1 "$container" > /dev/null
expect 'docker stop within a second, under init' 143 "$(docker wait "$container")"

container=$(start "$image" sh -c 'trap "exit 0" TERM; touch /ready; sleep 1000 & wait')
await 'the trap is set' docker exec "$container" test -e /ready
docker stop -t 1 "$container" > /dev/null
expect 'docker stop within a second, with the shell as process 1' 0 "$(docker wait "$container")"
