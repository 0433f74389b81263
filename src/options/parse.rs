//! The one parser, which follows `getopt_long`: clusters, attached values, unique prefixes, and `--`.

use super::{Args, Form, Given, Opt, Syntax};
use crate::error::{Error, Kind, Result};
use crate::hint;
use crate::text::quote::visible;

static BUILT_IN: [Opt; 2] = [Opt::long_flag("help", ""), Opt::long_flag("version", "")];

/// `is_posix` says whether options end at the first operand anyway. It is asked only when that matters.
pub fn parse<'a>(
    table: &'static [Opt],
    words: &[&'a [u8]],
    syntax: Syntax,
    is_posix: &dyn Fn() -> bool,
) -> Result<Args<'a>> {
    let mut parser = Parser { args: Args { table, options: Vec::new(), operands: Vec::new() }, rest: words.iter() };
    match (syntax, words) {
        (Syntax::Own, [b"--help"]) => return Err(Error::new("").kind(Kind::Help)),
        (Syntax::Own, [b"--version"]) => return Err(Error::new("").kind(Kind::Version)),
        (Syntax::Own | Syntax::Verbatim, _) => {}
        (Syntax::Mixed | Syntax::OptionsFirst, _) => parser.options(syntax, is_posix)?,
    }
    parser.args.operands.extend_from_slice(parser.rest.as_slice());
    Ok(parser.args)
}

struct Parser<'a, 'w> {
    args: Args<'a>,
    rest: std::slice::Iter<'w, &'a [u8]>,
}

impl<'a> Parser<'a, '_> {
    fn options(&mut self, syntax: Syntax, is_posix: &dyn Fn() -> bool) -> Result<()> {
        while let Some(&word) = self.rest.next() {
            match word {
                b"--" => break,
                [b'-', b'-', long @ ..] => self.long(long)?,
                [b'-', cluster @ ..] if !cluster.is_empty() => self.cluster(cluster)?,
                _ => {
                    self.args.operands.push(word);
                    let is_first_of_more = self.args.operands.len() == 1 && self.rest.len() > 0;
                    if syntax == Syntax::OptionsFirst || (is_first_of_more && is_posix()) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn cluster(&mut self, mut letters: &'a [u8]) -> Result<()> {
        let table = self.args.table;
        while let [letter, attached @ ..] = letters {
            let Some(opt) = table.iter().find(|opt| opt.letter == *letter && *letter != 0) else {
                letters = self.digits(letters)?;
                continue;
            };
            let opt = opt.resolve(table);
            let shown = char::from(*letter);
            match opt.form {
                Form::Refused => fail!("option '-{shown}' is not supported: {}", opt.help()),
                Form::Value if attached.is_empty() => match self.rest.next() {
                    Some(&word) => return self.record(opt, Some(word)),
                    None => fail_usage!("option requires an argument -- '{shown}'"),
                },
                Form::Value | Form::Optional if !attached.is_empty() => return self.record(opt, Some(attached)),
                _ => self.record(opt, None)?,
            }
            letters = attached;
        }
        Ok(())
    }

    /// Takes `-NUMBER` from the front of `letters`, and returns what follows it.
    fn digits(&mut self, letters: &'a [u8]) -> Result<&'a [u8]> {
        let (digits, rest) = letters.split_at(letters.iter().take_while(|byte| byte.is_ascii_digit()).count());
        match self.args.table.iter().find(|opt| opt.form == Form::Digits) {
            Some(opt) if !digits.is_empty() => self.record(opt, Some(digits)).map(|()| rest),
            _ => fail_usage!("invalid option -- '{}'", visible(&letters[..1])),
        }
    }

    fn long(&mut self, word: &'a [u8]) -> Result<()> {
        let (name, attached) = match memchr::memchr(b'=', word) {
            Some(at) => (&word[..at], Some(&word[at + 1..])),
            None => (word, None),
        };
        let spelling = self.find_long(name, word)?;
        let (opt, long) = (spelling.resolve(self.args.table), spelling.long());
        match (opt.form, attached) {
            (Form::Refused, _) => fail!("option '--{long}' is not supported: {}", opt.help()),
            (Form::Flag, Some(_)) => fail_usage!("option '--{long}' doesn't allow an argument"),
            (Form::Value, None) => match self.rest.next() {
                Some(&word) => self.record(opt, Some(word)),
                None => fail_usage!("option '--{long}' requires an argument"),
            },
            _ => self.record(opt, attached),
        }
    }

    fn find_long(&self, name: &[u8], word: &[u8]) -> Result<&'static Opt> {
        let table = self.args.table;
        let named = || table.iter().chain(&BUILT_IN).filter(|opt| !opt.long().is_empty());
        if let Some(exact) = named().find(|opt| opt.long().as_bytes() == name) {
            return Ok(exact);
        }
        let matches = || named().filter(|opt| opt.long().as_bytes().starts_with(name));
        let Some(first) = matches().next() else {
            let error = error!("unrecognized option '--{}'", visible(word)).kind(Kind::Usage);
            return Err(match hint::nearest(name, &mut named().map(|opt| opt.long())) {
                Some(meant) => error.hint(format_args!("did you mean --{meant}?")),
                None => error,
            });
        };
        if matches().all(|other| other.resolve(table).key() == first.resolve(table).key()) {
            return Ok(first);
        }
        let choices: String = matches().map(|opt| format!(" '--{}'", opt.long())).collect();
        fail_usage!("option '--{}' is ambiguous; possibilities:{choices}", visible(word))
    }

    fn record(&mut self, opt: &'static Opt, argument: Option<&'a [u8]>) -> Result<()> {
        match opt.key() {
            "help" => Err(Error::new("").kind(Kind::Help)),
            "version" => Err(Error::new("").kind(Kind::Version)),
            key => {
                self.args.options.push(Given { key, argument, operands_before: self.args.operands.len() });
                Ok(())
            }
        }
    }
}
