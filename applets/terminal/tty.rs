//! `tty`: name the terminal.

use crate::prelude::*;
use crate::sys::{Fd, fs};

options! {
    Opt:
    Silent("-s --silent --quiet", "only set the exit status"),
}

pub static APPLET: Applet = Applet {
    names: &["tty"],
    about: "Print the name of the terminal on standard input",
    usage: "[OPTION]...",
    failure: Status::TROUBLE,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let terminal = cx.stdin().descriptor().filter(|fd| fd.is_terminal());
    if !args.has(Opt::Silent) {
        let name = terminal.map(|fd| fs::read_link(Fd::CWD, format!("/proc/self/fd/{}", fd.0).as_bytes()));
        let name = name.transpose().or_fail(format_args!("cannot name the terminal without /proc"))?;
        cx.out.write_line(name.as_deref().unwrap_or(b"not a tty"), b'\n')?;
    }
    Ok(Status::success_if(terminal.is_some()))
}
