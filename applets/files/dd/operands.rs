//! The `KEY=VALUE` operands of `dd`.

use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::sys::{Errno, fs};
use crate::text::{number, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    Ascii,
    Ebcdic,
    Ibm,
    Block,
    Unblock,
    Lower,
    Upper,
    Sparse,
    Swab,
    Pad,
    MustCreate,
    MustExist,
    NoTruncate,
    NoError,
    SyncData,
    SyncAll,
}

const CONVERSIONS: &[(&str, Conversion)] = &[
    ("ascii", Conversion::Ascii),
    ("ebcdic", Conversion::Ebcdic),
    ("ibm", Conversion::Ibm),
    ("block", Conversion::Block),
    ("unblock", Conversion::Unblock),
    ("lcase", Conversion::Lower),
    ("ucase", Conversion::Upper),
    ("sparse", Conversion::Sparse),
    ("swab", Conversion::Swab),
    ("sync", Conversion::Pad),
    ("excl", Conversion::MustCreate),
    ("nocreat", Conversion::MustExist),
    ("notrunc", Conversion::NoTruncate),
    ("noerror", Conversion::NoError),
    ("fdatasync", Conversion::SyncData),
    ("fsync", Conversion::SyncAll),
];

const OPEN_FLAGS: &[(&str, OFlags)] = &[
    ("append", OFlags::APPEND),
    ("direct", OFlags::DIRECT),
    ("directory", OFlags::DIRECTORY),
    ("dsync", fs::SYNC_DATA),
    ("sync", OFlags::SYNC),
    ("nonblock", OFlags::NONBLOCK),
    ("noatime", OFlags::NOATIME),
    ("noctty", OFlags::NOCTTY),
    ("nofollow", OFlags::NOFOLLOW),
    ("binary", OFlags::empty()),
    ("text", OFlags::empty()),
];

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd)]
pub enum Report {
    None,
    Records,
    #[default]
    Transfer,
    Progress,
}

/// A count of blocks, or of bytes.
#[derive(Clone, Copy, Default)]
pub struct Amount {
    pub count: u64,
    pub is_bytes: bool,
}

impl Amount {
    /// Whole blocks, and the bytes that are left.
    pub fn split(self, block_size: usize) -> (u64, usize) {
        let size = block_size as u64;
        if self.is_bytes { (self.count / size, (self.count % size) as usize) } else { (self.count, 0) }
    }

    pub fn bytes(self, block_size: usize) -> u64 {
        if self.is_bytes { self.count } else { self.count.saturating_mul(block_size as u64) }
    }
}

/// What is said of the input, or of the output.
#[derive(Default)]
pub struct Side<'a> {
    pub path: Option<&'a [u8]>,
    pub block_size: usize,
    /// How far in to start.
    pub start: Amount,
    flags: Vec<&'a [u8]>,
}

impl Side<'_> {
    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag.as_bytes())
    }

    pub fn open_flags(&self) -> OFlags {
        OPEN_FLAGS.iter().filter(|(name, _)| self.has(name)).fold(OFlags::empty(), |all, (_, flag)| all | *flag)
    }
}

#[derive(Default)]
pub struct Operands<'a> {
    pub input: Side<'a>,
    pub output: Side<'a>,
    /// `bs` was given, so each block is written as it is read.
    pub shares_blocks: bool,
    pub record_size: Option<usize>,
    pub limit: Option<Amount>,
    pub report: Report,
    conversions: Vec<Conversion>,
}

impl<'a> Operands<'a> {
    pub fn parse(cx: &mut Context, words: &[&'a [u8]]) -> Result<Operands<'a>> {
        let mut operands = Operands::default();
        (operands.input.block_size, operands.output.block_size) = (512, 512);
        let mut both_sizes = None;
        for word in words {
            match split_once(word, b'=') {
                Some((b"bs", text)) => both_sizes = Some(block_size(cx, text)?),
                Some((key, text)) if operands.take(cx, key, text)? => {}
                _ => fail_usage!("unrecognized operand {}", value(word)),
            }
        }
        if let Some(size) = both_sizes {
            (operands.input.block_size, operands.output.block_size, operands.shares_blocks) = (size, size, true);
        }
        operands.input.start.is_bytes |= operands.input.has("skip_bytes");
        operands.output.start.is_bytes |= operands.output.has("seek_bytes");
        operands.limit.iter_mut().for_each(|limit| limit.is_bytes |= operands.input.has("count_bytes"));
        operands.check()?;
        if operands.output.has("append") && operands.output.path.is_some() && !operands.has(Conversion::NoTruncate) {
            cx.warn(error!("you probably want conv=notrunc with oflag=append"));
        }
        Ok(operands)
    }

    /// False for a key that is not known.
    fn take(&mut self, cx: &mut Context, key: &[u8], text: &'a [u8]) -> Result<bool> {
        const REPORTS: &[(&str, Report)] =
            &[("none", Report::None), ("noxfer", Report::Records), ("progress", Report::Progress)];
        let mut words = text.split(|&byte| byte == b',');
        match key {
            b"if" => self.input.path = Some(text),
            b"of" => self.output.path = Some(text),
            b"ibs" => self.input.block_size = block_size(cx, text)?,
            b"obs" => self.output.block_size = block_size(cx, text)?,
            b"cbs" => self.record_size = Some(block_size(cx, text)?),
            b"skip" | b"iseek" => self.input.start = amount(cx, text)?,
            b"seek" | b"oseek" => self.output.start = amount(cx, text)?,
            b"count" => self.limit = Some(amount(cx, text)?),
            b"conv" => words.try_for_each(|word| {
                look_up(CONVERSIONS, word, "conversion").map(|found| self.conversions.push(found))
            })?,
            b"status" => {
                words.try_for_each(|word| look_up(REPORTS, word, "status level").map(|found| self.report = found))?
            }
            b"iflag" => {
                words.try_for_each(|word| check_flag(word, "input flag").map(|()| self.input.flags.push(word)))?
            }
            b"oflag" => {
                words.try_for_each(|word| check_flag(word, "output flag").map(|()| self.output.flags.push(word)))?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn has(&self, conversion: Conversion) -> bool {
        self.conversions.contains(&conversion)
    }

    pub fn converts_text(&self) -> bool {
        use Conversion::{Ascii, Block, Ebcdic, Ibm, Lower, Swab, Unblock, Upper};
        self.conversions
            .iter()
            .any(|given| matches!(given, Ascii | Ebcdic | Ibm | Block | Unblock | Lower | Upper | Swab))
    }

    fn check(&self) -> Result<()> {
        use Conversion::{Ascii, Block, Ebcdic, Ibm, Lower, MustCreate, MustExist, Unblock, Upper};
        let count = |conversions: &[Conversion]| conversions.iter().filter(|&&conversion| self.has(conversion)).count();
        let clash = if count(&[Ascii, Ebcdic, Ibm]) > 1 {
            "any two of {ascii,ebcdic,ibm}"
        } else if self.record_size.is_some() && count(&[Block, Ebcdic, Ibm]) > 0 && count(&[Unblock, Ascii]) > 0 {
            "block and unblock"
        } else if count(&[Lower, Upper]) > 1 {
            "lcase and ucase"
        } else if count(&[MustCreate, MustExist]) > 1 {
            "excl and nocreat"
        } else if [&self.input, &self.output].iter().any(|side| side.has("direct") && side.has("nocache")) {
            "direct and nocache"
        } else if self.output.has("fullblock") {
            fail_usage!("invalid output flag: 'fullblock'");
        } else {
            return Ok(());
        };
        fail!("cannot combine {clash}")
    }
}

fn look_up<T: Copy>(table: &[(&str, T)], word: &[u8], what: &str) -> Result<T> {
    match table.iter().find(|(name, _)| name.as_bytes() == word) {
        Some(&(_, found)) => Ok(found),
        None => fail_usage!("invalid {what}: {}", value(word)),
    }
}

fn check_flag(word: &[u8], what: &str) -> Result<()> {
    let is_own = matches!(word, b"fullblock" | b"nocache" | b"count_bytes" | b"skip_bytes" | b"seek_bytes");
    if is_own { Ok(()) } else { look_up(OPEN_FLAGS, word, what).map(drop) }
}

fn invalid_number(text: &[u8]) -> Error {
    error!("invalid number: {}", value(text))
}

/// Factors with `x` between them, each with an optional unit.
fn amount(cx: &mut Context, text: &[u8]) -> Result<Amount> {
    let mut count = 1_u64;
    for factor in text.split(|&byte| byte == b'x') {
        let factor = match factor {
            [digits @ .., b'c' | b'B'] if number::unsigned(digits).is_some() => number::unsigned(digits),
            [digits @ .., b'w'] | [digits @ .., b'w', b'B'] => {
                number::unsigned(digits).map(|count| count.saturating_mul(2))
            }
            [.., b'm' | b'g' | b't'] => None,
            [.., b'b', b'B'] => number::size(&factor[..factor.len() - 1]),
            _ => number::size(factor),
        };
        count = count.saturating_mul(factor.ok_or_else(|| invalid_number(text))?);
    }
    if text.starts_with(b"0x") {
        cx.warn(error!("warning: '0x' is a zero multiplier; use '00x' if that is intended"));
    }
    if count > i64::MAX as u64 {
        return Err(invalid_number(text).because(Errno::OVERFLOW));
    }
    Ok(Amount { count, is_bytes: text.contains(&b'B') })
}

fn block_size(cx: &mut Context, text: &[u8]) -> Result<usize> {
    usize::try_from(amount(cx, text)?.count).ok().filter(|&size| size > 0).ok_or_else(|| invalid_number(text))
}
