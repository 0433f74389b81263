//! `pivot_root`: swap the root for another mount.

use crate::prelude::*;
use crate::sys::{Errno, mount};

pub static APPLET: Applet = Applet {
    names: &["pivot_root"],
    about: "Make a mount the root, and move the old root to a folder below it",
    usage: "NEW_ROOT PUT_OLD",
    // It changes the root of its own process, among others.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(_: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(2, 2)?;
    let Err(errno) = mount::pivot_root(operands[0], operands[1]) else { return Ok(Status::SUCCESS) };
    let error = error!("failed to change root from {} to {}", quoted(operands[0]), quoted(operands[1])).because(errno);
    Err(match errno {
        Errno::INVAL => error.hint("NEW_ROOT must be a private mount point, and an initramfs needs switch_root"),
        _ => error,
    })
}
