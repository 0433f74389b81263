//! The listings of `unzip -l`, `unzip -v` and `zipinfo`.

use super::super::sizes::{Sizes, quotient};
use super::archive::Archive;
use super::content::{self, CIPHER_HEADER_SIZE};
use super::entry::{DOS_FOLDER, DOS_READ_ONLY, Entry, Host};
use super::{Selection, for_each_archive, printable, status};
use crate::mode;
use crate::prelude::*;
use crate::sys::fs::bits;
use crate::time::Zone;

options! {
    pub Opt:
    NamesOnly("-1", "print only the names"),
    Names("-2", "print only the names, but allow -h, -t and -z"),
    Short("-s", "print a line like ls -l's for each member (the default)"),
    Medium("-m", "like -s, with the share that compression saves"),
    Long("-l", "like -s, with the compressed size"),
    Header("-h", "print the archive's name and size"),
    Totals("-t", "print the totals"),
    Comment("-z", "print the archive's comment"),
    DecimalTime("-T", "print times as YYYYMMDD.HHMMSS"),
    IgnoreCase("-C", "ignore case in patterns"),
    Exclude("-x", "leave out the members that the patterns after this match"),
    #[refused] Verbose("-v", "rbox does not dump the directory's records"),
}

pub static ZIPINFO: Applet = Applet {
    names: &["zipinfo"],
    about: "Describe the members of a zip archive",
    usage: "[OPTION]... ARCHIVE [PATTERN]... [-x PATTERN...]",
    like: "Info-ZIP UnZip 6.0",
    failure: status::ERROR,
    ..applet!(zipinfo)
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Brief,
    Full,
}

fn sizes_of(entry: &Entry) -> Sizes {
    let framing = if entry.is_encrypted() { CIPHER_HEADER_SIZE } else { 0 };
    Sizes { plain: entry.size, compressed: entry.compressed_size.saturating_sub(framing) }
}

/// The percentage that compression saves.
fn saving(Sizes { plain, compressed }: Sizes, places: usize) -> String {
    let difference = if plain == 0 { 0 } else { plain.abs_diff(compressed) };
    let sign = if compressed > plain && plain > 0 { "-" } else { "" };
    // A whole percentage is rounded from the one with tenths.
    let tenths = quotient(difference.saturating_mul(1000), plain, 0).parse().unwrap_or(0);
    format!("{sign}{}%", quotient(tenths, 10, places))
}

/// The method's name in `unzip -v`, and in `zipinfo`.
fn method_names(entry: &Entry) -> (String, String) {
    let effort = char::from(b"NXFS"[usize::from(entry.flags >> 1 & 3)]);
    match entry.method {
        content::STORED => ("Stored".into(), "stor".into()),
        content::DEFLATE => (format!("Defl:{effort}"), format!("def{effort}")),
        content::DEFLATE64 => (format!("Def64{effort}"), format!("d64{effort}")),
        content::BZIP2 => ("BZip2".into(), "bzp2".into()),
        14 => ("LZMA".into(), "lzma".into()),
        other => (format!("Unk:{other:03}"), format!("u{other:03}")),
    }
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// For `unzip`. `quietness` leaves out the comments at 1, and the heading and the totals at 2.
pub fn table(cx: &mut Context, entries: &[&Entry], detail: Detail, quietness: usize) -> Result<()> {
    let (zone, out, mut totals) = (Zone::new(cx.var("TZ")), &mut cx.out, Sizes::default());
    match detail {
        _ if quietness > 1 => {}
        Detail::Brief => writeln!(out, "  Length      Date    Time    Name\n---------  ---------- -----   ----")?,
        Detail::Full => {
            writeln!(out, " Length   Method    Size  Cmpr    Date    Time   CRC-32   Name")?;
            writeln!(out, "--------  ------  ------- ---- ---------- ----- --------  ----")?;
        }
    }
    for entry in entries {
        let (sizes, at) = (sizes_of(entry), entry.civil(&zone));
        let time = format!("{}-{:02}-{:02} {:02}:{:02}", at.year, at.month, at.day, at.hour, at.minute);
        totals.add(sizes);
        if detail == Detail::Brief {
            write!(out, "{:9}  {time}   ", sizes.plain)?;
        } else {
            let (method, saved) = (method_names(entry).0, saving(sizes, 0));
            write!(
                out,
                "{:8}  {method:7}{:8} {saved:>4} {time} {:08x}  ",
                sizes.plain, sizes.compressed, entry.checksum
            )?;
        }
        out.write_line(&printable(&entry.name), b'\n')?;
        if quietness == 0 {
            comment(out, &entry.comment)?;
        }
    }
    let files = format!("{} file{}", entries.len(), plural(entries.len()));
    match detail {
        _ if quietness > 1 => Ok(()),
        Detail::Brief => writeln!(out, "---------{:21}-------\n{:9}{0:21}{files}", "", totals.plain),
        Detail::Full => {
            writeln!(out, "--------          -------  ---{:28}-------", "")?;
            writeln!(out, "{:8}{:17} {:>4}{:28}{files}", totals.plain, totals.compressed, saving(totals, 0), "")
        }
    }
}

pub fn comment(out: &mut Output, text: &[u8]) -> Result<()> {
    let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        out.write_line(&printable(line.strip_suffix(b"\r").unwrap_or(line)), b'\n')?;
    }
    Ok(())
}

pub fn zipinfo(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut selection = Selection::new(cx, &args, args.get(Opt::Exclude), args.has(Opt::IgnoreCase))?;
    let style = args.last_key(&[Opt::NamesOnly, Opt::Names, Opt::Short, Opt::Medium, Opt::Long]);
    let is_asked = args.has_any(&[Opt::Header, Opt::Totals]);
    let has_members = style.is_some() || !is_asked || !selection.takes_all();
    let shows = |part| match style {
        Some(Opt::NamesOnly) => false,
        Some(Opt::Names) => args.has(part),
        _ => args.has(part) || (has_members && args.operands().len() == 1),
    };
    let zone = Zone::new(cx.var("TZ"));
    for_each_archive(cx, args.operands()[0], &mut |cx, input| {
        if shows(Opt::Header) {
            writeln!(cx.out, "Archive:  {}", visible(input.name()))?;
        }
        let archive = Archive::read(input, cx.temporary_folder())?;
        if args.has(Opt::Comment) && style != Some(Opt::NamesOnly) {
            comment(&mut cx.out, &archive.comment)?;
        }
        if shows(Opt::Header) {
            writeln!(cx.out, "Zip file size: {} bytes, number of entries: {}", archive.size, archive.entries.len())?;
        }
        if archive.entries.is_empty() {
            return writeln!(cx.out, "Empty zipfile.").map(|()| status::WARNING);
        }
        let (entries, mut totals) = (selection.choose(&archive.entries), Sizes::default());
        for entry in &entries {
            totals.add(sizes_of(entry));
            if has_members && !matches!(style, Some(Opt::NamesOnly | Opt::Names)) {
                describe(&mut cx.out, entry, style, &zone, args.has(Opt::DecimalTime))?;
            }
            if has_members {
                cx.out.write_line(&printable(&entry.name), b'\n')?;
            }
        }
        if shows(Opt::Totals) {
            let (count, saved) = (entries.len(), saving(totals, 1));
            write!(cx.out, "{count} file{}, {} bytes uncompressed, ", plural(count), totals.plain)?;
            writeln!(cx.out, "{} bytes compressed:  {saved}", totals.compressed)?;
        }
        Ok(selection.report_unmatched(cx))
    })
}

/// All of a member's line but its name.
fn describe(out: &mut Output, entry: &Entry, style: Option<Opt>, zone: &Zone, is_decimal: bool) -> Result<()> {
    let host = match entry.host {
        Host::FAT => "fat",
        Host::UNIX => "unx",
        Host::MACOS => "osx",
        Host(6) => "hpf",
        Host(11) => "ntf",
        _ => "???",
    };
    let kind = char::from(b"btBT"[usize::from(entry.is_text) + 2 * usize::from(entry.is_encrypted())]);
    let extras = char::from(b"-xlX"[usize::from(entry.has_extra_fields) + 2 * usize::from(entry.has_descriptor())]);
    out.write(&permissions(entry))?;
    write!(out, " {:2}.{} {host} {:8} {kind}{extras}", entry.version / 10, entry.version % 10, entry.size)?;
    match style {
        Some(Opt::Medium) => write!(out, "{:>4}", saving(sizes_of(entry), 0))?,
        Some(Opt::Long) => write!(out, " {:8}", entry.compressed_size)?,
        _ => {}
    }
    write!(out, " {} ", method_names(entry).1)?;
    let format: &[u8] = if is_decimal { b"%Y%m%d.%H%M%S " } else { b"%y-%b-%d %H:%M " };
    out.append(|line| zone.format(line, format, entry.modified(zone)))
}

fn permissions(entry: &Entry) -> [u8; 10] {
    if entry.unix_mode().is_some() || !entry.host.is_like_dos() {
        let mut letters = mode::letters(entry.attributes >> 16);
        if entry.attributes >> 16 & bits::S_IFMT == 0 {
            letters[0] = b'?';
        }
        return letters;
    }
    let is_program = [".exe", ".com", ".bat", ".cmd"].iter().any(|end| entry.name.ends_with(end.as_bytes()));
    let has = |bit: u32| entry.attributes & bit != 0;
    let shown = [has(DOS_FOLDER), true, !has(DOS_READ_ONLY), has(DOS_FOLDER) || is_program, has(0x20), has(2), has(4)];
    let mut letters = *b"drwxahs   ";
    for (letter, is_shown) in letters.iter_mut().zip(shown) {
        if !is_shown {
            *letter = b'-';
        }
    }
    letters
}
