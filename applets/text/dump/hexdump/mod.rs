//! `hexdump`: show bytes in a format.

mod colour;
mod format;

use super::source::Source;
use crate::prelude::*;
use crate::text::number;
use format::Format;

options! {
    pub Opt:
    OneByteOctal("-b --one-byte-octal", "show bytes in octal"),
    OneByteChar("-c --one-byte-char", "show bytes as characters"),
    Canonical("-C --canonical", "show bytes in hexadecimal, and as text"),
    TwoBytesDecimal("-d --two-bytes-decimal", "show pairs in decimal"),
    TwoBytesOctal("-o --two-bytes-octal", "show pairs in octal"),
    TwoBytesHex("-x --two-bytes-hex", "show pairs in hexadecimal"),
    Format("-e --format=FORMAT", "show each block in FORMAT; may be repeated"),
    FormatFile("-f --format-file=FILE", "take a format from each line of FILE"),
    Color("-L --color[=WHEN]", "obey _L[...] in formats: auto, always or never"),
    Length("-n --length=SIZE", "show at most SIZE bytes"),
    Skip("-s --skip=SIZE", "skip SIZE bytes first"),
    NoSqueezing("-v --no-squeezing", "show repeated blocks instead of *"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["hexdump", "hd"],
    about: "Show the bytes of files in hexadecimal or in another format; hd is hexdump -C",
    usage: "[OPTION]... [FILE]...",
    notes: "A FORMAT is a row of [COUNT][/SIZE] \"TEXT\", where TEXT has printf's conversions and also:\n  \
            %_ad, %_ao, %_ax  the offset; with %_A, printed once at the end\n  \
            %_c, %_p, %_u     a character, with the unprintable ones as escapes, dots or names",
    like: "util-linux 2.38",
    ..applet!(main)
};

const CANONICAL: &str = r#""%08.8_Ax\n"
"%08.8_ax  " 8/1 "%02x " "  " 8/1 "%02x "
"  |" 16/1 "%_p" "|\n""#;

/// A format for each line.
fn preset(body: &str) -> Vec<u8> {
    format!("\"%07.7_Ax\\n\"\n\"%07.7_ax \" {body} \"\\n\"").into_bytes()
}

fn formats(cx: &Context, args: &Args<Opt>) -> Result<Vec<Format>> {
    let has_colour = match args.get(Opt::Color).filter(|given| given.argument.is_some()) {
        Some(given) => given.choose(&[("auto", None), ("always", Some(true)), ("never", Some(false))])?,
        None => None,
    };
    let has_colour = has_colour.unwrap_or_else(|| cx.out.is_terminal());
    let mut texts = Vec::new();
    let mut add_lines = |text: &[u8]| {
        let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        texts.extend(lines.filter(|line| !matches!(line, [] | [b'#', ..])).map(<[u8]>::to_vec));
    };
    add_lines(if cx.name == "hd" { CANONICAL.as_bytes() } else { b"" });
    for given in args.options() {
        add_lines(&match given.key {
            Opt::OneByteOctal => preset(r#"16/1 "%03o ""#),
            Opt::OneByteChar => preset(r#"16/1 "%3_c ""#),
            Opt::TwoBytesDecimal => preset(r#"8/2 "  %05u ""#),
            Opt::TwoBytesOctal => preset(r#"8/2 " %06o ""#),
            Opt::TwoBytesHex => preset(r#"8/2 "   %04x ""#),
            Opt::Canonical => CANONICAL.into(),
            Opt::Format => format::on_one_line(given.value()),
            Opt::FormatFile => cx.open(given.value())?.read_to_end()?,
            _ => continue,
        });
    }
    if texts.is_empty() {
        texts = preset(r#"8/2 "%04x ""#).split(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
    }
    texts.iter().map(|text| Format::parse(text, has_colour)).collect()
}

fn size(args: &Args<Opt>, key: Opt, what: &str) -> Result<Option<u64>> {
    let parse = |text| {
        let size = number::leading_c_number(text).and_then(|(count, suffix)| count.checked_mul(number::unit(suffix)?));
        size.ok_or_else(|| error!("failed to parse {what}: {}", value(text)))
    };
    args.value(key).map(parse).transpose()
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut formats = formats(cx, &args)?;
    let block_size = formats.iter().map(Format::size).max().unwrap_or(0);
    formats.iter_mut().for_each(|format| format.stretch_to(block_size));
    let (mut source, skipped) =
        (Source::new(args.operands(), size(&args, Opt::Length, "length")?), size(&args, Opt::Skip, "offset")?);
    if source.input(cx).is_none() {
        fail!("all input file arguments failed");
    }
    let (mut offset, squeezes) = (source.skip(cx, skipped.unwrap_or(0)), !args.has(Opt::NoSqueezing));
    let (mut block, mut previous, mut is_repeating) = (Vec::new(), Vec::new(), false);
    while source.read(cx, &mut block, block_size) {
        let was_repeating = std::mem::replace(&mut is_repeating, squeezes && block == previous);
        if !is_repeating {
            cx.out.append(|out| formats.iter().for_each(|format| format.push_block(out, &block, offset)))?;
        } else if !was_repeating {
            cx.out.write(b"*\n")?;
        }
        offset += block.len() as u64;
        std::mem::swap(&mut block, &mut previous);
    }
    if offset > 0 {
        cx.out.append(|out| formats.iter().rev().any(|format| format.push_end(out, offset)))?;
    }
    Ok(cx.status())
}
