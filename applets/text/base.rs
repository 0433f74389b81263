//! `base64` and `base32`: write bytes as text, and read them back.

use super::arguments::integer;
use crate::context::or_stdin;
use crate::prelude::*;
use crate::text::base::{self, Base, Decoder};
use crate::text::number::to_count;

pub const DECODE: Row = Row::new("-d --decode", "turn the text back into bytes");
pub const IGNORE_GARBAGE: Row =
    Row::new("-i --ignore-garbage", "when decoding, skip characters that are not in the alphabet");
pub const WRAP: Row = Row::new("-w --wrap=COLUMNS", "make lines this long instead of 76; 0 makes one, with no newline");

options! {
    Opt:
    Decode(DECODE),
    IgnoreGarbage(IGNORE_GARBAGE),
    Wrap(WRAP),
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
    let width = wrap_width(args.value(Opt::Wrap))?;
    let mut input = cx.open(or_stdin(args.operands_between(0, 1)?)[0])?;
    match args.has(Opt::Decode) {
        true => decode(&mut input, &mut cx.out, Decoder::new(base, args.has(Opt::IgnoreGarbage)), |_| {})?,
        false => encode(&mut input, &mut cx.out, base.group_bytes, width, &|bytes, text| {
            base.encode(bytes, text);
            Ok(())
        })?,
    }
    Ok(Status::SUCCESS)
}

pub fn wrap_width(given: Option<&[u8]>) -> Result<usize> {
    given.map_or(Ok(76), |text| integer(text, "wrap size", 0..=i64::MAX)).map(|width| to_count(width as u64))
}

/// Appends the text for some bytes, which are whole groups until the input ends.
type Encode<'a> = &'a dyn Fn(&mut [u8], &mut Vec<u8>) -> Result<()>;

pub fn encode(input: &mut Input, out: &mut Output, group_bytes: usize, width: usize, encode: Encode) -> Result<()> {
    let (mut text, mut column) = (Vec::new(), 0);
    while let available @ 1.. = input.peek(group_bytes)?.len() {
        let whole = available - available % group_bytes;
        let bytes = input.consume(if whole == 0 { available } else { whole.min(BATCH) });
        out.append(|out| {
            if width == 0 {
                return encode(bytes, out);
            }
            text.clear();
            encode(bytes, &mut text)?;
            let mut rest = &text[..];
            while let Some(line) = rest.split_off(..width - column) {
                out.extend_from_slice(line);
                crate::vector::short::push_byte(out, b'\n');
                column = 0;
            }
            out.extend_from_slice(rest);
            column += rest.len();
            Ok(())
        })??;
    }
    if column > 0 { out.write_byte(b'\n') } else { Ok(()) }
}

/// `adjust` gets the bytes before they go out.
pub fn decode(input: &mut Input, out: &mut Output, mut decoder: Decoder, adjust: fn(&mut [u8])) -> Result<()> {
    let invalid = |hint: &str| Err(error!("invalid input").hint(hint));
    while let Some(text) = input.next_chunk()? {
        let outcome = out.append(|out| {
            let start = out.len();
            let outcome = decoder.decode(text, out);
            adjust(&mut out[start..]);
            outcome
        });
        match outcome? {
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
