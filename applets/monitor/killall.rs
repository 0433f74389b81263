//! `killall`: signal processes by name.

use std::time::Duration;

use super::pgrep::{self, LONGEST_NAME};
use super::process::{Process, Stat};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::prompt;
use crate::regex::{self, Dialect, Regex};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Errno, Fd, fs};
use crate::text::{number, path};

options! {
    Opt:
    Signal("-s --signal=SIGNAL", "send SIGNAL instead of TERM. So does -SIGNAL"),
    Regex("-r --regexp", "the names are extended regexes"),
    IgnoreCase("-I --ignore-case", "take capitals and small letters as the same"),
    Exact("-e --exact", "skip a process whose long name cannot be checked in full"),
    User("-u --user=USER", "only this user's"),
    Older("-o --older-than=TIME", "only those older than TIME, which ends in s, m, h, d, w, M or y"),
    Younger("-y --younger-than=TIME", "only those younger"),
    Namespace("-n --ns=PID", "only those in the process namespace of PID"),
    Group("-g --process-group", "signal each one's group instead"),
    Interactive("-i --interactive", "ask about each"),
    Wait("-w --wait", "wait until they have all ended"),
    Quiet("-q --quiet", "do not complain"),
    Verbose("-v --verbose", "say which are signalled"),
    List("-l --list", "print the signals' names"),
    #[refused] Context("-Z --context=PATTERN", "rbox does not read SELinux contexts"),
}

pub static APPLET: Applet = Applet {
    names: &["killall"],
    about: "Signal the processes with these names, or that run these files",
    usage: "[OPTION]... NAME...",
    syntax: Syntax::Own,
    // It leaves its own process out, which must not be the calling shell.
    runs: Runs::OwnProcess,
    like: "psmisc 23.6",
    ..applet!(main)
};

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let mut words = words.operands().to_vec();
    let lone_signal = pgrep::take_signal(&mut words);
    let args: Args<Opt> = cx.parse(&words, Syntax::Mixed)?;
    if args.has(Opt::List) {
        let names: Vec<String> = (1..32).map(|number| Signal(number).name()).collect();
        names.chunks(16).try_for_each(|line| writeln!(cx.out, "{}", line.join(" ")))?;
        return Ok(Status::SUCCESS);
    }
    let names = args.operands_between(usize::from(!args.has(Opt::User)), usize::MAX)?;
    let unknown = |name| error!("{}: unknown signal; killall -l lists signals.", visible(name));
    let signal = args.value(Opt::Signal).map(|name| Signal::parse(name).ok_or_else(|| unknown(name))).transpose()?;
    let signal = signal.or(lone_signal).unwrap_or(Signal::TERM);
    let matchers = names.iter().map(|name| Matcher::new(cx, &args, name)).collect::<Result<Vec<_>>>()?;

    let (mut signalled, mut was_found) = (Vec::new(), vec![false; names.len()]);
    for process in candidates(&args)? {
        let matches: Vec<bool> = matchers.iter().map(|matcher| matcher.matches(&process, &args)).collect();
        if !matches.is_empty() && !matches.contains(&true) {
            continue;
        }
        let (id, prefix) = if args.has(Opt::Group) { (process.stat(Stat::Group), "pgid ") } else { (process.pid, "") };
        // To the kernel, groups 0 and 1 would mean this process's own, and every process.
        if args.has(Opt::Group) && id <= 1 {
            continue;
        }
        let target = Pid(if args.has(Opt::Group) { -id } else { id } as i32);
        if signalled.contains(&target)
            || send(cx, &args, signal, target, &format!("{}({prefix}{id})", visible(&process.name)))
        {
            was_found.iter_mut().zip(matches).for_each(|(was_found, matches)| *was_found |= matches);
            signalled.push(target);
        }
    }
    for (name, _) in names.iter().zip(&was_found).filter(|(_, was_found)| !**was_found && !args.has(Opt::Quiet)) {
        cx.say(format!("{}: no process found\n", visible(name)).as_bytes());
    }
    let is_alive = |target: &Pid| {
        Signal(0).send(*target).is_ok() && Process::read(target.0.into()).is_none_or(|process| process.state != 'Z')
    };
    while args.has(Opt::Wait) && signalled.iter().any(is_alive) {
        sys::sleep(Duration::from_millis(50));
    }
    Ok(Status::success_if(!signalled.is_empty() && !was_found.contains(&false)))
}

/// Tells whether it was sent.
fn send(cx: &mut Context, args: &Args<Opt>, signal: Signal, target: Pid, label: &str) -> bool {
    let verb = if signal == Signal::TERM { "Kill" } else { "Signal" };
    if args.has(Opt::Interactive) && !prompt::confirm(cx, format_args!("{verb} {label} ? (y/N) ")) {
        return false;
    }
    let sent = signal.send(target);
    match sent {
        Ok(()) if args.has(Opt::Verbose) => cx.say(format!("Killed {label} with signal {}\n", signal.0).as_bytes()),
        Err(errno) if errno != Errno::SRCH => cx.say(format!("{label}: {}\n", sys::describe(errno)).as_bytes()),
        _ => {}
    }
    sent.is_ok()
}

/// The processes that pass every test but that of their name.
fn candidates(args: &Args<Opt>) -> Result<Vec<Process>> {
    let find_user =
        |user| Accounts::default().uid_for(user).ok_or_else(|| error!("Cannot find user {}", visible(user)));
    let uid = args.value(Opt::User).map(find_user).transpose()?;
    let [older, younger] = [Opt::Older, Opt::Younger].map(|option| args.value(option).map(parse_age).transpose());
    let (older, younger) = (older?, younger?);
    let parse_pid = |text| number::signed(text).ok_or_else(|| error!("Invalid namespace PID"));
    let peer = args.value(Opt::Namespace).map(parse_pid).transpose()?.filter(|&pid| pid != 0);
    let mut processes = Process::all()?;
    processes.retain(|process| {
        process.pid != i64::from(Pid::own().0)
            && uid.is_none_or(|uid| pgrep::real_owner(process, "Uid:") == Some(uid.into()))
            && older.is_none_or(|seconds| pgrep::age(process) >= seconds)
            && younger.is_none_or(|seconds| pgrep::age(process) < seconds)
            && peer.is_none_or(|peer| pgrep::shares_namespace(process, peer, b"pid"))
    });
    Ok(processes)
}

fn parse_age(text: &[u8]) -> Result<u64> {
    const DAY: u64 = 24 * 60 * 60;
    let units =
        [(b's', 1), (b'm', 60), (b'h', 3600), (b'd', DAY), (b'w', 7 * DAY), (b'M', 28 * DAY), (b'y', 336 * DAY)];
    let seconds = number::leading_digits(text, 10)
        .and_then(|(count, unit)| Some(count.saturating_mul(units.iter().find(|known| [known.0] == unit)?.1)));
    seconds.ok_or_else(|| error!("Invalid time format").hint("give a number and a unit, as in 10m"))
}

enum Matcher<'a> {
    Name(&'a [u8]),
    /// Those that run the file with this id and name.
    File(fs::FileId, &'a [u8]),
    Pattern(Box<Regex>),
}

impl<'a> Matcher<'a> {
    fn new(cx: &Context, args: &Args<Opt>, text: &'a [u8]) -> Result<Matcher<'a>> {
        if args.has(Opt::Regex) {
            let mut options = regex::Options::new(Dialect::Extended, cx.charset());
            options.ignore_case = args.has(Opt::IgnoreCase);
            return Ok(Matcher::Pattern(Box::new(Regex::new(text, &options).map_err(|error| error.into_error(text))?)));
        }
        if text.contains(&b'/') {
            return Ok(Matcher::File(
                fs::stat(Fd::CWD, text).or_fail(format_args!("{}", name(text)))?.id,
                path::base(text),
            ));
        }
        Ok(Matcher::Name(text))
    }

    fn matches(&self, process: &Process, args: &Args<Opt>) -> bool {
        let full_name = full_name(process);
        let is_same = |a: &[u8], b: &[u8]| a == b || (args.has(Opt::IgnoreCase) && a.eq_ignore_ascii_case(b));
        let id_of = |path: &[u8]| fs::stat(Fd::CWD, path).map(|file| file.id);
        match (self, &full_name) {
            (_, None) if args.has(Opt::Exact) => false,
            (Matcher::Pattern(regex), _) => {
                regex.is_match(full_name.as_ref().unwrap_or(&process.name)).unwrap_or(false)
            }
            // Every applet runs the same file, and `killall /bin/sleep` must not reach them all.
            (Matcher::File(id, name), _) => {
                id_of(&process.path("exe")) == Ok(*id)
                    && (id_of(b"/proc/self/exe") != Ok(*id) || Matcher::Name(name).matches(process, args))
            }
            (Matcher::Name(name), Some(full_name)) => is_same(name, full_name) || is_same(name, &process.name),
            (Matcher::Name(name), None) => is_same(&name[..name.len().min(LONGEST_NAME)], &process.name),
        }
    }
}

/// A name that the kernel may have cut is completed from the command line, if it is there.
fn full_name(process: &Process) -> Option<Vec<u8>> {
    if process.name.len() != LONGEST_NAME {
        return Some(process.name.clone());
    }
    process
        .arguments()
        .iter()
        .map(|word| path::base(word))
        .find(|word| word.starts_with(&process.name))
        .map(<[u8]>::to_vec)
}
