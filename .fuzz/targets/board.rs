//! What a board's daemons read: log messages, device events, modules, and their files in /etc.

#![no_main]

use rbox::fuzzing::{cron, inittab, mdev, module_image, syslogd};
use rbox::time::Civil;
use rbox_fuzz::{Case, has_big_number};

fn log(case: &Case) {
    let message = syslogd::message::Message::parse(case.text);
    let mut line = message.time.unwrap_or_default().to_vec();
    message.push_text(&mut line);
    assert!(!line.iter().any(|&byte| byte.is_ascii_control() && byte != b'\t'));
    for rule in syslogd::rules::parse(case.program, b"").0 {
        rule.wants(message.priority);
    }
}

fn device(case: &Case) {
    let event = mdev::event::Event::parse(case.text, 0);
    if !has_big_number(case.program) {
        for rule in mdev::rules::parse(case.program, b"").0 {
            rule.place(&event);
        }
    }
}

fn jobs(case: &Case) {
    let time = Civil::from_seconds(case.text.len() as i64 * 1_000_003).unwrap();
    for schedule in cron::table::Table::parse(case.program, b"").0.jobs.into_iter().filter_map(|job| job.schedule) {
        schedule.includes(time);
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    case.pick::<fn(&Case)>(&[log, device, jobs, |case| drop(inittab::parse(case.program, b""))])(&case);
    if let Some(info) = module_image::Info::of(data) {
        info.entries();
    }
});
