//! `set -x`, and the text of the running command.

use crate::applets::sh::Shell;
use crate::applets::sh::interactive::prompt;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Assignment, Command, Unit};
use crate::applets::sh::syntax::{Parser, TextInput, print};
use crate::applets::sh::vars::{ArrayItem, Known, quoted_if_needed};
use crate::text::number;

impl Shell {
    #[cold]
    pub fn trace(&mut self, text: &[u8]) {
        let template = self.known(Known::Ps4).unwrap_or_default().to_vec();
        let saved = (self.status, self.substitution_status);
        self.options.set(Opt::Xtrace, false);
        let prompt = prompt::expand(self, &template).unwrap_or(template);
        self.options.set(Opt::Xtrace, true);
        (self.status, self.substitution_status) = saved;
        let first = &prompt[..self.charset().offset(&prompt, 1)];
        let line = [&first.repeat(self.nesting.traces as usize), &prompt, text, b"\n"].concat();
        let chosen = self.var(b"BASH_XTRACEFD").and_then(number::digits).and_then(|number| number.try_into().ok());
        self.say_to(chosen.filter(|&number| self.is_open(number)).unwrap_or(2), &line);
    }

    #[cold]
    pub fn trace_words(&mut self, words: &mut dyn Iterator<Item = &[u8]>) {
        let charset = self.charset();
        self.trace(&words.map(|word| quoted_if_needed(word, charset)).collect::<Vec<_>>().join(&b' '));
    }

    /// `target` ends in its equals sign.
    #[cold]
    pub fn trace_assignment(&mut self, target: &[u8], value: &[u8]) {
        let value = if value.is_empty() { Vec::new() } else { quoted_if_needed(value, self.charset()) };
        self.trace(&[target, &value].concat());
    }

    /// An array literal among the words of a declaration command.
    #[cold]
    pub fn trace_array(&mut self, assignment: &Assignment, items: &[ArrayItem]) {
        let shown = |item: &ArrayItem| {
            let key = item.key.as_ref().map(|key| [b"[", &print::single_quoted(key)[..], b"]="].concat());
            [key.unwrap_or_default(), print::single_quoted(&item.value)].concat()
        };
        let opener: &[u8] = if assignment.append { b"+=(" } else { b"=(" };
        let elements = items.iter().map(shown).collect::<Vec<_>>().join(&b' ');
        self.trace(&[&assignment.name.text, opener, &elements, b")"].concat());
    }

    #[inline(always)]
    pub(super) fn trace_heading(&mut self, command: &Command) {
        if self.option(Opt::Xtrace) {
            self.trace(print::heading(command).trim_ascii_end());
        }
    }

    #[inline(always)]
    pub(super) fn trace_test(&mut self, is_negated: bool, words: &[&[u8]]) {
        if self.option(Opt::Xtrace) {
            let words: Vec<&[u8]> = words.iter().map(|word| if word.is_empty() { &b"''"[..] } else { word }).collect();
            self.trace(&[if is_negated { &b"[[ ! "[..] } else { b"[[ " }, &words.join(&b' '), b" ]]"].concat());
        }
    }

    /// `BASH_COMMAND`. Only the command's place is kept while it runs, so it is parsed again to be printed.
    pub fn running_text(&self) -> Vec<u8> {
        if let Some(clause) = &self.running_clause {
            return [b"((", &clause[..], b"))"].concat();
        }
        let unit = self.running_unit();
        unit.as_ref()
            .and_then(|unit| unit.list.sole_command())
            .map_or_else(|| self.running_source().to_vec(), print::heading)
    }

    fn running_source(&self) -> &[u8] {
        self.running.as_ref().and_then(|(source, span)| source.text().get(span.range())).unwrap_or_default()
    }

    pub fn running_unit(&self) -> Option<Unit> {
        Parser::new(1).next(&mut TextInput(self.running_source()), self.dialect()).ok().flatten()
    }
}
