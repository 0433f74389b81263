//! `df`: show how full file systems are.

use super::mount_point::mount_point;
use crate::hint;
use crate::mounts::{self, Mount};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, FileKind, Follow};
use crate::sys::volume::Volume;
use crate::sys::{Fd, storage};
use crate::text::printf::repeat;
use crate::text::quoting::push_with_controls_hidden;
use crate::text::size::{self, BlockSize};

options! {
    Opt:
    All("-a --all", "include file systems that have no size, are repeated or cannot be reached"),
    BlockSize("-B --block-size=SIZE", "show sizes in units of SIZE"),
    HumanReadable("-h --human-readable", "show sizes such as 1.5K and 20M"),
    Si("-H --si", "like -h, in powers of 1000"),
    Inodes("-i --inodes", "count files instead of space"),
    Kibibytes("-k", "show sizes in KiB"),
    Mebibytes("-m", "show sizes in MiB"),
    Local("-l --local", "leave out remote file systems"),
    NoSync("--no-sync", "do not write cached data first, as usual"),
    Output("--output[=FIELDS]", "show these fields, or all of them"),
    Portability("-P --portability", "use the headings of POSIX"),
    Sync("--sync", "write cached data first"),
    Total("--total", "end with a total"),
    Type("-t --type=TYPE", "show only file systems of TYPE"),
    PrintType("-T --print-type", "show the type"),
    ExcludeType("-x --exclude-type=TYPE", "leave out file systems of TYPE"),
    #[no_effect] Verbose("-v", "ignored"),
}

pub static APPLET: Applet = Applet {
    names: &["df"],
    about: "Show how full all file systems are, or those that hold the files named",
    usage: "[OPTION]... [FILE]...",
    notes: "FIELDS are any of source,fstype,itotal,iused,iavail,ipcent,size,used,avail,pcent,file,target.",
    ..applet!(main)
};

const WITHOUT_STORAGE: &str = "autofs proc subfs debugfs devpts fusectl fuse.portal mqueue rpc_pipefs sysfs devfs none";
const REMOTE: &str = "acfs afs auristorfs cifs coda fhgfs gpfs ibrix ocfs2 smb3 smbfs vxfs";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Total,
    Used,
    Available,
    Percent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Source,
    Kind,
    Inodes(Part),
    Space(Part),
    File,
    Target,
}

/// Each with its name for `--output`, its heading and its least width.
const FIELDS: [(Field, &str, &str, usize); 12] = [
    (Field::Source, "source", "Filesystem", 14),
    (Field::Kind, "fstype", "Type", 4),
    (Field::Inodes(Part::Total), "itotal", "Inodes", 5),
    (Field::Inodes(Part::Used), "iused", "IUsed", 5),
    (Field::Inodes(Part::Available), "iavail", "IFree", 5),
    (Field::Inodes(Part::Percent), "ipcent", "IUse%", 4),
    (Field::Space(Part::Total), "size", "Size", 5),
    (Field::Space(Part::Used), "used", "Used", 5),
    (Field::Space(Part::Available), "avail", "Avail", 5),
    (Field::Space(Part::Percent), "pcent", "Use%", 4),
    (Field::File, "file", "File", 0),
    (Field::Target, "target", "Mounted on", 0),
];

/// The total, the used and the available amount.
type Amounts = [u128; 3];

struct Row {
    mount: Mount,
    file: Vec<u8>,
    /// Of space and of inodes.
    amounts: Option<[Amounts; 2]>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (fields, unit) = (fields(&args)?, unit(cx, &args)?);
    if let Some(kind) = args.values(Opt::Type).iter().find(|kind| args.values(Opt::ExcludeType).contains(kind)) {
        fail!("file system type {} both selected and excluded", value(kind));
    }
    if args.toggle(Opt::Sync, Opt::NoSync) == Some(true) {
        storage::sync_everything();
    }
    let table = mounts::attached().or_fail(format_args!("cannot read table of mounted file systems"));
    let mut rows = Vec::new();
    if args.operands().is_empty() {
        rows = all_rows(&args, table?);
    } else {
        let table = table.unwrap_or_default();
        for path in args.operands() {
            rows.extend(cx.carry_on(row_for(&table, path))?.filter(|row| is_selected(&args, &row.mount)));
        }
    }
    if rows.is_empty() {
        return if cx.status().is_success() { Err(error!("no file systems processed")) } else { Ok(cx.status()) };
    }
    if args.has(Opt::Total) {
        rows.push(total(&rows, fields.contains(&Field::Source)));
    }
    let mut lines = vec![fields.iter().map(|&field| heading(&args, field, &unit).into_bytes()).collect()];
    lines.extend(rows.iter().map(|row| fields.iter().map(|&field| cell(row, field, &unit, cx.charset())).collect()));
    print(cx, &fields, &lines).map(|()| cx.status())
}

fn unit(cx: &Context, args: &Args<Opt>) -> Result<BlockSize> {
    match chosen_unit(args)? {
        Some(unit) => Ok(unit),
        None if args.has(Opt::Portability) => {
            Ok(BlockSize::of(if cx.var("POSIXLY_CORRECT").is_some() { 512 } else { 1024 }))
        }
        None => Ok(BlockSize::from_environment(cx, "DF_BLOCK_SIZE")),
    }
}

fn fields(args: &Args<Opt>) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    for (key, letter) in [(Opt::Inodes, 'i'), (Opt::Portability, 'P'), (Opt::PrintType, 'T')] {
        if args.has(key) && args.has(Opt::Output) {
            fail_usage!("options -{letter} and --output are mutually exclusive");
        }
    }
    let lists = args.options().filter(|given| given.key == Opt::Output).filter_map(|given| given.argument);
    for name in lists.flat_map(|list| list.split(|&byte| byte == b',')) {
        match FIELDS.iter().find(|known| known.1.as_bytes() == name) {
            None => fail_usage!("option --output: field {} unknown", value(name)),
            Some(known) if fields.contains(&known.0) => {
                fail_usage!("option --output: field {} used more than once", value(name))
            }
            Some(known) => fields.push(known.0),
        }
    }
    let is_usual = |field: &Field| match field {
        _ if args.has(Opt::Output) => true,
        Field::Source | Field::Target => true,
        Field::Kind => args.has(Opt::PrintType),
        Field::Inodes(_) => args.has(Opt::Inodes),
        Field::Space(_) => !args.has(Opt::Inodes),
        Field::File => false,
    };
    Ok(if fields.is_empty() { FIELDS.iter().map(|known| known.0).filter(is_usual).collect() } else { fields })
}

fn is_among(kinds: &str, mount: &Mount) -> bool {
    kinds.split(' ').any(|kind| kind.as_bytes() == mount.kind)
}

fn is_selected(args: &Args<Opt>, mount: &Mount) -> bool {
    let is_named = |key| args.values(key).contains(&&mount.kind[..]);
    let is_remote = mount.source.contains(&b':') || is_among(REMOTE, mount);
    let is_excluded = is_named(Opt::ExcludeType) || (args.has(Opt::Local) && is_remote);
    !is_excluded && (!args.has(Opt::Type) || is_named(Opt::Type))
}

fn amounts(path: &[u8]) -> crate::sys::Result<[Amounts; 2]> {
    let volume = Volume::of(path)?;
    let blocks = [volume.blocks, volume.blocks.saturating_sub(volume.free_blocks), volume.available_blocks];
    let inodes = [volume.inodes, volume.inodes.saturating_sub(volume.free_inodes), volume.free_inodes];
    Ok([blocks.map(|count| u128::from(count) * u128::from(volume.block_size)), inodes.map(u128::from)])
}

/// One row for each device, under its shortest mount point, unless all are wanted.
fn all_rows(args: &Args<Opt>, table: Vec<Mount>) -> Vec<Row> {
    let mut rows: Vec<(Option<u64>, Row)> = Vec::new();
    for (index, mount) in table.iter().enumerate().filter(|(_, mount)| is_selected(args, mount)) {
        let is_covered = table[index + 1..].iter().any(|later| later.point == mount.point);
        let is_looked_at = !is_covered && (args.has(Opt::All) || !is_among(WITHOUT_STORAGE, mount));
        let amounts = if is_looked_at { amounts(&mount.point).ok() } else { None };
        let row = Row { mount: mount.clone(), file: b"-".to_vec(), amounts };
        if args.has(Opt::All) {
            rows.push((None, row));
        } else if amounts.is_some_and(|[[size, ..], _]| size > 0) {
            let device = fs::stat(Fd::CWD, &mount.point).ok().map(|point| point.id.device);
            match rows.iter_mut().find(|(other, _)| device.is_some() && *other == device) {
                Some((_, first)) if mount.point.len() < first.mount.point.len() => *first = row,
                Some(_) => {}
                None => rows.push((device, row)),
            }
        }
    }
    rows.into_iter().map(|(_, row)| row).collect()
}

fn row_for(table: &[Mount], path: &[u8]) -> Result<Row> {
    let failure = |errno| hint::for_missing_file(error!("{}", name(path)).because(errno), path);
    let file = fs::stat(Fd::CWD, path).map_err(failure)?;
    let real = resolve::canonical(path, MustExist::All, Follow::Target).unwrap_or_default();
    let is_its_disk = |mount: &&Mount| {
        file.kind() == FileKind::BlockDevice
            && mount.source.starts_with(b"/")
            && fs::stat(Fd::CWD, &mount.source).is_ok_and(|disk| disk.id == file.id)
    };
    let on_disk = table.iter().filter(is_its_disk).min_by_key(|mount| mount.point.len());
    let holding =
        || table.iter().filter(|mount| resolve::is_within(&real, &mount.point)).max_by_key(|mount| mount.point.len());
    let mount = match on_disk.or_else(holding) {
        Some(mount) => mount.clone(),
        None => unnamed(b"-", &mount_point(path, &file).map_err(failure)?),
    };
    let amounts = amounts(if on_disk.is_some() { &mount.point } else { path }).map_err(failure)?;
    Ok(Row { mount, file: path.to_vec(), amounts: Some(amounts) })
}

fn unnamed(source: &[u8], point: &[u8]) -> Mount {
    Mount { source: source.to_vec(), point: point.to_vec(), kind: b"-".to_vec(), options: Vec::new() }
}

fn total(rows: &[Row], shows_source: bool) -> Row {
    let sum =
        |kind: usize, part: usize| rows.iter().filter_map(|row| row.amounts).map(|amounts| amounts[kind][part]).sum();
    let amounts = Some([0, 1].map(|kind| [0, 1, 2].map(|part| sum(kind, part))));
    Row { mount: unnamed(b"total", if shows_source { b"-" } else { b"total" }), file: b"-".to_vec(), amounts }
}

fn details(field: Field) -> (&'static str, usize) {
    FIELDS.iter().find(|known| known.0 == field).map_or(("", 0), |known| (known.2, known.3))
}

fn heading(args: &Args<Opt>, field: Field, unit: &BlockSize) -> String {
    match (field, unit) {
        (Field::Space(Part::Total), BlockSize::Fixed { bytes, .. }) if args.has(Opt::Portability) => {
            format!("{bytes}-blocks")
        }
        (Field::Space(Part::Total), BlockSize::Fixed { bytes, suffix }) => {
            format!("{}-blocks", unit_name(*bytes, suffix))
        }
        (Field::Space(Part::Available), BlockSize::Fixed { .. }) if !args.has(Opt::Output) => "Available".into(),
        (Field::Space(Part::Percent), BlockSize::Fixed { .. }) if args.has(Opt::Portability) => "Capacity".into(),
        _ => details(field).0.into(),
    }
}

/// Such as `1K`, `512B` or `1.5kB`.
fn unit_name(bytes: u64, suffix: &str) -> String {
    let powers_of = |base: u64| (1..7).take_while(|&power| bytes.is_multiple_of(base.pow(power))).count();
    let is_binary = powers_of(1024) > powers_of(1000);
    let end = if !is_binary {
        "B"
    } else if suffix.ends_with("iB") {
        "iB"
    } else {
        ""
    };
    size::human(bytes.into(), if is_binary { 1024 } else { 1000 }).replace(".0", "") + end
}

fn cell(row: &Row, field: Field, unit: &BlockSize, charset: Charset) -> Vec<u8> {
    let mut text = Vec::new();
    let mut push_text = |name| push_with_controls_hidden(&mut text, name, charset);
    match (field, row.amounts) {
        (Field::Source, _) => push_text(&row.mount.source),
        (Field::Target, _) => push_text(&row.mount.point),
        (Field::File, _) => push_text(&row.file),
        (_, None) => push_text(b"-"),
        (Field::Kind, _) => push_text(&row.mount.kind),
        (Field::Space(part), Some([space, _])) => push_amount(&mut text, space, part, unit),
        (Field::Inodes(part), Some([_, inodes])) if matches!(unit, BlockSize::Human(_)) => {
            push_amount(&mut text, inodes, part, unit)
        }
        (Field::Inodes(part), Some([_, inodes])) => push_amount(&mut text, inodes, part, &BlockSize::of(1)),
    }
    text
}

fn push_amount(text: &mut Vec<u8>, [total, used, available]: Amounts, part: Part, unit: &BlockSize) {
    match part {
        Part::Total => unit.push(text, total),
        Part::Used => unit.push(text, used),
        Part::Available => unit.push(text, available),
        Part::Percent if used + available == 0 => text.push(b'-'),
        Part::Percent => text.extend(format!("{}%", (used * 100).div_ceil(used + available) as u8).bytes()),
    }
}

fn print(cx: &mut Context, fields: &[Field], lines: &[Vec<Vec<u8>>]) -> Result<()> {
    let charset = cx.charset();
    let width_of = |column: usize| {
        lines.iter().map(|line| charset.width(&line[column])).fold(details(fields[column]).1, usize::max)
    };
    let widths: Vec<usize> = (0..fields.len()).map(width_of).collect();
    for (column, cell) in lines.iter().flat_map(|line| line.iter().enumerate()) {
        let (padding, is_last) = (widths[column] - charset.width(cell), column + 1 == fields.len());
        let is_number = matches!(fields[column], Field::Space(_) | Field::Inodes(_));
        cx.out.append(|out| {
            repeat(out, b' ', if is_number { padding } else { 0 });
            out.extend_from_slice(cell);
            repeat(out, b' ', if is_number || is_last { 0 } else { padding });
            out.push(if is_last { b'\n' } else { b' ' });
        })?;
    }
    Ok(())
}

/// The unit that the last of the options for one asks for.
fn chosen_unit(args: &Args<Opt>) -> Result<Option<BlockSize>> {
    let units = [
        (Opt::BlockSize, None),
        (Opt::Kibibytes, Some(BlockSize::of(1 << 10))),
        (Opt::Mebibytes, Some(BlockSize::of(1 << 20))),
        (Opt::HumanReadable, Some(BlockSize::Human(1024))),
        (Opt::Si, Some(BlockSize::Human(1000))),
    ];
    let parsed = || BlockSize::parse(args.value(Opt::BlockSize).unwrap_or_default(), "-B");
    args.pick(&units).map(|fixed| fixed.map_or_else(parsed, Ok)).transpose()
}
