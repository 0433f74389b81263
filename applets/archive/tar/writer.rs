//! From a member to its headers, in the format that was asked for.

use super::header::{self, BLOCK_SIZE, Field, Header, padding};
use super::member::{Account, Member, Record, Type};
use super::settings::{Format, Settings};
use super::stream::Sink;
use super::{pax, sparse};
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::{self, number};

/// The headers of one member, as they are worked out.
struct Draft<'a> {
    settings: &'a Settings<'a>,
    header: Header,
    /// What goes into a pax header, or for GNU's format into headers for long names.
    records: Vec<Record>,
    /// What goes between the header and the data.
    trailer: Vec<u8>,
}

/// Nothing is written if the format cannot hold the member.
pub fn write_headers(sink: &mut Sink, settings: &Settings, member: &Member) -> Result<()> {
    let mut draft = Draft { settings, header: Header::EMPTY, records: Vec::new(), trailer: Vec::new() };
    draft.describe(member)?;
    let Draft { mut header, mut records, trailer, .. } = draft;
    if settings.format == Format::Pax {
        records.extend_from_slice(&member.records);
        settings.pax.revise(&mut records);
        write_pax(sink, settings, header::PAX_LOCAL, &records, member)?;
    } else {
        for (key, text) in records {
            let flag = if key == b"path" { header::LONG_NAME } else { header::LONG_LINK };
            write_extra(sink, settings, flag, b"././@LongLink", 0, &[&text[..], b"\0"].concat())?;
        }
    }
    header.seal();
    sink.write(&header.0)?;
    sink.write(&trailer)
}

/// What comes before the first member.
pub fn write_preface(sink: &mut Sink, settings: &Settings, label: Option<&[u8]>) -> Result<()> {
    let modified = Timestamp::now();
    if settings.format == Format::Pax {
        let mut records = settings.pax.global.clone();
        records.extend(label.map(|label| (pax::LABEL.to_vec(), label.to_vec())));
        return write_pax(sink, settings, header::PAX_GLOBAL, &records, &Member { modified, ..Member::default() });
    }
    let Some(label) = label else { return Ok(()) };
    let mut header = Header::EMPTY;
    header.set_text(header::NAME, label);
    header.set_number(header::MODIFIED, modified.seconds);
    header.0[header::FLAG] = Type::Label.flag();
    header.seal();
    sink.write(&header.0)
}

fn write_pax(sink: &mut Sink, settings: &Settings, flag: u8, records: &[Record], member: &Member) -> Result<()> {
    if records.is_empty() {
        return Ok(());
    }
    let (name_key, time_key, usual_name): (_, _, &[u8]) = match flag {
        header::PAX_LOCAL => ("exthdr.name", "exthdr.mtime", b"%d/PaxHeaders/%f"),
        _ => ("globexthdr.name", "globexthdr.mtime", b"/tmp/GlobalHead.%n"),
    };
    let name = pax::header_name(settings.pax.control(name_key).unwrap_or(usual_name), &member.name);
    let time = settings.pax.control(time_key).and_then(number::signed).unwrap_or(member.modified.seconds);
    let mut data = Vec::new();
    records.iter().for_each(|record| pax::push(&mut data, record));
    write_extra(sink, settings, flag, &name, time.clamp(0, header::highest(&header::MODIFIED)), &data)
}

/// A member that only says more about the next one.
fn write_extra(sink: &mut Sink, settings: &Settings, flag: u8, name: &[u8], time: i64, data: &[u8]) -> Result<()> {
    let mut header = Header::EMPTY;
    header.set_text(header::NAME, name);
    let numbers = [
        (header::MODE, 0o644),
        (header::UID, 0),
        (header::GID, 0),
        (header::SIZE, data.len() as i64),
        (header::MODIFIED, time),
    ];
    numbers.into_iter().for_each(|(field, number)| header.set_number(field, number));
    header.0[header::FLAG] = flag;
    header.set_text(header::MAGIC, settings.format.magic());
    if settings.format != Format::Pax && !settings.has_numeric_owners {
        header.set_text(header::USER, b"root");
        header.set_text(header::GROUP, b"root");
    }
    header.seal();
    sink.write(&header.0)?;
    sink.write(data)?;
    sink.write_zeros(padding(data.len() as u64))
}

impl Draft<'_> {
    fn describe(&mut self, member: &Member) -> Result<()> {
        let format = self.settings.format;
        if format == Format::V7 && (member.kind.is_device() || member.kind == Type::Fifo) {
            fail!("{}: Unknown file type; file ignored", visible(&member.name));
        }
        self.header.0[header::FLAG] =
            if format == Format::V7 && member.kind == Type::Regular { 0 } else { member.kind.flag() };
        self.header.set_text(header::MAGIC, format.magic());
        self.header.set_number(header::MODE, member.mode.into());
        self.name(header::LINK, "linkpath", &member.link)?;
        let stored = self.sparse_map(member);
        if member.extents.is_some() && format == Format::Pax {
            self.header.set_text(header::NAME, &pax::header_name(b"%d/GNUSparseFile.%p/%f", &member.name));
        } else {
            self.name(header::NAME, "path", &member.name)?;
        }
        self.number(header::UID, "uid", member.user.id as i64)?;
        self.number(header::GID, "gid", member.group.id as i64)?;
        self.number(header::SIZE, "size", stored as i64)?;
        self.times(member)?;
        if member.kind.is_device() || !format.is_gnu() {
            self.number(header::MAJOR, "SCHILY.devmajor", member.device.0 as i64)?;
            self.number(header::MINOR, "SCHILY.devminor", member.device.1 as i64)?;
        }
        if format != Format::V7 {
            self.account_name(header::USER, "uname", &member.user);
            self.account_name(header::GROUP, "gname", &member.group);
        }
        Ok(())
    }

    fn record(&mut self, key: &str, value: &[u8]) {
        self.records.push((key.into(), value.into()));
    }

    fn name(&mut self, field: Field, key: &str, mut name: &[u8]) -> Result<()> {
        let format = self.settings.format;
        let room = field.len() - usize::from(matches!(format, Format::V7 | Format::OldGnu));
        match format {
            _ if name.len() <= room && (format != Format::Pax || field != header::NAME || name.is_ascii()) => {}
            Format::Gnu | Format::OldGnu | Format::Pax => self.record(key, name),
            Format::Ustar if field == header::NAME => {
                let slash = memchr::memrchr(b'/', &name[..(name.len() - 1).min(header::PREFIX.len() + 1)]);
                let Some(slash) = slash.filter(|slash| name.len() - slash - 1 <= room) else {
                    fail!("{}: file name is too long (cannot be split); not dumped", visible(name));
                };
                self.header.set_text(header::PREFIX, &name[..slash]);
                name = &name[slash + 1..];
            }
            _ if field == header::NAME => fail!("{}: file name is too long (max {room}); not dumped", visible(name)),
            _ => fail!("{}: link name is too long; not dumped", visible(name)),
        }
        self.header.set_text(field.start..field.start + room, name);
        Ok(())
    }

    fn number(&mut self, field: Field, key: &str, mut number: i64) -> Result<()> {
        match self.settings.format {
            format if header::fits(&field, number) || format.is_gnu() => {}
            Format::Pax => self.record(key, std::mem::take(&mut number).to_string().as_bytes()),
            _ => fail!("value {number} out of {key} range 0..{}", header::highest(&field)),
        }
        self.header.set_number(field, number);
        Ok(())
    }

    fn times(&mut self, member: &Member) -> Result<()> {
        let Member { modified, accessed, changed, .. } = *member;
        if self.settings.format == Format::Pax {
            let fits = header::fits(&header::MODIFIED, modified.seconds);
            self.header.set_number(header::MODIFIED, if fits { modified.seconds } else { 0 });
            let times = [
                ("mtime", Some(modified).filter(|time| time.nanos != 0 || !fits)),
                ("atime", accessed),
                ("ctime", changed),
            ];
            times
                .into_iter()
                .filter_map(|(key, time)| Some((key, time?)))
                .for_each(|(key, time)| self.record(key, &pax::time_text(time)));
            return Ok(());
        }
        if self.settings.is_incremental && self.settings.format.is_gnu() {
            self.header.set_number(header::ACCESSED, accessed.unwrap_or_default().seconds);
            self.header.set_number(header::CHANGED, changed.unwrap_or_default().seconds);
        }
        self.number(header::MODIFIED, "time_t", modified.seconds)
    }

    fn account_name(&mut self, field: Field, key: &str, Account { name, .. }: &Account) {
        if self.settings.format == Format::Pax && (name.len() >= field.len() || !name.is_ascii()) {
            self.record(key, name);
        }
        self.header.set_text(field.start..field.end - 1, name);
    }

    /// Writes down where a sparse file's data lies. Returns the size that the header gives.
    fn sparse_map(&mut self, member: &Member) -> u64 {
        let Some(extents) = &member.extents else { return member.size };
        let stored: u64 = extents.iter().map(|extent| extent.end - extent.start).sum();
        if self.settings.format != Format::Pax {
            self.header.0[header::FLAG] = header::SPARSE;
            self.header.set_number(header::SPARSE_SIZE, member.size as i64);
            let mut rest = fill_list(&mut self.header, header::EXTENTS, extents);
            while !rest.is_empty() {
                let mut block = Header::EMPTY;
                rest = fill_list(&mut block, header::MORE_EXTENTS, rest);
                self.trailer.extend_from_slice(&block.0);
            }
            return stored;
        }
        self.record("GNU.sparse.major", b"1");
        self.record("GNU.sparse.minor", b"0");
        self.record("GNU.sparse.name", &member.name);
        self.record("GNU.sparse.realsize", member.size.to_string().as_bytes());
        text::push_fmt(&mut self.trailer, format_args!("{}\n", extents.len()));
        for extent in extents {
            text::push_fmt(&mut self.trailer, format_args!("{}\n{}\n", extent.start, extent.end - extent.start));
        }
        self.trailer.resize(self.trailer.len().next_multiple_of(BLOCK_SIZE), 0);
        stored + self.trailer.len() as u64
    }
}

/// Returns the extents that did not fit.
fn fill_list<'e>(block: &mut Header, list: Field, extents: &'e [std::ops::Range<u64>]) -> &'e [std::ops::Range<u64>] {
    for ((offset, length), extent) in sparse::entries(list.clone()).zip(extents) {
        block.set_number(offset, extent.start as i64);
        block.set_number(length, (extent.end - extent.start) as i64);
    }
    let rest = extents.get(list.len() / sparse::ENTRY_SIZE..).unwrap_or_default();
    block.0[list.end] = u8::from(!rest.is_empty());
    rest
}
