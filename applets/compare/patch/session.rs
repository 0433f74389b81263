//! Working through the patches, and the hunks of each.

use super::super::lines::{Lines, numbers};
use super::Opt;
use super::apply::Draft;
use super::ed;
use super::hunk::{Format, Hunk, plural};
use super::merge::{self, Verdict};
use super::parse::Reader;
use super::scan::{Move, Patch, Presence, Version};
use super::settings::{Conflicts, Settings, Verbosity};
use crate::hash::{Map, Set};
use crate::prelude::*;
use crate::sys::fs::{Metadata, bits};

pub struct Session<'a, 'c> {
    pub cx: &'a mut Context<'c>,
    pub settings: &'a Settings<'a>,
    /// The text for `--output`.
    pub output: Option<Vec<u8>>,
    /// Names that came from the user, whose folders may be anywhere.
    pub trusted: Vec<Vec<u8>>,
    /// The files that git patches copy or rename, and what they were if this commit has changed them already.
    pub earlier: Map<Vec<u8>, Option<Original>>,
    /// The files that have their backup or need none, and the reject files that are begun.
    pub written: Set<Vec<u8>>,
    pub failed_report: Option<Error>,
    pub has_failed: bool,
}

/// A file as it was before a patch.
#[derive(Clone, Default)]
pub struct Original {
    /// For a symbolic link, where it leads.
    pub text: Vec<u8>,
    /// `None` if it does not exist.
    pub metadata: Option<Metadata>,
}

/// One patch being applied.
pub struct Job<'a> {
    pub patch: &'a Patch<'a>,
    pub source: Vec<u8>,
    /// Empty if no file was found.
    pub target: Vec<u8>,
    pub is_reversed: bool,
    pub is_skipped: bool,
    /// Every hunk so far was just where it claimed to be.
    pub is_exact: bool,
    pub failures: usize,
    pub rejects: Vec<u8>,
}

impl<'a> Job<'a> {
    pub fn before(&self) -> &'a Version<'a> {
        &self.patch.versions[usize::from(self.is_reversed)]
    }

    pub fn after(&self) -> &'a Version<'a> {
        &self.patch.versions[usize::from(!self.is_reversed)]
    }

    pub fn is_symlink(&self) -> bool {
        self.patch.versions.iter().any(|version| version.mode.is_some_and(|mode| mode & bits::S_IFMT == bits::S_IFLNK))
    }

    fn directed(&self, hunk: &Hunk<'a>) -> Hunk<'a> {
        if self.is_reversed { hunk.reversed() } else { hunk.clone() }
    }
}

impl<'a, 'c> Session<'a, 'c> {
    pub fn new(cx: &'a mut Context<'c>, settings: &'a Settings<'a>, patches: &[Patch]) -> Session<'a, 'c> {
        let moved = patches.iter().filter(|patch| patch.movement.is_some()).flat_map(Patch::names);
        Session {
            cx,
            settings,
            output: settings.args.has(Opt::Output).then(Vec::new),
            trusted: settings.args.value(Opt::Output).into_iter().map(Vec::from).collect(),
            earlier: moved.map(|name| (name.clone(), None)).collect(),
            written: Set::default(),
            failed_report: None,
            has_failed: false,
        }
    }

    pub fn run(mut self, patches: &[Patch], reader: &Reader) -> Result<Status> {
        if patches.is_empty() && reader.text.count() > 0 {
            let error = error!("Only garbage was found in the patch input.");
            let is_utf16 = crate::text::windows::is_utf16(reader.text.bytes());
            return Err(if is_utf16 { error.hint("it is saved as UTF-16. Convert it with dos2unix") } else { error });
        }
        for (index, patch) in patches.iter().enumerate() {
            self.introduce(patch, index == 0);
            self.apply_patch(patch, reader)?;
        }
        if self.settings.verbosity == Verbosity::Verbose {
            let farewell = match patches {
                [] => "Hmm...  I can't seem to find a patch in there anywhere.",
                _ if reader.at < reader.text.count() => "Hmm...  Ignoring the trailing garbage.\ndone",
                _ => "done",
            };
            self.say(format_args!("{farewell}\n"));
        }
        self.save_output()?;
        self.failed_report.map_or(Ok(Status::success_if(!self.has_failed)), Err)
    }

    fn apply_patch(&mut self, patch: &Patch, reader: &Reader) -> Result<()> {
        if !patch.is_adjacent {
            self.earlier.values_mut().for_each(|original| *original = None);
        }
        let mut job = Job {
            patch,
            source: Vec::new(),
            target: Vec::new(),
            is_reversed: self.settings.args.has(Opt::Reverse),
            is_skipped: false,
            is_exact: true,
            failures: 0,
            rejects: Vec::new(),
        };
        self.choose_files(&mut job, reader);
        if job.is_skipped {
            job.target.clear();
        } else if patch.is_binary {
            self.say(format_args!("File {}: git binary diffs are not supported.\n", self.shown(&job.target)));
            job.is_skipped = true;
        }
        let mut original = if job.is_skipped { Original::default() } else { self.read_source(&mut job)? };
        let file = Lines::new(std::mem::take(&mut original.text));
        if !job.is_skipped {
            patch.prerequisite.map_or(Ok(()), |word| self.check_prerequisite(word, file.bytes()))?;
            self.announce(&job);
        }
        let text = match patch.format {
            Some(Format::Ed) if !job.is_skipped => ed::apply(&patch.script, &file)?,
            _ => self.apply_hunks(&mut job, &file),
        };
        patch.fault.clone().map_or(Ok(()), Err)?;
        if !job.is_skipped {
            self.save(&mut job, Original { text: file.into_bytes(), ..original }, &text)?;
        }
        self.has_failed |= job.is_skipped || job.failures > 0;
        self.save_rejects(&job)
    }

    fn announce(&mut self, job: &Job) {
        if job.patch.format == Some(Format::Ed) {
            return;
        }
        let target = self.settings.args.value(Opt::Output).unwrap_or(&job.target);
        let verb = if self.settings.is_dry_run { "checking" } else { "patching" };
        let noun = if job.is_symlink() { "symbolic link" } else { "file" };
        let origin = match job.patch.movement {
            Some(Move::Rename) if job.source == target => {
                job.before().name.as_ref().map(|name| ("already renamed", name))
            }
            _ if job.source == target => None,
            Some(Move::Rename) => Some(("renamed", &job.source)),
            Some(Move::Copy) => Some(("copied", &job.source)),
            None => Some(("read", &job.source)),
        };
        let origin = origin.map_or(String::new(), |(how, name)| format!(" ({how} from {})", self.shown(name)));
        self.remark(format_args!("{verb} {noun} {}{origin}\n", self.shown(target)));
        if self.settings.verbosity == Verbosity::Verbose {
            self.say(format_args!("Using Plan A...\n"));
        }
    }

    fn apply_hunks(&mut self, job: &mut Job, file: &Lines) -> Vec<u8> {
        let (ignores_blanks, ifdef) =
            (self.settings.args.has(Opt::IgnoreWhitespace), self.settings.args.value(Opt::Ifdef));
        let mut draft = Draft { file, text: Vec::new(), done: 0, offset: 0, growth: 0, ignores_blanks, ifdef };
        for (number, hunk) in (1..).zip(&job.patch.hunks) {
            let found = self.locate(job, &draft, hunk, number == 1);
            let (hunk, growth) = (job.directed(hunk), draft.growth);
            match (found, self.settings.merge.filter(|_| !job.is_skipped)) {
                (Some((place, fuzz)), _) if draft.apply(&hunk, place) => {
                    job.is_exact &= fuzz == 0 && draft.offset == 0;
                    if self.settings.merge.is_none() {
                        self.report_success(number, place as isize + growth + 1, fuzz, draft.offset);
                    }
                }
                (_, Some(style)) => self.merge(job, &mut draft, &hunk, number, style),
                _ => self.reject(job, &draft, &hunk, number),
            }
        }
        draft.copy_until(file.count());
        draft.text
    }

    /// Where a hunk fits, and with how much fuzz. A first hunk that fits better reversed may turn the job around.
    fn locate<'p>(
        &mut self,
        job: &mut Job<'p>,
        draft: &Draft,
        hunk: &Hunk<'p>,
        is_first: bool,
    ) -> Option<(usize, usize)> {
        let (args, is_merging) = (self.settings.args, self.settings.merge.is_some());
        if job.is_skipped || (job.before().presence == Presence::Absent && draft.file.count() > 0) {
            return None;
        }
        let mut may_reverse =
            is_first && !is_merging && !args.has(Opt::Force) && job.is_reversed == args.has(Opt::Reverse);
        let (leading, trailing) = hunk.context();
        for fuzz in 0..=if is_merging { 0 } else { self.settings.most_fuzz.min(leading.max(trailing)) } {
            let mut place = draft.locate(&job.directed(hunk), fuzz);
            if place.is_none() && may_reverse && draft.locate(&job.directed(hunk).reversed(), fuzz).is_some() {
                let kind = if job.is_reversed { "Unreversed" } else { "Reversed (or previously applied)" };
                self.consider_reversing(job, format_args!("{kind} patch detected!"));
                (may_reverse, job.is_exact) = (false, false);
                place = draft.locate(&job.directed(hunk), fuzz);
            }
            if place.is_some() || job.is_skipped {
                return place.map(|place| (place, fuzz));
            }
        }
        None
    }

    fn report_success(&mut self, number: usize, line: isize, fuzz: usize, offset: isize) {
        if fuzz > 0 || offset != 0 || self.settings.verbosity == Verbosity::Verbose {
            let fuzz = if fuzz > 0 { format!(" with fuzz {fuzz}") } else { String::new() };
            let offset =
                if offset != 0 { format!(" (offset {offset} line{})", plural(offset as usize)) } else { String::new() };
            self.remark(format_args!("Hunk #{number} succeeded at {line}{fuzz}{offset}.\n"));
        }
    }

    fn reject(&mut self, job: &mut Job, draft: &Draft, hunk: &Hunk, number: usize) {
        let usual = job.patch.format.unwrap_or(Format::Unified);
        let format = self.settings.reject_format.unwrap_or(usual);
        if job.rejects.is_empty() {
            let marks = if format == Format::Unified { [b"--- ", b"+++ "] } else { [b"*** ", b"--- "] };
            for (mark, version) in marks.into_iter().zip([job.before(), job.after()]) {
                job.rejects
                    .extend([mark, version.name.as_deref().unwrap_or(b"/dev/null"), version.stamp, b"\n"].concat());
            }
        }
        hunk.push_reject(&mut job.rejects, format, draft.growth);
        (job.failures, job.is_exact) = (job.failures + 1, false);
        let line = hunk.old_start as isize + draft.growth + 1;
        if !job.is_skipped {
            let cause = if draft.differs_in_line_ends(hunk) { " (different line endings)" } else { "" };
            self.remark(format_args!("Hunk #{number} FAILED at {line}{cause}.\n"));
        } else if self.settings.verbosity == Verbosity::Verbose {
            self.say(format_args!("Hunk #{number} ignored at {line}.\n"));
        }
    }

    fn merge(&mut self, job: &mut Job, draft: &mut Draft, hunk: &Hunk, number: usize, style: Conflicts) {
        let (mut report, mut previous) = (String::new(), None);
        for (verdict, lines) in merge::merge(draft, hunk, style) {
            report += match verdict {
                _ if previous == Some(verdict) => ",",
                Verdict::Merged => ", merged at ",
                Verdict::AlreadyApplied => ", already applied at ",
                Verdict::Conflict => ", NOT MERGED at ",
            };
            report += &numbers(&(lines.start..lines.end.max(lines.start + 1)), '-');
            self.has_failed |= verdict == Verdict::Conflict;
            previous = Some(verdict);
        }
        job.is_exact = false;
        self.say(format_args!("Hunk #{number}{}.\n", report.trim_start_matches(',')));
    }
}
