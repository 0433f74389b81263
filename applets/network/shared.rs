//! What several of these applets do with their options and files.

use crate::net::Family;
use crate::options::{Key, Use};
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::{number, path};

pub fn family<K: Key>(args: &Args<K>, ipv4: K, ipv6: K) -> Family {
    args.pick(&[(ipv4, Family::V4), (ipv6, Family::V6)]).unwrap_or_default()
}

/// A command line that is put together from several sources, and then parsed again.
#[derive(Clone, Default)]
pub struct Words(pub Vec<Vec<u8>>);

impl Words {
    pub fn push_option(&mut self, given: &Use) {
        self.0.extend(given.row.names().next().map(Vec::from));
        self.0.extend(given.argument.map(Vec::from));
    }

    pub fn borrowed(&self) -> Vec<&[u8]> {
        self.0.iter().map(Vec::as_slice).collect()
    }
}

/// The content of a file in the user's home folder.
pub fn read_in_home(cx: &Context, name: &str) -> Option<Vec<u8>> {
    fs::read(&path::join(cx.var("HOME")?, name.as_bytes())).ok()
}

/// Opens `path` for writing, where `-` is standard output.
pub fn create(cx: &Context, path: &[u8], how: OFlags) -> Result<Output> {
    if path == b"-" { Ok(cx.out.sibling()) } else { cx.create(path, how).or_fail(format_args!("{}", name(path))) }
}

pub fn write_file(cx: &Context, path: &[u8], content: &[u8]) -> Result<()> {
    let mut out = create(cx, path, OFlags::TRUNC)?;
    out.write(content)?;
    out.finish()
}

pub fn make_parents(file: &[u8]) -> Result<()> {
    fs::make_dirs(path::parent(file)).or_fail_on("cannot create directory", path::parent(file))
}

/// The first of `path.1`, `path.2` and so on that does not exist.
pub fn numbered_name(path: &[u8]) -> Vec<u8> {
    let mut names = (1_u64..).map(|number| [path, format!(".{number}").as_bytes()].concat());
    names.find(|name| fs::lstat(Fd::CWD, name).is_err()).unwrap_or_default()
}

/// An amount of bytes such as `200`, `20k` or `1.5M`.
pub fn rate(text: &[u8]) -> Option<u64> {
    let (whole, rest) = number::leading_digits(text, 10)?;
    let fraction = rest.strip_prefix(b".").unwrap_or_default();
    let digits = fraction.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let unit = match if digits > 0 { &fraction[digits..] } else { rest } {
        b"b" | b"B" => 1,
        suffix => number::unit(suffix)?,
    };
    let part = fraction[..digits]
        .iter()
        .rev()
        .fold(0, |part: u64, digit| part.saturating_add(unit.saturating_mul((digit - b'0').into())) / 10);
    Some(whole.saturating_mul(unit).saturating_add(part))
}
