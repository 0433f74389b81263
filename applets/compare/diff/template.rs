//! `--ifdef`, and the line and group formats that it is a case of.

use std::ops::Range;

use super::super::lines::{Lines, without_newline};
use super::formats::Formats;
use super::print::Printer;
use crate::prelude::*;
use crate::text::number::leading_digits;
use crate::text::printf::Spec;

/// A `%(A=B?THEN:ELSE)` that is being read.
struct Choice {
    holds: bool,
    is_in_else: bool,
}

impl Printer<'_> {
    pub fn common_group(&mut self, old: Range<usize>, new: Range<usize>) -> Result<()> {
        if old.is_empty() && new.is_empty() {
            Ok(())
        } else {
            self.group(&self.settings.templates.common.group, old, new)
        }
    }

    pub fn changed_group(&mut self, old: Range<usize>, new: Range<usize>) -> Result<()> {
        let templates = &self.settings.templates;
        match (old.is_empty(), new.is_empty()) {
            (true, _) => self.group(&templates.new.group, old, new),
            (_, true) => self.group(&templates.old.group, old, new),
            _ => self.group(&templates.changed_group, old, new),
        }
    }

    fn group(&mut self, mut format: &[u8], old: Range<usize>, new: Range<usize>) -> Result<()> {
        let templates = &self.settings.templates;
        let variable = |letter: u8| {
            let range = if letter.is_ascii_uppercase() { &new } else { &old };
            let values = [range.start, range.start + 1, range.end, range.end + 1, range.len()];
            b"eflmn".iter().position(|&known| known == letter.to_ascii_lowercase()).map(|index| values[index] as u64)
        };
        let mut choices: Vec<Choice> = Vec::new();
        while !format.is_empty() {
            let is_shown = choices.iter().all(|choice| choice.holds != choice.is_in_else);
            format = match (format, choices.last_mut()) {
                ([b':', rest @ ..], Some(choice @ Choice { is_in_else: false, .. })) => {
                    choice.is_in_else = true;
                    rest
                }
                ([b')', rest @ ..], Some(Choice { is_in_else: true, .. })) => {
                    choices.pop();
                    rest
                }
                ([b'%', b'(', test @ ..], _) if let Some((holds, rest)) = condition(test, &variable) => {
                    choices.push(Choice { holds, is_in_else: false });
                    rest
                }
                ([b'%', b'<', rest @ ..], _) if is_shown => {
                    self.each_line(&templates.old, self.old, &old).map(|()| rest)?
                }
                ([b'%', b'=', rest @ ..], _) if is_shown => {
                    self.each_line(&templates.common, self.old, &old).map(|()| rest)?
                }
                ([b'%', b'>', rest @ ..], _) if is_shown => {
                    self.each_line(&templates.new, self.new, &new).map(|()| rest)?
                }
                _ if is_shown => self.out.append(|buffer| expand_one(buffer, format, &variable))?,
                _ => expand_one(&mut Vec::new(), format, &variable),
            };
        }
        Ok(())
    }

    fn each_line(&mut self, formats: &Formats, text: &Lines, range: &Range<usize>) -> Result<()> {
        for index in range.clone() {
            let variable = |letter: u8| (letter == b'n').then_some(index as u64 + 1);
            let mut format = &formats.line[..];
            while !format.is_empty() {
                format = match format {
                    [b'%', b'L', rest @ ..] => self.text(text.line(index)).map(|()| rest)?,
                    [b'%', b'l', rest @ ..] => self.text(without_newline(text.line(index))).map(|()| rest)?,
                    _ => self.out.append(|buffer| expand_one(buffer, format, &variable))?,
                };
            }
        }
        Ok(())
    }
}

type Variables<'a> = &'a dyn Fn(u8) -> Option<u64>;

/// Whether the `A=B?` at the start of `text` holds, and what follows it.
fn condition<'t>(text: &'t [u8], variable: Variables) -> Option<(bool, &'t [u8])> {
    let operand = |text: &'t [u8]| leading_digits(text, 10).or_else(|| Some((variable(*text.first()?)?, &text[1..])));
    let (left, rest) = operand(text)?;
    let (right, rest) = operand(rest.strip_prefix(b"=")?)?;
    Some((left == right, rest.strip_prefix(b"?")?))
}

/// Appends the directive or the plain byte that `format` starts with, and returns the rest.
fn expand_one<'f>(out: &mut Vec<u8>, format: &'f [u8], variable: Variables) -> &'f [u8] {
    let (byte, rest) = match format {
        [b'%', b'c', b'\'', b'\\', digits @ ..] if let Some((code, [b'\'', rest @ ..])) = leading_digits(digits, 8) => {
            (code as u8, rest)
        }
        [b'%', b'c', b'\'', byte, b'\'', rest @ ..] | [b'%', byte @ b'%', rest @ ..] => (*byte, rest),
        [b'%', directive @ ..] if let Some(rest) = expand_number(out, directive, variable) => return rest,
        _ => (format[0], &format[1..]),
    };
    out.push(byte);
    rest
}

fn expand_number<'f>(out: &mut Vec<u8>, directive: &'f [u8], variable: Variables) -> Option<&'f [u8]> {
    let (spec, length) = Spec::parse(directive);
    let (&letter, rest) = directive.get(length..)?.split_first()?;
    match spec.conversion {
        b'd' => spec.signed(out, variable(letter)? as i64),
        b'o' | b'x' | b'X' => spec.unsigned(out, variable(letter)?),
        _ => return None,
    };
    Some(rest)
}
