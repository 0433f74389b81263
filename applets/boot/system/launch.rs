//! Starting the command of an inittab entry.

use super::inittab::{Action, Entry};
use crate::command::Command;
use crate::config_file::words;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Pid};
use crate::sys::signal::SignalSet;
use crate::sys::{self, Fd, session, terminal};

const DEFAULT_VARIABLES: [(&str, &str); 4] = [
    ("PATH", "PATH=/sbin:/usr/sbin:/bin:/usr/bin"),
    ("HOME", "HOME=/"),
    ("SHELL", "SHELL=/bin/sh"),
    ("USER", "USER=root"),
];
/// A command with one of these is for the shell.
const SHELL_SYNTAX: &[u8] = b"~`!$^&*()=|\\{}[];\"'<>?";

/// Starts it in a session of its own. The child reports its own failure, since opening a terminal may take long.
pub fn spawn(cx: &mut Context, entry: &Entry) -> Result<Pid> {
    if let Some(child) = process::fork().or_fail(format_args!("cannot fork"))? {
        return Ok(child);
    }
    let _ = session::start();
    SignalSet::EMPTY.set_as_mask();
    let status = exec(cx, entry).unwrap_or_else(|error| cx.report(error));
    process::exit(status)
}

/// Replaces this process, and returns only on failure.
pub fn exec(cx: &mut Context, entry: &Entry) -> Result<Status> {
    if !entry.terminal.is_empty() {
        use_terminal(&entry.terminal).or_fail_on("cannot open", &entry.terminal)?;
    }
    if entry.action == Action::AskFirst {
        Fd::STDOUT.write_all(b"\nPlease press Enter to activate this console. ")?;
        let mut key = [0];
        while Fd::STDIN.read(&mut key)? == 1 && key != *b"\n" {}
    }
    let login_command = entry.command.strip_prefix(b"-");
    // Opening a terminal would do this too, were it not the console.
    if login_command.is_some() || !matches!(&entry.terminal[..], b"" | b"/dev/console") {
        let _ = session::take_terminal(Fd::STDIN);
    }
    let line = login_command.unwrap_or(&entry.command);
    let script = [b"exec ", line].concat();
    let needs_shell = line.iter().any(|byte| SHELL_SYNTAX.contains(byte));
    let mut command = if needs_shell { Command::shell(&script) } else { Command::new(&words(line)) };
    // A shell reads its profile if its name starts with a dash.
    let dashed = [b"-", command.words[0]].concat();
    command.own_name = login_command.map(|_| &dashed[..]);
    command.environment = Some(environment(cx));
    command.exec(cx)
}

/// Makes the device at `path` all three standard streams.
pub fn use_terminal(path: &[u8]) -> sys::Result<()> {
    // A serial line would otherwise wait for its carrier.
    let device = fs::open(Fd::CWD, path, OFlags::RDWR | OFlags::NONBLOCK, 0)?;
    device.set_flags(OFlags::RDWR)?;
    // The last program may have left it raw.
    if let Ok(mut modes) = terminal::modes(*device) {
        super::super::getty::make_usable(&mut modes);
        let _ = terminal::set_modes(*device, terminal::When::Now, &modes);
    }
    [Fd::STDIN, Fd::STDOUT, Fd::STDERR].into_iter().try_for_each(|stream| device.duplicate_onto(stream))
}

fn environment<'a>(cx: &Context<'a>) -> Vec<&'a [u8]> {
    let mut entries = cx.host.environment();
    for (name, entry) in DEFAULT_VARIABLES {
        if cx.var(name).is_none() {
            entries.push(entry.as_bytes());
        }
    }
    entries
}
