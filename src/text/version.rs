//! The order of names that hold version numbers, as in `sort -V` and `ls -v`.

use std::cmp::Ordering;

/// `~` sorts before even the end of a run of text.
const TILDE: u8 = 1;
const END: u8 = 2;
const FIRST_LETTER: u8 = 3;

/// Names that differ only in leading zeros are equal.
pub fn compare(a: &[u8], b: &[u8]) -> Ordering {
    let key = |name: &[u8]| {
        let mut key = Vec::with_capacity(4 * name.len() + 8);
        push_key(&mut key, name);
        key
    };
    key(a).cmp(&key(b))
}

/// Appends bytes whose plain order is the version order of `name`. No key is the start of another.
pub fn push_key(key: &mut Vec<u8>, name: &[u8]) {
    key.push(match name {
        b"" => 0,
        b"." => 1,
        b".." => 2,
        [b'.', ..] => 3,
        _ => 4,
    });
    push_runs(key, without_extensions(name));
    push_runs(key, name);
}

/// Drops endings such as `.tar.gz`, which count only between names that are otherwise equal.
fn without_extensions(mut name: &[u8]) -> &[u8] {
    while let Some(dot) = name.iter().rposition(|&byte| !byte.is_ascii_alphanumeric() && byte != b'~')
        && matches!(name[dot..], [b'.', first, ..] if !first.is_ascii_digit())
    {
        name = &name[..dot];
    }
    name
}

fn push_runs(key: &mut Vec<u8>, mut rest: &[u8]) {
    let take = |rest: &mut &[u8], wanted: fn(&u8) -> bool| {
        let count = rest.iter().take_while(|byte| wanted(byte)).count();
        *rest = &rest[count..];
        count
    };
    loop {
        let text = rest;
        key.extend(text[..take(&mut rest, |byte| !byte.is_ascii_digit())].iter().map(|&byte| weight(byte)));
        key.push(END);
        take(&mut rest, |&byte| byte == b'0');
        let number = rest;
        let digits = take(&mut rest, u8::is_ascii_digit);
        key.extend(std::iter::repeat_n(u8::MAX, digits / 255).chain([(digits % 255) as u8]));
        key.extend_from_slice(&number[..digits]);
        if rest.is_empty() {
            return key.push(END);
        }
    }
}

/// Letters come before all other bytes. Digits have no weight, which leaves room for the rest.
fn weight(byte: u8) -> u8 {
    const FIRST_OTHER: u8 = FIRST_LETTER + 52;
    match byte {
        b'~' => TILDE,
        b'A'..=b'Z' => FIRST_LETTER + (byte - b'A'),
        b'a'..=b'z' => FIRST_LETTER + 26 + (byte - b'a'),
        ..=b'9' => FIRST_OTHER + byte,
        b':'..=b'@' => FIRST_OTHER + (byte - 10),
        b'['..=b'`' => FIRST_OTHER + (byte - 36),
        b'{'.. => FIRST_OTHER + (byte - 62),
    }
}
