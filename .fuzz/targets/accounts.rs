//! Password hashes as `/etc/shadow` holds them, and the records of `utmp`.

#![no_main]

use rbox::accounts::{logins, password};
use rbox_fuzz::{Case, has_big_number};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    logins::records(data).for_each(drop);
    // A costly hash is slow on purpose.
    let is_cheap =
        if case.program.starts_with(b"$y$") { case.mentions(&["$y$j75$"]) } else { !has_big_number(case.program) };
    if is_cheap && let Ok(hash) = password::hash(case.text, case.program) {
        assert!(password::verify(case.text, &hash).unwrap());
    }
});
