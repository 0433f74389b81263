//! `install`: copy files into place with a given mode and owner.

use super::mkdir::Maker;
use crate::accounts::Accounts;
use crate::backup::{self, Backup};
use crate::command::Command;
use crate::copy::targets::{self, Target};
use crate::copy::{Copier, Options, Outcome, Removal};
use crate::mode::{self, ModeChange};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow};
use crate::sys::{Fd, credentials};
use crate::walk::Links;

pub static APPLET: Applet = Applet {
    names: &["install"],
    about: "Copy files into place, or make folders, with a given mode and owner",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR\n[OPTION]... -d DIR...",
    options: &[
        backup::BACKUP,
        backup::SHORT_BACKUP,
        Opt::flag('c', "", "ignored"),
        Opt::flag('C', "compare", "leave a destination alone if it would not change"),
        Opt::flag('d', "directory", "make each operand as a folder, with those on the way"),
        Opt::flag('D', "", "first make the folders on the way to DEST, or the DIR of -t"),
        Opt::value('g', "group", "GROUP", "give the files to GROUP"),
        Opt::value('m', "mode", "MODE", "use this mode instead of 755"),
        Opt::value('o', "owner", "USER", "give the files to USER"),
        Opt::flag('p', "preserve-timestamps", "keep the times of each SOURCE"),
        Opt::flag('s', "strip", "run strip on each copy"),
        Opt::long_value("strip-program", "PROGRAM", "run PROGRAM instead of strip"),
        backup::SUFFIX,
        targets::TARGET_DIRECTORY,
        targets::NO_TARGET_DIRECTORY,
        Opt::flag('v', "verbose", "name each file and folder that is made"),
        Opt::long_refused("preserve-context", super::CONTEXT.help()),
        super::CONTEXT,
    ],
    ..Applet::new(main)
};

const USUAL_MODE: u32 = 0o755;

struct Installer<'a> {
    args: &'a Args<'a>,
    mode: ModeChange,
    uid: Option<u32>,
    gid: Option<u32>,
    maker: Maker,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    check_combinations(cx, &args)?;
    let accounts = Accounts::default();
    let id = |key, kind, find: fn(&Accounts, &[u8]) -> Option<u32>| {
        args.value(key)
            .map(|text| find(&accounts, text).ok_or_else(|| error!("invalid {kind} {}", quoted(text))))
            .transpose()
    };
    let installer = Installer {
        args: &args,
        mode: super::parse_mode(args.value("mode").unwrap_or(b"u=rwx,go=rx,a-s"))?,
        uid: id("owner", "user", Accounts::uid_for)?,
        gid: id("group", "group", Accounts::gid_for)?,
        maker: Maker { verb: args.has("verbose").then_some("creating"), parents_mode: Some(USUAL_MODE) },
    };
    if args.has("directory") {
        for folder in args.operands() {
            let outcome = installer.make_folder(cx, folder);
            cx.carry_on(outcome)?;
        }
    } else {
        installer.install_all(cx)?;
    }
    Ok(cx.status())
}

fn check_combinations(cx: &mut Context, args: &Args) -> Result<()> {
    if args.has("directory") && args.has("strip") {
        fail!("the strip option may not be used when installing a directory");
    }
    if args.has("directory") && args.has("target-directory") {
        fail!("target directory not allowed when installing a directory");
    }
    if args.operands().is_empty() {
        fail_usage!("missing file operand");
    }
    if args.has("compare") && args.has("preserve-timestamps") {
        fail_usage!("options --compare (-C) and --preserve-timestamps are mutually exclusive");
    }
    if args.has("compare") && args.has("strip") {
        fail_usage!("options --compare (-C) and --strip are mutually exclusive");
    }
    if args.has("strip-program") && !args.has("strip") {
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
        if let (true, Some(folder)) = (args.has("D"), args.value("target-directory")) {
            self.maker.make_parents(cx, &[folder, b"/."].concat())?;
        }
        let (sources, target) = targets::split(args, Follow::Target)?;
        if let (true, Target::File(file)) = (args.has("D"), target) {
            self.maker.make_parents(cx, file)?;
        }
        let options = Options {
            links: Links::Always,
            reads_special_files: true,
            removal: Removal::Always,
            backup: Backup::from_args(cx, args)?,
            new_mode: Some(0o600),
            verbose: args.has("verbose"),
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
        let is_needless = self.args.has("compare") && self.is_installed(copier.cx, source, copy, mode).unwrap_or(false);
        if is_needless || copier.copy(source, copy)? != Outcome::Copied {
            return Ok(());
        }
        if self.args.has("strip") {
            self.strip(copier.cx, copy).inspect_err(|_| _ = fs::unlink(Fd::CWD, copy))?;
        }
        if self.args.has("preserve-timestamps") {
            let set = fs::set_times(Fd::CWD, copy, original.accessed, original.modified, Follow::Target);
            set.or_fail_on("cannot set timestamps for", copy)?;
        }
        self.set_owner_and_mode(copy, mode)
    }

    fn is_installed(&self, cx: &Context, source: &[u8], copy: &[u8], mode: u32) -> Result<bool> {
        let (original, existing) = (fs::lstat(Fd::CWD, source)?, fs::lstat(Fd::CWD, copy)?);
        let uid = self.uid.unwrap_or_else(|| credentials::real_user());
        let gid = self.gid.unwrap_or_else(|| credentials::real_group());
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
        let program = self.args.value("strip-program").unwrap_or(b"strip");
        let file = [if copy.starts_with(b"-") { &b"./"[..] } else { b"" }, copy].concat();
        let outcome = Command::new(&[program, &file]).run(cx).map_err(|error| error.status(Status::FAILURE))?;
        if !outcome.status().is_success() {
            fail!("strip process terminated abnormally");
        }
        Ok(())
    }
}
