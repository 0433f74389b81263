//! What the sets and options of `tr` say should happen to each symbol.

use super::Opt;
use super::set::{Element, Set, Symbol};
use crate::prelude::*;
use crate::text::utf8::{self, Class};

pub struct Rules {
    first: Set,
    second: Option<Set>,
    complements: bool,
    pub deletes: bool,
    pub squeezes: bool,
    /// Places in the first set from this one on are not translated.
    limit: u64,
    /// With `complements`, the bytes that are not in the first set, in order.
    others: Vec<u8>,
}

impl Rules {
    pub fn new(args: &Args<Opt>, first: Set, second: Option<Set>) -> Result<Rules> {
        let fills = |set: &Set| set.elements.iter().filter(|element| matches!(element, Element::Fill(_))).count();
        if fills(&first) > 0 {
            fail!("the [c*] repeat construct may not appear in string1");
        }
        let (complements, deletes, squeezes) =
            (args.has(Opt::Complement), args.has(Opt::Delete), args.has(Opt::SqueezeRepeats));
        match second.as_ref().map_or(0, fills) {
            2.. => fail!("only one [c*] repeat construct may appear in string2"),
            1 if deletes => fail!("the [c*] construct may appear in string2 only when translating"),
            _ => {}
        }
        let mut rules = Rules { first, second, complements, deletes, squeezes, limit: u64::MAX, others: Vec::new() };
        if rules.translates() {
            rules.pair_sets(args.has(Opt::TruncateSet1))?;
        }
        Ok(rules)
    }

    pub fn translates(&self) -> bool {
        self.second.is_some() && !self.deletes
    }

    fn pair_sets(&mut self, truncates: bool) -> Result<()> {
        let Some(second) = &mut self.second else { return Ok(()) };
        if self.complements {
            self.others = (0..=u8::MAX).filter(|&byte| !self.first.contains(byte.into())).collect();
        }
        let wanted = if self.complements { self.others.len() as u64 } else { self.first.len() };
        let missing = wanted.saturating_sub(second.len());
        for element in &mut second.elements {
            match *element {
                Element::Fill(symbol) => *element = Element::Repeat(symbol, missing),
                Element::Equivalent(_) => fail!("[=c=] expressions may not appear in string2 when translating"),
                Element::Class(class, _) if !is_case(class) => fail!(
                    "when translating, the only character classes that may appear in\nstring2 are 'upper' and 'lower'"
                ),
                _ => {}
            }
        }
        if !self.complements {
            check_case_pairs(&self.first, second)?;
        }
        match second.elements.last() {
            _ if truncates => self.limit = second.len(),
            _ if second.len() >= wanted => {}
            None => {
                let error = error!("when not truncating set1, string2 must be non-empty");
                return Err(error.hint("tr cannot translate to nothing. To delete, give one set and -d: tr -d SET"));
            }
            Some(Element::Class(..)) => fail!(
                "when translating with string1 longer than string2,\nthe latter string must not end with a character class"
            ),
            Some(_) => {}
        }
        let has_class = self.first.elements.iter().any(|element| matches!(element, Element::Class(..)));
        if self.complements
            && has_class
            && (second.len().max(if truncates { 0 } else { wanted }) != wanted || !is_uniform(second))
        {
            fail!(
                "when translating with complemented character classes,\nstring2 must map all characters in the domain to one"
            );
        }
        Ok(())
    }

    pub fn changes(&self, byte: u8) -> bool {
        self.is_deleted(byte.into()) || self.translation(byte.into()) != byte.into()
    }

    pub fn is_deleted(&self, symbol: Symbol) -> bool {
        self.deletes && self.first.contains(symbol) != self.complements
    }

    /// Asked about a symbol after its translation.
    pub fn is_squeezed(&self, symbol: Symbol) -> bool {
        self.squeezes
            && match &self.second {
                Some(second) => second.contains(symbol),
                None => self.first.contains(symbol) != self.complements,
            }
    }

    pub fn translation(&self, symbol: Symbol) -> Symbol {
        self.try_translation(symbol).unwrap_or(symbol)
    }

    fn try_translation(&self, symbol: Symbol) -> Option<Symbol> {
        let second = self.second.as_ref().filter(|_| !self.deletes)?;
        let place = match self.complements {
            false => self.first.place_of(symbol, self.limit)?,
            true if self.first.contains(symbol) => return None,
            true => self.others.partition_point(|&other| Symbol::from(other) < symbol) as u64,
        };
        let (element, within) =
            second.element_at(place.min(second.len().checked_sub(1)?)).filter(|_| place < self.limit)?;
        match (element, self.first.element_at(place), char::from_u32(symbol)) {
            (&Element::Class(case, _), Some((Element::Class(..), _)), Some(c))
                if !self.complements && !c.is_ascii() =>
            {
                Some(if case == Class::Upper { utf8::to_upper(c) } else { utf8::to_lower(c) }.into())
            }
            _ => Some(element.symbol_at(within)),
        }
    }
}

fn is_case(class: Class) -> bool {
    matches!(class, Class::Upper | Class::Lower)
}

/// A case in the second set must face one in the first.
fn check_case_pairs(first: &Set, second: &Set) -> Result<()> {
    for (place, _) in second.places().filter(|(_, element)| matches!(element, Element::Class(..))) {
        if place <= first.len()
            && !matches!(first.element_at(place), Some((&Element::Class(class, _), 0)) if is_case(class))
        {
            fail!("misaligned [:upper:] and/or [:lower:] construct");
        }
    }
    Ok(())
}

fn is_uniform(set: &Set) -> bool {
    let present = || set.elements.iter().filter(|element| element.len() > 0);
    let first = present().next().map(|element| element.symbol_at(0));
    present().all(|element| Some(element.symbol_at(0)) == first && Some(element.symbol_at(element.len() - 1)) == first)
}
