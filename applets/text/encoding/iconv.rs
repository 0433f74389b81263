//! `iconv`: convert text from one encoding to another.

use super::{BYTE_ORDER_MARK, Encoding, Fault, tables};
use crate::context::or_stdin;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::vector::byte_set::ByteSet;

options! {
    Opt:
    FromCode("-f --from-code=NAME", "the input's encoding, by default the locale's"),
    ToCode("-t --to-code=NAME", "the output's encoding, by default the locale's"),
    Discard("-c", "leave out what cannot be converted"),
    Output("-o --output=FILE", "write to FILE, which may be an input"),
    List("-l --list", "list the encodings"),
    #[no_effect] Silent("-s --silent", "no effect"),
    Verbose("--verbose", "name each file on standard error"),
    #[built_in] Help("-? --help --usage", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["iconv"],
    about: "Convert text from one character encoding to another",
    usage: "[OPTION]... [FILE]...",
    notes: "After the output's encoding, //TRANSLIT puts in look-alikes for characters that it lacks, and //IGNORE\n\
            leaves them out but still fails at the end.",
    like: "glibc 2.36",
    ..applet!(main)
};

/// After this many ASCII characters in a row, more are likely to follow.
const PROMISING_RUN: u8 = 2;

struct Converter {
    from: Encoding,
    /// Whether each input may start with a mark that gives its byte order.
    reads_mark: bool,
    to: Encoding,
    owes_mark: bool,
    transliterates: bool,
    /// Only a UTF-8 locale knows which letter is under an accent.
    locale: Charset,
    skips: bool,
    has_skipped: bool,
}

/// Why a conversion stopped.
enum Stop {
    Input(Fault),
    Lacks(char),
}

fn encoding(cx: &Context, args: &Args<Opt>, key: Opt, direction: &str) -> Result<(Encoding, bool, Vec<u8>)> {
    let text = args.value(key).unwrap_or_default();
    let (name, flags) = crate::text::split_once(text, b'/').unwrap_or((text, b""));
    let locale: &[u8] = if cx.charset() == Charset::Utf8 { b"UTF-8" } else { b"ASCII" };
    match Encoding::named(if name.is_empty() { locale } else { name }) {
        Some((encoding, is_marked)) => Ok((encoding, is_marked, flags.to_ascii_uppercase())),
        None => {
            Err(error!("conversion {direction} `{}' is not supported", visible(text))
                .hint("iconv -l lists the encodings"))
        }
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::List) {
        return super::all_names().try_for_each(|name| writeln!(cx.out, "{name}//")).map(|()| Status::SUCCESS);
    }
    let ((from, reads_mark, _), (to, owes_mark, flags)) =
        (encoding(cx, &args, Opt::FromCode, "from")?, encoding(cx, &args, Opt::ToCode, "to")?);
    let has_flag = |flag: &[u8]| flags.split(|byte| b"/,".contains(byte)).any(|given| given == flag);
    let (transliterates, skips) = (has_flag(b"TRANSLIT"), args.has(Opt::Discard) || has_flag(b"IGNORE"));
    let mut converter =
        Converter { from, reads_mark, to, owes_mark, transliterates, locale: cx.charset(), skips, has_skipped: false };
    let Some(path) = args.value(Opt::Output).filter(|&path| path != b"-") else {
        return converter.files(cx, &args, &mut cx.out.sibling());
    };
    let failure = |errno| error!("cannot open output file {}", quoted(path)).because(errno);
    let is_input = |file: &fs::Metadata| {
        args.operands().iter().any(|input| fs::stat(Fd::CWD, input).is_ok_and(|input| input.id == file.id))
    };
    if !fs::stat(Fd::CWD, path).is_ok_and(|file| file.kind() == fs::FileKind::Regular && is_input(&file)) {
        let mut out = cx.create(path, OFlags::TRUNC).map_err(failure)?;
        return converter.files(cx, &args, &mut out).and_then(|status| out.finish().map(|()| status));
    }
    let mut replacement = Replacement::of_content(path, cx.temporary_folder()).map_err(failure)?;
    let status = converter.files(cx, &args, &mut replacement.out)?;
    if status.is_success() { replacement.commit(None).map(|()| status) } else { Ok(status) }
}

impl Converter {
    fn files(&mut self, cx: &mut Context, args: &Args<Opt>, out: &mut Output) -> Result<Status> {
        for path in or_stdin(args.operands()) {
            if args.has(Opt::Verbose) && !args.operands().is_empty() {
                cx.say(format!("{}:\n", visible(path)).as_bytes());
            }
            let input = cx.try_open(path).or_fail(format_args!("cannot open input file `{}'", visible(path)));
            if let Some(mut input) = cx.carry_on(input)? {
                let outcome = self.file(&mut input, out);
                let length = out.flush().and(outcome)?;
                if self.has_skipped && !args.has(Opt::Discard) {
                    fail!("illegal input sequence at position {length}");
                }
            }
        }
        Ok(cx.status())
    }

    /// Returns the length of the input.
    fn file(&mut self, input: &mut Input, out: &mut Output) -> Result<usize> {
        let marked = if self.reads_mark { self.from.after_mark(input)? } else { None };
        let mut position = marked.as_ref().map_or(0, |encoding| if let Encoding::Utf32(_) = encoding { 4 } else { 2 });
        let from = marked.unwrap_or_else(|| self.from.clone());
        while !input.is_at_end()? {
            let (length, stop) = out.append(|out| self.convert(&from, input.buffered(), out))?;
            position += input.consume(length).len();
            let hint = match stop {
                None => continue,
                Some(Stop::Input(Fault::Incomplete)) if input.fill()? => continue,
                Some(Stop::Input(Fault::Incomplete)) => {
                    fail!("incomplete character or shift sequence at end of buffer")
                }
                Some(Stop::Input(Fault::Invalid(_))) => {
                    "the input is in another encoding. Name it, as in -f CP1252 or -f UTF-16".into()
                }
                Some(Stop::Lacks(c)) => format!("the output's encoding has no {c}. Add //TRANSLIT to it, or use -c"),
            };
            return Err(error!("illegal input sequence at position {position}").hint(hint));
        }
        Ok(position)
    }

    /// Returns how much of `text` was converted.
    fn convert(&mut self, from: &Encoding, text: &[u8], out: &mut Vec<u8>) -> (usize, Option<Stop>) {
        let (mut at, mut ascii_run) = (0, 0);
        if std::mem::take(&mut self.owes_mark) {
            self.to.encode(BYTE_ORDER_MARK, out);
        }
        while at < text.len() {
            if ascii_run == PROMISING_RUN {
                (at, ascii_run) = (at + from.copy_ascii(&text[at..], &self.to, out), 0);
                continue;
            }
            let (length, stop) = match from.decode(&text[at..]) {
                Ok((c, length)) if self.to.encode(c, out) || self.transliterate(c, out) => {
                    (at, ascii_run) = (at + length, if c.is_ascii() { ascii_run + 1 } else { 0 });
                    continue;
                }
                Ok((c, length)) => (length, Stop::Lacks(c)),
                Err(fault @ Fault::Invalid(length)) => (length, Stop::Input(fault)),
                Err(fault) => return (at, Some(Stop::Input(fault))),
            };
            if !self.skips {
                return (at, Some(stop));
            }
            (at, self.has_skipped) = (at + length, true);
        }
        (at, None)
    }

    #[cold]
    fn transliterate(&self, c: char, out: &mut Vec<u8>) -> bool {
        let knows_accents = self.locale == Charset::Utf8;
        let letter = (c as usize).checked_sub(0xc0).and_then(|index| tables::BASE_LETTERS.get(index..=index));
        let stand_in = match tables::STAND_INS.split_once(c) {
            Some((_, rest)) => &rest.as_bytes()[..ByteSet::ASCII.skip(rest.as_bytes(), 0)],
            None if knows_accents && ('\u{300}'..'\u{370}').contains(&c) => b"",
            None => letter.filter(|_| knows_accents).unwrap_or(b"?"),
        };
        self.transliterates && stand_in.iter().all(|&byte| self.to.encode(byte.into(), out))
    }
}
