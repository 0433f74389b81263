//! Simple commands: assignments, and calls of functions, builtins and programs.

use std::rc::Rc;

use super::Then;
use crate::applet::Status;
use crate::applets::sh::builtins::Builtin;
use crate::applets::sh::expand::{Builder, Fields};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Assigned, Assignment, Command, Redirect, Simple, Word};
use crate::applets::sh::vars::{Attributes, Id, Reach, ScopeKind, Value, Variable, Write};
use crate::applets::sh::{Flow, Shell, Stop, builtins, syntax};
use crate::error::Kind;

impl Shell {
    pub(super) fn run_simple(&mut self, command: &Command, simple: &Simple, then: Then) -> Flow {
        if !self.announce(command)? {
            return Ok(Status::SUCCESS);
        }
        self.substitution_status = None;
        if simple.words.is_empty() {
            return self.run_assignments(command, simple);
        }
        let mut out = Builder::for_fields(self.take_fields());
        let mut keywords = Vec::new();
        if simple.words.iter().any(|word| word.assignment.is_some()) {
            self.expand_declaration(&simple.words, &mut out)?;
        } else {
            for word in &simple.words {
                match self.option(Opt::Keyword) && syntax::split_assignment(&word.text).is_some() {
                    true => keywords.push(word),
                    false => self.expand_word(word, &mut out)?,
                }
            }
        }
        let words = out.fields;
        if words.len() == 0 {
            self.give_back_fields(words);
            return self.run_assignments(command, simple);
        }
        if simple.assignments.is_empty() && keywords.is_empty() {
            self.trace_command(&words);
            let mark = self.descriptors.mark();
            let is_redirected = command.redirects.is_empty() || self.redirect_for(&words, &command.redirects)?;
            return self.call(words, is_redirected.then_some(mark), then);
        }
        self.vars.open_scope(ScopeKind::Prefix);
        let outcome = self.run_with_prefix(command, simple, &keywords, words, then);
        self.leave_scope();
        outcome
    }

    #[inline(always)]
    fn trace_command(&mut self, words: &Fields) {
        if self.option(Opt::Xtrace) {
            self.trace_words(&mut words.iter());
        }
    }

    /// A command with no name.
    #[inline(always)]
    fn run_assignments(&mut self, command: &Command, simple: &Simple) -> Flow {
        for assignment in &simple.assignments {
            match self.run_assignment(assignment) {
                Err(Stop::Error(error)) if self.option(Opt::Posix) => {
                    self.complain(error);
                    return Err(self.fatal());
                }
                outcome => outcome?,
            }
        }
        self.last_argument.clear();
        Ok(if self.redirect(&command.redirects)? {
            self.substitution_status.unwrap_or_default()
        } else {
            Status::FAILURE
        })
    }

    fn run_assignment(&mut self, assignment: &Assignment) -> Flow<()> {
        let (id, write) = (self.vars.id(&assignment.name), Write::appending_if(assignment.append));
        let word = match &assignment.value {
            Assigned::Scalar(word) => word,
            Assigned::Array(elements) => {
                if self.option(Opt::Xtrace) {
                    self.trace(&assignment.text);
                }
                let array = match &assignment.subscript {
                    Some(subscript) => self.resolve_element(id, subscript)?,
                    None => self.resolve(id)?,
                };
                let items = self.expand_array(elements, self.has_attribute(&array, Attributes::ASSOCIATIVE))?;
                return self.store_array(&array, items, write);
            }
        };
        let may_extend = write == Write::Replace && assignment.subscript.is_none() && self.is_long_text(id);
        let suffix = if may_extend { self.expand_suffix(&assignment.name, word)? } else { None };
        let (value, write) = match suffix {
            Some(suffix) => (suffix, Write::Append),
            None => (self.expand_assigned(assignment, word)?, write),
        };
        match &assignment.subscript {
            None => self.assign(id, &value, write)?,
            Some(subscript) => {
                let element = self.resolve_element(id, subscript)?;
                self.store(&element, &value, write)?;
            }
        }
        self.give_back(value);
        Ok(())
    }

    #[inline(always)]
    fn expand_assigned(&mut self, assignment: &Assignment, word: &Word) -> Flow<Vec<u8>> {
        let value = self.expand_text(word)?;
        if self.option(Opt::Xtrace) {
            self.trace_assignment(&assignment.text[..assignment.text.len().saturating_sub(word.text.len())], &value);
        }
        Ok(value)
    }

    /// Runs a command whose assignments are only for it, in a scope that is open for them.
    #[inline(never)]
    fn run_with_prefix(
        &mut self,
        command: &Command,
        simple: &Simple,
        keywords: &[&Word],
        words: Fields,
        then: Then,
    ) -> Flow {
        for assignment in &simple.assignments {
            let value = match (&assignment.value, &assignment.subscript) {
                (Assigned::Scalar(word), None) => self.expand_assigned(assignment, word)?,
                (Assigned::Array(_), None) => {
                    syntax::split_assignment(&assignment.text).map(|text| text.value.to_vec()).unwrap_or_default()
                }
                (_, Some(_)) => {
                    self.abandon(builtins::not_a_name(
                        assignment.text.split(|&byte| byte == b'=').next().unwrap_or_default(),
                    ));
                    continue;
                }
            };
            let id = self.vars.id(&assignment.name);
            self.assign_for_command(id, value, Write::appending_if(assignment.append))?;
        }
        for word in keywords {
            if let Some(text) = syntax::split_assignment(&self.expand_text(word)?) {
                let id = self.vars.intern(text.name);
                self.assign_for_command(id, text.value.to_vec(), Write::appending_if(text.append))?;
            }
        }
        self.trace_command(&words);
        let mark = self.descriptors.mark();
        // The words of redirections do not see the assignments.
        let is_redirected = command.redirects.is_empty() || {
            let variables = self.lift_prefix();
            let outcome = self.redirect_for(&words, &command.redirects);
            self.vars.open_scope(ScopeKind::Prefix);
            let depth = self.vars.depth();
            variables.into_iter().for_each(|(id, variable)| {
                self.vars.declare(id, depth, Rc::unwrap_or_clone(variable).value, Attributes::EXPORTED)
            });
            outcome?
        };
        if self.option(Opt::Posix) && words.get(0).and_then(|name| self.builtin(name)).is_some_and(Builtin::is_special)
        {
            self.keep_prefix()?;
        }
        self.call(words, is_redirected.then_some(mark), then)
    }

    /// bash expands a program's redirections in the child, where neither their effects nor their errors reach the shell.
    fn redirect_for(&mut self, words: &Fields, redirects: &[Redirect]) -> Flow<bool> {
        let name = words.get(0).unwrap_or_default();
        if self.builtin(name).is_some() || self.functions.contains_key(name) {
            return self.redirect(redirects);
        }
        let (checkpoint, was_apart) = (self.vars.checkpoint(), std::mem::replace(&mut self.nesting.is_apart, true));
        let outcome = self.redirect(redirects);
        self.nesting.is_apart = was_apart;
        self.vars.roll_back(checkpoint);
        match outcome {
            Err(Stop::Abort) if !self.is_interrupted => Ok(false),
            outcome => outcome,
        }
    }

    fn lift_prefix(&mut self) -> Vec<(Id, Rc<Variable>)> {
        let mut variables = Vec::new();
        self.vars.close_scope_with(&mut |id, variable| variables.push((id, variable)));
        variables
    }

    /// POSIX lets the assignments before a special builtin last.
    fn keep_prefix(&mut self) -> Flow<()> {
        let variables = self.lift_prefix();
        self.vars.open_scope(ScopeKind::Prefix);
        variables.into_iter().try_for_each(|(id, variable)| {
            self.assign(id, variable.value.scalar().unwrap_or_default(), Write::Replace)?;
            self.vars.change_attributes(id, Reach::VISIBLE, Attributes::EXPORTED, Attributes::NONE);
            Ok(())
        })
    }

    fn assign_for_command(&mut self, id: Id, mut value: Vec<u8>, write: Write) -> Flow<()> {
        let place = self.resolve(id)?;
        match self.check_writable(&place) {
            Err(Stop::Error(_)) if !self.option(Opt::Posix) => return Ok(()),
            outcome => outcome?,
        };
        if write == Write::Append {
            value = [self.value_at(&place).unwrap_or_default(), &value].concat();
        }
        self.vars.declare(place.id, self.vars.depth(), Value::Unset, Attributes::EXPORTED);
        self.vars.edit(place.id, Reach::VISIBLE).value = Value::Scalar(value);
        self.obey(place.id);
        Ok(())
    }

    /// Runs what the first word names. `mark` is where its redirections start, or `None` if they failed.
    #[inline(always)]
    fn call(&mut self, words: Fields, mark: Option<usize>, then: Then) -> Flow {
        let name = words.get(0).unwrap_or_default();
        self.nesting.subshells += u32::from(std::mem::take(&mut self.nesting.is_uncounted));
        let builtin = self.builtin(name);
        let is_privileged = self.option(Opt::Posix) && builtin.is_some_and(Builtin::is_special);
        let Some(mark) = mark else {
            self.caches.array_arguments.clear();
            return if is_privileged { Err(self.fatal_with(Status::FAILURE)) } else { Ok(Status::FAILURE) };
        };
        if !self.functions.is_empty()
            && !is_privileged
            && let Some(definition) = self.functions.get(name).cloned()
        {
            return self.run_function(&definition, words, then);
        }
        self.descriptors.command_mark = mark;
        let outcome = words.with_slices(|words| match builtin {
            Some(builtin) => self.run_builtin(builtin, &words[1..], is_privileged),
            None => self.run_external(words, None, then),
        });
        self.note_last_argument(words.get(words.len() - 1).unwrap_or_default());
        self.give_back_fields(words);
        outcome
    }

    #[inline(always)]
    pub(super) fn note_last_argument(&mut self, word: &[u8]) {
        self.last_argument.clear();
        self.last_argument.extend_from_slice(word);
    }

    /// If it `is_privileged`, its errors end the shell, as POSIX says of special builtins.
    #[inline]
    pub fn run_builtin(&mut self, builtin: &'static Builtin, args: &[&[u8]], is_privileged: bool) -> Flow {
        let outer = self.builtin_name.replace(builtin.name);
        let outcome = match args {
            [b"--help", ..] if builtin.takes_options() => {
                self.print(builtin.help().as_bytes()).map(|()| Status::TROUBLE)
            }
            _ => (builtin.main)(self, args),
        };
        let outcome = match outcome {
            Err(Stop::Error(error)) => {
                let is_usage = error.details().kind == Kind::Usage;
                let status = self.report_builtin_error(builtin, error);
                let is_fatal = is_privileged && (is_usage || !matches!(builtin.name, "shift" | "trap"));
                if is_fatal { Err(self.fatal_with(status)) } else { Ok(status) }
            }
            outcome => outcome,
        };
        self.builtin_name = outer;
        outcome
    }
}
