//! Quoting and expansions.

use super::commands;
use super::outline::Outline;
use crate::applets::advice::model::{At, flat_parts, is_wildcard};
use crate::applets::sh::syntax::ast::*;
use crate::text::quote::visible;

/// A word that is split and matched against file names, such as an argument. `role` is what it is there for.
pub fn word(out: &mut Outline, at: At, word: &Word, role: &str) {
    let is_split = word.parts.iter().any(|part| matches!(part, Part::Param(_) | Part::Command(_)));
    let facts = [
        (role, true),
        ("the braces make a word for each choice", word.has_braces),
        ("the names of the files that match this wildcard", is_wildcard(word)),
        ("unquoted, so split into words at blanks", is_split),
    ];
    let facts: Vec<&str> =
        facts.iter().filter(|(fact, holds)| *holds && !fact.is_empty()).map(|(fact, _)| *fact).collect();
    value(out, at, word, &facts.join("; "));
}

/// A word that stays one piece.
pub fn value(out: &mut Outline, at: At, word: &Word, role: &str) {
    let quoting = match (&*word.parts, word.text.first()) {
        ([Part::DoubleQuoted(_)], _) => "in double quotes, so it stays one word",
        ([Part::Quoted(text)], Some(b'\'')) if role.is_empty() || text.contains(&b'$') => {
            "in single quotes, so the shell leaves it as it is"
        }
        ([Part::Quoted(_)], Some(b'$')) => "with its backslash escapes decoded",
        ([Part::Quoted(_)], _) if role.is_empty() => "quoted, so it is one word",
        _ => "",
    };
    if role.is_empty() && matches!(*word.parts, [Part::Param(_)]) {
        return expansions(out, at, &word.parts);
    }
    let separator = if role.is_empty() || quoting.is_empty() { "" } else { "; " };
    out.add(&word.text, format_args!("{role}{separator}{quoting}"));
    out.nest(&mut |out| expansions(out, at, &word.parts));
}

pub fn assignment(out: &mut Outline, at: At, assignment: &Assignment, reach: &str) {
    let verb = if assignment.append { "add to" } else { "set" };
    let what = match (&assignment.subscript, &assignment.value) {
        (Some(_), _) => "an element of",
        (None, Assigned::Array(_)) => "the array",
        (None, Assigned::Scalar(_)) => "the variable",
    };
    out.add(&assignment.text, format_args!("{verb} {what} {}{reach}", visible(&assignment.name.text)));
    out.nest(&mut |out| match &assignment.value {
        Assigned::Scalar(word) => expansions(out, at, &word.parts),
        Assigned::Array(elements) => elements.iter().for_each(|element| word(out, at, &element.word, "an element")),
    });
}

pub fn expansions(out: &mut Outline, at: At, parts: &[Part]) {
    for part in parts {
        match part {
            Part::Literal(_) | Part::Quoted(_) => {}
            Part::DoubleQuoted(inner) => expansions(out, at, inner),
            Part::Tilde(user) => out.say(
                &[b"~", &**user].concat(),
                if user.is_empty() { "your home folder" } else { "that user's home folder" },
            ),
            Part::Param(param) => parameter(out, at, param),
            Part::Command(inner) => substitution(
                out,
                at,
                inner,
                if inner.backquoted { "` `" } else { "$( )" },
                "the output of this, less its last newlines",
            ),
            Part::Process(Direction::In, inner) => {
                substitution(out, at, inner, "<( )", "the name of a file that holds the output of this")
            }
            Part::Process(Direction::Out, inner) => {
                substitution(out, at, inner, ">( )", "the name of a file that leads to the input of this")
            }
            Part::Arith(arith) => {
                out.say(&[b"$((", &*arith.word.text, b"))"].concat(), "the result of this integer arithmetic")
            }
            Part::Invalid(invalid) => {
                let (Invalid::Substitution(error) | Invalid::Backquoted(error)) = &**invalid;
                out.add(b"?", format_args!("an error: {}", visible(&error.message)));
            }
        }
    }
}

fn substitution(out: &mut Outline, at: At, inner: &Substitution, brackets: &str, meaning: &str) {
    out.say(brackets.as_bytes(), meaning);
    out.nest(&mut |out| commands::list(out, at.script, &inner.body));
}

fn target(target: &Target) -> String {
    let joined = |spread: &Spread| if *spread == Spread::Joined { ", joined by spaces" } else { "" };
    match target {
        Target::Variable(name) => format!("the variable {}", visible(&name.text)),
        Target::Element(name, subscript) => {
            format!("element {} of the array {}", visible(&subscript.key.text), visible(&name.text))
        }
        Target::Elements(name, spread) => format!("the elements of {}{}", visible(&name.text), joined(spread)),
        Target::Positional(0) => "the script's name".into(),
        Target::Positional(number) => format!("argument {number} of the script or function"),
        Target::Arguments(spread) => format!("the arguments{}", joined(spread)),
        Target::Special(Special::Count) => "the number of arguments".into(),
        Target::Special(Special::Status) => "the last command's exit status".into(),
        Target::Special(Special::Flags) => "the shell's option letters".into(),
        Target::Special(Special::ProcessId) => "the shell's process id".into(),
        Target::Special(Special::LastBackground) => "the process id of the last background job".into(),
    }
}

fn parameter(out: &mut Outline, at: At, param: &Param) {
    let subject = format!("{}{}", if param.indirect { "the variable named by " } else { "" }, target(&param.target));
    let shown = |word: &Word| format!("\"{}\"", visible(&word.text));
    let meaning = match &param.op {
        ParamOp::Value => subject,
        ParamOp::Length if matches!(param.target, Target::Elements(..) | Target::Arguments(_)) => {
            format!("the number of {subject}")
        }
        ParamOp::Length => format!("the length of {subject}"),
        ParamOp::Keys => format!("the indices or keys of {subject}"),
        ParamOp::Names(_) => "the names of the variables that start like this".into(),
        ParamOp::Fallback { kind, or_empty, word } => {
            let (word, unset) = (shown(word), if *or_empty { "unset or empty" } else { "unset" });
            match kind {
                Fallback::Use => format!("{subject}, or {word} if it is {unset}"),
                Fallback::Assign => format!("{subject}, which is first set to {word} if it is {unset}"),
                Fallback::Fail => format!("{subject}; if it is {unset}, stop with the message {word}"),
                Fallback::Alternative => format!("{word}, or nothing if {subject} is {unset}"),
            }
        }
        ParamOp::Trim { side, longest, pattern } => {
            let (size, end) =
                (if *longest { "longest" } else { "shortest" }, if *side == Side::Start { "start" } else { "end" });
            format!("{subject}, less the {size} {end} that matches {}", shown(pattern))
        }
        ParamOp::Replace { which, pattern, replacement } => {
            let which = match which {
                Occurrence::First => "the first match",
                Occurrence::All => "each match",
                Occurrence::At(Side::Start) => "a leading match",
                Occurrence::At(Side::End) => "a trailing match",
            };
            let change = replacement.as_ref().map_or("removed".into(), |word| format!("replaced by {}", shown(word)));
            format!("{subject}, with {which} of {} {change}", shown(pattern))
        }
        ParamOp::Slice { offset, length } => {
            let length = length.as_ref().map(|length| format!(", for a length of {}", visible(&length.word.text)));
            format!(
                "{subject} from position {}, counting from 0{}",
                visible(offset.word.text.trim_ascii()),
                length.unwrap_or_default()
            )
        }
        ParamOp::Case { change, all, .. } => {
            let case = match change {
                CaseChange::Upper => "upper",
                CaseChange::Lower => "lower",
                CaseChange::Toggle => "the other",
            };
            format!("{subject}, with {} in {case} case", if *all { "its letters" } else { "its first letter" })
        }
        ParamOp::Transform(b'Q') => format!("{subject}, quoted for the shell"),
        ParamOp::Transform(letter) => format!("{subject}, transformed by @{}", char::from(*letter)),
    };
    out.say(at.text(param.span), &meaning);
    if let ParamOp::Fallback { word, .. } = &param.op {
        out.nest(&mut |out| {
            flat_parts(word).into_iter().for_each(|part| expansions(out, at, std::slice::from_ref(part)))
        });
    }
}
