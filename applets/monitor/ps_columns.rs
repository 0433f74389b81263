//! The columns of `ps`.

use super::process::{Process, Stat};
use super::{labelled, local_time, read_proc, seconds_since_boot};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::fs;
use crate::text::split_once;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Pid,
    Number(Stat),
    User,
    Uid,
    Group,
    Gid,
    Name,
    Arguments,
    State,
    Status,
    Terminal,
    Time,
    ShortTime,
    Elapsed,
    ElapsedSeconds,
    Start,
    VirtualSize,
    ResidentSize,
    Cpu,
    WholeCpu,
    Memory,
}

/// The keywords, the title, the least width (negative to align on the left) and the field.
const COLUMNS: &[(&str, &str, i8, Field)] = &[
    ("pid", "PID", 5, Field::Pid),
    ("ppid", "PPID", 5, Field::Number(Stat::Parent)),
    ("pgid pgrp", "PGID", 5, Field::Number(Stat::Group)),
    ("sid sess", "SID", 5, Field::Number(Stat::Session)),
    ("ni nice", "NI", 3, Field::Number(Stat::Nice)),
    ("priority", "PRI", 3, Field::Number(Stat::Priority)),
    ("nlwp thcount", "NLWP", 4, Field::Number(Stat::Threads)),
    ("user euser uname", "USER", -8, Field::User),
    ("uid euid", "UID", 5, Field::Uid),
    ("group egroup", "GROUP", -8, Field::Group),
    ("gid egid", "GID", 5, Field::Gid),
    ("comm ucomm", "COMMAND", -15, Field::Name),
    ("args command", "COMMAND", -27, Field::Arguments),
    ("cmd", "CMD", -27, Field::Arguments),
    ("s state", "S", -1, Field::State),
    ("stat", "STAT", -4, Field::Status),
    ("tty tt", "TT", -8, Field::Terminal),
    ("tname", "TTY", -8, Field::Terminal),
    ("time cputime", "TIME", 8, Field::Time),
    ("bsdtime", "TIME", 6, Field::ShortTime),
    ("etime", "ELAPSED", 11, Field::Elapsed),
    ("etimes", "ELAPSED", 7, Field::ElapsedSeconds),
    ("start_time", "START", -5, Field::Start),
    ("stime", "STIME", -5, Field::Start),
    ("vsz vsize", "VSZ", 6, Field::VirtualSize),
    ("rss", "RSS", 5, Field::ResidentSize),
    ("%cpu pcpu", "%CPU", 4, Field::Cpu),
    ("c", "C", 2, Field::WholeCpu),
    ("%mem pmem", "%MEM", 4, Field::Memory),
];

const SECONDS_A_DAY: i64 = 86_400;

pub struct Column {
    pub title: String,
    pub width: usize,
    pub aligns_left: bool,
    field: Field,
}

impl Column {
    /// From `KEYWORD` or `KEYWORD=TITLE`.
    pub fn parse(spec: &[u8]) -> Result<Column> {
        let (keyword, title) = split_once(spec, b'=').map_or((spec, None), |(keyword, title)| (keyword, Some(title)));
        let known = COLUMNS.iter().find(|(keywords, ..)| keywords.split(' ').any(|known| known.as_bytes() == keyword));
        let Some(&(_, usual_title, width, field)) = known else {
            let keywords: Vec<&str> = COLUMNS.iter().map(|column| column.0).collect();
            let error = error!("unknown user-defined format specifier \"{}\"", visible(keyword));
            return Err(error.hint(format_args!("rbox has: {}", keywords.join(" "))));
        };
        let title = visible(title.unwrap_or(usual_title.as_bytes())).to_string();
        Ok(Column { width: title.len().max(width.unsigned_abs().into()), title, aligns_left: width < 0, field })
    }
}

pub struct Cell {
    /// What it sorts by first.
    pub amount: i64,
    pub text: String,
}

/// What cells are worked out from, apart from the process.
pub struct Machine {
    accounts: Accounts,
    ticks_a_second: i64,
    memory_kibibytes: i64,
}

impl Machine {
    pub fn new() -> Result<Machine> {
        let memory_kibibytes =
            labelled(&read_proc("meminfo")?, "MemTotal:").first().map_or(1, |&total| total.max(1) as i64);
        let ticks_a_second = crate::sys::start::ticks_per_second().max(1) as i64;
        Ok(Machine { accounts: Accounts::default(), ticks_a_second, memory_kibibytes })
    }

    pub fn cell(&mut self, cx: &Context, column: &Column, process: &Process) -> Cell {
        let number = |amount: i64| Cell { amount, text: amount.to_string() };
        let tenths = |amount: i64| Cell { amount, text: format!("{}.{}", amount / 10, amount % 10) };
        let words = |text: &[u8]| Cell { amount: 0, text: visible(text).to_string() };
        let ticks = process.stat(Stat::UserTicks) + process.stat(Stat::SystemTicks);
        let used = ticks / self.ticks_a_second;
        let age = (seconds_since_boot() as i64 - process.stat(Stat::StartTicks) / self.ticks_a_second).max(0);
        let cpu_tenths = (ticks * 1000).checked_div(age * self.ticks_a_second).unwrap_or(0);
        let resident = process.stat(Stat::ResidentPages) * (crate::sys::start::page_size() >> 10) as i64;
        match column.field {
            Field::Pid => number(process.pid),
            Field::Number(stat) => number(process.stat(stat)),
            Field::User => words(&self.accounts.user_label(process.owner("Uid:"))),
            Field::Uid => number(process.owner("Uid:").into()),
            Field::Group => words(&self.accounts.group_label(process.owner("Gid:"))),
            Field::Gid => number(process.owner("Gid:").into()),
            Field::Name => words(&process.name),
            Field::Arguments => words(&command_line(process)),
            Field::State => Cell { amount: 0, text: process.state.into() },
            Field::Status => Cell { amount: 0, text: status(process) },
            Field::Terminal => Cell { amount: 0, text: terminal(process.stat(Stat::Terminal)) },
            Field::Time => Cell { amount: ticks, text: span(used) },
            Field::ShortTime => Cell { amount: ticks, text: format!("{}:{:02}", used / 60, used % 60) },
            Field::Elapsed => Cell { amount: age, text: span(age).split_off(if age < 3600 { "00:".len() } else { 0 }) },
            Field::ElapsedSeconds => number(age),
            Field::Start => Cell {
                amount: -age,
                text: local_time(cx, age as u64, if age < SECONDS_A_DAY { "%H:%M" } else { "%b%d" }),
            },
            Field::VirtualSize => number(process.stat(Stat::VirtualBytes) >> 10),
            Field::ResidentSize => number(resident),
            Field::Cpu => tenths(cpu_tenths),
            Field::WholeCpu => number((cpu_tenths / 10).min(99)),
            Field::Memory => tenths(resident * 1000 / self.memory_kibibytes),
        }
    }
}

fn command_line(process: &Process) -> Vec<u8> {
    match process.arguments().join(&b' ') {
        line if line.is_empty() => {
            [&b"["[..], &process.name, if process.state == 'Z' { b"] <defunct>" } else { b"]" }].concat()
        }
        line => line,
    }
}

fn status(process: &Process) -> String {
    let marks = [
        (process.state, true),
        ('<', process.stat(Stat::Nice) < 0),
        ('N', process.stat(Stat::Nice) > 0),
        ('s', process.stat(Stat::Session) == process.pid),
        ('l', process.stat(Stat::Threads) > 1),
        ('+', process.stat(Stat::Group) == process.stat(Stat::ForegroundGroup)),
    ];
    marks.iter().filter(|(_, applies)| *applies).map(|(mark, _)| mark).collect()
}

fn terminal(device: i64) -> String {
    match (fs::major(device as _), fs::minor(device as _)) {
        (major @ 136..=143, minor) => format!("pts/{}", (major - 136) * 256 + minor),
        (4, minor @ ..64) => format!("tty{minor}"),
        (4, minor) => format!("ttyS{}", minor - 64),
        (5, 1) => "console".into(),
        _ => "?".into(),
    }
}

/// `[DAYS-]HH:MM:SS`
fn span(seconds: i64) -> String {
    let days = if seconds >= SECONDS_A_DAY { format!("{}-", seconds / SECONDS_A_DAY) } else { String::new() };
    format!("{days}{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}
