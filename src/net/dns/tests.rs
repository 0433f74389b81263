use std::io::{Read, Write};
use std::net::{IpAddr, TcpListener, UdpSocket};
use std::thread;
use std::time::Duration;

use super::*;
use crate::net::{Resolver, Unresolved};

const ALIAS_OF_X: &[u8] = b"\xc0\x0c\0\x05\0\x01\0\0\0\x09\0\x03\x01x\0";
const ADDRESS_OF_X: &[u8] = b"\x01x\0\0\x01\0\x01\0\0\0\x09\0\x04\x7f\0\0\x09";
const ADDRESS_OF_Y: &[u8] = b"\x01y\0\0\x01\0\x01\0\0\0\x09\0\x04\x7f\0\0\x08";
const SERVER_FAILURE: u16 = 2;
const TRUNCATED: u16 = 0x0200;

fn reply_to(query: &[u8], flags: u16, records: &[&[u8]]) -> Vec<u8> {
    let question_end = query.len() - if query[11] == 1 { 11 } else { 0 };
    let header = [0x8180 | flags, 1, records.len() as u16, 0, 0].map(u16::to_be_bytes);
    [&query[..2], header.as_flattened(), &query[12..question_end], &records.concat()].concat()
}

fn good_reply(query: &[u8]) -> Vec<u8> {
    reply_to(query, 0, &[ALIAS_OF_X, ADDRESS_OF_Y, ADDRESS_OF_X])
}

/// Answers each datagram with those that `respond` makes.
fn serve_on(socket: UdpSocket, respond: fn(&[u8]) -> Vec<Vec<u8>>) -> SocketAddr {
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, client)) = socket.recv_from(&mut query) {
            respond(&query[..length]).iter().for_each(|reply| _ = socket.send_to(reply, client));
        }
    });
    address
}

fn serve(respond: fn(&[u8]) -> Vec<Vec<u8>>) -> SocketAddr {
    serve_on(UdpSocket::bind("127.0.0.1:0").unwrap(), respond)
}

fn ask_servers(options: &str, servers: &[SocketAddr], deadline: Deadline) -> Answer {
    let mut configuration = Configuration::parse(format!("options timeout:30 {options}").as_bytes());
    configuration.servers = servers.to_vec();
    ask(&configuration, b"db.test", &[Kind::A], deadline).unwrap().remove(0)
}

fn assert_finds_x(options: &str, servers: &[SocketAddr]) {
    let reply = ask_servers(options, servers, Deadline::NEVER).unwrap();
    let (names, records) = reply.follow_aliases();
    assert_eq!(names, [&b"x"[..], b"db.test"]);
    let addresses: Vec<_> = records.iter().filter_map(|record| reply.address_in(record)).collect();
    assert_eq!(addresses, [IpAddr::from([127, 0, 0, 9])]);
}

#[test]
fn a_reply_with_another_id_or_question_is_passed_over() {
    let server = serve(|query| {
        let wrong_at = |at: usize| {
            let mut reply = reply_to(query, 3, &[]);
            reply[at] ^= 1;
            reply
        };
        vec![wrong_at(0), wrong_at(13), wrong_at(query.len() - 3), query.to_vec(), Vec::new(), good_reply(query)]
    });
    assert_finds_x("", &[server]);
}

#[test]
fn a_reply_from_another_port_is_passed_over() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let server = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut query = [0; 512];
        let (length, client) = socket.recv_from(&mut query).unwrap();
        UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&reply_to(&query[..length], 3, &[]), client).unwrap();
        socket.send_to(&good_reply(&query[..length]), client).unwrap();
    });
    assert_finds_x("", &[server]);
}

#[test]
fn a_server_that_fails_gives_way_to_the_next() {
    let failing = serve(|query| vec![reply_to(query, SERVER_FAILURE, &[])]);
    assert_finds_x("", &[failing, serve(|query| vec![good_reply(query)])]);
    assert_eq!(ask_servers("", &[failing], Deadline::NEVER).unwrap().code(), Code(SERVER_FAILURE));
}

#[test]
fn a_server_that_does_not_know_edns_is_asked_without_it() {
    let old = serve(|query| vec![if query[11] == 1 { reply_to(query, 1, &[]) } else { good_reply(query) }]);
    assert_finds_x("edns0", &[old]);
    let new = serve(|query| vec![if query[11] == 1 { good_reply(query) } else { reply_to(query, 3, &[]) }]);
    assert_finds_x("edns0", &[new]);
}

#[test]
fn a_truncated_reply_is_asked_for_again_over_tcp() {
    let both = || {
        let listener = TcpListener::bind("127.0.0.1:0").ok()?;
        Some((UdpSocket::bind(listener.local_addr().ok()?).ok()?, listener))
    };
    let (socket, listener) = (0..100).find_map(|_| both()).unwrap();
    thread::spawn(move || {
        for mut client in listener.incoming().map(Result::unwrap) {
            let mut query = [0; 27];
            client.read_exact(&mut query).unwrap();
            let reply = good_reply(&query[2..]);
            [&[0, reply.len() as u8][..], &reply].concat().chunks(7).for_each(|part| client.write_all(part).unwrap());
        }
    });
    let server = serve_on(socket, |query| vec![reply_to(query, TRUNCATED, &[&ALIAS_OF_X[..5]])]);
    assert_finds_x("", &[server]);
    assert_finds_x("use-vc", &[server]);
}

#[test]
fn the_callers_time_limit_ends_the_wait() {
    let started = sys::monotonic();
    let answer = ask_servers("", &[serve(|_| Vec::new())], Deadline::after(Some(Duration::from_millis(50))));
    assert_eq!(answer.err(), Some(Errno::TIMEDOUT));
    assert!(sys::monotonic() - started < Duration::from_secs(25));
}

#[test]
fn a_cut_reply_or_a_loop_of_pointers_is_no_reply() {
    let query = Query::new(7, b"db.test", Kind::A).unwrap();
    let packet = query.packet(false);
    let reply = good_reply(&packet);
    assert!((0..reply.len()).all(|length| Reply::parse(&query, &reply[..length]).is_none()));
    assert!(Reply::parse(&query, &reply_to(&packet, 0, &[&[0xc0, packet.len() as u8], &ALIAS_OF_X[2..]])).is_none());
}

#[test]
fn a_name_that_no_host_may_have_is_escaped_and_never_canonical() {
    let query = Query::new(7, b"db.test", Kind::A).unwrap();
    let alias = b"\xc0\x0c\0\x05\0\x01\0\0\0\x09\0\x05\x03\x1b.;\0";
    let reply = Reply::parse(&query, &reply_to(&query.packet(false), 0, &[alias])).unwrap();
    assert_eq!(reply.name_at(reply.answers[0].data.start).unwrap().0, b"\\027\\.;");
    assert_eq!(reply.follow_aliases().0, [b"db.test"]);
}

#[test]
fn names_have_limits() {
    let fits = |name: &str| Query::new(0, name.as_bytes(), Kind::A).is_some();
    assert!(fits(&"a".repeat(63)) && fits(&["a"; 127].join(".")));
    assert!(!fits(&"a".repeat(64)) && !fits(&["a"; 128].join(".")) && !fits("a..b"));
    assert_eq!(reverse_name([10, 0, 0, 7].into()), b"7.0.0.10.in-addr.arpa");
    assert!(reverse_name("::1f".parse().unwrap()).starts_with(b"f.1.0.0."));
}

#[test]
fn the_search_passes_over_domains_that_fail_and_finds_both_families() {
    const IPV6_OF_NAME: &[u8] = b"\xc0\x0c\0\x1c\0\x01\0\0\0\x09\0\x10\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01";
    let server = serve(|query| match &query[12..] {
        [2, b'd', b'b', 1, b'f', ..] => vec![reply_to(query, SERVER_FAILURE, &[])],
        [2, b'd', b'b', 1, b'r', ..] => vec![reply_to(query, 5, &[])],
        [2, b'd', b'b', 1, b'e', ..] => vec![reply_to(query, 0, &[])],
        b"\x02db\x02ok\0\0\x01\0\x01" => vec![good_reply(query)],
        b"\x02db\x02ok\0\0\x1c\0\x01" => vec![reply_to(query, 0, &[IPV6_OF_NAME])],
        _ => vec![reply_to(query, 3, &[])],
    });
    let look_up = |settings: &str| {
        let mut configuration = Configuration::parse(format!("options timeout:30\n{settings}").as_bytes());
        configuration.servers = vec![server];
        let host = Resolver::default().look_up_in_dns(&configuration, b"db", Deadline::NEVER)?;
        Ok(host.addresses.iter().map(IpAddr::to_string).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(look_up("search f r e n ok").as_deref(), Ok("127.0.0.9 ::1"));
    assert_eq!(look_up("search ok\noptions single-request").as_deref(), Ok("127.0.0.9 ::1"));
    assert_eq!(look_up("search ok\noptions no-aaaa").as_deref(), Ok("127.0.0.9"));
    assert_eq!(look_up("search e n"), Err(Unresolved::NoSuchName));
    assert_eq!(look_up("search f n"), Err(Unresolved::NoAnswer));
}

#[test]
fn an_answer_for_ipv6_does_not_end_the_search_for_ipv4() {
    let flaky = serve(|query| match query {
        [.., 0, 1, 0, 1] => vec![reply_to(query, SERVER_FAILURE, &[])],
        _ => vec![reply_to(query, 0, &[ALIAS_OF_X])],
    });
    let mut configuration = Configuration::parse(b"options timeout:30");
    configuration.servers = vec![flaky, serve(|query| vec![good_reply(query)])];
    let host = Resolver::default().look_up_in_dns(&configuration, b"db.test.", Deadline::NEVER).unwrap();
    assert_eq!(host.addresses, [IpAddr::from([127, 0, 0, 9])]);
}
