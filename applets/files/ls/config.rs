//! What the options and the environment ask `ls` for.

use super::super::describe::{self, Time};
use super::Opt;
use super::colors::Colors;
use crate::error::Kind;
use crate::options::Given;
use crate::prelude::*;
use crate::text::glob::{self, Glob};
use crate::text::quoting::Style;
use crate::text::size::BlockSize;
use crate::text::{number, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Long,
    Lines,
    Down,
    Across,
    Commas,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    None,
    Name,
    Time,
    Size,
    Extension,
    Version,
    Width,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Marks {
    None,
    Slash,
    FileType,
    Classify,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dots {
    None,
    AlmostAll,
    All,
}

/// Which links stand for what they lead to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dereference {
    Never,
    OperandsToFolders,
    Operands,
    Always,
}

pub struct Config<'a> {
    pub format: Format,
    /// Zero is no limit.
    pub width: usize,
    pub tab_size: usize,
    pub line_end: u8,
    pub sort: Sort,
    pub reverse: bool,
    pub folders_first: bool,
    pub time: Time,
    /// For old times and for recent ones.
    pub time_formats: [&'a [u8]; 2],
    pub dots: Dots,
    pub ignored: Vec<Glob<'a>>,
    pub recursive: bool,
    pub folders_as_files: bool,
    pub dereference: Dereference,
    pub marks: Marks,
    pub quoting: Style,
    pub hides_controls: bool,
    pub charset: Charset,
    pub colors: Option<Colors>,
    pub hyperlinks: bool,
    pub dired: bool,
    pub shows: Shows,
    pub block_unit: BlockSize,
    pub size_unit: BlockSize,
}

/// The optional columns.
pub struct Shows {
    pub inode: bool,
    pub blocks: bool,
    pub owner: bool,
    pub group: bool,
    pub author: bool,
    pub context: bool,
    pub ids_as_numbers: bool,
}

/// The settings that later options override, where `None` leaves it to the defaults.
#[derive(Default)]
struct Choices<'a> {
    format: Option<Format>,
    sort: Option<Sort>,
    time: Option<Time>,
    time_style: Option<&'a [u8]>,
    dots: Option<Dots>,
    dereference: Option<Dereference>,
    marks: Option<Marks>,
    quoting: Option<Style>,
    hides_controls: Option<bool>,
    unit: Option<BlockSize>,
    colors: bool,
    hyperlinks: bool,
    blocks: bool,
}

const FORMATS: &[(&str, Format)] = &[
    ("verbose", Format::Long),
    ("long", Format::Long),
    ("commas", Format::Commas),
    ("horizontal", Format::Across),
    ("across", Format::Across),
    ("vertical", Format::Down),
    ("single-column", Format::Lines),
];
const SORTS: &[(&str, Sort)] = &[
    ("none", Sort::None),
    ("time", Sort::Time),
    ("size", Sort::Size),
    ("extension", Sort::Extension),
    ("version", Sort::Version),
    ("width", Sort::Width),
];
const MARKS: &[(&str, Marks)] =
    &[("none", Marks::None), ("slash", Marks::Slash), ("file-type", Marks::FileType), ("classify", Marks::Classify)];
/// `None` is on a terminal only.
const WHENS: &[(&str, Option<bool>)] = &[
    ("always", Some(true)),
    ("yes", Some(true)),
    ("force", Some(true)),
    ("never", Some(false)),
    ("no", Some(false)),
    ("none", Some(false)),
    ("auto", None),
    ("tty", None),
    ("if-tty", None),
];

impl<'a> Choices<'a> {
    fn take(&mut self, given: &Given<'a, Opt>, is_terminal: bool) -> Result<()> {
        let is_wanted = || Ok::<_, Error>(given.argument.is_none() || given.choose(WHENS)?.unwrap_or(is_terminal));
        match given.key {
            Opt::Long | Opt::LongNoOwner | Opt::LongNoGroup | Opt::NumericUidGid => self.format = Some(Format::Long),
            Opt::FullTime => (self.format, self.time_style) = (Some(Format::Long), Some(&b"full-iso"[..])),
            Opt::Columns => self.format = Some(Format::Down),
            Opt::Across => self.format = Some(Format::Across),
            Opt::Commas => self.format = Some(Format::Commas),
            Opt::OneColumn => self.prefer_lines(),
            Opt::Format => self.format = Some(given.choose(FORMATS)?),
            Opt::BySize => self.sort = Some(Sort::Size),
            Opt::ByTime => self.sort = Some(Sort::Time),
            Opt::Unsorted => self.sort = Some(Sort::None),
            Opt::ByVersion => self.sort = Some(Sort::Version),
            Opt::ByExtension => self.sort = Some(Sort::Extension),
            Opt::Sort => self.sort = Some(given.choose(SORTS)?),
            Opt::ChangeTime => self.time = Some(Time::Changed),
            Opt::AccessTime => self.time = Some(Time::Accessed),
            Opt::Time => self.time = Some(given.choose(Time::NAMES)?),
            Opt::TimeStyle => self.time_style = given.argument,
            Opt::All => self.dots = Some(Dots::All),
            Opt::AlmostAll => self.dots = Some(Dots::AlmostAll),
            Opt::Dereference => self.dereference = Some(Dereference::Always),
            Opt::DereferenceCommandLine => self.dereference = Some(Dereference::Operands),
            Opt::DereferenceCommandLineSymlinkToDir => self.dereference = Some(Dereference::OperandsToFolders),
            Opt::ClassifyAlways | Opt::Classify if is_wanted()? => self.marks = Some(Marks::Classify),
            Opt::FileType => self.marks = Some(Marks::FileType),
            Opt::Slash => self.marks = Some(Marks::Slash),
            Opt::IndicatorStyle => self.marks = Some(given.choose(MARKS)?),
            Opt::Escape => self.quoting = Some(Style::Escape),
            Opt::Literal => self.quoting = Some(Style::Literal),
            Opt::QuoteName => self.quoting = Some(Style::C),
            Opt::QuotingStyle => self.quoting = Some(given.choose(Style::NAMES)?),
            Opt::HideControlChars => self.hides_controls = Some(true),
            Opt::ShowControlChars => self.hides_controls = Some(false),
            Opt::HumanReadable => self.unit = Some(BlockSize::Human(1024)),
            Opt::Si => self.unit = Some(BlockSize::Human(1000)),
            Opt::BlockSize => self.unit = Some(BlockSize::parse(given.value(), "--block-size")?),
            Opt::Color => self.colors = is_wanted()?,
            Opt::Hyperlink => self.hyperlinks = is_wanted()?,
            Opt::Size => self.blocks = true,
            Opt::AllUnsorted => {
                self.format.take_if(|format| *format == Format::Long);
                (self.dots, self.sort) = (Some(Dots::All), Some(Sort::None));
                (self.blocks, self.colors, self.hyperlinks) = (false, false, false);
            }
            Opt::Zero => {
                self.prefer_lines();
                (self.quoting, self.hides_controls, self.colors) = (Some(Style::Literal), Some(false), false);
            }
            _ => {}
        }
        Ok(())
    }

    fn prefer_lines(&mut self) {
        self.format = self.format.filter(|&format| format == Format::Long).or(Some(Format::Lines));
    }
}

impl<'a> Config<'a> {
    pub fn new<'h: 'a>(cx: &mut Context<'h>, args: &Args<'a, Opt>) -> Result<Config<'a>> {
        let (is_terminal, mut chosen) = (cx.out.is_terminal(), Choices::default());
        for given in args.options() {
            chosen.take(&given, is_terminal).map_err(as_gnu_does)?;
        }
        let (usual_format, usual_quoting) = match cx.name {
            "dir" => (Format::Down, Style::Escape),
            "vdir" => (Format::Long, Style::Escape),
            _ if is_terminal => (Format::Down, Style::ShellEscape),
            _ => (Format::Lines, Style::Literal),
        };
        let format = chosen.format.unwrap_or(usual_format);
        let (is_long, marks) = (format == Format::Long, chosen.marks.unwrap_or(Marks::None));
        let (dots, folders_as_files) = (chosen.dots.unwrap_or(Dots::None), args.has(Opt::Directory));
        let shows_links = folders_as_files || is_long || marks == Marks::Classify;
        let colors = if chosen.colors { Colors::from_environment(cx) } else { None };
        let (block_unit, size_unit) = units(cx, chosen.unit, args.has(Opt::Kibibytes));
        let has_columns = !matches!(format, Format::Long | Format::Lines);
        let dired = args.has(Opt::Dired) && is_long && !chosen.hyperlinks;
        if dired && args.has(Opt::Zero) {
            fail!("--dired and --zero are incompatible");
        }
        Ok(Config {
            format,
            width: if has_columns || colors.is_some() || args.has(Opt::Width) { width(cx, args)? } else { 0 },
            // Some terminals mishandle tabs among colours.
            tab_size: tab_size(cx, args).map(|size| if chosen.colors { 0 } else { size })?,
            line_end: if args.has(Opt::Zero) { b'\0' } else { b'\n' },
            sort: chosen.sort.unwrap_or(if chosen.time.is_some() && !is_long { Sort::Time } else { Sort::Name }),
            reverse: args.has(Opt::Reverse),
            folders_first: args.has(Opt::GroupDirectoriesFirst),
            time: chosen.time.unwrap_or(Time::Modified),
            time_formats: time_formats(chosen.time_style.or(cx.var("TIME_STYLE")).filter(|_| is_long), cx)?,
            dots,
            ignored: ignored(cx, args, dots),
            recursive: args.has(Opt::Recursive),
            folders_as_files,
            dereference: chosen.dereference.unwrap_or(if shows_links {
                Dereference::Never
            } else {
                Dereference::OperandsToFolders
            }),
            marks,
            quoting: chosen.quoting.or_else(|| describe::quoting_from_environment(cx)).unwrap_or(usual_quoting),
            hides_controls: chosen.hides_controls.unwrap_or(is_terminal && cx.name == "ls"),
            charset: cx.charset(),
            colors,
            hyperlinks: chosen.hyperlinks,
            dired,
            shows: Shows {
                inode: args.has(Opt::Inode),
                blocks: chosen.blocks,
                owner: !args.has(Opt::LongNoOwner),
                group: !args.has(Opt::LongNoGroup) && !args.has(Opt::NoGroup),
                author: args.has(Opt::Author),
                context: args.has(Opt::Context),
                ids_as_numbers: args.has(Opt::NumericUidGid),
            },
            block_unit,
            size_unit,
        })
    }
}

/// A word that is not among an option's choices gives status 1, unlike other mistakes.
fn as_gnu_does(error: Error) -> Error {
    if error.details().kind == Kind::Usage { error.status(Status::FAILURE) } else { error }
}

/// The units of blocks and of sizes.
fn units(cx: &Context, chosen: Option<BlockSize>, in_kibibytes: bool) -> (BlockSize, BlockSize) {
    if let Some(unit) = chosen {
        return (unit.clone(), unit);
    }
    let unit = BlockSize::from_environment(cx, "LS_BLOCK_SIZE");
    let is_for_sizes = cx.var("LS_BLOCK_SIZE").or(cx.var("BLOCK_SIZE")).is_some();
    (if in_kibibytes { BlockSize::of(1024) } else { unit.clone() }, if is_for_sizes { unit } else { BlockSize::of(1) })
}

fn width(cx: &mut Context, args: &Args<Opt>) -> Result<usize> {
    let parse = |text| number::with_radix_prefix(text).map(|width| isize::try_from(width).unwrap_or(0) as usize);
    if let Some(text) = args.value(Opt::Width) {
        return parse(text).ok_or_else(|| error!("invalid line width: {}", value(text)));
    }
    let of_terminal = cx.out.descriptor().and_then(|out| out.columns());
    Ok(of_terminal.or_else(|| setting(cx, "COLUMNS", "width", &parse)).unwrap_or(80))
}

fn tab_size(cx: &mut Context, args: &Args<Opt>) -> Result<usize> {
    let parse =
        |text| number::with_radix_prefix(text).and_then(|size| isize::try_from(size).ok()).map(|size| size as usize);
    match args.value(Opt::Tabsize) {
        Some(text) => parse(text).ok_or_else(|| error!("invalid tab size: {}", value(text))),
        None => Ok(setting(cx, "TABSIZE", "tab size", &parse).unwrap_or(8)),
    }
}

fn setting<'a, 'h: 'a>(
    cx: &mut Context<'h>,
    variable: &str,
    what: &str,
    parse: &dyn Fn(&'a [u8]) -> Option<usize>,
) -> Option<usize> {
    let text = cx.var(variable).filter(|text| !text.is_empty())?;
    let number = parse(text);
    if number.is_none() {
        cx.warn(error!("ignoring invalid {what} in environment variable {variable}: {}", value(text)));
    }
    number
}

fn ignored<'a>(cx: &Context, args: &Args<'a, Opt>, dots: Dots) -> Vec<Glob<'a>> {
    let mut patterns = args.values(Opt::Ignore);
    if dots == Dots::None {
        patterns.extend(args.values(Opt::Hide));
    }
    if args.has(Opt::IgnoreBackups) {
        patterns.extend([&b"*~"[..], b".*~"]);
    }
    let options = glob::Options { hides_dot: true, ..glob::Options::new(cx.charset()) };
    patterns.into_iter().map(|pattern| Glob::new(pattern, options)).collect()
}

fn time_formats<'a>(style: Option<&'a [u8]>, cx: &Context) -> Result<[&'a [u8]; 2]> {
    const USUAL: [&[u8]; 2] = [b"%b %e  %Y", b"%b %e %H:%M"];
    const STYLES: &[(&str, [&[u8]; 2])] = &[
        ("full-iso", [describe::FULL_ISO; 2]),
        ("long-iso", [describe::LONG_ISO; 2]),
        ("iso", [b"%Y-%m-%d ", b"%m-%d %H:%M"]),
        ("locale", USUAL),
    ];
    let Some(mut style) = style else { return Ok(USUAL) };
    while let Some(rest) = style.strip_prefix(b"posix-") {
        let locale = ["LC_ALL", "LC_TIME", "LANG"].iter().find_map(|name| cx.var(name).filter(|text| !text.is_empty()));
        if matches!(locale, None | Some(b"C" | b"POSIX")) {
            return Ok(USUAL);
        }
        style = rest;
    }
    match style.strip_prefix(b"+").map(|formats| (formats, split_once(formats, b'\n'))) {
        Some((both, None)) => Ok([both; 2]),
        Some((both, Some((_, recent)))) if recent.contains(&b'\n') => {
            fail!("invalid time style format {}", value(both))
        }
        Some((_, Some(formats))) => Ok(formats.into()),
        None => crate::options::choose(style, "time style", STYLES).map_err(|mut error| {
            let message = &mut error.details_mut().message;
            message.truncate(message.find("\n  - ").unwrap_or(message.len()));
            message.extend(STYLES.iter().flat_map(|(name, _)| ["\n  - [posix-]", name]));
            message.push_str("\n  - +FORMAT (e.g., +%H:%M) for a 'date'-style format");
            error
        }),
    }
}
