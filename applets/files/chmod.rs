//! `chmod`: change the modes of files.

use super::change::{self, Change, Verbosity};
use crate::error::Kind;
use crate::mode::{self, ModeChange, permission_text};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow};
use crate::walk::{Event, Links, Walk};

options! {
    pub Opt:
    Changes(change::CHANGES),
    Silent(change::SILENT),
    Verbose(change::VERBOSE),
    NoPreserveRoot(change::NO_PRESERVE_ROOT),
    PreserveRoot(change::PRESERVE_ROOT),
    Reference(change::REFERENCE),
    Recursive(change::RECURSIVE),
}

pub static APPLET: Applet = Applet {
    names: &["chmod"],
    about: "Change the permissions of files",
    usage: "[OPTION]... MODE FILE...\n[OPTION]... --reference=FILE FILE...",
    notes: "MODE is an octal number, or clauses such as u+x,go-w: any of ugoa, one of + - =, and any of rwxXst or one of ugo.",
    // A mode such as `-x` looks like an option.
    syntax: Syntax::Own,
    ..applet!(main)
};

struct Chmod {
    mode: ModeChange,
    umask: u32,
    /// The mode was written like an option, so the user may not expect the umask to matter.
    warns_of_umask: bool,
    verbosity: Verbosity,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = args.operands();
    let options_end = words.iter().position(|&word| word == b"--").unwrap_or(words.len());
    let is_mode = |word: &&[u8]| matches!(word, [b'-', letter, ..] if b"rwxXstugoa,+=01234567".contains(letter));
    let (dashed, mut others): (Vec<&[u8]>, Vec<&[u8]>) = words[..options_end].iter().copied().partition(is_mode);
    others.extend(&words[options_end..]);
    let args = cx.parse::<Opt>(&others, Syntax::Mixed)?;
    let (text, files) = match change::reference(args.value(Opt::Reference))? {
        Some(_) if !dashed.is_empty() => fail_usage!("cannot combine mode and --reference options"),
        Some(like) => (format!("={:o}", like.permissions()).into_bytes(), args.operands_between(1, usize::MAX)?),
        None if dashed.is_empty() => args.operands_between(2, usize::MAX).map(|all| (all[0].to_vec(), &all[1..]))?,
        None => (dashed.join(&b','), args.operands_between(1, usize::MAX)?),
    };
    let mode = ModeChange::parse(&text).ok_or_else(|| invalid_mode(&text, files))?;
    let settings = change::settings!(args, Opt);
    let mut chmod =
        Chmod { mode, umask: fs::umask(), warns_of_umask: !dashed.is_empty(), verbosity: settings.verbosity };
    change::for_each(cx, &settings, files, Links::AtStart, &mut chmod)
}

fn invalid_mode(text: &[u8], files: &[&[u8]]) -> Error {
    let error = error!("invalid mode: {}", value(text)).kind(Kind::Usage);
    match files.iter().find(|file| ModeChange::parse(file).is_some()) {
        Some(mode) => error.hint(format_args!("the mode comes first: chmod {} {}", name(mode), name(text))),
        None => error,
    }
}

impl Change for Chmod {
    fn folder_event(&self) -> Event {
        Event::Enter
    }

    fn change(&mut self, cx: &mut Context, walk: &mut Walk) -> Result<()> {
        let file = walk.metadata().or_fail_on("cannot access", walk.path())?;
        let shown = quoted(walk.path());
        match (file.kind(), walk.follow(), self.verbosity) {
            (FileKind::Symlink, Follow::Target, verbosity) => {
                if verbosity == Verbosity::Everything {
                    self.describe_unreachable(cx, walk.path())?;
                }
                fail!("cannot operate on dangling symlink {shown}")
            }
            (FileKind::Symlink, _, Verbosity::Everything) => {
                return writeln!(cx.out, "neither symbolic link {shown} nor referent has been changed");
            }
            (FileKind::Symlink, ..) => return Ok(()),
            _ => {}
        }
        let (old, new) = (file.permissions(), self.mode.apply(file.mode, file.is_dir(), self.umask));
        let outcome = fs::set_mode_of(walk.parent(), walk.name(), new, walk.follow());
        if self.verbosity != Verbosity::Nothing {
            // The system may drop a set-group bit without a word.
            let got = fs::stat(walk.parent(), walk.name()).map_or(new, |file| file.permissions());
            self.describe(cx, walk.path(), old, new, outcome.ok().map(|()| got != old))?;
        }
        outcome.or_fail_on("changing permissions of", walk.path())?;
        let expected = self.mode.apply(file.mode, file.is_dir(), 0);
        if self.warns_of_umask && new & !expected & mode::ALL != 0 {
            fail!(
                "{}: new permissions are {}, not {}",
                name(walk.path()),
                permission_text(new),
                permission_text(expected)
            );
        }
        Ok(())
    }

    fn describe_unreachable(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        writeln!(cx.out, "{} could not be accessed", quoted(path))
    }
}

impl Chmod {
    /// `has_changed` is `None` after a failure.
    fn describe(&self, cx: &mut Context, path: &[u8], old: u32, new: u32, has_changed: Option<bool>) -> Result<()> {
        let [old, new] = [old, new].map(|mode| format!("{mode:04o} ({})", permission_text(mode)));
        let file = quoted(path);
        match has_changed {
            Some(true) => writeln!(cx.out, "mode of {file} changed from {old} to {new}"),
            _ if self.verbosity == Verbosity::Changes => Ok(()),
            Some(false) => writeln!(cx.out, "mode of {file} retained as {new}"),
            None => writeln!(cx.out, "failed to change mode of {file} from {old} to {new}"),
        }
    }
}
