//! Patterns for names, as operands and exclusions have them.

use crate::text::Charset;
use crate::text::glob::{self, Glob};

/// How patterns are read. Members and exclusions have opposite defaults for what is `None`.
#[derive(Clone, Copy)]
pub struct Rules {
    pub has_wildcards: Option<bool>,
    pub is_anchored: Option<bool>,
    pub wildcards_match_slash: bool,
    pub ignores_case: bool,
    /// A pattern for a folder matches what is in it too.
    pub is_recursive: bool,
    pub charset: Charset,
}

impl Rules {
    pub fn new(charset: Charset) -> Rules {
        Rules {
            has_wildcards: None,
            is_anchored: None,
            wildcards_match_slash: true,
            ignores_case: false,
            is_recursive: true,
            charset,
        }
    }

    pub fn for_member(self, text: &[u8]) -> Pattern {
        self.compile(text, self.has_wildcards.unwrap_or(false), self.is_anchored.unwrap_or(true))
    }

    pub fn for_exclusion(self, text: &[u8]) -> Pattern {
        self.compile(text, self.has_wildcards.unwrap_or(true), self.is_anchored.unwrap_or(false))
    }

    /// Whether a member's pattern matches just the name that it spells, and perhaps what is under that.
    pub fn is_literal(self, text: &[u8]) -> bool {
        let is_glob = self.has_wildcards == Some(true) && (glob::has_wildcards(text, false) || text.contains(&b'\\'));
        !is_glob && !self.ignores_case && self.is_anchored != Some(false)
    }

    fn compile(self, text: &[u8], has_wildcards: bool, is_anchored: bool) -> Pattern {
        let mut source = Vec::new();
        if has_wildcards {
            source.extend_from_slice(text)
        } else {
            glob::push_escaped(&mut source, text)
        }
        let options = glob::Options {
            ignore_case: self.ignores_case,
            pathname: !self.wildcards_match_slash,
            leading_dir: self.is_recursive,
            ..glob::Options::new(self.charset)
        };
        Pattern { source, options, is_anchored }
    }
}

pub struct Pattern {
    source: Vec<u8>,
    options: glob::Options,
    is_anchored: bool,
}

impl Pattern {
    pub fn matches(&self, name: &[u8]) -> bool {
        let glob = Glob::new(&self.source, self.options);
        glob.matches(name)
            || (!self.is_anchored && memchr::memchr_iter(b'/', name).any(|slash| glob.matches(&name[slash + 1..])))
    }
}
