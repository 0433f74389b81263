//! The environment: taking it in at the start, and building it for applets and programs.

use std::rc::Rc;

use super::{Attributes, Reach, Value};
use crate::applets::sh::{Shell, syntax};
use crate::text;

const FUNCTION_PREFIX: &[u8] = b"BASH_FUNC_";
const FUNCTION_SUFFIX: &[u8] = b"%%";

/// `NAME=value` entries.
pub struct Environment(Vec<Vec<u8>>);

impl Environment {
    pub fn get(&self, name: &[u8]) -> Option<&[u8]> {
        let named = self.0.iter().find(|entry| entry.get(name.len()) == Some(&b'=') && entry.starts_with(name));
        named.map(|entry| &entry[name.len() + 1..])
    }

    pub fn entries(&self) -> Vec<&[u8]> {
        self.0.iter().map(Vec::as_slice).collect()
    }
}

/// The name and the text of the function that an entry carries.
pub fn function_in_entry(entry: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, body) = text::split_once(entry.strip_prefix(FUNCTION_PREFIX)?, b'=')?;
    Some((name.strip_suffix(FUNCTION_SUFFIX)?, body)).filter(|_| body.starts_with(b"() {"))
}

impl Shell {
    pub fn import_variable(&mut self, entry: &[u8]) {
        let Some((name, value)) = text::split_once(entry, b'=') else { return };
        if !syntax::is_name(name) {
            return self.vars.foreign_entries.push(entry.to_vec());
        }
        let id = self.vars.intern(name);
        let variable = self.vars.edit(id, Reach::GLOBAL);
        (variable.value, variable.attributes) = (Value::Scalar(value.to_vec()), Attributes::EXPORTED);
    }

    /// The value of a variable, if programs would see it.
    pub fn exported(&self, name: &[u8]) -> Option<&[u8]> {
        self.vars.get(self.vars.find(name)?).filter(|variable| variable.has(Attributes::EXPORTED))?.value.scalar()
    }

    pub fn environment(&mut self) -> Rc<Environment> {
        let environment = self.vars.environment.take().unwrap_or_else(|| Rc::new(self.build_environment()));
        self.vars.environment.insert(environment).clone()
    }

    fn build_environment(&self) -> Environment {
        let mut entries = self.vars.foreign_entries.clone();
        for slot in &self.vars.slots {
            let mut exported =
                slot.variable.iter().flat_map(|first| first.chain()).filter(|each| each.has(Attributes::EXPORTED));
            if let Some(Value::Scalar(value)) = exported.find(|each| each.is_set()).map(|each| &each.value) {
                entries.push([&slot.name, &b"="[..], value].concat());
            }
        }
        for (name, definition) in
            self.functions.iter().filter(|(_, definition)| definition.attributes.has(Attributes::EXPORTED))
        {
            let body = syntax::print::exported_function(&definition.function);
            entries.push([FUNCTION_PREFIX, name, FUNCTION_SUFFIX, b"=", &body].concat());
        }
        Environment(entries)
    }
}
