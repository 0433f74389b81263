//! Where a download goes.

use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{self, Fd};

pub const FILE_ERROR: Status = Status(3);

pub enum Target {
    /// A regular file, which appears only once it is whole.
    Whole(Replacement),
    /// Standard output, a device, or a file that is being continued.
    Stream(Output),
}

impl Target {
    pub fn create(cx: &Context, path: &[u8]) -> Result<Target> {
        if path == b"-" {
            return Ok(Target::Stream(cx.out.sibling()));
        }
        let old = fs::lstat(Fd::CWD, path).ok();
        if old.is_none_or(|old| old.kind() == FileKind::Regular && old.links == 1)
            && let Ok(replacement) = Replacement::new(Fd::CWD, path, old.as_ref())
        {
            return Ok(Target::Whole(replacement));
        }
        Target::stream(cx.create(path, OFlags::TRUNC), path)
    }

    pub fn append(cx: &Context, path: &[u8]) -> Result<Target> {
        Target::stream(cx.create(path, OFlags::APPEND), path)
    }

    fn stream(out: sys::Result<Output>, path: &[u8]) -> Result<Target> {
        out.map(Target::Stream).or_fail(format_args!("{}", name(path))).map_err(as_file_error)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Target::Whole(replacement) => replacement.out.write(bytes),
            Target::Stream(out) => out.write(bytes).and_then(|()| out.flush()),
        }
        .map_err(as_file_error)
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Target::Whole(replacement) => replacement.commit(None),
            Target::Stream(out) => out.finish(),
        }
        .map_err(as_file_error)
    }
}

fn as_file_error(mut error: Error) -> Error {
    error.details_mut().status.get_or_insert(FILE_ERROR);
    error
}
