//! `gzip`, `gunzip` and `zcat`.

use super::in_place::{self, Care, Conversion, Mode, Objection, WARNING};
use crate::applet::VERSION;
use crate::codec;
use crate::codec::deflate::Cuts;
use crate::codec::gzip::{Header, MAGIC, Members, USUAL_LEVEL, Writer};
use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::fs::{self, Metadata};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::{number, path};
use crate::time::Zone;
use crate::{hint, io, prompt};

options! {
    Opt:
    Stdout("-c --stdout --to-stdout", "write to standard output, and keep the files"),
    Decompress("-d --decompress --uncompress", "decompress, as gunzip does; zcat adds -c"),
    Force("-f --force", "overwrite files, take links and terminals, and with -dc copy what is not compressed"),
    Keep("-k --keep", "keep the input files"),
    List("-l --list", "print the sizes of compressed files"),
    Test("-t --test", "check compressed files"),
    NoName("-n --no-name", "neither store nor restore the file's name and time"),
    Name("-N --name", "store the file's name and time, and restore them too"),
    Recursive("-r --recursive", "work on the files in folders"),
    Suffix("-S --suffix=SUFFIX", "end compressed files' names with SUFFIX instead of .gz"),
    Number("-NUMBER", "compress fastest at -1 and smallest at -9 (-6)"),
    Fast("--fast", "like -1"),
    Best("--best", "like -9"),
    Rsyncable("--rsyncable", "let a small change to the input change little of the output"),
    Synchronous("--synchronous", "wait for each output to reach the disk before removing its input"),
    Quiet("-q --quiet --silent", "print no warnings"),
    Verbose("-v --verbose", "print each file's name and how much it shrank"),
    License("-L --license", "print the licence's name"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["gzip", "gunzip", "zcat"],
    about: "Compress files in the gzip format, or decompress them",
    usage: "[OPTION]... [FILE]...",
    notes: "The status is 1 after an error, and otherwise 2 after a warning.",
    like: "GNU gzip 1.12",
    ..applet!(main)
};

const SUFFIXES: [(&[u8], &str); 7] =
    [(b".gz", ""), (b".z", ""), (b".taz", ".tar"), (b".tgz", ".tar"), (b"-gz", ""), (b"-z", ""), (b"_z", "")];

#[derive(Clone, Copy, Default)]
struct Sizes {
    plain: u64,
    /// Without the headers and trailers, which are `framing`.
    compressed: u64,
    framing: u64,
}

struct Gzip<'a> {
    args: &'a Args<'a, Opt>,
    mode: Mode,
    level: u8,
    suffixes: Vec<(&'a [u8], &'static str)>,
    care: Care,
    keeps_names: bool,
    is_verbose: bool,
    is_quiet: bool,
    /// For `--list`.
    totals: Option<Sizes>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::License) {
        return writeln!(cx.out, "{} (rbox) {VERSION}, under the MIT licence", cx.name).map(|()| Status::SUCCESS);
    }
    let mut gzip = Gzip::new(cx.name, &args)?;
    // The other two are scripts around gzip in GNU's, so people know their messages by its name.
    cx.name = "gzip";
    let status = in_place::for_each_file(cx, or_stdin(args.operands()), &mut |cx, path| gzip.operand(cx, path))?;
    if let Some(totals) = gzip.totals.filter(|_| args.operands().len() > 1 && !gzip.is_quiet) {
        write!(cx.out, "{:1$}", "", if gzip.is_verbose { 28 } else { 0 })?;
        totals.list(&mut cx.out, b"(totals)")?;
    }
    Ok(status)
}

impl<'a> Gzip<'a> {
    fn new(applet: &str, args: &'a Args<'a, Opt>) -> Result<Gzip<'a>> {
        let mode = match (args.has(Opt::List), args.has(Opt::Test), args.has(Opt::Decompress) || applet != "gzip") {
            (true, _, _) => Mode::List,
            (_, true, _) => Mode::Test,
            (_, _, true) => Mode::Decompress,
            _ => Mode::Compress,
        };
        let level = match args.last_of(&[Opt::Number, Opt::Fast, Opt::Best]).map(|given| (given.key, given.value())) {
            None => USUAL_LEVEL,
            Some((Opt::Fast, _)) => 1,
            Some((Opt::Best, _)) => 9,
            Some((_, digits)) if let Some(level @ 1..=9) = number::digits(digits) => level as u8,
            Some((_, digits)) => fail_usage!("invalid level '-{}'", visible(digits)),
        };
        let suffix = args.value(Opt::Suffix).unwrap_or(b".gz");
        if suffix.is_empty() || suffix.contains(&b'/') {
            fail!("invalid suffix {}", value(suffix));
        }
        let is_streaming = args.has(Opt::Stdout) || applet == "zcat" || matches!(mode, Mode::Test | Mode::List);
        Ok(Gzip {
            args,
            mode,
            level,
            suffixes: [&[(suffix, "")], &SUFFIXES[..]].concat(),
            care: Care::new(is_streaming, args.has(Opt::Force)),
            keeps_names: args.toggle(Opt::Name, Opt::NoName).unwrap_or(mode == Mode::Compress),
            is_verbose: args.toggle(Opt::Verbose, Opt::Quiet) == Some(true),
            is_quiet: args.toggle(Opt::Quiet, Opt::Verbose) == Some(true),
            totals: None,
        })
    }

    fn warning(&self, warning: Error) -> Error {
        if self.is_quiet { Error::quiet(WARNING) } else { warning.status(WARNING) }
    }

    fn operand(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        if path != b"-" && path != b"/dev/stdin" {
            return self.file(cx, &self.find(path));
        }
        let mut input = cx.stdin();
        let (is_terminal, way, verb) = match self.mode {
            Mode::Compress => (cx.out.is_terminal(), "written to", "compression"),
            _ => (input.descriptor().is_some_and(Fd::is_terminal), "read from", "decompression"),
        };
        if is_terminal && !self.args.has(Opt::Force) {
            fail_usage!("compressed data not {way} a terminal. Use -f to force {verb}.");
        }
        self.stream(cx, &mut input)
    }

    /// The name of a compressed file may be given without its suffix.
    fn find(&self, path: &[u8]) -> Vec<u8> {
        let is_missing = |path: &[u8]| fs::lstat(Fd::CWD, path).err() == Some(Errno::NOENT);
        if self.mode == Mode::Compress || !is_missing(path) || in_place::exchange_suffix(path, &self.suffixes).is_some()
        {
            return path.to_vec();
        }
        let mut candidates = self.suffixes.iter().map(|(suffix, _)| [path, suffix].concat());
        candidates.find(|name| !is_missing(name)).unwrap_or_else(|| [path, self.suffixes[0].0].concat())
    }

    fn file(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        let shown = visible(path);
        let opened = self.care.open(path).or_fail(format_args!("{shown}"));
        let (mut input, metadata) = opened.map_err(|error| hint::for_missing_file(error, path))?;
        let reason = match self.care.objection(&metadata) {
            None if self.care == Care::None && !self.is_passed_over(path) => return self.stream(cx, &mut input),
            None if self.is_passed_over(path) => return Ok(()),
            None => return self.replace(cx, input, &metadata),
            Some(Objection::Directory) if self.args.has(Opt::Recursive) => {
                drop(input);
                return self.folder(cx, path);
            }
            Some(Objection::Directory) => "is a directory -- ignored",
            Some(Objection::Special) => "is not a directory or a regular file - ignored",
            Some(Objection::SetId) => "is set-user-ID or set-group-ID on execution - ignored",
            Some(Objection::Sticky) => "has the sticky bit set - file ignored",
            Some(Objection::Linked) if metadata.links == 2 => "has 1 other link -- file ignored",
            Some(Objection::Linked) => &format!("has {} other links -- file ignored", metadata.links - 1),
        };
        Err(self.warning(error!("{shown} {reason}")))
    }

    /// Under `-r`, files that are not of the kind to work on are passed over in silence.
    fn is_passed_over(&self, path: &[u8]) -> bool {
        let is_compressed = in_place::exchange_suffix(path, &self.suffixes).is_some();
        self.args.has(Opt::Recursive)
            && match self.mode {
                Mode::Compress => is_compressed && self.care == Care::Usual,
                Mode::Decompress => !is_compressed && self.care != Care::None,
                Mode::Test | Mode::List => !is_compressed,
            }
    }

    fn folder(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        let names = fs::list(Fd::CWD, path).or_fail(format_args!("{}", visible(path)))?;
        let paths: Vec<Vec<u8>> = names.iter().map(|name| path::join(path, name)).collect();
        let paths: Vec<&[u8]> = paths.iter().map(Vec::as_slice).collect();
        match in_place::for_each_file(cx, &paths, &mut |cx, path| self.file(cx, path))? {
            Status::SUCCESS => Ok(()),
            status => Err(Error::quiet(status)),
        }
    }

    fn stream(&mut self, cx: &mut Context, input: &mut Input) -> Result<()> {
        let copies_plain = self.args.has(Opt::Force) && self.mode == Mode::Decompress;
        if self.mode == Mode::Compress {
            let sizes = self.compress(input, &mut cx.out)?;
            self.report(cx, input, &format!("{sizes} -- replaced with stdout"));
            return Ok(());
        }
        if !copies_plain || input.peek(MAGIC.len())?.starts_with(MAGIC) {
            let (mut members, header) = Members::start(input)?;
            let sizes = decompress(&mut members, input, (self.mode == Mode::Decompress).then_some(&mut cx.out))?;
            match self.mode {
                Mode::List => return self.list(cx, input, &header, members.checksum, sizes),
                Mode::Test => self.report(cx, input, " OK"),
                _ => self.report(cx, input, &format!("{sizes} -- replaced with stdout")),
            }
        }
        if copies_plain { io::copy(input, &mut cx.out, u64::MAX).map(drop) } else { self.check_rest(input) }
    }

    fn replace(&self, cx: &mut Context, mut input: Input, metadata: &Metadata) -> Result<()> {
        let (source, shown) = (&input.name().to_vec(), visible(input.name()).to_string());
        let (mut members, mut modified) = (None, metadata.modified);
        let target = match (self.mode, in_place::exchange_suffix(source, &self.suffixes)) {
            (Mode::Compress, Some((_, suffix))) if self.care == Care::Usual => {
                if !self.is_quiet {
                    cx.warn(error!("{shown} already has {} suffix -- unchanged", visible(suffix)));
                }
                return Ok(());
            }
            (Mode::Compress, _) => [source, self.suffixes[0].0].concat(),
            (_, None) if self.is_quiet => return Ok(()),
            (_, None) => return Err(self.warning(error!("{shown}: unknown suffix -- ignored"))),
            (_, Some((stem, _))) => {
                let (started, header) = Members::start(&mut input)?;
                members = Some(started);
                modified = self.stored_time(&header).unwrap_or(modified);
                self.stored_name(source, &header).unwrap_or(stem)
            }
        };
        self.check_target(cx, &target, metadata)?;
        let (keeps_source, is_synchronous) = (self.args.has(Opt::Keep), self.args.has(Opt::Synchronous));
        let mut sizes = Sizes::default();
        Conversion { source, target: &target, metadata, modified, keeps_source, is_synchronous }.run(&mut |out| {
            sizes = match &mut members {
                Some(members) => decompress(members, &mut input, Some(out))?,
                None => self.compress(&mut input, out)?,
            };
            Ok(())
        })?;
        self.report(
            cx,
            &input,
            &format!("{sizes} -- {} {}", if keeps_source { "created" } else { "replaced with" }, visible(&target)),
        );
        self.check_rest(&mut input)
    }

    fn stored_time(&self, header: &Header) -> Option<Timestamp> {
        (self.keeps_names && header.time != 0).then_some(Timestamp { seconds: header.time.into(), nanos: 0 })
    }

    /// Only the last component counts, so that a header cannot send the file elsewhere.
    fn stored_name(&self, source: &[u8], header: &Header) -> Option<Vec<u8>> {
        let base = path::split(&header.name).1;
        (self.keeps_names && !matches!(base, b"" | b"." | b"..")).then(|| [path::split(source).0, base].concat())
    }

    fn check_target(&self, cx: &mut Context, target: &[u8], source: &Metadata) -> Result<()> {
        let (Ok(existing), shown) = (fs::lstat(Fd::CWD, target), visible(target)) else { return Ok(()) };
        if existing.id == source.id {
            fail!("{shown}: cannot overwrite the input with its own output");
        }
        let question = format_args!("gzip: {shown} already exists; do you wish to overwrite (y or n)? ");
        if self.args.has(Opt::Force) || (prompt::has_terminal(cx) && prompt::confirm(cx, question)) {
            return Ok(());
        }
        Err(error!("{shown} already exists;\tnot overwritten").status(WARNING))
    }

    fn compress(&self, input: &mut Input, out: &mut Output) -> Result<Sizes> {
        let mut header = Header::default();
        if let Some(metadata) = input.metadata().filter(|_| self.keeps_names && input.file_size().is_some()) {
            header.time = metadata.modified.seconds.try_into().unwrap_or(0);
            header.name = if input.name() == b"-" { Vec::new() } else { path::base(input.name()).to_vec() };
        }
        let cuts = if self.args.has(Opt::Rsyncable) { Cuts::ByContent } else { Cuts::Even };
        let mut encoder = Writer::start(&header, self.level, cuts, out)?;
        codec::encode_all(&mut encoder, input, out)?;
        Ok(Sizes { plain: encoder.size, compressed: encoder.compressor.compressed_size, framing: 0 })
    }

    /// Only zeros may follow the last member, as they do on a tape.
    fn check_rest(&self, input: &mut Input) -> Result<()> {
        while let Some(chunk) = input.next_chunk()? {
            if chunk.iter().any(|&byte| byte != 0) {
                let name = if input.name() == b"-" { b"stdin" } else { input.name() };
                return Err(self.warning(error!("{}: decompression OK, trailing garbage ignored", visible(name))));
            }
        }
        Ok(())
    }

    fn report(&self, cx: &mut Context, input: &Input, outcome: &str) {
        match input.name() {
            _ if !self.is_verbose => {}
            b"-" => cx.say(format!("{}\n", outcome.split(" --").next().unwrap_or(outcome)).as_bytes()),
            name => cx.say(format!("{}:\t{outcome}\n", visible(name)).as_bytes()),
        }
    }

    fn list(&mut self, cx: &mut Context, input: &Input, header: &Header, checksum: u32, sizes: Sizes) -> Result<()> {
        if self.totals.is_none() && !self.is_quiet {
            let details = if self.is_verbose { "method  crc     date  time  " } else { "" };
            writeln!(cx.out, "{details}{:>19} {:>19}  ratio uncompressed_name", "compressed", "uncompressed")?;
        }
        if self.is_verbose {
            let time = self.stored_time(header).or(input.metadata().map(|metadata| metadata.modified));
            let zone = Zone::new(cx.var("TZ"));
            write!(cx.out, "defla {checksum:08x} ")?;
            cx.out.append(|line| zone.format(line, b"%b %e %H:%M ", time.unwrap_or_default()))?;
        }
        // GNU's total leaves out the framing of the last file alone.
        let totals = self.totals.get_or_insert_default();
        *totals = Sizes {
            plain: totals.plain + sizes.plain,
            compressed: totals.compressed + totals.framing + sizes.compressed,
            ..sizes
        };
        let source = if input.name() == b"-" { b"stdout" } else { input.name() };
        let stem = || in_place::exchange_suffix(source, &self.suffixes).map_or(source.to_vec(), |(stem, _)| stem);
        sizes.list(&mut cx.out, &self.stored_name(source, header).unwrap_or_else(stem))
    }
}

fn decompress(members: &mut Members, input: &mut Input, out: Option<&mut Output>) -> Result<Sizes> {
    let plain = codec::decode_all(members, input, out)?;
    Ok(Sizes { plain, compressed: members.compressed_size, framing: members.framing_size })
}

impl Sizes {
    fn list(self, out: &mut Output, name: &[u8]) -> Result<()> {
        writeln!(out, "{:19} {:19} {self} {}", self.compressed + self.framing, self.plain, visible(name))
    }
}

/// The share that compression saves.
impl std::fmt::Display for Sizes {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (saved, whole) = (u128::from(self.plain.abs_diff(self.compressed)), u128::from(self.plain));
        let tenths = (saved * 1000 + whole / 2).checked_div(whole).unwrap_or(0) as u64;
        let sign = if self.compressed > self.plain && self.plain > 0 { "-" } else { "" };
        write!(out, "{:>3}.{}%", format!("{sign}{}", tenths / 10), tenths % 10)
    }
}
