//! Files of settings, one a line: `login.defs` has `KEY VALUE`, and `adduser.conf` and `default/useradd` `KEY=VALUE`.

use crate::accounts::password::Method;
use crate::prelude::*;
use crate::sys::fs;
use crate::text::{number, split_once};

/// A missing file sets nothing, and the last line for a key counts.
pub struct Settings(Vec<u8>);

impl Settings {
    pub const LOGIN: &str = "/etc/login.defs";

    pub fn read(path: &[u8]) -> Settings {
        Settings(fs::read(path).unwrap_or_default())
    }

    /// Takes `KEY=VALUE` words from the command line.
    pub fn override_with(&mut self, words: &[&[u8]]) -> Result<()> {
        for word in words {
            if split_once(word, b'=').is_none() {
                return Err(error!("-K requires KEY=VALUE").status(super::database::status::BAD_ARGUMENT));
            }
            self.0.push(b'\n');
            self.0.extend_from_slice(word);
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<&[u8]> {
        self.0.rsplit(|&byte| byte == b'\n').find_map(|line| {
            let [b' ' | b'\t' | b'=', rest @ ..] = line.trim_ascii().strip_prefix(key.as_bytes())? else { return None };
            Some(match rest.trim_ascii() {
                [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
                plain => plain,
            })
        })
    }

    /// In C's notation, so a mode starts with 0.
    pub fn number(&self, key: &str) -> Option<u32> {
        let (number, rest) = number::leading_c_number(self.get(key)?)?;
        u32::try_from(number).ok().filter(|&number| rest.is_empty() && number != u32::MAX)
    }

    pub fn is_yes(&self, key: &str) -> Option<bool> {
        self.get(key).map(|answer| answer.eq_ignore_ascii_case(b"yes"))
    }

    /// How new passwords are hashed. A method that is too weak for rbox to have gives way to SHA-512.
    pub fn hash_method(&self) -> Method {
        self.get("ENCRYPT_METHOD").and_then(Method::named).unwrap_or(Method::Sha512)
    }

    pub fn hash_cost(&self, method: Method) -> Option<u32> {
        match method {
            Method::Yescrypt => self.number("YESCRYPT_COST_FACTOR"),
            _ => self.number("SHA_CRYPT_MIN_ROUNDS").or(self.number("SHA_CRYPT_MAX_ROUNDS")),
        }
    }
}
