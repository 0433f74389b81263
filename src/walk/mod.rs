//! The one walk over a tree of files.
//!
//! Each folder is opened under its parent's descriptor, so a link that is swapped in cannot lead the walk elsewhere,
//! and the length of a path does not matter. Act on a file through [`Walk::parent`] and [`Walk::name`] to keep that.

mod ahead;
mod listing;

use std::sync::Arc;

pub use ahead::Ahead;
use ahead::{Offers, Scouted};
use listing::Listing;
pub use listing::Order;

use crate::pool::Pool;
use crate::sys::fs::{self, FileId, FileKind, Follow, Metadata};
use crate::sys::{Errno, Fd, File, Result};
use crate::text::path;

/// Folders further up than this are closed, and opened again on the way back.
const MOST_OPEN: usize = 24;

/// Which symbolic links stand for what they lead to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Links {
    /// `-P`
    #[default]
    Never,
    /// `-H`: only the starting point.
    AtStart,
    /// `-L`
    Always,
}

impl Links {
    pub fn at_depth(self, depth: usize) -> Follow {
        if self == Links::Always || (self == Links::AtStart && depth == 0) { Follow::Target } else { Follow::Link }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub links: Links,
    pub order: Order,
    /// A folder on another file system is visited, but its contents are not.
    pub one_file_system: bool,
}

/// What the walk has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Anything but a folder. That includes a link to follow that leads nowhere.
    File,
    /// A folder, before it is opened. Its [`Event::Leave`] always comes.
    Enter,
    /// The folder just entered cannot be read. Its [`Event::Leave`] is next.
    Unreadable(Errno),
    /// A folder, after its contents.
    Leave,
    /// A link to the folder above at this depth. It is not entered.
    Loop(usize),
    /// The file could not be looked at. Or the way back to this folder was moved away, and the walk is over.
    Failed(Errno),
}

/// What is known of a file on the current path.
#[derive(Clone, Copy)]
struct Node {
    /// Its name is `path[name_start..path_end]`.
    name_start: usize,
    path_end: usize,
    kind: FileKind,
    metadata: Option<Metadata>,
}

enum Handle {
    Open(Arc<File>),
    Closed(FileId),
}

/// A folder whose contents are being visited.
struct Level {
    node: Node,
    handle: Handle,
    listing: Listing,
    visited: usize,
    offers: Offers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Start,
    Descend,
    Leave,
    Sibling,
}

pub struct Walk {
    options: Options,
    base: Fd,
    path: Vec<u8>,
    levels: Vec<Level>,
    /// The levels before this one are closed.
    first_open: usize,
    most_open: usize,
    current: Node,
    next: Next,
    helpers: Option<(Arc<Pool<'static>>, Ahead)>,
    /// The contents of the current folder, if they were read in advance.
    listed: Option<Listing>,
}

impl Walk {
    /// A walk that starts at `start` under the folder `base`.
    pub fn new(base: Fd, start: &[u8], options: Options) -> Walk {
        let current = Node { name_start: 0, path_end: start.len(), kind: FileKind::Unknown, metadata: None };
        Walk {
            options,
            base,
            path: start.to_vec(),
            levels: Vec::new(),
            first_open: 0,
            most_open: MOST_OPEN,
            current,
            next: Next::Start,
            helpers: None,
            listed: None,
        }
    }

    /// Moves on. The other methods then describe the file that the event is about.
    pub fn advance(&mut self) -> Option<Event> {
        match std::mem::replace(&mut self.next, Next::Sibling) {
            Next::Start => return Some(self.arrive()),
            Next::Leave => return Some(Event::Leave),
            Next::Sibling => {}
            Next::Descend => {
                if let Err(errno) = self.descend() {
                    self.next = Next::Leave;
                    return Some(Event::Unreadable(errno));
                }
            }
        }
        while self.step_sideways()? {
            let is_offered = self.current.kind == FileKind::Directory && self.helpers.is_some();
            self.listed = match if is_offered { self.collect() } else { None } {
                Some(Scouted::Gone) => continue,
                Some(Scouted::Listed(listing)) => Some(listing),
                Some(Scouted::Nothing) | None => None,
            };
            return Some(self.arrive());
        }
        self.ascend()
    }

    /// False at the end of a folder, and `None` at the end of the walk.
    fn step_sideways(&mut self) -> Option<bool> {
        let level = self.levels.last_mut()?;
        self.path.truncate(level.node.path_end);
        let Some(item) = level.listing.items.get(level.visited) else { return Some(false) };
        if !self.path.ends_with(b"/") {
            self.path.push(b'/');
        }
        let name_start = self.path.len();
        self.path.extend_from_slice(level.listing.name(item));
        let metadata = level.listing.metadata.get(level.visited).copied().flatten();
        self.current = Node { name_start, path_end: self.path.len(), kind: item.kind, metadata };
        level.visited += 1;
        Some(true)
    }

    /// After [`Event::Enter`], skips the contents. [`Event::Leave`] still comes.
    pub fn prune(&mut self) {
        if self.next == Next::Descend {
            self.next = Next::Leave;
        }
    }

    /// After [`Event::Enter`], skips the contents and [`Event::Leave`] too.
    pub fn skip(&mut self) {
        self.next = Next::Sibling;
    }

    /// The starting point as it was spelt, and the names below it.
    pub fn path(&self) -> &[u8] {
        &self.path
    }

    /// The path of the folder above at `depth`, or of the file itself at its own depth.
    pub fn path_at(&self, depth: usize) -> &[u8] {
        &self.path[..self.levels.get(depth).map_or(self.path.len(), |level| level.node.path_end)]
    }

    /// The part of the path below the starting point.
    pub fn relative_path(&self) -> &[u8] {
        let below = &self.path[self.path_at(0).len()..];
        below.strip_prefix(b"/").unwrap_or(below)
    }

    /// The folder that holds the file. It is valid until the walk moves on.
    pub fn parent(&self) -> Fd {
        match self.levels.last() {
            Some(Level { handle: Handle::Open(folder), .. }) => ***folder,
            Some(_) => Fd(-1),
            None => self.base,
        }
    }

    /// The name under [`Walk::parent`]. For the starting point, that is its whole path.
    pub fn name(&self) -> &[u8] {
        &self.path[self.current.name_start..]
    }

    /// The last component of the path.
    pub fn base_name(&self) -> &[u8] {
        if self.levels.is_empty() { path::base(&self.path) } else { self.name() }
    }

    /// Zero for the starting point.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Whether a link at this depth stands for what it leads to.
    pub fn follow(&self) -> Follow {
        self.options.links.at_depth(self.depth())
    }

    /// It costs no system call. For a link that is followed, it is the kind of the target.
    pub fn kind(&self) -> FileKind {
        self.current.kind
    }

    /// Looked up once, when first asked for. A link to follow that leads nowhere gives its own.
    pub fn metadata(&mut self) -> Result<Metadata> {
        if let Some(metadata) = self.current.metadata {
            return Ok(metadata);
        }
        let metadata = match fs::metadata(self.parent(), self.name(), self.follow()) {
            Err(Errno::NOENT) if self.follow() == Follow::Target => fs::lstat(self.parent(), self.name()),
            outcome => outcome,
        }?;
        self.current.metadata = Some(metadata);
        Ok(metadata)
    }

    /// Like [`Walk::metadata`], but a link to follow that leads nowhere is a failure.
    pub fn target_metadata(&mut self) -> Result<Metadata> {
        if self.kind() == FileKind::Symlink && self.follow() == Follow::Target {
            Err(Errno::NOENT)
        } else {
            self.metadata()
        }
    }

    fn arrive(&mut self) -> Event {
        let follows = self.options.links == Links::Always;
        let must_look = match self.current.kind {
            FileKind::Unknown => true,
            FileKind::Symlink => follows,
            FileKind::Directory => follows || self.options.one_file_system,
            _ => false,
        };
        if must_look {
            match self.metadata() {
                Ok(metadata) => self.current.kind = metadata.kind(),
                Err(errno) => return Event::Failed(errno),
            }
        }
        if self.current.kind != FileKind::Directory {
            return Event::File;
        }
        let id = |node: &Node| node.metadata.map(|metadata| metadata.id);
        if follows && let Some(depth) = self.levels.iter().position(|level| id(&level.node) == id(&self.current)) {
            return Event::Loop(depth);
        }
        self.next = if self.options.one_file_system && self.is_on_other_device() { Next::Leave } else { Next::Descend };
        Event::Enter
    }

    /// Whether a file that was looked at is on another file system than the starting point.
    pub fn is_on_other_device(&self) -> bool {
        let start = self.levels.first().and_then(|level| level.node.metadata);
        start.zip(self.current.metadata).is_some_and(|(start, here)| start.id.device != here.id.device)
    }

    fn descend(&mut self) -> Result<()> {
        if self.levels.len() == 2 {
            // Most of a small allowance is left to the caller.
            self.most_open = self.most_open.min(crate::sys::descriptor_limit() / 4);
        }
        if self.levels.len() - self.first_open >= self.most_open {
            self.spare_descriptor();
        }
        let folder = loop {
            match fs::open_dir(self.parent(), self.name(), self.follow()) {
                Err(Errno::MFILE | Errno::NFILE) if self.spare_descriptor() => {}
                outcome => break outcome?,
            }
        };
        let listing = self.listed.take().map_or_else(|| Listing::read(*folder, self.options.order), Ok)?;
        let handle = Handle::Open(Arc::new(folder));
        self.levels.push(Level { node: self.current, handle, listing, visited: 0, offers: Offers::default() });
        self.offer_folders(self.levels.len() - 1);
        Ok(())
    }

    /// Closes the open folder that is furthest up, for a caller that ran out. False if only the parent is left.
    pub fn spare_descriptor(&mut self) -> bool {
        let [level, _, ..] = &mut self.levels[self.first_open..] else { return false };
        let Handle::Open(folder) = &level.handle else { return false };
        let Ok(metadata) = folder.metadata() else { return false };
        level.handle = Handle::Closed(metadata.id);
        self.first_open += 1;
        true
    }

    fn ascend(&mut self) -> Option<Event> {
        let finished = self.levels.pop()?;
        self.current = finished.node;
        if let Some(&Level { handle: Handle::Closed(id), .. }) = self.levels.last() {
            match self.reopen_parent(finished.handle, id) {
                Ok(folder) => self.levels.last_mut()?.handle = Handle::Open(Arc::new(folder)),
                Err(errno) => {
                    self.levels.clear();
                    return Some(Event::Failed(errno));
                }
            }
            self.first_open -= 1;
        }
        Some(Event::Leave)
    }

    /// Goes up from `child`, or else down from the start, as it must when a link led here.
    fn reopen_parent(&self, child: Handle, id: FileId) -> Result<File> {
        let checked = |folder: File| if folder.metadata()?.id == id { Ok(folder) } else { Err(Errno::NOENT) };
        if let Handle::Open(child) = child
            && let Ok(folder) = fs::open_dir(**child, b"..", Follow::Link).and_then(checked)
        {
            return Ok(folder);
        }
        let mut folder: Option<File> = None;
        for (depth, Level { node, .. }) in self.levels.iter().enumerate() {
            let above = folder.as_deref().copied().unwrap_or(self.base);
            let name = &self.path[node.name_start..node.path_end];
            folder = Some(fs::open_dir(above, name, self.options.links.at_depth(depth))?);
        }
        checked(folder.ok_or(Errno::NOENT)?)
    }
}
