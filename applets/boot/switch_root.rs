//! `switch_root`: leave the initramfs for the real root.

use crate::sys::mount::{self, MS_MOVE};

use crate::command::{self, Command};
use crate::prelude::*;
use crate::sys::fs::{self, Follow, OFlags};
use crate::sys::process::Pid;
use crate::sys::{Fd, volume};
use crate::text::path;

options! {
    Opt:
    Console("-c DEVICE", "give INIT this device in the new root as its streams"),
}

pub static APPLET: Applet = Applet {
    names: &["switch_root"],
    about: "Make a mounted folder the root, free the initramfs, and run its init",
    usage: "[-c DEVICE] NEW_ROOT INIT [ARGUMENT]...",
    notes: "It must be process 1, so call it with exec. /dev, /proc, /sys and /run move to the new root.",
    syntax: Syntax::OptionsFirst,
    // It becomes the new init.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

const RAMFS_MAGIC: u32 = 0x8584_58f6;
const TMPFS_MAGIC: u32 = 0x0102_1994;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(2, usize::MAX)?;
    let (new_root, init) = (operands[0], &operands[1..]);
    if Pid::own() != Pid(1) {
        return Err(error!("only process 1 may switch the root").hint("end /init with: exec switch_root ..."));
    }
    let old_root = fs::open_dir(Fd::CWD, b"/", Follow::Target)?;
    let old_device = old_root.metadata()?.id.device;
    let device_of = |path: &[u8]| fs::stat(Fd::CWD, path).map(|metadata| metadata.id.device);
    let new_device = device_of(new_root).or_fail(format_args!("{}", name(new_root)))?;
    if new_device == old_device || device_of(&path::join(new_root, b"..")) == Ok(new_device) {
        fail!("{} is not a mount point", name(new_root));
    }

    for point in [&b"/dev"[..], b"/proc", b"/sys", b"/run"] {
        if device_of(point).is_ok_and(|device| device != old_device)
            && let Err(errno) = mount::attach(point, &path::join(new_root, &point[1..]), b"", MS_MOVE, b"")
        {
            cx.warn(error!("cannot move {}", name(point)).because(errno));
        }
    }
    let entered = fs::change_dir(new_root).and_then(|()| mount::attach(b".", b"/", b"", MS_MOVE, b""));
    let entered = entered.and_then(|()| fs::change_root(b".")).and_then(|()| fs::change_dir(b"/"));
    entered.or_fail(format_args!("cannot make {} the root", name(new_root)))?;

    // Only a root in memory is emptied, and only once the new one is known to have its init.
    let is_in_memory = volume::magic_of(*old_root).is_ok_and(|magic| matches!(magic, RAMFS_MAGIC | TMPFS_MAGIC));
    if is_in_memory && command::check_executable(init[0]).is_ok() {
        empty(*old_root, old_device);
    }
    let open = |path| fs::open(Fd::CWD, path, OFlags::RDWR, 0).or_fail_on("cannot open", path);
    let console = cx.carry_on(args.value(Opt::Console).map(open).transpose())?.flatten();
    let mut command = Command::new(init);
    command.streams = [console.as_deref().copied(); 3];
    command.exec(cx)
}

/// What cannot be removed only keeps some memory, so failures are passed over.
fn empty(folder: Fd, device: u64) {
    for entry in fs::list(folder, b".").unwrap_or_default() {
        match fs::open_dir(folder, &entry, Follow::Link) {
            Ok(child) if child.metadata().is_ok_and(|metadata| metadata.id.device == device) => {
                empty(*child, device);
                let _ = fs::remove_dir(folder, &entry);
            }
            Ok(_other_file_system) => {}
            Err(_) => _ = fs::unlink(folder, &entry),
        }
    }
}
