//! How errors and hints look: the first line, the source with a caret, and the `hint:` line.

use std::fmt::Write;

use crate::error::{Details, Error, Excerpt, Kind};
use crate::sys::{Errno, Fd, fs};
use crate::text::glob::{self, Glob};
use crate::text::quote::{self, visible};
use crate::text::{self, Charset, utf8};

/// How much of a long line is shown on each side of the caret.
const CONTEXT_BYTES: usize = 60;

/// The setting of `RBOX_HINTS`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hints {
    Off,
    /// Errors get hints anywhere, and likely mistakes only on a terminal.
    Usual,
    All,
}

impl Hints {
    pub fn from_setting(setting: Option<&[u8]>) -> Hints {
        match setting {
            Some(b"off") => Hints::Off,
            Some(b"all") => Hints::All,
            _ => Hints::Usual,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    FirstLine,
    Plain,
    Coloured,
}

impl Style {
    pub fn new<'a>(var: &dyn Fn(&str) -> Option<&'a [u8]>, is_terminal: bool) -> Style {
        if Hints::from_setting(var("RBOX_HINTS")) == Hints::Off {
            Style::FirstLine
        } else if is_terminal && var("NO_COLOR").is_none_or(<[u8]>::is_empty) && var("TERM") != Some(b"dumb") {
            Style::Coloured
        } else {
            Style::Plain
        }
    }

    fn highlight(self, text: &str) -> String {
        if self == Style::Coloured { format!("\x1b[1;36m{text}\x1b[0m") } else { text.to_owned() }
    }
}

/// The whole text of an error, whose first line is `prefix: message`.
pub fn render(prefix: &str, error: &Details, style: Style) -> String {
    let mut text = String::new();
    for (number, line) in error.message.split('\n').enumerate() {
        if number == 0 && !prefix.is_empty() {
            let _ = write!(text, "{}: ", visible(prefix.as_bytes()));
        }
        let _ = writeln!(text, "{}", visible(line.as_bytes()));
    }
    if error.kind == Kind::Usage {
        let _ = writeln!(text, "Try '{prefix} --help' for more information.");
    }
    if style != Style::FirstLine {
        text += &render_help(error.excerpt.as_ref(), error.hint.as_deref(), style);
    }
    text
}

/// The text of a likely mistake, whose message is the hint.
pub fn render_advice(prefix: &str, advice: &Details, style: Style) -> String {
    render_help(advice.excerpt.as_ref(), Some(&format!("{prefix}: {}", advice.message)), style)
}

/// What goes below a first line: the source with its caret, and the hint.
pub fn render_help(excerpt: Option<&Excerpt>, hint: Option<&str>, style: Style) -> String {
    let mut text = excerpt.map(|excerpt| render_excerpt(excerpt, style)).unwrap_or_default();
    if let Some(hint) = hint {
        let _ = writeln!(text, "{} {}", style.highlight("hint:"), visible(hint.as_bytes()));
    }
    text
}

fn render_excerpt(Excerpt { source, span }: &Excerpt, style: Style) -> String {
    let last = source.len() - usize::from(source.ends_with(b"\n"));
    let start = span.start.min(last);
    let line_start = memchr::memrchr(b'\n', &source[..start]).map_or(0, |at| at + 1);
    let line_end = memchr::memchr(b'\n', &source[start..]).map_or(source.len(), |at| start + at);
    let end = span.end.clamp(start, line_end);
    let end = utf8::boundary(source, end.min(start + CONTEXT_BYTES)).max(start);
    let from = utf8::boundary(source, start.saturating_sub(CONTEXT_BYTES)).max(line_start);
    let to = utf8::boundary(source, line_end.min(end + CONTEXT_BYTES)).max(end);

    let show = |bytes: &[u8]| visible(bytes).to_string().replace('\t', " ");
    let ellipsis = |is_cut: bool| if is_cut { "..." } else { "" };
    let before = format!("  {}{}", ellipsis(from > line_start), show(&source[from..start]));
    let marked = show(&source[start..end]);
    let columns = |text: &str| text.chars().map(utf8::width).sum::<usize>();
    format!(
        "{before}{marked}{}{}\n{}{}\n",
        show(&source[end..to]),
        ellipsis(to < line_end),
        " ".repeat(columns(&before)),
        style.highlight(&"^".repeat(columns(&marked).max(1)))
    )
}

/// The candidate that `word` most likely is a misspelling of.
pub fn nearest<'a>(word: &[u8], candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = (word.len() / 3).clamp(1, 3);
    let scored = candidates.filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed);
    let scored = scored.map(|candidate| (edit_distance(word, candidate.as_bytes()), candidate));
    scored.min_by_key(|&(distance, _)| distance).filter(|&(distance, _)| distance <= allowed).map(|(_, name)| name)
}

/// Insertions, deletions, replacements and swaps of neighbours each count as one edit.
fn edit_distance(a: &[u8], b: &[u8]) -> usize {
    let width = b.len() + 1;
    let mut cost: Vec<usize> = (0..width).collect();
    for i in 1..=a.len() {
        cost.push(i);
        for j in 1..width {
            let here = i * width + j;
            let replace = cost[here - width - 1] + usize::from(a[i - 1] != b[j - 1]);
            let mut best = replace.min(cost[here - 1] + 1).min(cost[here - width] + 1);
            if i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] {
                best = best.min(cost[here - 2 * width - 2] + 1);
            }
            cost.push(best);
        }
    }
    cost[cost.len() - 1]
}

/// Adds a hint to "No such file or directory" when the name itself shows the likely cause.
#[cold]
pub fn for_missing_file(error: Error, path: &[u8]) -> Error {
    if error.details().errno != Some(Errno::NOENT) || error.details().hint.is_some() {
        return error;
    }
    match why_missing(path) {
        Some(hint) => error.hint(hint),
        None => error,
    }
}

fn why_missing(path: &[u8]) -> Option<String> {
    let exists = |path: &[u8]| fs::lstat(Fd::CWD, path).is_ok();
    let shown = visible(path);
    if path.is_empty() {
        return Some("the name is empty. If it came from a variable, that variable is not set".into());
    }
    if path.ends_with(b"\r") {
        return Some(format!(
            "\"{shown}\" ends in a carriage return, as lines from Windows do. Remove it with ${{name%$'\\r'}} or dos2unix"
        ));
    }
    if path.starts_with(text::BOM) {
        return Some(format!("\"{shown}\" starts with a byte-order mark. Remove it from the list with dos2unix"));
    }
    if let Some(rest) = path.strip_prefix(b"~/") {
        let rest = visible(rest);
        return Some(format!("a quoted ~ is not replaced by the home folder. Write ~/\"{rest}\" or \"$HOME/{rest}\""));
    }
    if path.trim_ascii() != path && exists(path.trim_ascii()) {
        return Some(format!("the name has a blank at one end; {} exists", quote::quoted(path.trim_ascii())));
    }
    let (folder, base) = text::path::split(path);
    let siblings = fs::list(Fd::CWD, if folder.is_empty() { b"." } else { folder }).ok()?;
    let is_piece =
        |sibling: &&Vec<u8>| sibling.contains(&b' ') && sibling.split(|&b| b == b' ').any(|word| word == base);
    let Some(whole) = siblings.iter().find(is_piece) else { return why_no_match(path, &siblings) };
    Some(format!(
        "{} exists, so its name was split at a space. Quote the variable, as in \"$name\", or give xargs -d '\\n'",
        quote::quoted(&[folder, whole].concat())
    ))
}

/// For a name that was meant as a pattern, or that lacks its folder. `siblings` are the names beside it.
fn why_no_match(path: &[u8], siblings: &[Vec<u8>]) -> Option<String> {
    /// More names than this take too long to look under.
    const MOST_FOLDERS: usize = 32;
    let (folder, base) = text::path::split(path);
    if base.starts_with(b"^") || base.ends_with(b"$") && base.contains(&b'*') {
        return Some(
            "file names are matched with wildcards, not regular expressions: * is any text, and ^ $ . are plain".into(),
        );
    }
    let pattern = Glob::new(base, glob::Options { hides_dot: true, ..glob::Options::new(Charset::Utf8) });
    if glob::has_wildcards(base, false) && siblings.iter().any(|sibling| pattern.matches(sibling)) {
        let quoted_folder = if folder.is_empty() { String::new() } else { format!("\"{}\"", visible(folder)) };
        return Some(format!(
            "a wildcard inside quotes is not expanded. Leave it outside: {quoted_folder}{}",
            visible(base)
        ));
    }
    let mut below = siblings
        .iter()
        .filter(|_| folder.is_empty() && siblings.len() <= MOST_FOLDERS)
        .map(|each| text::path::join(each, base));
    let found = below.find(|path| fs::lstat(Fd::CWD, path).is_ok())?;
    Some(format!("{} exists. A name that ls printed needs its folder put before it", quote::quoted(&found)))
}
