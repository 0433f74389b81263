//! Writing the results of instructions to registers and fields.

use super::operands::{Place, Text, Values};
use crate::applets::awk::bytecode::{Operand, Register, Source};
use crate::applets::awk::data::{Str, Value};
use crate::applets::awk::record::Kind;
use crate::prelude::*;

impl Values<'_> {
    /// A register that a scalar may be assigned to. A temporary may, even if it last held an array.
    #[inline(always)]
    pub fn slot(&mut self, to: Register) -> Result<&mut Value> {
        if let Value::Array(_) = self.registers[to as usize] {
            self.check_overwrite(to as usize)?;
        }
        Ok(&mut self.registers[to as usize])
    }

    #[cold]
    fn check_overwrite(&self, register: usize) -> Result<()> {
        if self.name(register).is_empty() { Ok(()) } else { self.scalar(register).map(drop) }
    }

    #[inline(never)]
    pub fn set(&mut self, to: Register, value: Value) -> Result<()> {
        self.slot(to).map(|slot| slot.set(value))
    }

    #[inline(always)]
    pub fn set_number(&mut self, to: Register, number: f64) -> Result<()> {
        match self.registers.get_mut(to as usize) {
            Some(Value::Number(bits)) => bits.set(number),
            _ => return self.set(to, Value::number(number)),
        }
        Ok(())
    }

    #[inline(always)]
    pub fn set_count(&mut self, to: Register, count: usize) -> Result<()> {
        self.set_number(to, count as i64 as f64)
    }

    #[inline(never)]
    pub fn set_text(&mut self, to: Register, text: &[u8]) -> Result<()> {
        self.slot(to).map(|slot| slot.set_bytes(Value::Text, text))
    }

    /// Assigns the part of `text` from `start` to `end`.
    #[inline(always)]
    pub fn set_slice(&mut self, to: Register, text: Text, start: usize, end: usize) -> Result<()> {
        self.slot(to)?;
        match text {
            Text::Record(base, _) => {
                self.registers[to as usize].set_bytes(Value::Text, &self.record.bytes()[base + start..base + end]);
            }
            Text::Register(from) => {
                let source = self.registers[from].as_str().cloned();
                self.registers[to as usize].set_bytes(Value::Text, source.as_ref().map_or(&[], |all| &all[start..end]));
            }
        }
        Ok(())
    }

    /// `to = from`
    #[inline(never)]
    pub fn assign(&mut self, to: Register, from: Operand) -> Result<()> {
        // The old string is reused for a field, unless the field's number is in this very register.
        let is_reusable = matches!(from.source(), Source::Field(_))
            || matches!(from.source(), Source::FieldAt(register) if register != to);
        let mut value = if is_reusable { std::mem::take(self.slot(to)?) } else { Value::Untyped };
        self.copy_to(from, &mut value)?;
        self.slot(to).map(|slot| slot.set(value))
    }

    /// `field = from`
    #[inline(never)]
    pub fn assign_field(&mut self, field: Operand, from: Operand) -> Result<()> {
        let kind = self.kind(from)?;
        let mut text = std::mem::take(&mut self.digits);
        text.clear();
        self.push_text(from, &mut text)?;
        self.set_field_or_register(field, &text, kind)?;
        self.digits = text;
        Ok(())
    }

    /// Gives new text to the target of `sub` or of a field assignment.
    #[inline(always)]
    pub fn set_field_or_register(&mut self, target: Operand, text: &[u8], kind: Kind) -> Result<()> {
        match self.place(target)? {
            Place::Field(field) => self.record.set(field, text, kind),
            Place::Register(register) if matches!(self.registers[register], Value::Regex(_)) => {
                self.set(register as Register, Value::Regex(Str::new(text)))
            }
            Place::Register(register) => self.set_text(register as Register, text),
        }
    }

    /// As in gawk, a field past the last comes into being when it is the target of `sub`, even if that fails.
    pub fn touch(&mut self, target: Operand) -> Result<()> {
        match self.place(target)? {
            Place::Field(field) if field > 0 && field > self.record.count()? => self.record.resize(field),
            _ => Ok(()),
        }
    }
}
