//! Lists of positions such as `1,4-6,9-`, as `cut` and `numfmt` take them.

use std::ops::Range;

use super::number;
use super::quote::value;
use crate::error::Result;

/// The ranges, counted from 0, in order and not overlapping. `of_fields` chooses the words of the errors.
pub fn parse_list(list: &[u8], of_fields: bool) -> Result<Vec<Range<usize>>> {
    let mut ranges = Vec::new();
    let mut rest = list;
    for item in list.split(|byte| b", \t".contains(byte)) {
        ranges.push(parse_range(item, rest, of_fields)?);
        rest = rest.get(item.len() + 1..).unwrap_or_default();
    }
    crate::sort::by(&mut ranges, |a, b| a.start.cmp(&b.start));
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start < kept.end;
        kept.end = kept.end.max(if overlaps { next.end } else { 0 });
        overlaps
    });
    Ok(ranges)
}

/// `rest` is the list from `item` on.
fn parse_range(item: &[u8], rest: &[u8], of_fields: bool) -> Result<Range<usize>> {
    let word = |fields, others| if of_fields { fields } else { others };
    if let Some(at) = item.iter().position(|byte| !byte.is_ascii_digit() && *byte != b'-') {
        fail!("invalid {} {}", word("field value", "byte/character position"), value(&rest[at..]));
    }
    let (first, last) = super::split_once(item, b'-').unwrap_or((item, item));
    if last.contains(&b'-') {
        fail!("invalid {} range", word("field", "byte or character"));
    }
    let position = |digits: &[u8], default| match number::digits(digits) {
        Some(u64::MAX) => fail!("{} {} is too large", word("field number", "byte/character offset"), value(digits)),
        found => Ok(found.map_or(default, |position| position.try_into().unwrap_or(usize::MAX))),
    };
    match (position(first, usize::from(!item.is_empty()))?, position(last, usize::MAX)?) {
        _ if item == b"-" => fail!("invalid range with no endpoint: -"),
        (0, _) => fail!("{} are numbered from 1", word("fields", "byte/character positions")),
        (first, last) if last < first => fail!("invalid decreasing range"),
        (first, last) => Ok(first - 1..last),
    }
}
