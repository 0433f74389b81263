//! Patterns in every dialect. The kinds of search must agree with each other.

#![no_main]

use rbox::regex::{Captures, Dialect::*, Extent, Options, Regex};
use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let options = Options {
        ignore_case: case.chooses(1),
        multi_line: case.chooses(2),
        extent: if case.chooses(3) { Extent::Word } else { Extent::Any },
        ..Options::new(case.pick(&[Basic, Extended, Perl, Awk, Fixed, Emacs]), case.charset())
    };
    let regex = match Regex::new(case.program, &options) {
        Ok(regex) => regex,
        Err(error) => return assert!(case.program.get(error.span).is_some()),
    };
    let (text, mut captures) = (case.text, Captures::default());
    let Ok(found) = regex.find_at(text, 0) else { return };
    if let (Ok(matches), Ok(captured)) = (regex.is_match(text), regex.captures_at(text, 0, &mut captures)) {
        assert_eq!(matches, found.is_some());
        assert_eq!(captured.then(|| captures.whole()), found);
    }
    let _ = regex.find_line(text, 0);
});
