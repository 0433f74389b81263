//! `cat`: print files one after another.

use crate::io;
use crate::prelude::*;
use crate::sys::SeekFrom;
use crate::sys::fs::FileKind;
use crate::text::number::push_right_aligned;
use crate::vector::byte_set::ByteSet;

options! {
    Opt:
    ShowAll("-A --show-all", "same as -vET"),
    NumberNonblank("-b --number-nonblank", "number the lines that are not empty"),
    NonprintingAndEnds("-e", "same as -vE"),
    ShowEnds("-E --show-ends", "mark the end of each line with $"),
    Number("-n --number", "number all lines"),
    SqueezeBlank("-s --squeeze-blank", "print one empty line for each run of them"),
    NonprintingAndTabs("-t", "same as -vT"),
    ShowTabs("-T --show-tabs", "show tabs as ^I"),
    Unbuffered("-u", "no effect: output never waits for more input"),
    ShowNonprinting("-v --show-nonprinting", "show other control and non-ASCII bytes as ^X and M-X"),
}

pub static APPLET: Applet =
    Applet { names: &["cat"], about: "Print files one after another", usage: "[OPTION]... [FILE]...", ..applet!(main) };

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut marker = args.options().any(|given| given.key != Opt::Unbuffered).then(|| Marker::new(&args));
    let target = cx.out.descriptor().and_then(|fd| fd.metadata().ok()).filter(|file| file.kind() == FileKind::Regular);
    let status = cx.for_each_input(args.operands(), &mut |cx, input| {
        if let Some(target) = &target
            && input.metadata().is_some_and(|source| source.id == target.id)
            && let () = cx.out.flush()?
            && input.seek(SeekFrom::Current(0)) < input.descriptor().and_then(|fd| Some(fd.metadata().ok()?.size))
        {
            let error = error!("{}: input file is output file", name(input.name()));
            cx.report(error.hint("write to another file, and then rename it"));
            return Ok(());
        }
        match &mut marker {
            Some(marker) => marker.copy(input, &mut cx.out),
            None => io::copy(input, &mut cx.out, u64::MAX).map(drop),
        }
    })?;
    if marker.is_some_and(|marker| marker.holds_return) {
        cx.out.write(b"\r")?;
    }
    Ok(status)
}

#[derive(PartialEq)]
enum Numbering {
    None,
    NonEmpty,
    All,
}

/// Numbers and marks lines. A line may go on into the next file.
struct Marker {
    numbering: Numbering,
    squeezes: bool,
    shows_ends: bool,
    /// The bytes that cannot simply be copied.
    special: ByteSet,
    shows_controls: bool,
    number: u64,
    /// How many newlines in a row came last. The start of the input counts as one.
    newlines: u64,
    /// `-E` shows a carriage return only before a newline, so it waits for the next byte.
    holds_return: bool,
}

impl Marker {
    fn new(args: &Args<Opt>) -> Marker {
        let shows = |keys: &[Opt]| args.has(Opt::ShowAll) || args.has_any(keys);
        let (shows_ends, shows_controls) = (
            shows(&[Opt::ShowEnds, Opt::NonprintingAndEnds]),
            shows(&[Opt::ShowNonprinting, Opt::NonprintingAndEnds, Opt::NonprintingAndTabs]),
        );
        let mut special = ByteSet::of(if shows_ends { b"\n\r" } else { b"\n" });
        if shows_controls {
            special |= !ByteSet::of(b"\t").with_range(b' ', b'~');
        }
        if shows(&[Opt::ShowTabs, Opt::NonprintingAndTabs]) {
            special.insert(b'\t');
        }
        let numbering = match (args.has(Opt::NumberNonblank), args.has(Opt::Number)) {
            (true, _) => Numbering::NonEmpty,
            (false, true) => Numbering::All,
            (false, false) => Numbering::None,
        };
        let squeezes = args.has(Opt::SqueezeBlank);
        Marker { numbering, squeezes, shows_ends, special, shows_controls, number: 0, newlines: 1, holds_return: false }
    }

    fn copy(&mut self, input: &mut Input, out: &mut Output) -> Result<()> {
        while let Some(text) = input.next_chunk()? {
            out.append(|out| self.mark(text, out))?;
            if input.may_block() {
                out.flush()?;
            }
        }
        Ok(())
    }

    fn mark(&mut self, text: &[u8], out: &mut Vec<u8>) {
        let mut at = 0;
        while let Some(&byte) = text.get(at) {
            let ends_line = byte == b'\n';
            at += 1;
            if std::mem::take(&mut self.holds_return) {
                out.extend_from_slice(if ends_line { b"^M" } else { b"\r" });
            }
            if ends_line && self.squeezes && self.newlines > 1 {
                continue;
            }
            if self.newlines > 0
                && (self.numbering == Numbering::All || (self.numbering == Numbering::NonEmpty && !ends_line))
            {
                self.number += 1;
                push_right_aligned(out, self.number, 6);
                out.push(b'\t');
            }
            self.newlines = if ends_line { self.newlines + 1 } else { 0 };
            match byte {
                b'\n' if self.shows_ends => out.extend_from_slice(b"$\n"),
                b'\n' => out.push(b'\n'),
                _ if !self.special.contains(byte) => {
                    let end = self.special.find(text, at);
                    out.extend_from_slice(&text[at - 1..end]);
                    at = end;
                }
                b'\r' if !self.shows_controls => self.holds_return = true,
                _ => push_notation(out, byte),
            }
        }
    }
}

fn push_notation(out: &mut Vec<u8>, byte: u8) {
    if !byte.is_ascii() {
        out.extend_from_slice(b"M-");
    }
    match byte & 0x7f {
        control if control.is_ascii_control() => out.extend_from_slice(&[b'^', control ^ 0x40]),
        plain => out.push(plain),
    }
}
