//! `ifup` and `ifdown`: set interfaces up as `/etc/network/interfaces` says.
//!
//! `config` reads that file, `steps` turns a stanza into things to do, and this file does them and keeps the record of
//! what is up.

mod config;
mod steps;

use std::time::Duration;

use config::{Config, Stanza};
use steps::{Direction, Step};

use super::ip;
use crate::command::Command;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Fd, fs};
use crate::text::{number, split_once};

options! {
    Opt:
    All("-a --all", "every interface that is marked auto, or for ifdown every one that is up"),
    Interfaces("-i --interfaces=FILE", "read FILE instead of /etc/network/interfaces"),
    NoAct("-n --no-act", "only print what would be done"),
    Verbose("-v --verbose", "print each step"),
    Force("-f --force", "act whatever the record says, and go on after a step fails"),
    #[no_effect] NoMappings("-m --no-mappings", "run no mappings (there never are any)"),
}

pub static APPLET: Applet = Applet {
    names: &["ifup", "ifdown"],
    about: "Bring network interfaces up or down",
    usage: "[OPTION]... -a\n[OPTION]... INTERFACE[=STANZA]...",
    notes: "The methods are loopback, static, dhcp, manual and auto. /var/run/ifstate records what is up.",
    // It starts and stops daemons.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

/// Lines of `INTERFACE=STANZA`.
const RECORD: &[u8] = b"/var/run/ifstate";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let direction = if cx.name == "ifup" { Direction::Up } else { Direction::Down };
    let mut config = Config::default();
    config.read(cx, args.value(Opt::Interfaces).unwrap_or(b"/etc/network/interfaces"), 0)?;
    let targets: Vec<Vec<u8>> = match (args.has(Opt::All), args.operands(), direction) {
        (true, [], Direction::Up) => config.automatic.clone(),
        (true, [], Direction::Down) => recorded().into_iter().rev().collect(),
        (false, names @ [_, ..], _) => names.iter().map(|name| name.to_vec()).collect(),
        _ => fail_usage!("give either -a or the names of interfaces"),
    };
    for target in &targets {
        let outcome = switch(cx, &args, &config, target, direction);
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

fn recorded() -> Vec<Vec<u8>> {
    config::words(&fs::read(RECORD).unwrap_or_default()).into_iter().map(Vec::from).collect()
}

fn switch(cx: &mut Context, args: &Args<Opt>, config: &Config, target: &[u8], direction: Direction) -> Result<()> {
    let (interface, asked) = split_once(target, b'=').unwrap_or((target, target));
    let start = [interface, b"="].concat();
    let active = recorded().iter().find_map(|line| line.strip_prefix(&start[..]).map(Vec::from));
    if active.is_some() == (direction == Direction::Up) && !args.has(Opt::Force) {
        let state = if active.is_some() { "already" } else { "not" };
        cx.warn(error!("interface {} {state} configured", visible(interface)));
        return Ok(());
    }
    let name = active.as_deref().filter(|_| direction == Direction::Down).unwrap_or(asked);
    let stanzas: Vec<&Stanza> = config.stanzas.iter().filter(|stanza| stanza.name == name).collect();
    if stanzas.is_empty() {
        fail!("ignoring unknown interface {}", visible(name));
    }
    let within = |error: Error| error.within(format_args!("{}", visible(interface))).status(Status::FAILURE);
    for stanza in stanzas {
        for (phase, step) in steps::of(stanza, interface, direction).map_err(within)? {
            match take(cx, args, &step, &variables(stanza, interface, direction, phase)).map_err(within) {
                Err(error) if args.has(Opt::Force) && !error.is_fatal() => cx.warn(error),
                outcome => outcome?,
            }
        }
    }
    if args.has(Opt::NoAct) {
        return Ok(());
    }
    // Read again, since a script may have brought up another interface.
    let mut lines = recorded();
    lines.retain(|line| !line.starts_with(&start));
    lines.extend((direction == Direction::Up).then(|| [&start, name].concat()));
    let text: Vec<u8> = lines.iter().flat_map(|line| [line, &b"\n"[..]].concat()).collect();
    let record = Replacement::new(Fd::CWD, RECORD, None).or_fail_on("cannot write", RECORD)?;
    record.descriptor().write_all(&text).or_fail_on("cannot write", RECORD)?;
    record.commit(None)
}

/// What scripts are told. Each setting is `IF_` and its keyword in capitals.
fn variables(stanza: &Stanza, interface: &[u8], direction: Direction, phase: &str) -> Vec<Vec<u8>> {
    let mode: &[u8] = if direction == Direction::Up { b"start" } else { b"stop" };
    let fixed = [
        ("IFACE=", interface),
        ("LOGICAL=", &stanza.name),
        ("ADDRFAM=", &stanza.family),
        ("METHOD=", &stanza.method_name),
        ("MODE=", mode),
        ("PHASE=", phase.as_bytes()),
    ];
    let mut entries: Vec<Vec<u8>> = fixed.iter().map(|(start, text)| [start.as_bytes(), text].concat()).collect();
    for (keyword, text) in &stanza.settings {
        let name =
            keyword.iter().map(|byte| if byte.is_ascii_alphanumeric() { byte.to_ascii_uppercase() } else { b'_' });
        entries.push([b"IF_", &name.collect::<Vec<u8>>()[..], b"=", text].concat());
    }
    entries
}

fn take(cx: &mut Context, args: &Args<Opt>, step: &Step, variables: &[Vec<u8>]) -> Result<()> {
    let words: Vec<&[u8]> = match step {
        Step::Ip(words) => [&b"ip"[..]].into_iter().chain(words.iter().map(Vec::as_slice)).collect(),
        Step::Program(words) => words.iter().map(Vec::as_slice).collect(),
        Step::Script(script) => vec![script],
        Step::Stop(file) => vec![b"kill the process in", file],
    };
    let shown = words.join(&b' ');
    if args.has_any(&[Opt::Verbose, Opt::NoAct]) {
        cx.out.write_line(&shown, b'\n')?;
    }
    let mut command = match step {
        _ if args.has(Opt::NoAct) => return Ok(()),
        Step::Ip(_) => return ip::run(cx, &words[1..]),
        Step::Stop(file) => return stop(file),
        Step::Script(script) => Command::shell(script),
        Step::Program(_) => Command::new(&words),
    };
    let path = [b"PATH=", cx.var("PATH").unwrap_or(crate::command::DEFAULT_PATH)].concat();
    command.environment = Some(variables.iter().chain([&path]).map(Vec::as_slice).collect());
    match command.run(cx)?.status() {
        Status::SUCCESS => Ok(()),
        status => fail!("{} failed with status {}", quoted(&shown), status.0),
    }
}

/// Waits a little for the daemon to give its lease back, which needs the link up. It removes its file last.
fn stop(pid_file: &[u8]) -> Result<()> {
    let pid = number::digits(fs::read(pid_file).unwrap_or_default().trim_ascii()).and_then(|pid| pid.try_into().ok());
    if pid.filter(|&pid| pid > 1).is_some_and(|pid| Signal::TERM.send(Pid(pid)).is_ok()) {
        let deadline = sys::monotonic() + Duration::from_secs(5);
        while fs::stat(Fd::CWD, pid_file).is_ok() && sys::monotonic() < deadline {
            sys::sleep(Duration::from_millis(20));
        }
    }
    Ok(())
}
