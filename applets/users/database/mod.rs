//! Changing the account files.
//!
//! A [`Database`] holds the locks and a [`Table`] for each file. A tool changes the tables in memory and then saves
//! them all, so an error on the way changes nothing. What must be done to several tables alike is in `users.rs` and
//! `groups.rs`.

mod groups;
mod ids;
mod lock;
mod table;
mod users;

pub use ids::{IdRange, Search, SubordinateRange};
pub use table::{Entry, Field, Table, check_field};
pub use users::{NewUser, check_name, parse_days, parse_expiry};

use super::settings::Settings;
use crate::prelude::*;
use crate::sys::{fs, signal};
use crate::text::path;
use lock::Locks;

/// The exit statuses of shadow's tools.
pub mod status {
    use crate::applet::Status;

    pub const USAGE: Status = Status(2);
    pub const BAD_ARGUMENT: Status = Status(3);
    pub const ID_IN_USE: Status = Status(4);
    pub const NOT_FOUND: Status = Status(6);
    pub const BUSY: Status = Status(8);
    pub const NAME_IN_USE: Status = Status(9);
    pub const CANNOT_UPDATE_GROUP: Status = Status(10);
    pub const HOME: Status = Status(12);
}

pub const ROOT: Row = Row::new("-R --root=DIR", "make DIR the root folder first");
pub const PREFIX: Row = Row::new("-P --prefix=DIR", "change the files under DIR, without making it the root folder");
pub const HELP: Row = Row::new("-h --help", "print this help");

/// The system whose accounts are meant: what its paths have in front of them.
#[derive(Clone, Default)]
pub struct System(Vec<u8>);

impl System {
    /// From the arguments of [`ROOT`] and [`PREFIX`].
    pub fn enter(root: Option<&[u8]>, prefix: Option<&[u8]>) -> Result<System> {
        if let Some(root) = root {
            let entered = fs::change_root(root).and_then(|()| fs::change_dir(b"/"));
            entered.or_fail_on("cannot change root directory to", root).map_err(|e| e.status(status::BAD_ARGUMENT))?;
        }
        let prefix = path::trim_slashes(prefix.unwrap_or_default());
        Ok(System(if prefix == b"/" { Vec::new() } else { prefix.to_vec() }))
    }

    pub fn path(&self, inside: &[u8]) -> Vec<u8> {
        [&self.0, inside].concat()
    }

    pub fn is_running(&self) -> bool {
        self.0.is_empty()
    }

    pub fn settings(&self, file: &str) -> Settings {
        Settings::read(&self.path(file.as_bytes()))
    }
}

pub struct Database {
    pub system: System,
    /// From `login.defs`.
    pub settings: Settings,
    pub passwd: Table,
    pub shadow: Table,
    pub group: Table,
    pub gshadow: Table,
    pub subuid: Table,
    pub subgid: Table,
    _locks: Locks,
}

impl Database {
    /// Locks and reads the files. Only `passwd` and `group` are made if they are missing.
    pub fn open(system: System) -> Result<Database> {
        let mut locks = Locks::take(&system)?;
        let mut read = |file: &str, is_needed: bool| Table::open(system.path(file.as_bytes()), is_needed, &mut locks);
        Ok(Database {
            passwd: read("/etc/passwd", true)?,
            shadow: read("/etc/shadow", false)?,
            group: read("/etc/group", true)?,
            gshadow: read("/etc/gshadow", false)?,
            subuid: read("/etc/subuid", false)?,
            subgid: read("/etc/subgid", false)?,
            settings: system.settings(Settings::LOGIN),
            system,
            _locks: locks,
        })
    }

    /// Replaces each file that has changed, and tells whether any has.
    pub fn save(&mut self) -> Result<bool> {
        // All are on the disk before any is put in place. `passwd` is last, so that a user appears only when complete.
        let mut drafts = Vec::new();
        for table in
            [&mut self.gshadow, &mut self.group, &mut self.subuid, &mut self.subgid, &mut self.shadow, &mut self.passwd]
        {
            table.draft(&mut drafts)?;
        }
        let has_changed = !drafts.is_empty();
        let _uninterrupted = signal::block_all();
        for draft in drafts {
            draft.commit(None)?;
        }
        Ok(has_changed)
    }
}

/// The one name that a tool is given.
pub fn only_name<'a>(operands: Result<&[&'a [u8]]>) -> Result<&'a [u8]> {
    operands.map(|operands| operands[0]).map_err(|error| error.status(status::USAGE))
}

/// Refuses the option `given` unless the one that it depends on is there too.
pub fn require(is_given: bool, given: &str, has_other: bool, other: &str) -> Result<()> {
    if is_given && !has_other {
        fail_usage!("{given} flag is only allowed with the {other} flag");
    }
    Ok(())
}

/// The items of a list with commas between them.
pub fn items(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    list.split(|&byte| byte == b',').filter(|item| !item.is_empty())
}
