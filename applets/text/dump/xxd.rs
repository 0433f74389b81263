//! `xxd`: make a hex dump, or turn one back into bytes.

use super::printable;
use super::source::Source;
use crate::prelude::*;
use crate::sys::SeekFrom;
use crate::sys::fs::OFlags;
use crate::text::number;
use crate::text::printf::{LOWER_HEX, Spec, UPPER_HEX, repeat};

options! {
    Opt:
    Autoskip("-a --autoskip", "show a run of lines of zeros as *"),
    Bits("-b --bits", "show binary digits"),
    Capitalize("-C --capitalize", "with -i, write the names in capitals"),
    Cols("-c --cols=COUNT", "show COUNT bytes a line"),
    DecimalOffsets("-d", "show offsets in decimal"),
    EBCDIC("-E --EBCDIC", "show the characters as EBCDIC"),
    LittleEndian("-e", "show each group as a little-endian number"),
    Groupsize("-g --groupsize=COUNT", "put a space after every COUNT bytes"),
    Include("-i --include", "write a C array"),
    Len("-l --len=COUNT", "stop after COUNT bytes"),
    Name("-n --name=NAME", "with -i, call the array NAME"),
    Offset("-o --offset=COUNT", "add COUNT to the offsets shown"),
    Plain("-p --plain", "write nothing but digits; also -ps"),
    Revert("-r --revert", "turn a dump into bytes, patching OUTPUT if it exists"),
    Seek("-s --seek=OFFSET", "start at OFFSET, or that far from the end if it is negative"),
    Uppercase("-u", "write the digits in capitals"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-v --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["xxd"],
    about: "Make a hex dump, or turn one back into bytes",
    usage: "[OPTION]... [INPUT [OUTPUT]]",
    notes: "Options cannot be combined in one word, and long ones may have one dash.",
    syntax: Syntax::Own,
    like: "xxd 2022-01-14",
    ..applet!(main)
};

const MOST_COLUMNS: usize = 256;
const CANNOT_SEEK: Status = Status(4);
/// The printable characters of EBCDIC, from 0x40 on.
const EBCDIC: &[u8] = b" ...........<(+|&.........!$*);~-/.........,%_>?.........`:#@'=\".abcdefghi.......jklmnopqr\
    ^.......stuvwxyz...[...............]..{ABCDEFGHI......}JKLMNOPQR......\\.STUVWXYZ......0123456789";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Hex,
    Bits,
    LittleEndian,
    Plain,
    Array,
}

/// Only an option's first letter counts, as in `-ps` and `-cols 8`.
fn shortened<'w>(words: &[&'w [u8]]) -> Vec<&'w [u8]> {
    let mut is_value = false;
    let shorten = |&word: &&'w [u8]| {
        let option = if word.len() > 2 && word.starts_with(b"--") { &word[1..] } else { word };
        let (false, [b'-', letter, rest @ ..]) = (std::mem::take(&mut is_value), option) else { return word };
        let takes_value = b"cglnos".contains(letter);
        let is_spelled_out =
            ["ols", "roup", "en", "ame", "ffset", "eek", "kip"].iter().any(|tail| rest.starts_with(tail.as_bytes()));
        is_value = takes_value && (rest.is_empty() || is_spelled_out) && rest != b"apitalize";
        match option {
            b"-capitalize" => b"-C",
            _ if takes_value && !is_value => option,
            _ => &option[..2],
        }
    };
    words.iter().map(shorten).collect()
}

fn number(args: &Args<Opt>, key: Opt) -> Result<Option<i64>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    let ([b'+', signed @ ..] | signed) = text;
    let (sign, digits) = signed.strip_prefix(b"-").map_or((1, signed), |digits| (-1, digits));
    let size = number::with_radix_prefix(digits).and_then(|size| i64::try_from(size).ok());
    size.map(|size| Some(sign * size)).ok_or_else(|| error!("invalid number {} for --{}", value(text), key.name()))
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let words = shortened(words.operands());
    let args = cx.parse::<Opt>(&words, Syntax::OptionsFirst)?;
    let (style, usual_columns) = match args.last_key(&[Opt::Bits, Opt::LittleEndian, Opt::Plain, Opt::Include]) {
        Some(Opt::Bits) => (Style::Bits, 6),
        Some(Opt::LittleEndian) => (Style::LittleEndian, 16),
        Some(Opt::Plain) => (Style::Plain, 30),
        Some(_) => (Style::Array, 12),
        None => (Style::Hex, 16),
    };
    let columns = match number(&args, Opt::Cols)?.map(usize::try_from) {
        Some(Ok(0)) if style == Style::Plain => usize::MAX,
        None | Some(Ok(0)) => usual_columns,
        Some(Ok(columns)) if columns <= MOST_COLUMNS || matches!(style, Style::Plain | Style::Array) => columns,
        Some(_) => fail!("invalid number of columns (max. {MOST_COLUMNS})."),
    };
    let (operands, reverts) = (args.operands_between(0, 2)?, args.has(Opt::Revert));
    let mut input = cx.open(crate::context::or_stdin(operands)[0]).map_err(|error| error.status(Status::TROUBLE))?;
    let mut out = match operands.get(1).filter(|&&path| path != b"-") {
        Some(path) => {
            let file = cx.create(path, if reverts { OFlags::empty() } else { OFlags::TRUNC });
            file.or_fail(format_args!("{}", name(path))).map_err(|error| error.status(Status(3)))?
        }
        None => cx.out.sibling(),
    };
    let start = number(&args, Opt::Seek)?.unwrap_or(0);
    match style {
        Style::Hex | Style::Plain if reverts => {
            super::revert::run(&mut input, &mut out, start, (style == Style::Hex).then_some(columns))?
        }
        _ if reverts => return Err(error!("Sorry, cannot revert this type of hexdump").status(Status(255))),
        _ => Dumper::new(&args, style, columns)?.run(cx, &args, input, start, &mut out)?,
    }
    out.finish().map(|()| cx.status())
}

struct Dumper {
    style: Style,
    columns: usize,
    /// Where each byte's digits start in a line, after the offset.
    places: Vec<usize>,
    text_column: usize,
    symbols: &'static [u8; 16],
    offsets: Spec,
    is_ebcdic: bool,
}

impl Dumper {
    fn new(args: &Args<Opt>, style: Style, columns: usize) -> Result<Dumper> {
        let (usual_group, digits) = match style {
            Style::Bits => (1, 8),
            Style::LittleEndian => (4, 2),
            _ => (2, 2),
        };
        let group = number(args, Opt::Groupsize)?.and_then(|group| usize::try_from(group).ok()).unwrap_or(usual_group);
        let count = columns.min(MOST_COLUMNS);
        let group = if (1..=count).contains(&group) { group } else { count };
        let swap = if style == Style::LittleEndian { group - 1 } else { 0 };
        if !(swap + 1).is_power_of_two() {
            fail!("number of octets per group must be a power of 2 with -e.");
        }
        let places: Vec<usize> = (0..count).map(|index| 2 + (index ^ swap) * digits + index / group).collect();
        Ok(Dumper {
            style,
            columns,
            text_column: places.iter().max().unwrap_or(&0) + digits + 2,
            places,
            symbols: if args.has(Opt::Uppercase) { UPPER_HEX } else { LOWER_HEX },
            offsets: Spec::new(if args.has(Opt::DecimalOffsets) { b'u' } else { b'x' }, Some(8)),
            is_ebcdic: args.has(Opt::EBCDIC),
        })
    }

    fn run(&self, cx: &mut Context, args: &Args<Opt>, mut input: Input, start: i64, out: &mut Output) -> Result<()> {
        let is_relative = args.value(Opt::Seek).is_some_and(|text| text.starts_with(b"+"));
        let target = match start {
            _ if is_relative || !args.has(Opt::Seek) => SeekFrom::Current(start),
            ..0 => SeekFrom::End(start),
            _ => SeekFrom::Start(start as u64),
        };
        let (sought, path) = (args.get(Opt::Seek).and_then(|_| input.seek(target)), input.name().to_vec());
        let mut source = Source::from_input(input, number(args, Opt::Len)?.and_then(|length| length.try_into().ok()));
        if sought.is_none() && (start < 0 || source.skip(cx, start as u64) < start as u64) {
            return Err(error!("Sorry, cannot seek.").status(CANNOT_SEEK));
        }
        let offset = sought.unwrap_or(start as u64).wrapping_add_signed(number(args, Opt::Offset)?.unwrap_or(0));
        let name = args.value(Opt::Name).or((path != b"-").then_some(&path));
        match self.style {
            Style::Plain => self.digits(cx, &mut source, out).map(drop),
            Style::Array => self.array(cx, &mut source, out, name, args.has(Opt::Capitalize)),
            _ => self.lines(cx, &mut source, out, offset, args.has(Opt::Autoskip)),
        }
    }

    #[inline(always)]
    fn hex(&self, byte: u8) -> [u8; 2] {
        [self.symbols[usize::from(byte >> 4)], self.symbols[usize::from(byte & 0xf)]]
    }

    /// Writes the plain style or the body of an array, and returns the number of bytes.
    fn digits(&self, cx: &mut Context, source: &mut Source, out: &mut Output) -> Result<u64> {
        let (mut block, mut total, mut column) = (Vec::new(), 0, 0);
        let (prefix, is_array) = (if self.symbols == UPPER_HEX { b" 0X" } else { b" 0x" }, self.style == Style::Array);
        while source.read(cx, &mut block, self.columns.min(4096)) {
            out.append(|out| {
                for &byte in &block {
                    if column == self.columns {
                        out.extend_from_slice(if is_array { b",\n" } else { b"\n" });
                        column = 0;
                    }
                    if is_array {
                        out.push(if column == 0 { b' ' } else { b',' });
                        out.extend_from_slice(prefix);
                    }
                    self.hex(byte).into_iter().for_each(|digit| crate::vector::short::push_byte(out, digit));
                    column += 1;
                }
            })?;
            total += block.len() as u64;
        }
        if total > 0 { out.write_byte(b'\n').map(|()| total) } else { Ok(0) }
    }

    fn array(
        &self,
        cx: &mut Context,
        source: &mut Source,
        out: &mut Output,
        name: Option<&[u8]>,
        is_upper: bool,
    ) -> Result<()> {
        let Some(name) = name else { return self.digits(cx, source, out).map(drop) };
        let mut identifier = String::from(if name.first().is_some_and(u8::is_ascii_digit) { "__" } else { "" });
        identifier.extend(name.iter().map(|&byte| if byte.is_ascii_alphanumeric() { char::from(byte) } else { '_' }));
        let cased = |text: String| if is_upper { text.to_ascii_uppercase() } else { text };
        writeln!(out, "unsigned char {}[] = {{", cased(identifier.clone()))?;
        let total = self.digits(cx, source, out)?;
        writeln!(out, "}};\nunsigned int {} = {total};", cased(identifier + "_len"))
    }

    fn lines(
        &self,
        cx: &mut Context,
        source: &mut Source,
        out: &mut Output,
        mut offset: u64,
        skips_zeros: bool,
    ) -> Result<()> {
        let (mut block, zeros, mut run) = (Vec::new(), vec![0; self.columns], 0_u64);
        // A run of zero lines shows its first, and then a star if that stands for more than one.
        let end_run = |out: &mut Vec<u8>, run: u64, end: u64| match run {
            2 => self.push_line(out, end.wrapping_sub(self.columns as u64), &zeros),
            3.. => out.extend_from_slice(b"*\n"),
            _ => {}
        };
        while source.read(cx, &mut block, self.columns) {
            let is_zero = skips_zeros && block == zeros;
            if !is_zero || run == 0 {
                out.append(|out| {
                    end_run(out, run, offset);
                    self.push_line(out, offset, &block);
                })?;
            }
            (run, offset) = (if is_zero { run + 1 } else { 0 }, offset.wrapping_add(block.len() as u64));
        }
        if run > 1 {
            let last = offset.wrapping_sub(self.columns as u64);
            out.append(|out| {
                end_run(out, run - 1, last);
                self.push_line(out, last, &zeros);
            })?;
        }
        Ok(())
    }

    fn push_line(&self, out: &mut Vec<u8>, offset: u64, block: &[u8]) {
        self.offsets.unsigned(out, offset);
        let start = out.len();
        repeat(out, b' ', self.text_column + block.len() + 1);
        let (digits, text) = out[start..].split_at_mut(self.text_column);
        (digits[0], text[block.len()]) = (b':', b'\n');
        for ((&byte, &place), shown) in block.iter().zip(&self.places).zip(text) {
            match self.style {
                Style::Bits => (0..8).for_each(|bit| digits[place + bit] = b'0' + (byte >> (7 - bit) & 1)),
                _ => [digits[place], digits[place + 1]] = self.hex(byte),
            }
            *shown = if self.is_ebcdic {
                *EBCDIC.get(usize::from(byte).wrapping_sub(0x40)).unwrap_or(&b'.')
            } else {
                printable(byte)
            };
        }
    }
}
