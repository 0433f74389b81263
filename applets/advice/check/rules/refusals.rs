//! What a builtin or an applet would refuse once the script got there.

use super::prelude::*;
use crate::applets::sh::builtins;
use crate::applets::sh::options::{Family, Opt};
use crate::context::{Context, Host};
use crate::error::Error;
use crate::io::{Sink, Source, Streams};
use crate::mode::ModeChange;
use crate::options::Syntax;
use crate::sys::signal::Signal;
use crate::sys::{self, File};

pub static RULES: &[Rule] = &[
    Rule {
        name: "out-of-place",
        problem: "a builtin is used where it cannot work",
        check: out_of_place,
        #[cfg(test)]
        wrong: &["local name=x", "if true; then break; fi", "(local n)"],
        #[cfg(test)]
        right: &["f() { local name=x; }", "for x in a; do break; done", "f() { continue; }", "local x 2> /dev/null"],
    },
    Rule {
        name: "bad-builtin-argument",
        problem: "a builtin would refuse an argument",
        check: bad_builtin_argument,
        #[cfg(test)]
        wrong: &[
            "set -o pipefial",
            "shopt -s nulglob",
            "read -q answer",
            "trap cleanup SIGEXT",
            "export my-name=1",
            "exit one",
        ],
        #[cfg(test)]
        right: &[
            "set -euo pipefail",
            "shopt -so errexit",
            "read -rp '-q?' x",
            "trap - 0 int SIGHUP ERR",
            "set -- -o x",
            "(set -o igncr) 2> /dev/null && set -o igncr",
            "if [ -n \"$ZSH_VERSION\" ]; then read -A w; fi",
            "exit $n",
        ],
    },
    Rule {
        name: "bad-value",
        problem: "a tool would refuse a value",
        check: bad_value,
        #[cfg(test)]
        wrong: &[
            "cut -f0 table",
            "sort -k0 f",
            "head -n ten f",
            "tr z-a x",
            "chmod 999 f",
            "sleep soon",
            "cut -d ab -f1",
        ],
        #[cfg(test)]
        right: &[
            "cut -f1 table",
            "sort -k2,2n -o out f",
            "head -n \"$n\" f",
            "chmod g=u f",
            "sleep 1.5m",
            "head -n -3 f",
            "tail -f -n 5 f",
        ],
    },
];

fn out_of_place(at: At) -> Option<Slip> {
    let call = at.call_of("local break continue").filter(|_| at.function().is_none() && !is_probe(at))?;
    let is_loop = |outer: At| {
        matches!(
            outer.command.kind,
            CommandKind::Loop(_) | CommandKind::For(_) | CommandKind::Select(_) | CommandKind::ArithFor(_)
        )
    };
    let span = at.command_words().first()?.span;
    match call.name {
        b"local" => slip(span, format_args!("local works only in a function. Leave the word out")),
        _ if at.ancestry().any(is_loop) => None,
        name => slip(span, format_args!("{} works only in a loop. To leave the script, use exit", visible(name))),
    }
}

fn bad_builtin_argument(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| builtins::find(call.name).is_some() && !is_probe(at) && at.must_work_here())?;
    let exact = |argument: &&Argument| argument.word.constant.is_some();
    let complain = |argument: &Argument, problem: &str| {
        slip(argument.word.span, format_args!("{}: {problem}", visible(&argument.text)))
    };
    let mut operands = call.operands.iter().filter(exact);
    match call.name {
        b"set" => {
            let options = call.arguments.iter().take_while(|argument| argument.text != b"--");
            let named = options
                .zip(call.arguments.iter().skip(1))
                .filter(|(option, _)| matches!(option.text[..], [b'-' | b'+', .., b'o']));
            let unknown =
                named.map(|(_, name)| name).filter(exact).find(|name| Opt::find(Family::Set, &name.text).is_none())?;
            unknown_shell_option(unknown, Family::Set)
        }
        b"shopt" => {
            let family = if call.has_letter(b'o') { Family::Set } else { Family::Shopt };
            unknown_shell_option(operands.find(|name| Opt::find(family, &name.text).is_none())?, family)
        }
        b"trap" if call.operands.len() == call.arguments.len() => {
            let is_condition = |text: &[u8]| {
                is_among(&text.to_ascii_uppercase(), "EXIT ERR DEBUG RETURN SIGEXIT") || Signal::parse(text).is_some()
            };
            complain(
                call.arguments.iter().skip(1).filter(exact).find(|name| !is_condition(&name.text))?,
                "no signal has this name",
            )
        }
        b"exit" | b"return" | b"shift" => {
            complain(operands.find(|count| number::signed(&count.text).is_none())?, "a number is needed here")
        }
        _ if is_among(call.name, "read mapfile declare typeset local export readonly unset type") => {
            let is_bad_name = |text: &[u8]| {
                !matches!(text[name_length(text)..], [] | [b'=' | b'[' | b'+', ..]) || name_length(text) == 0
            };
            let takes_names =
                is_among(call.name, "export local readonly declare") && call.operands.len() == call.arguments.len();
            match unknown_letter(call) {
                Some(option) => complain(option, &format!("help {} lists its options", visible(call.name))),
                None if takes_names => {
                    complain(operands.find(|name| is_bad_name(&name.text))?, "a name holds only letters, digits and _")
                }
                None => None,
            }
        }
        _ => None,
    }
}

fn unknown_shell_option(name: &Argument, family: Family) -> Option<Slip> {
    let meant = crate::hint::nearest(&name.text, &mut Opt::all(family).map(Opt::name))
        .map(|meant| format!("did you mean {meant}?"));
    refusal(name.word.span, &format!("the shell has no option {}", visible(&name.text)), meant.as_deref())
}

/// The first word with a letter that the builtin's usage line lacks. There `[-ab]` are flags, and `[-c x]` takes a value.
fn unknown_letter<'c, 'a>(call: &'c Call<'a>) -> Option<&'c Argument<'a>> {
    let usage = builtins::find(if is_among(call.name, "local typeset") { b"declare" } else { call.name })?.usage;
    let groups = || usage.split(['[', ' ']).filter_map(|word| word.strip_prefix('-'));
    let takes_value = |letter: u8| usage.contains(&format!("[-{} ", char::from(letter)));
    let mut arguments = call.arguments.iter();
    while let Some(argument) = arguments.next().filter(|argument| argument.word.constant.is_some()) {
        let letters = argument.text.strip_prefix(b"-").filter(|letters| !letters.starts_with(b"-"))?;
        let flags = letters.iter().take_while(|&&letter| !takes_value(letter)).count();
        if letters[..flags]
            .iter()
            .any(|letter| *letter != b'p' && !groups().any(|group| group.as_bytes().contains(letter)))
        {
            return Some(argument);
        }
        if flags + 1 == letters.len() {
            arguments.next();
        }
    }
    None
}

/// Filters that only read and write their streams, as long as they get no file and none of [`OUTWARD`].
const HARMLESS: &str = "cut tr head tail uniq fold nl wc paste expand unexpand od base64 sort";
const OUTWARD: &str = "output files0-from random-source compress-program temporary-directory follow f F pid retry";

fn bad_value(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.refusal.is_none() && !is_probe(at) && at.must_work_here())?;
    let mut operands = call.arguments.iter().filter(|argument| argument.word.constant.is_some());
    match call.name {
        b"sleep" => {
            let wrong = operands.find(|time| !time.text.starts_with(b"-") && number::duration(&time.text).is_none())?;
            slip(
                wrong.word.span,
                format_args!("invalid time interval; write a number, perhaps with s, m, h or d after it"),
            )
        }
        b"chmod"
            if !call
                .arguments
                .iter()
                .any(|argument| matches!(argument.text[..], [b'-', b'-' | b'r' | b'w' | b'x' | b's' | b't', ..])) =>
        {
            let mode = call
                .operands
                .first()
                .filter(|mode| mode.word.constant.is_some() && ModeChange::parse(&mode.text).is_none())?;
            slip(mode.word.span, format_args!("invalid mode; write octal digits such as 644, or a change such as u+x"))
        }
        _ if is_among(call.name, HARMLESS) && call.is_parsed => {
            let error = refusal_on_no_input(call)?;
            refusal(at.command.span, error.details().message.lines().next()?, error.details().hint.as_deref())
        }
        _ => None,
    }
}

struct NoEnvironment;

impl Host for NoEnvironment {
    fn var(&self, name: &[u8]) -> Option<&[u8]> {
        (name == b"LC_ALL").then_some(b"C.UTF-8")
    }

    fn environment(&self) -> Vec<&[u8]> {
        Vec::new()
    }

    fn falls_back_to_applets(&self) -> bool {
        false
    }
}

/// Asks the filter itself, with its options, no files and an empty input, so that its own rules and words apply.
fn refusal_on_no_input(call: &Call) -> Option<Error> {
    let (name, applet) = crate::table::find(call.name)?;
    let is_quoted = |operand: &Argument| operand.word.text.starts_with(b"\"") && name != "tr";
    if call.has(OUTWARD)
        || !call.operands.iter().all(|operand| operand.certainty == Certainty::Exact || is_quoted(operand))
    {
        return None;
    }
    let mut words: Vec<Vec<u8>> = Vec::new();
    for flag in &call.options {
        let text = match &flag.argument {
            Some(argument) if argument.certainty != Certainty::Exact => return None,
            argument => argument.as_ref().map(|argument| &argument.text[..]),
        };
        words.extend(match (flag.key, text) {
            ("-NUMBER", _) => vec![[b"-", text?].concat()],
            (key, None) => vec![[if key.len() == 1 { "-" } else { "--" }, key].concat().into()],
            (key, Some(text)) if key.len() == 1 => vec![format!("-{key}").into(), text.to_vec()],
            (key, Some(text)) => vec![[b"--", key.as_bytes(), b"=", text].concat()],
        });
    }
    if name == "tr" {
        words.extend([b"--".to_vec()].into_iter().chain(call.operands.iter().map(|set| set.text.clone())));
    }
    let (empty, discarded) = (sys::pipe().ok()?.0, File::in_memory().ok()?);
    let streams = Streams {
        input: Source::Descriptor(*empty),
        output: Sink::Descriptor(*discarded),
        errors: Sink::Descriptor(*discarded),
    };
    let mut cx = Context::new(applet, name, streams, &NoEnvironment);
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    let syntax = if applet.syntax == Syntax::Own { Syntax::Verbatim } else { applet.syntax };
    let error = cx.parse_by(applet.options, &words, syntax).and_then(|parsed| (applet.main)(&mut cx, parsed)).err()?;
    // `od -j` and the like may rightly object to there being no input.
    Some(error).filter(|error| !error.details().message.contains("input") || name == "cut")
}
