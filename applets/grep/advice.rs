//! Hints about why a search did not find what was meant.
//!
//! A suspicion is tried out on the start of a file, and voiced only if mending it would have helped.

use super::settings::{Folders, Settings};
use crate::prelude::*;
use crate::regex::{Dialect, Extent, Options, Regex};
use crate::text::BOM;
use crate::text::quote::Shown;
use crate::text::windows::{cure, has_crlf, is_utf16};
use memchr::memmem;
use std::ops::Range;

/// Longer lists of patterns were not typed by hand.
const LONGEST_PATTERN: usize = 500;

pub struct Adviser<'a> {
    settings: &'a Settings<'a>,
    regex: &'a Regex,
    /// What to say if nothing is found.
    suspicion: Option<Error>,
    /// The same, but even without a terminal.
    certainty: Option<Error>,
    is_wanted: Option<bool>,
}

/// Something in a pattern that means more in another dialect.
struct MixUp {
    dialect: Dialect,
    signs: &'static [&'static str],
    meant: Dialect,
    advice: &'static str,
}

const PERL_ESCAPES: &[&str] = &["\\D", "\\t", "\\x", "\\K", "(?", "*?", "+?"];
const NEEDS_PERL: &str = "this is Perl syntax, which needs -P. Without it, write [0-9] for \\d and [[:blank:]] for \\t";

const MIX_UPS: &[MixUp] = &[
    MixUp {
        dialect: Dialect::Basic,
        signs: &["|", "+", "(", "{", "?"],
        meant: Dialect::Extended,
        advice: "without -E, the characters | + ? ( ) { } stand for themselves. Use grep -E",
    },
    MixUp {
        dialect: Dialect::Extended,
        signs: &["\\|", "\\+", "\\(", "\\{", "\\?"],
        meant: Dialect::Basic,
        advice: "with -E, a backslash makes | + ? ( ) { } stand for themselves. Leave out the backslash",
    },
    MixUp { dialect: Dialect::Basic, signs: PERL_ESCAPES, meant: Dialect::Perl, advice: NEEDS_PERL },
    MixUp { dialect: Dialect::Extended, signs: PERL_ESCAPES, meant: Dialect::Perl, advice: NEEDS_PERL },
    MixUp {
        dialect: Dialect::Basic,
        signs: &["[", "*"],
        meant: Dialect::Fixed,
        advice: "this is special in a regular expression. To search for the text as it is, use grep -F",
    },
];

impl<'a> Adviser<'a> {
    pub fn new(settings: &'a Settings, regex: &'a Regex) -> Adviser<'a> {
        Adviser { settings, regex, suspicion: None, certainty: None, is_wanted: None }
    }

    fn pattern(&self) -> &'a [u8] {
        self.regex.pattern().strip_suffix(b"\n").unwrap_or_default()
    }

    fn is_wanted(&mut self, cx: &Context) -> bool {
        *self.is_wanted.get_or_insert_with(|| cx.wants_advice())
    }

    /// Looks at the first lines of a file.
    pub fn inspect(&mut self, cx: &mut Context, text: &[u8], file: &[u8]) {
        if self.settings.invert || self.certainty.is_some() {
            return;
        }
        if is_utf16(text) {
            let (subject, file) = (subject(file), name(file));
            self.certainty = Some(error!(
                "{subject} is UTF-16, which grep cannot read. Convert it first: iconv -f UTF-16 -t UTF-8 {file}"
            ));
        } else if self.suspicion.is_none() && self.is_wanted != Some(false) {
            self.suspicion = self.check_encoding(cx, text, file).or_else(|| self.check_dialect(cx, text));
            self.check_dot(cx, text);
        }
    }

    fn check_encoding(&mut self, cx: &Context, text: &[u8], path: &[u8]) -> Option<Error> {
        let (pattern, file) = (self.pattern(), subject(path));
        let is_whole = self.settings.syntax.extent == Extent::Whole;

        if text.starts_with(BOM) && self.is_wanted(cx) && finds(self.regex, &text[BOM.len()..]) {
            return Some(error!(
                "{file} starts with a byte-order mark, which comes between ^ and the text. Remove it {}",
                cure(path)
            ));
        }
        if (is_whole || pattern.contains(&b'$'))
            && has_crlf(text)
            && self.is_wanted(cx)
            && finds(self.regex, &without_returns(text))
        {
            return Some(error!(
                "the lines of {file} end with \\r\\n, and the \\r comes between the text and $. Remove it {}",
                cure(path)
            ));
        }
        if pattern.ends_with(b"\r") && !has_crlf(text) && self.is_wanted(cx) {
            return Some(error!(
                "the patterns end with \\r, as Windows saves them. Run dos2unix on the file that holds them"
            ));
        }
        let is_legacy =
            !pattern.is_ascii() && self.settings.syntax.charset == Charset::Utf8 && str::from_utf8(text).is_err();
        (is_legacy && !text.contains(&0)).then(|| not_utf8(path))
    }

    fn check_dialect(&mut self, cx: &Context, text: &[u8]) -> Option<Error> {
        let (regex, syntax) = (self.regex, self.settings.syntax);
        self.mix_ups().find_map(|(mix_up, advice)| {
            let meant = self
                .is_wanted(cx)
                .then(|| Regex::any_line_of(regex.pattern(), &Options { dialect: mix_up.meant, ..syntax }))?;
            // One that matches an empty line matches anything, and proves nothing.
            meant.ok().filter(|meant| finds(meant, text) && !finds(meant, b"\n")).map(|_| advice())
        })
    }

    /// The mix-ups that the pattern has signs of, each with its advice.
    fn mix_ups(&self) -> impl Iterator<Item = (&'static MixUp, impl Fn() -> Error + use<'a>)> + use<'a> {
        let (pattern, dialect) = (self.pattern(), self.settings.syntax.dialect);
        let is_plain = pattern.len() > LONGEST_PATTERN || !pattern.iter().any(|byte| b"\\|+?({[*".contains(byte));
        MIX_UPS.iter().filter(move |mix_up| !is_plain && mix_up.dialect == dialect).filter_map(move |mix_up| {
            let span = mix_up.signs.iter().find_map(|sign| find_unescaped(pattern, sign))?;
            Some((mix_up, move || Error::new(mix_up.advice).at(pattern, span.clone())))
        })
    }

    /// Notices a pattern like `.py` that selects a line with no such suffix.
    fn check_dot(&mut self, cx: &mut Context, text: &[u8]) {
        let (pattern, syntax) = (self.pattern(), &self.settings.syntax);
        let suffix = pattern.strip_suffix(b"$").unwrap_or(pattern);
        let is_suffix = matches!(suffix, [b'.', letters @ ..] if (2..=4).contains(&letters.len()) && letters.iter().all(u8::is_ascii_lowercase));
        if !is_suffix || syntax.dialect == Dialect::Fixed || syntax.ignore_case || !self.is_wanted(cx) {
            return;
        }
        let lines = || text.split(|&byte| byte == b'\n');
        if memmem::find(text, suffix).is_some()
            && lines().any(|line| finds(self.regex, line) && memmem::find(line, suffix).is_none())
        {
            let advice = error!("a dot matches any character. For a real one, write '\\{}'", visible(pattern));
            cx.advise("grep-dot", advice.at(pattern, 0..1));
        }
    }

    /// Follows "binary file matches".
    pub fn explain_binary(&mut self, cx: &mut Context, file: &[u8], has_nul: bool) {
        if self.is_wanted(cx) {
            let advice = if has_nul {
                error!("{} holds NUL bytes. To see its lines anyway, add -a", subject(file))
            } else {
                not_utf8(file)
            };
            cx.advise("grep-binary", advice);
        }
    }

    pub fn conclude(mut self, cx: &mut Context, has_selected: bool) {
        // This matches a "d", so it often finds something.
        if matches!(self.settings.syntax.dialect, Dialect::Basic | Dialect::Extended)
            && let Some(span) = find_unescaped(self.pattern(), "\\d")
        {
            return cx.advise("grep-digit", Error::new(NEEDS_PERL).at(self.pattern(), span));
        }
        if has_selected {
            return;
        }
        if let Some(certainty) = self.certainty.take().filter(|_| !self.settings.hides_file_errors) {
            return cx.insist("grep-utf16", certainty);
        }
        // Most files of a tree are not inspected, so there the signs alone must do.
        let is_likely = |mix_up: &MixUp| mix_up.meant == Dialect::Perl || self.pattern().contains(&b'|');
        let in_tree = || self.mix_ups().find(|found| is_likely(found.0)).map(|found| found.1());
        let guess = if self.settings.folders == Folders::Recurse && !self.settings.invert { in_tree() } else { None };
        if let Some(advice) = self.suspicion.or(guess) {
            cx.advise("grep-no-match", advice);
        }
    }
}

fn find_unescaped(pattern: &[u8], sign: &str) -> Option<Range<usize>> {
    let mut at = 0;
    while at < pattern.len().min(LONGEST_PATTERN) {
        if pattern[at] == sign.as_bytes()[0] && pattern[at..].starts_with(sign.as_bytes()) {
            return Some(at..at + sign.len());
        }
        at += if pattern[at] == b'\\' { 2 } else { 1 };
    }
    None
}

fn finds(regex: &Regex, text: &[u8]) -> bool {
    matches!(regex.find_line(text, 0), Ok(Some(_)))
}

fn without_returns(text: &[u8]) -> Vec<u8> {
    text.iter().copied().filter(|&byte| byte != b'\r').collect()
}

fn not_utf8(path: &[u8]) -> Error {
    error!(
        "{} is not UTF-8. If it is from Windows, convert it first: iconv -f CP1252 -t UTF-8 {}",
        subject(path),
        name(path)
    )
}

fn subject(path: &[u8]) -> Shown<'_> {
    if path == b"-" { visible(b"the input") } else { name(path) }
}
