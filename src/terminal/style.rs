//! Colours and attributes, as read from and written to `ESC [ ... m` sequences.

use crate::text::{number, push_fmt};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Color {
    Default,
    /// One of the sixteen, by its code as a foreground: 30 to 37 or 90 to 97.
    Basic(u8),
    Indexed(u8),
    Rgb(u8, u8, u8),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Style {
    /// Bit N is set for the attribute whose code is N.
    attributes: u16,
    foreground: Color,
    background: Color,
}

/// What a background's code has more than the foreground's.
const BACKGROUND: u8 = 10;

impl Style {
    pub const PLAIN: Style = Style { attributes: 0, foreground: Color::Default, background: Color::Default };
    pub const BOLD: Style = Style { attributes: 1 << 1, ..Style::PLAIN };
    pub const UNDERLINED: Style = Style { attributes: 1 << 4, ..Style::PLAIN };
    pub const REVERSE: Style = Style { attributes: 1 << 7, ..Style::PLAIN };

    /// Adds the attributes of `other`.
    pub fn add(&mut self, other: Style) {
        self.attributes |= other.attributes;
    }

    pub fn has(self, other: Style) -> bool {
        self.attributes & other.attributes != 0
    }

    /// Follows a sequence with these parameters, such as `1;31`.
    pub fn apply(&mut self, parameters: &[u8]) {
        let code_of = |digits| number::digits(digits).map_or(0, |code| code.min(255) as u8);
        let mut codes = parameters.split(|byte| b";:".contains(byte)).map(code_of);
        while let Some(code) = codes.next() {
            match code {
                0 => *self = Style::PLAIN,
                1..=9 => self.attributes |= 1 << code,
                22 => self.attributes &= !(1 << 1 | 1 << 2),
                23..=29 => self.attributes &= !(1 << (code - 20)),
                30..=39 | 90..=97 => self.foreground = Color::read(code, &mut codes),
                40..=49 | 100..=107 => self.background = Color::read(code - BACKGROUND, &mut codes),
                _ => {}
            }
        }
    }

    /// Appends the sequence that selects it, whatever was selected before.
    pub fn push(self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\x1b[0");
        for code in (1..=9).filter(|code| self.attributes & 1 << code != 0) {
            out.extend_from_slice(&[b';', b'0' + code]);
        }
        for (color, offset) in [(self.foreground, 0), (self.background, BACKGROUND)] {
            match color {
                Color::Default => {}
                Color::Basic(code) => push_fmt(out, format_args!(";{}", code + offset)),
                Color::Indexed(index) => push_fmt(out, format_args!(";{};5;{index}", 38 + offset)),
                Color::Rgb(red, green, blue) => push_fmt(out, format_args!(";{};2;{red};{green};{blue}", 38 + offset)),
            }
        }
        out.push(b'm');
    }
}

impl Color {
    fn read(code: u8, rest: &mut dyn Iterator<Item = u8>) -> Color {
        let mut next = || rest.next().unwrap_or(0);
        match code {
            38 if next() == 5 => Color::Indexed(next()),
            38 => Color::Rgb(next(), next(), next()),
            39 => Color::Default,
            _ => Color::Basic(code),
        }
    }
}
