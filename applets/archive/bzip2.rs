//! `bzip2`, `bunzip2` and `bzcat`.

use super::in_place::{self, Care, Conversion, Mode, Objection};
use super::sizes::{self, Sizes, quotient};
use crate::codec::bzip2::{self, Memory, Streams, USUAL_LEVEL, Writer};
use crate::codec::{self, Encoder};
use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::fs::{self, Metadata};
use crate::sys::{Errno, Fd};
use crate::{hint, io};

options! {
    Opt:
    Compress("-z --compress", "compress (the default for bzip2)"),
    Decompress("-d --decompress", "decompress, as bunzip2 does; bzcat adds -c"),
    Test("-t --test", "only check the files"),
    Stdout("-c --stdout", "write to standard output, and keep the files"),
    Keep("-k --keep", "keep the input files"),
    Force("-f --force", "overwrite files, take links, and with -d copy what is not compressed"),
    Number("-NUMBER", "compress in blocks of 100 kB at -1 to 900 kB at -9 (the default)"),
    Fast("--fast", "like -1"),
    Best("--best", "like -9"),
    Small("-s --small", "use less memory, and more time"),
    #[no_effect] Repetitive("--repetitive-fast --repetitive-best", "an old choice of how to sort"),
    Quiet("-q --quiet", "print no warnings"),
    Verbose("-v --verbose", "print what became of each file"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V -L --version --license", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["bzip2", "bunzip2", "bzcat"],
    about: "Compress files in the bzip2 format, or decompress them",
    usage: "[OPTION]... [FILE]...",
    notes: "BZIP2 and BZIP may hold options. The status is 2 for damaged data, and 1 for any other error.",
    like: "bzip2 1.0.8",
    syntax: Syntax::Own,
    ..applet!(main)
};

const SUFFIXES: [(&[u8], &str); 4] = [(b".bz2", ""), (b".bz", ""), (b".tbz2", ".tar"), (b".tbz", ".tar")];
const DAMAGED: Status = Status(2);

struct Bzip2<'a> {
    args: &'a Args<'a, Opt>,
    mode: Mode,
    care: Care,
}

fn parse<'a: 'w, 'w>(cx: &Context<'a>, words: &[&'w [u8]]) -> Result<Args<'w, Opt>> {
    cx.parse(&[&in_place::words_from(cx, &["BZIP2", "BZIP"]), words].concat(), Syntax::Mixed)
}

fn writer(args: &Args<Opt>) -> Result<Writer> {
    let level = match args.last_of(&[Opt::Number, Opt::Fast, Opt::Best]).map(|given| (given.key, given.value())) {
        Some((Opt::Fast, _)) => 1,
        Some((_, [.., b'0'])) => fail_usage!("Bad flag `-0'"),
        Some((_, [.., digit])) => digit - b'0',
        _ => USUAL_LEVEL,
    };
    Ok(Writer::new(if args.has(Opt::Small) { level.min(2) } else { level }))
}

/// The encoder that `bzip2` would use when `tar` ran it.
pub fn encoder_for_tar(cx: &Context) -> Result<Box<dyn Encoder>> {
    Ok(Box::new(writer(&parse(cx, &[])?)?))
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let args = parse(cx, words.operands())?;
    let modes = [(Opt::Compress, Mode::Compress), (Opt::Decompress, Mode::Decompress), (Opt::Test, Mode::Test)];
    let mode = args.pick(&modes).unwrap_or(if cx.name == "bzip2" { Mode::Compress } else { Mode::Decompress });
    if mode == Mode::Test && args.has(Opt::Stdout) {
        fail!("-c and -t cannot be used together.");
    }
    let care = Care::new(cx.name == "bzcat" || args.has(Opt::Stdout) || mode == Mode::Test, args.has(Opt::Force));
    let bzip2 = Bzip2 { args: &args, mode, care };
    in_place::for_each_file(cx, or_stdin(args.operands()), &mut |cx, path| bzip2.file(cx, path))?;
    Ok(cx.status())
}

impl Bzip2<'_> {
    fn file(&self, cx: &mut Context, source: &[u8]) -> Result<()> {
        if source == b"-" || source == b"/dev/stdin" {
            return self.stream(cx, &mut cx.stdin());
        }
        let shown = visible(source);
        if self.mode == Mode::Compress
            && let Some((_, suffix)) = in_place::exchange_suffix(source, &SUFFIXES)
        {
            return Err(self.warning(error!("Input file {shown} already has {} suffix.", visible(suffix))));
        }
        let (mut input, metadata) = match self.care.open(source) {
            Err(Errno::LOOP) if self.care == Care::Usual => fail!("Input file {shown} is not a normal file."),
            Err(errno) => {
                let mut error = error!("Can't open input file {shown}").because(errno);
                error.details_mut().message.push('.');
                return Err(hint::for_missing_file(error, source));
            }
            Ok(opened) => opened,
        };
        match (self.care.objection(&metadata), metadata.links) {
            (Some(Objection::Directory), _) => fail!("Input file {shown} is a directory."),
            (Some(Objection::Special), _) => fail!("Input file {shown} is not a normal file."),
            (Some(_), 2) => fail!("Input file {shown} has 1 other link."),
            (Some(_), links @ 3..) => fail!("Input file {shown} has {} other links.", links - 1),
            _ if self.care == Care::None => self.stream(cx, &mut input),
            _ => self.replace(cx, source, &mut input, &metadata),
        }
    }

    fn warning(&self, warning: Error) -> Error {
        if self.args.has(Opt::Quiet) { Error::quiet(Status::FAILURE) } else { warning }
    }

    fn replace(&self, cx: &mut Context, source: &[u8], input: &mut Input, metadata: &Metadata) -> Result<()> {
        let target = &match in_place::exchange_suffix(source, &SUFFIXES) {
            _ if self.mode == Mode::Compress => [source, SUFFIXES[0].0].concat(),
            Some((target, _)) => target,
            None => {
                cx.warn(self.warning(error!("Can't guess original name for {0} -- using {0}.out", visible(source))));
                [source, b".out"].concat()
            }
        };
        if !self.args.has(Opt::Force) && fs::lstat(Fd::CWD, target).is_ok() {
            fail!("Output file {} already exists.", visible(target));
        }
        let mut outcome = String::new();
        Conversion::new(source, target, metadata, self.args.has(Opt::Keep))
            .run(&mut |out| self.convert(input, out).map(|done| outcome = done))?;
        self.report(cx, input, &outcome)
    }

    fn stream(&self, cx: &mut Context, input: &mut Input) -> Result<()> {
        match self.mode {
            Mode::Compress if cx.out.is_terminal() => fail_usage!("I won't write compressed data to a terminal."),
            Mode::Compress => {}
            _ if input.descriptor().is_some_and(Fd::is_terminal) => {
                fail_usage!("I won't read compressed data from a terminal.")
            }
            _ => {}
        }
        let outcome = self.convert(input, &mut cx.out)?;
        self.report(cx, input, &outcome)
    }

    /// Returns what `-v` is to say of it.
    fn convert(&self, input: &mut Input, out: &mut Output) -> Result<String> {
        if self.mode == Mode::Compress {
            return sizes::compress(&mut writer(self.args)?, input, out).map(describe);
        }
        if !bzip2::is_start(input.peek(bzip2::MAGIC_SIZE)?) && !b"BZh".starts_with(input.buffered()) {
            if self.mode == Mode::Decompress && self.args.has(Opt::Force) {
                return io::copy(input, out, u64::MAX).map(|_| "done".into());
            }
            let error = match self.mode {
                Mode::Test => error!("{}: bad magic number (file not created by bzip2)", visible(name_of(input))),
                _ => error!("{} is not a bzip2 file.", visible(name_of(input))),
            };
            return Err(codec::with_guess(error, input.buffered()).status(DAMAGED));
        }
        let memory = if self.args.has(Opt::Small) { Memory::Small } else { Memory::Usual };
        let out = (self.mode != Mode::Test).then_some(out);
        match Streams::start(input, memory).and_then(|mut streams| codec::decode_all(&mut streams, input, out)) {
            Ok(_) => Ok(if self.mode == Mode::Test { "ok" } else { "done" }.into()),
            Err(error) if error.details().errno.is_none() => Err(error.status(DAMAGED)),
            Err(error) => Err(error),
        }
    }

    fn report(&self, cx: &mut Context, input: &mut Input, outcome: &str) -> Result<()> {
        if !input.is_at_end()? {
            cx.warn(self.warning(error!("{}: trailing garbage after EOF ignored", visible(name_of(input)))));
        }
        if self.args.has(Opt::Verbose) {
            let longest = self.args.operands().iter().fold("(stdin)".len(), |longest, path| longest.max(path.len()));
            let padding = " ".repeat(longest - name_of(input).len());
            cx.say(format!("  {}: {padding}{outcome}\n", visible(name_of(input))).as_bytes());
        }
        Ok(())
    }
}

fn name_of(input: &Input) -> &[u8] {
    if input.name() == b"-" { b"(stdin)" } else { input.name() }
}

fn describe(Sizes { plain, compressed }: Sizes) -> String {
    if plain == 0 {
        return " no data compressed.".into();
    }
    let sign = if compressed > plain { "-" } else { "" };
    let saved = format!("{sign}{}", quotient(100 * plain.abs_diff(compressed), plain, 2));
    let (ratio, bits) = (quotient(plain, compressed, 3), quotient(8 * compressed, plain, 3));
    format!("{ratio:>6}:1, {bits:>6} bits/byte, {saved:>5}% saved, {plain} in, {compressed} out.")
}
