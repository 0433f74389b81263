//! `pgrep` and `pkill`: find or signal processes by their names and other traits.

use super::process::{Process, Stat};
use super::seconds_since_boot;
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex};
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{Errno, Fd, lock, start};
use crate::text::{number, path};

options! {
    Opt:
    Full("-f --full", "match the whole command line instead of the name"),
    Exact("-x --exact", "match all of it"),
    IgnoreCase("-i --ignore-case", "take capitals and small letters as the same"),
    Parent("-P --parent=PIDS", "only children of these"),
    Group("-g --pgroup=PGIDS", "only in these process groups, where 0 is its own"),
    Session("-s --session=SIDS", "only in these sessions, where 0 is its own"),
    Terminal("-t --terminal=NAMES", "only on these terminals"),
    User("-u --euid=USERS", "only with these effective users"),
    RealUser("-U --uid=USERS", "only with these real users"),
    RealGroup("-G --group=GROUPS", "only with these real groups"),
    States("-r --runstates=LETTERS", "only in these states"),
    Older("-O --older=SECONDS", "only those at least that old"),
    PidFile("-F --pidfile=FILE", "only the one whose id is in FILE"),
    Locked("-L --logpidfile", "fail unless that file is locked"),
    Cgroup("--cgroup=PATHS", "only in these control groups"),
    Namespaces("--ns=PID", "only in the namespaces of PID"),
    NamespaceList("--nslist=KINDS", "compare only these of ipc, mnt, net, pid, user and uts"),
    NoAncestors("-A --ignore-ancestors", "not the processes that started this one"),
    Newest("-n --newest", "only the newest"),
    Oldest("-o --oldest", "only the oldest"),
    Inverse("-v --inverse", "pgrep: all the others instead"),
    Threads("-w --lightweight", "pgrep: threads too"),
    Count("-c --count", "print how many there are"),
    ListName("-l --list-name", "pgrep: print the name too"),
    ListFull("-a --list-full", "pgrep: print the command line too"),
    Delimiter("-d --delimiter=TEXT", "pgrep: put TEXT between them"),
    Signal("--signal=SIGNAL", "pkill: send SIGNAL instead of TERM. So does -SIGNAL"),
    Echo("-e --echo", "pkill: say which are signalled"),
    #[refused] Queue("-q --queue=VALUE", "rbox sends no value with a signal"),
}

pub static APPLET: Applet = Applet {
    names: &["pgrep", "pkill"],
    about: "Print the ids of the processes whose names an extended regex matches, or signal them",
    usage: "[OPTION]... [PATTERN]",
    syntax: Syntax::Own,
    // It leaves its own process out, which must not be the calling shell.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "procps 4.0",
    ..applet!(main)
};

/// The kernel keeps no more of a name.
pub const LONGEST_NAME: usize = 15;
const ONLY_FOR_PGREP: [Opt; 5] = [Opt::Inverse, Opt::Threads, Opt::ListName, Opt::ListFull, Opt::Delimiter];

type Test<'a> = Box<dyn Fn(&Process) -> bool + 'a>;

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let (kills, mut words) = (cx.name == "pkill", words.operands().to_vec());
    let lone_signal = if kills { take_signal(&mut words) } else { None };
    let args: Args<Opt> = cx.parse(&words, Syntax::Mixed)?;
    if let Some(foreign) = args.last_key(if kills { &ONLY_FOR_PGREP } else { &[Opt::Echo] }) {
        fail_usage!("unrecognized option '--{}'", foreign.name());
    }
    let parse_signal = |name| Signal::parse(name).ok_or_else(|| error!("Unknown signal \"{}\".", visible(name)));
    let signal = args.value(Opt::Signal).map(parse_signal).transpose()?.or(lone_signal).unwrap_or(Signal::TERM);
    let found = select(cx, &args)?;
    let mut has_succeeded = !found.is_empty();
    if kills {
        has_succeeded = false;
        for process in &found {
            match signal.send(Pid(process.pid as i32)) {
                Ok(()) if args.has(Opt::Echo) => {
                    writeln!(cx.out, "{} killed (pid {})", visible(&process.name), process.pid)?
                }
                Ok(()) => {}
                Err(Errno::SRCH) => continue,
                Err(errno) => {
                    cx.warn(error!("killing pid {} failed", process.pid).because(errno));
                    continue;
                }
            }
            has_succeeded = true;
        }
    }
    if args.has(Opt::Count) {
        writeln!(cx.out, "{}", found.len())?;
    } else if !kills && !found.is_empty() {
        let describe = |process: &Process| match args.last_key(&[Opt::ListName, Opt::ListFull]) {
            None => process.pid.to_string().into_bytes(),
            Some(_) if args.has(Opt::ListFull) => {
                format!("{} {}", process.pid, visible(&command_line(process))).into_bytes()
            }
            Some(_) => format!("{} {}", process.pid, visible(&process.name)).into_bytes(),
        };
        let lines: Vec<Vec<u8>> = found.iter().map(describe).collect();
        cx.out.write_line(&lines.join(args.value(Opt::Delimiter).unwrap_or(b"\n")), b'\n')?;
    }
    Ok(Status::success_if(has_succeeded))
}

/// Takes the first `-SIGNAL` out of the words.
pub fn take_signal(words: &mut Vec<&[u8]>) -> Option<Signal> {
    let mut options = words.iter().take_while(|&&word| word != b"--").enumerate();
    let (at, signal) = options.find_map(|(at, word)| Some((at, Signal::parse(word.strip_prefix(b"-")?)?)))?;
    words.remove(at);
    Some(signal)
}

fn command_line(process: &Process) -> Vec<u8> {
    match process.arguments().join(&b' ') {
        line if !line.is_empty() => line,
        _ if process.state == 'Z' => [b"[", &process.name[..], b"] <defunct>"].concat(),
        _ => [b"[", &process.name[..], b"]"].concat(),
    }
}

pub fn age(process: &Process) -> u64 {
    seconds_since_boot().saturating_sub(process.stat(Stat::StartTicks) as u64 / start::ticks_per_second().max(1) as u64)
}

/// The real user, for `Uid:`, or group, for `Gid:`.
pub fn real_owner(process: &Process, label: &str) -> Option<i64> {
    super::labelled(&fs::read(&process.path("status")).ok()?, label).first().map(|&id| id as i64)
}

pub fn shares_namespace(process: &Process, other: i64, kind: &[u8]) -> bool {
    let id = |pid: i64| fs::stat(Fd::CWD, &path::join(format!("/proc/{pid}/ns").as_bytes(), kind)).map(|file| file.id);
    id(process.pid).is_ok_and(|own| Ok(own) == id(other))
}

fn select(cx: &mut Context, args: &Args<Opt>) -> Result<Vec<Process>> {
    let pattern = match args.operands() {
        [] => None,
        [pattern] => Some(*pattern),
        _ => fail_usage!("only one pattern can be provided"),
    };
    let mut processes = Process::all().map_err(|error| error.status(Status(3)))?;
    let mut tests = tests(args, &processes)?;
    let extreme = args.last_key(&[Opt::Newest, Opt::Oldest]);
    if tests.is_empty() && pattern.is_none() && extreme.is_none() {
        fail_usage!("no matching criteria specified");
    }
    if let Some(pattern) = pattern {
        let mut options = regex::Options::new(Dialect::Extended, cx.charset());
        options.ignore_case = args.has(Opt::IgnoreCase);
        let pattern = if args.has(Opt::Exact) { [b"^(", pattern, b")$"].concat() } else { pattern.to_vec() };
        let regex = Regex::new(&pattern, &options).map_err(|error| error.into_error(&pattern))?;
        let subject =
            |process: &Process| if args.has(Opt::Full) { command_line(process) } else { process.name.clone() };
        tests.push(Box::new(move |process| regex.is_match(&subject(process)).unwrap_or(false)));
    }

    let mut left_out = vec![i64::from(Pid::own().0)];
    while args.has(Opt::NoAncestors)
        && let Some(last) = processes.iter().find(|process| Some(&process.pid) == left_out.last())
        && !left_out.contains(&last.stat(Stat::Parent))
    {
        left_out.push(last.stat(Stat::Parent));
    }
    processes.retain(|process| !left_out.contains(&process.pid));
    if args.has(Opt::Threads) {
        let threads = processes.iter().flat_map(|process| fs::list(Fd::CWD, &process.path("task")).unwrap_or_default());
        processes = threads.filter_map(|name| Process::read(number::signed(&name)?)).collect();
    }
    processes.retain(|process| tests.iter().all(|test| test(process)) != args.has(Opt::Inverse));
    if processes.is_empty()
        && !args.has(Opt::Full)
        && pattern
            .is_some_and(|pattern| pattern.len() > LONGEST_NAME && !pattern.iter().any(|byte| b"|[".contains(byte)))
    {
        cx.warn(error!(
            "pattern that searches for process name longer than 15 characters will result in zero matches\n\
             Try `{} -f' option to match against the complete command line.",
            cx.name
        ));
    }
    let start = |process: &Process| process.stat(Stat::StartTicks);
    Ok(match extreme {
        Some(Opt::Newest) => processes.into_iter().max_by_key(start).into_iter().collect(),
        Some(_) => processes.into_iter().min_by_key(start).into_iter().collect(),
        None => processes,
    })
}

/// One for each option that narrows the search.
fn tests<'a>(args: &'a Args<Opt>, processes: &[Process]) -> Result<Vec<Test<'a>>> {
    let accounts = Accounts::default();
    let own = processes.iter().find(|process| process.pid == i64::from(Pid::own().0));
    let items = |list: &'a [u8]| list.split(|&byte| byte == b',');
    let mut tests: Vec<Test> = Vec::new();
    for given in args.options() {
        let text = given.value();
        let numbers = |what: &str, parse: &dyn Fn(&[u8]) -> Option<i64>| -> Result<Vec<i64>> {
            items(text).map(|item| parse(item).ok_or_else(|| error!("{what}: {}", visible(item)))).collect()
        };
        let one_number = || number::signed(text).ok_or_else(|| error!("not a number: {}", visible(text)));
        let by_stat = |field: Stat| -> Result<Test> {
            let or_own = |id| if id == 0 && field != Stat::Parent { own.map_or(id, |own| own.stat(field)) } else { id };
            let ids = numbers("not a number", &|item| number::signed(item).map(or_own))?;
            Ok(Box::new(move |process| ids.contains(&process.stat(field))))
        };
        let users = || numbers("invalid user name", &|item| accounts.uid_for(item).map(i64::from));
        tests.push(match given.key {
            Opt::Parent => by_stat(Stat::Parent)?,
            Opt::Group => by_stat(Stat::Group)?,
            Opt::Session => by_stat(Stat::Session)?,
            Opt::User => {
                let ids = users()?;
                Box::new(move |process| ids.contains(&process.owner("Uid:").into()))
            }
            Opt::RealUser => {
                let ids = users()?;
                Box::new(move |process| real_owner(process, "Uid:").is_some_and(|id| ids.contains(&id)))
            }
            Opt::RealGroup => {
                let ids = numbers("invalid group name", &|item| accounts.gid_for(item).map(i64::from))?;
                Box::new(move |process| real_owner(process, "Gid:").is_some_and(|id| ids.contains(&id)))
            }
            Opt::Terminal => {
                let device = |name: &[u8]| match name {
                    b"?" => Some(0),
                    _ => fs::stat(Fd::CWD, &path::join(b"/dev", name)).ok().map(|file| file.special_device as i64),
                };
                let devices: Vec<i64> = items(text).filter_map(device).collect();
                Box::new(move |process| devices.contains(&process.stat(Stat::Terminal)))
            }
            Opt::States => Box::new(move |process| text.contains(&(process.state as u8))),
            Opt::Older => {
                let seconds = one_number()?;
                Box::new(move |process| age(process) as i64 >= seconds)
            }
            Opt::PidFile => {
                let pid = read_pid_file(text, args.has(Opt::Locked));
                let pid = pid.ok_or_else(|| {
                    error!("pidfile not valid").kind(crate::error::Kind::Usage).status(Status::FAILURE)
                })?;
                Box::new(move |process| process.pid == pid)
            }
            Opt::Cgroup => Box::new(move |process| {
                let lines = fs::read(&process.path("cgroup")).unwrap_or_default();
                let mut groups = lines.split(|&byte| byte == b'\n').filter_map(|line| line.strip_prefix(b"0::"));
                groups.any(|group| items(text).any(|wanted| wanted == group))
            }),
            Opt::Namespaces => {
                let (other, kinds) =
                    (one_number()?, args.value(Opt::NamespaceList).unwrap_or(b"ipc,mnt,net,pid,user,uts"));
                Box::new(move |process| items(kinds).all(|kind| shares_namespace(process, other, kind)))
            }
            _ => continue,
        });
    }
    Ok(tests)
}

fn read_pid_file(path: &[u8], must_be_locked: bool) -> Option<i64> {
    let file = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0).ok()?;
    let mut text = Vec::new();
    file.read_onto(&mut text, 32).ok()?;
    number::signed(text.split(u8::is_ascii_whitespace).next()?).filter(|_| !must_be_locked || lock::is_held(*file))
}
