//! Defining and calling functions.

use std::mem::{replace, take};
use std::rc::Rc;

use super::Then;
use crate::applet::Status;
use crate::applets::sh::expand::{Arguments, Fields};
use crate::applets::sh::options::{Family, Opt, Options};
use crate::applets::sh::shell::Origin;
use crate::applets::sh::syntax::ast::{CommandKind, Function, Text};
use crate::applets::sh::syntax::{Parser, TextInput};
use crate::applets::sh::traps::Condition;
use crate::applets::sh::vars::{Attributes, Known, ScopeKind};
use crate::applets::sh::{Flow, Shell, Stop, builtins};
use crate::text::number;
use crate::text::quote::visible;

#[derive(Clone)]
pub struct Definition {
    pub function: Rc<Function>,
    /// Where it was defined.
    pub file: Text,
    pub attributes: Attributes,
}

/// A function or a script that is running.
pub struct Frame {
    /// The function's name, `source` or `main`.
    pub name: Text,
    pub file: Text,
    pub call_line: u32,
    /// Kept only for `extdebug`.
    pub arguments: Option<Arguments>,
    /// `return` may leave it.
    pub can_return: bool,
    /// What `local -` saved.
    pub options: Option<Options>,
}

impl Shell {
    pub(super) fn define_function(&mut self, function: &Rc<Function>) -> Flow {
        /// An inline subshell changes a copy of the table. With more than this, a fork is cheaper.
        const MOST_COPIED: usize = 8192;
        if self.functions.len() > MOST_COPIED {
            self.own_process()?;
        }
        let name = &function.name;
        let exported = if self.option(Opt::Allexport) { Attributes::EXPORTED } else { Attributes::NONE };
        let attributes = self.functions.get(name).map_or(exported, |old| old.attributes | exported);
        let refusal = match name {
            _ if name.iter().any(|byte| b"$`'\"\\".contains(byte)) => builtins::not_a_name(name),
            _ if attributes.has(Attributes::READONLY) => error!("{}: readonly function", visible(name)).into(),
            _ if self.option(Opt::Posix) && builtins::find(name).is_some_and(builtins::Builtin::is_special) => {
                self.complain(error!("`{}': is a special builtin", visible(name)));
                return Err(self.fatal_with(Status::TROUBLE));
            }
            _ => {
                let unnamed: &[u8] = if self.origin == Origin::Argument { b"environment" } else { b"main" };
                let file = self.frames.last().map_or_else(|| unnamed.into(), |frame| frame.file.clone());
                self.set_function(name, Some(Definition { function: function.clone(), file, attributes }));
                return Ok(Status::SUCCESS);
            }
        };
        self.abandon(refusal);
        Ok(Status::FAILURE)
    }

    pub fn set_function(&mut self, name: &[u8], definition: Option<Definition>) {
        let is_exported = |definition: &Definition| definition.attributes.has(Attributes::EXPORTED);
        if definition.as_ref().is_some_and(is_exported) || self.functions.get(name).is_some_and(|old| is_exported(old))
        {
            self.vars.forget_environment(0);
        }
        let functions = Rc::make_mut(&mut self.functions);
        match definition {
            Some(definition) => functions.insert(name.into(), Rc::new(definition)),
            None => functions.remove(name),
        };
    }

    /// Takes in a function from the environment. Text that is more than one definition is refused, and never run.
    pub fn import_function(&mut self, name: &[u8], body: &[u8]) {
        let text = [name, b" ", body].concat();
        let mut input = TextInput(&text);
        let dialect = crate::applets::sh::syntax::Dialect { extglob: true, ..self.dialect() };
        let unit = Parser::new(0)
            .next(&mut input, dialect)
            .ok()
            .flatten()
            .filter(|_| input.0.is_empty() && !name.contains(&b'/'));
        match unit.as_ref().and_then(|unit| unit.list.sole_command()).map(|command| &command.kind) {
            Some(CommandKind::Function(function)) if *function.name == *name => {
                let definition = Definition {
                    function: function.clone(),
                    file: b"environment"[..].into(),
                    attributes: Attributes::EXPORTED,
                };
                self.set_function(name, Some(definition));
            }
            _ => self.complain(error!("error importing function definition for `{}'", visible(name))),
        }
    }

    /// The first word names the function.
    pub fn call_function(&mut self, words: &[&[u8]]) -> Flow {
        let name = words.first().copied().unwrap_or_default();
        let definition =
            self.functions.get(name).cloned().ok_or_else(|| error!("function `{}' not found", visible(name)))?;
        self.run_function(&definition, Fields::of(words), Then::More)
    }

    #[inline(never)]
    pub(super) fn run_function(&mut self, definition: &Definition, words: Fields, then: Then) -> Flow {
        let function = &*definition.function;
        self.check_depth(&function.name)?;
        let mut arguments = Arguments::new(words);
        let call = arguments.clone();
        arguments.shift(1);
        self.frames.push(Frame {
            name: function.name.clone(),
            file: definition.file.clone(),
            call_line: self.line,
            arguments: self.option(Opt::Extdebug).then(|| arguments.clone()),
            can_return: true,
            options: None,
        });
        let (outer_arguments, source) =
            (replace(&mut self.arguments, arguments), self.source.replace(function.source.clone()));
        let (line, loops, builtin_name) = (self.line, take(&mut self.nesting.loops), self.builtin_name.take());
        let getopts_offset = self.getopts_offset;
        self.vars.open_scope(ScopeKind::Function);

        let outcome = if self.traps.any_event_is_armed() {
            self.run_body_among_traps(definition)
        } else {
            self.run_body(function, then)
        };

        // A function with its own OPTIND leaves its caller's place in a cluster of options alone.
        let resumes_cluster = getopts_offset != 0
            && self.vars.get(Known::Optind.id()).is_some_and(|index| index.depth == self.vars.depth());
        self.leave_scope();
        if resumes_cluster {
            self.getopts_offset = getopts_offset;
        }
        (self.line, self.nesting.loops, self.builtin_name) = (line, loops, builtin_name);
        (self.arguments, self.source) = (outer_arguments, source);
        if let Some(Frame { options: Some(saved), .. }) = self.frames.pop() {
            Opt::all(Family::Set).for_each(|option| self.set_option(option, saved.has(option)));
        }
        self.note_last_argument(call.get(call.len() - 1).unwrap_or_default());
        if let Some(words) = call.into_fields() {
            self.give_back_fields(words);
        }
        outcome
    }

    /// `local -`
    pub fn keep_options_local(&mut self) -> Flow<()> {
        if self.inlines.last().is_some_and(|inline| inline.saved.frame_count == self.frames.len()) {
            self.own_process()?;
        }
        if let Some(frame) = self.frames.iter_mut().rfind(|frame| &*frame.name != b"source") {
            frame.options.get_or_insert(self.scoped.options);
        }
        Ok(())
    }

    fn check_depth(&mut self, name: &[u8]) -> Flow<()> {
        let is_function = |frame: &&Frame| frame.can_return && &*frame.name != b"source";
        match self.known(Known::Funcnest).and_then(number::digits) {
            Some(most @ 1..) if self.frames.iter().filter(is_function).count() as u64 >= most => {
                self.complain(error!("{}: maximum function nesting level exceeded ({most})", visible(name)));
                Err(Stop::Abort)
            }
            _ => self.check_stack(),
        }
    }

    fn run_body(&mut self, function: &Function, then: Then) -> Flow {
        let outcome = self.run_command(function.body(), then);
        self.finish_call(outcome)
    }

    /// Turns a `return` into a status, and runs the RETURN trap.
    #[inline]
    pub(super) fn finish_call(&mut self, outcome: Flow) -> Flow {
        let (Ok(status) | Err(Stop::Return(status))) = outcome else { return outcome };
        if !self.traps.armed.contains(Condition::RETURN) {
            return Ok(status);
        }
        match self.run_trap(Condition::RETURN) {
            Err(Stop::Return(chosen)) => Ok(chosen),
            outcome => outcome.map(|_| status),
        }
    }

    /// A function does not inherit the DEBUG, RETURN and ERR traps unless it is asked to.
    #[cold]
    fn run_body_among_traps(&mut self, definition: &Definition) -> Flow {
        let is_traced = self.option(Opt::Functrace) || definition.attributes.has(Attributes::TRACED);
        let is_in_debug_trap = self.traps.is_under_way(Condition::DEBUG);
        let suspended = [
            (Condition::DEBUG, is_traced),
            (Condition::RETURN, is_traced && !is_in_debug_trap),
            (Condition::ERR, self.option(Opt::Errtrace)),
        ]
        .map(|(condition, is_inherited)| (condition, if is_inherited { None } else { self.traps.suspend(condition) }));
        self.line = definition.function.line;
        let outcome = self.run_trap(Condition::DEBUG).and_then(|_| self.run_body(&definition.function, Then::More));
        suspended.into_iter().for_each(|(condition, command)| self.traps.resume(condition, command));
        outcome
    }
}
