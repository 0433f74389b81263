//! Threads that go ahead of a big walk, into the folders that it will come to. The walk's order stays the same.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Event, Handle, Listing, MOST_OPEN, Options, Walk};
use crate::error::Result;
use crate::pool::{Pool, Promise};
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow};

/// A walk that ends within this many events is not worth a thread.
const SHORT_WALK: usize = 300;
/// How many of the folders in one folder are on offer at a time.
const WINDOW: usize = 32;

/// What may be done to a folder before the walk comes to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ahead {
    /// For a walk that changes nothing, and prunes nothing.
    ReadNames,
    ReadMetadata,
    /// Remove all that can be. The walk then meets only what is left.
    Remove,
}

pub(super) enum Scouted {
    Listed(Listing),
    Gone,
    /// The walk does it all itself, and so meets any failure in its own time.
    Nothing,
}

/// The folders of one listing that are on offer.
#[derive(Default)]
pub(super) struct Offers {
    /// Each with its place in the listing.
    promises: VecDeque<(usize, Promise<'static, Scouted>)>,
    /// The places before this have been thought of.
    next: usize,
}

impl Walk {
    /// Calls `visit` on each event until it gives false.
    pub fn run(&mut self, ahead: Option<Ahead>, visit: &mut dyn FnMut(&mut Walk, Event) -> Result<bool>) -> Result<()> {
        let ahead = ahead.filter(|_| !self.options.one_file_system && self.options.links != super::Links::Always);
        let mut go_on = |walk: &mut Walk, most: usize| {
            for _ in 0..most {
                let Some(event) = walk.advance() else { return Ok(false) };
                if !visit(walk, event)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let mut outcome = go_on(self, if ahead.is_some() { SHORT_WALK } else { usize::MAX });
        if let (Ok(true), Some(ahead)) = (&outcome, ahead) {
            // Removing waits for the disk.
            Pool::run(if ahead == Ahead::Remove { 4 } else { 1 }, &mut |pool| {
                self.helpers = pool.map(|pool| (Arc::clone(pool), ahead));
                (0..self.levels.len()).for_each(|depth| self.offer_folders(depth));
                outcome = go_on(self, usize::MAX);
                self.helpers = None;
            });
        }
        outcome.map(drop)
    }

    pub(super) fn offer_folders(&mut self, depth: usize) {
        let (Some((pool, ahead)), Some(level)) = (&self.helpers, self.levels.get_mut(depth)) else { return };
        // Offers keep their folder open.
        let (Handle::Open(folder), true) = (&level.handle, depth < MOST_OPEN) else { return };
        let offers = &mut level.offers;
        offers.next = offers.next.max(level.visited);
        while offers.promises.len() < WINDOW
            && let Some(item) = level.listing.items.get(offers.next)
        {
            if item.kind == FileKind::Directory {
                let (folder, name) = (Arc::clone(folder), level.listing.name(item).to_vec());
                let (ahead, options) = (*ahead, self.options);
                offers
                    .promises
                    .push_back((offers.next, pool.offer(Box::new(move || scout(**folder, &name, ahead, options)))));
            }
            offers.next += 1;
        }
    }

    /// What was done to the folder that the walk has just come to.
    pub(super) fn collect(&mut self) -> Option<Scouted> {
        let level = self.levels.last_mut()?;
        let (_, promise) = level.offers.promises.pop_front_if(|(place, _)| *place + 1 == level.visited)?;
        self.offer_folders(self.levels.len() - 1);
        self.helpers.as_ref()?.0.result_if_started(promise)
    }
}

fn scout(parent: Fd, name: &[u8], ahead: Ahead, options: Options) -> Scouted {
    if ahead == Ahead::Remove {
        return if remove(parent, name) { Scouted::Gone } else { Scouted::Nothing };
    }
    let listing = fs::open_dir(parent, name, Follow::Link).and_then(|folder| {
        let mut listing = Listing::read(*folder, options.order)?;
        if ahead == Ahead::ReadMetadata {
            listing.look_at_all(*folder);
        }
        Ok(listing)
    });
    listing.map_or(Scouted::Nothing, Scouted::Listed)
}

/// Whether the whole tree went.
fn remove(parent: Fd, name: &[u8]) -> bool {
    let mut walk = Walk::new(parent, name, Options::default());
    let mut is_gone = false;
    while let Some(event) = walk.advance() {
        is_gone = match event {
            Event::File => fs::unlink(walk.parent(), walk.name()).is_ok(),
            Event::Leave => fs::remove_dir(walk.parent(), walk.name()).is_ok(),
            _ => false,
        };
    }
    is_gone
}
