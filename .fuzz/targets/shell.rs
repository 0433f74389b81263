//! Shell scripts, which are parsed, checked and explained, but never run.

#![no_main]

use rbox::fuzzing::sh::syntax::{self, Dialect, Parser, TextInput};
use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let dialect = Dialect { extglob: case.chooses(1), posix: case.chooses(2), no_comments: false, utf8: true };
    let (mut parser, mut input) = (Parser::for_script(), TextInput(case.program));
    while !matches!(parser.next(&mut input, dialect), Ok(None)) {}
    // These parse the values of variables.
    syntax::parse_word(case.text, dialect);
    syntax::parse_quoted(case.text, dialect);
    syntax::parse_subscript(case.text, dialect);
    syntax::parse_target(case.text, dialect);
    case.run(case.pick(&["check", "explain"]), &[], case.program);
});
