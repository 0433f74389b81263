//! The lines of one report.

use std::ops::Range;
use std::time::Duration;

use super::super::process::{Process, Stat, pid_width};
use super::super::{labelled, read_proc, uptime};
use super::Top;
use super::container::{self, Memory};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::{fs, start};

pub struct Settings {
    pub delay: Duration,
    pub pids: Vec<i64>,
    pub user: Option<u32>,
    pub hides_idle: bool,
    pub shows_threads: bool,
    pub shows_arguments: bool,
    pub shows_each_cpu: bool,
    pub sort: Field,
    pub sorts_upwards: bool,
    pub summary_unit: Unit,
    pub task_unit: Unit,
}

/// A power of 1024 bytes, from 0 for KiB.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Unit(usize);

impl Unit {
    pub const KIBI: Unit = Unit(0);
    pub const MEBI: Unit = Unit(1);
    const LETTERS: &[u8] = b"kmgtpe";

    pub fn parse(text: &[u8]) -> Result<Unit> {
        let index = Unit::LETTERS.iter().position(|letter| text.eq_ignore_ascii_case(&[*letter]));
        index.map(Unit).ok_or_else(|| error!("bad memory scaling arg {}", value(text)))
    }

    pub fn next(self) -> Unit {
        Unit((self.0 + 1) % Unit::LETTERS.len())
    }

    fn letter(self) -> char {
        char::from(Unit::LETTERS[self.0])
    }

    /// With one decimal, except in KiB.
    fn amount(self, bytes: u64) -> String {
        if self == Unit::KIBI {
            (bytes >> 10).to_string()
        } else {
            tenths(((bytes >> 10) * 10 + (1 << (10 * self.0 - 1))) >> (10 * self.0))
        }
    }

    /// In the first unit from this one on that fits in `width`.
    fn fitted(self, bytes: u64, width: usize) -> String {
        let with_letter = |unit: Unit| {
            if unit == Unit::KIBI { unit.amount(bytes) } else { format!("{}{}", unit.amount(bytes), unit.letter()) }
        };
        (self.0..Unit::LETTERS.len())
            .map(|power| with_letter(Unit(power)))
            .find(|text| text.len() <= width)
            .unwrap_or("?".into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Pid,
    User,
    Priority,
    Nice,
    Virtual,
    Resident,
    Shared,
    State,
    Cpu,
    Memory,
    Time,
    Command,
}

/// Each column's title and width, in the order of [`Field`].
const COLUMNS: [(&str, usize, Field); 12] = [
    ("PID", 0, Field::Pid),
    ("USER", 8, Field::User),
    ("PR", 3, Field::Priority),
    ("NI", 3, Field::Nice),
    ("VIRT", 7, Field::Virtual),
    ("RES", 6, Field::Resident),
    ("SHR", 6, Field::Shared),
    ("S", 1, Field::State),
    ("%CPU", 5, Field::Cpu),
    ("%MEM", 5, Field::Memory),
    ("TIME+", 9, Field::Time),
    ("COMMAND", 0, Field::Command),
];

impl Field {
    pub fn named(name: &[u8]) -> Result<Field> {
        let column =
            COLUMNS.iter().find(|(title, ..)| title.as_bytes() == name || (*title, name) == ("TIME+", b"TIME"));
        column.map(|&(.., field)| field).ok_or_else(|| error!("unrecognized field name {}", value(name)))
    }

    pub fn neighbour(self, step: isize) -> Field {
        COLUMNS.get((self as usize).wrapping_add_signed(step)).map_or(self, |&(.., field)| field)
    }
}

pub struct Report {
    pub summary: Vec<String>,
    pub titles: String,
    /// Each line, and whether its process is running.
    pub tasks: Vec<(String, bool)>,
}

fn tenths(amount: u64) -> String {
    format!("{}.{}", amount / 10, amount % 10)
}

/// In tenths of a percent.
fn share(part: u64, whole: u64) -> u64 {
    (part.saturating_mul(1000) + whole / 2) / whole.max(1)
}

/// A `+` marks that it was cut.
fn cut(mut text: String, width: usize) -> String {
    if Charset::Utf8.count(text.as_bytes()) > width {
        text.truncate(Charset::Utf8.offset(text.as_bytes(), width.saturating_sub(1)));
        text.push('+');
    }
    text
}

fn line(pid_width: usize, width: usize, text_of: &mut dyn FnMut(Field) -> String) -> String {
    let mut line = String::new();
    for (_, column_width, field) in COLUMNS {
        let text = text_of(field);
        line += &match field {
            Field::Pid => format!("{text:>pid_width$} "),
            Field::User => format!("{:column_width$} ", cut(text, column_width)),
            Field::Command => text,
            _ => format!("{text:>column_width$} "),
        };
    }
    cut(line, width)
}

impl Top {
    /// Of the processes, only those at the places `shown` get a line.
    pub(super) fn report(&self, cx: &Context, width: usize, shown: Range<usize>) -> Result<Report> {
        let info = read_proc("meminfo")?;
        let bytes = |label| labelled(&info, label).first().map_or(0, |kibibytes| kibibytes << 10);
        let container = Memory::of_container(bytes("MemTotal:"));
        let limits = self.limits(container.as_ref());
        let memory = container.unwrap_or_else(|| Memory {
            total: bytes("MemTotal:"),
            free: bytes("MemFree:"),
            cached: bytes("Buffers:") + bytes("Cached:") + bytes("SReclaimable:"),
            available: bytes("MemAvailable:"),
        });
        let mut summary = vec![format!("top -{}", uptime::summary(cx)?), self.states()];
        summary.extend(self.cpu_lines());
        summary.extend(self.memory_lines(&memory, bytes("SwapTotal:"), bytes("SwapFree:")));
        summary.push(limits);

        let settings = &self.settings;
        let is_listed = |task: &&Process| {
            let is_idle = self.cpu_share(task) == 0 && task.state != 'R';
            !(settings.hides_idle && is_idle) && settings.user.is_none_or(|user| user == task.owner("Uid:"))
        };
        let (tasks, mut accounts): (Vec<&Process>, _) =
            (self.now.tasks.iter().filter(is_listed).collect(), Accounts::default());
        let keys: Vec<(i64, String)> =
            tasks.iter().map(|task| self.cell(task, settings.sort, &memory, &mut accounts)).collect();
        let order = crate::sort::order(keys.len(), &mut |a, b| {
            if settings.sorts_upwards { keys[a].cmp(&keys[b]) } else { keys[b].cmp(&keys[a]) }
        });
        let pid_width = pid_width();
        let task_line = |index: usize| {
            let task = tasks[index];
            (line(pid_width, width, &mut |field| self.cell(task, field, &memory, &mut accounts).1), task.state == 'R')
        };
        let tasks = order.into_iter().take(shown.end).skip(shown.start).map(task_line).collect();
        Ok(Report { summary, titles: line(pid_width, width, &mut |field| COLUMNS[field as usize].0.into()), tasks })
    }

    /// In tenths of a percent of one processor, since the sample before.
    fn cpu_share(&self, task: &Process) -> u64 {
        let used = task.ticks() - self.before.task(task.thread).map_or(0, Process::ticks);
        let elapsed = self.now.taken_at.saturating_sub(self.before.taken_at).as_millis() as u64;
        let most = 1000 * if self.settings.shows_threads { 1 } else { task.stat(Stat::Threads).max(1) as u64 };
        share(used.max(0) as u64 * 1000 / start::ticks_per_second().max(1) as u64, elapsed).min(most)
    }

    /// What it sorts by first, and its text.
    fn cell(&self, task: &Process, field: Field, memory: &Memory, accounts: &mut Accounts) -> (i64, String) {
        let number = |amount: i64| (amount, amount.to_string());
        let size = |bytes: u64| (bytes as i64, self.settings.task_unit.fitted(bytes, COLUMNS[field as usize].1));
        let resident = task.stat(Stat::ResidentPages) as u64 * start::page_size() as u64;
        match field {
            Field::Pid => number(task.thread),
            Field::User => (0, visible(&accounts.user_label(task.owner("Uid:"))).to_string()),
            Field::Priority if task.stat(Stat::Priority) < -99 => (-100, "rt".into()),
            Field::Priority => number(task.stat(Stat::Priority)),
            Field::Nice => number(task.stat(Stat::Nice)),
            Field::Virtual => size(task.stat(Stat::VirtualBytes) as u64),
            Field::Resident => size(resident),
            Field::Shared => {
                let pages = labelled(&fs::read(&task.path("statm")).unwrap_or_default(), "");
                size(pages.get(2).map_or(0, |pages| pages * start::page_size() as u64))
            }
            Field::State => (0, task.state.into()),
            Field::Cpu => (self.cpu_share(task) as i64, tenths(self.cpu_share(task))),
            Field::Memory => (resident as i64, tenths(share(resident, memory.total))),
            Field::Time => {
                let hundredths = task.ticks() * 100 / start::ticks_per_second().max(1) as i64;
                let minutes = format!("{}:{:02}", hundredths / 6000, hundredths / 100 % 60);
                (hundredths, if minutes.len() > 6 { minutes } else { format!("{minutes}.{:02}", hundredths % 100) })
            }
            Field::Command if self.settings.shows_arguments => (0, visible(&task.command_line()).to_string()),
            Field::Command => (0, visible(&task.name).to_string()),
        }
    }

    fn states(&self) -> String {
        let total = self.now.tasks.len();
        let count = |states: &str| self.now.tasks.iter().filter(|task| states.contains(task.state)).count();
        let (running, stopped, zombies) = (count("R"), count("Tt"), count("Z"));
        let (what, sleeping) =
            (if self.settings.shows_threads { "Threads" } else { "Tasks" }, total - running - stopped - zombies);
        format!(
            "{what}: {total:3} total, {running:3} running, {sleeping:3} sleeping, {stopped:3} stopped, {zombies:3} zombie"
        )
    }

    fn cpu_lines(&self) -> Vec<String> {
        const STATES: [(&str, usize); 8] =
            [("us", 0), ("sy", 2), ("ni", 1), ("id", 3), ("wa", 4), ("hi", 5), ("si", 6), ("st", 7)];
        let mut lines = Vec::new();
        for ((name, now), (_, before)) in self.now.cpus.iter().zip(&self.before.cpus) {
            let spent = |index: usize| now[index].saturating_sub(before[index]);
            let total = (0..now.len()).map(spent).sum();
            let shares = STATES.map(|(state, index)| format!("{:>5} {state}", tenths(share(spent(index), total))));
            if name.is_empty() != self.settings.shows_each_cpu {
                lines.push(format!("%Cpu{:3}:{} ", if name.is_empty() { "(s)" } else { name }, shares.join(",")));
            }
        }
        lines
    }

    fn memory_lines(&self, memory: &Memory, swap: u64, free_swap: u64) -> [String; 2] {
        let unit = self.settings.summary_unit;
        let amounts = |total: u64, free: u64, used: u64| {
            format!("{:>8} total, {:>8} free, {:>8} used", unit.amount(total), unit.amount(free), unit.amount(used))
        };
        let name = unit.letter().to_ascii_uppercase();
        let main = amounts(memory.total, memory.free, memory.total.saturating_sub(memory.available));
        let swap = amounts(swap, free_swap, swap.saturating_sub(free_swap));
        [
            format!("{name}iB Mem : {main}, {:>8} buff/cache     ", unit.amount(memory.cached)),
            format!("{name}iB Swap: {swap}. {:>8} avail Mem ", unit.amount(memory.available)),
        ]
    }

    /// Empty if there are none.
    fn limits(&self, memory: Option<&Memory>) -> String {
        let mut parts = Vec::new();
        if let Some(percent) = container::cpu_percent() {
            let used = self.now.tasks.iter().map(|task| self.cpu_share(task)).sum();
            parts.push(format!(
                "{}% of {}.{:02} CPUs",
                tenths(share(used, percent * 10)),
                percent / 100,
                percent % 100
            ));
        }
        if let Some(memory) = memory {
            let used = share(memory.total - memory.available, memory.total);
            parts.push(format!("{}% of {} MiB", tenths(used), Unit::MEBI.amount(memory.total)));
        }
        if parts.is_empty() { String::new() } else { format!("Container: {}", parts.join(", ")) }
    }
}
