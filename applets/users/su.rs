//! `su` and `runuser`: run a shell or a command as another user.

use super::ask::Asker;
use super::database::items;
use super::session::{self, Environment, Secret};
use crate::accounts::{Accounts, User};
use crate::prelude::*;
use crate::sys::credentials::{self, CapabilitySet};
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{self, Fd};

options! {
    Opt:
    Command("-c --command=SCRIPT", "have the shell run SCRIPT, away from the terminal's session"),
    SessionCommand("--session-command=SCRIPT", "the same, but in this session"),
    Login("-l --login", "start a login shell, in the home folder and with a clean environment. So does a lone -"),
    Preserve("-m -p --preserve-environment", "leave HOME, SHELL, USER and LOGNAME as they are"),
    Whitelist("-w --whitelist-environment=LIST", "keep these variables under --login"),
    Shell("-s --shell=SHELL", "run SHELL instead of the user's"),
    Fast("-f --fast", "pass -f to the shell"),
    Group("-g --group=GROUP", "the primary group"),
    OtherGroup("-G --supp-group=GROUP", "another group"),
    User("-u --user=USER", "for runuser: the operands are a command to run as USER, with no shell"),
    #[refused] Pty("-P --pty", "-c keeps the command from typing into the terminal"),
}

pub static APPLET: Applet = Applet {
    names: &["su", "runuser"],
    about: "Run a shell or a command as another user",
    usage: "[OPTION]... [-] [USER [ARGUMENT]...]\n-u USER [OPTION]... [--] COMMAND [ARGUMENT]...",
    // It becomes the shell.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (is_login, operands) = match args.operands() {
        [b"-", rest @ ..] => (true, rest),
        operands => (args.has(Opt::Login), operands),
    };
    let script = args.last_of(&[Opt::Command, Opt::SessionCommand]);
    let (name, words) = match (args.value(Opt::User), operands) {
        (Some(_), _) if cx.name == "su" => fail_usage!("only runuser has -u"),
        (Some(_), _) if is_login || script.is_some() || args.has_any(&[Opt::Shell, Opt::Fast]) => {
            fail!("options --{{shell,fast,command,session-command,login}} and --user are mutually exclusive")
        }
        (Some(_), []) => fail!("no command was specified"),
        (Some(name), _) => (name, operands),
        (None, [name, rest @ ..]) => (*name, rest),
        (None, []) => (&b"root"[..], operands),
    };
    let accounts = Accounts::default();
    let Some(user) = accounts.user_named(name) else {
        fail!("user {} does not exist or the user entry does not contain all the required fields", visible(name));
    };
    check_permission(cx, &user)?;
    let mut identity = session::identity_of(&accounts, &user);
    let gid_of = |group: &&[u8]| {
        accounts
            .group_named(group)
            .map(|group| group.gid)
            .ok_or_else(|| error!("group {} does not exist", visible(group)))
    };
    let groups: Vec<&[u8]> = args.value(Opt::Group).into_iter().chain(args.values(Opt::OtherGroup)).collect();
    if let Some(primary) = groups.first() {
        identity.gid = Some(gid_of(primary)?);
        identity.groups = Some(groups.iter().map(gid_of).collect::<Result<_>>()?);
    }

    if is_login && args.has(Opt::Preserve) {
        cx.warn(error!("ignoring --preserve-environment, it's mutually exclusive with --login"));
    }
    let preserves = args.has(Opt::Preserve) && !is_login;
    let shell = args.value(Opt::Shell).or(cx.var("SHELL").filter(|_| preserves)).unwrap_or(session::shell_of(&user));
    let whitelist = args.values(Opt::Whitelist).join(&b',');
    let mut environment =
        Environment::keeping(cx, &|name| !is_login || name == b"TERM" || items(&whitelist).any(|kept| kept == name));
    if !preserves {
        environment.set_home(&user, shell);
        if is_login || user.uid != 0 {
            environment.set_name(&user);
        }
    }
    if is_login {
        environment.set_path(&user);
    }

    let is_detached = args.has(Opt::User) || script.is_some_and(|script| script.key == Opt::Command);
    if is_detached && let Some(status) = leave_terminal()? {
        return Ok(status);
    }
    identity.assume()?;
    if is_login {
        session::enter_home(cx, &user);
    }
    if args.has(Opt::User) {
        return environment.exec(cx, words).map_err(|error| error.status(Status::FAILURE));
    }
    let mut arguments: Vec<&[u8]> = Vec::new();
    arguments.extend(args.has(Opt::Fast).then_some(&b"-f"[..]));
    if let Some(script) = script {
        arguments.extend([b"-c", script.value()]);
    }
    arguments.extend(words);
    environment.exec_shell(cx, shell, is_login, &arguments)
}

/// Root needs no password. Anyone else can succeed only if they were given the capability to change user.
fn check_permission(cx: &mut Context, user: &User) -> Result<()> {
    if credentials::real_user() == 0 {
        return Ok(());
    }
    if cx.name == "runuser" || !credentials::has_capability(CapabilitySet::SETUID) {
        return Err(
            error!("may not be used by non-root users").hint("rbox is never set-uid, so only root can change user")
        );
    }
    let (secret, asker) = (Secret::of(Some(user))?, Asker::new(cx)?);
    if !secret.ask(cx, &asker)? || secret.has_expired {
        fail!("Authentication failure");
    }
    Ok(())
}

/// A command that shares the caller's terminal could type into it. So where there is one, the command goes on in a
/// child with a session of its own, and the parent passes signals on and returns the status.
fn leave_terminal() -> Result<Option<Status>> {
    if fs::open(Fd::CWD, b"/dev/tty", OFlags::RDONLY | OFlags::NONBLOCK, 0).is_err() {
        return Ok(None);
    }
    let watched = SignalSet::of(&[Signal::CHLD, Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM, Signal::WINCH]);
    Signal::CHLD.set_action(Action::Default)?;
    let mask = watched.block();
    let Some(child) = process::fork().or_fail(format_args!("cannot create child process"))? else {
        sys::session::start()?;
        mask.set_as_mask();
        return Ok(None);
    };
    loop {
        if let Some((_, outcome)) = process::wait_with(child, WaitOptions::NOHANG)? {
            return Ok(Some(outcome.status()));
        }
        if let Some(signal) = watched.wait(None).filter(|&signal| signal != Signal::CHLD) {
            // The child has no group of its own at the very start.
            let _ = signal.send(Pid(-child.0)).or_else(|_| signal.send(child));
        }
    }
}
