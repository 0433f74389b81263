//! Removing files and trees, for `rm` and for `mv` across file systems.

use super::guard::RootGuard;
use crate::prelude::*;
use crate::prompt;
use crate::sys::fs::{self, Access, FileKind, Follow};
use crate::sys::{Errno, Fd};
use crate::text::path;
use crate::walk::{self, Ahead, Event, Walk};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Ask {
    #[default]
    Never,
    IfProtected,
    Always,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Folders {
    #[default]
    Refused,
    IfEmpty,
    WithContents,
}

#[derive(Default)]
pub struct Remover {
    pub ask: Ask,
    pub folders: Folders,
    pub ignores_missing: bool,
    pub one_file_system: bool,
    pub root: RootGuard,
    /// Refuse an operand that is a mount point.
    pub spares_mount_points: bool,
    pub verbose: bool,
}

/// Whether the folders above a file can still become empty.
#[derive(PartialEq, Eq)]
enum Above {
    MayGo,
    MustStay,
}

impl Remover {
    /// Failures are reported, and only a failed output is an error.
    pub fn remove(&self, cx: &mut Context, operand: &[u8]) -> Result<()> {
        let is_plain = self.ask == Ask::Never && !self.verbose;
        if is_plain && fs::unlink(Fd::CWD, operand).is_ok() {
            return Ok(());
        }
        let options = walk::Options { one_file_system: self.one_file_system, ..walk::Options::default() };
        let mut walk = Walk::new(Fd::CWD, path::squeeze_end(operand), options);
        // The folders on the current path that are less deep than this hold something that stays.
        let mut staying = 0;
        walk.run(is_plain.then_some(Ahead::Remove), &mut |walk, event| {
            if event == Event::Leave && walk.depth() < staying {
                staying = walk.depth();
                return Ok(true);
            }
            let step = self.step(cx, event, walk);
            if cx.carry_on(step)? != Some(Above::MayGo) {
                staying = walk.depth();
                walk.skip();
            }
            Ok(true)
        })
    }

    fn step(&self, cx: &mut Context, event: Event, walk: &mut Walk) -> Result<Above> {
        match event {
            Event::Enter => self.enter(cx, walk),
            Event::File | Event::Leave => self.ask_and_remove(cx, walk),
            Event::Unreadable(errno) => {
                // It may be empty.
                walk.skip();
                self.ask_and_remove(cx, walk).map_err(|_| file_error("cannot remove", walk.path(), errno))
            }
            Event::Failed(errno) => self.cannot_remove(walk, errno),
            Event::Loop(_) => self.cannot_remove(walk, Errno::LOOP),
        }
    }

    fn enter(&self, cx: &mut Context, walk: &mut Walk) -> Result<Above> {
        let is_empty = |walk: &Walk| super::is_empty_folder(walk.parent(), walk.name(), Follow::Link);
        let refusal = match self.folders {
            Folders::Refused => Some(Errno::ISDIR),
            Folders::IfEmpty if is_empty(walk) == Ok(false) => Some(Errno::NOTEMPTY),
            _ => None,
        };
        if let Some(errno) = refusal {
            return Err(
                file_error("cannot remove", walk.path(), errno).hint("rm -r removes a folder with all that is in it")
            );
        }
        if walk.depth() == 0 {
            self.check_operand(walk)?;
        }
        if self.one_file_system && walk.is_on_other_device() {
            fail!("skipping {}, since it's on a different device", quoted(walk.path()));
        }
        if self.folders == Folders::IfEmpty {
            walk.prune();
        } else if let Some(protection) = self.reason_to_ask(walk)
            && is_empty(walk) != Ok(true)
            && !prompt::ask(cx, format_args!("descend into {protection}directory {}", quoted(walk.path())))
        {
            return Ok(Above::MustStay);
        }
        Ok(Above::MayGo)
    }

    fn check_operand(&self, walk: &mut Walk) -> Result<()> {
        let id = walk.metadata()?.id;
        let shown = quoted(walk.path());
        if matches!(walk.base_name(), b"." | b"..") {
            fail!("refusing to remove '.' or '..' directory: skipping {shown}");
        }
        if self.folders == Folders::WithContents {
            self.root.check("rm", walk.path(), id)?;
        }
        if self.spares_mount_points && fs::stat(Fd::CWD, &path::join(walk.path(), b".."))?.id.device != id.device {
            fail!("skipping {shown}, since it's on a different device\nrm: and --preserve-root=all is in effect");
        }
        Ok(())
    }

    /// If there is to be a question, the words for the file's protection.
    fn reason_to_ask(&self, walk: &Walk) -> Option<&'static str> {
        let is_protected = self.ask != Ask::Never
            && walk.kind() != FileKind::Symlink
            && fs::access(walk.parent(), walk.name(), Access::WRITE_OK) == Err(Errno::ACCESS);
        if is_protected { Some("write-protected ") } else { (self.ask == Ask::Always).then_some("") }
    }

    fn ask_and_remove(&self, cx: &mut Context, walk: &mut Walk) -> Result<Above> {
        if let Some(protection) = self.reason_to_ask(walk) {
            let kind = walk.metadata().map_or("file", |metadata| metadata.description());
            if !prompt::ask(cx, format_args!("remove {protection}{kind} {}", quoted(walk.path()))) {
                return Ok(Above::MayGo);
            }
        }
        let is_dir = walk.kind() == FileKind::Directory;
        if let Err(errno) = (if is_dir { fs::remove_dir } else { fs::unlink })(walk.parent(), walk.name()) {
            return self.cannot_remove(walk, errno);
        }
        if self.verbose {
            writeln!(cx.out, "removed {}{}", if is_dir { "directory " } else { "" }, quoted(walk.path()))?;
        }
        Ok(Above::MayGo)
    }

    fn cannot_remove(&self, walk: &Walk, errno: Errno) -> Result<Above> {
        match errno {
            Errno::NOENT | Errno::NOTDIR if self.ignores_missing => Ok(Above::MayGo),
            _ => Err(file_error("cannot remove", walk.path(), errno)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options;

    /// Only the check is run, never the removal.
    #[test]
    fn rm_refuses_the_root_unless_told_otherwise() {
        let is_refused = |words: &[&[u8]]| {
            let args =
                Args::new(options::parse(super::super::rm::APPLET.options, words, Syntax::Mixed, &|| false).unwrap());
            let remover = super::super::rm::remover(&args, Ask::Never, true).unwrap();
            remover.check_operand(&mut Walk::new(Fd::CWD, args.operands()[0], walk::Options::default())).is_err()
        };
        assert!(is_refused(&[b"-r", b"/"]) && is_refused(&[b"-r", b"///"]));
        assert!(is_refused(&[b"-r", b"--no-preserve-root", b"--preserve-root", b"/"]));
        assert!(!is_refused(&[b"-r", b"--no-preserve-root", b"/"]));
    }
}
