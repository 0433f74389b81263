//! The main input: the operands in turn, with `BEGINFILE` and `ENDFILE` around each file.

use super::Machine;
use super::inplace::Edit;
use super::operands::Values;
use crate::applets::awk::bytecode::{Bytecode, HALT, Register, Special};
use crate::applets::awk::compile::Section;
use crate::applets::awk::data::{Key, Str, Value};
use crate::applets::awk::record::Reader;
use crate::applets::awk::syntax;
use crate::prelude::*;
use crate::sys::{self, Errno};
use crate::text::number::to_count;
use crate::{hint, text};

#[derive(Default)]
pub struct Files {
    pub reader: Option<Reader>,
    pub edit: Option<Edit>,
    /// The index in `ARGV` of the last operand taken.
    operand: i64,
    has_named_a_file: bool,
    /// Set by `nextfile` in `BEGINFILE`.
    is_skipped: bool,
    /// How many calls and loops were running when `BEGINFILE` began.
    depths: (usize, usize),
}

impl Values<'_> {
    /// Takes in a record that was read: into a variable, or else as `$0`.
    #[inline(always)]
    pub fn accept(&mut self, code: &Bytecode, into: Option<Register>, (text, end): (&[u8], &[u8])) -> Result<()> {
        match into {
            Some(variable) => self.slot(variable)?.set_bytes(Value::Input, text),
            None => self.record.load(text),
        }
        if code.mentions(Special::Rt) { self.set_text(Special::Rt.register(), end) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn count_up(&mut self, counter: Special, records: f64) -> Result<()> {
        let count = self.number(counter.register().into())?;
        self.set_number(counter.register(), count + records)
    }
}

impl Machine<'_, '_> {
    #[inline(never)]
    pub(super) fn next_record(&mut self) -> Result<bool> {
        if self.skimmer.is_due() {
            self.skim()?;
        }
        self.read_main_input(None)
    }

    #[inline(always)]
    pub(super) fn read_main_input(&mut self, into: Option<Register>) -> Result<bool> {
        loop {
            if let Some(reader) = &mut self.files.reader
                && let Some(record) = reader.next(&self.terminator)?
            {
                self.values.accept(self.code, into, record)?;
                self.values.count_up(Special::Nr, 1.0)?;
                self.values.count_up(Special::Fnr, 1.0)?;
                return Ok(true);
            }
            if !self.next_file()? {
                return Ok(false);
            }
        }
    }

    #[cold]
    fn next_file(&mut self) -> Result<bool> {
        self.end_file()?;
        while self.files.reader.is_none() {
            match self.next_operand()? {
                Some(name) => self.begin_file(&name)?,
                None if self.files.has_named_a_file => return Ok(false),
                None => self.begin_file(b"-")?,
            }
        }
        Ok(true)
    }

    /// The next operand that names a file. Assignments on the way are carried out.
    fn next_operand(&mut self) -> Result<Option<Str>> {
        while ((self.files.operand + 1) as f64) < self.values.special(Special::Argc).to_number() {
            self.files.operand += 1;
            let operand = if self.code.mentions(Special::Argv) {
                self.special_element(Special::Argv, Key::Integer(self.files.operand))
            } else {
                self.settings.operands.get(to_count(self.files.operand as u64) - 1).map(|operand| Str::new(operand))
            };
            let Some(operand) = operand.filter(|operand| !operand.is_empty()) else { continue };
            self.values.set_number(Special::Argind.register(), self.files.operand as f64)?;
            match text::split_once(&operand, b'=') {
                Some((name, value)) if self.settings.operands_may_assign && syntax::is_identifier(name) => {
                    self.assign(name, value)?;
                }
                _ if self.settings.is_sandboxed && !self.settings.operands.contains(&&operand[..]) => {
                    fail!("cannot add a new file ({}) to ARGV in sandbox mode", visible(&operand));
                }
                _ => return Ok(Some(operand)),
            }
        }
        Ok(None)
    }

    fn begin_file(&mut self, name: &[u8]) -> Result<()> {
        self.files.has_named_a_file = true;
        self.commit_edit()?;
        self.values.set_text(Special::Filename.register(), name)?;
        self.values.set_number(Special::Fnr.register(), 0.0)?;
        let input = self.open_input(name);
        if let Ok(input) = &input {
            self.begin_edit(input)?;
        }
        let is_skipped = self.run_begin_file(input.as_ref().err().copied())?;
        match input {
            Ok(input) => self.files.reader = Some(Reader::new(input)),
            Err(_) if is_skipped => {}
            Err(Errno::ISDIR) => {
                self.cx.warn(error!("warning: command line argument `{}' is a directory: skipped", visible(name)));
            }
            Err(errno) => return Err(cannot_open(name, errno)),
        }
        if is_skipped { self.end_file() } else { self.review_input() }
    }

    /// Tells whether the rules asked to skip the file.
    fn run_begin_file(&mut self, failure: Option<Errno>) -> Result<bool> {
        if self.code.entries.begin_file.is_none() {
            return Ok(false);
        }
        self.set_errno(failure.map_or("", sys::describe));
        self.values.record.load(b"");
        self.files.depths = (self.calls.depth(), self.loops.len());
        self.run_section(Section::BeginFile, self.code.entries.begin_file)?;
        Ok(std::mem::take(&mut self.files.is_skipped))
    }

    fn end_file(&mut self) -> Result<()> {
        match self.files.reader.take() {
            Some(_) => self.run_section(Section::EndFile, self.code.entries.end_file),
            None => Ok(()),
        }
    }

    /// Carries out `next`, and gives the address to go on from.
    #[inline(always)]
    pub(super) fn skip_record(&mut self, keyword: &str) -> Result<usize> {
        if self.calls.depth() > 0 || !self.loops.is_empty() {
            self.leave_rule(keyword)?;
        }
        Ok(self.code.entries.main.map_or(HALT, |main| main as usize))
    }

    #[inline(never)]
    fn leave_rule(&mut self, keyword: &str) -> Result<()> {
        if self.section != Section::Main {
            fail!("`{keyword}' cannot be called from a `{}' rule", self.section.name());
        }
        if self.calls.callbacks > 0 {
            fail!("`{keyword}' cannot be called from a sort comparison function");
        }
        self.unwind(0, 0);
        Ok(())
    }

    /// Carries out `nextfile`, and gives the address to go on from.
    pub(super) fn skip_file(&mut self) -> Result<usize> {
        if self.section == Section::BeginFile && self.calls.callbacks == 0 {
            self.unwind(self.files.depths.0, self.files.depths.1);
            self.files.is_skipped = true;
            return Ok(HALT);
        }
        let next = self.skip_record("nextfile")?;
        self.end_file().map(|()| next)
    }
}

#[cold]
fn cannot_open(name: &[u8], errno: Errno) -> Error {
    let error = error!("cannot open file `{}' for reading", visible(name)).because(errno);
    match name {
        [b'-', _, ..] => error.hint("awk's options must come before its program"),
        _ if name.contains(&b'{') || name.contains(&b'}') => {
            error.hint("the program must be one argument, in single quotes, after the options")
        }
        _ => hint::for_missing_file(error, name),
    }
}
