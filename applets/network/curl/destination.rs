//! Where a body goes. A file is opened only when there is something for it, and is written in place, so that `-C -`
//! can take up what an interrupted run left.

use super::super::shared;
use super::{Job, Opt};
use crate::net::http::Head;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{Fd, SeekFrom, Timestamp};
use crate::text::path;

pub struct Destination<'a> {
    args: &'a Args<'a, Opt>,
    /// `None` is standard output.
    pub path: Option<Vec<u8>>,
    /// `TRUNC`, `APPEND` or `EXCL`.
    pub how: OFlags,
    pub is_terminal: bool,
    takes_suggested_name: bool,
    /// Whether standard output is a terminal that the user did not ask for by name.
    spares_terminal: bool,
    out: Option<Output>,
    /// The size of the file when it was opened.
    start: u64,
}

impl<'a> Destination<'a> {
    /// `remote_name` is the last part of the URL's path.
    pub fn new(cx: &Context, args: &'a Args<'a, Opt>, job: &Job, remote_name: &[u8]) -> Result<Destination<'a>> {
        let name = match job.output.as_deref() {
            Some(b"-") => None,
            None if job.uses_remote_name
                && matches!(remote_name, b"" | b"." | b"..")
                && !args.has(Opt::RemoteHeaderName) =>
            {
                return Err(error!("Remote file name has no length").hint("name the file with -o"));
            }
            None if job.uses_remote_name => Some(if remote_name == b"-" { b"./-" } else { remote_name }),
            output => output,
        };
        let is_terminal = name.is_none() && cx.out.is_terminal();
        Ok(Destination {
            args,
            path: name.map(|name| in_folder(args, name)),
            how: OFlags::TRUNC,
            takes_suggested_name: job.uses_remote_name && args.has(Opt::RemoteHeaderName),
            spares_terminal: is_terminal && job.output.is_none(),
            is_terminal,
            out: None,
            start: 0,
        })
    }

    /// Under `-J` the server picks the name, but never that of a file that exists.
    pub fn consider(&mut self, head: &Head) {
        if let Some(name) = head.suggested_name().filter(|_| self.takes_suggested_name && self.out.is_none()) {
            self.path = Some(in_folder(self.args, &name));
            self.how = OFlags::EXCL;
        }
    }

    fn open(&mut self, cx: &Context) -> Result<&mut Output> {
        let out = match (self.out.take(), &mut self.path) {
            (Some(out), _) => out,
            (None, None) => cx.out.sibling(),
            (None, Some(path)) => {
                if self.args.has(Opt::CreateDirs) {
                    shared::make_parents(path)?;
                }
                if self.args.has(Opt::NoClobber) && self.how != OFlags::APPEND && fs::lstat(Fd::CWD, path).is_ok() {
                    *path = shared::numbered_name(path);
                }
                let out = shared::create(cx, path, self.how)?;
                self.start = fs::stat(Fd::CWD, path).map_or(0, |file| file.size);
                out
            }
        };
        Ok(self.out.insert(out))
    }

    pub fn write(&mut self, cx: &Context, bytes: &[u8]) -> Result<()> {
        if self.spares_terminal && bytes.contains(&0) {
            return Err(
                error!("binary output can mess up your terminal").hint("save it with -o FILE, or insist with -o -")
            );
        }
        let out = self.open(cx)?;
        out.write(bytes)?;
        out.flush()
    }

    /// The regular file that has been opened by name, if any.
    fn file(&self) -> Option<Fd> {
        let is_own = self.path.as_deref().is_some_and(|path| !matches!(path, b"/dev/stdout" | b"/dev/stderr"));
        let file = self.out.as_ref()?.descriptor()?;
        (is_own && file.metadata().ok()?.kind() == FileKind::Regular).then_some(file)
    }

    /// Takes back what a failed try wrote to a file.
    pub fn rewind(&mut self) -> Result<()> {
        let Some(file) = self.file() else { return Ok(()) };
        let rewound = file.set_length(self.start).and_then(|()| file.seek(SeekFrom::Start(self.start)));
        rewound.map(drop).or_fail_on("cannot truncate", self.path.as_deref().unwrap_or_default())
    }

    /// Even an empty body makes a file.
    pub fn touch(&mut self, cx: &Context) -> Result<()> {
        self.open(cx).map(drop)
    }

    pub fn finish(&mut self, date: Option<i64>) -> Result<()> {
        if let (Some(file), Some(seconds), true) = (self.file(), date, self.args.has(Opt::RemoteTime)) {
            let date = Timestamp { seconds, nanos: 0 };
            file.set_times(date, date)
                .or_fail_on("cannot set the date of", self.path.as_deref().unwrap_or_default())?;
        }
        self.out.take().map_or(Ok(()), Output::finish)
    }

    pub fn abandon(&mut self) {
        if let (Some(_), Some(path), true) = (self.file(), &self.path, self.args.has(Opt::RemoveOnError)) {
            // The transfer's own failure is the one to report.
            let _ = fs::unlink(Fd::CWD, path);
        }
    }
}

fn in_folder(args: &Args<Opt>, name: &[u8]) -> Vec<u8> {
    args.value(Opt::OutputDir).map_or_else(|| name.to_vec(), |folder| path::join(folder, name))
}
