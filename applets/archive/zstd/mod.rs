//! `zstd`, `unzstd` and `zstdcat`.

mod list;
mod options;

use super::in_place::{self, Care, Conversion, Mode};
use super::sizes::{self, Sizes, quotient};
use crate::codec::zstd::{Frames, Reading, Writer, Writing};
use crate::codec::{self, Encoder, Format};
use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Metadata, OFlags};
use crate::text::path;
use crate::{hint, io, prompt, table};
use options::Opt;

/// A build that has only the names for decompressing is spared the encoder.
pub const CAN_COMPRESS: bool = table::has("zstd");

pub static ZSTD: Applet = Applet {
    names: &["zstd", "zstdmt"],
    about: "Compress files in the Zstandard format, or decompress them",
    ..UNZSTD
};

pub static UNZSTD: Applet = Applet {
    names: &["unzstd", "zstdcat"],
    about: "Decompress files in the Zstandard format",
    usage: "[OPTION]... [FILE]... [-o FILE]",
    notes: "ZSTD_CLEVEL sets the usual level. Files in the gzip, xz and lzma formats are decompressed too.",
    like: "Zstandard 1.5",
    ..applet!(main)
};

const SUFFIXES: [(&[u8], &str); 8] = [
    (b".zst", ""),
    (b".zstd", ""),
    (b".tzst", ".tar"),
    (b".gz", ""),
    (b".tgz", ".tar"),
    (b".lzma", ""),
    (b".xz", ""),
    (b".txz", ".tar"),
];

struct Zstd<'a> {
    args: &'a Args<'a, Opt>,
    mode: Mode,
    is_forced: bool,
    is_summarised: bool,
    format: Format,
    suffix: &'static [u8],
    reading: Reading,
    writing: Writing,
    /// Where all output goes, unless each input has a file of its own.
    shared: Option<Output>,
    /// How many inputs were done, and their sizes.
    count: usize,
    totals: Sizes,
}

/// The encoder that `zstd` would use when `tar` ran it.
pub fn encoder_for_tar(cx: &Context) -> Result<Box<dyn Encoder>> {
    Ok(Box::new(Writer::new(options::usual_writing(cx))))
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut zstd = Zstd::new(cx, &args)?;
    // Scripts know the messages by this name.
    cx.name = "zstd";
    let paths = zstd.inputs(cx)?;
    let paths: Vec<&[u8]> = paths.iter().map(Vec::as_slice).collect();
    if zstd.mode == Mode::List {
        return list::files(cx, &paths);
    }
    zstd.open_shared(cx, paths.len())?;
    let is_alone = paths.len() == 1;
    let is_silent = args.values(Opt::Quiet).len() > 1;
    let status = in_place::for_each_file(cx, &paths, &mut |cx, path| {
        zstd.file(cx, path, is_alone).map_err(|error| if is_silent { Error::quiet(Status::FAILURE) } else { error })
    })?;
    zstd.shared.take().map_or(Ok(()), Output::finish)?;
    if zstd.count > 1 && zstd.is_summarised {
        let summary = match zstd.mode {
            Mode::Compress => format!("{:3} files compressed : {})\n", zstd.count, describe(zstd.totals, 0)),
            _ => format!("{} files decompressed : {:6} bytes total \n", zstd.count, zstd.totals.plain),
        };
        cx.say(summary.as_bytes());
    }
    Ok(status)
}

impl<'a> Zstd<'a> {
    fn new(cx: &Context, args: &'a Args<'a, Opt>) -> Result<Zstd<'a>> {
        let modes = [
            (Opt::Compress, Mode::Compress),
            (Opt::Decompress, Mode::Decompress),
            (Opt::Test, Mode::Test),
            (Opt::List, Mode::List),
        ];
        let usual = if ZSTD.names.contains(&cx.name) { Mode::Compress } else { Mode::Decompress };
        let mode = args.pick(&modes).unwrap_or(usual);
        let (format, suffix): (_, &[u8]) = match args.value(Opt::Format).unwrap_or(b"zstd") {
            b"zstd" => (Format::Zstd, b".zst"),
            b"gzip" => (Format::Gzip, b".gz"),
            b"xz" => (Format::Xz, b".xz"),
            b"lzma" => (Format::Lzma, b".lzma"),
            other => fail_usage!("unknown format {}", value(other)),
        };
        let is_cat = cx.name == "zstdcat";
        let is_streaming = args.toggle(Opt::Stdout, Opt::Output).unwrap_or(is_cat);
        Ok(Zstd {
            args,
            mode,
            is_forced: is_cat || args.has(Opt::Force),
            format,
            suffix,
            reading: if mode == Mode::Compress { Reading::default() } else { options::reading(cx, args)? },
            writing: if mode == Mode::Compress { options::writing(cx, args)? } else { Writing::default() },
            shared: (is_streaming || mode == Mode::Test).then(|| cx.out.sibling()),
            is_summarised: !args.has(Opt::Quiet) && (!is_streaming || args.has(Opt::Verbose)),
            count: 0,
            totals: Sizes::default(),
        })
    }

    fn inputs(&self, cx: &mut Context) -> Result<Vec<Vec<u8>>> {
        let mut paths = Vec::new();
        let lists = self.args.values(Opt::FileList);
        for path in if lists.is_empty() { or_stdin(self.args.operands()) } else { self.args.operands() } {
            self.add_input(cx, path, &mut paths);
        }
        for list in lists {
            for path in cx.open(list)?.read_to_end()?.split(|&byte| byte == b'\n').filter(|path| !path.is_empty()) {
                self.add_input(cx, path, &mut paths);
            }
        }
        Ok(paths)
    }

    fn add_input(&self, cx: &mut Context, path: &[u8], paths: &mut Vec<Vec<u8>>) {
        if self.args.has(Opt::Recursive) && fs::lstat(Fd::CWD, path).is_ok_and(|file| file.is_dir()) {
            let names = cx.carry_on(fs::list(Fd::CWD, path).or_fail_on("cannot open directory", path));
            for name in names.ok().flatten().unwrap_or_default() {
                self.add_input(cx, &path::join(path, &name), paths);
            }
        } else if !(self.args.has(Opt::ExcludeCompressed) && self.mode == Mode::Compress && is_compressed(path)) {
            paths.push(path.to_vec());
        }
    }

    /// `-o` names a file that is written into, rather than replaced, if it is special or is to hold several inputs.
    fn open_shared(&mut self, cx: &mut Context, inputs: usize) -> Result<()> {
        let Some(target) = self.args.value(Opt::Output).filter(|_| self.shared.is_none()) else { return Ok(()) };
        let is_special = fs::stat(Fd::CWD, target).is_ok_and(|file| file.kind() != FileKind::Regular);
        if inputs > 1 && !is_special && !self.is_forced {
            return Err(error!("{} would hold all the inputs, run together", visible(target)).hint("-f allows that"));
        }
        if inputs > 1 || is_special || target.starts_with(b"/dev/std") {
            let id = |path: &[u8]| fs::stat(Fd::CWD, path).ok().map(|file| file.id);
            if !is_special && self.args.operands().iter().any(|path| id(path).is_some() && id(path) == id(target)) {
                fail!("Refusing to open an output file which will overwrite the input file");
            }
            self.shared = Some(cx.create(target, OFlags::TRUNC).or_fail(format_args!("{}", visible(target)))?);
        }
        Ok(())
    }

    fn file(&mut self, cx: &mut Context, source: &[u8], is_alone: bool) -> Result<()> {
        let is_stdin = source == b"-" || source == b"/dev/stdin";
        let (mut input, metadata) = if is_stdin { (cx.stdin(), None) } else { self.open(source)? };
        if !self.is_forced && self.mode != Mode::Compress && input.descriptor().is_some_and(Fd::is_terminal) {
            fail_usage!("stdin is a console, aborting");
        }
        let target = match self.args.value(Opt::Output) {
            _ if self.shared.is_some() => None,
            Some(target) => Some(target.to_vec()),
            None if is_stdin => None,
            None => Some(self.target(source)?),
        };
        let sizes = match &target {
            Some(target) => self.make_file(cx, &mut input, metadata.as_ref(), target)?,
            None => self.stream(cx, &mut input)?,
        };
        self.count += 1;
        self.totals.add(sizes);
        let is_wanted = self.is_summarised && is_alone && (target.is_some() || !is_stdin || self.mode == Mode::Test);
        if is_wanted || self.args.has(Opt::Verbose) {
            let name = visible(if is_stdin { b"/*stdin*\\" } else { source }).to_string();
            let target = visible(target.as_deref().unwrap_or(b"/*stdout*\\"));
            cx.say(&match self.mode {
                Mode::Compress => format!("{name:20} :{}, {target}) \n", describe(sizes, 6)).into_bytes(),
                _ => format!("{name:20}: {} bytes \n", sizes.plain).into_bytes(),
            });
        }
        Ok(())
    }

    /// Gives the metadata that an output is to take after, which only a regular file has.
    fn open(&self, source: &[u8]) -> Result<(Input, Option<Metadata>)> {
        let shown = visible(source);
        let is_kind = |file: crate::sys::Result<Metadata>, kind| file.is_ok_and(|file| file.kind() == kind);
        if !self.is_forced
            && is_kind(fs::lstat(Fd::CWD, source), FileKind::Symlink)
            && !is_kind(fs::stat(Fd::CWD, source), FileKind::Fifo)
        {
            return Err(error!("{shown} is a symbolic link, ignoring").hint("-f follows it"));
        }
        let (input, metadata) = Care::None.open(source).map_err(|errno| {
            let mut error = error!("can't stat {shown} ").because(errno);
            error.details_mut().message.push_str(" -- ignored ");
            hint::for_missing_file(error, source)
        })?;
        if metadata.is_dir() {
            fail!("{shown} is a directory -- ignored ");
        }
        Ok((input, Some(metadata).filter(|metadata| metadata.kind() == FileKind::Regular)))
    }

    fn target(&self, source: &[u8]) -> Result<Vec<u8>> {
        let target = match in_place::exchange_suffix(source, &SUFFIXES) {
            _ if self.mode == Mode::Compress => [source, self.suffix].concat(),
            Some((target, _)) => target,
            None => return Err(error!("{}: unknown suffix", visible(source)).hint("name the output with -o")),
        };
        Ok(self.args.value(Opt::OutputFolder).map(|folder| path::join(folder, path::base(&target))).unwrap_or(target))
    }

    fn make_file(&self, cx: &mut Context, input: &mut Input, like: Option<&Metadata>, target: &[u8]) -> Result<Sizes> {
        if let Ok(existing) = fs::lstat(Fd::CWD, target) {
            if input.metadata().is_some_and(|source| source.id == existing.id) {
                fail!("Refusing to open an output file which will overwrite the input file");
            }
            let question = format_args!("zstd: {} already exists; overwrite (y/n) ? ", visible(target));
            if !(self.is_forced || (prompt::has_terminal(cx) && prompt::confirm(cx, question))) {
                fail!("{} already exists; not overwritten  ", visible(target));
            }
        }
        let (source, mut sizes) = (&input.name().to_vec(), Sizes::default());
        let passes = self.args.toggle(Opt::PassThrough, Opt::NoPassThrough) == Some(true);
        let mut convert = |out: &mut Output| self.convert(input, out, passes).map(|done| sizes = done);
        if let Some(metadata) = like {
            let keeps_source = self.args.toggle(Opt::Remove, Opt::Keep) != Some(true);
            Conversion::new(source, target, metadata, keeps_source).run(&mut convert)?;
        } else {
            let mut file = io::Replacement::new(Fd::CWD, target, None).or_fail(format_args!("{}", visible(target)))?;
            convert(&mut file.out)?;
            file.commit(None)?;
        }
        Ok(sizes)
    }

    fn stream(&mut self, cx: &mut Context, input: &mut Input) -> Result<Sizes> {
        let mut shared = self.shared.take();
        let out = shared.as_mut().unwrap_or(&mut cx.out);
        let passes = self.args.toggle(Opt::PassThrough, Opt::NoPassThrough).unwrap_or(self.is_forced);
        let outcome = match self.mode {
            Mode::Compress if !self.is_forced && out.is_terminal() => Err(error!("stdout is a console, aborting")),
            _ => self.convert(input, out, passes),
        };
        self.shared = shared;
        outcome
    }

    /// `passes` lets what is not compressed through as it is.
    fn convert(&self, input: &mut Input, out: &mut Output, passes: bool) -> Result<Sizes> {
        if self.mode == Mode::Compress {
            let encoder: Option<Box<dyn Encoder>> = match self.format {
                _ if !CAN_COMPRESS => None,
                Format::Zstd => Some(Box::new(Writer::new(self.writing))),
                other => other.encoder(out)?,
            };
            let mut encoder = encoder.ok_or_else(|| error!("this build of rbox only decompresses this format"))?;
            return sizes::compress(&mut *encoder, input, out);
        }
        let mut plain = 0;
        loop {
            let decoder = match Format::of(input)? {
                Some(other @ (Format::Gzip | Format::Xz | Format::Lzma)) => other.decoder(input)?,
                found if found != Some(Format::Zstd) && passes && self.mode != Mode::Test => {
                    return Ok(Sizes { plain: plain + io::copy(input, out, u64::MAX)?, compressed: 0 });
                }
                _ => None,
            };
            let mut decoder = match decoder {
                Some(decoder) => decoder,
                None => Box::new(Frames::start(input, self.reading.clone())?),
            };
            plain += codec::decode_all(&mut *decoder, input, (self.mode != Mode::Test).then_some(out))?;
            if input.is_at_end()? {
                return Ok(Sizes { plain, compressed: 0 });
            }
        }
    }
}

fn is_compressed(path: &[u8]) -> bool {
    Format::by_name(path).is_some() || path.ends_with(b".lz4")
}

/// Without its closing bracket.
fn describe(sizes: Sizes, width: usize) -> String {
    let share = quotient(100 * sizes.compressed, sizes.plain, 2);
    format!("{share:>width$}%   ({} => {}", size_text(sizes.plain), size_text(sizes.compressed))
}

/// With three significant digits.
fn size_text(size: u64) -> String {
    let (unit, name) = sizes::unit_for(size, 1024);
    let places = match size / unit {
        _ if unit == 1 => 0,
        100.. => 0,
        10.. => 1,
        _ => 2,
    };
    format!("{:>6} {name:>3}", quotient(size, unit, places))
}
