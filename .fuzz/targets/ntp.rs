//! A time server's answer.

#![no_main]

use rbox::fuzzing::ntpd::exchange;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(Ok(sample)) = bytes.first_chunk().map(|answer| exchange::read(answer, 0, exchange::SECOND)) {
        assert!(sample.delay >= 0 && (1..16).contains(&sample.stratum));
    }
});
