//! `start-stop-daemon`: start a program unless it runs, or stop it.

mod matching;

use std::time::Duration;

use super::{become_user, number_in};
use crate::accounts::{Accounts, User};
use crate::command::Command;
use crate::config_file::fields;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Errno, Fd, credentials, resource, session};
use crate::text::{number, split_once};
use matching::Criteria;

options! {
    pub Opt:
    Start("-S --start", "start the program, unless a process matches"),
    Stop("-K --stop", "signal all processes that match"),
    Status("-T --status", "give 0 if one matches, or else 1 if the pid file exists, or else 3"),
    Exec("-x --exec=PROGRAM", "match processes that run PROGRAM, which is also what -S starts"),
    PidFile("-p --pidfile=FILE", "match the process whose id is in FILE"),
    Name("-n --name=NAME", "match processes with this name"),
    User("-u --user=USER", "match this user's processes"),
    Pid("--pid=PID", "match this process"),
    Parent("--ppid=PID", "match this process's children"),
    StartAs("-a --startas=PATH", "start PATH instead; a word with no slash only renames the program of -x"),
    Background("-b --background", "start it in a session of its own, and return"),
    NoClose("-C --no-close", "with -b, leave it the standard streams"),
    Output("-O --output=FILE", "with -b, append its output to FILE"),
    MakePidFile("-m --make-pidfile", "write its id to the file of -p"),
    ChangeUser("-c --chuid=USER[:GROUP]", "start it as this user"),
    Group("-g --group=GROUP", "start it in this group"),
    Chroot("-r --chroot=DIR", "start it with DIR as its root"),
    Chdir("-d --chdir=DIR", "start it in DIR"),
    Umask("-k --umask=MASK", "start it with this umask"),
    Nice("-N --nicelevel=STEP", "add STEP to its niceness"),
    Signal("-s --signal=SIGNAL", "send SIGNAL instead of TERM"),
    Retry("-R --retry=SCHEDULE", "wait for the end: SECONDS before KILL, or a list such as TERM/5/KILL/1"),
    RemovePidFile("--remove-pidfile", "remove the file of -p after stopping"),
    Test("-t --test", "only say what would be done"),
    OkNoDo("-o --oknodo", "succeed even if there was nothing to do"),
    Quiet("-q --quiet", "print only errors"),
    Verbose("-v --verbose", "say what is done"),
}

pub static APPLET: Applet = Applet {
    names: &["start-stop-daemon"],
    about: "Start a program unless it is running, or stop it",
    usage: "-S [OPTION]... [-- ARGUMENT...]\n-K | -T [OPTION]...",
    notes: "The status is 1 if there was nothing to do, 2 if a process outlasts --retry, and 3 for other trouble.",
    // It changes its user and becomes the program.
    runs: Runs::OwnProcess,
    failure: Status(3),
    like: "dpkg 1.21",
    ..applet!(main)
};

const STILL_RUNNING: Status = Status(2);
const NOT_RUNNING: Status = Status(3);

/// A part of `--retry`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Send(Signal),
    Wait(u64),
    /// The rest is repeated.
    Forever,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let Some(action) = args.last_key(&[Opt::Start, Opt::Stop, Opt::Status]) else {
        fail_usage!("need one of --start or --stop or --status");
    };
    let has_criteria = args.has_any(&[Opt::Exec, Opt::PidFile, Opt::Name, Opt::User, Opt::Pid, Opt::Parent]);
    if !has_criteria && action != Opt::Start {
        fail_usage!("need at least one of --exec, --pid, --ppid, --pidfile, --user or --name");
    }
    if args.has_any(&[Opt::MakePidFile, Opt::RemovePidFile]) && !args.has(Opt::PidFile) {
        fail_usage!("--make-pidfile and --remove-pidfile need --pidfile");
    }
    let criteria = Criteria::new(cx, &args)?;
    let found = if has_criteria { criteria.find()? } else { Vec::new() };
    let nothing_done = Status::success_if(args.has(Opt::OkNoDo));
    match (action, found.is_empty()) {
        (Opt::Start, true) => start(cx, &args),
        (Opt::Start, false) => {
            tell(cx, &args, format_args!("{} is already running", subject(&args))).map(|()| nothing_done)
        }
        (Opt::Stop, true) => {
            tell(cx, &args, format_args!("no {} found; none killed", subject(&args))).map(|()| nothing_done)
        }
        (Opt::Stop, false) => stop(cx, &args, &criteria, found),
        (_, false) => Ok(Status::SUCCESS),
        (_, true) => {
            let has_pid_file = args.value(Opt::PidFile).is_some_and(|path| fs::stat(Fd::CWD, path).is_ok());
            Ok(if has_pid_file { Status::FAILURE } else { NOT_RUNNING })
        }
    }
}

fn tell(cx: &mut Context, args: &Args<Opt>, news: std::fmt::Arguments) -> Result<()> {
    if args.has(Opt::Quiet) { Ok(()) } else { writeln!(cx.out, "{news}") }
}

/// What messages call the processes.
fn subject(args: &Args<Opt>) -> String {
    match (args.value(Opt::Name).or(args.value(Opt::Exec)), args.value(Opt::PidFile)) {
        (Some(program), _) => visible(program).to_string(),
        (None, Some(path)) => format!("process in pidfile {}", quoted(path)),
        (None, None) => "matching process".into(),
    }
}

fn start(cx: &mut Context, args: &Args<Opt>) -> Result<Status> {
    let (program, own_name) = match (args.value(Opt::Exec), args.value(Opt::StartAs)) {
        (Some(program), Some(own_name)) if !own_name.contains(&b'/') => (program, Some(own_name)),
        (_, Some(program)) | (Some(program), None) => (program, None),
        (None, None) => fail_usage!("--start needs --exec or --startas"),
    };
    let mut command = Command::new(&[&[program], args.operands()].concat());
    if args.has(Opt::Test) {
        tell(cx, args, format_args!("would start {}", visible(&command.words.join(&b' '))))?;
        return Ok(Status::SUCCESS);
    }
    if args.has(Opt::Verbose) {
        tell(cx, args, format_args!("starting {}", visible(program)))?;
    }
    // Files are opened first, since the daemon's user may not be allowed to.
    let open = |path, how| fs::open(Fd::CWD, path, OFlags::CREATE | how, 0o644).or_fail_on("unable to open", path);
    let pid_path = args.value(Opt::PidFile).filter(|_| args.has(Opt::MakePidFile));
    let pid_file = pid_path.map(|path| open(path, OFlags::WRONLY | OFlags::TRUNC | OFlags::NOFOLLOW)).transpose()?;
    let note = |pid: Pid| pid_file.as_ref().map_or(Ok(()), |file| file.write_all(format!("{}\n", pid.0).as_bytes()));
    let output = args.value(Opt::Output).map(|path| open(path, OFlags::WRONLY | OFlags::APPEND)).transpose()?;
    let null = fs::open(Fd::CWD, b"/dev/null", OFlags::RDWR, 0);
    settle(args)?;

    if args.has(Opt::Background) && !args.has(Opt::NoClose) {
        command.streams =
            [Some(**null.as_ref().map_err(|&errno| file_error("unable to open", b"/dev/null", errno))?); 3];
    }
    if let Some(output) = &output {
        command.streams[1..].fill(Some(**output));
    }
    command.own_name = own_name;
    if args.has(Opt::Background) {
        command.prepare = &session::start;
        note(command.spawn(cx)?)?;
        return Ok(Status::SUCCESS);
    }
    note(Pid::own())?;
    command.exec(cx)
}

/// Gives this process the state that the program is to inherit.
fn settle(args: &Args<Opt>) -> Result<()> {
    if let Some(text) = args.value(Opt::Nice) {
        let step = number::signed(text).ok_or_else(|| error!("invalid nice level {}", value(text)))?;
        let niceness = resource::niceness()? + step.clamp(-40, 40) as i32;
        resource::set_niceness(niceness).or_fail(format_args!("unable to alter nice level"))?;
    }
    if let Some(text) = args.value(Opt::Umask) {
        let Some((mask @ ..=0o777, [])) = number::leading_digits(text, 8) else {
            fail!("invalid umask {}", value(text))
        };
        fs::set_umask(mask as u32);
    }
    let accounts = Accounts::default();
    let user = chosen_user(&accounts, args)?;
    if let Some(root) = args.value(Opt::Chroot) {
        fs::change_dir(root).and_then(|()| fs::change_root(b".")).or_fail_on("unable to chroot to", root)?;
    }
    if let Some(folder) = args.value(Opt::Chdir) {
        fs::change_dir(folder).or_fail_on("unable to chdir to", folder)?;
    }
    user.map_or(Ok(()), |user| become_user(&accounts, &user))
}

/// Who `-c` and `-g` ask for. Both account files are read by the end, so a later `chroot` does not hide them.
fn chosen_user<'a>(accounts: &'a Accounts, args: &Args<Opt>) -> Result<Option<User<'a>>> {
    if !args.has_any(&[Opt::ChangeUser, Opt::Group]) {
        return Ok(None);
    }
    let given = args.value(Opt::ChangeUser).unwrap_or_default();
    let (name, group) = split_once(given, b':').unwrap_or((given, b""));
    let uid = if name.is_empty() { Some(credentials::user()) } else { accounts.uid_for(name) };
    let uid = uid.ok_or_else(|| error!("user {} not found", quoted(name)))?;
    let unlisted = User { name: b"", password: b"", uid, gid: uid, full_name: b"", home: b"", shell: b"" };
    let user = accounts.user_named(name).or(accounts.user_with_id(uid)).unwrap_or(unlisted);
    let group = args.value(Opt::Group).unwrap_or(group);
    let gid = accounts.gid_for(group).or(group.is_empty().then_some(user.gid));
    Ok(Some(User { gid: gid.ok_or_else(|| error!("group {} not found", quoted(group)))?, ..user }))
}

fn parse_signal(text: &[u8]) -> Result<Signal> {
    Signal::parse(text.strip_prefix(b"-").unwrap_or(text)).ok_or_else(|| error!("unknown signal {}", value(text)))
}

fn parse_schedule(args: &Args<Opt>) -> Result<Vec<Step>> {
    let first = Step::Send(args.value(Opt::Signal).map_or(Ok(Signal::TERM), parse_signal)?);
    let Some(text) = args.value(Opt::Retry) else { return Ok(vec![first]) };
    let parse_step = |item: &[u8]| match number::digits(item) {
        Some(seconds) => Ok(Step::Wait(seconds.min(u32::MAX.into()))),
        None if item == b"forever" => Ok(Step::Forever),
        None => parse_signal(item).map(Step::Send),
    };
    let steps = fields(text, b'/').into_iter().map(parse_step).collect::<Result<Vec<_>>>()?;
    let repeated = steps.rsplit(|&step| step == Step::Forever).next().unwrap_or_default();
    match steps[..] {
        [wait @ Step::Wait(_)] => Ok(vec![first, wait, Step::Send(Signal::KILL), wait]),
        _ if steps.contains(&Step::Forever) && !repeated.iter().any(|step| matches!(step, Step::Wait(1..))) => {
            fail!("invalid schedule {}: 'forever' must be followed by a time", value(text))
        }
        _ => Ok(steps),
    }
}

fn stop(cx: &mut Context, args: &Args<Opt>, criteria: &Criteria, mut alive: Vec<Pid>) -> Result<Status> {
    let steps = parse_schedule(args)?;
    let pids: String = alive.iter().map(|pid| format!(" {}", pid.0)).collect();
    if args.has(Opt::Test) {
        tell(cx, args, format_args!("would stop {} (pid{pids})", subject(args)))?;
        return Ok(Status::SUCCESS);
    }
    let repeated = steps.iter().rposition(|&step| step == Step::Forever).map_or(&[][..], |at| &steps[at..]);
    for step in steps.iter().chain(repeated.iter().cycle()) {
        match *step {
            _ if alive.is_empty() => break,
            Step::Send(signal) => {
                for &pid in &alive {
                    if let Some(errno) = signal.send(pid).err().filter(|&errno| errno != Errno::SRCH) {
                        cx.report(error!("failed to kill {}", pid.0).because(errno).status(Status::FAILURE));
                    }
                }
            }
            Step::Wait(seconds) => await_end(criteria, &mut alive, sys::monotonic() + Duration::from_secs(seconds)),
            Step::Forever => {}
        }
        if !cx.status().is_success() {
            return Ok(cx.status());
        }
    }
    if args.has(Opt::Retry) && !alive.is_empty() {
        return Err(error!("{} refused to die", subject(args)).status(STILL_RUNNING));
    }
    if let Some(path) = args.value(Opt::PidFile).filter(|_| args.has(Opt::RemovePidFile)) {
        match fs::unlink(Fd::CWD, path) {
            Err(Errno::NOENT) => {}
            outcome => outcome.or_fail_on("cannot remove", path)?,
        }
    }
    if args.has(Opt::Verbose) {
        tell(cx, args, format_args!("stopped {} (pid{pids})", subject(args)))?;
    }
    Ok(Status::SUCCESS)
}

fn await_end(criteria: &Criteria, alive: &mut Vec<Pid>, deadline: Duration) {
    loop {
        alive.retain(|&pid| criteria.matches(pid));
        if alive.is_empty() || sys::monotonic() >= deadline {
            return;
        }
        sys::sleep(Duration::from_millis(20));
    }
}
