//! `xargs`: run a command on arguments that come from the input.

mod items;
mod jobs;

use items::{Ending, Items, Splitting};
use jobs::Jobs;

use super::batch::{self, Batch, Limits};
use crate::error::Kind;
use crate::prelude::*;
use crate::text::{escape, number};

options! {
    pub Opt:
    Null("-0 --null", "split the input at NUL, and take items as they are"),
    ArgFile("-a --arg-file=FILE", "read FILE, and leave standard input to the command"),
    Delimiter("-d --delimiter=CHAR", "split the input at CHAR, and take items as they are"),
    End("-E END", "stop reading at the item END"),
    Eof("-e --eof[=END]", "like -E"),
    Mark("-I MARK", "run once for each line, which takes the place of MARK"),
    Replace("-i --replace[=MARK]", "like -I, where MARK is {} unless given"),
    Lines("-L COUNT", "give each run at most COUNT lines"),
    MaxLines("-l --max-lines[=COUNT]", "like -L, where COUNT is 1 unless given"),
    MaxArgs("-n --max-args=COUNT", "give each run at most COUNT items"),
    OpenTty("-o --open-tty", "give the command the terminal as its input"),
    MaxProcs("-P --max-procs=COUNT", "run up to COUNT commands at once, or any number for 0"),
    Interactive("-p --interactive", "ask before each run"),
    ProcessSlotVar("--process-slot-var=NAME", "set NAME to a number that no other running command has"),
    NoRunIfEmpty("-r --no-run-if-empty", "do not run at all if there are no items"),
    MaxChars("-s --max-chars=BYTES", "keep each command line within BYTES"),
    ShowLimits("--show-limits", "first print the limits on command lines"),
    Verbose("-t --verbose", "print each command before it runs"),
    Exit("-x --exit", "stop if the items of -n do not fit"),
}

pub static APPLET: Applet = Applet {
    names: &["xargs"],
    about: "Run a command, or echo, with more arguments read from the input",
    usage: "[OPTION]... [COMMAND [ARGUMENT]...]",
    syntax: Syntax::OptionsFirst,
    // It waits for any child, and catches SIGUSR1 and SIGUSR2.
    runs: Runs::OwnProcess,
    like: "(GNU findutils) 4.9",
    ..applet!(main)
};

const MOST_PROCESSES: i64 = i32::MAX as i64;

/// What goes into one run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grouping<'a> {
    AllThatFit,
    Items(usize),
    Lines(usize),
    /// One line, in place of this mark.
    Replacing(&'a [u8]),
}

struct Xargs<'a> {
    command: &'a [&'a [u8]],
    grouping: Grouping<'a>,
    limits: Limits,
    /// A group that does not fit is an error, rather than two runs.
    keeps_groups_whole: bool,
    jobs: Jobs<'a>,
    batch: Batch,
    lines: usize,
    has_run: bool,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let grouping = grouping(cx, &args)?;
    let splitting = match args.last_of(&[Opt::Null, Opt::Delimiter]) {
        Some(given) => Splitting::At(given.argument.map_or(Ok(0), delimiter)?),
        None if matches!(grouping, Grouping::Replacing(_)) => Splitting::Lines,
        None => Splitting::Words,
    };
    let mut end = args.last_of(&[Opt::End, Opt::Eof]).and_then(|given| given.argument).filter(|end| !end.is_empty());
    if matches!(splitting, Splitting::At(_)) && end.take().is_some() {
        cx.warn(error!("warning: the -E option has no effect if -0 or -d is used.\n"));
    }
    let most = args.value(Opt::MaxProcs).map_or(Ok(1), |text| count(text, 'P', 0, MOST_PROCESSES))?;
    let command = if args.operands().is_empty() { &[&b"echo"[..]] } else { args.operands() };
    let mut xargs = Xargs {
        command,
        grouping,
        limits: limits(cx, &args)?,
        keeps_groups_whole: matches!(grouping, Grouping::Lines(_))
            || (args.has(Opt::Exit) && grouping != Grouping::AllThatFit),
        jobs: Jobs::new(&args, if most == 0 { usize::MAX } else { most })?,
        batch: Batch::new(command),
        lines: 0,
        has_run: args.has(Opt::NoRunIfEmpty) || matches!(grouping, Grouping::Replacing(_)),
    };
    let path = args.value(Opt::ArgFile).unwrap_or(b"-");
    let input = cx.try_open(path).or_fail_on("Cannot open input file", path)?;
    if let Err(error) = xargs.run(cx, &mut Items::new(input, splitting), end) {
        xargs.jobs.status = cx.report(error);
    }
    xargs.jobs.finish(cx);
    Ok(if cx.status().is_success() { xargs.jobs.status } else { cx.status() })
}

impl Xargs<'_> {
    fn run(&mut self, cx: &mut Context, items: &mut Items, end: Option<&[u8]>) -> Result<()> {
        if !self.batch.fits(&self.limits) && !matches!(self.grouping, Grouping::Replacing(_)) {
            fail!("cannot fit single argument within argument list size limit");
        }
        let mut has_warned = false;
        loop {
            let ending = match items.advance() {
                Ok(Some(ending)) if end != Some(&items.item) => ending,
                Ok(_) => return if self.has_run { self.flush(cx) } else { self.start(cx) },
                Err(error) => return self.give_up(cx, error),
            };
            if items.has_met_nul && !std::mem::replace(&mut has_warned, true) {
                cx.warn(error!(
                    "WARNING: a NUL character occurred in the input.  It cannot be passed through in the argument \
                     list.  Did you mean to use the --null option?"
                ));
            }
            match self.grouping {
                Grouping::Replacing(mark) => self.run_replacing(cx, mark, &items.item)?,
                _ => self.add(cx, &items.item, ending)?,
            }
        }
    }

    fn add(&mut self, cx: &mut Context, item: &[u8], ending: Ending) -> Result<()> {
        if !self.batch.has_room_for(item, &self.limits) {
            if !Batch::new(self.command).has_room_for(item, &self.limits) {
                return self.give_up(cx, error!("argument line too long"));
            }
            if self.keeps_groups_whole {
                fail!("argument list too long");
            }
            self.start(cx)?;
        }
        self.batch.push(item);
        self.lines += usize::from(ending == Ending::Line);
        match self.grouping {
            Grouping::Items(most) if self.batch.arguments() >= most => self.start(cx),
            Grouping::Lines(most) if self.lines >= most => self.start(cx),
            _ => Ok(()),
        }
    }

    fn run_replacing(&mut self, cx: &mut Context, mark: &[u8], line: &[u8]) -> Result<()> {
        if mark.is_empty() {
            fail!("the text to replace is empty");
        }
        if line.len() >= self.limits.chosen {
            fail!("argument line too long");
        }
        self.batch = Batch::new(&self.command[..1]);
        self.command[1..].iter().for_each(|word| self.batch.push(&batch::substitute(word, mark, line)));
        if !self.batch.fits(&self.limits) {
            fail!("argument list too long");
        }
        self.start(cx)
    }

    /// What was read before bad input still runs.
    fn give_up(&mut self, cx: &mut Context, error: Error) -> Result<()> {
        if !matches!(self.grouping, Grouping::Lines(_)) {
            self.flush(cx)?;
        }
        Err(error)
    }

    fn flush(&mut self, cx: &mut Context) -> Result<()> {
        if self.batch.arguments() > 0 { self.start(cx) } else { Ok(()) }
    }

    fn start(&mut self, cx: &mut Context) -> Result<()> {
        (self.has_run, self.lines) = (true, 0);
        self.jobs.start(cx, &self.batch.words())?;
        self.batch.clear();
        Ok(())
    }
}

fn grouping<'a>(cx: &mut Context, args: &Args<'a, Opt>) -> Result<Grouping<'a>> {
    let mut chosen = Grouping::AllThatFit;
    for given in args.options() {
        let (grouping, spelling) = match given.key {
            Opt::Mark | Opt::Replace => (Grouping::Replacing(given.argument.unwrap_or(b"{}")), "--replace/-I/-i"),
            Opt::Lines => (Grouping::Lines(count(given.value(), 'L', 1, i64::MAX)?), "-L"),
            Opt::MaxLines => {
                (Grouping::Lines(count(given.argument.unwrap_or(b"1"), 'l', 1, i64::MAX)?), "--max-lines/-l")
            }
            Opt::MaxArgs => (Grouping::Items(count(given.value(), 'n', 1, i64::MAX)?), "--max-args/-n"),
            _ => continue,
        };
        let earlier = match chosen {
            Grouping::Replacing(_) if grouping == Grouping::Items(1) => continue,
            _ if std::mem::discriminant(&chosen) == std::mem::discriminant(&grouping) => None,
            Grouping::AllThatFit => None,
            Grouping::Items(_) => Some("--max-args"),
            Grouping::Lines(_) => Some("--max-lines"),
            Grouping::Replacing(_) => Some("--replace"),
        };
        if let Some(earlier) = earlier {
            cx.warn(error!(
                "warning: options {earlier} and {spelling} are mutually exclusive, ignoring previous {earlier} value"
            ));
        }
        chosen = grouping;
    }
    Ok(chosen)
}

fn count(text: &[u8], option: char, least: i64, most: i64) -> Result<usize> {
    let shown = visible(text);
    let error = match number::signed(text) {
        None => error!("invalid number \"{shown}\" for -{option} option"),
        Some(count) if count < least => error!("value {shown} for -{option} option should be >= {least}"),
        Some(count) if count > most => error!("value {shown} for -{option} option should be <= {most}"),
        Some(count) => return Ok(usize::try_from(count).unwrap_or(usize::MAX)),
    };
    Err(error.kind(Kind::Usage))
}

fn delimiter(text: &[u8]) -> Result<u8> {
    let code = |digits, radix| {
        number::leading_digits(digits, radix)
            .filter(|(_, rest)| rest.is_empty())
            .and_then(|(code, _)| code.try_into().ok())
    };
    let byte = match text {
        [byte] | [b'\\', byte @ b'\\'] => Some(*byte),
        [b'\\', b'x', digits @ ..] => code(digits, 16),
        [b'\\', b'0'..=b'9', ..] => code(&text[1..], 8),
        [b'\\', letter] => escape::control(*letter),
        [b'\\', ..] => None,
        _ => fail!(
            "Invalid input delimiter specification {}: the delimiter must be either a single character or an escape \
             sequence starting with \\.",
            visible(text)
        ),
    };
    byte.ok_or_else(|| error!("Invalid escape sequence {} in input delimiter specification.", visible(text)))
}

fn limits(cx: &mut Context, args: &Args<Opt>) -> Result<Limits> {
    let mut limits = Limits::new(cx);
    if let Some(text) = args.value(Opt::MaxChars) {
        let wanted = count(text, 's', 1, i64::MAX)?;
        if wanted > limits.system {
            cx.warn(error!("value {} for -s option should be <= {}", visible(text), limits.system));
        }
        limits.chosen = wanted.min(limits.system);
    }
    if args.has(Opt::ShowLimits) {
        let Limits { environment, system, chosen, .. } = limits;
        let text = format!(
            "Your environment variables take up {environment} bytes\n\
             POSIX upper limit on argument length (this system): {system}\n\
             POSIX smallest allowable upper limit on argument length (all systems): 4096\n\
             Maximum length of command we could actually use: {}\n\
             Size of command buffer we are actually using: {chosen}\n\
             Maximum parallelism (--max-procs must be no greater): {MOST_PROCESSES}\n",
            system.saturating_sub(environment)
        );
        cx.say(text.as_bytes());
    }
    Ok(limits)
}
