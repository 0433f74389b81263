//! `link` and `unlink`: the two system calls, and nothing more.

use crate::prelude::*;
use crate::sys::{Fd, fs};

pub static LINK: Applet =
    Applet { names: &["link"], about: "Give a file a second name", usage: "FILE NEW", ..applet!(link) };

pub static UNLINK: Applet =
    Applet { names: &["unlink"], about: "Remove one name of a file", usage: "FILE", ..applet!(unlink) };

fn link(_: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(2, 2)?;
    let (file, new) = (operands[0], operands[1]);
    fs::link(Fd::CWD, file, Fd::CWD, new).or_fail(format_args!(
        "cannot create link {} to {}",
        quoted(new),
        quoted(file)
    ))?;
    Ok(Status::SUCCESS)
}

fn unlink(_: &mut Context, args: Args) -> Result<Status> {
    let file = args.operands_between(1, 1)?[0];
    fs::unlink(Fd::CWD, file).or_fail_on("cannot unlink", file)?;
    Ok(Status::SUCCESS)
}
