//! One file of a listing: looking up no more than is to be shown, and sorting.

use std::cmp::Ordering;

use super::colors::Colors;
use super::config::{Config, Dereference, Format, Marks, Sort};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::sys::xattr::{self, Owner};
use crate::sys::{self, Errno, Fd, Timestamp};
use crate::text::{path, version};

/// It is small until it has [`Facts`], since most listings need only names.
pub struct Entry {
    pub name: Box<[u8]>,
    pub kind: FileKind,
    facts: Option<Box<Facts>>,
}

impl std::ops::Deref for Entry {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        static NONE: Facts = Facts::NONE;
        self.facts.as_deref().unwrap_or(&NONE)
    }
}

pub struct Facts {
    /// `None` if it was not needed, or could not be had.
    pub metadata: Option<Metadata>,
    /// The one that is shown and sorted by.
    pub time: Option<Timestamp>,
    /// What a symbolic link holds.
    pub link: Option<Vec<u8>>,
    /// What a symbolic link leads to.
    pub target: Option<Box<Metadata>>,
    pub has_access_list: bool,
    pub has_capabilities: bool,
    pub context: Option<Vec<u8>>,
}

impl Facts {
    const NONE: Facts = Facts {
        metadata: None,
        time: None,
        link: None,
        target: None,
        has_access_list: false,
        has_capabilities: false,
        context: None,
    };
}

/// The folder that entries are in.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub dir: Fd,
    pub path: &'a [u8],
    pub is_operand: bool,
}

impl Entry {
    pub fn new(name: &[u8], kind: FileKind) -> Entry {
        Entry { name: name.into(), kind, facts: None }
    }

    fn facts(&mut self) -> &mut Facts {
        self.facts.get_or_insert_with(|| Box::new(Facts::NONE))
    }

    pub fn path(&self, folder: &[u8]) -> Vec<u8> {
        path::join(if folder == b"." { b"" } else { folder }, &self.name)
    }

    pub fn examine(&mut self, config: &Config, source: Source) -> Result<()> {
        if !source.is_operand && !self.needs_metadata(config) {
            return Ok(());
        }
        let found = self.look_up(config, source);
        let (metadata, follow) = found.map_err(|errno| file_error("cannot access", &self.path(source.path), errno))?;
        self.kind = metadata.kind();
        self.facts().metadata = Some(metadata);
        self.facts().time = config.time.of(&metadata, source.dir, &self.name, follow);
        let is_long = config.format == Format::Long;
        if is_long || config.shows.context || config.colors.as_ref().is_some_and(|colors| colors.has("ca")) {
            self.read_attributes(source, follow);
        }
        if self.kind != FileKind::Symlink {
            return Ok(());
        }
        let colors_need_it = config.colors.as_ref().is_some_and(|colors| colors.needs_targets(is_long));
        if colors_need_it || config.folders_first || (is_long && config.marks >= Marks::FileType) {
            self.facts().target = fs::stat(source.dir, &self.name).ok().map(Box::new);
        }
        if is_long {
            let link = fs::read_link(source.dir, &self.name);
            self.facts().link =
                Some(link.map_err(|errno| file_error("cannot read symbolic link", &self.path(source.path), errno))?);
        }
        Ok(())
    }

    fn needs_metadata(&self, config: &Config) -> bool {
        let shows = &config.shows;
        let needs_kind =
            config.recursive || config.marks != Marks::None || config.folders_first || config.colors.is_some();
        let is_needed_for_kind = match self.kind {
            FileKind::Unknown => needs_kind,
            FileKind::Symlink if config.dereference == Dereference::Always => needs_kind,
            FileKind::Symlink => config.folders_first || config.colors.is_some(),
            FileKind::Regular => config.marks == Marks::Classify || config.colors.is_some(),
            FileKind::Directory => config.colors.is_some(),
            _ => false,
        };
        is_needed_for_kind
            || config.format == Format::Long
            || matches!(config.sort, Sort::Time | Sort::Size)
            || shows.inode
            || shows.blocks
            || shows.context
    }

    fn look_up(&self, config: &Config, source: Source) -> sys::Result<(Metadata, Follow)> {
        let look = |follow| fs::metadata(source.dir, &self.name, follow).map(|metadata| (metadata, follow));
        match (config.dereference, source.is_operand) {
            (Dereference::Always, _) | (Dereference::Operands, true) => look(Follow::Target),
            (Dereference::OperandsToFolders, true) => match look(Follow::Target) {
                Ok((file, _)) if !file.is_dir() => look(Follow::Link),
                Err(Errno::NOENT | Errno::LOOP) => look(Follow::Link),
                outcome => outcome,
            },
            _ => look(Follow::Link),
        }
    }

    fn read_attributes(&mut self, source: Source, follow: Follow) {
        let path = || self.path(source.path);
        let names =
            xattr::names_under(source.dir, &self.name, follow).or_else(|_| Owner::Named(&path(), follow).names());
        let names = names.unwrap_or_default();
        let has = |wanted| xattr::split(&names).any(|name| name == wanted);
        if has(xattr::SECURITY_CONTEXT) {
            let context = Owner::Named(&path(), follow).get(xattr::SECURITY_CONTEXT).unwrap_or_default();
            self.facts().context =
                xattr::split(&context).next().filter(|&context| context != b"unlabeled").map(<[u8]>::to_vec);
        }
        self.facts().has_access_list = has(xattr::ACCESS_LIST) || has(xattr::DEFAULT_ACCESS_LIST);
        self.facts().has_capabilities = has(xattr::CAPABILITIES);
    }

    fn leads_to_folder(&self) -> bool {
        self.kind == FileKind::Directory || self.target.as_ref().is_some_and(|target| target.is_dir())
    }

    fn extension(&self) -> &[u8] {
        memchr::memrchr(b'.', &self.name).map_or(b"", |dot| &self.name[dot..])
    }

    pub fn color<'c>(&self, colors: &'c Colors) -> Option<&'c [u8]> {
        let (mode, links) = self.metadata.as_ref().map_or((0, 1), |file| (file.mode, file.links));
        let key = match (self.kind, &self.target) {
            (FileKind::Symlink, Some(target)) if colors.links_look_like_targets() => {
                colors.key(target.kind(), target.mode, links, false)
            }
            (FileKind::Symlink, None) if colors.links_look_like_targets() || colors.has("or") => "or",
            (kind, _) => colors.key(kind, mode, links, self.has_capabilities),
        };
        colors.code(key, &self.name)
    }

    /// For what follows the arrow of a link.
    pub fn target_color<'c>(&self, colors: &'c Colors, name: &[u8]) -> Option<&'c [u8]> {
        match &self.target {
            Some(target) => colors.code(colors.key(target.kind(), target.mode, 1, false), name),
            None => colors.get(if colors.has("mi") { "mi" } else { "or" }),
        }
    }
}

pub fn sort(entries: &mut [Entry], config: &Config) {
    if config.sort == Sort::None {
        return;
    }
    let size = |entry: &Entry| entry.metadata.as_ref().map_or(0, |metadata| metadata.size);
    let width = |entry: &Entry| config.charset.width(&super::printer::quote(config, &entry.name, b""));
    crate::sort::by(entries, |a, b| {
        let order = match config.sort {
            Sort::None | Sort::Name => Ordering::Equal,
            Sort::Time => b.time.cmp(&a.time),
            Sort::Size => size(b).cmp(&size(a)),
            Sort::Extension => a.extension().cmp(b.extension()),
            Sort::Version => version::compare(&a.name, &b.name),
            Sort::Width => width(a).cmp(&width(b)),
        };
        let order = order.then_with(|| a.name.cmp(&b.name));
        let groups = if config.folders_first { b.leads_to_folder().cmp(&a.leads_to_folder()) } else { Ordering::Equal };
        groups.then(if config.reverse { order.reverse() } else { order })
    });
}
