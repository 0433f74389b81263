//! `getopt`: put a script's arguments in a standard form.

use crate::prelude::*;
use crate::text::quote::push_single_quoted;
use crate::text::split_once;

options! {
    Opt:
    Options("-o --options=LETTERS", "the script's short options"),
    Longoptions("-l --longoptions=NAMES", "its long options, with commas between them"),
    Alternative("-a --alternative", "let long options start with one dash"),
    Name("-n --name=NAME", "start messages with NAME"),
    Quiet("-q --quiet", "do not report bad arguments"),
    QuietOutput("-Q --quiet-output", "only check the arguments"),
    Shell("-s --shell=SHELL", "quote for sh, bash, csh or tcsh"),
    Unquoted("-u --unquoted", "do not quote"),
    Test("-T --test", "exit with 4, to show that this getopt knows long options"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["getopt"],
    about: "Print a script's arguments with each option apart, then --, then the operands",
    usage: "LETTERS ARGUMENT...\n[OPTION]... [-o] LETTERS [OPTION]... [--] ARGUMENT...",
    notes: "A colon after a letter or a name means that it takes a value, and two that it may.\n\
            LETTERS may start with + to stop at the first operand, or - to leave operands in place.",
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    like: "util-linux 2.38",
    ..applet!(main)
};

const IS_ENHANCED: Status = Status(4);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Takes {
    Nothing,
    Value,
    OptionalValue,
}

impl Takes {
    fn from_colons(text: &[u8]) -> Takes {
        match text {
            [b':', b':', ..] => Takes::OptionalValue,
            [b':', ..] => Takes::Value,
            _ => Takes::Nothing,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Quoting {
    #[default]
    None,
    Sh,
    Csh,
}

#[derive(Default)]
struct Normaliser<'a> {
    letters: &'a [u8],
    names: Vec<(&'a [u8], Takes)>,
    allows_one_dash: bool,
    quoting: Quoting,
    rest: &'a [&'a [u8]],
    out: Vec<u8>,
    complaints: Vec<String>,
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let is_old = cx.var("GETOPT_COMPATIBLE").is_some();
    let is_old_form = is_old || words.operands().first().is_some_and(|first| !first.starts_with(b"-"));
    let args = cx.parse::<Opt>(words.operands(), if is_old_form { Syntax::Verbatim } else { Syntax::OptionsFirst })?;
    if args.has(Opt::Test) {
        return Ok(IS_ENHANCED);
    }
    let mut rest = args.operands();
    let Some(letters) = args.value(Opt::Options).or_else(|| rest.split_off_first().copied()).or(is_old.then_some(b""))
    else {
        fail_usage!("missing optstring argument");
    };
    let (mode, letters) = letters.split_at(letters.iter().take_while(|byte| b"+-".contains(byte)).count());
    let mode = if cx.var("POSIXLY_CORRECT").is_some() { Some(&b'+') } else { mode.first().filter(|_| !is_old_form) };
    let quoting = match args.value(Opt::Shell) {
        Some(b"csh" | b"tcsh") => Quoting::Csh,
        Some(b"sh" | b"bash") | None => Quoting::Sh,
        Some(_) => fail_usage!("unknown shell after -s or --shell argument"),
    };
    let quoting = if is_old_form || args.has(Opt::Unquoted) { Quoting::None } else { quoting };
    let (names, allows_one_dash) = (long_names(&args)?, args.has(Opt::Alternative));
    let mut normaliser = Normaliser { letters, names, allows_one_dash, quoting, rest, ..Normaliser::default() };
    normaliser.run(mode.copied());
    for complaint in normaliser.complaints.iter().filter(|_| !args.has(Opt::Quiet) && !letters.starts_with(b":")) {
        cx.say(format!("{}: {complaint}\n", visible(args.value(Opt::Name).unwrap_or(b"getopt"))).as_bytes());
    }
    if !args.has(Opt::QuietOutput) {
        cx.out.write_line(&normaliser.out, b'\n')?;
    }
    Ok(Status::success_if(normaliser.complaints.is_empty()))
}

fn long_names<'a>(args: &Args<'a, Opt>) -> Result<Vec<(&'a [u8], Takes)>> {
    let mut names = Vec::new();
    for list in args.values(Opt::Longoptions) {
        for item in list.split(|byte| b", \t\n".contains(byte)).filter(|item| !item.is_empty()) {
            let name = item.strip_suffix(b"::").or(item.strip_suffix(b":")).unwrap_or(item);
            if name.is_empty() {
                fail_usage!("empty long option after -l or --long argument");
            }
            names.push((name, Takes::from_colons(&item[name.len()..])));
        }
    }
    Ok(names)
}

impl<'a> Normaliser<'a> {
    fn run(&mut self, mode: Option<u8>) {
        let mut operands = Vec::new();
        while let Some(&word) = self.rest.split_off_first() {
            match word {
                b"--" => break,
                [b'-', b'-', text @ ..] => self.long("--", text),
                [b'-', text @ ..] if self.is_long(text) => self.long("-", text),
                [b'-', cluster @ ..] if !cluster.is_empty() => self.cluster(cluster),
                _ if mode == Some(b'-') => self.push_word(word),
                _ => {
                    operands.push(word);
                    if mode == Some(b'+') {
                        break;
                    }
                }
            }
        }
        self.out.extend_from_slice(b" --");
        operands.iter().chain(self.rest).for_each(|word| self.push_word(word));
    }

    fn letter(&self, letter: u8) -> Option<Takes> {
        let at = self.letters.iter().position(|&known| known == letter && letter != b':' && letter != b';')?;
        Some(Takes::from_colons(&self.letters[at + 1..]))
    }

    /// Whether a word with one dash is a long option.
    fn is_long(&self, text: &[u8]) -> bool {
        let name = split_once(text, b'=').map_or(text, |(name, _)| name);
        let is_abbreviation = text.len() > 1 && self.names.iter().any(|known| known.0.starts_with(name));
        self.allows_one_dash && text.first().is_some_and(|&first| self.letter(first).is_none() || is_abbreviation)
    }

    fn cluster(&mut self, mut letters: &'a [u8]) {
        while let Some(&letter) = letters.split_off_first() {
            let shown = visible(std::slice::from_ref(&letter));
            let value = match self.letter(letter) {
                None => {
                    self.complaints.push(format!("invalid option -- '{shown}'"));
                    continue;
                }
                Some(Takes::Nothing) => None,
                Some(Takes::Value) if letters.is_empty() => match self.rest.split_off_first() {
                    None => return self.complaints.push(format!("option requires an argument -- '{shown}'")),
                    word => word.copied(),
                },
                Some(_) => Some(std::mem::take(&mut letters)),
            };
            self.out.extend_from_slice(&[b' ', b'-', letter]);
            value.inspect(|value| self.push_word(value));
        }
    }

    fn long(&mut self, dashes: &str, text: &'a [u8]) {
        if let Err(complaint) = self.try_long(dashes, text) {
            self.complaints.push(complaint);
        }
    }

    fn try_long(&mut self, dashes: &str, text: &'a [u8]) -> Result<(), String> {
        let (given, attached) = split_once(text, b'=').map_or((text, None), |(name, value)| (name, Some(value)));
        let matches: Vec<_> = self.names.iter().copied().filter(|known| known.0.starts_with(given)).collect();
        let (name, takes) = match (matches.iter().find(|known| known.0 == given), &matches[..]) {
            (Some(&known), _) | (None, &[known]) => known,
            (None, []) => return Err(format!("unrecognized option '{dashes}{}'", visible(text))),
            (None, _) => {
                let choices: String = matches.iter().map(|known| format!(" '{dashes}{}'", visible(known.0))).collect();
                return Err(format!("option '{dashes}{}' is ambiguous; possibilities:{choices}", visible(text)));
            }
        };
        let complaint = |problem| format!("option '{dashes}{}' {problem}", visible(name));
        let value = match (takes, attached) {
            (Takes::Nothing, Some(_)) => return Err(complaint("doesn't allow an argument")),
            (Takes::Value, None) => {
                Some(*self.rest.split_off_first().ok_or_else(|| complaint("requires an argument"))?)
            }
            (Takes::OptionalValue, None) => Some(&b""[..]),
            _ => attached,
        };
        self.out.extend_from_slice(&[b" --", name].concat());
        value.inspect(|value| self.push_word(value));
        Ok(())
    }

    fn push_word(&mut self, word: &[u8]) {
        self.out.push(b' ');
        match self.quoting {
            Quoting::None => self.out.extend_from_slice(word),
            Quoting::Sh => push_single_quoted(&mut self.out, word),
            Quoting::Csh => {
                self.out.push(b'\'');
                for &byte in word {
                    match byte {
                        b'\\' => self.out.extend_from_slice(b"\\\\"),
                        b'\n' => self.out.extend_from_slice(b"\\n"),
                        b'\'' | b'!' | b' ' | b'\t'..=b'\r' => self.out.extend_from_slice(&[b'\'', b'\\', byte, b'\'']),
                        _ => self.out.push(byte),
                    }
                }
                self.out.push(b'\'');
            }
        }
    }
}
