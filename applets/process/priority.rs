//! `renice` and `ionice`: a process's share of the processor and of the disks.

use crate::accounts::{Accounts, parse_id};
use crate::command::Command;
use crate::exec;
use crate::prelude::*;
use crate::sys::resource::{self, IoPriority, Whose};
use crate::text::number;

options! {
    Nice:
    #[hand_parsed] Priority("-n --priority=NUMBER", "the new niceness, from -20 to 19"),
    #[hand_parsed] Pid("-p --pid", "the ids that follow are processes', as at first"),
    #[hand_parsed] Group("-g --pgrp", "they are process groups'"),
    #[hand_parsed] User("-u --user", "they are users' ids or names"),
}

options! {
    Io:
    Class("-c --class=CLASS", "none, realtime, best-effort or idle, or 0 to 3"),
    Level("-n --classdata=LEVEL", "the level within the class, from 0, the highest, to 7"),
    Pid("-p --pid=PID", "these processes"),
    Group("-P --pgid=PGID", "these process groups"),
    User("-u --uid=UID", "these users' processes"),
    Ignore("-t --ignore", "go on if it cannot be set"),
}

pub static RENICE: Applet = Applet {
    names: &["renice"],
    about: "Set the niceness of running processes",
    usage: "[-n] NICENESS [-p|-g|-u] ID...",
    syntax: Syntax::Own,
    // Id 0 is its own process.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(renice)
};

pub static IONICE: Applet = Applet {
    names: &["ionice"],
    about: "Show or set the priority of processes at the disks, or run a command with one",
    usage: "[OPTION]... [-p|-P|-u ID...]\n[OPTION]... COMMAND [ARGUMENT]...",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(ionice)
};

fn renice(cx: &mut Context, args: Args<Nice>) -> Result<Status> {
    let words = args.operands();
    let words = if matches!(words, [b"-n" | b"--priority", ..]) { &words[1..] } else { words };
    let [niceness, ids @ ..] = words else { fail_usage!("not enough arguments") };
    if ids.is_empty() {
        fail_usage!("not enough arguments");
    }
    let Some(niceness) = number::signed(niceness) else { fail_usage!("invalid priority {}", value(niceness)) };
    let mut whose = Whose::Process;
    for &word in ids {
        match word {
            b"-p" | b"--pid" => whose = Whose::Process,
            b"-g" | b"--pgrp" => whose = Whose::Group,
            b"-u" | b"--user" => whose = Whose::User,
            _ => {
                let done = set_niceness(cx, whose, word, niceness.clamp(-20, 19) as i32);
                cx.carry_on(done)?;
            }
        }
    }
    Ok(cx.status())
}

fn set_niceness(cx: &mut Context, whose: Whose, word: &[u8], niceness: i32) -> Result<()> {
    let kind = ["process ID", "process group ID", "user ID"][whose as usize];
    let id = match whose {
        Whose::User => Accounts::default().uid_for(word).ok_or_else(|| error!("unknown user {}", visible(word)))?,
        _ => parse_id(word).ok_or_else(|| error!("bad {kind} value: {}", visible(word)))?,
    };
    let read = || resource::niceness_of(whose, id).or_fail(format_args!("failed to get priority for {id} ({kind})"));
    let old = read()?;
    resource::set_niceness_of(whose, id, niceness).or_fail(format_args!("failed to set priority for {id} ({kind})"))?;
    writeln!(cx.out, "{id} ({kind}) old priority {old}, new priority {}", read()?)
}

/// In the order of their numbers.
const CLASSES: [&str; 4] = ["none", "realtime", "best-effort", "idle"];
const NONE: u16 = 0;
const BEST_EFFORT: u16 = 2;
const IDLE: u16 = 3;

fn ionice(cx: &mut Context, args: Args<Io>) -> Result<Status> {
    let wanted = wanted_priority(cx, &args)?;
    let set = |whose, id, priority| match resource::set_io_priority(whose, id, priority) {
        Err(_) if args.has(Io::Ignore) => Ok(()),
        outcome => outcome.or_fail(format_args!("ioprio_set failed")),
    };
    let targets = [Io::Pid, Io::Group, Io::User];
    if args.options().filter(|given| targets.contains(&given.key)).count() > 1 {
        fail!("can handle only one of pid, pgid or uid at once");
    }
    let (whose, first) = match args.last_of(&targets) {
        Some(given) if given.key == Io::Pid => (Whose::Process, given.value()),
        Some(given) if given.key == Io::Group => (Whose::Group, given.value()),
        Some(given) => (Whose::User, given.value()),
        None if !args.operands().is_empty() => {
            set(Whose::Process, 0, wanted.unwrap_or(IoPriority { class: BEST_EFFORT, level: 4 }))?;
            return exec::command(cx, &Command::new(args.operands()));
        }
        None if wanted.is_some() => fail_usage!("bad usage"),
        None => (Whose::Process, &b"0"[..]),
    };
    for word in [&[first], args.operands()].concat() {
        let kind = ["PID", "PGID", "UID"][whose as usize];
        let id = parse_id(word).ok_or_else(|| error!("invalid {kind} argument: {}", value(word)))?;
        if let Some(priority) = wanted {
            set(whose, id, priority)?;
            continue;
        }
        let IoPriority { class, level } =
            resource::io_priority(whose, id).or_fail(format_args!("ioprio_get failed"))?;
        let class_name = CLASSES.get(usize::from(class)).unwrap_or(&"unknown");
        if class == IDLE { writeln!(cx.out, "{class_name}") } else { writeln!(cx.out, "{class_name}: prio {level}") }?;
    }
    Ok(Status::SUCCESS)
}

fn wanted_priority(cx: &mut Context, args: &Args<Io>) -> Result<Option<IoPriority>> {
    let small = |text, end| number::digits(text).filter(|&number| number < end).map(|number| number as u16);
    let parse_class = |text: &[u8]| {
        let named = CLASSES.iter().position(|name| name.as_bytes().eq_ignore_ascii_case(text));
        named
            .or(number::digits(text).filter(|&class| class < 8).map(|class| class as usize))
            .ok_or_else(|| error!("unknown scheduling class: {}", value(text)))
    };
    let parse_level = |text| small(text, 1 << 13).ok_or_else(|| error!("invalid class data argument: {}", value(text)));
    let class = args.value(Io::Class).map(parse_class).transpose()?.map_or(BEST_EFFORT, |class| class as u16);
    let level = match (class, args.value(Io::Level).map(parse_level).transpose()?) {
        (NONE | IDLE, level) => {
            if level.is_some() && !args.has(Io::Ignore) {
                cx.warn(error!("ignoring given class data for {} class", CLASSES[usize::from(class)]));
            }
            if class == IDLE { 7 } else { 0 }
        }
        (_, level) => level.unwrap_or(4),
    };
    Ok(args.has_any(&[Io::Class, Io::Level]).then_some(IoPriority { class, level }))
}
