//! `.netrc`: a login for each host.

use crate::text::split_once;

/// `user:password` for `host`, from its own entry or else the default one.
pub fn credentials(mut text: &[u8], host: &str) -> Option<Vec<u8>> {
    let (mut is_ours, mut user, mut password) = (false, None, None);
    while let Some(word) = next_word(&mut text) {
        match &word[..] {
            b"machine" | b"default" if is_ours => break,
            b"machine" => is_ours = next_word(&mut text)?.eq_ignore_ascii_case(host.as_bytes()),
            b"default" => is_ours = true,
            b"login" => user = next_word(&mut text).filter(|_| is_ours),
            b"password" => password = next_word(&mut text).filter(|_| is_ours),
            b"account" => _ = next_word(&mut text),
            // A macro runs to the next empty line.
            b"macdef" => text = &text[text.windows(2).position(|pair| pair == b"\n\n").unwrap_or(text.len())..],
            [b'#', ..] => text = split_once(text, b'\n').unwrap_or_default().1,
            _ => {}
        }
    }
    (user.is_some() || password.is_some()).then(|| [user.unwrap_or_default(), password.unwrap_or_default()].join(&b':'))
}

/// A word ends at a blank, unless it is in double quotes, where a backslash protects the next byte.
fn next_word(text: &mut &[u8]) -> Option<Vec<u8>> {
    *text = text.trim_ascii_start();
    let is_quoted = *text.first()? == b'"';
    *text = &text[usize::from(is_quoted)..];
    let mut word = Vec::new();
    loop {
        let (byte, rest) = match *text {
            [b'"', rest @ ..] if is_quoted => {
                *text = rest;
                return Some(word);
            }
            [b'\\', byte, rest @ ..] if is_quoted => (byte, rest),
            [byte, rest @ ..] if is_quoted || !byte.is_ascii_whitespace() => (byte, rest),
            _ => return Some(word),
        };
        word.push(*byte);
        *text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::credentials;

    #[test]
    fn each_host_gets_only_its_own_login() {
        let text = b"# machine b\nmachine a login ann password \"x \\\"y\"\nmacdef m\nmachine b\n\nmachine c\ndefault login any";
        assert_eq!(credentials(text, "A").unwrap(), b"ann:x \"y");
        assert_eq!(credentials(text, "b").unwrap(), b"any:");
        assert_eq!(credentials(text, "c"), None);
    }
}
