//! `uuidgen`: make a UUID (RFC 4122).

use sha1::{Digest, Sha1};

use crate::prelude::*;
use crate::sys::{self, Timestamp};

options! {
    Opt:
    Random("-r --random", "a random one, as is usual"),
    Time("-t --time", "one that holds the time"),
    Md5("-m --md5", "the MD5 hash of a name"),
    Sha1("-s --sha1", "the SHA-1 hash of a name"),
    Namespace("-n --namespace=UUID", "the name's namespace, which may be @dns, @url, @oid or @x500"),
    Name("-N --name=NAME", "the name"),
    Hex("-x --hex", "the name is in hexadecimal"),
}

pub static APPLET: Applet = Applet {
    names: &["uuidgen"],
    about: "Print a new UUID",
    usage: "[OPTION]...",
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let kind = args.last_key(&[Opt::Random, Opt::Time, Opt::Md5, Opt::Sha1]);
    let is_hashed = matches!(kind, Some(Opt::Md5 | Opt::Sha1));
    let named = match (args.value(Opt::Namespace), args.value(Opt::Name)) {
        (Some(namespace), Some(name)) if is_hashed => qualified_name(namespace, name, args.has(Opt::Hex))?,
        (None, None) if !is_hashed => Vec::new(),
        _ => fail_usage!("--namespace, --name and one of --md5 and --sha1 need each other"),
    };
    let mut bytes = [0; 16];
    sys::fill_random(&mut bytes);
    let version = match kind {
        Some(Opt::Md5) => {
            bytes.copy_from_slice(&crate::hash::md5::digest(&mut Input::from_bytes(named, b"name"))?);
            3
        }
        Some(Opt::Sha1) => {
            bytes.copy_from_slice(&Sha1::digest(&named)[..16]);
            5
        }
        Some(Opt::Time) => {
            stamp(&mut bytes);
            1
        }
        _ => 4,
    };
    bytes[6] = bytes[6] & 0x0f | version << 4;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    for (at, byte) in bytes.iter().enumerate() {
        write!(cx.out, "{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" })?;
    }
    cx.out.write_byte(b'\n').map(|()| Status::SUCCESS)
}

/// The rest stays random, and is marked as no network card's address.
fn stamp(bytes: &mut [u8; 16]) {
    const SECONDS_FROM_1582: i64 = 12_219_292_800;
    let now = Timestamp::now();
    let [a, b, c, d, e, f, g, h] =
        ((now.seconds + SECONDS_FROM_1582) * 10_000_000 + i64::from(now.nanos / 100)).to_be_bytes();
    bytes[..8].copy_from_slice(&[e, f, g, h, c, d, a, b]);
    bytes[10] |= 1;
}

fn qualified_name(namespace: &[u8], name: &[u8], is_hex: bool) -> Result<Vec<u8>> {
    let well_known = |digit: u8| [b"6ba7b81", &[digit][..], b"9dad11d180b400c04fd430c8"].concat();
    let digits = match namespace {
        b"@dns" => well_known(b'0'),
        b"@url" => well_known(b'1'),
        b"@oid" => well_known(b'2'),
        b"@x500" => well_known(b'4'),
        _ => namespace.iter().copied().filter(|&byte| byte != b'-').collect(),
    };
    let Some(namespace) = from_hex(&digits).filter(|bytes| bytes.len() == 16) else {
        fail_usage!("invalid uuid for namespace: {}", value(namespace));
    };
    let Some(name) = (if is_hex { from_hex(name) } else { Some(name.to_vec()) }) else {
        fail_usage!("not a valid hex string")
    };
    Ok([namespace, name].concat())
}

fn from_hex(text: &[u8]) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    text.chunks(2).map(|pair| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8)).collect()
}
