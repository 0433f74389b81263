//! Gathers the patterns from `-e`, `-f` or the first operand, and compiles them.

use super::Opt;
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex, SyntaxError};
use crate::text::windows;
use crate::vector::mask::Lines;
use std::ops::Range;

#[derive(Default)]
pub struct List<'a> {
    /// Each pattern, followed by a newline.
    text: Vec<u8>,
    /// The parts of `text` that came from files.
    files: Vec<(&'a [u8], Range<usize>)>,
}

impl<'a> List<'a> {
    /// The patterns, and the operands that are left.
    pub fn from_args<'r>(cx: &mut Context, args: &'r Args<'a, Opt>) -> Result<(List<'a>, &'r [&'a [u8]])> {
        let mut list = List::default();
        if !args.has_any(&[Opt::Regexp, Opt::File]) {
            let Some((pattern, files)) = args.operands().split_first() else {
                cx.say(b"Usage: grep [OPTION]... PATTERNS [FILE]...\nTry 'grep --help' for more information.\n");
                return Err(Error::quiet(Status::TROUBLE));
            };
            list.add(pattern);
            return Ok((list, files));
        }
        for given in args.options() {
            match given.key {
                Opt::Regexp => list.add(given.value()),
                Opt::File => {
                    let (path, text) = (given.value(), cx.open(given.value())?.read_to_end()?);
                    windows::advise_on_utf16(cx, &text, path);
                    windows::advise_on_bom(cx, &text, path, "becomes part of the first pattern");
                    list.add_file(path, &text);
                }
                _ => {}
            }
        }
        Ok((list, args.operands()))
    }

    fn add(&mut self, patterns: &[u8]) {
        self.text.reserve(patterns.len() + 1);
        self.text.extend_from_slice(patterns);
        self.text.push(b'\n');
    }

    fn add_file(&mut self, path: &'a [u8], contents: &[u8]) {
        if !contents.is_empty() {
            let start = self.text.len();
            self.add(contents.strip_suffix(b"\n").unwrap_or(contents));
            self.files.push((path, start..self.text.len()));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn is_only_the_empty_pattern(&self) -> bool {
        !self.is_empty() && self.text.iter().all(|&byte| byte == b'\n')
    }

    pub fn compile(&self, cx: &mut Context, syntax: &regex::Options) -> Result<Regex> {
        let mut patterns = self.text.split_inclusive(|&byte| byte == b'\n');
        if syntax.dialect == Dialect::Perl
            && let Some(first) = patterns.next()
            && patterns.any(|other| other != first)
        {
            return Err(error!("the -P option only supports a single pattern").hint("join the patterns with |"));
        }
        let regex = Regex::any_line_of(&self.text, syntax).map_err(|error| self.report_faults(cx, syntax, error))?;
        regex.warnings().iter().for_each(|warning| cx.warn(error!("warning: {warning}")));
        Ok(regex)
    }

    /// Reports the `first` fault and any in later patterns, apart from the last, which it returns.
    #[cold]
    fn report_faults(&self, cx: &mut Context, syntax: &regex::Options, first: SyntaxError) -> Error {
        let at = first.span.start;
        let mut fault = self.locate(first);
        for line in Lines::new(&self.text, b'\n').filter(|line| line.start > at) {
            if let Err(error) = Regex::new(&self.text[line.clone()], syntax) {
                let span = line.start + error.span.start..line.start + error.span.end;
                cx.warn(std::mem::replace(&mut fault, self.locate(SyntaxError { span, ..error })));
            }
        }
        fault
    }

    /// Shows the one pattern that is at fault, and where it came from.
    #[cold]
    fn locate(&self, error: SyntaxError) -> Error {
        let (at, text) = (error.span.start, &self.text);
        let start = memchr::memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1);
        let end = memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |newline| at + newline);
        let error = SyntaxError { span: at - start..error.span.end - start, ..error }.into_error(&text[start..end]);
        let Some((path, part)) = self.files.iter().find(|file| file.1.contains(&at)) else { return error };
        let line = 1 + memchr::memchr_iter(b'\n', &text[part.start..at]).count();
        error.within(format_args!("{}:{line}", visible(path)))
    }
}
