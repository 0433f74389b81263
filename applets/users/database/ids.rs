//! Choosing free ids, and the ranges of subordinate ids that a user may map into a namespace.

use super::{Database, Entry, Field, Table, status};
use crate::accounts::parse_id;
use crate::hash::Set;
use crate::prelude::*;
use crate::text::split_once;

/// Which free id is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    /// As `adduser` does.
    Lowest,
    /// As `useradd` does, so that a removed user's files do not pass to the next.
    AboveAll,
    /// As `useradd --system` does.
    BelowAll,
}

#[derive(Clone, Copy)]
pub struct IdRange {
    pub first: u32,
    pub last: u32,
    pub search: Search,
}

impl IdRange {
    pub fn contains(self, id: u32) -> bool {
        (self.first..=self.last).contains(&id)
    }

    /// An id that none of `tables` has.
    pub fn free_id(self, tables: &[&Table]) -> Result<u32> {
        let mut used = Set::default();
        for table in tables {
            used.extend(table.entries().filter_map(|entry| entry.number(Field::ID)).filter(|&id| self.contains(id)));
        }
        let beyond = match self.search {
            Search::Lowest => None,
            Search::AboveAll => used.iter().max().and_then(|id| id.checked_add(1)),
            Search::BelowAll => used.iter().min().and_then(|id| id.checked_sub(1)),
        };
        let mut free = (self.first..=self.last).filter(|id| !used.contains(id));
        let any = if self.search == Search::BelowAll { free.next_back() } else { free.next() };
        let none_free = || error!("no id from {} to {} is free", self.first, self.last).status(status::ID_IN_USE);
        beyond.filter(|&id| self.contains(id)).or(any).ok_or_else(none_free)
    }
}

/// From `first` up to but not including `end`.
#[derive(Clone, Copy)]
pub struct SubordinateRange {
    first: u64,
    end: u64,
}

impl SubordinateRange {
    /// From `FIRST-LAST`.
    pub fn parse(text: &[u8]) -> Option<SubordinateRange> {
        let (first, last) = split_once(text, b'-')?;
        let (first, last) = (u64::from(parse_id(first)?), u64::from(parse_id(last)?));
        (first <= last).then_some(SubordinateRange { first, end: last + 1 })
    }

    fn of(entry: &Entry) -> Option<SubordinateRange> {
        let first = u64::from(entry.number(Field::FIRST)?);
        Some(SubordinateRange { first, end: first + u64::from(entry.number(Field::COUNT)?) })
    }

    fn overlaps(self, other: SubordinateRange) -> bool {
        self.first < other.end && other.first < self.end
    }

    fn all_of(user: &[u8], table: &Table) -> Vec<SubordinateRange> {
        table.entries().filter(|entry| entry.name() == user).filter_map(SubordinateRange::of).collect()
    }

    pub fn grant(self, user: &[u8], table: &mut Table) -> Result<()> {
        let is_covered = Self::all_of(user, table).iter().any(|old| old.first <= self.first && self.end <= old.end);
        if self.first >= self.end || is_covered {
            return Ok(());
        }
        table.add(&[user, self.first.to_string().as_bytes(), (self.end - self.first).to_string().as_bytes()])
    }

    pub fn revoke(self, user: &[u8], table: &mut Table) -> Result<()> {
        let ranges = Self::all_of(user, table);
        if ranges.iter().any(|old| old.overlaps(self)) {
            table.remove(user);
            for old in ranges {
                SubordinateRange { end: old.end.min(self.first), ..old }.grant(user, table)?;
                SubordinateRange { first: old.first.max(self.end), ..old }.grant(user, table)?;
            }
        }
        Ok(())
    }
}

impl Database {
    /// What `login.defs` gives to `kind`, which is `UID` or `GID`.
    pub fn id_range(&self, kind: &str, is_system: bool) -> IdRange {
        let setting =
            |start: &str, end: &str, default| self.settings.number(&[start, kind, end].concat()).unwrap_or(default);
        let first = setting("", "_MIN", 1000);
        if is_system {
            let last = setting("SYS_", "_MAX", first.saturating_sub(1));
            return IdRange { first: setting("SYS_", "_MIN", 101), last, search: Search::BelowAll };
        }
        IdRange { first, last: setting("", "_MAX", 60000), search: Search::AboveAll }
    }

    /// Gives the user the first free ranges, if the system keeps such.
    pub fn grant_subordinate_ids(&mut self, user: &[u8]) -> Result<()> {
        for (kind, table) in [("SUB_UID", &mut self.subuid), ("SUB_GID", &mut self.subgid)] {
            let setting =
                |end: &str, default| u64::from(self.settings.number(&[kind, end].concat()).unwrap_or(default));
            let (mut first, count) = (setting("_MIN", 100_000), setting("_COUNT", 65536));
            let taken: Vec<SubordinateRange> = table.entries().filter_map(SubordinateRange::of).collect();
            while let Some(other) =
                taken.iter().find(|other| other.overlaps(SubordinateRange { first, end: first + count }))
            {
                first = other.end;
            }
            if table.is_in_use() && first + count > setting("_MAX", 600_100_000) + 1 {
                return Err(error!("can't create subordinate ids: no range of {count} is free").status(Status(16)));
            }
            if table.find(user).is_none() {
                SubordinateRange { first, end: first + count }.grant(user, table)?;
            }
        }
        Ok(())
    }
}
