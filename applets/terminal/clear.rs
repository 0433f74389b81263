//! `clear`: clear the terminal.

use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["clear"],
    about: "Clear the terminal",
    usage: "[-x]",
    options: &[Opt::flag('x', "", "keep the lines that have scrolled away")],
    like: "ncurses 6.4",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let clear_history = if args.has("x") { "" } else { "\x1b[3J" };
    write!(cx.out, "\x1b[H\x1b[2J{clear_history}").map(|()| Status::SUCCESS)
}
