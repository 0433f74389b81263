//! Descriptors as scripts see them.
//!
//! A redirection only adds an entry to a table, so it costs no system calls to make or undo, and it can lead to
//! memory. The numbers become real in a child process.

mod call;
mod names;
mod pipe;
mod read;
mod redirect;

use std::rc::Rc;

pub use call::CallStreams;
pub use names::Meaning;
pub use pipe::Pipe;
pub use read::{Ending, Lookahead, Until};

use super::{Flow, OwnProcess, Shell, Stop};
use crate::error::{Error, OrFail};
use crate::io::MemorySource;
use crate::sys::layout::{self, Layout, Visibility};
use crate::sys::{self, Errno, Fd, File, PollFlags, signal};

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

    /// Moves it out of memory if need be. A pipe is real only once its subshell has a process.
    pub fn make_real(&self) -> sys::Result<Option<Fd>> {
        match self {
            Stream::Text(text) => text.real_descriptor().map(Some),
            Stream::Pipe(pipe) => pipe.writer().map(Some).ok_or(Errno::BADF),
            _ => Ok(self.real()),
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
        names::path_of_descriptor(number)
    }

    /// Gives a coprocess's pipe a number.
    pub fn add_private(&mut self, _: OwnProcess, pipe: File) -> i32 {
        let number = self.free_high_number();
        self.lasting.insert(0, Entry { number, stream: pipe.into(), role: Role::Coprocess });
        number
    }

    pub fn private_streams(&self) -> Vec<(i32, Stream)> {
        let is_visible = |entry: &&Entry| entry.role == Role::Coprocess && !self.is_pending(entry.number);
        self.lasting.iter().filter(is_visible).map(|entry| (entry.number, entry.stream.clone())).collect()
    }

    pub fn remove_private(&mut self, _: OwnProcess, number: i32) {
        self.lasting.retain(|entry| entry.number != number || entry.role != Role::Coprocess);
    }

    fn free_high_number(&self) -> i32 {
        const FIRST: i32 = 63;
        let first = sys::descriptor_limit().saturating_sub(1).min(FIRST as usize) as i32;
        (Fd::STDERR.0 + 1..=first).rev().chain(first + 1..).find(|&number| !self.is_open(number)).unwrap_or(first)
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

    /// The entries below `floor` that no other one there hides.
    fn in_force(&self, floor: usize) -> Vec<&Entry> {
        let mut found: Vec<&Entry> = Vec::new();
        for entry in self.entries.iter().take(floor).rev().chain(&self.lasting) {
            if found.iter().all(|newer| newer.number != entry.number) {
                found.push(entry);
            }
        }
        found
    }

    /// Whether the real descriptors are all that there is.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.lasting.is_empty()
    }

    /// Moves out of memory what a subshell shares with its parent. Its own pipes are the entries from `mark` to `floor`.
    pub fn make_shared_real(&self, mark: usize, floor: usize) -> sys::Result<()> {
        let own = self.entries.get(mark..floor).unwrap_or_default();
        for entry in self.in_force(mark) {
            if own.iter().all(|pipe| pipe.number != entry.number) {
                entry.stream.make_real()?;
            }
        }
        Ok(())
    }

    /// Makes an inline subshell's pipe real, and says whether all that it held has found room.
    pub fn open_pipe(&mut self, pipe: &Rc<Pipe>) -> Flow<bool> {
        if pipe.writer().is_none() {
            let writer = pipe.open().or_fail(format_args!("pipe error"))?;
            for entry in &mut self.entries {
                if matches!(&entry.stream, Stream::Pipe(held) if Rc::ptr_eq(held, pipe)) {
                    entry.stream = Stream::File(writer.clone());
                }
            }
        }
        Ok(!pipe.has_backlog())
    }

    /// What gives a program its descriptors.
    pub fn layout(&self) -> sys::Result<Layout> {
        let mut placements = Vec::new();
        for entry in self.in_force(self.mark()).into_iter().filter(|entry| entry.role != Role::Coprocess) {
            placements.push((Fd(entry.number), entry.stream.make_real()?));
        }
        Layout::new(placements)
    }

    /// Makes the table real and empties it, in a process that will undo none of it.
    pub fn settle(&mut self, _: OwnProcess) -> sys::Result<()> {
        self.layout()?.adopt();
        // The real descriptors of its files may have been placed over.
        std::mem::forget(std::mem::take(self));
        Ok(())
    }

    /// Makes the entries from `mark` on outlast their command.
    pub fn keep(&mut self, own: OwnProcess, mark: usize) -> sys::Result<()> {
        let mut kept = Vec::new();
        // Copies come first, since one entry's file may be sitting on the number of another.
        for entry in self.suspend(mark).into_iter().filter(|entry| entry.role == Role::Redirection) {
            kept.push((entry.number, entry.stream.make_real()?.map(out_of_the_way).transpose()?));
        }
        kept.into_iter().try_for_each(|(number, file)| self.replace(own, number, file))
    }

    /// Changes what `number` leads to, until a redirection of it that is already in force ends.
    fn replace(&mut self, _: OwnProcess, number: i32, file: Option<File>) -> sys::Result<()> {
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

impl Shell {
    /// Writes to standard output. Signals are acted on while that blocks.
    pub fn print(&mut self, mut bytes: &[u8]) -> Flow<()> {
        while !bytes.is_empty() {
            let stream = self.descriptors.get(1);
            if let (Stream::Pipe(pipe), None) = (&stream, stream.real()) {
                if pipe.write_if_it_fits(bytes) {
                    break;
                }
                self.own_process()?;
                continue;
            }
            let rest = write_until_signal(&stream, bytes).map_err(|errno| self.write_failure(errno))?;
            if !rest.is_empty() {
                self.run_traps_while_blocked()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    /// For the builtins that scripts call for their status alone, with `>&-`.
    pub fn print_if_open(&mut self, bytes: &[u8]) -> Flow<()> {
        if self.is_open(1) { self.print(bytes) } else { Ok(()) }
    }

    pub fn say(&mut self, bytes: &[u8]) {
        self.say_to(2, bytes);
    }

    /// Writes a message or a trace. There is nowhere left to report a failure to, and only a fatal signal ends it.
    pub fn say_to(&mut self, number: i32, mut bytes: &[u8]) {
        let stream = self.descriptors.get(number);
        if let (Stream::Pipe(pipe), None) = (&stream, stream.real()) {
            return pipe.write(bytes);
        }
        while let Ok(rest @ [_, ..]) = write_until_signal(&stream, bytes) {
            self.tend_to_signals();
            bytes = rest;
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
}

/// Gives what is left if a signal came.
fn write_until_signal<'b>(stream: &Stream, mut bytes: &'b [u8]) -> sys::Result<&'b [u8]> {
    let fd = stream.real().unwrap_or(NO_DESCRIPTOR);
    loop {
        match fd.write_once(bytes) {
            Ok(0) if !bytes.is_empty() => return Err(Errno::NOSPC),
            Ok(count) => bytes = &bytes[count..],
            Err(Errno::AGAIN) => _ = fd.poll(PollFlags::OUT, None),
            Err(Errno::INTR) => {}
            Err(errno) => return Err(errno),
        }
        if bytes.is_empty() || signal::is_any_unheeded() {
            return Ok(bytes);
        }
    }
}
