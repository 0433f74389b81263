//! `usermod`: change a user, as shadow's tool does.

use super::database::{self, Database, Entry, Field, SubordinateRange, System, check_field, status};
use super::home::{self, Owner};
use super::useradd::{check_path, check_shell, check_user_name, group_names, parse_given_id};
use super::userdel::check_idle;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, Follow};

options! {
    Opt:
    Login("-l --login=NAME", "the new name"),
    BadName("-b --badname --badnames", "allow a long name, or one with spaces"),
    Uid("-u --uid=UID", "the new id, which the user's files in the home folder get too"),
    NonUnique("-o --non-unique", "allow an id that is in use"),
    Gid("-g --gid=GROUP", "the new primary group"),
    Groups("-G --groups=LIST", "all the other groups"),
    Append("-a --append", "only add the user to the groups of -G"),
    Remove("-r --remove", "only take the user out of the groups of -G"),
    Comment("-c --comment=TEXT", "the new full name"),
    Home("-d --home=DIR", "the new home folder"),
    MoveHome("-m --move-home", "move the old one there"),
    Shell("-s --shell=SHELL", "the new login shell"),
    Password("-p --password=HASH", "the new hashed password"),
    Lock("-L --lock", "lock the password"),
    Unlock("-U --unlock", "unlock it"),
    Expiry("-e --expiredate=DATE", "the day on which the account expires"),
    Inactive("-f --inactive=DAYS", "how long an expired password can still be changed"),
    AddUids("-v --add-subuids=FIRST-LAST", "grant subordinate user ids"),
    RemoveUids("-V --del-subuids=FIRST-LAST", "take them away"),
    AddGids("-w --add-subgids=FIRST-LAST", "grant subordinate group ids"),
    RemoveGids("-W --del-subgids=FIRST-LAST", "take them away"),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[built_in] Help(database::HELP),
    #[refused] SeLinux("-Z --selinux-user=USER", "rbox does not set SELinux users"),
}

pub static APPLET: Applet = Applet {
    names: &["usermod"],
    about: "Change a user",
    usage: "OPTION... NAME",
    // It may change its root folder, and its locks belong to the process.
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let user = database::only_name(args.operands_between(1, 1))?;
    check_options(&args)?;
    let mut database = Database::open(System::enter(args.value(Opt::Root), args.value(Opt::Prefix))?)?;
    let old = database.user_named(user)?.clone();
    let new = changed_entry(cx, &args, &database, &old)?;
    if [Field::NAME, Field::ID, Field::HOME].iter().any(|&field| old.get(field) != new.get(field))
        && !args.has(Opt::Root)
    {
        check_idle(&database, &old)?;
    }
    for field in [Field::ID, Field::GROUP, Field::COMMENT, Field::HOME, Field::SHELL] {
        if old.get(field) != new.get(field) {
            database.passwd.set(user, field, new.get(field))?;
        }
    }
    change_password(cx, &args, &mut database, user)?;
    change_groups(&args, &mut database, user)?;
    if new.name() != user {
        database.rename_user(user, new.name())?;
    }
    change_subordinate_ids(&args, &mut database, new.name())?;
    if !database.save()? && !args.has_any(&[Opt::Groups, Opt::Lock, Opt::Unlock, Opt::Password]) {
        writeln!(cx.out, "usermod: no changes")?;
    }
    follow_with_files(cx, &database, &old, &new, args.has(Opt::MoveHome))?;
    Ok(Status::SUCCESS)
}

fn check_options(args: &Args<Opt>) -> Result<()> {
    if args.uses().is_empty() {
        fail_usage!("no options");
    }
    database::require(args.has(Opt::Append), "-a", args.has(Opt::Groups), "-G")?;
    database::require(args.has(Opt::Remove), "-r", args.has(Opt::Groups), "-G")?;
    database::require(args.has(Opt::NonUnique), "-o", args.has(Opt::Uid), "-u")?;
    database::require(args.has(Opt::MoveHome), "-m", args.has(Opt::Home), "-d")?;
    if args.has(Opt::Append) && args.has(Opt::Remove) {
        fail_usage!("-a and -r are mutually exclusive flags");
    }
    if [Opt::Lock, Opt::Password, Opt::Unlock].iter().filter(|&&option| args.has(option)).count() > 1 {
        fail_usage!("the -L, -p, and -U flags are exclusive");
    }
    Ok(())
}

/// The user's line in `passwd` as the options want it.
fn changed_entry(cx: &mut Context, args: &Args<Opt>, database: &Database, old: &Entry) -> Result<Entry> {
    let mut new = old.clone();
    if let Some(name) = args.value(Opt::Login).filter(|&name| name != old.name()) {
        check_user_name(name, args.has(Opt::BadName))?;
        if database.passwd.find(name).is_some() {
            return Err(error!("user {} already exists", value(name)).status(status::NAME_IN_USE));
        }
        new.set(Field::NAME, name)?;
    }
    if let Some(text) = args.value(Opt::Uid) {
        let uid = parse_given_id(text, "user")?;
        if Some(uid) != old.number(Field::ID) && database.passwd.has_id(uid) && !args.has(Opt::NonUnique) {
            return Err(error!("UID '{uid}' already exists").status(status::ID_IN_USE));
        }
        new.set_number(Field::ID, uid)?;
    }
    if let Some(group) = args.value(Opt::Gid) {
        new.set_number(Field::GROUP, database.gid_for(group)?)?;
    }
    if let Some(comment) = args.value(Opt::Comment) {
        check_field(comment, "field")?;
        new.set(Field::COMMENT, comment)?;
    }
    if let Some(home) = args.value(Opt::Home) {
        check_path(home, "home directory")?;
        new.set(Field::HOME, home)?;
    }
    if let Some(shell) = args.value(Opt::Shell) {
        check_shell(cx, &database.system, shell, true)?;
        new.set(Field::SHELL, shell)?;
    }
    Ok(new)
}

fn change_password(cx: &mut Context, args: &Args<Opt>, database: &mut Database, user: &[u8]) -> Result<()> {
    if let Some(hash) = args.value(Opt::Password) {
        database.change_password(cx, user, hash)?;
    }
    if args.has(Opt::Lock) {
        database.lock_password(user)?;
    }
    if args.has(Opt::Unlock) && !database.unlock_password(user)? {
        cx.warn(error!(
            "unlocking the user's password would result in a passwordless account.\n\
             You should set a password with usermod -p to unlock this user's password."
        ));
    }
    if let Some(date) = args.value(Opt::Expiry) {
        database.set_ageing(user, Field::EXPIRY, &database::parse_expiry(date)?)?;
    }
    if let Some(days) = args.value(Opt::Inactive) {
        database.set_ageing(user, Field::INACTIVE, &database::parse_days(days)?)?;
    }
    Ok(())
}

fn change_groups(args: &Args<Opt>, database: &mut Database, user: &[u8]) -> Result<()> {
    let Some(list) = args.value(Opt::Groups) else { return Ok(()) };
    let listed = group_names(database, list)?;
    if !args.has_any(&[Opt::Append, Opt::Remove]) {
        for group in database.groups_with(user).iter().filter(|group| !listed.contains(group)) {
            database.set_member(group, user, false)?;
        }
    }
    listed.iter().try_for_each(|group| database.set_member(group, user, !args.has(Opt::Remove)))
}

fn change_subordinate_ids(args: &Args<Opt>, database: &mut Database, user: &[u8]) -> Result<()> {
    for (kind, table, remove, add) in [
        ("uid", &mut database.subuid, Opt::RemoveUids, Opt::AddUids),
        ("gid", &mut database.subgid, Opt::RemoveGids, Opt::AddGids),
    ] {
        if args.has_any(&[remove, add]) && !table.is_in_use() {
            fail!("/etc/sub{kind} does not exist, so there are no subordinate ids to change");
        }
        for option in [remove, add] {
            for text in args.values(option) {
                let invalid =
                    || error!("invalid subordinate {kind} range {}", value(text)).status(status::BAD_ARGUMENT);
                let range = SubordinateRange::parse(text).ok_or_else(invalid)?;
                if option == add { range.grant(user, table) } else { range.revoke(user, table) }?;
            }
        }
    }
    Ok(())
}

/// Brings the home folder and the mailbox into line with the new entry.
fn follow_with_files(cx: &mut Context, database: &Database, old: &Entry, new: &Entry, moves_home: bool) -> Result<()> {
    let [old_home, new_home] = [old, new].map(|entry| database.system.path(entry.get(Field::HOME)));
    if moves_home && old_home != new_home && home::exists(&old_home) {
        home::relocate(cx, &old_home, &new_home)?;
    }
    let [old_owner, new_owner] = [old, new].map(Owner::of);
    let has_new_ids = old_owner.uid != new_owner.uid || old_owner.gid != new_owner.gid;
    // A home such as `/` or `/usr/sbin` is not the user's own.
    let is_theirs = |path: &[u8]| {
        fs::stat(Fd::CWD, path).is_ok_and(|file| [old_owner.uid, new_owner.uid].contains(&Some(file.uid)))
    };
    if has_new_ids && is_theirs(&new_home) {
        home::hand_over(&new_home, Some(old_owner), new_owner)?;
    }
    let [old_mail, new_mail] = [old, new].map(|entry| home::mailbox(database, entry.name()));
    if (has_new_ids || old_mail != new_mail) && is_theirs(&old_mail) {
        let mut followed = fs::set_owner(Fd::CWD, &old_mail, new_owner.uid, None, Follow::Link);
        if old_mail != new_mail {
            followed = followed.and_then(|()| fs::rename_if_free(&old_mail, &new_mail));
        }
        followed.unwrap_or_else(|errno| cx.warn(file_error("cannot update mailbox", &old_mail, errno)));
    }
    Ok(())
}
