//! Text: its encoding and line ends, and the scripts and markup that it may be.

use super::{Kind, Sample};
use crate::text::quote::visible;
use crate::text::{BOM, path, utf8};

/// How much of a text tells its encoding and its line ends.
const TELLING_SIZE: usize = 64 << 10;
const LONG_LINE: usize = 300;
const NEXT_LINE: char = '\u{85}';
const PLAIN: &str = "text/plain";
const SHELL: &str = "text/x-shellscript";

/// Each interpreter's name without its version, what its scripts are called, and their media type.
const INTERPRETERS: [(&str, &str, &str); 16] = [
    ("sh", "POSIX shell script", SHELL),
    ("bash", "Bourne-Again shell script", SHELL),
    ("ash", "Neil Brown's ash script", SHELL),
    ("zsh", "Paul Falstad's zsh script", SHELL),
    ("ksh", "Korn shell script", SHELL),
    ("csh", "C shell script", SHELL),
    ("tcsh", "Tenex C shell script", SHELL),
    ("python", "Python script", "text/x-script.python"),
    ("perl", "Perl script", "text/x-perl"),
    ("ruby", "Ruby script", "text/x-ruby"),
    ("node", "Node.js script", "application/javascript"),
    ("nodejs", "Node.js script", "application/javascript"),
    ("lua", "Lua script", "text/x-lua"),
    ("php", "PHP script", "text/x-php"),
    ("awk", "awk script", "text/x-awk"),
    ("gawk", "GNU awk script", "text/x-gawk"),
];

/// Texts whose first line says all that is told of them.
const ARMOURED: [(&str, &str, &str); 6] = [
    ("CERTIFICATE-", "PEM certificate", PLAIN),
    ("CERTIFICATE REQ", "PEM certificate request", PLAIN),
    ("RSA PRIVATE", "PEM RSA private key", PLAIN),
    ("EC PRIVATE", "PEM EC private key", PLAIN),
    ("OPENSSH PRIVATE", "OpenSSH private key", PLAIN),
    ("PGP PUBLIC KEY", "PGP public key block", "application/pgp-keys"),
];

pub struct Text {
    pub encoding: &'static str,
    description: &'static str,
    /// Without any byte order mark.
    content: String,
    is_cut: bool,
}

fn is_text(c: char) -> bool {
    !c.is_ascii_control() || matches!(c, '\x07'..='\r' | '\x1a' | '\x1b')
}

impl Text {
    pub fn decode(start: &[u8]) -> Option<Text> {
        let bytes = &start[..start.len().min(TELLING_SIZE)];
        let wide = |order: fn([u8; 2]) -> u16| {
            let units = bytes[2..].as_chunks().0.iter().map(|&unit| order(unit));
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        };
        // The last character may have been cut in two.
        let whole = if start.len() > bytes.len() { &start[..utf8::boundary(start, bytes.len())] } else { bytes };
        let (encoding, description, content): (_, _, String) = match (bytes, str::from_utf8(whole)) {
            ([0xff, 0xfe, 0, 0, ..], _) => ("utf-32le", "Unicode text, UTF-32, little-endian", String::new()),
            ([0, 0, 0xfe, 0xff, ..], _) => ("utf-32be", "Unicode text, UTF-32, big-endian", String::new()),
            ([0xff, 0xfe, ..], _) => ("utf-16le", "Unicode text, UTF-16, little-endian text", wide(u16::from_le_bytes)),
            ([0xfe, 0xff, ..], _) => ("utf-16be", "Unicode text, UTF-16, big-endian text", wide(u16::from_be_bytes)),
            (_, Ok(text)) if bytes.len() > BOM.len() && bytes.starts_with(BOM) => {
                ("utf-8", "Unicode text, UTF-8 (with BOM) text", text[BOM.len()..].into())
            }
            (_, Ok(text)) if !text.is_ascii() => ("utf-8", "Unicode text, UTF-8 text", text.into()),
            _ => {
                let (encoding, description) = match bytes.iter().filter(|&&byte| byte >= 0x80 && byte != 0x85).min() {
                    None => ("us-ascii", "ASCII text"),
                    Some(0xa0..) => ("iso-8859-1", "ISO-8859 text"),
                    Some(_) => ("unknown-8bit", "Non-ISO extended-ASCII text"),
                };
                (encoding, description, bytes.iter().map(|&byte| char::from(byte)).collect())
            }
        };
        content.chars().all(is_text).then_some(Text {
            encoding,
            description,
            content,
            is_cut: start.len() > bytes.len(),
        })
    }

    /// What follows the encoding in a description.
    fn remarks(&self) -> String {
        if self.encoding.starts_with("utf-32") {
            return String::new();
        }
        let (mut counts, mut length, mut longest, mut previous) = ([0_usize; 4], 0, 0, '\0');
        let [pairs, returns, newlines, next_lines] = &mut counts;
        for c in self.content.chars() {
            match (std::mem::replace(&mut previous, c), c) {
                ('\r', '\n') => (*pairs, *returns) = (*pairs + 1, *returns - 1),
                (_, '\n') => *newlines += 1,
                (_, '\r') => *returns += 1,
                (_, NEXT_LINE) => *next_lines += 1,
                _ => {}
            }
            length = if matches!(c, '\n' | '\r' | NEXT_LINE) { 0 } else { length + 1 };
            longest = longest.max(length);
        }
        // A text that was cut may have been cut between the two.
        if previous == '\r' && self.is_cut {
            *returns -= 1;
        }
        let ends: Vec<&str> =
            ["CRLF", "CR", "LF", "NEL"].into_iter().zip(counts).filter(|end| end.1 > 0).map(|end| end.0).collect();
        let mut text = if longest > LONG_LINE { format!(", with very long lines ({longest})") } else { String::new() };
        if ends != ["LF"] {
            text += &format!(", with {} line terminators", if ends.is_empty() { "no".into() } else { ends.join(", ") });
        }
        for (c, remark) in [('\x1b', ", with escape sequences"), ('\x08', ", with overstriking")] {
            text += if self.content.contains(c) { remark } else { "" };
        }
        text
    }
}

pub fn identify(sample: &Sample, text: Option<&Text>) -> Option<Kind> {
    let Some(text) = text else {
        return script(sample.start).map(|Kind(name, media_type)| Kind(name + " executable (binary data)", media_type));
    };
    let (content, encoding, remarks) = (text.content.as_bytes(), text.description, text.remarks());
    if let Some(Kind(name, media_type)) = script(content) {
        let description = match &name[..] {
            "Perl script" => format!("{name} text executable"),
            "Node.js script" => format!("{name} executable, {encoding}{remarks}"),
            _ => format!("{name}, {encoding} executable{remarks}"),
        };
        return Some(Kind(description, media_type));
    }
    if let Some((name, media_type)) = data_format(sample.start) {
        return Some(Kind(name.into(), media_type));
    }
    Some(match language(content) {
        Some((name, media_type)) => Kind(format!("{name}, {encoding}{remarks}"), media_type),
        None => Kind(format!("{encoding}{remarks}"), PLAIN),
    })
}

fn script(start: &[u8]) -> Option<Kind> {
    let line = start.strip_prefix(b"#!")?.split(|byte| matches!(byte, b'\n' | b'\r' | 0)).next()?.trim_ascii();
    let by_env = line.strip_prefix(b"/usr/bin/env ").map(<[u8]>::trim_ascii_start);
    let command = by_env.or(Some(line).filter(|line| line.starts_with(b"/")))?;
    let program = path::base(command.split(u8::is_ascii_whitespace).next()?);
    let program = &program[..program.iter().rposition(u8::is_ascii_alphabetic)? + 1];
    let known =
        INTERPRETERS.iter().find(|known| known.0.as_bytes() == program && !(by_env.is_some() && program == b"sh"));
    Some(
        known.map_or_else(
            || Kind(format!("a {} script", visible(command)), PLAIN),
            |known| Kind(known.1.into(), known.2),
        ),
    )
}

fn holds(text: &[u8], part: &str) -> bool {
    memchr::memmem::find(text, part.as_bytes()).is_some()
}

/// Formats whose descriptions leave the encoding out.
fn data_format(text: &[u8]) -> Option<(&'static str, &'static str)> {
    let head = &text[..text.len().min(4096)];
    Some(match text.trim_ascii_start() {
        [b'{' | b'[', ..] if is_json(text) => ("JSON text data", "application/json"),
        _ if (text.starts_with(b"<?xml") || text.starts_with(b"<svg")) && holds(head, "<svg") => {
            ("SVG Scalable Vector Graphics image", "image/svg+xml")
        }
        _ if is_csv(text) => ("CSV text", "text/csv"),
        _ => {
            let label = text.strip_prefix(b"-----BEGIN ")?;
            ARMOURED.iter().find(|known| label.starts_with(known.0.as_bytes())).map(|known| (known.1, known.2))?
        }
    })
}

fn language(text: &[u8]) -> Option<(&'static str, &'static str)> {
    let head = &text[..text.len().min(4096)];
    let lowercase = &head.to_ascii_lowercase();
    let has_line = |start: &str| head.starts_with(start.as_bytes()) || holds(head, &format!("\n{start}"));
    Some(match text {
        _ if text.starts_with(b"<?xml version=") && holds(&head[..head.len().min(20)], "1.0") => {
            ("XML 1.0 document", "text/xml")
        }
        _ if text.starts_with(b"<?xml") => ("XML document", "text/xml"),
        _ if text.starts_with(b"<?php") => ("PHP script", "text/x-php"),
        _ if ["<!doctype html", "<html", "<head>", "<title>"].iter().any(|tag| holds(lowercase, tag)) => {
            ("HTML document", "text/html")
        }
        _ if text.starts_with(b"diff ") => ("unified diff output", "text/x-diff"),
        _ if text.starts_with(b"--- ") && has_line("+++ ") && has_line("@@") => ("unified diff output", "text/x-diff"),
        _ if has_line("#include") => ("C source", "text/x-c"),
        _ => return None,
    })
}

/// The first ten lines, of at least three, have the same three or more fields.
fn is_csv(text: &[u8]) -> bool {
    let (mut counts, mut commas, mut is_quoted) = (Vec::new(), 0, false);
    for &byte in text {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b',' if !is_quoted => commas += 1,
            b'\n' if !is_quoted && counts.len() == 10 => break,
            b'\n' if !is_quoted => counts.push(std::mem::take(&mut commas)),
            _ => {}
        }
    }
    counts.len() >= 3 && counts[0] >= 2 && counts.iter().all(|&count| count == counts[0])
}

fn is_json(mut text: &[u8]) -> bool {
    skip_json(&mut text, 0).is_some() && text.trim_ascii().is_empty()
}

/// Takes one value from the start of `text`.
fn skip_json(text: &mut &[u8], depth: usize) -> Option<()> {
    const DEEPEST: usize = 500;
    let next = |text: &mut &[u8]| {
        *text = text.trim_ascii_start();
        text.split_off_first().copied()
    };
    *text = text.trim_ascii_start();
    let length = text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
    match text.split_off(..length.max(1))? {
        b"true" | b"false" | b"null" | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => Some(()),
        b"\"" => loop {
            match text.split_off_first()? {
                b'"' => return Some(()),
                b'\\' => _ = text.split_off_first()?,
                _ => {}
            }
        },
        &[open @ (b'[' | b'{')] if depth < DEEPEST => {
            let close = if open == b'[' { b']' } else { b'}' };
            if text.trim_ascii_start().first() == Some(&close) {
                return next(text).map(drop);
            }
            loop {
                if open == b'{' {
                    text.trim_ascii_start().starts_with(b"\"").then(|| skip_json(text, depth))??;
                    next(text).filter(|&byte| byte == b':')?;
                }
                skip_json(text, depth + 1)?;
                if next(text).filter(|&byte| byte == b',' || byte == close)? == close {
                    return Some(());
                }
            }
        }
        _ => None,
    }
}
