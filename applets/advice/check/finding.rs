//! One mistake at one place, as text or as JSON.

use std::fmt::Write;

use crate::applets::sh::syntax::ast::{HereDoc, Source, Span, Unit};
use crate::error::Excerpt;
use crate::hint::{self, Style};
use crate::text::Charset;
use crate::text::quote::visible;

/// The rule for all that the shell's parser itself objects to.
pub const SYNTAX: &str = "syntax";
const DIRECTIVE: &[u8] = b"# rbox: disable=";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
}

pub struct Finding {
    pub rule: &'static str,
    pub line: usize,
    pub column: usize,
    problem: String,
    pub hint: Option<String>,
    /// The line that it starts on.
    excerpt: Excerpt,
}

impl Finding {
    pub fn new(rule: &'static str, problem: String, hint: Option<String>, source: &Source, span: Span) -> Finding {
        let text = source.text();
        let start = span.range().start.min(text.len().saturating_sub(1));
        let line_start = memchr::memrchr(b'\n', &text[..start]).map_or(0, |at| at + 1);
        let line_end = memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |at| start + at);
        Finding {
            rule,
            line: source.first_line as usize + memchr::memchr_iter(b'\n', &text[..start]).count(),
            column: Charset::Utf8.count(&text[line_start..start]) + 1,
            problem,
            hint,
            excerpt: Excerpt {
                source: text[line_start..line_end].to_vec(),
                span: start - line_start..span.range().end.max(start) - line_start,
            },
        }
    }

    pub fn of_here_doc(unit: &Unit, line: u32, document: &HereDoc) -> Finding {
        let text = unit.source.text();
        let earlier_lines =
            text.split_inclusive(|&byte| byte == b'\n').take(line.saturating_sub(unit.source.first_line) as usize);
        let line_start: usize = earlier_lines.map(<[u8]>::len).sum();
        let start = (line_start + memchr::memmem::find(&text[line_start..], b"<<").unwrap_or(0)) as u32;
        let problem = format!("a here-document never reaches its last line, {}", visible(&document.delimiter));
        Finding::new(SYNTAX, problem, Some(document.cause_of_no_end()), &unit.source, Span { start, end: start + 2 })
    }

    /// Whether a comment names the rule: on its line, alone on the line above, or before the first command.
    pub fn is_silenced(&self, script: &[u8]) -> bool {
        let is_comment =
            |line: &&[u8]| matches!(line.strip_prefix(crate::text::BOM).unwrap_or(line).trim_ascii(), [] | [b'#', ..]);
        let lines = || script.split(|&byte| byte == b'\n');
        let above = self.line.checked_sub(2).and_then(|index| lines().nth(index)).filter(is_comment);
        lines().take_while(is_comment).chain(above).chain([&self.excerpt.source[..]]).any(|line| {
            let names = memchr::memmem::find(line, DIRECTIVE).map_or(&b""[..], |at| &line[at + DIRECTIVE.len()..]);
            names.split(|byte| b", \t\r".contains(byte)).any(|name| name == self.rule.as_bytes())
        })
    }

    pub fn as_text(&self, file: &[u8], style: Style) -> String {
        let Finding { rule, line, column, problem, .. } = self;
        let help = hint::render_help(Some(&self.excerpt), self.hint.as_deref(), style);
        format!("{}:{line}:{column}: {problem} [{rule}]\n{help}", visible(file))
    }

    pub fn as_json(&self, file: &[u8]) -> String {
        let Finding { rule, line, column, .. } = self;
        let [file, message, source] = [file, self.problem.as_bytes(), &self.excerpt.source].map(json_string);
        let hint = self.hint.as_ref().map_or("null".into(), |hint| json_string(hint.as_bytes()));
        format!(
            r#"{{"file": {file}, "line": {line}, "column": {column}, "rule": "{rule}", "message": {message}, "source": {source}, "hint": {hint}}}"#
        )
    }
}

fn json_string(text: &[u8]) -> String {
    let mut json = String::from('"');
    for (c, _) in Charset::Utf8.chars(text) {
        let _ = match c.unwrap_or(char::REPLACEMENT_CHARACTER) {
            c @ ('"' | '\\') => write!(json, "\\{c}"),
            c if c.is_control() => write!(json, "\\u{:04x}", u32::from(c)),
            c => json.write_char(c),
        };
    }
    json + "\""
}
