//! Gathers a program from its arguments and files into one text and one tree, and points at places in it.

use super::syntax::tree::{Item, Program, Span, Warning};
use super::syntax::{self, SyntaxError, Words};
use crate::hint;
use crate::prelude::*;
use crate::sys::fs::{self, FileId};
use crate::sys::{Errno, Fd};
use crate::text::{self, BOM};

pub const DEFAULT_SEARCH_PATH: &[u8] = b".:/usr/share/awk";
const MAX_INCLUDE_DEPTH: usize = 100;

#[derive(Default)]
pub struct Sources {
    /// Every piece of the program, each ending in a newline. Spans count from its start.
    pub text: Vec<u8>,
    /// Where each piece starts, and the name of its file if it has one.
    pieces: Vec<(usize, Option<Vec<u8>>)>,
    included: Vec<FileId>,
    words: Words,
    pub program: Program,
    /// Whether the `inplace` library was asked for. It is built in.
    pub edits_in_place: bool,
}

impl Sources {
    pub fn new(words: Words) -> Self {
        Self { words, ..Self::default() }
    }

    pub fn add_text(&mut self, cx: &Context, text: &[u8]) -> Result<()> {
        self.add(cx, text, None, 0)
    }

    pub fn add_file(&mut self, cx: &Context, name: &[u8]) -> Result<()> {
        self.read(cx, open(cx, name)?, name, 0)
    }

    /// Adds a library, unless it is there already.
    pub fn include(&mut self, cx: &Context, name: &[u8], depth: usize) -> Result<()> {
        if matches!(name, b"inplace" | b"inplace.awk") {
            self.edits_in_place = true;
            return Ok(());
        }
        if depth > MAX_INCLUDE_DEPTH {
            fail!("fatal: @include is nested too deeply (the limit is {MAX_INCLUDE_DEPTH} levels)");
        }
        let input = open(cx, name)?;
        if let Some(metadata) = input.metadata() {
            if self.included.contains(&metadata.id) {
                return Ok(());
            }
            self.included.push(metadata.id);
        }
        self.read(cx, input, name, depth)
    }

    fn read(&mut self, cx: &Context, mut input: Input, name: &[u8], depth: usize) -> Result<()> {
        let text = input.read_to_end().map_err(|error| error.within(format_args!("fatal: cannot read source file")))?;
        text::windows::check_script(&text, name)?;
        self.add(cx, text.strip_prefix(BOM).unwrap_or(&text), Some(name.to_vec()), depth)
    }

    fn add(&mut self, cx: &Context, text: &[u8], file: Option<Vec<u8>>, depth: usize) -> Result<()> {
        let start = self.text.len();
        self.pieces.push((start, file));
        self.text.reserve(text.len() + 1);
        self.text.extend_from_slice(text);
        self.text.push(b'\n');
        let Program { items, mut warnings } =
            syntax::parse_with(&self.text, start, self.words).map_err(|error| self.rejection(*error))?;
        self.program.warnings.append(&mut warnings);
        for item in items {
            match item {
                Item::Include(name, span) => {
                    self.include(cx, &name, depth + 1).map_err(|error| match error.details().status {
                        Some(_) => error,
                        None => self.locate(error, span).status(Status::FAILURE),
                    })?
                }
                item => self.program.items.push(item),
            }
        }
        Ok(())
    }

    #[cold]
    pub fn rejection(&self, SyntaxError { message, span, hint }: SyntaxError) -> Error {
        let mut error = self.locate(Error::new(&message), span).status(Status::FAILURE);
        error.details_mut().hint = hint;
        error
    }

    #[cold]
    pub fn warning(&self, warning: &Warning) -> Error {
        let mut error = self.locate(error!("warning: {}", warning.message), warning.span);
        error.details_mut().hint = warning.hint.map(str::to_owned);
        error
    }

    /// Puts the file and line of `span` before the message, and its source below.
    #[cold]
    pub fn locate(&self, error: Error, span: Span) -> Error {
        let Some((start, file)) = self.pieces.iter().rfind(|(start, _)| *start <= span.start) else { return error };
        let line = 1 + memchr::memchr_iter(b'\n', &self.text[*start..span.start.min(self.text.len() - 1)]).count();
        let file = visible(file.as_deref().unwrap_or(b"cmd. line"));
        error.within(format_args!("{file}:{line}")).at(&self.text, span.range())
    }
}

/// Opens a program file. A name with no slash is looked for along `AWKPATH`, also with `.awk` added.
fn open(cx: &Context, name: &[u8]) -> Result<Input> {
    let search_path = match cx.var("AWKPATH") {
        _ if name == b"-" || name.contains(&b'/') => b"",
        Some(path) if !path.is_empty() => path,
        _ => DEFAULT_SEARCH_PATH,
    };
    let mut failure = Errno::NOENT;
    for suffix in [&b""[..], b".awk"] {
        for folder in search_path.split(|&byte| byte == b':') {
            let name = [name, suffix].concat();
            let path = if folder.is_empty() { name } else { text::path::join(folder, &name) };
            match cx.try_open(&path) {
                Ok(_) if fs::stat(Fd::CWD, &path).is_ok_and(|metadata| metadata.is_dir()) => failure = Errno::ISDIR,
                Ok(input) => return Ok(input),
                Err(Errno::NOENT) => {}
                Err(errno) => failure = errno,
            }
        }
    }
    let error = error!("fatal: cannot open source file `{}' for reading", visible(name)).because(failure);
    Err(match name {
        [_] | [b'\\', _] => error.hint("-f names a program file. The option for the field separator is -F"),
        _ if name.contains(&b'{') => error.hint("-f names a program file. Leave it out to give the program itself"),
        _ => hint::for_missing_file(error, name),
    })
}
