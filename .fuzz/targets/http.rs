//! A server's replies, read from a file in memory, and all that a client takes from their headers.

#![no_main]

use rbox::net::http::cookies::{Jar, Sessions};
use rbox::net::http::{Connection, Response, Spelling, Url};
use rbox::net::wire::Patience;
use rbox::sys::File;

libfuzzer_sys::fuzz_target!(|reply: &[u8]| {
    let mut connection = Connection::new(Box::new(File::holding(reply).unwrap()), Patience::default());
    let Ok(head) = connection.reply_head() else { return };
    assert!(head.status().len() < reply.len());
    assert!(head.suggested_name().is_none_or(|name| !name.contains(&b'/') && name != b".."));
    let _ = (head.last_modified(), head.range_start());

    let url = Url::parse(b"http://www.a.test/d/page?q", Spelling::Loose).unwrap();
    if let Some(Ok(next)) = head.location().map(|location| url.follow(location)) {
        assert!(next.to_string().bytes().all(|byte| byte.is_ascii_graphic()));
    }
    let mut jar = Jar::default();
    jar.accept(&url, &head);
    jar.load(&jar.to_file(Sessions::Keep), Sessions::Keep);
    assert!(jar.pairs_for(&Url::parse(b"http://b.test/d/page", Spelling::Loose).unwrap()).is_empty());

    let Ok(mut response) = Response::new(connection, head, true) else { return };
    if let (Ok(()), Some(promised)) = (response.read_decoded_body(&mut |_| Ok(())), response.length) {
        assert_eq!(response.received, promised);
    }
});
