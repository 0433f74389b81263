//! The first line and the headers of a message.

use super::{date, decode, malformed};
use crate::net::Outcome;
use crate::text::{number, split_once};

#[derive(Clone, Default)]
pub struct Head {
    /// A reply's status, or 0 for a request.
    pub code: u64,
    /// As it came, with the empty line that ends it.
    pub text: Vec<u8>,
}

impl Head {
    pub fn lines(&self) -> Vec<&[u8]> {
        self.text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty()).collect()
    }

    pub fn first_line(&self) -> &[u8] {
        split_once(&self.text, b'\n').unwrap_or_default().0.trim_ascii_end()
    }

    /// Names and values.
    pub fn fields(&self) -> Vec<(&[u8], &[u8])> {
        let fields = self.lines().into_iter().skip(1).filter_map(|line| split_once(line, b':'));
        fields.map(|(name, value)| (name, value.trim_ascii())).collect()
    }

    pub fn headers(&self, wanted: &str) -> Vec<&[u8]> {
        let fields = self.fields().into_iter().filter(|(name, _)| name.eq_ignore_ascii_case(wanted.as_bytes()));
        fields.map(|(_, value)| value).collect()
    }

    pub fn header(&self, wanted: &str) -> Option<&[u8]> {
        self.headers(wanted).first().copied()
    }

    /// Such as `404 Not Found`.
    pub fn status(&self) -> &[u8] {
        split_once(self.first_line(), b' ').unwrap_or_default().1.trim_ascii()
    }

    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.code)
    }

    /// Where a redirect points.
    pub fn location(&self) -> Option<&[u8]> {
        self.header("Location").filter(|location| matches!(self.code, 300..=303 | 305..=399) && !location.is_empty())
    }

    /// In seconds since 1970.
    pub fn last_modified(&self) -> Option<i64> {
        date::parse(self.header("Last-Modified")?)
    }

    pub(super) fn is_chunked(&self) -> bool {
        self.headers("Transfer-Encoding").last().is_some_and(|coding| coding.to_ascii_lowercase().ends_with(b"chunked"))
    }

    /// The body's length, if it is known beforehand.
    pub fn length(&self) -> Outcome<Option<u64>> {
        if matches!(self.code, 204 | 304) {
            return Ok(Some(0));
        }
        let mut length = None;
        for text in self.headers("Content-Length").into_iter().filter(|_| !self.is_chunked()) {
            let stated = number::digits(text).filter(|&stated| length.is_none_or(|earlier| earlier == stated));
            length = Some(stated.ok_or_else(|| malformed("Content-Length", text))?);
        }
        Ok(length)
    }

    /// Where in the document a partial body starts.
    pub fn range_start(&self) -> Option<u64> {
        let span = self.header("Content-Range")?.strip_prefix(b"bytes")?.get(1..)?;
        number::leading_digits(span, 10).map(|(start, _)| start)
    }

    /// The name in `Content-Disposition`, without any folder. One that is hidden or holds a control character is none.
    pub fn suggested_name(&self) -> Option<Vec<u8>> {
        let disposition = self.header("Content-Disposition")?;
        let name = match parameter(disposition, "filename*") {
            Some(encoded) => decode(encoded.rsplit(|&byte| byte == b'\'').next()?),
            None => parameter(disposition, "filename")?.to_vec(),
        };
        let name = name.rsplit(|byte| b"/\\".contains(byte)).next()?;
        (!matches!(name, [] | [b'.', ..] | b"-") && !name.iter().any(u8::is_ascii_control)).then(|| name.to_vec())
    }
}

/// The value of `wanted` in a list like `a=1; b="2;3"`.
fn parameter<'a>(mut list: &'a [u8], wanted: &str) -> Option<&'a [u8]> {
    loop {
        let (before, after) = split_once(list, b'=')?;
        let name = before.rsplit(|&byte| byte == b';').next()?.trim_ascii();
        let (value, rest) = match after.trim_ascii_start() {
            [b'"', quoted @ ..] => split_once(quoted, b'"')?,
            plain => split_once(plain, b';').unwrap_or((plain, b"")),
        };
        if name.eq_ignore_ascii_case(wanted.as_bytes()) {
            return Some(value.trim_ascii_end());
        }
        list = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn head(headers: &str) -> Head {
        Head { code: 200, text: format!("HTTP/1.1 200 OK\r\n{headers}\r\n\r\n").into() }
    }

    #[test]
    fn a_suggested_name_never_leaves_the_folder() {
        for (parameters, wanted) in [
            ("filename=a.txt; size=3", Some("a.txt")),
            ("x=\"filename=no\"; FileName=\"a; b\"", Some("a; b")),
            ("filename=a; filename*=UTF-8''..%2F%C3%A9", Some("é")),
            ("filename=\"/etc/..\\x\"", Some("x")),
            ("filename=../", None),
            ("filename=..", None),
            ("filename=.profile", None),
            ("filename*=''a%0Ab", None),
        ] {
            let name = head(&format!("Content-Disposition: attachment; {parameters}")).suggested_name();
            assert_eq!(name.as_deref(), wanted.map(str::as_bytes), "{parameters}");
        }
    }

    #[test]
    fn two_lengths_must_agree() {
        assert_eq!(head("Content-Length: 3\r\ncontent-length: 3").length().unwrap(), Some(3));
        assert!(head("Content-Length: 3\r\nContent-Length: 4").length().is_err());
    }
}
