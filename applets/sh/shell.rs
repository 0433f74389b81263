//! Small things that all parts of the shell use: where it is, its stack, its locale and its spare buffers.

use super::Shell;
use super::expand::Fields;
use super::options::Opt;
use super::syntax::Dialect;
use super::vars::Known;
use crate::sys::resource::{self, Limit, Resource};
use crate::text::Charset;

/// Buffers above this size are freed, so that one huge value does not stay with the shell for good.
const LARGEST_SPARE: usize = 64 << 10;
const MOST_SPARES: usize = 32;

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
    /// `jobs` lists the outer shell's jobs in a substitution or a simple stage, but not in parentheses.
    pub hides_outer_jobs: bool,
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
        self.caches.spare_buffers.pop().unwrap_or_default()
    }

    #[inline]
    pub fn give_back(&mut self, mut buffer: Vec<u8>) {
        if buffer.capacity() <= LARGEST_SPARE && self.caches.spare_buffers.len() < MOST_SPARES {
            buffer.clear();
            self.caches.spare_buffers.push(buffer);
        }
    }

    #[inline]
    pub fn take_fields(&mut self) -> Fields {
        self.caches.spare_fields.pop().unwrap_or_default()
    }

    #[inline]
    pub fn give_back_fields(&mut self, mut fields: Fields) {
        if fields.capacity() <= LARGEST_SPARE && self.caches.spare_fields.len() < MOST_SPARES {
            fields.truncate(0);
            self.caches.spare_fields.push(fields);
        }
    }
}
