//! How `comm` and `join` check that their two inputs are sorted.

use crate::prelude::*;

pub const CHECK: Opt = Opt::long_flag("check-order", "fail at the first line that is out of order");
pub const NO_CHECK: Opt = Opt::long_flag("nocheck-order", "never check the order");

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
    pub fn new(args: &Args) -> OrderCheck {
        let checking = match args.last_of(&[CHECK.long, NO_CHECK.long]) {
            Some(given) if given.key == CHECK.long => Checking::Always,
            Some(_) => Checking::Never,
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
