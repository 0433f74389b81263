//! The likely causes of errors that the shell meets while it runs.

use super::Shell;
use super::syntax;
use super::syntax::ast::{Assigned, Command, CommandKind, Simple};
use super::vars::Known;
use crate::applet::Status;
use crate::command::{self, DEFAULT_PATH};
use crate::error::Error;
use crate::sys::{Errno, Fd, fs};
use crate::text::quote::visible;
use crate::{hint, table, text};

const TEST_OPERATORS: [&str; 9] = ["-eq", "-ne", "-lt", "-le", "-gt", "-ge", "==", "!=", "=~"];

impl Shell {
    /// Adds to the error of a command that could not be found or started.
    #[cold]
    pub fn explain_failed_start(&self, error: Error, words: &[&[u8]]) -> Error {
        if error.details().hint.is_some() {
            return error;
        }
        let unit = self.running_unit();
        let as_written = match unit.as_ref().and_then(|unit| unit.list.sole_command()).map(|command| &command.kind) {
            Some(CommandKind::Simple(simple)) if !self.traps.is_running() => slip_in_text(simple),
            _ => None,
        };
        let cause = match error.details().errno {
            None | Some(Errno::NOENT) => {
                as_written.or_else(|| slip_in_words(words)).or_else(|| self.why_not_found(words))
            }
            Some(Errno::ACCESS | Errno::ISDIR) => as_written.or_else(|| self.why_not_executable(words)),
            Some(_) => None,
        };
        match (cause, &self.running) {
            (Some(cause), Some((_, span))) => self.pointing_at(error.hint(cause), *span),
            _ => error,
        }
    }

    fn why_not_found(&self, words: &[&[u8]]) -> Option<String> {
        let (name, shown) = (words[0], visible(words[0]));
        let search_path = self.known(Known::Path).unwrap_or_default();
        let is_usual = table::find(name).is_some() || command::find_program(name, DEFAULT_PATH).is_ok();
        if name.contains(&b'/') {
            return self.meant_as_text(words);
        }
        if is_usual && self.search_path(b"sh", false).is_empty() {
            let search_path = visible(search_path);
            return Some(format!(
                "PATH is \"{search_path}\", and commands are looked for only there. For a variable of your own, use another name"
            ));
        }
        if command::check_executable(name).is_ok() {
            return Some(format!("the current folder is not searched. Write ./{shown}"));
        }
        if self.aliases.contains_key(name) {
            return Some(
                "an alias works only from the line after its own, and in a script only after: shopt -s expand_aliases"
                    .into(),
            );
        }
        if let Some(reason) = crate::missing::explain(name) {
            return Some(reason);
        }
        let own_functions = self.functions.keys().filter_map(|name| str::from_utf8(name).ok());
        let names = super::builtins::ALL.iter().map(|builtin| builtin.name).chain(table::names());
        let mut candidates =
            own_functions.chain(names.map(|name| name as &str)).filter(|known| may_be_meant(name, known.as_bytes()));
        hint::nearest(name, &mut candidates)
            .map(|meant| format!("did you mean {meant}?"))
            .or_else(|| self.meant_as_text(words).filter(|_| name.contains(&b'.')))
    }

    fn why_not_executable(&self, words: &[&[u8]]) -> Option<String> {
        let is_file = fs::stat(Fd::CWD, words[0]).is_ok_and(|file| !file.is_dir() && file.mode & 0o111 == 0);
        self.meant_as_text(words).or_else(|| {
            is_file
                .then(|| format!("the file is not executable. Allow it with: chmod +x {}", text::quote::name(words[0])))
        })
    }

    fn meant_as_text(&self, words: &[&[u8]]) -> Option<String> {
        let shown = visible(words[0]);
        (self.nesting.is_substitution && words.len() == 1)
            .then(|| format!("backquotes and $( ) run what is inside them. For the text itself, write \"{shown}\""))
    }

    /// Says which command `set -e` ends the script for, since that may well have failed without a word.
    #[cold]
    pub fn explain_errexit(&mut self, command: &Command, status: Status) {
        const MOST_CALLERS: usize = 8;
        if self.nesting.is_subshell || !self.wants_advice() {
            return;
        }
        let printed = syntax::print::command(command);
        let shown = visible(printed.split(|&byte| byte == b'\n').next().unwrap_or_default());
        let mut message = match &self.pipe_status[..] {
            stages @ [_, _, ..] if stages.contains(&status) => {
                let statuses: Vec<String> = stages.iter().map(|status| status.0.to_string()).collect();
                format!(
                    "set -e stops here: the pipeline that ends in `{shown}` gave the statuses {}",
                    statuses.join(" ")
                )
            }
            _ => format!("set -e stops here: `{shown}` failed with status {}", status.0),
        };
        for (depth, frame) in
            self.frames.iter().enumerate().rev().filter(|(_, frame)| frame.can_return).take(MOST_CALLERS)
        {
            let caller = depth.checked_sub(1).map_or(&self.name[..], |outer| &self.frames[outer].file);
            message += &format!(", in {} from {}:{}", visible(&frame.name), visible(caller), frame.call_line);
        }
        self.line = command.line;
        self.advise("errexit", Error::new(&message));
    }

    /// For `set -u`.
    pub fn why_unbound(&self, name: &[u8]) -> String {
        let (names, shown) = (self.variable_names(), visible(name));
        let mut others = names
            .iter()
            .filter(|other| ***other != *name && self.var(other).is_some())
            .filter_map(|other| str::from_utf8(other).ok());
        let is_cut_short =
            |other: &&str| name.strip_prefix(other.as_bytes()).is_some_and(|rest| rest.starts_with(b"_"));
        if let Some(shorter) = others.clone().rfind(is_cut_short) {
            return format!(
                "the name takes in all the letters and underscores that follow. To end it sooner, write ${{{shorter}}}"
            );
        }
        match hint::nearest(name, &mut others).filter(|_| name.len() > 2) {
            Some(meant) => format!("did you mean {meant}?"),
            None => {
                format!("if it may be unset, give it a default: ${{{}:-}}", shown.to_string().trim_start_matches('$'))
            }
        }
    }
}

/// A slip of the fingers seldom changes the first letter, except to swap it with the second.
fn may_be_meant(typed: &[u8], known: &[u8]) -> bool {
    typed.len() > 2 && typed != known && known.first().is_some_and(|first| typed[..2].contains(first))
}

/// A mistake that shows in how the command was written.
fn slip_in_text(simple: &Simple) -> Option<String> {
    let first = &simple.words.first()?.text;
    let words: Vec<&[u8]> = simple.words.iter().map(|word| &*word.text).collect();
    let line = words.join(&b' ');
    if let Some((target, value)) = first.strip_prefix(b"$").and_then(|rest| text::split_once(rest, b'='))
        && let name = target.strip_prefix(b"{").and_then(|inner| inner.strip_suffix(b"}")).unwrap_or(target)
        && syntax::is_name(name)
    {
        return Some(format!("the name being assigned takes no $. Write {}={}", visible(name), visible(value)));
    }
    if let [name, second, rest @ ..] = &words[..]
        && let Some(joined) =
            second.strip_prefix(b"=").filter(|joined| !joined.starts_with(b"=") && !joined.starts_with(b"~"))
        && let name = name.strip_prefix(b"$").unwrap_or(name)
        && syntax::is_name(name)
        && !rest.last().is_some_and(|last| last.ends_with(b"]"))
    {
        let value = [joined, &rest.join(&b' ')].concat();
        return Some(format!("an assignment has no spaces around its =. Write {}={}", visible(name), visible(&value)));
    }
    let assignment = simple.assignments.last()?;
    let Assigned::Scalar(value) = &assignment.value else { return None };
    let (name, value_text, line) = (visible(&assignment.name.text), visible(&value.text), visible(&line));
    let is_command = |word: &[u8]| {
        table::find(word).is_some()
            || super::builtins::find(word).is_some()
            || command::find_program(word, DEFAULT_PATH).is_ok()
    };
    match value.plain() {
        _ if value.text.is_empty() && &*assignment.name.text != b"IFS" => {
            Some(format!("the space after = ends the assignment, so the rest is run as a command. Write {name}={line}"))
        }
        Some(word) if !word.contains(&b'/') && is_command(word) || first.starts_with(b"-") => {
            Some(format!("to store a command's output, put it in $( ): {name}=$({value_text} {line})"))
        }
        Some(_) if assignment.name.text.iter().any(u8::is_ascii_lowercase) => {
            Some(format!("a value with spaces needs quotes: {name}=\"{value_text} {line}\""))
        }
        _ => None,
    }
}

/// A mistake that shows in the words that the command expanded to.
fn slip_in_words(words: &[&[u8]]) -> Option<String> {
    let (name, shown) = (words[0], visible(words[0]));
    let is_comparison =
        words.get(1).is_some_and(|second| TEST_OPERATORS.iter().any(|operator| operator.as_bytes() == *second));
    Some(match name {
        [] => "the command's name is empty. If it came from a variable, that variable is not set".into(),
        [.., b'\r'] => {
            "the line ends in a carriage return, as lines from Windows do. Convert the file with dos2unix".into()
        }
        [b'[', b'[', ..] => "[[ and ]] are words, and need a space on each side: [[ ... ]]".into(),
        [b'[', ..] => "[ and ] are words, and need a space on each side: [ ... ]".into(),
        _ if is_comparison => format!(
            "a comparison needs brackets, since parentheses only start a subshell: [ {} ]",
            visible(&words.join(&b' '))
        ),
        _ if name.windows(2).any(|pair| pair == "\u{a0}".as_bytes()) => {
            "there is a no-break space in it, as text copied from the web has. Retype the spaces".into()
        }
        _ if syntax::split_assignment(name).is_some() => {
            format!("this came out of quotes or an expansion, so it is no assignment. Write: declare \"{shown}\"")
        }
        _ if name.contains(&b' ') => {
            format!(
                "\"{shown}\" is one word, so all of it is taken for the command's name. Drop the quotes, or keep the words in an array and run \"${{cmd[@]}}\""
            )
        }
        _ => return None,
    })
}

/// Why a file that exists gave "No such file" when it was run.
pub fn missing_interpreter(path: &[u8], start: &[u8]) -> String {
    let line = start.strip_prefix(b"#!").and_then(|rest| rest.split(|&byte| byte == b'\n').next());
    match line.and_then(|line| line.split(|byte| b" \t".contains(byte)).find(|word| !word.is_empty())) {
        Some([.., b'\r']) => {
            format!("its #! line ends in a carriage return. Convert it with: dos2unix {}", text::quote::name(path))
        }
        Some(interpreter) => format!("its #! line names {}, which does not exist", visible(interpreter)),
        None => "it needs a dynamic loader that this system lacks, so it was probably built for another one".into(),
    }
}
