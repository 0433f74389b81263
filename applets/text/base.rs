//! `base64` and `base32`: write bytes as text, and read them back.

use super::arguments::integer;
use crate::context::or_stdin;
use crate::prelude::*;
use crate::text::base::{self, Base, Decoder};
use crate::text::number::to_count;

options! {
    Opt:
    Decode("-d --decode", "turn the text back into bytes"),
    IgnoreGarbage("-i --ignore-garbage", "when decoding, skip characters that are not in the alphabet"),
    Wrap("-w --wrap=COLUMNS", "make lines this long instead of 76; 0 makes one, with no newline"),
}

pub static BASE64: Applet = Applet {
    names: &["base64"],
    about: "Encode or decode base64",
    usage: "[OPTION]... [FILE]",
    ..applet!(|cx, args| run(cx, &args, &base::BASE64))
};

pub static BASE32: Applet = Applet {
    names: &["base32"],
    about: "Encode or decode base32",
    usage: BASE64.usage,
    ..applet!(|cx, args| run(cx, &args, &base::BASE32))
};

/// How much is encoded at a time: whole groups, whose text stays in the fastest cache.
const BATCH: usize = 15 << 9;

fn run(cx: &mut Context, args: &Args<Opt>, base: &'static Base) -> Result<Status> {
    let width = args.value(Opt::Wrap).map_or(Ok(76), |text| integer(text, "wrap size", 0..=i64::MAX))?;
    let width = to_count(width as u64);
    let mut input = cx.open(or_stdin(args.operands_between(0, 1)?)[0])?;
    match args.has(Opt::Decode) {
        true => decode(&mut input, &mut cx.out, Decoder::new(base, args.has(Opt::IgnoreGarbage)))?,
        false => encode(&mut input, &mut cx.out, base, width)?,
    }
    Ok(Status::SUCCESS)
}

fn encode(input: &mut Input, out: &mut Output, base: &Base, width: usize) -> Result<()> {
    let (mut text, mut column) = (Vec::new(), 0);
    while let available @ 1.. = input.peek(base.group_bytes)?.len() {
        let whole = available - available % base.group_bytes;
        let bytes = input.consume(if whole == 0 { available } else { whole.min(BATCH) });
        out.append(|out| {
            if width == 0 {
                return base.encode(bytes, out);
            }
            text.clear();
            base.encode(bytes, &mut text);
            let mut rest = &text[..];
            while let Some(line) = rest.split_off(..width - column) {
                out.extend_from_slice(line);
                crate::vector::short::push_byte(out, b'\n');
                column = 0;
            }
            out.extend_from_slice(rest);
            column += rest.len();
        })?;
    }
    if column > 0 { out.write_byte(b'\n') } else { Ok(()) }
}

fn decode(input: &mut Input, out: &mut Output, mut decoder: Decoder) -> Result<()> {
    let invalid = |hint: &str| Err(error!("invalid input").hint(hint));
    while let Some(text) = input.next_chunk()? {
        match out.append(|out| decoder.decode(text, out))? {
            Ok(()) => {}
            Err(b'\r') => return invalid("its lines end in carriage returns, as on Windows. Add -i to skip them"),
            Err(b'-' | b'_') => return invalid("if this is the alphabet for URLs, first pass it through: tr _- /+"),
            Err(byte) => {
                return invalid(&format!("{} does not belong there. -i skips stray characters", value(&[byte])));
            }
        }
    }
    if decoder.is_complete() { Ok(()) } else { invalid("it is cut short, or lacks the = signs that pad its end") }
}
