#!/bin/sh
# Compares wget and curl with the machine's against a real nginx on loopback. SERVER names the server's binary.
. tests/ship/common.sh
. tests/ship/certificates.sh
nginx=${SERVER:-nginx}
need "$nginx" wget curl openssl python3
unset http_proxy https_proxy HTTPS_PROXY all_proxy ALL_PROXY no_proxy NO_PROXY
project=$PWD
cd "$work"
export HOME="$work"

read -r plain proxy rsa12 rsa13 ec12 ec13 expired misnamed own private << END
$(python3 -c 'import socket; print(*(s.getsockname()[1] for s in [socket.create_server(("127.0.0.1", 0)) for _ in range(10)]))')
END
url=http://127.0.0.1:$plain

for kind in rsa ec; do
    make_authority $kind
    certify $kind $kind $kind-middle 2 subjectAltName=DNS:localhost,IP:127.0.0.1
done
certify expired ec ec-middle -1 subjectAltName=DNS:localhost
certify misnamed ec ec-middle 2 subjectAltName=DNS:other.test
certify own ec own 2 "$(printf 'subjectAltName=DNS:localhost\nbasicConstraints=CA:TRUE')"
certify client rsa ec-root 2 extendedKeyUsage=clientAuth
cat rsa-root.pem ec-root.pem > roots.pem

mkdir -p site/folder site/uploads
seq 500000 > site/big
echo 'a page' | tee site/folder/index.html > site/chunked.html
cat > pages.conf << END
root site;
location /chunked.html { ssi on; }
location /echo { return 200 "\$request_method \$http_x_key \$content_length \$ssl_protocol \$ssl_client_s_dn \$http_authorization"; }
location /loop { return 302 /loop; }
location /drop { return 444; }
location /secure { return 307 https://localhost:$ec13/echo; }
location /uploads { dav_methods PUT; client_max_body_size 0; }
END
secure() {
    echo "server { listen 127.0.0.1:$1 ssl; ssl_certificate $2.pem; ssl_certificate_key $2.key; ssl_protocols $3; ${4:-}"
    echo "include pages.conf; }"
}
cat > nginx.conf << END
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off; gzip on; gzip_types *;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server { listen 127.0.0.1:$plain; include pages.conf; }
    $(secure "$rsa12" rsa TLSv1.2; secure "$rsa13" rsa TLSv1.3; secure "$ec12" ec TLSv1.2; secure "$ec13" ec TLSv1.3)
    $(secure "$expired" expired TLSv1.3; secure "$misnamed" misnamed TLSv1.3; secure "$own" own TLSv1.3)
    $(secure "$private" ec 'TLSv1.2 TLSv1.3' 'ssl_client_certificate ec-root.pem; ssl_verify_client on;')
}
END
"$nginx" -p "$work" -c nginx.conf -e errors &
servers=$!
python3 "$project/tests/ship/proxy.py" "$proxy" 2> /dev/null &
servers="$servers $!"
trap 'kill $servers; rm -rf "$work"' EXIT
await 'nginx listens' "$rbox" wget -q --spider "$url/big"
await 'the proxy listens' curl -s "127.0.0.1:$proxy"

# Usage: same STATUS wget|curl ARGUMENT...
# The status is named, so that two tools that both fail for another reason do not pass.
same() {
    wanted=$1 tool=$2
    shift 2
    if [ "$tool" = wget ]; then set -- -q -t1 -O- --ca-certificate=roots.pem "$@"; else set -- -s --cacert roots.pem "$@"; fi
    "$tool" "$@" > theirs && theirs=0 || theirs=$?
    "$rbox" "$tool" "$@" > ours && ours=0 || ours=$?
    expect "$tool $*" "$wanted $wanted $(cksum < theirs)" "$theirs $ours $(cksum < ours)"
}

for path in big folder chunked.html; do
    same 0 wget "$url/$path"
    same 0 curl -L "$url/$path"
done
same 8 wget "$url/absent"
same 8 wget "$url/loop"
same 4 wget "$url/drop"
same 8 wget --spider "$url/absent"
same 0 wget --header 'X-Key: v' --post-data a=1 "$url/echo"
same 22 curl -f "$url/absent"
same 47 curl -L "$url/loop"
same 52 curl "$url/drop"
same 0 curl -H 'X-Key: v' -d a=1 "$url/echo"
same 0 curl --compressed "$url/big"
same 0 curl -r 5-99 "$url/big"
for fetch in 'wget -qc' 'curl -sOC -'; do
    head -c 1000 site/big > big
    "$rbox" $fetch "$url/big"
    expect "$fetch" "$(cksum < site/big)" "$(cksum < big)"
done

for port in $rsa12 $rsa13 $ec12 $ec13; do
    for page in "localhost:$port/big" "127.0.0.1:$port/echo"; do
        same 0 wget "https://$page"
        same 0 curl "https://$page"
    done
done
same 35 curl --tlsv1.3 "https://localhost:$ec12/echo"
same 35 curl --tls-max 1.2 "https://localhost:$ec13/echo"
same 4 wget --secure-protocol=TLSv1_3 "https://localhost:$ec12/echo"
same 35 curl "https://localhost:$plain/echo"
same 0 wget --post-data a=1 "$url/secure"
same 0 curl -L -u me:secret -d a=1 "$url/secure"
"$rbox" curl -fsS --cacert roots.pem -T site/big "https://localhost:$ec13/uploads/file"
"$rbox" curl -fsS --cacert roots.pem -T - "https://localhost:$rsa12/uploads/pipe" < site/big
expect 'curl -T' "$(cat site/big site/big | cksum)" "$(cat site/uploads/file site/uploads/pipe | cksum)"

for port in $expired $misnamed $own; do
    same 5 wget "https://localhost:$port/echo"
    same 60 curl "https://localhost:$port/echo"
    same 0 wget --no-check-certificate "https://localhost:$port/echo"
    same 0 curl -k "https://localhost:$port/echo"
done
same 0 wget --ca-certificate=own.pem "https://localhost:$own/echo"
same 0 curl --cacert own.pem "https://localhost:$own/echo"
same 60 curl --cacert rsa-root.pem "https://localhost:$ec13/echo"
same 22 curl -f "https://localhost:$private/echo"
same 0 wget --certificate=client.pem --private-key=client.key "https://localhost:$private/echo"
for version in 1.2 1.3; do same 0 curl -f --tls-max $version -E client.pem --key client.key "https://localhost:$private/echo"; done
same 58 curl -E absent.pem "https://localhost:$private/echo"

# The proxy turns away a client with no login, which shows whether it was used.
export http_proxy="http://127.0.0.1:$proxy" https_proxy="http://127.0.0.1:$proxy"
same 8 wget "$url/echo"
same 22 curl -f "$url/echo"
same 4 wget "https://localhost:$ec13/echo"
same 56 curl "https://localhost:$ec13/echo"
for page in "$url/echo" "https://localhost:$rsa12/big" "https://localhost:$ec13/echo"; do
    same 0 wget --proxy-user=me --proxy-password=secret "$page"
    same 0 curl -f -x "http://me:secret@127.0.0.1:$proxy" "$page"
done
same 60 curl -U me:secret "https://localhost:$misnamed/echo"
export no_proxy=other.test,localhost
same 0 wget "https://localhost:$ec13/echo"
same 0 curl "https://localhost:$ec13/echo"
