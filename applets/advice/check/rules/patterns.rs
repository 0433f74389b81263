//! Regular expressions, in grep and sed.

use super::prelude::*;
use crate::regex::{Dialect, Regex};

pub static RULES: &[Rule] = &[
    Rule {
        name: "bad-pattern",
        problem: "grep would refuse its pattern",
        check: bad_pattern,
        #[cfg(test)]
        wrong: &["grep '[:digit:]'", "grep -E '(a'", "grep '[a'"],
        #[cfg(test)]
        right: &["grep '[[:digit:]]'", "grep -F '[a'", "grep \"[$set\""],
    },
    Rule {
        name: "extended-syntax-in-basic",
        problem: "a basic regular expression is written as an extended one",
        check: extended_syntax_in_basic,
        #[cfg(test)]
        wrong: &["sed 's/([0-9]+)/N/'", "grep 'error|warning' log", "grep '[0-9]{3}'"],
        #[cfg(test)]
        right: &["sed -E 's/([0-9]+)/N/'", "grep 'f(x)'", "grep 'a\\|b'", "grep 'c++'", "sed 's/[a-z]*|//'"],
    },
    Rule {
        name: "perl-syntax",
        problem: "a pattern uses syntax that only grep -P has",
        check: perl_syntax,
        #[cfg(test)]
        wrong: &["grep -o '\\d\\+'", "sed -E 's/\\d+/N/'", "grep -E '(?<=a)b'", "sed -E 's/<.*?>//'"],
        #[cfg(test)]
        right: &["grep -o '[0-9]\\+'", "grep -P '\\d+'", "sed 's/\\d065/x/'"],
    },
    Rule {
        name: "unescaped-dot",
        problem: "a dot matches any character",
        check: unescaped_dot,
        #[cfg(test)]
        wrong: &["grep '.py'", "sed 's/./,/g'", "grep '*.log$'", "sed 's/.txt$//'"],
        #[cfg(test)]
        right: &["grep '\\.py$'", "grep .", "sed 's/./&,/g'", "sed 's/.$//'", "sed 's/./*/g'"],
    },
];

fn bad_pattern(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.is_grep())?;
    call.programs().into_iter().filter(|pattern| pattern.certainty == Certainty::Exact).find_map(|pattern| {
        let error = Regex::any_line_of(&[&pattern.text[..], b"\n"].concat(), &call.grep_options()).err()?;
        refusal(pattern.word.span, error.message, error.hint)
    })
}

/// `pattern` with each escape and each bracket expression as one byte (`\` and `]`), and the letters that were escaped.
fn skeleton(pattern: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut bare, mut escaped, mut rest) = (Vec::new(), Vec::new(), pattern);
    while let [byte, tail @ ..] = rest {
        rest = match (byte, tail) {
            (b'\\', [letter, tail @ ..]) => {
                // In sed, \d with digits is a character's number.
                escaped.extend(
                    Some(*letter).filter(|_| !(*letter == b'd' && tail.first().is_some_and(u8::is_ascii_digit))),
                );
                bare.push(if b"wsSd".contains(letter) { b']' } else { b'\\' });
                tail
            }
            (b'[', [_, inner @ ..]) => {
                bare.push(b']');
                let close = (0..inner.len()).find(|&place| {
                    inner[place] == b']' && !inner[..place].ends_with(b":") && !(place == 0 && tail[0] == b'^')
                });
                close.map_or(&[], |close| &inner[close + 1..])
            }
            _ => {
                bare.push(*byte);
                tail
            }
        };
    }
    (bare, escaped)
}

fn extended_syntax_in_basic(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.dialect() == Dialect::Basic)?;
    call.patterns().into_iter().find_map(|(argument, pattern)| {
        let (bare, escaped) = skeleton(&pattern);
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric();
        let operator = (1..bare.len()).find_map(|place| match (bare[place - 1], &bare[place..]) {
            (b']', [b'+', ..]) | (b'.', [b'+'] | [b'+', b')' | b'$', ..]) => Some("+"),
            (b']' | b'.', [b'{', b'0'..=b'9', ..]) => Some("{ }"),
            (before, [b'|', after, ..])
                if is_word(&before) && is_word(after) && (call.is_grep() || bare.contains(&b'(')) =>
            {
                Some("|")
            }
            _ => None,
        })?;
        if escaped.iter().any(|letter| b"(|{+".contains(letter)) {
            return None;
        }
        let (tool, word) = (visible(call.name), visible(&argument.word.text));
        slip(
            argument.word.span,
            format_args!("without -E, {operator} and ( ) are ordinary characters. Write {tool} -E {word}"),
        )
    })
}

fn perl_syntax(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| matches!(call.dialect(), Dialect::Basic | Dialect::Extended))?;
    call.patterns().into_iter().find_map(|(argument, pattern)| {
        let (bare, escaped) = skeleton(&pattern);
        let has = |piece: &[u8]| memchr::memmem::find(&bare, piece).is_some();
        let cure = if call.is_grep() { ", or use grep -P" } else { "" };
        if escaped.contains(&b'd') {
            let fixed = visible(&argument.word.text).to_string().replace("\\d", "[0-9]");
            return slip(argument.word.span, format_args!("\\d is just the letter d here. Write {fixed}{cure}"));
        }
        let cause = match () {
            () if has(b"(?<") || has(b"(?=") || has(b"(?!") || has(b"(?:") => {
                "there is no (?...) here. Use a plain group"
            }
            () if has(b".*?") || has(b".+?") => {
                "repeats always take as much as they can. To stop at the first x, write [^x]*"
            }
            () => return None,
        };
        slip(argument.word.span, format_args!("{cause}{cure}"))
    })
}

fn unescaped_dot(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.dialect() != Dialect::Fixed)?;
    call.patterns().into_iter().find_map(|(argument, pattern)| {
        let rest = pattern.strip_prefix(b"*").unwrap_or(&pattern).strip_prefix(b".")?;
        let extension = rest.strip_suffix(b"$").unwrap_or(rest);
        let is_extension = (1..=4).contains(&extension.len()) && extension.iter().all(u8::is_ascii_lowercase);
        let changes_dots = pattern == b"."
            && (matches!(argument.text[..], [b's', _, b'.', _, b',' | b'_' | b'/', _, ..])
                || argument.text == b"s/.//g");
        if argument.certainty != Certainty::Exact || !(is_extension || changes_dots) {
            return None;
        }
        let (pattern, anchor) = (visible(&pattern), if is_extension && call.is_grep() { "$" } else { "" });
        slip(
            argument.word.span,
            format_args!(
                "{pattern} is a regular expression, not a wildcard. For a real dot, write \\.{}{anchor}",
                visible(extension)
            ),
        )
    })
}
