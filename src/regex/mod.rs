//! Regular expressions for every applet: POSIX's, awk's and Perl's, over bytes or UTF-8.
//! `docs/regex.md` describes how the parts fit together.

mod alphabet;
mod automaton;
mod backtrack;
mod class;
mod filter;
mod lines;
mod list;
mod pattern;
mod plan;
mod property;
mod search;
mod starts;
pub mod syntax;
#[cfg(test)]
mod tests;

use crate::error::Error;
use crate::text::Charset;
use pattern::Pattern;
use plan::Want;
use search::Searcher;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Basic,
    Extended,
    /// Extended, with C's escapes and `\y`, and without back-references.
    Awk,
    Perl,
    /// No character is special.
    Fixed,
    /// The default of `find -regex`: basic, but with plain `+` and `?`, and without counts.
    Emacs,
}

/// What a match must fill.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Any,
    /// It has no word character on either side.
    Word,
    /// The whole text.
    Whole,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub dialect: Dialect,
    pub charset: Charset,
    pub ignore_case: bool,
    /// `^` and `$` match at each line, and `.` and `[^x]` stay within one.
    pub multi_line: bool,
    /// sed's `\n`, `\t`, `\xHH`, `\oNNN`, `\dNNN` and `\cX`.
    pub escapes: bool,
    /// None of GNU's escapes, such as `\w` and `\+`.
    pub posix: bool,
    /// As in grep, a misplaced `*`, `{` or `)` is no error.
    pub lenient: bool,
    /// As in expr, repeats may be stacked, a `\{` with nothing before it is a brace, and `[b-a]` is empty.
    pub forgives_repeats_and_ranges: bool,
    /// `\w`, `[[:alpha:]]` and the like reach beyond ASCII in UTF-8.
    pub unicode_classes: bool,
    /// No class holds `line_end`, for the sake of [`Regex::stays_within_lines`].
    pub within_lines: bool,
    pub extent: Extent,
    /// What ends a line, for `multi_line` and `Regex::find_line`.
    pub line_end: u8,
}

impl Options {
    pub fn new(dialect: Dialect, charset: Charset) -> Options {
        Options {
            dialect,
            charset,
            ignore_case: false,
            multi_line: false,
            escapes: false,
            posix: false,
            lenient: false,
            forgives_repeats_and_ranges: false,
            unicode_classes: dialect != Dialect::Perl,
            within_lines: false,
            extent: Extent::Any,
            line_end: b'\n',
        }
    }
}

/// A fault in a pattern, in GNU's words.
pub struct SyntaxError {
    pub message: &'static str,
    pub span: Range<usize>,
    pub hint: Option<&'static str>,
}

impl SyntaxError {
    /// The message for `[:space:]`, which sed reports without its usual prefix.
    pub const BARE_CLASS: &str = "character class syntax is [[:space:]], not [:space:]";

    fn new(message: &'static str, span: Range<usize>) -> SyntaxError {
        SyntaxError { message, span, hint: None }
    }

    fn hint(self, hint: &'static str) -> SyntaxError {
        SyntaxError { hint: Some(hint), ..self }
    }

    pub fn into_error(self, pattern: &[u8]) -> Error {
        let error = Error::new(self.message).at(pattern, self.span);
        match self.hint {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }
}

/// A search with back-references or look-around used up its budget.
#[derive(Clone, Copy)]
pub struct TooComplex;

impl From<TooComplex> for Error {
    fn from(_: TooComplex) -> Error {
        Error::new("regular expression exceeded the backtracking limit")
            .hint("with back-references, look-around or calls, repeats may try too many ways to match, or nest too deep. Make them more specific")
    }
}

/// Where a match and its groups are. One of these can serve many searches.
#[derive(Default, Clone)]
pub struct Captures {
    whole: Range<usize>,
    /// The start and end of each group from 1 on.
    groups: Vec<usize>,
}

impl Captures {
    #[inline]
    pub fn whole(&self) -> Range<usize> {
        self.whole.clone()
    }

    /// The text of a group that took part in the match. Group 0 is the whole match.
    #[inline]
    pub fn get(&self, group: usize) -> Option<Range<usize>> {
        let Some(index) = group.checked_sub(1) else { return Some(self.whole()) };
        let &[start, end] = self.groups.as_chunks().0.get(index)?;
        (start <= end && end != backtrack::UNSET).then_some(start..end)
    }
}

/// A compiled pattern. A clone is cheap, and has caches of its own for use on another thread.
pub struct Regex {
    pattern: Arc<Pattern>,
    searcher: RefCell<Searcher>,
}

impl Clone for Regex {
    fn clone(&self) -> Regex {
        Regex::of(Arc::clone(&self.pattern))
    }
}

impl Regex {
    /// Parses a pattern. The rest of compiling is done when a search needs it.
    pub fn new(pattern: &[u8], options: &Options) -> Result<Regex, SyntaxError> {
        let pattern = Pattern::parse(pattern.to_vec(), &mut std::iter::once(0..pattern.len()), options)?;
        Ok(Regex::of(Arc::new(pattern)))
    }

    /// Matches what any line of `list` does. Each line must end with a newline.
    pub fn any_line_of(list: &[u8], options: &Options) -> Result<Regex, SyntaxError> {
        let mut start = 0;
        let mut lines = memchr::memchr_iter(b'\n', list).map(|end| std::mem::replace(&mut start, end + 1)..end);
        Ok(Regex::of(Arc::new(Pattern::parse(list.to_vec(), &mut lines, options)?)))
    }

    fn of(pattern: Arc<Pattern>) -> Regex {
        Regex { searcher: RefCell::new(Searcher::new(&pattern)), pattern }
    }

    pub fn pattern(&self) -> &[u8] {
        &self.pattern.source
    }

    pub fn options(&self) -> &Options {
        &self.pattern.options
    }

    pub fn tree(&self) -> &syntax::Node {
        self.pattern.written()
    }

    /// The number of groups, not counting the whole match.
    pub fn group_count(&self) -> usize {
        self.pattern.groups
    }

    /// The one text that the pattern matches, if it is that plain.
    pub fn as_literal(&self) -> Option<&[u8]> {
        self.pattern.as_literal()
    }

    /// Whether searching many lines at once finds the same matches as searching each on its own.
    pub fn stays_within_lines(&self) -> bool {
        let Pattern { options, traits, .. } = &*self.pattern;
        // The budget for backtracking is meant for one line.
        options.within_lines && !traits.needs_own_line && !traits.has_state
    }

    /// What `Options::lenient` let through, in GNU's words.
    pub fn warnings(&self) -> &[&'static str] {
        &self.pattern.warnings
    }

    #[inline]
    pub fn is_match(&self, text: &[u8]) -> Result<bool, TooComplex> {
        Ok(self.searcher.borrow_mut().search(&self.pattern, text, 0, Want::Existence)?.is_some())
    }

    /// The first match that starts at or after `from`. Assertions still see the text before it.
    #[inline]
    pub fn find_at(&self, text: &[u8], from: usize) -> Result<Option<Range<usize>>, TooComplex> {
        self.searcher.borrow_mut().search(&self.pattern, text, from, Want::Extent)
    }

    /// Like `find_at`, with the groups.
    pub fn captures_at(&self, text: &[u8], from: usize, captures: &mut Captures) -> Result<bool, TooComplex> {
        self.capture(text, from, false, captures)
    }

    /// Like `captures_at`, for a match that starts exactly at `at`.
    pub fn match_at(&self, text: &[u8], at: usize, captures: &mut Captures) -> Result<bool, TooComplex> {
        self.capture(text, at, true, captures)
    }

    fn capture(&self, text: &[u8], from: usize, anchored: bool, captures: &mut Captures) -> Result<bool, TooComplex> {
        let (mut searcher, groups) = (self.searcher.borrow_mut(), self.pattern.groups);
        let want = if groups == 0 { Want::Extent } else { Want::Groups };
        let search = if anchored { Searcher::search_at } else { Searcher::search };
        let Some(whole) = search(&mut searcher, &self.pattern, text, from, want)? else {
            return Ok(false);
        };
        captures.whole = whole;
        captures.groups.clear();
        if groups > 0 {
            captures.groups.extend_from_slice(&searcher.scratch.slots[2..2 * (groups + 1)]);
        }
        Ok(true)
    }

    /// The first line that holds a match, without its terminator. A line starts at `from`, and each line
    /// is matched as a text of its own. The last one needs no terminator.
    pub fn find_line(&self, buffer: &[u8], from: usize) -> Result<Option<Range<usize>>, TooComplex> {
        self.searcher.borrow_mut().find_line(&self.pattern, buffer, from)
    }
}
