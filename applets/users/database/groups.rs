//! Changes to groups, which keep `group` and `gshadow` in step.

use super::{Database, Entry, Field, status};
use crate::accounts::parse_id;
use crate::prelude::*;

impl Database {
    pub fn group_named(&self, group: &[u8]) -> Result<&Entry> {
        self.group.find(group).ok_or_else(|| error!("group {} does not exist", value(group)).status(status::NOT_FOUND))
    }

    /// By its number, or else its name.
    pub fn group_for(&self, text: &[u8]) -> Result<&Entry> {
        parse_id(text).and_then(|gid| self.group.with_number(Field::ID, gid)).map_or_else(|| self.group_named(text), Ok)
    }

    pub fn gid_for(&self, text: &[u8]) -> Result<u32> {
        let gid = self.group_for(text)?.number(Field::ID);
        gid.ok_or_else(|| error!("group {} has no valid id", value(text)).status(status::NOT_FOUND))
    }

    pub fn add_group(&mut self, group: &[u8], gid: u32) -> Result<()> {
        self.group.add(&[group, b"x", gid.to_string().as_bytes(), b""])?;
        self.gshadow.remove(group);
        self.gshadow.add(&[group, b"!", b"", b""])
    }

    pub fn remove_group(&mut self, group: &[u8]) {
        self.group.remove(group);
        self.gshadow.remove(group);
    }

    pub fn set_group_password(&mut self, group: &[u8], hash: &[u8]) -> Result<()> {
        let table = if self.gshadow.find(group).is_some() { &mut self.gshadow } else { &mut self.group };
        table.set(group, Field::PASSWORD, hash)
    }

    pub fn set_member(&mut self, group: &[u8], user: &[u8], is_wanted: bool) -> Result<()> {
        for table in [&mut self.group, &mut self.gshadow] {
            if let Some(entry) = table.find_mut(group) {
                entry.set_listed(Field::MEMBERS, user, is_wanted)?;
            }
        }
        Ok(())
    }

    /// The names of the groups that list `user`.
    pub fn groups_with(&self, user: &[u8]) -> Vec<Vec<u8>> {
        self.group
            .entries()
            .filter(|group| group.lists(Field::MEMBERS, user))
            .map(|group| group.name().to_vec())
            .collect()
    }

    /// Takes `old` out of every list of members and administrators, and puts `new` in the same ones.
    pub(super) fn replace_member(&mut self, old: &[u8], new: Option<&[u8]>) -> Result<()> {
        let replace = |entry: &mut Entry, field| match entry.lists(field, old) {
            true => entry
                .set_listed(field, old, false)
                .and_then(|()| new.map_or(Ok(()), |new| entry.set_listed(field, new, true))),
            false => Ok(()),
        };
        for entry in self.group.entries_mut() {
            replace(entry, Field::MEMBERS)?;
        }
        for entry in self.gshadow.entries_mut() {
            replace(entry, Field::MEMBERS)?;
            replace(entry, Field::ADMINISTRATORS)?;
        }
        Ok(())
    }

    /// A user whose primary group this is.
    pub fn primary_user(&self, group: &Entry) -> Option<&[u8]> {
        self.passwd.with_number(Field::GROUP, group.number(Field::ID)?).map(Entry::name)
    }

    pub fn check_not_primary(&self, group: &Entry) -> Result<()> {
        match self.primary_user(group) {
            Some(user) => Err(error!("cannot remove the primary group of user {}", value(user)).status(status::BUSY)),
            None => Ok(()),
        }
    }
}
