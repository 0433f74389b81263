//! The commands that reach outside the buffer: files, other programs, and leaving.

use std::ops::Range;

use super::buffer::Place;
use super::ex::{Call, Verb};
use super::file::{self, Format};
use super::{Editor, Ending};
use crate::command::Command;
use crate::prelude::*;
use crate::sys::fs::{self, FileId};
use crate::sys::signal::{self, Signal, SignalSet};
use crate::sys::{self, Errno, Fd, SeekFrom, Timestamp};
use crate::terminal::Key;
use crate::text::quote;

const NOT_SAVED: &str = "E37: No write since last change (add ! to override)";

/// The file that the buffer is for.
#[derive(Default)]
pub struct File {
    pub name: Option<Vec<u8>>,
    pub format: Format,
    pub is_read_only: bool,
    /// The version of the buffer that is on disk.
    pub saved_version: Option<usize>,
    /// As it was when it was last read or written.
    stamp: Option<Stamp>,
}

type Stamp = (FileId, u64, Timestamp);

fn stamp_of(path: &[u8]) -> Option<Stamp> {
    fs::stat(Fd::CWD, path).ok().map(|file| (file.id, file.size, file.modified))
}

/// Those of the command line, and others that were visited.
pub struct Files {
    names: Vec<Vec<u8>>,
    current: usize,
    /// What `#` stands for.
    previous: Option<Vec<u8>>,
    are_read_only: bool,
    has_warned_of_more: bool,
}

impl Files {
    pub fn new(names: Vec<Vec<u8>>, are_read_only: bool) -> Files {
        Files { names, current: 0, previous: None, are_read_only, has_warned_of_more: false }
    }
}

/// Fails, before the screen is taken over, for what is there but is no file.
pub fn check_editable(path: &[u8]) -> Result<()> {
    if fs::stat(Fd::CWD, path).is_ok_and(|file| file.is_dir()) {
        return Err(error!("{}", name(path)).because(Errno::ISDIR));
    }
    Ok(())
}

impl Editor<'_, '_> {
    pub(super) fn is_modified(&self) -> bool {
        self.file.saved_version != Some(self.buffer.version())
    }

    pub(super) fn open_first(&mut self, piped: Option<Vec<u8>>) -> Result<()> {
        match (piped, self.files.names.first().cloned()) {
            (None, Some(name)) => self.open(&name)?,
            (piped, _) => self.load(None, piped.unwrap_or_default()),
        }
        Ok(())
    }

    fn load(&mut self, name: Option<Vec<u8>>, bytes: Vec<u8>) {
        let (buffer, format) = Format::decode(bytes);
        let is_read_only = self.files.are_read_only || name.as_deref().is_some_and(file::is_read_only);
        let line = if name == self.file.name { self.cursor.line } else { 0 };
        if name != self.file.name {
            self.files.previous = self.file.name.take();
        }
        self.buffer = buffer;
        self.file =
            File { stamp: name.as_deref().and_then(stamp_of), name, format, is_read_only, saved_version: Some(0) };
        self.go_to_line(line);
        self.buffer.set_mark('\'', Place::default());
    }

    fn open(&mut self, name: &[u8]) -> Result<()> {
        let bytes = match file::read(name) {
            Err(error) if error.details().errno == Some(Errno::NOENT) => Vec::new(),
            outcome => outcome?,
        };
        let size = bytes.len();
        self.load(Some(name.to_vec()), bytes);
        let facts = if self.file.stamp.is_some() {
            self.file.format.describe(self.buffer.count(), size)
        } else {
            "[New]".into()
        };
        self.say(format_args!(
            "\"{}\" {}{facts}",
            visible(name),
            if self.file.is_read_only { "[readonly] " } else { "" }
        ));
        Ok(())
    }

    /// Puts file names in place of `%` and `#`. In a command each is one word, whatever it holds.
    fn with_names(&self, mut text: &[u8], is_command: bool) -> Result<Vec<u8>> {
        let mut expanded = Vec::new();
        if let Some(rest) = text.strip_prefix(b"~/").filter(|_| !is_command) {
            expanded = [self.cx.var("HOME").unwrap_or(b"~"), b"/"].concat();
            text = rest;
        }
        while let Some(&byte) = text.split_off_first() {
            let escaped: &[u8] = if is_command { b"%#!" } else { b"%# |\\" };
            match byte {
                b'\\' if text.first().is_some_and(|next| escaped.contains(next)) => {
                    expanded.extend(text.split_off_first())
                }
                b'%' | b'#' => {
                    let name = if byte == b'%' { &self.file.name } else { &self.files.previous };
                    let Some(name) = name else { fail!("E499: No file name for '{}'", char::from(byte)) };
                    if is_command && quote::needs_quotes(name, Charset::Utf8) {
                        quote::push_single_quoted(&mut expanded, name);
                    } else {
                        expanded.extend_from_slice(name);
                    }
                }
                _ => expanded.push(byte),
            }
        }
        Ok(expanded)
    }

    /// The file that `argument` names, or else the buffer's.
    fn named_file(&self, argument: &[u8]) -> Result<Vec<u8>> {
        match (argument, &self.file.name) {
            ([], Some(name)) => Ok(name.clone()),
            ([], None) => fail!("E32: No file name"),
            _ => self.with_names(argument, false),
        }
    }

    pub(super) fn file_command(&mut self, call: &Call, argument: &[u8]) -> Result<()> {
        let drops_text =
            matches!(call.verb, Verb::Quit | Verb::QuitAll | Verb::Edit | Verb::Next | Verb::Previous | Verb::Rewind);
        if drops_text && self.is_modified() && !call.is_forced {
            fail!("{NOT_SAVED}");
        }
        let takes_name = !matches!(
            call.verb,
            Verb::Quit | Verb::QuitAll | Verb::Next | Verb::Previous | Verb::Rewind | Verb::Arguments | Verb::Shell
        );
        if !takes_name && !argument.is_empty() {
            fail!("E488: Trailing characters: {}", visible(argument));
        }
        match call.verb {
            Verb::Update | Verb::Exit if !self.is_modified() && argument.is_empty() => {}
            Verb::Write | Verb::WriteQuit | Verb::Update | Verb::Exit | Verb::SaveAs => self.write(call, argument)?,
            Verb::Edit => self.open(&self.named_file(argument)?)?,
            Verb::Read => self.read(call, argument)?,
            Verb::File => self.describe_file(argument)?,
            Verb::Next => self.visit(self.files.current + 1)?,
            Verb::Previous => self.visit(self.files.current.wrapping_sub(1))?,
            Verb::Rewind => self.visit(0)?,
            Verb::Arguments => {
                let mut names = self.files.names.clone();
                if let Some(current) = names.get_mut(self.files.current) {
                    *current = [b"[", &current[..], b"]"].concat();
                }
                self.print(&names.join(&b' '));
            }
            Verb::Shell => _ = self.run_program(Command::new(&[self.cx.var("SHELL").unwrap_or(b"sh")]), false)?,
            _ => {}
        }
        if matches!(call.verb, Verb::Quit | Verb::QuitAll | Verb::WriteQuit | Verb::Exit) {
            self.leave(call.is_forced || call.verb == Verb::QuitAll)?;
        }
        Ok(())
    }

    fn leave(&mut self, is_forced: bool) -> Result<()> {
        let unvisited = self.files.names.len().saturating_sub(self.files.current + 1);
        if !is_forced && self.is_modified() {
            fail!("{NOT_SAVED}");
        }
        if !is_forced && unvisited > 0 && !std::mem::replace(&mut self.files.has_warned_of_more, true) {
            fail!("E173: {unvisited} more file{} to edit", if unvisited > 1 { "s" } else { "" });
        }
        self.ending = Some(Ending::Asked(Status::SUCCESS));
        Ok(())
    }

    fn visit(&mut self, index: usize) -> Result<()> {
        let Some(name) = self.files.names.get(index).cloned() else { fail!("E165: There is no file to go to") };
        self.files.current = index;
        self.files.has_warned_of_more |= index + 1 == self.files.names.len();
        self.open(&name)
    }

    fn describe_file(&mut self, new_name: &[u8]) -> Result<()> {
        if !new_name.is_empty() {
            self.files.previous = self.file.name.replace(self.with_names(new_name, false)?);
            self.file.stamp = None;
        }
        let name = self.file.name.clone().unwrap_or(b"[No Name]".to_vec());
        let (line, count) = (self.cursor.line + 1, self.buffer.last() + 1);
        let modified = if self.is_modified() { "[Modified] " } else { "" };
        self.say(format_args!("\"{}\" {modified}line {line} of {count}", visible(&name)));
        Ok(())
    }

    fn write(&mut self, call: &Call, argument: &[u8]) -> Result<()> {
        let lines = call.lines().unwrap_or(0..self.buffer.count());
        let bytes = self.file.format.encode(&self.buffer, lines.clone());
        if let Some(script) = argument.strip_prefix(b"!") {
            let (script, input) = (self.with_names(script, true)?, sys::File::holding(&bytes)?);
            let mut command = Command::shell(&script);
            command.streams[0] = Some(*input);
            return self.run_program(command, true).map(drop);
        }
        let appended = argument.strip_prefix(b">>").map(<[u8]>::trim_ascii_start);
        let name = self.named_file(appended.unwrap_or(argument))?;
        let (stamp, is_whole) = (stamp_of(&name), lines.len() >= self.buffer.count());
        let is_same_file = stamp.is_some_and(|(id, ..)| self.file.stamp.is_some_and(|(own, ..)| own == id));
        let is_own = is_same_file || self.file.name.as_ref() == Some(&name);
        match appended {
            _ if call.is_forced => {}
            _ if is_own && self.file.is_read_only => fail!("E45: 'readonly' option is set (add ! to override)"),
            Some(_) => {}
            None if is_own && !is_whole => fail!("E140: Use ! to write partial buffer"),
            None if is_own && stamp.is_some() && stamp != self.file.stamp => {
                fail!("The file has been changed since reading it (add ! to override)")
            }
            None if !is_own && fs::stat(Fd::CWD, &name).is_ok_and(|file| file.kind() == fs::FileKind::Regular) => {
                fail!("E13: File exists (add ! to override)")
            }
            None => {}
        }
        if appended.is_some() {
            file::append(&name, &bytes)
        } else {
            file::write(&name, self.cx.temporary_folder(), &bytes)
        }?;
        let facts = self.file.format.describe(lines.len(), bytes.len());
        self.say(format_args!(
            "\"{}\" {facts} {}",
            visible(&name),
            if appended.is_some() { "appended" } else { "written" }
        ));
        if is_own || (is_whole && (self.file.name.is_none() || call.verb == Verb::SaveAs)) {
            self.file.saved_version = Some(self.buffer.version()).filter(|_| is_whole && appended.is_none());
            self.file.stamp = stamp_of(&name);
            self.file.is_read_only = false;
            self.file.name = Some(name);
            self.buffer.start_step(self.cursor);
        } else if is_whole && matches!(call.verb, Verb::WriteQuit | Verb::Exit) {
            // The text is safe, if under another name.
            self.file.saved_version = Some(self.buffer.version());
        }
        Ok(())
    }

    fn read(&mut self, call: &Call, argument: &[u8]) -> Result<()> {
        let bytes = match argument.strip_prefix(b"!") {
            Some(script) => self.output_of(script, b"")?,
            None => file::read(&self.named_file(argument)?)?,
        };
        let (read, _) = Format::decode(bytes);
        let after = call.addresses.map_or(self.cursor.line + 1, |(_, last)| last);
        let count = self.buffer.replace_lines(after..after, &read.lines(0..read.count()))?;
        self.go_to_line(if argument.starts_with(b"!") { (after + count).saturating_sub(1) } else { after });
        Ok(())
    }

    /// `:!`, which filters the lines if some are named.
    pub(super) fn bang(&mut self, lines: Option<Range<usize>>, script: &[u8]) -> Result<()> {
        let Some(lines) = lines else {
            return self.run_program(Command::shell(&self.with_names(script, true)?), true).map(drop);
        };
        let mut output = self.output_of(script, &self.buffer.lines(lines.clone()))?;
        output.extend(output.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        self.buffer.replace_lines(lines.clone(), &output)?;
        self.go_to_line(lines.start);
        Ok(())
    }

    /// A command that fails with nothing but a complaint has no output, so that a typing error does not wipe lines.
    fn output_of(&mut self, script: &[u8], input: &[u8]) -> Result<Vec<u8>> {
        let script = self.with_names(script, true)?;
        let (input, output, errors) = (sys::File::holding(input)?, sys::File::in_memory()?, sys::File::in_memory()?);
        let mut command = Command::shell(&script);
        command.streams = [Some(*input), Some(*output), Some(*errors)];
        let status = self.run_program(command, false)?;
        let contents = |file: &sys::File| file.seek(SeekFrom::Start(0)).and_then(|_| file::read_all(**file));
        let (output, errors) = (contents(&output)?, contents(&errors)?);
        for line in errors.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            self.print(line);
        }
        if !status.is_success() && output.is_empty() && (!errors.is_empty() || status.0 > 128) {
            fail!("shell returned {}", status.0);
        }
        Ok(output)
    }

    fn run_program(&mut self, command: Command, waits_for_key: bool) -> Result<Status> {
        self.screen.pause();
        let status = command.run(self.cx).map(|outcome| outcome.status());
        // Ctrl-C was meant for the program.
        signal::take_caught(SignalSet::of(&[Signal::INT, Signal::QUIT]));
        if waits_for_key && self.keys.pending.is_empty() && !self.keys.is_scripted {
            let failure = status.as_ref().ok().filter(|status| !status.is_success());
            let failure = failure.map(|status| format!("shell returned {}\n", status.0)).unwrap_or_default();
            if let key @ Key::Char('!'..) =
                self.screen.await_key(&format!("\n{failure}Press ENTER or type command to continue"))
            {
                self.keys.pending.push(key);
            }
        }
        self.screen.resume()?;
        status
    }

    /// Keeps unsaved text when the editor cannot go on, and says what happened.
    pub(super) fn rescue(&mut self) -> Error {
        let caught = signal::caught().iter().find(|signal| super::ENDINGS.contains(signal));
        let cause = caught.map_or("the input ended".into(), |signal| format!("caught signal {}", signal.name()));
        if !self.is_modified() {
            return error!("{cause}");
        }
        let bytes = self.file.format.encode(&self.buffer, 0..self.buffer.count());
        match file::write_rescue_copy(self.file.name.as_deref().unwrap_or(b"vi"), self.cx.temporary_folder(), &bytes) {
            Some(copy) => error!("{cause}: the unsaved text is in {}", quoted(&copy)),
            None => error!("{cause}, and the unsaved text could not be written anywhere"),
        }
    }
}
