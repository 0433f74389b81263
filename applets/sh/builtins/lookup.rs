//! `type`, `command -v`, `hash` and `enable`: what a command's name stands for.

use super::{ALL, Flags, Printer, alias, find, sorted};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::{self, print};
use crate::applets::sh::{Flow, OwnProcess, Shell};
use crate::command;
use crate::options::Key;
use crate::prelude::{Error, Status, visible};
use crate::sys::{Errno, Fd, fs};
use crate::text::push_fmt;

pub fn not_found(name: &[u8]) -> Error {
    error!("{}: not found", visible(name))
}

enum Meaning {
    Alias(Vec<u8>),
    Keyword,
    /// With its definition.
    Function(Vec<u8>),
    Builtin {
        is_special: bool,
    },
    Hashed(Vec<u8>),
    File(Vec<u8>),
    /// Not on PATH, but part of this executable.
    Applet,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Report {
    Sentence,
    /// `type -t`
    Kind,
    /// `type -p`
    Path,
    /// `command -v`
    Reusable,
}

struct Search<'a> {
    all: bool,
    functions: bool,
    only_files: bool,
    path: Option<&'a [u8]>,
}

impl Search<'_> {
    fn meanings(&self, shell: &mut Shell, name: &[u8], report: Report) -> Vec<Meaning> {
        let mut found = Vec::new();
        if !self.only_files {
            let alias = shell.aliases.get(name).filter(|_| shell.option(Opt::ExpandAliases));
            found.extend(alias.map(|value| Meaning::Alias(value.to_vec())));
            found.extend(syntax::is_keyword(name).then_some(Meaning::Keyword));
            if let Some(definition) = shell.functions.get(name).filter(|_| self.functions) {
                let text = if report == Report::Sentence { print::function(&definition.function) } else { Vec::new() };
                found.push(Meaning::Function(text));
            }
            let posix = shell.option(Opt::Posix);
            found.extend(
                shell.builtin(name).map(|builtin| Meaning::Builtin { is_special: posix && builtin.is_special() }),
            );
        }
        if self.all || found.is_empty() {
            found.append(&mut self.programs(shell, name));
        }
        found.truncate(if self.all { usize::MAX } else { 1 });
        found
    }

    fn programs(&self, shell: &mut Shell, name: &[u8]) -> Vec<Meaning> {
        if name.contains(&b'/') {
            return command::check_executable(name).map(|()| Meaning::File(name.to_vec())).into_iter().collect();
        }
        if let Some(hashed) = shell.remembered(name).filter(|_| !self.all && self.path.is_none()) {
            return vec![Meaning::Hashed(hashed.path.clone())];
        }
        let files = match self.path {
            Some(path) => shell.search_in(name, path, self.all),
            None => shell.search_path(name, self.all),
        };
        if files.is_empty() && shell.fallback_applet(name) {
            return vec![Meaning::Applet];
        }
        // Running the name would find a file that is not executable, and fail on it.
        let unusable = (files.is_empty() && !self.all && self.path.is_none() && !shell.option(Opt::Posix))
            .then(|| shell.readable_on_path(name));
        files.into_iter().chain(unusable.flatten()).map(Meaning::File).collect()
    }

    /// Describes each name, and returns how many were found.
    fn describe(&self, shell: &mut Shell, names: &[&[u8]], report: Report, print: Printer) -> Flow<usize> {
        let mut count = 0;
        for name in names {
            let meanings = self.meanings(shell, name, report);
            if meanings.is_empty() && report == Report::Sentence {
                shell.warn(not_found(name));
            }
            count += usize::from(!meanings.is_empty());
            let lines: Vec<_> = meanings.iter().map(|meaning| meaning.line(shell, name, report)).collect();
            print(shell, &lines.concat())?;
        }
        Ok(count)
    }
}

impl Meaning {
    fn line(&self, shell: &Shell, name: &[u8], report: Report) -> Vec<u8> {
        let pieces: [&[u8]; 4] = match (report, self) {
            (Report::Kind, meaning) => [meaning.kind().as_bytes(), b"", b"", b""],
            (Report::Path | Report::Reusable, Meaning::Hashed(path) | Meaning::File(path)) => [path, b"", b"", b""],
            (Report::Reusable, Meaning::Alias(_)) => return alias::definition(shell, name, true).unwrap_or_default(),
            (Report::Reusable, _) | (Report::Path, Meaning::Applet) => [name, b"", b"", b""],
            (Report::Path, _) => return Vec::new(),
            (_, Meaning::Alias(value)) => [name, b" is aliased to `", value, b"'"],
            (_, Meaning::Keyword) => [name, b" is a shell keyword", b"", b""],
            (_, Meaning::Function(text)) => [name, b" is a function\n", text, b""],
            (_, Meaning::Builtin { is_special: true }) => [name, b" is a special shell builtin", b"", b""],
            (_, Meaning::Builtin { .. }) => [name, b" is a shell builtin", b"", b""],
            (_, Meaning::Hashed(path)) => [name, b" is hashed (", path, b")"],
            (_, Meaning::File(path)) => [name, b" is ", path, b""],
            (_, Meaning::Applet) => [name, b" is an rbox applet", b"", b""],
        };
        [&pieces.concat()[..], b"\n"].concat()
    }

    fn kind(&self) -> &'static str {
        match self {
            Meaning::Alias(_) => "alias",
            Meaning::Keyword => "keyword",
            Meaning::Function(_) => "function",
            Meaning::Builtin { .. } => "builtin",
            Meaning::Hashed(_) | Meaning::File(_) | Meaning::Applet => "file",
        }
    }
}

options! {
    TypeOpt:
    All("-a", ""),
    NoFunctions("-f", ""),
    Path("-p", ""),
    Kind("-t", ""),
    OnlyFiles("-P", ""),
}

pub fn type_(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<TypeOpt>::parse(args)?;
    let report = match flags.last_of(&[TypeOpt::Path, TypeOpt::Kind, TypeOpt::OnlyFiles]) {
        Some(TypeOpt::Kind) => Report::Kind,
        Some(_) => Report::Path,
        None => Report::Sentence,
    };
    let search = Search {
        all: flags.has(TypeOpt::All),
        functions: !flags.has(TypeOpt::NoFunctions),
        only_files: flags.has(TypeOpt::OnlyFiles),
        path: None,
    };
    Ok(Status::success_if(search.describe(shell, names, report, Shell::print)? == names.len()))
}

/// `command -v`, or if `verbose`, `command -V`.
pub fn describe_command(shell: &mut Shell, names: &[&[u8]], verbose: bool, path: Option<&[u8]>) -> Flow {
    let search = Search { all: false, functions: true, only_files: false, path };
    let found = search.describe(
        shell,
        names,
        if verbose { Report::Sentence } else { Report::Reusable },
        Shell::print_if_open,
    )?;
    Ok(Status::success_if(found > 0 || names.is_empty()))
}

options! {
    HashOpt:
    Delete("-d", ""),
    AsCommands("-l", ""),
    Path("-p PATH", ""),
    Reset("-r", ""),
    Print("-t", ""),
}

pub fn hash(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    if !shell.option(Opt::Hashall) {
        return Err(error!("hashing disabled").into());
    }
    let own = shell.own_process()?;
    let (flags, names) = Flags::<HashOpt>::parse(args)?;
    if flags.has(HashOpt::Reset) {
        shell.hashed(own).clear();
    }
    match (names, flags.last_of(&[HashOpt::Delete, HashOpt::Print])) {
        ([], Some(key)) => return Err(error!("-{}: option requires an argument", key.name()).into()),
        ([], None) if !flags.has(HashOpt::Reset) => list_hashed(shell, own, flags.has(HashOpt::AsCommands))?,
        _ => {}
    }
    shell.for_each_operand(names, &mut |shell, _, name| {
        let found = if flags.has(HashOpt::Print) {
            print_hashed(shell, own, name, flags.has(HashOpt::AsCommands), names.len() > 1)?
        } else if name.contains(&b'/') {
            true
        } else if let Some(path) = flags.value(HashOpt::Path) {
            shell.check_program_allowed(path)?;
            if fs::stat(Fd::CWD, path).is_ok_and(|metadata| metadata.is_dir()) {
                return Err(error!("{}", visible(path)).because(Errno::ISDIR).into());
            }
            shell.remember(own, name, path.to_vec());
            true
        } else if flags.has(HashOpt::Delete) {
            shell.hashed(own).remove(name).is_some()
        } else {
            find_and_remember(shell, own, name)
        };
        if found { Ok(()) } else { Err(not_found(name).into()) }
    })
}

fn find_and_remember(shell: &mut Shell, own: OwnProcess, name: &[u8]) -> bool {
    if shell.builtin(name).is_some() || shell.functions.contains_key(name) {
        return true;
    }
    let Some(path) = shell.search_path(name, false).pop() else { return shell.fallback_applet(name) };
    shell.remember(own, name, path);
    true
}

fn print_hashed(shell: &mut Shell, own: OwnProcess, name: &[u8], as_command: bool, with_name: bool) -> Flow<bool> {
    let Some(hashed) = shell.hashed(own).get_mut(name) else { return Ok(false) };
    hashed.hits += 1;
    let line = match () {
        () if as_command => hash_command(name, &hashed.path),
        () if with_name => [name, b"\t", &hashed.path, b"\n"].concat(),
        () => [&hashed.path[..], b"\n"].concat(),
    };
    shell.print_if_open(&line).map(|()| true)
}

fn hash_command(name: &[u8], path: &[u8]) -> Vec<u8> {
    [b"builtin hash -p ", path, b" ", name, b"\n"].concat()
}

fn list_hashed(shell: &mut Shell, own: OwnProcess, as_commands: bool) -> Flow<()> {
    let is_quiet = as_commands || shell.option(Opt::Posix);
    let table = shell.hashed(own);
    let mut out = match table.is_empty() {
        true if !is_quiet => b"hash: hash table empty\n".to_vec(),
        false if !as_commands => b"hits\tcommand\n".to_vec(),
        _ => Vec::new(),
    };
    for name in sorted(table.keys().map(|name| name.to_vec()).collect()) {
        let hashed = &table[&name[..]];
        if as_commands {
            out.append(&mut hash_command(&name, &hashed.path));
        } else {
            push_fmt(&mut out, format_args!("{:4}\t", hashed.hits));
            out.extend_from_slice(&hashed.path);
            out.push(b'\n');
        }
    }
    shell.print(&out)
}

options! {
    EnableOpt:
    All("-a", ""),
    Unload("-d", ""),
    Load("-f FILE", ""),
    Disable("-n", ""),
    Print("-p", ""),
    Special("-s", ""),
}

pub fn enable(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<EnableOpt>::parse(args)?;
    if flags.has(EnableOpt::Load) || flags.has(EnableOpt::Unload) {
        return Err(error!("dynamic loading not available").into());
    }
    if names.is_empty() || flags.has(EnableOpt::Print) {
        let mut out = Vec::new();
        for builtin in ALL.iter().filter(|builtin| !flags.has(EnableOpt::Special) || builtin.is_special()) {
            let is_off = shell.disabled_builtins.contains(&builtin.name);
            if flags.has(EnableOpt::All) || flags.has(EnableOpt::Disable) == is_off {
                push_fmt(&mut out, format_args!("enable {}{}\n", if is_off { "-n " } else { "" }, builtin.name));
            }
        }
        return shell.print(&out).map(|()| Status::SUCCESS);
    }
    shell.for_each_operand(names, &mut |shell, _, name| {
        let builtin = find(name).ok_or_else(|| error!("{}: not a shell builtin", visible(name)))?;
        if !flags.has(EnableOpt::Disable) && shell.disabled_builtins.contains(&builtin.name) {
            shell.check_unrestricted()?;
        }
        shell.disabled_builtins.retain(|disabled| *disabled != builtin.name);
        shell.disabled_builtins.extend(flags.has(EnableOpt::Disable).then_some(builtin.name));
        Ok(())
    })
}
