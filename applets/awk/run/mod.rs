//! The virtual machine: its state, and the course of a run from `BEGIN` to `END`.

mod advice;
mod builtins;
mod calls;
mod characters;
mod comparison;
mod elements;
mod execute;
mod files;
mod inplace;
mod matching;
mod numeric;
mod operands;
mod print;
mod results;
mod skimming;
mod sorting;
mod specials;
mod streams;
mod strings;
mod symbols;
mod time;

pub use inplace::INPLACE_VARIABLES;

use super::bytecode::{Address, Bytecode, Memory, Special};
use super::compile::Section;
use super::data::Keys;
use super::record::{Fields, Terminator};
use super::sources::Sources;
use crate::error::Kind;
use crate::prelude::*;

/// What the command line says, apart from the program and the assignments.
pub struct Settings<'a> {
    pub charset: Charset,
    pub is_csv: bool,
    pub is_sandboxed: bool,
    pub operands_may_assign: bool,
    pub operands: &'a [&'a [u8]],
    /// The options and the program too.
    pub command_line: &'a [&'a [u8]],
}

pub struct Machine<'a, 'c> {
    cx: &'a mut Context<'c>,
    sources: &'a Sources,
    code: &'a Bytecode<'a>,
    settings: Settings<'a>,
    values: operands::Values<'a>,
    regexes: matching::Regexes,
    calls: calls::Stack<'a>,
    /// The `for (key in array)` loops that are running, and how far each has come.
    loops: Vec<(Keys, usize)>,
    files: files::Files,
    skimmer: skimming::Skimmer,
    streams: streams::Streams,
    formats: print::Formats,
    random: builtins::Random,
    zone: time::CachedZone,
    suspicion: advice::Suspicion,
    /// From `RS`.
    terminator: Terminator,
    /// `ORS`
    line_end: Vec<u8>,
    /// Whichever of `FS`, `FPAT` and `FIELDWIDTHS` was assigned last.
    splits_by: Special,
    /// The fields of the string given to `split`.
    pieces: Fields,
    /// Where a new string is built.
    scratch: Vec<u8>,
    section: Section,
    /// The address after the instruction that is running, for those that may warn.
    pc: usize,
    status: Status,
    /// Tells `exit` from a real error, since both unwind the same way.
    is_exiting: bool,
}

impl<'a, 'c> Machine<'a, 'c> {
    pub fn new(
        cx: &'a mut Context<'c>,
        sources: &'a Sources,
        code: &'a Bytecode<'a>,
        memory: Memory,
        settings: Settings<'a>,
    ) -> Result<Self> {
        let mut machine = Self {
            cx,
            sources,
            code,
            values: operands::Values::new(memory.registers, &code.names, settings.charset),
            regexes: matching::Regexes::new(memory.regexes, settings.charset),
            calls: calls::Stack::new(code.functions.len()),
            loops: Vec::new(),
            files: files::Files::default(),
            skimmer: skimming::Skimmer::new(code.line_filter.is_some()),
            streams: streams::Streams::default(),
            formats: print::Formats::default(),
            random: builtins::Random::new(1),
            zone: time::CachedZone::default(),
            suspicion: advice::Suspicion::default(),
            terminator: Terminator::Byte(b'\n'),
            line_end: b"\n".to_vec(),
            splits_by: Special::Fs,
            pieces: Fields::default(),
            scratch: Vec::new(),
            section: Section::Begin,
            pc: 0,
            status: Status::SUCCESS,
            is_exiting: false,
            settings,
        };
        machine.pieces.charset = machine.settings.charset;
        machine.initialise()?;
        Ok(machine)
    }

    pub fn run_program(mut self) -> Result<Status> {
        let outcome = self.run_sections();
        self.abandon_edit();
        self.review_program();
        // A fatal error is told before the commands that were printed to get their last say.
        let status = outcome.map_or_else(|error| self.cx.report(error), |()| self.status);
        self.close_all()?;
        // As in gawk, failing to write the last of standard output gives status 1.
        match self.cx.out.flush() {
            Err(error) if error.details().kind == Kind::Write => Err(error.status(status.max(Status::FAILURE))),
            outcome => outcome.map(|()| status),
        }
    }

    fn run_sections(&mut self) -> Result<()> {
        let entries = &self.code.entries;
        if self.run_to_exit(Section::Begin, entries.begin)? {
            self.run_to_exit(Section::Main, entries.main)?;
        }
        self.commit_edit()?;
        self.run_to_exit(Section::End, entries.end)?;
        self.commit_edit()
    }

    /// Runs a section, and tells whether it ended without `exit`.
    fn run_to_exit(&mut self, section: Section, entry: Option<Address>) -> Result<bool> {
        match self.run_section(section, entry) {
            Err(_) if std::mem::take(&mut self.is_exiting) => {
                self.unwind(0, 0);
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    fn run_section(&mut self, section: Section, entry: Option<Address>) -> Result<()> {
        let Some(entry) = entry else { return Ok(()) };
        let outer = std::mem::replace(&mut self.section, section);
        let outcome = self.run(entry as usize);
        self.section = outer;
        outcome
    }

    /// Says where a run-time error happened, unless that is known or does not matter.
    #[cold]
    #[inline(never)]
    fn fatal(&self, error: Error, pc: usize) -> Error {
        if error.details().status.is_some() || error.details().kind == Kind::Write {
            return error;
        }
        self.locate(error.within(format_args!("fatal")), pc).status(Status::TROUBLE)
    }

    #[cold]
    fn warn(&mut self, warning: Error) {
        let warning = self.locate(warning.within(format_args!("warning")), self.pc);
        self.cx.warn(warning);
    }

    /// Adds the source of the instruction before `pc`, and the place in the input.
    fn locate(&self, mut error: Error, pc: usize) -> Error {
        let Some(&span) = self.code.spans.get(pc.wrapping_sub(1)).filter(|span| span.end > 0) else { return error };
        let record = self.values.special(Special::Fnr).to_number() as i64;
        if record > 0 {
            let file = self.values.special(Special::Filename).as_str().map_or(&b"-"[..], |name| name);
            let message = &mut error.details_mut().message;
            *message = format!("(FILENAME={} FNR={record}) {message}", visible(file));
        }
        self.sources.locate(error, span)
    }
}
