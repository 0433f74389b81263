//! The words that a completion spec offers.

use super::bang::substituted;
use super::spec::{Action, Setting, Spec};
use crate::accounts::Accounts;
use crate::applets::sh::builtins::{self, sorted};
use crate::applets::sh::options::{Family, Opt};
use crate::applets::sh::vars::{Attributes, Variable};
use crate::applets::sh::{Flow, Shell, Stop, syntax};
use crate::prelude::{Error, Status, visible};
use crate::sys::signal::Signal;
use crate::sys::{Fd, fs};
use crate::text::{glob, path, quote};
use crate::{command, table};

pub type Words = Vec<Vec<u8>>;

/// What a completion function or command gets as its arguments.
pub struct Subject<'a> {
    pub command: &'a [u8],
    pub word: &'a [u8],
    pub previous: &'a [u8],
}

/// The words, and the status of the spec's function.
pub fn generate(shell: &mut Shell, spec: &Spec, subject: &Subject) -> Flow<(Words, Status)> {
    let (word, mut status) = (subject.word, Status::SUCCESS);
    let mut found = Words::new();
    for &(action, _) in Action::ALL.iter().filter(|(action, _)| spec.actions.contains(action)) {
        found.append(&mut matching(shell, action, word));
    }
    if let Some(pattern) = spec.value(b'G') {
        found.append(&mut shell.glob(pattern));
    }
    if let Some(list) = spec.value(b'W') {
        found.extend(word_list(shell, list)?.into_iter().filter(|candidate| candidate.starts_with(word)));
    }
    if let Some(function) = spec.value(b'F') {
        if !shell.functions.contains_key(function) {
            return Err(error!("function `{}' not found", visible(function)).into());
        }
        status = shell.call_function(&[function, subject.command, word, subject.previous])?;
        found.append(&mut values(shell, b"COMPREPLY"));
        shell.unset_var(b"COMPREPLY")?;
    }
    if let Some(command) = spec.value(b'C') {
        let mut script = command.to_vec();
        for argument in [subject.command, word, subject.previous] {
            script.push(b' ');
            quote::push_single_quoted(&mut script, argument);
        }
        let output = shell.capture_text(&script)?;
        found.extend(output.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).map(<[u8]>::to_vec));
    }
    Ok((finish(shell, spec, word, found), status))
}

/// Applies the filter, prefix and suffix, and falls back on files as the settings say.
fn finish(shell: &mut Shell, spec: &Spec, word: &[u8], mut found: Words) -> Words {
    if let Some(filter) = spec.value(b'X') {
        let is_negated = filter.starts_with(b"!") && !(filter.starts_with(b"!(") && shell.option(Opt::Extglob));
        let (filter, mut literal) = (&filter[is_negated.into()..], Vec::new());
        glob::push_escaped(&mut literal, word);
        let pattern = substituted(filter, b"&", &literal, true).unwrap_or_else(|| filter.to_vec());
        found.retain(|candidate| shell.matches(&pattern, candidate) == is_negated);
    }
    let (prefix, suffix) = (spec.value(b'P').unwrap_or_default(), spec.value(b'S').unwrap_or_default());
    found.iter_mut().for_each(|candidate| *candidate = [prefix, candidate, suffix].concat());
    if spec.has(Setting::PlusDirs) || found.is_empty() && spec.has(Setting::DirNames) {
        found.append(&mut matching(shell, Action::Directory, word));
    }
    found
}

/// Splits at `IFS` outside quotes and substitutions, and expands each piece.
fn word_list(shell: &mut Shell, list: &[u8]) -> Flow<Words> {
    let (ifs, dialect) = (shell.ifs(), shell.dialect());
    let unquoted = syntax::unquoted_bytes(list, dialect);
    let (mut words, mut start) = (Words::new(), 0);
    while start < list.len() {
        let end = ifs.find(&unquoted[start..]).map_or(list.len(), |length| start + length);
        if end > start {
            let was_off = shell.option(Opt::Noglob);
            shell.set_option(Opt::Noglob, true);
            let fields = shell.expand_fields(&syntax::parse_word(&list[start..end], dialect));
            shell.set_option(Opt::Noglob, was_off);
            match fields {
                Err(Stop::Abort) => return Err(Error::quiet(Status::FAILURE).into()),
                fields => words.append(&mut fields?),
            }
        }
        start = end + 1;
    }
    Ok(words)
}

/// The elements of a variable.
pub fn values(shell: &mut Shell, name: &[u8]) -> Words {
    shell
        .lookup(name)
        .map(|variable| variable.value.values().iter().map(|value| value.to_vec()).collect())
        .unwrap_or_default()
}

/// The names of one kind that start with `word`.
pub fn matching(shell: &mut Shell, action: Action, word: &[u8]) -> Words {
    let mut found = match action {
        Action::File => files(shell, word),
        Action::Directory => files(shell, word).into_iter().filter(|file| is_folder(shell, file)).collect(),
        Action::Command if word.contains(&b'/') => {
            let runs = |file: &Vec<u8>| is_folder(shell, file) || command::check_executable(&real(shell, file)).is_ok();
            files(shell, word).into_iter().filter(runs).collect()
        }
        Action::Command => commands(shell, word),
        _ => names(shell, action),
    };
    found.retain(|name| name.starts_with(word));
    found
}

fn names(shell: &mut Shell, action: Action) -> Words {
    let owned = |names: &mut dyn Iterator<Item = &str>| names.map(|name| name.as_bytes().to_vec()).collect();
    let builtins = builtins::ALL.iter().map(|builtin| builtin.name);
    match action {
        Action::Alias => sorted(shell.aliases.keys().map(|name| name.to_vec()).collect()),
        Action::Function => sorted(shell.functions.keys().map(|name| name.to_vec()).collect()),
        Action::Builtin | Action::HelpTopic => owned(&mut { builtins }),
        Action::Enabled | Action::Disabled => {
            owned(&mut builtins.filter(|name| shell.disabled_builtins.contains(name) == (action == Action::Disabled)))
        }
        Action::Keyword => owned(&mut syntax::keywords()),
        Action::SetOpt => owned(&mut Opt::all(Family::Set).map(Opt::name)),
        Action::Shopt => owned(&mut Opt::all(Family::Shopt).map(Opt::name)),
        Action::Variable => variables(shell, &|_| true),
        Action::Export => variables(shell, &|variable| variable.has(Attributes::EXPORTED)),
        Action::ArrayVar => {
            variables(shell, &|variable| variable.has(Attributes::INDEXED) || variable.has(Attributes::ASSOCIATIVE))
        }
        Action::Job | Action::Running | Action::Stopped => shell.jobs.names(),
        Action::Signal => {
            let signals = Signal::all().map(|signal| format!("SIG{}", signal.name()).into_bytes());
            [b"EXIT".to_vec()].into_iter().chain(signals).chain(["DEBUG", "ERR", "RETURN"].map(Vec::from)).collect()
        }
        Action::User => Accounts::default().users().map(|user| user.name.to_vec()).collect(),
        Action::Group => Accounts::default().groups().map(|group| group.name.to_vec()).collect(),
        Action::Hostname => table_words(shell.var(b"HOSTFILE").unwrap_or(b"/etc/hosts"), 1..usize::MAX),
        Action::Service => table_words(b"/etc/services", 0..1),
        Action::Binding | Action::Command | Action::File | Action::Directory => Words::new(),
    }
}

fn variables(shell: &mut Shell, wanted: &dyn Fn(&Variable) -> bool) -> Words {
    let names = shell.variable_names();
    names.iter().filter(|name| shell.lookup(name).is_some_and(wanted)).map(|name| name.to_vec()).collect()
}

/// The words in some columns of a file that has comments.
fn table_words(file: &[u8], columns: std::ops::Range<usize>) -> Words {
    let mut found = Words::new();
    for line in fs::read(file).unwrap_or_default().split(|&byte| byte == b'\n') {
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let words = words.take_while(|word| !word.starts_with(b"#"));
        found.extend(words.take(columns.end).skip(columns.start).map(<[u8]>::to_vec));
    }
    found
}

fn commands(shell: &mut Shell, prefix: &[u8]) -> Words {
    let mut found =
        [Action::Alias, Action::Keyword, Action::Function, Action::Enabled].map(|kind| names(shell, kind)).concat();
    for folder in shell.var(b"PATH").unwrap_or_default().split(|&byte| byte == b':') {
        let entries = fs::list(Fd::CWD, if folder.is_empty() { b"." } else { folder }).unwrap_or_default();
        let runs =
            |name: &Vec<u8>| name.starts_with(prefix) && command::check_executable(&path::join(folder, name)).is_ok();
        found.extend(entries.into_iter().filter(runs));
    }
    let applets = table::names().map(str::as_bytes).filter(|name| name.starts_with(prefix));
    found.extend(applets.filter(|name| shell.fallback_applet(name)).map(<[u8]>::to_vec));
    found
}

/// `file` with a leading `~user` or `$name` replaced.
fn real(shell: &Shell, file: &[u8]) -> Vec<u8> {
    let (first, rest) = file.split_at(memchr::memchr(b'/', file).unwrap_or(0));
    let start = match first {
        [b'~', user @ ..] => shell.tilde(user),
        [b'$', name @ ..] => shell.var(name).map(<[u8]>::to_vec),
        _ => None,
    };
    [start.as_deref().unwrap_or(first), rest].concat()
}

pub fn is_folder(shell: &Shell, file: &[u8]) -> bool {
    fs::stat(Fd::CWD, &real(shell, file)).is_ok_and(|metadata| metadata.is_dir())
}

fn files(shell: &Shell, word: &[u8]) -> Words {
    let (folder, start) = path::split(word);
    let mut names = fs::list(Fd::CWD, &[&real(shell, folder)[..], b"."].concat()).unwrap_or_default();
    if !start.is_empty() {
        names.extend([b".".to_vec(), b"..".to_vec()]);
    }
    names.iter().filter(|name| name.starts_with(start)).map(|name| [folder, name].concat()).collect()
}
