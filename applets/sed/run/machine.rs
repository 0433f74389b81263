//! The cycle: read a line, run the commands on it, print it.
//!
//! The machine works on a chunk of whole lines and prints into memory. All else it asks of the [`World`], so that
//! a stateless script can run without one, on a thread.

use std::mem;

use super::Settings;
use super::buffers::{Printed, Space, list};
use super::select::RangeState;
use super::skip::Skipper;
use super::world::World;
use crate::applets::sed::compile::{Program, Step};
use crate::applets::sed::parse::Strictness;
use crate::applets::sed::script::{Action, Address, Condition, Portion, Selection, Transfer};
use crate::prelude::*;
use crate::regex::{Captures, Regex};
use crate::vector::mask::{WIDTH, Window};
use crate::vector::short;

/// Output is handed on in pieces of about this size.
const OUTPUT_SIZE: usize = 128 << 10;
/// More commands for single lines than this are looked up, and not tried in turn.
const LONG_RUN: usize = 8;

/// `None` on a thread.
pub type Outside<'o, 'w, 'c> = Option<&'o mut World<'w, 'c>>;

/// What goes out at the end of the cycle.
enum Queued<'a> {
    Text(&'a [u8]),
    Line(Vec<u8>),
    File(&'a [u8]),
}

/// How a pass through the script ends.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Print,
    Delete,
    /// Run the script again on what is left in the pattern space.
    Restart,
    Quit(Status),
}

pub struct Machine<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) settings: &'a Settings<'a>,
    pub(super) regexes: Vec<Regex>,
    pub(super) last_regex: Option<usize>,
    pub(super) captures: Captures,
    pub(super) terminator: u8,
    pub(super) chunk: Vec<u8>,
    /// Where the next line starts in `chunk`.
    pub(super) at: usize,
    pub(super) line_number: u64,
    pub(super) pattern: Space,
    hold: Space,
    pub(super) scratch: Vec<u8>,
    /// Whether an `s` has succeeded since the last line was read or `t` jumped.
    pub(super) has_substituted: bool,
    /// For each step.
    pub(super) ranges: Vec<RangeState>,
    pub(super) skipper: Skipper,
    queue: Vec<Queued<'a>>,
    pub out: Printed,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, regexes: &[Regex], settings: &'a Settings) -> Machine<'a> {
        let empty = || Space { text: Vec::new(), is_terminated: true };
        let mut machine = Machine {
            program,
            settings,
            regexes: regexes.to_vec(),
            last_regex: None,
            captures: Captures::default(),
            terminator: settings.language.terminator,
            chunk: Vec::new(),
            at: 0,
            line_number: 0,
            pattern: empty(),
            hold: empty(),
            scratch: Vec::new(),
            has_substituted: false,
            ranges: Vec::new(),
            skipper: Skipper::default(),
            queue: Vec::new(),
            out: Printed::default(),
        };
        machine.start_afresh();
        machine
    }

    fn start_afresh(&mut self) {
        self.line_number = 0;
        self.hold.text.clear();
        self.ranges.clear();
        self.ranges.extend(self.program.steps.iter().map(|step| RangeState::initial(&step.command.selection)));
    }

    /// How many bytes it has taken from the input and not used.
    pub fn unread(&self) -> usize {
        self.chunk.len() - self.at
    }

    /// Runs a stateless program on `lines`, which are not the last, and puts what it prints in the empty `out`.
    pub fn run_alone(&mut self, lines: &[u8], out: &mut Vec<u8>) -> Result<()> {
        lines.clone_into(&mut self.chunk);
        self.at = 0;
        self.skipper.forget();
        self.run(&mut None)?;
        mem::swap(out, &mut self.out.bytes);
        Ok(())
    }

    pub fn run(&mut self, world: &mut Outside) -> Result<Status> {
        let mut end = End::Delete;
        loop {
            if end != End::Restart {
                if self.at == self.chunk.len() && !self.refill(world)? {
                    return Ok(Status::SUCCESS);
                }
                self.skip_untouched_lines()?;
                self.pattern.text.clear();
                self.take_line();
            }
            end = self.pass(world)?;
            match end {
                End::Quit(status) => return Ok(status),
                End::Print => self.print_by_default(),
                End::Delete | End::Restart => {}
            }
            if end != End::Restart && !self.queue.is_empty() {
                self.print_queue(world)?;
            }
        }
    }

    /// False at the end of the input.
    #[inline(never)]
    fn refill(&mut self, world: &mut Outside) -> Result<bool> {
        let Some(world) = world else { return Ok(false) };
        self.at = 0;
        self.skipper.forget();
        if world.refill(&mut self.chunk, &mut self.out)? && self.settings.is_separate {
            self.start_afresh();
        }
        Ok(!self.chunk.is_empty())
    }

    /// Appends the next line of the chunk to the pattern space.
    #[inline(always)]
    fn take_line(&mut self) {
        let first = Window::at(&self.chunk, self.at).equal(self.terminator);
        let length = match first {
            0 => self
                .chunk
                .get(self.at + WIDTH..)
                .and_then(|rest| memchr::memchr(self.terminator, rest))
                .map(|at| WIDTH + at),
            _ => Some(first.trailing_zeros() as usize),
        };
        let end = length.map_or(self.chunk.len(), |length| self.at + length);
        if end - self.at > OUTPUT_SIZE && self.at == 0 && self.pattern.text.is_empty() {
            // A huge line is moved, and what follows it is copied.
            self.pattern.text.extend_from_slice(&self.chunk[end + usize::from(length.is_some())..]);
            mem::swap(&mut self.pattern.text, &mut self.chunk);
            self.pattern.text.truncate(end);
            self.skipper.forget();
        } else {
            self.pattern.text.extend_from_slice(&self.chunk[self.at..end]);
            self.at = end + usize::from(length.is_some());
        }
        self.pattern.is_terminated = length.is_some();
        self.line_number += 1;
        self.has_substituted = false;
    }

    #[inline(always)]
    pub(super) fn is_last_line(&mut self, world: &mut Outside) -> Result<bool> {
        match world {
            Some(world) if self.at == self.chunk.len() => world.is_at_end(&mut self.out),
            _ => Ok(false),
        }
    }

    #[inline(always)]
    fn print_by_default(&mut self) {
        if !self.settings.is_quiet {
            self.out.line(&self.pattern.text, self.terminator, self.pattern.is_terminated);
        }
    }

    /// Prints for a command, which may be in an endless loop.
    pub(super) fn print(&mut self, portion: Portion, world: &mut Outside) -> Result<()> {
        let (text, is_terminated) = self.pattern.portion(portion, self.terminator);
        self.out.line(text, self.terminator, is_terminated);
        self.limit_output(world)
    }

    fn limit_output(&mut self, world: &mut Outside) -> Result<()> {
        match world {
            Some(world) if self.out.bytes.len() >= OUTPUT_SIZE || self.settings.is_unbuffered => {
                world.flush(&mut self.out)
            }
            // The block is declined, and the plain loop takes over.
            None if self.out.bytes.len() >= 16 * OUTPUT_SIZE => Err(Error::quiet(Status::FAILURE)),
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn print_queue(&mut self, world: &mut Outside) -> Result<()> {
        for queued in self.queue.drain(..) {
            match (queued, &mut *world) {
                (Queued::Text(text), _) => self.out.fresh_line().extend_from_slice(text),
                (Queued::Line(line), _) => self.out.fresh_line().extend_from_slice(&line),
                (Queued::File(path), Some(world)) => world.copy_file(path, &mut self.out)?,
                (Queued::File(_), None) => {}
            }
        }
        self.limit_output(world)
    }

    #[inline(always)]
    fn pass(&mut self, world: &mut Outside) -> Result<End> {
        let (steps, mut next) = (&self.program.steps[..], 0);
        while let Some(step) = steps.get(next) {
            let (index, command) = (next, step.command);
            next += 1;
            let is_selected =
                matches!(command.selection, Selection::All) || self.selects(&command.selection, index, world)?;
            match &command.action {
                Action::OpenBlock if is_selected == command.is_negated => next = step.link + 1,
                _ if !is_selected && step.numbered_run > LONG_RUN => {
                    next = self.program.next_numbered(index, self.line_number)
                }
                _ if is_selected == command.is_negated => {}
                Action::OpenBlock | Action::CloseBlock | Action::Label(_) => {}
                Action::Substitute(substitution) => self.substitute(substitution, step.link, world)?,
                Action::Jump(condition, _) => {
                    if *condition == Condition::Always
                        || mem::take(&mut self.has_substituted) == (*condition == Condition::Substituted)
                    {
                        next = step.link;
                    }
                }
                Action::Delete(Portion::Whole) => return Ok(End::Delete),
                Action::Print(portion) => self.print(*portion, world)?,
                Action::Get(transfer) => self.pattern.receive(&self.hold, *transfer, self.terminator),
                Action::Hold(transfer) => self.hold.receive(&self.pattern, *transfer, self.terminator),
                Action::Exchange => mem::swap(&mut self.pattern, &mut self.hold),
                Action::Next(transfer) => {
                    if let Some(end) = self.next_line(*transfer, world)? {
                        return Ok(end);
                    }
                }
                _ => {
                    if let Some(end) = self.rarer_action(step, index, world)? {
                        return Ok(end);
                    }
                }
            }
        }
        Ok(End::Print)
    }

    fn next_line(&mut self, transfer: Transfer, world: &mut Outside) -> Result<Option<End>> {
        if self.is_last_line(world)? {
            let is_dropped = transfer == Transfer::Append && self.settings.language.strictness != Strictness::Gnu;
            return Ok(Some(if is_dropped { End::Delete } else { End::Print }));
        }
        match transfer {
            Transfer::Replace => {
                self.print_by_default();
                self.pattern.text.clear();
            }
            Transfer::Append => short::push_byte(&mut self.pattern.text, self.terminator),
        }
        if !self.queue.is_empty() {
            self.print_queue(world)?;
        }
        if self.at < self.chunk.len() || self.refill(world)? {
            self.take_line();
        }
        Ok(None)
    }

    #[inline(never)]
    fn rarer_action(&mut self, step: &'a Step, index: usize, world: &mut Outside) -> Result<Option<End>> {
        let terminator = self.terminator;
        match (&step.command.action, &mut *world) {
            (Action::Append(text), _) => self.queue.push(Queued::Text(text)),
            (Action::Insert(text), _) => self.print_text(text),
            (Action::Change(text), _) => {
                if !self.ranges[index].is_open() {
                    self.print_text(text);
                }
                return Ok(Some(End::Delete));
            }
            (Action::Delete(_), _) => {
                let Some(end) = memchr::memchr(terminator, &self.pattern.text) else { return Ok(Some(End::Delete)) };
                self.pattern.text.drain(..=end);
                return Ok(Some(End::Restart));
            }
            (Action::Quit(status), _) => {
                self.print_by_default();
                self.out.fresh_line();
                self.print_queue(world)?;
                return Ok(Some(End::Quit(Status(*status))));
            }
            (Action::QuitSilently(status), _) => return Ok(Some(End::Quit(Status(*status)))),
            (Action::Clear, _) => self.pattern.text.clear(),
            (Action::Transliterate(pairs), _) => match &step.table {
                Some(table) => table.apply(&mut self.pattern.text),
                None => self.transliterate_characters(pairs),
            },
            (Action::List(length), _) => {
                list(
                    self.out.fresh_line(),
                    &self.pattern.text,
                    length.unwrap_or(self.settings.line_length),
                    terminator,
                );
            }
            (Action::PrintLineNumber, _) => {
                self.out.line(itoa::Buffer::new().format(self.line_number).as_bytes(), terminator, true)
            }
            (Action::PrintFileName, Some(world)) => self.out.line(world.file_name(), terminator, true),
            (Action::ReadFile(path), Some(world))
                if matches!(step.command.selection, Selection::One(Address::Line(0))) =>
            {
                world.copy_file(path, &mut self.out)?;
            }
            (Action::ReadFile(path), _) => self.queue.push(Queued::File(path)),
            (Action::ReadLine(_), Some(world)) => self.queue.extend(world.read_line(step.link)?.map(Queued::Line)),
            (Action::Write(portion, _), Some(world)) => {
                world.write_line(step.link, self.pattern.portion(*portion, terminator), &mut self.out)?
            }
            (Action::Execute(command), _) if command.is_empty() => self.execute_pattern(world)?,
            (Action::Execute(command), Some(world)) => {
                let output = world.execute(command, &mut self.out)?;
                self.out.fresh_line().extend_from_slice(&output);
            }
            _ => {}
        }
        self.limit_output(world).map(|()| None)
    }

    fn print_text(&mut self, text: &[u8]) {
        if let [line @ .., _newline] = text {
            self.out.line(line, self.terminator, true);
        }
    }

    /// Replaces the pattern space by what it prints when it is run as a command.
    pub(super) fn execute_pattern(&mut self, world: &mut Outside) -> Result<()> {
        if let Some(world) = world {
            self.pattern.text = world.execute(&self.pattern.text, &mut self.out)?;
            self.pattern.text.pop_if(|last| *last == self.terminator);
        }
        Ok(())
    }

    fn transliterate_characters(&mut self, pairs: &[(Vec<u8>, Vec<u8>)]) {
        self.scratch.clear();
        for (_, unit) in self.settings.language.charset.chars(&self.pattern.text) {
            let pair = pairs.iter().find(|(from, _)| from[0] == unit[0] && from == unit);
            self.scratch.extend_from_slice(pair.map_or(unit, |(_, to)| to));
        }
        mem::swap(&mut self.pattern.text, &mut self.scratch);
    }
}
