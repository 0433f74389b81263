//! The pipe that a subshell with no process writes to. It is memory until a process needs it to be real.

use std::cell::RefCell;
use std::rc::Rc;

use super::Stream;
use crate::applet::Status;
use crate::applets::sh::Shell;
use crate::io::MemorySink;
use crate::sys::layout::{self, Layout};
use crate::sys::process::{self, Pid};
use crate::sys::signal::{self, SignalSet};
use crate::sys::{self, Fd, File, SeekFrom};

/// What the kernel's pipes hold. A writer that gets no further never notices that it ran alone.
const CAPACITY: usize = 64 << 10;

pub struct Pipe {
    state: RefCell<State>,
    /// Only for a pipeline's stage.
    loan: Option<Loan>,
}

/// It holds the shell while an applet runs: only the shell can start the stages that read a pipe.
pub type Loan = Rc<RefCell<Option<Box<Shell>>>>;

#[derive(Default)]
struct State {
    /// What was written before the pipe became real.
    bytes: Vec<u8>,
    writer: Option<File>,
    reader: Option<File>,
    /// A process that reads the real pipe while the shell is busy, and the file that it stores the data in.
    pump: Option<(Pid, File)>,
}

impl Pipe {
    /// For a command substitution, which holds any amount.
    pub fn for_capture(bytes: Vec<u8>) -> Pipe {
        Pipe { state: RefCell::new(State { bytes, ..State::default() }), loan: None }
    }

    pub fn for_stage(loan: Loan) -> Pipe {
        Pipe { loan: Some(loan), ..Pipe::for_capture(Vec::new()) }
    }

    /// For a command substitution that has had a process from the start.
    pub fn reading(reader: File) -> Pipe {
        let pipe = Pipe::for_capture(Vec::new());
        pipe.state.borrow_mut().reader = Some(reader);
        pipe
    }

    pub fn is_for_stage(&self) -> bool {
        self.loan.is_some()
    }

    pub fn writer(&self) -> Option<Fd> {
        self.state.borrow().writer.as_deref().copied()
    }

    pub fn overflows_with(&self, bytes: &[u8]) -> bool {
        let state = self.state.borrow();
        self.is_for_stage() && state.writer.is_none() && state.bytes.len() + bytes.len() > CAPACITY
    }

    /// Whether what it holds is sure to fit in a real pipe that no one reads yet.
    pub fn can_open(&self) -> bool {
        !self.is_for_stage() || self.state.borrow().bytes.len() <= sys::PIPE_BUF
    }

    /// Becomes real, for a child that will write to it while the shell goes on to read.
    pub fn open(&self) -> sys::Result<()> {
        if self.writer().is_none() {
            let (reader, writer) = sys::pipe()?;
            self.state.borrow_mut().reader = Some(reader);
            self.connect(writer)?;
        }
        Ok(())
    }

    /// Sends all further data to `writer`.
    pub fn connect(&self, writer: File) -> sys::Result<()> {
        let mut state = self.state.borrow_mut();
        // A capture keeps what it has, to go before what is read.
        let pending = if self.is_for_stage() { std::mem::take(&mut state.bytes) } else { Vec::new() };
        state.writer.insert(writer).write_all(&pending)
    }

    pub fn close_reader(&self) {
        self.state.borrow_mut().reader = None;
    }

    fn start_pump(&self) -> sys::Result<()> {
        let (reader, writer) = sys::pipe()?;
        let store = File::in_memory()?;
        let layout = Layout::new(vec![(Fd::STDIN, Some(*reader)), (Fd::STDOUT, Some(*store)), (Fd::STDERR, None)])?;
        let Some(pump) = process::fork()? else {
            layout.adopt();
            layout::close_private();
            let mut block = Vec::new();
            while Fd::STDIN.read_onto(&mut block, CAPACITY).is_ok_and(|count| count > 0)
                && Fd::STDOUT.write_all(&block).is_ok()
            {
                block.clear();
            }
            process::exit(Status::SUCCESS)
        };
        let mut state = self.state.borrow_mut();
        (state.writer, state.pump) = (Some(writer), Some((pump, store)));
        Ok(())
    }

    /// Closes the shell's writing end, and reads until all the others are closed too. It is then memory again.
    pub fn drain(&self, on_signal: &mut dyn FnMut()) -> sys::Result<()> {
        let State { mut bytes, writer, mut reader, pump } = self.state.take();
        drop(writer);
        if let Some((pump, store)) = pump {
            // The shell may have reaped it already, while waiting for any child.
            let _ = process::wait(pump);
            store.seek(SeekFrom::Start(0))?;
            reader = Some(store);
        }
        let mut reported = SignalSet::EMPTY;
        while let Some(&fd) = reader.as_deref() {
            let most = bytes.len().clamp(4 << 10, 1 << 20);
            if signal::await_input(fd, None, &|| signal::caught() != reported).is_err() {
                reported = signal::caught();
                on_signal();
            } else if fd.read_onto(&mut bytes, most)? == 0 {
                break;
            }
        }
        self.state.borrow_mut().bytes = bytes;
        Ok(())
    }

    /// All that was written.
    pub fn collect(&self, on_signal: &mut dyn FnMut()) -> sys::Result<Vec<u8>> {
        self.drain(on_signal).map(|()| self.state.take().bytes)
    }

    /// The input of the next stage.
    pub fn reading_end(&self) -> sys::Result<Stream> {
        let reader = self.state.borrow_mut().reader.take();
        self.collect(&mut || {}).map(|bytes| reader.map_or_else(|| Stream::text(bytes), Stream::from))
    }

    /// Has the shell start the rest of the pipeline, if it is at hand.
    fn start_readers(&self) -> sys::Result<()> {
        let Some(loan) = self.loan.as_ref().filter(|_| self.writer().is_none()) else { return Ok(()) };
        loan.borrow_mut().as_mut().map_or(Ok(()), |shell| shell.start_readers())
    }
}

impl MemorySink for Pipe {
    fn write(&self, bytes: &[u8]) -> sys::Result<()> {
        if self.overflows_with(bytes) {
            self.start_readers()?;
        }
        match self.writer() {
            Some(writer) => return writer.write_all(bytes),
            None => self.state.borrow_mut().bytes.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn descriptor(&self) -> sys::Result<Fd> {
        self.start_readers()?;
        if self.writer().is_none() {
            self.start_pump()?;
        }
        self.writer().ok_or(sys::Errno::BADF)
    }

    fn holds_up_readers(&self) -> bool {
        self.is_for_stage() && self.writer().is_none()
    }

    fn before_blocking(&self) {
        // If they cannot start now, they start when the writer has finished.
        let _ = self.start_readers();
    }
}
