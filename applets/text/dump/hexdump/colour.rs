//! `_L[...]` after a conversion: colours that depend on the value or the offset.

use std::ops::RangeInclusive;

use crate::prelude::*;
use crate::text::{number, split_once};

const NAMES: [&str; 8] = ["black", "red", "green", "brown", "blue", "magenta", "cyan", "gray"];

/// `[!]COLOUR[:VALUE][@FROM[-TO]]`.
pub struct Rule {
    /// What goes between `ESC [` and `m`.
    pub code: String,
    is_inverted: bool,
    /// The bytes as they are in the input.
    value: Option<Vec<u8>>,
    offsets: Option<RangeInclusive<u64>>,
}

impl Rule {
    pub fn parse(text: &[u8], size: usize) -> Option<Rule> {
        let (is_inverted, text) = text.strip_prefix(b"!").map_or((false, text), |rest| (true, rest));
        let (text, offsets) = match split_once(text, b'@') {
            Some((text, range)) => {
                let (from, to) = split_once(range, b'-').unwrap_or((range, range));
                (text, Some(number::digits(from)?..=number::digits(to)?))
            }
            None => (text, None),
        };
        let (name, value) = match split_once(text, b':') {
            Some((name, number @ [b'0', ..])) => {
                (name, Some(number::with_radix_prefix(number)?.to_le_bytes()[..size.min(8)].to_vec()))
            }
            Some((name, string)) => (name, Some(string.to_vec())),
            None => (text, None),
        };
        let (weight, name) = match name {
            b"yellow" => ("1;", &b"brown"[..]),
            b"white" => ("1;", &b"gray"[..]),
            _ => name.strip_prefix(b"light").map_or(("", name), |name| ("1;", name)),
        };
        let code = format!("{weight}3{}", NAMES.iter().position(|known| known.as_bytes() == name)?);
        Some(Rule { code, is_inverted, value, offsets })
    }

    pub fn applies(&self, bytes: &[u8], offset: u64) -> bool {
        let has_value = self.value.as_ref().is_none_or(|value| bytes.starts_with(value));
        let is_there = self.offsets.as_ref().is_none_or(|offsets| offsets.contains(&offset));
        if self.value.is_some() { is_there && has_value != self.is_inverted } else { is_there != self.is_inverted }
    }
}

pub fn parse_list(list: &[u8], size: usize) -> Result<Vec<Rule>> {
    let rule = |text| Rule::parse(text, size).ok_or_else(|| error!("bad format {{{}}}", visible(list)));
    list.split(|&byte| byte == b',').map(rule).collect()
}
