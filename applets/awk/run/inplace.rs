//! `-i inplace`: while a file is read, standard output goes to its replacement.

use super::Machine;
use crate::applets::awk::data::Value;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::FileKind;

const ENABLE: &str = "inplace::enable";
/// The second is the name that gawk 4 had.
const SUFFIXES: [&str; 2] = ["inplace::suffix", "INPLACE_SUFFIX"];
pub const INPLACE_VARIABLES: [&str; 3] = [ENABLE, SUFFIXES[0], SUFFIXES[1]];

/// A file being rewritten. Its output has changed places with standard output.
pub struct Edit {
    replacement: Replacement,
    path: Vec<u8>,
}

impl Machine<'_, '_> {
    fn setting(&self, name: &str) -> Option<&Value> {
        let register = self.code.globals.get(name).filter(|_| self.sources.edits_in_place)?;
        Some(&self.values.registers[*register as usize]).filter(|value| value.is_true())
    }

    pub(super) fn initialise_editing(&mut self) -> Result<()> {
        if !self.sources.edits_in_place {
            return Ok(());
        }
        if self.settings.is_sandboxed {
            fail!("fatal: -i inplace is not allowed in sandbox mode");
        }
        self.assign(ENABLE.as_bytes(), b"1")
    }

    pub(super) fn begin_edit(&mut self, input: &Input) -> Result<()> {
        if self.setting(ENABLE).is_none() {
            return Ok(());
        }
        let path = input.name();
        let Some(like) = input.metadata().filter(|metadata| metadata.kind() == FileKind::Regular && path != b"-")
        else {
            self.cx.warn(error!("warning: inplace::begin: `{}' is not a regular file", visible(path)));
            return Ok(());
        };
        let mut replacement = Replacement::new(Fd::CWD, path, Some(like))
            .or_fail(format_args!("cannot edit {} in place", quoted(path)))?;
        self.cx.out.flush()?;
        std::mem::swap(&mut self.cx.out, &mut replacement.out);
        self.files.edit = Some(Edit { replacement, path: path.to_vec() });
        Ok(())
    }

    /// Gives standard output back. Unless the edit is then committed, the file stays as it was.
    pub(super) fn abandon_edit(&mut self) -> Option<Edit> {
        let mut edit = self.files.edit.take()?;
        std::mem::swap(&mut self.cx.out, &mut edit.replacement.out);
        Some(edit)
    }

    pub(super) fn commit_edit(&mut self) -> Result<()> {
        let Some(Edit { replacement, path }) = self.abandon_edit() else { return Ok(()) };
        let suffix = SUFFIXES.iter().find_map(|name| self.setting(name));
        let backup = suffix.map(|suffix| [&path[..], &self.values.to_str(suffix)].concat());
        replacement.commit(backup.as_deref())
    }
}
