//! Making, moving, handing over and removing a home folder. No link inside it is ever followed, since its user may
//! have put it there.

use super::database::{Database, Entry, Field, status};
use crate::copy::{self, Copier, Method, Outcome, Preserve};
use crate::prelude::*;
use crate::resolve;
use crate::sys::fs::{self, Follow};
use crate::sys::{self, Errno, Fd};
use crate::text::path;
use crate::walk::{self, Event, Walk};

#[derive(Clone, Copy)]
pub struct Owner {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
}

impl Owner {
    pub fn of(user: &Entry) -> Owner {
        Owner { uid: user.number(Field::ID), gid: user.number(Field::GROUP) }
    }
}

pub fn exists(path: &[u8]) -> bool {
    fs::lstat(Fd::CWD, path).is_ok()
}

fn failed(error: Error) -> Error {
    error.status(status::HOME)
}

/// Makes `home` with a copy of what is in `skeleton`, if there is such a folder.
pub fn create(cx: &mut Context, home: &[u8], skeleton: Option<&[u8]>, owner: Owner, mode: u32) -> Result<()> {
    let umask = fs::set_umask(0o022);
    // It stays closed to its user until it is complete.
    let made = fs::make_dirs(path::parent(home)).and_then(|()| fs::make_dir(Fd::CWD, home, 0o700));
    fs::set_umask(umask);
    made.or_fail_on("cannot create directory", home).map_err(failed)?;
    if let Some(skeleton) = skeleton {
        let preserve = Preserve { mode: true, times: true, links: true, ..Preserve::default() };
        let options = copy::Options { recursive: true, preserve, ..copy::Options::default() };
        for file in fs::list(Fd::CWD, skeleton).unwrap_or_default() {
            Copier::new(cx, &options).copy(&path::join(skeleton, &file), &path::join(home, &file))?;
        }
    }
    hand_over(home, None, owner)?;
    fs::set_mode(Fd::CWD, home, mode).or_fail_on("cannot set the mode of", home).map_err(failed)?;
    check_reports(cx)
}

/// Gives the user a folder that is there already, but not what is in it. `/` and `/dev/null` are left alone.
pub fn adopt(home: &[u8], owner: Owner, mode: u32) -> Result<()> {
    let Ok(folder) = fs::open_dir(Fd::CWD, home, Follow::Link) else { return Ok(()) };
    if folder.metadata()?.id == fs::stat(Fd::CWD, b"/")?.id {
        return Ok(());
    }
    let adopted = folder.set_owner(owner.uid, owner.gid).and_then(|()| folder.set_mode(mode));
    adopted.or_fail_on("cannot change the owner of", home).map_err(failed)
}

pub fn relocate(cx: &mut Context, from: &[u8], to: &[u8]) -> Result<()> {
    if exists(to) {
        return Err(failed(error!("directory {} exists", name(to))));
    }
    let options =
        copy::Options { method: Method::Move, recursive: true, preserve: Preserve::ALL, ..Default::default() };
    // To another file system it is copied.
    if Copier::new(cx, &options).copy(from, to)? == Outcome::Copied {
        remove_tree(from)?;
    }
    check_reports(cx)
}

/// A [`Copier`] reports its failures itself.
fn check_reports(cx: &Context) -> Result<()> {
    if cx.status().is_success() { Ok(()) } else { Err(Error::quiet(status::HOME)) }
}

/// Gives `new` the files that are `old`'s, or all of them.
pub fn hand_over(home: &[u8], old: Option<Owner>, new: Owner) -> Result<()> {
    for_each_file(home, "cannot change the owner of", &|walk, _| {
        let file = walk.metadata()?;
        let uid = new.uid.filter(|&uid| uid != file.uid && old.is_none_or(|old| old.uid == Some(file.uid)));
        let gid = new.gid.filter(|&gid| gid != file.gid && old.is_none_or(|old| old.gid == Some(file.gid)));
        if uid.is_none() && gid.is_none() {
            return Ok(());
        }
        fs::set_owner(walk.parent(), walk.name(), uid, gid, Follow::Link)
    })
}

/// Removes the home of a user who is no longer in `database`. Unless `is_forced`, it must be theirs alone.
pub fn remove(database: &Database, user: &Entry, is_forced: bool) -> Result<()> {
    let (inside, home) = (path::trim_slashes(user.get(Field::HOME)), database.system.path(user.get(Field::HOME)));
    let found = fs::lstat(Fd::CWD, &home).or_fail_on("cannot remove", &home).map_err(failed)?;
    let is_root = fs::stat(Fd::CWD, &database.system.path(b"/")).is_ok_and(|root| root.id == found.id);
    if is_root || !inside.starts_with(b"/") || !found.is_dir() {
        return Err(failed(error!("{} is no home directory, not removing", name(&home))));
    }
    if !is_forced && Some(found.uid) != user.number(Field::ID) {
        return Err(failed(error!("{} not owned by {}, not removing", name(&home), visible(user.name()))));
    }
    let sharer = database.passwd.entries().find(|other| resolve::is_within(other.get(Field::HOME), inside));
    if let Some(other) = sharer.filter(|_| !is_forced) {
        let other = visible(other.name());
        return Err(failed(error!("not removing directory {} (would remove the home of user {other})", name(&home))));
    }
    remove_tree(&home)
}

fn remove_tree(home: &[u8]) -> Result<()> {
    for_each_file(home, "cannot remove", &|walk, event| match event {
        Event::Leave => fs::remove_dir(walk.parent(), walk.name()),
        _ => fs::unlink(walk.parent(), walk.name()),
    })
}

/// Where the user's mail is kept.
pub fn mailbox(database: &Database, user: &[u8]) -> Vec<u8> {
    database.system.path(&path::join(database.settings.get("MAIL_DIR").unwrap_or(b"/var/mail"), user))
}

/// Visits a folder after its contents, and goes on past a failure.
fn for_each_file(home: &[u8], what: &str, visit: &dyn Fn(&mut Walk, Event) -> sys::Result<()>) -> Result<()> {
    let mut walk = Walk::new(Fd::CWD, home, walk::Options::default());
    let mut outcome = Ok(());
    while let Some(event) = walk.advance() {
        let done = match event {
            Event::Enter | Event::Loop(_) => Ok(()),
            Event::File | Event::Leave => visit(&mut walk, event),
            Event::Unreadable(errno) | Event::Failed(errno) => Err(errno),
        };
        if outcome.is_ok() && done != Err(Errno::NOENT) {
            outcome = done.or_fail_on(what, walk.path());
        }
    }
    outcome.map_err(failed)
}
