//! `kill`: send a signal to processes.

use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::text::number;

options! {
    Opt:
    Signal("-s -n --signal=SIGNAL", "send SIGNAL instead of TERM"),
    List("-l --list", "list signal names, or convert between names and numbers"),
    Table("-t -L --table", "list signals with their numbers and meanings"),
}

pub static APPLET: Applet = Applet {
    names: &["kill"],
    about: "Send a signal to processes, or list signals",
    usage: "[-s SIGNAL | -SIGNAL] PID...\n-l [SIGNAL]...",
    // -9 and -HUP are no options to getopt, and a negative PID is a process group.
    syntax: Syntax::Own,
    // The signal may reach its own process group.
    runs: Runs::OwnProcess,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut words = args.operands().to_vec();
    if let Some([b'-', signal @ ..]) = words.first()
        && (Signal::parse(signal).is_some() || matches!(signal, [b'0'..=b'9', ..] | [b'A'..=b'Z', _, ..]))
    {
        words[0] = signal;
        words.insert(0, b"-s");
    }
    if let Some(group) = words.iter().position(|word| *word == b"--" || matches!(word, [b'-', b'0'..=b'9', ..]))
        && words[group] != b"--"
    {
        words.insert(group, b"--");
    }
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    if args.has(Opt::List) || args.has(Opt::Table) {
        return list(cx, &args);
    }
    let signal = args.value(Opt::Signal).map_or(Ok(Signal::TERM), parse_signal)?;
    if args.operands().is_empty() {
        fail_usage!("no process ID specified");
    }
    for &operand in args.operands() {
        let sent = match number::signed(operand).and_then(|pid| pid.try_into().ok()) {
            Some(pid) => signal.send(Pid(pid)).or_fail(format_args!("({pid})")),
            None => Err(error!("{}: invalid process id", value(operand))),
        };
        cx.carry_on(sent)?;
    }
    Ok(cx.status())
}

fn parse_signal(text: &[u8]) -> Result<Signal> {
    // An exit status names the signal that caused it.
    let from_status =
        || number::digits(text).filter(|status| (129..=192).contains(status)).map(|n| Signal(n as i32 - 128));
    Signal::parse(text).or_else(from_status).ok_or_else(|| error!("{}: invalid signal", value(text)))
}

fn list(cx: &mut Context, args: &Args<Opt>) -> Result<Status> {
    let print = |out: &mut Output, signal: Signal, wants_number: bool| match (args.has(Opt::Table), wants_number) {
        (true, _) => writeln!(out, "{:2} {:8} {}", signal.0, signal.name(), signal.description()),
        (false, true) => writeln!(out, "{}", signal.0),
        (false, false) => writeln!(out, "{}", signal.name()),
    };
    if args.operands().is_empty() {
        Signal::all().try_for_each(|signal| print(&mut cx.out, signal, false))?;
    }
    for &operand in args.operands() {
        if let Some(signal) = cx.carry_on(parse_signal(operand))? {
            print(&mut cx.out, signal, number::digits(operand).is_none())?;
        }
    }
    Ok(cx.status())
}
