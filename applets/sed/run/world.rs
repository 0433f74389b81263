//! Everything outside the machine: the input files, the output, files edited in place, and the files and programs
//! that commands name.

use super::Settings;
use super::buffers::Printed;
use crate::applets::sed::compile::Program;
use crate::applets::sed::{MISSING_INPUT, advice};
use crate::command::Command;
use crate::error::Kind;
use crate::io::{self, Replacement, parallel};
use crate::prelude::*;
use crate::regex::Regex;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd, SeekFrom, process};
use crate::text::path;

pub struct World<'a, 'c> {
    cx: &'a mut Context<'c>,
    program: &'a Program<'a>,
    regexes: &'a [Regex],
    settings: &'a Settings<'a>,
    /// The input files that have not been opened yet.
    paths: &'a [&'a [u8]],
    current: Option<Input>,
    /// The next file that has any lines, if a look for the last line has opened it.
    upcoming: Option<Input>,
    /// The new content of the current file, under `-i`.
    replacement: Option<Replacement>,
    written_files: Vec<WrittenFile>,
    /// `None` for one that cannot be opened.
    read_files: Vec<Option<Input>>,
}

struct WrittenFile {
    /// `None` for standard output.
    out: Option<Output>,
    printed: Printed,
}

impl<'a, 'c> World<'a, 'c> {
    pub fn new(
        cx: &'a mut Context<'c>,
        program: &'a Program,
        regexes: &'a [Regex],
        settings: &'a Settings,
        paths: &'a [&'a [u8]],
    ) -> Result<World<'a, 'c>> {
        let mut written_files = Vec::new();
        for &path in &program.written_files {
            let out = (path != b"/dev/stdout").then(|| cx.create(path, OFlags::TRUNC)).transpose();
            let out = out.or_fail(format_args!("couldn't open file {}", visible(path)))?;
            written_files.push(WrittenFile { out, printed: Printed::default() });
        }
        let read_files = program.read_files.iter().map(|path| open_named(cx, path).ok()).collect();
        let (current, upcoming, replacement) = (None, None, None);
        Ok(World { cx, program, regexes, settings, paths, current, upcoming, replacement, written_files, read_files })
    }

    fn out(&mut self) -> &mut Output {
        self.replacement.as_mut().map_or(&mut self.cx.out, |replacement| &mut replacement.out)
    }

    /// Hands on what was printed.
    pub fn flush(&mut self, printed: &mut Printed) -> Result<()> {
        let outcome = self.out().write(&printed.bytes);
        printed.bytes.clear();
        if self.settings.is_unbuffered { outcome.and_then(|()| self.cx.out.flush()) } else { outcome }
    }

    /// Others may be waiting to read these files, as may the script itself.
    fn flush_written_files(&mut self) -> Result<()> {
        self.written_files.iter_mut().filter_map(|file| file.out.as_mut()).try_for_each(Output::flush)
    }

    /// Puts the next lines in `chunk`, which stays empty at the end of the input. True if they start a file.
    pub fn refill(&mut self, chunk: &mut Vec<u8>, printed: &mut Printed) -> Result<bool> {
        chunk.clear();
        let starts_file = self.file_has_ended(printed)?;
        if starts_file && !self.start_next_file(printed)? {
            return Ok(false);
        }
        if let Some(input) = &mut self.current {
            input.take_lines(self.settings.language.terminator, chunk).map_err(read_failure)?;
            if starts_file {
                advice::on_input(self.cx, self.program.source, self.regexes, chunk, input.name());
            }
        }
        Ok(starts_file)
    }

    /// Whether `$` fits the line that was read last.
    #[inline(never)]
    pub fn is_at_end(&mut self, printed: &mut Printed) -> Result<bool> {
        if !self.file_has_ended(printed)? {
            return Ok(false);
        }
        while !self.settings.is_separate && self.upcoming.is_none() && !self.paths.is_empty() {
            self.upcoming =
                self.open_next()?.and_then(|mut input| matches!(input.is_at_end(), Ok(false)).then_some(input));
        }
        Ok(self.upcoming.is_none())
    }

    /// The read may wait, so all that is due goes out first.
    fn file_has_ended(&mut self, printed: &mut Printed) -> Result<bool> {
        self.flush(printed)?;
        self.flush_written_files()?;
        self.current.as_mut().map_or(Ok(true), |input| input.is_at_end().map_err(read_failure))
    }

    /// Moves on to the next file that has any lines.
    fn start_next_file(&mut self, printed: &mut Printed) -> Result<bool> {
        loop {
            self.close_current()?;
            if self.upcoming.is_none() && self.paths.is_empty() {
                return Ok(false);
            }
            let next = if self.upcoming.is_some() { self.upcoming.take() } else { self.open_next()? };
            let Some(mut input) = next else { continue };
            if self.settings.in_place.is_some() {
                self.replacement = Some(start_replacement(&input)?);
                *printed = Printed::default();
            }
            if self.settings.is_separate {
                self.read_files.iter_mut().flatten().for_each(|file| _ = file.seek(SeekFrom::Start(0)));
            }
            // A terminator that the last file left owing is due only if more is printed, which threads cannot know.
            if self.program.is_stateless && parallel::is_worthwhile(&input) && !printed.owes_terminator() {
                let (program, regexes, settings) = (self.program, self.regexes, self.settings);
                super::head_start(&mut input, self.out(), program, regexes, settings)?;
            }
            if !self.current.insert(input).is_at_end().map_err(read_failure)? {
                return Ok(true);
            }
            self.current.iter().for_each(|empty| advice::on_empty_input(self.cx, empty));
        }
    }

    /// `None` if it cannot be opened, which is reported.
    fn open_next(&mut self) -> Result<Option<Input>> {
        let Some(&given) = self.paths.split_off_first() else { return Ok(None) };
        let is_stdin = given == b"-" && self.settings.in_place.is_none();
        let path = if self.settings.follows_links && !is_stdin { follow_links(given)? } else { given.to_vec() };
        let opened = if is_stdin { Ok(self.cx.stdin()) } else { open_named(self.cx, &path) };
        let opened = opened
            .or_fail(format_args!("can't read {}", visible(given)))
            .map_err(|error| advice::on_missing_input(error, given, self.program.source).status(MISSING_INPUT));
        let mut input = self.cx.carry_on(opened)?;
        if let Some(input) = input.as_mut().filter(|input| self.settings.is_unbuffered && input.file_size().is_none()) {
            input.limit_reads(1);
        }
        Ok(input)
    }

    fn close_current(&mut self) -> Result<()> {
        let (Some(input), Some(replacement)) = (self.current.take(), self.replacement.take()) else { return Ok(()) };
        let backup = match self.settings.in_place {
            None | Some(b"" | b"*") => None,
            Some(suffix) if suffix.contains(&b'*') => {
                Some(suffix.split(|&byte| byte == b'*').collect::<Vec<_>>().join(input.name()))
            }
            Some(suffix) => Some([input.name(), suffix].concat()),
        };
        replacement.commit(backup.as_deref())
    }

    /// Gives the `unread` bytes of the last chunk back to the input, and completes all output.
    pub fn finish(mut self, unread: usize) -> Result<()> {
        if let Some(input) = self.current.as_mut().filter(|_| unread > 0) {
            input.seek(SeekFrom::Current(-(unread as i64)));
        }
        self.close_current()?;
        self.written_files.into_iter().filter_map(|file| file.out).try_for_each(Output::finish)?;
        self.cx.out.flush()
    }

    pub fn file_name(&self) -> &[u8] {
        self.current.as_ref().map_or(b"-", Input::name)
    }

    /// For `w`. `printed` is the machine's own output, which may have to go first.
    pub fn write_line(
        &mut self,
        file: usize,
        (text, is_terminated): (&[u8], bool),
        printed: &mut Printed,
    ) -> Result<()> {
        let is_standard = matches!(self.program.written_files[file], b"/dev/stdout" | b"/dev/stderr");
        if is_standard {
            self.flush(printed)?;
        }
        let WrittenFile { out, printed: line } = &mut self.written_files[file];
        line.bytes.clear();
        line.line(text, self.settings.language.terminator, is_terminated);
        match out {
            Some(errors) if is_standard => errors.write(&line.bytes).and_then(|()| errors.flush()),
            _ => out.as_mut().unwrap_or(&mut self.cx.out).write(&line.bytes),
        }
    }

    /// For `R`: the next line, with its terminator if it has one.
    pub fn read_line(&mut self, file: usize) -> Result<Option<Vec<u8>>> {
        let terminator = self.settings.language.terminator;
        if self.program.written_files.contains(&self.program.read_files[file]) {
            self.flush_written_files()?;
        }
        let Some(input) = &mut self.read_files[file] else { return Ok(None) };
        let line = input.next_line(terminator).map_err(read_failure)?;
        Ok(line.map(|line| [line.text, &[terminator][..usize::from(line.is_terminated)]].concat()))
    }

    /// For `r`. A file that cannot be opened counts as empty.
    pub fn copy_file(&mut self, path: &[u8], printed: &mut Printed) -> Result<()> {
        printed.fresh_line();
        self.flush_written_files()?;
        let Ok(mut input) = open_named(self.cx, path) else { return Ok(()) };
        self.flush(printed)?;
        io::copy(&mut input, self.out(), u64::MAX).map(drop).map_err(read_failure)
    }

    /// What a shell command prints.
    pub fn execute(&mut self, command: &[u8], printed: &mut Printed) -> Result<Vec<u8>> {
        self.flush(printed)?;
        self.flush_written_files()?;
        let (child, pipe) = Command::shell(command).spawn_to_read(self.cx)?;
        let output = pipe.read_to_end();
        process::wait(child)?;
        Ok(output?)
    }
}

/// Opens a file for which `-` is just a name.
fn open_named(cx: &Context, path: &[u8]) -> sys::Result<Input> {
    match path {
        b"-" => Ok(Input::from_file(fs::open(Fd::CWD, path, OFlags::RDONLY, 0)?, path)),
        _ => cx.try_open(path),
    }
}

#[cold]
fn read_failure(error: Error) -> Error {
    match error.details() {
        details if details.kind == Kind::Read => error!("read error on {}", details.message),
        _ => error,
    }
}

fn start_replacement(input: &Input) -> Result<Replacement> {
    let path = input.name();
    if input.file_size().is_none() {
        let is_terminal = input.descriptor().is_some_and(Fd::is_terminal);
        fail!("couldn't edit {}: {}", visible(path), if is_terminal { "is a terminal" } else { "not a regular file" });
    }
    Replacement::new(Fd::CWD, path, input.metadata()).map_err(|errno| {
        let error = error!("couldn't open temporary file {}/sedXXXXXX", visible(path::parent(path))).because(errno);
        error.hint("-i writes a new file beside the old one, so it needs to write to the folder too")
    })
}

/// Where a chain of symbolic links ends.
fn follow_links(path: &[u8]) -> Result<Vec<u8>> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_vec();
    for _ in 0..MOST_LINKS {
        path = match fs::read_link(Fd::CWD, &path) {
            Ok(target) if target.starts_with(b"/") => target,
            Ok(target) => [path::split(&path).0, &target].concat(),
            Err(Errno::INVAL) => return Ok(path),
            Err(errno) => return Err(error!("couldn't readlink {}", visible(&path)).because(errno)),
        };
    }
    Err(error!("couldn't follow symlink {}", visible(&path)).because(Errno::LOOP))
}
