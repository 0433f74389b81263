//! Descriptors as scripts see them.
//!
//! A redirection only adds an entry to a table, so it costs no system calls to make or undo, and it can lead to
//! memory. The numbers become real in a child process.

mod pipe;
mod read;
mod redirect;

use std::borrow::Cow;
use std::rc::Rc;

pub use pipe::{Loan, Pipe};
pub use read::{Ending, Lookahead, Until};

use super::{Flow, Shell, Stop};
use crate::error::Error;
use crate::io::{MemorySink, MemorySource, Sink, Source, Streams};
use crate::sys::layout::{self, Layout, Placement, Visibility};
use crate::sys::{self, Errno, Fd, File};
use crate::text::number;

const NO_DESCRIPTOR: Fd = Fd(-1);

/// What a descriptor's number leads to.
#[derive(Clone)]
pub enum Stream {
    Closed,
    /// A real descriptor that child processes inherit.
    Inherited(Fd),
    File(Rc<File>),
    /// A here-document, or all that a pipeline's last stage wrote.
    Text(Rc<MemorySource>),
    Pipe(Rc<Pipe>),
}

impl From<File> for Stream {
    fn from(file: File) -> Stream {
        Stream::File(Rc::new(file))
    }
}

impl Stream {
    pub fn text(bytes: Vec<u8>) -> Stream {
        Stream::Text(Rc::new(MemorySource::new(bytes)))
    }

    /// `None` if it is closed or in memory.
    #[inline]
    pub fn real(&self) -> Option<Fd> {
        match self {
            Stream::Closed => None,
            Stream::Inherited(fd) => Some(*fd),
            Stream::File(file) => Some(***file),
            Stream::Text(text) => text.unread().is_none().then(|| text.real_descriptor().ok())?,
            Stream::Pipe(pipe) => pipe.writer(),
        }
    }

    /// Moves it out of memory if need be.
    pub fn make_real(&self) -> sys::Result<Option<Fd>> {
        match self {
            Stream::Text(text) => text.real_descriptor().map(Some),
            Stream::Pipe(pipe) => pipe.descriptor().map(Some),
            _ => Ok(self.real()),
        }
    }

    fn into_source(self) -> Source {
        match self {
            Stream::Text(text) => Source::Memory(text),
            other => Source::Descriptor(other.real().unwrap_or(NO_DESCRIPTOR)),
        }
    }

    fn into_sink(self) -> Sink {
        match (self.real(), self) {
            (None, Stream::Pipe(pipe)) => Sink::Memory(pipe),
            (real, _) => Sink::Descriptor(real.unwrap_or(NO_DESCRIPTOR)),
        }
    }
}

pub struct Entry {
    number: i32,
    stream: Stream,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Redirection,
    /// The pipe of a process substitution, which `exec` does not keep.
    Substitution,
    /// A pipe to a coprocess, which programs do not inherit.
    Coprocess,
}

#[derive(Default)]
pub struct Descriptors {
    /// The redirections in force. Later ones hide earlier ones.
    entries: Vec<Entry>,
    /// What `exec` opened under a number whose real descriptor the shell has in use.
    lasting: Vec<Entry>,
    /// Where the entries of the running builtin or program start.
    pub command_mark: usize,
}

impl Descriptors {
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn undo_to(&mut self, mark: usize) {
        if self.entries.len() > mark {
            self.entries.truncate(mark);
        }
    }

    pub fn push(&mut self, number: i32, stream: Stream) {
        self.entries.push(Entry { number, stream, role: Role::Redirection });
    }

    /// Gives a process substitution's pipe a number, and returns its path.
    pub fn push_substitution(&mut self, pipe: File) -> Vec<u8> {
        let number = self.free_high_number();
        self.entries.push(Entry { number, stream: pipe.into(), role: Role::Substitution });
        format!("/dev/fd/{number}").into_bytes()
    }

    /// Gives a coprocess's pipe a number.
    pub fn add_private(&mut self, pipe: File) -> i32 {
        let number = self.free_high_number();
        self.lasting.insert(0, Entry { number, stream: pipe.into(), role: Role::Coprocess });
        number
    }

    pub fn private_streams(&self) -> Vec<(i32, Stream)> {
        let is_visible = |entry: &&Entry| entry.role == Role::Coprocess && !self.is_pending(entry.number);
        self.lasting.iter().filter(is_visible).map(|entry| (entry.number, entry.stream.clone())).collect()
    }

    pub fn remove_private(&mut self, number: i32) {
        self.lasting.retain(|entry| entry.number != number || entry.role != Role::Coprocess);
    }

    fn free_high_number(&self) -> i32 {
        const FIRST: i32 = 63;
        (Fd::STDERR.0 + 1..=FIRST).rev().chain(FIRST + 1..).find(|&number| !self.is_open(number)).unwrap_or(FIRST)
    }

    /// Takes the entries from `mark` on out of force, until they are given to `resume`.
    pub fn suspend(&mut self, mark: usize) -> Vec<Entry> {
        self.entries.split_off(mark)
    }

    pub fn resume(&mut self, entries: Vec<Entry>) {
        self.entries.extend(entries);
    }

    fn newest_first(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().rev().chain(&self.lasting)
    }

    #[inline]
    pub fn get(&self, number: i32) -> Stream {
        match self.newest_first().find(|entry| entry.number == number) {
            Some(entry) => entry.stream.clone(),
            None if (0..=Fd::STDERR.0).contains(&number)
                || layout::visibility(Fd(number)) == Visibility::Inheritable =>
            {
                Stream::Inherited(Fd(number))
            }
            None => Stream::Closed,
        }
    }

    pub fn is_open(&self, number: i32) -> bool {
        match self.get(number) {
            Stream::Closed => false,
            Stream::Inherited(fd) => layout::visibility(fd) != Visibility::Closed,
            _ => true,
        }
    }

    /// Whether a redirection of `number` is in force, and is still to be undone.
    pub fn is_pending(&self, number: i32) -> bool {
        self.entries.iter().any(|entry| entry.number == number)
    }

    /// The entries that are in force, or will be again once those above `floor` are undone.
    fn reachable(&self, floor: usize) -> Vec<&Entry> {
        let (fixed, changing) = self.entries.split_at(floor.min(self.entries.len()));
        let mut found: Vec<&Entry> = Vec::new();
        for entry in fixed.iter().rev().chain(&self.lasting) {
            if found.iter().all(|newer| newer.number != entry.number) {
                found.push(entry);
            }
        }
        found.extend(changing);
        found
    }

    /// The streams that a process would see now.
    pub fn visible(&self) -> Vec<(i32, Stream)> {
        self.reachable(self.mark())
            .into_iter()
            .filter(|entry| entry.role != Role::Coprocess)
            .map(|entry| (entry.number, entry.stream.clone()))
            .collect()
    }

    pub fn visible_above(&self, lowest: i32) -> Vec<(i32, Stream)> {
        let mut streams =
            if self.newest_first().any(|entry| entry.number > lowest) { self.visible() } else { Vec::new() };
        streams.retain(|(number, _)| *number > lowest);
        streams
    }

    /// Moves out of memory all that a child could come to use, if it undoes nothing below `floor`.
    pub fn make_real(&self, floor: usize) -> sys::Result<()> {
        self.reachable(floor).into_iter().try_for_each(|entry| entry.stream.make_real().map(drop))
    }

    pub fn layout(&self) -> sys::Result<Layout> {
        Layout::new(placements(&self.visible())?)
    }

    /// Makes the table real and empties it, in a process that will undo none of it.
    pub fn settle(&mut self) -> sys::Result<()> {
        self.layout()?.adopt();
        // The real descriptors of its files may have been placed over.
        std::mem::forget(std::mem::take(self));
        Ok(())
    }

    /// The standard streams of an applet.
    pub fn streams(&self) -> Streams {
        Streams { input: self.get(0).into_source(), output: self.get(1).into_sink(), errors: self.get(2).into_sink() }
    }

    /// Makes the entries from `mark` on outlast their command.
    pub fn keep(&mut self, mark: usize) -> sys::Result<()> {
        let mut kept = Vec::new();
        // Copies come first, since one entry's file may be sitting on the number of another.
        for entry in self.suspend(mark).into_iter().filter(|entry| entry.role == Role::Redirection) {
            kept.push((entry.number, entry.stream.make_real()?.map(out_of_the_way).transpose()?));
        }
        kept.into_iter().try_for_each(|(number, file)| self.replace(number, file))
    }

    /// Changes what `number` leads to, until a redirection of it that is already in force ends.
    fn replace(&mut self, number: i32, file: Option<File>) -> sys::Result<()> {
        let into_stream = |file: Option<File>| file.map_or(Stream::Closed, Stream::from);
        if let Some(entry) = self.entries.iter_mut().rfind(|entry| entry.number == number) {
            entry.stream = into_stream(file);
            return Ok(());
        }
        self.lasting.retain(|entry| entry.number != number);
        let real = Fd(number);
        for entry in self.entries.iter_mut().chain(&mut self.lasting) {
            if matches!(entry.stream, Stream::Inherited(fd) if fd == real) {
                entry.stream = into_stream(out_of_the_way(real).ok());
            }
        }
        match (layout::visibility(real), file) {
            (Visibility::Private, file) => {
                self.lasting.push(Entry { number, stream: into_stream(file), role: Role::Redirection })
            }
            (_, Some(file)) => file.duplicate_onto(real)?,
            (_, None) => _ = real.close(),
        }
        Ok(())
    }
}

/// A private copy above the numbers that scripts like to use, if the limit allows.
pub fn out_of_the_way(fd: Fd) -> sys::Result<File> {
    const HIGH: i32 = 255;
    fd.duplicate(HIGH).or_else(|_| fd.duplicate(Fd::STDERR.0 + 1))
}

pub fn placements(streams: &[(i32, Stream)]) -> sys::Result<Vec<Placement>> {
    streams.iter().map(|(number, stream)| Ok((Fd(*number), stream.make_real()?))).collect()
}

/// The descriptor that a path such as `/dev/stdin` or `/dev/fd/3` names.
fn descriptor_in(path: &[u8]) -> Option<i32> {
    match path.strip_prefix(b"/dev/").or_else(|| path.strip_prefix(b"/proc/self/"))? {
        b"stdin" => Some(0),
        b"stdout" => Some(1),
        b"stderr" => Some(2),
        rest => number::digits(rest.strip_prefix(b"fd/")?)?.try_into().ok(),
    }
}

impl Shell {
    pub fn print(&mut self, bytes: &[u8]) -> Flow<()> {
        self.write_to(1, bytes).map_err(|errno| self.write_failure(errno))
    }

    pub fn say(&mut self, bytes: &[u8]) {
        // There is nowhere left to report a failure to.
        let _ = self.write_to(2, bytes);
    }

    pub fn write_to(&mut self, number: i32, bytes: &[u8]) -> sys::Result<()> {
        match self.descriptors.get(number) {
            Stream::Pipe(pipe) if pipe.overflows_with(bytes) => self.lend_to_pipes(&mut || pipe.write(bytes)),
            stream => stream.into_sink().write(bytes),
        }
    }

    #[cold]
    fn write_failure(&mut self, errno: Errno) -> Stop {
        match self.handle_closed_pipe() {
            Err(stop) => stop,
            Ok(()) => Error::new("write error").because(errno).into(),
        }
    }

    pub fn is_open(&self, number: i32) -> bool {
        self.descriptors.is_open(number)
    }

    pub fn real_descriptor(&self, number: i32) -> Option<Fd> {
        self.descriptors.get(number).real()
    }

    pub fn is_terminal(&self, number: i32) -> bool {
        self.real_descriptor(number).is_some_and(Fd::is_terminal)
    }

    /// A path by which this process reaches what `path` means to the script.
    pub fn real_path<'p>(&mut self, path: &'p [u8]) -> Flow<Cow<'p, [u8]>> {
        let Some(number) = descriptor_in(path) else { return Ok(path.into()) };
        self.start_readers()?;
        let real = self.descriptors.get(number).make_real()?.unwrap_or(NO_DESCRIPTOR);
        Ok(if real.0 == number { path.into() } else { format!("/proc/self/fd/{}", real.0).into_bytes().into() })
    }
}
