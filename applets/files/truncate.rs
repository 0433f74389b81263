//! `truncate`: set the length of files.

use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{Errno, Fd, SeekFrom};
use crate::text::number;

options! {
    Opt:
    NoCreate("-c --no-create", "skip files that are missing"),
    IoBlocks("-o --io-blocks", "count SIZE in each file's blocks"),
    Reference("-r --reference=FILE", "start from the length of FILE"),
    Size("-s --size=SIZE", "the new length, or a change to it"),
}

pub static APPLET: Applet = Applet {
    names: &["truncate"],
    about: "Shorten or lengthen files, making those that are missing",
    usage: "OPTION... FILE...",
    notes: "SIZE may start with + (longer by), - (shorter by), < (at most), > (at least), / (round down) or % (round up).",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Exactly,
    Longer,
    Shorter,
    AtMost,
    AtLeast,
    RoundedDown,
    RoundedUp,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let size = args.value(Opt::Size).map(parse_size).transpose()?;
    match (size, args.has(Opt::Reference)) {
        (None, false) => fail_usage!("you must specify either '--size' or '--reference'"),
        (Some((Relation::Exactly, _)), true) => fail_usage!("you must specify a relative '--size' with '--reference'"),
        (None, true) if args.has(Opt::IoBlocks) => fail_usage!("'--io-blocks' was specified but '--size' was not"),
        _ if args.operands().is_empty() => fail_usage!("missing file operand"),
        _ => {}
    }
    let reference = args.value(Opt::Reference).map(length_of).transpose()?;
    for path in args.operands() {
        cx.carry_on(resize(&args, path, size.unwrap_or((Relation::Longer, 0)), reference))?;
    }
    Ok(cx.status())
}

fn parse_size(text: &[u8]) -> Result<(Relation, u64)> {
    let (relation, amount) = match text.trim_ascii_start() {
        [b'+', rest @ ..] => (Relation::Longer, rest),
        [b'-', rest @ ..] => (Relation::Shorter, rest),
        [b'<', rest @ ..] => (Relation::AtMost, rest.trim_ascii_start()),
        [b'>', rest @ ..] => (Relation::AtLeast, rest.trim_ascii_start()),
        [b'/', rest @ ..] => (Relation::RoundedDown, rest.trim_ascii_start()),
        [b'%', rest @ ..] => (Relation::RoundedUp, rest.trim_ascii_start()),
        rest => (Relation::Exactly, rest),
    };
    let has_sign = matches!(relation, Relation::Longer | Relation::Shorter);
    if !has_sign && matches!(amount, [b'+' | b'-', ..]) {
        fail_usage!("multiple relative modifiers specified");
    }
    let shown = value(if has_sign { text } else { amount });
    match number::size(amount).filter(|_| !amount.ends_with(b"b") && (!has_sign || amount[0].is_ascii_digit())) {
        None => fail!("Invalid number: {shown}"),
        Some(0) if matches!(relation, Relation::RoundedDown | Relation::RoundedUp) => fail!("division by zero"),
        Some(amount) if amount > i64::MAX as u64 => Err(error!("Invalid number: {shown}").because(Errno::OVERFLOW)),
        Some(amount) => Ok((relation, amount)),
    }
}

fn length_of(path: &[u8]) -> Result<u64> {
    let file = fs::stat(Fd::CWD, path).or_fail_on("cannot stat", path)?;
    if file.kind() == FileKind::Regular {
        return Ok(file.size);
    }
    let device = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0);
    device.and_then(|device| device.seek(SeekFrom::End(0))).or_fail_on("cannot get the size of", path)
}

fn resize(args: &Args<Opt>, path: &[u8], (relation, amount): (Relation, u64), reference: Option<u64>) -> Result<()> {
    let creation = if args.has(Opt::NoCreate) { OFlags::empty() } else { OFlags::CREATE };
    let file = match fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::NONBLOCK | creation, 0o666) {
        Err(Errno::NOENT) if args.has(Opt::NoCreate) => return Ok(()),
        file => file.or_fail(format_args!("cannot open {} for writing", quoted(path)))?,
    };
    let metadata = file.metadata().or_fail_on("cannot fstat", path)?;
    let amount = amount.saturating_mul(if args.has(Opt::IoBlocks) { metadata.block_size.max(1) } else { 1 });
    let current = reference.unwrap_or(metadata.size);
    let length = match relation {
        Relation::Exactly => amount,
        Relation::Longer => current.saturating_add(amount),
        Relation::Shorter => current.saturating_sub(amount),
        Relation::AtMost => current.min(amount),
        Relation::AtLeast => current.max(amount),
        Relation::RoundedDown => current - current % amount,
        Relation::RoundedUp => current.div_ceil(amount).saturating_mul(amount),
    };
    if length > i64::MAX as u64 {
        fail!("overflow extending size of file {}", quoted(path));
    }
    file.set_length(length).or_fail(format_args!("failed to truncate {} at {length} bytes", quoted(path)))
}
