//! Files of options: `.curlrc` and those of `-K`.

use super::super::shared::Words;
use super::Opt;
use crate::options::Form;
use crate::prelude::*;
use crate::sys::fs;
use crate::text::path;

const DEEPEST_NESTING: usize = 8;
/// These hold past `--next`.
const LASTING: [Opt; 8] = [
    Opt::Silent,
    Opt::NoSilent,
    Opt::ShowError,
    Opt::Verbose,
    Opt::FailEarly,
    Opt::ProgressBar,
    Opt::NoProgressMeter,
    Opt::Stderr,
];

/// The command line with its files put in, cut at each `--next`. Every URL has become a `--url`.
#[derive(Default)]
pub struct Groups {
    finished: Vec<Words>,
    current: Words,
    lasting: Words,
}

impl Groups {
    pub fn gather(cx: &mut Context, args: &Args<Opt>) -> Result<Vec<Words>> {
        let mut groups = Groups::default();
        let read = |variable| fs::read(&path::join(cx.var(variable)?, b".curlrc")).ok();
        if !args.has(Opt::Disable)
            && let Some(text) = ["CURL_HOME", "XDG_CONFIG_HOME", "HOME"].into_iter().find_map(read)
        {
            for line in text.split(|&byte| byte == b'\n') {
                if let Err(error) = groups.add_line(cx, line, 0) {
                    cx.warn(error!("warning: .curlrc: {}", error.details().message));
                }
            }
        }
        groups.add(cx, args, 0)?;
        groups.finished.push(groups.current);
        groups.finished.iter_mut().for_each(|group| group.0.extend_from_slice(&groups.lasting.0));
        Ok(groups.finished)
    }

    fn add(&mut self, cx: &Context, args: &Args<Opt>, depth: usize) -> Result<()> {
        let mut urls_added = 0;
        for given in args.options() {
            self.add_urls(&args.operands()[urls_added..given.operands_before]);
            urls_added = given.operands_before;
            match given.key {
                Opt::Next => self.finished.push(std::mem::take(&mut self.current)),
                Opt::Config => self.add_file(cx, given.value(), depth + 1)?,
                key if LASTING.contains(&key) => self.lasting.push_option(&given),
                _ => self.current.push_option(&given),
            }
        }
        self.add_urls(&args.operands()[urls_added..]);
        Ok(())
    }

    fn add_urls(&mut self, urls: &[&[u8]]) {
        self.current.0.extend(urls.iter().map(|url| [b"--url=", *url].concat()));
    }

    fn add_file(&mut self, cx: &Context, path: &[u8], depth: usize) -> Result<()> {
        if depth > DEEPEST_NESTING {
            fail!("files of options are nested too deeply");
        }
        for (index, line) in super::read_file(cx, path)?.split(|&byte| byte == b'\n').enumerate() {
            self.add_line(cx, line, depth)
                .map_err(|error| error.within(format_args!("{}:{}", name(path), index + 1)))?;
        }
        Ok(())
    }

    /// A line is an option, which needs no dashes, and its value after a blank, `=` or `:`.
    fn add_line(&mut self, cx: &Context, line: &[u8], depth: usize) -> Result<()> {
        let line = line.trim_ascii();
        if matches!(line, [] | [b'#', ..]) {
            return Ok(());
        }
        let has_dashes = line.starts_with(b"-");
        let separates = |byte: &u8| byte.is_ascii_whitespace() || (!has_dashes && b"=:".contains(byte));
        let (option, rest) = line.split_at(line.iter().position(separates).unwrap_or(line.len()));
        let mut words = Words(vec![if has_dashes { option.to_vec() } else { [b"--", option].concat() }]);
        match &rest[rest.iter().take_while(|byte| separates(byte)).count()..] {
            [] | [b'#', ..] => {}
            [b'"', quoted @ ..] => words.0.push(unquote(quoted)),
            plain => words.0.extend(plain.split(u8::is_ascii_whitespace).next().map(Vec::from)),
        }
        let args: Args<Opt> = cx.parse(&words.borrowed(), Syntax::Mixed)?;
        if !args.operands().is_empty() && args.options().all(|given| given.row.form == Form::Flag) {
            fail!("{} takes no value", value(option));
        }
        self.add(cx, &args, depth)
    }
}

/// What comes before the closing quote.
fn unquote(mut text: &[u8]) -> Vec<u8> {
    let mut word = Vec::new();
    loop {
        let (byte, rest) = match text {
            [] | [b'"', ..] => return word,
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', b'v', rest @ ..] => (b'\x0b', rest),
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => (*byte, rest),
        };
        word.push(byte);
        text = rest;
    }
}
