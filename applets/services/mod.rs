//! The daemons that a board runs, and the tools that talk to them.

pub mod cron;
pub mod klogd;
pub mod logger;
pub mod logread;
mod ring;
pub mod start_stop;
pub mod syslogd;

use std::ops::RangeInclusive;

use crate::accounts::{Accounts, User};
use crate::prelude::*;
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{self, Errno, Fd, credentials};

/// Lets [`await_input`] hear of a request to stop, so that the daemon can tidy up.
fn catch_stop_signals() -> Result<()> {
    Signal::HUP.set_action(Action::Ignore)?;
    Signal::TERM.set_action(Action::Catch)?;
    Signal::INT.set_action(Action::Catch)?;
    Ok(())
}

fn is_asked_to_stop() -> bool {
    signal::caught() != SignalSet::EMPTY
}

/// False if the daemon was asked to stop instead.
fn await_input(source: Fd) -> sys::Result<bool> {
    match signal::await_input(source, None, &is_asked_to_stop) {
        Err(Errno::INTR) => Ok(false),
        outcome => outcome,
    }
}

/// An option's argument, or `default` if it was not given.
fn number_in(text: Option<&[u8]>, range: RangeInclusive<u64>, default: u64) -> Result<u64> {
    let Some(text) = text else { return Ok(default) };
    let number = crate::text::number::digits(text).filter(|number| range.contains(number));
    number.ok_or_else(|| error!("{} is not a number from {} to {}", value(text), range.start(), range.end()))
}

/// Takes on a user's ids and groups, unless they are already this process's.
fn become_user(accounts: &Accounts, user: &User) -> Result<()> {
    if (credentials::user(), credentials::group()) == (user.uid, user.gid) {
        return Ok(());
    }
    credentials::set_supplementary_groups(&accounts.groups_of(user.name, user.gid))
        .and_then(|()| credentials::set_group(user.gid))
        .and_then(|()| credentials::set_user(user.uid))
        .or_fail(format_args!("cannot become user {}", user.uid))
}
