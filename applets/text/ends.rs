//! What `head` and `tail` share: counts, headers, and dividing an input at a distance from either end.

use std::collections::VecDeque;

use crate::error::{Details, Kind};
use crate::io;
use crate::options::{Key, Use};
use crate::prelude::*;
use crate::sys::fs::FileKind;
use crate::sys::{Errno, SeekFrom};
use crate::text::number;
use crate::vector::mask::Positions;

const BLOCK_SIZE: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Unit {
    Bytes,
    /// Lines with this terminator.
    Lines(u8),
}

#[derive(Clone, Copy)]
pub struct Amount {
    pub count: u64,
    pub unit: Unit,
    /// The `+` or `-` before the count.
    pub sign: Option<u8>,
}

pub const PRESUME_PIPE: Row = Row::new("---presume-input-pipe", "never seek to find the end");

impl Amount {
    /// From the last of `--bytes` and `--lines`, or ten lines.
    pub fn from_args<K: Key>(args: &Args<K>, [bytes, lines, zero]: [K; 3]) -> Result<Amount> {
        let by_lines = Unit::Lines(args.line_terminator(zero));
        let mut amount = Amount { count: 10, unit: by_lines, sign: None };
        for given in args.options().filter(|given| given.key == bytes || given.key == lines) {
            amount = Amount::parse(&given, if given.key == bytes { Unit::Bytes } else { by_lines })?;
        }
        Ok(amount)
    }

    fn parse(given: &Use, unit: Unit) -> Result<Amount> {
        let text = given.value();
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        let invalid = || error!("invalid number of {}: {}", given.name(), value(digits));
        let count = match number::size(digits) {
            Some(u64::MAX) if number::unsigned(digits).is_none() || !digits.ends_with(b"18446744073709551615") => {
                return Err(invalid().because(Errno::OVERFLOW));
            }
            Some(count) => count,
            None if text.is_empty() => return Err(invalid().hint("the count is empty. Is its variable set?")),
            None => return Err(invalid()),
        };
        Ok(Amount { count, unit, sign: text.first().copied().filter(|sign| b"+-".contains(sign)) })
    }
}

/// The `==> NAME <==` lines.
pub struct Headers {
    are_shown: bool,
    is_first: bool,
}

impl Headers {
    pub fn new(are_wanted: Option<bool>, files: &[&[u8]]) -> Headers {
        Headers { are_shown: are_wanted.unwrap_or(files.len() > 1), is_first: true }
    }

    pub fn write(&mut self, out: &mut Output, path: &[u8]) -> Result<()> {
        if !self.are_shown {
            return Ok(());
        }
        let gap: &[u8] = if std::mem::take(&mut self.is_first) { b"" } else { b"\n" };
        out.write(&[gap, b"==> ", label(path), b" <==\n"].concat())
    }
}

/// Words a failed write as GNU's `head` and `tail` do.
pub fn name_output(error: Error) -> Error {
    match error.details() {
        Details { kind: Kind::Write, errno: Some(errno), .. } => {
            error!("error writing 'standard output'").because(*errno)
        }
        _ => error,
    }
}

pub fn label(path: &[u8]) -> &[u8] {
    if path == b"-" { b"standard input" } else { path }
}

/// Consumes the first `count` units, and copies them to `out` if there is one.
pub fn pass_first(input: &mut Input, mut out: Option<&mut Output>, mut count: u64, unit: Unit) -> Result<()> {
    match (unit, &mut out) {
        (Unit::Bytes, Some(out)) => {
            input.limit_reads(count.clamp(1, 2 * BLOCK_SIZE as u64) as usize);
            return io::copy(input, out, count).map(drop);
        }
        (Unit::Bytes, None) if skips_in_device(input, count) => return Ok(()),
        (Unit::Bytes, None) => count -= skip_by_seeking(input, count),
        (Unit::Lines(_), _) => {}
    }
    while count > 0 && !input.is_at_end()? {
        let (length, passed) = front(input.buffered(), count, unit);
        count -= passed;
        let text = input.consume(length);
        out.as_mut().map_or(Ok(()), |out| out.write(text))?;
    }
    Ok(())
}

fn skips_in_device(input: &mut Input, count: u64) -> bool {
    input.metadata().is_some_and(|file| file.kind() == FileKind::CharacterDevice)
        && i64::try_from(count).is_ok_and(|count| input.seek(SeekFrom::Current(count)).is_some())
}

/// Skips up to `count` bytes of a regular file, and returns how many.
pub fn skip_by_seeking(input: &mut Input, count: u64) -> u64 {
    let Some((start, end)) = seekable_range(input) else { return 0 };
    input.seek(SeekFrom::Start(start + count.min(end - start))).map_or(0, |offset| offset - start)
}

/// The length of up to `count` units at the front of `text`, and how many whole ones that is.
fn front(text: &[u8], count: u64, unit: Unit) -> (usize, u64) {
    let Unit::Lines(terminator) = unit else {
        let length = count.min(text.len() as u64);
        return (length as usize, length);
    };
    match units_in(text, unit) {
        present if present < count => (text.len(), present),
        _ if count == 0 => (0, 0),
        _ => (Positions::new(text, terminator).nth(count as usize - 1).map_or(text.len(), |at| at + 1), count),
    }
}

fn units_in(text: &[u8], unit: Unit) -> u64 {
    match unit {
        Unit::Bytes => text.len() as u64,
        Unit::Lines(terminator) => memchr::memchr_iter(terminator, text).count() as u64,
    }
}

/// What is left of a regular file or a disk. Sizes up to a page are not trusted, as `/proc` and `/sys` make theirs up.
fn seekable_range(input: &mut Input) -> Option<(u64, u64)> {
    if input.metadata()?.kind() == FileKind::BlockDevice {
        let (start, end) = (input.seek(SeekFrom::Current(0))?, input.seek(SeekFrom::End(0))?);
        return Some((input.seek(SeekFrom::Start(start))?, end));
    }
    let end = input.file_size().filter(|&size| size > 4096)?;
    Some((input.seek(SeekFrom::Current(0))?.min(end), end))
}

/// The two parts of an input that is divided some way from its end.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Front,
    Back,
}

/// Copies either the last `count` units or all that comes before them.
pub fn copy_part(input: &mut Input, out: &mut Output, part: Part, count: u64, unit: Unit) -> Result<()> {
    let Some((start, end)) = seekable_range(input) else { return copy_part_of_stream(input, out, part, count, unit) };
    let divide = match unit {
        Unit::Bytes => end.saturating_sub(count).max(start),
        Unit::Lines(terminator) => start_of_last_lines(input, start, end, count, terminator)?,
    };
    let (from, to) = if part == Part::Front { (start, divide) } else { (divide, end) };
    input.seek(SeekFrom::Start(from));
    io::copy(input, out, to - from).map(drop)
}

fn start_of_last_lines(input: &mut Input, start: u64, end: u64, mut count: u64, terminator: u8) -> Result<u64> {
    if count == 0 {
        return Ok(end);
    }
    // The last byte belongs to the last line, whether it is a terminator or not.
    let (mut to, mut block) = (end - 1, Vec::new());
    while to > start {
        let from = to.saturating_sub((2 * block.len()).clamp(8 << 10, BLOCK_SIZE) as u64).max(start);
        block.clear();
        input.read_at(&mut block, from..to)?;
        let present = units_in(&block, Unit::Lines(terminator));
        if present >= count {
            return Ok(from + front(&block, present - count + 1, Unit::Lines(terminator)).0 as u64);
        }
        (count, to) = (count - present, from);
    }
    Ok(start)
}

/// Like [`copy_part`], without seeking. It holds back only as many blocks as the last `count` units need.
pub fn copy_part_of_stream(input: &mut Input, out: &mut Output, part: Part, count: u64, unit: Unit) -> Result<()> {
    let mut emit = |text: &[u8], belongs_to: Part| if belongs_to == part { out.write(text) } else { Ok(()) };
    let (mut blocks, mut held, mut spare) = (VecDeque::<(Vec<u8>, u64)>::new(), 0, Vec::new());
    while let Some(text) = input.next_chunk()? {
        let units = units_in(text, unit);
        held += units;
        match blocks.back_mut() {
            Some((last, in_last)) if last.len() + text.len() <= BLOCK_SIZE => {
                last.extend_from_slice(text);
                *in_last += units;
            }
            _ => {
                spare.clear();
                spare.extend_from_slice(text);
                blocks.push_back((std::mem::take(&mut spare), units));
            }
        }
        while let Some((block, units)) = blocks.pop_front_if(|(_, units)| held - *units > count) {
            emit(&block, Part::Front)?;
            (held, spare) = (held - units, block);
        }
    }
    let last_byte = blocks.back().and_then(|(block, _)| block.last().copied());
    let lacks_terminator = matches!(unit, Unit::Lines(terminator) if last_byte != Some(terminator));
    let mut extra = (held + u64::from(lacks_terminator)).saturating_sub(count);
    let mut back_length = 0;
    for (block, _) in &blocks {
        let (length, passed) = front(block, extra, unit);
        extra -= passed;
        emit(&block[..length], Part::Front)?;
        emit(&block[length..], Part::Back)?;
        back_length += block.len() - length;
    }
    if part == Part::Front {
        // A small file leaves what was not printed to its next reader, as a big one does.
        input.seek(SeekFrom::Current(-(back_length as i64)));
    }
    Ok(())
}
