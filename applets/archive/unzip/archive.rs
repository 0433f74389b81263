//! Finding a zip archive, and reading the directory at its end.

use super::entry::{self, Entry, Fields};
use super::status;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::{Fd, File, SeekFrom};
use crate::{codec, io, sort};

const END: &[u8] = b"PK\x05\x06";
const END_SIZE: usize = 22;
const LOCATOR: &[u8] = b"PK\x06\x07";
const LOCATOR_SIZE: u64 = 20;
const WIDE_END: &[u8] = b"PK\x06\x06";
const WIDE_END_SIZE: u64 = 56;
pub const LOCAL_HEADER_SIZE: usize = 30;

pub struct Archive {
    /// It is seekable.
    pub input: Input,
    pub size: u64,
    pub entries: Vec<Entry>,
    pub comment: Vec<u8>,
    /// How many bytes come before the archive that its offsets do not allow for.
    pub prefix_size: u64,
}

/// What the records at the end say of the directory.
struct End {
    /// Where the directory really stops.
    position: u64,
    disk: u32,
    count: u64,
    size: u64,
    offset: u64,
    comment: Vec<u8>,
}

/// A seekable input with what `produce` writes.
pub fn spool(folder: &[u8], name: &[u8], produce: &mut dyn FnMut(&mut Output) -> Result<()>) -> Result<Input> {
    let file = io::anonymous_file(Fd::CWD, folder, 0o600).or_else(|_| File::in_memory());
    let file = file.or_fail(format_args!("cannot make a temporary file"))?;
    let mut out = Output::to_sink(io::Sink::Descriptor(*file));
    produce(&mut out)?;
    out.finish()?;
    file.seek(SeekFrom::Start(0))?;
    Ok(Input::from_file(file, name))
}

impl Archive {
    pub fn read(mut input: Input, temporary_folder: &[u8]) -> Result<Archive> {
        if input.file_size().is_none() {
            let name = input.name().to_vec();
            input = spool(temporary_folder, &name, &mut |out| io::copy(&mut input, out, u64::MAX).map(drop))?;
        }
        let size = input.file_size().unwrap_or(0);
        let Some(end) = find_end(&input, size)? else { return Err(not_an_archive(&mut input)) };
        if end.disk != 0 {
            return Err(damaged(&input, "it is the last part of a split archive").hint("zip -s 0 joins the parts"));
        }
        let start = end.position.checked_sub(end.size).filter(|&start| start >= end.offset);
        let Some(start) = start.and_then(|start| input.seek(SeekFrom::Start(start))) else {
            return Err(damaged(&input, "bytes are missing before its directory"));
        };
        let (prefix_size, mut entries) = (start - end.offset, Vec::new());
        while input.peek(entry::FIXED_SIZE)?.starts_with(entry::SIGNATURE) {
            let record_size = Entry::record_size(input.buffered());
            let Some(mut entry) = Entry::parse(input.take(record_size)?) else { break };
            entry.offset = entry.offset.saturating_add(prefix_size);
            entries.push(entry);
        }
        // Programs without zip64 let the count wrap around.
        if entries.len() as u16 != end.count as u16 && end.count != u16::MAX.into() {
            return Err(damaged(&input, "its directory is corrupt"));
        }
        Ok(Archive { input, size, entries, comment: end.comment, prefix_size })
    }

    /// Entries that share their data let a small archive hold petabytes.
    pub fn check_overlap(&self) -> Result<()> {
        let mut spans: Vec<_> = self.entries.iter().map(|entry| (entry.offset, entry.compressed_size)).collect();
        sort::by(&mut spans, Ord::cmp);
        if spans.windows(2).any(|pair| pair[1].0 - pair[0].0 < pair[0].1.saturating_add(LOCAL_HEADER_SIZE as u64)) {
            return Err(error!("invalid zip file with overlapped components (possible zip bomb)").status(status::BOMB));
        }
        Ok(())
    }
}

fn damaged(input: &Input, problem: &str) -> Error {
    codec::damaged(input, problem).status(status::BROKEN)
}

fn not_an_archive(input: &mut Input) -> Error {
    let error = error!("{}: End-of-central-directory signature not found", visible(input.name()));
    let error = error.kind(Kind::Read).status(status::NO_ARCHIVE);
    match input.peek(512).unwrap_or_default() {
        [b'P', b'K', 3, 4, ..] => error.hint("it starts as a zip archive does, so it was probably cut short"),
        start => codec::with_guess(error, start),
    }
}

fn bytes_at(input: &Input, start: u64, size: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.read_at(&mut bytes, start..start + size).map(|()| bytes)
}

fn find_end(input: &Input, size: u64) -> Result<Option<End>> {
    /// The record with the longest comment, and some padding.
    const FARTHEST: u64 = 66_000;
    let start = size.saturating_sub(FARTHEST);
    let tail = bytes_at(input, start, size - start)?;
    let Some(at) = tail.windows(END_SIZE).rposition(|record| record.starts_with(END)) else { return Ok(None) };
    let (fields, comment) = (Fields(&tail[at..]), &tail[at + END_SIZE..]);
    let mut end = End {
        position: start + at as u64,
        disk: fields.short(4).into(),
        count: fields.number(10, 2),
        size: fields.number(12, 4),
        offset: fields.number(16, 4),
        comment: comment[..comment.len().min(fields.short(20).into())].to_vec(),
    };
    let Some(usual) = end.position.checked_sub(LOCATOR_SIZE + WIDE_END_SIZE) else { return Ok(Some(end)) };
    let locator = bytes_at(input, end.position - LOCATOR_SIZE, LOCATOR_SIZE)?;
    if !locator.starts_with(LOCATOR) {
        return Ok(Some(end));
    }
    // The locator is wrong if something was put before the archive.
    for position in [Fields(&locator).number(8, 8).min(usual), usual] {
        let wide = bytes_at(input, position, WIDE_END_SIZE)?;
        if wide.starts_with(WIDE_END) {
            let fields = Fields(&wide);
            let (count, size, offset) = (fields.number(32, 8), fields.number(40, 8), fields.number(48, 8));
            end = End { position, disk: fields.long(16), count, size, offset, comment: end.comment };
            break;
        }
    }
    Ok(Some(end))
}
