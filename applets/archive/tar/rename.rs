//! Changing names on their way into or out of an archive.

use super::Tar;
use super::options::Opt;
use crate::prelude::*;
use crate::regex::{self, Captures, Dialect, Regex};
use crate::text::{number, path, utf8};

/// What a name is to its member. The values are the flags of `--transform`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Member = b'r' as isize,
    SymlinkTarget = b's' as isize,
    HardLinkTarget = b'h' as isize,
}

/// One `s/REGEX/TEXT/FLAGS`.
struct Substitution {
    regex: Regex,
    replacement: Vec<u8>,
    /// The matches to replace, counting from 1.
    matches: std::ops::RangeInclusive<u64>,
    /// The letters of the roles that it is for, or is not for if they are capitals. Later ones win.
    scope: Vec<u8>,
}

pub struct Renamer {
    substitutions: Vec<Substitution>,
    stripped: u64,
    top_level: Option<Vec<u8>>,
    charset: Charset,
}

impl Renamer {
    pub fn new(cx: &Context, args: &Args<Opt>, archive: &[u8]) -> Result<Renamer> {
        let (mut substitutions, mut scope) = (Vec::new(), b"rsh".as_slice());
        for mut text in args.values(Opt::Transform) {
            while !text.is_empty() {
                match text.strip_prefix(b"flags=") {
                    Some(rest) => (scope, text) = until_semicolon(rest),
                    None => substitutions.push(Substitution::parse(&mut text, scope, cx.charset())?),
                }
            }
        }
        let count = args.value(Opt::StripComponents).unwrap_or(b"0");
        let Some(stripped) = number::digits(count) else {
            fail_usage!("{}: Invalid number of elements", visible(count))
        };
        let top_level =
            match args.get(Opt::OneTopLevel).map(|given| given.argument.or_else(|| stem(path::base(archive)))) {
                Some(None) => fail_usage!(
                    "Cannot deduce top-level directory name; please set it explicitly with --one-top-level=DIR"
                ),
                Some(Some([b'/', ..])) if !args.has(Opt::AbsoluteNames) => {
                    fail_usage!("--one-top-level needs a relative name; use -C for the rest")
                }
                chosen => chosen.flatten().map(|folder| path::trim_slashes(folder).to_vec()),
            };
        Ok(Renamer { substitutions, stripped, top_level, charset: cx.charset() })
    }

    pub fn transform(&self, name: &[u8], role: Role) -> Result<Vec<u8>> {
        let mut applicable = self.substitutions.iter().filter(|substitution| substitution.is_for(role));
        applicable.try_fold(name.to_vec(), |name, substitution| substitution.apply(&name, self.charset))
    }

    /// The name to extract to. It is empty if too little of it is left.
    fn for_extraction(&self, name: &[u8], role: Role) -> Result<Vec<u8>> {
        let has_slash = name.ends_with(b"/") && role == Role::Member;
        let mut name = self.transform(if has_slash { path::trim_slashes(name) } else { name }, role)?;
        if role == Role::SymlinkTarget {
            return Ok(name);
        }
        let mut rest = &name[..];
        for _ in 0..self.stripped.min(name.len() as u64) {
            rest = without_slashes(crate::text::split_once(without_slashes(rest), b'/').unwrap_or_default().1);
        }
        name = match &self.top_level {
            Some(top) if !rest.is_empty() && !is_within(rest.strip_prefix(b"./").unwrap_or(rest), top) => {
                path::join(top, without_slashes(rest))
            }
            _ => rest.to_vec(),
        };
        Ok(name)
    }
}

impl Tar<'_, '_> {
    /// `name` without a start that would lead out of a folder, unless `-P` allows that.
    pub fn relative<'n>(&mut self, name: &'n [u8], role: Role) -> &'n [u8] {
        if self.settings.has_absolute_names || role == Role::SymlinkTarget {
            return name;
        }
        let is_climb = |&at: &usize| (at == 0 || name[at - 1] == b'/') && matches!(name.get(at + 2), None | Some(b'/'));
        let mut climbs = memchr::memchr_iter(b'.', name).filter(|&at| name[at..].starts_with(b"..")).filter(is_climb);
        let rest = without_slashes(&name[climbs.next_back().map_or(0, |at| at + 2)..]);
        if rest.len() < name.len() {
            let what = if role == Role::Member { "member names" } else { "hard link targets" };
            self.warn_once(format!("Removing leading `{}' from {what}", visible(&name[..name.len() - rest.len()])));
        }
        if rest.is_empty() { b"." } else { rest }
    }

    /// The name of the file that a member's name or link stands for. It is empty if too little of it is left.
    pub fn file_name(&mut self, name: &[u8], role: Role) -> Result<Vec<u8>> {
        let name = self.relative(name, role);
        self.settings.renamer.for_extraction(name, role)
    }
}

fn without_slashes(name: &[u8]) -> &[u8] {
    &name[name.iter().take_while(|&&byte| byte == b'/').count()..]
}

fn is_within(name: &[u8], folder: &[u8]) -> bool {
    matches!(name.strip_prefix(folder), Some([] | [b'/', ..]))
}

/// An archive's name without suffixes such as `.tar.gz`.
fn stem(name: &[u8]) -> Option<&[u8]> {
    let plain = crate::codec::Format::by_name(name).and_then(|_| Some(&name[..memchr::memrchr(b'.', name)?]));
    plain.unwrap_or(name).strip_suffix(b".tar").or(plain).filter(|stem| !stem.is_empty())
}

fn until_semicolon(text: &[u8]) -> (&[u8], &[u8]) {
    crate::text::split_once(text, b';').unwrap_or((text, b""))
}

/// The text up to a delimiter that has no backslash, and what follows it.
fn until_delimiter(text: &[u8], delimiter: u8) -> Option<(&[u8], &[u8])> {
    let mut length = 0;
    while *text.get(length)? != delimiter {
        length += if text[length] == b'\\' { 2 } else { 1 };
    }
    Some((&text[..length], &text[length + 1..]))
}

impl Substitution {
    /// Takes one from the start of `text`.
    fn parse(text: &mut &[u8], scope: &[u8], charset: Charset) -> Result<Substitution> {
        let parts = if let [b's', delimiter, rest @ ..] = *text {
            until_delimiter(rest, *delimiter)
                .and_then(|(pattern, rest)| Some((pattern, until_delimiter(rest, *delimiter)?)))
        } else {
            None
        };
        let Some((pattern, (replacement, rest))) = parts else {
            fail_usage!("Invalid transform expression {}", value(text))
        };
        let (flags, rest) = until_semicolon(rest);
        if let Some(at) = flags.iter().position(|flag| !b"gixrRsShH0123456789".contains(flag)) {
            fail_usage!("Unknown flag in transform expression: {}", visible(&flags[at..=at]));
        }
        let dialect = if flags.contains(&b'x') { Dialect::Extended } else { Dialect::Basic };
        let options = regex::Options { ignore_case: flags.contains(&b'i'), ..regex::Options::new(dialect, charset) };
        let first =
            (0..flags.len()).find_map(|at| number::leading_digits(&flags[at..], 10)).map_or(1, |(first, _)| first);
        *text = rest;
        Ok(Substitution {
            regex: Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))?,
            replacement: replacement.to_vec(),
            matches: first..=if flags.contains(&b'g') { u64::MAX } else { first },
            scope: [scope, flags].concat(),
        })
    }

    fn is_for(&self, role: Role) -> bool {
        self.scope.iter().rfind(|letter| letter.to_ascii_lowercase() == role as u8).is_some_and(u8::is_ascii_lowercase)
    }

    fn apply(&self, name: &[u8], charset: Charset) -> Result<Vec<u8>> {
        let (mut renamed, mut captures, mut copied, mut from) = (Vec::new(), Captures::default(), 0, 0);
        for count in 1..=*self.matches.end() {
            if from > name.len() || !self.regex.captures_at(name, from, &mut captures)? {
                break;
            }
            let found = captures.whole();
            if self.matches.contains(&count) {
                renamed.extend_from_slice(&name[copied..found.start]);
                self.expand(&mut renamed, &|group| captures.get(group).map_or(&[], |range| &name[range]), charset);
                copied = found.end;
            }
            from = found.end + usize::from(found.is_empty() || found.end == name.len());
        }
        renamed.extend_from_slice(&name[copied..]);
        Ok(renamed)
    }

    fn expand<'n>(&self, out: &mut Vec<u8>, group: &dyn Fn(usize) -> &'n [u8], charset: Charset) {
        let case = |letter: u8| -> fn(char) -> char {
            match letter {
                b'U' | b'u' => utf8::to_upper,
                b'L' | b'l' => utf8::to_lower,
                _ => |c| c,
            }
        };
        let (mut rest, mut lasting, mut next) = (&self.replacement[..], b'E', None);
        while !rest.is_empty() {
            let length = if matches!(rest, [b'\\', _, ..]) { 2 } else { charset.offset(rest, 1) };
            let text = match &rest[..length] {
                [b'&'] => group(0),
                [b'\\', digit @ b'0'..=b'9'] => group(usize::from(digit - b'0')),
                [b'\\', letter @ (b'U' | b'L' | b'E')] => {
                    lasting = *letter;
                    b""
                }
                [b'\\', letter @ (b'u' | b'l')] => {
                    next = Some(*letter);
                    b""
                }
                [b'\\', text @ ..] | text => text,
            };
            let (first, others) = text.split_at(charset.offset(text, 1));
            charset.push_mapped(out, first, case(next.take_if(|_| !text.is_empty()).unwrap_or(lasting)));
            charset.push_mapped(out, others, case(lasting));
            rest = &rest[length..];
        }
    }
}
