//! `pwd`: print the current folder.

use crate::prelude::*;
use crate::resolve;
use crate::sys::{Fd, fs};

options! {
    Opt:
    Logical("-L --logical", "print $PWD, with its symbolic links, if it is right"),
    Physical("-P --physical", "print a name without symbolic links, as usual"),
}

pub static APPLET: Applet =
    Applet { names: &["pwd"], about: "Print the name of the current folder", usage: "[OPTION]...", ..applet!(main) };

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if !args.operands().is_empty() {
        cx.warn(error!("ignoring non-option arguments"));
    }
    let given = args.last_of(&[Opt::Logical, Opt::Physical]);
    let is_logical = given.map_or_else(|| cx.var("POSIXLY_CORRECT").is_some(), |given| given.key == Opt::Logical);
    let folder = match cx.var("PWD") {
        Some(folder) if is_logical && names_current_folder(folder) => folder.to_vec(),
        _ => resolve::current_folder().or_fail(format_args!("cannot find the current directory"))?,
    };
    cx.out.write_line(&folder, b'\n').map(|()| Status::SUCCESS)
}

fn names_current_folder(path: &[u8]) -> bool {
    let id = |path| fs::stat(Fd::CWD, path).ok().map(|folder| folder.id);
    path.starts_with(b"/")
        && !path.split(|&byte| byte == b'/').any(|component| matches!(component, b"." | b".."))
        && id(path).is_some_and(|folder| Some(folder) == id(b"."))
}
