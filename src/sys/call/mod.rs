//! Calls: running an applet in its caller's process, until it does something that only a process of its own could do.
//!
//! A call may [`leave`] at any instruction. Its caller then forks. The child goes on with the applet as if nothing had
//! happened. The parent jumps out of the applet's frames, drops its memory (`heap`) and its descriptors (`files`) in one
//! piece, and is left with a child to wait for.
//!
//! A call leaves when it is a few milliseconds old, whether busy or blocked (see [`ticker`]), and when its heap is
//! full. Every wrapper in `sys` that asks about the process, changes it, or starts a thread or a child calls [`leave`]
//! first, and so does a path that reaches the process (see [`names`](super::names)). Applets need to know none of this.

pub(super) mod files;
mod heap;
mod jump;
mod title;

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicU32, AtomicUsize, Ordering::Relaxed, compiler_fence};

pub use heap::WithCallHeap;

use super::layout::Layout;
use super::resource::{self, Resource};
use super::ticker::{self, Tick};
use super::{Fd, Status, process, signal, thread};

/// Who makes a call, and keeps those of its standard streams that are in memory.
pub trait Caller {
    /// False if the stream cannot hold that much more.
    fn write(&mut self, _stream: Fd, _bytes: &[u8]) -> bool {
        false
    }

    /// Appends up to `most` bytes of standard input, for which `buffer` has room, and returns how many.
    fn read(&mut self, _buffer: &mut Vec<u8>, _most: usize) -> usize {
        0
    }

    /// Forks, and calls [`become_program`] in the child. It may be run by a signal handler, but never while
    /// the caller's own state or heap is in use.
    fn separate(&mut self) -> Side;
}

/// What a process goes on with, once a call has left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Caller,
    Applet,
}

#[derive(Clone, Copy)]
enum State {
    /// There is no call, or this process is the one that it got.
    None,
    Running,
    /// Its caller is doing something for it.
    Suspended,
}

// Only the first thread changes these, and only while there is no other.
static STATE: AtomicU8 = AtomicU8::new(State::None as u8);
static CALLER: AtomicPtr<&mut dyn Caller> = AtomicPtr::new(null_mut());
static STARTED: AtomicU32 = AtomicU32::new(0);
/// Where [`jump::out`] goes back to.
static LANDING: AtomicUsize = AtomicUsize::new(0);

#[inline(always)]
fn is(state: State) -> bool {
    STATE.load(Relaxed) == state as u8
}

/// The fences keep what the signal handler must not see half done on its side of the change.
#[inline(always)]
fn enter(state: State) {
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
    STATE.store(state as u8, Relaxed);
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Whether this is an applet in its caller's process.
#[inline(always)]
pub fn is_running() -> bool {
    is(State::Running)
}

/// Whether there is a call, running or suspended.
pub fn is_under_way() -> bool {
    !is(State::None)
}

/// Whether [`run`] may be used now.
pub fn is_possible() -> bool {
    // Passing this limit ends a process without warning. It is looked at until the first call.
    let is_unlimited = || resource::limit(Resource::Fsize).current.is_none();
    jump::IS_SUPPORTED
        && is(State::None)
        && thread::is_alone()
        && ticker::start()
        && (heap::is_ready() || is_unlimited() && heap::prepare())
}

/// Whether a command seems to ask about its own process. As a call it would leave at once, and could then still see
/// a spare descriptor, or its caller's memory and first environment. Starting it as a program is quicker and exact.
pub fn would_show(words: &[&[u8]]) -> bool {
    words.iter().any(|word| word.starts_with(b"/proc/self") || word.starts_with(b"/dev/fd"))
}

/// Makes the process that a call has got look as if it had been started as `words`, with signals blocked meanwhile.
/// `in_use` are those of the caller's descriptors that the applet was given.
pub fn become_program(words: &[&[u8]], layout: Layout, in_use: &[Fd]) {
    signal::forget_handlers();
    layout.adopt();
    files::take_over(in_use);
    title::set_title(words);
}

/// Runs `applet`, and gives its status, or `None` if it left. Since it is `Sync`, it cannot reach a cell or a counted
/// reference of the caller's, which a jump could leave half changed. `tests/layers.rs` keeps it from statics.
pub fn run(mut caller: &mut dyn Caller, applet: &(dyn Fn() -> Status + Sync)) -> Option<Status> {
    assert!(is_possible());
    ticker::stop_interrupting();
    CALLER.store((&raw mut caller).cast(), Relaxed);
    STARTED.store(Tick::now().0, Relaxed);
    files::start_call();
    heap::start_call();
    let mut status = None;
    let mut work = || {
        enter(State::Running);
        let outcome = applet();
        // In one step, since the call may leave at any moment before it.
        if STATE.swap(State::None as u8, std::sync::atomic::Ordering::SeqCst) != State::Running as u8 {
            process::exit(outcome);
        }
        status = Some(outcome);
    };
    jump::into(&LANDING, &mut work);
    enter(State::None);
    if status.is_none() {
        files::close_calls();
        ticker::usual_mask().set_as_mask();
    }
    heap::end_call();
    status
}

/// If this is a call, moves it to a process of its own, in which it returns.
#[inline(always)]
pub fn leave() {
    if is_running() {
        separate();
    }
}

#[cold]
#[inline(never)]
fn separate() {
    if with_caller(&mut |caller| caller.separate()) == Some(Side::Caller) {
        // SAFETY: the call's frames own only memory in its heap and descriptors, which `run` releases. No thread
        // borrows from them, since starting one leaves first.
        unsafe { jump::out(&LANDING) }
    }
    enter(State::None);
}

/// Suspends the call, and leaves it so. `None` if there is none, or if it has left.
fn with_caller<T>(work: &mut dyn FnMut(&mut dyn Caller) -> T) -> Option<T> {
    suspend().then(|| {
        // SAFETY: `run` has lent the caller for as long as the call lasts, and only a suspended call uses it.
        work(unsafe { &mut **CALLER.load(Relaxed) })
    })
}

/// False if no call is running.
fn suspend() -> bool {
    let order = std::sync::atomic::Ordering::SeqCst;
    is_running() && STATE.compare_exchange(State::Running as u8, State::Suspended as u8, order, order).is_ok()
}

fn resume() {
    enter(State::Running);
    leave_if_old();
}

pub(super) fn leave_if_old() {
    if Tick(STARTED.load(Relaxed)).is_old() {
        leave();
    }
}

/// Runs `work` as the caller would: on its heap, and with no leaving halfway.
#[inline]
pub fn as_caller<T>(work: impl FnOnce() -> T) -> T {
    let was_running = suspend();
    let result = work();
    if was_running {
        resume();
    }
    result
}

/// Writes to a standard stream that the caller keeps in memory, or that is real since the call left.
pub fn write(stream: Fd, bytes: &[u8]) -> super::Result<()> {
    if let Some(has_fitted) = with_caller(&mut |caller| caller.write(stream, bytes)) {
        resume();
        if has_fitted {
            return Ok(());
        }
        leave();
    }
    stream.write_all(bytes)
}

/// Like [`write()`], for [`Fd::read_onto`] on standard input.
pub fn read(buffer: &mut Vec<u8>, most: usize) -> super::Result<usize> {
    buffer.reserve(most);
    match with_caller(&mut |caller| caller.read(buffer, most)) {
        Some(count) => {
            resume();
            Ok(count)
        }
        None => Fd::STDIN.read_onto(buffer, most),
    }
}
