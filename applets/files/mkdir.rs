//! `mkdir`: make folders.

use super::selinux;
use crate::mode::{self, ModeChange};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd, File};
use crate::text::path;

options! {
    Opt:
    Mode("-m --mode=MODE", "give each new DIR this mode, written as for chmod"),
    Parents("-p --parents", "make the folders on the way too, and accept ones that exist"),
    Verbose("-v --verbose", "name each folder that is made"),
    UsualContext(selinux::USUAL_CONTEXT),
    Context(selinux::CONTEXT),
}

pub static APPLET: Applet =
    Applet { names: &["mkdir"], about: "Make folders", usage: "[OPTION]... DIR...", ..applet!(main) };

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    selinux::check(cx, &args, [Opt::UsualContext, Opt::Context])?;
    let operands = args.operands_between(1, usize::MAX)?;
    let mode = match args.value(Opt::Mode) {
        Some(text) => Some(super::parse_mode(text)?),
        None => None,
    };
    let maker = Maker { verb: args.has(Opt::Verbose).then_some("created"), parents_mode: None };
    for operand in operands {
        let outcome = make(cx, &maker, operand, mode.as_ref(), args.has(Opt::Parents));
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

fn make(cx: &mut Context, maker: &Maker, path: &[u8], change: Option<&ModeChange>, with_parents: bool) -> Result<()> {
    let (mode, decided) = change.map_or((0o777, 0), |change| change.apply_tracking(0o777, true, fs::umask()));
    let Some(made) = maker.make(cx, path, mode, with_parents)? else { return Ok(()) };
    if change.is_some() {
        // The umask has no say, but a set-group bit from the folder above stays unless the mode speaks of it.
        let current = fs::stat(made.dir(), made.name)?.permissions();
        let wanted = mode | current & mode::SET_IDS & !decided;
        if current != wanted {
            fs::set_mode(made.dir(), made.name, wanted).or_fail_on("cannot change permissions of", path)?;
        }
    }
    Ok(())
}

/// Makes folders, for `install` too.
pub struct Maker {
    /// What to say of each new folder, if anything.
    pub verb: Option<&'static str>,
    /// The mode of folders on the way, in place of what the umask leaves.
    pub parents_mode: Option<u32>,
}

/// A folder's name under the folder above it, which works however long its path is.
pub struct Made<'a> {
    parent: Option<File>,
    name: &'a [u8],
}

impl Made<'_> {
    fn dir(&self) -> Fd {
        self.parent.as_deref().copied().unwrap_or(Fd::CWD)
    }
}

impl Maker {
    /// `None` if it exists already, which is fine only `with_parents`.
    pub fn make<'a>(
        &self,
        cx: &mut Context,
        path: &'a [u8],
        mode: u32,
        with_parents: bool,
    ) -> Result<Option<Made<'a>>> {
        let mut made = Made { parent: None, name: path };
        let mut outcome = fs::make_dir(Fd::CWD, path, mode);
        if with_parents && outcome.is_err_and(|errno| errno != Errno::EXIST) {
            made = self.make_parents(cx, path)?;
            outcome = fs::make_dir(made.dir(), made.name, mode);
        }
        match outcome {
            Ok(()) => self.announce(cx, path).map(|()| Some(made)),
            Err(_) if with_parents && fs::stat(made.dir(), made.name).is_ok_and(|found| found.is_dir()) => Ok(None),
            Err(Errno::NOENT) if !with_parents && path.contains(&b'/') && !path.starts_with(b"~") => {
                Err(cannot_create(path, Errno::NOENT).hint("a folder on the way is missing. mkdir -p makes those too"))
            }
            Err(errno) => Err(cannot_create(path, errno)),
        }
    }

    /// Makes the folders on the way to `path`.
    pub fn make_parents<'a>(&self, cx: &mut Context, path: &'a [u8]) -> Result<Made<'a>> {
        let mut place = Made { parent: None, name: path };
        for folder in path::ancestors(path) {
            let name = &folder[path.len() - place.name.len()..];
            let made = self.make_parent(place.dir(), name);
            if made.is_ok() {
                self.announce(cx, folder)?;
            }
            let opened = fs::open(place.dir(), name, OFlags::PATH | OFlags::DIRECTORY, 0);
            let opened =
                opened.map_err(|errno| if errno == Errno::NOENT { made.err().unwrap_or(errno) } else { errno });
            let rest = &path[folder.len()..];
            let slashes = rest.iter().take_while(|&&byte| byte == b'/').count();
            place =
                Made { parent: Some(opened.map_err(|errno| cannot_create(folder, errno))?), name: &rest[slashes..] };
        }
        Ok(place)
    }

    fn make_parent(&self, dir: Fd, name: &[u8]) -> sys::Result<()> {
        const OWNER_MAY_FILL: u32 = 0o300;
        fs::make_dir(dir, name, self.parents_mode.unwrap_or(0o777))?;
        let current = fs::lstat(dir, name)?.permissions();
        let wanted = current | self.parents_mode.unwrap_or(OWNER_MAY_FILL);
        if current == wanted { Ok(()) } else { fs::set_mode(dir, name, wanted) }
    }

    fn announce(&self, cx: &mut Context, path: &[u8]) -> Result<()> {
        self.verb.map_or(Ok(()), |verb| writeln!(cx.out, "{}: {verb} directory {}", cx.name, quoted(path)))
    }
}

fn cannot_create(path: &[u8], errno: Errno) -> Error {
    file_error("cannot create directory", path, errno)
}
