//! `du`: add up the space that files take.

use std::cell::OnceCell;

use super::describe::{self, Time};
use crate::hash::Set;
use crate::io::NameList;
use crate::options::{self, Use};
use crate::prelude::*;
use crate::sys::fs::{FileId, Metadata};
use crate::sys::{Fd, Timestamp};
use crate::text::glob::{self, Glob};
use crate::text::size::{self, BlockSize};
use crate::text::{number, path};
use crate::time::Zone;
use crate::walk::{self, Ahead, Event, Links, Walk};

options! {
    Opt:
    Null("-0 --null", "end each line with NUL"),
    All("-a --all", "list files as well as folders"),
    ApparentSize("--apparent-size", "count lengths instead of blocks on the disk"),
    BlockSize("-B --block-size=SIZE", "show sizes in units of SIZE"),
    Bytes("-b --bytes", "count lengths, in bytes"),
    Total("-c --total", "end with a total"),
    DereferenceArgs("-D -H --dereference-args", "follow links that are operands"),
    MaxDepth("-d --max-depth=N", "list only what is at most N levels down"),
    Files0From("--files0-from=FILE", "take the names from FILE, each ended by NUL"),
    HumanReadable("-h --human-readable", "show sizes such as 1.5K and 20M"),
    Inodes("--inodes", "count files instead of space"),
    Kibibytes("-k", "show sizes in KiB"),
    Dereference("-L --dereference", "follow all links"),
    CountLinks("-l --count-links", "count a file once for each hard link"),
    Mebibytes("-m", "show sizes in MiB"),
    NoDereference("-P --no-dereference", "follow no links, as usual"),
    SeparateDirs("-S --separate-dirs", "leave the folders inside out of a folder's size"),
    Si("--si", "like -h, in powers of 1000"),
    Summarize("-s --summarize", "list only the operands"),
    Threshold("-t --threshold=SIZE", "list only what is at least SIZE, or at most -SIZE"),
    Time("--time[=WORD]", "show the latest time of modification, or atime or ctime"),
    TimeStyle("--time-style=STYLE", "full-iso, long-iso, iso or +FORMAT"),
    ExcludeFrom("-X --exclude-from=FILE", "skip what matches a pattern in FILE"),
    Exclude("--exclude=PATTERN", "skip what matches PATTERN"),
    OneFileSystem("-x --one-file-system", "skip other file systems"),
}

pub static APPLET: Applet = Applet {
    names: &["du"],
    about: "Add up the space that files and folders take",
    usage: "[OPTION]... [FILE]...",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Blocks,
    Length,
    Inodes,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    amount: u64,
    latest: Option<Timestamp>,
}

impl Usage {
    fn add(&mut self, other: Usage) {
        *self = Usage { amount: self.amount.saturating_add(other.amount), latest: self.latest.max(other.latest) };
    }
}

/// A folder that is being added up.
#[derive(Clone, Copy)]
struct Tally {
    whole: Usage,
    without_folders: Usage,
}

struct Du<'a> {
    walk: walk::Options,
    measure: Measure,
    unit: BlockSize,
    lists_files: bool,
    separates_folders: bool,
    max_depth: usize,
    shown: std::ops::RangeInclusive<u64>,
    time: Option<(Time, &'a [u8])>,
    zone: OnceCell<Zone>,
    line_end: u8,
    excluded: Vec<Glob<'a>>,
    /// `None` if a file counts each time that it is met.
    seen: Option<Set<FileId>>,
    /// Whether a file with one link can be met twice.
    may_overlap: bool,
    total: Usage,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut pattern_lines = Vec::new();
    for file in args.values(Opt::ExcludeFrom) {
        pattern_lines.extend(cx.open(file)?.read_to_end()?);
        pattern_lines.push(b'\n');
    }
    let mut patterns = args.values(Opt::Exclude);
    patterns
        .extend(pattern_lines.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty()));
    let mut du = Du::new(cx, &args, &patterns)?;
    match (NameList::instead_of(cx, args.value(Opt::Files0From), args.operands())?, args.operands()) {
        (None, []) => du.add_up(cx, b".")?,
        (None, operands) => operands.iter().try_for_each(|operand| du.add_up(cx, operand))?,
        (Some(list), _) => {
            for (index, name) in list.names().into_iter().enumerate() {
                cx.carry_on(list.check(index, name))?.map_or(Ok(()), |()| du.add_up(cx, name))?;
            }
        }
    }
    if args.has(Opt::Total) {
        du.print(cx, du.total, b"total")?;
    }
    Ok(cx.status())
}

impl<'a> Du<'a> {
    fn new<'h: 'a>(cx: &mut Context<'h>, args: &Args<'a, Opt>, patterns: &[&'a [u8]]) -> Result<Du<'a>> {
        let links = match args.last_key(&[Opt::DereferenceArgs, Opt::Dereference, Opt::NoDereference]) {
            Some(Opt::DereferenceArgs) => Links::AtStart,
            Some(Opt::Dereference) => Links::Always,
            _ => Links::Never,
        };
        let counts_lengths = args.has(Opt::ApparentSize) || args.has(Opt::Bytes);
        if args.has(Opt::Inodes) && counts_lengths {
            cx.warn(error!("warning: options --apparent-size and -b are ineffective with --inodes"));
        }
        let measure = if args.has(Opt::Inodes) {
            Measure::Inodes
        } else if counts_lengths {
            Measure::Length
        } else {
            Measure::Blocks
        };
        Ok(Du {
            walk: walk::Options { links, one_file_system: args.has(Opt::OneFileSystem), ..walk::Options::default() },
            measure,
            unit: match unit(cx, args)? {
                BlockSize::Fixed { .. } if measure == Measure::Inodes => BlockSize::of(1),
                unit => unit,
            },
            lists_files: args.has(Opt::All),
            separates_folders: args.has(Opt::SeparateDirs),
            max_depth: max_depth(cx, args)?,
            shown: threshold(args.value(Opt::Threshold))?,
            time: args.get(Opt::Time).map(|given| time(cx, args, given)).transpose()?,
            zone: OnceCell::new(),
            line_end: if args.has(Opt::Null) { b'\0' } else { b'\n' },
            excluded: patterns.iter().map(|pattern| Glob::new(pattern, glob::Options::new(cx.charset()))).collect(),
            seen: (!args.has(Opt::CountLinks)).then(Set::default),
            may_overlap: links == Links::Always || args.operands().len() > 1 || args.has(Opt::Files0From),
            total: Usage::default(),
        })
    }

    fn add_up(&mut self, cx: &mut Context, operand: &[u8]) -> Result<()> {
        if operand.is_empty() {
            cx.report(error!("invalid zero-length file name"));
            return Ok(());
        }
        let mut walk = Walk::new(Fd::CWD, path::squeeze_end(operand), self.walk);
        let mut open = Vec::new();
        walk.run(self.excluded.is_empty().then_some(Ahead::ReadMetadata), &mut |walk, event| {
            let outcome = self.step(cx, event, walk, &mut open);
            cx.carry_on(outcome).map(|_| true)
        })
    }

    fn step(&mut self, cx: &mut Context, event: Event, walk: &mut Walk, open: &mut Vec<Tally>) -> Result<()> {
        let (whole, shown) = match event {
            Event::Failed(_) if self.is_excluded(walk.path()) => return Ok(()),
            Event::Failed(errno) => return Err(file_error("cannot access", walk.path(), errno)),
            Event::Unreadable(errno) => return Err(file_error("cannot read directory", walk.path(), errno)),
            Event::Loop(_) => return Ok(()),
            Event::File | Event::Enter => {
                let usage = self.usage_of(walk);
                let Ok(Some(usage)) = usage else {
                    walk.skip();
                    return usage.map(drop);
                };
                self.total.add(usage);
                if event == Event::Enter {
                    open.push(Tally { whole: usage, without_folders: usage });
                    return Ok(());
                }
                open.last_mut().into_iter().for_each(|folder| folder.without_folders.add(usage));
                (usage, (self.lists_files || walk.depth() == 0).then_some(usage))
            }
            Event::Leave => {
                let Some(tally) = open.pop() else { return Ok(()) };
                (tally.whole, Some(if self.separates_folders { tally.without_folders } else { tally.whole }))
            }
        };
        open.last_mut().into_iter().for_each(|folder| folder.whole.add(whole));
        match shown {
            Some(usage) if walk.depth() <= self.max_depth && self.shown.contains(&usage.amount) => {
                self.print(cx, usage, walk.path())
            }
            _ => Ok(()),
        }
    }

    /// `None` for a file that does not count.
    fn usage_of(&mut self, walk: &mut Walk) -> Result<Option<Usage>> {
        if self.is_excluded(walk.path()) {
            return Ok(None);
        }
        let file = walk.target_metadata().or_fail_on("cannot access", walk.path())?;
        if (self.walk.one_file_system && walk.is_on_other_device()) || !self.is_new(&file) {
            return Ok(None);
        }
        let amount = match self.measure {
            Measure::Blocks => file.blocks.saturating_mul(512),
            Measure::Length => file.size,
            Measure::Inodes => 1,
        };
        Ok(Some(Usage {
            amount,
            latest: self.time.and_then(|(time, _)| time.of(&file, walk.parent(), walk.name(), walk.follow())),
        }))
    }

    fn is_new(&mut self, file: &Metadata) -> bool {
        let may_recur = self.may_overlap || (file.links > 1 && !file.is_dir());
        self.seen.as_mut().is_none_or(|seen| !may_recur || seen.insert(file.id))
    }

    /// A pattern may match the whole path, or its end from any component on.
    fn is_excluded(&self, path: &[u8]) -> bool {
        let tails = || std::iter::once(path).chain(memchr::memchr_iter(b'/', path).map(|slash| &path[slash + 1..]));
        self.excluded.iter().any(|pattern| tails().any(|tail| pattern.matches(tail)))
    }

    fn print(&self, cx: &mut Context, usage: Usage, path: &[u8]) -> Result<()> {
        let tz = cx.var("TZ");
        cx.out.append(|line| {
            self.unit.push(line, usage.amount.into());
            line.push(b'\t');
            if let Some((_, format)) = self.time {
                self.zone.get_or_init(|| Zone::new(tz)).format(line, format, usage.latest.unwrap_or_default());
                line.push(b'\t');
            }
            line.extend_from_slice(path);
            line.push(self.line_end);
        })
    }
}

fn unit(cx: &Context, args: &Args<Opt>) -> Result<BlockSize> {
    let chosen = chosen_unit(args)?;
    Ok(chosen.unwrap_or_else(|| BlockSize::from_environment(cx, "DU_BLOCK_SIZE")))
}

fn max_depth(cx: &mut Context, args: &Args<Opt>) -> Result<usize> {
    let depth = match args.value(Opt::MaxDepth).map(|text| (text, number::with_radix_prefix(text))) {
        Some((text, None)) => fail_usage!("invalid maximum depth {}", value(text)),
        given => given.and_then(|(_, depth)| depth),
    };
    match (args.has(Opt::Summarize), depth) {
        (false, _) => return Ok(depth.map_or(usize::MAX, number::to_count)),
        _ if args.has(Opt::All) => fail_usage!("cannot both summarize and show all entries"),
        (true, Some(0)) => cx.warn(error!("warning: summarizing is the same as using --max-depth=0")),
        (true, Some(depth)) => fail_usage!("warning: summarizing conflicts with --max-depth={depth}"),
        (true, None) => {}
    }
    Ok(0)
}

fn threshold(text: Option<&[u8]>) -> Result<std::ops::RangeInclusive<u64>> {
    match text {
        None => Ok(0..=u64::MAX),
        Some(b"-0") => fail!("invalid --threshold argument '-0'"),
        Some(text @ [b'-', most @ ..]) => Ok(0..=size::parse_size(most, text, "-t")?),
        Some(least) => Ok(size::parse_size(least, least, "-t")?..=u64::MAX),
    }
}

/// The time to show, and its format.
fn time<'a, 'h: 'a>(cx: &Context<'h>, args: &Args<'a, Opt>, given: &Use) -> Result<(Time, &'a [u8])> {
    const STYLES: &[(&str, &[u8])] =
        &[("full-iso", describe::FULL_ISO), ("long-iso", describe::LONG_ISO), ("iso", b"%Y-%m-%d")];
    let time = if given.argument.is_some() { given.choose(Time::NAMES)? } else { Time::Modified };
    // The variable is meant for `ls`, which has more styles.
    let usual = cx
        .var("TIME_STYLE")
        .filter(|&style| style != b"locale")
        .and_then(|style| style.split(|&byte| byte == b'\n').next());
    match args.value(Opt::TimeStyle).or(usual.map(|style| style.strip_prefix(b"posix-").unwrap_or(style))) {
        None => Ok((time, describe::LONG_ISO)),
        Some([b'+', format @ ..]) => Ok((time, format)),
        style => Ok((time, options::choose(style.unwrap_or_default(), "time style", STYLES)?)),
    }
}

/// The unit that the last of the options for one asks for.
fn chosen_unit(args: &Args<Opt>) -> Result<Option<BlockSize>> {
    let units = [
        (Opt::BlockSize, None),
        (Opt::Bytes, Some(BlockSize::of(1))),
        (Opt::Kibibytes, Some(BlockSize::of(1 << 10))),
        (Opt::Mebibytes, Some(BlockSize::of(1 << 20))),
        (Opt::HumanReadable, Some(BlockSize::Human(1024))),
        (Opt::Si, Some(BlockSize::Human(1000))),
    ];
    let parsed = || BlockSize::parse(args.value(Opt::BlockSize).unwrap_or_default(), "-B");
    args.pick(&units).map(|fixed| fixed.map_or_else(parsed, Ok)).transpose()
}
