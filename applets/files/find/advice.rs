//! Expressions that are valid, but unlikely to mean what was meant. They show in the words alone.

use super::primaries::{self, Role};
use super::syntax::{Call, Expression, Operator, Search};
use crate::prelude::*;

pub struct Mistake {
    pub rule: &'static str,
    /// The place of the word at fault.
    pub index: usize,
    pub advice: String,
}

pub fn mistakes(search: &Search) -> Vec<Mistake> {
    let mut found = Vec::new();
    for index in search.starts.clone().skip(1) {
        found.extend(missing_dash(search.words[index]).map(|advice| Mistake {
            rule: "find-missing-dash",
            index,
            advice,
        }));
    }
    let Some(expression) = &search.expression else { return found };
    found.extend(action_on_one_branch(expression));
    found.extend(delete_before_test(expression));
    found.extend(expression.leaves().into_iter().filter_map(|call| never_matches(search, call)));
    found
}

/// For a starting point that is spelt like a test.
pub fn missing_dash(word: &[u8]) -> Option<String> {
    let name = primaries::find(&[b"-", word].concat()).filter(|primary| !primary.arguments.is_empty())?.name;
    Some(format!("without its dash, \"{name}\" is one more folder to search. Write -{name}"))
}

fn has_role(expression: &Expression<Call>, role: Role) -> bool {
    expression.leaves().iter().any(|call| call.primary.role == role)
}

/// `A -o B -print` prints only what B finds.
fn action_on_one_branch(expression: &Expression<Call>) -> Option<Mistake> {
    let Expression::Joined(Operator::Or, branches) = expression else { return None };
    let (last, others) = branches.split_last()?;
    let tests = |branch: &Expression<Call>| {
        branch.leaves().iter().rev().find(|call| call.primary.role == Role::Test).map(|call| call.primary.name)
    };
    let is_bare_twin =
        |branch| !has_role(branch, Role::Action) && !has_role(branch, Role::Control) && tests(branch) == tests(last);
    let action = last.leaves().into_iter().find(|call| call.primary.role == Role::Action)?;
    others.iter().all(is_bare_twin).then(|| Mistake {
        rule: "find-or-precedence",
        index: action.index,
        advice: format!(
            "-{0} applies only to the test after the last -o. Group them: \\( ... -o ... \\) -{0}",
            action.primary.name
        ),
    })
}

fn delete_before_test(expression: &Expression<Call>) -> Option<Mistake> {
    let Expression::Joined(Operator::And, parts) = expression else { return None };
    let place = parts.iter().position(|part| has_role(part, Role::Test) || has_role(part, Role::Action))?;
    let Expression::Leaf(call) = &parts[place] else { return None };
    (call.primary.name == "delete" && parts[place..].iter().any(|part| has_role(part, Role::Test))).then(|| Mistake {
        rule: "find-delete-first",
        index: call.index,
        advice: "-delete comes before the tests, so it removes everything. Put it last".into(),
    })
}

fn never_matches(search: &Search, call: &Call) -> Option<Mistake> {
    let (name, pattern) = (call.primary.name, call.argument());
    let shown = visible(pattern);
    let starts_at_dot = search.words[search.starts.clone()].iter().all(|start| matches!(*start, b"." | b"./"));
    let starts_with_word = pattern.first().is_some_and(u8::is_ascii_alphanumeric);
    let (rule, advice) = match (name, pattern) {
        ("name" | "iname", [_, _, ..]) if pattern.contains(&b'/') => {
            ("find-name-slash", format!("-{name} sees no folders, so a / never matches. Write -path '*/{shown}'"))
        }
        ("name" | "iname", [b'^', ..] | [.., b'$']) if pattern.len() > 2 => (
            "find-name-regex",
            format!("-{name} takes a pattern such as '*.txt', in which ^ and $ are plain characters"),
        ),
        ("path" | "ipath" | "wholename", _) if starts_at_dot && starts_with_word => {
            ("find-path-start", format!("every path here starts with ./, so write -{name} './{shown}'"))
        }
        ("regex" | "iregex", _) if starts_at_dot && starts_with_word && !pattern.contains(&b'|') => {
            ("find-path-start", format!("-{name} must match the whole path, from its ./ on. Write '.*/{shown}'"))
        }
        ("size", [b'-', b'1', unit @ (b'k' | b'M' | b'G')]) => {
            let bytes = 1_u64
                << if *unit == b'k' {
                    10
                } else if *unit == b'M' {
                    20
                } else {
                    30
                };
            (
                "find-size-rounding",
                format!("sizes are rounded up, so {shown} finds only empty files. Write -size -{bytes}c"),
            )
        }
        _ => return None,
    };
    Some(Mistake { rule, index: call.index + 1, advice })
}
