//! `pathchk`: check that file names are valid, or portable.

use crate::prelude::*;
use crate::sys::{Errno, Fd, fs};

options! {
    Opt:
    Posix("-p", "check against the least that POSIX promises, rather than this system"),
    Awkward("-P", "also refuse empty names, and components that start with -"),
    Portability("--portability", "like -p -P"),
}

pub static APPLET: Applet = Applet {
    names: &["pathchk"],
    about: "Check that file names are valid, or portable",
    usage: "[OPTION]... NAME...",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    for path in args.operands_between(1, usize::MAX)? {
        let outcome = check(path, &args, cx.charset());
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

fn check(path: &[u8], args: &Args<Opt>, charset: Charset) -> Result<()> {
    let is_portable = args.has_any(&[Opt::Posix, Opt::Portability]);
    let is_careful = args.has_any(&[Opt::Awkward, Opt::Portability]);
    let components = || path.split(|&byte| byte == b'/');
    if is_careful && components().any(|component| component.starts_with(b"-")) {
        fail!("leading '-' in a component of file name {}", quoted(path));
    }
    if path.is_empty() && (is_portable || is_careful) {
        fail!("empty file name");
    }
    if is_portable {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte);
        if let Some((_, odd)) = charset.chars(path).find(|(_, bytes)| !is_plain(bytes[0])) {
            fail!("nonportable character {} in file name {}", value(odd), quoted(path));
        }
    } else if let Err(errno) = fs::lstat(Fd::CWD, path)
        && (errno != Errno::NOENT || path.is_empty())
    {
        return Err(error!("{}", name(path)).because(errno));
    }
    let (longest_path, longest_component) = if is_portable { (255, 14) } else { (4095, 255) };
    if path.len() > longest_path {
        fail!("limit {longest_path} exceeded by length {} of file name {}", path.len(), quoted(path));
    }
    match components().find(|component| component.len() > longest_component) {
        Some(long) => {
            fail!("limit {longest_component} exceeded by length {} of file name component {}", long.len(), value(long))
        }
        None => Ok(()),
    }
}
