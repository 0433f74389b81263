//! `groupadd`, `groupmod` and `groupdel`, as shadow's tools.

use super::database::{self, Database, Field, System, check_name, items, status};
use super::useradd::parse_given_id;
use crate::prelude::*;

const NON_UNIQUE: Row = Row::new("-o --non-unique", "allow an id that is in use");
const PASSWORD: Row = Row::new("-p --password=HASH", "the group's hashed password");

options! {
    Add:
    Gid("-g --gid=GID", "the group's id"),
    NonUnique(NON_UNIQUE),
    System("-r --system", "a system group, with a low id"),
    Force("-f --force", "succeed if the group exists, and take another id if that is in use"),
    Users("-U --users=LIST", "the members"),
    Password(PASSWORD),
    Key("-K --key=KEY=VALUE", "override a setting of /etc/login.defs"),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[built_in] Help(database::HELP),
}

options! {
    Change:
    Gid("-g --gid=GID", "the new id, also for the users whose primary group it is"),
    NonUnique(NON_UNIQUE),
    Name("-n --new-name=NAME", "the new name"),
    Users("-U --users=LIST", "all the members"),
    Append("-a --append", "only add those of -U"),
    Password(PASSWORD),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[built_in] Help(database::HELP),
}

options! {
    Remove:
    Force("-f --force", "even if it is a user's primary group"),
    Root(database::ROOT),
    Prefix(database::PREFIX),
    #[built_in] Help(database::HELP),
}

pub static GROUPADD: Applet = Applet {
    names: &["groupadd"],
    about: "Add a group",
    usage: "[OPTION]... NAME",
    // Each of the three may change its root folder, and its locks belong to the process.
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(add)
};

pub static GROUPMOD: Applet = Applet {
    names: &["groupmod"],
    about: "Change a group",
    usage: "[OPTION]... NAME",
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(change)
};

pub static GROUPDEL: Applet = Applet {
    names: &["groupdel"],
    about: "Remove a group",
    usage: "[OPTION]... NAME",
    runs: Runs::OwnProcess,
    failure: status::USAGE,
    like: "shadow 4.13",
    ..applet!(remove)
};

fn add(_: &mut Context, args: Args<Add>) -> Result<Status> {
    let group = database::only_name(args.operands_between(1, 1))?;
    database::require(args.has(Add::NonUnique), "-o", args.has(Add::Gid), "-g")?;
    let wanted = args.value(Add::Gid).map(|text| parse_given_id(text, "group")).transpose()?;
    let mut database = open(args.value(Add::Root), args.value(Add::Prefix))?;
    database.settings.override_with(&args.values(Add::Key))?;
    if args.has(Add::Force) && database.group.find(group).is_some() {
        return Ok(Status::SUCCESS);
    }
    check_new_name(&database, group)?;
    let gid = match wanted {
        Some(gid) if args.has(Add::NonUnique) || !database.group.has_id(gid) => gid,
        Some(gid) if !args.has(Add::Force) => return Err(id_in_use(gid)),
        _ => database.id_range("GID", args.has(Add::System)).free_id(&[&database.group])?,
    };
    database.add_group(group, gid)?;
    fill(&mut database, group, args.value(Add::Users), args.value(Add::Password))?;
    database.save().map(|_| Status::SUCCESS)
}

fn change(_: &mut Context, args: Args<Change>) -> Result<Status> {
    let group = database::only_name(args.operands_between(1, 1))?;
    database::require(args.has(Change::NonUnique), "-o", args.has(Change::Gid), "-g")?;
    let wanted = args.value(Change::Gid).map(|text| parse_given_id(text, "group")).transpose()?;
    let mut database = open(args.value(Change::Root), args.value(Change::Prefix))?;
    let old_gid = database.group_named(group)?.number(Field::ID);
    if let Some(gid) = wanted.filter(|&gid| Some(gid) != old_gid) {
        if database.group.has_id(gid) && !args.has(Change::NonUnique) {
            return Err(id_in_use(gid));
        }
        database.group.set(group, Field::ID, gid.to_string().as_bytes())?;
        for user in
            database.passwd.entries_mut().filter(|user| old_gid.is_some() && user.number(Field::GROUP) == old_gid)
        {
            user.set_number(Field::GROUP, gid)?;
        }
    }
    if args.has(Change::Users) && !args.has(Change::Append) {
        database.group.set(group, Field::MEMBERS, b"")?;
        database.gshadow.set(group, Field::MEMBERS, b"")?;
    }
    fill(&mut database, group, args.value(Change::Users), args.value(Change::Password))?;
    if let Some(new) = args.value(Change::Name).filter(|&new| new != group) {
        check_new_name(&database, new)?;
        database.gshadow.remove(new);
        database.group.set(group, Field::NAME, new)?;
        database.gshadow.set(group, Field::NAME, new)?;
    }
    database.save().map(|_| Status::SUCCESS)
}

fn remove(_: &mut Context, args: Args<Remove>) -> Result<Status> {
    let group = database::only_name(args.operands_between(1, 1))?;
    let mut database = open(args.value(Remove::Root), args.value(Remove::Prefix))?;
    let entry = database.group_named(group)?;
    if !args.has(Remove::Force) {
        database.check_not_primary(entry)?;
    }
    database.remove_group(group);
    database.save().map(|_| Status::SUCCESS)
}

fn open(root: Option<&[u8]>, prefix: Option<&[u8]>) -> Result<Database> {
    Database::open(System::enter(root, prefix)?).map_err(|error| error.status(status::CANNOT_UPDATE_GROUP))
}

fn check_new_name(database: &Database, group: &[u8]) -> Result<()> {
    if !check_name(group, false) {
        return Err(error!("{} is not a valid group name", value(group)).status(status::BAD_ARGUMENT));
    }
    if database.group.find(group).is_some() {
        return Err(error!("group {} already exists", value(group)).status(status::NAME_IN_USE));
    }
    Ok(())
}

fn id_in_use(gid: u32) -> Error {
    error!("GID '{gid}' already exists").status(status::ID_IN_USE)
}

fn fill(database: &mut Database, group: &[u8], users: Option<&[u8]>, hash: Option<&[u8]>) -> Result<()> {
    for user in items(users.unwrap_or_default()) {
        database.user_named(user).map_err(|error| error.status(status::CANNOT_UPDATE_GROUP))?;
        database.set_member(group, user, true)?;
    }
    hash.map_or(Ok(()), |hash| database.set_group_password(group, hash))
}
