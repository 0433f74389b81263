//! The records of pax's extended headers: `LENGTH KEY=VALUE\n`.

use super::member::{Member, Record};
use super::options::Opt;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::glob::{self, Glob};
use crate::text::{self, number, path};
use crate::time::{self, Zone};

pub const LABEL: &[u8] = b"GNU.volume.label";
pub const FOLDER_LISTING: &[u8] = b"GNU.dumpdir";

pub fn parse(mut text: &[u8], records: &mut Vec<Record>) -> Option<()> {
    while !matches!(text, [] | [0, ..]) {
        let (length, _) = number::leading_digits(text, 10)?;
        let (_, record) =
            text::split_once(text.split_off(..usize::try_from(length).ok()?)?.strip_suffix(b"\n")?, b' ')?;
        let (key, value) = text::split_once(record, b'=')?;
        records.push((key.to_vec(), value.to_vec()));
    }
    Some(())
}

pub fn push(out: &mut Vec<u8>, (key, value): &Record) {
    // The length counts its own digits.
    let digits = |length: usize| length.ilog10() as usize + 1;
    let rest = key.len() + value.len() + " =\n".len();
    text::push_fmt(out, format_args!("{} ", rest + digits(rest + digits(rest))));
    out.extend([key, &b"="[..], value, b"\n"].concat());
}

/// Lets a record override the field of `member` that it stands for. `None` if its value makes no sense.
pub fn apply(member: &mut Member, record: &Record) -> Option<()> {
    let (key, value) = record;
    let count = || number::digits(value).filter(|&count| i64::try_from(count).is_ok());
    let moment = || time::parse_date(&[b"@", &value[..]].concat(), Timestamp::default(), &Zone::utc());
    match &key[..] {
        b"path" => member.name = value.clone(),
        b"linkpath" => member.link = value.clone(),
        b"uname" => member.user.name = value.clone(),
        b"gname" => member.group.name = value.clone(),
        b"uid" => member.user.id = count()?,
        b"gid" => member.group.id = count()?,
        b"size" => member.size = count()?,
        b"mtime" => member.modified = moment()?,
        b"atime" => member.accessed = Some(moment()?),
        b"ctime" => member.changed = Some(moment()?),
        _ => member.records.push(record.clone()),
    }
    Some(())
}

/// Seconds, with as much of a fraction as there is.
pub fn time_text(time: Timestamp) -> Vec<u8> {
    let nanos = i128::from(time.seconds) * 1_000_000_000 + i128::from(time.nanos);
    let (whole, fraction) =
        ((nanos.unsigned_abs() / 1_000_000_000) as u64, (nanos.unsigned_abs() % 1_000_000_000) as u32);
    let text = format!("{}{whole}.{fraction:09}", if nanos < 0 { "-" } else { "" });
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// What `--pax-option` asks for.
#[derive(Default)]
pub struct Options {
    deleted: Vec<Vec<u8>>,
    /// For the whole archive.
    pub global: Vec<Record>,
    /// For each member, over what it has.
    pub forced: Vec<Record>,
    /// Such as `exthdr.name`.
    controls: Vec<Record>,
}

impl Options {
    pub fn new(args: &Args<Opt>) -> Result<Options> {
        let mut options = Options::default();
        for item in args.values(Opt::PaxOption).into_iter().flat_map(|list| list.split(|&byte| byte == b',')) {
            let Some((key, value)) = text::split_once(item.trim_ascii_start(), b'=') else {
                fail_usage!("Keyword {} is unknown or not yet implemented", visible(item));
            };
            let date = value.strip_prefix(b"{").and_then(|rest| rest.strip_suffix(b"}"));
            let date = date.and_then(|text| time::parse_date(text, Timestamp::now(), &Zone::utc()));
            let value = date.map_or(value.to_vec(), time_text);
            match key {
                b"delete" => options.deleted.push(value),
                [key @ .., b':'] => options.forced.push((key.to_vec(), value)),
                _ if key.starts_with(b"exthdr.") || key.starts_with(b"globexthdr.") => {
                    options.controls.push((key.to_vec(), value))
                }
                _ => options.global.push((key.to_vec(), value)),
            }
        }
        Ok(options)
    }

    /// Drops the records that are deleted or overridden, and adds those that override.
    pub fn revise(&self, records: &mut Vec<Record>) {
        let is_deleted = |key: &[u8]| {
            self.deleted.iter().any(|glob| Glob::new(glob, glob::Options::new(Charset::Bytes)).matches(key))
        };
        records.retain(|(key, _)| !is_deleted(key) && self.forced.iter().all(|(forced, _)| forced != key));
        records.extend_from_slice(&self.forced);
    }

    pub fn control(&self, key: &str) -> Option<&[u8]> {
        self.controls.iter().rfind(|(known, _)| known == key.as_bytes()).map(|(_, value)| &value[..])
    }
}

/// The name of a header that serves the file `name`. `%d` is its folder, and `%f` the rest.
pub fn header_name(mut format: &[u8], name: &[u8]) -> Vec<u8> {
    let mut expanded = Vec::new();
    while let Some(text) = format.split_off(..if format.starts_with(b"%") { format.len().min(2) } else { 1 }) {
        expanded.extend_from_slice(match text {
            b"%d" => path::parent(name),
            b"%f" => path::base(name),
            // The process's id and a count, which would keep archives from being reproducible.
            b"%p" => b"0",
            b"%n" => b"1",
            b"%%" => b"%",
            _ => text,
        });
    }
    expanded
}
