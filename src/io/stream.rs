//! The standard streams. Each is a descriptor, or a pipe that the shell keeps in memory.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use crate::sys::{self, Fd, File, call};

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

#[derive(Clone, Copy)]
pub enum Sink {
    Descriptor(Fd),
    /// The standard stream of this number, which the shell keeps in memory until the [`call`] leaves.
    Held(Fd),
}

impl Sink {
    pub fn write(&self, bytes: &[u8]) -> sys::Result<()> {
        match *self {
            Sink::Descriptor(fd) => fd.write_all(bytes),
            Sink::Held(stream) => call::write(stream, bytes),
        }
    }

    /// `None` while it is in memory.
    pub fn descriptor(&self) -> Option<Fd> {
        match *self {
            Sink::Held(_) if call::is_running() => None,
            Sink::Descriptor(fd) | Sink::Held(fd) => Some(fd),
        }
    }

    pub fn real_descriptor(&self) -> sys::Result<Fd> {
        call::leave();
        let (Sink::Descriptor(fd) | Sink::Held(fd)) = *self;
        Ok(fd)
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

    /// Appends up to `most` bytes to `buffer`, and returns how many.
    pub fn read(&self, buffer: &mut Vec<u8>, most: usize) -> sys::Result<usize> {
        let Some(unread) = self.unread() else { return self.real_descriptor()?.read_onto(buffer, most) };
        let count = unread.len().min(most);
        buffer.extend_from_slice(&unread[..count]);
        self.advance(count);
        Ok(count)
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
    /// Standard input, which the shell keeps in memory until the [`call`] leaves.
    Held,
}

impl Source {
    /// Appends up to `most` bytes to `buffer`, and returns how many.
    pub fn read(&self, buffer: &mut Vec<u8>, most: usize) -> sys::Result<usize> {
        match self {
            Source::Descriptor(fd) => fd.read_onto(buffer, most),
            Source::Memory(memory) => memory.read(buffer, most),
            Source::Held => call::read(buffer, most),
        }
    }

    /// `None` while it is in memory.
    pub fn descriptor(&self) -> Option<Fd> {
        match self {
            Source::Descriptor(fd) => Some(*fd),
            Source::Held if !call::is_running() => Some(Fd::STDIN),
            Source::Memory(_) | Source::Held => None,
        }
    }

    pub fn real_descriptor(&self) -> sys::Result<Fd> {
        call::leave();
        match self {
            Source::Descriptor(fd) => Ok(*fd),
            Source::Memory(memory) => memory.real_descriptor(),
            Source::Held => Ok(Fd::STDIN),
        }
    }
}
