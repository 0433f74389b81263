//! Turning the parsed words into what runs: reading arguments, looking at reference files and opening outputs.

use std::cmp::Ordering;

use super::super::describe::Time;
use super::exec::Exec;
use super::format::Format;
use super::primaries::Role;
use super::syntax::{self, Call, Expression, Operator, Search};
use super::test::{self, NANOS_IN_SECOND, Permissions, Quantity, Test, Window, World};
use crate::mode::ModeChange;
use crate::prelude::*;
use crate::regex::{self, Dialect, Extent, Regex};
use crate::sys::fs::{self, Access, FileId, Follow, Metadata, OFlags};
use crate::sys::{Fd, Timestamp};
use crate::text::glob::{self, Glob};
use crate::text::{float, number};
use crate::walk::{self, Ahead, Links};
use crate::{hint, prompt, time};

const MINUTE: i128 = 60 * NANOS_IN_SECOND;
const DAY: i128 = 24 * 60 * MINUTE;
const REGEX_TYPES: &[(&str, Dialect)] = &[
    ("findutils-default", Dialect::Emacs),
    ("ed", Dialect::Basic),
    ("emacs", Dialect::Emacs),
    ("gnu-awk", Dialect::Extended),
    ("grep", Dialect::Basic),
    ("posix-awk", Dialect::Extended),
    ("awk", Dialect::Extended),
    ("posix-basic", Dialect::Basic),
    ("posix-egrep", Dialect::Extended),
    ("egrep", Dialect::Extended),
    ("posix-extended", Dialect::Extended),
    ("posix-minimal-basic", Dialect::Basic),
    ("sed", Dialect::Basic),
];

/// Where an action prints: standard output, or one of the plan's files.
pub type Destination = Option<usize>;

pub enum Step<'a> {
    Test(Test<'a>),
    /// With the byte that ends the path.
    Print(Destination, u8),
    Format(Destination, Format),
    List(Destination),
    /// One of the plan's commands.
    Exec(usize),
    Delete,
    Prune,
    Quit,
}

/// All that the expression asks for besides its steps.
#[derive(Default)]
pub struct Plan<'a> {
    pub walk: walk::Options,
    pub ahead: Option<Ahead>,
    pub contents_first: bool,
    pub min_depth: usize,
    pub max_depth: Option<usize>,
    pub ignores_vanished: bool,
    pub starts_from: Option<&'a [u8]>,
    pub files: Vec<(Option<FileId>, Output)>,
    pub commands: Vec<Exec<'a>>,
    pub world: World<'a>,
}

struct Planner<'a, 'c, 'h> {
    cx: &'c mut Context<'h>,
    search: &'c Search<'a>,
    plan: Plan<'a>,
    /// `None` until an option says.
    warns: Option<bool>,
    first_test: Option<&'a [u8]>,
    dialect: Dialect,
    /// What ages are measured from.
    now: i128,
}

pub fn make<'a, 'h: 'a>(cx: &mut Context<'h>, search: &Search<'a>) -> Result<(Plan<'a>, Expression<Step<'a>>)> {
    let mut plan = Plan { ahead: Some(Ahead::ReadNames), ..Plan::default() };
    (plan.walk.links, plan.world.tz) = (search.links, cx.var("TZ"));
    let print = Expression::Leaf(Step::Print(None, b'\n'));
    let Some(expression) = &search.expression else { return Ok((plan, print)) };
    let now = test::nanos(Timestamp::now());
    let mut planner = Planner { cx, search, plan, warns: None, first_test: None, dialect: Dialect::Emacs, now };
    let steps = planner.convert(expression)?;
    let calls = expression.leaves();
    let uses = |name| calls.iter().any(|call| call.primary.name == name);
    if uses("delete") && uses("prune") && !planner.plan.contents_first {
        fail!(
            "The -delete action automatically turns on -depth, but -prune does nothing when -depth is in effect.  \
             If you want to carry on anyway, just explicitly use the -depth option."
        );
    }
    if planner.plan.starts_from == Some(b"-") && (uses("ok") || uses("okdir")) {
        fail!("option -files0-from reading from standard input cannot be combined with -ok, -okdir");
    }
    planner.plan.contents_first |= uses("delete");
    planner.plan.ahead = ahead(&steps).filter(|_| planner.plan.max_depth.is_none());
    let has_action = calls.iter().any(|call| call.primary.role == Role::Action);
    Ok((planner.plan, if has_action { steps } else { Expression::Joined(Operator::And, vec![steps, print]) }))
}

/// What threads may read before the search comes to it. That is nothing if the search may change it or keep out of it.
fn ahead(steps: &Expression<Step>) -> Option<Ahead> {
    let steps = steps.leaves();
    if steps.iter().any(|step| matches!(step, Step::Exec(_) | Step::Delete | Step::Prune | Step::Quit)) {
        return None;
    }
    // After a test of the name, few files are likely to be looked at.
    let deciding = steps.iter().find(|step| !matches!(step, Step::Test(Test::Constant(_) | Test::Kind(_))));
    Some(match deciding {
        Some(
            Step::Test(Test::Number(..) | Test::Time(..) | Test::Permissions(..) | Test::Empty | Test::SameFile(_))
            | Step::List(_),
        ) => Ahead::ReadMetadata,
        Some(Step::Format(_, format)) if format.needs_metadata() => Ahead::ReadMetadata,
        _ => Ahead::ReadNames,
    })
}

fn invalid(call: &Call) -> Error {
    error!("invalid argument `{}' to `{}'", visible(call.argument()), visible(call.word))
}

/// Splits `+N`, `-N` or `N`.
fn comparison(text: &[u8]) -> (Ordering, &[u8]) {
    match text {
        [b'+', rest @ ..] => (Ordering::Greater, rest),
        [b'-', rest @ ..] => (Ordering::Less, rest),
        _ => (Ordering::Equal, text),
    }
}

impl<'a> Planner<'a, '_, '_> {
    fn convert(&mut self, expression: &Expression<Call<'a>>) -> Result<Expression<Step<'a>>> {
        Ok(match expression {
            Expression::Leaf(call) => {
                let index = call.index + call.arguments.len().min(1);
                let words = self.search.words;
                let locate = |error: Error| {
                    if error.details().excerpt.is_some() { error } else { syntax::point_at(error, words, index) }
                };
                Expression::Leaf(self.step(call).map_err(locate)?)
            }
            Expression::Not(inner) => Expression::Not(Box::new(self.convert(inner)?)),
            Expression::Joined(operator, parts) => {
                let mut steps = Vec::new();
                for part in parts {
                    steps.push(self.convert(part)?);
                }
                Expression::Joined(*operator, steps)
            }
        })
    }

    fn step(&mut self, call: &Call<'a>) -> Result<Step<'a>> {
        if let Role::Global | Role::Positional = call.primary.role {
            return self.option(call).map(|()| Step::Test(Test::Constant(true)));
        }
        self.first_test.get_or_insert(call.word);
        if call.primary.role == Role::Test {
            return self.test(call).map(Step::Test);
        }
        let name = call.primary.name;
        let destination = if name.starts_with('f') { self.open(call.argument())? } else { None };
        Ok(match name.trim_start_matches('f') {
            "print" => Step::Print(destination, b'\n'),
            "print0" => Step::Print(destination, b'\0'),
            "printf" => Step::Format(destination, Format::parse(self.cx, call.arguments[call.arguments.len() - 1])?),
            "ls" => Step::List(destination),
            "delete" => Step::Delete,
            "prune" => Step::Prune,
            "quit" => Step::Quit,
            _ => {
                self.plan.commands.push(Exec::new(self.cx, call)?);
                Step::Exec(self.plan.commands.len() - 1)
            }
        })
    }

    fn warn(&mut self, warning: std::fmt::Arguments) {
        if *self.warns.get_or_insert_with(|| prompt::has_terminal(self.cx) && self.cx.var("POSIXLY_CORRECT").is_none())
        {
            self.cx.warn(error!("warning: {warning}"));
        }
    }

    fn option(&mut self, call: &Call<'a>) -> Result<()> {
        let (name, argument) = (call.primary.name, call.argument());
        if let (Role::Global, Some(earlier)) = (call.primary.role, self.first_test) {
            self.warn(format_args!(
                "you have specified the global option -{name} after the argument {}, but global options are not \
                 positional, i.e., -{name} affects tests specified before it as well as those specified after it.  \
                 Please specify global options before other arguments.",
                visible(earlier)
            ));
        }
        let levels = || match number::digits(argument) {
            Some(levels) => Ok(number::to_count(levels)),
            None => Err(error!("Expected a positive decimal integer argument to -{name}, but got {}", value(argument))),
        };
        match name {
            "depth" | "d" => self.plan.contents_first = true,
            "files0-from" => self.plan.starts_from = Some(argument),
            "ignore_readdir_race" | "noignore_readdir_race" => self.plan.ignores_vanished = !name.starts_with("no"),
            "maxdepth" => self.plan.max_depth = Some(levels()?),
            "mindepth" => self.plan.min_depth = levels()?,
            "xdev" | "mount" => self.plan.walk.one_file_system = true,
            "daystart" => self.now = self.end_of_today(),
            "follow" => self.plan.walk.links = Links::Always,
            "regextype" => self.dialect = regex_type(argument)?,
            "warn" | "nowarn" => self.warns = Some(name == "warn"),
            // -noleaf turns off a short cut that is never taken.
            _ => {}
        }
        Ok(())
    }

    fn end_of_today(&self) -> i128 {
        let now = Timestamp::now();
        let local = i128::from(now.seconds + self.plan.world.zone().offset_at(now.seconds).seconds) * NANOS_IN_SECOND;
        i128::from(now.seconds) * NANOS_IN_SECOND - local.rem_euclid(DAY) + DAY
    }

    /// Two names for one file share an output, so that neither overwrites the other.
    fn open(&mut self, path: &[u8]) -> Result<Destination> {
        if path == b"/dev/stdout" {
            return Ok(None);
        }
        let output = self.cx.create(path, OFlags::TRUNC).map_err(|errno| test::trouble(path, errno))?;
        let id = output.descriptor().and_then(|file| file.metadata().ok()).map(|file| file.id);
        let files = &mut self.plan.files;
        let known = files.iter().position(|(other, _)| id.is_some() && *other == id);
        files.extend(known.is_none().then_some((id, output)));
        Ok(known.or(Some(files.len() - 1)))
    }

    fn test(&mut self, call: &Call<'a>) -> Result<Test<'a>> {
        let (name, argument) = (call.primary.name, call.argument());
        let (side, amount) = comparison(argument);
        let counted = |quantity| {
            number::unsigned(amount).map(|count| Test::Number(quantity, side, count)).ok_or_else(|| invalid(call))
        };
        let accounts = &self.plan.world.accounts;
        let owner = |quantity, id: Option<u32>, what| match id {
            Some(id) => Ok(Test::Number(quantity, Ordering::Equal, id.into())),
            None => Err(error!("{} is not the name of {what}", value(argument))),
        };
        Ok(match name {
            "true" | "false" => Test::Constant(name == "true"),
            "name" | "iname" => Test::Name(self.pattern(call)),
            "path" | "ipath" | "wholename" | "iwholename" => Test::Path(self.pattern(call)),
            "lname" | "ilname" => Test::LinkText(self.pattern(call)),
            "regex" | "iregex" => Test::Regex(Box::new(self.regex(argument, name == "iregex")?)),
            "type" => Test::Kind(kinds(call)?),
            "xtype" => Test::OtherKind(kinds(call)?),
            "uid" => counted(Quantity::Uid)?,
            "gid" => counted(Quantity::Gid)?,
            "inum" => counted(Quantity::Inode)?,
            "links" => counted(Quantity::Links)?,
            "size" => size(argument)?,
            "user" => owner(Quantity::Uid, accounts.uid_for(argument), "a known user")?,
            "group" => owner(Quantity::Gid, accounts.gid_for(argument), "an existing group")?,
            "amin" | "cmin" | "mmin" => Test::Time(Time::from_letter(call.word[1]), window(call, self.now, MINUTE)?),
            "atime" | "ctime" | "mtime" => {
                // A part of a day does not count.
                let origin = self.now - if side == Ordering::Less { NANOS_IN_SECOND } else { DAY };
                Test::Time(Time::from_letter(call.word[1]), window(call, origin, DAY)?)
            }
            "used" => Test::Used(window(call, 0, DAY)?),
            "newer" | "anewer" | "cnewer" => self.newer(call.word[1], b'm', argument)?,
            "newerXY" => self.newer(call.word[6], call.word[7], argument)?,
            "perm" => permissions(argument)?,
            "readable" => Test::Allows(Access::READ_OK),
            "writable" => Test::Allows(Access::WRITE_OK),
            "executable" => Test::Allows(Access::EXEC_OK),
            "samefile" => Test::SameFile(self.reference(argument)?.0.id),
            "fstype" => Test::FileSystem(argument),
            "empty" => Test::Empty,
            "nouser" => Test::NoUser,
            "nogroup" => Test::NoGroup,
            _ => fail!("invalid predicate -{name}: SELinux is not enabled."),
        })
    }

    fn pattern(&mut self, call: &Call<'a>) -> Glob<'a> {
        let (name, pattern) = (call.primary.name, call.argument());
        match (name, pattern) {
            ("name" | "iname", [_, _, ..]) if pattern.contains(&b'/') => self.warn(format_args!(
                "'-{name}' matches against basenames only, but the given pattern contains a directory separator \
                 ('/'), thus the expression will evaluate to false all the time.  Did you mean '-wholename'?"
            )),
            ("path" | "ipath" | "wholename" | "iwholename", [_, .., b'/'])
                if !self.search.words[self.search.starts.clone()].iter().any(|start| start.ends_with(b"/")) =>
            {
                self.cx.warn(error!(
                    "warning: -{name} {} will not match anything because it ends with /.",
                    visible(pattern)
                ));
            }
            _ => {}
        }
        Glob::new(
            pattern,
            glob::Options { ignore_case: name.starts_with('i'), ..glob::Options::new(self.cx.charset()) },
        )
    }

    fn regex(&self, pattern: &[u8], ignore_case: bool) -> Result<Regex> {
        let options = regex::Options {
            ignore_case,
            extent: Extent::Whole,
            ..regex::Options::new(self.dialect, self.cx.charset())
        };
        let doing = format_args!("failed to compile regular expression '{}'", visible(pattern));
        Regex::new(pattern, &options).map_err(|error| error.into_error(pattern).within(doing))
    }

    fn reference(&self, path: &[u8]) -> Result<(Metadata, Follow)> {
        let look = |follow| fs::metadata(Fd::CWD, path, follow).map(|file| (file, follow));
        let found = look(self.plan.walk.links.at_depth(0)).or_else(|_| look(Follow::Link));
        found.map_err(|errno| hint::for_missing_file(test::trouble(path, errno), path))
    }

    /// The letters say which time of each file to compare with which time of `reference`.
    fn newer(&self, own: u8, other: u8, reference: &[u8]) -> Result<Test<'a>> {
        let shown = value(reference);
        let time = if other == b't' {
            let date = time::parse_date(reference, Timestamp::now(), self.plan.world.zone());
            date.ok_or_else(|| error!("I cannot figure out how to interpret {shown} as a date or time"))?
        } else {
            let (file, follow) = self.reference(reference)?;
            Time::from_letter(other)
                .of(&file, Fd::CWD, reference, follow)
                .ok_or_else(|| error!("Cannot obtain birth time of file {shown}"))?
        };
        Ok(Test::Time(Time::from_letter(own), Window { side: Ordering::Greater, start: test::nanos(time), length: 0 }))
    }
}

fn regex_type(name: &[u8]) -> Result<Dialect> {
    REGEX_TYPES.iter().find(|(known, _)| known.as_bytes() == name).map(|&(_, dialect)| dialect).ok_or_else(|| {
        let valid: Vec<String> = REGEX_TYPES.iter().map(|(known, _)| format!("'{known}'")).collect();
        error!("Unknown regular expression type {}; valid types are {}.", value(name), valid.join(", "))
    })
}

/// The times that are so many of `unit` before `origin`.
fn window(call: &Call, origin: i128, unit: i128) -> Result<Window> {
    let (side, amount) = comparison(call.argument());
    match float::parse_prefix(amount) {
        (count, length) if length > 0 && length == amount.len() && count.abs() < 1e18 => {
            let whole = count as i64;
            let age = i128::from(whole) * unit + i128::from(((count - whole as f64) * unit as i64 as f64) as i64);
            Ok(Window { side: side.reverse(), start: origin - age, length: unit })
        }
        _ => Err(invalid(call)),
    }
}

fn kinds<'a>(call: &Call<'a>) -> Result<&'a [u8]> {
    let (name, list) = (call.primary.name, call.argument());
    for (at, &letter) in list.iter().enumerate() {
        let shown = visible(&list[at..=at]);
        match (at % 2 == 0, letter) {
            (false, b',') => {}
            (false, _) => {
                let error = error!("Must separate multiple arguments to -{name} using: ','");
                return Err(error.hint("each kind is one letter, such as f for a file or d for a folder"));
            }
            (true, _) if list[..at].contains(&letter) && letter != b',' => {
                fail!("Duplicate file type '{shown}' in the argument list to -{name}.")
            }
            (true, b'b' | b'c' | b'd' | b'p' | b'f' | b'l' | b's') => {}
            (true, _) => fail!("Unknown argument to -{name}: {shown}"),
        }
    }
    match list {
        [] => fail!("Arguments to -{name} should contain at least one letter"),
        [.., b','] => fail!("Last file type in list argument to -{name} is missing, i.e., list is ending on: ','"),
        _ => Ok(list),
    }
}

fn size<'a>(argument: &[u8]) -> Result<Test<'a>> {
    let (side, amount) = comparison(argument);
    let (digits, unit) = match amount {
        [] => fail!("invalid null argument to -size"),
        [.., b'0'..=b'9'] => (amount, 512),
        [digits @ .., letter] => match b"cwbkMG".iter().position(|known| known == letter) {
            Some(place) => (digits, [1, 2, 512, 1 << 10, 1 << 20, 1 << 30][place]),
            None => {
                let error = error!("invalid -size type `{}'", visible(&[*letter]));
                return Err(error.hint("the units are c for bytes, k, M and G, in just that case"));
            }
        },
    };
    let count = number::unsigned(digits).ok_or_else(|| error!("Invalid argument `{}' to -size", visible(argument)))?;
    Ok(Test::Number(Quantity::Size(unit), side, count))
}

fn permissions<'a>(argument: &[u8]) -> Result<Test<'a>> {
    let invalid = || error!("invalid mode {}", value(argument));
    let (how, text) = match argument {
        [b'-', text @ ..] => (Permissions::AllOf, text),
        [b'/', text @ ..] => (Permissions::AnyOf, text),
        [b'+', bits @ ..] if number::digits(bits).is_some() => {
            return Err(invalid().hint(format_args!("for any of these bits, write -perm /{}", visible(bits))));
        }
        text => (Permissions::Exactly, text),
    };
    let mode = ModeChange::parse(text).ok_or_else(invalid)?;
    Ok(Test::Permissions(how, [false, true].map(|is_dir| mode.apply(0, is_dir, 0))))
}
