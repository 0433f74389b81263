//! `numfmt`: convert numbers to and from forms such as 1.5K.

mod convert;

use std::ops::Range;

use crate::error::Kind;
use crate::prelude::*;
use crate::text::printf::Spec;
use crate::text::{number, ranges};
use convert::{Converter, Rounding, Scale};

options! {
    pub Opt:
    From("--from=UNITS", "read suffixes as none, si (1000), iec (1024), iec-i (Ki), or auto"),
    To("--to=UNITS", "write suffixes as none, si, iec or iec-i"),
    FromUnit("--from-unit=SIZE", "the input counts in units of SIZE"),
    ToUnit("--to-unit=SIZE", "the output counts in units of SIZE"),
    Round("--round=METHOD", "up, down, from-zero (the default), towards-zero or nearest"),
    Format("--format=FORMAT", "print each number with a %f, which may have a width and a precision"),
    Padding("--padding=WIDTH", "pad to WIDTH on the left, or on the right if it is negative"),
    Suffix("--suffix=SUFFIX", "end each number with SUFFIX, and accept it in the input"),
    Grouping("--grouping", "group digits as the locale does, which in rbox's is not at all"),
    Field("--field=LIST", "convert these fields instead of the first: N, N-M, N-, -M or -"),
    Delimiter("-d --delimiter=CHAR", "split fields at CHAR instead of blanks"),
    Header("--header[=N]", "copy the first N lines, by default one"),
    Invalid("--invalid=MODE", "on a bad number: abort (the default), fail, warn or ignore"),
    Debug("--debug ---debug", "warn about options and input that look mistaken"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["numfmt"],
    about: "Convert numbers to and from forms such as 1.5K, in the operands or else in standard input",
    usage: "[OPTION]... [NUMBER]...",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum OnInvalid {
    Abort,
    Fail,
    Warn,
    Ignore,
}

/// How a converted number is set in its field.
#[derive(Default)]
struct Layout<'a> {
    before: &'a [u8],
    after: &'a [u8],
    suffix: &'a [u8],
    /// Without one, a field that blanks set apart keeps its width.
    padding: Option<Spec>,
}

struct Formatter<'a> {
    converter: Converter,
    layout: Layout<'a>,
    fields: Vec<Range<usize>>,
    delimiter: Option<u8>,
    on_invalid: OnInvalid,
    has_met_invalid: bool,
    warns: bool,
    groups: bool,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (mut formatter, terminator) = (Formatter::new(&args)?, args.line_terminator(Opt::ZeroTerminated));
    let header =
        args.value(Opt::Header).map(|text| nonzero(number::unsigned(text), "header value", text)).transpose()?;
    let mut header = header.unwrap_or(args.has(Opt::Header).into());
    let debug = |cx: &mut Context, applies: bool, message: &str| {
        (applies && args.has(Opt::Debug)).then(|| cx.warn(Error::new(message)))
    };
    debug(
        cx,
        !args.has_any(&[Opt::From, Opt::To, Opt::Grouping, Opt::Padding, Opt::Format]),
        "no conversion option specified",
    );
    let is_padding_lost = formatter.layout.padding.is_some_and(|padding| padding.conversion == b'f');
    debug(cx, args.has(Opt::Padding) && is_padding_lost, "--format padding overriding --padding");
    debug(cx, formatter.groups, "grouping has no effect in this locale");
    debug(cx, header > 0 && !args.operands().is_empty(), "--header ignored with command-line input");
    for operand in args.operands() {
        formatter.line(cx, operand)?;
        cx.out.write_byte(terminator)?;
    }
    let mut input = cx.stdin();
    while args.operands().is_empty()
        && let Some(line) = input.next_line(terminator)?
    {
        if header > 0 { cx.out.write(line.text) } else { formatter.line(cx, line.text) }?;
        cx.out.write(&[terminator][..usize::from(line.is_terminated)])?;
        header = header.saturating_sub(1);
    }
    debug(cx, formatter.has_met_invalid, "failed to convert some of the input numbers");
    Ok(if formatter.has_met_invalid && formatter.on_invalid == OnInvalid::Fail {
        Status::TROUBLE
    } else {
        Status::SUCCESS
    })
}

fn nonzero(number: Option<u64>, what: &str, text: &[u8]) -> Result<u64> {
    number.filter(|number| (1..u64::MAX).contains(number)).ok_or_else(|| error!("invalid {what} {}", value(text)))
}

fn choice<T: Copy + PartialEq>(args: &Args<Opt>, key: Opt, choices: &[(&'static str, T)], default: T) -> Result<T> {
    args.get(key).map_or(Ok(default), |given| given.choose(choices))
}

/// `K` is 1000 here, and `Ki` 1024.
fn unit_size(args: &Args<Opt>, key: Opt) -> Result<u64> {
    let Some(text) = args.value(key) else { return Ok(1) };
    let is_bare = text.last().is_some_and(u8::is_ascii_digit);
    nonzero(number::size(&[text, if is_bare { b"" } else { b"B" }].concat()), "unit size:", text)
}

impl<'a> Formatter<'a> {
    fn new(args: &Args<'a, Opt>) -> Result<Formatter<'a>> {
        use {OnInvalid::*, Rounding::*};
        let scales = [
            ("auto", Scale::Auto),
            ("none", Scale::None),
            ("si", Scale::Si),
            ("iec", Scale::Iec),
            ("iec-i", Scale::IecI),
        ];
        let roundings =
            [("up", Up), ("down", Down), ("from-zero", FromZero), ("towards-zero", TowardsZero), ("nearest", Nearest)];
        let mut formatter = Formatter {
            converter: Converter {
                from: choice(args, Opt::From, &scales, Scale::None)?,
                to: choice(args, Opt::To, &scales[1..], Scale::None)?,
                from_unit: unit_size(args, Opt::FromUnit)?,
                to_unit: unit_size(args, Opt::ToUnit)?,
                rounding: choice(args, Opt::Round, &roundings, FromZero)?,
                digits: Spec::new(b'f', None),
            },
            layout: Layout { suffix: args.value(Opt::Suffix).unwrap_or_default(), ..Layout::default() },
            fields: match args.values(Opt::Field)[..] {
                [_, _, ..] => fail!("multiple field specifications"),
                [b"-"] => ranges::parse_list(b"1-", true)?,
                ref list => ranges::parse_list(list.first().copied().unwrap_or(b"1"), true)
                    .map_err(|error| error.kind(Kind::Usage))?,
            },
            delimiter: match args.value(Opt::Delimiter) {
                Some([_, _, ..]) => fail!("the delimiter must be a single character"),
                text => text.map(|text| text.first().copied().unwrap_or(0)),
            },
            on_invalid: choice(
                args,
                Opt::Invalid,
                &[("abort", Abort), ("fail", Fail), ("warn", Warn), ("ignore", Ignore)],
                Abort,
            )?,
            has_met_invalid: false,
            warns: args.has(Opt::Debug),
            groups: false,
        };
        if let Some(text) = args.value(Opt::Padding) {
            let width = number::signed(text);
            nonzero(width.map(i64::unsigned_abs), "padding value", text)?;
            formatter.layout.padding.insert(Spec::default()).set_width(width.unwrap_or(0));
        }
        formatter.groups = match args.value(Opt::Format) {
            Some(_) if args.has(Opt::Grouping) => fail!("--grouping cannot be combined with --format"),
            Some(format) => formatter.take_format(format)?.group,
            None => args.has(Opt::Grouping),
        };
        if formatter.groups && formatter.converter.to != Scale::None {
            fail!("grouping cannot be combined with --to");
        }
        Ok(formatter)
    }

    fn take_format(&mut self, format: &'a [u8]) -> Result<Spec> {
        let Some(start) = directive(format) else { fail!("format {} has no % directive", value(format)) };
        let (spec, length) = Spec::parse_flags(&format[start + 1..]);
        let is_huge = |number: usize| number >= i32::MAX as usize;
        if is_huge(spec.width) {
            fail!("invalid format {} (width overflow)", value(format));
        }
        if spec.precision.is_some_and(is_huge) || matches!(format[start + length..], [b'.', b' ' | b'-' | b'+', ..]) {
            fail!("invalid precision in format {}", value(format));
        }
        self.layout.before = &format[..start];
        self.layout.after = match &format[start + 1 + length..] {
            [] => fail!("format {} ends in %", value(format)),
            [b'f', after @ ..] if directive(after).is_some() => {
                fail!("format {} has too many % directives", value(format))
            }
            [b'f', after @ ..] if !(spec.alternate || spec.width_from_argument || spec.precision_from_argument) => {
                after
            }
            _ => fail!("invalid format {}, directive must be %[0]['][-][N][.][N]f", value(format)),
        };
        self.converter.digits.precision = spec.precision;
        if spec.zero && !spec.left {
            (self.converter.digits.zero, self.converter.digits.width) = (true, spec.width);
        } else if spec.width > 0 {
            let left = spec.left || self.layout.padding.is_some_and(|padding| padding.left);
            self.layout.padding = Some(Spec { precision: None, conversion: b'f', left, ..spec });
        }
        Ok(spec)
    }

    fn line(&mut self, cx: &mut Context, mut rest: &[u8]) -> Result<()> {
        for index in 0.. {
            let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\n');
            let blanks =
                if self.delimiter.is_some() { 0 } else { rest.iter().take_while(|byte| is_blank(byte)).count() };
            let length =
                rest[blanks..].iter().position(|byte| self.delimiter.map_or(is_blank(byte), |wanted| wanted == *byte));
            let field = &rest[..length.map_or(rest.len(), |length| blanks + length)];
            match self.fields.iter().any(|range| range.contains(&index)) {
                true => self.field(cx, field, self.delimiter.is_none() && (blanks > 0 || index > 0))?,
                false => cx.out.write(field)?,
            }
            let Some(next) = rest.get(field.len() + 1..) else { break };
            cx.out.write_byte(self.delimiter.unwrap_or(b' '))?;
            rest = next;
        }
        Ok(())
    }

    fn field(&mut self, cx: &mut Context, field: &[u8], keeps_width: bool) -> Result<()> {
        let Layout { before, after, suffix, padding } = self.layout;
        let field = field.strip_suffix(suffix).filter(|number| !number.is_empty()).unwrap_or(field);
        let number = field.trim_ascii_start();
        if self.warns && convert::may_lose_digits(number) {
            cx.warn(error!("large input value {}: possible precision loss", value(number)));
        }
        let error = match self.converter.convert(number) {
            Ok(mut text) => {
                let padding =
                    padding.unwrap_or(Spec { width: if keeps_width { field.len() } else { 0 }, ..Spec::default() });
                let charset = cx.charset();
                text.extend_from_slice(suffix);
                return cx.out.append(|out| {
                    push_plain(out, before);
                    padding.text(out, &text, charset);
                    push_plain(out, after);
                });
            }
            Err(error) => error,
        };
        self.has_met_invalid = true;
        match self.on_invalid {
            OnInvalid::Abort => return Err(error.status(Status::TROUBLE)),
            OnInvalid::Fail | OnInvalid::Warn => cx.warn(error),
            OnInvalid::Ignore => {}
        }
        cx.out.write(field)
    }
}

/// Where the first `%` that is not doubled is.
fn directive(format: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'%', &format[at..])?;
        if format.get(at + 1) != Some(&b'%') {
            return Some(at);
        }
        at += 2;
    }
}

/// Appends a part of the format that holds no directive.
fn push_plain(out: &mut Vec<u8>, mut text: &[u8]) {
    while let [b'%', byte, rest @ ..] | [byte, rest @ ..] = text {
        out.push(*byte);
        text = rest;
    }
}
