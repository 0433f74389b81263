//! `watch`: run a command again and again, and show its output.

use std::time::Duration;

use super::local_time;
use crate::command::Command;
use crate::prelude::*;
use crate::sys::process::{self, Pid};
use crate::sys::signal::Signal;
use crate::sys::{self, machine};
use crate::terminal::{Cell, Cells, Escapes, Event, Key, Page, Row, Rules, Screen, Style, Takeover, row_of, width_of};
use crate::text::number;

options! {
    Opt:
    Interval("-n --interval=SECONDS", "wait this long between runs, instead of 2 seconds"),
    Precise("-p --precise", "count the interval from the start of each run"),
    Differences("-d --differences[=permanent]", "highlight what changed, or all that ever did"),
    Color("-c --color", "show the command's colours"),
    NoTitle("-t --no-title", "leave out the title"),
    NoWrap("-w --no-wrap", "cut long lines"),
    Beep("-b --beep", "ring the bell when the command fails"),
    ErrorExit("-e --errexit", "when the command fails, wait for a key and quit"),
    ChangeExit("-g --chgexit", "quit when the output changes"),
    EqualExit("-q --equexit=COUNT", "quit when the output has stayed the same COUNT times"),
    Exec("-x --exec", "run the command itself, rather than with sh -c"),
}

pub static APPLET: Applet = Applet {
    names: &["watch"],
    about: "Run a command again and again, and show its output",
    usage: "[OPTION]... COMMAND [ARGUMENT]...",
    notes: "q or Ctrl-C quits, and Space runs the command at once. WATCH_INTERVAL may hold the interval.",
    syntax: Syntax::OptionsFirst,
    // It catches signals.
    runs: Runs::OwnProcess,
    like: "procps 4.0",
    ..applet!(main)
};

const SHORTEST_INTERVAL: Duration = Duration::from_millis(100);
const LONGEST_INTERVAL: Duration = Duration::from_secs(31 * 24 * 60 * 60);
/// More output than this is never on the screen.
const MOST_KEPT: usize = 1 << 20;
const COMMAND_FAILED: Status = Status(8);

struct Watcher<'a> {
    args: &'a Args<'a, Opt>,
    screen: Screen,
    interval: Duration,
    /// Keys are read only from a terminal, since anything else is the command's input.
    reads_keys: bool,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(1, usize::MAX)?;
    let interval = match args.value(Opt::Interval).or(cx.var("WATCH_INTERVAL")) {
        Some(text) => number::duration(text).ok_or_else(|| error!("failed to parse argument: {}", value(text)))?,
        None => Duration::from_secs(2),
    };
    let count = |text| number::digits(text).ok_or_else(|| error!("failed to parse argument: {}", value(text)));
    let most_equal = args.value(Opt::EqualExit).map(count).transpose()?;
    let interval = interval.clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
    let screen = Screen::open(cx, Takeover::AlternateScreen)?;
    let mut watcher = Watcher { args: &args, reads_keys: screen.input().is_terminal(), screen, interval };
    let (mut previous, mut equal_runs): (Option<Vec<Row>>, u64) = (None, 0);
    loop {
        let started = sys::monotonic();
        let Some((output, status)) = watcher.run(cx)? else { return Ok(Status::SUCCESS) };
        let mut rows = watcher.lay_out(&output);
        let has_changed = previous.as_ref().map(|previous| compare(&mut rows, previous, &args));
        let mut page = Page { rows: [watcher.title(cx), rows.clone()].concat(), cursor: None };
        watcher.screen.draw(&page);
        if !status.is_success() && args.has(Opt::Beep) {
            watcher.screen.ring();
        }
        if !status.is_success() && args.has(Opt::ErrorExit) {
            page.rows.resize(watcher.screen.size.rows - 1, Row::new());
            page.rows.push(row_of(b"command exit with a non-zero status, press a key to exit", Style::PLAIN));
            watcher.screen.draw(&page);
            while watcher.reads_keys && !matches!(watcher.screen.wait(None, None), Event::Key(_)) {}
            return Ok(COMMAND_FAILED);
        }
        equal_runs = if has_changed == Some(false) { equal_runs + 1 } else { 0 };
        if (has_changed == Some(true) && args.has(Opt::ChangeExit))
            || most_equal.is_some_and(|most| equal_runs >= most.max(1))
        {
            return Ok(Status::SUCCESS);
        }
        let size = watcher.screen.size;
        if !watcher.rest(if args.has(Opt::Precise) { started } else { sys::monotonic() } + interval) {
            return Ok(Status::SUCCESS);
        }
        previous = Some(rows).filter(|_| watcher.screen.size == size);
    }
}

impl Watcher<'_> {
    /// The command's output and status, or `None` if the user quit.
    fn run(&mut self, cx: &mut Context) -> Result<Option<(Vec<u8>, Status)>> {
        let (script, (reader, writer)) = (self.args.operands().join(&b' '), sys::pipe()?);
        let mut command =
            if self.args.has(Opt::Exec) { Command::new(self.args.operands()) } else { Command::shell(&script) };
        let size = [format!("COLUMNS={}", self.screen.size.columns), format!("LINES={}", self.screen.size.rows)];
        let mut environment = cx.host.environment();
        environment.retain(|entry| !entry.starts_with(b"COLUMNS=") && !entry.starts_with(b"LINES="));
        environment.extend(size.iter().map(String::as_bytes));
        command.environment = Some(environment);
        command.streams = [None, Some(*writer), Some(*writer)];
        let child = command.spawn(cx)?;
        drop(writer);
        let mut output = Vec::new();
        while output.len() < MOST_KEPT {
            let event = if self.reads_keys { self.screen.wait(None, Some(*reader)) } else { Event::Readable };
            match event {
                Event::Readable if reader.read_onto(&mut output, 64 << 10)? == 0 => break,
                Event::Key(key) if self.quits_on(&key) => {
                    // The terminal would have sent this to the whole job.
                    let _ignored = Signal::INT.ignore();
                    let _ = Signal::INT.send(if Pid::own_group() == Pid::own() { Pid(0) } else { child });
                    return Ok(None);
                }
                _ => {}
            }
        }
        drop(reader);
        Ok(Some((output, process::wait(child)?.1.status())))
    }

    fn quits_on(&mut self, key: &Key) -> bool {
        if *key == Key::Control(b'z') {
            self.screen.suspend();
        }
        matches!(key, Key::Char('q') | Key::Control(b'c' | b'\\') | Key::Hangup)
    }

    /// Waits until `deadline`, and tells whether to go on.
    fn rest(&mut self, deadline: Duration) -> bool {
        loop {
            let left = deadline.saturating_sub(sys::monotonic());
            if !self.reads_keys {
                self.screen.sleep(left);
                return true;
            }
            match self.screen.wait(Some(left), None) {
                Event::Key(key) if self.quits_on(&key) => return false,
                Event::Key(key) if !matches!(key, Key::Char(' ') | Key::Control(b'z')) => {}
                _ => return true,
            }
        }
    }

    fn title(&self, cx: &Context) -> Vec<Row> {
        if self.args.has(Opt::NoTitle) {
            return Vec::new();
        }
        let tenths = (self.interval.as_millis() as u64 + 50) / 100;
        let left = [format!("Every {}.{}s: ", tenths / 10, tenths % 10).as_bytes(), &self.args.operands().join(&b' ')]
            .concat();
        let right = [&machine::host_name()[..], b": ", local_time(cx, 0, "%a %b %e %T %Y").as_bytes()].concat();
        let right = row_of(&right, Style::PLAIN);
        let room = self.screen.size.columns.saturating_sub(width_of(&right));
        let mut row = Cells::new(&left, Rules::USUAL).row(room.saturating_sub(1));
        row.extend(row_of(&b" ".repeat(room.saturating_sub(width_of(&row))), Style::PLAIN));
        vec![[row, right].concat(), Row::new()]
    }

    fn lay_out(&self, output: &[u8]) -> Vec<Row> {
        let rules = Rules {
            escapes: if self.args.has(Opt::Color) { Escapes::Colors } else { Escapes::Dropped },
            ..Rules::USUAL
        };
        let height = self.screen.size.rows - if self.args.has(Opt::NoTitle) { 0 } else { 2 };
        let (mut rows, mut style) = (Vec::new(), Style::PLAIN);
        for line in output.split(|&byte| byte == b'\n').take(height) {
            let mut cells = Cells::new(line.strip_suffix(b"\r").unwrap_or(line), rules);
            cells.style = style;
            rows.push(cells.row(self.screen.size.columns));
            while !cells.is_finished() {
                let row = cells.row(self.screen.size.columns);
                rows.extend((!self.args.has(Opt::NoWrap)).then_some(row));
            }
            style = cells.style;
        }
        rows.resize(height, Row::new());
        rows
    }
}

/// Tells whether `rows` differ from `previous`, and highlights where if that was asked for.
fn compare(rows: &mut [Row], previous: &[Row], args: &Args<Opt>) -> bool {
    const BLANK: Cell = Cell { c: ' ', width: 1, style: Style::PLAIN, at: 0 };
    let highlights = args.get(Opt::Differences).map(|given| given.argument.is_some());
    let mut has_changed = false;
    for (row, old) in rows.iter_mut().zip(previous) {
        row.resize(row.len().max(old.len()), BLANK);
        for (cell, old) in row.iter_mut().zip(old.iter().chain(std::iter::repeat(&BLANK))) {
            has_changed |= cell.c != old.c;
            if highlights.is_some_and(|is_permanent| cell.c != old.c || (is_permanent && old.style.has(Style::REVERSE)))
            {
                cell.style.add(Style::REVERSE);
            }
        }
    }
    has_changed
}
