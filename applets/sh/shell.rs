//! The state of a running shell.

use std::rc::Rc;

use crate::sys::resource::{self, Limit, Resource};

use super::exec::{Definition, Frame, Hashed, Inline};
use super::expand::{Arguments, ArrayArgument, Fields};
use super::io::{Descriptors, Lookahead};
use super::jobs::Jobs;
use super::options::{Opt, Options};
use super::syntax::Dialect;
use super::syntax::ast::{Source, Span, Text};
use super::traps::Traps;
use super::vars::{Generators, Known, Variables};
use crate::applet::Status;
use crate::hash::Map;
use crate::regex::Regex;
use crate::sys::Timestamp;
use crate::sys::fs::FileId;
use crate::text::Charset;

/// Buffers above this size are freed, so that one huge value does not stay with the shell for good.
const LARGEST_SPARE: usize = 64 << 10;
const MOST_SPARES: usize = 32;

#[derive(Default)]
pub struct Shell {
    pub vars: Variables,
    pub generators: Generators,
    pub arguments: Arguments,
    pub options: Options,
    pub functions: Rc<Map<Text, Rc<Definition>>>,
    pub aliases: Map<Text, Text>,
    pub disabled_builtins: Vec<&'static str>,
    pub hashed_commands: Map<Text, Hashed>,
    pub descriptors: Descriptors,
    pub lookahead: Lookahead,
    pub traps: Traps,
    pub jobs: Jobs,
    pub interactive: super::interactive::State,
    /// The working folder as the user reached it, with its symbolic links.
    pub directory: Vec<u8>,
    /// What `pushd` saved, nearest first.
    pub directory_stack: Vec<Vec<u8>>,
    /// How far `getopts` is into a cluster of options.
    pub getopts_offset: usize,

    /// `$?`
    pub status: Status,
    pub pipe_status: Vec<Status>,
    /// The status of the last command substitution in the command being expanded.
    pub substitution_status: Option<Status>,
    /// `$_`
    pub last_argument: Vec<u8>,
    /// The array literals among the arguments of the declaration builtin that is about to run.
    pub array_arguments: Vec<ArrayArgument>,

    /// The calls of functions and scripts under way, innermost last.
    pub frames: Vec<Frame>,
    pub nesting: Nesting,
    /// The subshells under way that have no process of their own, innermost last.
    pub inlines: Vec<Inline>,
    pub line: u32,
    /// What the spans of the commands being run point into.
    pub source: Option<Rc<Source>>,
    /// The command that started last, outside traps.
    pub running: Option<(Rc<Source>, Span)>,
    /// The clause of it that the DEBUG trap is told of, if it is a counting loop.
    pub running_clause: Option<Text>,
    /// The builtin that messages speak for.
    pub builtin_name: Option<&'static str>,

    /// `$0`
    pub name: Vec<u8>,
    /// `$$`
    pub process_id: i32,
    pub started: Timestamp,
    pub origin: Origin,
    pub is_interactive: bool,
    pub is_login: bool,
    pub rc_file: Option<Vec<u8>>,
    pub takes_shortcuts: bool,
    /// A name that is not on PATH runs the applet of that name.
    pub falls_back_to_applets: bool,
    pub own_file: Option<FileId>,
    pub stack: StackGauge,

    pub advised: Vec<&'static str>,
    pub regexes: Vec<Rc<Regex>>,
    spare_buffers: Vec<Vec<u8>>,
    spare_fields: Vec<Fields>,
}

/// Where the shell's commands come from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Script,
    /// `-c`
    Argument,
    StandardInput,
}

/// What the current command is inside of.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    pub loops: u32,
    /// Commands whose status is tested, in which `set -e` does not apply.
    pub conditions: u32,
    /// `BASH_SUBSHELL`
    pub subshells: u32,
    /// Substitutions and `eval`s, each of which adds a `+` to a trace.
    pub traces: u32,
    pub is_subshell: bool,
    /// This subshell is still to be added to `subshells`.
    pub is_uncounted: bool,
    pub is_substitution: bool,
    /// An error here would end only a child of bash's.
    pub is_apart: bool,
    pub is_background: bool,
    /// PATH has changed since the remembered commands were found.
    pub has_new_path: bool,
    /// This process was forked with a pipe or a redirection on its standard input.
    pub has_own_input: bool,
}

/// Measures how much of the stack is in use, so that endless recursion is an error and no crash.
#[derive(Default)]
pub struct StackGauge {
    base: usize,
    allowed: usize,
}

impl StackGauge {
    /// Any stack has this much room, so most scripts never ask for the real limit.
    const SURELY_ALLOWED: usize = 64 << 10;
    const MOST: u64 = 32 << 20;

    pub fn starting_here() -> StackGauge {
        StackGauge { base: Self::position(), allowed: Self::SURELY_ALLOWED }
    }

    #[inline(always)]
    fn position() -> usize {
        let marker = 0_u8;
        std::hint::black_box(&raw const marker).addr()
    }

    /// If it `may_grow`, a stack that is full has its limit raised, which then passes to later children.
    #[inline]
    pub fn has_room(&mut self, may_grow: bool) -> bool {
        let used = self.base.saturating_sub(Self::position());
        used <= self.allowed || self.find_room(used, may_grow)
    }

    #[cold]
    fn find_room(&mut self, used: usize, may_grow: bool) -> bool {
        // A quarter stays free for the parser, arithmetic and applets, which have limits of their own.
        let usable = |limit: Option<u64>| limit.unwrap_or(Self::MOST).min(Self::MOST) as usize / 4 * 3;
        let limit = resource::limit(Resource::Stack);
        let raised = Limit { current: Some(limit.maximum.unwrap_or(Self::MOST).min(Self::MOST)), ..limit };
        self.allowed = usable(limit.current);
        if may_grow
            && used > self.allowed
            && used <= usable(raised.current)
            && resource::set_limit(Resource::Stack, raised).is_ok()
        {
            self.allowed = usable(raised.current);
        }
        used <= self.allowed
    }
}

impl Shell {
    pub fn charset(&self) -> Charset {
        Charset::from_locale(&|name| {
            self.known(match name {
                "LC_ALL" => Known::LcAll,
                "LC_CTYPE" => Known::LcCtype,
                _ => Known::Lang,
            })
        })
    }

    /// The charset, where it makes a difference to `text`.
    #[inline]
    pub fn charset_for(&self, text: &[u8]) -> Charset {
        if text.is_ascii() { Charset::Bytes } else { self.charset() }
    }

    pub fn dialect(&self) -> Dialect {
        Dialect {
            extglob: self.option(Opt::Extglob),
            posix: self.option(Opt::Posix),
            no_comments: self.is_interactive && !self.option(Opt::InteractiveComments),
            utf8: self.charset() == Charset::Utf8,
        }
    }

    /// An empty buffer that probably has room already.
    #[inline]
    pub fn take_buffer(&mut self) -> Vec<u8> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    #[inline]
    pub fn give_back(&mut self, mut buffer: Vec<u8>) {
        if buffer.capacity() <= LARGEST_SPARE && self.spare_buffers.len() < MOST_SPARES {
            buffer.clear();
            self.spare_buffers.push(buffer);
        }
    }

    #[inline]
    pub fn take_fields(&mut self) -> Fields {
        self.spare_fields.pop().unwrap_or_default()
    }

    #[inline]
    pub fn give_back_fields(&mut self, mut fields: Fields) {
        if fields.capacity() <= LARGEST_SPARE && self.spare_fields.len() < MOST_SPARES {
            fields.truncate(0);
            self.spare_fields.push(fields);
        }
    }
}
