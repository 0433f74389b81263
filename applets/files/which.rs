//! `which`: find programs on PATH.

use crate::command::{self, DEFAULT_PATH};
use crate::prelude::*;

options! {
    Opt:
    All("-a", "print every match on PATH"),
    Silent("-s", "print nothing: only the status tells"),
}

pub static APPLET: Applet = Applet {
    names: &["which"],
    about: "Print the path of the program that each name stands for",
    usage: "[-as] NAME...",
    syntax: Syntax::OptionsFirst,
    failure: Status::TROUBLE,
    like: "debianutils 5.7",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let search_path = cx.var("PATH").unwrap_or(DEFAULT_PATH);
    let most = if args.has(Opt::All) { usize::MAX } else { 1 };
    let mut missing = usize::from(args.operands().is_empty());
    for &name in args.operands() {
        let places =
            if name.contains(&b'/') { vec![name.to_vec()] } else { command::candidates(name, search_path).collect() };
        let mut programs = places.iter().filter(|path| command::check_executable(path).is_ok()).take(most).peekable();
        missing += usize::from(programs.peek().is_none());
        if !args.has(Opt::Silent) {
            programs.try_for_each(|program| cx.out.write_line(program, b'\n'))?;
        }
    }
    Ok(Status::success_if(missing == 0))
}
