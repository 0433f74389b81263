//! `id`, `whoami` and `groups`.

use crate::accounts::{Accounts, parse_id};
use crate::prelude::*;
use crate::sys::credentials;

options! {
    Opt:
    User("-u --user", "print only the user"),
    Group("-g --group", "print only the main group"),
    Groups("-G --groups", "print only the groups"),
    Name("-n --name", "print names instead of numbers"),
    Real("-r --real", "print the real id instead of the effective one"),
    Zero("-z --zero", "put NUL after each entry"),
    #[no_effect] All("-a", "has no effect, as in GNU id"),
    #[refused] Context("-Z --context", "rbox has no SELinux support"),
}

pub static ID: Applet = Applet {
    names: &["id"],
    about: "Print the user and groups of this process, or of each USER",
    usage: "[OPTION]... [USER]...",
    ..applet!(id)
};

pub static WHOAMI: Applet = Applet { names: &["whoami"], about: "Print the effective user's name", ..applet!(whoami) };

pub static GROUPS: Applet = Applet {
    names: &["groups"],
    about: "Print the groups of this process, or of each USER",
    usage: "[USER]...",
    ..applet!(groups)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    User,
    Group,
}

struct Ids {
    real_user: u32,
    user: u32,
    real_group: u32,
    group: u32,
    groups: Vec<u32>,
}

impl Ids {
    fn own() -> Ids {
        let (real_group, group) = (credentials::real_group(), credentials::group());
        let mut groups = vec![group];
        for gid in credentials::supplementary_groups() {
            groups.extend(Some(gid).filter(|gid| !groups.contains(gid)));
        }
        Ids { real_user: credentials::real_user(), user: credentials::user(), real_group, group, groups }
    }

    fn of(accounts: &Accounts, who: &[u8]) -> Result<Ids> {
        let entry = accounts.user_named(who).or_else(|| accounts.user_with_id(parse_id(who)?));
        let entry = entry.ok_or_else(|| error!("{}: no such user", value(who)))?;
        let groups = accounts.groups_of(entry.name, entry.gid);
        Ok(Ids { real_user: entry.uid, user: entry.uid, real_group: entry.gid, group: entry.gid, groups })
    }

    /// The real group first.
    fn all_groups(&self) -> Vec<u32> {
        [self.real_group].into_iter().chain(self.groups.iter().copied().filter(|&gid| gid != self.real_group)).collect()
    }
}

fn name_of(accounts: &mut Accounts, kind: Kind, id: u32) -> Option<&[u8]> {
    if kind == Kind::User { accounts.user_name(id) } else { accounts.group_name(id) }
}

/// An id with no name is reported, and stands as its number.
fn names_of(cx: &mut Context, accounts: &mut Accounts, kind: Kind, ids: &[u32]) -> Vec<Vec<u8>> {
    let mut names = Vec::new();
    for &id in ids {
        names.push(name_of(accounts, kind, id).map(<[u8]>::to_vec).unwrap_or_else(|| {
            cx.report(error!("cannot find name for {} ID {id}", if kind == Kind::User { "user" } else { "group" }));
            id.to_string().into_bytes()
        }));
    }
    names
}

fn id(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    match [Opt::User, Opt::Group, Opt::Groups].iter().filter(|&&key| args.has(key)).count() {
        0 if args.has(Opt::Name) || args.has(Opt::Real) => {
            fail!("cannot print only names or real IDs in default format")
        }
        0 if args.has(Opt::Zero) => fail!("option --zero not permitted in default format"),
        0 | 1 => {}
        _ => fail!("cannot print \"only\" of more than one choice"),
    }
    let mut accounts = Accounts::default();
    if args.operands().is_empty() {
        print_ids(cx, &args, &mut accounts, &Ids::own())?;
    }
    for who in args.operands() {
        if let Some(ids) = cx.carry_on(Ids::of(&accounts, who))? {
            print_ids(cx, &args, &mut accounts, &ids)?;
        }
    }
    Ok(cx.status())
}

fn print_ids(cx: &mut Context, args: &Args<Opt>, accounts: &mut Accounts, ids: &Ids) -> Result<()> {
    let (kind, chosen) = match args.last_key(&[Opt::User, Opt::Group, Opt::Groups]) {
        Some(Opt::User) => (Kind::User, vec![if args.has(Opt::Real) { ids.real_user } else { ids.user }]),
        Some(Opt::Group) => (Kind::Group, vec![if args.has(Opt::Real) { ids.real_group } else { ids.group }]),
        Some(_) => (Kind::Group, ids.all_groups()),
        None => return print_summary(&mut cx.out, accounts, ids),
    };
    let numbers = || chosen.iter().map(|id| id.to_string().into_bytes()).collect();
    let words = if args.has(Opt::Name) { names_of(cx, accounts, kind, &chosen) } else { numbers() };
    let (separator, terminator) = if args.has(Opt::Zero) { (b'\0', b'\0') } else { (b' ', b'\n') };
    cx.out.write_line(&words.join(&separator), terminator)?;
    let needs_list_end = args.has(Opt::Zero) && args.has(Opt::Groups) && args.operands().len() > 1;
    if needs_list_end { cx.out.write_byte(b'\0') } else { Ok(()) }
}

fn print_summary(out: &mut Output, accounts: &mut Accounts, ids: &Ids) -> Result<()> {
    let mut parts = vec![("uid=", Kind::User, ids.real_user), (" gid=", Kind::Group, ids.real_group)];
    parts.extend((ids.user != ids.real_user).then_some((" euid=", Kind::User, ids.user)));
    parts.extend((ids.group != ids.real_group).then_some((" egid=", Kind::Group, ids.group)));
    parts.extend(ids.groups.iter().map(|&gid| (if gid == ids.group { " groups=" } else { "," }, Kind::Group, gid)));
    for (label, kind, id) in parts {
        write!(out, "{label}{id}")?;
        name_of(accounts, kind, id).map_or(Ok(()), |name| write!(out, "({})", visible(name)))?;
    }
    out.write_byte(b'\n')
}

fn whoami(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let (mut accounts, uid) = (Accounts::default(), credentials::user());
    let name = accounts.user_name(uid).ok_or_else(|| error!("cannot find name for user ID {uid}"))?;
    cx.out.write_line(name, b'\n').map(|()| Status::SUCCESS)
}

fn groups(cx: &mut Context, args: Args) -> Result<Status> {
    let mut accounts = Accounts::default();
    if args.operands().is_empty() {
        let names = names_of(cx, &mut accounts, Kind::Group, &Ids::own().all_groups());
        cx.out.write_line(&names.join(&b' '), b'\n')?;
    }
    for &who in args.operands() {
        if let Some(ids) = cx.carry_on(Ids::of(&accounts, who))? {
            let names = names_of(cx, &mut accounts, Kind::Group, &ids.groups);
            cx.out.write_line(&[who, b" : ", &names.join(&b' ')].concat(), b'\n')?;
        }
    }
    Ok(cx.status())
}
