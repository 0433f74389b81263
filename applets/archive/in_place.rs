//! Turning a file into another that takes its place, as the compressors do.

use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Metadata, OFlags, bits};
use crate::sys::{self, Fd, Timestamp, storage};
use crate::text::path;

/// The status for a file that was left alone. A failure outranks it.
pub const WARNING: Status = Status(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

/// The words of those variables that are set, which a compressor takes as options before its own.
pub fn words_from<'a>(cx: &Context<'a>, variables: &[&str]) -> Vec<&'a [u8]> {
    let mut words = Vec::new();
    for variable in variables {
        words.extend(
            cx.var(variable).unwrap_or_default().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()),
        );
    }
    words
}

/// Why a file is not replaced, since removing it would lose more than its content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Objection {
    Directory,
    Special,
    SetId,
    Sticky,
    Linked,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// The file is only read.
    None,
    Forced,
    Usual,
}

impl Care {
    pub fn new(is_streaming: bool, is_forced: bool) -> Care {
        match (is_streaming, is_forced) {
            (true, _) => Care::None,
            (_, true) => Care::Forced,
            _ => Care::Usual,
        }
    }

    /// Opens the file without waiting, if it may be a FIFO that is to be refused.
    pub fn open(self, path: &[u8]) -> sys::Result<(Input, Metadata)> {
        let flags = match self {
            Care::None => OFlags::RDONLY,
            Care::Forced => OFlags::NONBLOCK,
            Care::Usual => OFlags::NONBLOCK | OFlags::NOFOLLOW,
        };
        let file = fs::open(Fd::CWD, path, flags, 0)?;
        file.metadata().map(|metadata| (Input::from_file(file, path), metadata))
    }

    pub fn objection(self, metadata: &Metadata) -> Option<Objection> {
        match metadata.kind() {
            FileKind::Directory => Some(Objection::Directory),
            _ if self == Care::None => None,
            FileKind::Regular if self == Care::Forced => None,
            FileKind::Regular if metadata.mode & (bits::S_ISUID | bits::S_ISGID) != 0 => Some(Objection::SetId),
            FileKind::Regular if metadata.mode & bits::S_ISVTX != 0 => Some(Objection::Sticky),
            FileKind::Regular => (metadata.links > 1).then_some(Objection::Linked),
            _ => Some(Objection::Special),
        }
    }
}

pub struct Conversion<'a> {
    pub source: &'a [u8],
    pub target: &'a [u8],
    /// The target gets its owner and mode.
    pub metadata: &'a Metadata,
    pub modified: Timestamp,
    pub keeps_source: bool,
    /// The target reaches the disk before the source goes.
    pub is_synchronous: bool,
}

impl<'a> Conversion<'a> {
    pub fn new(source: &'a [u8], target: &'a [u8], metadata: &'a Metadata, keeps_source: bool) -> Conversion<'a> {
        Conversion { source, target, metadata, modified: metadata.modified, keeps_source, is_synchronous: false }
    }

    /// The target appears only when `convert` has written all of it, and the source goes only after that.
    pub fn run(&self, convert: &mut dyn FnMut(&mut Output) -> Result<()>) -> Result<()> {
        let target = format_args!("{}", visible(self.target));
        let mut replacement = Replacement::new(Fd::CWD, self.target, Some(self.metadata)).or_fail(target)?;
        convert(&mut replacement.out)?;
        replacement.out.flush()?;
        // Some file systems keep no times, which is no reason to fail.
        let _ = replacement.descriptor().set_times(self.metadata.accessed, self.modified);
        if self.is_synchronous {
            storage::sync(replacement.descriptor()).or_fail(target)?;
        }
        replacement.commit(None)?;
        if self.is_synchronous {
            let folder = fs::open(Fd::CWD, path::parent(self.target), OFlags::RDONLY, 0);
            folder.and_then(|folder| storage::sync(*folder)).or_fail(target)?;
        }
        if self.keeps_source {
            Ok(())
        } else {
            fs::unlink(Fd::CWD, self.source).or_fail(format_args!("{}", visible(self.source)))
        }
    }
}

/// `path` with the first of `suffixes` that it has exchanged for its partner.
pub fn exchange_suffix<'s>(path: &'s [u8], suffixes: &[(&[u8], &str)]) -> Option<(Vec<u8>, &'s [u8])> {
    suffixes.iter().find_map(|(suffix, partner)| {
        let (stem, end) = path.split_at(path.len().checked_sub(suffix.len())?);
        (end.eq_ignore_ascii_case(suffix) && !path::split(stem).1.is_empty())
            .then(|| ([stem, partner.as_bytes()].concat(), end))
    })
}

/// Runs `work` on each file, reports what fails, and gives the worst status.
pub fn for_each_file(
    cx: &mut Context,
    paths: &[&[u8]],
    work: &mut dyn FnMut(&mut Context, &[u8]) -> Result<()>,
) -> Result<Status> {
    let mut status = Status::SUCCESS;
    for path in paths {
        match work(cx, path) {
            Err(error) if error.is_fatal() && error.details().errno.is_some() => return Err(error),
            Err(error) => status = worst(status, cx.report(error)),
            Ok(()) => {}
        }
    }
    Ok(status)
}

fn worst(first: Status, second: Status) -> Status {
    if first == Status::FAILURE || second == Status::FAILURE { Status::FAILURE } else { first.max(second) }
}
