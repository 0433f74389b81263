//! The options that several operations use, checked.

use super::header::{self, BLOCK_SIZE};
use super::options::Opt;
use super::pax;
use super::rename::Renamer;
use crate::codec;
use crate::prelude::*;
use crate::sys::{Fd, Timestamp, fs};
use crate::text::number;
use crate::time::{self, Zone};

const USUAL_RECORD_SIZE: u64 = 20 * BLOCK_SIZE as u64;
const LARGEST_RECORD: u64 = 1 << 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Create,
    Append,
    Update,
    Catenate,
    Delete,
    List,
    Extract,
    Compare,
    TestLabel,
}

const OPERATIONS: [(Opt, Operation); 9] = [
    (Opt::Create, Operation::Create),
    (Opt::Append, Operation::Append),
    (Opt::Update, Operation::Update),
    (Opt::Catenate, Operation::Catenate),
    (Opt::Delete, Operation::Delete),
    (Opt::List, Operation::List),
    (Opt::Extract, Operation::Extract),
    (Opt::Compare, Operation::Compare),
    (Opt::TestLabel, Operation::TestLabel),
];

impl Operation {
    /// Whether the operands are files to store, rather than members to find.
    pub fn stores_files(self) -> bool {
        matches!(self, Operation::Create | Operation::Append | Operation::Update)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Gnu,
    OldGnu,
    Pax,
    Ustar,
    V7,
}

impl Format {
    pub fn is_gnu(self) -> bool {
        matches!(self, Format::Gnu | Format::OldGnu)
    }

    pub fn magic(self) -> &'static [u8] {
        match self {
            Format::Gnu | Format::OldGnu => header::GNU_MAGIC,
            Format::Pax | Format::Ustar => header::USTAR_MAGIC,
            Format::V7 => b"",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression<'a> {
    /// By the name of its program, which is also that of its option.
    Known(codec::Format),
    Command(&'a [u8]),
}

/// The oldest that a file may be, by `--newer`.
#[derive(Clone, Copy)]
pub struct Threshold {
    pub time: Timestamp,
    pub counts_status_changes: bool,
}

impl Threshold {
    pub fn admits(self, modified: Timestamp, changed: Option<Timestamp>) -> bool {
        modified >= self.time || (self.counts_status_changes && changed >= Some(self.time))
    }
}

pub struct Settings<'a> {
    pub operation: Operation,
    pub archive: &'a [u8],
    pub compression: Option<Compression<'a>>,
    pub format: Format,
    pub pax: pax::Options,
    pub record_size: u64,
    pub renamer: Renamer,
    pub newer: Option<Threshold>,
    pub has_numeric_owners: bool,
    pub has_absolute_names: bool,
    pub has_xattrs: bool,
    pub has_acls: bool,
    pub is_incremental: bool,
    pub is_interactive: bool,
    pub ignores_zeros: bool,
    pub may_seek: bool,
}

impl<'a> Settings<'a> {
    pub fn new(cx: &Context, args: &Args<'a, Opt>) -> Result<Settings<'a>> {
        let operation = operation(args)?;
        let archive = args.value(Opt::File).unwrap_or(b"-");
        let has_xattrs = args
            .last_of(&[Opt::Xattrs, Opt::XattrsInclude, Opt::XattrsExclude, Opt::NoXattrs])
            .is_some_and(|given| given.key != Opt::NoXattrs);
        let has_acls = args.toggle(Opt::Acls, Opt::NoAcls) == Some(true);
        let newer = args.last_of(&[Opt::Newer, Opt::NewerMtime]).map(|given| {
            moment(cx, given.value()).map(|time| Threshold { time, counts_status_changes: given.key == Opt::Newer })
        });
        Ok(Settings {
            operation,
            archive,
            compression: compression(args, archive)?,
            format: format(args, operation, has_xattrs || has_acls || args.has(Opt::PaxOption))?,
            pax: pax::Options::new(args)?,
            record_size: record_size(args)?,
            renamer: Renamer::new(cx, args, archive)?,
            newer: newer.transpose()?,
            has_numeric_owners: args.has(Opt::NumericOwner),
            has_absolute_names: args.has(Opt::AbsoluteNames),
            has_xattrs,
            has_acls,
            is_incremental: args.has(Opt::Incremental) || args.has(Opt::ListedIncremental),
            is_interactive: args.has(Opt::Interactive),
            ignores_zeros: args.has(Opt::IgnoreZeros),
            may_seek: args.toggle(Opt::Seek, Opt::NoSeek) != Some(false),
        })
    }
}

fn operation(args: &Args<Opt>) -> Result<Operation> {
    let mut given = OPERATIONS.iter().filter(|(key, _)| args.has(*key));
    match (given.next(), given.next()) {
        (Some((_, operation)), None) => Ok(*operation),
        (None, _) => fail_usage!("You must specify one of the '-Acdtrux', '--delete' or '--test-label' options"),
        _ => fail_usage!("You may not specify more than one '-Acdtrux', '--delete' or  '--test-label' option"),
    }
}

fn compression<'a>(args: &Args<'a, Opt>, archive: &[u8]) -> Result<Option<Compression<'a>>> {
    let mut chosen = None;
    for given in args.options() {
        let compression = match given.key {
            Opt::Gzip => Compression::Known(codec::Format::Gzip),
            Opt::Xz => Compression::Known(codec::Format::Xz),
            Opt::Lzma => Compression::Known(codec::Format::Lzma),
            Opt::Bzip2 => Compression::Known(codec::Format::Bzip2),
            Opt::Zstd => Compression::Known(codec::Format::Zstd),
            Opt::Lzip => Compression::Known(codec::Format::Lzip),
            Opt::Lzop => Compression::Known(codec::Format::Lzop),
            Opt::Compress => Compression::Known(codec::Format::Compress),
            Opt::UseCompressProgram => Compression::Command(given.value()),
            _ => continue,
        };
        if chosen.replace(compression).is_some_and(|earlier| earlier != compression) {
            fail_usage!("Conflicting compression options");
        }
    }
    let is_automatic = args.has(Opt::Create) && args.toggle(Opt::AutoCompress, Opt::NoAutoCompress) == Some(true);
    Ok(codec::Format::by_name(archive).filter(|_| is_automatic).map(Compression::Known).or(chosen))
}

fn format(args: &Args<Opt>, operation: Operation, needs_pax: bool) -> Result<Format> {
    let formats = [
        ("gnu", Format::Gnu),
        ("oldgnu", Format::OldGnu),
        ("pax", Format::Pax),
        ("posix", Format::Pax),
        ("ustar", Format::Ustar),
        ("v7", Format::V7),
    ];
    let format = match args.last_of(&[Opt::Format, Opt::Posix, Opt::OldArchive, Opt::OldOrNoOwner]) {
        Some(given) if given.key == Opt::Format => given.choose(&formats)?,
        Some(given) if given.key != Opt::Posix => Format::V7,
        None if !needs_pax => Format::Gnu,
        _ => Format::Pax,
    };
    let needs_gnu = args.has_any(&[Opt::Sparse, Opt::Label, Opt::Incremental, Opt::ListedIncremental]);
    match format {
        _ if !operation.stores_files() || format == Format::Pax => Ok(format),
        _ if needs_pax => fail_usage!("--pax-option, --xattrs and --acls can be used only on POSIX archives"),
        Format::Ustar | Format::V7 if needs_gnu => fail_usage!("GNU features wanted on incompatible archive format"),
        _ => Ok(format),
    }
}

fn record_size(args: &Args<Opt>) -> Result<u64> {
    let Some(given) = args.last_of(&[Opt::BlockingFactor, Opt::RecordSize]) else { return Ok(USUAL_RECORD_SIZE) };
    let (unit, what) =
        if given.key == Opt::RecordSize { (1, "record size") } else { (BLOCK_SIZE as u64, "blocking factor") };
    match number::size(given.value()).map(|count| count.saturating_mul(unit)) {
        Some(size @ 1..=LARGEST_RECORD) if header::padding(size) == 0 => Ok(size),
        Some(1..=LARGEST_RECORD) => fail_usage!("Record size must be a multiple of {BLOCK_SIZE}."),
        _ => fail_usage!("{}: Invalid {what}", visible(given.value())),
    }
}

/// A date, or the time of a file whose name starts with `/` or `.`.
pub fn moment(cx: &Context, text: &[u8]) -> Result<Timestamp> {
    if let [b'/' | b'.', ..] = text {
        return fs::stat(Fd::CWD, text)
            .map(|metadata| metadata.modified)
            .or_fail(format_args!("{}: Cannot stat", visible(text)));
    }
    let time = time::parse_date(text, Timestamp::now(), &Zone::new(cx.var("TZ")));
    time.ok_or_else(|| error!("unknown date format {}", value(text)).hint("a file's name must start with / or ./ here"))
}
