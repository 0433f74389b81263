//! `csplit`: split a file at lines that are given by number or by pattern.

use std::collections::VecDeque;

use super::arguments::integer;
use crate::context::Wording;
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex};
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::number;
use crate::text::printf::Spec;

options! {
    Opt:
    Prefix("-f --prefix=PREFIX", "start the pieces' names with PREFIX instead of xx"),
    Digits("-n --digits=COUNT", "end them with COUNT digits instead of 2"),
    SuffixFormat("-b --suffix-format=FORMAT", "end them with their number in this printf format"),
    Keep("-k --keep-files", "keep the pieces after an error"),
    SuppressMatched("--suppress-matched", "leave out the lines at which the file is split"),
    Quiet("-s -q --quiet --silent", "do not print the pieces' sizes"),
    ElideEmpty("-z --elide-empty-files", "make no empty pieces"),
}

pub static APPLET: Applet = Applet {
    names: &["csplit"],
    about: "Split a file at lines that are given by number or by pattern",
    usage: "[OPTION]... FILE PLACE...",
    notes: "A PLACE is a line's number, /REGEX/[OFFSET], or %REGEX%[OFFSET], which drops what comes before it. \
        {N} repeats the last one N times, and {*} to the end.",
    ..applet!(main)
};

const LONGEST_NAME: usize = 4096;

enum Rule {
    Line(u64),
    Match { regex: Box<Regex>, offset: i64, drops: bool },
}

struct Place<'a> {
    text: &'a [u8],
    rule: Rule,
    /// `None` is for as long as there is input.
    repeats: Option<u64>,
}

/// What is wrong with a place, which is found only on getting there.
enum Outcome {
    Reached,
    NotFound,
    OutOfRange,
}

struct Splitter<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    input: Input,
    /// Lines that have been read but not passed on, with their newlines.
    held: VecDeque<Vec<u8>>,
    /// The number of the next line to pass on.
    next: u64,
    /// The number of the last line that a pattern was tried on.
    searched: u64,
    /// What comes before and after the number in a piece's name.
    name: (Vec<u8>, Spec, Vec<u8>),
    /// How many pieces there are, and the one that is being written with its size.
    count: u64,
    piece: Option<(Output, u64)>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(2, usize::MAX)?;
    let name = name_pattern(&args)?;
    cx.wording = Wording::Long;
    let input = cx.open(operands[0])?;
    let places = parse_places(cx, &operands[1..])?;
    let mut splitter =
        Splitter { cx, args: &args, input, held: VecDeque::new(), next: 1, searched: 0, name, count: 0, piece: None };
    let Err(error) = splitter.split(&places) else { return Ok(Status::SUCCESS) };
    let status = splitter.cx.report(error);
    let closed = splitter.close();
    if !args.has(Opt::Keep) {
        (0..splitter.count).for_each(|index| _ = fs::unlink(Fd::CWD, &splitter.name_of(index)));
    }
    closed.map(|()| status)
}

fn name_pattern(args: &Args<Opt>) -> Result<(Vec<u8>, Spec, Vec<u8>)> {
    let mut parts = [args.value(Opt::Prefix).unwrap_or(b"xx").to_vec(), Vec::new()];
    let digits = args.value(Opt::Digits).map_or(Ok(2), |text| integer(text, "number", 0..=LONGEST_NAME as i64))?;
    let usual = format!("%0{digits}u");
    let (mut rest, mut found) = (args.value(Opt::SuffixFormat).unwrap_or(usual.as_bytes()), None);
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'%' || rest.starts_with(b"%") {
            parts[usize::from(found.is_some())].push(byte);
            rest = &rest[usize::from(byte == b'%')..];
            continue;
        }
        let (mut spec, length) = Spec::parse(rest);
        match spec.conversion {
            _ if found.is_some() => fail!("too many % conversion specifications in suffix"),
            _ if spec.width.max(spec.precision.unwrap_or(0)) > LONGEST_NAME => fail!("the suffix is too long"),
            b'd' | b'i' => spec.conversion = b'u',
            b'u' | b'o' | b'x' | b'X' => {}
            0 => fail!("missing conversion specifier in suffix"),
            other => fail!("invalid conversion specifier in suffix: {}", visible(&[other])),
        }
        (rest, found) = (&rest[length..], Some(spec));
    }
    let [before, after] = parts;
    Ok((before, found.ok_or_else(|| error!("missing % conversion specification in suffix"))?, after))
}

fn parse_places<'a>(cx: &mut Context, mut words: &[&'a [u8]]) -> Result<Vec<Place<'a>>> {
    let (mut places, mut last_line) = (Vec::new(), 0);
    while let Some(&text) = words.split_off_first() {
        let rule = match (text, number::unsigned(text)) {
            ([delimiter @ (b'/' | b'%'), rest @ ..], _) => parse_match(cx, text, *delimiter, rest)?,
            (_, None) => fail!("{}: invalid pattern", value(text)),
            (_, Some(0)) => fail!("{}: line number must be greater than zero", visible(text)),
            (_, Some(line)) if line < last_line => {
                fail!("line number {} is smaller than preceding line number, {last_line}", value(text))
            }
            (_, Some(line)) => {
                if std::mem::replace(&mut last_line, line) == line {
                    cx.warn(error!("warning: line number {} is the same as preceding line number", value(text)));
                }
                Rule::Line(line)
            }
        };
        let count = words.first().filter(|word| word.starts_with(b"{")).and_then(|_| words.split_off_first());
        let repeats = match count.copied() {
            None => Some(0),
            Some(b"{*}") => None,
            Some([_, digits @ .., b'}']) if let Some(count) = number::unsigned(digits) => Some(count),
            Some([word @ .., b'}']) => fail!("{}}}: integer required between '{{' and '}}'", value(word)),
            Some(word) => fail!("{}: '}}' is required in repeat count", value(word)),
        };
        places.push(Place { text, rule, repeats });
    }
    Ok(places)
}

fn parse_match(cx: &Context, text: &[u8], delimiter: u8, rest: &[u8]) -> Result<Rule> {
    let Some(end) = memchr::memrchr(delimiter, rest) else {
        fail!("{}: closing delimiter '{}' missing", visible(text), char::from(delimiter));
    };
    let (pattern, offset) = (&rest[..end], &rest[end + 1..]);
    let regex = Regex::new(pattern, &regex::Options::new(Dialect::Basic, cx.charset())).map_err(|fault| {
        fault.into_error(pattern).within(format_args!("{}: invalid regular expression", value(text)))
    })?;
    let offset = if offset.is_empty() { Some(0) } else { number::signed(offset) };
    let offset = offset.ok_or_else(|| error!("{}: integer expected after delimiter", value(text)))?;
    Ok(Rule::Match { regex: regex.into(), offset, drops: delimiter == b'%' })
}

impl Splitter<'_, '_> {
    fn split(&mut self, places: &[Place]) -> Result<()> {
        for place in places {
            for repetition in 0..=place.repeats.unwrap_or(u64::MAX) {
                let outcome = match &place.rule {
                    Rule::Line(line) => self.cut_at_line(line.saturating_mul(repetition + 1))?,
                    Rule::Match { regex, offset, drops } => self.cut_at_match(regex, *offset, *drops)?,
                };
                let problem = match outcome {
                    Outcome::Reached => {
                        self.close()?;
                        if self.args.has(Opt::SuppressMatched) {
                            self.pass_until(self.next + 1)?;
                        }
                        continue;
                    }
                    Outcome::NotFound if place.repeats.is_none() => return self.close(),
                    Outcome::NotFound => "match not found",
                    Outcome::OutOfRange => "line number out of range",
                };
                let when = if repetition > 0 { format!(" on repetition {repetition}") } else { String::new() };
                fail!("{}: {problem}{when}", value(place.text));
            }
        }
        self.open()?;
        self.pass_until(u64::MAX)?;
        self.close()
    }

    fn cut_at_line(&mut self, line: u64) -> Result<Outcome> {
        self.open()?;
        let suppresses = self.args.has(Opt::SuppressMatched);
        let is_there =
            self.has_line(self.next)? && self.pass_until(line)? && (suppresses || self.has_line(self.next)?);
        Ok(if is_there { Outcome::Reached } else { Outcome::OutOfRange })
    }

    fn cut_at_match(&mut self, regex: &Regex, offset: i64, drops: bool) -> Result<Outcome> {
        if !drops {
            self.open()?;
        }
        let (start, behind) = (self.next, offset.min(0).unsigned_abs());
        self.searched = self.searched.max(start - 1);
        loop {
            self.searched += 1;
            if !self.has_line(self.searched)? {
                return self.pass_until(u64::MAX).map(|_| Outcome::NotFound);
            }
            let line = &self.held[(self.searched - self.next) as usize];
            if regex.is_match(line.strip_suffix(b"\n").unwrap_or(line))? {
                break;
            }
            self.pass_until((self.searched + 1).saturating_sub(behind))?;
        }
        let Some(cut) = self.searched.checked_add_signed(offset).filter(|&cut| cut >= start) else {
            return Ok(Outcome::OutOfRange);
        };
        self.searched = self.searched.max(cut);
        Ok(if self.pass_until(cut)? { Outcome::Reached } else { Outcome::OutOfRange })
    }

    /// Reads as far as the line with this number.
    fn has_line(&mut self, number: u64) -> Result<bool> {
        while self.next + self.held.len() as u64 <= number {
            let Some(line) = self.input.next_line(b'\n')? else { return Ok(false) };
            self.held.push_back([line.text, &b"\n"[..line.is_terminated.into()]].concat());
        }
        Ok(true)
    }

    /// Writes the lines before `end` to the piece, or drops them if none is open. False if the input ends first.
    fn pass_until(&mut self, end: u64) -> Result<bool> {
        while self.next < end {
            self.has_line(self.next)?;
            let Some(line) = self.held.pop_front() else { return Ok(false) };
            self.next += 1;
            if let Some((out, size)) = &mut self.piece {
                *size += line.len() as u64;
                out.write(&line)?;
            }
        }
        Ok(true)
    }

    fn name_of(&self, index: u64) -> Vec<u8> {
        let (before, spec, after) = &self.name;
        let mut name = before.clone();
        spec.unsigned(&mut name, index);
        [&name[..], after].concat()
    }

    fn open(&mut self) -> Result<()> {
        let path = self.name_of(self.count);
        if self.input.metadata().is_some_and(|input| fs::stat(Fd::CWD, &path).is_ok_and(|old| old.id == input.id)) {
            fail!("{} would overwrite input; aborting", quoted(&path));
        }
        self.piece = Some((self.cx.create(&path, OFlags::TRUNC).or_fail(format_args!("{}", name(&path)))?, 0));
        self.count += 1;
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        let Some((out, size)) = self.piece.take() else { return Ok(()) };
        out.finish()?;
        if size == 0 && self.args.has(Opt::ElideEmpty) {
            self.count -= 1;
            let path = self.name_of(self.count);
            return fs::unlink(Fd::CWD, &path).or_fail(format_args!("{}", name(&path)));
        }
        if self.args.has(Opt::Quiet) { Ok(()) } else { writeln!(self.cx.out, "{size}") }
    }
}
