//! `env`: run a command in a changed environment.

mod split;

use std::fmt;

use crate::command::{self, Command};
use crate::prelude::*;
use crate::sys::fs;
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::text;

options! {
    pub Opt:
    IgnoreEnvironment("-i --ignore-environment", "start from an empty environment"),
    Null("-0 --null", "end printed entries with NUL"),
    Unset("-u --unset=NAME", "remove a variable"),
    Chdir("-C --chdir=DIR", "run the command in DIR"),
    SplitString("-S --split-string=TEXT", "split TEXT into arguments, for #! lines"),
    BlockSignal("--block-signal[=SIGNALS]", "block these signals, or all"),
    DefaultSignal("--default-signal[=SIGNALS]", "give these signals, or all, their default action"),
    IgnoreSignal("--ignore-signal[=SIGNALS]", "ignore these signals, or all"),
    ListSignalHandling("--list-signal-handling", "list blocked and ignored signals on standard error"),
    Debug("-v --debug", "tell of each step on standard error"),
}

pub static APPLET: Applet = Applet {
    names: &["env"],
    about: "Run a command in a changed environment, or print the environment",
    usage: "[OPTION]... [-] [NAME=VALUE]... [COMMAND [ARGUMENT]...]",
    // The words that -S makes are parsed as options too.
    syntax: Syntax::Own,
    // It becomes the command.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

/// A variable may expand to `-S` and itself.
const MOST_SPLITS: usize = 100;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut words: Vec<Vec<u8>> = args.operands().iter().map(|word| word.to_vec()).collect();
    for _ in 0..MOST_SPLITS {
        let borrowed: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
        match expand_first_split(cx, &borrowed)? {
            Some(expanded) => words = expanded,
            None => {
                return run(cx, &cx.parse(&borrowed, Syntax::OptionsFirst).map_err(|error| explain(error, &borrowed))?);
            }
        }
    }
    fail!("-S is nested more than {MOST_SPLITS} deep")
}

fn explain(error: Error, words: &[&[u8]]) -> Error {
    match words.first() {
        Some(first) if first.starts_with(b"-") && first.iter().any(u8::is_ascii_whitespace) => suggest_splitting(error),
        _ => error,
    }
}

fn suggest_splitting(mut error: Error) -> Error {
    error.details_mut().message += "\nenv: use -[v]S to pass options in shebang lines";
    error.hint("a #! line passes all that follows env as one argument. Put -S first to split it")
}

/// The words with the first `-S` replaced by what it splits into.
fn expand_first_split(cx: &mut Context, words: &[&[u8]]) -> Result<Option<Vec<Vec<u8>>>> {
    for end in 1..=words.len() {
        let Ok(args) = cx.parse::<Opt>(&words[..end], Syntax::OptionsFirst) else { continue };
        if !args.operands().is_empty() {
            break;
        }
        let Some((last, earlier)) = args.uses().split_last().filter(|(last, _)| last.name() == Opt::SplitString.name())
        else {
            continue;
        };
        let mut expanded: Vec<Vec<u8>> = Vec::new();
        for given in earlier {
            let equals: &[u8] = if given.argument.is_some() { b"=" } else { b"" };
            expanded.push([b"--", given.name().as_bytes(), equals, given.value()].concat());
        }
        let pieces = split::split(last.value(), &mut |name| {
            let (found, name) = (cx.host.var(name), visible(name));
            match found {
                Some(text) => trace(cx, &args, format_args!("expanding ${{{name}}} into {}", value(text))),
                None => trace(cx, &args, format_args!("replacing ${{{name}}} with null string")),
            }
            found
        })?;
        for (index, piece) in pieces.iter().enumerate() {
            if index == 0 {
                trace(cx, &args, format_args!("split -S:  {}", value(last.value())));
            }
            trace(cx, &args, format_args!("{:>6}    {}", if index == 0 { "into:" } else { "&" }, value(piece)));
        }
        expanded.extend(pieces);
        expanded.extend(words[end..].iter().map(|word| word.to_vec()));
        return Ok(Some(expanded));
    }
    Ok(None)
}

fn name_of(entry: &[u8]) -> &[u8] {
    text::split_once(entry, b'=').map_or(entry, |(name, _)| name)
}

fn run(cx: &mut Context, args: &Args<Opt>) -> Result<Status> {
    let (starts_empty, operands) = match args.operands() {
        [b"-", rest @ ..] => (true, rest),
        all => (args.has(Opt::IgnoreEnvironment), all),
    };
    let mut environment = if starts_empty { Vec::new() } else { cx.host.environment() };
    if starts_empty {
        trace(cx, args, format_args!("cleaning environ"));
    }
    for unwanted in if starts_empty { Vec::new() } else { args.values(Opt::Unset) } {
        trace(cx, args, format_args!("unset:    {}", visible(unwanted)));
        if unwanted.is_empty() || unwanted.contains(&b'=') {
            fail!("cannot unset {}: Invalid argument", value(unwanted));
        }
        environment.retain(|entry| name_of(entry) != unwanted);
    }
    let (assignments, words) = operands.split_at(operands.iter().take_while(|word| word.contains(&b'=')).count());
    for &assignment in assignments {
        trace(cx, args, format_args!("setenv:   {}", visible(assignment)));
        match environment.iter_mut().find(|entry| name_of(entry) == name_of(assignment)) {
            Some(entry) => *entry = assignment,
            None => environment.push(assignment),
        }
    }
    let Some(program) = words.first() else { return print(cx, args, &environment) };
    if args.has(Opt::Null) {
        fail_usage!("cannot specify --null (-0) with command");
    }
    set_signals(cx, args)?;
    if let Some(folder) = args.value(Opt::Chdir) {
        trace(cx, args, format_args!("chdir:    {}", quoted(folder)));
        fs::change_dir(folder).or_fail(format_args!("cannot change directory to {}", quoted(folder)))?;
    }
    trace(cx, args, format_args!("executing: {}", visible(program)));
    for (index, word) in words.iter().enumerate() {
        trace(cx, args, format_args!("   arg[{index}]= {}", value(word)));
    }
    let mut command = Command::new(words);
    command.environment = Some(environment);
    command.exec(cx).map_err(command::tersely).map_err(|error| {
        let is_missing = error.details().status == Some(Status::NOT_FOUND);
        if is_missing && program.contains(&b' ') { suggest_splitting(error) } else { error }
    })
}

fn print(cx: &mut Context, args: &Args<Opt>, environment: &[&[u8]]) -> Result<Status> {
    if args.has(Opt::Chdir) {
        fail_usage!("must specify command with --chdir (-C)");
    }
    let terminator = if args.has(Opt::Null) { b'\0' } else { b'\n' };
    environment.iter().try_for_each(|entry| cx.out.write_line(entry, terminator))?;
    Ok(Status::SUCCESS)
}

fn set_signals(cx: &mut Context, args: &Args<Opt>) -> Result<()> {
    let mut requests = Vec::new();
    for given in args.options() {
        if matches!(given.key, Opt::BlockSignal | Opt::DefaultSignal | Opt::IgnoreSignal) {
            requests.push((given, signals(given.argument)?));
        }
    }
    let last_for = |signal: Signal, keys: [Opt; 2]| {
        let found = requests.iter().rfind(|(given, signals)| keys.contains(&given.key) && signals.contains(&signal));
        found.map(|(given, _)| given)
    };
    for signal in Signal::all() {
        let Some(given) = last_for(signal, [Opt::DefaultSignal, Opt::IgnoreSignal]) else { continue };
        let (action, word) =
            if given.key == Opt::IgnoreSignal { (Action::Ignore, "IGNORE") } else { (Action::Default, "DEFAULT") };
        let changed = signal.set_action(action);
        if given.argument.is_some() {
            changed.or_fail(format_args!("failed to set signal action for signal {}", signal.0))?;
        }
        let remark = if changed.is_ok() { "" } else { " (failure ignored)" };
        trace(cx, args, format_args!("Reset signal {} ({}) to {word}{remark}", signal_name(signal), signal.0));
    }
    let mut blocked = SignalSet::EMPTY.block();
    for signal in Signal::all() {
        let Some(given) = last_for(signal, [Opt::DefaultSignal, Opt::BlockSignal]) else { continue };
        let blocks = given.key == Opt::BlockSignal;
        blocked = if blocks { blocked.with(signal) } else { blocked.without(signal) };
        let word = if blocks { "BLOCK" } else { "UNBLOCK" };
        trace(cx, args, format_args!("signal {} ({}) mask set to {word}", signal_name(signal), signal.0));
    }
    blocked.set_as_mask();
    if args.has(Opt::ListSignalHandling) {
        list_signal_handling(cx);
    }
    Ok(())
}

/// bash and coreutils differ on one signal's name.
fn signal_name(signal: Signal) -> String {
    Some(signal.name()).filter(|name| name != "IO").unwrap_or_else(|| "POLL".into())
}

fn trace(cx: &mut Context, args: &Args<Opt>, line: fmt::Arguments) {
    if args.has(Opt::Debug) {
        cx.say(format!("{line}\n").as_bytes());
    }
}

fn signals(list: Option<&[u8]>) -> Result<Vec<Signal>> {
    let Some(list) = list else { return Ok(Signal::all().collect()) };
    let parse = |word: &[u8]| match Signal::parse(word) {
        Some(signal) if signal.0 != 0 => Ok(signal),
        _ => fail_usage!("{}: invalid signal", value(word)),
    };
    list.split(|&byte| byte == b',').filter(|word| !word.is_empty()).map(parse).collect()
}

fn list_signal_handling(cx: &mut Context) {
    let blocked = SignalSet::EMPTY.block();
    for signal in Signal::all() {
        let handling = match (blocked.contains(signal), signal.action() == Ok(Action::Ignore)) {
            (true, true) => "BLOCK,IGNORE",
            (true, false) => "BLOCK",
            (false, true) => "IGNORE",
            (false, false) => continue,
        };
        cx.say(format!("{:10} ({:2}): {handling}\n", signal_name(signal), signal.0).as_bytes());
    }
}
