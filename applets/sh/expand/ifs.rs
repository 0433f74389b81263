//! The characters that separate fields.

use crate::applets::sh::Shell;
use crate::applets::sh::vars::Known;
use crate::text::Charset;

const DEFAULT: &[u8] = b" \t\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// A run of these counts as one.
    Blank,
    Other,
}

pub struct Ifs {
    /// A bit for each byte that starts a separator.
    first_bytes: [u64; 4],
    /// All the separators, if some of them take several bytes.
    multibyte: Option<Box<[u8]>>,
}

impl Ifs {
    #[inline(always)]
    fn may_start(&self, byte: u8) -> bool {
        self.first_bytes[usize::from(byte >> 6)] >> (byte & 63) & 1 != 0
    }

    #[inline(always)]
    pub fn is_blank(&self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t'..=b'\r') && self.may_start(byte)
    }

    /// The separator that `text` starts with, and its length.
    #[inline]
    pub fn separator_at(&self, text: &[u8]) -> Option<(Separator, usize)> {
        let first = *text.first().filter(|&&first| self.may_start(first))?;
        match &self.multibyte {
            Some(all) if !first.is_ascii() => {
                let found = Charset::Utf8.chars(all).find(|(_, separator)| text.starts_with(separator));
                found.map(|(_, separator)| (Separator::Other, separator.len()))
            }
            _ => Some((if self.is_blank(first) { Separator::Blank } else { Separator::Other }, 1)),
        }
    }

    /// Where the first separator is.
    #[inline]
    pub fn find(&self, text: &[u8]) -> Option<usize> {
        (0..text.len()).find(|&at| {
            self.may_start(text[at]) && (self.multibyte.is_none() || self.separator_at(&text[at..]).is_some())
        })
    }
}

impl Shell {
    #[inline]
    pub fn ifs(&self) -> Ifs {
        let all = self.known(Known::Ifs).unwrap_or(DEFAULT);
        if all == DEFAULT {
            return Ifs { first_bytes: [1 << b' ' | 1 << b'\t' | 1 << b'\n', 0, 0, 0], multibyte: None };
        }
        let mut first_bytes = [0; 4];
        all.iter().for_each(|&byte| first_bytes[usize::from(byte >> 6)] |= 1 << (byte & 63));
        let is_multibyte = first_bytes[2] | first_bytes[3] != 0 && self.charset() == Charset::Utf8;
        Ifs { first_bytes, multibyte: is_multibyte.then(|| all.into()) }
    }

    /// What `"$*"` puts between its elements.
    pub fn joiner(&self) -> &[u8] {
        let all = self.known(Known::Ifs).unwrap_or(DEFAULT);
        &all[..self.charset_for(all).offset(all, 1)]
    }
}
