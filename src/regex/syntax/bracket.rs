//! POSIX bracket expressions.

use super::{Cursor, Parsed, Unit};
use crate::regex::class::{Class, ClassBuilder};
use crate::regex::{Dialect, SyntaxError};

const UNMATCHED: &str = "Unmatched [, [^, [:, [., or [=";

enum Member<'a> {
    Unit(Unit),
    Named(&'a [u8]),
}

/// Reads what follows the `[` at `start`.
pub fn parse(cursor: &mut Cursor, start: usize) -> Parsed<Class> {
    let negated = cursor.eat(b"^");
    let first = cursor.at;
    if cursor.peek().is_none() {
        return Err(unclosed("Invalid regular expression", start));
    }
    let mut class = ClassBuilder::new(&cursor.options);
    while cursor.at == first || !cursor.eat(b"]") {
        let at = cursor.at;
        match member(cursor, start)? {
            Member::Named(name) if class.add_named(name, false) => {}
            Member::Named(_) => {
                let hint = "the classes are alnum, alpha, blank, cntrl, digit, graph, lower, print, punct, space, upper and xdigit";
                return Err(cursor.error("Invalid character class name", at).hint(hint));
            }
            Member::Unit(low) if sees_range(cursor) => {
                cursor.at += 1;
                match member(cursor, start)? {
                    Member::Unit(high) if is_ordered(low, high, cursor) => class.add_range(low, high),
                    Member::Unit(_) if cursor.options.forgives_repeats_and_ranges => {}
                    _ => return Err(bad_range(cursor, at)),
                }
            }
            Member::Unit(unit) => class.add_range(unit, unit),
        }
        if sees_range(cursor) {
            cursor.at += 1;
            return Err(bad_range(cursor, at));
        }
    }
    check_bare_name(cursor, first, start)?;
    if negated && cursor.options.multi_line {
        class.add_line_ends();
    }
    Ok(class.finish(negated))
}

fn sees_range(cursor: &Cursor) -> bool {
    matches!(cursor.rest(), [b'-', next, ..] if *next != b']')
}

fn is_ordered(low: Unit, high: Unit, cursor: &Cursor) -> bool {
    match (low, high) {
        (Unit::Byte(low), Unit::Byte(high)) if cursor.options.ignore_case => {
            low.to_ascii_uppercase() <= high.to_ascii_uppercase()
        }
        _ => low <= high,
    }
}

fn member<'a>(cursor: &mut Cursor<'a>, start: usize) -> Parsed<Member<'a>> {
    let at = cursor.at;
    if let [b'[', mark @ (b':' | b'.' | b'='), ..] = *cursor.rest() {
        cursor.at += 2;
        let name = cursor.until(&[mark, b']']).ok_or_else(|| unclosed(UNMATCHED, at))?;
        return match Unit::first_of(name, cursor.options.charset) {
            _ if mark == b':' => Ok(Member::Named(name)),
            Some((unit, length)) if length == name.len() => Ok(Member::Unit(unit)),
            _ => Err(cursor.error("Invalid collation character", at)),
        };
    }
    if cursor.options.dialect == Dialect::Awk {
        cursor.eat(b"\\");
    }
    cursor.next_unit().map(Member::Unit).ok_or_else(|| unclosed(UNMATCHED, start))
}

/// Refuses `[:space:]`, which is valid but never what was meant. Only grep and sed do so.
fn check_bare_name(cursor: &Cursor, first: usize, start: usize) -> Parsed<()> {
    let strict = cursor.options.lenient || cursor.options.escapes;
    match &cursor.text[first..cursor.at - 1] {
        [b':', name @ .., b':']
            if strict && name.iter().any(|&byte| byte != b':') && !name.iter().any(|byte| b"-[".contains(byte)) =>
        {
            let hint = "a class name works only inside a bracket expression, so add a second pair of brackets";
            Err(cursor.error(SyntaxError::BARE_CLASS, start).hint(hint))
        }
        _ => Ok(()),
    }
}

fn unclosed(message: &'static str, start: usize) -> SyntaxError {
    SyntaxError::new(message, start..start + 1).hint("this \"[\" is never closed. To match a bracket, write \\[")
}

fn bad_range(cursor: &Cursor, start: usize) -> SyntaxError {
    let hint =
        "a range goes from a lower character to a higher one. To match \"-\" itself, put it last in the brackets";
    cursor.error("Invalid range end", start).hint(hint)
}
