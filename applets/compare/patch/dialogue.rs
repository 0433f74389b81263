//! What `patch` tells and asks its user.

use std::fmt;

use super::super::lines::without_newline;
use super::Opt;
use super::hunk::{Format, plural};
use super::parse::Reader;
use super::scan::Patch;
use super::session::{Job, Session};
use super::settings::Verbosity;
use crate::prelude::*;
use crate::prompt::is_yes;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};

impl Session<'_, '_> {
    pub fn say(&mut self, text: fmt::Arguments) {
        self.say_bytes(fmt::format(text).as_bytes());
    }

    /// Says something that `--silent` leaves out.
    pub fn remark(&mut self, text: fmt::Arguments) {
        if self.settings.verbosity > Verbosity::Silent {
            self.say(text);
        }
    }

    fn say_bytes(&mut self, text: &[u8]) {
        if self.settings.args.value(Opt::Output) == Some(b"-") {
            return self.cx.say(text);
        }
        // The files matter more than the report, whose failure shows when the applet ends.
        if let Err(error) = self.cx.out.write(text) {
            self.failed_report.get_or_insert(error);
        }
    }

    /// A name as messages show it.
    pub fn shown(&self, name: &[u8]) -> String {
        let mut quoted = Vec::new();
        self.settings.quoting.push(&mut quoted, name, self.cx.charset(), b"");
        visible(&quoted).to_string()
    }

    /// The answer from the terminal, which is empty if the output is not going to one.
    pub fn ask(&mut self, question: &str) -> Vec<u8> {
        self.say_bytes(question.as_bytes());
        self.cx.out.flush_keeping_error();
        let terminal = self.cx.out.is_terminal().then(|| fs::open(Fd::CWD, b"/dev/tty", OFlags::RDONLY, 0).ok());
        let mut input = terminal.flatten().map(|file| Input::from_file(file, b"/dev/tty"));
        match input.as_mut().map(|input| input.next_line(b'\n')) {
            Some(Ok(Some(line))) => line.text.to_vec(),
            _ => {
                self.say_bytes(b"\n");
                Vec::new()
            }
        }
    }

    /// Decides what to do with a patch that seems to go the wrong way. It may reverse or skip the job.
    pub fn consider_reversing(&mut self, job: &mut Job, finding: fmt::Arguments) {
        let args = self.settings.args;
        if args.has(Opt::Forward) {
            self.say(format_args!("{finding}  Skipping patch.\n"));
            job.is_skipped = true;
        } else if args.has(Opt::Force) {
            self.remark(format_args!("{finding}  Applying it anyway.\n"));
        } else if args.has(Opt::Batch) {
            self.say(format_args!("{finding}  {} -R.\n", if job.is_reversed { "Ignoring" } else { "Assuming" }));
            job.is_reversed = !job.is_reversed;
        } else if is_yes(
            &self.ask(&format!("{finding}  {} -R? [n] ", if job.is_reversed { "Ignore" } else { "Assume" })),
        ) {
            job.is_reversed = !job.is_reversed;
        } else if !is_yes(&self.ask("Apply anyway? [n] ")) {
            self.skip(job);
        }
    }

    pub fn skip(&mut self, job: &mut Job) {
        self.remark(format_args!("Skipping patch.\n"));
        job.is_skipped = true;
    }

    pub fn check_prerequisite(&mut self, word: &[u8], text: &[u8]) -> Result<()> {
        let finding = format!("this file doesn't appear to be the {} version", visible(word));
        if text.split(u8::is_ascii_whitespace).any(|found| found == word) {
            if self.settings.verbosity == Verbosity::Verbose {
                self.say(format_args!("Good.  This file appears to be the {} version.\n", visible(word)));
            }
        } else if self.settings.args.has(Opt::Force) {
            self.remark(format_args!("Warning: {finding} -- patching anyway.\n"));
        } else if self.settings.args.has(Opt::Batch) {
            fail!("T{} -- aborting.", &finding[1..]);
        } else if !is_yes(&self.ask(&format!("T{} -- patch anyway? [n] ", &finding[1..]))) {
            fail!("aborted");
        }
        Ok(())
    }

    pub fn introduce(&mut self, patch: &Patch, is_first: bool) {
        if self.settings.verbosity == Verbosity::Verbose {
            let format = match patch.format.unwrap_or(Format::Unified) {
                Format::Unified => "a unified diff",
                Format::Context => "a new-style context diff",
                Format::Normal => "a normal diff",
                Format::Ed => "an ed script",
            };
            let start = if is_first { "Looks" } else { "The next patch looks" };
            self.say(format_args!("Hmm...  {start} like {format} to me...\n"));
        }
        if patch.indent > 0 {
            self.remark(format_args!("(Patch is indented {} space{}.)\n", patch.indent, plural(patch.indent)));
        }
        if patch.strips_cr {
            self.remark(format_args!("(Stripping trailing CRs from patch; use --binary to disable.)\n"));
        }
    }

    pub fn show_preamble(&mut self, patch: &Patch, reader: &Reader) {
        const RULE: &str = "--------------------------";
        if !patch.preamble.is_empty() {
            self.say(format_args!("The text leading up to this was:\n{RULE}\n"));
            for index in patch.preamble.clone() {
                self.say(format_args!("|{}\n", visible(without_newline(reader.text.line(index)))));
            }
            self.say(format_args!("{RULE}\n"));
        }
    }
}
