//! `su-exec` and `gosu`: become another user, and then a command.

use super::identity::Identity;
use crate::accounts::Accounts;
use crate::command::Command;
use crate::prelude::*;
use crate::resolve;
use crate::sys::{Errno, Fd, credentials, fs};

pub static APPLET: Applet = Applet {
    names: &["su-exec", "gosu"],
    about: "Run a command as another user, with that user's groups and HOME",
    usage: "USER[:GROUP] COMMAND [ARGUMENT]...",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "gosu 1.14",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    if is_set_id() {
        fail!("refusing to run from a set-uid or set-gid executable, since that would let anyone be root");
    }
    let operands = args.operands_between(2, usize::MAX)?;
    let mut identity = Identity::parse(&Accounts::default(), operands[0])?;
    // As in Docker, a number with no entry gets root's group and no others.
    identity.gid.get_or_insert(0);
    identity.groups.get_or_insert_default();
    identity.assume().map_err(|error| match error.details().errno {
        Some(Errno::PERM) => error.hint("only root may change user. Call this only when $(id -u) is 0"),
        _ => error,
    })?;

    let home = [b"HOME=", identity.home.as_deref().unwrap_or(b"/")].concat();
    let mut environment = cx.host.environment();
    environment.retain(|entry| !entry.starts_with(b"HOME="));
    environment.push(&home);
    let mut command = Command::new(&operands[1..]);
    command.environment = Some(environment);
    command.exec(cx)
}

fn is_set_id() -> bool {
    const SET_IDS: u32 = 0o6000;
    let own = resolve::own_executable().and_then(|path| fs::stat(Fd::CWD, &path));
    credentials::real_user() != credentials::user()
        || credentials::real_group() != credentials::group()
        || own.is_ok_and(|own| own.mode & SET_IDS != 0)
}
