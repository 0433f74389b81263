//! The instructions that work on array elements.

use super::operands::{Text, Values, assignable, not_a_scalar};
use crate::applets::awk::bytecode::{Operand, Register};
use crate::applets::awk::data::{Array, ArrayRef, Key, Value};
use crate::applets::awk::number;
use crate::prelude::*;

/// Where a subscript is. Like [`Text`], it borrows nothing.
#[derive(Clone, Copy)]
enum Subscript {
    Integer(i64),
    Text(Text),
}

impl Values<'_> {
    /// The array in a register, which is made if the register is untyped.
    #[inline(never)]
    pub fn array(&mut self, register: Register) -> Result<ArrayRef> {
        let name = self.name(register as usize);
        let array = self.registers[register as usize].make_array().ok_or_else(|| not_an_array(name))?;
        array.borrow_mut().claim();
        Ok(array.clone())
    }

    /// Calls `work` with an array and a key.
    #[inline(always)]
    fn with_key<T>(
        &mut self,
        array: Register,
        key: Operand,
        work: impl FnOnce(&Self, &mut Array, Key) -> Result<T>,
    ) -> Result<T> {
        let subscript = match self.number_in(key).and_then(number::as_integer) {
            Some(integer) => Subscript::Integer(integer),
            None => Subscript::Text(self.text(key)?),
        };
        let made;
        let array = match &self.registers[array as usize] {
            Value::Array(array) => array,
            _ => {
                made = self.array(array)?;
                &made
            }
        };
        let key = match subscript {
            Subscript::Integer(integer) => Key::Integer(integer),
            Subscript::Text(text) => Key::new(self.bytes(text)),
        };
        work(self, &mut array.borrow_mut(), key)
    }

    /// Calls `work` with an element, which is made if it is missing and must not be a subarray.
    #[inline(always)]
    fn with_scalar<T>(
        &mut self,
        array: Register,
        key: Operand,
        work: impl FnOnce(&Self, &mut Value) -> T,
    ) -> Result<T> {
        self.with_key(array, key, |values, elements, key| {
            let element = elements.entry(key);
            if element.as_array().is_some() {
                return Err(not_a_scalar(&values.element_name(array, key)));
            }
            Ok(work(values, element))
        })
    }

    #[cold]
    fn element_name(&self, array: Register, key: Key) -> String {
        format!("{}[\"{}\"]", self.name(array as usize), visible(key.spelling(&mut itoa::Buffer::new())))
    }

    #[inline(never)]
    pub fn contains(&mut self, array: Register, key: Operand) -> Result<bool> {
        self.with_key(array, key, |_, elements, key| {
            elements.claim();
            Ok(elements.get(key).is_some())
        })
    }

    #[inline(never)]
    pub fn load(&mut self, to: Register, array: Register, key: Operand) -> Result<()> {
        let value = self.with_scalar(array, key, |_, element| assignable(element))?;
        self.slot(to).map(|slot| slot.set(value))
    }

    #[inline(never)]
    pub fn share_element(&mut self, to: Register, array: Register, key: Operand) -> Result<()> {
        let value = self.with_key(array, key, |_, elements, key| Ok(elements.entry(key).share()))?;
        self.registers[to as usize].set(value);
        Ok(())
    }

    #[inline(never)]
    pub fn subarray(&mut self, to: Register, array: Register, key: Operand) -> Result<()> {
        let subarray = self.with_key(array, key, |values, elements, key| match elements.entry(key).make_array() {
            Some(subarray) => Ok(subarray.clone()),
            None => Err(not_an_array(&values.element_name(array, key))),
        })?;
        self.registers[to as usize].set(Value::Array(subarray));
        Ok(())
    }

    #[inline(never)]
    pub fn store(&mut self, array: Register, key: Operand, from: Operand) -> Result<()> {
        let value = match self.number_in(from) {
            Some(number) => Value::number(number),
            None => self.value(from)?,
        };
        self.with_scalar(array, key, |_, element| element.set(value))
    }

    /// Gives the element's number as it was before.
    #[inline(never)]
    pub fn add_to_element(&mut self, array: Register, key: Operand, amount: f64) -> Result<f64> {
        self.with_scalar(array, key, |_, element| {
            let before = if let Value::Number(bits) = element { bits.get() } else { element.to_number() };
            element.set(Value::number(before + amount));
            before
        })
    }

    /// The `tail` is a register that holds text.
    #[inline(never)]
    pub fn append_to_element(&mut self, array: Register, key: Operand, tail: Operand) -> Result<()> {
        self.with_scalar(array, key, |values, element| {
            let mut string = match std::mem::take(element) {
                Value::Text(string) => string,
                other => values.to_str(&other),
            };
            string.append(values.bytes(Text::Register(tail.index())));
            *element = Value::Text(string);
        })
    }

    #[inline(never)]
    pub fn delete(&mut self, array: Register, key: Operand) -> Result<()> {
        self.with_key(array, key, |_, elements, key| {
            elements.claim();
            elements.remove(key);
            Ok(())
        })
    }
}

#[cold]
fn not_an_array(name: &str) -> Error {
    match name {
        "" => error!("attempt to use a scalar value as array"),
        _ => error!("attempt to use scalar `{name}' as an array")
            .hint(format_args!("{name} was given a plain value earlier. Use another name for the array")),
    }
}
