//! `nice`: run a command at a lower priority.

use crate::command::{self, Command};
use crate::prelude::*;
use crate::sys::resource;
use crate::text::number;

options! {
    Opt:
    Adjustment("-n --adjustment=N", "add N to the niceness instead of 10"),
}

pub static APPLET: Applet = Applet {
    names: &["nice"],
    about: "Run a command with a changed niceness, or print the niceness",
    usage: "[OPTION] [COMMAND [ARGUMENT]...]",
    // The old forms -5 and --5 are no options to getopt.
    syntax: Syntax::Own,
    // It becomes the command.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = with_modern_options(args.operands());
    let args = cx.parse::<Opt>(&words, Syntax::OptionsFirst)?;
    let current = resource::niceness().or_fail(format_args!("cannot get niceness"))?;
    let adjustment = match args.value(Opt::Adjustment) {
        Some(text) => number::signed(text).ok_or_else(|| error!("invalid adjustment {}", value(text)))?,
        None => 10,
    };
    if args.operands().is_empty() {
        if args.has(Opt::Adjustment) {
            fail_usage!("a command must be given with an adjustment");
        }
        return writeln!(cx.out, "{current}").map(|()| Status::SUCCESS);
    }
    if let Err(errno) = resource::set_niceness(current + adjustment.clamp(-40, 40) as i32) {
        // The command runs anyway, but not without this warning.
        let mut errors = cx.stderr();
        writeln!(errors, "{}: cannot set niceness: {}", cx.name, crate::sys::describe(errno))?;
        errors.finish()?;
    }
    Command::new(args.operands()).exec(cx).map_err(command::tersely)
}

fn with_modern_options<'a>(mut rest: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let mut words: Vec<&[u8]> = Vec::new();
    while let [word @ [b'-', option @ ..], tail @ ..] = rest {
        let takes_next = option == b"n" || (option.len() > 1 && b"-adjustment".starts_with(option));
        rest = match tail {
            _ if matches!(option, [b'0'..=b'9', ..] | [b'-' | b'+', b'0'..=b'9', ..]) => {
                words.extend([&b"-n"[..], option]);
                tail
            }
            [next, tail @ ..] if takes_next => {
                words.extend([*word, *next]);
                tail
            }
            _ if matches!(option, b"" | b"-") => break,
            _ => {
                words.push(word);
                tail
            }
        };
    }
    [&words, rest].concat()
}
