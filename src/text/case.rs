//! Upper and lower case, one character to one. The standard library's tables list every character, in 24 kB.
//! `build.rs` reads them and writes the same as runs.

/// Each `step`th character from `first`, as far as `first + span`, has its other case `distance` away.
struct Run {
    first: u32,
    span: u8,
    step: u8,
    distance: i32,
}

include!(concat!(env!("OUT_DIR"), "/case.rs"));

fn convert(c: char, runs: &[Run]) -> char {
    let code = u32::from(c);
    let other = runs[..runs.partition_point(|run| run.first <= code)].last().and_then(|run| {
        let place = code - run.first;
        let is_member = place <= run.span.into() && place & u32::from(run.step - 1) == 0;
        char::from_u32(code.wrapping_add_signed(run.distance)).filter(|_| is_member)
    });
    other.unwrap_or(c)
}

/// The upper case of `c`, if that is a single character.
pub fn to_upper(c: char) -> char {
    if c.is_ascii() { c.to_ascii_uppercase() } else { convert(c, TO_UPPER) }
}

pub fn to_lower(c: char) -> char {
    if c.is_ascii() { c.to_ascii_lowercase() } else { convert(c, TO_LOWER) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_character_agrees_with_the_standard_library() {
        for c in '\0'..'\u{20000}' {
            let upper = Some(c.to_uppercase()).filter(|upper| upper.len() == 1).and_then(|mut upper| upper.next());
            assert_eq!((super::to_upper(c), Some(super::to_lower(c))), (upper.unwrap_or(c), c.to_lowercase().next()));
        }
    }
}
