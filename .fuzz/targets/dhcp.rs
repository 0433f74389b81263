//! A DHCP server's packets, from the IP header to the variables that a script gets.

#![no_main]

use rbox::fuzzing::dhcp::{packet, values};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Few inputs would get past the checksum and the cookie, so each is also tried as a reply's options.
    let as_options = [&[2][..], &[0; 235], &[99, 130, 83, 99], bytes].concat();
    for message in [packet::unwrap(bytes).unwrap_or(bytes), &as_options] {
        for entry in packet::Reply::decode(message).iter().flat_map(values::variables) {
            assert!(entry.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" ._-/:,+=@%".contains(&byte)));
        }
    }
});
