//! What `-printf` and `-ls` print.

use super::super::describe::{self, Time};
use super::test::{self, World};
use crate::mode;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Metadata};
use crate::sys::{Errno, Timestamp};
use crate::text::printf::Spec;
use crate::text::quoting::{self, Style};
use crate::text::{escape, path, push_fmt};
use crate::walk::Walk;

const DIRECTIVES: &[u8] = b"abcdDfFgGhHiklmMnpPsStuUyY";

enum Piece {
    Byte(u8),
    Field(Spec),
    /// With the letter for `strftime`.
    Time(Spec, Time, u8),
}

pub struct Format {
    pieces: Vec<Piece>,
    /// It ended in `\c`.
    pub flushes: bool,
}

/// How the names of files are made safe for where they go.
#[derive(Clone, Copy)]
pub enum Names {
    AsTheyAre,
    ForTerminal(Charset),
}

impl Names {
    pub fn push(self, out: &mut Vec<u8>, name: &[u8]) {
        match self {
            Names::AsTheyAre => out.extend_from_slice(name),
            Names::ForTerminal(charset) => quoting::push_with_controls_hidden(out, name, charset),
        }
    }
}

impl Format {
    pub fn parse(cx: &mut Context, mut text: &[u8]) -> Result<Format> {
        let mut pieces = Vec::new();
        loop {
            let (piece, rest) = match text {
                [] | [b'\\', b'c', ..] => return Ok(Format { pieces, flushes: !text.is_empty() }),
                [b'\\', rest @ ..] => parse_escape(cx, rest),
                [b'%', rest @ ..] => parse_directive(cx, rest)?,
                [byte, rest @ ..] => (Piece::Byte(*byte), rest),
            };
            pieces.push(piece);
            text = rest;
        }
    }

    pub fn needs_metadata(&self) -> bool {
        self.pieces.iter().any(|piece| match piece {
            Piece::Byte(_) => false,
            Piece::Field(spec) => !b"dfhHlpPyY".contains(&spec.conversion),
            Piece::Time(..) => true,
        })
    }

    pub fn push(&self, out: &mut Vec<u8>, walk: &mut Walk, world: &mut World, names: Names) -> Result<()> {
        let mut text = Vec::new();
        for piece in &self.pieces {
            text.clear();
            match *piece {
                Piece::Byte(byte) => out.push(byte),
                Piece::Field(spec @ Spec { conversion: b'd', .. }) => spec.signed(out, walk.depth() as i64),
                Piece::Field(spec @ Spec { conversion: b'm', .. }) => {
                    Spec { conversion: b'o', ..spec }.unsigned(out, test::metadata(walk)?.permissions().into());
                }
                Piece::Field(spec @ Spec { conversion: b'S', .. }) => {
                    let file = test::metadata(walk)?;
                    let density = if (file.blocks, file.size) == (0, 0) {
                        1.0
                    } else {
                        file.blocks as f64 * 512.0 / file.size as f64
                    };
                    Spec { conversion: b'g', ..spec }.float(out, density);
                }
                Piece::Field(spec) => {
                    push_field(&mut text, spec.conversion, walk, world, names)?;
                    spec.text(out, &text, Charset::Bytes);
                }
                Piece::Time(spec, time, letter) => {
                    test::time_of(walk, time)?.inspect(|&time| push_time(&mut text, world, time, letter));
                    spec.text(out, &text, Charset::Bytes);
                }
            }
        }
        Ok(())
    }
}

/// What is not understood is printed as it stands, so only its first byte is taken.
fn parse_escape<'t>(cx: &mut Context, text: &'t [u8]) -> (Piece, &'t [u8]) {
    let (byte, rest) = match text {
        [b'0'..=b'7', ..] => escape::low_byte(text, 8, 3),
        [b'\\', rest @ ..] => (b'\\', rest),
        [letter, rest @ ..] => escape::control(*letter).map(|byte| (byte, rest)).unwrap_or_else(|| {
            cx.warn(error!("warning: unrecognized escape `\\{}'", visible(&[*letter])));
            (b'\\', text)
        }),
        [] => {
            cx.warn(error!("warning: escape `\\' followed by nothing at all"));
            (b'\\', text)
        }
    };
    (Piece::Byte(byte), rest)
}

fn parse_directive<'t>(cx: &mut Context, text: &'t [u8]) -> Result<(Piece, &'t [u8])> {
    let (spec, length) = Spec::parse_flags(text);
    let warning = match &text[length..] {
        [] => fail!("error: % at end of format string"),
        [b'%', rest @ ..] => return Ok((Piece::Byte(b'%'), rest)),
        [letter @ (b'a' | b'c' | b't'), rest @ ..] => {
            return Ok((Piece::Time(spec, Time::from_letter(*letter), 0), rest));
        }
        [letter @ (b'A' | b'B' | b'C' | b'T'), part, rest @ ..] => {
            return Ok((Piece::Time(spec, Time::from_letter(*letter), *part), rest));
        }
        [letter, rest @ ..] if DIRECTIVES.contains(letter) => {
            return Ok((Piece::Field(Spec { conversion: *letter, ..spec }), rest));
        }
        [b'Z', ..] => fail!("the format directive `%Z' is not supported: SELinux is not enabled"),
        [letter @ (b'(' | b'[' | b'{'), ..] => {
            fail!("error: the format directive `%{}' is reserved for future use", char::from(*letter))
        }
        [letter @ (b'A' | b'B' | b'C' | b'T')] => {
            error!("format directive `%{}' should be followed by another character", char::from(*letter))
        }
        [letter, ..] => error!("unrecognized format directive `%{}'", visible(&[*letter])),
    };
    cx.warn(warning.within(format_args!("warning")));
    Ok((Piece::Byte(b'%'), text))
}

fn push_field(out: &mut Vec<u8>, letter: u8, walk: &mut Walk, world: &mut World, names: Names) -> Result<()> {
    let whole = walk.path();
    let (folder, base) = path::split(path::trim_slashes(whole));
    match letter {
        b'p' => names.push(out, whole),
        b'f' if base.is_empty() => out.push(b'/'),
        b'f' => names.push(out, &whole[folder.len()..whole.len().min(folder.len() + base.len() + 1)]),
        b'h' => names.push(out, folder.strip_suffix(b"/").unwrap_or(b".")),
        b'H' => names.push(out, walk.path_at(0)),
        b'P' => names.push(out, walk.relative_path()),
        b'l' => names.push(out, &test::link_text(walk)?.unwrap_or_default()),
        b'Y' if walk.kind() == FileKind::Symlink => out.push(match fs::stat(walk.parent(), walk.name()) {
            Ok(target) => describe::kind_letter(target.kind()),
            Err(Errno::NOENT | Errno::NOTDIR) => b'N',
            Err(Errno::LOOP) => b'L',
            Err(_) => b'?',
        }),
        b'y' | b'Y' => out.push(describe::kind_letter(walk.kind())),
        _ => push_detail(out, letter, &test::metadata(walk)?, world),
    }
    Ok(())
}

fn push_detail(out: &mut Vec<u8>, letter: u8, file: &Metadata, world: &mut World) {
    let number = match letter {
        b'F' => return out.extend_from_slice(world.file_system(file.id.device)),
        b'M' => return out.extend_from_slice(&mode::letters(file.mode)),
        b'u' => return out.extend_from_slice(&world.accounts.user_label(file.uid)),
        b'g' => return out.extend_from_slice(&world.accounts.group_label(file.gid)),
        b'U' => file.uid.into(),
        b'G' => file.gid.into(),
        b'b' => file.blocks,
        b'k' => file.blocks.div_ceil(2),
        b'D' => file.id.device,
        b'i' => file.id.inode,
        b'n' => file.links,
        _ => file.size,
    };
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Seconds have ten decimal places. The letter 0 stands for the whole date.
fn push_time(out: &mut Vec<u8>, world: &World, time: Timestamp, letter: u8) {
    let format: &[u8] = match letter {
        b'@' => return push_fmt(out, format_args!("{}.{:09}0", time.seconds, time.nanos)),
        0 => b"%a %b %e %H:%M:%S.%N0 %Y",
        b'+' => b"%Y-%m-%d+%H:%M:%S.%N0",
        b'S' | b'T' | b'X' => &[b'%', letter, b'.', b'%', b'N', b'0'],
        _ => &[b'%', letter],
    };
    world.zone().format(out, format, time);
}

/// The line of `-ls`.
pub fn push_listing(out: &mut Vec<u8>, walk: &mut Walk, world: &mut World) -> Result<()> {
    const HALF_YEAR: i64 = 180 * 24 * 3600;
    const HOUR: i64 = 3600;
    let file = test::metadata(walk)?;
    push_fmt(out, format_args!("{:9} {:6} ", file.id.inode, file.blocks.div_ceil(2)));
    out.extend_from_slice(&mode::letters(file.mode));
    push_fmt(out, format_args!(" {:3} ", file.links));
    for label in [world.accounts.user_label(file.uid), world.accounts.group_label(file.gid)] {
        Spec { left: true, width: 8, ..Spec::default() }.text(out, &label, Charset::Utf8);
        out.push(b' ');
    }
    match describe::device_parts(file.special_device) {
        [major, minor] if describe::is_device(&file) => push_fmt(out, format_args!("{major:3}, {minor:3} ")),
        _ => push_fmt(out, format_args!("{:8} ", file.size)),
    }
    let is_recent = (-HOUR..=HALF_YEAR).contains(&Timestamp::now().seconds.saturating_sub(file.modified.seconds));
    world.zone().format(out, if is_recent { b"%b %e %H:%M " } else { b"%b %e  %Y " }, file.modified);
    Style::Escape.push(out, walk.path(), Charset::Bytes, b" \"");
    if let Some(target) = test::link_text(walk)? {
        out.extend_from_slice(b" -> ");
        Style::Escape.push(out, &target, Charset::Bytes, b" \"");
    }
    out.push(b'\n');
    Ok(())
}
