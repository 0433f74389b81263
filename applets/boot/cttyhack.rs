//! `cttyhack`: give a command the console as its controlling terminal.

use crate::command::Command;
use crate::config_file::words;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, session};
use crate::text::path;

pub static APPLET: Applet = Applet {
    names: &["cttyhack"],
    about: "Run a command on the device behind /dev/console, so that Ctrl-C and job control work",
    usage: "[COMMAND [ARGUMENT]...]",
    notes: "It must lead a session, as it does under init or setsid. Without COMMAND, it prints the device.",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let has_terminal = fs::open(Fd::CWD, b"/dev/tty", OFlags::RDWR, 0).is_ok();
    let console = if has_terminal { None } else { find_console() };
    if args.operands().is_empty() {
        let Some(console) = console else { return Ok(Status::FAILURE) };
        cx.out.write_line(&console, b'\n')?;
        return Ok(Status::SUCCESS);
    }
    let opened = console.map(|path| fs::open(Fd::CWD, &path, OFlags::RDWR, 0).or_fail_on("cannot open", &path));
    let device = cx.carry_on(opened.transpose())?.flatten();
    let mut command = Command::new(args.operands());
    if let Some(device) = &device {
        // Process 1 starts in no session of its own.
        let _ = session::start();
        let _ = session::seize_terminal(**device);
        command.streams = [Some(**device); 3];
    }
    command.exec(cx)
}

fn find_console() -> Option<Vec<u8>> {
    if let Ok(active) = fs::read(b"/sys/class/tty/console/active") {
        // The last one is /dev/console.
        return Some(path::join(b"/dev", words(&active).last()?));
    }
    let number = session::device_behind(Fd::STDIN).ok()?;
    let is_that_device =
        |file: fs::Metadata| file.kind() == fs::FileKind::CharacterDevice && file.special_device == number;
    let mut paths = fs::list(Fd::CWD, b"/dev").ok()?.into_iter().map(|name| path::join(b"/dev", &name));
    paths.find(|path| fs::lstat(Fd::CWD, path).is_ok_and(is_that_device))
}
