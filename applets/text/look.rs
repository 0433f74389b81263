//! `look`: print the lines of a sorted file that start with a string.

use std::cmp::Ordering;

use crate::prelude::*;
use crate::sys::SeekFrom;

options! {
    Opt:
    Alternative("-a --alternative", "search /usr/share/dict/web2"),
    Alphanum("-d --alphanum", "compare only letters, digits and blanks"),
    IgnoreCase("-f --ignore-case", "compare without regard to case"),
    Terminate("-t --terminate=CHAR", "compare only up to the first CHAR of STRING"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["look"],
    about: "Print the lines of a sorted file that start with STRING",
    usage: "[OPTION]... STRING [FILE]",
    notes: "Without a FILE, it searches $WORDLIST or /usr/share/dict/words, with -df.",
    like: "util-linux 2.38",
    ..applet!(main)
};

struct Key<'a> {
    text: &'a [u8],
    is_alphanumeric: bool,
    ignores_case: bool,
}

impl Key<'_> {
    /// Where `line` stands against the lines that start with the key.
    fn place_of(&self, line: &[u8]) -> Ordering {
        let counts = |byte: &&u8| !self.is_alphanumeric || byte.is_ascii_alphanumeric() || matches!(byte, b' ' | b'\t');
        let significant = |text| {
            <[u8]>::iter(text)
                .filter(counts)
                .map(|&byte| if self.ignores_case { byte.to_ascii_lowercase() } else { byte })
        };
        significant(line).take(significant(self.text).count()).cmp(significant(self.text))
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(1, 2)?;
    let (mut text, path) = (operands[0], operands.get(1).copied());
    if let Some(end) = args.value(Opt::Terminate).and_then(|mark| memchr::memchr(*mark.first()?, text)) {
        text = &text[..=end];
    }
    let key = Key {
        text,
        is_alphanumeric: path.is_none() || args.has(Opt::Alphanum),
        ignores_case: path.is_none() || args.has(Opt::IgnoreCase),
    };
    let words = if args.has(Opt::Alternative) { Some(&b"/usr/share/dict/web2"[..]) } else { cx.var("WORDLIST") };
    let mut input = cx.open(path.or(words).unwrap_or(b"/usr/share/dict/words"))?;
    skip_by_halving(&mut input, &key)?;
    let mut has_found = false;
    while let Some(line) = input.next_line(b'\n')? {
        match key.place_of(line.text) {
            Ordering::Equal => cx.out.write_line(line.text, b'\n').map(|()| has_found = true)?,
            Ordering::Less if !has_found => {}
            _ => break,
        }
    }
    Ok(Status::success_if(has_found))
}

/// Moves a regular file to a line at or a little before the first match.
fn skip_by_halving(input: &mut Input, key: &Key) -> Result<()> {
    let (Some(mut low), Some(mut high)) = (input.seek(SeekFrom::Current(0)), input.file_size()) else { return Ok(()) };
    input.limit_reads(1024);
    while low < high {
        let middle = low.midpoint(high);
        input.seek(SeekFrom::Start(middle));
        let start = middle + input.next_line(b'\n')?.map_or(0, |line| line.text.len() as u64) + 1;
        match input.next_line(b'\n')?.filter(|_| start < high) {
            Some(line) if key.place_of(line.text).is_lt() => low = start,
            _ => high = middle,
        }
    }
    input.seek(SeekFrom::Start(low));
    input.limit_reads(64 << 10);
    Ok(())
}
