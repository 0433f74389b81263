//! `rev`: reverse the characters of each line.

use crate::context::or_stdin;
use crate::io::parallel::{self, Split};
use crate::prelude::*;
use crate::vector::byte_set::ByteSet;
use crate::vector::mask::Lines;

options! {
    Opt:
    Zero("-0 --zero", "lines end with NUL"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["rev"],
    about: "Reverse the characters of each line",
    usage: "[OPTION]... [FILE]...",
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (terminator, charset) = (if args.has(Opt::Zero) { b'\0' } else { b'\n' }, cx.charset());
    let reverse = |text: &mut [u8], out: &mut Output| out.append(|out| reverse_lines(text, terminator, charset, out));
    for path in or_stdin(args.operands()) {
        let input = cx.try_open(path).or_fail(format_args!("cannot open {}", visible(path)));
        let outcome =
            input.and_then(|mut input| parallel::filter(&mut input, &mut cx.out, Split::Lines(terminator), &reverse));
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

fn reverse_lines(text: &mut [u8], terminator: u8, charset: Charset, out: &mut Vec<u8>) {
    if charset == Charset::Utf8 && !text.is_ascii() {
        reverse_within_characters(text);
    }
    let start = out.len();
    out.resize(start + text.len(), terminator);
    for line in Lines::new(text, terminator) {
        copy_reversed(&text[line.clone()], &mut out[start..][line]);
    }
}

#[inline(always)]
fn copy_reversed(from: &[u8], to: &mut [u8]) {
    let swapped = |word: &[u8; 8]| u64::from_le_bytes(*word).to_be_bytes();
    let (Some(first), Some(last)) = (from.first_chunk(), to.last_chunk_mut()) else {
        return to.iter_mut().zip(from.iter().rev()).for_each(|(place, byte)| *place = *byte);
    };
    // This covers what whole words leave over.
    *last = swapped(first);
    for (place, word) in to.as_chunks_mut().0.iter_mut().zip(from.as_rchunks().1.iter().rev()) {
        *place = swapped(word);
    }
}

/// Reverses the bytes of each character, so that reversing a line puts them right again.
fn reverse_within_characters(text: &mut [u8]) {
    let mut at = 0;
    while at < text.len() {
        at = ByteSet::ASCII.skip(text, at);
        let length = Charset::Utf8.decode(&text[at..]).1;
        text[at..at + length].reverse();
        at += length;
    }
}
