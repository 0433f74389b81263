//! `chown` and `chgrp`: change the owners and groups of files.

use super::change::{self, Change, Verbosity};
use crate::accounts::{self, Accounts};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::text::split_once;
use crate::walk::{Event, Links, Walk};

options! {
    Opt:
    From("--from=USER:GROUP", "change only files that belong to these now"),
    Changes(change::CHANGES),
    Silent(change::SILENT),
    Verbose(change::VERBOSE),
    Dereference("--dereference", "change what a symbolic link leads to, as usual"),
    NoDereference("-h --no-dereference", "change a symbolic link itself"),
    NoPreserveRoot(change::NO_PRESERVE_ROOT),
    PreserveRoot(change::PRESERVE_ROOT),
    Reference(change::REFERENCE),
    Recursive(change::RECURSIVE),
    FollowOperands("-H", "with -R, go into links to folders that are operands"),
    FollowAll("-L", "with -R, go into all links to folders"),
    FollowNone("-P", "with -R, go into no links, as usual"),
}

pub static CHOWN: Applet = Applet {
    names: &["chown"],
    about: "Change the owner and group of files",
    usage: "[OPTION]... [USER][:[GROUP]] FILE...\n[OPTION]... --reference=FILE FILE...",
    notes: "USER: with no GROUP stands for the user's own group.",
    ..applet!(main)
};

pub static CHGRP: Applet = Applet {
    names: &["chgrp"],
    about: "Change the group of files",
    usage: "[OPTION]... GROUP FILE...\n[OPTION]... --reference=FILE FILE...",
    ..applet!(main)
};

/// An id, with how it is shown.
type Id = Option<(u32, Vec<u8>)>;

#[derive(Default)]
struct Owner {
    user: Id,
    group: Id,
}

impl Owner {
    fn ids(&self) -> [Option<u32>; 2] {
        [&self.user, &self.group].map(|id| id.as_ref().map(|(id, _)| *id))
    }

    fn owns(&self, file: &Metadata) -> bool {
        let [uid, gid] = self.ids();
        uid.is_none_or(|uid| uid == file.uid) && gid.is_none_or(|gid| gid == file.gid)
    }

    /// The owner of `file`, in the parts that are wanted.
    fn of(file: &Metadata, accounts: &mut Accounts, with_user: bool, with_group: bool) -> Owner {
        let user = with_user.then(|| (file.uid, accounts.user_label(file.uid)));
        Owner { user, group: with_group.then(|| (file.gid, accounts.group_label(file.gid))) }
    }

    fn label(&self) -> String {
        let parts: Vec<&[u8]> = [&self.user, &self.group].into_iter().flatten().map(|(_, label)| &label[..]).collect();
        visible(&parts.join(&b':')).to_string()
    }

    fn parse(cx: &mut Context, accounts: &Accounts, spec: &[u8]) -> Result<Owner> {
        let (user, group) = split_once(spec, b':').map_or((spec, None), |(user, group)| (user, Some(group)));
        let outcome = Owner::from_parts(accounts, user, group);
        if let (Err(_), None, Some((user, group))) = (&outcome, group, split_once(spec, b'.'))
            && let Ok(owner) = Owner::from_parts(accounts, user, Some(group))
        {
            cx.warn(error!("warning: '.' should be ':': {}", value(spec)));
            return Ok(owner);
        }
        outcome.map_err(|what| error!("invalid {what}: {}", value(spec)))
    }

    /// The error is the name of the part that is wrong.
    fn from_parts(accounts: &Accounts, user: &[u8], group: Option<&[u8]>) -> Result<Owner, &'static str> {
        let find = |text: &[u8], by_name: &dyn Fn() -> Option<u32>, what| match text {
            [] => Ok(None),
            _ => match if text.starts_with(b"+") { None } else { by_name() } {
                Some(id) => Ok(Some((id, text.to_vec()))),
                None => accounts::parse_id(text).map(|id| Some((id, id.to_string().into_bytes()))).ok_or(what),
            },
        };
        let group = match group {
            Some([]) if !user.is_empty() => {
                let gid = accounts.user_named(user).ok_or("spec")?.gid;
                Ok(Some((
                    gid,
                    accounts.group_with_id(gid).map_or(gid.to_string().into_bytes(), |group| group.name.to_vec()),
                )))
            }
            Some(group) => find(group, &|| accounts.group_named(group).map(|group| group.gid), "group"),
            None => Ok(None),
        };
        Ok(Owner { user: find(user, &|| accounts.user_named(user).map(|user| user.uid), "user")?, group: group? })
    }
}

struct Chown {
    new: Owner,
    required: Owner,
    follow: Follow,
    verbosity: Verbosity,
    accounts: Accounts,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (links, follow) = link_handling(&args)?;
    let (mut accounts, sets_user) = (Accounts::default(), cx.name == "chown");
    let required = Owner::parse(cx, &accounts, args.value(Opt::From).unwrap_or_default())?;
    let operands = args.operands_between(if args.has(Opt::Reference) { 1 } else { 2 }, usize::MAX)?;
    let (new, files) = match change::reference(args.value(Opt::Reference))? {
        Some(like) => (Owner::of(&like, &mut accounts, sets_user, true), operands),
        None if sets_user => (Owner::parse(cx, &accounts, operands[0])?, &operands[1..]),
        None => match Owner::from_parts(&accounts, b"", Some(operands[0])) {
            Ok(group) => (group, &operands[1..]),
            Err(_) => fail!("invalid group: {}", value(operands[0])),
        },
    };
    let settings = change::settings!(args, Opt);
    let mut chown = Chown { new, required, follow, verbosity: settings.verbosity, accounts };
    change::for_each(cx, &settings, files, links, &mut chown)
}

/// Which links the walk goes into, and whether a link or its target is changed.
fn link_handling(args: &Args<Opt>) -> Result<(Links, Follow)> {
    let last_of = |keys| args.last_key(keys);
    let choice = last_of(&[Opt::Dereference, Opt::NoDereference]);
    let follow = if choice == Some(Opt::NoDereference) { Follow::Link } else { Follow::Target };
    match last_of(&[Opt::FollowOperands, Opt::FollowAll, Opt::FollowNone]) {
        _ if !args.has(Opt::Recursive) => Ok((Links::Never, follow)),
        Some(Opt::FollowOperands) => Ok((Links::AtStart, follow)),
        Some(Opt::FollowAll) => Ok((Links::Always, follow)),
        _ if choice == Some(Opt::Dereference) => fail!("-R --dereference requires either -H or -L"),
        _ => Ok((Links::Never, Follow::Link)),
    }
}

impl Change for Chown {
    fn folder_event(&self) -> Event {
        Event::Leave
    }

    fn change(&mut self, cx: &mut Context, walk: &mut Walk) -> Result<()> {
        let [uid, gid] = self.new.ids();
        let is_link = walk.kind() == FileKind::Symlink;
        // Only a link needs following, and anything else may have become one.
        let follow = if is_link || walk.follow() == Follow::Target { self.follow } else { Follow::Link };
        let change = || {
            let what = if uid.is_some() { "changing ownership of" } else { "changing group of" };
            fs::set_owner(walk.parent(), walk.name(), uid, gid, follow).or_fail_on(what, walk.path())
        };
        if self.verbosity == Verbosity::Nothing && self.required.ids() == [None, None] && !is_link {
            return change();
        }
        let what = if is_link && follow == Follow::Target { "cannot dereference" } else { "cannot access" };
        let file = fs::metadata(walk.parent(), walk.name(), follow).or_fail_on(what, walk.path())?;
        let is_chosen = self.required.owns(&file);
        let outcome = if is_chosen { change() } else { Ok(()) };
        let has_changed = outcome.is_ok().then(|| is_chosen && !self.new.owns(&file));
        if self.verbosity == Verbosity::Everything
            || (self.verbosity == Verbosity::Changes && has_changed == Some(true))
        {
            self.describe(cx, walk.path(), &file, has_changed)?;
        }
        outcome
    }

    fn describe_unreachable(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        writeln!(cx.out, "failed to change {} of {} to {}", self.subject(), quoted(path), self.new.label())
    }
}

impl Chown {
    fn subject(&self) -> &'static str {
        if self.new.user.is_none() && self.new.group.is_some() { "group" } else { "ownership" }
    }

    /// `has_changed` is `None` after a failure.
    fn describe(&mut self, cx: &mut Context, path: &[u8], file: &Metadata, has_changed: Option<bool>) -> Result<()> {
        let old = Owner::of(file, &mut self.accounts, self.new.user.is_some(), self.new.group.is_some()).label();
        let (subject, file, new) = (self.subject(), quoted(path), self.new.label());
        match has_changed {
            Some(true) => writeln!(cx.out, "changed {subject} of {file} from {old} to {new}"),
            Some(false) if old.is_empty() => writeln!(cx.out, "{subject} of {file} retained"),
            Some(false) => writeln!(cx.out, "{subject} of {file} retained as {old}"),
            None => writeln!(cx.out, "failed to change {subject} of {file} from {old} to {new}"),
        }
    }
}
