//! Where each variable is set and read, and what it must hold.

use super::{Argument, At, Role, Script, flat_parts, scalar, sole_substitution, variable_in};
use crate::applets::sh::syntax::ast::*;

/// How many variables deep a value is followed, and how long it may get.
const DEEPEST_VALUE: usize = 3;
const LONGEST_VALUE: usize = 64 << 10;

#[derive(Default)]
pub struct Variable<'a> {
    pub settings: Vec<Setting<'a>>,
    pub uses: Vec<Use<'a>>,
    /// The commands whose arithmetic names it without a `$`.
    pub calculations: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub site: usize,
    pub origin: Origin<'a>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Assignment(&'a Assignment),
    /// `for NAME in`
    Loop,
    /// `local NAME` and the like, with no value.
    Declaration,
    /// `read`, arithmetic, and so on.
    Other,
}

impl<'a> Setting<'a> {
    /// The word in `name=word`.
    pub fn word(&self) -> Option<&'a Word> {
        match self.origin {
            Origin::Assignment(assignment) if !assignment.append && assignment.subscript.is_none() => {
                scalar(assignment)
            }
            _ => None,
        }
    }

    pub fn makes_array(&self) -> bool {
        matches!(self.origin, Origin::Assignment(assignment) if assignment.subscript.is_some() || scalar(assignment).is_none())
    }
}

/// What happens to an expansion's value where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    /// It is split into words and matched against file names.
    Split,
    Whole,
    Pattern,
    Arithmetic,
}

#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub site: usize,
    pub param: &'a Param,
    pub quoting: Quoting,
    /// The fixed text on each side, within the same quotes.
    pub before: &'a [u8],
    pub after: &'a [u8],
}

impl<'a> Use<'a> {
    pub fn name(&self) -> Option<&'a [u8]> {
        match &self.param.target {
            Target::Variable(name) | Target::Element(name, _) | Target::Elements(name, _) => Some(&name.text),
            _ => None,
        }
    }

    /// The name in a plain `$name` or `${name}`.
    pub fn plain_name(&self) -> Option<&'a [u8]> {
        self.name().filter(|_| matches!((&self.param.target, &self.param.op), (Target::Variable(_), ParamOp::Value)))
    }
}

/// How far the guessed text of a word can be trusted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Exact,
    /// A sample stands for an absolute path, such as `$PWD`.
    Path,
    /// `1` stands for something unknown.
    Unknown,
}

impl<'a> Script<'a> {
    pub fn settings(&self, name: &[u8]) -> &[Setting<'a>] {
        self.variables.get(name).map_or(&[], |variable| &variable.settings)
    }

    pub fn uses(&self, name: &[u8]) -> &[Use<'a>] {
        self.variables.get(name).map_or(&[], |variable| &variable.uses)
    }

    pub fn calculations(&self, name: &[u8]) -> &[usize] {
        self.variables.get(name).map_or(&[], |variable| &variable.calculations)
    }

    pub fn sets(&self, name: &[u8]) -> bool {
        !self.settings(name).is_empty()
    }
}

impl<'s, 'a> At<'s, 'a> {
    /// The setting that must have given `name` its value here.
    pub fn setting_of(self, name: &[u8]) -> Option<Setting<'a>> {
        let settings = self.script.settings(name);
        let is_done = |setting: &&Setting| match setting.origin {
            Origin::Loop => setting.site < self.index,
            _ => self.script.at(setting.site).end <= self.index,
        };
        let latest = *settings.iter().rev().find(is_done)?;
        let place = self.script.at(latest.site);
        let is_only = settings.iter().filter(|setting| !matches!(setting.origin, Origin::Declaration)).count() == 1;
        // With other settings about, it must be a plain earlier step of straight code.
        let is_straight = |at: At| at.parent.is_none() || matches!(at.role, Role::Captured | Role::Condition);
        let dominates = place.parent.is_none() && place.role == Role::Body && self.ancestry().all(is_straight);
        let is_reached = matches!(latest.origin, Origin::Loop)
            || (place.role != Role::Dependent && place.parent().is_none_or(|parent| parent.contains(self.index)));
        let may_be_changed = !is_only && !self.script.functions.is_empty() || self.script.runs_any(". source eval");
        (is_reached && (is_only || dominates) && !may_be_changed).then_some(latest)
    }

    /// The command whose output `name` holds here.
    pub fn producer_of(self, name: &[u8]) -> Option<Self> {
        let setting = self.setting_of(name)?;
        self.script.at(setting.site).producer(sole_substitution(setting.word()?)?)
    }

    /// The value of `name` here, if it is certain.
    pub fn value_of(self, name: &[u8]) -> Option<Vec<u8>> {
        let setting = self.setting_of(name)?;
        self.script.at(setting.site).exact(setting.word()?)
    }

    pub fn argument(self, word: &'a Word) -> Argument<'a> {
        let (text, certainty) = self.guess(word);
        Argument { word, text, certainty }
    }

    pub fn exact(self, word: &Word) -> Option<Vec<u8>> {
        let (text, certainty) = self.guess(word);
        (certainty == Certainty::Exact).then_some(text)
    }

    /// The text that `word` expands to, before any splitting.
    pub fn guess(self, word: &Word) -> (Vec<u8>, Certainty) {
        let mut text = Vec::new();
        let certainty = self.guess_onto(&mut text, word, DEEPEST_VALUE);
        (text, certainty)
    }

    fn guess_onto(self, text: &mut Vec<u8>, word: &Word, depth: usize) -> Certainty {
        let mut certainty = Certainty::Exact;
        for part in flat_parts(word) {
            let name = variable_in(part).unwrap_or_default();
            let setting = self.setting_of(name).filter(|_| depth > 0 && text.len() < LONGEST_VALUE);
            let is_path = match part {
                Part::Command(inner) => self
                    .producer(inner)
                    .is_some_and(|at| super::is_among(super::call::name_of(&at), "pwd mktemp realpath which")),
                _ => matches!(part, Part::Tilde(_)) || super::is_among(name, "HOME PWD OLDPWD PATH SHELL"),
            };
            let (piece, piece_certainty): (&[u8], _) =
                match (part.text(), setting.and_then(|setting| Some((setting.site, setting.word()?)))) {
                    (Some(fixed), _) => (fixed, Certainty::Exact),
                    (None, Some((site, word))) => (b"", self.script.at(site).guess_onto(text, word, depth - 1)),
                    (None, None) if is_path => (b"/home/ann", Certainty::Path),
                    (None, None) => (b"1", Certainty::Unknown),
                };
            text.extend_from_slice(piece);
            certainty = certainty.max(piece_certainty);
        }
        certainty
    }
}
