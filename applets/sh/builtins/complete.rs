//! `complete`, `compgen` and `compopt`: programmable completion. `bind` is here only to say that it is not.

use super::{Flags, only_operands, sorted, usage};
use crate::applets::sh::interactive::candidates::{self, Subject};
use crate::applets::sh::interactive::spec::{self, Action, Setting, Spec};
use crate::applets::sh::{Flow, Shell};
use crate::options::Key;
use crate::prelude::{Error, Status, visible};
use crate::text::push_fmt;

fn invalid(name: &[u8], what: &str) -> Error {
    error!("{}: invalid {what} name", visible(name)).status(Status::TROUBLE)
}

fn setting(name: &[u8]) -> Flow<Setting> {
    Ok(Setting::named(name).ok_or_else(|| invalid(name, "option"))?)
}

// `Spec` knows the marked ones by their letters. `compgen` lacks the last five.
options! {
    SpecOpt:
    #[hand_parsed] Aliases("-a", ""),
    #[hand_parsed] Builtins("-b", ""),
    #[hand_parsed] Commands("-c", ""),
    #[hand_parsed] Directories("-d", ""),
    #[hand_parsed] Exports("-e", ""),
    #[hand_parsed] Files("-f", ""),
    #[hand_parsed] Groups("-g", ""),
    #[hand_parsed] Jobs("-j", ""),
    #[hand_parsed] Keywords("-k", ""),
    #[hand_parsed] Services("-s", ""),
    #[hand_parsed] Users("-u", ""),
    #[hand_parsed] Variables("-v", ""),
    #[hand_parsed] Glob("-G GLOB", ""),
    #[hand_parsed] Words("-W WORDS", ""),
    #[hand_parsed] Prefix("-P TEXT", ""),
    #[hand_parsed] Suffix("-S TEXT", ""),
    #[hand_parsed] Filter("-X GLOB", ""),
    #[hand_parsed] Command("-C COMMAND", ""),
    #[hand_parsed] Function("-F NAME", ""),
    Setting("-o NAME", ""),
    Action("-A NAME", ""),
    Print("-p", ""),
    Remove("-r", ""),
    Default("-D", ""),
    EmptyLine("-E", ""),
    FirstWord("-I", ""),
}

fn read_spec(flags: &Flags<SpecOpt>) -> Flow<Spec> {
    let mut spec = Spec::default();
    for (key, value) in flags.iter() {
        let letter = key.row().letter();
        match key {
            SpecOpt::Setting => spec.settings.push(setting(value)?),
            SpecOpt::Action => spec.actions.push(Action::named(value).ok_or_else(|| invalid(value, "action"))?),
            _ if Spec::VALUED.contains(&letter) => spec.values.push((letter, value.to_vec())),
            _ => spec
                .actions
                .extend(Action::LETTERS.iter().find(|(known, _)| *known == letter).map(|&(_, action)| action)),
        }
    }
    Ok(spec)
}

fn no_spec(shell: &mut Shell, name: &[u8]) -> Status {
    shell.warn(error!("{}: no completion specification", visible(name)));
    Status::FAILURE
}

pub fn complete(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<SpecOpt>::parse(args)?;
    let spec = read_spec(&flags)?;
    let lists = flags.is_empty() || flags.has(SpecOpt::Print);
    let names = match flags.last_of(&[SpecOpt::Default, SpecOpt::EmptyLine, SpecOpt::FirstWord]) {
        Some(key) => vec![vec![b'-', key.row().letter()]],
        None if !operands.is_empty() => operands.iter().map(|name| name.to_vec()).collect(),
        None if lists || flags.has(SpecOpt::Remove) => {
            sorted(shell.interactive.specs.by_name.keys().cloned().collect())
        }
        None => return Err(usage()),
    };
    let mut status = Status::SUCCESS;
    for name in names {
        let specs = &mut shell.interactive.edit(own).specs.by_name;
        if flags.has(SpecOpt::Print) || lists && operands.is_empty() {
            match specs.get(&name).map(|spec| spec.as_command(&name)) {
                Some(line) => shell.print_if_open(&line)?,
                None => status = no_spec(shell, &name),
            }
        } else if !flags.has(SpecOpt::Remove) {
            specs.insert(name, spec.clone());
        } else if specs.remove(&name).is_none() {
            status = no_spec(shell, &name);
        }
    }
    Ok(status)
}

pub fn compgen(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    // Completion carries on after any stop, so none may be a subshell's way out.
    shell.own_process()?;
    let (flags, operands) = Flags::<SpecOpt>::parse(args)?;
    if let Some(key) =
        flags.last_of(&[SpecOpt::Print, SpecOpt::Remove, SpecOpt::Default, SpecOpt::EmptyLine, SpecOpt::FirstWord])
    {
        return Err(super::flags::misused(key.row().letter(), "invalid option"));
    }
    let (spec, word) = (read_spec(&flags)?, operands.first().copied().unwrap_or_default());
    let (mut found, _) = candidates::generate(shell, &spec, &Subject { command: b"compgen", word, previous: b"" })?;
    if found.is_empty() && spec.has(Setting::Default) {
        found = candidates::matching(shell, Action::File, word);
    }
    if found.is_empty() {
        return Ok(Status::success_if(flags.is_empty()));
    }
    shell.print_if_open(&[&found.join(&b'\n')[..], b"\n"].concat()).map(|()| Status::SUCCESS)
}

pub fn compopt(shell: &mut Shell, mut args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (mut changes, mut names) = (Vec::new(), Vec::new());
    loop {
        args = match args {
            [[sign @ (b'-' | b'+'), b'o'], name, rest @ ..] => {
                changes.push((setting(name)?, *sign == b'-'));
                rest
            }
            [name @ (spec::DEFAULT | spec::EMPTY_LINE | spec::FIRST_WORD), rest @ ..] => {
                names.push(*name);
                rest
            }
            _ => break names.extend(only_operands(args)?),
        };
    }
    if names.is_empty() {
        let running = shell.interactive.edit(own).specs.running.as_mut();
        let line = adjust(running.ok_or_else(|| error!("not currently executing completion function"))?, &changes, b"");
        shell.print(&line)?;
    }
    let mut status = Status::SUCCESS;
    for name in names {
        match shell
            .interactive
            .edit(own)
            .specs
            .by_name
            .get_mut(name)
            .map(|spec| adjust(&mut spec.settings, &changes, name))
        {
            Some(line) => shell.print_if_open(&line)?,
            None => status = no_spec(shell, name),
        }
    }
    Ok(status)
}

/// Applies the changes. If there are none, returns the command that would restore the settings.
fn adjust(settings: &mut Vec<Setting>, changes: &[(Setting, bool)], name: &[u8]) -> Vec<u8> {
    for &(changed, is_on) in changes {
        settings.retain(|&setting| setting != changed);
        settings.extend(is_on.then_some(changed));
    }
    if !changes.is_empty() {
        return Vec::new();
    }
    let mut line = b"compopt ".to_vec();
    for (setting, spelling) in Setting::ALL {
        push_fmt(&mut line, format_args!("{}o {spelling} ", if settings.contains(setting) { '-' } else { '+' }));
    }
    [&line, name, b"\n"].concat()
}

pub fn bind(shell: &mut Shell, _: &[&[u8]]) -> Flow {
    if shell.is_interactive {
        return Err(error!("the line editor's keys cannot be changed")
            .hint("`set -o vi` and `set -o emacs` work")
            .into());
    }
    shell.warn(error!("warning: line editing not enabled"));
    Ok(Status::SUCCESS)
}
