//! The options of `patch`, checked.

use super::super::count_in;
use super::Opt;
use super::hunk::Format;
use crate::backup::{Backup, Control};
use crate::beneath;
use crate::prelude::*;
use crate::sys::{Fd, File};
use crate::text::quoting::Style;
use crate::time::Zone;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Silent,
    Usual,
    Verbose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReadOnly {
    Ignore,
    Warn,
    Fail,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conflicts {
    TwoWay,
    /// The lines that the patch expected are shown too.
    ThreeWay,
}

pub struct Settings<'a> {
    pub args: &'a Args<'a, Opt>,
    /// The folder that all names are under.
    pub root: File,
    /// The file to patch, whatever the patch calls it.
    pub file: Option<&'a [u8]>,
    pub patch_path: &'a [u8],
    pub strip: Option<usize>,
    pub most_fuzz: usize,
    pub format: Option<Format>,
    pub reject_format: Option<Format>,
    pub merge: Option<Conflicts>,
    pub backup: Backup,
    pub backs_up_mismatches: bool,
    pub read_only: ReadOnly,
    pub verbosity: Verbosity,
    pub quoting: Style,
    /// For the times in the patch.
    pub zone: Zone,
    pub is_posix: bool,
    pub is_dry_run: bool,
}

impl<'a> Settings<'a> {
    pub fn new(cx: &Context, args: &'a Args<'a, Opt>) -> Result<Settings<'a>> {
        let operands = args.operands_between(0, 2)?;
        if args.value(Opt::Get).is_some_and(|count| count != b"0") {
            fail!("option '--get' is not supported: rbox checks no files out of version control");
        }
        let folder =
            args.values(Opt::Directory).into_iter().try_fold(beneath::open_handle(Fd::CWD, b".")?, |root, path| {
                beneath::open_handle(*root, path)
                    .or_fail(format_args!("**** Can't change to directory {} ", name(path)))
            });
        let is_posix_wide = cx.var("POSIXLY_CORRECT").is_some();
        let mismatch_rule = args.toggle(Opt::BackupIfMismatch, Opt::NoBackupIfMismatch);
        let usual_quoting = cx.var("QUOTING_STYLE").and_then(Style::named).unwrap_or(Style::Shell);
        let merge = args.get(Opt::Merge).map(|given| match given.argument {
            Some(_) => given.choose(&[("merge", Conflicts::TwoWay), ("diff3", Conflicts::ThreeWay)]),
            None => Ok(Conflicts::TwoWay),
        });
        let read_only = [("ignore", ReadOnly::Ignore), ("warn", ReadOnly::Warn), ("fail", ReadOnly::Fail)];
        let reject_formats = [("context", Format::Context), ("unified", Format::Unified)];
        Ok(Settings {
            args,
            root: folder?,
            file: operands.first().copied(),
            patch_path: operands.get(1).copied().or(args.value(Opt::Input)).unwrap_or(b"-"),
            strip: args.value(Opt::Strip).map(|text| count_in(text, "strip count")).transpose()?,
            most_fuzz: count_in(args.value(Opt::Fuzz).unwrap_or(b"2"), "fuzz factor")?,
            format: args.pick(&[
                (Opt::Unified, Format::Unified),
                (Opt::Context, Format::Context),
                (Opt::Normal, Format::Normal),
                (Opt::Ed, Format::Ed),
            ]),
            reject_format: args.get(Opt::RejectFormat).map(|given| given.choose(&reject_formats)).transpose()?,
            merge: merge.transpose()?,
            backup: backup(cx, args)?,
            backs_up_mismatches: mismatch_rule.unwrap_or(!is_posix_wide),
            read_only: args.get(Opt::ReadOnly).map_or(Ok(ReadOnly::Warn), |given| given.choose(&read_only))?,
            verbosity: args
                .pick(&[(Opt::Silent, Verbosity::Silent), (Opt::Verbose, Verbosity::Verbose)])
                .unwrap_or(Verbosity::Usual),
            quoting: args.get(Opt::QuotingStyle).map_or(Ok(usual_quoting), |given| given.choose(Style::NAMES))?,
            zone: if args.has(Opt::SetUtc) { Zone::utc() } else { Zone::new(cx.var("TZ")) },
            is_posix: is_posix_wide || args.has(Opt::Posix),
            is_dry_run: args.has(Opt::DryRun),
        })
    }
}

fn backup(cx: &Context, args: &Args<Opt>) -> Result<Backup> {
    if args.has_any(&[Opt::Prefix, Opt::BasenamePrefix, Opt::Suffix]) {
        return Ok(Backup { control: Control::Simple, suffix: args.value(Opt::Suffix).unwrap_or_default().to_vec() });
    }
    let suffix = cx.var("SIMPLE_BACKUP_SUFFIX").filter(|suffix| !suffix.is_empty()).unwrap_or(b".orig");
    let chosen = Backup::new(cx, args.value(Opt::VersionControl).or(cx.var("PATCH_VERSION_CONTROL")), Some(suffix))?;
    Ok(chosen.unwrap_or(Backup { control: Control::Numbered, suffix: Vec::new() }))
}
