//! What must hold for every applet, driven from the applet table so that a new applet cannot miss it.

#[path = "../docs/generator/reference.rs"]
mod reference;
pub mod support;

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use rbox::applet::Applet;
use rbox::options::{Form, Opt, Syntax};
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
    assert!(project_file("docs/applets.md") == reference::page(), "docs/applets.md is stale: run `make reference`");
}

#[test]
#[cfg_attr(subset, ignore = "they name applets that may be left out")]
fn presets_name_applets() {
    let presets = project_file("applets/presets.txt");
    let names = presets.split_whitespace().filter(|word| !word.ends_with(':'));
    assert_none("no such applets", names.filter(|name| table::find(name.as_bytes()).is_none()).map(String::from));
}

#[test]
fn no_spelling_is_declared_twice_and_each_alias_has_a_target() {
    let faults = distinct_applets().flat_map(|applet| {
        let mut seen = HashSet::new();
        let is_faulty = move |opt: &&Opt| {
            let is_repeated = opt.letter().is_some_and(|letter| !seen.insert(format!("-{letter}")))
                || (!opt.long().is_empty() && !seen.insert(format!("--{}", opt.long())));
            is_repeated || opt.resolve(applet.options).form == Form::Alias
        };
        applet.options.iter().filter(is_faulty).map(|opt| format!("{} {}", applet.names[0], opt.key()))
    });
    assert_none("faulty options", faults);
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
        for opt in applet.options.iter().filter(|opt| opt.form == Form::Refused) {
            let spelling = if opt.long().is_empty() { format!("-{}", opt.key()) } else { format!("--{}", opt.long()) };
            calls.push(format!(
                "rbox {0} {spelling} 2>&1 | grep -q -e \"{spelling}' is not supported\" || echo {0} {spelling}",
                applet.names[0]
            ));
        }
    }
    assert_eq!(String::from_utf8_lossy(&Tools::rbox().run(calls.join("\n").as_bytes(), &[]).stdout), "");
}

/// The words of each test that names `applet`.
fn words_of_tests(applet: &Applet, tests: &[String]) -> HashSet<String> {
    let words = |test: &str| -> Vec<String> {
        test.split(|c: char| c.is_whitespace() || "'\"=;(){}".contains(c)).map(String::from).collect()
    };
    let names_it = |words: &Vec<String>| applet.names.iter().any(|name| words.iter().any(|word| word == name));
    let mentioning = tests.iter().filter(|test| applet.names.iter().any(|name| test.contains(name)));
    mentioning.map(|test| words(test)).filter(names_it).flatten().collect()
}

#[test]
fn every_option_is_in_a_test() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let files = [folder.join("cases"), folder].map(|folder| fs::read_dir(folder).unwrap()).into_iter().flatten();
    let mut tests = Vec::new();
    for text in files.filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok()) {
        tests.extend(text.split("\n=== ").map(|case| case.split("\n=>\n").next().unwrap_or(case).to_owned()));
    }
    let untested = distinct_applets().flat_map(|applet| {
        let words = words_of_tests(applet, &tests);
        let is_used = move |spelling: &Opt| {
            let clusters = words.iter().filter(|word| word.starts_with('-') && !word.starts_with("--"));
            spelling.letter().is_some_and(|letter| clusters.clone().any(|word| word[1..].contains(letter)))
                || !spelling.long().is_empty()
                    && ["-", "--"].iter().any(|dashes| words.contains(&format!("{dashes}{}", spelling.long())))
                || spelling.form == Form::Digits
                    && clusters.clone().any(|word| word.contains(|c: char| c.is_ascii_digit()))
        };
        let is_tested = move |opt: &&Opt| {
            matches!(opt.key(), "help" | "version")
                || applet
                    .options
                    .iter()
                    .any(|spelling| std::ptr::eq(spelling.resolve(applet.options), *opt) && is_used(spelling))
        };
        let documented = applet.options.iter().filter(|opt| opt.is_documented());
        documented
            .filter(move |opt| !is_tested(opt))
            .map(|opt| format!("{} {}", applet.names[0], opt.spellings(applet.options)))
    });
    assert_none("options that no test uses", untested);
}
