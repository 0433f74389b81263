//! Choosing the file that a patch is for, and reading it.

use super::Opt;
use super::parse::Reader;
use super::scan::{Move, Presence};
use super::session::{Job, Original, Session};
use super::settings::{ReadOnly, Verbosity};
use crate::beneath::{self, Missing};
use crate::prelude::*;
use crate::sys::fs::{self, Access, FileKind, Follow, Metadata, OFlags};
use crate::sys::{self, Errno, File};
use crate::text::path;

impl Session<'_, '_> {
    /// The folder that holds `name`. A name from the patch cannot lead out of the root; one from the user can.
    pub fn folder_of(&self, name: &[u8], missing: Missing) -> sys::Result<File> {
        let root = *self.settings.root;
        let folder = path::parent(name);
        if self.settings.file.is_some() || self.trusted.iter().any(|trusted| path::parent(trusted) == folder) {
            return beneath::open_anywhere(root, folder, missing);
        }
        beneath::open_folder(root, folder, missing)
    }

    pub fn look_at(&self, name: &[u8]) -> sys::Result<Metadata> {
        let follow = if self.settings.args.has(Opt::FollowSymlinks) { Follow::Target } else { Follow::Link };
        fs::metadata(*self.folder_of(name, Missing::Fail)?, path::base(name), follow)
    }

    /// Sets the job's source and target, unless it has to be skipped.
    pub fn choose_files(&mut self, job: &mut Job, reader: &Reader) {
        let chosen = match self.settings.file {
            Some(file) => {
                self.check_direction(job, file);
                Some(file.to_vec())
            }
            None => self.best_name(job),
        };
        if chosen.is_none() && !job.is_skipped {
            let advice = if self.settings.strip.is_some() { "used the wrong" } else { "should have used the" };
            self.say(format_args!("can't find file to patch at input line {}\n", job.patch.preamble.end + 1));
            self.say(format_args!("Perhaps you {advice} -p or --strip option?\n"));
        }
        if self.settings.verbosity == Verbosity::Verbose || (chosen.is_none() && !job.is_skipped) {
            self.show_preamble(job.patch, reader);
        }
        job.source = chosen.unwrap_or_else(|| self.ask_for_file(job));
        job.target = job.source.clone();
        if let (Some(_), None, false) = (job.patch.movement, self.settings.file, job.is_skipped) {
            self.choose_ends_of_move(job);
        }
    }

    fn best_name(&mut self, job: &mut Job) -> Option<Vec<u8>> {
        let has_header = job.patch.versions.iter().any(|version| version.name.is_some());
        let is_wanted = |name: &&Vec<u8>| {
            self.settings.is_posix || !has_header || job.patch.versions.iter().any(|it| it.name.as_ref() == Some(name))
        };
        let mut names: Vec<&Vec<u8>> = job.patch.names().filter(is_wanted).collect();
        names.dedup();
        names.retain(|name| self.is_safe(name));
        let plainness = |name: &[u8]| (name.split(|&byte| byte == b'/').count(), path::base(name).len(), name.len());
        let mut existing = names.iter().filter(|name| self.look_at(name).is_ok());
        if self.settings.is_posix {
            return existing.next().map(|name| name.to_vec());
        }
        let best = existing.min_by_key(|name| plainness(name));
        let is_doubtful = self.check_direction(job, best.or(names.last())?);
        let to_create =
            || names.iter().min_by_key(|name| (self.folder_of(name, Missing::Fail).is_err(), plainness(name)));
        match best {
            None if is_doubtful => names.last(),
            None if job.before().presence != Presence::Present => to_create(),
            best => best,
        }
        .map(|name| name.to_vec())
    }

    fn is_safe(&mut self, name: &[u8]) -> bool {
        let is_at_top = || {
            fs::stat(*self.settings.root, b".").map(|it| it.id) == fs::stat(*self.settings.root, b"/").map(|it| it.id)
        };
        let is_safe = !(name.starts_with(b"/") || beneath::climbs(name)) || is_at_top();
        if !is_safe {
            self.say(format_args!("Ignoring potentially dangerous file name {}\n", self.shown(name)));
        }
        is_safe
    }

    /// Whether the patch would create a file that exists, or remove one that does not.
    fn check_direction(&mut self, job: &mut Job, name: &[u8]) -> bool {
        let size = self.look_at(name).ok().map(|metadata| metadata.size);
        let (action, state) = match (size, job.before().presence, job.after().presence) {
            (None, Presence::Absent, _) | (Some(0), Presence::Empty, _) => return false,
            (None, _, Presence::Empty | Presence::Absent) => ("delete", "does not exist"),
            (Some(0), _, Presence::Empty | Presence::Absent) => ("empty out", "is already empty"),
            (Some(1..), Presence::Absent, _) => ("create", "already exists"),
            _ => return false,
        };
        let (when, name) = (if job.is_reversed { ", when reversed," } else { "" }, self.shown(name));
        self.consider_reversing(
            job,
            format_args!("The next patch{when} would {action} the file {name},\nwhich {state}!"),
        );
        true
    }

    fn ask_for_file(&mut self, job: &mut Job) -> Vec<u8> {
        if !job.is_skipped && self.settings.args.has_any(&[Opt::Force, Opt::Batch]) {
            self.say(format_args!("No file to patch.  Skipping patch.\n"));
            job.is_skipped = true;
        }
        while !job.is_skipped {
            let answer = self.ask("File to patch: ");
            if fs::lstat(*self.settings.root, &answer).is_ok() {
                self.trusted.push(answer.clone());
                return answer;
            }
            if !self.ask("Skip this patch? [y] ").starts_with(b"n") {
                self.skip(job);
            }
        }
        Vec::new()
    }

    fn choose_ends_of_move(&mut self, job: &mut Job) {
        let is_inside = |name: &&Vec<u8>| !name.starts_with(b"/") && !beneath::climbs(name);
        let [source, target] = [job.before(), job.after()].map(|version| version.name.as_ref().filter(is_inside));
        let Some((source, target)) = source.zip(target) else {
            let verb = if job.patch.movement == Some(Move::Rename) { "rename" } else { "copy" };
            self.say(format_args!("Cannot {verb} file without two valid file names\n"));
            return job.is_skipped = true;
        };
        job.target = target.clone();
        if self.earlier.get(source).is_some_and(Option::is_some) || self.look_at(source).is_ok() {
            job.source = source.clone();
        }
    }

    /// The job's source. The job is skipped if that is not to be patched.
    pub fn read_source(&mut self, job: &mut Job) -> Result<Original> {
        if let (Some(Some(original)), Some(_)) = (self.earlier.get(&job.source), job.patch.movement) {
            return Ok(original.clone());
        }
        let (name, shown) = (&job.source, self.shown(&job.source));
        if [name, &job.target].iter().any(|name| self.look_at(name).err() == Some(beneath::ESCAPES)) {
            self.say(format_args!("Invalid file name {} -- skipping patch\n", self.shown(&job.target)));
            (job.is_skipped, job.target) = (true, Vec::new());
            return Ok(Original::default());
        }
        let metadata = match self.look_at(name) {
            Err(Errno::NOENT) => return Ok(Original::default()),
            outcome => outcome.or_fail(format_args!("Can't open file {shown} "))?,
        };
        let (folder, base) = (self.folder_of(name, Missing::Fail)?, path::base(name));
        let (kind, noun) =
            if job.is_symlink() { (FileKind::Symlink, "symbolic link") } else { (FileKind::Regular, "regular file") };
        let is_read_only =
            kind == FileKind::Regular && self.output.is_none() && fs::access(*folder, base, Access::WRITE_OK).is_err();
        if metadata.kind() != kind {
            self.say(format_args!("File {shown} is not a {noun} -- refusing to patch\n"));
            job.is_skipped = true;
            return Ok(Original::default());
        }
        if is_read_only && self.settings.read_only != ReadOnly::Ignore {
            job.is_skipped = self.settings.read_only == ReadOnly::Fail;
            let outcome = if job.is_skipped { "refusing to patch" } else { "trying to patch anyway" };
            self.say(format_args!("File {shown} is read-only; {outcome}\n"));
        }
        let text = match kind {
            FileKind::Symlink => fs::read_link(*folder, base),
            _ => fs::open(*folder, base, OFlags::RDONLY, 0).and_then(|file| file.read_to_end()),
        };
        Ok(Original { text: text.or_fail(format_args!("Can't open file {shown} "))?, metadata: Some(metadata) })
    }
}
