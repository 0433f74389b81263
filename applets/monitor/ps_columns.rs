//! The columns of `ps`.

use super::process::{Process, Stat, pid_width};
use super::{labelled, read_proc};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::{Fd, Timestamp, fs};
use crate::text::{number, split_once};
use crate::time::Zone;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Pid,
    Thread,
    Number(Stat),
    User(Identity),
    Uid(Identity),
    Group(Identity),
    Gid(Identity),
    Name,
    Arguments,
    Program,
    State,
    Status,
    Flags,
    /// Higher runs sooner.
    Urgency,
    /// Lower runs sooner, from 80 for an ordinary process.
    OldPriority,
    Policy,
    WaitChannel,
    Address,
    Terminal,
    Time,
    ShortTime,
    Seconds,
    Elapsed,
    ElapsedSeconds,
    Start,
    StartSecond,
    LongStart,
    VirtualSize,
    VirtualPages,
    ResidentSize,
    Cpu,
    WholeCpu,
    Memory,
}

/// By its place in `/proc/PID/status`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Identity {
    Real,
    Effective,
}

/// The width of a column that holds the id of a process.
const ID: i8 = 0;

/// The keywords and then the title, the least width (negative to align on the left), and the field. Without a title,
/// it is the keyword in capitals.
const COLUMNS: &[(&str, i8, Field)] = &[
    ("pid tgid", ID, Field::Pid),
    ("tid lwp spid", ID, Field::Thread),
    ("ppid", ID, Field::Number(Stat::Parent)),
    ("pgid pgrp", ID, Field::Number(Stat::Group)),
    ("sid sess", ID, Field::Number(Stat::Session)),
    ("tpgid", ID, Field::Number(Stat::ForegroundGroup)),
    ("ni nice=NI", 3, Field::Number(Stat::Nice)),
    ("priority=PRI", 3, Field::Number(Stat::Priority)),
    ("pri", 3, Field::Urgency),
    ("opri=PRI", 3, Field::OldPriority),
    ("cls class=CLS", 3, Field::Policy),
    ("rtprio", 6, Field::Number(Stat::RealTimePriority)),
    ("psr", 3, Field::Number(Stat::Processor)),
    ("nlwp thcount=NLWP", 4, Field::Number(Stat::Threads)),
    ("majflt maj_flt=MAJFLT", 6, Field::Number(Stat::MajorFaults)),
    ("minflt min_flt=MINFLT", 6, Field::Number(Stat::MinorFaults)),
    ("user euser uname=USER", -8, Field::User(Identity::Effective)),
    ("ruser", -8, Field::User(Identity::Real)),
    ("uid euid", 5, Field::Uid(Identity::Effective)),
    ("ruid", 5, Field::Uid(Identity::Real)),
    ("group egroup", -8, Field::Group(Identity::Effective)),
    ("rgroup", -8, Field::Group(Identity::Real)),
    ("gid egid", 5, Field::Gid(Identity::Effective)),
    ("rgid", 5, Field::Gid(Identity::Real)),
    ("comm ucomm=COMMAND", -15, Field::Name),
    ("args command=COMMAND", -27, Field::Arguments),
    ("cmd", -27, Field::Arguments),
    ("exe", -27, Field::Program),
    ("s state=S", -1, Field::State),
    ("stat", -4, Field::Status),
    ("f flags=F", 1, Field::Flags),
    ("wchan", -6, Field::WaitChannel),
    ("addr", 4, Field::Address),
    ("tty tt=TT", -8, Field::Terminal),
    ("tname=TTY", -8, Field::Terminal),
    ("time cputime=TIME", 8, Field::Time),
    ("bsdtime=TIME", 6, Field::ShortTime),
    ("times cputimes=TIME", 8, Field::Seconds),
    ("etime=ELAPSED", 11, Field::Elapsed),
    ("etimes=ELAPSED", 7, Field::ElapsedSeconds),
    ("start_time=START", -5, Field::Start),
    ("stime", -5, Field::Start),
    ("start=STARTED", 8, Field::StartSecond),
    ("lstart=STARTED", 24, Field::LongStart),
    ("vsz vsize=VSZ", 6, Field::VirtualSize),
    ("sz", 5, Field::VirtualPages),
    ("rss rsz", 5, Field::ResidentSize),
    ("%cpu pcpu=%CPU", 4, Field::Cpu),
    ("c", 2, Field::WholeCpu),
    ("%mem pmem=%MEM", 4, Field::Memory),
];

const SECONDS_A_DAY: i64 = 86_400;

pub struct Column {
    pub title: String,
    pub width: usize,
    pub aligns_left: bool,
    field: Field,
}

impl Column {
    /// From `KEYWORD[:WIDTH][=TITLE]`.
    pub fn parse(spec: &[u8]) -> Result<Column> {
        let (keyword, title) = split_once(spec, b'=').map_or((spec, None), |(keyword, title)| (keyword, Some(title)));
        let (keyword, width) = split_once(keyword, b':').map_or((keyword, None), |(name, width)| (name, Some(width)));
        let mut all = Vec::new();
        for &(names, usual_width, field) in COLUMNS {
            let (keywords, usual_title) = split_once(names.as_bytes(), b'=').unwrap_or((names.as_bytes(), keyword));
            all.push(keywords);
            if !keywords.split(|&byte| byte == b' ').any(|known| known == keyword) {
                continue;
            }
            let title = visible(title.unwrap_or(&usual_title.to_ascii_uppercase())).to_string();
            let width = match width.map(number::digits) {
                Some(Some(width @ 1..=0xffff)) => width as usize,
                Some(_) => fail!("column widths must be unsigned decimal numbers"),
                None if usual_width == ID => title.len().max(pid_width()),
                None => title.len().max(usual_width.unsigned_abs().into()),
            };
            return Ok(Column { title, width, aligns_left: usual_width < 0, field });
        }
        let error = error!("unknown user-defined format specifier \"{}\"", visible(keyword));
        Err(error.hint(format_args!("rbox has: {}", visible(&all.join(&b' ')))))
    }

    /// Whether the branches of a tree are drawn in it.
    pub fn is_command(&self) -> bool {
        matches!(self.field, Field::Name | Field::Arguments)
    }

    /// Whether it is cut to its width, unless it is the last.
    pub fn is_cut(&self) -> bool {
        self.is_command() || matches!(self.field, Field::WaitChannel | Field::Program)
    }
}

pub struct Cell {
    /// What it sorts by first.
    pub amount: i64,
    pub text: String,
}

/// What the columns for the arguments show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Name,
    Arguments,
    Environment,
}

/// What cells are worked out from, apart from the process.
pub struct Machine {
    accounts: Accounts,
    ticks_a_second: i64,
    memory_kibibytes: i64,
    boot_time: i64,
    detail: Detail,
}

impl Machine {
    pub fn new(detail: Detail) -> Result<Machine> {
        let memory_kibibytes =
            labelled(&read_proc("meminfo")?, "MemTotal:").first().map_or(1, |&total| total.max(1) as i64);
        let ticks_a_second = crate::sys::start::ticks_per_second().max(1) as i64;
        let boot_time = labelled(&read_proc("stat")?, "btime").pop().unwrap_or(0) as i64;
        Ok(Machine { accounts: Accounts::default(), ticks_a_second, memory_kibibytes, boot_time, detail })
    }

    pub fn cell(&mut self, cx: &Context, column: &Column, process: &Process) -> Cell {
        let number = |amount: i64| Cell { amount, text: amount.to_string() };
        let tenths = |amount: i64| Cell { amount, text: format!("{}.{}", amount / 10, amount % 10) };
        let words = |text: &[u8]| Cell { amount: 0, text: visible(text).to_string() };
        let ticks = process.ticks();
        let used = ticks / self.ticks_a_second;
        let start = process.stat(Stat::StartTicks);
        let age_ticks = (crate::sys::since_boot().as_millis() as i64 * self.ticks_a_second / 1000 - start).max(0);
        let (age, cpu_tenths) = (age_ticks / self.ticks_a_second, (ticks * 1000).checked_div(age_ticks).unwrap_or(0));
        let started = |recent, earlier| {
            let mut text = Vec::new();
            let moment = Timestamp { seconds: self.boot_time + start / self.ticks_a_second, nanos: 0 };
            Zone::new(cx.var("TZ")).format(
                &mut text,
                str::as_bytes(if age < SECONDS_A_DAY { recent } else { earlier }),
                moment,
            );
            Cell { amount: start, ..words(&text) }
        };
        let id = |label, identity| process.status(label, identity as usize) as u32;
        let or_dash =
            |text: Result<Vec<u8>, _>| words(text.as_deref().ok().filter(|text| *text != b"0").unwrap_or(b"-"));
        let resident = process.stat(Stat::ResidentPages) * (crate::sys::start::page_size() >> 10) as i64;
        match column.field {
            Field::Pid => number(process.pid),
            Field::Thread => number(process.thread),
            Field::Number(Stat::RealTimePriority) if process.stat(Stat::RealTimePriority) == 0 => words(b"-"),
            Field::Number(stat) => number(process.stat(stat)),
            Field::User(identity) => words(&self.accounts.user_label(id("Uid:", identity))),
            Field::Uid(identity) => number(id("Uid:", identity).into()),
            Field::Group(identity) => words(&self.accounts.group_label(id("Gid:", identity))),
            Field::Gid(identity) => number(id("Gid:", identity).into()),
            Field::Name => words(&process.name),
            Field::Arguments => words(&match self.detail {
                Detail::Name => process.name.clone(),
                Detail::Arguments => process.command_line(),
                Detail::Environment => {
                    let mut line =
                        [process.command_line(), fs::read(&process.path("environ")).unwrap_or_default()].join(&0);
                    line.pop();
                    line.into_iter().map(|byte| if byte == 0 { b' ' } else { byte }).collect()
                }
            }),
            Field::Program => or_dash(fs::read_link(Fd::CWD, &process.path("exe"))),
            Field::WaitChannel => or_dash(fs::read(&process.path(&format!("task/{}/wchan", process.thread)))),
            Field::Address => words(b"-"),
            Field::Flags => number(process.stat(Stat::Flags) >> 6 & 7),
            Field::Urgency => number(39 - process.stat(Stat::Priority)),
            Field::OldPriority => number(60 + process.stat(Stat::Priority)),
            Field::Policy => words(
                "TS FF RR B ISO IDL DLN".split(' ').nth(process.stat(Stat::Policy) as usize).unwrap_or("?").as_bytes(),
            ),
            Field::Seconds => number(used),
            Field::VirtualPages => number(process.stat(Stat::VirtualBytes) / crate::sys::start::page_size() as i64),
            Field::State => Cell { amount: 0, text: process.state.into() },
            Field::Status => Cell { amount: 0, text: status(process) },
            Field::Terminal => Cell { amount: 0, text: terminal(process.stat(Stat::Terminal)) },
            Field::Time => Cell { amount: ticks, text: span(used) },
            Field::ShortTime => Cell { amount: ticks, text: format!("{}:{:02}", used / 60, used % 60) },
            Field::Elapsed => Cell { amount: age, text: span(age).split_off(if age < 3600 { "00:".len() } else { 0 }) },
            Field::ElapsedSeconds => number(age),
            Field::Start => started("%H:%M", "%b%d"),
            Field::StartSecond => started("%T", "%b %d"),
            Field::LongStart => started("%a %b %e %T %Y", "%a %b %e %T %Y"),
            Field::VirtualSize => number(process.stat(Stat::VirtualBytes) >> 10),
            Field::ResidentSize => number(resident),
            Field::Cpu => tenths(cpu_tenths),
            Field::WholeCpu => number((cpu_tenths / 10).min(99)),
            Field::Memory => tenths(resident * 1000 / self.memory_kibibytes),
        }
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
