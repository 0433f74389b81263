//! DHCP's options as text. What a server sends becomes a script's variable only if it has the form that its code
//! promises, so it never holds a quote, a line break or anything else that a shell would act on.

use std::net::{IpAddr, Ipv4Addr};

use super::super::prefix::{self, Prefix};
use super::packet::{Reply, code};
use crate::prelude::*;
use crate::text::{number, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Address,
    Addresses,
    /// Of this many bytes.
    Number(usize),
    Offset,
    /// Host or domain names, with spaces between them.
    Names,
    /// Names in DNS's own encoding (RFC 3397).
    EncodedNames,
    /// A path or the like.
    Word,
    /// Prefixes with their gateways (RFC 3442).
    Routes,
}

/// Each with the name that busybox's scripts know it by.
const KNOWN: &[(u8, &str, Form)] = &[
    (code::MASK, "subnet", Form::Address),
    (2, "timezone", Form::Offset),
    (3, "router", Form::Addresses),
    (6, "dns", Form::Addresses),
    (7, "logsrv", Form::Addresses),
    (code::HOST_NAME, "hostname", Form::Names),
    (15, "domain", Form::Names),
    (17, "rootpath", Form::Word),
    (23, "ipttl", Form::Number(1)),
    (26, "mtu", Form::Number(2)),
    (28, "broadcast", Form::Address),
    (40, "nisdomain", Form::Names),
    (41, "nissrv", Form::Addresses),
    (42, "ntpsrv", Form::Addresses),
    (44, "wins", Form::Addresses),
    (code::LEASE, "lease", Form::Number(4)),
    (code::SERVER, "serverid", Form::Address),
    (code::VENDOR, "vendor", Form::Word),
    (66, "tftp", Form::Word),
    (67, "bootfile", Form::Word),
    (100, "tzstr", Form::Word),
    (101, "tzdbstr", Form::Word),
    (119, "search", Form::EncodedNames),
    (121, "staticroutes", Form::Routes),
    (249, "msstaticroutes", Form::Routes),
    (252, "wpad", Form::Word),
];
const FROM_HEADER: [&str; 5] = ["ip", "siaddr", "sname", "boot_file", "mask"];
const LONGEST_NAME: usize = 255;

/// Whether a reply could set this variable, which a script must then not inherit from elsewhere.
pub fn is_variable(name: &[u8]) -> bool {
    KNOWN.iter().map(|known| known.1).chain(FROM_HEADER).any(|known| known.as_bytes() == name)
}

/// `NAME=value` entries. An option that has no name here is `optCODE`, in hexadecimal.
pub fn variables(reply: &Reply) -> Vec<String> {
    let mask = reply.number(code::MASK).and_then(|mask| prefix::mask_length(mask.into()));
    let from_header = [
        Some(reply.address.to_string()),
        (!reply.boot_server.is_unspecified()).then(|| reply.boot_server.to_string()),
        show(Form::Names, &reply.server_name),
        show(Form::Word, &reply.boot_file),
        Some(mask.unwrap_or(prefix::class_length(reply.address)).to_string()),
    ];
    let named = FROM_HEADER.iter().zip(from_header);
    let mut entries: Vec<String> = named.filter_map(|(name, text)| Some(format!("{name}={}", text?))).collect();
    for (code, value) in &reply.options {
        entries.extend(match KNOWN.iter().find(|known| known.0 == *code) {
            Some(&(_, name, form)) => show(form, value).map(|text| format!("{name}={text}")),
            None => Some(format!("opt{code}={}", prefix::show_hardware_address(value).replace(':', ""))),
        });
    }
    entries
}

fn show(form: Form, value: &[u8]) -> Option<String> {
    let words: Vec<String> = match form {
        Form::Address => vec![Ipv4Addr::from(<[u8; 4]>::try_from(value).ok()?).to_string()],
        Form::Addresses => value.as_chunks::<4>().0.iter().map(|bytes| Ipv4Addr::from(*bytes).to_string()).collect(),
        Form::Number(size) if value.len() != size => return None,
        Form::Number(_) => vec![value.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)).to_string()],
        Form::Offset => vec![i32::from_be_bytes(value.try_into().ok()?).to_string()],
        Form::Names => value.split(|&byte| byte == b' ').map(|name| checked(name, b"._-")).collect::<Option<_>>()?,
        Form::Word => vec![checked(value, b"._-/:,+=@%")?],
        Form::EncodedNames => decode_names(value)?,
        Form::Routes => decode_routes(value)?,
    };
    (!words.is_empty()).then(|| words.join(" "))
}

/// The word, if it holds only letters, digits and `others`, and could not be taken for an option.
fn checked(word: &[u8], others: &[u8]) -> Option<String> {
    let word = word.strip_suffix(b"\0").unwrap_or(word);
    let is_plain = word.iter().all(|byte| byte.is_ascii_alphanumeric() || others.contains(byte));
    (is_plain && word.first().is_some_and(|&first| first != b'-')).then(|| visible(word).to_string())
}

fn decode_names(value: &[u8]) -> Option<Vec<String>> {
    let (mut names, mut start) = (Vec::new(), 0);
    while start < value.len() {
        let (mut name, mut at, mut end) = (Vec::new(), start, None);
        loop {
            match usize::from(*value.get(at)?) {
                0 => break,
                // A pointer to an earlier label. Each turn goes back or makes the name longer, so this ends.
                high @ 0xc0.. => {
                    end.get_or_insert(at + 2);
                    at = Some((high & 0x3f) << 8 | usize::from(*value.get(at + 1)?)).filter(|&target| target < at)?;
                }
                _ if name.len() > LONGEST_NAME => return None,
                length => {
                    name.extend_from_slice(value.get(at + 1..at + 1 + length)?);
                    name.push(b'.');
                    at += 1 + length;
                }
            }
        }
        name.pop();
        names.push(checked(&name, b"._-")?);
        start = end.unwrap_or(at + 1);
    }
    Some(names)
}

fn decode_routes(mut value: &[u8]) -> Option<Vec<String>> {
    let mut routes = Vec::new();
    while let Some(&length @ ..=32) = value.split_off_first() {
        let (given, mut network) = (value.split_off(..usize::from(length).div_ceil(8))?, [0; 4]);
        network[..given.len()].copy_from_slice(given);
        let gateway = prefix::from_octets(value.split_off(..4)?)?;
        routes.push(format!("{} {gateway}", Prefix { address: network.into(), length }));
    }
    Some(routes)
}

/// From an option's name or number.
pub fn parse_code(text: &[u8]) -> Result<u8> {
    let named = KNOWN.iter().find(|known| known.1.as_bytes().eq_ignore_ascii_case(text)).map(|known| known.0);
    let numbered = || number::with_radix_prefix(text).filter(|code| (1..255).contains(code)).map(|code| code as u8);
    named.or_else(numbered).ok_or_else(|| {
        let names: Vec<&str> = KNOWN.iter().map(|known| known.1).collect();
        error!("unknown option {}", quoted(text)).hint(format_args!("give a number, or one of: {}", names.join(" ")))
    })
}

/// From `NAME:VALUE`, or `NUMBER:HEX` or `NUMBER:"TEXT"`.
pub fn parse_option(text: &[u8]) -> Result<(u8, Vec<u8>)> {
    let invalid = || error!("invalid option to send: {}", quoted(text)).hint("write NAME:VALUE or NUMBER:HEX");
    let (name, value) = split_once(text, b':').ok_or_else(invalid)?;
    let code = parse_code(name)?;
    let form = KNOWN.iter().find(|known| known.1.as_bytes().eq_ignore_ascii_case(name)).map(|known| known.2);
    let address = |text| prefix::parse_address(text).filter(IpAddr::is_ipv4).map(prefix::octets);
    let bytes = match (form, value) {
        (Some(Form::Names | Form::Word), text) | (None, [b'"', text @ .., b'"'] | [b'\'', text @ .., b'\'']) => {
            Some(text.to_vec())
        }
        (None, digits) if digits.len() % 2 == 0 => {
            prefix::parse_hardware_address(&digits.chunks(2).collect::<Vec<_>>().join(&b':'))
        }
        (Some(Form::Address | Form::Addresses), list) => {
            list.split(|byte| b" ,".contains(byte)).map(address).collect::<Option<Vec<_>>>().map(|all| all.concat())
        }
        (Some(Form::Number(size)), digits) => number::digits(digits)
            .filter(|number| number >> (8 * size) == 0)
            .map(|number| number.to_be_bytes()[8 - size..].to_vec()),
        _ => None,
    };
    Ok((code, bytes.filter(|bytes| (1..=LONGEST_NAME).contains(&bytes.len())).ok_or_else(invalid)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_a_shell_would_act_on_is_dropped() {
        for text in ["a;b", "$(a)", "a\nb", "`a`", "a'b", "a\"b", "a*", "-a", "a\\b", "a|b", "", "é"] {
            assert_eq!([Form::Names, Form::Word].map(|form| show(form, text.as_bytes())), [None, None], "{text}");
        }
        assert_eq!(show(Form::Names, b"a.test b-c.test\0").as_deref(), Some("a.test b-c.test"));
        assert_eq!(show(Form::Word, b"a b"), None);
    }

    #[test]
    fn encoded_names_may_point_back_but_never_loop() {
        assert_eq!(show(Form::EncodedNames, b"\x01a\x04test\0\x01b\xc0\x02").as_deref(), Some("a.test b.test"));
        assert_eq!(show(Form::EncodedNames, b"\x01a\xc0\x00"), None);
        assert_eq!(show(Form::EncodedNames, b"\x02a;\0"), None);
    }

    #[test]
    fn routes_leave_out_the_zeros_of_their_networks() {
        let shown = show(Form::Routes, &[16, 10, 9, 10, 0, 0, 1, 0, 10, 0, 0, 2]);
        assert_eq!(shown.as_deref(), Some("10.9.0.0/16 10.0.0.1 0.0.0.0/0 10.0.0.2"));
    }
}
