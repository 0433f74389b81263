//! How `comm` and `join` check that their two inputs are sorted.

use crate::prelude::*;
use crate::text::windows;

pub const CHECK: Row = Row::new("--check-order", "fail at the first line that is out of order");
pub const NO_CHECK: Row = Row::new("--nocheck-order", "never check the order");

#[derive(Clone, Copy, PartialEq, Eq)]
enum Checking {
    Never,
    /// Disorder does no harm while every line has a partner.
    OnceUnpaired,
    Always,
}

pub struct OrderCheck {
    checking: Checking,
    pub has_unpaired: bool,
    is_reported: [bool; 2],
}

impl OrderCheck {
    /// `is_asked` tells [`CHECK`] from [`NO_CHECK`].
    pub fn new(is_asked: Option<bool>) -> OrderCheck {
        let checking = match is_asked {
            Some(true) => Checking::Always,
            Some(false) => Checking::Never,
            None => Checking::OnceUnpaired,
        };
        OrderCheck { checking, has_unpaired: false, is_reported: [false; 2] }
    }

    /// Whether disorder on `side` would be reported now.
    #[inline(always)]
    pub fn is_watching(&self, side: usize) -> bool {
        let is_on = self.checking == Checking::Always || (self.checking == Checking::OnceUnpaired && self.has_unpaired);
        is_on && !self.is_reported[side]
    }

    #[cold]
    pub fn report(&mut self, cx: &mut Context, side: usize, error: Error) -> Result<()> {
        self.is_reported[side] = true;
        if self.checking == Checking::Always {
            return Err(error);
        }
        cx.warn(error);
        Ok(())
    }

    /// Fails if there was disorder. `remedy` says how to sort the input.
    pub fn finish(&self, remedy: &dyn Fn() -> String) -> Result<Status> {
        if self.is_reported.contains(&true) {
            return Err(error!("input is not in sorted order").hint(remedy()));
        }
        Ok(Status::SUCCESS)
    }
}

/// Points out the marks of Windows that keep equal lines from matching.
pub fn advise(cx: &mut Context, inputs: [&Input; 2]) {
    let endings_differ = windows::has_crlf(inputs[0].buffered()) != windows::has_crlf(inputs[1].buffered());
    for input in inputs {
        let (text, path) = (input.buffered(), input.name());
        windows::advise_on_utf16(cx, text, path);
        windows::advise_on_bom(cx, text, path, "keeps its first line from matching");
        if endings_differ {
            windows::advise_on_crlf(cx, text, path, "keeps them from matching those of the other file");
        }
    }
}
