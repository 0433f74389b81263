//! `basenc`: write bytes as text in one of several encodings, and read them back.

use super::base::{decode, encode, wrap_width};
use crate::context::or_stdin;
use crate::prelude::*;
use crate::text::base::{self, Base, Decoder};

options! {
    Opt:
    Base64("--base64", "use base64"),
    Base64Url("--base64url", "use base64 with - and _, for names and URLs"),
    Base32("--base32", "use base32"),
    Base32Hex("--base32hex", "use base32 with the digits first"),
    Base16("--base16", "use hexadecimal"),
    HighBitFirst("--base2msbf", "use bits, the highest first"),
    LowBitFirst("--base2lsbf", "use bits, the lowest first"),
    Z85("--z85", "use ZeroMQ's base85, which takes four bytes at a time"),
    Decode(super::base::DECODE),
    IgnoreGarbage(super::base::IGNORE_GARBAGE),
    Wrap(super::base::WRAP),
}

pub static APPLET: Applet = Applet {
    names: &["basenc"],
    about: "Encode or decode base64, base32, hexadecimal, bits or Z85",
    usage: "ENCODING [OPTION]... [FILE]",
    ..applet!(main)
};

static BASE64_URL: Base = Base::new(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", 3);
static BASE32_HEX: Base = Base::new(b"0123456789ABCDEFGHIJKLMNOPQRSTUV", 5);
static BASE16: Base = Base::new(b"0123456789ABCDEF", 1);
static BASE2: Base = Base::new(b"01", 1);
const Z85: &[u8; 85] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";

/// Each with its base, if that is a power of two, and what is done to the bytes to make them fit it.
type Encoding = (Option<&'static Base>, fn(&mut [u8]));

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let reverse_bits = |bytes: &mut [u8]| bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    let encodings: [(Opt, Encoding); 8] = [
        (Opt::Base64, (Some(&base::BASE64), |_| {})),
        (Opt::Base64Url, (Some(&BASE64_URL), |_| {})),
        (Opt::Base32, (Some(&base::BASE32), |_| {})),
        (Opt::Base32Hex, (Some(&BASE32_HEX), |_| {})),
        (Opt::Base16, (Some(&BASE16), |_| {})),
        (Opt::HighBitFirst, (Some(&BASE2), |_| {})),
        (Opt::LowBitFirst, (Some(&BASE2), reverse_bits)),
        (Opt::Z85, (None, |_| {})),
    ];
    let width = wrap_width(args.value(Opt::Wrap))?;
    let Some((base, adjust)) = args.pick(&encodings) else { fail_usage!("missing encoding type") };
    let (input, out) = (&mut cx.open(or_stdin(args.operands_between(0, 1)?)[0])?, &mut cx.out);
    let skips_garbage = args.has(Opt::IgnoreGarbage);
    match (base, args.has(Opt::Decode)) {
        (Some(base), true) => decode(input, out, Decoder::new(base, skips_garbage), adjust)?,
        (Some(base), false) => encode(input, out, base.group_bytes, width, &|bytes, text| {
            adjust(bytes);
            base.encode(bytes, text);
            Ok(())
        })?,
        (None, true) => decode_z85(input, out, skips_garbage)?,
        (None, false) => encode(input, out, 4, width, &encode_z85)?,
    }
    Ok(Status::SUCCESS)
}

fn encode_z85(bytes: &mut [u8], text: &mut Vec<u8>) -> Result<()> {
    let (groups, []) = bytes.as_chunks() else { fail!("invalid input (length must be multiple of 4 characters)") };
    for &group in groups {
        text.extend((0..5).rev().map(|power| Z85[(u32::from_be_bytes(group) / 85_u32.pow(power) % 85) as usize]));
    }
    Ok(())
}

fn decode_z85(input: &mut Input, out: &mut Output, skips_garbage: bool) -> Result<()> {
    let (mut group, mut digits) = (0, 0);
    while let Some(text) = input.next_chunk()? {
        for &byte in &*text {
            match memchr::memchr(byte, Z85) {
                Some(digit) => group = 85 * group + digit as u64,
                None if byte == b'\n' || skips_garbage => continue,
                None => fail!("invalid input"),
            }
            digits = (digits + 1) % 5;
            if digits == 0 {
                let word = u32::try_from(std::mem::take(&mut group)).map_err(|_| error!("invalid input"))?;
                out.write(&word.to_be_bytes())?;
            }
        }
    }
    if digits == 0 { Ok(()) } else { fail!("invalid input") }
}
