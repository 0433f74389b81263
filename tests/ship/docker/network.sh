#!/bin/sh
# Two containers on an internal network find each other by name, and one fetches from the other over https.
. tests/ship/engine.sh
. tests/ship/certificates.sh
"$rbox" curl -V 2> /dev/null | grep -q https || skip 'this build has no curl with https'
need nginx openssl

mkdir "$work/site"
(
    cd "$work/site"
    make_authority ec
    certify web ec ec-middle 2 subjectAltName=DNS:web
    cp ../book.txt .
    cat > nginx.conf << END
daemon off; master_process off; user root; pid /tmp/pid; events {}
http {
    access_log off;
    client_body_temp_path /tmp; proxy_temp_path /tmp; fastcgi_temp_path /tmp; uwsgi_temp_path /tmp; scgi_temp_path /tmp;
    server { listen 443 ssl; ssl_certificate web.pem; ssl_certificate_key web.key; root .; }
}
END
)
nginx=$(command -v nginx)
with_nginx=$({ with_libraries "$nginx"; echo "$work/site"; } | make_builder)
inside=$(network)
web=$(start --network "$inside" --network-alias web "$with_nginx" "$nginx" -p "$work/site" -c nginx.conf -e stderr)
client=$(start --network "$inside" --network-alias client "$image" httpd -f -p 8080 -h /etc)

address=$(docker inspect --format '{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}' "$web")
expect 'getent hosts' "$address" "$(docker exec "$client" getent hosts web | cut -d' ' -f1)"
expect 'nslookup' "Address: $address" "$(docker exec "$client" nslookup web | grep '^Address: ')"
await 'nginx listens' docker exec "$client" nc -z -w 5 web 443
await 'the way back' docker exec "$web" wget -q --spider http://client:8080/passwd

expect 'with no bundle, the error names the file' 1 \
    "$(docker exec "$client" curl -sS https://web/book.txt 2>&1 | grep -c '(77).*/etc/ssl/certs/ca-certificates.crt')"
docker exec --interactive "$client" sh -c 'mkdir -p /etc/ssl/certs; cat > /etc/ssl/certs/ca-certificates.crt' < "$work/site/ec-root.pem"
for fetch in 'curl -fsS' 'wget -qO-'; do
    expect "$fetch over https" "$(cksum < "$work/book.txt")" "$(docker exec "$client" $fetch https://web/book.txt | cksum)"
done
expect 'the address is not the name' 60 "$(docker exec "$client" curl -s "https://$address/book.txt" || echo $?)"
