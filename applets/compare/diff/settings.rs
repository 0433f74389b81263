//! The options of `diff`, checked and compiled.

use std::cell::OnceCell;

use super::super::count_in;
use super::super::search::Effort;
use super::Opt;
use super::classes::{Likeness, Spacing};
use super::formats::Templates;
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
    pub args: &'a Args<'a, Opt>,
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
    pub fn new(cx: &mut Context, args: &'a Args<'a, Opt>, words: &'a [&'a [u8]]) -> Result<Settings<'a>> {
        let labels = args.values(Opt::Label);
        if labels.len() > 2 {
            fail!("too many file label options");
        }
        let mut function_lines = args.values(Opt::ShowFunctionLine);
        function_lines.extend(args.has(Opt::ShowCFunction).then_some(b"^[[:alpha:]$_]".as_slice()));
        let (style, tab_size) = (style(args)?, positive(args, Opt::Tabsize, 8)?);
        let context = if matches!(style, Style::Context | Style::Unified) { context(args)? } else { 0 };
        Ok(Settings {
            args,
            words,
            style,
            context,
            horizon: context.max(count_in(args.value(Opt::HorizonLines).unwrap_or(b"0"), "horizon length")?),
            effort: effort(args),
            likeness: Likeness { ignores_case: args.has(Opt::IgnoreCase), spacing: spacing(args, tab_size) },
            ignores_blank_lines: args.has(Opt::IgnoreBlankLines),
            ignored_lines: compile(cx, &args.values(Opt::IgnoreMatchingLines))?,
            function_lines: compile(cx, &function_lines)?,
            labels,
            excluded: excluded(cx, args)?,
            templates: if style == Style::Template { Templates::new(args) } else { Templates::default() },
            palette: palette(cx, args)?,
            width: positive(args, Opt::Width, 130)?,
            tab_size,
            expands_tabs: args.has(Opt::ExpandTabs),
            has_initial_tab: args.has(Opt::InitialTab),
            trims_empty_lines: args.has(Opt::SuppressBlankEmpty),
            charset: cx.charset(),
            zone: OnceCell::new(),
        })
    }

    /// Whether files with different bytes may still count as the same.
    pub fn overlooks_changes(&self) -> bool {
        !self.likeness.is_exact()
            || self.ignores_blank_lines
            || !self.ignored_lines.is_empty()
            || self.args.has(Opt::StripTrailingCr)
    }

    pub fn prints_common_lines(&self) -> bool {
        self.style == Style::Template || (self.style == Style::Columns && !self.args.has(Opt::SuppressCommonLines))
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

fn style(args: &Args<Opt>) -> Result<Style> {
    let mut chosen = None;
    for given in args.options() {
        let style = match given.key {
            Opt::Normal => Style::Normal,
            Opt::ContextOf3 | Opt::ContextOf | Opt::Context => Style::Context,
            Opt::UnifiedOf3 | Opt::UnifiedOf | Opt::Unified => Style::Unified,
            Opt::Ed => Style::Ed,
            Opt::ForwardEd => Style::ForwardEd,
            Opt::Rcs => Style::Rcs,
            Opt::SideBySide => Style::Columns,
            key if key == Opt::Ifdef || key.name().ends_with("-format") => Style::Template,
            _ => continue,
        };
        if chosen.replace(style).is_some_and(|earlier| earlier != style) {
            fail_usage!("conflicting output style options");
        }
    }
    Ok(chosen.unwrap_or(if args.has(Opt::ShowCFunction) { Style::Context } else { Style::Normal }))
}

/// The most that any option asks for.
fn context(args: &Args<Opt>) -> Result<usize> {
    let old_form = args.value(Opt::Number);
    let mut most = None;
    for given in args.options() {
        most = most.max(match (given.key, given.argument) {
            (Opt::ContextOf | Opt::UnifiedOf | Opt::Context | Opt::Unified | Opt::Number, Some(text)) => {
                Some(count_in(text, "context length")?)
            }
            (Opt::ContextOf3 | Opt::UnifiedOf3 | Opt::Context | Opt::Unified, None) if old_form.is_none() => {
                Some(USUAL_CONTEXT)
            }
            _ => None,
        });
    }
    Ok(most.unwrap_or(USUAL_CONTEXT))
}

fn positive(args: &Args<Opt>, key: Opt, usual: usize) -> Result<usize> {
    match args.value(key).map_or(Ok(usual), |text| count_in(text, key.name()))? {
        0 => fail_usage!("invalid {} '0'", key.name()),
        count => Ok(count),
    }
}

fn effort(args: &Args<Opt>) -> Effort {
    match (args.has(Opt::Minimal), args.has(Opt::SpeedLargeFiles)) {
        (true, _) => Effort::Exhaustive,
        (false, true) => Effort::Hasty,
        (false, false) => Effort::Usual,
    }
}

fn spacing(args: &Args<Opt>, tab_size: usize) -> Spacing {
    if args.has(Opt::IgnoreAllSpace) {
        Spacing::Ignored
    } else if args.has(Opt::IgnoreSpaceChange) {
        Spacing::Squeezed
    } else {
        let tab_size = args.has(Opt::IgnoreTabExpansion).then_some(tab_size);
        Spacing::Kept { tab_size, is_trimmed: args.has(Opt::IgnoreTrailingSpace) }
    }
}

fn compile(cx: &Context, patterns: &[&[u8]]) -> Result<Vec<Regex>> {
    let options = regex::Options::new(Dialect::Basic, cx.charset());
    patterns.iter().map(|pattern| Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))).collect()
}

fn excluded(cx: &Context, args: &Args<Opt>) -> Result<Vec<Vec<u8>>> {
    let mut globs: Vec<Vec<u8>> = args.values(Opt::Exclude).into_iter().map(Vec::from).collect();
    for path in args.values(Opt::ExcludeFrom) {
        globs.extend(
            cx.open(path)?.read_to_end()?.split(|&byte| byte == b'\n').map(|line| line.trim_ascii_end().into()),
        );
    }
    Ok(globs)
}

fn palette<'a>(cx: &Context, args: &Args<'a, Opt>) -> Result<Option<[&'a [u8]; 5]>> {
    let is_wanted = match args.get(Opt::Color).map_or(Some(b"never".as_slice()), |given| given.argument) {
        Some(b"never") => false,
        Some(b"always") => true,
        Some(b"auto") | None => cx.out.is_terminal() && cx.var("TERM") != Some(b"dumb"),
        Some(other) => fail_usage!("invalid color {}", value(other)),
    };
    let mut palette = PALETTE.map(|(_, usual)| usual.as_bytes());
    let entries = args.value(Opt::Palette).unwrap_or_default().split(|&byte| byte == b':');
    for (key, colour) in entries.filter_map(|entry| text::split_once(entry, b'=')) {
        match PALETTE.iter().position(|(known, _)| known.as_bytes() == key) {
            Some(index) => palette[index] = colour,
            None => fail!("unrecognized prefix: {}", visible(key)),
        }
    }
    Ok(is_wanted.then_some(palette))
}
