//! `clear`: clear the terminal.

use crate::prelude::*;

options! {
    Opt:
    KeepScrollback("-x", "keep the lines that have scrolled away"),
}

pub static APPLET: Applet =
    Applet { names: &["clear"], about: "Clear the terminal", usage: "[-x]", like: "ncurses 6.4", ..applet!(main) };

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let clear_history = if args.has(Opt::KeepScrollback) { "" } else { "\x1b[3J" };
    write!(cx.out, "\x1b[H\x1b[2J{clear_history}").map(|()| Status::SUCCESS)
}
