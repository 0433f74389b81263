//! `wget` against a scripted server on loopback.

pub mod support;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc;
use std::thread;

use support::Tools;

struct Exchange {
    stdout: String,
    stderr: String,
    status: i32,
    requests: Vec<String>,
}

/// Runs `script` with `$URL` set to a server that gives each of `replies` once. An empty reply never comes.
fn exchange(script: &str, replies: &[&str]) -> Exchange {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    let replies: Vec<String> = replies.iter().map(|reply| reply.replace("PORT", &port)).collect();
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        for reply in replies {
            let mut client = BufReader::new(listener.accept().unwrap().0);
            let mut request = String::new();
            while !request.ends_with("\r\n\r\n") && client.read_line(&mut request).unwrap() > 0 {}
            let length = request
                .lines()
                .find_map(|line| line.strip_prefix("Content-Length: "))
                .map_or(0, |n| n.parse().unwrap());
            client.by_ref().take(length).read_to_string(&mut request).unwrap();
            sender.send(request).unwrap();
            let _ = client.get_mut().write_all(reply.as_bytes());
            if reply.is_empty() {
                let _ = client.read_to_end(&mut Vec::new());
            }
        }
    });
    let ran = Tools::rbox().run(script.as_bytes(), &[("URL", &format!("http://127.0.0.1:{port}"))]);
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().replace(&port, "PORT");
    let requests = requests.try_iter().map(|request| request.replace(&port, "PORT")).collect();
    Exchange { stdout: text(ran.stdout), stderr: text(ran.stderr), status: ran.status, requests }
}

const HELLO: &str = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello";
const CUT_SHORT: &str = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhe";
const MISSING: &str = "HTTP/1.1 404 Not Found\r\nContent-Length: 2\r\n\r\nno";

#[test]
fn prints_a_body_and_its_headers() {
    let got = exchange("wget -qSO- \"$URL/a b/../c d?x=é#top\"", &[HELLO]);
    assert_eq!((&*got.stdout, &*got.stderr, got.status), ("hello", "  HTTP/1.1 200 OK\n  Content-Length: 5\n", 0));
    assert!(got.requests[0].starts_with("GET /c%20d?x=%C3%A9 HTTP/1.1\r\nHost: 127.0.0.1:PORT\r\n"));
}

#[test]
fn names_files_after_the_url_and_never_overwrites_them() {
    let script = "wget -q $URL/d/f $URL/f; wget -nv -nc --no-clobber $URL/f; wget -q -P x/y $URL $URL/..%2Fup; find . -type f | sort";
    assert_eq!(exchange(script, &[HELLO; 4]).stdout, "./f\n./f.1\n./x/y/..%2Fup\n./x/y/index.html\n");
}

#[test]
fn joins_chunks_after_an_interim_reply() {
    let reply = "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2;x\r\nhe\r\nA\r\n0123456789\r\n0\r\n\r\n";
    assert_eq!(exchange("wget -qO- $URL $URL", &[reply, HELLO]).stdout, "he0123456789hello");
}

#[test]
fn a_reply_without_content_has_no_chunks_whatever_its_headers_say() {
    let reply = "HTTP/1.1 204 No Content\r\nTransfer-Encoding: chunked\r\n\r\n";
    assert_eq!(exchange("wget -t1 -qO- $URL; echo $?", &[reply]).stdout, "0\n");
}

#[test]
fn sends_headers_and_a_body() {
    let script =
        "echo -n 'a=1' > f; wget -qO- --header 'X-Key: v' -U me --referer=r --user=u --password=pw --post-file f $URL
                  wget -qO- --method=put --post-data=b $URL; wget -q --spider $URL";
    let requests = exchange(script, &[HELLO; 3]).requests;
    for part in ["POST / ", "X-Key: v\r\n", "User-Agent: me\r\n", "Referer: r\r\n", "Basic dTpwdw==\r\n", "\r\n\r\na=1"]
    {
        assert!(requests[0].contains(part), "{part} is not in {}", requests[0]);
    }
    assert!(requests[1].starts_with("PUT ") && requests[1].ends_with("\r\nb") && requests[2].starts_with("HEAD "));
}

#[test]
fn a_login_from_netrc_waits_for_a_challenge() {
    let script = "echo 'default login n password p' > .netrc; wget -qO- $URL";
    let got = exchange(script, &["HTTP/1.1 401 Who\r\n\r\n", HELLO]);
    assert_eq!(got.stdout, "hello");
    assert!(!got.requests[0].contains("Authorization") && got.requests[1].contains("Basic bjpw\r\n"));
}

#[test]
fn follows_redirects_and_keeps_secrets_from_other_hosts() {
    let replies = [
        "HTTP/1.1 307 X\r\nLocation: next\r\n\r\n",
        "HTTP/1.1 302 X\r\nLocation: http://localhost:PORT/end\r\n\r\n",
        HELLO,
    ];
    let got = exchange("wget -qO- --header 'Authorization: s' --post-data=a $URL/d/first", &replies);
    assert_eq!(got.stdout, "hello");
    assert!(got.requests[1].starts_with("POST /d/next ") && got.requests[1].contains("Authorization"));
    assert!(got.requests[2].starts_with("GET /end ") && !got.requests[2].contains("Authorization"));
    assert_eq!(exchange("wget -q --max-redirect=0 $URL", &replies[..1]).status, 8);
}

#[test]
fn a_short_body_is_an_error_and_leaves_the_old_file() {
    let got = exchange("echo old > f; wget -q -t1 -O f $URL; echo $?; cat f; ls -A", &[CUT_SHORT]);
    assert_eq!(got.stdout, "4\nold\nf\n");
}

#[test]
fn a_retry_goes_on_where_the_body_stopped() {
    let rest = "HTTP/1.1 206 Partial\r\nContent-Range: bytes 2-4/5\r\nContent-Length: 3\r\n\r\nllo";
    for second in [rest, HELLO] {
        let got = exchange("wget -qO- --waitretry=0 --retry-connrefused $URL", &[CUT_SHORT, second]);
        assert_eq!((&*got.stdout, got.status), ("hello", 0));
        assert!(got.requests[1].contains("Range: bytes=2-\r\n"));
        assert_eq!(exchange("printf he > f; wget -qc $URL/f; cat f", &[second]).stdout, "hello");
    }
}

#[test]
fn statuses_are_those_of_gnu_wget() {
    let status = |options: &str, reply| exchange(&format!("wget -q -t1 {options} $URL"), &[reply]).status;
    assert_eq!(status("--spider", MISSING), 8);
    assert_eq!(status("", "HTTP/1.1 401 Unauthorized\r\n\r\n"), 6);
    assert_eq!(status("", "nonsense\r\n\r\n"), 7);
    assert_eq!(status("", "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n"), 7);
    assert_eq!(status("-T 0.1 --connect-timeout=9", ""), 4);
    assert_eq!(status("--read-timeout=0.1", ""), 4);
    assert_eq!(status("-O /dev/full", HELLO), 3);
    assert_eq!(status("--tries=x", HELLO), 2);
    assert_eq!(exchange("wget -qO- --content-on-error $URL", &[MISSING]).stdout, "no");
}

#[test]
#[cfg(not(feature = "https"))]
fn a_build_without_https_says_so() {
    let got = exchange("wget -q $URL", &["HTTP/1.1 301 X\r\nLocation: https://localhost:PORT/\r\n\r\n"]);
    assert_eq!((&*got.stderr, got.status), ("wget: https://localhost:PORT/: https is not supported\n", 1));
}

#[test]
fn refuses_line_breaks() {
    let got = exchange(
        "wget -q $URL/$'a\\r\\nX: y'; wget -q --header $'A: b\\nC: d' $URL; wget -q -U $'a\\r' $URL",
        &[HELLO],
    );
    assert_eq!((got.stderr.matches("line break").count(), got.requests.len()), (3, 0));
}

#[test]
fn uses_a_proxy_unless_told_not_to() {
    let script = "export http_proxy=$URL; wget -qO- $URL/a; wget -qO- --no-proxy $URL/b; wget -qO- -Y off $URL/c
                  no_proxy=x,127.0.0.1 wget -qO- $URL/d";
    let requests = exchange(script, &[HELLO; 4]).requests;
    let targets: Vec<&str> = requests.iter().filter_map(|request| request.split(' ').nth(1)).collect();
    assert_eq!(targets, ["http://127.0.0.1:PORT/a", "/b", "/c", "/d"]);
}

#[test]
fn reports_progress_and_shows_control_characters() {
    assert!(exchange("wget -q --show-progress $URL", &[HELLO]).stderr.contains("100% [=============================="));
    let got = exchange("wget -v --no-verbose $URL", &["HTTP/1.1 500 \x1b[2J\r\n\r\n"]);
    assert!(got.stderr.ends_with("wget: server returned error: 500 \\033[2J\n"), "{}", got.stderr);
}

#[test]
fn the_shell_can_fetch_through_dev_tcp_too() {
    let got = exchange(
        "exec 3<> /dev/tcp/127.0.0.1/${URL##*:}; printf 'GET /x HTTP/1.0\\r\\n\\r\\n' >&3; tail -n 1 <&3",
        &[HELLO],
    );
    assert_eq!((&*got.stdout, &*got.requests[0]), ("hello", "GET /x HTTP/1.0\r\n\r\n"));
}
