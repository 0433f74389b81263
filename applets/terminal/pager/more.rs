//! `more`: the pager as one that leaves its text on the screen, and quits at the end.

use super::{AtEnd, Prompt, Settings, page, split_operands};
use crate::prelude::*;
use crate::terminal::{Escapes, Takeover};
use crate::text::number;

options! {
    Opt:
    Squeeze("-s --squeeze", "show several empty lines as one"),
    Lines("-n --lines=LINES", "move by LINES for a screen"),
    Number("-NUMBER", "the same as -n NUMBER"),
    Silent("-d --silent", "never ring the bell"),
    #[no_effect] ExitAtEnd("-e --exit-on-eof", "it always quits at the end"),
    #[no_effect] NoPause("-l --no-pause", "it never pauses at a form feed"),
    #[no_effect] Repaint("-c -p --print-over --clean-print", "the screen is always painted from the top"),
}

pub static APPLET: Applet = Applet {
    names: &["more"],
    about: "Read text a screen at a time, and leave it on the screen",
    usage: "[OPTION]... [+LINE | +/PATTERN] [FILE]...",
    notes: "The keys are those of less. Press h to see them, and q to quit.",
    // It catches signals.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (command, names) = split_operands(args.operands());
    let window = args.last_of(&[Opt::Lines, Opt::Number]).map(|given| match number::digits(given.value()) {
        Some(count @ 0..=0xffff) => Ok(count as usize),
        _ => Err(error!("argument error: {}", value(given.value()))),
    });
    let mut settings = Settings {
        squeezes_blank_lines: args.has(Opt::Squeeze),
        prompt: Prompt::More,
        at_end: AtEnd::Quit,
        quits_if_one_screen: true,
        quits_on_interrupt: true,
        is_quiet: args.has(Opt::Silent),
        takeover: Takeover::Screen,
        window: window.transpose()?.filter(|&count| count > 0),
        first_command: command.unwrap_or_default().to_vec(),
        ..super::less::USUAL
    };
    settings.rules.escapes = Escapes::Colors;
    if cx.out.is_terminal() { page(cx, &names, settings) } else { copy(cx, &names) }
}

/// Without a terminal. Standard input comes first unless it is one, and files then have their names above them.
fn copy(cx: &mut Context, names: &[&[u8]]) -> Result<Status> {
    const RULE: &[u8] = b"::::::::::::::\n";
    let has_input = !crate::prompt::has_terminal(cx);
    if has_input {
        crate::io::copy(&mut cx.stdin(), &mut cx.out, u64::MAX)?;
    } else if names.is_empty() {
        fail_usage!("bad usage");
    }
    for &path in names {
        match cx.try_open(path) {
            Err(errno) => cx.warn(error!("cannot open {}", name(path)).because(errno)),
            Ok(input) if input.metadata().is_some_and(|file| file.is_dir()) => {
                cx.out.write(&[b"\n*** ", path, b": directory ***\n\n"].concat())?;
            }
            Ok(mut input) => {
                if has_input || names.len() > 1 {
                    cx.out.write(&[RULE, path, b"\n", RULE].concat())?;
                }
                crate::io::copy(&mut input, &mut cx.out, u64::MAX)?;
            }
        }
    }
    Ok(Status::SUCCESS)
}
