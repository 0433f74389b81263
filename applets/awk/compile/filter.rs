//! Works out a regex that every line of interest to the rules must match, so that the others can be passed in bulk.

use super::Section;
use crate::applets::awk::syntax::Builtin;
use crate::applets::awk::syntax::tree::{Comparison, Expr, ExprKind, Item, Pattern, Program};

/// `None` if a rule may act on any line. Without rules it is empty, and no line is of interest.
pub fn line_filter(program: &Program) -> Option<Vec<u8>> {
    let mut alternatives = Vec::new();
    for item in &program.items {
        match item {
            Item::Rule(rule) if let Pattern::When(test) = &rule.pattern => require(test, &mut alternatives)?,
            Item::Rule(rule) if Section::of(rule) == Section::Main => return None,
            _ => {}
        }
    }
    alternatives.pop();
    Some(alternatives)
}

/// Adds a regex and a `|`. On a line that it does not match, `test` is false and does nothing.
fn require(test: &Expr, alternatives: &mut Vec<u8>) -> Option<()> {
    match &test.kind {
        ExprKind::Group(tests) | ExprKind::Or(tests) => tests.iter().try_for_each(|test| require(test, alternatives)),
        ExprKind::And(tests) => require(tests.first()?, alternatives),
        ExprKind::Regex(pattern) => add_regex(pattern, alternatives),
        ExprKind::Match { text, regex, negated: false } if let ExprKind::Regex(pattern) = &regex.kind => {
            // A field matches only if the line does, unless the regex looks at what is around its match.
            let fits_line = field_number(text)? == 0.0 || !pattern.iter().any(|byte| b"^$\\".contains(byte));
            fits_line.then(|| add_regex(pattern, alternatives))?
        }
        ExprKind::Compare(field, Comparison::Equal, text) => add_text(field, text, alternatives),
        ExprKind::Compare(call, Comparison::Greater | Comparison::NotEqual, zero)
            if matches!((&call.kind, &zero.kind), (ExprKind::Builtin(..), ExprKind::Number(0.0))) =>
        {
            require(call, alternatives)
        }
        ExprKind::Builtin(Builtin::Index, arguments) => add_text(&arguments[0], &arguments[1], alternatives),
        _ => None,
    }
}

fn field_number(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Field(index) if let ExprKind::Number(number) = index.kind => Some(number),
        _ => None,
    }
}

fn add_regex(pattern: &[u8], alternatives: &mut Vec<u8>) -> Option<()> {
    // An operator with nothing before it could mean something else after a `|`.
    if b"*+?{".contains(pattern.first()?) {
        return None;
    }
    alternatives.extend_from_slice(pattern);
    alternatives.push(b'|');
    Some(())
}

/// Requires the constant `text`, which `field` is or holds.
fn add_text(field: &Expr, text: &Expr, alternatives: &mut Vec<u8>) -> Option<()> {
    field_number(field)?;
    let ExprKind::Text(text) = &text.kind else { return None };
    if text.is_empty() || !text.is_ascii() {
        return None;
    }
    for &byte in text {
        if b"\\^$.[]|()*+?{}".contains(&byte) {
            alternatives.push(b'\\');
        }
        alternatives.push(byte);
    }
    alternatives.push(b'|');
    Some(())
}
