//! The names to work on, and the options that apply to the names after them.

use super::exclusions::Exclusion;
use super::options::Opt;
use super::pattern::Rules;
use super::report::Failure;
use super::settings::Settings;
use crate::beneath::{self, Missing};
use crate::options::Given;
use crate::prelude::*;
use crate::sys::{Fd, File};
use crate::text::{escape, path};

/// How deep lists of names may include each other.
const DEEPEST_LIST: usize = 16;

pub struct Name {
    pub text: Vec<u8>,
    /// An index into [`Operands::folders`].
    pub folder: usize,
    /// How many of [`Operands::exclusions`] came before it.
    pub exclusions: usize,
    pub rules: Rules,
}

#[derive(Default)]
pub struct Operands {
    pub names: Vec<Name>,
    /// The current folder, and then where each `-C` leads.
    pub folders: Vec<Vec<u8>>,
    pub exclusions: Vec<Exclusion>,
    pub has_list: bool,
    /// The options after the last name.
    pub idle: Vec<String>,
}

struct Collector<'a, 'c> {
    cx: &'a Context<'c>,
    operands: Operands,
    rules: Rules,
    separator: u8,
    is_verbatim: bool,
    unquotes: bool,
    depth: usize,
}

impl Operands {
    pub fn new(cx: &Context, args: &Args<Opt>) -> Result<Operands> {
        let (operands, rules) =
            (Operands { folders: vec![b".".to_vec()], ..Operands::default() }, Rules::new(cx.charset()));
        let mut collector =
            Collector { cx, operands, rules, separator: b'\n', is_verbatim: false, unquotes: true, depth: 0 };
        collector.take_all(args)?;
        Ok(collector.operands)
    }

    pub fn open_folder(&self, index: usize) -> Result<File> {
        beneath::open_anywhere(Fd::CWD, &self.folders[index], Missing::Fail).cannot(&self.folders[index], "open")
    }
}

/// `tar -cfz out.tgz` makes an archive called `z`.
pub fn with_order_hint(error: Error, settings: &Settings) -> Error {
    let letters = settings.archive;
    if letters.is_empty() || letters.len() > 3 || !letters.iter().all(|letter| b"zjJvpxct".contains(letter)) {
        return error;
    }
    error.hint(format_args!("-f took \"{0}\" for the archive's name. Put it last: -{0} -f ARCHIVE", visible(letters)))
}

impl Collector<'_, '_> {
    fn take_all(&mut self, args: &Args<Opt>) -> Result<()> {
        let mut taken = 0;
        for given in args.options() {
            args.operands()[taken..given.operands_before].iter().for_each(|name| self.take_name(name, self.unquotes));
            taken = given.operands_before;
            self.take_option(&given)?;
        }
        args.operands()[taken..].iter().for_each(|name| self.take_name(name, self.unquotes));
        Ok(())
    }

    fn take_name(&mut self, text: &[u8], unquotes: bool) {
        let Operands { names, folders, exclusions, idle, .. } = &mut self.operands;
        let text = if unquotes && !self.rules.has_wildcards.unwrap_or(false) { unquoted(text) } else { text.to_vec() };
        names.push(Name { text, folder: folders.len() - 1, exclusions: exclusions.len(), rules: self.rules });
        idle.clear();
    }

    fn take_option(&mut self, given: &Given<Opt>) -> Result<()> {
        let (key, is_on) = (given.key, !given.name().starts_with("no-"));
        let is_exclusion = given.name().starts_with("exclude");
        match key {
            Opt::AddFile => self.take_name(given.value(), self.unquotes),
            Opt::FilesFrom => return self.take_list(given.value()),
            Opt::Null | Opt::NoNull => (self.separator, self.is_verbatim) = (if is_on { 0 } else { b'\n' }, is_on),
            Opt::VerbatimFilesFrom | Opt::NoVerbatimFilesFrom => self.is_verbatim = is_on,
            Opt::Unquote | Opt::NoUnquote => self.unquotes = is_on,
            Opt::Recursion | Opt::NoRecursion => self.rules.is_recursive = is_on,
            Opt::Wildcards | Opt::NoWildcards => self.rules.has_wildcards = Some(is_on),
            Opt::Anchored | Opt::NoAnchored => self.rules.is_anchored = Some(is_on),
            Opt::WildcardsMatchSlash | Opt::NoWildcardsMatchSlash => self.rules.wildcards_match_slash = is_on,
            Opt::IgnoreCase | Opt::NoIgnoreCase => self.rules.ignores_case = is_on,
            Opt::Directory => {
                let folders = &mut self.operands.folders;
                let is_relative = !given.value().starts_with(b"/") && folders.len() > 1;
                folders.push(path::join(if is_relative { &folders[folders.len() - 1] } else { b"" }, given.value()));
            }
            _ if is_exclusion => Exclusion::add(&mut self.operands.exclusions, self.cx, given, self.rules)?,
            _ if self.depth > 0 => fail!("option '--{}' is not allowed in a list of names", given.name()),
            _ => return Ok(()),
        }
        if matches!(key, Opt::Directory | Opt::Recursion | Opt::NoRecursion) || is_exclusion {
            let option = if key == Opt::Directory { "-C".into() } else { format!("--{}", given.name()) };
            self.operands
                .idle
                .push(given.argument.map_or(option.clone(), |argument| format!("{option} {}", value(argument))));
        }
        Ok(())
    }

    fn take_list(&mut self, list: &[u8]) -> Result<()> {
        if self.depth == DEEPEST_LIST {
            fail!("{}: lists of names include each other more than {DEEPEST_LIST} deep", visible(list));
        }
        let text = self.cx.try_open(list).cannot(list, "open")?.read_to_end()?;
        let separator = if text.contains(&0) { 0 } else { self.separator };
        (self.depth, self.operands.has_list) = (self.depth + 1, true);
        for line in text.split(|&byte| byte == separator).filter(|line| !line.is_empty()) {
            let is_verbatim = self.is_verbatim || separator == 0;
            if is_verbatim || !line.trim_ascii_start().starts_with(b"-") {
                self.take_name(line, self.unquotes && !is_verbatim);
            } else {
                let words: Vec<&[u8]> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
                self.take_all(&self.cx.parse(&words, Syntax::Mixed)?)?;
            }
        }
        self.operands.idle.clear();
        self.depth -= 1;
        Ok(())
    }
}

/// Reads the escapes that a listing has. Any other backslash stays.
fn unquoted(mut text: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let [first, rest @ ..] = text {
        let (byte, rest) = match (first, rest) {
            (b'\\', [b'\\', rest @ ..]) => (b'\\', rest),
            (b'\\', [letter, rest @ ..]) if let Some(byte) = escape::control(*letter) => (byte, rest),
            (b'\\', [b'0'..=b'7', ..]) => {
                let (digits, rest) =
                    rest.split_at(rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count());
                (digits.iter().fold(0, |byte: u8, digit| byte << 3 | (digit - b'0')), rest)
            }
            _ => (*first, rest),
        };
        name.push(byte);
        text = rest;
    }
    name
}
