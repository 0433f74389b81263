//! `tail -f`: looks at each file in turn, then sleeps until inotify or the clock says to look again.

use std::time::Duration;

use super::super::ends::{Headers, label};
use super::Opt;
use crate::context::or_stdin;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind};
use crate::sys::notify::{self, WatchFlags};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Errno, Fd, File, PollFlags, SeekFrom};
use crate::text::{number, path};

#[derive(Clone, Copy, PartialEq)]
enum By {
    Descriptor,
    Name,
}

#[derive(Clone, Copy)]
pub struct Settings {
    by: By,
    retries: bool,
    writer: Option<Pid>,
    interval: Duration,
    uses_inotify: bool,
}

impl Settings {
    /// Whether a name is still worth looking at.
    fn keeps(&self, input: &sys::Result<Input>) -> bool {
        match input {
            Ok(_) => true,
            Err(Errno::ISDIR) => self.retries && self.by == By::Name,
            Err(_) => self.retries,
        }
    }

    /// `None` if nothing is to be followed.
    pub fn from_args(cx: &mut Context, args: &Args<Opt>) -> Result<Option<Settings>> {
        let (mut by, mut writer, mut interval) = (None, None, Duration::from_secs(1));
        for given in args.options() {
            let text = given.value();
            match given.key {
                Opt::Follow if given.argument.is_some() => {
                    by = Some(given.choose(&[("descriptor", By::Descriptor), ("name", By::Name)])?);
                }
                Opt::FollowDescriptor | Opt::Follow => by = Some(By::Descriptor),
                Opt::FollowName => by = Some(By::Name),
                Opt::Pid => match number::unsigned(text).and_then(|pid| pid.try_into().ok()) {
                    Some(pid) => writer = (pid != 0).then_some(Pid(pid)),
                    None => fail!("invalid PID: {}", value(text)),
                },
                Opt::SleepInterval => match number::duration(text) {
                    Some(duration) => interval = duration,
                    None => fail!("invalid number of seconds: {}", value(text)),
                },
                Opt::MaxUnchangedStats if number::unsigned(text).is_none() => {
                    fail!("invalid maximum number of unchanged stats between opens: {}", value(text))
                }
                _ => {}
            }
        }
        let retries = args.has(Opt::Retry) || args.has(Opt::FollowName);
        match by {
            None if retries => cx.warn(error!("warning: --retry ignored; --retry is useful only when following")),
            Some(By::Descriptor) if retries => cx.warn(error!("warning: --retry only effective for the initial open")),
            Some(By::Name) if or_stdin(args.operands()).contains(&&b"-"[..]) => fail!("cannot follow '-' by name"),
            _ => {}
        }
        if by.is_none() && writer.is_some() {
            cx.warn(error!("warning: PID ignored; --pid=PID is useful only when following"));
        }
        Ok(by.map(|by| Settings { by, retries, writer, interval, uses_inotify: !args.has(Opt::DisableInotify) }))
    }
}

struct Followed<'a> {
    /// Its place among the operands.
    index: usize,
    path: &'a [u8],
    /// The error is why it could not be opened at the last try.
    input: sys::Result<Input>,
}

struct Follower {
    settings: Settings,
    headers: Headers,
    /// The file whose header came last.
    current: Option<usize>,
    notifier: Option<File>,
}

/// Prints the end of each file with `copy_end`, and then follows them.
pub fn run(
    cx: &mut Context,
    paths: &[&[u8]],
    settings: Settings,
    headers: Headers,
    copy_end: &dyn Fn(&mut Input, &mut Output) -> Result<()>,
) -> Result<Status> {
    let notifier = if settings.uses_inotify { notify::open().ok() } else { None };
    let mut follower = Follower { settings, headers, current: None, notifier };
    let (mut files, mut saw_pipe) = (Vec::new(), false);
    for (index, &path) in or_stdin(paths).iter().enumerate() {
        let opened = cx.open(path).and_then(|mut input| {
            follower.announce(&mut cx.out, index, path)?;
            copy_end(&mut input, &mut cx.out).map(|()| input)
        });
        let errno = opened.as_ref().err().and_then(|error| error.details().errno);
        let input = cx.carry_on(opened)?.ok_or(errno.unwrap_or(Errno::IO));
        if errno == Some(Errno::ISDIR) {
            let outcome = if settings.retries { "" } else { "; giving up on this name" };
            cx.warn(error!("{}: cannot follow end of this type of file{outcome}", name(label(path))));
        }
        // POSIX has -f ignored for a pipe on standard input.
        let is_pipe = |input: &Input| input.metadata().is_none_or(|file| file.kind() == FileKind::Fifo);
        if path == b"-" && input.as_ref().is_ok_and(is_pipe) {
            saw_pipe = true;
        } else if settings.keeps(&input) {
            follower.watch(path);
            files.push(Followed { index, path, input });
        }
    }
    if files.is_empty() && saw_pipe { Ok(cx.status()) } else { follower.follow(cx, files) }
}

impl Follower {
    fn follow(&mut self, cx: &mut Context, mut files: Vec<Followed>) -> Result<Status> {
        loop {
            // Asked first, so that the writer's last words are still printed.
            let has_ended = self.settings.writer.is_some_and(|pid| Signal(0).send(pid) == Err(Errno::SRCH));
            for file in &mut files {
                self.copy_new(cx, file)?;
                if (self.settings.by == By::Name || file.input.is_err()) && self.reopen(cx, file) {
                    self.copy_new(cx, file)?;
                }
            }
            files.retain(|file| self.settings.keeps(&file.input));
            if files.is_empty() {
                fail!("no files remaining");
            }
            if has_ended {
                return Ok(cx.status());
            }
            cx.before_blocking();
            self.sleep(cx.out.real_descriptor()?)?;
        }
    }

    fn announce(&mut self, out: &mut Output, index: usize, path: &[u8]) -> Result<()> {
        if self.current.replace(index) == Some(index) { Ok(()) } else { self.headers.write(out, path) }
    }

    fn copy_new(&mut self, cx: &mut Context, file: &mut Followed) -> Result<()> {
        let Some((fd, input)) = file.input.as_mut().ok().and_then(|input| Some((input.descriptor()?, input))) else {
            return Ok(());
        };
        if input.file_size().is_some()
            && fd.metadata().is_ok_and(|now| Some(now.size) < input.seek(SeekFrom::Current(0)))
        {
            // Files in `/proc` always claim to be empty, but unlike a truncated file they still have a first byte.
            if fd.metadata().is_ok_and(|now| now.size > 0) || fd.read_onto_at(&mut Vec::new(), 1, 0) == Ok(0) {
                cx.warn(error!("{}: file truncated", name(label(file.path))));
                input.seek(SeekFrom::Start(0));
            }
        }
        input.resume();
        while !input.may_block() || fd.poll(PollFlags::IN, Some(Duration::ZERO)).is_ok_and(|state| !state.is_empty()) {
            match input.next_chunk() {
                Ok(None) => break,
                Ok(Some(text)) => {
                    self.announce(&mut cx.out, file.index, file.path)?;
                    cx.out.write(text)?;
                }
                Err(error) => return Err(error.kind(Kind::General)),
            }
        }
        Ok(())
    }

    /// Keeps up with what the name stands for now. True if that is a new file.
    fn reopen(&mut self, cx: &mut Context, file: &mut Followed) -> bool {
        let shown = quoted(file.path);
        let old = file.input.as_ref().map(|input| input.metadata().map(|file| file.id)).map_err(|&errno| errno);
        let found = match fs::stat(Fd::CWD, file.path) {
            Ok(now) if Ok(Some(now.id)) == old => return false,
            Ok(now) if now.is_dir() => Err(Errno::ISDIR),
            Ok(_) => fs::open(Fd::CWD, file.path, fs::OFlags::RDONLY | fs::OFlags::NONBLOCK, 0),
            Err(errno) => Err(errno),
        };
        file.input = found.map(|opened| Input::from_file(opened, file.path));
        match (&file.input, old) {
            (Ok(_), Ok(_)) => cx.warn(error!("{shown} has been replaced;  following new file")),
            (Ok(_), Err(Errno::NOENT)) => cx.warn(error!("{shown} has appeared;  following new file")),
            (Ok(_), Err(_)) => cx.warn(error!("{shown} has become accessible")),
            (Err(Errno::ISDIR), _) if old != Err(Errno::ISDIR) => {
                let outcome = if self.settings.keeps(&file.input) { "" } else { "; giving up on this name" };
                cx.warn(error!("{shown} has been replaced with an untailable file{outcome}"));
            }
            (Err(errno), Ok(_)) if self.settings.retries => {
                cx.warn(error!("{shown} has become inaccessible").because(*errno));
            }
            (Err(errno), Ok(_)) => cx.warn(error!("{}", name(file.path)).because(*errno)),
            (Err(_), Err(_)) => {}
        }
        self.watch(file.path);
        file.input.is_ok()
    }

    /// A watch that cannot be set only makes the output wait for the clock.
    fn watch(&self, file: &[u8]) {
        let Some(notifier) = &self.notifier else { return };
        let add = |path, events| _ = notify::watch(**notifier, path, events);
        let changes = WatchFlags::MODIFY | WatchFlags::ATTRIB | WatchFlags::MOVE_SELF;
        add(if file == b"-" { b"/dev/stdin" } else { file }, changes);
        if self.settings.by == By::Name || self.settings.retries {
            add(path::parent(file), WatchFlags::CREATE | WatchFlags::MOVED_TO | WatchFlags::DELETE);
        }
    }

    /// Fails when nobody reads `output` any more, since there may never be a write to find that out.
    fn sleep(&self, output: Fd) -> Result<()> {
        let notifier = self.notifier.as_deref().copied();
        let second = notifier.map_or((output, PollFlags::empty()), |fd| (fd, PollFlags::IN));
        let mut watched = [(output, PollFlags::empty()), second];
        let _ = sys::poll_all(&mut watched, Some(self.settings.interval));
        if !watched[0].1.is_empty() {
            return Err(Error::quiet(Status::CLOSED_PIPE));
        }
        if let Some(notifier) = notifier.filter(|_| !watched[1].1.is_empty()) {
            let _ = notifier.read(&mut [0; 4096]);
        }
        Ok(())
    }
}
