//! `deluser` and `delgroup`: remove a user or a group, or take a user out of a group.

use super::super::database::{Database, Field, System};
use super::super::home;
use super::super::userdel::{check_idle, remove_mailbox};
use super::{Policy, missing, plain_failure};
use crate::prelude::*;

options! {
    Opt:
    Group("--group", "remove a group, as delgroup does"),
    RemoveHome("--remove-home", "remove the home folder and the mailbox too"),
    System("--system", "only if it is a system user or group"),
    OnlyIfEmpty("--only-if-empty", "only if the group has no members"),
    NoPreserveRoot("--no-preserve-root", "allow root to be removed"),
    Configuration(super::CONFIGURATION),
    Quiet(super::QUIET),
    Verbose(super::VERBOSE),
    #[refused] AllFiles("--remove-all-files", "use find / -user NAME -delete first"),
    #[refused] Backup("--backup --backup-to --backup-suffix", "make the copy with tar first"),
}

pub static APPLET: Applet = Applet {
    names: &["deluser", "delgroup"],
    about: "Remove a user or a group, or take a user out of a group",
    usage: "[OPTION]... NAME\nUSER GROUP",
    syntax: Syntax::Own,
    // Its locks belong to the process.
    runs: Runs::OwnProcess,
    like: "Debian's adduser 3.134, and busybox",
    ..applet!(main)
};

const NO_USER: Status = Status(2);
const NO_GROUP: Status = Status(3);
const NOT_EMPTY: Status = Status(5);
const NO_MEMBER: Status = Status(6);
const IS_PRIMARY: Status = Status(7);
const IS_ROOT: Status = Status(9);

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let mut storage = Vec::new();
    let args: Args<Opt> = super::parse(cx, words.operands(), &mut storage)?;
    let operands = args.operands_between(1, 2)?;
    let is_quiet = args.toggle(Opt::Quiet, Opt::Verbose) == Some(true);
    let policy = Policy::new(false, args.has(Opt::System), is_quiet, args.value(Opt::Configuration));
    let mut database = Database::open(System::default())?;
    if let &[user, group] = operands {
        remove_member(cx, &policy, &mut database, user, group)?;
        return policy.tell(cx, format_args!("Done.")).map(|()| Status::SUCCESS);
    }

    let (name, is_group) = (operands[0], cx.name == "delgroup" || args.has(Opt::Group));
    let (kind, ids, table, absent) =
        if is_group { ("group", "GID", &database.group, NO_GROUP) } else { ("user", "UID", &database.passwd, NO_USER) };
    let shown = visible(name);
    let Some(entry) = table.find(name).cloned() else {
        if policy.is_system {
            return policy.remark(cx, error!("The {kind} `{shown}' does not exist, but --system was given. Exiting."));
        }
        return Err(missing(kind, name).status(absent));
    };
    if policy.is_system && !entry.number(Field::ID).is_some_and(|id| policy.id_range(ids, [None; 2]).contains(id)) {
        let status = if is_group { NO_GROUP } else { Status::FAILURE };
        return Err(error!("The {kind} `{shown}' is not a system {kind}. Exiting.").status(status));
    }
    if is_group {
        if args.has(Opt::OnlyIfEmpty) && !entry.get(Field::MEMBERS).is_empty() {
            return Err(error!("The group `{shown}' is not empty!").status(NOT_EMPTY));
        }
        database.check_not_primary(&entry).map_err(plain_failure)?;
        database.remove_group(name);
    } else {
        if entry.number(Field::ID) == Some(0) && !args.has(Opt::NoPreserveRoot) {
            return Err(error!("refusing to remove the root account")
                .status(IS_ROOT)
                .hint("--no-preserve-root allows it"));
        }
        check_idle(&database, &entry).map_err(plain_failure)?;
        database.remove_user(&entry)?;
    }
    database.save()?;
    if !is_group && args.has(Opt::RemoveHome) {
        policy.tell(cx, format_args!("Looking for files to backup/remove ...\nRemoving files ..."))?;
        if home::exists(&home::mailbox(&database, name)) {
            remove_mailbox(&database, &entry, false).map_err(plain_failure)?;
        }
        if home::exists(entry.get(Field::HOME)) {
            home::remove(&database, &entry, false).map_err(plain_failure)?;
        }
    }
    policy.tell(cx, format_args!("Removing {kind} `{shown}' ...\nDone.")).map(|()| Status::SUCCESS)
}

fn remove_member(cx: &mut Context, policy: &Policy, database: &mut Database, user: &[u8], group: &[u8]) -> Result<()> {
    let user_entry = database.passwd.find(user).ok_or_else(|| missing("user", user).status(NO_USER))?;
    let group_entry = database.group.find(group).ok_or_else(|| missing("group", group).status(NO_GROUP))?;
    let (user_name, group_name) = (visible(user), visible(group));
    if !group_entry.lists(Field::MEMBERS, user) {
        return Err(match user_entry.number(Field::GROUP) == group_entry.number(Field::ID) {
            true => error!("You may not remove the user from their primary group.").status(IS_PRIMARY),
            false => error!("The user `{user_name}' is not a member of group `{group_name}'.").status(NO_MEMBER),
        });
    }
    database.set_member(group, user, false)?;
    database.save()?;
    policy.tell(cx, format_args!("Removing user `{user_name}' from group `{group_name}' ..."))
}
