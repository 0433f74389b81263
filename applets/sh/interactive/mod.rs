//! The shell at a terminal: prompts, line editing, history and completion.

pub mod bang;
pub mod candidates;
mod editor;
pub mod history;
pub mod prompt;
pub mod recording;
pub mod spec;
mod tab;

use editor::{Completions, Edited, Helper, Keymap, Request};
use history::History;

use super::io::{Ending, Until};
use super::options::Opt;
use super::syntax::ast::Text;
use super::syntax::{Input, Parser};
use super::{Flow, Shell, Stop};
use crate::prelude::Status;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{Fd, fs, terminal};
use crate::terminal::{Takeover, is_capable};
use crate::text::{number, path};

const INTERRUPTED: Status = Status(130);
/// How many Ctrl-Ds in a row `ignoreeof` ignores, unless `IGNOREEOF` says.
const IGNORED_ENDS: u64 = 10;

#[derive(Default)]
pub struct State {
    pub history: History,
    pub bang: bang::Memory,
    pub specs: spec::Specs,
    commands_run: usize,
    /// What Ctrl-Y brings back.
    killed: Vec<u8>,
}

/// Reads and runs commands until the user leaves.
pub fn run(shell: &mut Shell) -> Status {
    let outcome = start(shell).and_then(|()| converse(shell));
    if let Err(Stop::Error(error)) = recording::save_session(shell) {
        shell.warn(error);
    }
    match outcome {
        Err(Stop::Exit(status)) => status,
        _ => shell.status,
    }
}

/// Lets only `exit` through: after anything else, the shell prompts again.
fn survive<T>(shell: &mut Shell, outcome: Flow<T>) -> Flow<()> {
    match outcome {
        Err(Stop::Error(error)) => shell.warn(error),
        Err(stop @ Stop::Exit(_)) => return Err(stop),
        _ => {}
    }
    Ok(())
}

fn start(shell: &mut Shell) -> Flow<()> {
    let history_file = shell.var(b"HOME").map(|home| path::join(home, b".bash_history")).unwrap_or_default();
    let defaults: [(&[u8], &[u8]); 4] =
        [(b"PS1", b"\\s-\\v\\$ "), (b"PS2", b"> "), (b"HISTSIZE", b"500"), (b"HISTFILE", &history_file)];
    for (name, value) in defaults {
        if shell.var(name).is_none() {
            shell.set_var(name, value)?;
        }
    }
    note_window_size(shell);
    if let Some(file) = shell.rc_file.clone().filter(|file| fs::stat(Fd::CWD, file).is_ok()) {
        let outcome = shell.source_file(&file);
        survive(shell, outcome)?;
    }
    if let (None, Some(size)) = (shell.var(b"HISTFILESIZE"), shell.var(b"HISTSIZE").map(<[u8]>::to_vec)) {
        shell.set_var(b"HISTFILESIZE", &size)?;
    }
    if let Some(file) = recording::history_file(shell) {
        // A first session has no file.
        let _ = recording::load(shell, &file, 0);
    }
    shell.restrict_if_asked();
    Ok(())
}

fn note_window_size(shell: &mut Shell) {
    let Some(size) = terminal::size(Fd::STDERR) else { return };
    for (name, value) in [(&b"COLUMNS"[..], size.columns), (b"LINES", size.rows)] {
        // If the user made it read-only, it stays.
        let _ = shell.set_var(name, itoa::Buffer::new().format(value).as_bytes());
    }
}

fn converse(shell: &mut Shell) -> Flow<()> {
    let mut parser = Parser::new(1);
    let (mut unread, mut ends) = (Vec::new(), 0);
    loop {
        if unread.is_empty() {
            before_prompt(shell)?;
        }
        let dialect = shell.dialect();
        let mut terminal = Terminal { shell, unread: &mut unread, typed: Vec::new(), stop: None };
        let parsed = parser.next(&mut terminal, dialect);
        let Terminal { typed, stop, .. } = terminal;
        if let Some(stop) = stop {
            survive::<()>(shell, Err(stop))?;
            continue;
        }
        if shell.option(Opt::History) {
            recording::record(shell, &typed);
        }
        ends = if typed.is_empty() { ends + 1 } else { 0 };
        match parsed {
            Ok(Some(unit)) if unit.list.items.is_empty() => {}
            Ok(Some(unit)) => {
                let announcement = expanded_prompt(shell, b"PS0");
                shell.say(&editor::without_markers(&announcement));
                let own = shell.own_process()?;
                shell.interactive.edit(own).commands_run += 1;
                let outcome = shell.run_unit(&unit);
                survive(shell, outcome)?;
            }
            Ok(None) if may_leave(shell, ends) => return Ok(()),
            Ok(None) => {}
            Err(error) => {
                shell.report_syntax(&error);
                shell.status = Status::TROUBLE;
            }
        }
    }
}

/// Answers the end of the input, which has now come `ends` times in a row.
fn may_leave(shell: &mut Shell, ends: u64) -> bool {
    let command = if shell.is_login { "logout" } else { "exit" };
    let ignored = shell.var(b"IGNOREEOF").map(|count| number::digits(count).unwrap_or(IGNORED_ENDS));
    if ends <= ignored.unwrap_or(if shell.option(Opt::Ignoreeof) { IGNORED_ENDS } else { 0 }) && shell.is_terminal(0) {
        shell.say(format!("Use \"{command}\" to leave the shell.\n").as_bytes());
        return false;
    }
    shell.say(format!("{command}\n").as_bytes());
    shell.may_exit()
}

fn before_prompt(shell: &mut Shell) -> Flow<()> {
    let trapped = shell.run_traps();
    survive(shell, trapped)?;
    shell.report_jobs();
    if shell.option(Opt::Checkwinsize) {
        note_window_size(shell);
    }
    let status = shell.status;
    for command in candidates::values(shell, b"PROMPT_COMMAND") {
        let outcome = shell.eval(&command);
        survive(shell, outcome)?;
        shell.status = status;
    }
    Ok(())
}

/// A prompt that cannot be expanded is shown as it is.
fn expanded_prompt(shell: &mut Shell, name: &[u8]) -> Vec<u8> {
    let text = shell.var(name).unwrap_or_default().to_vec();
    prompt::expand(shell, &text).unwrap_or_else(|stop| {
        if let Stop::Error(error) = stop {
            shell.warn(error);
        }
        text
    })
}

/// Gives the parser the lines that the user types.
struct Terminal<'a> {
    shell: &'a mut Shell,
    /// A paste or an entry from the history may hold several lines.
    unread: &'a mut Vec<u8>,
    /// The lines of this command so far.
    typed: Vec<u8>,
    /// Why the command was given up.
    stop: Option<Stop>,
}

impl Input for Terminal<'_> {
    fn read_line(&mut self, line: &mut Vec<u8>, continued: bool) -> bool {
        if self.unread.is_empty() {
            self.stop = self.ask(if continued { b"PS2" } else { b"PS1" }).err();
        }
        let length = memchr::memchr(b'\n', self.unread).map_or(0, |newline| newline + 1);
        let mut next: Vec<u8> = self.unread.drain(..length).collect();
        if let Err(stop) = self.expand_history(&mut next) {
            self.stop = Some(stop);
            self.unread.clear();
            return false;
        }
        if self.shell.option(Opt::Verbose) {
            self.shell.say(&next);
        }
        self.typed.extend_from_slice(&next);
        line.extend_from_slice(&next);
        length > 0
    }

    fn alias(&self, name: &[u8]) -> Option<Text> {
        self.shell.aliases.get(name).filter(|_| self.shell.option(Opt::ExpandAliases)).cloned()
    }
}

impl Terminal<'_> {
    fn ask(&mut self, prompt_name: &[u8]) -> Flow<()> {
        let shell = &mut *self.shell;
        let prompt = expanded_prompt(shell, prompt_name);
        let edits = (shell.option(Opt::Emacs) || shell.option(Opt::Vi)) && shell.is_terminal(0) && shell.is_terminal(2);
        let line = if edits { edit_line(shell, &prompt, b"")? } else { plain_line(shell, &prompt)? };
        if let Some(line) = line {
            *self.unread = [&line[..], b"\n"].concat();
        }
        Ok(())
    }

    /// Expands `!!` and the like in `line`. What a recalled command has beyond one line is read next.
    fn expand_history(&mut self, line: &mut Vec<u8>) -> Flow<()> {
        recording::expand_line(self.shell, line, &self.typed)?;
        let rest = line.split_off(memchr::memchr(b'\n', line).map_or(0, |newline| newline + 1));
        *self.unread = [&rest[..], self.unread].concat();
        Ok(())
    }
}

fn plain_line(shell: &mut Shell, prompt: &[u8]) -> Flow<Option<Vec<u8>>> {
    shell.say(&editor::without_markers(prompt));
    let mut line = Vec::new();
    match shell.read_until(0, Until::line(), &mut line) {
        Ok(Ending::End) | Err(Stop::Error(_)) if line.is_empty() => Ok(None),
        outcome => outcome.map(|_| Some(line)),
    }
}

/// One line from the terminal on standard input, or `None` at its end.
pub fn edit_line(shell: &mut Shell, prompt: &[u8], initial: &[u8]) -> Flow<Option<Vec<u8>>> {
    let own = shell.own_process()?;
    let (Some(input), Some(output)) = (shell.real_descriptor(0), shell.real_descriptor(2)) else { return Ok(None) };
    let keymap = if shell.option(Opt::Vi) { Keymap::ViInsert } else { Keymap::Emacs };
    let takeover = if is_capable(shell.var(b"TERM")) { Takeover::Line } else { Takeover::PlainLine };
    let request = Request { input, output, prompt, initial, keymap, charset: shell.charset(), takeover };
    let mut killed = std::mem::take(&mut shell.interactive.edit(own).killed);
    let mut helper = ShellHelper { shell, stop: None };
    let edited = editor::edit(&request, &mut helper, &mut killed);
    let stop = helper.stop;
    shell.interactive.edit(own).killed = killed;
    match (edited, stop) {
        (_, Some(stop)) => Err(stop),
        (Ok(Edited::Line(line)), _) => Ok(Some(line)),
        (Ok(Edited::Interrupted), _) => {
            // The editor takes Ctrl-C as a key, but a trap expects the signal.
            Signal::INT.send(Pid::own())?;
            shell.run_traps()?;
            shell.status = INTERRUPTED;
            Err(Stop::Abort)
        }
        (Ok(Edited::End) | Err(_), _) => Ok(None),
    }
}

struct ShellHelper<'a> {
    shell: &'a mut Shell,
    stop: Option<Stop>,
}

impl Helper for ShellHelper<'_> {
    fn history(&self) -> &History {
        &self.shell.interactive.history
    }

    fn complete(&mut self, line: &[u8], cursor: usize) -> Completions {
        let status = self.shell.status;
        let completions = tab::complete(self.shell, line, cursor).unwrap_or_default();
        self.shell.status = status;
        completions
    }

    fn handle_signals(&mut self) -> bool {
        self.stop = self.shell.run_traps().err();
        self.stop.is_some()
    }
}
