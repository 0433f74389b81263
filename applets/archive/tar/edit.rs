//! Changing an archive that exists.

use super::Tar;
use super::create::Creator;
use super::header::padding;
use super::reader::Reader;
use super::report::Failure;
use super::selection::Selection;
use super::settings::Operation;
use super::stream::Sink;
use crate::hash::Map;
use crate::io::{Replacement, Sink as Destination};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, OFlags};
use crate::sys::{Fd, SeekFrom, Timestamp};
use crate::text::path;

const COMPRESSED: &str = "Cannot update compressed archives";

pub fn append(tar: &mut Tar) -> Result<()> {
    if tar.settings.archive == b"-" {
        fail_usage!("Options '-Aru' are incompatible with '-f -'");
    }
    let mut present = Map::default();
    let mut creator = Creator::new(tar, &mut |tar| open_at_end(tar, &mut present))?;
    creator.present = present;
    match creator.tar.settings.operation {
        Operation::Catenate => catenate(creator.tar, &mut creator.sink)?,
        _ => creator.store_operands()?,
    }
    creator.finish()
}

fn open_plain<'a>(tar: &mut Tar<'a, '_>) -> Result<Reader<'a>> {
    if tar.settings.compression.is_some() {
        fail_usage!("{COMPRESSED}");
    }
    let reader = tar.open_archive()?;
    if reader.source.is_compressed { Err(Error::new(COMPRESSED)) } else { Ok(reader) }
}

/// An archive is changed only if all of it could be read.
fn check_intact(tar: &Tar) -> Result<()> {
    if tar.cx.status().is_success() { Ok(()) } else { Err(error!("{}: left unchanged", visible(tar.settings.archive))) }
}

/// A sink that writes over the mark at the archive's end. Under `--update`, `present` gets the members' times.
fn open_at_end(tar: &mut Tar, present: &mut Map<Vec<u8>, Timestamp>) -> Result<Sink> {
    let (path, mut end) = (tar.settings.archive, 0);
    if tar.settings.compression.is_some() || fs::stat(Fd::CWD, path).is_ok_and(|metadata| metadata.size > 0) {
        let mut reader = open_plain(tar)?;
        while let Some(member) = reader.next(tar.cx)? {
            if tar.settings.operation == Operation::Update {
                present.insert(member.name, member.modified);
            }
        }
        check_intact(tar)?;
        end = reader.end;
    }
    let file = fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE, 0o666).cannot(path, "open")?;
    file.seek(SeekFrom::Start(end)).cannot(path, "seek")?;
    Ok(Sink::plain(Output::to_file(file, path), end))
}

fn copy_member(reader: &mut Reader, sink: &mut Sink) -> Result<()> {
    sink.write(&reader.headers)?;
    reader.pass(u64::MAX, &mut |bytes| sink.write(bytes))?;
    sink.write_zeros(padding(sink.position()))
}

fn catenate(tar: &mut Tar, sink: &mut Sink) -> Result<()> {
    for name in &tar.operands.names {
        let path = &if name.folder == 0 || name.text.starts_with(b"/") {
            name.text.clone()
        } else {
            path::join(&tar.operands.folders[name.folder], &name.text)
        };
        if fs::stat(Fd::CWD, path).is_ok_and(|metadata| Some(metadata.id) == sink.id) {
            tar.cx.report(error!("{}: file is the archive; not dumped", visible(path)));
            continue;
        }
        let opened = Reader::open(tar.cx, tar.settings, path);
        let Some(mut reader) = tar.cx.carry_on(opened)? else { continue };
        while reader.next(tar.cx)?.is_some() {
            copy_member(&mut reader, sink)?;
        }
        reader.source.finish(tar.settings.record_size)?;
    }
    Ok(())
}

/// A named archive is replaced whole. One on standard input goes to standard output.
pub fn delete(tar: &mut Tar) -> Result<()> {
    let (mut selection, mut reader, path) = (Selection::new(tar)?, open_plain(tar)?, tar.settings.archive);
    let replace = || {
        let real_path = resolve::canonical(path, MustExist::All, Follow::Target)?;
        Replacement::new(Fd::CWD, &real_path, Some(&fs::stat(Fd::CWD, path)?))
    };
    let replacement = (path != b"-").then(replace).transpose().cannot(path, "open")?;
    let out = replacement
        .as_ref()
        .map_or_else(|| tar.cx.out.sibling(), |file| Output::to_sink(Destination::Descriptor(file.descriptor())));
    let mut sink = Sink::plain(out, 0);
    while let Some(member) = reader.next(tar.cx)? {
        if tar.operands.names.is_empty() || selection.select(tar, &member).is_none() {
            copy_member(&mut reader, &mut sink)?;
        }
    }
    check_intact(tar)?;
    sink.finish(tar.settings.record_size)?;
    selection.report_missing(tar);
    replacement.map_or(Ok(()), |file| file.commit(None))
}
