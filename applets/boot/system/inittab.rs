//! The lines of `/etc/inittab`: `TERMINAL:RUNLEVELS:ACTION:COMMAND`, where the run levels mean nothing.

use crate::config_file::{self, without_comment};
use crate::prelude::*;
use crate::text::path;

/// In the order that they start in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    SysInit,
    Wait,
    Once,
    Respawn,
    AskFirst,
    CtrlAltDel,
    Shutdown,
    Restart,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Entry {
    /// A path, or empty for init's own console.
    pub terminal: Vec<u8>,
    pub action: Action,
    pub command: Vec<u8>,
}

/// The entries, and an error for each line that is none.
pub fn parse(text: &[u8], path: &[u8]) -> (Vec<Entry>, Vec<Error>) {
    let (mut entries, mut errors) = (Vec::new(), Vec::new());
    for line in config_file::lines(text) {
        match parse_entry(without_comment(&line.text)) {
            Ok(entry) if entries.contains(&entry) => {}
            Ok(entry) => entries.push(entry),
            Err(error) => errors.push(line.blame(path, error)),
        }
    }
    (entries, errors)
}

fn parse_entry(line: &[u8]) -> Result<Entry> {
    let mut fields = line.splitn(4, |&byte| byte == b':');
    let (Some(terminal), Some(action), Some(command)) = (fields.next(), fields.nth(1), fields.next()) else {
        fail!("expected TERMINAL::ACTION:COMMAND");
    };
    let action = match action {
        b"sysinit" => Action::SysInit,
        b"wait" => Action::Wait,
        b"once" => Action::Once,
        b"respawn" => Action::Respawn,
        b"askfirst" => Action::AskFirst,
        b"ctrlaltdel" => Action::CtrlAltDel,
        b"shutdown" => Action::Shutdown,
        b"restart" => Action::Restart,
        _ => fail!("unknown action {}", value(action)),
    };
    if matches!(command.trim_ascii(), b"" | b"-") {
        fail!("missing command");
    }
    let terminal = match terminal {
        [] => Vec::new(),
        _ => path::join(b"/dev", terminal.strip_prefix(b"/dev/").unwrap_or(terminal)),
    };
    Ok(Entry { terminal, action, command: command.trim_ascii().to_vec() })
}
