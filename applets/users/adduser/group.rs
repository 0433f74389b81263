//! `addgroup`: add a group, or a user to one.

use super::super::database::{Database, Field, System};
use super::{Policy, given_id, plain_failure};
use crate::prelude::*;

options! {
    Opt:
    Gid("--gid=GID", "the group's id"),
    System("--system", "a system group, with a low id"),
    FirstGid("--firstgid=GID", "the lowest id to choose"),
    LastGid("--lastgid=GID", "the highest"),
    BadNames(super::BAD_NAMES),
    Configuration(super::CONFIGURATION),
    Quiet(super::QUIET),
    Verbose(super::VERBOSE),
    BusyboxGid("-g GID", "busybox's --gid"),
    BusyboxSystem("-S", "busybox's --system"),
    #[no_effect] Group("--group", "add a group, as it always does"),
}

pub static APPLET: Applet = Applet {
    names: &["addgroup"],
    about: "Add a group, or add a user to one",
    usage: "[OPTION]... GROUP\nUSER GROUP",
    syntax: Syntax::Own,
    // Its locks belong to the process.
    runs: Runs::OwnProcess,
    like: "Debian's adduser 3.134, and busybox",
    ..applet!(main)
};

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let mut storage = Vec::new();
    let args: Args<Opt> = super::parse(cx, words.operands(), &mut storage)?;
    let operands = args.operands_between(1, 2)?;
    let policy = Policy::new(
        args.has_any(&[Opt::BusyboxGid, Opt::BusyboxSystem]),
        args.has_any(&[Opt::System, Opt::BusyboxSystem]),
        args.toggle(Opt::Quiet, Opt::Verbose) == Some(true),
        args.value(Opt::Configuration),
    );
    let gid = given_id(args.value(Opt::Gid).or(args.value(Opt::BusyboxGid)))?;
    let bounds = [given_id(args.value(Opt::FirstGid))?, given_id(args.value(Opt::LastGid))?];
    let mut database = Database::open(System::default())?;
    if let &[user, group] = operands {
        return policy.add_member(cx, &mut database, user, group);
    }
    policy.check_name(operands[0], args.has(Opt::BadNames))?;
    add(cx, &policy, &mut database, operands[0], gid, bounds).map_err(plain_failure)
}

pub(super) fn add(
    cx: &mut Context,
    policy: &Policy,
    database: &mut Database,
    group: &[u8],
    gid: Option<u32>,
    bounds: [Option<u32>; 2],
) -> Result<Status> {
    let (range, shown) = (policy.id_range("GID", bounds), visible(group));
    if let Some(old) = database.group.find(group) {
        let is_as_wanted = old.number(Field::ID).is_some_and(|old| gid.map_or(old <= range.last, |gid| gid == old));
        if policy.is_system && policy.flavour == super::Flavour::Debian && is_as_wanted {
            return policy.remark(cx, error!("The group `{shown}' already exists as a system group. Exiting."));
        }
        fail!("The group `{shown}' already exists.");
    }
    let gid = match gid {
        Some(gid) if database.group.has_id(gid) => fail!("The GID `{gid}' is already in use."),
        Some(gid) => gid,
        None => range.free_id(&[&database.group])?,
    };
    database.add_group(group, gid)?;
    database.save()?;
    policy.tell(cx, format_args!("Adding group `{shown}' (GID {gid}) ...\nDone."))?;
    Ok(Status::SUCCESS)
}
