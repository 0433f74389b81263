//! Changing variables, as their attributes allow.

use super::{Attributes, Id, Indexed, Place, Reach, ScopeKind, Value, decimal};
use crate::applets::sh::arith::Key;
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, Shell, Stop, syntax};
use crate::text::quote::visible;
use crate::text::utf8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Replace,
    Append,
}

impl Write {
    pub fn appending_if(appends: bool) -> Write {
        if appends { Write::Append } else { Write::Replace }
    }
}

/// One expanded element of an array literal.
pub struct ArrayItem {
    /// The subscript, which is still to be evaluated if the array is indexed.
    pub key: Option<Vec<u8>>,
    pub write: Write,
    pub value: Vec<u8>,
}

/// With any of these, an assignment is more than a copy.
const PARTICULAR: Attributes = Attributes::ARRAY
    .and(Attributes::CASE)
    .and(Attributes::INTEGER)
    .and(Attributes::NAMEREF)
    .and(Attributes::READONLY)
    .and(Attributes::COMPUTED);

impl Shell {
    pub fn set_var(&mut self, name: &[u8], value: &[u8]) -> Flow<()> {
        let id = self.vars.intern(name);
        self.assign(id, value, Write::Replace)
    }

    /// Assigns to what text such as `x` or `a[i]` names.
    pub fn assign_to(&mut self, target: &[u8], value: &[u8]) -> Flow<()> {
        if syntax::is_name(target) {
            return self.set_var(target, value);
        }
        let place = self.place_named(target)?;
        self.store(&place, value, Write::Replace)
    }

    pub fn set_element(&mut self, name: &[u8], index: i64, value: &[u8]) -> Flow<()> {
        let array = self.place_named(name)?;
        self.store(&Place { key: Key::Index(index), ..array }, value, Write::Replace)
    }

    pub fn set_array(&mut self, name: &[u8], values: Vec<Vec<u8>>) -> Flow<()> {
        self.set_elements(name, Indexed::of(&values))
    }

    /// Replaces all of an indexed array.
    pub fn set_elements(&mut self, name: &[u8], elements: Indexed) -> Flow<()> {
        let place = self.place_named(name)?;
        if self.has_attribute(&place, Attributes::ASSOCIATIVE) {
            return Err(error!("{}: not an indexed array", visible(name)).into());
        }
        self.store_array(&place, Vec::new(), Write::Replace)?;
        if place.id.is_watched() || self.has_attribute(&place, PARTICULAR.without(Attributes::ARRAY)) {
            for (index, value) in elements.indices().zip(elements.values_from(0)) {
                self.store(&Place { key: Key::Index(index), ..place }, value, Write::Replace)?;
            }
        } else {
            self.vars.edit(place.id, place.reach).value = Value::Indexed(Box::new(elements));
        }
        Ok(())
    }

    #[inline]
    pub fn assign(&mut self, id: Id, value: &[u8], write: Write) -> Flow<()> {
        if self.vars.get(id).is_some_and(|variable| variable.has(PARTICULAR))
            || id.is_watched()
            || self.option(Opt::Allexport)
            || self.is_costly_to_copy(id)
        {
            let place = self.resolve(id)?;
            return self.store(&place, value, write);
        }
        self.vars.edit(id, Reach::VISIBLE).value.put_scalar(value, write);
        Ok(())
    }

    /// Whether the variable is plain text that is worth not copying, and no trace would show it.
    #[inline]
    pub fn is_long_text(&self, id: Id) -> bool {
        const LONG: usize = 1024;
        let variable = self.vars.get(id).filter(|variable| !variable.has(PARTICULAR));
        variable.and_then(|variable| variable.value.scalar()).is_some_and(|text| text.len() > LONG)
            && !self.option(Opt::Xtrace)
    }

    pub fn store(&mut self, place: &Place, value: &[u8], write: Write) -> Flow<()> {
        let attributes = self.check_writable(place)?;
        self.check_key(place)?;
        if attributes.has(Attributes::NAMEREF) && !matches!(place.key, Key::None) {
            return Err(
                self.refuse(error!("`': not a valid identifier").hint("this nameref points to no variable yet"))
            );
        }
        let converted = self.convert(place, attributes, value, write)?;
        let (value, write) = converted.as_ref().map_or((value, write), |converted| (converted, Write::Replace));
        let variable = self.vars.edit(place.id, place.reach);
        if !matches!(place.key, Key::None) && !attributes.has(Attributes::ARRAY) {
            variable.attributes = attributes.without(Attributes::NAMEREF) | Attributes::INDEXED;
        }
        let is_array = variable.has(Attributes::ARRAY);
        if is_array {
            variable.value.make_array(attributes);
        }
        variable.value.put(&place.key, value, write);
        if self.option(Opt::Allexport) && !is_array {
            self.vars.change_attributes(place.id, place.reach, Attributes::EXPORTED, Attributes::NONE);
        }
        self.after_assignment(place);
        Ok(())
    }

    /// Gives the variable's attributes.
    pub fn check_writable(&mut self, place: &Place) -> Flow<Attributes> {
        self.fork_rather_than_copy(place.id)?;
        let attributes = self.variable_at(place).map(|variable| variable.attributes).unwrap_or_default();
        if attributes.has(Attributes::READONLY) {
            return Err(self.refuse(error!("{}: readonly variable", visible(self.vars.name(place.id)))));
        }
        Ok(attributes)
    }

    /// An inline subshell changes a copy of a variable.
    #[inline(always)]
    fn is_costly_to_copy(&self, id: Id) -> bool {
        !self.inlines.is_empty()
            && self.vars.would_copy(id)
            && self.vars.get(id).is_some_and(|first| first.chain().any(|variable| variable.value.is_large()))
    }

    /// Comes before a change to a variable that may be large.
    #[inline]
    pub fn fork_rather_than_copy(&mut self, id: Id) -> Flow<()> {
        if self.is_costly_to_copy(id) { self.own_process().map(drop) } else { Ok(()) }
    }

    fn check_key(&mut self, place: &Place) -> Flow<()> {
        match &place.key {
            Key::Index(..0) => Err(self.bad_subscript(place.id)),
            Key::Text(key) if key.is_empty() => Err(self.bad_subscript(place.id)),
            _ => Ok(()),
        }
    }

    #[cold]
    pub fn bad_subscript(&mut self, array: Id) -> Stop {
        self.refuse(error!("{}: bad array subscript", visible(self.vars.name(array))))
    }

    /// The whole new value, if the attributes make it anything but `value`.
    fn convert(&mut self, place: &Place, attributes: Attributes, value: &[u8], write: Write) -> Flow<Option<Vec<u8>>> {
        if !attributes.has(Attributes::INTEGER | Attributes::CASE | Attributes::NAMEREF) {
            return Ok(None);
        }
        let old = if write == Write::Append { self.value_at(place).unwrap_or_default().to_vec() } else { Vec::new() };
        if attributes.has(Attributes::INTEGER) {
            let sum = self.arithmetic(&old).and_then(|old| Ok(old.wrapping_add(self.arithmetic(value)?)));
            return sum.map(|sum| Some(decimal(sum))).map_err(|stop| self.abandon(stop));
        }
        let whole = [&old, value].concat();
        if attributes.has(Attributes::NAMEREF) {
            if matches!(place.key, Key::None) && !self.is_reference(&whole) {
                return Err(self.refuse(error!("`{}': not a valid identifier", visible(&whole))));
            }
            return Ok(Some(whole));
        }
        let charset = self.charset_for(&whole);
        let upper_length = match attributes.only(Attributes::CASE) {
            Attributes::UPPER => whole.len(),
            Attributes::CAPITALIZED => charset.offset(&whole, 1),
            _ => 0,
        };
        let mut changed = Vec::new();
        charset.push_mapped(&mut changed, &whole[..upper_length], utf8::to_upper);
        charset.push_mapped(&mut changed, &whole[upper_length..], utf8::to_lower);
        Ok(Some(changed))
    }

    /// Whether a nameref may hold `text`.
    pub fn is_reference(&self, text: &[u8]) -> bool {
        syntax::name_length(text) > 0 && syntax::parse_target(text, self.dialect()).is_some()
    }

    /// `name=(...)` and `name+=(...)`
    pub fn store_array(&mut self, array: &Place, items: Vec<ArrayItem>, write: Write) -> Flow<()> {
        if !matches!(array.key, Key::None) {
            return Err(
                self.refuse(error!("{}: cannot assign list to array member", visible(self.vars.name(array.id))))
            );
        }
        let attributes = self.check_writable(array)?;
        if attributes.has(Attributes::NAMEREF) {
            self.complain(error!("warning: {}: removing nameref attribute", visible(self.vars.name(array.id))));
        }
        let variable = self.vars.edit(array.id, array.reach);
        if !attributes.has(Attributes::ARRAY) {
            variable.attributes = attributes.without(Attributes::NAMEREF) | Attributes::INDEXED;
        }
        if write == Write::Replace {
            variable.value = Value::Unset;
        }
        variable.value.make_array(attributes);
        let end = variable.value.end();
        match attributes.has(Attributes::ASSOCIATIVE) {
            true => self.store_pairs(array, items),
            false => self.store_sequence(array, items, end),
        }
    }

    fn store_sequence(&mut self, array: &Place, items: Vec<ArrayItem>, mut index: i64) -> Flow<()> {
        for ArrayItem { key, write, value } in items {
            if let Some(key) = key {
                let written = self.arithmetic(&key).map_err(|stop| self.abandon(stop))?;
                match self.count_from_end(array, written) {
                    ..0 => {
                        self.bad_subscript(array.id);
                        continue;
                    }
                    found => index = found,
                }
            }
            self.store(&Place { key: Key::Index(index), ..*array }, &value, write)?;
            index = index.wrapping_add(1);
        }
        Ok(())
    }

    /// Either every item has a key, or keys and values take turns.
    fn store_pairs(&mut self, array: &Place, items: Vec<ArrayItem>) -> Flow<()> {
        let takes_turns = items.first().is_some_and(|first| first.key.is_none());
        let mut items = items.into_iter();
        while let Some(item) = items.next() {
            let (key, value) = match item.key {
                Some(key) => (key, item.value),
                None if takes_turns => (item.value, items.next().map(|next| next.value).unwrap_or_default()),
                None => {
                    let (name, value) = (visible(self.vars.name(array.id)), visible(&item.value));
                    self.refuse(error!("{name}: {value}: must use subscript when assigning associative array"));
                    continue;
                }
            };
            let element = Place { key: Key::Text(key), ..*array };
            if self.check_key(&element).is_ok() {
                self.store(&element, &value, item.write)?;
            }
        }
        Ok(())
    }

    pub fn unset_var(&mut self, name: &[u8]) -> Flow<()> {
        let place = self.place_named(name)?;
        self.unset_place(&place)
    }

    pub fn unset_place(&mut self, place: &Place) -> Flow<()> {
        self.fork_rather_than_copy(place.id)?;
        let Some(variable) = self.vars.get_within(place.id, place.reach) else { return Ok(()) };
        let (attributes, depth) = (variable.attributes, variable.depth);
        let name = visible(self.vars.name(place.id));
        match place.key {
            _ if attributes.has(Attributes::READONLY) => {
                return Err(error!("{name}: cannot unset: readonly variable").into());
            }
            Key::Index(..0) => return Err(self.bad_subscript(place.id)),
            Key::Index(_) | Key::Text(_) if attributes.has(Attributes::ARRAY) => {
                self.vars.edit(place.id, place.reach).value.remove(&place.key);
                return Ok(());
            }
            Key::Index(index) if index != 0 => return Err(error!("{name}: not an array variable").into()),
            _ => {}
        }
        // A function's own variable goes on hiding the outer one. A caller's variable does not.
        let stays_local = Some(depth) == self.vars.function_depth()
            || self.option(Opt::LocalvarUnset) && self.vars.scope_kind(depth) == Some(ScopeKind::Function);
        if stays_local {
            let variable = self.vars.edit(place.id, place.reach);
            (variable.value, variable.attributes) = (Value::Unset, Attributes::NONE);
        } else {
            self.vars.remove(place.id, place.reach);
        }
        self.obey(place.id);
        Ok(())
    }
}
