//! The standard streams. Each is a descriptor, or a pipe that the shell keeps in memory.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use crate::sys::{self, Fd, File};

#[derive(Clone)]
pub struct Streams {
    pub input: Source,
    pub output: Sink,
    pub errors: Sink,
}

impl Streams {
    /// Descriptors 0, 1 and 2.
    pub fn standard() -> Streams {
        Streams {
            input: Source::Descriptor(Fd::STDIN),
            output: Sink::Descriptor(Fd::STDOUT),
            errors: Sink::Descriptor(Fd::STDERR),
        }
    }
}

/// The writing end of a pipe in memory.
pub trait MemorySink {
    fn write(&self, bytes: &[u8]) -> sys::Result<()>;
    /// Becomes a real descriptor, which the sink owns, because a child process is to write to it.
    fn descriptor(&self) -> sys::Result<Fd>;
    /// Whether [`MemorySink::before_blocking`] would do anything.
    fn holds_up_readers(&self) -> bool;
    /// The writer may now wait for a long time, so whoever reads the pipe must be allowed to run.
    fn before_blocking(&self);
}

#[derive(Clone)]
pub enum Sink {
    Descriptor(Fd),
    Memory(Rc<dyn MemorySink>),
}

impl Sink {
    pub fn write(&self, bytes: &[u8]) -> sys::Result<()> {
        match self {
            Sink::Descriptor(fd) => fd.write_all(bytes),
            Sink::Memory(memory) => memory.write(bytes),
        }
    }

    pub fn real_descriptor(&self) -> sys::Result<Fd> {
        match self {
            Sink::Descriptor(fd) => Ok(*fd),
            Sink::Memory(memory) => memory.descriptor(),
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Sink::Descriptor(fd) if fd.is_terminal())
    }
}

/// The reading end of a pipe in memory, whose writer has finished.
pub struct MemorySource {
    bytes: Vec<u8>,
    position: Cell<usize>,
    /// Holds the unread bytes once a child process needs them.
    real: OnceCell<File>,
}

impl MemorySource {
    pub fn new(bytes: Vec<u8>) -> MemorySource {
        MemorySource { bytes, position: Cell::new(0), real: OnceCell::new() }
    }

    /// The bytes not yet read, unless they have moved to a real descriptor.
    pub fn unread(&self) -> Option<&[u8]> {
        self.real.get().is_none().then(|| &self.bytes[self.position.get()..])
    }

    /// Marks `count` of the unread bytes as read.
    pub fn advance(&self, count: usize) {
        self.position.set(self.position.get() + count);
    }

    pub fn real_descriptor(&self) -> sys::Result<Fd> {
        if let Some(file) = self.real.get() {
            return Ok(**file);
        }
        let file = File::holding(&self.bytes[self.position.get()..])?;
        Ok(**self.real.get_or_init(|| file))
    }
}

#[derive(Clone)]
pub enum Source {
    Descriptor(Fd),
    Memory(Rc<MemorySource>),
}

impl Source {
    /// Appends up to `most` bytes to `buffer`, and returns how many.
    pub fn read(&self, buffer: &mut Vec<u8>, most: usize) -> sys::Result<usize> {
        if let Source::Memory(memory) = self
            && let Some(unread) = memory.unread()
        {
            let count = unread.len().min(most);
            buffer.extend_from_slice(&unread[..count]);
            memory.advance(count);
            return Ok(count);
        }
        self.real_descriptor()?.read_onto(buffer, most)
    }

    pub fn real_descriptor(&self) -> sys::Result<Fd> {
        match self {
            Source::Descriptor(fd) => Ok(*fd),
            Source::Memory(memory) => memory.real_descriptor(),
        }
    }
}
