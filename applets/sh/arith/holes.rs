//! The expansions inside an expression, and their values in one evaluation.

use super::{Scope, token};
use crate::applets::sh::syntax::ast::Part;

/// Stands for an expansion in a template. Shell text never holds this byte.
pub const HOLE: u8 = 0;

pub fn template(parts: &[Part]) -> Vec<u8> {
    let mut text = Vec::new();
    for part in parts {
        match part {
            Part::Literal(literal) | Part::Quoted(literal) => text.extend_from_slice(literal),
            Part::DoubleQuoted(inner) => text.append(&mut template(inner)),
            _ => text.push(HOLE),
        }
    }
    text
}

pub fn count(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == HOLE).count()
}

/// A hole that stands where a number could.
pub struct OperandHole {
    pub index: usize,
    /// With a negative number in it, `a-$x` would read as `a--` and more.
    pub follows_minus: bool,
}

/// The value of each hole, with a `HOLE` after it.
#[derive(Default)]
pub struct Holes(Vec<u8>);

impl Holes {
    pub fn expand<S: Scope>(&mut self, parts: &[Part], scope: &mut S) -> Result<(), S::Error> {
        for part in parts {
            match part {
                Part::Literal(_) | Part::Quoted(_) => {}
                Part::DoubleQuoted(inner) => self.expand(inner, scope)?,
                _ => {
                    self.0.reserve(32);
                    scope.expand(std::slice::from_ref(part), &mut self.0)?;
                    self.0.push(HOLE);
                }
            }
        }
        Ok(())
    }

    fn values(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(|&byte| byte == HOLE)
    }

    pub fn number(&self, index: usize) -> Option<i64> {
        token::signed_decimal(self.values().nth(index)?)
    }

    #[inline(always)]
    pub fn are_numbers(&self, holes: &[OperandHole]) -> bool {
        holes.iter().all(|hole| self.number(hole.index).is_some_and(|number| number > 0 || !hole.follows_minus))
    }

    /// `text` with its holes filled, the first of them being hole number `first`.
    pub fn fill(&self, text: &[u8], first: usize, escape: Escape) -> Vec<u8> {
        let mut values = self.values().skip(first);
        let mut filled = Vec::with_capacity(text.len() + self.0.len());
        for &byte in text {
            if byte != HOLE {
                filled.push(byte);
                continue;
            }
            for &byte in values.next().unwrap_or_default() {
                if escape == Escape::Backslashes && b"\\'\"$`~".contains(&byte) {
                    filled.push(b'\\');
                }
                filled.push(byte);
            }
        }
        filled
    }

    /// Fills the holes that are operands or operators. Those in subscripts stay, so that a key is never read as
    /// syntax or expanded twice.
    pub fn fill_outside_subscripts(&self, template: &[u8]) -> (Vec<u8>, Holes) {
        let (mut text, mut kept, mut values) =
            (Vec::with_capacity(template.len() + self.0.len()), Vec::new(), self.values());
        let mut depth = 0_usize;
        for &byte in template {
            match byte {
                b'[' => depth += 1,
                b']' => depth = depth.saturating_sub(1),
                HOLE if depth == 0 => {
                    text.extend_from_slice(values.next().unwrap_or_default());
                    continue;
                }
                HOLE => {
                    kept.extend_from_slice(values.next().unwrap_or_default());
                    kept.push(HOLE);
                }
                _ => {}
            }
            text.push(byte);
        }
        (text, Holes(kept))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Escape {
    Nothing,
    /// The result will be parsed as a word.
    Backslashes,
}
