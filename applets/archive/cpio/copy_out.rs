//! `cpio -o`: writing an archive.

use super::super::unpack::failure;
use super::header::{self, Format, Header, TRAILER};
use super::reader::Reader;
use super::{Cpio, Opt};
use crate::error::Kind;
use crate::hash::Map;
use crate::io;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, Metadata, OFlags, bits};
use crate::sys::{Fd, SeekFrom, Timestamp};

struct Source {
    path: Vec<u8>,
    header: Header,
    accessed: Timestamp,
}

struct Writer {
    out: Output,
    format: Format,
    position: u64,
    /// The names seen so far of files whose other names may be yet to come.
    waiting: Map<(u64, u64), Vec<Source>>,
    /// The keys of `waiting`, in the order that they came.
    order: Vec<(u64, u64)>,
    /// The numbers given to files that have several names, and the other way round.
    numbers: Map<FileId, u64>,
    numbered: Map<u64, FileId>,
    count: u64,
}

/// Returns how much was written.
pub fn run(cpio: &mut Cpio) -> Result<u64> {
    let (out, format, start) = open_archive(cpio)?;
    let (waiting, numbers, numbered) = Default::default();
    let mut writer = Writer { out, format, position: start, waiting, order: Vec::new(), numbers, numbered, count: 0 };
    cpio.for_each_file(|cpio, path, file| writer.add(cpio, path, file))?;
    for key in std::mem::take(&mut writer.order).iter().rev() {
        let mut names = writer.waiting.remove(key).unwrap_or_default();
        names.reverse();
        let outcome = writer.write_names(cpio, names);
        cpio.cx.carry_on(outcome)?;
    }
    writer.write(&Header { name: TRAILER.to_vec(), links: 1, ..Header::default() }.encode(format)?)?;
    writer.write_zeros(writer.position.next_multiple_of(cpio.block_size) - writer.position)?;
    writer.out.finish().map(|()| writer.position - start)
}

/// Also gives the format to write, and how much of the archive is there already.
fn open_archive(cpio: &mut Cpio) -> Result<(Output, Format, u64)> {
    let format = super::format(cpio.args)?.unwrap_or(Format::Binary);
    let path = cpio.args.last_of(&[Opt::File, Opt::OutputFile]).map(|given| given.value());
    match (path, cpio.args.has(Opt::Append)) {
        (None, true) => fail_usage!("--append is used but no archive file name is given (use -F or -O options)"),
        (None, false) => Ok((cpio.cx.out.sibling(), format, 0)),
        (Some(path), false) => Ok((cpio.cx.create(path, OFlags::TRUNC).or_fail_on("Cannot open", path)?, format, 0)),
        (Some(path), true) => {
            let mut reader = Reader::new(cpio.cx.open(path)?);
            while reader.next_header()?.is_some() {}
            let file = fs::open(Fd::CWD, path, OFlags::WRONLY, 0).or_fail_on("Cannot open", path)?;
            file.seek(SeekFrom::Start(reader.header_position)).or_fail_on("Cannot seek in", path)?;
            Ok((Output::to_file(file, path), reader.format.unwrap_or(format), reader.header_position))
        }
    }
}

impl Writer {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        self.out.write(bytes)
    }

    fn write_zeros(&mut self, count: u64) -> Result<()> {
        (0..count).try_for_each(|_| self.write(&[0]))
    }

    /// Two files with several names never get one number, though the format may have few bits for it.
    fn number(&mut self, cpio: &Cpio, file: &Metadata) -> u64 {
        if let Some(&number) = self.numbers.get(&file.id) {
            return number;
        }
        let is_counted = cpio.args.has_any(&[Opt::Renumber, Opt::Reproducible]);
        let largest = self.format.largest_inode();
        let mut number = if is_counted { self.count } else { file.id.inode } & largest;
        self.count += 1;
        if file.links > 1 && !file.is_dir() {
            while self.numbered.contains_key(&number) && (self.numbered.len() as u64) < largest {
                number = (number + 1) & largest;
            }
            self.numbered.insert(number, file.id);
            self.numbers.insert(file.id, number);
        }
        number
    }

    fn add(&mut self, cpio: &mut Cpio, path: &[u8], file: &Metadata) -> Result<()> {
        let mut name =
            if cpio.args.toggle(Opt::Relative, Opt::Absolute) == Some(true) { cpio.relative(path) } else { path };
        while let [b'.' | b'/', rest @ ..] = name
            && !rest.is_empty()
            && (name.starts_with(b"./") || (name[0] == b'/' && !path.starts_with(b"/")))
        {
            name = rest;
        }
        let mut header = Header::of(name, file);
        header.inode = self.number(cpio, file);
        header.uid = cpio.uid.unwrap_or(header.uid);
        header.gid = cpio.gid.unwrap_or(header.gid);
        if cpio.args.has_any(&[Opt::IgnoreDevice, Opt::Reproducible]) {
            header.device = 0;
        }
        let key = header.link_key().filter(|_| self.format.shares_data());
        let mut names = key.and_then(|key| self.waiting.remove(&key)).unwrap_or_default();
        let source = Source { path: path.to_vec(), header, accessed: file.accessed };
        match key {
            Some(key) if (names.len() as u64) < file.links - 1 => {
                names.push(source);
                self.waiting.insert(key, names);
                self.order.push(key);
            }
            _ => {
                names.reverse();
                names.push(source);
                self.write_names(cpio, names)?;
            }
        }
        cpio.announce(path);
        Ok(())
    }

    /// Writes one file under each of its names. The last gets the data.
    fn write_names(&mut self, cpio: &Cpio, mut names: Vec<Source>) -> Result<()> {
        let Some(Source { path, mut header, accessed }) = names.pop() else { return Ok(()) };
        let mut input = match header.kind() {
            bits::S_IFREG => cpio.open(&path)?,
            bits::S_IFLNK => {
                let target = fs::read_link(*cpio.folder, &path).map_err(|errno| failure(&path, "readlink", errno))?;
                header.size = target.len() as u64;
                Input::from_bytes(target, &path)
            }
            _ => Input::from_bytes(Vec::new(), &path),
        };
        if self.format == Format::Crc && header.kind() == bits::S_IFREG {
            while let Some(chunk) = input.next_chunk()? {
                header.checksum = header::add_to_sum(header.checksum, chunk);
            }
            input.seek(SeekFrom::Start(0));
        }
        let encoded = header.encode(self.format)?;
        for other in names {
            self.write(&Header { size: 0, ..other.header }.encode(self.format)?)?;
        }
        self.write(&encoded)?;
        // With its header out, the archive is of no use unless the data follows.
        let copied = io::copy(&mut input, &mut self.out, header.size).map_err(|error| match error.is_fatal() {
            true => error,
            false => error.kind(Kind::Write),
        })?;
        self.position += copied;
        self.write_zeros(header.size - copied + self.format.padding(header.size))?;
        cpio.reset_access_time(&input, accessed);
        if copied < header.size {
            fail!("File {} shrunk by {} bytes, padding with zeros", visible(&path), header.size - copied);
        }
        Ok(())
    }
}
