//! The one parser, which follows `getopt_long`: clusters, attached values, unique prefixes, and `--`.

use super::{Form, Parsed, Role, Row, Syntax, Use};
use crate::error::{Error, Kind, Result};
use crate::hint;
use crate::text::quote::visible;

static BUILT_IN: [Row; 2] = [Row::new("--help", "").built_in(), Row::new("--version", "").built_in()];

/// `is_posix` says whether options end at the first operand anyway. It is asked only when that matters.
pub fn parse<'a>(
    table: &'static [Row],
    words: &[&'a [u8]],
    syntax: Syntax,
    is_posix: &dyn Fn() -> bool,
) -> Result<Parsed<'a>> {
    let mut parser = Parser { table, parsed: Parsed::default(), rest: words.iter() };
    match (syntax, words) {
        (Syntax::Own, [b"--help"]) => return Err(Error::new("").kind(Kind::Help)),
        (Syntax::Own, [b"--version"]) => return Err(Error::new("").kind(Kind::Version)),
        (Syntax::Own | Syntax::Verbatim, _) => {}
        (Syntax::Mixed | Syntax::OptionsFirst, _) => parser.options(syntax, is_posix)?,
    }
    parser.parsed.operands.extend_from_slice(parser.rest.as_slice());
    Ok(parser.parsed)
}

struct Parser<'a, 'w> {
    table: &'static [Row],
    parsed: Parsed<'a>,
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
                    self.parsed.operands.push(word);
                    let is_first_of_more = self.parsed.operands.len() == 1 && self.rest.len() > 0;
                    if syntax == Syntax::OptionsFirst || (is_first_of_more && is_posix()) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn cluster(&mut self, mut letters: &'a [u8]) -> Result<()> {
        while let [letter, attached @ ..] = letters {
            let Some(row) = self.table.iter().find(|row| row.has_letter(*letter)) else {
                letters = self.digits(letters)?;
                continue;
            };
            let shown = char::from(*letter);
            match row.form {
                _ if row.is_refused() => fail!("option '-{shown}' is not supported: {}", row.help()),
                Form::Value if attached.is_empty() => match self.rest.next() {
                    Some(&word) => return self.record(row, Some(word)),
                    None => fail_usage!("option requires an argument -- '{shown}'"),
                },
                Form::Value | Form::Optional if !attached.is_empty() => return self.record(row, Some(attached)),
                _ => self.record(row, None)?,
            }
            letters = attached;
        }
        Ok(())
    }

    /// Takes `-NUMBER` from the front of `letters`, and returns what follows it.
    fn digits(&mut self, letters: &'a [u8]) -> Result<&'a [u8]> {
        let (digits, rest) = letters.split_at(letters.iter().take_while(|byte| byte.is_ascii_digit()).count());
        match self.table.iter().find(|row| row.form == Form::Digits) {
            Some(row) if !digits.is_empty() => self.record(row, Some(digits)).map(|()| rest),
            _ => fail_usage!("invalid option -- '{}'", visible(&letters[..1])),
        }
    }

    fn long(&mut self, word: &'a [u8]) -> Result<()> {
        let (name, attached) = match memchr::memchr(b'=', word) {
            Some(at) => (&word[..at], Some(&word[at + 1..])),
            None => (word, None),
        };
        let (row, long) = self.find_long(name, word)?;
        match (row.form, attached) {
            _ if row.is_refused() => fail!("option '--{long}' is not supported: {}", row.help()),
            (Form::Flag, Some(_)) => fail_usage!("option '--{long}' doesn't allow an argument"),
            (Form::Value, None) => match self.rest.next() {
                Some(&word) => self.record(row, Some(word)),
                None => fail_usage!("option '--{long}' requires an argument"),
            },
            _ => self.record(row, attached),
        }
    }

    /// The option that `name` is a name of, or the start of one, and that name in full.
    fn find_long(&self, name: &[u8], word: &[u8]) -> Result<(&'static Row, &'static str)> {
        let mut matches: Vec<(&Row, &str)> = Vec::new();
        for row in self.table.iter().chain(&BUILT_IN) {
            for long in row.long_names().filter(|long| long.as_bytes().starts_with(name)) {
                if long.len() == name.len() {
                    return Ok((row, long));
                }
                matches.push((row, long));
            }
        }
        let Some(&first) = matches.first() else {
            let error = error!("unrecognized option '--{}'", visible(word)).kind(Kind::Usage);
            return Err(match hint::nearest(name, &mut self.table.iter().chain(&BUILT_IN).flat_map(Row::long_names)) {
                Some(meant) => error.hint(format_args!("did you mean --{meant}?")),
                None => error,
            });
        };
        if matches.iter().all(|(row, _)| row.name() == first.0.name()) {
            return Ok(first);
        }
        let choices: String = matches.iter().map(|(_, long)| format!(" '--{long}'")).collect();
        fail_usage!("option '--{}' is ambiguous; possibilities:{choices}", visible(word))
    }

    fn record(&mut self, row: &'static Row, argument: Option<&'a [u8]>) -> Result<()> {
        if row.role == Role::BuiltIn {
            return Err(Error::new("").kind(if row.name() == "help" { Kind::Help } else { Kind::Version }));
        }
        self.parsed.uses.push(Use { row, argument, operands_before: self.parsed.operands.len() });
        Ok(())
    }
}
