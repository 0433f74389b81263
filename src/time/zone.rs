//! Time zones, from TZif files (RFC 8536) and POSIX strings.

use super::rule::Rule;
use super::{Civil, DAY, HOUR};
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, Timestamp};
use crate::text::{self, path};

const SYSTEM_ZONE: &[u8] = b"/etc/localtime";
const ZONE_FOLDER: &[u8] = b"/usr/share/zoneinfo";
/// Real ones are under 4 kB.
const LARGEST_FILE: usize = 64 << 10;
const LONGEST_NAME: usize = 22;

/// How a zone's clocks are set at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Offset {
    /// East of UTC.
    pub seconds: i64,
    pub is_dst: bool,
    name_length: u8,
    name: [u8; LONGEST_NAME],
}

impl Offset {
    pub(super) fn new(seconds: i64, is_dst: bool, text: &[u8]) -> Offset {
        let (mut name, length) = ([0; LONGEST_NAME], text.len().min(LONGEST_NAME));
        name[..length].copy_from_slice(&text[..length]);
        Offset { seconds, is_dst, name_length: length as u8, name }
    }

    /// The abbreviation, such as `CEST`.
    pub fn name(&self) -> &[u8] {
        &self.name[..self.name_length.into()]
    }
}

/// A moment as it is seen in some zone.
#[derive(Clone, Copy)]
pub struct Local {
    pub civil: Civil,
    pub stamp: Timestamp,
    pub offset: Offset,
}

#[derive(Clone)]
pub struct Zone {
    /// When each of `offsets` comes into force, in order.
    changes: Vec<(i64, u8)>,
    /// The first also holds before all changes.
    offsets: Vec<Offset>,
    /// Holds after the last change.
    rule: Rule,
}

impl Zone {
    /// The zone that a value of `TZ` names. It may read a file, so keep the result.
    pub fn new(tz: Option<&[u8]>) -> Zone {
        match tz.map(|name| name.strip_prefix(b":").unwrap_or(name)) {
            None => Zone::read(SYSTEM_ZONE).unwrap_or_else(Zone::utc),
            Some(b"" | b"UTC" | b"UTC0") => Zone::utc(),
            Some(name) => Zone::read(&file_of(name)).unwrap_or_else(|| Zone::from_rule(Rule::parse(name))),
        }
    }

    /// Why `tz` is taken for UTC, if it was surely meant as another zone.
    pub fn doubt(tz: &[u8]) -> Option<String> {
        let name = tz.strip_prefix(b":").unwrap_or(tz);
        let is_utc = matches!(path::base(name), b"" | b"UTC" | b"GMT" | b"UCT" | b"Universal" | b"Zulu" | b"localtime");
        if is_utc || Rule::has_offset(name) || Zone::read(&file_of(name)).is_some() {
            return None;
        }
        let fix = match fs::stat(Fd::CWD, ZONE_FOLDER) {
            Ok(_) => "Check its name against /usr/share/zoneinfo",
            Err(_) => "Install tzdata in /usr/share/zoneinfo, or write a rule, as in TZ=CET-1CEST,M3.5.0,M10.5.0/3",
        };
        Some(format!("there is no time zone {}, so this time is in UTC. {fix}", text::quote::quoted(name)))
    }

    pub fn utc() -> Zone {
        Zone::fixed(0)
    }

    pub(super) fn fixed(seconds_east: i64) -> Zone {
        Zone::from_rule(Rule::fixed(Offset::new(seconds_east, false, b"UTC")))
    }

    fn from_rule(rule: Rule) -> Zone {
        Zone { changes: Vec::new(), offsets: Vec::new(), rule }
    }

    fn read(path: &[u8]) -> Option<Zone> {
        let mut bytes = Vec::new();
        let file = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0).ok()?;
        file.read_onto_at(&mut bytes, LARGEST_FILE, 0).ok()?;
        // Newer files repeat their data with wider times, and end with a rule.
        let mut block = Block::parse(&bytes, 4)?;
        if !block.rest.is_empty() {
            block = Block::parse(block.rest, 8)?;
        }
        block.into_zone()
    }

    pub fn offset_at(&self, seconds: i64) -> Offset {
        match self.changes.partition_point(|&(start, _)| start <= seconds) {
            past if past == self.changes.len() => self.rule.offset_at(seconds),
            0 => self.offsets[0],
            past => self.offsets[usize::from(self.changes[past - 1].1)],
        }
    }

    /// `None` if the year is out of range.
    pub fn local(&self, stamp: Timestamp) -> Option<Local> {
        let offset = self.offset_at(stamp.seconds);
        Some(Local { civil: Civil::from_seconds(stamp.seconds.checked_add(offset.seconds)?)?, stamp, offset })
    }

    /// Appends `stamp` as `strftime` would, or as a count of seconds if its year is out of range.
    pub fn format(&self, out: &mut Vec<u8>, format: &[u8], stamp: Timestamp) {
        match self.local(stamp) {
            Some(local) => local.format(out, format),
            None => text::push_fmt(out, format_args!("{}", stamp.seconds)),
        }
    }

    /// When the zone's clocks show `civil`, as `mktime` gives it. `is_dst` says whether `civil` is in summer time,
    /// if that is known. A time that the clocks skip is read by the offset before the jump.
    pub fn resolve(&self, civil: Civil, is_dst: Option<bool>) -> Option<i64> {
        let clock = civil.to_seconds()?;
        let first = self.offset_at(clock - self.offset_at(clock).seconds);
        let second = self.offset_at(clock - first.seconds);
        let offset = if first.seconds <= second.seconds { first } else { second };
        let seconds = clock - offset.seconds;
        let seconds = match is_dst {
            Some(is_dst) if is_dst != offset.is_dst => {
                let assumed = offset.seconds + if is_dst { HOUR } else { -HOUR };
                clock - self.nearest_offset(seconds, is_dst).map_or(assumed, |nearest| nearest.seconds)
            }
            _ => seconds,
        };
        self.local(Timestamp { seconds, nanos: 0 }).map(|_| seconds)
    }

    /// The summer or standard offset in force nearest to a moment, within a few years.
    fn nearest_offset(&self, seconds: i64, is_dst: bool) -> Option<Offset> {
        let nearby = (1..400).flat_map(|weeks| [-weeks, weeks]).map(|weeks| self.offset_at(seconds + weeks * 7 * DAY));
        nearby.into_iter().find(|offset| offset.is_dst == is_dst)
    }
}

fn file_of(name: &[u8]) -> Vec<u8> {
    if name.starts_with(b"/") { name.to_vec() } else { path::join(ZONE_FOLDER, name) }
}

/// A header of a TZif file and the tables that it counts.
struct Block<'a> {
    time_size: usize,
    times: &'a [u8],
    choices: &'a [u8],
    offsets: &'a [u8],
    names: &'a [u8],
    rest: &'a [u8],
}

impl<'a> Block<'a> {
    const OFFSET_SIZE: usize = 6;

    fn parse(bytes: &'a [u8], time_size: usize) -> Option<Block<'a>> {
        let mut rest = bytes.strip_prefix(b"TZif")?.get(16..)?;
        let counts = rest.split_off(..24)?;
        let [utc_flags, standard_flags, leaps, changes, offsets, names] =
            [0, 4, 8, 12, 16, 20].map(|at| (signed(&counts[at..at + 4]) as usize).min(LARGEST_FILE));
        Some(Block {
            time_size,
            times: rest.split_off(..changes * time_size)?,
            choices: rest.split_off(..changes)?,
            offsets: rest.split_off(..offsets * Block::OFFSET_SIZE)?,
            names: rest.split_off(..names)?,
            rest: rest.get(leaps * (time_size + 4) + standard_flags + utc_flags..)?,
        })
    }

    fn into_zone(self) -> Option<Zone> {
        let mut offsets = Vec::new();
        for record in self.offsets.chunks_exact(Block::OFFSET_SIZE) {
            let name = text::split_once(self.names.get(record[5].into()..)?, 0)?.0;
            offsets.push(Offset::new(signed(&record[..4]), record[4] != 0, name));
        }
        offsets.get(usize::from(self.choices.iter().copied().max().unwrap_or(0)))?;
        let rule = match self.rest.trim_ascii() {
            b"" => Rule::fixed(offsets[usize::from(self.choices.last().copied().unwrap_or(0))]),
            text => Rule::parse(text),
        };
        let changes = self.times.chunks_exact(self.time_size).map(signed).zip(self.choices.iter().copied()).collect();
        Some(Zone { changes, offsets, rule })
    }
}

/// A big-endian number in two's complement.
fn signed(bytes: &[u8]) -> i64 {
    let sign = if bytes.first().is_some_and(|&byte| byte >= 0x80) { -1 } else { 0 };
    bytes.iter().fold(sign, |number, &byte| number << 8 | i64::from(byte))
}
