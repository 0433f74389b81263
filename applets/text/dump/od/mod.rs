//! `od`: show bytes as numbers or characters.

mod format;

use super::source::Source;
use crate::prelude::*;
use crate::text::number;
use crate::text::printf::{Spec, repeat};
use format::Format;

options! {
    pub Opt:
    AddressRadix("-A --address-radix=RADIX", "show offsets in d(ecimal), o(ctal) or (he)x, or n(ot at all)"),
    Endian("--endian=ORDER", "read numbers as big or little endian"),
    SkipBytes("-j --skip-bytes=BYTES", "skip this many bytes first"),
    ReadBytes("-N --read-bytes=BYTES", "show at most this many bytes"),
    StringsOf("-S BYTES", "show only the C strings of at least this length"),
    Strings("--strings[=BYTES]", "like -S, by default 3"),
    Format("-t --format=TYPE", "show the bytes as TYPE; may be repeated"),
    OutputDuplicates("-v --output-duplicates", "show repeated lines instead of *"),
    Width("-w --width[=BYTES]", "show this many bytes a line, by default 32"),
    Traditional("--traditional", "take an OFFSET and a LABEL, a second offset to show"),
    Named("-a", "-t a"),
    OctalBytes("-b", "-t o1"),
    Characters("-c", "-t c"),
    Unsigned2("-d", "-t u2"),
    Unsigned4("-D", "-t u4"),
    Float4("-f", "-t f4"),
    Float8("-F -e", "-t f8"),
    Signed4("-i", "-t d4"),
    Signed8("-l -I -L", "-t d8"),
    Octal2("-o -B", "-t o2"),
    Octal4("-O", "-t o4"),
    Signed2("-s", "-t d2"),
    Hex2("-x -h", "-t x2"),
    Hex4("-X -H", "-t x4"),
}

pub static APPLET: Applet = Applet {
    names: &["od"],
    about: "Show the bytes of files as numbers or characters, by default as octal pairs",
    usage: "[OPTION]... [FILE]...\n[-abcdfilosx]... [FILE] [+]OFFSET[.][b]\n--traditional [OPTION]... [FILE] [[+]OFFSET [[+]LABEL]]",
    notes: "TYPE is a (named characters), c (characters and escapes), or d, u, o, x or f and a size in bytes.\n\
            A z after it adds the printable characters. BYTES may be hexadecimal or octal, and end in b, K, MB and so on.",
    ..applet!(main)
};

const USUAL_WIDTH: usize = 16;
const WIDEST: u64 = 1 << 24;

struct Addresses {
    /// `None` under `-An`.
    spec: Option<Spec>,
    /// What to add for the second offset of `--traditional`.
    label: Option<u64>,
}

impl Addresses {
    fn new(args: &Args<Opt>) -> Result<Addresses> {
        let spec = match args.value(Opt::AddressRadix).map_or(b'o', |radix| radix.first().copied().unwrap_or(0)) {
            radix @ (b'o' | b'd') => Some(Spec::new(radix, Some(7))),
            b'x' => Some(Spec::new(b'x', Some(6))),
            b'n' => None,
            other => {
                fail!("invalid output address radix '{}'; it must be one character from [doxn]", visible(&[other]))
            }
        };
        Ok(Addresses { spec, label: None })
    }

    fn width(&self) -> usize {
        self.spec.map_or(self.label.map(|_| 7), |spec| spec.precision).unwrap_or(0)
    }

    /// Says whether there was anything to show.
    fn push(&self, out: &mut Vec<u8>, offset: u64) -> bool {
        self.spec.inspect(|spec| spec.unsigned(out, offset));
        if let Some(label) = self.label {
            out.extend_from_slice(if self.spec.is_some() { b" (" } else { b"(" });
            self.spec.unwrap_or(Spec::new(b'o', Some(7))).unsigned(out, offset.wrapping_add(label));
            out.push(b')');
        }
        self.spec.is_some() || self.label.is_some()
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (mut addresses, formats) = (Addresses::new(&args)?, format::all(&args)?);
    let (paths, offset, label) = old_operands(&args)?;
    let skipped = offset.or(byte_count(&args, Opt::SkipBytes, "-j")?).unwrap_or(0);
    addresses.label = label.map(|label| label.wrapping_sub(skipped));
    let shortest = byte_count(&args, Opt::StringsOf, "-S")?
        .or(byte_count(&args, Opt::Strings, "--strings")?)
        .or(args.has(Opt::Strings).then_some(3));
    if shortest.is_some() && args.has(Opt::Format) {
        fail!("no type may be specified when dumping strings");
    }
    let mut source = Source::new(paths, byte_count(&args, Opt::ReadBytes, "-N")?);
    let width = width(cx, &args, formats.iter().map(|format| format.size).max().unwrap_or(1))?;
    if source.input(cx).is_none() {
        return Ok(cx.status());
    }
    if source.skip(cx, skipped) < skipped {
        fail!("cannot skip past end of combined input");
    }
    let mut dump = Dump { source, addresses, offset: skipped };
    match shortest {
        Some(length) => dump.strings(cx, length)?,
        None => dump.blocks(cx, &formats, width, args.has(Opt::OutputDuplicates))?,
    }
    Ok(cx.status())
}

fn byte_count(args: &Args<Opt>, key: Opt, option: &str) -> Result<Option<u64>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    let Some((count, suffix)) = number::leading_c_number(text) else {
        fail!("invalid {option} argument {}", value(text))
    };
    match number::unit(suffix).map(|unit| count.saturating_mul(unit)) {
        Some(u64::MAX) => fail!("{option} argument {} too large", value(text)),
        Some(count) => Ok(Some(count)),
        None => fail!("invalid suffix in {option} argument {}", value(text)),
    }
}

fn width(cx: &mut Context, args: &Args<Opt>, unit: usize) -> Result<usize> {
    match byte_count(args, Opt::Width, "-w")? {
        None => Ok(if args.has(Opt::Width) { 2 * USUAL_WIDTH } else { USUAL_WIDTH }),
        Some(width) if width > WIDEST => fail!("-w argument '{width}' too large"),
        Some(width) if width > 0 && width % unit as u64 == 0 => Ok(width as usize),
        Some(width) => {
            cx.warn(error!("warning: invalid width {width}; using {unit} instead"));
            Ok(unit)
        }
    }
}

type Operands<'a> = (&'a [&'a [u8]], Option<u64>, Option<u64>);

/// The files, and the offset and the label that the old forms have after them.
fn old_operands<'a>(args: &'a Args<Opt>) -> Result<Operands<'a>> {
    let (operands, is_traditional) = (args.operands(), args.has(Opt::Traditional));
    let is_modern = args.options().any(|given| given.name().len() > 1 || given.key == Opt::StringsOf);
    let split = |count: usize| {
        let (paths, numbers) =
            operands.split_at_checked(operands.len().checked_sub(count)?).filter(|(paths, _)| paths.len() < 2)?;
        let label = if count == 2 { Some(old_offset(numbers[1])?) } else { None };
        Some((paths, Some(old_offset(numbers[0])?), label))
    };
    let old = match operands {
        _ if is_traditional => split(2).or_else(|| split(1)),
        [[b'+', ..]] | [_, _] if !is_modern => split(1),
        _ => None,
    };
    if is_traditional && old.is_none() {
        args.operands_between(0, 1)?;
    }
    Ok(old.unwrap_or((operands, None, None)))
}

fn old_offset(text: &[u8]) -> Option<u64> {
    let (count, suffix) = match text.strip_prefix(b"+").unwrap_or(text) {
        [b'0', b'x' | b'X', digits @ ..] => number::leading_digits(digits, 16)?,
        digits => number::leading_digits(digits, if digits.contains(&b'.') { 10 } else { 8 })?,
    };
    match suffix.strip_prefix(b".").unwrap_or(suffix) {
        b"" => Some(count),
        b"b" => count.checked_mul(512),
        b"B" => count.checked_mul(1024),
        _ => None,
    }
}

struct Dump<'a> {
    source: Source<'a>,
    addresses: Addresses,
    offset: u64,
}

impl Dump<'_> {
    fn blocks(&mut self, cx: &mut Context, formats: &[Format], width: usize, shows_repeats: bool) -> Result<()> {
        let columns = formats.iter().map(|format| format.least_columns(width)).max().unwrap_or(0);
        let layouts: Vec<_> = formats.iter().map(|format| format.laid_out(width, columns)).collect();
        let (mut block, mut previous, mut is_repeating) = (Vec::new(), Vec::new(), false);
        loop {
            if !self.source.read(cx, &mut block, width) {
                return cx.out.append(|out| self.addresses.push(out, self.offset).then(|| out.push(b'\n'))).map(drop);
            }
            let was_repeating = std::mem::replace(&mut is_repeating, !shows_repeats && block == previous);
            if !is_repeating {
                cx.out.append(|out| {
                    self.addresses.push(out, self.offset);
                    for (index, layout) in layouts.iter().enumerate() {
                        repeat(out, b' ', if index > 0 { self.addresses.width() } else { 0 });
                        layout.push_line(out, &block);
                    }
                })?;
            } else if !was_repeating {
                cx.out.write(b"*\n")?;
            }
            self.offset += block.len() as u64;
            std::mem::swap(&mut block, &mut previous);
        }
    }

    fn strings(&mut self, cx: &mut Context, shortest: u64) -> Result<()> {
        let (mut block, mut string) = (Vec::new(), Vec::new());
        loop {
            if !self.source.read(cx, &mut block, 4096) {
                return Ok(());
            }
            for &byte in &block {
                if byte == 0 && string.len() as u64 >= shortest {
                    let start = self.offset - string.len() as u64;
                    cx.out.append(|out| self.addresses.push(out, start).then(|| out.push(b' ')))?;
                    cx.out.write_line(&string, b'\n')?;
                }
                match byte {
                    b' '..=b'~' => string.push(byte),
                    _ => string.clear(),
                }
                self.offset += 1;
            }
        }
    }
}
