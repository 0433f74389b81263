//! A parsed script laid out flat, with what can be known of its commands and variables without running it.

mod build;
mod call;
mod programs;
mod surroundings;
mod variables;
mod wrappers;

use std::cell::OnceCell;
use std::ops::Deref;

pub use call::{Argument, Call, is_known_command};
pub use programs::{regex_options, sed_patterns};
use variables::Variable;
pub use variables::{Certainty, Origin, Quoting, Setting, Use};
pub use wrappers::{Inner, inner_commands};

use crate::applets::sh::syntax::ast::*;
use crate::applets::sh::syntax::{Dialect, Parser, SyntaxError, TextInput};
use crate::hash::Map;

/// The complete commands up to the first syntax error.
pub fn parse(text: &[u8]) -> (Vec<Unit>, Option<SyntaxError>) {
    let (mut parser, mut input, mut units) = (Parser::for_script(), TextInput(text), Vec::new());
    loop {
        match parser.next(&mut input, Dialect { extglob: true, utf8: true, ..Dialect::default() }) {
            Ok(Some(unit)) => units.push(unit),
            end => return (units, end.err()),
        }
    }
}

/// Like [`parse`], but only up to an `exec` or `exit` that always runs, since an archive or a program in another
/// language may follow that.
pub fn parse_file(text: &[u8]) -> (Vec<Unit>, Option<SyntaxError>) {
    let (mut units, error) = parse(text);
    let ends_script = |unit: &Unit| match unit.list.sole_command().map(|command| &command.kind) {
        Some(CommandKind::Simple(simple)) => match simple.words.first().and_then(|word| word.constant.as_deref()) {
            Some(b"exec") => simple.words.len() > 1,
            name => name == Some(b"exit"),
        },
        _ => false,
    };
    match units.iter().position(ends_script) {
        Some(last) if error.is_some() => {
            units.truncate(last + 1);
            (units, None)
        }
        _ => (units, error),
    }
}

#[derive(Default)]
pub struct Script<'a> {
    /// Every command, each before those inside it.
    sites: Vec<Site<'a>>,
    places: Map<*const Command, usize>,
    variables: Map<&'a [u8], Variable<'a>>,
    /// Where each function is defined.
    functions: Map<&'a [u8], usize>,
    /// The names of the commands that it runs.
    commands: crate::hash::Set<&'a [u8]>,
    /// The words of its `#!` line and of each `set`.
    shell_options: Vec<&'a [u8]>,
}

/// What a command is to the one that it stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Body,
    /// After `if` or `while`.
    Condition,
    /// After `&&` or `||`.
    Dependent,
    /// In `$(...)`.
    Captured,
    /// In `<(...)` or `>(...)`.
    Substituted,
}

/// A command and its surroundings. Other commands are named by their index.
pub struct Site<'a> {
    pub command: &'a Command,
    pub source: &'a Source,
    pub role: Role,
    /// The pipelines, joined by `&&` and `||`, that it is in one of.
    chain: Option<&'a AndOr>,
    parent: Option<usize>,
    upstream: Option<usize>,
    downstream: Option<usize>,
    /// One past the last command inside this one.
    end: usize,
    /// The words that belong to this command itself, wherever they stand in it.
    pub words: Vec<&'a Word>,
    pub uses: Vec<Use<'a>>,
    call: OnceCell<Option<Call<'a>>>,
}

/// A command in its script.
#[derive(Clone, Copy)]
pub struct At<'s, 'a> {
    pub script: &'s Script<'a>,
    pub index: usize,
}

impl<'a> Script<'a> {
    pub fn at(&self, index: usize) -> At<'_, 'a> {
        At { script: self, index }
    }

    pub fn commands(&self) -> impl Iterator<Item = At<'_, 'a>> {
        (0..self.sites.len()).map(|index| self.at(index))
    }

    pub fn find(&self, command: &Command) -> Option<At<'_, 'a>> {
        self.places.get(&std::ptr::from_ref(command)).map(|&index| self.at(index))
    }

    pub fn function(&self, name: &[u8]) -> Option<At<'_, 'a>> {
        self.functions.get(name).map(|&index| self.at(index))
    }

    /// Whether the script runs one of `names`, which are separated by spaces.
    pub fn runs_any(&self, names: &str) -> bool {
        names.split(' ').any(|name| self.commands.contains(name.as_bytes()))
    }

    pub fn function_names(&self) -> impl Iterator<Item = &'a [u8]> {
        self.functions.keys().copied()
    }

    /// Whether the script turns a shell option on anywhere.
    pub fn turns_on(&self, letter: u8, name: &str) -> bool {
        let is_it =
            |word: &[u8]| word == name.as_bytes() || matches!(word, [b'-', b'A'..=b'z', ..]) && word.contains(&letter);
        self.shell_options.iter().any(|word| is_it(word))
    }

    fn traps_errors(&self) -> bool {
        self.commands()
            .any(|at| matches!(at.command_words(), [name, .., last] if *name.text == *b"trap" && *last.text == *b"ERR"))
    }

    pub fn has_command(&self, name: &[u8]) -> bool {
        is_known_command(name) || self.functions.contains_key(name)
    }
}

impl<'a> Deref for At<'_, 'a> {
    type Target = Site<'a>;

    fn deref(&self) -> &Site<'a> {
        &self.script.sites[self.index]
    }
}

impl<'s, 'a> At<'s, 'a> {
    pub fn site(self) -> &'s Site<'a> {
        &self.script.sites[self.index]
    }

    pub fn parent(self) -> Option<Self> {
        self.parent.map(|index| self.script.at(index))
    }

    /// This command and each one that it stands in, from the inside out.
    pub fn ancestry(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |at| at.parent())
    }

    /// The command that pipes into this one.
    pub fn upstream(self) -> Option<Self> {
        self.upstream.map(|index| self.script.at(index))
    }

    pub fn downstream(self) -> Option<Self> {
        self.downstream.map(|index| self.script.at(index))
    }

    /// The commands inside this one, at any depth.
    pub fn inner(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.end).map(move |index| self.script.at(index))
    }

    pub fn contains(self, index: usize) -> bool {
        (self.index..self.end).contains(&index)
    }

    /// Whether this command's output is what a `$(...)` gives.
    pub fn is_captured(self) -> bool {
        self.role == Role::Captured && self.downstream.is_none()
    }

    /// The last command of the only pipeline in `substitution`, which is in one of this command's words.
    pub fn producer(self, substitution: &Substitution) -> Option<Self> {
        match &*substitution.body.items {
            [only] if only.rest.is_empty() => self.script.find(only.first.commands.last()?),
            _ => None,
        }
    }

    /// The first command of this one's pipeline.
    pub fn origin(self) -> Self {
        std::iter::successors(Some(self), |at| at.upstream()).last().unwrap_or(self)
    }

    /// Its name and arguments, if it is a simple command with a fixed name that is no function.
    pub fn call(self) -> Option<&'s Call<'a>> {
        self.site().call.get_or_init(|| Call::new(self)).as_ref()
    }

    /// Its [`At::call`], if it runs one of `names`, which are separated by spaces.
    pub fn call_of(self, names: &str) -> Option<&'s Call<'a>> {
        self.call().filter(|call| is_among(call.name, names))
    }
}

impl<'a> Site<'a> {
    /// The words of a simple command.
    pub fn command_words(&self) -> &'a [Word] {
        match &self.command.kind {
            CommandKind::Simple(simple) => &simple.words,
            _ => &[],
        }
    }

    /// The assignments that stand before a simple command's words.
    pub fn prefix(&self) -> &'a [Assignment] {
        match &self.command.kind {
            CommandKind::Simple(simple) => &simple.assignments,
            _ => &[],
        }
    }

    /// The assignments that outlast the command: those that stand alone, or after `local` and the like.
    pub fn assignments(&self) -> Vec<&'a Assignment> {
        match self.command_words() {
            [] => self.prefix().iter().collect(),
            words => words.iter().filter_map(|word| word.assignment.as_deref()).collect(),
        }
    }

    /// The words after `for NAME in`.
    pub fn loop_words(&self) -> &'a [Word] {
        match &self.command.kind {
            CommandKind::For(each) => each.words.as_deref().unwrap_or_default(),
            _ => &[],
        }
    }

    /// The [`flat_parts`] of all its words.
    pub fn parts(&self) -> Vec<&'a Part> {
        self.words.iter().flat_map(|word| flat_parts(word)).collect()
    }

    pub fn redirects(&self, fd: i32) -> bool {
        self.command.redirects.iter().any(|redirect| matches!(redirect.fd, Descriptor::Number(number) if number == fd))
    }

    pub fn text(&self, span: Span) -> &'a [u8] {
        self.source.text().get(span.range()).unwrap_or_default()
    }
}

/// Whether `word` is one of `list`, whose entries are separated by spaces.
pub fn is_among(word: &[u8], list: &str) -> bool {
    list.split(' ').any(|entry| entry.as_bytes() == word)
}

/// The parts of `word`, with those in double quotes brought up beside the rest.
pub fn flat_parts(word: &Word) -> Vec<&Part> {
    let parts = word.parts.iter().flat_map(|part| match part {
        Part::DoubleQuoted(inner) => inner,
        _ => std::slice::from_ref(part),
    });
    parts.collect()
}

/// The name in a plain `$name` or `${name}`.
pub fn variable_in(part: &Part) -> Option<&[u8]> {
    match part {
        Part::Param(param) if matches!(param.op, ParamOp::Value) && !param.indirect => match &param.target {
            Target::Variable(name) => Some(&name.text),
            _ => None,
        },
        _ => None,
    }
}

/// The name, if `word` is nothing but `$name`, in quotes or not.
pub fn sole_variable(word: &Word) -> Option<&[u8]> {
    if let [only] = flat_parts(word)[..] { variable_in(only) } else { None }
}

/// The name, if `word` is nothing but an unquoted `$name`.
pub fn bare_variable(word: &Word) -> Option<&[u8]> {
    if let [only] = &*word.parts { variable_in(only) } else { None }
}

/// The substitution, if `word` is nothing but `$(...)`, in quotes or not.
pub fn sole_substitution(word: &Word) -> Option<&Substitution> {
    if let [Part::Command(substitution)] = flat_parts(word)[..] { Some(substitution) } else { None }
}

/// Whether the shell would match `word` against file names.
pub fn is_wildcard(word: &Word) -> bool {
    word.parts.iter().any(|part| matches!(part, Part::Literal(text) if crate::text::glob::has_wildcards(text, false)))
}

pub fn scalar(assignment: &Assignment) -> Option<&Word> {
    if let Assigned::Scalar(word) = &assignment.value { Some(word) } else { None }
}
