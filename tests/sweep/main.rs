//! Every applet under every fault of its surroundings, and the in-place tools under kills and full disks.

mod call;
mod faults;
mod in_place;
mod scene;
#[path = "../support/mod.rs"]
pub mod support;

use std::path::Path;

use call::Call;
use faults::Trial;
use support::{Tools, parallel_map};

const STRACE: &str = "/usr/bin/strace";

/// Some faults are injected by strace, which may be missing or forbidden.
fn can_inject() -> bool {
    let traced = std::process::Command::new(STRACE).arg("-o/dev/null").arg(support::rbox()).arg("--version").output();
    let works = traced.is_ok_and(|output| output.status.success());
    if !works {
        eprintln!("skipping the faults that need {STRACE}");
    }
    works
}

fn assert_none(problems: &[String]) {
    assert!(problems.is_empty(), "{} problems:\n{}", problems.len(), problems.join("\n"));
}

#[test]
fn every_applet_has_a_call() {
    let calls = Call::all();
    let has_call = |names: &[&str]| calls.iter().any(|call| names.contains(&call.name()));
    let missing = rbox::table::APPLETS.iter().filter(|(_, applet)| !has_call(applet.names));
    assert_none(&missing.map(|(name, _)| format!("{name} needs a line in tests/sweep/calls")).collect::<Vec<_>>());
}

#[test]
fn every_applet_survives_every_fault() {
    let (tools, gnu, can_inject) = (Tools::rbox(), Tools::gnu(), can_inject());
    let only = std::env::var("ONLY").unwrap_or_default();
    let mut calls = Call::all();
    calls.retain(|call| only.is_empty() || only.split(' ').any(|name| name == call.name()));
    assert!(!calls.is_empty(), "ONLY names no call");
    let problems = parallel_map(&calls, |call| {
        let mut trial = Trial::new(&tools, call);
        trial.break_output();
        trial.break_input();
        trial.use_odd_names();
        trial.withhold_resources();
        trial.use_odd_data(Path::new("/usr/bin").join(call.name()).exists().then_some(&gnu));
        if can_inject {
            trial.fail_system_calls();
        }
        trial.problems
    });
    assert_none(&problems.concat());
}
