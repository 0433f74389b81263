//! What the options ask for.

use super::Opt;
use super::colors::Colors;
use super::names::NameFilter;
use super::patterns::List;
use crate::options::Given;
use crate::prelude::*;
use crate::regex::{self, Dialect, Extent};
use crate::text::number;

/// What is printed for each file.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Lines,
    Count,
    NameIfFound,
    NameUnlessFound,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    /// Say that the file matches, without printing its lines.
    Mention,
    Text,
    Skip,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Folders {
    Read,
    Recurse,
    Skip,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Devices {
    Read,
    /// Read those that are operands, but not those found in folders.
    ReadNamed,
    Skip,
}

/// The lines printed around each selected one.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub before: u64,
    pub after: u64,
    pub separator: Option<&'a [u8]>,
}

pub struct Settings<'a> {
    pub syntax: regex::Options,
    pub invert: bool,
    pub report: Report,
    pub max_count: Option<u64>,
    pub only_matching: bool,
    pub surroundings: Option<Surroundings<'a>>,
    /// `None` leaves it to the number of files.
    pub shows_names: Option<bool>,
    pub null_after_name: bool,
    pub line_numbers: bool,
    pub byte_offsets: bool,
    pub aligns_tabs: bool,
    pub colors: Option<Colors<'a>>,
    pub stdin_label: &'a [u8],
    pub binary: Binary,
    pub folders: Folders,
    pub follows_links: bool,
    pub devices: Devices,
    pub names: NameFilter,
    pub hides_file_errors: bool,
}

impl<'a> Settings<'a> {
    pub fn from_args<'h: 'a>(cx: &mut Context<'h>, args: &Args<'a, Opt>, called_as: &str) -> Result<Settings<'a>> {
        if args.has(Opt::UnixByteOffsets) {
            cx.warn(Error::new("warning: --unix-byte-offsets (-u) is obsolete"));
        }
        let report = report(args);
        let follows_links = args.has(Opt::DereferenceRecursive);
        Ok(Settings {
            syntax: syntax(args, called_as, cx.charset())?,
            invert: args.has(Opt::InvertMatch),
            report,
            max_count: args.value(Opt::MaxCount).map(max_count).transpose()?.flatten(),
            only_matching: args.has(Opt::OnlyMatching),
            surroundings: surroundings(args)?.filter(|_| report == Report::Lines),
            shows_names: args.toggle(Opt::WithFilename, Opt::NoFilename),
            null_after_name: args.has(Opt::Null),
            line_numbers: args.has(Opt::LineNumber) && report == Report::Lines,
            byte_offsets: args.has(Opt::ByteOffset),
            aligns_tabs: args.has(Opt::InitialTab),
            colors: Colors::from_option(cx, args.get(Opt::Color))?,
            stdin_label: args.value(Opt::Label).unwrap_or(b"(standard input)"),
            binary: binary(args)?,
            folders: folders(args, called_as)?,
            follows_links,
            devices: match args.value(Opt::Devices) {
                None if follows_links => Devices::Read,
                None => Devices::ReadNamed,
                Some(b"read") => Devices::Read,
                Some(b"skip") => Devices::Skip,
                Some(_) => return Err(Error::new("unknown devices method").hint("-D takes read or skip")),
            },
            names: NameFilter::from_args(cx, args)?,
            hides_file_errors: args.has(Opt::NoMessages),
        })
    }

    /// Whether there is no point in opening any file.
    pub fn selects_nothing(&self, patterns: &List) -> bool {
        let is_hopeless = match self.invert {
            true => patterns.is_only_the_empty_pattern() && self.syntax.extent == Extent::Any,
            false => patterns.is_empty(),
        };
        (is_hopeless || self.max_count == Some(0)) && self.report != Report::NameUnlessFound
    }

    /// Whether one selected line is all that needs to be known of a file.
    pub fn stops_at_first(&self) -> bool {
        !matches!(self.report, Report::Lines | Report::Count)
    }

    /// Whether a NUL makes a file binary.
    pub fn looks_for_nul(&self) -> bool {
        self.binary != Binary::Text && self.syntax.line_end != 0
    }
}

fn syntax(args: &Args<Opt>, called_as: &str, charset: Charset) -> Result<regex::Options> {
    let mut dialect = match called_as {
        "egrep" => Some(Dialect::Extended),
        "fgrep" => Some(Dialect::Fixed),
        _ => None,
    };
    for given in args.options() {
        let named = match given.key {
            Opt::BasicRegexp => Dialect::Basic,
            Opt::ExtendedRegexp => Dialect::Extended,
            Opt::FixedStrings => Dialect::Fixed,
            Opt::PerlRegexp => Dialect::Perl,
            _ => continue,
        };
        if *dialect.get_or_insert(named) != named {
            return Err(Error::new("conflicting matchers specified").hint("give only one of -E, -F, -G and -P"));
        }
    }
    Ok(regex::Options {
        ignore_case: args.toggle(Opt::IgnoreCase, Opt::NoIgnoreCase) == Some(true),
        extent: match (args.has(Opt::LineRegexp), args.has(Opt::WordRegexp)) {
            (true, _) => Extent::Whole,
            (false, true) => Extent::Word,
            (false, false) => Extent::Any,
        },
        line_end: if args.has(Opt::NullData) { 0 } else { b'\n' },
        lenient: true,
        within_lines: args.has(Opt::OnlyMatching),
        ..regex::Options::new(dialect.unwrap_or(Dialect::Basic), charset)
    })
}

fn report(args: &Args<Opt>) -> Report {
    match args.last_of(&[Opt::FilesWithMatches, Opt::FilesWithoutMatch]) {
        _ if args.has(Opt::Quiet) => Report::Nothing,
        Some(Given { key: Opt::FilesWithMatches, .. }) => Report::NameIfFound,
        Some(_) => Report::NameUnlessFound,
        None if args.has(Opt::Count) => Report::Count,
        None => Report::Lines,
    }
}

/// A negative count means that there is no limit.
fn max_count(text: &[u8]) -> Result<Option<u64>> {
    match text.strip_prefix(b"-").map_or(number::unsigned(text), number::digits) {
        Some(count) => Ok((count == 0 || text[0] != b'-').then_some(count)),
        None => Err(error!("invalid max count").hint(format_args!("-m takes a number of lines, not {}", value(text)))),
    }
}

fn surroundings<'a>(args: &Args<'a, Opt>) -> Result<Option<Surroundings<'a>>> {
    let length = |keys: &[Opt]| {
        let Some(text) = args.last_of(keys).map(|given| given.value()) else { return Ok(None) };
        number::unsigned(text).map(Some).ok_or_else(|| {
            error!("{}: invalid context length argument", visible(text)).hint("-A, -B and -C take a number of lines")
        })
    };
    let both = length(&[Opt::Context, Opt::Number])?;
    let (before, after) = (length(&[Opt::BeforeContext])?.or(both), length(&[Opt::AfterContext])?.or(both));
    let separator =
        args.last_of(&[Opt::GroupSeparator, Opt::NoGroupSeparator]).map_or(Some(&b"--"[..]), |given| given.argument);
    Ok(before.or(after).map(|_| Surroundings { before: before.unwrap_or(0), after: after.unwrap_or(0), separator }))
}

fn binary(args: &Args<Opt>) -> Result<Binary> {
    Ok(match args.last_of(&[Opt::BinaryFiles, Opt::Text, Opt::SkipBinary]).map(|given| (given.key, given.value())) {
        None | Some((_, b"binary")) => Binary::Mention,
        Some((Opt::Text, _) | (_, b"text")) => Binary::Text,
        Some((Opt::SkipBinary, _) | (_, b"without-match")) => Binary::Skip,
        Some(_) => return Err(error!("unknown binary-files type").hint("the types are binary, text and without-match")),
    })
}

fn folders(args: &Args<Opt>, called_as: &str) -> Result<Folders> {
    match args.last_of(&[Opt::Directories, Opt::Recursive, Opt::DereferenceRecursive]) {
        Some(given) if given.key == Opt::Directories => given
            .choose(&[("read", Folders::Read), ("recurse", Folders::Recurse), ("skip", Folders::Skip)])
            .map_err(|error| error.status(Status::FAILURE)),
        None if called_as != "rgrep" => Ok(Folders::Read),
        _ => Ok(Folders::Recurse),
    }
}
