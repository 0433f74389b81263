//! A command line made of keywords and their values, as `ip`, `ifconfig`, `route` and `ss` have.

use std::net::IpAddr;

use super::prefix::{self, Prefix};
use crate::prelude::*;
use crate::text::number;

pub struct Words<'a> {
    pub rest: &'a [&'a [u8]],
    /// The status for a word that is missing or wrong.
    pub misuse: Status,
}

/// Whether `word` is `keyword` or the start of it.
pub fn abbreviates(word: &[u8], keyword: &str) -> bool {
    !word.is_empty() && keyword.as_bytes().starts_with(word)
}

impl<'a> Words<'a> {
    pub fn next(&mut self) -> Option<&'a [u8]> {
        self.rest.split_off_first().copied()
    }

    /// The value that must follow `keyword`.
    pub fn value(&mut self, keyword: &[u8]) -> Result<&'a [u8]> {
        let missing = error!("Command line is not complete: {} needs a value", quoted(keyword)).status(self.misuse);
        self.next().ok_or(missing)
    }

    pub fn wrong(&self, keyword: &[u8], text: &[u8]) -> Error {
        error!("argument \"{}\" is wrong: Invalid \"{}\" value", visible(text), visible(keyword)).status(self.misuse)
    }

    pub fn unknown(&self, word: &[u8]) -> Error {
        error!("\"{}\" is not understood here", visible(word)).kind(crate::error::Kind::Usage).status(self.misuse)
    }

    pub fn number(&mut self, keyword: &[u8]) -> Result<u32> {
        self.named_number(keyword, &[])
    }

    /// A number, or one of the `names` for one.
    pub fn named_number(&mut self, keyword: &[u8], names: &[(u32, &str)]) -> Result<u32> {
        let text = self.value(keyword)?;
        let named = names.iter().find(|(_, name)| name.as_bytes() == text).map(|&(number, _)| number);
        named.or_else(|| number::with_radix_prefix(text)?.try_into().ok()).ok_or_else(|| self.wrong(keyword, text))
    }

    pub fn is_on(&mut self, keyword: &[u8]) -> Result<bool> {
        match self.value(keyword)? {
            b"on" => Ok(true),
            b"off" => Ok(false),
            text => Err(self.wrong(keyword, text).hint("say on or off")),
        }
    }

    pub fn address(&mut self, keyword: &[u8]) -> Result<IpAddr> {
        address(self.value(keyword)?)
    }

    pub fn hardware_address(&mut self, keyword: &[u8]) -> Result<Vec<u8>> {
        let text = self.value(keyword)?;
        prefix::parse_hardware_address(text).ok_or_else(|| error!("\"{}\" is invalid lladdr.", visible(text)))
    }
}

pub fn address(text: &[u8]) -> Result<IpAddr> {
    prefix::parse_address(text)
        .ok_or_else(|| error!("any valid address is expected rather than \"{}\".", visible(text)))
}

pub fn prefix(text: &[u8]) -> Result<Prefix> {
    Prefix::parse(text).ok_or_else(|| error!("any valid prefix is expected rather than \"{}\".", visible(text)))
}
