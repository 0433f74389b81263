//! `help` and `caller`: what the shell can say about its builtins and about where it is.

use super::{ALL, Flags, integer, only_operands};
use crate::applet::VERSION;
use crate::applets::sh::{Flow, Shell};
use crate::error::Kind;
use crate::prelude::{Status, visible};
use crate::text::push_fmt;

/// A name, what follows it, and what it does.
type Topic = (&'static str, &'static str, &'static str);

const COMPOUND_COMMANDS: [Topic; 12] = [
    ("((", "EXPRESSION ))", "Succeed if an arithmetic expression is not zero"),
    ("[[", "EXPRESSION ]]", "Test files, text, patterns and numbers"),
    ("case", "WORD in [PATTERN [| PATTERN]...) COMMANDS ;;]... esac", "Run the commands of the pattern that matches"),
    ("coproc", "[NAME] COMMAND", "Run a command in the background, with a pipe each way"),
    ("for", "NAME [in WORD...]; do COMMANDS; done", "Run commands for each word"),
    ("function", "NAME { COMMANDS; }", "Define a function"),
    ("if", "COMMANDS; then COMMANDS; [elif ...; then ...;]... [else COMMANDS;] fi", "Run commands on a condition"),
    ("select", "NAME [in WORD...]; do COMMANDS; done", "Run commands for each choice from a menu"),
    ("time", "[-p] PIPELINE", "Report the time that a pipeline takes"),
    ("until", "COMMANDS; do COMMANDS; done", "Repeat commands until a test succeeds"),
    ("while", "COMMANDS; do COMMANDS; done", "Repeat commands while a test succeeds"),
    ("{", "COMMANDS; }", "Run commands as one"),
];

fn topics() -> impl Iterator<Item = Topic> {
    ALL.iter().map(|builtin| (builtin.name, builtin.usage, builtin.about)).chain(COMPOUND_COMMANDS)
}

options! {
    HelpOpt:
    Description("-d", ""),
    Manual("-m", ""),
    Synopsis("-s", ""),
}

pub fn help(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, patterns) = Flags::<HelpOpt>::parse(args)?;
    let mut out = Vec::new();
    if patterns.is_empty() {
        push_fmt(
            &mut out,
            format_args!("rbox {VERSION}: these commands are built in. `help NAME` shows how to call one,\n"),
        );
        out.extend_from_slice(b"`rbox --list` names the applets, and a star marks what `enable -n` turned off.\n\n");
        for (name, _, about) in topics() {
            let star = if shell.disabled_builtins.contains(&name) { '*' } else { ' ' };
            push_fmt(&mut out, format_args!("{star}{name:10} {about}\n"));
        }
    }
    for pattern in patterns {
        let widened = [pattern, &b"*"[..]].concat();
        let is_exact = topics().any(|(name, ..)| name.as_bytes() == *pattern);
        let is_wanted = |name: &[u8]| if is_exact { name == *pattern } else { shell.matches(&widened, name) };
        for topic in topics().filter(|(name, ..)| is_wanted(name.as_bytes())) {
            describe(&mut out, topic, flags.last_of(&[HelpOpt::Description, HelpOpt::Manual, HelpOpt::Synopsis]));
        }
    }
    match patterns.last() {
        Some(pattern) if out.is_empty() => {
            let shown = visible(pattern);
            Err(error!("no help topics match `{shown}'.").hint(format!("for a program, try {shown} --help")).into())
        }
        _ => shell.print(&out).map(|()| Status::SUCCESS),
    }
}

fn describe(out: &mut Vec<u8>, (name, usage, about): Topic, style: Option<HelpOpt>) {
    let call = format!("{name} {usage}");
    let call = call.trim_end();
    match style {
        Some(HelpOpt::Description) => push_fmt(out, format_args!("{name} - {about}.\n")),
        Some(HelpOpt::Synopsis) => push_fmt(out, format_args!("{name}: {call}\n")),
        Some(_) => push_fmt(out, format_args!("NAME\n    {name} - {about}.\n\nSYNOPSIS\n    {call}\n\n")),
        None => push_fmt(out, format_args!("{name}: {call}\n    {about}.\n")),
    }
}

pub fn caller(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let depth = match only_operands(args)? {
        [] => None,
        [text, ..] => Some(integer(text).ok_or_else(|| error!("{}: invalid number", visible(text)).kind(Kind::Usage))?),
    };
    let mut frames = shell.frames.iter().rev().skip(usize::try_from(depth.unwrap_or(0)).unwrap_or(usize::MAX));
    let Some(called) = frames.next() else { return Ok(Status::FAILURE) };
    let line = called.call_line.to_string();
    let text = match (depth, frames.next()) {
        (None, calling) => [line.as_bytes(), b" ", calling.map_or(b"NULL", |calling| &calling.file), b"\n"].concat(),
        (Some(_), Some(calling)) => [line.as_bytes(), b" ", &calling.name, b" ", &calling.file, b"\n"].concat(),
        (Some(_), None) => return Ok(Status::FAILURE),
    };
    shell.print(&text).map(|()| Status::SUCCESS)
}
