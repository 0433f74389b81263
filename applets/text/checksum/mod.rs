//! `cksum`, `md5sum`, `sha256sum` and their kin: print or check checksums.

mod algorithm;
mod check;
mod rare;
pub mod sum;

use super::arguments::{integer, invalid};
use crate::options::Key;
use crate::prelude::*;
use algorithm::Algorithm;

// Each applet has a run of these: `cksum` all but the last two, `b2sum` all but the first three, and so on.
options! {
    pub Opt:
    #[refused] Debug("--debug", "it is for debugging"),
    Algorithm("-a --algorithm=NAME", "use crc, bsd, sysv, md5, sha1, sha224, sha256, sha384, sha512, blake2b or sm3"),
    Untagged("--untagged", "print DIGEST  FILE"),
    Length("-l --length=BITS", "make BLAKE2b digests this long"),
    Check("-c --check", "read lists of checksums, and check the files that they name"),
    Tag("--tag", "print ALGORITHM (FILE) = DIGEST"),
    Zero("-z --zero", "end each line with NUL, and do not escape names"),
    IgnoreMissing("--ignore-missing", "with -c, skip files that do not exist"),
    Quiet("--quiet", "with -c, do not list the files that match"),
    Status("--status", "with -c, print nothing"),
    Strict("--strict", "with -c, fail if a line is malformed"),
    Warn("-w --warn", "with -c, report each malformed line"),
    Binary("-b --binary", "put * before each name"),
    Text("-t --text", "put a space before each name (the default)"),
}

pub static SHA: Applet = Applet {
    names: &["md5sum", "sha1sum", "sha224sum", "sha256sum", "sha384sum", "sha512sum"],
    about: "Print or check the digests of files",
    usage: "[OPTION]... [FILE]...",
    options: Opt::TABLE.split_at(4).1,
    ..applet!(digest_tool)
};

pub static B2SUM: Applet = Applet {
    names: &["b2sum"],
    about: "Print or check the BLAKE2b digests of files",
    options: Opt::TABLE.split_at(3).1,
    ..SHA
};

pub static CKSUM: Applet = Applet {
    names: &["cksum"],
    about: "Print the CRC and the size of files, or print or check other checksums",
    options: Opt::TABLE.split_at(12).0,
    usage: SHA.usage,
    ..applet!(cksum)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Tagged,
    Text,
    Binary,
}

fn digest_tool(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let named = algorithm::NAMES.iter().find(|(name, _)| cx.name.strip_suffix("sum") == Some(name));
    let (algorithm, length) =
        named.map_or_else(|| (Algorithm::Blake2b, args.value(Opt::Length)), |named| (named.1, None));
    let style = match args.last_key(&[Opt::Tag, Opt::Binary, Opt::Text]) {
        Some(Opt::Text) if args.has(Opt::Tag) => fail_usage!("--tag does not support --text mode"),
        Some(_) if args.has(Opt::Tag) && args.has(Opt::Check) => {
            fail_usage!("the --tag option is meaningless when verifying checksums")
        }
        Some(_) if args.has(Opt::Check) => {
            fail_usage!("the --binary and --text options are meaningless when verifying checksums")
        }
        Some(_) if args.has(Opt::Tag) => Style::Tagged,
        Some(Opt::Binary) => Style::Binary,
        _ => Style::Text,
    };
    let size = size(cx, algorithm, length)?;
    if args.has(Opt::Check) { check::run(cx, &args, Some(algorithm)) } else { print(cx, &args, algorithm, size, style) }
}

fn cksum(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let chosen = args.get(Opt::Algorithm).map(|given| given.choose(&algorithm::NAMES)).transpose()?;
    let algorithm = chosen.unwrap_or(Algorithm::Crc);
    let size = size(cx, algorithm, args.value(Opt::Length))?;
    let is_tagged = args.toggle(Opt::Tag, Opt::Untagged) != Some(false);
    match (args.has(Opt::Check), chosen) {
        (true, Some(_)) if size.is_none() => fail!("--check is not supported with --algorithm={{bsd,sysv,crc}}"),
        (true, _) => check::run(cx, &args, chosen),
        (false, _) => print(cx, &args, algorithm, size, if is_tagged { Style::Tagged } else { Style::Text }),
    }
}

fn size(cx: &mut Context, algorithm: Algorithm, length: Option<&[u8]>) -> Result<Option<usize>> {
    let Some(length) = length else { return Ok(algorithm.size()) };
    let problem = match integer(length, "length", 0..=i64::MAX)? {
        0 => return Ok(algorithm.size()),
        bits if bits % 8 != 0 => "length is not a multiple of 8",
        _ if algorithm != Algorithm::Blake2b => fail!("--length is only supported with --algorithm=blake2b"),
        513.. => "maximum digest length for 'BLAKE2b' is 512 bits",
        bits => return Ok(Some(bits as usize / 8)),
    };
    cx.warn(invalid(length, "length"));
    fail!("{problem}")
}

fn print(
    cx: &mut Context,
    args: &Args<Opt>,
    algorithm: Algorithm,
    size: Option<usize>,
    style: Style,
) -> Result<Status> {
    if let Some(given) = args.last_of(&[Opt::IgnoreMissing, Opt::Quiet, Opt::Status, Opt::Strict, Opt::Warn]) {
        fail_usage!("the --{} option is meaningful only when verifying checksums", given.name());
    }
    let terminator = if args.has(Opt::Zero) { b'\0' } else { b'\n' };
    cx.for_each_input(args.operands(), &mut |cx, input| {
        flush_before_long_work(cx, input)?;
        let line = match size {
            Some(size) => {
                let digest = algorithm.digest(size, input)?;
                let (mark, name) =
                    if terminator == b'\n' { escaped(input.name()) } else { (&b""[..], input.name().to_vec()) };
                let bits = if algorithm.size() == Some(size) { String::new() } else { format!("-{}", 8 * size) };
                match style {
                    Style::Tagged => {
                        [mark, algorithm.tag().as_bytes(), bits.as_bytes(), b" (", &name, b") = ", &digest].concat()
                    }
                    Style::Text => [mark, &digest, b"  ", &name].concat(),
                    Style::Binary => [mark, &digest, b" *", &name].concat(),
                }
            }
            None if args.operands().is_empty() => algorithm.sum(input)?.into_bytes(),
            None => [algorithm.sum(input)?.as_bytes(), b" ", input.name()].concat(),
        };
        cx.out.write_line(&line, terminator)
    })
}

/// Finished lines are not held back for a big file. Many small ones still share a write.
fn flush_before_long_work(cx: &mut Context, next: &Input) -> Result<()> {
    const SMALL: u64 = 1 << 20;
    if next.file_size().is_some_and(|size| size <= SMALL) { Ok(()) } else { cx.out.flush() }
}

/// Each byte that a name cannot hold raw, and the letter for it.
const ESCAPES: [(u8, u8); 3] = [(b'\\', b'\\'), (b'\n', b'n'), (b'\r', b'r')];

/// What the line starts with to show that its name has escapes, and the name.
fn escaped(name: &[u8]) -> (&'static [u8], Vec<u8>) {
    let mut text = Vec::with_capacity(name.len());
    for &byte in name {
        match ESCAPES.iter().find(|escape| escape.0 == byte) {
            Some(&(_, letter)) => text.extend_from_slice(&[b'\\', letter]),
            None => text.push(byte),
        }
    }
    (if text.len() > name.len() { b"\\" } else { b"" }, text)
}
