//! Becoming a command or a shell, for the tools that first change their process as util-linux's do.

use crate::applet::Status;
use crate::command::{self, Command};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::sys::Errno;
use crate::sys::process::{CStrings, Program};
use crate::text::path;
use crate::text::quote::name;

/// Replaces the process. It returns only on failure.
pub fn command(cx: &mut Context, command: &Command) -> Result<Status> {
    command.exec(cx).map_err(|error| reworded(error, command))
}

/// Words the failure of `command` to start as util-linux does.
pub fn reworded(mut error: Error, command: &Command) -> Error {
    if let (Some(errno), Some(program), false) = (error.details().errno, command.words.first(), error.is_fatal()) {
        error.details_mut().message = format!("failed to execute {}", name(program));
        return error.because(errno);
    }
    error
}

/// Replaces the process with the shell that `words` start with. A dash before its name tells it to read the profiles.
pub fn shell(cx: &mut Context, words: &[&[u8]], is_login: bool, environment: Vec<&[u8]>) -> Result<Status> {
    let (&shell, arguments) = words.split_first().ok_or(Errno::NOENT)?;
    let own_name = [if is_login { &b"-"[..] } else { b"" }, path::base(shell)].concat();
    cx.out.flush()?;
    if let Ok(path) = command::find_program(shell, cx.var("PATH").unwrap_or(command::DEFAULT_PATH)) {
        let arguments = &CStrings::new(&[&[&own_name[..]], arguments].concat());
        Program { path: &path, arguments, environment: &CStrings::new(&environment) }.exec();
    }
    // The usual way can also run a script with no `#!` line, and knows what to say if nothing works.
    let mut usual = Command::new(words);
    usual.environment = Some(environment);
    command(cx, &usual)
}
