//! One account file in memory. Lines that no tool changes are written back byte for byte, whatever they hold.

use super::lock::Locks;
use super::{items, status};
use crate::accounts::parse_id;
use crate::io::Replacement;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, Metadata};
use crate::sys::{Errno, Fd, storage};

/// A place on a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Field(usize);

impl Field {
    pub const NAME: Field = Field(0);
    pub const PASSWORD: Field = Field(1);
    /// In `passwd` and `group`.
    pub const ID: Field = Field(2);

    // passwd
    pub const GROUP: Field = Field(3);
    pub const COMMENT: Field = Field(4);
    pub const HOME: Field = Field(5);
    pub const SHELL: Field = Field(6);

    // shadow, in days
    pub const CHANGED: Field = Field(2);
    pub const MIN_AGE: Field = Field(3);
    pub const MAX_AGE: Field = Field(4);
    pub const WARNING: Field = Field(5);
    pub const INACTIVE: Field = Field(6);
    pub const EXPIRY: Field = Field(7);

    // group and gshadow
    pub const ADMINISTRATORS: Field = Field(2);
    pub const MEMBERS: Field = Field(3);

    // subuid and subgid
    pub const FIRST: Field = Field(1);
    pub const COUNT: Field = Field(2);
}

/// Refuses what would add a field or a line, or could pose as one on a terminal. `what` names it in the message.
pub fn check_field(text: &[u8], what: &str) -> Result<()> {
    if text.iter().any(|&byte| byte == b':' || byte.is_ascii_control()) {
        return Err(error!("invalid {what} {}", value(text)).status(status::BAD_ARGUMENT));
    }
    Ok(())
}

/// A line. Every change to it goes through [`check_field`].
#[derive(Clone)]
pub struct Entry(Vec<u8>);

impl Entry {
    pub fn new(fields: &[&[u8]]) -> Result<Entry> {
        fields.iter().try_for_each(|field| check_field(field, "field"))?;
        Ok(Entry(fields.join(&b':')))
    }

    /// The lines of a file that are entries.
    pub fn all_in(content: &[u8]) -> impl Iterator<Item = Entry> {
        content.split(|&byte| byte == b'\n').map(|line| Entry(line.to_vec())).filter(Entry::is_understood)
    }

    pub fn get(&self, field: Field) -> &[u8] {
        self.0.split(|&byte| byte == b':').nth(field.0).unwrap_or_default()
    }

    pub fn name(&self) -> &[u8] {
        self.get(Field::NAME)
    }

    pub fn number(&self, field: Field) -> Option<u32> {
        parse_id(self.get(field))
    }

    pub fn set(&mut self, field: Field, text: &[u8]) -> Result<()> {
        check_field(text, "field")?;
        let mut fields: Vec<&[u8]> = self.0.split(|&byte| byte == b':').collect();
        fields.resize(fields.len().max(field.0 + 1), b"");
        fields[field.0] = text;
        self.0 = fields.join(&b':');
        Ok(())
    }

    pub fn set_number(&mut self, field: Field, number: u32) -> Result<()> {
        self.set(field, number.to_string().as_bytes())
    }

    /// Whether `user` is in the list in `field`.
    pub fn lists(&self, field: Field, user: &[u8]) -> bool {
        items(self.get(field)).any(|member| member == user)
    }

    /// Adds `user` to the list in `field`, or takes them out of it.
    pub fn set_listed(&mut self, field: Field, user: &[u8], is_wanted: bool) -> Result<()> {
        if self.lists(field, user) == is_wanted {
            return Ok(());
        }
        let mut members: Vec<&[u8]> = items(self.get(field)).filter(|&member| member != user).collect();
        members.extend(is_wanted.then_some(user));
        self.set(field, &members.join(&b','))
    }

    /// Not a comment, a line for NIS, or one too short for any of the files.
    fn is_understood(&self) -> bool {
        !matches!(self.0[..], [b'#' | b'+' | b'-' | b':', ..])
            && self.0.iter().filter(|&&byte| byte == b':').count() >= 2
    }
}

pub struct Table {
    path: Vec<u8>,
    /// The file as it is on the disk.
    saved: Vec<u8>,
    metadata: Option<Metadata>,
    is_in_use: bool,
    lines: Vec<Entry>,
}

impl Table {
    pub(super) fn open(path: Vec<u8>, is_needed: bool, locks: &mut Locks) -> Result<Table> {
        let is_in_use = is_needed || fs::stat(Fd::CWD, &path).err() != Some(Errno::NOENT);
        let mut table = Table { path, saved: Vec::new(), metadata: None, is_in_use, lines: Vec::new() };
        if is_in_use {
            locks.add(&table.path)?;
            table.read().map_err(|errno| file_error("cannot open", &table.path, errno).status(Status::FAILURE))?;
        }
        Ok(table)
    }

    fn read(&mut self) -> crate::sys::Result<()> {
        match fs::stat(Fd::CWD, &self.path) {
            Err(Errno::NOENT) => return Ok(()),
            found => self.metadata = Some(found?),
        }
        // A board with a read-only root links these files to a place that can be written.
        self.path = resolve::canonical(&self.path, MustExist::All, Follow::Target)?;
        self.saved = fs::read(&self.path)?;
        let lines = self.saved.split_inclusive(|&byte| byte == b'\n');
        self.lines = lines.map(|line| Entry(line.strip_suffix(b"\n").unwrap_or(line).to_vec())).collect();
        Ok(())
    }

    /// Whether the system has this file. If not, what is added to it is dropped.
    pub fn is_in_use(&self) -> bool {
        self.is_in_use
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.lines.iter().filter(|line| line.is_understood())
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.lines.iter_mut().filter(|line| line.is_understood())
    }

    pub fn find(&self, name: &[u8]) -> Option<&Entry> {
        self.entries().find(|entry| entry.name() == name)
    }

    pub fn find_mut(&mut self, name: &[u8]) -> Option<&mut Entry> {
        self.entries_mut().find(|entry| entry.name() == name)
    }

    pub fn with_number(&self, field: Field, number: u32) -> Option<&Entry> {
        self.entries().find(|entry| entry.number(field) == Some(number))
    }

    pub fn has_id(&self, id: u32) -> bool {
        self.with_number(Field::ID, id).is_some()
    }

    /// Changes a field of the entry `name`, if there is one.
    pub fn set(&mut self, name: &[u8], field: Field, text: &[u8]) -> Result<()> {
        self.find_mut(name).map_or(Ok(()), |entry| entry.set(field, text))
    }

    /// At the end, but before the lines that bring in NIS.
    pub fn add(&mut self, fields: &[&[u8]]) -> Result<()> {
        let entry = Entry::new(fields)?;
        if self.is_in_use {
            let place = self.lines.iter().position(|line| line.0.starts_with(b"+")).unwrap_or(self.lines.len());
            self.lines.insert(place, entry);
        }
        Ok(())
    }

    pub fn remove(&mut self, name: &[u8]) {
        self.lines.retain(|line| !line.is_understood() || line.name() != name);
    }

    /// If it has changed, writes what will become the backup `FILE-` and the file.
    pub(super) fn draft(&mut self, drafts: &mut Vec<Replacement>) -> Result<()> {
        let mut content = Vec::new();
        for line in &self.lines {
            content.extend_from_slice(&line.0);
            content.push(b'\n');
        }
        if content == self.saved || content.strip_suffix(b"\n") == Some(&self.saved) {
            return Ok(());
        }
        if self.metadata.is_some() {
            drafts.push(self.write(&[&self.path[..], b"-"].concat(), &self.saved)?);
        }
        drafts.push(self.write(&self.path, &content)?);
        self.saved = content;
        Ok(())
    }

    fn write(&self, path: &[u8], content: &[u8]) -> Result<Replacement> {
        let write = || {
            let draft = Replacement::new(Fd::CWD, path, self.metadata.as_ref())?;
            let file = draft.descriptor();
            if self.metadata.is_none() {
                file.set_mode(0o644)?;
            }
            file.write_all(content).and_then(|()| storage::sync(file)).map(|()| draft)
        };
        write().map_err(|errno| file_error("cannot write", path, errno).status(Status::FAILURE))
    }
}
