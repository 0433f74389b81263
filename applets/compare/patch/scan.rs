//! Finding the patches in a text, and reading the headers that say which files they are for.

use std::ops::Range;

use super::Opt;
use super::ed;
use super::hunk::{Format, Hunk};
use super::parse::{Reader, normal_command, unindent};
use super::settings::Settings;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::number::leading_digits;
use crate::text::{escape, path};
use crate::time;

/// What a patch says of a file's being there.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    #[default]
    Present,
    /// It is empty, or may not exist.
    Empty,
    Absent,
}

/// The file before or after a patch.
#[derive(Default)]
pub struct Version<'a> {
    pub name: Option<Vec<u8>>,
    /// The time, as it is written after the name.
    pub stamp: &'a [u8],
    pub time: Option<Timestamp>,
    pub mode: Option<u32>,
    pub presence: Presence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Rename,
    Copy,
}

/// The patch for one file.
#[derive(Default)]
pub struct Patch<'a> {
    /// `None` if it is only git's headers.
    pub format: Option<Format>,
    pub versions: [Version<'a>; 2],
    pub index_name: Option<Vec<u8>>,
    /// A word that the file must hold.
    pub prerequisite: Option<&'a [u8]>,
    pub movement: Option<Move>,
    pub is_git: bool,
    pub is_binary: bool,
    /// The last name came after stars.
    is_starred: bool,
    /// It follows the previous patch directly, as the files of one git commit do.
    pub is_adjacent: bool,
    /// The lines from the previous patch to this one's first hunk.
    pub preamble: Range<usize>,
    pub indent: usize,
    pub strips_cr: bool,
    pub hunks: Vec<Hunk<'a>>,
    pub script: Vec<ed::Command<'a>>,
    /// What is wrong with the text after the last of `hunks`.
    pub fault: Option<Error>,
}

/// The patches up to the first faulty one. The reader is left at whatever follows the last.
pub fn all_patches<'a>(reader: &mut Reader<'a>, settings: &Settings) -> Vec<Patch<'a>> {
    let mut patches: Vec<Patch> = Vec::new();
    while patches.last().is_none_or(|patch| patch.fault.is_none())
        && let Some(mut patch) = find(reader, settings)
    {
        (reader.at, reader.indent, reader.strips_cr) = (patch.preamble.end, patch.indent, patch.strips_cr);
        patch.fault = patch.read_body(reader).err();
        patch.check_presence();
        patches.push(patch);
    }
    patches
}

/// Reads headers up to the next hunk.
fn find<'a>(reader: &Reader<'a>, settings: &Settings) -> Option<Patch<'a>> {
    let mut patch = Patch { preamble: reader.at..reader.at, ..Patch::default() };
    let (mut has_git_changes, mut ed_start) = (false, None);
    while let Some(raw) = reader.raw(patch.preamble.end) {
        let (line, indent) = unindent(raw, usize::MAX);
        let format =
            format_at(reader, patch.preamble.end).filter(|&format| settings.format.is_none_or(|only| only == format));
        let is_named = settings.file.is_some() || settings.is_posix || patch.names().next().is_some();
        if format == Some(Format::Ed) {
            // A line such as `2d` may well be prose, so it counts only if a lone dot follows, or no other patch does.
            ed_start = ed_start.or(is_named.then_some(patch.preamble.end));
        } else if line == b"." && ed_start.is_some() {
            break;
        } else if format.is_some_and(|format| is_named || matches!(format, Format::Unified | Format::Context)) {
            patch.strips_cr |= line.ends_with(b"\r");
            patch.strips_cr &= !settings.args.has(Opt::Binary);
            return Some(Patch { format, indent, ..patch });
        }
        if let Some(names) = line.strip_prefix(b"diff --git ") {
            if has_git_changes {
                break;
            }
            (patch.is_git, patch.is_adjacent) = (true, patch.preamble.is_empty());
            [patch.versions[0].name, patch.versions[1].name] =
                git_names(names).map(|name| stripped(&name, settings.strip));
        }
        has_git_changes |= patch.is_git && patch.read_git_header(line.trim_ascii_end());
        patch.read_header(line, settings);
        patch.preamble.end += 1;
        if patch.is_binary {
            break;
        }
    }
    match ed_start {
        Some(start) => Some(Patch { format: Some(Format::Ed), preamble: patch.preamble.start..start, ..patch }),
        None => has_git_changes.then_some(patch),
    }
}

/// The format of the hunk that starts at a line, if one does.
fn format_at(reader: &Reader, index: usize) -> Option<Format> {
    let line_at = |index| reader.raw(index).map(|raw| unindent(raw, usize::MAX).0);
    match (line_at(index)?, line_at(index + 1).unwrap_or_default()) {
        (line, _) if line.starts_with(b"@@ -") => Some(Format::Unified),
        (line, next) if line.starts_with(b"********") && next.starts_with(b"*** ") => Some(Format::Context),
        (line, [b'<' | b'>', ..]) if normal_command(line).is_some() => Some(Format::Normal),
        (line, _) => ed::Command::parse(line).map(|_| Format::Ed),
    }
}

impl<'a> Patch<'a> {
    pub fn names(&self) -> impl Iterator<Item = &Vec<u8>> {
        let [old, new] = &self.versions;
        [&old.name, &new.name, &self.index_name].into_iter().flatten()
    }

    fn read_header(&mut self, line: &'a [u8], settings: &Settings) {
        if let [b'*' | b'-' | b'+', ..] = line
            && let Some((b"*** " | b"--- " | b"+++ ", rest)) = line.split_at_checked(4)
        {
            // Dashes mark the old file in a unified diff, and the new one after the stars of a context diff.
            let side = usize::from(line[0] == b'+' || (line[0] == b'-' && self.is_starred));
            self.is_starred = line[0] == b'*';
            self.strips_cr = line.ends_with(b"\r");
            self.versions[side].read_name(rest, settings);
        } else if let Some(rest) = line.strip_prefix(b"Index:") {
            self.index_name = stripped(&split_name(rest).0, settings.strip);
        } else if let Some(rest) = line.strip_prefix(b"Prereq:") {
            self.prerequisite = rest.split(u8::is_ascii_whitespace).find(|word| !word.is_empty());
        }
    }

    /// Whether the line is one of git's that describe a change.
    fn read_git_header(&mut self, line: &[u8]) -> bool {
        const EMPTY_FILE: &[u8] = b"e69de29";
        let last_word = line.rsplit(|&byte| byte == b' ').next().unwrap_or_default();
        let mode = leading_digits(last_word, 8).filter(|(_, rest)| rest.is_empty()).map(|(mode, _)| mode as u32);
        let [old, new] = &mut self.versions;
        match &line[..line.len() - last_word.len()] {
            b"old mode " => old.mode = mode,
            b"new mode " => new.mode = mode,
            b"deleted file mode " => (old.mode, new.presence) = (mode, Presence::Absent),
            b"new file mode " => (new.mode, old.presence) = (mode, Presence::Absent),
            b"GIT binary " => self.is_binary = true,
            _ if line.starts_with(b"rename from ") || line.starts_with(b"rename to ") => {
                self.movement = Some(Move::Rename)
            }
            _ if line.starts_with(b"copy from ") || line.starts_with(b"copy to ") => self.movement = Some(Move::Copy),
            _ => {
                let Some(hashes) = line.strip_prefix(b"index ") else { return false };
                for (version, hash) in [old, new].into_iter().zip(hashes.split(|&byte| byte == b'.').step_by(2)) {
                    version.mode = mode.or(version.mode);
                    if hash.starts_with(EMPTY_FILE) {
                        version.presence = Presence::Empty;
                    }
                }
            }
        }
        true
    }

    fn read_body(&mut self, reader: &mut Reader<'a>) -> Result<()> {
        let Some(format) = self.format else { return Ok(()) };
        if format == Format::Ed {
            return ed::read(reader).map(|script| self.script = script);
        }
        while let Some(hunk) = reader.hunk(format)? {
            self.hunks.push(hunk);
        }
        if self.hunks.is_empty() { fail!("malformed patch at line {}", reader.at + 1) } else { Ok(()) }
    }

    /// The headers' word that a file is absent counts only if the first hunk agrees.
    fn check_presence(&mut self) {
        let Some(format) = self.format else { return };
        let ends = self
            .hunks
            .first()
            .map(|first| [first.old_start + first.before().len(), first.new_start + first.after().len()]);
        for (side, version) in self.versions.iter_mut().enumerate() {
            let is_empty = format != Format::Normal && ends.is_some_and(|ends| ends[side] == 0);
            version.presence = if is_empty { version.presence.max(Presence::Empty) } else { Presence::Present };
        }
    }
}

impl<'a> Version<'a> {
    /// Reads `NAME<tab>TIME`. Both `/dev/null` and the start of 1970, in any zone, stand for no file.
    fn read_name(&mut self, text: &'a [u8], settings: &Settings) {
        const NEAR_EPOCH: Range<i64> = -25 * 3600..26 * 3600;
        let (name, stamp) = split_name(text);

        let is_time = stamp.contains(&b':');
        self.time = is_time.then(|| time::parse_date(stamp, Timestamp::now(), &settings.zone)).flatten();
        if name == b"/dev/null" || self.time.is_some_and(|time| NEAR_EPOCH.contains(&time.seconds)) {
            self.presence = Presence::Absent;
        }
        if name != b"/dev/null" {
            (self.name, self.stamp) = (stripped(&name, settings.strip), stamp.trim_ascii_end());
        }
    }
}

/// The name at the start of `text`, and the rest. It holds spaces only if it is in quotes or a tab follows it.
fn split_name(text: &[u8]) -> (Vec<u8>, &[u8]) {
    let text = text.trim_ascii_start();
    if let [b'"', quoted @ ..] = text {
        let mut length = 0;
        while let Some(&byte) = quoted.get(length) {
            if byte == b'"' {
                return (escape::ansi_c(&quoted[..length], Charset::Bytes), &quoted[length + 1..]);
            }
            length += if byte == b'\\' { 2 } else { 1 };
        }
    }
    let end = memchr::memchr(b'\t', text).or_else(|| text.iter().position(u8::is_ascii_whitespace));
    let name = text[..end.unwrap_or(text.len())].trim_ascii_end();
    (name.to_vec(), &text[name.len()..])
}

/// The two names after `diff --git`, where git leaves spaces unquoted.
fn git_names(text: &[u8]) -> [Vec<u8>; 2] {
    match memchr::memmem::find(text, b" b/") {
        Some(at) if !text.contains(&b'"') => [text[..at].to_vec(), text[at..].trim_ascii().to_vec()],
        _ => {
            let (old, rest) = split_name(text);
            [old, split_name(rest).0]
        }
    }
}

/// `name` without `count` folders, or without all. `None` if it has too few.
fn stripped(mut name: &[u8], count: Option<usize>) -> Option<Vec<u8>> {
    for _ in 0..count.unwrap_or(0) {
        name = &name[memchr::memchr(b'/', name)?..];
        name = &name[name.iter().take_while(|&&byte| byte == b'/').count()..];
    }
    Some(if count.is_some() { name } else { path::split(name).1 }.to_vec()).filter(|name| !name.is_empty())
}
