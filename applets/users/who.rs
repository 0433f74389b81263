//! `who`, `users` and `logname`: who is logged in.

use crate::accounts::logins::{self, Kind, Record};
use crate::accounts::{Accounts, parse_id};
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{Errno, Fd, Timestamp, fs, terminal};
use crate::text::path;
use crate::time::Zone;

options! {
    Opt:
    All("-a --all", "the same as -b -d -l -p -r -t -T -u"),
    Boot("-b --boot", "show the last boot"),
    Dead("-d --dead", "show processes that have ended"),
    Waiting("-l --login", "show terminals that wait for a login"),
    Started("-p --process", "show processes that init started"),
    RunLevel("-r --runlevel", "show the run level"),
    Clock("-t --time", "show the last change of the clock"),
    Users("-u --users", "show users, with their idle time and process"),
    Own("-m", "only for the terminal on standard input"),
    Count("-q --count", "print only the names and their number"),
    Short("-s --short", "print only the name, terminal and time"),
    Heading("-H --heading", "print a heading"),
    Writable("-T -w --mesg --message --writable", "mark whether others can write to the terminal"),
    #[refused] Lookup("--lookup --ips", "rbox shows a host as it was recorded"),
}

pub static WHO: Applet =
    Applet { names: &["who"], about: "Show who is logged in", usage: "[OPTION]... [FILE]\nam i", ..applet!(who) };

pub static USERS: Applet =
    Applet { names: &["users"], about: "Print the names of those logged in", usage: "[FILE]", ..applet!(users) };

pub static LOGNAME: Applet =
    Applet { names: &["logname"], about: "Print the name that the user logged in with", usage: "", ..applet!(logname) };

/// The content of a file of logins. A missing one has none.
struct Logins {
    content: Vec<u8>,
    /// It is the system's own, so its processes can be looked for.
    is_current: bool,
}

impl Logins {
    fn read(cx: &Context, file: Option<&[u8]>) -> Result<Logins> {
        let content = match cx.try_open(file.unwrap_or(logins::CURRENT)) {
            Ok(mut input) => input.read_to_end()?,
            Err(Errno::NOENT) => Vec::new(),
            Err(errno) => return Err(error!("{}", name(file.unwrap_or(logins::CURRENT))).because(errno)),
        };
        Ok(Logins { content, is_current: file.is_none() })
    }

    /// Without the sessions that ended unrecorded.
    fn records(&self) -> Vec<Record<'_>> {
        let has_ended = |record: &Record| record.pid > 0 && Signal(0).send(Pid(record.pid)) == Err(Errno::SRCH);
        logins::records(&self.content)
            .filter(|record| !(self.is_current && record.is_login() && has_ended(record)))
            .collect()
    }

    fn names(&self) -> Vec<String> {
        self.records()
            .iter()
            .filter(|record| record.is_login())
            .map(|record| visible(record.user).to_string())
            .collect()
    }
}

fn own_line(cx: &Context) -> Option<Vec<u8>> {
    let device = terminal::name(cx.stdin().descriptor()?).ok()?;
    Some(device.strip_prefix(b"/dev/").unwrap_or(&device).to_vec())
}

fn users(cx: &mut Context, args: Args) -> Result<Status> {
    let mut names = Logins::read(cx, args.operands_between(0, 1)?.first().copied())?.names();
    crate::sort::by(&mut names, String::cmp);
    if !names.is_empty() {
        writeln!(cx.out, "{}", names.join(" "))?;
    }
    Ok(Status::SUCCESS)
}

fn logname(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let (accounts, logins, line) = (Accounts::default(), Logins::read(cx, None)?, own_line(cx));
    // The kernel remembers it for a session that PAM has opened.
    let audited = fs::read(b"/proc/self/loginuid").ok().and_then(|uid| accounts.user_with_id(parse_id(&uid)?));
    let recorded =
        logins.records().into_iter().find(|record| record.is_login() && Some(record.line) == line.as_deref());
    let name = audited.map(|user| user.name).or(recorded.map(|record| record.user));
    writeln!(cx.out, "{}", visible(name.ok_or_else(|| error!("no login name"))?))?;
    Ok(Status::SUCCESS)
}

const SELECTORS: [(Opt, Kind); 7] = [
    (Opt::Boot, Kind::Boot),
    (Opt::Dead, Kind::Dead),
    (Opt::Waiting, Kind::Waiting),
    (Opt::Started, Kind::Started),
    (Opt::RunLevel, Kind::RunLevel),
    (Opt::Clock, Kind::NewTime),
    (Opt::Users, Kind::User),
];

fn who(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(0, 2)?;
    let logins = Logins::read(cx, operands.first().copied().filter(|_| operands.len() == 1))?;
    if args.has(Opt::Count) {
        let names = logins.names();
        writeln!(cx.out, "{}\n# users={}", names.join(" "), names.len())?;
        return Ok(Status::SUCCESS);
    }
    let has = |options: &[Opt]| args.has(Opt::All) || args.has_any(options);
    let selects = has(&SELECTORS.map(|selector| selector.0));
    let is_short = (args.has(Opt::Short) || !selects) && !has(&[Opt::Dead]);
    let locale = ["LC_ALL", "LC_TIME", "LANG"].iter().find_map(|name| cx.var(name).filter(|locale| !locale.is_empty()));
    let is_posix = matches!(locale, None | Some(b"C" | b"POSIX"));
    let layout = Layout {
        has_state: has(&[Opt::Writable]),
        has_idle: !is_short && has(&[Opt::Dead, Opt::Waiting, Opt::RunLevel, Opt::Users]),
        has_pid: !is_short,
        has_exit: has(&[Opt::Dead]),
        time_width: if is_posix { 12 } else { 16 },
    };
    if args.has(Opt::Heading) {
        let [user, line, time, idle, pid, comment, exit] =
            ["NAME", "LINE", "TIME", "IDLE", "PID", "COMMENT", "EXIT"].map(String::from);
        layout.print(cx, &Cells { user, state: ' ', line, time, idle, pid, comment, exit })?;
    }
    let only_line = (args.has(Opt::Own) || operands.len() == 2).then(|| own_line(cx));
    let (zone, mut booted) = (Zone::new(cx.var("TZ")), i64::MIN);
    for record in logins.records() {
        let is_selected = match selects {
            true => SELECTORS.iter().any(|&(option, kind)| kind == record.kind && has(&[option])),
            false => record.kind == Kind::User,
        };
        let is_on_line = only_line.as_ref().is_none_or(|line| line.as_deref() == Some(record.line));
        if is_selected && is_on_line && (record.kind != Kind::User || record.is_login()) {
            let mut time = Vec::new();
            zone.format(
                &mut time,
                if is_posix { b"%b %e %H:%M" } else { b"%F %H:%M" },
                Timestamp { seconds: record.seconds, nanos: 0 },
            );
            layout.print(cx, &Cells { time: visible(&time).to_string(), ..Cells::of(&record, booted) })?;
        }
        if record.kind == Kind::Boot {
            booted = record.seconds;
        }
    }
    Ok(Status::SUCCESS)
}

#[derive(Default)]
struct Cells {
    user: String,
    state: char,
    line: String,
    time: String,
    idle: String,
    pid: String,
    comment: String,
    exit: String,
}

impl Cells {
    fn of(record: &Record, booted: i64) -> Cells {
        let blank = Cells { state: ' ', ..Cells::default() };
        let (line, pid, comment) =
            (visible(record.line).to_string(), record.pid.to_string(), format!("id={}", visible(record.id)));
        match record.kind {
            Kind::Boot => Cells { line: "system boot".into(), ..blank },
            Kind::NewTime => Cells { line: "clock change".into(), ..blank },
            Kind::RunLevel => {
                let [now, before, ..] = record.pid.to_le_bytes();
                let before = if before == b'N' { b'S' } else { before };
                let comment =
                    if before.is_ascii_graphic() { format!("last={}", char::from(before)) } else { String::new() };
                Cells { line: format!("run-level {}", visible(&[now])), comment, ..blank }
            }
            Kind::Waiting => Cells { user: "LOGIN".into(), line, pid, comment, ..blank },
            Kind::Dead => {
                Cells { line, pid, comment, exit: format!("term={} exit={}", record.signal, record.status), ..blank }
            }
            Kind::User => {
                let device =
                    if record.line.starts_with(b"/") { record.line.to_vec() } else { path::join(b"/dev", record.line) };
                let (state, idle) = match fs::stat(Fd::CWD, &device) {
                    Ok(device) => {
                        (if device.mode & 0o020 != 0 { '+' } else { '-' }, idle_time(device.accessed.seconds, booted))
                    }
                    Err(_) => ('?', "  ?".into()),
                };
                let comment =
                    if record.host.is_empty() { String::new() } else { format!("({})", visible(record.host)) };
                Cells { user: visible(record.user).to_string(), state, line, idle, pid, comment, ..blank }
            }
            _ => Cells { line, pid, comment, ..blank },
        }
    }
}

fn idle_time(last_input: i64, booted: i64) -> String {
    match Timestamp::now().seconds.saturating_sub(last_input) / 60 {
        _ if last_input <= booted => " old ".into(),
        0 => "  .  ".into(),
        minutes @ 1..1440 => format!("{:02}:{:02}", minutes / 60, minutes % 60),
        _ => " old ".into(),
    }
}

/// The columns that are shown.
struct Layout {
    has_state: bool,
    has_idle: bool,
    has_pid: bool,
    has_exit: bool,
    time_width: usize,
}

impl Layout {
    fn print(&self, cx: &mut Context, cells: &Cells) -> Result<()> {
        let shown = [
            Some(format!("{:8}", cells.user)),
            self.has_state.then(|| cells.state.to_string()),
            Some(format!("{:12} {:2$}", cells.line, cells.time, self.time_width)),
            self.has_idle.then(|| format!("{:6}", cells.idle)),
            self.has_pid.then(|| format!("{:>10}", cells.pid)),
            Some(format!("{:8}", cells.comment)),
            self.has_exit.then(|| cells.exit.clone()),
        ];
        writeln!(cx.out, "{}", shown.into_iter().flatten().collect::<Vec<_>>().join(" ").trim_ascii_end())
    }
}
