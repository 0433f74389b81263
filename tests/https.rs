//! What `curl` and `wget` believe, against a rustls server on loopback. openssl makes the certificates.

#![cfg(feature = "https")]

pub mod support;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use support::{TempDir, Tools};

const CERTIFICATES: &str = "
    new() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout $1.key -out $1.pem -subj /O=$1/CN=$2 $3; }
    signed='-CA authority.pem -CAkey authority.key -addext basicConstraints=CA:FALSE'
    new authority authority
    new good any \"$signed -addext subjectAltName=DNS:localhost\"
    new misnamed localhost \"$signed -addext subjectAltName=DNS:other.test\"
    new plain localhost \"$signed\"
    new own localhost
    new expiring localhost
    openssl x509 -in expiring.pem -key expiring.key -days -1 -out expired.pem
    cp expiring.key expired.key";

/// Serves `hello` without a length, and ends TLS properly unless the path is `/cut`.
fn serve(folder: &TempDir, name: &str) -> u16 {
    let chain = vec![CertificateDer::from_pem_file(folder.0.join(format!("{name}.pem"))).unwrap()];
    let key = PrivateKeyDer::from_pem_file(folder.0.join(format!("{name}.key"))).unwrap();
    #[allow(deprecated, reason = "ring has no post-quantum key exchange")]
    let configuration = Arc::new(ServerConfig::builder().with_no_client_auth().with_single_cert(chain, key).unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for client in listener.incoming() {
            let mut stream = StreamOwned::new(ServerConnection::new(configuration.clone()).unwrap(), client.unwrap());
            let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            if let Some(first) = request.first() {
                stream.write_all(b"HTTP/1.1 200 OK\r\n\r\nhello").unwrap();
                if !first.contains("/cut") {
                    stream.conn.send_close_notify();
                }
                let _ = stream.flush();
            }
        }
    });
    port
}

#[test]
fn a_server_is_believed_only_with_a_trusted_certificate_for_its_name() {
    let folder = TempDir::default();
    let made = Command::new("sh").args(["-ec", CERTIFICATES]).current_dir(&folder.0).output();
    if !made.is_ok_and(|made| made.status.success()) {
        return eprintln!("skipped: this needs OpenSSL 3");
    }
    let tools = Tools::rbox();
    if tools.run(b"rbox wget -V && rbox curl -V | grep https", &[]).status != 0 {
        return eprintln!("skipped: this build lacks wget, curl or https");
    }
    for (certificate, command, wanted) in [
        ("good", "curl -s --cacert authority.pem $URL", "hello0"),
        ("good", "curl -s --capath . --tls-max 1.2 $URL", "hello0"),
        ("good", "SSL_CERT_FILE=authority.pem wget -qO- $URL", "hello0"),
        ("good", "SSL_CERT_DIR=. wget -qO- --secure-protocol=TLSv1_3 $URL", "hello0"),
        ("good", "SSL_CERT_FILE=authority.pem curl -s --cacert own.pem $URL", "60"),
        ("good", "SSL_CERT_FILE=own.pem wget -qO- $URL", "5"),
        ("good", "curl -s --cacert authority.pem ${URL/localhost/127.0.0.1}", "60"),
        ("good", "curl -s --cacert authority.pem $URL/cut", "hello0"),
        ("good", "wget -t1 -qO- --ca-certificate=authority.pem $URL/cut", "hello4"),
        ("misnamed", "curl -s --cacert authority.pem $URL", "60"),
        ("misnamed", "curl -sk $URL && wget -qO- --no-check-certificate $URL", "hellohello0"),
        ("plain", "curl -s --cacert authority.pem $URL", "hello0"),
        ("plain", "curl -s --cacert authority.pem ${URL/localhost/a.localhost}", "60"),
        ("own", "curl -s --cacert own.pem $URL", "hello0"),
        ("own", "curl -s --cacert expiring.pem $URL", "60"),
        ("expired", "curl --cacert expired.pem $URL 2>&1 | grep -o 'has expired'", "has expired\n0"),
    ] {
        let url = format!("https://localhost:{}", serve(&folder, certificate));
        let script = format!("cd \"$FOLDER\"; {command}; printf $?");
        let ran = tools.run(script.as_bytes(), &[("URL", &url), ("FOLDER", folder.0.to_str().unwrap())]);
        assert_eq!(String::from_utf8_lossy(&ran.stdout), wanted, "{certificate}: {command}");
    }
}
