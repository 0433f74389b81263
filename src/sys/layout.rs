//! Giving a process the descriptors that it is meant to have, under the right numbers.

use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::FdFlags;

use super::{Fd, File, Result, clock};

/// A number, and the descriptor that it is to be a copy of. `None` closes it.
pub type Placement = (Fd, Option<Fd>);

/// Placements that can be made one after another, since none overwrites the source of another.
pub struct Layout {
    placements: Vec<Placement>,
    _copies: Vec<File>,
}

impl Layout {
    pub fn new(mut placements: Vec<Placement>) -> Result<Layout> {
        let overwritten: Vec<Fd> =
            placements.iter().filter(|(number, source)| Some(*number) != *source).map(|&(number, _)| number).collect();
        let mut copies = Vec::new();
        for source in placements.iter_mut().filter_map(|(_, source)| source.as_mut()) {
            while overwritten.contains(source) && visibility(*source) != Visibility::Closed {
                let copy = source.duplicate(Fd::STDERR.0 + 1)?;
                *source = *copy;
                copies.push(copy);
            }
        }
        Ok(Layout { placements, _copies: copies })
    }

    /// Makes the placements without allocating. A source that is closed closes its number.
    pub fn apply(&self) {
        for &(number, source) in &self.placements {
            if source.is_none_or(|source| source.duplicate_onto(number).is_err()) {
                number.close_unnoted();
            }
        }
    }

    /// Makes the placements in this process for good.
    pub fn adopt(self) {
        self.apply();
        self.placements.iter().for_each(|&(number, _)| super::call::files::note_closed(number));
        // A copy's number may have been placed over.
        std::mem::forget(self);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Closed,
    /// Closed when a program starts, as are all that rbox opens for itself.
    Private,
    Inheritable,
}

pub fn visibility(fd: Fd) -> Visibility {
    match rustix::io::fcntl_getfd(fd) {
        Err(_) => Visibility::Closed,
        Ok(flags) if flags.contains(FdFlags::CLOEXEC) => Visibility::Private,
        Ok(_) => Visibility::Inheritable,
    }
}

/// Closes the private descriptors, for a child that will start no program. Their owners must never be dropped.
pub fn close_private() {
    /// New descriptors take the lowest free numbers, so a whole block of closed ones is the end.
    const BLOCK: usize = 16;
    for first in (Fd::STDERR.0 + 1..).step_by(BLOCK) {
        let numbers: [Fd; BLOCK] = std::array::from_fn(|offset| Fd(first + offset as i32));
        let mut watched = numbers.each_ref().map(|fd| PollFd::new(fd, PollFlags::empty()));
        let is_known = poll(&mut watched, Some(&clock::timespec(Duration::ZERO))).is_ok();
        let mut is_any_open = false;
        for (&fd, _) in
            numbers.iter().zip(&watched).filter(|(_, state)| !(is_known && state.revents().contains(PollFlags::NVAL)))
        {
            let visibility = visibility(fd);
            is_any_open |= visibility != Visibility::Closed;
            if visibility == Visibility::Private {
                let _ = fd.close();
            }
        }
        if !is_any_open {
            return;
        }
    }
}
