//! The restricted shell of `bash -r` and `set -r`. Each thing that it forbids asks here first.

use super::options::Opt;
use super::vars::{Attributes, Reach};
use super::{Flow, Shell};
use crate::text::quote::visible;

/// They choose what is run or written.
const FIXED_VARIABLES: [&[u8]; 5] = [b"PATH", b"SHELL", b"ENV", b"BASH_ENV", b"HISTFILE"];

impl Shell {
    /// What goes with turning the option on.
    pub(super) fn restrict(&mut self) {
        // Only PATH may say which commands there are.
        self.falls_back_to_applets = false;
        for name in FIXED_VARIABLES {
            let id = self.vars.intern(name);
            self.vars.change_attributes(id, Reach::VISIBLE, Attributes::READONLY, Attributes::NONE);
            self.vars.change_attributes(id, Reach::GLOBAL, Attributes::READONLY, Attributes::NONE);
        }
    }

    /// `bash -r` takes effect after the start-up files.
    pub fn restrict_if_asked(&mut self) {
        if self.option(Opt::RestrictedShell) {
            self.set_option(Opt::Restricted, true);
        }
    }

    pub fn check_unrestricted(&self) -> Flow<()> {
        if self.option(Opt::Restricted) { Err(error!("restricted").into()) } else { Ok(()) }
    }

    /// A restricted shell names no file by a path.
    pub fn check_path_allowed(&self, path: &[u8]) -> Flow<()> {
        if self.option(Opt::Restricted) && path.contains(&b'/') {
            return Err(error!("{}: restricted", visible(path)).into());
        }
        Ok(())
    }

    /// For `hash -p` and `BASH_CMDS`, which would be a way round PATH.
    pub fn check_program_allowed(&self, program: &[u8]) -> Flow<()> {
        self.check_path_allowed(program)?;
        if self.option(Opt::Restricted) && self.search_path(program, false).is_empty() {
            return Err(error!("{}: not found", visible(program)).into());
        }
        Ok(())
    }
}
