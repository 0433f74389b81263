//! Writing what patches produce: files, backups and rejects. Each file is replaced whole or not at all.

use super::Opt;
use super::hunk::plural;
use super::scan::{Move, Presence};
use super::session::{Job, Original, Session};
use super::settings::Verbosity;
use crate::beneath::{self, Missing};
use crate::io::{Replacement, random_name};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Metadata, OFlags};
use crate::sys::{Errno, Fd, Timestamp, signal};
use crate::text::path;

/// What a file is to become.
struct Content<'a> {
    text: &'a [u8],
    is_symlink: bool,
    /// The file whose owner and mode it gets.
    like: Option<Metadata>,
    mode: Option<u32>,
    time: Option<Timestamp>,
}

impl<'a> Content<'a> {
    fn plain(text: &'a [u8]) -> Content<'a> {
        Content { text, is_symlink: false, like: None, mode: None, time: None }
    }

    fn write(&self, folder: Fd, name: &[u8]) -> Result<()> {
        let base = path::base(name);
        let doing = format_args!("Can't create file {} ", crate::text::quote::name(name));
        if self.is_symlink {
            let (temporary, _uninterrupted) = ([b".rbox".as_slice(), &random_name(12)].concat(), signal::block_all());
            fs::symlink(self.text, folder, &temporary).or_fail(doing)?;
            return fs::rename(folder, &temporary, folder, base)
                .inspect_err(|_| _ = fs::unlink(folder, &temporary))
                .or_fail(doing);
        }
        let mut replacement = Replacement::new(folder, base, self.like.as_ref()).or_fail(doing)?;
        replacement.out.write(self.text)?;
        replacement.out.flush()?;
        let file = replacement.descriptor();
        self.mode.map_or(Ok(()), |mode| file.set_mode(mode & 0o777)).or_fail(doing)?;
        self.time.map_or(Ok(()), |time| file.set_times(time, time)).or_fail(doing)?;
        replacement.commit(None)
    }
}

impl Session<'_, '_> {
    pub fn save(&mut self, job: &mut Job, original: Original, text: &[u8]) -> Result<()> {
        if let Some(output) = &mut self.output {
            output.extend_from_slice(text);
            return Ok(());
        }
        let is_removal = self.is_removal(job, text);
        if self.settings.is_dry_run {
            return Ok(());
        }
        let wants_backup = self.settings.args.has(Opt::Backup) || (self.settings.backs_up_mismatches && !job.is_exact);
        let is_source_rewritten = self.earlier.get(&job.source).is_some_and(Option::is_some);
        let replaced = if job.source == job.target { original.clone() } else { self.read_replaced(job)? };
        self.set_aside(&job.target, replaced, wants_backup)?;
        let is_unchanged = job.failures > 0 && job.failures == job.patch.hunks.len() && job.source == job.target;
        if is_removal {
            self.remove(&job.target)?;
        } else if !is_unchanged {
            let mode = job.after().mode.filter(|_| job.after().mode != job.before().mode);
            let time = self.new_time(job, &original);
            self.write(
                &job.target,
                &Content { text, is_symlink: job.is_symlink(), like: original.metadata, mode, time },
            )?;
        }
        if job.patch.movement == Some(Move::Rename) && job.source != job.target && !is_source_rewritten {
            self.set_aside(&job.source, original, wants_backup)?;
            self.remove(&job.source)?;
        }
        Ok(())
    }

    fn is_removal(&mut self, job: &mut Job, text: &[u8]) -> bool {
        let removes_empty = self.settings.args.has(Opt::RemoveEmptyFiles);
        let is_meant = job.after().presence == Presence::Absent && (removes_empty || !self.settings.is_posix);
        if is_meant && !text.is_empty() {
            self.remark(format_args!("Not deleting file {} as content differs from patch\n", self.shown(&job.target)));
            (self.has_failed, job.is_exact) = (true, false);
        }
        let is_removal = text.is_empty() && (is_meant || removes_empty || job.is_symlink());
        if is_removal && self.settings.verbosity == Verbosity::Verbose {
            self.say(format_args!("Removing file {}\n", self.shown(&job.target)));
        }
        is_removal
    }

    /// The file that a copy or a rename lands on.
    fn read_replaced(&mut self, job: &Job) -> Result<Original> {
        self.read_source(&mut Job {
            source: job.target.clone(),
            target: job.target.clone(),
            rejects: Vec::new(),
            ..*job
        })
    }

    fn new_time(&mut self, job: &Job, original: &Original) -> Option<Timestamp> {
        let time = self.settings.args.last_of(&[Opt::SetTime, Opt::SetUtc]).and(job.after().time)?;
        let old_times = job.before().time.zip(original.metadata).filter(|_| job.before().presence != Presence::Absent);
        let mismatch = match old_times {
            _ if self.settings.args.has(Opt::Force) => return Some(time),
            Some((expected, metadata)) if expected != metadata.modified => "time",
            _ if !job.is_exact => "contents",
            _ => return Some(time),
        };
        self.say(format_args!("Not setting time of file {} ({mismatch} mismatch)\n", self.shown(&job.target)));
        None
    }

    /// Keeps what is still needed of a file that is about to change.
    fn set_aside(&mut self, name: &[u8], original: Original, wants_backup: bool) -> Result<()> {
        if self.written.insert(name.to_vec()) && wants_backup {
            self.back_up(name, &original)?;
        }
        if let Some(earlier @ None) = self.earlier.get_mut(name).filter(|_| original.metadata.is_some()) {
            *earlier = Some(original);
        }
        Ok(())
    }

    /// The backup of a file that does not exist is an empty file.
    fn back_up(&mut self, name: &[u8], Original { text, metadata }: &Original) -> Result<()> {
        let [prefix, base_prefix] =
            [Opt::Prefix, Opt::BasenamePrefix].map(|key| self.settings.args.value(key).unwrap_or_default());
        let (folder, base) = path::split(name);
        let backup =
            [prefix, folder, base_prefix, base, &self.settings.backup.suffix_for(*self.settings.root, name)].concat();
        let is_symlink = metadata.is_some_and(|metadata| metadata.kind() == FileKind::Symlink);
        let time = metadata.map(|metadata| metadata.modified);
        let content = Content { is_symlink, like: *metadata, time, ..Content::plain(text) };
        if prefix.is_empty() {
            return self.write(&backup, &content);
        }
        let folder = beneath::open_anywhere(*self.settings.root, path::parent(&backup), Missing::Create);
        content.write(*folder.or_fail(format_args!("Can't create file {} ", self.shown(&backup)))?, &backup)
    }

    fn write(&self, name: &[u8], content: &Content) -> Result<()> {
        let folder = self.folder_of(name, Missing::Create);
        content.write(*folder.or_fail(format_args!("Can't create file {} ", self.shown(name)))?, name)
    }

    /// Removes a file, and the folders that this leaves empty.
    fn remove(&self, mut name: &[u8]) -> Result<()> {
        match self.folder_of(name, Missing::Fail).and_then(|folder| fs::unlink(*folder, path::base(name))) {
            Err(Errno::NOENT) => return Ok(()),
            outcome => outcome.or_fail(format_args!("Can't remove file {} ", self.shown(name)))?,
        }
        loop {
            name = path::parent(name);
            if self.folder_of(name, Missing::Fail).and_then(|folder| fs::remove_dir(*folder, path::base(name))).is_err()
            {
                return Ok(());
            }
        }
    }

    pub fn save_rejects(&mut self, job: &Job) -> Result<()> {
        if job.failures == 0 {
            return Ok(());
        }
        let (args, total) = (self.settings.args, job.patch.hunks.len());
        let fate = if job.is_skipped { "ignored" } else { "FAILED" };
        self.say(format_args!("{} out of {total} hunk{} {fate}", job.failures, plural(total)));
        let chosen = args.value(Opt::RejectFile);
        if job.target.is_empty() || self.settings.is_dry_run || chosen == Some(b"-") {
            self.say(format_args!("\n"));
            return Ok(());
        }
        let name = chosen.map_or_else(|| [args.value(Opt::Output).unwrap_or(&job.target), b".rej"].concat(), Vec::from);
        self.say(format_args!(" -- saving rejects to file {}\n", self.shown(&name)));
        let is_begun = !self.written.insert(name.clone());
        if chosen.is_some() {
            return self.write_directly(&name, &job.rejects, if is_begun { OFlags::APPEND } else { OFlags::TRUNC });
        }
        let read =
            || fs::open(*self.folder_of(&name, Missing::Fail)?, path::base(&name), OFlags::NOFOLLOW, 0)?.read_to_end();
        let earlier = if is_begun { read().unwrap_or_default() } else { Vec::new() };
        self.write(&name, &Content::plain(&[earlier, job.rejects.clone()].concat()))
    }

    pub fn save_output(&mut self) -> Result<()> {
        match self.settings.args.value(Opt::Output).zip(self.output.as_ref()) {
            Some((b"-" | b"/dev/stdout", text)) => self.cx.out.write(text),
            Some((name, text)) if self.look_at(name).is_ok_and(|metadata| metadata.kind() != FileKind::Regular) => {
                self.write_directly(name, text, OFlags::TRUNC)
            }
            Some((name, text)) if !self.settings.is_dry_run => {
                self.write(name, &Content { like: self.look_at(name).ok(), ..Content::plain(text) })
            }
            _ => Ok(()),
        }
    }

    /// For a name from the user, which may be a device.
    fn write_directly(&self, name: &[u8], text: &[u8], how: OFlags) -> Result<()> {
        let file = fs::open(*self.settings.root, name, OFlags::WRONLY | OFlags::CREATE | how, 0o666);
        file.and_then(|file| file.write_all(text)).or_fail(format_args!("Can't write file {} ", self.shown(name)))
    }
}
