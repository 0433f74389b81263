//! Listing variables and functions, for `set` and the declaration builtins.

use crate::applet::Status;
use crate::applets::sh::exec::Definition;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::print;
use crate::applets::sh::vars::{Attributes, Id, Place, Variable, double_quoted};
use crate::applets::sh::{Flow, Shell};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `name=value`, for variables that are set.
    Plain,
    /// `declare -x name="value"`
    Declaration,
    /// `export name="value"`, with the builtin's name.
    Posix(&'static str),
}

/// One line, or nothing if there is no such variable.
pub fn variable(shell: &mut Shell, id: Id, form: Form) -> Vec<u8> {
    let (name, charset) = (shell.vars.name(id).clone(), shell.charset());
    let Some(variable) = shell.variable_at(&Place::whole(id)) else { return Vec::new() };
    let mut line = match form {
        Form::Plain if !variable.is_set() => return Vec::new(),
        Form::Plain => variable.listing(&name, charset),
        Form::Declaration => variable.attributes.declaration(&variable.assignment(&name, charset, double_quoted)),
        Form::Posix(builtin) => {
            let shape =
                variable.attributes.only(Attributes::ARRAY).letters().pop().map(|letter| vec![b'-', letter, b' ']);
            [builtin.as_bytes(), b" ", &shape.unwrap_or_default(), &variable.assignment(&name, charset, double_quoted)]
                .concat()
        }
    };
    line.push(b'\n');
    line
}

pub fn variables(shell: &mut Shell, form: Form, is_wanted: &dyn Fn(&Variable) -> bool) -> Flow {
    let mut text = Vec::new();
    for id in shell.vars.sorted_ids() {
        // Reading these would change them, or make two listings differ.
        let is_shown = |found: &Variable| is_wanted(found) && !(id.is_volatile() && found.has(Attributes::COMPUTED));
        if shell.vars.get(id).is_some_and(|found| is_shown(found)) {
            text.extend(variable(shell, id, form));
        }
    }
    shell.print(&text).map(|()| Status::SUCCESS)
}

/// The command that gives a function its attributes.
pub fn function_declaration(definition: &Definition) -> Vec<u8> {
    [b"declare -f", &definition.attributes.letters()[..], b" ", &definition.function.name, b"\n"].concat()
}

pub fn function_text(definition: &Definition, with_attributes: bool) -> Vec<u8> {
    let mut text = print::function(&definition.function);
    text.push(b'\n');
    if with_attributes && definition.attributes != Attributes::NONE {
        text.extend(function_declaration(definition));
    }
    text
}

/// Lists the functions that have any of `wanted`, or all of them if that is none.
pub fn functions(shell: &mut Shell, wanted: Attributes, describe: fn(&Definition) -> Vec<u8>) -> Flow {
    let mut definitions: Vec<&Definition> = shell.functions.values().map(|definition| &**definition).collect();
    definitions.retain(|definition| wanted == Attributes::NONE || definition.attributes.has(wanted));
    crate::sort::by(&mut definitions, |a, b| a.function.name.cmp(&b.function.name));
    let text = definitions.into_iter().map(describe).collect::<Vec<_>>().concat();
    shell.print(&text).map(|()| Status::SUCCESS)
}

/// `set` and `declare` with no arguments.
pub fn everything(shell: &mut Shell) -> Flow {
    let status = variables(shell, Form::Plain, &|_| true)?;
    if shell.option(Opt::Posix) {
        Ok(status)
    } else {
        functions(shell, Attributes::NONE, |definition| function_text(definition, false))
    }
}
