//! A simple command: its name, and each option and operand.

use super::outline::Outline;
use super::{awk, meanings, regex, sed, words};
use crate::applet::Applet;
use crate::applets::advice::model::{self, Argument, At, Call, Certainty, Inner, is_among};
use crate::applets::files::find::primaries;
use crate::applets::sh::builtins;
use crate::options::Row;
use crate::table;
use crate::text::quote::visible;

const TEST_OPERATORS: &[(&str, &str)] = &[
    ("-e", "whether this file exists"),
    ("-f", "whether this is a regular file"),
    ("-d", "whether this is a folder"),
    ("-L -h", "whether this is a symbolic link"),
    ("-r", "whether this file may be read"),
    ("-w", "whether this file may be written"),
    ("-x", "whether this file may be run"),
    ("-s", "whether this file exists and is not empty"),
    ("-t", "whether this descriptor is a terminal"),
    ("-v", "whether this variable is set"),
    ("-n", "whether this is not empty"),
    ("-z", "whether this is empty"),
    ("= ==", "is the same text as"),
    ("!=", "is not the same text as"),
    ("<", "sorts as text before"),
    (">", "sorts as text after"),
    ("-eq", "is the same integer as"),
    ("-ne", "is another integer than"),
    ("-lt", "is less than"),
    ("-le", "is at most"),
    ("-gt", "is more than"),
    ("-ge", "is at least"),
    ("-nt", "is a newer file than"),
    ("-ot", "is an older file than"),
    ("-ef", "is the same file as"),
    ("!", "not"),
    ("-a", "and"),
    ("-o", "or"),
];

/// Builtins that have no applet, and so no option table.
const BUILTIN_OPTIONS: &[(&str, u8, &str)] = &[
    ("read", b'r', "keep backslashes"),
    ("read", b'p', "show the next word as a prompt"),
    ("read", b'a', "split the line into an array"),
    ("read", b'd', "end at another character than a newline"),
    ("read", b's', "do not show what is typed"),
    ("mapfile readarray", b't', "leave out each line's newline"),
    ("declare local typeset", b'a', "an array"),
    ("declare local typeset", b'A', "an array with text for keys"),
    ("declare local typeset", b'i', "an integer"),
    ("declare local typeset", b'r', "read-only"),
    ("command", b'v', "only print where the command is"),
];

pub fn test_operator(operator: &[u8]) -> Option<&'static str> {
    TEST_OPERATORS.iter().find(|(spellings, _)| is_among(operator, spellings)).map(|(_, meaning)| *meaning)
}

pub fn explain(out: &mut Outline, at: At) {
    let all = at.command_words();
    let Some(first) = all.first() else { return };
    let Some(call) = at.call() else {
        let role = if at.script.function(&first.text).is_some() { "call the function" } else { "the command to run" };
        words::word(out, at, first, role);
        return out.nest(&mut |out| all[1..].iter().for_each(|word| words::word(out, at, word, "an argument")));
    };
    for word in &all[..all.len() - call.arguments.len()] {
        out.say(&word.text, &about(word.constant.as_deref().unwrap_or(&word.text)));
    }
    out.nest(&mut |out| arguments(out, at, call));
}

fn arguments<'a>(out: &mut Outline, at: At<'_, 'a>, call: &Call<'a>) {
    match call.applet {
        Some(applet) if call.is_parsed => options_and_operands(out, at, call, applet),
        _ => {
            call.refusal.iter().for_each(|error| out.add(b"?", format_args!("an error: {}", error.details().message)));
            let mut next = if call.name == b"set" { meanings::set_options(out, call) } else { 0 };
            while let Some(argument) = call.arguments.get(next) {
                next += inner_command(out, at, call, argument).unwrap_or_else(|| {
                    loose_word(out, at, call, argument);
                    1
                });
            }
        }
    }
}

/// If `first` starts a command that `call` runs, as after `find -exec`, explains that and gives its number of words.
fn inner_command<'a>(out: &mut Outline, at: At<'_, 'a>, call: &Call<'a>, first: &Argument<'a>) -> Option<usize> {
    let (name, rest) = model::inner_commands(call.name, &call.arguments).into_iter().find_map(|inner| match inner {
        Inner::Command([own, rest @ ..]) if std::ptr::eq(own.word, first.word) => {
            Some((own.word.constant.as_deref()?, rest))
        }
        _ => None,
    })?;
    out.say(&first.word.text, &about(name));
    out.nest(&mut |out| arguments(out, at, &Call::with_arguments(name, rest.to_vec())));
    Some(1 + rest.len())
}

/// What an argument is to the command, where more can be said than its usage line does.
fn special_role(call: &Call, argument: &Argument) -> Option<String> {
    let is_first = call.operands.first().is_some_and(|first| std::ptr::eq(first.word, argument.word));
    match (call.name, &argument.text[..]) {
        _ if argument.certainty != Certainty::Exact && call.name != b"chown" => None,
        (b"find", b";") => Some("the end of the command, which runs once for each file".into()),
        (b"find", b"+") => Some("the end of the command, which gets many files at once".into()),
        (_, b"{}") => Some("replaced by what was found or read".into()),
        (b"chmod", text) if is_first || text.starts_with(b"-") => meanings::mode(text),
        (b"chown", text) if is_first && !call.has("reference") => {
            Some(meanings::owner(if argument.certainty == Certainty::Exact { text } else { &argument.word.text }))
        }
        _ => None,
    }
}

fn about(name: &[u8]) -> String {
    let name = crate::text::path::base(name);
    let about = builtins::find(name).map(|builtin| builtin.about).or(table::find(name).map(|(_, applet)| applet.about));
    let about = about.unwrap_or("A program that is not part of rbox");
    about[..1].to_ascii_lowercase() + &about[1..]
}

fn options_and_operands<'a>(out: &mut Outline, at: At<'_, 'a>, call: &Call<'a>, applet: &Applet) {
    let mut flags = call.options.iter().peekable();
    for place in 0..=call.operands.len() {
        while let Some(flag) = flags.next_if(|flag| flag.operands_before == place) {
            let Some(opt) = applet.options.iter().find(|opt| opt.name() == flag.key) else {
                continue;
            };
            option(out, at, call, applet, opt, flag.argument.as_ref());
        }
        if let Some(argument) = call.operands.get(place) {
            if inner_command(out, at, call, argument).is_some() {
                return;
            }
            let is_file = call.files().iter().any(|file| std::ptr::eq(file, argument));
            let role = if is_file && !is_among(call.name, "cp mv ln") {
                "a file"
            } else {
                operand_name(applet, place, call.operands.len())
            };
            operand(out, at, call, argument, special_role(call, argument).as_deref().unwrap_or(role));
        }
    }
}

fn option(out: &mut Outline, at: At, call: &Call, applet: &Applet, opt: &Row, argument: Option<&Argument>) {
    let spelling = spelling(opt, call);
    let Some(argument) = argument else { return out.say(spelling.as_bytes(), opt.help()) };
    let is_program = call.programs().iter().any(|program| std::ptr::eq(*program, argument));
    if is_program || argument.word.constant.is_none() {
        out.say(format!("{spelling} {}", opt.placeholder()).as_bytes(), opt.help());
        return out.nest(&mut |out| operand(out, at, call, argument, opt.placeholder()));
    }
    let (shown, placeholder) =
        (visible(&argument.text).to_string(), opt.placeholder().trim_matches(|c: char| !c.is_ascii_uppercase()));
    let shown = if shown.bytes().all(|byte| byte.is_ascii_alphanumeric()) && !shown.is_empty() {
        shown
    } else {
        format!("\"{shown}\"")
    };
    let meaning = match opt.name() {
        "key" if call.name == b"sort" => sort_key(&argument.text, applet),
        _ if placeholder.len() > 1 => opt.help().replace(placeholder, &shown),
        _ => opt.help().into(),
    };
    out.say(format!("{spelling} {shown}").as_bytes(), &meaning);
}

fn sort_key(key: &[u8], sort: &Applet) -> String {
    let positions: Vec<u8> = key.iter().copied().filter(|byte| !byte.is_ascii_alphabetic()).collect();
    let mut meaning = match crate::text::split_once(&positions, b',') {
        Some((first, last)) if first == last => format!("compare field {}", visible(first)),
        Some((first, last)) => format!("compare fields {} to {}", visible(first), visible(last)),
        None => format!("compare from field {} to the end of the line", visible(&positions)),
    };
    for letter in key.iter().filter(|byte| byte.is_ascii_alphabetic()) {
        meaning.extend(sort.options.iter().find(|opt| opt.has_letter(*letter)).map(|opt| format!("; {}", opt.help())));
    }
    meaning
}

/// What the applet's usage line calls the operand at `place`, of `count`.
fn operand_name(applet: &Applet, place: usize, count: usize) -> &'static str {
    let words = applet.usage.lines().next().unwrap_or_default().split(' ');
    let names: Vec<&str> =
        words.filter(|word| !word.contains("OPTION") && !word.contains('-') && !word.is_empty()).collect();
    let repeated = names.iter().position(|name| name.contains("...")).unwrap_or(names.len());
    let index = if place < repeated { place } else { repeated.max((names.len() + place).saturating_sub(count)) };
    names
        .get(index)
        .map_or("an argument", |name| name.trim_start_matches('[').split(['[', ']', '.']).next().unwrap_or(name))
}

/// The option as the user wrote it.
fn spelling(opt: &Row, call: &Call) -> String {
    let is_written = |spelling: &&str| match spelling.as_bytes() {
        [b'-', letter] => call.has_letter(*letter),
        long => call.arguments.iter().any(|argument| argument.text.starts_with(long)),
    };
    opt.names().filter(is_written).last().or(opt.names().next()).unwrap_or_default().into()
}

fn operand(out: &mut Outline, at: At, call: &Call, argument: &Argument, role: &str) {
    let program = call.programs().iter().position(|program| std::ptr::eq(*program, argument));
    let role = match program {
        Some(_) if call.is_grep() => &format!("the pattern, as {}", regex::dialect_name(call.dialect())),
        Some(_) if call.is_awk() => "the program",
        Some(_) => "the script",
        None => role,
    };
    if argument.word.constant.as_deref().is_some_and(|whole| whole != argument.text) {
        out.say(&argument.text, role);
    } else {
        words::word(out, at, argument.word, role);
    }
    let Some(index) = program.filter(|_| argument.certainty == Certainty::Exact) else { return };
    match call.sed_source() {
        Some(source) => {
            source.pieces().nth(index).into_iter().for_each(|piece| sed::explain(out, call, &source, piece))
        }
        None if call.is_awk() => awk::explain(out, &argument.text),
        None if call.is_grep() => regex::explain(out, &argument.text, &call.grep_options()),
        None => {}
    }
}

/// A word of a command that reads its words in its own way.
fn loose_word(out: &mut Outline, at: At, call: &Call, argument: &Argument) {
    let (word, text) = (argument.word, &argument.text[..]);
    let options = table::find(call.name).map_or(&[][..], |(_, applet)| applet.options);
    let of_letter = |letter: &u8| {
        let own = BUILTIN_OPTIONS
            .iter()
            .find(|(names, known, _)| is_among(call.name, names) && known == letter)
            .map(|row| row.2);
        own.or(options.iter().find(|opt| opt.has_letter(*letter)).map(|opt| opt.help()))
    };
    let is_first = call.arguments.first().is_some_and(|first| std::ptr::eq(first, argument));
    if let Some(letters) = meanings::ps_letters(text).filter(|_| is_first && call.name == b"ps") {
        return letters.iter().for_each(|&(letter, meaning)| out.say(&[letter], meaning));
    }
    let special = special_role(call, argument);
    let letters = text.strip_prefix(b"-").or(Some(text).filter(|_| is_first && call.name == b"tar"));
    let whole = match text {
        _ if is_among(call.name, "[ test") => test_operator(text).or((text == b"]").then_some("the end of the test")),
        _ if call.name == b"find" => primaries::find(text)
            .map(|primary| primary.help)
            .or(test_operator(text).filter(|_| is_among(text, "! -a -o"))),
        [b'-', b'-', long @ ..] => {
            let name = long.split(|&byte| byte == b'=').next().unwrap_or_default();
            options.iter().find(|opt| opt.long_names().any(|long| long.as_bytes() == name)).map(|opt| opt.help())
        }
        _ => None,
    };
    match (&word.assignment, special.as_deref().or(whole), letters) {
        (Some(assignment), ..) => words::assignment(out, at, assignment, ""),
        (_, Some(meaning), _) => out.say(&word.text, meaning),
        (_, _, Some(letters @ [_, ..])) if letters.iter().all(|letter| of_letter(letter).is_some()) => {
            letters.iter().for_each(|letter| out.say(&[b'-', *letter], of_letter(letter).unwrap_or_default()));
        }
        _ => words::word(
            out,
            at,
            word,
            match text {
                [b'-', b'-' | b'A'..=b'z', ..] => "an option",
                _ if call.files().iter().any(|file| std::ptr::eq(file.word, word)) => "a file",
                _ => "an argument",
            },
        ),
    }
}
