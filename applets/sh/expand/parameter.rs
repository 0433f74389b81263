//! `$name` and `${...}`: finding the value, and the forms that depend on whether there is one.

use std::rc::Rc;

use super::{Arguments, Builder, Purpose, Quoting};
use crate::applets::sh::arith::Key;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Fallback, Param, ParamOp, Span, Special, Spread, Target, Word};
use crate::applets::sh::syntax::{self, print};
use crate::applets::sh::vars::{Attributes, Id, Place, Variable, Write, decimal};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::text::quote::visible;

/// A parameter's value, held without a copy while its operator's words are expanded.
pub enum Held {
    Text(Option<Vec<u8>>),
    Element(Option<Rc<Variable>>, Place),
    Argument(Arguments, usize),
    Elements(Option<Rc<Variable>>, Id, Spread),
    Arguments(Arguments, Spread),
}

impl Held {
    /// The value of a parameter that is no list.
    #[inline]
    pub fn single(&self) -> Option<&[u8]> {
        match self {
            Held::Text(text) => text.as_deref(),
            Held::Element(variable, place) => variable.as_ref()?.value.get(&place.key),
            Held::Argument(arguments, index) => arguments.get(*index),
            Held::Elements(..) | Held::Arguments(..) => None,
        }
    }

    pub fn spread(&self) -> Option<Spread> {
        match self {
            Held::Elements(.., spread) | Held::Arguments(_, spread) => Some(*spread),
            _ => None,
        }
    }

    pub fn has_value(&self) -> bool {
        self.spread().is_some() || self.single().is_some()
    }

    pub fn list(&self) -> Vec<&[u8]> {
        match self {
            Held::Elements(Some(variable), ..) => variable.value.values(),
            Held::Arguments(arguments, _) => arguments.iter().collect(),
            _ => self.single().into_iter().collect(),
        }
    }

    fn count(&self) -> usize {
        match self {
            Held::Elements(Some(variable), ..) => variable.value.count(),
            Held::Arguments(arguments, _) => arguments.len(),
            _ => self.single().iter().len(),
        }
    }

    pub fn variable(&self) -> Option<(&Variable, Id)> {
        match self {
            Held::Element(Some(variable), Place { id, .. }) | Held::Elements(Some(variable), id, _) => {
                Some((variable, *id))
            }
            _ => None,
        }
    }
}

impl Shell {
    /// The value of an ordinary variable that is set.
    #[inline(always)]
    pub(super) fn plain_value(&self, id: Id) -> Option<&[u8]> {
        self.vars.get(id).filter(|variable| !variable.has(Attributes::NAMEREF | Attributes::COMPUTED))?.value.scalar()
    }

    #[inline(always)]
    pub(super) fn expand_parameter(&mut self, param: &Param, quoting: Quoting, out: &mut Builder) -> Flow<()> {
        let plain = match param {
            Param { op: ParamOp::Value, indirect: false, target: Target::Variable(name), .. } => {
                let id = self.vars.id(name);
                self.plain_value(id)
            }
            Param { op: ParamOp::Value, indirect: false, target: Target::Positional(position @ 1..), .. } => {
                self.arguments.get(position - 1)
            }
            _ => None,
        };
        match plain {
            Some(text) => self.emit(text, quoting, out),
            None => self.expand_any_parameter(param, quoting, out)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn expand_any_parameter(&mut self, param: &Param, quoting: Quoting, out: &mut Builder) -> Flow<()> {
        if let (ParamOp::Names(spread), Target::Variable(prefix)) = (&param.op, &param.target) {
            let mut names = self.variable_names();
            names.retain(|name| name.starts_with(&prefix.text) && self.lookup_set(name));
            if *spread == Spread::Joined {
                names = vec![names.join(self.joiner()).into()];
            }
            self.emit_list(&mut names.iter().map(|name| &**name), *spread, quoting, out);
            return Ok(());
        }
        let held = if param.indirect { self.fetch_indirect(&param.target)? } else { self.fetch(&param.target)? };
        if let ParamOp::Fallback { kind, or_empty, word } = &param.op {
            let is_missing = held.count() == 0 || *or_empty && self.is_null(&held, quoting, out.purpose);
            match (kind, is_missing) {
                (Fallback::Use, true) | (Fallback::Alternative, false) => {
                    return self.expand_operand(word, quoting, out);
                }
                (Fallback::Alternative, true) if held.count() > 0 => return Ok(()),
                (Fallback::Assign, true) => return self.assign_default(param, held, word, quoting, out),
                (Fallback::Fail, true) => return Err(self.fail_as_unset(param, *or_empty, word)),
                _ => {}
            }
        } else if self.option(Opt::Nounset) {
            self.check_bound(param, &held)?;
        }
        match &param.op {
            ParamOp::Length => {
                let length = held.single().map_or_else(|| held.count(), |text| self.characters(&held, text).count);
                self.emit(itoa::Buffer::new().format(length).as_bytes(), quoting, out);
            }
            ParamOp::Keys => {
                let keys = held.variable().map(|(variable, _)| variable.value.keys()).unwrap_or_default();
                self.emit_as(&held, &mut keys.iter().map(Vec::as_slice), quoting, out);
            }
            ParamOp::Value | ParamOp::Fallback { .. } => match held.single() {
                Some(text) => self.emit(text, quoting, out),
                None => self.emit_as(&held, &mut held.list().into_iter(), quoting, out),
            },
            operator => self.apply_operator(operator, &held, quoting, out)?,
        }
        Ok(())
    }

    fn check_bound(&mut self, param: &Param, held: &Held) -> Flow<()> {
        match (&param.op, &param.target) {
            // Measuring an array that is missing ends only the command line.
            (ParamOp::Length, Target::Element(name, _) | Target::Elements(name, _)) => match held.variable() {
                Some((variable, _)) if variable.is_set() => Ok(()),
                _ => match self.unbound(&name.text, Some(param.span)) {
                    stop if self.option(Opt::Errexit) => Err(stop),
                    _ => Err(Stop::Abort),
                },
            },
            _ if held.has_value() => Ok(()),
            _ => Err(self.unbound(&shown_name(param), Some(param.span))),
        }
    }

    fn lookup_set(&self, name: &[u8]) -> bool {
        let variable = self.vars.find(name).and_then(|id| self.vars.get(id));
        variable.is_some_and(|variable| variable.has(Attributes::COMPUTED) || variable.is_set())
    }

    fn fetch(&mut self, target: &Target) -> Flow<Held> {
        let place = match target {
            Target::Variable(name) => {
                let id = self.vars.id(name);
                if self.reference_to_list(id) {
                    return self.fetch_named(&self.final_reference(id).unwrap_or_default());
                }
                match self.resolve(id) {
                    Err(Stop::Error(_)) => return Ok(Held::Text(None)),
                    place => place?,
                }
            }
            Target::Element(name, subscript) => {
                let id = self.vars.id(name);
                self.resolve_element(id, subscript)?
            }
            Target::Elements(name, spread) => {
                let id = self.vars.id(name);
                let place = self.resolve(id)?;
                let array = self.variable_at(&place).filter(|_| matches!(place.key, Key::None));
                return Ok(Held::Elements(array.cloned(), place.id, *spread));
            }
            Target::Positional(0) => return Ok(Held::Text(Some(self.name.to_vec()))),
            Target::Positional(position) => return Ok(Held::Argument(self.arguments.clone(), position - 1)),
            Target::Arguments(spread) => return Ok(Held::Arguments(self.arguments.clone(), *spread)),
            Target::Special(special) => return Ok(Held::Text(self.special_value(*special))),
        };
        if matches!(&place.key, Key::Index(..0)) || matches!(&place.key, Key::Text(key) if key.is_empty()) {
            self.bad_subscript(place.id);
        }
        Ok(Held::Element(self.variable_at(&place).cloned(), place))
    }

    #[inline]
    fn reference_to_list(&self, id: Id) -> bool {
        self.has_attribute(&Place::whole(id), Attributes::NAMEREF)
            && self.final_reference(id).is_some_and(|text| text.ends_with(b"[@]") || text.ends_with(b"[*]"))
    }

    fn special_value(&self, special: Special) -> Option<Vec<u8>> {
        match special {
            Special::Count => Some(decimal(self.arguments.len() as i64)),
            Special::Status => Some(decimal(self.status.0.into())),
            Special::Flags => Some(self.option_letters()),
            Special::ProcessId => Some(decimal(self.process_id.into())),
            Special::LastBackground => self.jobs.last_started.map(|pid| decimal(pid.0.into())),
        }
    }

    fn fetch_indirect(&mut self, target: &Target) -> Flow<Held> {
        if let Target::Variable(name) = target {
            let id = self.vars.id(name);
            if let Some(reference) = self.final_reference(id) {
                return Ok(Held::Text(Some(reference)));
            }
        }
        let held = self.fetch(target)?;
        match &held.list()[..] {
            [] if matches!(held, Held::Element(None, _)) => {
                Err(error!("{}: invalid indirect expansion", visible(&print::target(target))).into())
            }
            [] => Ok(Held::Text(None)),
            words => self.fetch_named(&words.join(&b' ')),
        }
    }

    fn fetch_named(&mut self, text: &[u8]) -> Flow<Held> {
        self.check_stack()?;
        let target = syntax::parse_target(text, self.dialect());
        self.fetch(&target.ok_or_else(|| error!("{}: invalid variable name", visible(text)))?)
    }

    /// Whether a parameter that is set would expand to no text.
    fn is_null(&self, held: &Held, quoting: Quoting, purpose: Purpose) -> bool {
        if let Some(text) = held.single() {
            return text.is_empty();
        }
        let is_joined =
            held.spread() == Some(Spread::Joined) && (quoting == Quoting::Double || purpose != Purpose::Fields);
        (held.count() == 1 || is_joined && self.joiner().is_empty()) && held.list().iter().all(|text| text.is_empty())
    }

    fn expand_operand(&mut self, word: &Word, quoting: Quoting, out: &mut Builder) -> Flow<()> {
        if quoting == Quoting::Double {
            out.open();
        }
        self.expand_parts(&word.parts, if quoting == Quoting::Bare { Quoting::Operand } else { quoting }, out)
    }

    fn assign_default(
        &mut self,
        param: &Param,
        held: Held,
        word: &Word,
        quoting: Quoting,
        out: &mut Builder,
    ) -> Flow<()> {
        let place = match held {
            Held::Element(_, place) => place,
            Held::Elements(_, id, _) => return Err(self.bad_subscript(id)),
            _ => return Err(error!("${}: cannot assign in this way", visible(&print::target(&param.target))).into()),
        };
        let value = self.expand_text(word)?;
        self.store(&place, &value, Write::Replace)?;
        let stored = self.value_at(&place).unwrap_or_default().to_vec();
        self.emit(&stored, quoting, out);
        Ok(())
    }

    #[cold]
    fn fail_as_unset(&mut self, param: &Param, or_empty: bool, word: &Word) -> Stop {
        let message = match self.expand_text(word) {
            Ok(_) if word.parts.is_empty() => {
                (if or_empty { "parameter null or not set" } else { "parameter not set" }).into()
            }
            Ok(message) => message,
            Err(stop) => return stop,
        };
        self.complain(error!("{}: {}", visible(&print::target(&param.target)), String::from_utf8_lossy(&message)));
        self.fatal()
    }

    /// The error of `set -u`.
    #[cold]
    pub(super) fn unbound(&mut self, name: &[u8], span: Option<Span>) -> Stop {
        let error = error!("{}: unbound variable", visible(name)).hint(self.why_unbound(name));
        self.complain(match span {
            Some(span) => self.pointing_at(error, span),
            None => error,
        });
        self.fatal()
    }

    /// Adds `values` in the way that `held` itself would be added.
    pub(super) fn emit_as(
        &self,
        held: &Held,
        values: &mut dyn Iterator<Item = &[u8]>,
        quoting: Quoting,
        out: &mut Builder,
    ) {
        self.emit_list(values, held.spread().unwrap_or(Spread::Joined), quoting, out);
    }

    fn emit_list(&self, values: &mut dyn Iterator<Item = &[u8]>, spread: Spread, quoting: Quoting, out: &mut Builder) {
        let makes_fields = out.purpose == Purpose::Fields;
        let is_each_a_field = makes_fields && quoting == Quoting::Double && spread == Spread::Separate;
        let joiner = if makes_fields || spread == Spread::Joined { self.joiner() } else { b" " };
        let is_kept_apart = is_each_a_field || makes_fields && quoting != Quoting::Double && joiner.is_empty();
        let mut is_first = true;
        for value in values {
            match (std::mem::take(&mut is_first), is_kept_apart) {
                (true, _) => {}
                (false, true) => out.close(),
                (false, false) => self.emit(joiner, quoting, out),
            }
            self.emit(value, quoting, out);
            if is_each_a_field {
                out.open();
            }
        }
        out.has_vanished |= is_each_a_field && is_first;
    }
}

fn shown_name(param: &Param) -> Vec<u8> {
    let mark: &[u8] = match param.target {
        _ if param.indirect => b"!",
        Target::Positional(_) | Target::Special(_) if !param.braced => b"$",
        _ => b"",
    };
    [mark, &print::target(&param.target)].concat()
}
