//! Comparing two operands of any type.

use std::cmp::Ordering;

use super::operands::{Text, Values};
use crate::applets::awk::bytecode::Operand;
use crate::applets::awk::data::Value;
use crate::prelude::*;

impl Values<'_> {
    /// Compares as numbers if both operands are numeric, and as strings otherwise. `None` if one is NaN.
    #[inline(never)]
    pub fn compare(&mut self, left: Operand, right: Operand) -> Result<Option<Ordering>> {
        if !self.is_text(right)
            && let Some(left) = self.numeric(left)?
            && let Some(right) = self.numeric(right)?
        {
            return Ok(left.partial_cmp(&right));
        }
        let (left, right) = (self.text(left)?, self.text(right)?);
        Ok(Some(self.compare_text(self.bytes(left), self.bytes(right))))
    }

    #[inline(always)]
    fn is_text(&self, operand: Operand) -> bool {
        matches!(self.registers.get(operand.index()), Some(Value::Text(_)))
    }

    #[inline(never)]
    pub fn are_equal(&mut self, left: Operand, right: Operand) -> Result<bool> {
        if !self.is_text(right) || self.ignores_case {
            return Ok(self.compare(left, right)? == Some(Ordering::Equal));
        }
        let left = self.text(left)?;
        Ok(match (self.bytes(left), self.bytes(Text::Register(right.index()))) {
            ([left], [right]) => left == right,
            (left, right) => left == right,
        })
    }

    #[inline(always)]
    fn compare_text(&self, left: &[u8], right: &[u8]) -> Ordering {
        match (left.first(), right.first()) {
            _ if self.ignores_case => self.compare_folded(left, right),
            (Some(left), Some(right)) if left != right => left.cmp(right),
            _ => left.cmp(right),
        }
    }

    #[inline(never)]
    fn compare_folded(&self, left: &[u8], right: &[u8]) -> Ordering {
        if left.is_ascii() && right.is_ascii() {
            return left.iter().map(u8::to_ascii_lowercase).cmp(right.iter().map(u8::to_ascii_lowercase));
        }
        self.folded(left).cmp(&self.folded(right))
    }

    /// The text as `IGNORECASE` sees it.
    #[cold]
    pub fn folded(&self, text: &[u8]) -> Vec<u8> {
        let mut folded = Vec::with_capacity(text.len());
        self.charset.push_mapped(&mut folded, text, crate::text::utf8::to_lower);
        folded
    }
}
