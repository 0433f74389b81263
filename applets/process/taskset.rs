//! `taskset`: which processors a process may run on.

use crate::command::Command;
use crate::exec;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::resource::{self, MOST_PROCESSORS};
use crate::sys::{Fd, fs};
use crate::text::{number, split_once};

options! {
    Opt:
    Pid("-p --pid", "show or set it for a running process"),
    List("-c --cpu-list", "use lists such as 0,3-5,8-15:2 instead of hexadecimal masks"),
    AllThreads("-a --all-tasks", "for each thread of that process"),
}

pub static APPLET: Applet = Applet {
    names: &["taskset"],
    about: "Run a command on some of the processors, or show or set those of a process",
    usage: "[OPTION]... MASK COMMAND [ARGUMENT]...\n[OPTION]... -p [MASK] PID",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_list = args.has(Opt::List);
    let parse = |text| match is_list {
        true => parse_list(text).ok_or_else(|| error!("failed to parse CPU list: {}", visible(text))),
        false => parse_mask(text).ok_or_else(|| error!("failed to parse CPU mask: {}", visible(text))),
    };
    let set = |thread: Pid, allowed: &[bool]| {
        let shown = if thread.0 == 0 { Pid::own() } else { thread };
        resource::set_affinity(thread, allowed).or_fail(format_args!("failed to set pid {}'s affinity", shown.0))
    };
    let (wanted, pid) = match (args.has(Opt::Pid), args.operands()) {
        (true, [pid]) => (None, pid),
        (true, [wanted, pid]) => (Some(parse(wanted)?), pid),
        (false, [wanted, words @ ..]) if !words.is_empty() => {
            set(Pid(0), &parse(wanted)?)?;
            return exec::command(cx, &Command::new(words));
        }
        _ => fail_usage!("bad usage"),
    };
    let parse_pid = |text: &[u8]| Some(Pid(number::digits(text)?.try_into().ok()?));
    let pid = parse_pid(pid).ok_or_else(|| error!("invalid PID argument: {}", value(pid)))?;
    let threads =
        fs::list(Fd::CWD, format!("/proc/{}/task", pid.0).as_bytes()).ok().filter(|_| args.has(Opt::AllThreads));
    for thread in threads.map_or(vec![pid], |names| names.iter().filter_map(|name| parse_pid(name)).collect()) {
        let mut show = |when: &str| {
            let allowed =
                resource::affinity(thread).or_fail(format_args!("failed to get pid {}'s affinity", thread.0))?;
            let (form, text) = if is_list { ("list", as_list(&allowed)) } else { ("mask", as_mask(&allowed)) };
            writeln!(cx.out, "pid {}'s {when} affinity {form}: {text}", thread.0)
        };
        show("current")?;
        if let Some(wanted) = &wanted {
            set(thread, wanted)?;
            show("new")?;
        }
    }
    Ok(Status::SUCCESS)
}

fn parse_mask(text: &[u8]) -> Option<Vec<bool>> {
    let mut allowed = Vec::new();
    for &byte in text.strip_prefix(b"0x").unwrap_or(text).iter().rev().filter(|&&byte| byte != b',') {
        let digit = char::from(byte).to_digit(16)?;
        allowed.extend((0..4).map(|bit| digit >> bit & 1 == 1));
    }
    Some(allowed)
}

fn parse_list(text: &[u8]) -> Option<Vec<bool>> {
    let mut allowed = vec![false; MOST_PROCESSORS];
    let number = |text| Some(number::digits(text)?.min(MOST_PROCESSORS as u64) as usize);
    for item in text.split(|&byte| byte == b',') {
        let (range, step) = split_once(item, b':').unwrap_or((item, b"1"));
        let (first, last) = split_once(range, b'-').unwrap_or((range, range));
        let (first, last, step) = (number(first)?, number(last)?, number(step)?);
        if first > last || step == 0 {
            return None;
        }
        allowed.iter_mut().take(last + 1).skip(first).step_by(step).for_each(|is_allowed| *is_allowed = true);
    }
    Some(allowed)
}

fn as_mask(allowed: &[bool]) -> String {
    let digits = allowed.chunks(4).map(|bits| bits.iter().rfold(0, |digit, &bit| digit << 1 | u32::from(bit)));
    digits.rev().skip_while(|&digit| digit == 0).filter_map(|digit| char::from_digit(digit, 16)).collect()
}

fn as_list(allowed: &[bool]) -> String {
    let (mut items, mut first) = (Vec::new(), 0);
    for run in allowed.chunk_by(|a, b| a == b) {
        let last = first + run.len() - 1;
        match run {
            [true] => items.push(first.to_string()),
            [true, true] => items.push(format!("{first},{last}")),
            [true, ..] => items.push(format!("{first}-{last}")),
            _ => {}
        }
        first = last + 1;
    }
    items.join(",")
}
