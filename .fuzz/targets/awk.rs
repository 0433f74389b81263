//! awk programs. Those that cannot loop are compiled and run too, in the sandbox.

#![no_main]

use rbox::fuzzing::awk::syntax::parse;
use rbox_fuzz::{Case, has_big_number};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    if case.mentions(&["include", "load", "ARGV"]) {
        return drop(parse(case.program, 0));
    }
    let may_run_away = case.mentions(&["while", "for", "func", "@"]) || has_big_number(data);
    // A bad assignment ends awk after the program is compiled, and before it starts.
    let assignment: &[u8] = if may_run_away { b"stop" } else { b"v=1" };
    case.run("awk", &[b"--sandbox", b"-v", assignment, b"--", case.program], case.text);
});
