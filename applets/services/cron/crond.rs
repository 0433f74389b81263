//! `crond`: run the jobs in users' tables.
//!
//! It wakes at the start of each minute, reads the tables again, and starts each job that is due and is not still
//! running. A job gets a child of its own, which becomes the user and then the shell.

use std::fmt;
use std::time::Duration;

use super::super::{become_user, number_in};
use super::FOLDER;
use super::table::{Job, Table};
use crate::accounts::{Accounts, User};
use crate::command::Command;
use crate::daemon::{self, PidFile};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{Fd, File, SeekFrom, Timestamp, credentials, session};
use crate::syslog::{self, Facility, Level};
use crate::text::{path, split_once};
use crate::time::{Civil, Zone};

options! {
    Opt:
    Foreground("-f", "stay in the foreground"),
    Background("-b", "go into the background, which is the default"),
    Folder("-c DIR", "read the tables in DIR instead of /var/spool/cron/crontabs"),
    Syslog("-S", "log to syslogd, which is the default"),
    LogFile("-L FILE", "log to FILE"),
    Level("-l LEVEL", "above 8, log only errors"),
    Debug("-d LEVEL", "the same, and log to standard error"),
}

pub static APPLET: Applet = Applet {
    names: &["crond"],
    about: "Run commands at the times that users' tables give",
    usage: "[OPTION]...",
    notes: "A job's output goes where crond's does, or to sendmail if the table sets MAILTO.",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

/// If the clock moves by more minutes than this, it was set, and the jobs in between are not made up for.
const LONGEST_GAP: i64 = 60;
const USUAL_LEVEL: u64 = 8;

enum Journal {
    Syslog,
    File(Vec<u8>),
    StandardError,
}

struct UserTable {
    user: Vec<u8>,
    text: Vec<u8>,
    /// Empty if the file is not to be trusted.
    table: Table,
}

struct Running {
    pid: Pid,
    user: Vec<u8>,
    job: Job,
}

struct Cron {
    folder: Vec<u8>,
    journal: Journal,
    logs_only_errors: bool,
    tables: Vec<UserTable>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let folder = args.value(Opt::Folder).unwrap_or(FOLDER);
    let level = args.last_of(&[Opt::Level, Opt::Debug]).map(|given| given.value());
    let mut cron = Cron {
        folder: resolve::canonical(folder, MustExist::All, Follow::Link).or_fail_on("cannot open", folder)?,
        journal: match args.last_of(&[Opt::Syslog, Opt::LogFile, Opt::Debug]) {
            Some(given) if given.key == Opt::Debug => Journal::StandardError,
            Some(given) if given.key == Opt::LogFile => {
                Journal::File(resolve::canonical(given.value(), MustExist::None, Follow::Link)?)
            }
            _ => Journal::Syslog,
        },
        logs_only_errors: number_in(level, 0..=u32::MAX.into(), USUAL_LEVEL)? > USUAL_LEVEL,
        tables: Vec::new(),
    };
    if args.toggle(Opt::Foreground, Opt::Background) != Some(true) {
        daemon::detach(cx)?;
    }
    fs::change_dir(b"/")?;
    Signal::CHLD.set_action(Action::Default)?;
    let signals = SignalSet::of(&[Signal::CHLD, Signal::HUP, Signal::TERM, Signal::INT]);
    signals.block();
    let _pid_file = PidFile::create(b"/var/run/crond.pid");
    cron.log(Level::INFO, format_args!("crond (rbox) started"));

    let mut running = Vec::new();
    let mut last_minute = Timestamp::now().seconds.div_euclid(60);
    cron.load();
    cron.start_jobs(cx, &mut running, &|job| job.schedule.is_none());
    loop {
        let now = Timestamp::now();
        let into_minute = Duration::new(now.seconds.rem_euclid(60) as u64, now.nanos);
        let has_minute_passed = now.seconds.div_euclid(60) > last_minute;
        let pause = if has_minute_passed { Duration::ZERO } else { Duration::from_secs(60) - into_minute };
        if let Some(Signal::TERM | Signal::INT) = signals.wait(Some(pause)) {
            return Ok(Status::SUCCESS);
        }
        while let Ok(Some((pid, _))) = process::wait_with(Pid::ANY, WaitOptions::NOHANG) {
            running.retain(|job| job.pid != pid);
        }
        let times = cron.times_since(cx, &mut last_minute);
        if !times.is_empty() {
            cron.load();
            let is_due =
                |job: &Job| job.schedule.as_ref().is_some_and(|when| times.iter().any(|&at| when.includes(at)));
            cron.start_jobs(cx, &mut running, &is_due);
        }
    }
}

impl Cron {
    fn log(&self, level: Level, message: fmt::Arguments) {
        if self.logs_only_errors && level > Level::WARNING {
            return;
        }
        let line = || format!("crond: {message}\n");
        let _ = match &self.journal {
            Journal::Syslog => return syslog::send(Facility::CRON, level, "crond", message),
            Journal::StandardError => Fd::STDERR.write_all(line().as_bytes()),
            Journal::File(path) => fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND, 0o640)
                .and_then(|file| file.write_all(line().as_bytes())),
        };
    }

    fn log_error(&self, error: &Error) {
        self.log(Level::ERROR, format_args!("{}", error.details().message));
    }

    /// The minutes that have begun since `last_minute`, which is moved on. A small step back repeats none.
    fn times_since(&self, cx: &Context, last_minute: &mut i64) -> Vec<Civil> {
        let minute = Timestamp::now().seconds.div_euclid(60);
        let gap = minute - *last_minute;
        if gap.abs() > LONGEST_GAP {
            self.log(Level::WARNING, format_args!("time disparity of {gap} minutes detected"));
            *last_minute = minute;
        }
        let zone = Zone::new(cx.var("TZ"));
        let begun = (*last_minute + 1..=minute).filter_map(|at| zone.local(Timestamp { seconds: at * 60, nanos: 0 }));
        let times = begun.map(|local| local.civil).collect();
        *last_minute = minute.max(*last_minute);
        times
    }

    /// A table's faults are logged only when it has changed.
    fn load(&mut self) {
        let accounts = Accounts::default();
        let old = std::mem::take(&mut self.tables);
        for user in fs::list(Fd::CWD, &self.folder).unwrap_or_default() {
            let Some(uid) = accounts.user_named(&user).map(|user| user.uid) else { continue };
            let path = path::join(&self.folder, &user);
            let (text, (table, errors)) = match read_table(&path, uid) {
                Ok(text) => (text.clone(), Table::parse(&text, &path)),
                Err(error) => (Vec::new(), (Table::default(), vec![error])),
            };
            if !old.iter().any(|known| known.user == user && known.text == text) {
                errors.iter().for_each(|error| self.log_error(error));
            }
            self.tables.push(UserTable { user, text, table });
        }
    }

    fn start_jobs(&self, cx: &mut Context, running: &mut Vec<Running>, is_due: &dyn Fn(&Job) -> bool) {
        let earlier = running.len();
        for UserTable { user, table, .. } in &self.tables {
            for job in table.jobs.iter().filter(|job| is_due(job)) {
                let (who, command) = (visible(user), visible(&job.command));
                if running[..earlier].iter().any(|other| other.user == *user && other.job == *job) {
                    self.log(Level::INFO, format_args!("user {who}: process already running: {command}"));
                    continue;
                }
                match process::fork() {
                    Ok(Some(pid)) => running.push(Running { pid, user: user.clone(), job: job.clone() }),
                    Ok(None) => {
                        self.log(Level::INFO, format_args!("USER {who} pid {:3} cmd {command}", Pid::own().0));
                        if let Err(error) = run(cx, user, &table.variables[..job.variable_count], &job.command) {
                            self.log_error(&error);
                        }
                        process::exit(Status::SUCCESS);
                    }
                    Err(errno) => self.log_error(&error!("cannot start {command}").because(errno)),
                }
            }
        }
    }
}

/// Whoever can write a table can act as its user.
fn read_table(path: &[u8], uid: u32) -> Result<Vec<u8>> {
    let file = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0).or_fail_on("cannot open", path)?;
    let found = file.metadata()?;
    if found.kind() != FileKind::Regular || ![0, uid].contains(&found.uid) || found.mode & 0o002 != 0 {
        fail!("ignoring {}, which must be a file that only root or its user can write", name(path));
    }
    if !credentials::is_root() && credentials::user() != uid {
        fail!("ignoring {}, since only root can act as another user", name(path));
    }
    file.read_to_end().or_fail_on("cannot read", path)
}

/// Runs a job in this process, which is a child of the daemon's.
fn run(cx: &mut Context, user: &[u8], variables: &[Vec<u8>], script: &[u8]) -> Result<Status> {
    let accounts = Accounts::default();
    let user = accounts.user_named(user).ok_or_else(|| error!("unknown user {}", visible(user)))?;
    let _ = session::start();
    SignalSet::EMPTY.set_as_mask();
    become_user(&accounts, &user)?;
    let _ = fs::change_dir(user.home);

    let own = own_variables(&user);
    let mut environment = cx.host.environment();
    for entry in own.iter().chain(variables) {
        let name = split_once(entry, b'=').map(|(name, _)| name);
        environment.retain(|other| split_once(other, b'=').map(|(name, _)| name) != name);
        environment.push(entry);
    }
    let set_in_table = |prefix: &[u8]| variables.iter().rev().find_map(|entry| entry.strip_prefix(prefix));
    let mut command = match set_in_table(b"SHELL=") {
        Some(shell) => Command::new(&[shell, b"-c", script]),
        None => Command::shell(script),
    };
    command.environment = Some(environment);
    let nothing = File::holding(b"")?;
    command.streams[0] = Some(*nothing);
    match set_in_table(b"MAILTO=").filter(|address| !address.is_empty()) {
        Some(address) => run_and_mail(cx, command, script, address),
        None => command.exec(cx),
    }
}

fn own_variables(user: &User) -> [Vec<u8>; 4] {
    [("USER=", user.name), ("LOGNAME=", user.name), ("HOME=", user.home), ("SHELL=", b"/bin/sh")]
        .map(|(name, value)| [name.as_bytes(), value].concat())
}

fn run_and_mail(cx: &mut Context, mut command: Command, script: &[u8], address: &[u8]) -> Result<Status> {
    let letter = File::in_memory()?;
    let header = format!("To: {}\nSubject: cron: {}\n\n", visible(address), visible(script));
    letter.write_all(header.as_bytes())?;
    command.streams[1..].fill(Some(*letter));
    command.run(cx)?;
    if letter.metadata()?.size == header.len() as u64 {
        return Ok(Status::SUCCESS);
    }
    letter.seek(SeekFrom::Start(0))?;
    let mut mailer = Command::new(&[b"sendmail", b"-ti"]);
    mailer.environment = command.environment;
    mailer.streams[0] = Some(*letter);
    mailer.exec(cx)
}
