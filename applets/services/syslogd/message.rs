//! A message as a client sends it: `<PRIORITY>TIME TEXT`, where the first two may be missing.

use crate::syslog::{Facility, Level, Priority};

pub struct Message<'a> {
    pub priority: Priority,
    /// Such as `Jan  2 03:04:05`.
    pub time: Option<&'a [u8]>,
    pub text: &'a [u8],
}

impl Message<'_> {
    pub fn parse(bytes: &[u8]) -> Message<'_> {
        let usual = Priority { facility: Facility::USER, level: Level::NOTICE };
        let (priority, rest) = Priority::strip(bytes).unwrap_or((usual, bytes));
        let rest = rest.trim_ascii_end();
        match rest.split_at_checked(TIME_SHAPE.len()) {
            Some((time, [b' ', text @ ..])) if is_time(time) => Message { priority, time: Some(time), text },
            _ => Message { priority, time: None, text: rest },
        }
    }

    /// Appends the text so that it stays on one line, and cannot steer the terminal of whoever reads the log.
    pub fn push_text(&self, line: &mut Vec<u8>) {
        for &byte in self.text {
            match byte {
                b'\n' => line.push(b' '),
                _ if byte.is_ascii_control() && byte != b'\t' => line.extend([b'^', byte ^ 0x40]),
                _ => line.push(byte),
            }
        }
    }
}

const TIME_SHAPE: &[u8] = b"Mmm dd hh:mm:ss";

fn is_time(text: &[u8]) -> bool {
    let fits = |(shape, byte): (&u8, &u8)| match shape {
        b' ' | b':' => byte == shape,
        _ => byte.is_ascii_alphanumeric() || *byte == b' ',
    };
    TIME_SHAPE.iter().zip(text).all(fits)
}
