//! A server's replies, read from a file in memory.

#![no_main]

use rbox::fuzzing::http::Connection;
use rbox::sys::File;

libfuzzer_sys::fuzz_target!(|reply: &[u8]| {
    let Ok(mut connection) = Connection::start(File::holding(reply).unwrap(), b"", None) else { return };
    let Ok(head) = connection.head() else { return };
    let mut length = 0;
    let outcome = connection.body(&head, &mut |piece| {
        length += piece.len() as u64;
        Ok(())
    });
    assert!(head.status().len() < reply.len());
    if let (Ok(()), Ok(Some(promised))) = (outcome, head.length()) {
        assert_eq!(length, promised);
    }
});
