//! `rmdir`: remove empty folders.

use crate::prelude::*;
use crate::sys::fs::{self, Follow};
use crate::sys::{Errno, Fd};
use crate::text::path;

options! {
    Opt:
    IgnoreFailOnNonEmpty("--ignore-fail-on-non-empty", "say nothing of a folder that is not empty"),
    Parents("-p --parents", "then remove each folder that is named on the way to it"),
    Verbose("-v --verbose", "name each folder that is tried"),
}

pub static APPLET: Applet =
    Applet { names: &["rmdir"], about: "Remove empty folders", usage: "[OPTION]... DIR...", ..applet!(main) };

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    for operand in args.operands_between(1, usize::MAX)? {
        let outcome = remove(cx, &args, operand);
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

fn remove(cx: &mut Context, args: &Args<Opt>, operand: &[u8]) -> Result<()> {
    let mut folders: Vec<&[u8]> = if args.has(Opt::Parents) { path::ancestors(operand).collect() } else { Vec::new() };
    folders.push(operand);
    for &folder in folders.iter().rev() {
        if args.has(Opt::Verbose) {
            writeln!(cx.out, "rmdir: removing directory, {}", quoted(folder))?;
        }
        match fs::remove_dir(Fd::CWD, folder) {
            Ok(()) => {}
            Err(errno) if args.has(Opt::IgnoreFailOnNonEmpty) && is_not_empty(folder, errno) => break,
            Err(Errno::NOTDIR) if is_link_to_folder(folder) => {
                fail!("failed to remove {}: Symbolic link not followed", quoted(folder))
            }
            Err(errno) if folder == operand || errno == Errno::NOTDIR => {
                return Err(file_error("failed to remove", folder, errno));
            }
            Err(errno) => return Err(file_error("failed to remove directory", folder, errno)),
        }
    }
    Ok(())
}

fn is_not_empty(folder: &[u8], errno: Errno) -> bool {
    match errno {
        Errno::NOTEMPTY | Errno::EXIST => true,
        Errno::ACCESS | Errno::PERM | Errno::ROFS | Errno::BUSY => {
            super::is_empty_folder(Fd::CWD, folder, Follow::Link) == Ok(false)
        }
        _ => false,
    }
}

fn is_link_to_folder(path: &[u8]) -> bool {
    path.ends_with(b"/")
        && fs::read_link(Fd::CWD, path::trim_slashes(path)).is_ok()
        && !matches!(fs::stat(Fd::CWD, path), Err(Errno::NOTDIR))
}
