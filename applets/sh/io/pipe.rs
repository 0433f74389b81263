//! The pipe that an inline subshell writes to. It is memory until the subshell gets a process.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::Stream;
use crate::sys::{self, Fd, File};

/// What the kernel's pipes hold. A writer that gets no further never notices that it ran alone.
const CAPACITY: usize = 64 << 10;

#[derive(Default)]
pub struct Pipe {
    /// It leads to the next stage of a pipeline. That of a command substitution holds any amount.
    is_for_stage: bool,
    /// What was written while it was memory.
    bytes: RefCell<Vec<u8>>,
    /// The table of descriptors owns it, so that it closes when the script would expect it to.
    writer: RefCell<Weak<File>>,
    reader: Cell<Option<File>>,
}

impl Pipe {
    pub fn for_capture(bytes: Vec<u8>) -> Pipe {
        Pipe { bytes: RefCell::new(bytes), ..Pipe::default() }
    }

    pub fn for_stage() -> Pipe {
        Pipe { is_for_stage: true, ..Pipe::default() }
    }

    /// `None` while it is memory.
    pub fn writer(&self) -> Option<Fd> {
        self.writer.borrow().upgrade().map(|file| **file)
    }

    pub fn write_if_it_fits(&self, bytes: &[u8]) -> bool {
        let fits = !self.is_for_stage || self.bytes.borrow().len() + bytes.len() <= CAPACITY;
        if fits {
            self.write(bytes);
        }
        fits
    }

    pub fn write(&self, bytes: &[u8]) {
        self.bytes.borrow_mut().extend_from_slice(bytes);
    }

    /// Becomes real, and gives the writing end.
    pub(super) fn open(&self) -> sys::Result<Rc<File>> {
        let (reader, writer) = sys::pipe()?;
        if self.has_backlog() && writer.pipe_holds(self.bytes.borrow().len()) {
            writer.write_all(&self.take_bytes())?;
        }
        let writer = Rc::new(writer);
        self.writer.replace(Rc::downgrade(&writer));
        self.reader.set(Some(reader));
        Ok(writer)
    }

    /// Whether the real pipe is still to get what was written. A substitution keeps that, to go before what is read.
    pub(super) fn has_backlog(&self) -> bool {
        self.is_for_stage && !self.bytes.borrow().is_empty()
    }

    /// In the subshell's new process.
    pub fn become_writer(&self) -> sys::Result<()> {
        self.reader.set(None);
        self.writer().filter(|_| self.has_backlog()).map_or(Ok(()), |writer| writer.write_all(&self.take_bytes()))
    }

    pub fn take_bytes(&self) -> Vec<u8> {
        self.bytes.take()
    }

    pub fn take_reader(&self) -> Option<File> {
        self.reader.take()
    }

    /// The input of the next stage.
    pub fn reading_end(&self) -> Stream {
        self.take_reader().map_or_else(|| Stream::text(self.take_bytes()), Stream::from)
    }
}
