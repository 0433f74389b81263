//! The command line of `sort`, as an order and limits on resources.

use std::cell::OnceCell;

use super::Opt;
use super::key::{self, Definition, LETTERS, Method};
use super::order::Order;
use crate::limits;
use crate::prelude::*;
use crate::sys::{self};
use crate::text::edition::Edition;
use crate::text::number;

/// `words` with each old `+START [-END]` replaced by an option, if there are any.
pub fn spell_out_old_keys(cx: &Context, words: &[&[u8]]) -> Option<Vec<Vec<u8>>> {
    let is_position = |word: &[u8], sign: u8| matches!(word, [first, b'0'..=b'9', ..] if *first == sign);
    words.iter().find(|word| is_position(word, b'+'))?;
    let needs_end = Edition::of(cx) == Edition::Of2001;
    let (mut result, mut rest) = (Vec::<Vec<u8>>::new(), words);
    while let [word, tail @ ..] = rest {
        let end = tail.first().filter(|end| is_position(end, b'-')).map(|end| &end[1..]);
        let could_be_option = || {
            let before: Vec<&[u8]> = result.iter().map(Vec::as_slice).collect();
            !before.contains(&&b"--"[..]) && cx.parse::<Opt>(&before, Syntax::Mixed).is_ok()
        };
        let is_allowed = !needs_end || (end.is_some() && cx.var("POSIXLY_CORRECT").is_none());
        let key = (is_position(word, b'+') && is_allowed && could_be_option())
            .then(|| key::spell_out_old_form(word, end))
            .flatten();
        rest = &tail[usize::from(key.is_some() && end.is_some())..];
        result.push(key.unwrap_or_else(|| word.to_vec()));
    }
    Some(result)
}

/// Under `POSIXLY_CORRECT` options end at the first file, but old scripts' `sort FILE -o OUTPUT` still works.
pub fn with_output_first<'w>(cx: &Context, mut words: Vec<&'w [u8]>) -> Vec<&'w [u8]> {
    if let [.., _, b"-o", _] = words[..]
        && !words.contains(&&b"--"[..])
        && cx.var("POSIXLY_CORRECT").is_some()
        && Edition::of(cx) != Edition::Of2001
    {
        words.rotate_right(2);
    }
    words
}

pub fn order(cx: &mut Context, args: &Args<Opt>) -> Result<Order> {
    const WORDS: [(&str, u8); 6] = [
        ("general-numeric", b'g'),
        ("human-numeric", b'h'),
        ("month", b'M'),
        ("numeric", b'n'),
        ("random", b'R'),
        ("version", b'V'),
    ];
    let (mut definitions, mut global, mut separator) = (Vec::new(), Vec::new(), None);
    for given in args.options() {
        match given.key {
            Opt::Key => definitions.push(Definition::parse(given.value())?),
            Opt::OldKey => {
                let mut key = Definition::parse(given.value())?;
                key.is_old_form = true;
                definitions.push(key);
            }
            Opt::Sort => global.push(given.choose(&WORDS).map_err(|error| error.status(Status::FAILURE))?),
            Opt::FieldSeparator => {
                let byte = parse_separator(given.value())?;
                if separator.replace(byte).is_some_and(|earlier| earlier != byte) {
                    fail!("incompatible tabs");
                }
            }
            other => global.extend(LETTERS.iter().find(|(_, key)| *key == other).map(|&(letter, _)| letter)),
        }
    }
    let has_written_keys = !definitions.is_empty();
    if !has_written_keys && global.iter().any(|&letter| letter != b'r') {
        definitions.push(Definition::default());
    }
    let keys = definitions.into_iter().map(|key| key.resolve(&global)).collect::<Result<Vec<_>>>()?;
    let is_unique = args.has(Opt::Unique);
    let compares_lines = keys.is_empty() || !(is_unique || args.has(Opt::Stable));
    let source = the_only(args, Opt::RandomSource, "multiple random sources specified")?;
    let random_seed = if keys.iter().any(|key| key.method == Method::Random) { random_seed(cx, source)? } else { 0 };
    let is_descending = compares_lines && global.contains(&b'r');
    let order = Order {
        keys,
        separator,
        terminator: args.line_terminator(Opt::ZeroTerminated),
        compares_lines,
        is_descending,
        is_unique,
        random_seed,
    };
    if args.has(Opt::Debug) && !args.has_any(&[Opt::Output, Opt::Check, Opt::CheckLoudly, Opt::CheckQuietly]) {
        super::debug::warn(cx, &order, &global, has_written_keys);
    }
    Ok(order)
}

fn parse_separator(text: &[u8]) -> Result<u8> {
    match text {
        [] => fail!("empty tab"),
        [byte] => Ok(*byte),
        b"\\0" => Ok(0),
        b"\\t" => Err(error!("multi-character tab {}", value(text)).hint("for a tab, write -t $'\\t'")),
        _ => fail!("multi-character tab {}", value(text)),
    }
}

fn random_seed(cx: &Context, source: Option<&[u8]>) -> Result<u64> {
    let mut bytes = [0; 16];
    match source {
        None => sys::fill_random(&mut bytes),
        Some(path) => match cx.open(path).map_err(|error| error.within(format_args!("open failed")))?.take(16)? {
            taken if taken.len() == bytes.len() => bytes.copy_from_slice(taken),
            _ => fail!("{}: end of file", quoted(path)),
        },
    }
    let both = u128::from_le_bytes(bytes);
    Ok(both as u64 ^ ((both >> 64) as u64).rotate_left(7))
}

/// The argument of an option that may be repeated but not changed.
pub fn the_only<'a>(args: &Args<'a, Opt>, key: Opt, complaint: &str) -> Result<Option<&'a [u8]>> {
    let last = args.value(key);
    if args.values(key).iter().all(|&value| Some(value) == last) { Ok(last) } else { Err(Error::new(complaint)) }
}

const SMALLEST_BUFFER: u64 = 4 << 10;

pub struct Limits<'a> {
    /// Never empty.
    pub folders: Vec<&'a [u8]>,
    pub compressor: Option<&'a [u8]>,
    buffer_size: Option<u64>,
    batch_size: Option<u64>,
    threads: Option<u64>,
    /// Finding it out takes several system calls, which a small sort is spared.
    memory: OnceCell<u64>,
}

impl<'a> Limits<'a> {
    pub fn from_args(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<Limits<'a>> {
        let count = |key: Opt| {
            let parse = |text| {
                number::unsigned(text).ok_or_else(|| error!("invalid --{} argument {}", key.name(), value(text)))
            };
            args.value(key).map(parse).transpose()
        };
        let (batch_size, threads) = (count(Opt::BatchSize)?, count(Opt::Parallel)?);
        if let Some(size @ ..2) = batch_size {
            fail!("invalid --batch-size argument '{size}'\nsort: minimum --batch-size argument is '2'");
        }
        if let Some(text) = args.value(Opt::BatchSize)
            && let most = sys::descriptor_limit().saturating_sub(3)
            && batch_size > Some(most as u64)
        {
            let size = value(text);
            fail!(
                "--batch-size argument {size} too large\nsort: maximum --batch-size argument with current rlimit is {most}"
            );
        }
        if threads == Some(0) {
            fail!("number in parallel must be nonzero");
        }
        let mut folders = args.values(Opt::TemporaryDirectory);
        folders.extend(folders.is_empty().then(|| cx.temporary_folder()));
        Ok(Limits {
            folders,
            compressor: the_only(args, Opt::CompressProgram, "multiple compress programs specified")?,
            buffer_size: args.value(Opt::BufferSize).map(parse_size).transpose()?,
            batch_size,
            threads,
            memory: OnceCell::new(),
        })
    }

    fn memory(&self) -> u64 {
        *self.memory.get_or_init(limits::memory_limit)
    }

    /// Whether `size` bytes of memory may be used.
    pub fn allow(&self, size: usize) -> bool {
        const ON_ANY_MACHINE: u64 = 4 << 20;
        let size = size as u64;
        size <= self.buffer_size.unwrap_or(u64::MAX).max(SMALLEST_BUFFER)
            && (size <= ON_ANY_MACHINE || size <= self.memory() / 2)
    }

    /// Keeps one read from being more than a small buffer holds.
    pub fn restrain(&self, input: &mut Input) {
        if let Some(size @ ..0x10000) = self.buffer_size {
            input.limit_reads(size.max(SMALLEST_BUFFER) as usize);
        }
    }

    pub fn threads(&self) -> usize {
        const PER_THREAD: u64 = 1 << 20;
        const MOST: u64 = 16;
        let wanted = self.threads.unwrap_or_else(|| limits::cpu_count() as u64).min(MOST);
        limits::threads_that_fit(wanted as usize, PER_THREAD)
    }

    /// How many files are merged at once.
    pub fn most_merged(&self) -> usize {
        /// Descriptors for the standard streams, the output, and a file being made.
        const SPARE: usize = 8;
        let descriptors = crate::sys::descriptor_limit().saturating_sub(SPARE);
        self.batch_size.unwrap_or(64).min(descriptors as u64).max(2) as usize
    }
}

fn parse_size(text: &[u8]) -> Result<u64> {
    let Some((count, suffix)) = number::leading_digits(text, 10) else { fail!("invalid -S argument {}", value(text)) };
    let unit = match suffix {
        b"" => Some(1024),
        b"b" => Some(1),
        b"%" => Some(limits::memory_limit() / 100),
        [_] => number::unit(suffix),
        _ => None,
    };
    match unit.map(|unit| count.saturating_mul(unit)) {
        Some(u64::MAX) => fail!("-S argument {} too large", value(text)),
        Some(size) => Ok(size),
        None => fail!("invalid suffix in -S argument {}", value(text)),
    }
}
