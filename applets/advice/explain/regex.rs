//! Regular expressions, a piece at a time.

use super::outline::Outline;
use crate::regex::syntax::{Greed, Kind, Look, Node, Repeat};
use crate::regex::{Dialect, Options, Regex};
use crate::text::quote::visible;

pub fn dialect_name(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Basic | Dialect::Emacs => "a basic regular expression",
        Dialect::Extended | Dialect::Awk => "an extended regular expression",
        Dialect::Perl => "a Perl regular expression",
        Dialect::Fixed => "plain text",
    }
}

/// Adds the pieces one level below the last row.
pub fn explain(out: &mut Outline, pattern: &[u8], options: &Options) {
    out.nest(&mut |out| match Regex::new(pattern, options) {
        Ok(_) if options.dialect == Dialect::Fixed => {}
        Ok(regex) => node(out, pattern, regex.tree()),
        Err(error) => out.add(pattern.get(error.span).unwrap_or_default(), format_args!("an error: {}", error.message)),
    });
}

fn node(out: &mut Outline, pattern: &[u8], this: &Node) {
    let piece = pattern.get(this.span.clone()).unwrap_or_default();
    let (meaning, children) = match &this.kind {
        Kind::Concat(parts) => return parts.iter().for_each(|part| node(out, pattern, part)),
        Kind::Alternate(choices) => {
            for (place, choice) in choices.iter().enumerate() {
                if place > 0 {
                    out.say(b"|", "or");
                }
                node(out, pattern, choice);
            }
            return;
        }
        Kind::Repeat { node: inner, repeat } if inner.children().is_empty() => {
            (format!("{}, {}", meaning(pattern, inner), times(repeat)), &[][..])
        }
        _ => (meaning(pattern, this), this.children()),
    };
    // A blank at either end would not show.
    let quote: &[u8] = if piece.trim_ascii().len() < piece.len() { b"'" } else { b"" };
    out.say(&[quote, piece, quote].concat(), &meaning);
    out.nest(&mut |out| children.iter().for_each(|child| node(out, pattern, child)));
}

fn meaning(pattern: &[u8], this: &Node) -> String {
    let not = |negated: &bool| if *negated { "not " } else { "" };
    match &this.kind {
        Kind::Empty | Kind::Concat(_) | Kind::Alternate(_) => "nothing, which always matches".into(),
        Kind::Literal { text, ignore_case } => {
            format!("the text \"{}\"{}", visible(text), if *ignore_case { " in either case" } else { "" })
        }
        Kind::Class(_) => class(pattern.get(this.span.clone()).unwrap_or_default()),
        Kind::Assert(look) => place(*look).into(),
        Kind::Group { index, .. } => format!("group {index}, which remembers what it matched"),
        Kind::Repeat { repeat, .. } => times(repeat),
        Kind::BackReference { index, .. } => format!("the same text that group {index} matched"),
        Kind::Ahead { negated, .. } => format!("only where {}followed by", not(negated)),
        Kind::Behind { negated, .. } => format!("only where {}preceded by", not(negated)),
        Kind::Atomic(_) => "this, with nothing given back".into(),
        Kind::ResetStart => "leave what came before out of the match".into(),
        Kind::Call { index } => format!("the pattern of group {index} again"),
        Kind::IfGroup { index, .. } => format!("the first if group {index} matched, or else the second"),
        Kind::Skip => "if the rest fails, search on from here".into(),
    }
}

fn class(written: &[u8]) -> String {
    let named = |name: &[u8]| match name {
        b"w" => Some("a letter, digit or underscore"),
        b"d" | b"[[:digit:]]" | b"[0-9]" => Some("a digit"),
        b"s" | b"[[:space:]]" => Some("a white-space character"),
        b"h" | b"[[:blank:]]" => Some("a space or tab"),
        b"[[:alpha:]]" | b"[a-zA-Z]" | b"[A-Za-z]" => Some("a letter"),
        b"[[:alnum:]]" => Some("a letter or digit"),
        b"[[:upper:]]" | b"[A-Z]" => Some("a capital letter"),
        b"[[:lower:]]" | b"[a-z]" => Some("a small letter"),
        b"[[:punct:]]" => Some("a punctuation mark"),
        _ => None,
    };
    match written {
        b"." => "any character".into(),
        [b'\\', letter] if let Some(name) = named(&[letter.to_ascii_lowercase()]) => {
            format!("{}{name}", if letter.is_ascii_uppercase() { "anything but " } else { "" })
        }
        [b'[', ..] if let Some(name) = named(written) => name.into(),
        [b'[', b'^', set @ .., b']'] => format!("any character but \"{}\"", visible(set)),
        [b'[', set @ .., b']'] => format!("one of the characters \"{}\"", visible(set)),
        _ => "one character of this kind".into(),
    }
}

fn place(look: Look) -> &'static str {
    match look {
        Look::TextStart | Look::LineStart => "at the start of the line",
        Look::TextEnd | Look::LineEnd => "at the end of the line",
        Look::WordBoundary => "at the edge of a word",
        Look::NotWordBoundary => "not at the edge of a word",
        Look::WordStart | Look::NoWordBefore => "at the start of a word",
        Look::WordEnd | Look::NoWordAfter => "at the end of a word",
        Look::SearchStart => "where the last match ended",
    }
}

fn times(repeat: &Repeat) -> String {
    let count = match (repeat.min, repeat.max) {
        (0, None) => "any number of times".into(),
        (1, None) => "one or more times".into(),
        (0, Some(1)) => "or nothing".into(),
        (least, None) => format!("{least} or more times"),
        (least, Some(most)) if least == most => format!("{least} times"),
        (least, Some(most)) => format!("{least} to {most} times"),
    };
    match repeat.greed {
        Greed::Greedy => count,
        Greed::Lazy => count + ", but as few as will do",
        Greed::Possessive => count + ", with none given back",
    }
}
