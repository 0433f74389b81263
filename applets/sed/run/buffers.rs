//! The texts that a script works on, and its output.

use crate::applets::sed::script::{Portion, Transfer};
use crate::text::escape;
use crate::vector::short;

/// The pattern space or the hold space.
pub struct Space {
    pub text: Vec<u8>,
    /// False if it came from a last line that lacks its terminator.
    pub is_terminated: bool,
}

impl Space {
    pub fn receive(&mut self, other: &Space, transfer: Transfer, terminator: u8) {
        match transfer {
            Transfer::Replace => self.text.clear(),
            Transfer::Append => self.text.push(terminator),
        }
        self.text.extend_from_slice(&other.text);
        self.is_terminated = other.is_terminated;
    }

    /// The text of a portion, and whether a terminator goes after it.
    pub fn portion(&self, portion: Portion, terminator: u8) -> (&[u8], bool) {
        match (portion == Portion::FirstLine).then(|| memchr::memchr(terminator, &self.text)) {
            Some(Some(end)) => (&self.text[..end], true),
            _ => (&self.text, self.is_terminated),
        }
    }
}

/// Output that has not been handed to the world yet.
#[derive(Default)]
pub struct Printed {
    pub bytes: Vec<u8>,
    /// The last line went out without its terminator, which is due if anything follows.
    owed_terminator: Option<u8>,
}

impl Printed {
    pub fn owes_terminator(&self) -> bool {
        self.owed_terminator.is_some()
    }

    /// The buffer, ready for a new line.
    #[inline(always)]
    pub fn fresh_line(&mut self) -> &mut Vec<u8> {
        if let Some(terminator) = self.owed_terminator.take() {
            self.bytes.push(terminator);
        }
        &mut self.bytes
    }

    #[inline(always)]
    pub fn line(&mut self, text: &[u8], terminator: u8, is_terminated: bool) {
        self.fresh_line().extend_from_slice(text);
        match is_terminated {
            true => short::push_byte(&mut self.bytes, terminator),
            false => self.owed_terminator = Some(terminator),
        }
    }
}

/// The output of `l`. A `line_length` of zero never wraps.
pub fn list(out: &mut Vec<u8>, text: &[u8], line_length: usize, terminator: u8) {
    let mut column = 0;
    for &byte in text {
        let octal = [b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)];
        let shown: &[u8] = match byte {
            b'\\' => b"\\\\",
            b' '..=b'~' => &[byte],
            _ => match b"abfnrtv".iter().find(|&&letter| escape::control(letter) == Some(byte)) {
                Some(&letter) => &[b'\\', letter],
                None => &octal,
            },
        };
        if line_length > 0 && column + shown.len() >= line_length {
            out.extend_from_slice(&[b'\\', terminator]);
            column = 0;
        }
        out.extend_from_slice(shown);
        column += shown.len();
    }
    out.extend_from_slice(&[b'$', terminator]);
}
