//! Finding the variable or element that a name stands for, through namerefs and subscripts.

use std::rc::Rc;

use super::{Attributes, Id, Known, Reach, Value, Variable};
use crate::applets::sh::arith::{self, Key};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Subscript, Target, Text};
use crate::applets::sh::{Flow, Shell, builtins, syntax};
use crate::text::number;
use crate::text::quote::visible;

/// How many namerefs may point to one another in a row.
const MOST_REFERENCES: usize = 8;

/// A variable, or one of its elements.
pub struct Place {
    pub id: Id,
    pub reach: Reach,
    pub key: Key,
}

impl Place {
    #[inline(always)]
    pub fn whole(id: Id) -> Place {
        Place { id, reach: Reach::VISIBLE, key: Key::None }
    }
}

/// Where a chain of namerefs ends.
enum Referent {
    Variable(Id, Reach),
    /// Text with a subscript, or a name that has never been seen.
    Text(Vec<u8>),
    Circular,
}

impl Shell {
    #[inline]
    pub fn known(&self, name: Known) -> Option<&[u8]> {
        self.vars.get(name.id())?.value.scalar()
    }

    pub fn var(&self, name: &[u8]) -> Option<&[u8]> {
        match self.follow(self.vars.find(name)?, Reach::VISIBLE) {
            Referent::Variable(id, reach) => self.vars.get_within(id, reach)?.value.scalar(),
            _ => None,
        }
    }

    pub fn lookup(&mut self, name: &[u8]) -> Option<&Variable> {
        let Referent::Variable(id, reach) = self.follow(self.vars.find(name)?, Reach::VISIBLE) else { return None };
        self.variable_at(&Place { id, reach, key: Key::None }).map(|variable| &**variable)
    }

    /// Between commands. A trap may be running in the middle of one.
    #[inline(always)]
    pub fn forget_unused_names(&mut self) {
        if self.vars.is_untidy() && !self.traps.is_running() {
            self.vars.sweep();
        }
    }

    pub fn variable_names(&self) -> Vec<Text> {
        self.vars.sorted_ids().into_iter().map(|id| self.vars.name(id).clone()).collect()
    }

    /// The variable that holds `place`, brought up to date if the shell computes it.
    #[inline]
    pub fn variable_at(&mut self, place: &Place) -> Option<&Rc<Variable>> {
        if self.has_attribute(place, Attributes::COMPUTED) {
            self.compute(place.id);
        }
        self.vars.get_within(place.id, place.reach)
    }

    pub fn value_at(&mut self, place: &Place) -> Option<&[u8]> {
        self.variable_at(place)?.value.get(&place.key)
    }

    #[inline]
    pub fn has_attribute(&self, place: &Place, attributes: Attributes) -> bool {
        self.vars.get_within(place.id, place.reach).is_some_and(|variable| variable.has(attributes))
    }

    pub fn is_nameref(&self, name: &[u8]) -> bool {
        self.vars.find(name).is_some_and(|id| self.reference_in(id, Reach::VISIBLE).is_some())
    }

    /// The text of a nameref that is set.
    pub fn reference_in(&self, id: Id, reach: Reach) -> Option<&[u8]> {
        let variable = self.vars.get_within(id, reach).filter(|variable| variable.has(Attributes::NAMEREF))?;
        variable.value.scalar().filter(|target| !target.is_empty())
    }

    fn follow(&self, mut id: Id, mut reach: Reach) -> Referent {
        let onward = if reach == Reach::GLOBAL { reach } else { Reach::VISIBLE };
        for _ in 0..=MOST_REFERENCES {
            let Some(target) = self.reference_in(id, reach) else { return Referent::Variable(id, reach) };
            let Some(next) = self.vars.find(target) else { return Referent::Text(target.to_vec()) };
            // A local nameref to its own name means the global variable.
            (id, reach) = (next, if next == id { Reach::GLOBAL } else { onward });
        }
        Referent::Circular
    }

    /// The text at the end of a chain of namerefs, for `${!name}`.
    pub fn final_reference(&self, id: Id) -> Option<Vec<u8>> {
        self.reference_in(id, Reach::VISIBLE)?;
        match self.follow(id, Reach::VISIBLE) {
            Referent::Variable(id, _) => Some(self.vars.name(id).to_vec()),
            Referent::Text(text) => Some(text),
            Referent::Circular => None,
        }
    }

    #[inline(always)]
    pub fn resolve(&mut self, id: Id) -> Flow<Place> {
        match self.vars.get(id) {
            Some(variable) if variable.has(Attributes::NAMEREF | Attributes::COMPUTED) => {
                self.resolve_within(id, Reach::VISIBLE)
            }
            _ => Ok(Place::whole(id)),
        }
    }

    pub fn resolve_within(&mut self, id: Id, reach: Reach) -> Flow<Place> {
        match self.follow(id, reach) {
            Referent::Variable(id, reach) => self.prepare_special(id).map(|()| Place { id, reach, key: Key::None }),
            Referent::Text(text) if self.caches.stack.has_room(false) => self.place_named(&text),
            _ => Err(self.refuse(error!("warning: {}: circular name reference", visible(self.vars.name(id))))),
        }
    }

    /// Whether `read` and `printf -v` take `text` for a variable or an element.
    pub fn is_assignable(&self, text: &[u8]) -> bool {
        let (name, rest) = text.split_at(syntax::name_length(text));
        let is_table = |id| self.has_attribute(&Place::whole(id), Attributes::ASSOCIATIVE);
        match rest {
            [] => !name.is_empty(),
            [b'[', key @ .., b']']
                if self.option(Opt::AssocExpandOnce) && self.vars.find(name).is_some_and(is_table) =>
            {
                !key.is_empty() && !key.contains(&b']')
            }
            _ => self.is_reference(text),
        }
    }

    /// The place that text such as `x` or `a[i+1]` names.
    pub fn place_named(&mut self, text: &[u8]) -> Flow<Place> {
        let length = syntax::name_length(text);
        if length > 0 && length == text.len() {
            let id = self.vars.intern(text);
            return self.resolve(id);
        }
        let ([b'[', subscript @ .., b']'], 1..) = (&text[length..], length) else {
            return Err(builtins::not_a_name(text));
        };
        let id = self.vars.intern(&text[..length]);
        let place = self.resolve(id)?;
        if self.option(Opt::AssocExpandOnce) && self.has_attribute(&place, Attributes::ASSOCIATIVE) {
            return Ok(Place { key: Key::Text(subscript.to_vec()), ..place });
        }
        if subscript.is_empty() || syntax::closing_bracket(&text[length..]) != Some(subscript.len() + 1) {
            return Err(builtins::not_a_name(text));
        }
        self.element_of(place, &syntax::parse_subscript(subscript, self.dialect()))
    }

    pub fn resolve_element(&mut self, id: Id, subscript: &Subscript) -> Flow<Place> {
        let place = self.resolve(id)?;
        self.element_of(place, subscript)
    }

    /// An index that is still negative is before the start of the array.
    pub fn element_of(&mut self, array: Place, subscript: &Subscript) -> Flow<Place> {
        let key = match self.has_attribute(&array, Attributes::ASSOCIATIVE) {
            // A nameref to an element has no elements.
            _ if !matches!(array.key, Key::None) => Key::NO_ELEMENT,
            true => Key::Text(self.expand_text(&subscript.key)?),
            false if matches!(&*subscript.key.text, b"" | b"@" | b"*") => Key::NO_ELEMENT,
            false => {
                let index = arith::evaluate(&subscript.index, self).map_err(|stop| self.abandon(stop))?;
                Key::Index(self.count_from_end(&array, index))
            }
        };
        Ok(Place { key, ..array })
    }

    pub fn count_from_end(&mut self, array: &Place, index: i64) -> i64 {
        if index < 0 {
            index.wrapping_add(self.variable_at(array).map_or(0, |variable| variable.value.end()))
        } else {
            index
        }
    }

    /// `test -v`
    pub fn is_set(&mut self, target: &[u8]) -> Flow<bool> {
        if let Some(position) = number::digits(target) {
            return Ok(position <= self.arguments.len() as u64);
        }
        let place = match syntax::parse_target(target, self.dialect()) {
            Some(Target::Elements(name, _)) => {
                return Ok(match self.lookup(&name.text).map(|variable| &variable.value) {
                    Some(table @ Value::Associative(_)) => {
                        table.get(&Key::Text(target[target.len() - 2..][..1].to_vec())).is_some()
                    }
                    value => value.is_some_and(|value| value.count() > 0),
                });
            }
            Some(Target::Variable(_) | Target::Element(..)) => self.place_named(target)?,
            _ => return Ok(false),
        };
        Ok(self.value_at(&place).is_some())
    }
}
