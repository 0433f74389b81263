//! The text of a file that is being sourced.
//!
//! bash reads all of it first, so its commands may change the file. A long file is read in blocks here for as long as
//! it only defines functions and constants, which cannot.

use crate::applets::sh::io::Stream;
use crate::applets::sh::syntax::ast::{AndOr, Assigned, Assignment, CommandKind, Ending, List};
use crate::applets::sh::{Flow, Shell};
use crate::error::OrFail;
use crate::sys::fs::{FileKind, OFlags};
use crate::text::quote;

const BLOCK: usize = 64 << 10;

pub struct Sourced<'a> {
    path: &'a [u8],
    text: Vec<u8>,
    /// How much of `text` the parser has had.
    taken: usize,
    /// The file, while there is more in it.
    rest: Option<Stream>,
}

impl<'a> Sourced<'a> {
    pub fn open(shell: &mut Shell, path: &'a [u8]) -> Flow<Self> {
        let stream = shell.open_path(path, OFlags::RDONLY)?;
        let metadata = stream.real().and_then(|fd| fd.metadata().ok());
        let mut sourced = Sourced { path, text: Vec::new(), taken: 0, rest: None };
        if metadata.is_some_and(|file| file.kind() == FileKind::Regular && file.size > BLOCK as u64) {
            shell.caches.lookahead.forget();
            sourced.rest = Some(stream);
            sourced.read_block()?;
        } else {
            sourced.text = shell.read_whole(&stream, path)?;
            // Each level of a recursion would hold the spare room.
            sourced.text.shrink_to_fit();
        }
        Ok(sourced)
    }

    pub fn is_binary(&self) -> bool {
        self.text.starts_with(b"\x7fELF")
    }

    fn read_block(&mut self) -> Flow<()> {
        if let Some(fd) = self.rest.as_ref().and_then(Stream::real)
            && fd.read_onto(&mut self.text, BLOCK).or_fail(format_args!("{}", quote::name(self.path)))? > 0
        {
            return Ok(());
        }
        self.rest = None;
        Ok(())
    }

    /// With its newline, if it has one.
    pub fn append_line(&mut self, line: &mut Vec<u8>) -> Flow<()> {
        loop {
            let unread = &self.text[self.taken..];
            let newline = memchr::memchr(b'\n', unread);
            let length = newline.map_or(unread.len(), |at| at + 1);
            line.extend_from_slice(&unread[..length]);
            self.taken += length;
            if newline.is_some() || self.rest.is_none() {
                return Ok(());
            }
            self.text.clear();
            self.taken = 0;
            self.read_block()?;
        }
    }

    /// Comes before `list` runs.
    pub fn prepare_for(&mut self, list: &List) -> Flow<()> {
        if self.rest.is_some() && !list.items.iter().all(only_defines) {
            while self.rest.is_some() {
                self.read_block()?;
            }
        }
        Ok(())
    }
}

fn only_defines(item: &AndOr) -> bool {
    let is_constant = |assignment: &Assignment| match &assignment.value {
        Assigned::Scalar(word) => assignment.subscript.is_none() && word.constant.is_some(),
        Assigned::Array(_) => false,
    };
    let Some(command) = item.first.sole_command() else { return false };
    let defines = match &command.kind {
        CommandKind::Function(_) => true,
        CommandKind::Simple(simple) => simple.words.is_empty() && simple.assignments.iter().all(is_constant),
        _ => false,
    };
    defines && command.redirects.is_empty() && item.rest.is_empty() && item.ending != Ending::Background
}
