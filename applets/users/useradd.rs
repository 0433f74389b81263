//! `useradd`: add a user, as shadow's tool does.

use super::database::{self, Database, Field, NewUser, System, check_field, check_name, items, status};
use super::home::{self, Owner};
use super::settings::Settings;
use crate::accounts::parse_id;
use crate::command::check_executable;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::path;

options! {
    Opt:
    Uid("-u --uid=UID", "the user's id"),
    NonUnique("-o --non-unique", "allow an id that is in use"),
    System("-r --system", "a system user, with a low id, no home made and no ageing"),
    Gid("-g --gid=GROUP", "the primary group"),
    Groups("-G --groups=LIST", "other groups"),
    UserGroup("-U --user-group", "make a group of the same name"),
    NoUserGroup("-N --no-user-group", "make no such group"),
    Comment("-c --comment=TEXT", "the full name"),
    Home("-d --home-dir --home=DIR", "the home folder"),
    Base("-b --base-dir=DIR", "the folder that holds the home folder"),
    CreateHome("-m --create-home", "make the home folder"),
    NoCreateHome("-M --no-create-home", "do not make it"),
    Skeleton("-k --skel=DIR", "fill it from DIR"),
    Shell("-s --shell=SHELL", "the login shell"),
    Password("-p --password=HASH", "the hashed password"),
    Expiry("-e --expiredate=DATE", "the day on which the account expires"),
    Inactive("-f --inactive=DAYS", "how long an expired password can still be changed"),
    Key("-K --key=KEY=VALUE", "override a setting of /etc/login.defs"),
    Subordinate("-F --add-subids-for-system", "give a system user subordinate ids too"),
    BadName("--badname --badnames", "allow a long name, or one with spaces"),
    Defaults("-D --defaults", "print the defaults, or change those of -b, -e, -f, -g and -s"),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[no_effect] NoLogInit("-l --no-log-init", "leave lastlog and faillog alone, as rbox always does"),
    #[built_in] Help(database::HELP),
    #[refused] Subvolume("--btrfs-subvolume-home", "rbox does not make subvolumes"),
    #[refused] SeLinux("-Z --selinux-user=USER", "rbox does not set SELinux users"),
}

pub static APPLET: Applet = Applet {
    names: &["useradd"],
    about: "Add a user",
    usage: "[OPTION]... NAME\n-D [OPTION]...",
    // It may change its root folder, and its locks belong to the process.
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(main)
};

const DEFAULTS_FILE: &str = "/etc/default/useradd";
/// Each key of that file, the option that overrides it, and its value if it is missing.
const DEFAULTS: [(&str, Option<Opt>, &str); 8] = [
    ("GROUP", Some(Opt::Gid), "100"),
    ("HOME", Some(Opt::Base), "/home"),
    ("INACTIVE", Some(Opt::Inactive), "-1"),
    ("EXPIRE", Some(Opt::Expiry), ""),
    ("SHELL", Some(Opt::Shell), "/bin/sh"),
    ("SKEL", Some(Opt::Skeleton), "/etc/skel"),
    ("CREATE_MAIL_SPOOL", None, "no"),
    ("LOG_INIT", None, "yes"),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    check_options(&args)?;
    let system = System::enter(args.value(Opt::Root), args.value(Opt::Prefix))?;
    let defaults = system.settings(DEFAULTS_FILE);
    let chosen = DEFAULTS.map(|(key, option, default)| {
        option.and_then(|option| args.value(option)).or(defaults.get(key)).unwrap_or(default.as_bytes())
    });
    let [group, base, inactive, expiry, shell, skeleton, makes_mailbox, _] = chosen;
    let (inactive, expiry) = (database::parse_days(inactive)?, database::parse_expiry(expiry)?);
    check_path(base, "base directory")?;
    check_shell(cx, &system, shell, args.has(Opt::Shell))?;
    if args.has(Opt::Defaults) {
        return show_or_change_defaults(cx, &args, system, &chosen);
    }

    let user = database::only_name(args.operands_between(1, 1))?;
    check_user_name(user, args.has(Opt::BadName))?;
    let home = args.value(Opt::Home).map_or_else(|| path::join(base, user), <[u8]>::to_vec);
    check_path(&home, "home directory")?;
    let mut database = Database::open(system)?;
    database.settings.override_with(&args.values(Opt::Key))?;
    let other_groups = group_names(&database, &args.values(Opt::Groups).join(&b','))?;
    let given_gid = args.value(Opt::Gid).map(|group| database.gid_for(group)).transpose()?;
    if database.passwd.find(user).is_some() {
        return Err(error!("user {} already exists", value(user)).status(status::NAME_IN_USE));
    }
    let is_system = args.has(Opt::System);
    let uid = choose_uid(cx, &args, &database, user)?;
    let gid = match given_gid {
        Some(gid) => gid,
        None if args.toggle(Opt::UserGroup, Opt::NoUserGroup).unwrap_or(database.has_user_groups()) => {
            add_own_group(&mut database, user, uid, is_system)?
        }
        None => parse_id(group).map_or_else(|| database.gid_for(group), Ok)?,
    };

    let comment = args.value(Opt::Comment).unwrap_or_default();
    database.add_user(cx, &NewUser { name: user, uid, gid, comment, home: &home, shell, is_system })?;
    if let Some(hash) = args.value(Opt::Password) {
        database.store_password(user, hash)?;
    }
    for (field, days) in [(Field::INACTIVE, inactive), (Field::EXPIRY, expiry)] {
        if !days.is_empty() && !is_system {
            database.set_ageing(user, field, &days)?;
        }
    }
    for group in other_groups {
        database.set_member(&group, user, true)?;
    }
    if args.has(Opt::Subordinate) || (!is_system && database.id_range("UID", false).contains(uid)) {
        database.grant_subordinate_ids(user)?;
    }
    database.save()?;

    let owner = Owner { uid: Some(uid), gid: Some(gid) };
    let is_usual = !is_system && database.settings.is_yes("CREATE_HOME") == Some(true);
    if args.toggle(Opt::CreateHome, Opt::NoCreateHome).unwrap_or(is_usual) {
        let skeleton = if args.has(Opt::Skeleton) { skeleton.to_vec() } else { database.system.path(skeleton) };
        make_home(cx, &database.settings, &database.system.path(&home), &skeleton, owner)?;
    }
    if !is_system && makes_mailbox.eq_ignore_ascii_case(b"yes") {
        make_mailbox(&database, user, owner).unwrap_or_else(|error| cx.warn(error));
    }
    Ok(Status::SUCCESS)
}

fn check_options(args: &Args<Opt>) -> Result<()> {
    database::require(args.has(Opt::NonUnique), "-o", args.has(Opt::Uid), "-u")?;
    database::require(args.has(Opt::Skeleton), "-k", args.has(Opt::CreateHome), "-m")?;
    for (one, other, letters) in [
        (Opt::UserGroup, Opt::Gid, "-U and -g"),
        (Opt::UserGroup, Opt::NoUserGroup, "-U and -N"),
        (Opt::CreateHome, Opt::NoCreateHome, "-m and -M"),
    ] {
        if args.has(one) && args.has(other) {
            fail_usage!("options {letters} conflict");
        }
    }
    Ok(())
}

pub fn check_user_name(user: &[u8], is_lax: bool) -> Result<()> {
    if check_name(user, is_lax) {
        return Ok(());
    }
    let way_out = if check_name(user, true) { ": use --badname to ignore" } else { "" };
    Err(error!("invalid user name {}{way_out}", value(user)).status(status::BAD_ARGUMENT))
}

pub fn check_path(path: &[u8], what: &str) -> Result<()> {
    if !path.starts_with(b"/") {
        return Err(error!("invalid {what} {}", value(path)).status(status::BAD_ARGUMENT));
    }
    check_field(path, what)
}

pub fn check_shell(cx: &mut Context, system: &System, shell: &[u8], should_exist: bool) -> Result<()> {
    if matches!(shell, [] | [b'*', ..]) {
        return check_field(shell, "shell");
    }
    check_path(shell, "shell")?;
    if should_exist && shell != b"/sbin/nologin" && check_executable(&system.path(shell)).is_err() {
        cx.warn(error!("Warning: missing or non-executable shell {}", value(shell)));
    }
    Ok(())
}

/// `kind` is `user` or `group`.
pub fn parse_given_id(text: &[u8], kind: &str) -> Result<u32> {
    parse_id(text).ok_or_else(|| error!("invalid {kind} ID {}", value(text)).status(status::BAD_ARGUMENT))
}

/// The names of a list of groups, some of which may be given by number.
pub fn group_names(database: &Database, list: &[u8]) -> Result<Vec<Vec<u8>>> {
    items(list).map(|group| Ok(database.group_for(group)?.name().to_vec())).collect()
}

fn choose_uid(cx: &mut Context, args: &Args<Opt>, database: &Database, user: &[u8]) -> Result<u32> {
    let range = database.id_range("UID", args.has(Opt::System));
    let Some(text) = args.value(Opt::Uid) else { return range.free_id(&[&database.passwd]) };
    let uid = parse_given_id(text, "user")?;
    if database.passwd.has_id(uid) && !args.has(Opt::NonUnique) {
        return Err(error!("UID {uid} is not unique").status(status::ID_IN_USE));
    }
    let problem = match args.has(Opt::System) {
        true if uid > range.last => format!("is greater than SYS_UID_MAX {}", range.last),
        false if !range.contains(uid) => {
            format!("outside of the UID_MIN {} and UID_MAX {} range.", range.first, range.last)
        }
        _ => return Ok(uid),
    };
    cx.say(format!("useradd warning: {}'s uid {uid} {problem}\n", visible(user)).as_bytes());
    Ok(uid)
}

fn add_own_group(database: &mut Database, user: &[u8], uid: u32, is_system: bool) -> Result<u32> {
    if database.group.find(user).is_some() {
        let error = error!("group {} exists - if you want to add this user to that group, use -g.", visible(user));
        return Err(error.status(status::NAME_IN_USE));
    }
    let range = database.id_range("GID", is_system);
    let gid =
        if range.contains(uid) && !database.group.has_id(uid) { uid } else { range.free_id(&[&database.group])? };
    database.add_group(user, gid)?;
    Ok(gid)
}

fn make_home(cx: &mut Context, settings: &Settings, home: &[u8], skeleton: &[u8], owner: Owner) -> Result<()> {
    if home::exists(home) {
        cx.warn(error!("warning: the home directory {} already exists.", name(home)));
        cx.warn(error!("Not copying any file from skel directory into it."));
        return Ok(());
    }
    let mode = settings.number("HOME_MODE").unwrap_or(0o777 & !settings.number("UMASK").unwrap_or(0o022));
    home::create(cx, home, Some(skeleton), owner, mode)
}

fn make_mailbox(database: &Database, user: &[u8], owner: Owner) -> Result<()> {
    let mailbox = home::mailbox(database, user);
    let mail_group = database.gid_for(b"mail").ok();
    let made = fs::open(Fd::CWD, &mailbox, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, 0).and_then(|file| {
        file.set_owner(owner.uid, mail_group.or(owner.gid))?;
        file.set_mode(if mail_group.is_some() { 0o660 } else { 0o600 })
    });
    made.or_fail_on("cannot create mailbox", &mailbox)
}

fn show_or_change_defaults(cx: &mut Context, args: &Args<Opt>, system: System, chosen: &[&[u8]]) -> Result<Status> {
    args.operands_between(0, 0)?;
    let is_given = |option: Option<Opt>| option.is_some_and(|option| args.has(option));
    let allowed = [Opt::Defaults, Opt::Root, Opt::Prefix];
    let is_allowed = |key| allowed.contains(&key) || DEFAULTS.iter().any(|default| default.1 == Some(key));
    if let Some(other) = args.options().find(|given| !is_allowed(given.key)) {
        fail_usage!("--{} has no default", other.name());
    }
    if !DEFAULTS.iter().any(|default| is_given(default.1)) {
        for (default, chosen) in DEFAULTS.iter().zip(chosen) {
            writeln!(cx.out, "{}={}", default.0, visible(chosen))?;
        }
        return Ok(Status::SUCCESS);
    }
    let database = Database::open(system)?;
    let path = database.system.path(DEFAULTS_FILE.as_bytes());
    let old = fs::read(&path).unwrap_or_default();
    let mut lines: Vec<Vec<u8>> = old.trim_ascii_end().split(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
    for (&(key, option, _), &chosen) in DEFAULTS.iter().zip(chosen).filter(|(default, _)| is_given(default.1)) {
        let chosen = if option == Some(Opt::Gid) { database.group_for(chosen)?.get(Field::ID) } else { chosen };
        check_field(chosen, "default")?;
        let start = [key, "="].concat().into_bytes();
        lines.retain(|line| !line.starts_with(&start));
        lines.push([&start, chosen].concat());
    }
    let like = fs::stat(Fd::CWD, &path).ok();
    let draft = fs::make_dirs(path::parent(&path)).and_then(|()| Replacement::new(Fd::CWD, &path, like.as_ref()));
    let mut draft = draft.or_fail_on("cannot write", &path)?;
    draft.out.write_line(lines.join(&b'\n').trim_ascii_start(), b'\n')?;
    draft.commit(None).map(|()| Status::SUCCESS)
}
