//! `/etc/network/interfaces`.

use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::glob::{self, Glob};
use crate::text::path;

const DEEPEST_SOURCE: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Loopback,
    Static,
    Dhcp,
    /// Only the stanza's own commands run.
    Manual,
    /// The kernel takes IPv6 addresses from routers once the link is up.
    Auto,
}

pub struct Stanza {
    pub name: Vec<u8>,
    pub family: Vec<u8>,
    pub method: Method,
    pub method_name: Vec<u8>,
    /// Each keyword with the rest of its line.
    pub settings: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Stanza {
    pub fn all(&self, keywords: &[&str]) -> Vec<&[u8]> {
        let wanted = self.settings.iter().filter(|(key, _)| keywords.iter().any(|keyword| keyword.as_bytes() == key));
        wanted.map(|(_, text)| &text[..]).collect()
    }

    pub fn get(&self, keyword: &str) -> Option<&[u8]> {
        self.all(&[keyword]).pop()
    }
}

#[derive(Default)]
pub struct Config {
    /// The interfaces that `-a` brings up.
    pub automatic: Vec<Vec<u8>>,
    pub stanzas: Vec<Stanza>,
}

pub fn words(text: &[u8]) -> Vec<&[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect()
}

impl Config {
    pub fn read(&mut self, cx: &Context, file: &[u8], depth: usize) -> Result<()> {
        let text = cx.open(file)?.read_to_end()?;
        let (mut line, mut is_in_stanza) = (Vec::new(), false);
        let lines = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&text).split(|&byte| byte == b'\n').chain([&b""[..]]);
        for (number, piece) in (1..).zip(lines) {
            let piece = piece.trim_ascii_end();
            line.extend_from_slice(piece.strip_suffix(b"\\").unwrap_or(piece));
            if !piece.ends_with(b"\\") || line.trim_ascii_start().starts_with(b"#") {
                let place = |error: Error| error.within(format_args!("{}:{number}", name(file)));
                match self.take(std::mem::take(&mut line).trim_ascii(), &mut is_in_stanza).map_err(place)? {
                    Some(_) if depth == DEEPEST_SOURCE => return Err(place(error!("files include each other"))),
                    Some(pattern) if pattern.starts_with(b"/") => self.read_matching(cx, &pattern, depth + 1)?,
                    Some(pattern) => self.read_matching(cx, &path::join(path::parent(file), &pattern), depth + 1)?,
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Gives the pattern of the files that the line includes, if it does.
    fn take(&mut self, line: &[u8], is_in_stanza: &mut bool) -> Result<Option<Vec<u8>>> {
        let mut included = None;
        match words(line)[..] {
            [] | [[b'#', ..], ..] => return Ok(None),
            [b"auto" | b"allow-auto", ref names @ ..] => self.automatic.extend(names.iter().map(|name| name.to_vec())),
            // Other classes are for whatever calls `ifup` when a device appears.
            [class, ..] if class.starts_with(b"allow-") => {}
            [b"iface", name, family @ (b"inet" | b"inet6"), method_name] => {
                let method = match (family, method_name) {
                    (_, b"loopback") => Method::Loopback,
                    (_, b"static") => Method::Static,
                    (_, b"manual") => Method::Manual,
                    (b"inet", b"dhcp") => Method::Dhcp,
                    (b"inet6", b"auto") => Method::Auto,
                    _ => {
                        let error = error!("unknown method {}", quoted(method_name));
                        return Err(
                            error.hint("there are loopback, static and manual, dhcp for inet, and auto for inet6")
                        );
                    }
                };
                let [name, family, method_name] = [name, family, method_name].map(Vec::from);
                self.stanzas.push(Stanza { name, family, method, method_name, settings: Vec::new() });
            }
            [b"iface", ..] => {
                return Err(error!("malformed line {}", quoted(line)).hint("write: iface NAME inet|inet6 METHOD"));
            }
            [b"mapping", ..] => fail!("mappings are not supported"),
            [b"source", pattern] => included = Some(pattern.to_vec()),
            [b"source-directory" | b"source-dir", folder] => included = Some(path::join(folder, b"*")),
            [keyword, ..] => {
                let stanza = self.stanzas.last_mut().filter(|_| *is_in_stanza);
                let stanza = stanza.ok_or_else(|| error!("misplaced option {}", quoted(line)))?;
                match line[keyword.len()..].trim_ascii() {
                    b"" => fail!("option {} has no value", quoted(keyword)),
                    text => stanza.settings.push((keyword.to_vec(), text.to_vec())),
                }
                return Ok(None);
            }
        }
        *is_in_stanza = line.starts_with(b"iface");
        Ok(included)
    }

    /// Only the last part of `pattern` may have wildcards.
    fn read_matching(&mut self, cx: &Context, pattern: &[u8], depth: usize) -> Result<()> {
        let (folder, wanted) =
            (path::parent(pattern), Glob::new(path::base(pattern), glob::Options::new(Charset::Bytes)));
        let mut names = fs::list(Fd::CWD, folder).unwrap_or_default();
        names.retain(|name| !name.starts_with(b".") && wanted.matches(name));
        crate::sort::by(&mut names, Vec::cmp);
        names.iter().try_for_each(|name| self.read(cx, &path::join(folder, name), depth))
    }
}
