//! sed scripts, a command at a time.

use super::outline::Outline;
use super::regex;
use crate::applets::advice::model::{Call, sed_patterns};
use crate::applets::sed::script::*;
use crate::applets::sed::source::Source;
use crate::text::quote::visible;

/// Adds the commands that start in `piece` of the script, one level below the last row.
pub fn explain(out: &mut Outline, call: &Call, source: &Source, piece: std::ops::Range<usize>) {
    out.nest(&mut |out| match call.parse_sed(source) {
        Ok(script) => {
            for command in script.commands.iter().filter(|command| piece.contains(&command.span.start)) {
                let meaning = format!("{}{}", selection(command, &source.text), action(&command.action, &source.text));
                out.say(source.text[command.span.clone()].trim_ascii(), &meaning);
                for regex in sed_patterns(command).iter().filter_map(|pattern| script.regexes.get(pattern.regex?)) {
                    regex::explain(out, regex.pattern(), regex.options());
                }
                if let Action::Substitute(substitution) = &command.action {
                    out.nest(&mut |out| replacement(out, substitution, &source.text));
                }
            }
        }
        Err(error) => out.add(b"?", format_args!("an error: {}", error.details().message)),
    });
}

fn pattern(pattern: &Pattern, text: &[u8]) -> String {
    if pattern.regex.is_none() {
        "the last pattern used".into()
    } else {
        format!("/{}/", visible(&text[pattern.span.clone()]))
    }
}

fn address(address: &Address, text: &[u8]) -> String {
    match address {
        Address::Line(0) => "the start".into(),
        Address::Line(number) => format!("line {number}"),
        Address::Last => "the last line".into(),
        Address::Match(wanted) => format!("a line that matches {}", pattern(wanted, text)),
        Address::Every { first, step } => format!("one line in {step}, counting from {first}"),
        Address::Following(count) => format!("{count} lines later"),
        Address::NextMultiple(step) => format!("the next line whose number {step} divides"),
    }
}

fn selection(command: &Command, text: &[u8]) -> String {
    let except = if command.is_negated { "except " } else { "" };
    match &command.selection {
        Selection::All => String::new(),
        Selection::One(only) => format!("{except}on {}: ", address(only, text)),
        Selection::Range(first, last) => format!("{except}from {} to {}: ", address(first, text), address(last, text)),
    }
}

fn action(action: &Action, text: &[u8]) -> String {
    let with = |start: &str, argument: &[u8]| {
        format!("{start} \"{}\"", visible(argument.strip_suffix(b"\n").unwrap_or(argument)))
    };
    let fixed = match action {
        Action::Label(label) => return with("the place to jump to for", label),
        Action::Jump(condition, label) => {
            let when = match condition {
                Condition::Always => "",
                Condition::Substituted => "if something was replaced, ",
                Condition::NotSubstituted => "if nothing was replaced, ",
            };
            return format!(
                "{when}jump to {}",
                if label.is_empty() { "the end".into() } else { with("the label", label) }
            );
        }
        Action::Append(line) => return with("after the line, print", line),
        Action::Insert(line) => return with("before the line, print", line),
        Action::Change(line) => return with("instead of it, print", line),
        Action::Write(_, file) => return with("write the line to the file", file),
        Action::ReadFile(file) => return with("after the line, print the file", file),
        Action::ReadLine(file) => return with("after the line, print the next line of the file", file),
        Action::Execute(command) if !command.is_empty() => return with("print the output of the command", command),
        Action::Substitute(substitution) => return substitute(substitution, text),
        Action::Execute(_) => "run the line as a command, and replace it by the output",
        Action::OpenBlock => "do all up to the }",
        Action::CloseBlock => "the end of the block",
        Action::Delete(Portion::Whole) => "delete the line, and go on with the next",
        Action::Delete(Portion::FirstLine) => "delete up to the first newline, and start again with the rest",
        Action::Print(Portion::Whole) => "print the line",
        Action::Print(Portion::FirstLine) => "print up to the first newline",
        Action::Get(Transfer::Replace) => "replace the line by the held text",
        Action::Get(Transfer::Append) => "add a newline and the held text to the line",
        Action::Hold(Transfer::Replace) => "hold a copy of the line",
        Action::Hold(Transfer::Append) => "add a newline and the line to the held text",
        Action::Next(Transfer::Replace) => "go on to the next line, from this place in the script",
        Action::Next(Transfer::Append) => "add a newline and the next line to this one",
        Action::Exchange => "swap the line and the held text",
        Action::Clear => "empty the line",
        Action::List(_) => "print the line with invisible characters shown",
        Action::PrintLineNumber => "print the line's number",
        Action::PrintFileName => "print the file's name",
        Action::Quit(_) => "finish this line and quit",
        Action::QuitSilently(_) => "quit at once",
        Action::Transliterate(_) => "change each character of the first set to its partner in the second",
    };
    fixed.into()
}

fn substitute(substitution: &Substitution, text: &[u8]) -> String {
    let which = match (substitution.occurrence, substitution.is_global) {
        (1, true) => "each match".into(),
        (1, false) => "the first match".into(),
        (first, true) => format!("match {first} and all later ones"),
        (only, false) => format!("match {only}"),
    };
    let verb = if substitution.replacement.is_empty() { "remove" } else { "replace" };
    let extras = [
        (substitution.executes, ", then run the line as a command"),
        (substitution.prints, ", and print the line if it changed"),
        (substitution.file.is_some(), ", and write the line to a file if it changed"),
    ];
    let extras: String = extras.iter().filter(|(is_on, _)| *is_on).map(|(_, extra)| *extra).collect();
    format!("{verb} {which} of {}{extras}", pattern(&substitution.pattern, text))
}

fn replacement(out: &mut Outline, substitution: &Substitution, text: &[u8]) {
    let case = |case: &Case| if *case == Case::Upper { "upper" } else { "lower" };
    let pieces = substitution.replacement.iter().map(|piece| match piece {
        Piece::Text(text) => format!("\"{}\"", visible(text)),
        Piece::Group(0) => "the whole match".into(),
        Piece::Group(number) => format!("group {number}"),
        Piece::CaseFromHere(Some(wanted)) => format!("from here in {} case", case(wanted)),
        Piece::CaseFromHere(None) => "from here unchanged".into(),
        Piece::CaseOfNext(wanted) => format!("one letter in {} case", case(wanted)),
    });
    if !substitution.replacement.is_empty() {
        out.add(
            &text[substitution.replacement_span.clone()],
            format_args!("the replacement: {}", pieces.collect::<Vec<_>>().join(", ")),
        );
    }
}
