//! Holds each rule to its own examples, and `docs/hints.md` to the rules.

use super::{findings, model, rules};

fn rules_drawn_by(script: &str) -> Vec<&'static str> {
    let (units, error) = model::parse(script.as_bytes());
    findings(script.as_bytes(), &units, error).iter().map(|finding| finding.rule).collect()
}

#[test]
fn each_rule_finds_its_mistakes_and_spares_their_corrections() {
    let mut failures = Vec::new();
    for rule in rules::all() {
        assert!(!rule.wrong.is_empty() && !rule.right.is_empty(), "{} lacks examples", rule.name);
        let missed = rule.wrong.iter().filter(|script| !rules_drawn_by(script).contains(&rule.name));
        let blamed = rule.right.iter().filter(|script| !rules_drawn_by(script).is_empty());
        failures.extend(
            missed.chain(blamed).map(|script| format!("{}: {script} draws {:?}", rule.name, rules_drawn_by(script))),
        );
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_prefix_of_an_example_makes_a_rule_panic() {
    for script in rules::all().flat_map(|rule| rule.wrong.iter().chain(rule.right)) {
        for (end, _) in script.char_indices() {
            assert!(rules_drawn_by(&script[..end]).len() < 10);
        }
    }
}

#[test]
fn the_docs_list_every_rule() {
    let docs = include_str!("../../../docs/hints.md");
    let row = |rule: &rules::Rule| {
        format!("| `{}` | {} | `` {} `` |", rule.name, rule.problem, rule.wrong[0].replace('|', "\\|"))
    };
    let missing: Vec<String> = rules::all().map(row).filter(|row| !docs.contains(row)).collect();
    assert!(missing.is_empty(), "docs/hints.md lacks:\n{}", missing.join("\n"));
}
