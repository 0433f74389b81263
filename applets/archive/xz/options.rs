//! The options of `xz`, and the encoder that they ask for.

use lzma_rust2::{CheckType, EncodeMode, FilterConfig, FilterType, LzmaOptions, MfType};

use crate::codec::xz::{USUAL_LEVEL, Writer, Writing};
use crate::codec::{Encoder, Format};
use crate::limits;
use crate::prelude::*;
use crate::text::{self, number};

options! {
    pub Opt:
    Compress("-z --compress", "compress (the default for xz and lzma)"),
    Decompress("-d --decompress --uncompress", "decompress, as unxz does; xzcat adds -c"),
    Test("-t --test", "only check the files"),
    List("-l --list", "describe compressed files"),
    Stdout("-c --stdout --to-stdout", "write to standard output, and keep the files"),
    Keep("-k --keep", "keep the input files"),
    Force("-f --force", "overwrite files, take links and terminals, and with -dc copy what is not compressed"),
    Suffix("-S --suffix=SUFFIX", "end compressed files' names with SUFFIX"),
    Format("-F --format=FORMAT", "use this format: xz, lzma or auto"),
    SingleStream("--single-stream", "stop decompressing after the first stream"),
    IgnoreCheck("--ignore-check", "do not check what is decompressed"),
    #[no_effect] NoSparse("--no-sparse", "write no holes (the default)"),
    Files("--files[=LIST]", "also take the files that the lines of LIST name"),
    Files0("--files0[=LIST]", "like --files, with NUL after each name"),
    Number("-NUMBER", "compress fastest at -0 and smallest at -9 (-6)"),
    Fast("--fast", "like -0"),
    Best("--best", "like -9"),
    Extreme("-e --extreme", "take longer to compress a little better"),
    Check("-C --check=KIND", "guard the data with none, crc32, crc64 (the default) or sha256"),
    BlockSize("--block-size=SIZE", "start a new block after SIZE bytes"),
    Lzma2("--lzma2[=SETTINGS]", "compress with these: preset, dict, lc, lp, pb, mode, nice, mf, depth"),
    Lzma1("--lzma1[=SETTINGS]", "like --lzma2, for the lzma format"),
    Delta("--delta[=dist=N]", "first take from each byte the one N before it"),
    X86("--x86[=start=N]", "first convert the addresses in x86 code"),
    Arm("--arm[=start=N]", "like --x86, for ARM"),
    ArmThumb("--armthumb[=start=N]", "like --x86, for Thumb"),
    Arm64("--arm64[=start=N]", "like --x86, for ARM64"),
    PowerPc("--powerpc[=start=N]", "like --x86, for PowerPC"),
    Ia64("--ia64[=start=N]", "like --x86, for Itanium"),
    Sparc("--sparc[=start=N]", "like --x86, for SPARC"),
    Memlimit("-M --memlimit --memory=SIZE", "use no more memory than SIZE or a percentage"),
    MemlimitCompress("--memlimit-compress=SIZE", "like -M, only for compressing"),
    MemlimitDecompress("--memlimit-decompress=SIZE", "like -M, only for decompressing"),
    #[no_effect] MemlimitThreads("--memlimit-mt-decompress=SIZE", "limit the memory of further threads; rbox uses none"),
    NoAdjust("--no-adjust", "fail rather than shrink the dictionary to fit the memory limit"),
    #[no_effect] Threads("-T --threads=COUNT", "use at most COUNT threads; rbox uses one"),
    Quiet("-q --quiet", "print no warnings; given twice, no errors either"),
    NoWarn("-Q --no-warn", "let warnings leave the status at 0"),
    Verbose("-v --verbose", "print each file's sizes, or with -l its streams and blocks"),
    Robot("--robot", "with -l, print fields between tabs"),
    #[built_in] Help("-h -H --help --long-help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
    #[refused] BlockList("--block-list=SIZES", "rbox makes blocks of one size. Use --block-size"),
    #[refused] FlushTimeout("--flush-timeout=TIME", "rbox compresses without regard to time"),
    #[refused] InfoMemory("--info-memory", "use free to see how much memory there is"),
}

const FILTERS: [(Opt, FilterType); 8] = [
    (Opt::Delta, FilterType::Delta),
    (Opt::X86, FilterType::BcjX86),
    (Opt::Arm, FilterType::BcjArm),
    (Opt::ArmThumb, FilterType::BcjArmThumb),
    (Opt::Arm64, FilterType::BcjArm64),
    (Opt::PowerPc, FilterType::BcjPpc),
    (Opt::Ia64, FilterType::BcjIa64),
    (Opt::Sparc, FilterType::BcjSparc),
];
const SMALLEST_DICTIONARY: u32 = 4 << 10;
/// The most that the codec's positions can span. xz allows twice as much.
const LARGEST_DICTIONARY: u32 = 768 << 20;

/// Parses `words` after those of `XZ_DEFAULTS` and `XZ_OPT`.
pub fn parse<'a: 'w, 'w>(cx: &Context<'a>, words: &[&'w [u8]]) -> Result<Args<'w, Opt>> {
    let mut all = super::super::in_place::words_from(cx, &["XZ_DEFAULTS", "XZ_OPT"]);
    all.extend_from_slice(words);
    cx.parse(&all, Syntax::Mixed)
}

/// What `-M` or its variant for one direction allows.
pub fn memory_limit(args: &Args<Opt>, variant: Opt) -> Result<Option<u64>> {
    match args.last_of(&[Opt::Memlimit, variant]).map_or(&b"0"[..], |given| given.value()) {
        b"0" | b"max" => Ok(None),
        [share @ .., b'%'] if let Some(share @ 1..=100) = number::digits(share) => {
            Ok(Some(limits::memory_limit() / 100 * share))
        }
        text => size(text).map(Some).ok_or_else(|| error!("invalid memory limit {}", value(text))),
    }
}

/// `1k`, `1KB` and `1KiB` are all 1024.
fn size(text: &[u8]) -> Option<u64> {
    let (count, unit) = number::leading_digits(text, 10)?;
    let shift = match unit {
        [] => 0,
        [letter] | [letter, b'i' | b'B'] | [letter, b'i', b'B'] => {
            10 * (1 + memchr::memchr(letter.to_ascii_lowercase(), b"kmg")?)
        }
        _ => return None,
    };
    count.checked_mul(1 << shift)
}

/// How to compress, checked once for all files.
pub struct Recipe {
    writing: Writing,
    format: Format,
}

impl Recipe {
    pub fn new(cx: &mut Context, args: &Args<Opt>, format: Format) -> Result<Recipe> {
        let mut writing = chain(args, format)?;
        writing.check_type = match args.value(Opt::Check).unwrap_or(b"crc64") {
            b"none" => CheckType::None,
            b"crc32" => CheckType::Crc32,
            b"crc64" => CheckType::Crc64,
            b"sha256" => CheckType::Sha256,
            other => fail!("{}: Unsupported integrity check type", visible(other)),
        };
        if let Some(text) = args.value(Opt::BlockSize) {
            let block_size = size(text).ok_or_else(|| error!("invalid block size {}", value(text)))?;
            writing.block_size = block_size.try_into().ok();
            if let Ok(block_size @ 1..) = u32::try_from(block_size) {
                // No match reaches beyond its block, and the codec makes no block smaller than the dictionary.
                let lzma = &mut writing.lzma_options;
                lzma.dict_size = lzma.dict_size.min(block_size.max(SMALLEST_DICTIONARY));
            }
        }
        fit_in_memory(cx, args, &mut writing.lzma_options)?;
        Ok(Recipe { writing, format })
    }

    pub fn encoder(&self) -> Result<Box<dyn Encoder>> {
        let start = if self.format == Format::Lzma { Writer::lzma } else { Writer::xz };
        Ok(Box::new(start(self.writing.clone())?))
    }
}

/// A level forgets the filters that were given before it.
fn chain(args: &Args<Opt>, format: Format) -> Result<Writing> {
    let (mut level, mut filters, mut lzma) = (USUAL_LEVEL, Vec::new(), None);
    for given in args.options() {
        let filter = FILTERS.iter().find(|(key, _)| *key == given.key);
        match given.key {
            Opt::Number | Opt::Fast | Opt::Best | Opt::Extreme => {
                level = match (given.key, given.value()) {
                    (Opt::Number, [.., digit]) => (digit - b'0').into(),
                    (Opt::Fast, _) => 0,
                    (Opt::Best, _) => 9,
                    _ => level,
                };
                (filters, lzma) = (Vec::new(), None);
            }
            Opt::Lzma1 if format != Format::Lzma => fail!("LZMA1 cannot be used with the .xz format"),
            Opt::Lzma1 => lzma = Some(lzma_settings(given.value())?),
            _ if given.key != Opt::Lzma2 && filter.is_none() => {}
            _ if format == Format::Lzma => fail!("The .lzma format supports only the LZMA1 filter"),
            _ if lzma.is_some() => fail!("Unsupported filter chain or filter options"),
            _ if let Some((_, kind)) = filter => filters.push(filter_settings(*kind, given.value())?),
            _ => lzma = Some(lzma_settings(given.value())?),
        }
    }
    if filters.len() > 3 {
        fail!("Maximum number of filters is four");
    }
    if !filters.is_empty() && lzma.is_none() {
        return Err(error!("Unsupported filter chain or filter options").hint("the last filter must be --lzma2"));
    }
    let lzma_options = lzma.unwrap_or_else(|| preset(level, args.has(Opt::Extreme)));
    Ok(Writing { lzma_options, filters, ..Writing::default() })
}

fn preset(level: u32, is_extreme: bool) -> LzmaOptions {
    let mut lzma = LzmaOptions::with_preset(level);
    if is_extreme {
        (lzma.mode, lzma.mf) = (EncodeMode::Normal, MfType::Bt4);
        (lzma.nice_len, lzma.depth_limit) = if matches!(level, 3 | 5) { (192, 0) } else { (273, 512) };
    }
    lzma
}

/// The pairs of `name=value,name=value`.
fn settings(text: &[u8]) -> Result<Vec<(&[u8], &[u8])>> {
    let mut pairs = Vec::new();
    for pair in text.split(|&byte| byte == b',').filter(|pair| !pair.is_empty()) {
        let Some(pair) = text::split_once(pair, b'=') else {
            fail!("{}: Options must be `name=value' pairs separated with commas", visible(text));
        };
        pairs.push(pair);
    }
    Ok(pairs)
}

fn within(name: &[u8], text: &[u8], least: u32, most: u32) -> Result<u32> {
    let number = size(text).and_then(|number| u32::try_from(number).ok()).filter(|it| (least..=most).contains(it));
    number.ok_or_else(|| error!("Value of the option `{}' must be in the range [{least}, {most}]", visible(name)))
}

fn filter_settings(filter_type: FilterType, text: &[u8]) -> Result<FilterConfig> {
    let is_delta = filter_type == FilterType::Delta;
    let mut property = is_delta.into();
    for (name, text) in settings(text)? {
        property = match name {
            b"dist" if is_delta => within(name, text, 1, 256)?,
            b"start" if !is_delta => within(name, text, 0, u32::MAX)?,
            _ => fail!("{}: Invalid option name", visible(name)),
        };
    }
    let alignment = match filter_type {
        FilterType::Delta | FilterType::BcjX86 => 1,
        FilterType::BcjArmThumb => 2,
        FilterType::BcjIa64 => 16,
        _ => 4,
    };
    if property % alignment != 0 {
        fail!("Unsupported filter chain or filter options");
    }
    Ok(FilterConfig { filter_type, property })
}

fn lzma_settings(text: &[u8]) -> Result<LzmaOptions> {
    let mut lzma = preset(USUAL_LEVEL, false);
    for (name, text) in settings(text)? {
        match (name, text) {
            (b"preset", [digit @ b'0'..=b'9'] | [digit @ b'0'..=b'9', b'e']) => {
                lzma = preset((digit - b'0').into(), text.ends_with(b"e"));
            }
            (b"dict", _) => {
                lzma.dict_size = within(name, text, SMALLEST_DICTIONARY, 1536 << 20)?.min(LARGEST_DICTIONARY)
            }
            (b"lc", _) => lzma.lc = within(name, text, 0, 4)?,
            (b"lp", _) => lzma.lp = within(name, text, 0, 4)?,
            (b"pb", _) => lzma.pb = within(name, text, 0, 4)?,
            (b"nice", _) => lzma.nice_len = within(name, text, 2, 273)?.max(LzmaOptions::NICE_LEN_MIN),
            (b"depth", _) => lzma.depth_limit = within(name, text, 0, u32::MAX)?.try_into().unwrap_or(i32::MAX),
            (b"mode", b"fast") => lzma.mode = EncodeMode::Fast,
            (b"mode", b"normal") => lzma.mode = EncodeMode::Normal,
            (b"mf", b"hc3" | b"hc4") => lzma.mf = MfType::Hc4,
            (b"mf", b"bt2" | b"bt3" | b"bt4") => lzma.mf = MfType::Bt4,
            (b"preset" | b"mode" | b"mf", _) => fail!("{}: Invalid option value", visible(text)),
            _ => fail!("{}: Invalid option name", visible(name)),
        }
    }
    if lzma.lc + lzma.lp > 4 {
        fail!("The sum of lc and lp must not exceed 4");
    }
    Ok(lzma)
}

/// Halves the dictionary until the encoder fits the user's limit, or else the memory that there is.
fn fit_in_memory(cx: &mut Context, args: &Args<Opt>, lzma: &mut LzmaOptions) -> Result<()> {
    let given = memory_limit(args, Opt::MemlimitCompress)?;
    let (limit, wanted) = (given.unwrap_or_else(|| limits::memory_limit() / 4 * 3), lzma.dict_size);
    while u64::from(lzma.get_memory_usage()) << 10 > limit {
        if args.has(Opt::NoAdjust) || lzma.dict_size < 2 * SMALLEST_DICTIONARY {
            fail!("Memory usage limit is too low for the given filter setup.");
        }
        lzma.dict_size /= 2;
    }
    if lzma.dict_size < wanted && given.is_some() && !args.has(Opt::Quiet) {
        let (from, to) = (wanted >> 10, lzma.dict_size >> 10);
        cx.warn(error!(
            "Adjusted the dictionary's size from {from} KiB to {to} KiB to not exceed the memory usage limit"
        ));
    }
    Ok(())
}
