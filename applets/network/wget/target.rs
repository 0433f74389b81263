//! Where a download goes, and under which name.

use super::super::shared;
use super::{Opt, Session};
use crate::io::Replacement;
use crate::net::http::{self, Url};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::{Fd, Timestamp};
use crate::text::{path, push_fmt};

enum Place {
    /// A regular file, which appears only once it is whole.
    Whole(Replacement),
    /// Standard output, a device, or a file that is being continued.
    Stream(Output),
}

pub struct Target {
    place: Place,
    pub path: Vec<u8>,
    /// How much of the document it held when it was opened.
    pub old_size: u64,
    /// The date to give it, in seconds since 1970.
    pub date: Option<i64>,
}

impl Target {
    pub fn open(cx: &Context, path: &[u8], continues: bool) -> Result<Target> {
        let target = |place, old_size| Target { place, path: path.to_vec(), old_size, date: None };
        if continues && path != b"-" {
            return Ok(target(Place::Stream(shared::create(cx, path, OFlags::APPEND)?), size_of(path)));
        }
        // A link may be one like /dev/stdout, whose file is not ours to replace.
        if path != b"-"
            && fs::read_link(Fd::CWD, path).is_err()
            && let Ok(replacement) = Replacement::of_content(path, cx.temporary_folder())
        {
            return Ok(target(Place::Whole(replacement), 0));
        }
        Ok(target(Place::Stream(shared::create(cx, path, OFlags::TRUNC)?), 0))
    }

    fn out(&mut self) -> &mut Output {
        match &mut self.place {
            Place::Whole(replacement) => &mut replacement.out,
            Place::Stream(out) => out,
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out().write(bytes)?;
        if matches!(self.place, Place::Stream(_)) { self.out().flush() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<()> {
        self.out().flush()?;
        match self.place {
            Place::Whole(replacement) => replacement.commit(None)?,
            Place::Stream(out) => out.finish()?,
        }
        if let Some(seconds) = self.date.filter(|_| self.path != b"-")
            && fs::lstat(Fd::CWD, &self.path).is_ok_and(|file| file.kind() == FileKind::Regular)
        {
            // Someone else's file can be written but not dated, and the content is what counts.
            let _ =
                fs::set_times(Fd::CWD, &self.path, Timestamp::now(), Timestamp { seconds, nanos: 0 }, Follow::Target);
        }
        Ok(())
    }
}

pub fn size_of(path: &[u8]) -> u64 {
    fs::stat(Fd::CWD, path).map_or(0, |file| file.size)
}

impl Session<'_> {
    /// Where to save `url`, under `suggested` or else its own name. Nothing in a URL leads out of the folder.
    pub fn path_for(&self, url: &Url, suggested: Option<Vec<u8>>) -> Vec<u8> {
        let mut folder = self.args.value(Opt::DirectoryPrefix).unwrap_or(b".").to_vec();
        if self.args.toggle(Opt::ForceDirectories, Opt::NoDirectories) == Some(true) {
            if !self.args.has(Opt::NoHostDirectories) {
                folder = path::join(&folder, &safe_name(&url.authority()));
            }
            let folders = url.path()[..url.path().len() - url.last_segment().len()].split('/');
            let cut = self.settings.cut_folders.try_into().unwrap_or(usize::MAX);
            for segment in folders.filter(|segment| !segment.is_empty()).skip(cut) {
                folder = path::join(&folder, &safe_name(segment));
            }
        }
        let last = Some(url.last_segment()).filter(|last| !last.is_empty()).unwrap_or("index.html");
        path::join(&folder, &suggested.unwrap_or_else(|| safe_name(&[last, url.query()].concat())))
    }
}

fn safe_name(encoded: &str) -> Vec<u8> {
    let decoded = http::decode(encoded.as_bytes());
    let mut name = Vec::new();
    for &byte in &decoded {
        if byte == b'/' || byte.is_ascii_control() || decoded == b".." {
            push_fmt(&mut name, format_args!("%{byte:02X}"));
        } else {
            name.push(byte);
        }
    }
    name
}
