//! The scripts and patterns that a command gives to sed and grep, as their own parsers read them.

use super::{Argument, Call};
use crate::applets::sed::parse::{self, Language, Strictness};
use crate::applets::sed::script::{Action, Address, Command, Pattern, Script, Selection};
use crate::applets::sed::source::Source;
use crate::error::Result;
use crate::regex::{Dialect, Options};
use crate::text::Charset;

pub fn regex_options(dialect: Dialect) -> Options {
    Options::new(dialect, Charset::Utf8)
}

impl<'a> Call<'a> {
    pub fn dialect(&self) -> Dialect {
        match self.name {
            _ if self.has("perl-regexp") => Dialect::Perl,
            _ if self.has("fixed-strings") => Dialect::Fixed,
            _ if self.has("extended-regexp regexp-extended") => Dialect::Extended,
            b"egrep" => Dialect::Extended,
            b"fgrep" => Dialect::Fixed,
            _ => Dialect::Basic,
        }
    }

    pub fn grep_options(&self) -> Options {
        Options { lenient: true, ignore_case: self.has("ignore-case"), ..regex_options(self.dialect()) }
    }

    /// The whole script of a call of sed, unless some of it is in a file.
    pub fn sed_source(&self) -> Option<Source> {
        let mut source = Source::default();
        self.programs().iter().for_each(|piece| source.add_expression(&piece.text));
        (self.name == b"sed" && !source.is_empty() && !self.has("file")).then_some(source)
    }

    pub fn parse_sed(&self, source: &Source) -> Result<Script> {
        let is_extended = self.dialect() == Dialect::Extended;
        parse::parse(
            source,
            Language {
                is_extended,
                is_sandboxed: false,
                strictness: Strictness::Gnu,
                terminator: b'\n',
                charset: Charset::Utf8,
            },
        )
    }

    /// The argument that holds the byte at `offset` of [`Call::sed_source`].
    pub fn sed_piece(&self, source: &Source, offset: usize) -> Option<&Argument<'a>> {
        self.programs().get(source.pieces().position(|piece| offset <= piece.end)?).copied()
    }

    /// Each pattern of grep or sed as it is written, with the argument that holds it.
    pub fn patterns(&self) -> Vec<(&Argument<'a>, Vec<u8>)> {
        if self.is_grep() {
            return self.programs().into_iter().map(|pattern| (pattern, pattern.text.clone())).collect();
        }
        let Some(source) = self.sed_source() else { return Vec::new() };
        let script = self.parse_sed(&source).unwrap_or_default();
        let patterns = script.commands.iter().flat_map(sed_patterns);
        patterns
            .filter_map(|pattern| {
                Some((self.sed_piece(&source, pattern.span.start)?, source.text[pattern.span.clone()].to_vec()))
            })
            .collect()
    }
}

/// The patterns of a sed command's addresses, and of its substitution.
pub fn sed_patterns(command: &Command) -> Vec<&Pattern> {
    let addresses = match &command.selection {
        Selection::All => vec![],
        Selection::One(only) => vec![only],
        Selection::Range(first, last) => vec![first, last],
    };
    let mut patterns: Vec<&Pattern> = addresses
        .into_iter()
        .filter_map(|address| if let Address::Match(pattern) = address { Some(pattern) } else { None })
        .collect();
    if let Action::Substitute(substitution) = &command.action {
        patterns.push(&substitution.pattern);
    }
    patterns
}
