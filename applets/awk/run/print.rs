//! `print`, `printf` and `sprintf`.

use super::Machine;
use super::operands::Values;
use crate::applets::awk::bytecode::{List, Operand, Register};
use crate::applets::awk::data::Str;
use crate::applets::awk::format::{self, Conversion, Format};
use crate::applets::awk::record::push_bytes;
use crate::applets::awk::syntax::tree::Redirect;
use crate::prelude::*;
use crate::text::printf::Spec;

/// For each register, the last format that it held. A format in a field has the first place.
#[derive(Default)]
pub struct Formats(Vec<Option<Box<(Str, Format)>>>);

impl Formats {
    #[inline(always)]
    fn get(&mut self, values: &mut Values, operand: Operand) -> Result<&Format> {
        let register = values.registers.get(operand.index());
        let place = if register.is_some() { operand.index() } else { 0 };
        if self.0.len() <= place {
            self.0.resize_with(place + 1, || None);
        }
        let (slot, string) = (&mut self.0[place], register.and_then(|value| value.as_str()));
        let entry = match slot.take() {
            Some(entry) if string.is_some_and(|string| string.is_same(&entry.0)) => entry,
            old => parse(values, operand, old)?,
        };
        Ok(&slot.insert(entry).1)
    }
}

#[inline(never)]
fn parse(values: &mut Values, operand: Operand, old: Option<Box<(Str, Format)>>) -> Result<Box<(Str, Format)>> {
    let value = values.value(operand)?;
    let text = values.to_str(&value);
    if let Some(old) = old.filter(|old| old.0[..] == text[..]) {
        return Ok(old);
    }
    let format = Format::parse(&text).ok_or_else(|| error!("must use `count$' on all formats or none"))?;
    Ok(Box::new((text, format)))
}

/// Lets `produce` add to `out`. If it fails, nothing of the statement is printed.
#[inline(always)]
fn whole_or_nothing(out: &mut Output, produce: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    out.append(|buffer| {
        let before = buffer.len();
        produce(buffer).inspect_err(|_| buffer.truncate(before))
    })??;
    out.flush_partial_line()
}

impl Machine<'_, '_> {
    #[inline(never)]
    pub(super) fn print(&mut self, arguments: List, redirect: Option<Redirect>) -> Result<()> {
        let arguments = self.code.list(arguments);
        let Some((redirect, (&target, arguments))) = redirect.zip(arguments.split_last()) else {
            return whole_or_nothing(&mut self.cx.out, |out| self.values.push_line(arguments, &self.line_end, out));
        };
        self.scratch.clear();
        self.values.push_line(arguments, &self.line_end, &mut self.scratch)?;
        self.write_to(target, redirect)
    }

    #[inline(never)]
    pub(super) fn printf(&mut self, arguments: List, redirect: Option<Redirect>) -> Result<()> {
        let arguments = self.code.list(arguments);
        let Some((redirect, (&target, arguments))) = redirect.zip(arguments.split_last()) else {
            return whole_or_nothing(&mut self.cx.out, |out| {
                self.values.push_formatted(&mut self.formats, arguments, out)
            });
        };
        self.scratch.clear();
        self.values.push_formatted(&mut self.formats, arguments, &mut self.scratch)?;
        self.write_to(target, redirect)
    }

    pub(super) fn sprintf(&mut self, to: Register, arguments: &[Operand]) -> Result<()> {
        self.scratch.clear();
        self.values.push_formatted(&mut self.formats, arguments, &mut self.scratch)?;
        self.values.set_text(to, &self.scratch)
    }
}

impl Values<'_> {
    #[inline(never)]
    fn push_line(&mut self, arguments: &[Operand], line_end: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let arguments = if arguments.is_empty() { &[Operand::RECORD] } else { arguments };
        for (position, &argument) in arguments.iter().enumerate() {
            if position > 0 {
                push_bytes(out, self.record.joiner());
            }
            self.push_printed(argument, out)?;
        }
        push_bytes(out, line_end);
        Ok(())
    }

    #[inline(never)]
    fn push_formatted(&mut self, formats: &mut Formats, arguments: &[Operand], out: &mut Vec<u8>) -> Result<()> {
        let Some((&format, arguments)) = arguments.split_first() else { fail!("printf: no arguments") };
        let format = formats.get(self, format)?;
        for conversion in &format.conversions {
            if !conversion.lead.is_empty() {
                push_bytes(out, &conversion.lead);
            }
            self.push_conversion(conversion, arguments, out)?;
        }
        push_bytes(out, &format.tail);
        Ok(())
    }

    #[inline(always)]
    fn push_conversion(&mut self, conversion: &Conversion, arguments: &[Operand], out: &mut Vec<u8>) -> Result<()> {
        let argument = |position: usize| arguments.get(position).copied().ok_or_else(too_few_arguments);
        let mut spec = conversion.spec;
        if let Some(position) = conversion.width {
            spec.set_width(self.number(argument(position)?)? as i64);
        }
        if let Some(position) = conversion.precision {
            spec.set_precision(self.number(argument(position)?)? as i64);
        }
        let (value, charset) = (argument(conversion.value)?, self.charset);
        match spec.conversion {
            b's' => spec.text(out, self.only_text(value)?, charset),
            b'c' => self.push_character(spec, value, out)?,
            _ => format::push_number(out, &spec, self.number(value)?),
        }
        Ok(())
    }

    /// `%c` takes the first character of a string, or the one that a number is the code of.
    #[inline(never)]
    fn push_character(&mut self, mut spec: Spec, value: Operand, out: &mut Vec<u8>) -> Result<()> {
        let (charset, mut encoded) = (self.charset, [0; 4]);
        let character: &[u8] = match self.numeric(value)?.map(|code| code as i64 as u32) {
            Some(code) => match char::from_u32(code).filter(|_| charset == Charset::Utf8) {
                Some(character) => character.encode_utf8(&mut encoded).as_bytes(),
                None => &[code as u8],
            },
            None => match self.only_text(value)? {
                [] => b"\0",
                text => &text[..charset.decode(text).1],
            },
        };
        spec.precision = None;
        spec.text(out, character, charset);
        Ok(())
    }
}

#[cold]
fn too_few_arguments() -> Error {
    error!("not enough arguments to satisfy format string").hint(
        "each % needs a value after a comma. Write %% for a percent sign, and print data with printf \"%s\", data",
    )
}
