//! printf formats, with an argument on each line of the text.

#![no_main]

use rbox_fuzz::{Case, has_big_number};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let takes_big_width =
        case.mentions(&["*"]) && (has_big_number(case.text) || case.text.iter().any(|byte| b"xX".contains(byte)));
    if !has_big_number(case.program) && !takes_big_width {
        let arguments = case.text.split(|&byte| byte == b'\n' || byte == 0);
        case.run("printf", &[case.program].into_iter().chain(arguments).collect::<Vec<_>>(), b"");
    }
});
