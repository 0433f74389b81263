//! The operators of `${...}` that change a value: trimming, replacing, slicing, case and `@`.

use std::borrow::Cow;

use super::characters::Characters;
use super::parameter::Held;
use super::{Builder, Purpose, Quoting};
use crate::applets::sh::interactive::prompt;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Arith, CaseChange, Occurrence, ParamOp, Part, Side, Word};
use crate::applets::sh::vars::{Attributes, Value, quoted_for_reuse};
use crate::applets::sh::{Flow, Shell, arith};
use crate::text::glob::{self, Glob, Reach};
use crate::text::number::to_count;
use crate::text::{Charset, escape, utf8};

type Change<'a> = &'a dyn for<'t> Fn(&'t [u8]) -> Cow<'t, [u8]>;

impl Shell {
    pub(super) fn apply_operator(
        &mut self,
        operator: &ParamOp,
        held: &Held,
        quoting: Quoting,
        out: &mut Builder,
    ) -> Flow<()> {
        match operator {
            ParamOp::Trim { side, longest, pattern } => {
                let pattern = self.expand_pattern_for(held, pattern)?;
                let reach = if *longest { Reach::Longest } else { Reach::Shortest };
                self.emit_each(held, &|text| self.trim(text, &pattern, *side, reach).into(), quoting, out);
                self.give_back(pattern);
            }
            ParamOp::Replace { which, pattern, replacement } => {
                let may_anchor = *which == Occurrence::First
                    && matches!(pattern.parts.first(), Some(Part::Param(_) | Part::Command(_)));
                let mut pattern = self.expand_pattern_for(held, pattern)?;
                // The `#` or `%` that anchors a pattern may come out of an expansion.
                let which = match pattern.first() {
                    Some(b'#' | b'%') if may_anchor => {
                        Occurrence::At(if pattern.remove(0) == b'#' { Side::Start } else { Side::End })
                    }
                    _ => *which,
                };
                let takes_match = self.option(Opt::PatsubReplacement);
                let replacement = match replacement.as_ref().filter(|_| held.has_value()) {
                    Some(word) => {
                        self.expand_for(if takes_match { Purpose::Replacement } else { Purpose::Text }, word)?
                    }
                    None => Vec::new(),
                };
                let pieces = if takes_match { pieces_around_matches(&replacement) } else { vec![replacement] };
                self.emit_each(held, &|text| self.replace(text, &pattern, which, &pieces).into(), quoting, out);
                self.give_back(pattern);
            }
            ParamOp::Case { change, all, pattern } => {
                let pattern = self.expand_pattern_for(held, pattern)?;
                self.emit_each(held, &|text| self.change_case(text, *change, *all, &pattern).into(), quoting, out);
            }
            ParamOp::Slice { offset, length } => self.slice(held, offset, length.as_deref(), quoting, out)?,
            ParamOp::Transform(letter) => {
                let values = self.transform(*letter, held)?;
                self.emit_as(held, &mut values.iter().map(Vec::as_slice), quoting, out);
            }
            _ => {}
        }
        Ok(())
    }

    /// With nothing to match it against, a pattern is not expanded.
    fn expand_pattern_for(&mut self, held: &Held, pattern: &Word) -> Flow<Vec<u8>> {
        if held.has_value() { self.expand_for(Purpose::Pattern, pattern) } else { Ok(Vec::new()) }
    }

    fn emit_each(&self, held: &Held, change: Change, quoting: Quoting, out: &mut Builder) {
        match held.single() {
            Some(text) => self.emit(&change(text), quoting, out),
            None => {
                let changed: Vec<_> = held.list().into_iter().map(change).collect();
                self.emit_as(held, &mut changed.iter().map(|text| &**text), quoting, out);
            }
        }
    }

    fn trim<'t>(&self, text: &'t [u8], pattern: &[u8], side: Side, reach: Reach) -> &'t [u8] {
        let glob = Glob::new(pattern, glob::Options { ignore_case: false, ..self.glob_options(pattern, text) });
        match side {
            Side::Start => &text[glob.prefix(text, reach).unwrap_or(0)..],
            Side::End => &text[..glob.suffix(text, reach).unwrap_or(text.len())],
        }
    }

    /// The matched text goes between each two of `pieces`.
    fn replace(&self, text: &[u8], pattern: &[u8], which: Occurrence, pieces: &[Vec<u8>]) -> Vec<u8> {
        let glob = Glob::new(pattern, self.glob_options(pattern, text));
        let charset = self.charset_for(text);
        let (mut result, mut done) = (Vec::with_capacity(text.len()), 0);
        loop {
            let found = match which {
                Occurrence::At(Side::Start) => glob.prefix(text, Reach::Longest).map(|end| 0..end),
                Occurrence::At(Side::End) => glob.suffix(text, Reach::Longest).map(|start| start..text.len()),
                _ if pattern.is_empty() => None,
                _ => glob.find(text, done),
            };
            let Some(found) = found else { break };
            result.extend_from_slice(&text[done..found.start]);
            for (index, piece) in pieces.iter().enumerate() {
                result.extend_from_slice(if index > 0 { &text[found.clone()] } else { b"" });
                result.extend_from_slice(piece);
            }
            done = found.end + if found.is_empty() { charset.offset(&text[found.end..], 1) } else { 0 };
            result.extend_from_slice(&text[found.end..done]);
            if which != Occurrence::All || done == text.len() {
                break;
            }
        }
        result.extend_from_slice(&text[done..]);
        result
    }

    fn change_case(&self, text: &[u8], change: CaseChange, all: bool, pattern: &[u8]) -> Vec<u8> {
        let convert: fn(char) -> char = match change {
            CaseChange::Upper => utf8::to_upper,
            CaseChange::Lower => utf8::to_lower,
            CaseChange::Toggle => |c| if utf8::to_lower(c) == c { utf8::to_upper(c) } else { utf8::to_lower(c) },
        };
        let charset = self.charset_for(text);
        let (affected, rest) = text.split_at(if all { text.len() } else { charset.offset(text, 1) });
        let glob = Glob::new(pattern, glob::Options { ignore_case: false, ..self.glob_options(pattern, text) });
        let mut result = Vec::with_capacity(text.len());
        for (c, bytes) in charset.chars(affected) {
            match c {
                Some(c) if pattern.is_empty() || glob.matches(bytes) => utf8::push(&mut result, convert(c)),
                _ => result.extend_from_slice(bytes),
            }
        }
        result.extend_from_slice(rest);
        result
    }

    fn slice(
        &mut self,
        held: &Held,
        offset: &Arith,
        length: Option<&Arith>,
        quoting: Quoting,
        out: &mut Builder,
    ) -> Flow<()> {
        if !held.has_value() {
            return Ok(());
        }
        let offset = arith::evaluate(offset, self)?;
        let length = length.map(|length| arith::evaluate(length, self)).transpose()?;
        let scalar = held.variable().filter(|(variable, _)| !variable.has(Attributes::ARRAY));
        if let Some(text) = held.single().or_else(|| scalar?.0.value.scalar()) {
            let characters = self.characters(held, text);
            self.emit(substring(text, offset, length, &characters)?, quoting, out);
            return Ok(());
        }
        let count = match length {
            Some(negative @ ..0) => return Err(error!("{negative}: substring expression < 0").into()),
            _ => length.map_or(usize::MAX, |length| to_count(length as u64)),
        };
        let from = |end: i64| {
            Some(if offset < 0 { offset + end } else { offset }).filter(|start| *start >= 0).unwrap_or(i64::MAX)
        };
        let values: &mut dyn Iterator<Item = &[u8]> = match (held, held.variable().map(|(variable, _)| &variable.value))
        {
            (_, Some(array @ Value::Indexed(elements))) => &mut elements.values_from(from(array.end())),
            (Held::Arguments(arguments, _), _) => {
                let first = to_count(from(arguments.len() as i64 + 1) as u64);
                &mut (first..=arguments.len()).filter_map(|position| match position {
                    0 => Some(&self.name[..]),
                    _ => arguments.get(position - 1),
                })
            }
            // An associative array counts from 1, and takes 0 for 1 as well.
            (_, value) => &mut held
                .list()
                .into_iter()
                .skip(to_count(from(value.map_or(0, Value::end) + 1) as u64).saturating_sub(1)),
        };
        self.emit_as(held, &mut values.take(count), quoting, out);
        Ok(())
    }

    fn transform(&mut self, letter: u8, held: &Held) -> Flow<Vec<Vec<u8>>> {
        let charset = self.charset();
        let array = held.variable().filter(|(variable, _)| held.spread().is_some() && variable.has(Attributes::ARRAY));
        let letters = held.variable().map(|(variable, _)| variable.attributes.letters());
        match (letter, array.map(|(variable, _)| &variable.value)) {
            (b'A', _) => return Ok(self.recreation(held, charset)),
            (b'a', _) if held.list().is_empty() => return Ok(letters.into_iter().collect()),
            (b'K', Some(array)) => {
                let mut text = array.quoted_pairs(charset).as_flattened().join(&b' ');
                text.extend((matches!(array, Value::Associative(_)) && array.count() > 0).then_some(b' '));
                return Ok(vec![text]);
            }
            (b'k', Some(array)) => {
                return Ok(array
                    .keys()
                    .into_iter()
                    .zip(array.values())
                    .flat_map(|(key, value)| [key, value.to_vec()])
                    .collect());
            }
            _ => {}
        }
        let mut changed = Vec::new();
        for text in held.list() {
            changed.push(match letter {
                b'a' => letters.clone().unwrap_or_default(),
                b'E' => escape::ansi_c(text, charset),
                b'P' => self.check_stack().and_then(|()| prompt::expand(self, text))?,
                b'U' | b'u' => self.change_case(text, CaseChange::Upper, letter == b'U', b""),
                b'L' => self.change_case(text, CaseChange::Lower, true, b""),
                b'Q' | b'K' | b'k' => quoted_for_reuse(text, charset),
                _ => {
                    self.complain(error!("@{}: bad substitution", char::from(letter)));
                    return Err(self.fatal());
                }
            });
        }
        Ok(changed)
    }

    /// The words of a command that gives the parameter its value and attributes.
    fn recreation(&self, held: &Held, charset: Charset) -> Vec<Vec<u8>> {
        let Some((variable, id)) = held.variable() else {
            let quoted = held.list().into_iter().map(|text| quoted_for_reuse(text, charset));
            let is_list = matches!(held, Held::Arguments(arguments, _) if arguments.len() > 0);
            return if is_list {
                [b"set".to_vec(), b"--".to_vec()].into_iter().chain(quoted).collect()
            } else {
                Vec::new()
            };
        };
        let name = self.vars.name(id);
        let operand = match held.single() {
            Some(text) => [name, &b"="[..], &quoted_for_reuse(text, charset)].concat(),
            None if held.spread().is_some() => variable.assignment(name, charset, quoted_for_reuse),
            None => name.to_vec(),
        };
        match variable.attributes.letters() {
            letters if !letters.is_empty() => vec![b"declare".to_vec(), [&b"-"[..], &letters].concat(), operand],
            _ if variable.is_set() => vec![operand],
            _ => Vec::new(),
        }
    }
}

/// A replacement cut at each `&` that has no backslash before it.
fn pieces_around_matches(mut replacement: &[u8]) -> Vec<Vec<u8>> {
    let (mut pieces, mut piece) = (Vec::new(), Vec::new());
    loop {
        replacement = match replacement {
            [b'&', rest @ ..] => {
                pieces.push(std::mem::take(&mut piece));
                rest
            }
            [b'\\', byte @ (b'&' | b'\\'), rest @ ..] | [byte, rest @ ..] => {
                piece.push(*byte);
                rest
            }
            [] => break,
        };
    }
    pieces.push(piece);
    pieces
}

fn substring<'t>(text: &'t [u8], offset: i64, length: Option<i64>, characters: &Characters) -> Flow<&'t [u8]> {
    let count = characters.count as i64;
    let start = if offset < 0 { offset + count } else { offset };
    if !(0..=count).contains(&start) {
        return Ok(b"");
    }
    let length = match length {
        Some(negative @ ..0) if negative + count < start => {
            return Err(error!("{negative}: substring expression < 0").into());
        }
        Some(negative @ ..0) => negative + count - start,
        _ => length.unwrap_or(count),
    };
    Ok(characters.slice(text, to_count(start as u64), to_count(length as u64)))
}
