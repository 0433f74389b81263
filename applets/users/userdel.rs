//! `userdel`: remove a user, as shadow's tool does.

use super::database::{self, Database, Entry, Field, System, status};
use super::home;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::{Errno, Fd, fs};
use crate::text::number;

options! {
    Opt:
    Remove("-r --remove", "remove the home folder and the mailbox too"),
    Force("-f --force", "even if the user runs a process, or the files are not theirs alone"),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[built_in] Help(database::HELP),
    #[refused] SeLinux("-Z --selinux-user", "rbox does not set SELinux users"),
}

pub static APPLET: Applet = Applet {
    names: &["userdel"],
    about: "Remove a user",
    usage: "[OPTION]... NAME",
    // It may change its root folder, and its locks belong to the process.
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let user = database::only_name(args.operands_between(1, 1))?;
    let mut database = Database::open(System::enter(args.value(Opt::Root), args.value(Opt::Prefix))?)?;
    let entry = database.user_named(user)?.clone();
    match check_idle(&database, &entry) {
        _ if args.has(Opt::Root) => {}
        Err(error) if args.has(Opt::Force) => cx.warn(error),
        outcome => outcome?,
    }
    if let Some(reason) = database.remove_user(&entry)? {
        cx.warn(error!("group {} not removed because {reason}.", visible(user)));
    }
    database.save()?;
    if args.has(Opt::Remove) {
        match remove_mailbox(&database, &entry, args.has(Opt::Force)) {
            Err(error) if error.details().errno == Some(Errno::NOENT) => {
                cx.warn(error!("{} mail spool ({}) not found", visible(user), name(&home::mailbox(&database, user))));
            }
            outcome => _ = cx.carry_on(outcome)?,
        }
        let home = database.system.path(entry.get(Field::HOME));
        if home::exists(&home) {
            home::remove(&database, &entry, args.has(Opt::Force))?;
        } else {
            cx.warn(error!("{} home directory ({}) not found", visible(user), name(&home)));
        }
    }
    Ok(cx.status())
}

pub fn remove_mailbox(database: &Database, user: &Entry, is_forced: bool) -> Result<()> {
    let mailbox = home::mailbox(database, user.name());
    let failure = |errno| file_error("cannot remove", &mailbox, errno).status(status::HOME);
    if Some(fs::lstat(Fd::CWD, &mailbox).map_err(failure)?.uid) != user.number(Field::ID) && !is_forced {
        return Err(
            error!("{} not owned by {}, not removing", name(&mailbox), visible(user.name())).status(status::HOME)
        );
    }
    fs::unlink(Fd::CWD, &mailbox).map_err(failure)
}

/// Refuses a user who runs a process under the same root folder.
pub fn check_idle(database: &Database, user: &Entry) -> Result<()> {
    let (Some(uid), true) = (user.number(Field::ID), database.system.is_running()) else { return Ok(()) };
    let id_of = |path: &[u8]| fs::stat(Fd::CWD, path).map(|folder| folder.id);
    let is_theirs = |&pid: &i64| {
        let details = fs::read(format!("/proc/{pid}/status").as_bytes()).unwrap_or_default();
        let ids = details.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"Uid:")).unwrap_or_default();
        pid != i64::from(Pid::own().0)
            && ids.split(u8::is_ascii_whitespace).any(|id| number::digits(id) == Some(uid.into()))
            && id_of(format!("/proc/{pid}/root").as_bytes()) == id_of(b"/")
    };
    match fs::list(Fd::CWD, b"/proc").unwrap_or_default().iter().filter_map(|name| number::signed(name)).find(is_theirs)
    {
        Some(pid) => {
            Err(error!("user {} is currently used by process {pid}", visible(user.name())).status(status::BUSY))
        }
        None => Ok(()),
    }
}
