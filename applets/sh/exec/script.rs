//! Reading commands and running them one at a time: scripts, `eval` and `source`.

use super::sourced::Sourced;
use super::{Frame, Then};
use crate::applet::Status;
use crate::applets::sh::expand::{Arguments, Fields};
use crate::applets::sh::io::{Ending, Until};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Text, Unit};
use crate::applets::sh::syntax::{self, Parser, TextInput};
use crate::applets::sh::traps::Condition;
use crate::applets::sh::vars::ScopeKind;
use crate::applets::sh::{Flow, Shell, Stop, interactive};
use crate::error::Error;
use crate::io::Input;
use crate::text::quote::visible;

/// Where the lines of a script come from.
pub enum Lines<'a> {
    Text(TextInput<'a>),
    File(Box<Input>),
    Sourced(Sourced<'a>),
    /// The commands share it with the shell.
    StandardInput,
}

/// How a script is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// It is the shell's reason to run.
    Main,
    /// For a command, which fails on a syntax error.
    Nested,
}

/// The lines and the aliases, for the parser.
struct Feed<'s, 'a> {
    shell: &'s mut Shell,
    lines: &'s mut Lines<'a>,
    lines_read: &'s mut u32,
    /// `!!` and the like refer to the history.
    expands_history: bool,
    /// What cut the reading short.
    stop: Option<Stop>,
}

impl Feed<'_, '_> {
    fn append_line(&mut self, line: &mut Vec<u8>) -> Flow<()> {
        let is_terminated = match self.lines {
            Lines::Text(text) => {
                syntax::Input::read_line(text, line, false);
                return Ok(());
            }
            Lines::Sourced(file) => return file.append_line(line),
            Lines::File(input) => {
                if let Some(fd) = input.descriptor().filter(|_| input.buffered().is_empty() && input.may_block()) {
                    self.shell.await_readable(fd)?;
                }
                input.next_line(b'\n')?.is_some_and(|next| {
                    line.extend_from_slice(next.text);
                    next.is_terminated
                })
            }
            Lines::StandardInput => self.shell.read_until(0, Until::line(), line)? == Ending::Delimiter,
        };
        line.extend(is_terminated.then_some(b'\n'));
        Ok(())
    }

    /// Expands the line that starts at `start`. One that fails is reported and left blank, and the script goes on.
    #[cold]
    fn expand_history(&mut self, text: &mut Vec<u8>, start: usize) {
        let mut line = text.split_off(start);
        // A message is about this line, which no command has reached.
        self.shell.line = *self.lines_read;
        match interactive::recording::expand_line(self.shell, &mut line, text) {
            Ok(()) => return text.append(&mut line),
            Err(Stop::Error(error)) => self.shell.complain(error),
            Err(_) => {}
        }
        text.push(b'\n');
    }
}

impl syntax::Input for Feed<'_, '_> {
    fn read_line(&mut self, line: &mut Vec<u8>, _continued: bool) -> bool {
        let start = line.len();
        self.stop = self.append_line(line).err().or(self.stop.take());
        *self.lines_read = self.lines_read.saturating_add(1);
        if self.expands_history {
            self.expand_history(line, start);
        }
        if self.shell.option(Opt::Verbose) && line.len() > start {
            self.shell.say(&[line[start..].strip_suffix(b"\n").unwrap_or(&line[start..]), b"\n"].concat());
        }
        line.len() > start
    }

    fn alias(&self, name: &[u8]) -> Option<Text> {
        if self.shell.aliases.is_empty() || !self.shell.option(Opt::ExpandAliases) {
            None
        } else {
            self.shell.aliases.get(name).cloned()
        }
    }
}

impl Shell {
    pub fn run_script(&mut self, mut lines: Lines, mut parser: Parser, reading: Reading) -> Flow {
        let (mut status, mut lines_read) = (Status::SUCCESS, 0);
        loop {
            self.forget_unused_names();
            let dialect = self.dialect();
            let keeps_history = reading == Reading::Main && self.option(Opt::History);
            let expands_history = keeps_history && self.option(Opt::Histexpand);
            let mut feed =
                Feed { shell: self, lines: &mut lines, lines_read: &mut lines_read, expands_history, stop: None };
            let parsed = parser.next(&mut feed, dialect);
            let stop = feed.stop;
            if keeps_history && let Ok(Some(unit)) = &parsed {
                interactive::recording::record(self, unit.source.text());
            }
            let unit = match (stop, parsed) {
                (Some(stop), _) => return Err(self.abandon(stop)),
                (None, Ok(None)) => return Ok(status),
                (None, Ok(Some(unit))) if unit.list.items.is_empty() => continue,
                (None, Ok(Some(unit))) => unit,
                (None, Err(error))
                    if error.is_survivable
                        && !self.option(Opt::Posix)
                        && !self.option(Opt::Errexit)
                        && !self.option(Opt::Noexec) =>
                {
                    self.report_syntax(&error);
                    (self.status, status) = (Status::FAILURE, Status::FAILURE);
                    continue;
                }
                (None, Err(error)) => {
                    self.report_syntax(&error);
                    return if reading == Reading::Main {
                        Ok(Status::TROUBLE)
                    } else {
                        Err(Error::quiet(Status::TROUBLE).into())
                    };
                }
            };
            if let Lines::Sourced(file) = &mut lines {
                file.prepare_for(&unit.list)?;
            }
            let is_last =
                reading == Reading::Main && matches!(&lines, Lines::Text(rest) if rest.0.trim_ascii().is_empty());
            status = match self.run_unit_then(&unit, Then::End.only_if(is_last)) {
                // A subshell gives up as a whole, and Ctrl-C goes all the way to the prompt.
                Err(Stop::Abort) if !self.nesting.is_subshell && !self.is_interrupted => self.status,
                outcome => outcome?,
            };
            if reading == Reading::Main && self.option(Opt::Onecmd) && !matches!(lines, Lines::Text(_)) {
                return Ok(status);
            }
        }
    }

    pub fn run_unit(&mut self, unit: &Unit) -> Flow {
        self.is_interrupted = false;
        let has_warned = self.has_warned_of_exit;
        let outcome = self.run_unit_then(unit, Then::More);
        self.has_warned_of_exit &= !has_warned;
        match outcome {
            Err(Stop::Abort) if !std::mem::take(&mut self.is_interrupted) => Ok(self.status),
            Err(Stop::Abort) => {
                // The terminal has echoed ^C.
                self.say(b"\n");
                outcome
            }
            outcome => outcome,
        }
    }

    fn run_unit_then(&mut self, unit: &Unit, then: Then) -> Flow {
        for (line, document) in &unit.unclosed_here_docs {
            let delimiter = visible(&document.delimiter);
            self.line = unit.source.first_line
                + unit.source.text().trim_ascii_end().iter().filter(|&&byte| byte == b'\n').count() as u32;
            let warning =
                error!("warning: here-document at line {line} delimited by end-of-file (wanted `{delimiter}')");
            self.complain(warning.hint(document.cause_of_no_end()));
        }
        if self.option(Opt::Noexec) {
            return Ok(Status::SUCCESS);
        }
        let outer = self.source.replace(unit.source.clone());
        let outcome = self.run_list(&unit.list, then).map_err(|stop| self.abandon(stop));
        self.source = outer;
        if matches!(outcome, Err(Stop::Abort)) && !self.is_interrupted {
            self.status = Status::success_if(self.option(Opt::Noexec));
        }
        outcome
    }

    /// A syntax error, once reported, is a quiet error with status 2.
    pub fn eval(&mut self, text: &[u8]) -> Flow {
        self.run_nested(Lines::Text(TextInput(text)), Parser::new(self.line))
    }

    /// For a trap, in which a syntax error is only a status.
    pub fn eval_from(&mut self, text: &[u8], first_line: u32) -> Flow {
        match self.run_nested(Lines::Text(TextInput(text)), Parser::new(first_line)) {
            Err(Stop::Error(_)) => Ok(Status::TROUBLE),
            outcome => outcome,
        }
    }

    fn run_nested(&mut self, lines: Lines, parser: Parser) -> Flow {
        self.check_stack()?;
        let (line, builtin_name) = (self.line, self.builtin_name.take());
        self.nesting.traces += 1;
        // This tells `export` that the assignments in front of `eval` or `source` are not its own, and do not last.
        let is_prefixed = self.vars.scope_kind(self.vars.depth()) == Some(ScopeKind::Prefix);
        if is_prefixed {
            self.vars.open_scope(ScopeKind::Prefix);
        }
        let outcome = self.run_script(lines, parser, Reading::Nested);
        if is_prefixed {
            self.leave_scope();
        }
        self.nesting.traces -= 1;
        (self.line, self.builtin_name) = (line, builtin_name);
        outcome
    }

    pub fn source_file(&mut self, path: &[u8]) -> Flow {
        self.source_with(path, Some(Arguments::new(Fields::of(&[path]))))
    }

    /// `arguments` are what it adds to `BASH_ARGV`.
    pub fn source_with(&mut self, path: &[u8], arguments: Option<Arguments>) -> Flow {
        let file = Sourced::open(self, path)?;
        if file.is_binary() {
            return Err(error!("{}: cannot execute binary file", visible(path)).status(Status::NOT_EXECUTABLE).into());
        }
        let running = self.running.clone();
        self.frames.push(Frame {
            name: b"source"[..].into(),
            file: path.into(),
            call_line: self.line,
            arguments,
            can_return: true,
            options: None,
        });
        let suspended = if self.option(Opt::Functrace) { None } else { self.traps.suspend(Condition::DEBUG) };
        let outcome = self.run_nested(Lines::Sourced(file), Parser::for_script());
        self.traps.resume(Condition::DEBUG, suspended);
        self.frames.pop();
        self.running = running;
        self.finish_call(outcome)
    }
}
