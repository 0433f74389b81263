#!/bin/sh
# Compares wget with GNU's against a real nginx on loopback. SERVER names the server's binary.
. tests/ship/common.sh
nginx=${SERVER:-nginx}
need "$nginx" wget python3
port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
url=http://127.0.0.1:$port
unset http_proxy

cd "$work"
mkdir -p site/folder
seq 500000 > site/big
echo 'a page' | tee site/folder/index.html > site/chunked.html
cat > nginx.conf << END
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {
        listen 127.0.0.1:$port; root site;
        location /chunked.html { ssi on; }
        location /echo { return 200 "\$request_method \$http_x_key \$content_length"; }
        location /loop { return 302 /loop; }
        location /drop { return 444; }
    }
}
END
"$nginx" -p "$work" -c nginx.conf -e errors &
server=$!
trap 'kill $server; rm -rf "$work"' EXIT
"$rbox" wget -q --spider --retry-connrefused -t 10 "$url/big"

same() {
    expect "wget $*" "$({ wget -q -t1 "$@" && echo ok || echo $?; } | cksum)" "$({ "$rbox" wget -q -t1 "$@" && echo ok || echo $?; } | cksum)"
}
for path in big folder chunked.html absent loop drop; do same -O- "$url/$path"; done
same --spider "$url/absent"
same -O- --header 'X-Key: v' --post-data a=1 "$url/echo"
head -c 1000 site/big > big && "$rbox" wget -qc "$url/big"
expect 'wget -c' "$(cksum < site/big)" "$(cksum < big)"
