//! The options of `zstd`, and what they ask of the codec.

use crate::codec::zstd::{Reading, USUAL_LEVEL, USUAL_WINDOW_LIMIT, Writing};
use crate::prelude::*;
use crate::text::number;

const NO_TRAINING: &str = "rbox only decompresses with a dictionary";

options! {
    pub Opt:
    Compress("-z --compress", "compress (the default for zstd)"),
    Decompress("-d --decompress --uncompress", "decompress, as unzstd does; zstdcat adds -cf"),
    Test("-t --test", "only check the files"),
    List("-l --list", "describe compressed files"),
    Stdout("-c --stdout", "write to standard output"),
    Output("-o FILE", "write to FILE"),
    OutputFolder("--output-dir-flat=FOLDER", "put the outputs in FOLDER"),
    Keep("-k --keep", "keep the input files (the default)"),
    Remove("--rm", "remove each input once its output is whole"),
    Force("-f --force", "overwrite files, take links and terminals, and with -dc copy what is not compressed"),
    PassThrough("--pass-through", "when decompressing, copy what is not compressed"),
    NoPassThrough("--no-pass-through", "refuse what is not compressed"),
    Recursive("-r", "work on the files in folders"),
    FileList("--filelist=LIST", "also take the files that the lines of LIST name"),
    ExcludeCompressed("--exclude-compressed", "pass over files whose names say that they are compressed"),
    Format("--format=FORMAT", "write zstd, gzip, xz or lzma"),
    Number("-NUMBER", "compress faster at -3 (the default) or smaller at -4; other levels are like the nearer one"),
    Fast("--fast[=N]", "like -3"),
    #[no_effect] Ultra("--ultra", "allow levels above 19"),
    Long("--long[=LOG]", "make frames of 2 to the power LOG bytes (27), or allow that window when decompressing"),
    Memory("-M --memory --memlimit --memlimit-decompress=SIZE", "allow a window of SIZE instead of 128 MiB"),
    Dictionary("-D FILE", "decompress with the dictionary in FILE"),
    Check("-C --check", "add a checksum (the default)"),
    NoCheck("--no-check", "add no checksum"),
    #[no_effect] Threads("-T --threads=COUNT", "use at most COUNT threads; rbox uses one"),
    #[no_effect] SingleThread("--single-thread --no-asyncio", "use one thread (always so)"),
    #[no_effect] NoSparse("--no-sparse", "write no holes (the default)"),
    #[no_effect] NoProgress("--no-progress", "show no progress (the default)"),
    #[no_effect] ContentSize("--content-size", "put the size in the header (always so)"),
    Quiet("-q --quiet", "print no summaries or warnings; given twice, no errors either"),
    Verbose("-v --verbose", "print each file's sizes, even when streaming"),
    #[built_in] Help("-h -H --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
    #[refused] Train("--train", NO_TRAINING),
    #[refused] PatchFrom("--patch-from=FILE", "rbox neither makes nor applies zstd's patches"),
    #[refused] Adapt("--adapt", "rbox keeps to one level"),
    #[refused] Rsyncable("--rsyncable", "use gzip --rsyncable"),
}

fn window_log(args: &Args<Opt>) -> Result<Option<u32>> {
    match args.get(Opt::Long).map(|given| given.argument.unwrap_or(b"27")) {
        None => Ok(None),
        Some(text) if let Some(log @ 10..=31) = number::digits(text) => Ok(Some(log as u32)),
        Some(text) => fail_usage!("invalid window {} for --long, which takes 10 to 31", value(text)),
    }
}

pub fn reading(cx: &Context, args: &Args<Opt>) -> Result<Reading> {
    let mut window_limit = window_log(args)?.map_or(USUAL_WINDOW_LIMIT, |log| 1 << log);
    if let Some(text) = args.value(Opt::Memory) {
        // `1MB` is `1M` here, and not a million.
        let size = number::size(text.strip_suffix(b"iB").or(text.strip_suffix(b"B")).unwrap_or(text));
        window_limit = size.ok_or_else(|| error!("invalid memory limit {}", value(text)))?;
    }
    let mut dictionary = None;
    if let Some(path) = args.value(Opt::Dictionary) {
        let parsed = zrip::Dictionary::from_bytes(&cx.open(path)?.read_to_end()?);
        dictionary = Some(parsed.map_err(|_| error!("{}: not a zstd dictionary", visible(path)))?);
    }
    Ok(Reading { window_limit, dictionary })
}

/// What `ZSTD_CLEVEL` asks for.
pub fn usual_writing(cx: &Context) -> Writing {
    let level = cx.var("ZSTD_CLEVEL").and_then(number::signed).and_then(|level| level.try_into().ok());
    Writing { level: level.filter(|&level| level != 0).unwrap_or(USUAL_LEVEL), ..Writing::default() }
}

pub fn writing(cx: &Context, args: &Args<Opt>) -> Result<Writing> {
    if args.has(Opt::Dictionary) {
        fail!("option '-D' is not supported: {NO_TRAINING}");
    }
    let mut writing = usual_writing(cx);
    if let Some(given) = args.last_of(&[Opt::Number, Opt::Fast]) {
        let level = number::digits(given.argument.unwrap_or(b"1")).and_then(|level| i32::try_from(level).ok());
        writing.level = match (given.key, level) {
            (Opt::Number, Some(0)) => USUAL_LEVEL,
            (Opt::Number, Some(level)) => level,
            (_, Some(level @ 1..)) => -level,
            _ => fail_usage!("invalid level {}", value(given.value())),
        };
    }
    writing.window_log = window_log(args)?;
    writing.has_checksum = args.toggle(Opt::Check, Opt::NoCheck) != Some(false);
    Ok(writing)
}
