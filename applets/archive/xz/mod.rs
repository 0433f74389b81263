//! `xz` and `lzma`, and their names for decompressing.

mod list;
mod options;

use super::in_place::{self, Care, Conversion, Mode, Objection, WARNING};
use super::sizes::{self, Sizes};
use crate::codec::xz::{self, Reader, Reading};
use crate::codec::{self, Encoder, Format};
use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::fs::{self, Metadata};
use crate::sys::{Errno, Fd};
use crate::{hint, io, table};
use list::Listing;
use options::{Opt, Recipe};

/// A build that has only the names for decompressing is spared the encoder.
pub const CAN_COMPRESS: bool = table::has("xz");

pub static XZ: Applet =
    Applet { names: &["xz", "lzma"], about: "Compress files in the xz and lzma formats, or decompress them", ..UNXZ };

pub static UNXZ: Applet = Applet {
    names: &["unxz", "xzcat", "unlzma", "lzcat"],
    about: "Decompress files in the xz and lzma formats",
    usage: "[OPTION]... [FILE]...",
    notes: "XZ_DEFAULTS and XZ_OPT may hold options. The status is 1 after an error, and otherwise 2 after a warning.",
    like: "XZ Utils 5.4",
    syntax: Syntax::Own,
    ..applet!(main)
};

const SUFFIXES: [(&[u8], &str); 4] = [(b".xz", ""), (b".txz", ".tar"), (b".lzma", ""), (b".tlz", ".tar")];

struct Xz<'a> {
    args: &'a Args<'a, Opt>,
    mode: Mode,
    care: Care,
    /// `None` takes either.
    format: Option<Format>,
    reading: Reading,
    /// When compressing.
    recipe: Option<Recipe>,
    listing: Listing,
}

/// The encoder that `xz` or `lzma` would use when `tar` ran it.
pub fn encoder_for_tar(cx: &mut Context, format: Format) -> Result<Box<dyn Encoder>> {
    let args = options::parse(cx, &[])?;
    Recipe::new(cx, &args, format)?.encoder()
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let args = options::parse(cx, words.operands())?;
    let mut xz = Xz::new(cx, &args)?;
    let list = args.last_of(&[Opt::Files, Opt::Files0]);
    let text = list.map_or(Ok(Vec::new()), |given| cx.open(given.argument.unwrap_or(b"-"))?.read_to_end())?;
    let separator = if args.has(Opt::Files0) { b'\0' } else { b'\n' };
    let mut paths = if list.is_some() { args.operands() } else { or_stdin(args.operands()) }.to_vec();
    paths.extend(text.split(|&byte| byte == separator).filter(|path| !path.is_empty()));
    xz.listing = Listing::new(&args, paths.len());
    let quietness = args.values(Opt::Quiet).len();
    let status = in_place::for_each_file(cx, &paths, &mut |cx, path| {
        xz.file(cx, path).map_err(|error| match error.details().status {
            Some(WARNING) if quietness > 0 => Error::quiet(WARNING),
            None if quietness > 1 => Error::quiet(Status::FAILURE),
            _ => error,
        })
    })?;
    if xz.mode == Mode::List {
        xz.listing.finish(&mut cx.out)?;
    }
    Ok(if status == WARNING && args.has(Opt::NoWarn) { Status::SUCCESS } else { status })
}

impl<'a> Xz<'a> {
    fn new(cx: &mut Context, args: &'a Args<'a, Opt>) -> Result<Xz<'a>> {
        let modes = [
            (Opt::Compress, Mode::Compress),
            (Opt::Decompress, Mode::Decompress),
            (Opt::Test, Mode::Test),
            (Opt::List, Mode::List),
        ];
        let mode =
            args.pick(&modes).unwrap_or(if XZ.names.contains(&cx.name) { Mode::Compress } else { Mode::Decompress });
        let is_streaming = cx.name.ends_with("cat") || args.has(Opt::Stdout) || matches!(mode, Mode::Test | Mode::List);
        let care = Care::new(is_streaming, args.has_any(&[Opt::Force, Opt::Keep]));
        let format = match args.value(Opt::Format) {
            None => cx.name.contains("lz").then_some(Format::Lzma),
            Some(b"auto") => None,
            Some(b"xz") => Some(Format::Xz),
            Some(b"lzma" | b"alone") => Some(Format::Lzma),
            Some(other) => fail!("{}: Unknown file format type", visible(other)),
        };
        if let Some(suffix) = args.value(Opt::Suffix).filter(|suffix| suffix.is_empty() || suffix.contains(&b'/')) {
            fail!("{}: Invalid filename suffix", visible(suffix));
        }
        let reading = Reading {
            is_single_stream: args.has(Opt::SingleStream),
            ignores_checks: args.has(Opt::IgnoreCheck),
            memory_limit: options::memory_limit(args, Opt::MemlimitDecompress)?,
        };
        let recipe = match mode {
            Mode::Compress if CAN_COMPRESS => Some(Recipe::new(cx, args, format.unwrap_or(Format::Xz))?),
            Mode::Compress => fail!("this build of rbox only decompresses this format"),
            _ => None,
        };
        Ok(Xz { args, mode, care, format, reading, recipe, listing: Listing::default() })
    }

    fn file(&mut self, cx: &mut Context, source: &[u8]) -> Result<()> {
        if source == b"-" || source == b"/dev/stdin" {
            let mut input = cx.stdin();
            match self.mode {
                Mode::List => fail!("--list does not support reading from standard input"),
                Mode::Compress => {}
                _ if input.descriptor().is_some_and(Fd::is_terminal) => {
                    fail_usage!("Compressed data cannot be read from a terminal")
                }
                _ => {}
            }
            return self.stream(cx, &mut input);
        }
        let (mut input, metadata) = match self.care.open(source) {
            Err(Errno::LOOP) if self.care == Care::Usual => return Err(skipping(source, "Is a symbolic link")),
            opened => opened
                .or_fail(format_args!("{}", visible(source)))
                .map_err(|error| hint::for_missing_file(error, source))?,
        };
        let reason = match self.care.objection(&metadata) {
            Some(Objection::Directory) => "Is a directory",
            Some(Objection::Special) => "Not a regular file",
            Some(Objection::SetId) => "File has setuid or setgid bit set",
            Some(Objection::Sticky) => "File has sticky bit set",
            Some(Objection::Linked) => "Input file has more than one hard link",
            None if self.mode == Mode::List => return self.listing.file(&mut input, &mut cx.out),
            None if self.care == Care::None => return self.stream(cx, &mut input),
            None => return self.replace(cx, source, &mut input, &metadata),
        };
        Err(skipping(source, reason))
    }

    fn replace(&self, cx: &mut Context, source: &[u8], input: &mut Input, metadata: &Metadata) -> Result<()> {
        self.check_format(input)?;
        let target = &self.target(source)?;
        if !self.args.has(Opt::Force) && fs::lstat(Fd::CWD, target).is_ok() {
            return Err(error!("{}", visible(target)).because(Errno::EXIST));
        }
        let (keeps_source, mut sizes) = (self.args.has_any(&[Opt::Keep, Opt::SingleStream]), Sizes::default());
        Conversion::new(source, target, metadata, keeps_source)
            .run(&mut |out| self.convert(input, out).map(|done| sizes = done))?;
        self.report(cx, source, sizes);
        Ok(())
    }

    fn target(&self, source: &[u8]) -> Result<Vec<u8>> {
        let mut suffixes = match (self.mode, self.format) {
            (Mode::Compress, Some(Format::Lzma)) => SUFFIXES[2..].to_vec(),
            (Mode::Compress, _) => SUFFIXES[..2].to_vec(),
            _ => SUFFIXES.to_vec(),
        };
        let own = self.args.value(Opt::Suffix);
        suffixes.extend(own.map(|suffix| (suffix, "")));
        match (self.mode, in_place::exchange_suffix(source, &suffixes)) {
            (Mode::Compress, None) => Ok([source, own.unwrap_or(suffixes[0].0)].concat()),
            (Mode::Compress, Some((_, suffix))) => {
                Err(skipping(source, &format!("File already has `{}' suffix", visible(suffix))))
            }
            (_, Some((target, _))) => Ok(target),
            (_, None) => Err(skipping(source, "Filename has an unknown suffix")),
        }
    }

    fn check_format(&self, input: &mut Input) -> Result<()> {
        if self.mode == Mode::Compress || self.is_wanted(input)? {
            return Ok(());
        }
        Err(xz::unrecognized(input))
    }

    fn is_wanted(&self, input: &mut Input) -> Result<bool> {
        let found = Format::of(input)?;
        Ok(matches!(found, Some(Format::Xz | Format::Lzma)) && (self.format.is_none() || self.format == found))
    }

    fn stream(&self, cx: &mut Context, input: &mut Input) -> Result<()> {
        match (self.mode, self.args.has(Opt::Force)) {
            (Mode::Compress, false) if cx.out.is_terminal() => {
                fail_usage!("Compressed data cannot be written to a terminal")
            }
            (Mode::Decompress, true) if !self.is_wanted(input)? => {
                return io::copy(input, &mut cx.out, u64::MAX).map(drop);
            }
            _ => self.check_format(input)?,
        }
        let sizes = self.convert(input, &mut cx.out)?;
        self.report(cx, if input.name() == b"-" { b"(stdin)" } else { input.name() }, sizes);
        Ok(())
    }

    fn convert(&self, input: &mut Input, out: &mut Output) -> Result<Sizes> {
        if CAN_COMPRESS && let Some(recipe) = &self.recipe {
            return sizes::compress(&mut *recipe.encoder()?, input, out);
        }
        let mut reader = Reader::start(input, self.reading)?;
        let plain = codec::decode_all(&mut reader, input, (self.mode != Mode::Test).then_some(out))?;
        Ok(Sizes { plain, compressed: reader.compressed_size() })
    }

    fn report(&self, cx: &mut Context, source: &[u8], sizes: Sizes) {
        if self.args.toggle(Opt::Verbose, Opt::Quiet) == Some(true) {
            let (compressed, plain) = (list::short_size(sizes.compressed), list::short_size(sizes.plain));
            let ratio = match list::ratio(sizes) {
                _ if sizes.plain == 0 => String::new(),
                ratio if ratio == list::NO_RATIO => " > 9.999".into(),
                ratio => format!(" = {ratio}"),
            };
            cx.say(format!("{}: {compressed} / {plain}{ratio}\n", visible(source)).as_bytes());
        }
    }
}

fn skipping(source: &[u8], reason: &str) -> Error {
    error!("{}: {reason}, skipping", visible(source)).status(WARNING)
}
