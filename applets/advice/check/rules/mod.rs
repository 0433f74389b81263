//! The rules of `rbox check`. Each is a name, a sentence, a function, and the scripts that test it.

mod assignments;
mod conditions;
mod data_flow;
mod hazards;
mod patterns;
mod quoting;
mod refusals;
mod tools;
mod wildcards;
mod words;

use crate::applets::advice::model::At;
use crate::applets::sh::syntax::ast::Span;

/// What the rules have in common.
mod prelude {
    pub(super) use super::{Rule, Slip, is_probe, joined, refusal, slip, unquoted};
    pub use crate::applets::advice::model::*;
    pub use crate::applets::sh::syntax::ast::*;
    pub use crate::applets::sh::syntax::{is_name, name_length};
    pub use crate::text::number;
    pub use crate::text::quote::visible;
}

pub struct Rule {
    pub name: &'static str,
    /// What is wrong, for the first line of a finding.
    pub problem: &'static str,
    /// Looks at one command.
    pub check: fn(At) -> Option<Slip>,
    /// Scripts that must draw this rule. The first is the example in `docs/hints.md`.
    #[cfg(test)]
    pub wrong: &'static [&'static str],
    /// Scripts that must draw no rule at all.
    #[cfg(test)]
    pub right: &'static [&'static str],
}

/// Where a mistake is, and its cause and fix in the user's own names.
pub struct Slip {
    pub span: Span,
    pub hint: String,
}

#[cold]
#[inline(never)]
fn slip(span: Span, hint: std::fmt::Arguments) -> Option<Slip> {
    Some(Slip { span, hint: std::fmt::format(hint) })
}

/// A tool's own error, with its own hint.
fn refusal(span: Span, message: &str, hint: Option<&str>) -> Option<Slip> {
    slip(span, format_args!("{message}{}{}", if hint.is_some() { "; " } else { "" }, hint.unwrap_or_default()))
}

/// A script that hides a command's messages is finding out what works.
fn is_probe(at: At) -> bool {
    at.ancestry().any(|outer| outer.redirects(2))
}

fn joined(first: Span, last: Span) -> Span {
    Span { start: first.start, end: last.end }
}

/// A word as written, less the quotes around the whole of it.
fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [open @ (b'"' | b'\''), inner @ .., close] if open == close && !inner.contains(open) => inner,
        _ => text,
    }
}

pub fn all() -> impl Iterator<Item = &'static Rule> {
    [
        assignments::RULES,
        quoting::RULES,
        wildcards::RULES,
        words::RULES,
        conditions::RULES,
        data_flow::RULES,
        patterns::RULES,
        tools::RULES,
        refusals::RULES,
        hazards::RULES,
    ]
    .into_iter()
    .flatten()
}
