//! The colours of names, from `LS_COLORS`.

use crate::mode;
use crate::prelude::*;
use crate::sys::fs::FileKind;
use crate::sys::terminal::COLOUR_TERMINALS;
use crate::text::glob::{self, Glob};
use crate::text::{escape, number};

const USUAL: &[u8] = b"lc=\\e[:rc=m:rs=0:cl=\\e[K:di=01;34:ln=01;36:pi=33:so=01;35:bd=01;33:cd=01;33:ex=01;32:\
    su=37;41:sg=30;43:st=37;44:ow=34;42:tw=30;42";
const KEYS: &str = "lc rc ec rs no fi di ln pi so bd cd mi or ex do su sg st ow tw ca mh cl";

type Table = Vec<(Vec<u8>, Vec<u8>)>;

/// Later entries override earlier ones.
#[derive(Default)]
pub struct Colors {
    by_key: Table,
    by_suffix: Table,
}

impl Colors {
    pub fn from_environment(cx: &mut Context) -> Option<Colors> {
        let var = |name| cx.var(name).filter(|text| !text.is_empty());
        let is_known = |term| {
            COLOUR_TERMINALS
                .split(' ')
                .any(|known| Glob::new(known.as_bytes(), glob::Options::new(Charset::Bytes)).matches(term))
        };
        let setting =
            var("LS_COLORS").or((var("COLORTERM").is_some() || var("TERM").is_some_and(is_known)).then_some(b""))?;
        let mut colors = Colors::default();
        if colors.add(USUAL).and_then(|()| colors.add(setting)).is_none() {
            cx.warn(error!("unparsable value for LS_COLORS environment variable"));
            return None;
        }
        Some(colors)
    }

    fn add(&mut self, mut text: &[u8]) -> Option<()> {
        while let [first, rest @ ..] = text {
            if *first == b':' {
                text = rest;
                continue;
            }
            let key = decode(&mut text, b":=")?;
            text = text.strip_prefix(b"=")?;
            let code = decode(&mut text, b":")?;
            match key.strip_prefix(b"*") {
                Some(suffix) => self.by_suffix.push((suffix.to_vec(), code)),
                None if KEYS.split(' ').any(|known| known.as_bytes() == key) => self.by_key.push((key, code)),
                None => return None,
            }
        }
        Some(())
    }

    pub fn get(&self, key: &str) -> Option<&[u8]> {
        self.by_key.iter().rfind(|(known, _)| known == key.as_bytes()).map(|(_, code)| &code[..])
    }

    /// Whether `key` has a code that does something.
    pub fn has(&self, key: &str) -> bool {
        !matches!(self.get(key), None | Some(b"" | b"0" | b"00"))
    }

    pub fn links_look_like_targets(&self) -> bool {
        self.get("ln") == Some(b"target")
    }

    pub fn needs_targets(&self, is_long: bool) -> bool {
        self.has("or") || self.links_look_like_targets() || (is_long && self.has("mi"))
    }

    pub fn key(&self, kind: FileKind, mode: u32, links: u64, has_capabilities: bool) -> &'static str {
        let first = |keys: &[(&'static str, bool)]| {
            keys.iter().find(|(key, applies)| *applies && self.has(key)).map(|found| found.0)
        };
        let has = |bits| mode & bits != 0;
        let (is_sticky, is_open) = (has(mode::STICKY), has(0o002));
        match kind {
            FileKind::Regular => {
                let (user, group, runs) = (has(mode::SET_USER), has(mode::SET_GROUP), has(mode::EXECUTE));
                first(&[("su", user), ("sg", group), ("ca", has_capabilities), ("ex", runs), ("mh", links > 1)])
                    .unwrap_or("fi")
            }
            FileKind::Directory => {
                first(&[("tw", is_sticky && is_open), ("ow", is_open), ("st", is_sticky)]).unwrap_or("di")
            }
            FileKind::Symlink => "ln",
            FileKind::Fifo => "pi",
            FileKind::Socket => "so",
            FileKind::BlockDevice => "bd",
            FileKind::CharacterDevice => "cd",
            FileKind::Unknown => "or",
        }
    }

    pub fn code(&self, key: &str, name: &[u8]) -> Option<&[u8]> {
        let ends_name = |suffix: &[u8]| {
            name.len().checked_sub(suffix.len()).is_some_and(|at| name[at..].eq_ignore_ascii_case(suffix))
        };
        let by_suffix = self.by_suffix.iter().rfind(|(suffix, _)| key == "fi" && ends_name(suffix));
        by_suffix.map(|(_, code)| &code[..]).or_else(|| self.get(key))
    }
}

/// Takes text up to one of `ends`, with its `\` and `^` escapes.
fn decode(text: &mut &[u8], ends: &[u8]) -> Option<Vec<u8>> {
    let mut decoded = Vec::new();
    let number =
        |digits, radix| number::leading_digits(digits, radix).map_or((0, digits), |(code, rest)| (code as u8, rest));
    loop {
        let (byte, rest) = match *text {
            [] => return Some(decoded),
            [byte, ..] if ends.contains(byte) => return Some(decoded),
            [b'\\', b'0'..=b'7', ..] => number(&text[1..], 8),
            [b'\\', b'x' | b'X', digits @ ..] => number(digits, 16),
            [b'\\', b'e', rest @ ..] => (0x1b, rest),
            [b'\\', b'_', rest @ ..] => (b' ', rest),
            [b'\\' | b'^', b'?', rest @ ..] => (0x7f, rest),
            [b'\\', letter, rest @ ..] => (escape::control(*letter).unwrap_or(*letter), rest),
            [b'^', key @ b'@'..=b'~', rest @ ..] => (key & 0x1f, rest),
            [b'\\' | b'^', ..] => return None,
            [byte, rest @ ..] => (*byte, rest),
        };
        decoded.push(byte);
        *text = rest;
    }
}
