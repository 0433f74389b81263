# Sourced by the tests that need TLS. It makes NAME.pem and NAME.key in the current folder.

# Usage: certify NAME rsa|ec SIGNER DAYS EXTENSION
# A certificate whose signer is its own name signs itself. Any other is followed by its signer's, unless that is a root.
certify() {
    if [ "$2" = rsa ]; then key=rsa:2048; else key='ec -pkeyopt ec_paramgen_curve:P-256'; fi
    if [ "$3" = "$1" ]; then signer="-key $1.key"; else signer="-CA $3.pem -CAkey $3.key"; fi
    echo "$5" > "$1.extension"
    openssl req -new -newkey $key -nodes -subj "/CN=$1" -keyout "$1.key" -out "$1.request" 2> "$1.log" &&
        openssl x509 -req -in "$1.request" $signer -days "$4" -extfile "$1.extension" -out "$1.pem" 2> "$1.log" ||
        die "$(cat "$1.log")"
    case $3 in *-middle) cat "$3.pem" >> "$1.pem" ;; esac
}

# Usage: make_authority rsa|ec
# Makes KIND-root, and KIND-middle under it.
make_authority() {
    certify "$1-root" "$1" "$1-root" 2 basicConstraints=critical,CA:TRUE
    certify "$1-middle" "$1" "$1-root" 2 basicConstraints=critical,CA:TRUE
}
