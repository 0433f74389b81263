//! `top`: what is busy.
//!
//! A `sample` is what `/proc` says at one moment, and `report` makes lines of the difference between two. This file
//! prints them, or shows them and takes keys.

mod container;
mod report;
mod sample;

use std::time::Duration;

use report::{Field, Report, Settings, Unit};
use sample::Sample;

use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::terminal::{ENTER, Event, Key, Page, Screen, Size, Style, Takeover, row_of};
use crate::text::number;
use crate::{sys, terminal};

options! {
    Opt:
    Batch("-b --batch-mode", "print each report, rather than taking over the terminal"),
    Iterations("-n --iterations=COUNT", "quit after COUNT reports"),
    Delay("-d --delay=SECONDS", "wait this long between reports, instead of 3 seconds"),
    Pid("-p --pid=PIDS", "show only these"),
    User("-u -U --filter-only-euser=USER", "show only the processes of USER"),
    Busy("-i --idle-toggle", "leave out the idle ones"),
    Threads("-H --threads-show", "show each thread"),
    CommandLines("-c --cmdline-toggle", "show the arguments too"),
    EachCpu("-1 --single-cpu-toggle", "show each processor"),
    Sort("-o --sort-override=COLUMN", "sort by COLUMN, such as %MEM: downwards, or upwards after a -"),
    SummaryUnit("-E --scale-summary-mem=UNIT", "give the totals in k, m, g or t"),
    TaskUnit("-e --scale-task-mem=UNIT", "give each process's memory in k, m, g or t"),
    Width("-w --width[=COLUMNS]", "with -b, cut lines at COLUMNS, or at 512"),
}

pub static APPLET: Applet = Applet {
    names: &["top"],
    about: "Show which processes are busy, and how much of the machine or the container is used",
    usage: "[OPTION]...",
    notes: "Press h for the keys, and q to quit. Under a container's memory limit, the memory line and %MEM are the\n\
            container's, and the line above the titles gives its limits.",
    // It catches signals, and lists itself.
    runs: Runs::OwnProcess,
    like: "procps 4.0",
    ..applet!(main)
};

/// The first report covers this much time.
const FIRST_DELAY: Duration = Duration::from_millis(200);
const WIDEST: usize = 512;
const HELP: &str = "\
P M T N      sort by processor, memory, time or id
< > R        sort by another column, or the other way
c H i 1      arguments, threads, idle processes, each processor
E e          the unit of the totals, and of each process
u            only one user's processes
k            send a signal
d            change the delay
Up Down      scroll, also by PgUp, PgDn and Home
Space        look again now
q            quit";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    // `-w 200` is how it is usually written.
    let width = args.operands_between(0, usize::from(args.has(Opt::Width)))?.first().copied();
    let width = args
        .get(Opt::Width)
        .map(|given| given.argument.or(width).map_or(Ok(WIDEST as u64), |text| positive(text, "width")));
    let iterations = args.value(Opt::Iterations).map_or(Ok(u64::MAX), |text| positive(text, "iterations"))?;
    let mut top = Top { settings: settings(&args)?, before: Sample::default(), now: Sample::default(), first_shown: 0 };
    if !args.has(Opt::Batch) && !crate::prompt::has_terminal(cx) {
        return Err(error!("failed tty get").hint("without a terminal, use: top -b -n 1"));
    }
    top.look()?;
    sys::sleep(FIRST_DELAY);
    if !args.has(Opt::Batch) {
        return top.interact(cx, iterations);
    }
    let width =
        width.transpose()?.map_or(Size::of(cx, cx.out.descriptor()).columns, |width| width.min(WIDEST as u64) as usize);
    for iteration in 0..iterations {
        if iteration > 0 {
            cx.out.write_byte(b'\n')?;
            cx.out.flush()?;
            sys::sleep(top.settings.delay);
        }
        top.look()?;
        let Report { summary, titles, tasks } = top.report(cx, width, 0..usize::MAX)?;
        for line in summary.iter().chain([&titles]).chain(tasks.iter().map(|(line, _)| line)) {
            cx.out.write_line(line.as_bytes(), b'\n')?;
        }
    }
    Ok(Status::SUCCESS)
}

fn positive(text: &[u8], what: &str) -> Result<u64> {
    number::digits(text).filter(|&count| count > 0).ok_or_else(|| error!("bad {what} argument {}", value(text)))
}

fn delay_of(text: &[u8]) -> Result<Duration> {
    let delay = number::duration(text).ok_or_else(|| error!("bad delay interval {}", value(text)))?;
    Ok(delay.min(Duration::from_secs(u32::MAX.into())))
}

fn user_of(text: &[u8]) -> Result<u32> {
    Accounts::default().uid_for(text).ok_or_else(|| error!("Invalid user {}", value(text)))
}

fn settings(args: &Args<Opt>) -> Result<Settings> {
    let unit = |key, usual| args.value(key).map_or(Ok(usual), Unit::parse);
    let pids = args.values(Opt::Pid).into_iter().flat_map(|list| list.split(|&byte| byte == b','));
    let sort = args.value(Opt::Sort).unwrap_or(b"%CPU");
    Ok(Settings {
        delay: args.value(Opt::Delay).map_or(Ok(Duration::from_secs(3)), delay_of)?,
        pids: pids
            .map(|pid| number::signed(pid).ok_or_else(|| error!("bad pid {}", value(pid))))
            .collect::<Result<_>>()?,
        user: args.value(Opt::User).map(user_of).transpose()?,
        hides_idle: args.has(Opt::Busy),
        shows_threads: args.has(Opt::Threads),
        shows_arguments: args.has(Opt::CommandLines),
        shows_each_cpu: args.has(Opt::EachCpu),
        sort: Field::named(sort.strip_prefix(b"-").or(sort.strip_prefix(b"+")).unwrap_or(sort))?,
        sorts_upwards: sort.starts_with(b"-"),
        summary_unit: unit(Opt::SummaryUnit, Unit::MEBI)?,
        task_unit: unit(Opt::TaskUnit, Unit::KIBI)?,
    })
}

struct Top {
    settings: Settings,
    before: Sample,
    now: Sample,
    /// How many processes have scrolled away.
    first_shown: usize,
}

impl Top {
    fn look(&mut self) -> Result<()> {
        self.before = std::mem::replace(&mut self.now, Sample::take(&self.settings)?);
        Ok(())
    }

    fn interact(&mut self, cx: &mut Context, mut iterations: u64) -> Result<Status> {
        let mut screen = Screen::open(cx, Takeover::Screen)?;
        let (mut next_look, mut message) = (Duration::ZERO, None);
        loop {
            if sys::monotonic() >= next_look {
                self.look()?;
                iterations -= 1;
                next_look = sys::monotonic() + self.settings.delay;
            }
            screen.draw(&self.page(cx, screen.size, message.as_deref())?);
            if iterations == 0 {
                break;
            }
            match screen.wait(Some(next_look.saturating_sub(sys::monotonic())), None) {
                Event::Key(Key::Char('q') | Key::Control(b'c' | b'\\') | Key::Hangup) => break,
                Event::Key(key) => {
                    if matches!(key, Key::Char(' ' | 'H' | 'k' | 'd' | 's') | Key::Control(ENTER)) {
                        next_look = Duration::ZERO;
                    }
                    message = self.press(cx, &mut screen, key).err().map(|error| error.details().message.clone());
                }
                _ => {}
            }
        }
        // The last report stays, with the shell's prompt below it.
        screen.draw(&Page { cursor: Some((screen.size.rows - 1, 0)), ..self.page(cx, screen.size, None)? });
        Ok(Status::SUCCESS)
    }

    fn page(&mut self, cx: &Context, size: Size, message: Option<&str>) -> Result<Page> {
        self.first_shown = self.first_shown.min(self.now.tasks.len().saturating_sub(1));
        let Report { summary, titles, tasks } =
            self.report(cx, size.columns, self.first_shown..self.first_shown + size.rows)?;
        let mut rows: Vec<terminal::Row> = summary.iter().map(|line| row_of(line.as_bytes(), Style::PLAIN)).collect();
        if let Some((row, message)) = rows.last_mut().zip(message) {
            *row = row_of(message.as_bytes(), Style::REVERSE);
        }
        rows.push(row_of(format!("{titles:0$}", size.columns.min(WIDEST)).as_bytes(), Style::REVERSE));
        rows.extend(
            tasks.iter().map(|(line, is_running)| {
                row_of(line.as_bytes(), if *is_running { Style::BOLD } else { Style::PLAIN })
            }),
        );
        Ok(Page { rows, cursor: None })
    }

    fn ask(&mut self, cx: &Context, screen: &mut Screen, question: &str) -> Result<Option<Vec<u8>>> {
        Ok(screen.ask(self.page(cx, screen.size, None)?, question.as_bytes(), &mut Vec::new()))
    }

    fn press(&mut self, cx: &Context, screen: &mut Screen, key: Key) -> Result<()> {
        let (settings, page) = (&mut self.settings, screen.size.rows.saturating_sub(8).max(1));
        match key {
            Key::Char('P') => settings.sort = Field::Cpu,
            Key::Char('M') => settings.sort = Field::Memory,
            Key::Char('T') => settings.sort = Field::Time,
            Key::Char('N') => settings.sort = Field::Pid,
            Key::Char('<') => settings.sort = settings.sort.neighbour(-1),
            Key::Char('>') => settings.sort = settings.sort.neighbour(1),
            Key::Char('R') => settings.sorts_upwards ^= true,
            Key::Char('c') => settings.shows_arguments ^= true,
            Key::Char('H') => settings.shows_threads ^= true,
            Key::Char('i') => settings.hides_idle ^= true,
            Key::Char('1') => settings.shows_each_cpu ^= true,
            Key::Char('E') => settings.summary_unit = settings.summary_unit.next(),
            Key::Char('e') => settings.task_unit = settings.task_unit.next(),
            Key::Down => self.first_shown += 1,
            Key::Up => self.first_shown = self.first_shown.saturating_sub(1),
            Key::PageDown => self.first_shown += page,
            Key::PageUp => self.first_shown = self.first_shown.saturating_sub(page),
            Key::Home => self.first_shown = 0,
            Key::Char('u' | 'U') => {
                if let Some(name) = self.ask(cx, screen, "Which user (blank for all) ")? {
                    self.settings.user = if name.is_empty() { None } else { Some(user_of(&name)?) };
                }
            }
            Key::Char('d' | 's') => {
                if let Some(delay) = self.ask(cx, screen, "Change delay to ")?.filter(|delay| !delay.is_empty()) {
                    self.settings.delay = delay_of(&delay)?;
                }
            }
            Key::Char('k') => self.kill(cx, screen)?,
            Key::Char('h' | '?') => screen.show_help(HELP),
            Key::Control(b'z') => screen.suspend(),
            Key::Control(b'l') => screen.forget(),
            Key::Char(' ') | Key::Control(ENTER) | Key::Escape => {}
            _ => fail!("Unknown command - try 'h' for help"),
        }
        Ok(())
    }

    fn kill(&mut self, cx: &Context, screen: &mut Screen) -> Result<()> {
        let Some(pid) = self.ask(cx, screen, "PID to signal/kill ")?.filter(|pid| !pid.is_empty()) else {
            return Ok(());
        };
        let pid = i32::try_from(positive(&pid, "pid")?).map_err(|_| error!("bad pid {}", value(&pid)))?;
        let Some(name) = self.ask(cx, screen, &format!("Send pid {pid} signal [15/sigterm] "))? else { return Ok(()) };
        let signal = if name.is_empty() { Some(Signal::TERM) } else { Signal::parse(&name) };
        signal
            .ok_or_else(|| error!("Invalid signal"))?
            .send(Pid(pid))
            .or_fail(format_args!("Failed signal pid '{pid}'"))
    }
}
