//! What must hold for every applet, driven from the applet table so that a new applet cannot miss it.

#[path = "../docs/generator/reference.rs"]
mod reference;
pub mod support;

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use rbox::applet::Applet;
use rbox::options::{Row, Syntax};
use rbox::table::{self, APPLETS};
use support::Tools;

fn project_file(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn distinct_applets() -> impl Iterator<Item = &'static Applet> {
    APPLETS.iter().filter(|(name, applet)| *name == applet.names[0]).map(|&(_, applet)| applet)
}

fn assert_none(what: &str, offenders: impl Iterator<Item = String>) {
    let offenders: Vec<String> = offenders.collect();
    assert!(offenders.is_empty(), "{what}:\n{}", offenders.join("\n"));
}

#[test]
#[cfg_attr(subset, ignore = "it lists every applet")]
fn the_reference_is_current() {
    for (name, text) in reference::pages() {
        assert!(project_file(&format!("docs/{name}")) == text, "docs/{name} is stale: run `make reference`");
    }
}

#[test]
#[cfg_attr(subset, ignore = "they name applets that may be left out")]
fn presets_name_applets() {
    let presets = project_file("applets/presets.txt");
    let names = presets.split_whitespace().filter(|word| !word.ends_with(':'));
    assert_none("no such applets", names.filter(|name| table::find(name.as_bytes()).is_none()).map(String::from));
}

#[test]
fn no_spelling_is_declared_twice() {
    let faults = distinct_applets().flat_map(|applet| {
        let mut seen = HashSet::new();
        let repeated = applet.options.iter().flat_map(Row::names).filter(move |name| !seen.insert(*name));
        repeated.map(|name| format!("{} {name}", applet.names[0]))
    });
    assert_none("repeated options", faults);
}

#[test]
fn every_applet_has_help_and_a_version() {
    let names: Vec<&str> =
        APPLETS.iter().filter(|(_, applet)| applet.names != ["test"]).map(|&(name, _)| name).collect();
    let script = "for name in $NAMES; do rbox $name --help | grep -qi usage: && rbox $name --version | grep -q rbox || echo $name; done";
    let ran = Tools::rbox().run(format!("set -f; {script}").as_bytes(), &[("NAMES", &names.join(" "))]);
    assert_eq!(String::from_utf8_lossy(&ran.stdout), "");
}

#[test]
fn refused_options_are_refused_by_name() {
    let mut calls = Vec::new();
    for applet in distinct_applets().filter(|applet| applet.syntax != Syntax::Verbatim || applet.names[0] == "awk") {
        for opt in applet.options.iter().filter(|opt| opt.is_refused()) {
            let spelling = opt.names().last().unwrap();
            calls.push(format!(
                "rbox {0} {spelling} 2>&1 | grep -q -e \"{spelling}' is not supported\" || echo {0} {spelling}",
                applet.names[0]
            ));
        }
    }
    assert_eq!(String::from_utf8_lossy(&Tools::rbox().run(calls.join("\n").as_bytes(), &[]).stdout), "");
}
