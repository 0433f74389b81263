//! `[[ ... ]]`

use std::rc::Rc;

use crate::applet::Status;
use crate::applets::sh::expand::Purpose;
use crate::applets::sh::options::{Family, Opt};
use crate::applets::sh::syntax::ast::{Comparison, Cond, Word};
use crate::applets::sh::vars::{Known, Value};
use crate::applets::sh::{Flow, Shell};
use crate::condition::{self, Binary};
use crate::error::Error;
use crate::regex::{self, Captures, Dialect, Regex};
use crate::sys::fs::Follow;
use crate::text::glob::{self, Glob};

const CACHED_REGEXES: usize = 16;

impl Shell {
    pub(super) fn run_cond(&mut self, condition: &Cond) -> Flow {
        self.test(condition, false)
    }

    fn test(&mut self, condition: &Cond, is_negated: bool) -> Flow {
        let status = match condition {
            Cond::Not(inner) => return self.test(inner, !is_negated),
            Cond::Group(inner) => self.test(inner, false)?,
            Cond::All(terms) | Cond::Any(terms) => {
                let mut status = Status::SUCCESS;
                for term in terms {
                    status = self.test(term, false)?;
                    if status.is_success() == matches!(condition, Cond::Any(_)) {
                        break;
                    }
                }
                status
            }
            Cond::Unary(letter, word) => {
                let operand = if *letter == b'v' { self.expand_reference(word)? } else { self.expand_text(word)? };
                self.trace_test(is_negated, &[&[b'-', *letter], &operand]);
                let holds = self.unary_test(*letter, &operand)?;
                self.give_back(operand);
                Status::success_if(holds)
            }
            Cond::Binary(left, comparison, right) => self.compare(left, *comparison, right, is_negated)?,
        };
        Ok(if is_negated { Status::success_if(!status.is_success()) } else { status })
    }

    /// A unary operator of `[[` or `test`.
    pub fn unary_test(&mut self, letter: u8, operand: &[u8]) -> Flow<bool> {
        Ok(match letter {
            b'n' => !operand.is_empty(),
            b'z' => operand.is_empty(),
            b'v' => self.is_set(operand)?,
            b'R' => self.is_nameref(operand),
            b'o' => Opt::find(Family::Set, operand).is_some_and(|option| self.option(option)),
            b't' => crate::applets::sh::builtins::integer(operand)
                .and_then(|fd| fd.try_into().ok())
                .is_some_and(|fd| self.is_terminal(fd)),
            b'h' | b'L' => condition::unary(letter, &self.real_path(operand, Follow::Link)?),
            _ => condition::unary(letter, &self.real_path(operand, Follow::Target)?),
        })
    }

    fn compare(&mut self, left: &Word, comparison: Comparison, right: &Word, is_negated: bool) -> Flow {
        let purpose = match comparison {
            Comparison::Matches | Comparison::MatchesPosix | Comparison::Differs => Purpose::Pattern,
            Comparison::Regex => Purpose::Regex,
            _ => Purpose::Text,
        };
        let (left, right) = match comparison.is_arithmetic() {
            true => (self.expand_reference(left)?, self.expand_reference(right)?),
            false => (self.expand_text(left)?, self.expand_for(purpose, right)?),
        };
        self.trace_test(is_negated, &[&left, comparison.spelling().as_bytes(), &right]);
        let status = self.compare_texts(&left, comparison, &right);
        self.give_back(left);
        self.give_back(right);
        status
    }

    /// For two values that are compared for equality.
    #[inline(always)]
    pub fn advise_on_carriage_return(&mut self, left: &[u8], right: &[u8]) {
        if let ([clean @ .., b'\r'], other) | (other, [clean @ .., b'\r']) = (left, right)
            && clean == other
            // With nothing before it but the customary x, the script is testing for it on purpose.
            && !matches!(clean, b"" | b"x" | b"X")
        {
            let hint = "one value ends in a carriage return, as lines from Windows do, so the two differ. \
                        Remove it with ${name%$'\\r'} or dos2unix";
            self.advise("crlf-comparison", crate::error::Error::new(hint));
        }
    }

    fn compare_texts(&mut self, left: &[u8], comparison: Comparison, right: &[u8]) -> Flow {
        use Comparison::*;
        Ok(Status::success_if(match comparison {
            Matches | MatchesPosix | Differs => {
                self.advise_on_carriage_return(left, right);
                let options = glob::Options { extended: true, ..self.glob_options(right, left) };
                Glob::new(right, options).matches(left) != (comparison == Differs)
            }
            Regex => return self.match_regex(left, right),
            Before => left < right,
            After => left > right,
            Newer => self.compare_files(left, Binary::Newer, right)?,
            Older => self.compare_files(left, Binary::Older, right)?,
            SameFile => self.compare_files(left, Binary::SameFile, right)?,
            Eq | Ne | Lt | Le | Gt | Ge => {
                let order = self.arithmetic(left).and_then(|left| Ok(left.cmp(&self.arithmetic(right)?)));
                self.excuse(order, "[[")?.is_some_and(|order| match comparison {
                    Eq => order.is_eq(),
                    Ne => order.is_ne(),
                    Lt => order.is_lt(),
                    Le => order.is_le(),
                    Gt => order.is_gt(),
                    _ => order.is_ge(),
                })
            }
        }))
    }

    /// `-nt`, `-ot` or `-ef`, of `[[` or `test`.
    pub fn compare_files(&mut self, left: &[u8], comparison: Binary, right: &[u8]) -> Flow<bool> {
        Ok(comparison.holds(&self.real_path(left, Follow::Target)?, &self.real_path(right, Follow::Target)?))
    }

    fn match_regex(&mut self, text: &[u8], pattern: &[u8]) -> Flow {
        let regex = match self.compile_regex(pattern) {
            Ok(regex) => regex,
            Err(error) => {
                self.advise("regex", error);
                return Ok(Status::TROUBLE);
            }
        };
        let mut captures = Captures::default();
        let is_match = regex.captures_at(text, 0, &mut captures).map_err(Error::from)?;
        let groups = (0..=regex.group_count()).filter(|_| is_match);
        let groups = groups.map(|group| captures.get(group).map(|range| text[range].to_vec()).unwrap_or_default());
        self.define(Known::Rematch, Value::list(groups.collect()));
        Ok(Status::success_if(is_match))
    }

    fn compile_regex(&mut self, pattern: &[u8]) -> Result<Rc<Regex>, Error> {
        let options = regex::Options {
            ignore_case: self.option(Opt::Nocasematch),
            ..regex::Options::new(Dialect::Extended, self.charset())
        };
        let is_same = |known: &&Rc<Regex>| {
            known.pattern() == pattern
                && (known.options().ignore_case, known.options().charset) == (options.ignore_case, options.charset)
        };
        if let Some(known) = self.caches.regexes.iter().find(is_same) {
            return Ok(known.clone());
        }
        let regex = Rc::new(Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))?);
        self.caches.regexes.truncate(CACHED_REGEXES - 1);
        self.caches.regexes.insert(0, regex.clone());
        Ok(regex)
    }
}
