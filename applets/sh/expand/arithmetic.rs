//! The shell as the scope in which arithmetic finds its variables.

use super::{Builder, Purpose, Quoting};
use crate::applets::sh::arith::{self, ArithError, Key, Operand, Scope};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Name, Part, Word};
use crate::applets::sh::vars::{Attributes, Place, Value, Write};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::sys::Errno;
use crate::text::quote::visible;

impl Shell {
    pub fn arithmetic(&mut self, text: &[u8]) -> Flow<i64> {
        arith::evaluate_text(text, self)
    }

    /// Expands a word that will be read as a variable's name or an expression. What an expansion puts in a subscript
    /// is escaped, so that a key is not expanded a second time.
    pub fn expand_reference(&mut self, word: &Word) -> Flow<Vec<u8>> {
        if !word.text.contains(&b'[') {
            return self.expand_text(word);
        }
        let mut text = self.take_buffer();
        self.append_reference(&word.parts, &mut text, &mut 0)?;
        Ok(text)
    }

    fn append_reference(&mut self, parts: &[Part], text: &mut Vec<u8>, open_brackets: &mut isize) -> Flow<()> {
        let balance =
            |text: &[u8]| text.iter().map(|&byte| isize::from(byte == b'[') - isize::from(byte == b']')).sum::<isize>();
        for part in parts {
            match part {
                Part::Literal(written) | Part::Quoted(written) => {
                    *open_brackets += balance(written);
                    text.extend_from_slice(written);
                }
                Part::DoubleQuoted(inner) => self.append_reference(inner, text, open_brackets)?,
                _ if *open_brackets == 0 => self.expand(std::slice::from_ref(part), text)?,
                _ => {
                    let mut key = Vec::new();
                    self.expand(std::slice::from_ref(part), &mut key)?;
                    for byte in key {
                        text.extend(b"\\'\"$`[]".contains(&byte).then_some(b'\\'));
                        text.push(byte);
                    }
                }
            }
        }
        Ok(())
    }

    fn operand_place(&mut self, name: &Name, key: &Key) -> Flow<Place> {
        let id = self.vars.id(name);
        let place = self.resolve(id)?;
        Ok(match key {
            Key::None => place,
            Key::Index(index) => Place { key: Key::Index(self.count_from_end(&place, *index)), ..place },
            Key::Text(key) => Place { key: Key::Text(key.clone()), ..place },
        })
    }

    #[inline(never)]
    fn any_operand(&mut self, name: &Name, key: &Key) -> Flow<Operand> {
        let place = self.operand_place(name, key)?;
        if matches!(place.key, Key::Index(..0)) {
            self.bad_subscript(place.id);
        }
        let is_strict = self.option(Opt::Nounset);
        match self.variable_at(&place).map(|variable| &variable.value) {
            None | Some(Value::Unset) if is_strict => Err(self.unbound(&name.text, None)),
            value => Ok(Operand::from_text(value.and_then(|value| value.get(&place.key)).unwrap_or_default())),
        }
    }
}

impl Scope for Shell {
    type Error = Stop;

    #[inline(always)]
    fn get(&mut self, name: &Name, key: &Key) -> Flow<Operand> {
        let id = self.vars.id(name);
        match (self.plain_value(id), key) {
            (Some(text), Key::None) => Ok(Operand::from_text(text)),
            _ => self.any_operand(name, key),
        }
    }

    fn set(&mut self, name: &Name, key: &Key, value: i64) -> Flow<()> {
        let mut digits = itoa::Buffer::new();
        let text = digits.format(value).as_bytes();
        if let Key::None = key {
            let id = self.vars.id(name);
            return self.assign(id, text, Write::Replace);
        }
        let place = self.operand_place(name, key)?;
        self.store(&place, text, Write::Replace)
    }

    fn is_associative(&mut self, name: &Name) -> bool {
        self.lookup(&name.text).is_some_and(|variable| variable.has(Attributes::ASSOCIATIVE))
    }

    fn expand(&mut self, parts: &[Part], out: &mut Vec<u8>) -> Flow<()> {
        let mut builder = Builder::for_text(Purpose::Text, std::mem::take(out));
        let outcome = self.expand_parts(parts, Quoting::Double, &mut builder);
        *out = builder.into_text();
        outcome.map_err(|stop| self.abandon(stop))
    }

    fn fail(&mut self, ArithError { message, hint }: ArithError) -> Stop {
        let mut error = error!("{}", visible(&message));
        let details = error.details_mut();
        (details.hint, details.errno) = (hint, Some(Errno::DOM));
        error.into()
    }
}
