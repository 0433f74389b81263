//! What Tab offers at the cursor: commands, variables, an applet's options, files, or what `complete` defined.

use super::candidates::{self, Subject, Words};
use super::editor::{Candidate, Completions};
use super::spec::{self, Action, Setting, Spec};
use crate::applets::sh::builtins::sorted;
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, Shell, syntax};
use crate::options::Form;
use crate::prelude::Status;
use crate::table;
use crate::text::path;

/// A completion function returns this after it has loaded the real spec.
const TRY_AGAIN: Status = Status(124);
/// The word after one of these is a command again.
const RUNS_A_COMMAND: [&[u8]; 8] = [b"command", b"exec", b"nice", b"nohup", b"sudo", b"type", b"which", b"xargs"];

/// The simple command that the cursor is in, as far as the cursor.
#[derive(Default)]
struct Place<'a> {
    /// Where the command starts in the line.
    start: usize,
    /// As typed, with `=` and `:` as words of their own. The last is the one to complete, and may be empty.
    words: Vec<&'a [u8]>,
    /// How many blank-separated words come before the cursor's, not counting assignments and keywords.
    arguments: usize,
    open_quote: Option<u8>,
}

impl<'a> Place<'a> {
    fn new(typed: &'a [u8]) -> Place<'a> {
        let (mut place, mut word, mut piece, mut escaped) = (Place::default(), 0, 0, false);
        for (at, &byte) in typed.iter().enumerate() {
            match (place.open_quote, byte) {
                _ if std::mem::take(&mut escaped) => {}
                (Some(quote), _) if quote == byte => place.open_quote = None,
                (None | Some(b'"'), b'\\') => escaped = true,
                (Some(_), _) => {}
                (None, b'\'' | b'"') => place.open_quote = Some(byte),
                (None, b';' | b'&' | b'|' | b'(' | b'`' | b'\n') => {
                    (place, word, piece) = (Place { start: at + 1, ..Place::default() }, at + 1, at + 1);
                }
                (None, b' ' | b'\t') => {
                    let whole = &typed[word..at];
                    place.words.extend(Some(&typed[piece..at]).filter(|piece| !piece.is_empty()));
                    let is_prefix =
                        whole.is_empty() || syntax::is_keyword(whole) || syntax::split_assignment(whole).is_some();
                    if place.arguments == 0 && is_prefix {
                        place = Place { start: at + 1, ..Place::default() };
                    }
                    place.arguments += usize::from(!whole.is_empty() && !place.words.is_empty());
                    (word, piece) = (at + 1, at + 1);
                }
                (None, b'=' | b':' | b'<' | b'>') => {
                    place
                        .words
                        .extend([&typed[piece..at], &typed[at..=at]].into_iter().filter(|piece| !piece.is_empty()));
                    piece = at + 1;
                }
                _ => {}
            }
        }
        place.words.push(&typed[piece..]);
        place
    }

    fn current(&self) -> &'a [u8] {
        self.words.last().copied().unwrap_or_default()
    }

    fn previous(&self) -> &'a [u8] {
        self.words.iter().rev().nth(1).copied().unwrap_or_default()
    }

    fn is_command(&self) -> bool {
        self.words.len() == 1 || self.words.len() == 2 && RUNS_A_COMMAND.contains(&self.words[0])
    }
}

/// Candidates, and how to put them in the line.
type Offer = (Words, Vec<Setting>);

pub fn complete(shell: &mut Shell, line: &[u8], cursor: usize) -> Flow<Completions> {
    let place = Place::new(&line[..cursor]);
    let word = syntax::without_quotes(place.current());
    let (mut found, settings) = match programmed(shell, &place, line, cursor, &word)? {
        Some((found, settings))
            if found.is_empty() && settings.iter().any(|s| matches!(s, Setting::Default | Setting::BashDefault)) =>
        {
            usual(shell, &place, &word)
        }
        Some(offer) => offer,
        None => usual(shell, &place, &word),
    };
    if !settings.contains(&Setting::NoSort) {
        found = sorted(found);
    }
    found.dedup();
    let candidates = found.iter().map(|text| candidate(shell, text, &settings, place.open_quote)).collect();
    Ok(Completions { start: cursor - place.current().len(), candidates })
}

fn usual(shell: &mut Shell, place: &Place, word: &[u8]) -> Offer {
    let action = match word {
        [sigil @ (b'$' | b'~'), name @ ..] if !name.contains(&b'/') => {
            let (action, end) = if *sigil == b'$' { (Action::Variable, "") } else { (Action::User, "/") };
            let names = candidates::matching(shell, action, name);
            let found = names.iter().map(|name| [&[*sigil], &name[..], end.as_bytes()].concat()).collect();
            return (found, if *sigil == b'$' { Vec::new() } else { vec![Setting::NoSpace] });
        }
        _ if place.is_command() => Action::Command,
        [b'-', ..] if !applet_options(place.words[0], word).is_empty() => {
            return (applet_options(place.words[0], word), Vec::new());
        }
        _ if matches!(place.words[0], b"cd" | b"pushd" | b"rmdir") => Action::Directory,
        _ => Action::File,
    };
    let mut found = candidates::matching(shell, action, word);
    if action == Action::Command && !word.contains(&b'/') && !found.is_empty() {
        return (found, Vec::new());
    } else if action == Action::Command && found.is_empty() {
        found = candidates::matching(shell, Action::Directory, word);
    }
    (found, vec![Setting::FileNames])
}

fn applet_options(command: &[u8], word: &[u8]) -> Words {
    let Some((_, applet)) = table::find(path::base(command)) else { return Words::new() };
    let rows = applet.options.iter().filter(|row| !row.is_refused());
    let spellings = rows.flat_map(|row| {
        let equals = if row.form == Form::Value { "=" } else { "" };
        row.long_names().map(move |long| format!("--{long}{equals}"))
    });
    spellings
        .chain(["--help".into(), "--version".into()])
        .map(String::into_bytes)
        .filter(|option| option.starts_with(word))
        .collect()
}

/// Runs the spec that `complete` defined for this place, if there is one.
fn programmed(shell: &mut Shell, place: &Place, line: &[u8], cursor: usize, word: &[u8]) -> Flow<Option<Offer>> {
    let command = place.words[0];
    let names: &[&[u8]] = match place.words.len() {
        _ if !shell.option(Opt::Progcomp) => &[],
        1 if line.is_empty() => &[spec::EMPTY_LINE, spec::FIRST_WORD],
        1 => &[spec::FIRST_WORD],
        _ => &[command, path::base(command), spec::DEFAULT],
    };
    let mut offer = None;
    for _ in 0..2 {
        let Some(spec) = names.iter().find_map(|name| shell.interactive.specs.by_name.get(*name)).cloned() else {
            break;
        };
        describe_place(shell, place, &line[place.start..], cursor - place.start)?;
        let subject = Subject { command, word, previous: place.previous() };
        let (found, status, settings) = run(shell, &spec, &subject)?;
        offer = Some((found, settings));
        if status != TRY_AGAIN {
            break;
        }
    }
    for name in ["COMP_LINE", "COMP_POINT", "COMP_CWORD", "COMP_WORDS", "COMP_KEY", "COMP_TYPE"] {
        shell.unset_var(name.as_bytes())?;
    }
    Ok(offer)
}

fn run(shell: &mut Shell, spec: &Spec, subject: &Subject) -> Flow<(Words, Status, Vec<Setting>)> {
    let own = shell.own_process()?;
    shell.interactive.edit(own).specs.running = Some(spec.settings.clone());
    let generated = candidates::generate(shell, spec, subject);
    let mut settings = shell.interactive.edit(own).specs.running.take().unwrap_or_default();
    let offers_files = spec.actions.iter().any(|action| matches!(action, Action::File | Action::Directory));
    if offers_files || spec.has(Setting::DirNames) || spec.has(Setting::PlusDirs) {
        settings.push(Setting::FileNames);
    }
    generated.map(|(found, status)| (found, status, settings))
}

fn describe_place(shell: &mut Shell, place: &Place, line: &[u8], cursor: usize) -> Flow<()> {
    let point = shell.charset().count(&line[..cursor]);
    let numbers = [("POINT", point), ("CWORD", place.words.len() - 1), ("KEY", b'\t'.into()), ("TYPE", b'\t'.into())];
    let mut script = b"export COMP_LINE".to_vec();
    for (name, number) in numbers {
        crate::text::push_fmt(&mut script, format_args!(" COMP_{name}={number}"));
    }
    shell.set_var(b"COMP_LINE", line)?;
    shell.eval(&script)?;
    shell.set_array(b"COMP_WORDS", place.words.iter().map(|word| word.to_vec()).collect())
}

fn candidate(shell: &Shell, found: &[u8], settings: &[Setting], open_quote: Option<u8>) -> Candidate {
    let is_file = settings.contains(&Setting::FileNames);
    let is_folder = is_file && candidates::is_folder(shell, found);
    let mut text: Vec<u8> = open_quote.into_iter().collect();
    let special: &[u8] = match open_quote {
        _ if !is_file || settings.contains(&Setting::NoQuote) => b"",
        Some(b'"') => b"\"$`\\",
        Some(_) => b"'",
        None => b" \t\n\\\"'<>;|&()#$`?*[]!{}=:",
    };
    // A leading `$name/` was looked up, so it stays an expansion.
    let kept = usize::from(found.starts_with(b"$") && found.contains(&b'/'));
    for (at, &byte) in found.iter().enumerate() {
        match byte {
            _ if at < kept || !special.contains(&byte) => text.push(byte),
            b'\'' if open_quote.is_some() => text.extend_from_slice(b"'\\''"),
            b'\n' => text.extend_from_slice(b"'\n'"),
            _ => text.extend_from_slice(&[b'\\', byte]),
        }
    }
    let slash: &[u8] = if is_folder && !found.ends_with(b"/") { b"/" } else { b"" };
    let goes_on = is_folder || found.ends_with(b"=") || settings.contains(&Setting::NoSpace);
    let ending = if goes_on { slash.to_vec() } else { open_quote.into_iter().chain([b' ']).collect() };
    Candidate { text, ending, label: [if is_file { path::base(found) } else { found }, slash].concat() }
}
