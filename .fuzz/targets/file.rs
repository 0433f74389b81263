//! What `file` makes of any bytes.

#![no_main]

use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    case.run("file", &[case.pick(&["-b", "-z"]).as_bytes(), b"-"], data.get(1..).unwrap_or_default());
});
