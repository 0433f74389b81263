//! Hints about likely mistakes around a script: in the arguments, and in what the input holds.

use super::Opt;
use super::source::Source;
use crate::prelude::*;
use crate::regex::{Dialect, Options, Regex};
use crate::sys::{Fd, fs};
use crate::text::{BOM, windows};

/// How much of a file's start is examined.
const SAMPLE: usize = 16 << 10;

/// Adds a hint when the operand that was taken for the script looks like something else.
#[cold]
pub fn on_script_error(error: Error, args: &Args<Opt>) -> Error {
    let is_operand = !args.has_any(&[Opt::Expression, Opt::File]);
    match *args.operands() {
        [script, ..] if is_operand && fs::stat(Fd::CWD, script).is_ok() => error.hint(format_args!(
            "{} is a file, but the script comes first. To run it as the script, write -f before it",
            quoted(script)
        )),
        [suffix @ [b'.', ..], _, ..] if is_operand && args.has(Opt::InPlace) => {
            error.hint(format_args!("a suffix for backups must touch its option: -i{}", name(suffix)))
        }
        [address, command @ [b'p' | b'd' | b'q'], ..]
            if is_operand && error.details().message.ends_with("missing command") =>
        {
            let joined = quoted(&[address, command].concat()).to_string();
            error.hint(format_args!(
                "the space makes {} a file name. Write the script as one argument: {joined}",
                quoted(command)
            ))
        }
        _ => error,
    }
}

/// `-iE` is not `-i -E`.
pub fn on_backup_suffix(cx: &mut Context, args: &Args<Opt>) {
    if let Some(suffix) =
        args.value(Opt::InPlace).filter(|suffix| matches!(suffix, [b'e' | b'E' | b'n' | b'r' | b's' | b'z']))
    {
        let suffix = visible(suffix);
        cx.advise(
            "sed-suffix",
            error!("-i{suffix} keeps a backup whose name ends in {suffix}. For two options, write -i -{suffix}"),
        );
    }
}

#[cold]
pub fn on_missing_input(error: Error, path: &[u8], source: &Source) -> Error {
    let looks_like_script = matches!(path, [b's' | b'y', delimiter, rest @ ..] if delimiter.is_ascii_punctuation() && memchr::memchr_iter(*delimiter, rest).count() >= 2);
    if source.text == b"\n" {
        error.hint("the script is empty, so this was taken for a file. Unlike on macOS, -i takes no '' after it")
    } else if looks_like_script {
        error.hint("this was taken for a file. To give several scripts, write -e before each")
    } else {
        crate::hint::for_missing_file(error, path)
    }
}

pub fn on_empty_input(cx: &mut Context, input: &Input) {
    let output = cx.out.descriptor().and_then(|fd| fd.metadata().ok());
    if input.file_size().is_some()
        && output.is_some_and(|output| Some(output.id) == input.metadata().map(|file| file.id))
    {
        cx.advise(
            "sed-own-output",
            error!("the > emptied {} before it was read. To edit a file, use sed -i", name(input.name())),
        );
    }
}

/// Looks at `text`, the first lines of the file `path`. A suspicion is voiced only if mending it changes a match.
pub fn on_input(cx: &mut Context, source: &Source, regexes: &[Regex], text: &[u8], path: &[u8]) {
    let Some(first) = regexes.first().filter(|regex| regex.options().line_end == b'\n') else { return };
    let text = &text[..text.len().min(SAMPLE)];
    let mentions =
        |signs: &[&str]| signs.iter().any(|sign| memchr::memmem::find(&source.text, sign.as_bytes()).is_some());
    if windows::is_utf16(text) && !mentions(&["\\x", "\\o", "\\d0"]) {
        return windows::advise_on_utf16(cx, text, path);
    }
    let has_crlf =
        windows::has_crlf(text) && !mentions(&["\\r", "\r", "\\x0d", "\\x0D", "\\s", "[:space:]", "[:cntrl:]"]);
    let wants_characters = first.options().charset == Charset::Utf8 && !source.text.is_ascii();
    let is_legacy = wants_characters && str::from_utf8(text).is_err_and(|error| error.error_len().is_some());
    let has_bom = text.starts_with(BOM);
    if !(has_crlf || has_bom || is_legacy || regexes.iter().any(|regex| mix_up(regex).is_some())) || !cx.wants_advice()
    {
        return;
    }
    let lines = || text.split(|&byte| byte == b'\n');
    let matches = |regex: &Regex, line: &[u8]| regex.is_match(line).is_ok_and(|matches| matches);
    for regex in regexes {
        if has_crlf && lines().any(|line| is_defeated_by_return(regex, line)) {
            windows::advise_on_crlf(cx, text, path, "comes between the text and $");
        } else if has_bom && lines().take(1).any(|line| !matches(regex, line) && matches(regex, &line[BOM.len()..])) {
            windows::advise_on_bom(cx, text, path, "comes between ^ and the text");
        } else if lines().any(|line| matches(regex, line)) {
            continue;
        } else if is_legacy && !regex.pattern().is_ascii() {
            let advice = error!(
                "the input is not UTF-8. If it is from Windows, convert it first: iconv -f CP1252 -t UTF-8 {}",
                name(path)
            );
            cx.advise("legacy-encoding", advice);
        } else if let Some((at, meant, advice)) = mix_up(regex)
            && let Ok(meant) = Regex::new(regex.pattern(), &Options { dialect: meant, ..*regex.options() })
            && !matches(&meant, b"")
            && lines().any(|line| matches(&meant, line))
        {
            cx.advise("sed-dialect", Error::new(advice).at(regex.pattern(), at..at + 1));
        }
    }
}

/// Whether the match differs without the line's carriage return, and does not simply take that in.
fn is_defeated_by_return(regex: &Regex, line: &[u8]) -> bool {
    let find = |text| regex.find_at(text, 0).ok().flatten();
    match line.strip_suffix(b"\r").map(|clean| (find(clean), find(line))) {
        Some((Some(meant), Some(found))) => found != meant && found.is_empty(),
        Some((Some(_), None)) => true,
        _ => false,
    }
}

/// Where the pattern has something that means more in another dialect, that dialect, and what to say.
fn mix_up(regex: &Regex) -> Option<(usize, Dialect, &'static str)> {
    let (pattern, is_extended) = (regex.pattern(), regex.options().dialect == Dialect::Extended);
    let (mut at, mut found) = (0, None);
    while at < pattern.len() {
        let is_escaped = pattern[at] == b'\\';
        let next = at + 1 + usize::from(is_escaped);
        match (pattern.get(next - 1), pattern.get(next)) {
            (Some(b'd' | b'D'), after) if is_escaped && !after.is_some_and(u8::is_ascii_digit) => {
                return Some((at, Dialect::Perl, "\\d is Perl's way to write a digit. In sed, write [0-9]"));
            }
            (Some(b'|' | b'+' | b'?' | b'(' | b'{'), _) if is_escaped == is_extended => found = found.or(Some(at)),
            _ => {}
        }
        at = next;
    }
    found.map(|at| match is_extended {
        true => (
            at,
            Dialect::Basic,
            "with -E, a backslash makes | + ? ( ) { } stand for themselves. Leave out the backslash",
        ),
        false => (at, Dialect::Extended, "without -E, the characters | + ? ( ) { } stand for themselves. Use sed -E"),
    })
}
