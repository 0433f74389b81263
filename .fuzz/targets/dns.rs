//! A name server's replies to one question, and `resolv.conf`.

#![no_main]

use rbox::net::dns::{Configuration, Kind, Query, Reply};

libfuzzer_sys::fuzz_target!(|packet: &[u8]| {
    assert!(!Configuration::parse(packet).full_names(b"db").is_empty());

    let query = Query::new(7, b"db.test", Kind::A).unwrap();
    let Some(reply) = Reply::parse(&query, packet) else { return };
    assert_eq!(packet[..2], [0, 7]);
    for record in reply.answers.iter().chain(&reply.authorities) {
        assert!(record.owner.iter().all(u8::is_ascii_graphic));
        assert_eq!(reply.data(record).len(), record.data.len());
        assert!(reply.host_name_in(record).is_none_or(|name| !name.contains(&b'\\')));
    }
    let (names, records) = reply.follow_aliases();
    assert!(!names.is_empty());
    assert!(records.iter().filter_map(|record| reply.address_in(record)).all(|address| address.is_ipv4()));
});
