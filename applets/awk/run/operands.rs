//! Reading operands as numbers or text, and as values.
//!
//! Each accessor has a small inlined path for a register of the expected type, and a call for everything else.

use super::characters::Bookmarks;
use crate::applets::awk::bytecode::{Operand, Register, Source, Special};
use crate::applets::awk::data::{Str, Value};
use crate::applets::awk::format::NumberFormat;
use crate::applets::awk::number;
use crate::applets::awk::record::{Kind, Record, push_bytes};
use crate::prelude::*;
use crate::text::number::to_count;
use crate::vector::short;

/// No instruction needs the text of more operands at once.
const CONVERSIONS: usize = 4;

/// Where an operand's text is. It borrows nothing, and is good until the instruction writes its result.
#[derive(Clone, Copy)]
pub enum Text {
    Register(usize),
    Record(usize, usize),
}

/// What an operand stands for at this moment.
pub enum Place {
    Register(usize),
    Field(usize),
}

pub struct Values<'a> {
    /// The program's registers, then [`CONVERSIONS`] more that take turns to hold numbers as text.
    pub registers: Vec<Value>,
    pub record: Record,
    pub convfmt: NumberFormat,
    pub ofmt: NumberFormat,
    pub ignores_case: bool,
    pub charset: Charset,
    pub bookmarks: Bookmarks,
    names: &'a [&'a str],
    conversions: usize,
    /// Where a number is turned into text.
    pub digits: Vec<u8>,
}

impl<'a> Values<'a> {
    pub fn new(mut registers: Vec<Value>, names: &'a [&'a str], charset: Charset) -> Self {
        registers.resize_with(registers.len() + CONVERSIONS, Value::default);
        let (convfmt, ofmt, record) = (NumberFormat::default(), NumberFormat::default(), Record::new(charset));
        Self {
            registers,
            record,
            convfmt,
            ofmt,
            ignores_case: false,
            bookmarks: Bookmarks::default(),
            charset,
            names,
            conversions: 0,
            digits: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn special(&self, special: Special) -> &Value {
        &self.registers[special as usize]
    }

    /// The variable in a register; empty for any other.
    pub fn name(&self, register: usize) -> &'a str {
        self.names.get(register).copied().unwrap_or_default()
    }

    /// A register for a value that is read before any more operands are.
    pub fn spare_register(&mut self) -> Register {
        self.conversions += 1;
        (self.names.len() + self.conversions % CONVERSIONS) as Register
    }

    #[inline(always)]
    pub fn place(&mut self, operand: Operand) -> Result<Place> {
        match operand.source() {
            Source::Field(number) => Ok(Place::Field(number as usize)),
            Source::FieldAt(register) => self.field_number(register).map(Place::Field),
            Source::Register(register) | Source::Regex(register) => Ok(Place::Register(register as usize)),
        }
    }

    #[inline(always)]
    fn field_number(&mut self, register: Register) -> Result<usize> {
        match self.number_in(register.into()).and_then(number::as_integer) {
            Some(number @ 0..) => Ok(to_count(number as u64)),
            _ => self.unusual_field_number(register),
        }
    }

    #[inline(never)]
    fn unusual_field_number(&mut self, register: Register) -> Result<usize> {
        let number = self.scalar(register as usize)?.to_number();
        if number <= -1.0 || number.is_nan() {
            let error = error!("attempt to access field {}", number as i64);
            return Err(error.hint("fields count from 1, and NF is 0 on an empty line. Test NF first"));
        }
        Ok(to_count(number as u64))
    }

    /// The value in a register, which must not be an array.
    #[inline(always)]
    pub fn scalar(&self, register: usize) -> Result<&Value> {
        let value = &self.registers[register];
        if value.as_array().is_some() { Err(not_a_scalar(self.name(register))) } else { Ok(value) }
    }

    /// The number in an operand that is a register holding one.
    #[inline(always)]
    pub fn number_in(&self, operand: Operand) -> Option<f64> {
        if let Some(Value::Number(bits)) = self.registers.get(operand.index()) { Some(bits.get()) } else { None }
    }

    #[inline(always)]
    pub fn number(&mut self, operand: Operand) -> Result<f64> {
        match self.number_in(operand) {
            Some(number) => Ok(number),
            None => self.convert_to_number(operand),
        }
    }

    #[inline(never)]
    fn convert_to_number(&mut self, operand: Operand) -> Result<f64> {
        match self.place(operand)? {
            Place::Register(register) => Ok(self.scalar(register)?.to_number()),
            Place::Field(field) => {
                if let Kind::Number(number) = self.record.kind(field) {
                    return Ok(number);
                }
                let range = self.record.locate(field)?;
                Ok(number::read(&self.record.bytes()[range]).value)
            }
        }
    }

    /// The number that an operand compares as, if it does.
    #[inline(always)]
    pub fn numeric(&mut self, operand: Operand) -> Result<Option<f64>> {
        match self.registers.get(operand.index()) {
            Some(Value::Number(bits)) => Ok(Some(bits.get())),
            Some(Value::Input(string)) => Ok(string.reading().if_whole()),
            _ => self.convert_to_numeric(operand),
        }
    }

    #[inline(never)]
    fn convert_to_numeric(&mut self, operand: Operand) -> Result<Option<f64>> {
        match self.place(operand)? {
            Place::Register(register) => Ok(self.scalar(register)?.as_numeric()),
            Place::Field(field) => Ok(match self.record.kind(field) {
                Kind::Input => {
                    let range = self.record.locate(field)?;
                    number::read(&self.record.bytes()[range]).if_whole()
                }
                Kind::Number(number) => Some(number),
                Kind::Unassigned => Some(0.0),
                Kind::Text | Kind::Missing => None,
            }),
        }
    }

    #[inline(always)]
    pub fn is_true(&mut self, operand: Operand) -> Result<bool> {
        match self.number_in(operand) {
            Some(number) => Ok(number != 0.0),
            None => self.convert_to_truth(operand),
        }
    }

    #[inline(never)]
    fn convert_to_truth(&mut self, operand: Operand) -> Result<bool> {
        match self.numeric(operand)? {
            Some(number) => Ok(number != 0.0),
            None => self.text(operand).map(|text| !self.bytes(text).is_empty()),
        }
    }

    #[inline(always)]
    pub fn text(&mut self, operand: Operand) -> Result<Text> {
        match self.registers.get(operand.index()) {
            Some(Value::Text(_) | Value::Input(_)) => Ok(Text::Register(operand.index())),
            _ => self.convert_to_text(operand),
        }
    }

    #[inline(never)]
    fn convert_to_text(&mut self, operand: Operand) -> Result<Text> {
        match self.place(operand)? {
            Place::Field(field) => self.record.locate(field).map(|range| Text::Record(range.start, range.end)),
            Place::Register(register) => self.register_as_text(register),
        }
    }

    #[inline(never)]
    fn register_as_text(&mut self, register: usize) -> Result<Text> {
        let Value::Number(bits) = *self.scalar(register)? else { return Ok(Text::Register(register)) };
        self.digits.clear();
        self.convfmt.push(&mut self.digits, bits.get());
        let spare = self.spare_register() as usize;
        self.registers[spare].set_bytes(Value::Text, &self.digits);
        Ok(Text::Register(spare))
    }

    #[inline(always)]
    pub fn bytes(&self, text: Text) -> &[u8] {
        match text {
            Text::Register(register) => self.registers[register].as_str().map_or(&[], |string| string),
            Text::Record(start, end) => &self.record.bytes()[start..end],
        }
    }

    /// The text and whatever follows it in memory, so that a vector can be loaded from near its end.
    #[inline(always)]
    pub fn bytes_onward(&self, text: Text) -> &[u8] {
        if let Text::Record(start, _) = text { &self.record.bytes()[start..] } else { self.bytes(text) }
    }

    /// The text of the one operand that the caller needs.
    #[inline(always)]
    pub fn only_text(&mut self, operand: Operand) -> Result<&[u8]> {
        self.text(operand).map(|text| self.bytes(text))
    }

    /// A copy of an operand's text, for work that is not worth doing in place.
    #[inline(never)]
    pub fn owned_text(&mut self, operand: Operand) -> Result<Vec<u8>> {
        self.only_text(operand).map(<[u8]>::to_vec)
    }

    /// Any value as a string.
    pub fn to_str(&self, value: &Value) -> Str {
        value.as_str().cloned().unwrap_or_else(|| {
            let mut digits = Vec::new();
            if let Value::Number(bits) = value {
                self.convfmt.push(&mut digits, bits.get());
            }
            Str::new(&digits)
        })
    }

    /// Appends an operand's text, as concatenation gives it.
    #[inline(always)]
    pub fn push_text(&mut self, operand: Operand, out: &mut Vec<u8>) -> Result<()> {
        match self.number_in(operand) {
            Some(number) => self.convfmt.push(out, number),
            None => match self.text(operand)? {
                Text::Record(start, end) => short::push(out, self.record.bytes(), start..end),
                text => push_bytes(out, self.bytes(text)),
            },
        }
        Ok(())
    }

    /// Appends an operand's text, as `print` gives it.
    #[inline(always)]
    pub fn push_printed(&mut self, operand: Operand, out: &mut Vec<u8>) -> Result<()> {
        match self.place(operand)? {
            Place::Register(register) => match self.scalar(register)? {
                Value::Number(bits) => self.ofmt.push(out, bits.get()),
                value => push_bytes(out, value.as_str().map_or(&[], |string| string)),
            },
            Place::Field(field) => match self.record.kind(field) {
                Kind::Number(number) if field > 0 => self.ofmt.push(out, number),
                _ => {
                    let range = self.record.locate(field)?;
                    short::push(out, self.record.bytes(), range);
                }
            },
        }
        Ok(())
    }

    /// Makes `slot` a copy of an operand, which must be a scalar.
    #[inline(always)]
    pub fn copy_to(&mut self, from: Operand, slot: &mut Value) -> Result<()> {
        match self.place(from)? {
            Place::Register(register) => slot.set(assignable(self.scalar(register)?)),
            Place::Field(field) => {
                let range = self.record.locate(field)?;
                match self.record.kind(field) {
                    Kind::Input => slot.set_bytes(Value::Input, &self.record.bytes()[range]),
                    Kind::Text | Kind::Missing => slot.set_bytes(Value::Text, &self.record.bytes()[range]),
                    Kind::Number(number) => slot.set(Value::number(number)),
                    Kind::Unassigned => slot.set(Value::Unassigned),
                }
            }
        }
        Ok(())
    }

    /// A copy of an operand, which must be a scalar.
    #[inline(never)]
    pub fn value(&mut self, from: Operand) -> Result<Value> {
        let mut value = Value::Untyped;
        self.copy_to(from, &mut value).map(|()| value)
    }

    /// An operand as it is passed to a function.
    #[inline(always)]
    pub fn share(&mut self, from: Operand) -> Result<Value> {
        match self.registers.get_mut(from.index()) {
            Some(value) => Ok(value.share()),
            None => self.value(from),
        }
    }

    /// The type of a scalar operand.
    #[inline(always)]
    pub fn kind(&mut self, operand: Operand) -> Result<Kind> {
        Ok(match self.place(operand)? {
            Place::Field(field) if field > 0 && field > self.record.count()? => Kind::Missing,
            Place::Field(field) => self.record.kind(field),
            Place::Register(register) => match self.scalar(register)? {
                Value::Number(bits) => Kind::Number(bits.get()),
                Value::Input(_) => Kind::Input,
                Value::Text(_) | Value::Regex(_) => Kind::Text,
                Value::Untyped | Value::Unassigned | Value::Array(_) => Kind::Unassigned,
            },
        })
    }
}

/// The copy of a scalar that assignment makes.
#[inline(always)]
pub fn assignable(value: &Value) -> Value {
    match value {
        Value::Number(bits) => Value::Number(*bits),
        Value::Text(string) => Value::Text(string.clone()),
        Value::Input(string) => Value::Input(string.clone()),
        Value::Regex(string) => Value::Regex(string.clone()),
        Value::Untyped | Value::Unassigned | Value::Array(_) => Value::Unassigned,
    }
}

#[cold]
pub fn not_a_scalar(name: &str) -> Error {
    match name {
        "" => error!("attempt to use array in a scalar context"),
        _ => error!("attempt to use array `{name}' in a scalar context")
            .hint(format_args!("name one element, as in {name}[key], or take each with: for (key in {name})")),
    }
}
