//! `--check`: reading lists of checksums, and comparing the files with them.

use super::Opt;
use super::algorithm::{Algorithm, NAMES};
use super::{ESCAPES, escaped};
use crate::prelude::*;
use crate::sys::Errno;
use crate::text::{BOM, number};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verbosity {
    Silent,
    Failures,
    Usual,
    MalformedLines,
}

struct Entry {
    algorithm: Algorithm,
    digest: Vec<u8>,
    path: Vec<u8>,
}

#[derive(Default)]
struct Tally {
    entries: u64,
    malformed: u64,
    unreadable: u64,
    matches: u64,
    mismatches: u64,
    /// The likely cause of the first malformed line.
    advice: Option<&'static str>,
}

struct Checker {
    /// Without one, each line must name its own.
    algorithm: Option<Algorithm>,
    verbosity: Verbosity,
    ignores_missing: bool,
    is_strict: bool,
    /// Whether one blank, rather than two characters, stands before each name. Mixing the forms would be ambiguous.
    is_terse: Option<bool>,
}

pub fn run(cx: &mut Context, args: &Args<Opt>, algorithm: Option<Algorithm>) -> Result<Status> {
    if args.has(Opt::Zero) {
        fail_usage!("the --zero option is not supported when verifying checksums");
    }
    let verbosity = match args.last_key(&[Opt::Status, Opt::Quiet, Opt::Warn]) {
        Some(Opt::Status) => Verbosity::Silent,
        Some(Opt::Quiet) => Verbosity::Failures,
        Some(_) => Verbosity::MalformedLines,
        None => Verbosity::Usual,
    };
    let (ignores_missing, is_strict) = (args.has(Opt::IgnoreMissing), args.has(Opt::Strict));
    let (mut checker, mut all_pass) =
        (Checker { algorithm, verbosity, ignores_missing, is_strict, is_terse: None }, true);
    let status =
        cx.for_each_input(args.operands(), &mut |cx, list| checker.list(cx, list).map(|passes| all_pass &= passes))?;
    Ok(status.max(Status::success_if(all_pass)))
}

impl Checker {
    fn list(&mut self, cx: &mut Context, list: &mut Input) -> Result<bool> {
        let is_stdin = list.name() == b"-";
        let title = name(if is_stdin { b"standard input" } else { list.name() }).to_string();
        let (mut tally, mut number) = (Tally::default(), 0_u64);
        while let Some(line) = list.next_line(b'\n')? {
            let line = line.text.strip_suffix(b"\r").unwrap_or(line.text);
            // Left on, the mark would let the first file pass unchecked.
            let line = line.strip_prefix(BOM).unwrap_or(line);
            number += 1;
            if line.is_empty() || line.starts_with(b"#") {
                continue;
            }
            if let Some(entry) = self.parse(line).filter(|entry| !is_stdin || entry.path != b"-") {
                self.verify(cx, &entry, &mut tally)?;
                continue;
            }
            (tally.malformed, tally.advice) = (tally.malformed + 1, tally.advice.or(Some(advice(line))));
            if self.verbosity == Verbosity::MalformedLines {
                let tag = self.algorithm.unwrap_or(Algorithm::Crc).tag();
                cx.warn(error!("{title}: {number}: improperly formatted {tag} checksum line"));
            }
        }
        self.summarise(cx, &title, &tally);
        Ok(tally.matches > 0 && tally.mismatches + tally.unreadable == 0 && !(self.is_strict && tally.malformed > 0))
    }

    fn summarise(&self, cx: &mut Context, title: &str, tally: &Tally) {
        if tally.entries == 0 {
            let error = error!("{title}: no properly formatted checksum lines found");
            return cx.warn(error.hint(tally.advice.unwrap_or("the list is empty")));
        }
        if self.verbosity == Verbosity::Silent {
            return;
        }
        for (count, one, many, what) in [
            (tally.malformed, "line is", "lines are", "improperly formatted"),
            (tally.unreadable, "listed file", "listed files", "could not be read"),
            (tally.mismatches, "computed checksum", "computed checksums", "did NOT match"),
        ] {
            if count > 0 {
                cx.warn(error!("WARNING: {count} {} {what}", if count == 1 { one } else { many }));
            }
        }
        if self.ignores_missing && tally.matches == 0 {
            cx.warn(error!("{title}: no file was verified"));
        }
    }

    fn verify(&self, cx: &mut Context, entry: &Entry, tally: &mut Tally) -> Result<()> {
        tally.entries += 1;
        let input = cx.open(&entry.path);
        if let Ok(input) = &input {
            super::flush_before_long_work(cx, input)?;
        }
        let digest = input.and_then(|mut input| entry.algorithm.digest(entry.digest.len() / 2, &mut input));
        let (count, verdict, shown_from) = match digest {
            Ok(digest) if digest.eq_ignore_ascii_case(&entry.digest) => (&mut tally.matches, "OK", Verbosity::Usual),
            Ok(_) => (&mut tally.mismatches, "FAILED", Verbosity::Failures),
            Err(error) if self.ignores_missing && error.details().errno == Some(Errno::NOENT) => return Ok(()),
            Err(error) => {
                cx.warn(error);
                (&mut tally.unreadable, "FAILED open or read", Verbosity::Failures)
            }
        };
        *count += 1;
        if self.verbosity < shown_from {
            return Ok(());
        }
        let (mark, name) =
            if entry.path.contains(&b'\n') { escaped(&entry.path) } else { (&b""[..], entry.path.clone()) };
        cx.out.write_line(&[mark, &name, b": ", verdict.as_bytes()].concat(), b'\n')
    }

    fn parse(&mut self, line: &[u8]) -> Option<Entry> {
        let line = line.trim_ascii_start();
        let (has_escapes, line) = line.strip_prefix(b"\\").map_or((false, line), |rest| (true, rest));
        let mut allowed =
            NAMES.iter().map(|named| named.1).filter(|&one| self.algorithm.is_none_or(|wanted| one == wanted));
        let entry =
            match allowed.find_map(|algorithm| Some((algorithm, line.strip_prefix(algorithm.tag().as_bytes())?))) {
                Some((algorithm, rest)) => tagged(algorithm, rest)?,
                None => self.untagged(line)?,
            };
        if has_escapes { Some(Entry { path: unescaped(&entry.path)?, ..entry }) } else { Some(entry) }
    }

    fn untagged(&mut self, line: &[u8]) -> Option<Entry> {
        let (digest, [b' ' | b'\t', rest @ ..]) =
            line.split_at(line.iter().position(|byte| !byte.is_ascii_hexdigit())?)
        else {
            return None;
        };
        let mut entry = entry(self.algorithm?, digest, rest).filter(|_| !rest.is_empty())?;
        let looks_terse = !matches!(rest, [b' ' | b'*', _, ..]);
        match (*self.is_terse.get_or_insert(looks_terse), looks_terse) {
            (true, _) => {}
            (false, true) => return None,
            (false, false) => _ = entry.path.remove(0),
        }
        Some(entry)
    }
}

/// `[-BITS] (NAME) = DIGEST`.
fn tagged(algorithm: Algorithm, text: &[u8]) -> Option<Entry> {
    let (bits, text) = match text {
        [b'-', rest @ ..] => number::leading_digits(rest, 10)?,
        _ => (8 * algorithm.size()? as u64, text),
    };
    let text = text.trim_ascii_start().strip_prefix(b"(")?;
    let (path, rest) = text.split_at(memchr::memrchr(b')', text)?);
    let digest = rest[1..].trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start();
    entry(algorithm, digest, path).filter(|_| 4 * digest.len() as u64 == bits)
}

fn entry(algorithm: Algorithm, digest: &[u8], path: &[u8]) -> Option<Entry> {
    let (size, full) = (digest.len() / 2, algorithm.size()?);
    let has_right_size = size == full || (algorithm == Algorithm::Blake2b && (1..full).contains(&size));
    let is_valid = has_right_size && digest.len() == 2 * size && digest.iter().all(u8::is_ascii_hexdigit);
    is_valid.then(|| Entry { algorithm, digest: digest.to_vec(), path: path.to_vec() })
}

fn unescaped(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut name = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        let letter = if byte == b'\\' { text.split_off_first()? } else { &0 };
        name.push(if byte == b'\\' { ESCAPES.iter().find(|escape| escape.1 == *letter)?.0 } else { byte });
    }
    Some(name)
}

fn advice(line: &[u8]) -> &'static str {
    let digits = line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    match line {
        [0xff, 0xfe, ..] => "the list is UTF-16, as PowerShell saves it. Convert it with dos2unix",
        _ if digits >= 32 && digits == line.trim_ascii_end().len() => {
            "the name is missing. Write: echo \"$digest  $file\""
        }
        _ if digits >= 32 => "count the digits: MD5 has 32, SHA-1 has 40, SHA-256 has 64 and SHA-512 has 128",
        _ => "each line must be a digest, two spaces and a name",
    }
}
