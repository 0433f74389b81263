//! `install`: copy files into place with a given mode and owner.

use super::mkdir::Maker;
use super::selinux;
use crate::accounts::Accounts;
use crate::backup::{self, Backup};
use crate::command::Command;
use crate::copy::targets::{self, Target};
use crate::copy::{Copier, Options, Outcome, Removal};
use crate::mode::{self, ModeChange};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow};
use crate::sys::xattr::Owner;
use crate::sys::{Errno, Fd, credentials};
use crate::walk::Links;

options! {
    Opt:
    Backup(backup::BACKUP),
    ShortBackup(backup::SHORT_BACKUP),
    #[no_effect] Copy("-c", "ignored"),
    Compare("-C --compare", "leave a destination alone if it would not change"),
    Directory("-d --directory", "make each operand as a folder, with those on the way"),
    Parents("-D", "first make the folders on the way to DEST, or the DIR of -t"),
    Group("-g --group=GROUP", "give the files to GROUP"),
    Mode("-m --mode=MODE", "use this mode instead of 755"),
    Owner("-o --owner=USER", "give the files to USER"),
    PreserveTimestamps("-p --preserve-timestamps", "keep the times of each SOURCE"),
    Strip("-s --strip", "run strip on each copy"),
    StripProgram("--strip-program=PROGRAM", "run PROGRAM instead of strip"),
    Suffix(backup::SUFFIX),
    TargetDirectory(targets::TARGET_DIRECTORY),
    NoTargetDirectory(targets::NO_TARGET_DIRECTORY),
    Verbose("-v --verbose", "name each file and folder that is made"),
    PreserveContext("--preserve-context", selinux::USUAL_CONTEXT.help()),
    UsualContext(selinux::USUAL_CONTEXT),
    Context(selinux::CONTEXT),
}

pub static APPLET: Applet = Applet {
    names: &["install"],
    about: "Copy files into place, or make folders, with a given mode and owner",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR\n[OPTION]... -d DIR...",
    ..applet!(main)
};

const USUAL_MODE: u32 = 0o755;

struct Installer<'a> {
    args: &'a Args<'a, Opt>,
    mode: ModeChange,
    uid: Option<u32>,
    gid: Option<u32>,
    maker: Maker,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    check_combinations(cx, &args)?;
    let accounts = Accounts::default();
    let id = |key, kind, find: fn(&Accounts, &[u8]) -> Option<u32>| {
        args.value(key)
            .map(|text| find(&accounts, text).ok_or_else(|| error!("invalid {kind} {}", quoted(text))))
            .transpose()
    };
    let installer = Installer {
        args: &args,
        mode: super::parse_mode(args.value(Opt::Mode).unwrap_or(b"u=rwx,go=rx,a-s"))?,
        uid: id(Opt::Owner, "user", Accounts::uid_for)?,
        gid: id(Opt::Group, "group", Accounts::gid_for)?,
        maker: Maker { verb: args.has(Opt::Verbose).then_some("creating"), parents_mode: Some(USUAL_MODE) },
    };
    if args.has(Opt::Compare) && installer.mode.apply(0, false, 0) > 0o777 {
        cx.warn(error!("the --compare (-C) option is ignored when you specify a mode with non-permission bits"));
    }
    if args.has(Opt::Directory) {
        for folder in args.operands() {
            let outcome = installer.make_folder(cx, folder);
            cx.carry_on(outcome)?;
        }
    } else {
        installer.install_all(cx)?;
    }
    Ok(cx.status())
}

fn check_combinations(cx: &mut Context, args: &Args<Opt>) -> Result<()> {
    selinux::check(cx, args, [Opt::UsualContext, Opt::Context])?;
    if args.has(Opt::PreserveContext) {
        selinux::refuse_if_enabled()?;
        cx.warn(error!("WARNING: ignoring --preserve-context; this kernel is not SELinux-enabled"));
    }
    if args.has(Opt::Directory) && args.has(Opt::Strip) {
        fail!("the strip option may not be used when installing a directory");
    }
    if args.has(Opt::Directory) && args.has(Opt::TargetDirectory) {
        fail!("target directory not allowed when installing a directory");
    }
    if args.operands().is_empty() {
        fail_usage!("missing file operand");
    }
    if args.has(Opt::Compare) && args.has(Opt::PreserveTimestamps) {
        fail_usage!("options --compare (-C) and --preserve-timestamps are mutually exclusive");
    }
    if args.has(Opt::Compare) && args.has(Opt::Strip) {
        fail_usage!("options --compare (-C) and --strip are mutually exclusive");
    }
    if args.has(Opt::StripProgram) && !args.has(Opt::Strip) {
        cx.warn(error!("WARNING: ignoring --strip-program option as -s option was not specified"));
    }
    Ok(())
}

impl Installer<'_> {
    fn make_folder(&self, cx: &mut Context, folder: &[u8]) -> Result<()> {
        let (mode, decided) = self.mode.apply_tracking(0, true, 0);
        self.maker.make(cx, folder, mode & 0o700, true)?;
        let kept = fs::stat(Fd::CWD, folder).or_fail_on("cannot stat", folder)?.permissions() & !decided;
        self.set_owner_and_mode(folder, mode | kept)
    }

    fn set_owner_and_mode(&self, path: &[u8], mode: u32) -> Result<()> {
        if self.uid.or(self.gid).is_some() {
            fs::set_owner(Fd::CWD, path, self.uid, self.gid, Follow::Target)
                .or_fail_on("cannot change ownership of", path)?;
        }
        fs::set_mode(Fd::CWD, path, mode).or_fail_on("cannot change permissions of", path)
    }

    fn install_all(&self, cx: &mut Context) -> Result<()> {
        let args = self.args;
        if let (true, Some(folder)) = (args.has(Opt::Parents), args.value(Opt::TargetDirectory)) {
            if fs::stat(Fd::CWD, folder).is_ok_and(|found| !found.is_dir()) {
                return Err(file_error("failed to access", folder, Errno::NOTDIR));
            }
            self.maker.make_parents(cx, &[folder, b"/."].concat())?;
        }
        let (sources, target) = targets::split(
            args.operands(),
            &args.values(Opt::TargetDirectory),
            args.has(Opt::NoTargetDirectory),
            Follow::Target,
        )?;
        if let (true, Target::File(file)) = (args.has(Opt::Parents), target) {
            self.maker.make_parents(cx, file)?;
        }
        let options = Options {
            links: Links::Always,
            reads_special_files: true,
            removal: Removal::Always,
            backup: Backup::from_args(cx, args, [Opt::Backup, Opt::ShortBackup, Opt::Suffix])?,
            new_mode: Some(0o600),
            verbose: args.has(Opt::Verbose),
            ..Options::default()
        };
        let mut copier = Copier::new(cx, &options);
        for source in sources {
            let outcome = self.install(&mut copier, source, &target.path_for(source));
            copier.cx.carry_on(outcome)?;
        }
        Ok(())
    }

    fn install(&self, copier: &mut Copier, source: &[u8], copy: &[u8]) -> Result<()> {
        let mode = self.mode.apply(0, false, 0);
        let original = fs::stat(Fd::CWD, source).or_fail_on("cannot stat", source)?;
        let is_needless =
            self.args.has(Opt::Compare) && self.is_installed(copier.cx, source, copy, mode).unwrap_or(false);
        if is_needless || copier.copy(source, copy)? != Outcome::Copied {
            return Ok(());
        }
        if self.args.has(Opt::Strip) {
            self.strip(copier.cx, copy).inspect_err(|_| _ = fs::unlink(Fd::CWD, copy))?;
        }
        if self.args.has(Opt::PreserveTimestamps) {
            let set = fs::set_times(Fd::CWD, copy, original.accessed, original.modified, Follow::Target);
            set.or_fail_on("cannot set timestamps for", copy)?;
        }
        // A list that came from the folder would let in users whom the mode keeps out.
        Owner::Named(copy, Follow::Link).drop_access_lists().or_fail_on("cannot change permissions of", copy)?;
        self.set_owner_and_mode(copy, mode)
    }

    fn is_installed(&self, cx: &Context, source: &[u8], copy: &[u8], mode: u32) -> Result<bool> {
        let (original, existing) = (fs::lstat(Fd::CWD, source)?, fs::lstat(Fd::CWD, copy)?);
        let uid = self.uid.unwrap_or_else(credentials::real_user);
        let gid = self.gid.unwrap_or_else(credentials::real_group);
        let is_plain = |file: &fs::Metadata| file.kind() == FileKind::Regular && file.mode & mode::ALL <= 0o777;
        let wanted = (original.size, mode, uid, gid);
        if !is_plain(&original)
            || !is_plain(&existing)
            || (existing.size, existing.permissions(), existing.uid, existing.gid) != wanted
        {
            return Ok(false);
        }
        let (mut source, mut copy) = (cx.open(source)?, cx.open(copy)?);
        while let Some(chunk) = source.next_chunk()? {
            if copy.take(chunk.len())? != chunk {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn strip(&self, cx: &mut Context, copy: &[u8]) -> Result<()> {
        let program = self.args.value(Opt::StripProgram).unwrap_or(b"strip");
        let file = [if copy.starts_with(b"-") { &b"./"[..] } else { b"" }, copy].concat();
        let outcome = Command::new(&[program, &file]).run(cx).map_err(|error| error.status(Status::FAILURE))?;
        if !outcome.status().is_success() {
            fail!("strip process terminated abnormally");
        }
        Ok(())
    }
}
