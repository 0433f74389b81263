//! `pidof`: find processes by their program's name.

use super::process::{Process, Stat};
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::{Fd, fs};
use crate::text::{number, path};

options! {
    Opt:
    SingleShot("-s --single-shot", "print only one for each program"),
    Quiet("-q --quiet", "only set the exit status"),
    Scripts("-x", "find scripts of that name too"),
    CheckRoot("-c --check-root", "only those with the same root folder"),
    Zombies("-z", "find zombies too"),
    OmitPid("-o --omit-pid=PIDS", "leave these out, where %PPID is the caller"),
    Separator("-d --separator=TEXT", "put TEXT between the ids"),
}

pub static APPLET: Applet = Applet {
    names: &["pidof"],
    about: "Print the ids of the processes that run these programs",
    usage: "[OPTION]... PROGRAM...",
    // It leaves its own process out, which must not be the calling shell.
    runs: Runs::OwnProcess,
    like: "sysvinit 3.06",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let processes = Process::all()?;
    let own = i64::from(Pid::own().0);
    let parent = processes.iter().find(|process| process.pid == own).map(|own| own.stat(Stat::Parent));
    let mut omitted = vec![own];
    for word in args.values(Opt::OmitPid).join(&b',').split(|&byte| byte == b',').filter(|word| !word.is_empty()) {
        let pid = if word == b"%PPID" { parent } else { number::signed(word) };
        omitted.push(pid.ok_or_else(|| error!("illegal omit pid value ({})", visible(word)))?);
    }
    let mut found = Vec::new();
    for program in args.operands() {
        let is_listed =
            |process: &&Process| !omitted.contains(&process.pid) && (process.state != 'Z' || args.has(Opt::Zombies));
        let matching = processes.iter().rev().filter(is_listed).filter(|process| runs(process, program, &args));
        let most = if args.has(Opt::SingleShot) { 1 } else { usize::MAX };
        found.extend(matching.take(most).map(|process| process.pid.to_string().into_bytes()));
    }
    if !found.is_empty() && !args.has(Opt::Quiet) {
        cx.out.write_line(&found.join(args.value(Opt::Separator).unwrap_or(b" ")), b'\n')?;
    }
    Ok(Status::success_if(!found.is_empty()))
}

fn runs(process: &Process, program: &[u8], args: &Args<Opt>) -> bool {
    let is_program = |word: &[u8]| word == program || path::base(word) == program;
    let id_of = |path: &[u8]| fs::stat(Fd::CWD, path).map(|root| root.id);
    if args.has(Opt::CheckRoot) && id_of(&process.path("root")).is_ok_and(|root| Ok(root) != id_of(b"/")) {
        return false;
    }
    let arguments = process.arguments();
    let Some((first, rest)) = arguments.split_first() else { return process.name == program };
    // The kernel names a script's process after the script, cut to 15 bytes.
    let script =
        rest.iter().find(|word| !word.starts_with(b"-")).filter(|word| path::base(word).starts_with(&process.name));
    match script {
        _ if is_program(first.strip_prefix(b"-").unwrap_or(first)) => true,
        Some(script) if is_program(script) => args.has(Opt::Scripts),
        _ => process.name == program || fs::read_link(Fd::CWD, &process.path("exe")).is_ok_and(|own| own == program),
    }
}
