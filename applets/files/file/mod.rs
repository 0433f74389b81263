//! `file`: tell what kind of data files hold.
//!
//! There is no database of magic numbers. `binary` knows archives and images, `elf` programs, and `text` encodings and
//! scripts. Each looks at a [`Sample`] of the file.

mod binary;
mod elf;
mod text;

use crate::codec::Format;
use crate::mode;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::sys::{self, Errno, Fd};

const NO_DATABASE: &str = "rbox has no magic files";

options! {
    Opt:
    Brief("-b --brief", "do not print the names"),
    Mime("-i --mime", "print the media type and the encoding"),
    MimeType("--mime-type", "print the media type"),
    MimeEncoding("--mime-encoding", "print the encoding"),
    Dereference("-L --dereference", "follow symbolic links"),
    NoDereference("-h --no-dereference", "do not follow them (the default)"),
    Special("-s --special-files", "read devices too"),
    Uncompress("-z --uncompress", "also look into compressed files"),
    UncompressOnly("-Z --uncompress-noreport", "like -z, and leave the compression out"),
    FilesFrom("-f --files-from=LIST", "first take the files that the lines of LIST name"),
    Separator("-F --separator=TEXT", "print TEXT after each name instead of a colon"),
    NoPad("-N --no-pad", "do not line the descriptions up"),
    Print0("-0 --print0", "print NUL after each name; given twice, after each description too"),
    NoBuffer("-n --no-buffer", "print each line at once"),
    Strict("-E", "fail for a file that cannot be read"),
    #[no_effect] NoSandbox("-S --no-sandbox", "use no sandbox (always so)"),
    #[built_in] Version("-v --version", "print the version"),
    #[refused] MagicFile("-m --magic-file=FILES", NO_DATABASE),
    #[refused] Exclude("-e --exclude=TEST", NO_DATABASE),
    #[refused] KeepGoing("-k --keep-going", NO_DATABASE),
    #[refused] Extension("--extension", NO_DATABASE),
}

pub static APPLET: Applet = Applet {
    names: &["file"],
    about: "Tell what kind of data files hold",
    usage: "[OPTION]... FILE...",
    like: "file 5.44",
    ..applet!(main)
};

/// How much of a file's start is looked at.
const SAMPLE_SIZE: usize = 1 << 20;
const BINARY: &str = "binary";
const UNKNOWN_TYPE: &str = "application/octet-stream";

struct Sample<'a> {
    start: &'a [u8],
    /// For what lies further on, and its size, if it is a regular file.
    file: Option<(&'a Input, u64)>,
}

impl Sample<'_> {
    /// As many of these bytes as can be had.
    fn read(&self, offset: u64, size: u64) -> Vec<u8> {
        let (mut bytes, end) = (Vec::new(), offset.saturating_add(size.min(SAMPLE_SIZE as u64)));
        match self.file {
            Some((input, size)) if end > self.start.len() as u64 => {
                _ = input.read_at(&mut bytes, offset..end.min(size))
            }
            _ => {
                let within = |offset: u64| offset.min(self.start.len() as u64) as usize;
                bytes.extend_from_slice(&self.start[within(offset)..within(end)]);
            }
        }
        bytes
    }
}

/// Numbers at fixed places. What is missing counts as zeros.
#[derive(Clone, Copy)]
struct Fields<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl Fields<'_> {
    fn get(self, at: usize, width: usize) -> u64 {
        let bytes = self.bytes.get(at..).and_then(|rest| rest.get(..width)).unwrap_or_default().iter();
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) }
    }
}

/// A description and a media type.
struct Kind(String, &'static str);

struct Verdict {
    kind: Kind,
    encoding: &'static str,
    /// What it was found in.
    compression: Option<Kind>,
}

impl Verdict {
    fn binary(description: String, media_type: &'static str) -> Verdict {
        Verdict { kind: Kind(description, media_type), encoding: BINARY, compression: None }
    }

    fn show(self, args: &Args<Opt>) -> String {
        let Verdict { kind: Kind(description, media_type), encoding, compression } = self;
        match (args.has_any(&[Opt::Mime, Opt::MimeType]), args.has_any(&[Opt::Mime, Opt::MimeEncoding]), compression) {
            (false, false, None) => description,
            (false, false, Some(outer)) => format!("{description} ({})", outer.0),
            (true, false, _) => media_type.into(),
            (false, true, _) => encoding.into(),
            (true, true, None) => format!("{media_type}; charset={encoding}"),
            (true, true, Some(outer)) => {
                format!("{media_type}; charset={encoding} compressed-encoding={}; charset={BINARY}", outer.1)
            }
        }
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.operands().is_empty() && !args.has(Opt::FilesFrom) {
        fail_usage!("missing operand");
    }
    for list in args.values(Opt::FilesFrom) {
        let text = cx.open(list)?.read_to_end()?;
        print(cx, &args, &text.split(|&byte| byte == b'\n').filter(|path| !path.is_empty()).collect::<Vec<_>>())?;
    }
    print(cx, &args, args.operands())?;
    Ok(cx.status())
}

fn print(cx: &mut Context, args: &Args<Opt>, paths: &[&[u8]]) -> Result<()> {
    let (charset, nuls) = (cx.charset(), args.values(Opt::Print0).len());
    let width = |path: &[u8]| charset.width(visible(path).to_string().as_bytes());
    let widest = paths.iter().map(|path| width(path)).max().filter(|_| !args.has(Opt::NoPad)).unwrap_or(0);
    for &path in paths {
        let line = match examine(cx, args, path) {
            Ok(verdict) => verdict.show(args),
            Err(errno) if args.has(Opt::Strict) => {
                cx.report(Error::quiet(Status::FAILURE));
                format!("ERROR: cannot stat `{}' ({})", visible(path), sys::describe(errno))
            }
            Err(errno) => format!("cannot open `{}' ({})", visible(path), sys::describe(errno)),
        };
        if !args.has(Opt::Brief) {
            let name = if path == b"-" { b"/dev/stdin" } else { path };
            if nuls > 0 {
                cx.out.write_line(name, 0)?
            } else {
                write!(cx.out, "{}", visible(name))?
            }
            if nuls < 2 {
                cx.out.write(args.value(Opt::Separator).unwrap_or(b":"))?;
                cx.out.write(&vec![b' '; 1 + widest.saturating_sub(width(path))])?;
            }
        }
        cx.out.write_line(line.as_bytes(), if nuls < 2 { b'\n' } else { 0 })?;
        if args.has(Opt::NoBuffer) {
            cx.out.flush()?;
        }
    }
    Ok(())
}

fn examine(cx: &Context, args: &Args<Opt>, path: &[u8]) -> sys::Result<Verdict> {
    if path == b"-" {
        return examine_content(args, &mut cx.stdin());
    }
    let follows = args.toggle(Opt::Dereference, Opt::NoDereference).unwrap_or(cx.var("POSIXLY_CORRECT").is_some());
    let file = fs::metadata(Fd::CWD, path, if follows { Follow::Target } else { Follow::Link })?;
    let bits = [(mode::SET_USER, "setuid"), (mode::SET_GROUP, "setgid"), (mode::STICKY, "sticky")];
    let mut words: Vec<&str> = bits.iter().filter(|(bit, _)| file.mode & bit != 0).map(|(_, word)| *word).collect();
    let is_read = file.kind() == FileKind::Regular
        || (args.has(Opt::Special) && !file.is_dir() && file.kind() != FileKind::Symlink);
    if !is_read || (file.size == 0 && !args.has(Opt::Special)) {
        let Kind(description, media_type) = describe_inode(path, &file)?;
        words.push(&description);
        return Ok(Verdict::binary(words.join(", "), media_type));
    }
    let mut verdict = match cx.try_open(path) {
        Err(Errno::ACCESS) => Verdict::binary("regular file, no read permission".into(), UNKNOWN_TYPE),
        opened => examine_content(args, &mut opened?)?,
    };
    if !words.is_empty() {
        verdict.kind.0 = format!("{} {}", words.join(", "), verdict.kind.0);
    }
    Ok(verdict)
}

fn describe_inode(path: &[u8], file: &Metadata) -> sys::Result<Kind> {
    let numbers = format!("special ({}/{})", fs::major(file.special_device), fs::minor(file.special_device));
    Ok(match file.kind() {
        FileKind::Directory => Kind("directory".into(), "inode/directory"),
        FileKind::Symlink => {
            let state = if fs::stat(Fd::CWD, path).is_ok() { "" } else { "broken " };
            Kind(format!("{state}symbolic link to {}", visible(&fs::read_link(Fd::CWD, path)?)), "inode/symlink")
        }
        FileKind::Fifo => Kind("fifo (named pipe)".into(), "inode/fifo"),
        FileKind::Socket => Kind("socket".into(), "inode/socket"),
        FileKind::CharacterDevice => Kind(format!("character {numbers}"), "inode/chardevice"),
        FileKind::BlockDevice => Kind(format!("block {numbers}"), "inode/blockdevice"),
        _ => Kind("empty".into(), "inode/x-empty"),
    })
}

fn examine_content(args: &Args<Opt>, input: &mut Input) -> sys::Result<Verdict> {
    input.peek(SAMPLE_SIZE).map_err(|error| error.details().errno.unwrap_or(Errno::IO))?;
    let start = &input.buffered()[..input.buffered().len().min(SAMPLE_SIZE)];
    if args.has_any(&[Opt::Uncompress, Opt::UncompressOnly])
        && let Some(inner) = decompress_start(start)
    {
        let compression = binary::identify(&Sample { start, file: None }).filter(|_| !args.has(Opt::UncompressOnly));
        return Ok(Verdict { compression, ..identify(&Sample { start: &inner, file: None }) });
    }
    Ok(identify(&Sample { start, file: input.file_size().map(|size| (&*input, size)) }))
}

/// As much as comes out before any fault, unless that is nothing.
fn decompress_start(start: &[u8]) -> Option<Vec<u8>> {
    let mut input = Input::from_bytes(start.to_vec(), b"");
    let mut decoder = Format::by_content(start)?.decoder(&mut input).ok()??;
    let (mut plain, mut size) = (vec![0; SAMPLE_SIZE], 0);
    while size < SAMPLE_SIZE
        && let Ok(count @ 1..) = decoder.decode(&mut input, &mut plain[size..])
    {
        size += count;
    }
    plain.truncate(size);
    (size > 0).then_some(plain)
}

fn identify(sample: &Sample) -> Verdict {
    match sample.start.len() {
        0 => return Verdict::binary("empty".into(), "application/x-empty"),
        1 => return Verdict::binary("very short file (no magic)".into(), UNKNOWN_TYPE),
        _ => {}
    }
    let text = text::Text::decode(sample.start);
    let kind =
        elf::identify(sample).or_else(|| binary::identify(sample)).or_else(|| text::identify(sample, text.as_ref()));
    let encoding = text.map_or(BINARY, |text| text.encoding);
    Verdict { kind: kind.unwrap_or_else(|| Kind("data".into(), UNKNOWN_TYPE)), encoding, compression: None }
}
