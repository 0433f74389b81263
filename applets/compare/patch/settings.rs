//! The options of `patch`, checked.

use super::super::count_in;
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
    pub args: &'a Args<'a>,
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
    pub fn new(cx: &Context, args: &'a Args<'a>) -> Result<Settings<'a>> {
        let operands = args.operands_between(0, 2)?;
        if args.value("get").is_some_and(|count| count != b"0") {
            fail!("option '--get' is not supported: rbox checks no files out of version control");
        }
        let folder =
            args.values("directory").into_iter().try_fold(beneath::open_handle(Fd::CWD, b".")?, |root, path| {
                beneath::open_handle(*root, path)
                    .or_fail(format_args!("**** Can't change to directory {} ", name(path)))
            });
        let last_key = |keys: &[&str]| args.last_of(keys).map(|given| given.key.as_bytes());
        let is_posix_wide = cx.var("POSIXLY_CORRECT").is_some();
        let mismatch_rule = last_key(&["backup-if-mismatch", "no-backup-if-mismatch"]);
        let usual_quoting = cx.var("QUOTING_STYLE").and_then(Style::named).unwrap_or(Style::Shell);
        let merge = args.get("merge").map(|given| match given.argument {
            Some(_) => given.choose(&[("merge", Conflicts::TwoWay), ("diff3", Conflicts::ThreeWay)]),
            None => Ok(Conflicts::TwoWay),
        });
        let read_only = [("ignore", ReadOnly::Ignore), ("warn", ReadOnly::Warn), ("fail", ReadOnly::Fail)];
        let reject_formats = [("context", Format::Context), ("unified", Format::Unified)];
        Ok(Settings {
            args,
            root: folder?,
            file: operands.first().copied(),
            patch_path: operands.get(1).copied().or(args.value("input")).unwrap_or(b"-"),
            strip: args.value("strip").map(|text| count_in(text, "strip count")).transpose()?,
            most_fuzz: count_in(args.value("fuzz").unwrap_or(b"2"), "fuzz factor")?,
            format: last_key(&["unified", "context", "normal", "ed"]).map(|key| match key {
                b"unified" => Format::Unified,
                b"context" => Format::Context,
                b"normal" => Format::Normal,
                _ => Format::Ed,
            }),
            reject_format: args.get("reject-format").map(|given| given.choose(&reject_formats)).transpose()?,
            merge: merge.transpose()?,
            backup: backup(cx, args)?,
            backs_up_mismatches: mismatch_rule.map_or(!is_posix_wide, |key| key == b"backup-if-mismatch"),
            read_only: args.get("read-only").map_or(Ok(ReadOnly::Warn), |given| given.choose(&read_only))?,
            verbosity: match last_key(&["silent", "verbose"]) {
                Some(b"silent") => Verbosity::Silent,
                Some(_) => Verbosity::Verbose,
                None => Verbosity::Usual,
            },
            quoting: args.get("quoting-style").map_or(Ok(usual_quoting), |given| given.choose(Style::NAMES))?,
            zone: if args.has("set-utc") { Zone::utc() } else { Zone::new(cx.var("TZ")) },
            is_posix: is_posix_wide || args.has("posix"),
            is_dry_run: args.has("dry-run"),
        })
    }
}

fn backup(cx: &Context, args: &Args) -> Result<Backup> {
    if args.last_of(&["prefix", "basename-prefix", "suffix"]).is_some() {
        return Ok(Backup { control: Control::Simple, suffix: args.value("suffix").unwrap_or_default().to_vec() });
    }
    let suffix = cx.var("SIMPLE_BACKUP_SUFFIX").filter(|suffix| !suffix.is_empty()).unwrap_or(b".orig");
    let chosen = Backup::new(cx, args.value("version-control").or(cx.var("PATCH_VERSION_CONTROL")), Some(suffix))?;
    Ok(chosen.unwrap_or(Backup { control: Control::Numbered, suffix: Vec::new() }))
}
