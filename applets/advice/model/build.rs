//! The walk over the tree that fills in a [`Script`].

use std::cell::OnceCell;

use super::variables::{Origin, Quoting};
use super::{Role, Script, Setting, Site, Use, is_among};
use crate::applets::sh::syntax::ast::*;
use crate::applets::sh::syntax::{is_name, name_length};

/// Builtins that set, or may set, the variables that they name.
const SETTERS: &str = "read mapfile readarray getopts printf declare typeset local export readonly unset let eval wait";

impl<'a> Script<'a> {
    pub fn new(units: &'a [Unit]) -> Script<'a> {
        let mut script = Script::default();
        let first_line = units.first().and_then(|unit| unit.source.text().split(|&byte| byte == b'\n').next());
        let interpreter = first_line.and_then(|line| line.strip_prefix(b"#!")).unwrap_or_default();
        script.shell_options.extend(interpreter.split(u8::is_ascii_whitespace));
        for unit in units {
            script.add_list(&unit.list, &unit.source, None, Role::Body);
        }
        script
    }

    fn add_list(&mut self, list: &'a List, source: &'a Source, parent: Option<usize>, role: Role) {
        for item in &list.items {
            let later_role = if role == Role::Body { Role::Dependent } else { role };
            let later = item.rest.iter().map(|(_, pipeline)| (pipeline, later_role));
            for (pipeline, role) in [(&item.first, role)].into_iter().chain(later) {
                let mut upstream = None;
                for command in pipeline.commands.iter() {
                    let index = self.add_command(command, source, parent, role);
                    self.sites[index].upstream = upstream;
                    self.sites[index].chain = Some(item);
                    if let Some(upstream) = upstream.replace(index) {
                        self.sites[upstream].downstream = Some(index);
                    }
                }
            }
        }
    }

    fn add_command(&mut self, command: &'a Command, source: &'a Source, parent: Option<usize>, role: Role) -> usize {
        let index = self.sites.len();
        let (words, uses, call) = (Vec::new(), Vec::new(), OnceCell::new());
        self.sites.push(Site {
            command,
            source,
            role,
            chain: None,
            parent,
            upstream: None,
            downstream: None,
            end: 0,
            words,
            uses,
            call,
        });
        self.places.insert(command, index);
        self.add_contents(index, &command.kind);
        for redirect in &command.redirects {
            match &redirect.kind {
                RedirectKind::File(_, word) | RedirectKind::Duplicate(_, word) => {
                    self.add_word(index, word, Quoting::Split)
                }
                RedirectKind::HereString(word) => self.add_word(index, word, Quoting::Whole),
                RedirectKind::HereDoc(document) => self.add_parts(index, &document.body().parts, Quoting::Whole),
            }
        }
        self.sites[index].end = self.sites.len();
        index
    }

    fn add_contents(&mut self, site: usize, kind: &'a CommandKind) {
        let source = self.sites[site].source;
        let add_list = |script: &mut Self, list, role| script.add_list(list, source, Some(site), role);
        match kind {
            CommandKind::Simple(simple) => self.add_simple(site, simple),
            CommandKind::Group(list) | CommandKind::Subshell(list) => add_list(self, list, Role::Body),
            CommandKind::If(choice) => {
                for (condition, body) in &choice.branches {
                    add_list(self, condition, Role::Condition);
                    add_list(self, body, Role::Body);
                }
                choice.otherwise.iter().for_each(|body| add_list(self, body, Role::Body));
            }
            CommandKind::Loop(repeat) => {
                add_list(self, &repeat.condition, Role::Condition);
                add_list(self, &repeat.body, Role::Body);
            }
            CommandKind::For(each) | CommandKind::Select(each) => {
                each.words.iter().flatten().for_each(|word| self.add_word(site, word, Quoting::Split));
                self.add_setting(site, &each.name.text, Origin::Loop);
                add_list(self, &each.body, Role::Body);
            }
            CommandKind::ArithFor(each) => {
                [&each.init, &each.condition, &each.step].iter().for_each(|arith| self.add_arith(site, arith));
                add_list(self, &each.body, Role::Body);
            }
            CommandKind::Case(case) => {
                self.add_word(site, &case.subject, Quoting::Whole);
                for arm in &case.arms {
                    arm.patterns.iter().for_each(|pattern| self.add_word(site, pattern, Quoting::Pattern));
                    add_list(self, &arm.body, Role::Body);
                }
            }
            CommandKind::Arith(arith) => self.add_arith(site, arith),
            CommandKind::Cond(condition) => self.add_condition(site, condition),
            CommandKind::Function(function) => {
                self.functions.insert(&function.name, site);
                self.add_command(function.body(), source, Some(site), Role::Body);
            }
            CommandKind::Coproc(coproc) => _ = self.add_command(&coproc.command, source, Some(site), Role::Substituted),
        }
    }

    fn add_simple(&mut self, site: usize, simple: &'a Simple) {
        simple.assignments.iter().for_each(|assignment| self.add_assignment(site, assignment, simple.words.is_empty()));
        let name = simple.words.first().and_then(Word::plain).unwrap_or_default();
        self.commands.insert(name);
        if name == b"set" {
            self.shell_options.extend(simple.words.iter().map(|word| &*word.text));
        }
        for (place, word) in simple.words.iter().enumerate() {
            match (&word.assignment, word.parts.first().and_then(Part::text)) {
                (Some(assignment), _) => {
                    self.add_assignment(site, assignment, true);
                    continue;
                }
                (None, Some(text)) if place > 0 && is_among(name, SETTERS) && name_length(text) > 0 => {
                    let is_declaration = is_name(text) && is_among(name, "declare typeset local export readonly unset");
                    self.add_setting(
                        site,
                        &text[..name_length(text)],
                        if is_declaration { Origin::Declaration } else { Origin::Other },
                    );
                }
                _ => {}
            }
            self.add_word(site, word, Quoting::Split);
        }
    }

    fn add_assignment(&mut self, site: usize, assignment: &'a Assignment, lasts: bool) {
        match &assignment.value {
            Assigned::Scalar(word) => self.add_word(site, word, Quoting::Whole),
            Assigned::Array(elements) => {
                elements.iter().for_each(|element| self.add_word(site, &element.word, Quoting::Split))
            }
        }
        if lasts {
            self.add_setting(site, &assignment.name.text, Origin::Assignment(assignment));
        }
    }

    fn add_condition(&mut self, site: usize, condition: &'a Cond) {
        match condition {
            Cond::Unary(_, word) => self.add_word(site, word, Quoting::Whole),
            Cond::Binary(left, _, right) => {
                self.add_word(site, left, Quoting::Whole);
                self.add_word(site, right, Quoting::Pattern);
            }
            Cond::Not(inner) | Cond::Group(inner) => self.add_condition(site, inner),
            Cond::All(all) | Cond::Any(all) => all.iter().for_each(|inner| self.add_condition(site, inner)),
        }
    }

    fn add_word(&mut self, site: usize, word: &'a Word, quoting: Quoting) {
        self.sites[site].words.push(word);
        self.add_parts(site, &word.parts, quoting);
    }

    fn add_parts(&mut self, site: usize, parts: &'a [Part], quoting: Quoting) {
        let source = self.sites[site].source;
        for (place, part) in parts.iter().enumerate() {
            match part {
                Part::DoubleQuoted(inner) if quoting != Quoting::Arithmetic => {
                    self.add_parts(site, inner, Quoting::Whole)
                }
                Part::DoubleQuoted(inner) => self.add_parts(site, inner, quoting),
                Part::Param(param) => {
                    let text_at = |place: usize| parts.get(place).and_then(Part::text).map_or(&[][..], |text| text);
                    self.add_use(Use {
                        site,
                        param,
                        quoting,
                        before: text_at(place.wrapping_sub(1)),
                        after: text_at(place + 1),
                    });
                }
                Part::Command(inner) => self.add_list(&inner.body, source, Some(site), Role::Captured),
                Part::Process(_, inner) => self.add_list(&inner.body, source, Some(site), Role::Substituted),
                Part::Arith(arith) => self.add_arith(site, arith),
                Part::Literal(_) | Part::Quoted(_) | Part::Tilde(_) | Part::Invalid(_) => {}
            }
        }
    }

    /// Any bare name in an expression may be read or assigned there.
    fn add_arith(&mut self, site: usize, arith: &'a Arith) {
        self.add_parts(site, &arith.word.parts, Quoting::Arithmetic);
        let assigns = |text: &[u8]| text.contains(&b'=') || text.windows(2).any(|pair| pair == b"++" || pair == b"--");
        for text in arith.word.parts.iter().filter_map(Part::text) {
            for name in text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_').filter(|word| is_name(word)) {
                self.variables.entry(name).or_default().calculations.push(site);
                if assigns(text) {
                    self.add_setting(site, name, Origin::Other);
                }
            }
        }
    }

    fn add_use(&mut self, used: Use<'a>) {
        self.sites[used.site].uses.push(used);
        if let Some(name) = used.name() {
            self.variables.entry(name).or_default().uses.push(used);
        }
        match &used.param.op {
            ParamOp::Fallback { kind, word, .. } => {
                self.add_parts(used.site, &word.parts, Quoting::Whole);
                if let (Fallback::Assign, Some(name)) = (kind, used.name()) {
                    self.add_setting(used.site, name, Origin::Other);
                }
            }
            ParamOp::Trim { pattern, .. } | ParamOp::Replace { pattern, .. } => {
                self.add_parts(used.site, &pattern.parts, Quoting::Pattern)
            }
            _ => {}
        }
    }

    fn add_setting(&mut self, site: usize, name: &'a [u8], origin: Origin<'a>) {
        self.variables.entry(name).or_default().settings.push(Setting { site, origin });
    }
}
