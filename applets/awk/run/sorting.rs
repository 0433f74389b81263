//! Walking an array, in order if the program asks for one: `for (key in array)`, `asort` and `asorti`.

use std::cmp::Ordering;

use super::Machine;
use super::operands::Values;
use crate::applets::awk::bytecode::{Operand, Register, Special};
use crate::applets::awk::data::{Array, ArrayRef, Key, Keys, Str, Value};
use crate::prelude::*;

/// How many levels of subarrays `asort` copies.
const MAX_COPY_DEPTH: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum SortBy {
    Index,
    Value,
}

#[derive(Clone, Copy, PartialEq)]
enum SortAs {
    Text,
    Number,
    /// Numbers, then strings.
    Type,
}

enum Order {
    Unsorted,
    Fixed { by: SortBy, kind: SortAs, is_descending: bool },
    Function(u16),
}

/// An element while it is being sorted.
struct Item {
    index: Value,
    value: Value,
}

/// What a fixed order compares, in this sequence, worked out once for each element.
struct SortKey {
    /// Subarrays come last. By type, unset values come first and strings after numbers.
    rank: u8,
    number: f64,
    /// Left out for a number, whose text matters only if it ties with a string.
    text: Option<Str>,
}

impl Machine<'_, '_> {
    pub(super) fn begin_keys(&mut self, array: Register) -> Result<()> {
        let array = self.values.array(array)?;
        let mut keys = array.borrow().keys();
        if let Some(name) = self.special_element(Special::Procinfo, Key::Text(b"sorted_in")) {
            let order = self.order_named(&name, Order::Unsorted)?;
            let items = items(&array.borrow(), &keys);
            keys.rearrange(&self.sort(&items, order)?);
        }
        self.loops.push((keys, 0));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn next_key(&mut self, to: Register) -> Result<bool> {
        let Some((keys, position)) = self.loops.last_mut() else { return Ok(false) };
        let Some(key) = keys.get(*position) else { return Ok(false) };
        *position += 1;
        match key {
            Key::Integer(integer) if keys.has_numbers => self.values.set_number(to, integer as f64)?,
            _ => self.values.set_text(to, key.spelling(&mut itoa::Buffer::new()))?,
        }
        Ok(true)
    }

    pub(super) fn asort(&mut self, arguments: &[Operand], by: SortBy) -> Result<usize> {
        let source = self.array_argument(arguments[0], "asort: first")?;
        let target = arguments.get(1).map(|&target| self.array_argument(target, "asort: second")).transpose()?;
        let name = arguments.get(2).map(|&name| self.values.owned_text(name)).transpose()?.unwrap_or_default();
        let kind = if by == SortBy::Index { SortAs::Text } else { SortAs::Type };
        let order = self.order_named(&name, Order::Fixed { by, kind, is_descending: false })?;
        let mut items = items(&source.borrow(), &source.borrow().keys());
        let mut sorted = Array::default();
        sorted.claim();
        for (index, position) in (1..).zip(self.sort(&items, order)?) {
            let Item { index: old_index, value } = &mut items[position];
            let value = std::mem::take(if by == SortBy::Index { old_index } else { value });
            *sorted.entry(Key::Integer(index)) = if target.is_some() { deep_copy(&value, 0)? } else { value };
        }
        target.unwrap_or(source).replace(sorted);
        Ok(items.len())
    }

    fn order_named(&self, name: &[u8], default: Order) -> Result<Order> {
        let fixed = |by, kind, direction: &[u8]| match direction {
            b"asc" | b"desc" => Some(Order::Fixed { by, kind, is_descending: direction == b"desc" }),
            _ => None,
        };
        let order = match name.split(|&byte| byte == b'_').collect::<Vec<_>>()[..] {
            [b""] => Some(default),
            [b"@unsorted"] => Some(Order::Unsorted),
            [b"@ind", b"str", direction] => fixed(SortBy::Index, SortAs::Text, direction),
            [b"@ind", b"num", direction] => fixed(SortBy::Index, SortAs::Number, direction),
            [b"@val", b"str", direction] => fixed(SortBy::Value, SortAs::Text, direction),
            [b"@val", b"num", direction] => fixed(SortBy::Value, SortAs::Number, direction),
            [b"@val", b"type", direction] => fixed(SortBy::Value, SortAs::Type, direction),
            _ => self.function_named(name).map(Order::Function),
        };
        order.ok_or_else(|| {
            error!("sort comparison function `{}' is not defined", visible(name))
                .hint("the fixed orders are @ind_str, @ind_num, @val_str, @val_num and @val_type, with _asc or _desc")
        })
    }

    /// The positions of `items` in sorted order.
    fn sort(&mut self, items: &[Item], order: Order) -> Result<Vec<usize>> {
        match order {
            Order::Unsorted => Ok((0..items.len()).collect()),
            Order::Fixed { by, kind, is_descending } => {
                let mut positions = self.values.sort_ascending(items, by, kind);
                if is_descending {
                    positions.reverse();
                }
                Ok(positions)
            }
            Order::Function(function) => self.sort_by_function(items, function),
        }
    }

    fn sort_by_function(&mut self, items: &[Item], function: u16) -> Result<Vec<usize>> {
        let mut failure = None;
        let positions = crate::sort::order(items.len(), &mut |a, b| {
            if failure.is_some() {
                return Ordering::Equal;
            }
            let arguments = [&items[a].index, &items[a].value, &items[b].index, &items[b].value].map(Value::copy);
            let result = self.call_back(function, arguments).map_err(|error| failure = Some(error));
            result.map_or(Ordering::Equal, |number| compare_numbers(number, 0.0))
        });
        failure.map_or(Ok(positions), Err)
    }
}

impl Values<'_> {
    /// Ties between values are broken by their text, and then by their indices.
    fn sort_ascending(&self, items: &[Item], by: SortBy, kind: SortAs) -> Vec<usize> {
        let subject =
            |position: usize| if by == SortBy::Index { &items[position].index } else { &items[position].value };
        let keys: Vec<SortKey> = (0..items.len()).map(|position| self.sort_key(subject(position), kind)).collect();
        let text = |position: usize| keys[position].text.clone().unwrap_or_else(|| self.to_str(subject(position)));
        let index = |position: usize| items[position].index.as_str().map(|index| &index[..]);
        crate::sort::order(items.len(), &mut |a, b| {
            let (left, right) = (&keys[a], &keys[b]);
            let by_text = || match (&left.text, &right.text) {
                (None, None) => Ordering::Equal,
                (Some(left), Some(right)) => left[..].cmp(right),
                _ => text(a)[..].cmp(&text(b)),
            };
            let by_number = left.rank.cmp(&right.rank).then(compare_numbers(left.number, right.number));
            by_number.then_with(by_text).then_with(|| index(a).cmp(&index(b)))
        })
    }

    fn sort_key(&self, value: &Value, kind: SortAs) -> SortKey {
        let text = || {
            let text = self.to_str(value);
            Some(if self.ignores_case { Str::new(&self.folded(&text)) } else { text })
        };
        match (kind, value, value.as_numeric()) {
            _ if value.as_array().is_some() => SortKey { rank: 3, number: 0.0, text: None },
            (SortAs::Number, Value::Number(bits), _) => SortKey { rank: 1, number: bits.get(), text: None },
            (SortAs::Number, ..) => SortKey { rank: 1, number: value.to_number(), text: text() },
            (SortAs::Type, Value::Number(_) | Value::Input(_), Some(number)) => SortKey { rank: 1, number, text: None },
            (SortAs::Type, _, Some(_)) => SortKey { rank: 0, number: 0.0, text: None },
            _ => SortKey { rank: 2, number: 0.0, text: text() },
        }
    }
}

/// NaN comes after every number.
#[inline(always)]
fn compare_numbers(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

fn items(array: &Array, keys: &Keys) -> Vec<Item> {
    let item = |key: Key| Item {
        index: Value::text(key.spelling(&mut itoa::Buffer::new())),
        value: array.get(key).map(Value::copy).unwrap_or_default(),
    };
    keys.iter().map(item).collect()
}

/// A copy that shares no subarray with the original.
fn deep_copy(value: &Value, depth: usize) -> Result<Value> {
    let Value::Array(array) = value else { return Ok(value.clone()) };
    if depth > MAX_COPY_DEPTH {
        fail!("asort: subarrays are nested too deeply to copy (the limit is {MAX_COPY_DEPTH} levels)");
    }
    let (array, copy) = (array.borrow(), ArrayRef::default());
    for key in array.keys().iter() {
        *copy.borrow_mut().entry(key) = deep_copy(array.get(key).unwrap_or(&Value::Untyped), depth + 1)?;
    }
    if array.is_claimed() {
        copy.borrow_mut().claim();
    }
    Ok(Value::Array(copy))
}
