#!/bin/sh
# From `docker exec -it`, one can paste, edit a mounted file, page a log, and see what is busy under the limits.
. tests/ship/engine.sh
need tmux

# tmux is the terminal that the keys are typed at.
terminal() {
    tmux -u -S "$work/tmux" -f /dev/null "$@"
}
trap 'terminal kill-server 2> /dev/null; clean_up > /dev/null' EXIT

shows() {
    terminal capture-pane -p | grep -q -e "$1"
}

# Usage: press WHAT PATTERN KEY...
press() {
    what=$1 pattern=$2
    shift 2
    terminal send-keys "$@"
    await "$what" shows "$pattern"
}

printf 'port=80\r\nname=日本' > "$work/app.conf"
container=$(start --read-only --memory 64m --cpus 0.5 --volume "$work/app.conf:/etc/app.conf" "$image" init -- sleep 1000)
terminal new-session -d -x 100 -y 30 "docker exec -it $container sh"
await 'the prompt' shows '[#$] *$'

printf 'od -An -c <<E\nus\tb!x\nE\n' | terminal load-buffer -
terminal paste-buffer -p
press 'a paste keeps its tab' 'u   s  \\t   b   !   x' Enter

press 'vi shows the file' 'name=日本' 'clear; vi /etc/app.conf' Enter
press 'vi writes a mounted file under a read-only root' 'saved 0' A80 Escape :wq Enter 'echo saved $?' Enter
expect 'what vi wrote' "$(printf 'port=8080\r\nname=日本')" "$(cat "$work/app.conf")"

press 'less shows a pipe' '^29$' 'clear; seq 100000 | less' Enter
press 'less searches it' '^77790$' /77777 Enter
press 'top knows the limits' 'Container: .* of 0.50 CPUs, .* of 64.0 MiB' q 'top' Enter
press 'watch runs ps' '^ *1 init' q 'clear; watch ps -eo pid,args' Enter
press 'lsof finds a file' 'sh .* 7r .*/etc/app.conf' q 'exec 7< /etc/app.conf; lsof /etc/app.conf' Enter
press 'tput and stty know the size' '^100 30 100$' 'reset; echo $(tput cols) $(stty size)' Enter
press 'tree lists a folder' 'app.conf$' 'clear; tree /etc' Enter
