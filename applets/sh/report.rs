//! How the shell reports errors, and what an error does to it.

use super::builtins::Builtin;
use super::options::Opt;
use super::shell::Origin;
use super::syntax::SyntaxError;
use super::syntax::ast::Span;
use super::{Flow, Shell, Stop};
use crate::applet::Status;
use crate::error::{Error, Kind};
use crate::hint::{self, Hints, Style};
use crate::sys::Errno;
use crate::text::path;
use crate::text::quote::visible;

/// It gets an operand and its place among the operands.
type OperandWork<'a> = &'a mut dyn FnMut(&mut Shell, usize, &[u8]) -> Flow<()>;

impl Shell {
    /// What a message starts with, such as `script: line 3`.
    fn place_of(&self, line: u32) -> String {
        let file = self.frames.last().map_or(&self.name[..], |frame| &frame.file);
        match () {
            () if self.is_interactive && self.frames.is_empty() => visible(path::base(&self.name)).to_string(),
            () if line == 0 => visible(file).to_string(),
            () if self.option(Opt::GnuErrfmt) => format!("{}:{line}", visible(file)),
            () => format!("{}: line {line}", visible(file)),
        }
    }

    fn style(&self) -> Style {
        Style::new(&|name| self.var(name.as_bytes()), self.is_terminal(2))
    }

    #[cold]
    fn report_at(&mut self, place: &str, error: Error) {
        if error.details().kind != Kind::Quiet {
            self.say(hint::render(place, error.kind(Kind::General).details(), self.style()).as_bytes());
        }
    }

    /// Prints an error in the shell's own name.
    #[cold]
    pub fn complain(&mut self, error: Error) {
        self.report_at(&self.place_of(self.line), error);
    }

    /// Prints an error in the name of the builtin that is running, if one is.
    #[cold]
    pub fn warn(&mut self, error: Error) {
        self.complain(match self.builtin_name {
            Some(name) => error.within(format_args!("{name}")),
            None => error,
        });
    }

    /// Prints an error now, and gives one that only fails.
    #[cold]
    pub fn refuse(&mut self, error: Error) -> Stop {
        self.complain(error);
        Error::quiet(Status::FAILURE).into()
    }

    #[cold]
    pub fn report_builtin_error(&mut self, builtin: &Builtin, error: Error) -> Status {
        let (is_usage, status) = (error.details().kind == Kind::Usage, error.details().status);
        if !error.details().message.is_empty() {
            self.warn(error);
        }
        if is_usage {
            self.say(format!("{0}: usage: {0} {1}\n", builtin.name, builtin.usage).as_bytes());
        }
        status.unwrap_or(if is_usage { Status::TROUBLE } else { Status::FAILURE })
    }

    #[cold]
    pub fn report_syntax(&mut self, syntax: &SyntaxError) {
        let mut error = error!("{}", visible(&syntax.message)).at(syntax.source.text(), syntax.span.range());
        error.details_mut().hint.clone_from(&syntax.hint);
        let place = self.place_of(syntax.line);
        let is_in_argument = self.origin == Origin::Argument && self.source.is_none();
        self.report_at(&if is_in_argument { place.replacen(": line", ": -c: line", 1) } else { place }, error);
    }

    /// Adds the script's text at `span` to an error.
    #[cold]
    pub fn pointing_at(&self, error: Error, span: Span) -> Error {
        // Text that was parsed at run time has spans that point into no source.
        let is_in_command = |running: &Span| running.start <= span.start && span.end <= running.end;
        match &self.running {
            Some((source, running)) if is_in_command(running) && !self.traps.is_running() => {
                error.at(source.text(), span.range())
            }
            _ => error,
        }
    }

    /// Reports an error, which then ends the current command line.
    #[cold]
    pub fn abandon(&mut self, stop: Stop) -> Stop {
        let Stop::Error(error) = stop else { return stop };
        let is_arithmetic = error.details().errno == Some(Errno::DOM);
        self.complain(error);
        if self.option(Opt::Posix) || self.option(Opt::Errexit) && !is_arithmetic { self.fatal() } else { Stop::Abort }
    }

    /// What follows an error that a script does not survive.
    pub fn fatal(&self) -> Stop {
        let is_argument = self.origin == Origin::Argument && !self.nesting.is_subshell && !self.option(Opt::Errexit);
        self.fatal_with(if is_argument { Status::NOT_FOUND } else { Status::FAILURE })
    }

    pub fn fatal_with(&self, status: Status) -> Stop {
        if self.is_at_prompt_level() || self.nesting.is_apart { Stop::Abort } else { Stop::Exit(status) }
    }

    pub fn wants_advice(&self) -> bool {
        match Hints::from_setting(self.var(b"RBOX_HINTS")) {
            Hints::Off => false,
            Hints::Usual => self.is_terminal(2),
            Hints::All => true,
        }
    }

    /// Points out a likely mistake that is no error, once for each `rule`.
    #[cold]
    pub fn advise(&mut self, rule: &'static str, advice: Error) {
        if !self.caches.advised.contains(&rule) && self.wants_advice() {
            self.caches.advised.push(rule);
            self.say(hint::render_advice(&self.place_of(self.line), advice.details(), self.style()).as_bytes());
        }
    }

    /// Does `work` for each operand of a builtin. One that fails is reported, and the rest still go on.
    pub fn for_each_operand(&mut self, operands: &[&[u8]], work: OperandWork) -> Flow {
        let mut status = Status::SUCCESS;
        for (index, operand) in operands.iter().enumerate() {
            match work(self, index, operand) {
                Err(Stop::Error(error)) => {
                    self.warn(error);
                    status = Status::FAILURE;
                }
                outcome => outcome?,
            }
        }
        Ok(status)
    }
}
