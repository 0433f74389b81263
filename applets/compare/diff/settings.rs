//! The options of `diff`, checked and compiled.

use std::cell::OnceCell;

use super::super::count_in;
use super::super::search::Effort;
use super::classes::{Likeness, Spacing};
use super::template::Templates;
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex};
use crate::text::{self, quoting};
use crate::time::Zone;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Normal,
    Context,
    Unified,
    Ed,
    ForwardEd,
    Rcs,
    Columns,
    Template,
}

#[derive(Clone, Copy)]
pub enum Colour {
    Header,
    Added,
    Removed,
    Numbers,
    Reset,
}

/// The key and the usual value of each [`Colour`].
const PALETTE: [(&str, &str); 5] = [("hd", "1"), ("ad", "32"), ("de", "31"), ("ln", "36"), ("rs", "0")];
const USUAL_CONTEXT: usize = 3;

pub struct Settings<'a> {
    pub args: &'a Args<'a>,
    words: &'a [&'a [u8]],
    pub style: Style,
    pub context: usize,
    pub horizon: usize,
    pub effort: Effort,
    pub likeness: Likeness,
    pub ignores_blank_lines: bool,
    pub ignored_lines: Vec<Regex>,
    pub function_lines: Vec<Regex>,
    pub labels: Vec<&'a [u8]>,
    pub excluded: Vec<Vec<u8>>,
    pub templates: Templates,
    pub palette: Option<[&'a [u8]; 5]>,
    pub width: usize,
    pub tab_size: usize,
    pub expands_tabs: bool,
    pub has_initial_tab: bool,
    pub trims_empty_lines: bool,
    pub charset: Charset,
    pub zone: OnceCell<Zone>,
}

impl<'a> Settings<'a> {
    /// `args` is what was parsed from `words`.
    pub fn new(cx: &mut Context, args: &'a Args<'a>, words: &'a [&'a [u8]]) -> Result<Settings<'a>> {
        let labels = args.values("label");
        if labels.len() > 2 {
            fail!("too many file label options");
        }
        let mut function_lines = args.values("show-function-line");
        function_lines.extend(args.has("show-c-function").then_some(b"^[[:alpha:]$_]".as_slice()));
        let (style, tab_size) = (style(args)?, positive(args, "tabsize", 8)?);
        let context = if matches!(style, Style::Context | Style::Unified) { context(args)? } else { 0 };
        Ok(Settings {
            args,
            words,
            style,
            context,
            horizon: context.max(count_in(args.value("horizon-lines").unwrap_or(b"0"), "horizon length")?),
            effort: effort(args),
            likeness: Likeness { ignores_case: args.has("ignore-case"), spacing: spacing(args, tab_size) },
            ignores_blank_lines: args.has("ignore-blank-lines"),
            ignored_lines: compile(cx, &args.values("ignore-matching-lines"))?,
            function_lines: compile(cx, &function_lines)?,
            labels,
            excluded: excluded(cx, args)?,
            templates: if style == Style::Template { Templates::new(args) } else { Templates::default() },
            palette: palette(cx, args)?,
            width: positive(args, "width", 130)?,
            tab_size,
            expands_tabs: args.has("expand-tabs"),
            has_initial_tab: args.has("initial-tab"),
            trims_empty_lines: args.has("suppress-blank-empty"),
            charset: cx.charset(),
            zone: OnceCell::new(),
        })
    }

    /// Whether files with different bytes may still count as the same.
    pub fn overlooks_changes(&self) -> bool {
        !self.likeness.is_exact()
            || self.ignores_blank_lines
            || !self.ignored_lines.is_empty()
            || self.args.has("strip-trailing-cr")
    }

    pub fn prints_common_lines(&self) -> bool {
        self.style == Style::Template || (self.style == Style::Columns && !self.args.has("suppress-common-lines"))
    }

    /// `diff` and its options as they were given.
    pub fn command(&self) -> Vec<u8> {
        let mut command = b"diff".to_vec();
        for &word in self.words {
            if !self.args.operands().iter().any(|&operand| std::ptr::eq(operand, word)) {
                command.push(b' ');
                quoting::Style::Shell.push(&mut command, word, self.charset, b"");
            }
        }
        command
    }
}

fn style(args: &Args) -> Result<Style> {
    let mut chosen = None;
    for given in args.options() {
        let style = match given.key {
            "normal" => Style::Normal,
            "c" | "C" | "context" => Style::Context,
            "u" | "U" | "unified" => Style::Unified,
            "ed" => Style::Ed,
            "forward-ed" => Style::ForwardEd,
            "rcs" => Style::Rcs,
            "side-by-side" => Style::Columns,
            key if key == "ifdef" || key.ends_with("-format") => Style::Template,
            _ => continue,
        };
        if chosen.replace(style).is_some_and(|earlier| earlier != style) {
            fail_usage!("conflicting output style options");
        }
    }
    Ok(chosen.unwrap_or(if args.has("show-c-function") { Style::Context } else { Style::Normal }))
}

/// The most that any option asks for.
fn context(args: &Args) -> Result<usize> {
    let old_form = args.value("-NUMBER");
    let mut most = None;
    for given in args.options() {
        most = most.max(match (given.key, given.argument) {
            ("C" | "U" | "context" | "unified" | "-NUMBER", Some(text)) => Some(count_in(text, "context length")?),
            ("c" | "u" | "context" | "unified", None) if old_form.is_none() => Some(USUAL_CONTEXT),
            _ => None,
        });
    }
    Ok(most.unwrap_or(USUAL_CONTEXT))
}

fn positive(args: &Args, key: &str, usual: usize) -> Result<usize> {
    match args.value(key).map_or(Ok(usual), |text| count_in(text, key))? {
        0 => fail_usage!("invalid {key} '0'"),
        count => Ok(count),
    }
}

fn effort(args: &Args) -> Effort {
    match (args.has("minimal"), args.has("speed-large-files")) {
        (true, _) => Effort::Exhaustive,
        (false, true) => Effort::Hasty,
        (false, false) => Effort::Usual,
    }
}

fn spacing(args: &Args, tab_size: usize) -> Spacing {
    if args.has("ignore-all-space") {
        Spacing::Ignored
    } else if args.has("ignore-space-change") {
        Spacing::Squeezed
    } else {
        let tab_size = args.has("ignore-tab-expansion").then_some(tab_size);
        Spacing::Kept { tab_size, is_trimmed: args.has("ignore-trailing-space") }
    }
}

fn compile(cx: &Context, patterns: &[&[u8]]) -> Result<Vec<Regex>> {
    let options = regex::Options::new(Dialect::Basic, cx.charset());
    patterns.iter().map(|pattern| Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))).collect()
}

fn excluded(cx: &Context, args: &Args) -> Result<Vec<Vec<u8>>> {
    let mut globs: Vec<Vec<u8>> = args.values("exclude").into_iter().map(Vec::from).collect();
    for path in args.values("exclude-from") {
        globs.extend(
            cx.open(path)?.read_to_end()?.split(|&byte| byte == b'\n').map(|line| line.trim_ascii_end().into()),
        );
    }
    Ok(globs)
}

fn palette<'a>(cx: &Context, args: &Args<'a>) -> Result<Option<[&'a [u8]; 5]>> {
    let is_wanted = match args.get("color").map_or(Some(b"never".as_slice()), |given| given.argument) {
        Some(b"never") => false,
        Some(b"always") => true,
        Some(b"auto") | None => cx.out.is_terminal() && cx.var("TERM") != Some(b"dumb"),
        Some(other) => fail_usage!("invalid color {}", value(other)),
    };
    let mut palette = PALETTE.map(|(_, usual)| usual.as_bytes());
    let entries = args.value("palette").unwrap_or_default().split(|&byte| byte == b':');
    for (key, colour) in entries.filter_map(|entry| text::split_once(entry, b'=')) {
        match PALETTE.iter().position(|(known, _)| known.as_bytes() == key) {
            Some(index) => palette[index] = colour,
            None => fail!("unrecognized prefix: {}", visible(key)),
        }
    }
    Ok(is_wanted.then_some(palette))
}
