//! From an archive's blocks to its members, in any of the formats.

use super::header::{self, BLOCK_SIZE, Header, padding, until_nul};
use super::member::{Account, Member, Record, Type};
use super::settings::Settings;
use super::stream::{self, Source};
use super::{pax, sparse};
use crate::codec;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::number;

/// The most that the headers of one member may take up.
const LARGEST_HEADERS: u64 = 64 << 20;

pub struct Reader<'a> {
    pub source: Source,
    settings: &'a Settings<'a>,
    /// The blocks that describe the current member, as they were read.
    pub headers: Vec<u8>,
    /// How much of the current member's data is unread.
    pub data_left: u64,
    /// Where the last member ends.
    pub end: u64,
    global: Vec<Record>,
    is_lost: bool,
}

impl<'a> Reader<'a> {
    pub fn open(cx: &mut Context, settings: &'a Settings<'a>, path: &[u8]) -> Result<Reader<'a>> {
        let (source, global) = (Source::open(cx, settings, path)?, settings.pax.global.clone());
        Ok(Reader { source, settings, headers: Vec::new(), data_left: 0, end: 0, global, is_lost: false })
    }

    /// Reports damage that it can get past.
    pub fn next(&mut self, cx: &mut Context) -> Result<Option<Member>> {
        self.source.skip(self.data_left + padding(self.source.position + self.data_left))?;
        (self.data_left, self.end) = (0, self.source.position);
        self.headers.clear();
        let mut records = Vec::new();
        while let Some(header) = self.next_header(cx)? {
            let size = header.unsigned(header::SIZE).ok_or_else(|| malformed("size"))?;
            match header.0[header::FLAG] {
                header::LONG_NAME => records.insert(0, (b"path".into(), until_nul(self.read_blocks(size)?).into())),
                header::LONG_LINK => records.insert(0, (b"linkpath".into(), until_nul(self.read_blocks(size)?).into())),
                header::PAX_LOCAL | b'X' => {
                    pax::parse(self.read_blocks(size)?, &mut records).ok_or_else(|| malformed("extended header"))?
                }
                header::PAX_GLOBAL => {
                    if let Some(label) = self.read_global(&header, size)? {
                        return Ok(Some(label));
                    }
                }
                _ => return self.read_member(&header, records).map(Some),
            }
        }
        if records.is_empty() { Ok(None) } else { Err(stream::cut_short()) }
    }

    /// Reads the next `count` bytes of the current member's data.
    pub fn pass(&mut self, count: u64, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let start = self.source.position;
        let outcome = self.source.pass(count.min(self.data_left), take);
        self.data_left -= self.source.position - start;
        outcome
    }

    /// Reads the current member's whole file, with zeros for its holes.
    pub fn pass_with_holes(&mut self, member: &Member, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut done = 0;
        for part in member.stored_parts().into_iter().chain(std::iter::once(member.size..member.size)) {
            for start in (done..part.start).step_by(BLOCK_SIZE) {
                take(&Header::EMPTY.0[..(part.start - start).min(BLOCK_SIZE as u64) as usize])?;
            }
            self.pass(part.end - part.start, take)?;
            done = part.end;
        }
        Ok(())
    }

    /// The data of a member that describes something rather than holds a file.
    pub fn read_data(&mut self) -> Result<Vec<u8>> {
        let size = std::mem::take(&mut self.data_left);
        self.read_blocks(size).map(Vec::from)
    }

    fn next_header(&mut self, cx: &mut Context) -> Result<Option<Header>> {
        loop {
            let is_first = self.source.position == 0;
            let (mut header, mut filled) = (Header::EMPTY, 0);
            while filled < BLOCK_SIZE
                && let bytes @ [_, ..] = self.source.next((BLOCK_SIZE - filled) as u64)?
            {
                header.0[filled..][..bytes.len()].copy_from_slice(bytes);
                filled += bytes.len();
            }
            if filled == BLOCK_SIZE && !header.is_empty() && header.is_valid() {
                self.is_lost = false;
                self.headers.extend_from_slice(&header.0);
                return Ok(Some(header));
            }
            match (header.is_empty(), filled) {
                (true, BLOCK_SIZE) if self.settings.ignores_zeros => {}
                (true, _) if filled > 0 || !is_first || self.source.is_compressed => return Ok(None),
                (_, BLOCK_SIZE) => self.report_damage(cx, &header, is_first),
                _ if is_first => {
                    cx.report(not_an_archive(&header));
                    return Ok(None);
                }
                _ if self.is_lost => return Ok(None),
                _ => return Err(stream::cut_short()),
            }
        }
    }

    fn report_damage(&mut self, cx: &mut Context, header: &Header, is_first: bool) {
        if is_first {
            cx.report(not_an_archive(header));
        }
        if !std::mem::replace(&mut self.is_lost, true) {
            cx.report(error!("Skipping to next header"));
        }
    }

    /// Adds whole blocks to the headers, and returns the first `size` bytes of them.
    fn read_blocks(&mut self, size: u64) -> Result<&[u8]> {
        let start = self.headers.len();
        if size > LARGEST_HEADERS.saturating_sub(start as u64) {
            fail!("A member's headers are larger than the limit of {} MiB", LARGEST_HEADERS >> 20);
        }
        self.source.pass(size + padding(size), &mut |bytes| {
            self.headers.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok(&self.headers[start..][..size as usize])
    }

    /// Keeps the records for the members to come. Gives a member if they hold a label.
    fn read_global(&mut self, header: &Header, size: u64) -> Result<Option<Member>> {
        let mut records = Vec::new();
        pax::parse(self.read_blocks(size)?, &mut records).ok_or_else(|| malformed("extended header"))?;
        let label = records.iter().find(|(key, _)| key == pax::LABEL).map(|(_, label)| label.clone());
        self.global.retain(|(key, _)| records.iter().all(|(new_key, _)| new_key != key));
        self.global.extend(records);
        let modified = Timestamp { seconds: header.number(header::MODIFIED).unwrap_or(0), nanos: 0 };
        Ok(label.map(|name| Member { kind: Type::Label, name, modified, ..Member::default() }))
    }

    fn read_member(&mut self, header: &Header, mut records: Vec<Record>) -> Result<Member> {
        let mut member = decode(header).ok_or_else(|| malformed("number"))?;
        member.position = self.source.position - BLOCK_SIZE as u64;
        self.settings.pax.revise(&mut records);
        for record in self.global.iter().chain(&records) {
            pax::apply(&mut member, record).ok_or_else(|| malformed(&visible(&record.0).to_string()))?;
        }
        match member.kind {
            Type::HardLink => member.size = 0,
            Type::Regular if member.name.ends_with(b"/") => member.kind = Type::Directory,
            _ => {}
        }
        self.data_left = if header.0[header::FLAG] == Type::Directory.flag() { 0 } else { member.size };
        if header.0[header::FLAG] == header::SPARSE
            || member.records.iter().any(|(key, _)| key.starts_with(b"GNU.sparse."))
        {
            self.read_sparse_map(header, &mut member)?.ok_or_else(|| malformed("map of a sparse file"))?;
        }
        Ok(member)
    }

    fn read_sparse_map(&mut self, header: &Header, member: &mut Member) -> Result<Option<()>> {
        let recorded_size =
            member.record(b"GNU.sparse.realsize").or(member.record(b"GNU.sparse.size")).and_then(number::digits);
        let (numbers, size) = match member.record(b"GNU.sparse.major") {
            _ if header.0[header::FLAG] == header::SPARSE => {
                (self.map_in_headers(header)?, header.unsigned(header::SPARSE_SIZE))
            }
            Some(b"1") => (self.map_in_data()?, recorded_size),
            _ => (sparse::numbers_in_records(member), recorded_size),
        };
        let Some((numbers, size)) = numbers.zip(size) else { return Ok(None) };
        if let Some(name) = member.record(b"GNU.sparse.name") {
            member.name = name.to_vec();
        }
        (member.size, member.extents) = (size, sparse::checked_extents(&numbers, size, self.data_left));
        Ok(member.extents.as_ref().map(drop))
    }

    fn map_in_headers(&mut self, first: &Header) -> Result<Option<Vec<u64>>> {
        let (mut block, mut list, mut numbers) = (first.clone(), header::EXTENTS, Vec::new());
        loop {
            for (offset, length) in sparse::entries(list.clone()).take_while(|(_, length)| block.0[length.start] != 0) {
                numbers.extend([block.unsigned(offset), block.unsigned(length)]);
            }
            if block.0[list.end] == 0 {
                return Ok(numbers.into_iter().collect());
            }
            block.0.copy_from_slice(self.read_blocks(BLOCK_SIZE as u64)?);
            list = header::MORE_EXTENTS;
        }
    }

    /// Version 1.0 starts the data with lines: a count, and then that many offsets and sizes.
    fn map_in_data(&mut self) -> Result<Option<Vec<u64>>> {
        let (mut numbers, mut line) = (Vec::<u64>::new(), Vec::new());
        while let Some(left) = self.data_left.checked_sub(BLOCK_SIZE as u64) {
            self.data_left = left;
            for &byte in self.read_blocks(BLOCK_SIZE as u64)? {
                if byte != b'\n' {
                    line.push(byte);
                    continue;
                }
                let Some(number) = number::digits(&std::mem::take(&mut line)) else { return Ok(None) };
                numbers.push(number);
                if numbers.len() as u64 > numbers[0].saturating_mul(2) {
                    return Ok(Some(numbers.split_off(1)));
                }
            }
        }
        Ok(None)
    }
}

fn decode(header: &Header) -> Option<Member> {
    let kind = Type::from_flag(header.0[header::FLAG]);
    let has_names = header.0[header::MAGIC].starts_with(b"ustar");
    let account = |id, name| {
        Some(Account { id: header.unsigned(id)?, name: if has_names { header.text(name) } else { b"" }.into() })
    };
    let prefix = if header.text(header::MAGIC) == b"ustar" { header.text(header::PREFIX) } else { b"" };
    Some(Member {
        kind,
        name: [prefix, if prefix.is_empty() { b"" } else { b"/" }, header.text(header::NAME)].concat(),
        link: header.text(header::LINK).to_vec(),
        mode: header.unsigned(header::MODE)? as u32 & 0o7777,
        user: account(header::UID, header::USER)?,
        group: account(header::GID, header::GROUP)?,
        size: header.unsigned(header::SIZE)?,
        modified: Timestamp { seconds: header.number(header::MODIFIED)?, nanos: 0 },
        device: if kind.is_device() {
            (header.unsigned(header::MAJOR)?, header.unsigned(header::MINOR)?)
        } else {
            (0, 0)
        },
        ..Member::default()
    })
}

fn malformed(what: &str) -> Error {
    error!("Malformed {what} in archive")
}

fn not_an_archive(start: &Header) -> Error {
    let error = error!("This does not look like a tar archive");
    match codec::guess_content(&start.0) {
        Some(guess) if !start.0[header::MAGIC].starts_with(b"ustar") => error.hint(guess),
        _ => error,
    }
}
