//! Lets threads produce the numbered pieces of one output in any order, and writes them in the right one.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::sys::{self, Fd};

/// Counts that come with a piece. They are added up over the pieces that get written.
pub type Tally = [u64; 4];

/// A thread that finishes early leaves its piece here and goes on. Whoever brings the piece that is due writes it,
/// and any that were waiting behind it.
pub struct Ordered {
    sink: Option<Fd>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    claimed: usize,
    written: usize,
    /// No piece from this one on will be written.
    end: usize,
    /// A ring, by piece number. Its length bounds how far the threads run ahead of the writing.
    waiting: Vec<Option<(Vec<u8>, Tally)>>,
    spare_buffers: Vec<Vec<u8>>,
    tally: Tally,
    /// How many pieces have added to `running_total`.
    totalled: usize,
    running_total: u64,
    sleepers: usize,
    failure: Option<sys::Errno>,
}

impl Ordered {
    /// For `count` pieces made by `threads` threads. Without a `sink`, the first piece that holds any bytes is declined.
    pub fn new(sink: Option<Fd>, count: usize, threads: usize) -> Ordered {
        let state = State { end: count, waiting: vec![None; 2 * threads], ..State::default() };
        Ordered { sink, state: Mutex::new(state), changed: Condvar::new() }
    }

    /// The number of the next piece to make. It must then be delivered or declined.
    pub fn claim(&self) -> Option<usize> {
        let mut state =
            self.wait_until(&|state| state.claimed >= state.end || state.claimed < state.written + state.waiting.len());
        (state.claimed < state.end).then(|| {
            state.claimed += 1;
            state.claimed - 1
        })
    }

    /// Adds this piece's `amount` to a running total, and returns the total of the pieces before it.
    pub fn total_before(&self, piece: usize, amount: u64) -> Option<u64> {
        let mut state = self.wait_until(&|state| state.totalled == piece || piece >= state.end);
        (piece < state.end).then(|| {
            state.totalled += 1;
            state.running_total += amount;
            self.wake(&state);
            state.running_total - amount
        })
    }

    /// Takes the piece in `bytes`, and leaves an empty buffer there.
    pub fn deliver(&self, piece: usize, bytes: &mut Vec<u8>, tally: Tally) {
        if self.sink.is_none() && !bytes.is_empty() {
            return self.decline(piece);
        }
        let mut state = self.lock();
        let ring = state.waiting.len();
        state.waiting[piece % ring] = Some((std::mem::take(bytes), tally));
        while let due = state.written
            && due < state.end
            && let Some((mut buffer, tally)) = state.waiting[due % ring].take()
        {
            drop(state);
            let outcome = self.sink.map_or(Ok(()), |sink| sink.write_all(&buffer));
            buffer.clear();
            state = self.lock();
            state.spare_buffers.push(buffer);
            state.tally.iter_mut().zip(tally).for_each(|(sum, count)| *sum += count);
            state.written += 1;
            if let Err(errno) = outcome {
                (state.failure, state.end) = (Some(errno), 0);
            }
            self.wake(&state);
        }
        *bytes = state.spare_buffers.pop().unwrap_or_default();
    }

    /// Ends the output before `piece`.
    pub fn decline(&self, piece: usize) {
        let mut state = self.lock();
        state.end = state.end.min(piece);
        self.wake(&state);
    }

    /// The sum of the tallies of the pieces that were written.
    pub fn finish(self) -> sys::Result<Tally> {
        let state = self.lock();
        state.failure.map_or(Ok(state.tally), Err)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_until(&self, is_ready: &dyn Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        while !is_ready(&state) {
            state.sleepers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        state
    }

    fn wake(&self, state: &State) {
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}
