//! `unxz` and `xzcat`.

use super::in_place::{self, Care, Conversion, Objection, WARNING};
use crate::codec::xz;
use crate::codec::{self, Decoder, Format};
use crate::context::or_stdin;
use crate::limits;
use crate::prelude::*;
use crate::sys::{Errno, Fd, fs};
use crate::text::number;
use crate::{hint, io};

const ONLY_READS: &str = "rbox only decompresses this format";

options! {
    Opt:
    Stdout("-c --stdout --to-stdout", "write to standard output and keep the files, as xzcat does"),
    #[no_effect] Decompress("-d --decompress --uncompress", "decompress (the default)"),
    Test("-t --test", "only check the files"),
    Keep("-k --keep", "keep the input files"),
    Force("-f --force", "overwrite files, take links, and with -c copy what is not compressed"),
    Suffix("-S --suffix=SUFFIX", "also take files whose names end with SUFFIX"),
    Format("-F --format=FORMAT", "take only this format: xz, lzma or auto"),
    SingleStream("--single-stream", "stop after the first stream"),
    #[no_effect] NoSparse("--no-sparse", "write no holes (the default)"),
    Files("--files[=LIST]", "also take the files that the lines of LIST name"),
    Files0("--files0[=LIST]", "like --files, with NUL after each name"),
    Memlimit("-M --memlimit --memory --memlimit-decompress=SIZE",
        "refuse a file that needs more memory than SIZE or a percentage"),
    #[no_effect] Threads("-T --threads=COUNT", "use at most COUNT threads; rbox uses one"),
    Quiet("-q --quiet", "print no warnings; given twice, no errors either"),
    NoWarn("-Q --no-warn", "let warnings leave the status at 0"),
    Verbose("-v --verbose", "print each file's sizes"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
    #[refused] Compress("-z --compress", ONLY_READS),
    #[refused] List("-l --list", ONLY_READS),
    #[refused] IgnoreCheck("--ignore-check", "rbox always checks what it decompresses"),
}

pub static APPLET: Applet = Applet {
    names: &["unxz", "xzcat"],
    about: "Decompress files in the xz and lzma formats",
    usage: "[OPTION]... [FILE]...",
    notes: "The status is 1 after an error, and otherwise 2 after a warning.",
    like: "XZ Utils 5.4",
    ..applet!(main)
};

const SUFFIXES: [(&[u8], &str); 4] = [(b".xz", ""), (b".txz", ".tar"), (b".lzma", ""), (b".tlz", ".tar")];

struct Unxz<'a> {
    args: &'a Args<'a, Opt>,
    care: Care,
    /// The one format to take, or `auto`.
    format: &'static str,
    memory_limit: u64,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let care = match args.last_of(&[Opt::Force, Opt::Keep]) {
        _ if cx.name == "xzcat" || args.has(Opt::Stdout) || args.has(Opt::Test) => Care::None,
        Some(_) => Care::Forced,
        None => Care::Usual,
    };
    let formats = [("auto", "auto"), ("xz", "xz"), ("lzma", "lzma"), ("alone", "lzma")];
    let format = args.get(Opt::Format).map_or(Ok("auto"), |given| given.choose(&formats))?;
    let unxz =
        Unxz { args: &args, care, format, memory_limit: memory_limit(args.value(Opt::Memlimit).unwrap_or(b"0"))? };
    let list = args.last_of(&[Opt::Files, Opt::Files0]);
    let text = list.map_or(Ok(Vec::new()), |given| cx.open(given.argument.unwrap_or(b"-"))?.read_to_end())?;
    let separator = if args.has(Opt::Files0) { b'\0' } else { b'\n' };
    let mut paths = if list.is_some() { args.operands() } else { or_stdin(args.operands()) }.to_vec();
    paths.extend(text.split(|&byte| byte == separator).filter(|path| !path.is_empty()));
    let quietness = args.values(Opt::Quiet).len();
    let status = in_place::for_each_file(cx, &paths, &mut |cx, path| {
        unxz.file(cx, path).map_err(|error| match error.details().status {
            Some(WARNING) if quietness > 0 => Error::quiet(WARNING),
            None if quietness > 1 => Error::quiet(Status::FAILURE),
            _ => error,
        })
    })?;
    Ok(if status == WARNING && args.has(Opt::NoWarn) { Status::SUCCESS } else { status })
}

fn memory_limit(text: &[u8]) -> Result<u64> {
    match text {
        b"0" | b"max" => Ok(u64::MAX),
        [share @ .., b'%'] if let Some(share @ 1..=100) = number::digits(share) => {
            Ok(limits::memory_limit() / 100 * share)
        }
        _ => number::size(text).ok_or_else(|| error!("invalid memory limit {}", value(text))),
    }
}

impl Unxz<'_> {
    fn file(&self, cx: &mut Context, source: &[u8]) -> Result<()> {
        let skipping = |reason: &str| Err(error!("{}: {reason}, skipping", visible(source)).status(WARNING));
        if source == b"-" || source == b"/dev/stdin" {
            let mut input = cx.stdin();
            if input.descriptor().is_some_and(Fd::is_terminal) {
                fail_usage!("Compressed data cannot be read from a terminal");
            }
            return self.stream(cx, &mut input);
        }
        let (mut input, metadata) = match self.care.open(source) {
            Err(Errno::LOOP) if self.care == Care::Usual => return skipping("Is a symbolic link"),
            opened => opened
                .or_fail(format_args!("{}", visible(source)))
                .map_err(|error| hint::for_missing_file(error, source))?,
        };
        match self.care.objection(&metadata) {
            Some(Objection::Directory) => return skipping("Is a directory"),
            Some(Objection::Special) => return skipping("Not a regular file"),
            Some(Objection::SetId) => return skipping("File has setuid or setgid bit set"),
            Some(Objection::Sticky) => return skipping("File has sticky bit set"),
            Some(Objection::Linked) => return skipping("Input file has more than one hard link"),
            None if self.care == Care::None => return self.stream(cx, &mut input),
            None => {}
        }
        let mut streams = self.start(&mut input)?;
        let suffixes: Vec<_> =
            SUFFIXES.into_iter().chain(self.args.value(Opt::Suffix).map(|suffix| (suffix, ""))).collect();
        let Some((target, _)) = in_place::exchange_suffix(source, &suffixes).filter(|(target, _)| target != source)
        else {
            return skipping("Filename has an unknown suffix");
        };
        if !self.args.has(Opt::Force) && fs::lstat(Fd::CWD, &target).is_ok() {
            return Err(error!("{}", visible(&target)).because(Errno::EXIST));
        }
        let (keeps_source, mut size) = (self.args.has(Opt::Keep) || self.args.has(Opt::SingleStream), 0);
        Conversion {
            source,
            target: &target,
            metadata: &metadata,
            modified: metadata.modified,
            keeps_source,
            is_synchronous: false,
        }
        .run(&mut |out| codec::decode_all(&mut *streams, &mut input, Some(out)).map(|decoded| size = decoded))?;
        self.report(cx, source, metadata.size, size);
        Ok(())
    }

    fn is_wanted(&self, input: &mut Input) -> Result<bool> {
        let program = Format::of(input)?.map(Format::program);
        Ok(program == Some(self.format) || (self.format == "auto" && matches!(program, Some("xz" | "lzma"))))
    }

    fn start(&self, input: &mut Input) -> Result<Box<dyn Decoder>> {
        if !self.is_wanted(input)? {
            return Err(codec::foreign(input, "File format not recognized"));
        }
        let is_single_stream = self.args.has(Opt::SingleStream);
        xz::decoder(
            input,
            xz::Reading { is_single_stream, ignores_checks: false, memory_limit: Some(self.memory_limit) },
        )
    }

    fn stream(&self, cx: &mut Context, input: &mut Input) -> Result<()> {
        let is_test = self.args.has(Opt::Test);
        if self.args.has(Opt::Force) && !is_test && !self.is_wanted(input)? {
            return io::copy(input, &mut cx.out, u64::MAX).map(drop);
        }
        let mut streams = self.start(input)?;
        let size = codec::decode_all(&mut *streams, input, (!is_test).then_some(&mut cx.out))?;
        self.report(cx, input.name(), input.file_size().unwrap_or(0), size);
        Ok(())
    }

    fn report(&self, cx: &mut Context, source: &[u8], compressed_size: u64, size: u64) {
        if self.args.has(Opt::Verbose) {
            cx.say(format!("{}: {} B / {size} B\n", visible(source), compressed_size).as_bytes());
        }
    }
}
