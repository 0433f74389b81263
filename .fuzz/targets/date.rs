//! Dates as `date -d` and `touch -t` read them, and the formats that print them.

#![no_main]

use rbox::time::{Stamp, Zone, parse_date, parse_stamp};
use rbox_fuzz::{Case, has_big_number};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    // Such a zone would name any file.
    if case.mentions(&["\"/", "\":", "\"\\", ".."]) {
        return;
    }
    let zone = Zone::new(Some(case.pick(&["UTC0", "EST5EDT,M3.2.0,M11.1.0", "Australia/Lord_Howe"]).as_bytes()));
    let now = parse_date(b"@1700000000", Default::default(), &zone).unwrap();
    parse_stamp(case.program, if case.chooses(1) { Stamp::Touch } else { Stamp::Date }, now, &zone);
    if let Some(stamp) = parse_date(case.program, now, &zone)
        && !has_big_number(case.text)
    {
        zone.format(&mut Vec::new(), case.text, stamp);
    }
});
