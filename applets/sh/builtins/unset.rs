//! `unset`

use super::{Flags, not_a_name};
use crate::applets::sh::arith::Key;
use crate::applets::sh::vars::{Attributes, Known, Place, Write};
use crate::applets::sh::{Flow, Shell, syntax};
use crate::text::quote::visible;

options! {
    UnsetOpt:
    Function("-f", ""),
    Variable("-v", ""),
    Nameref("-n", ""),
}

pub fn unset(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<UnsetOpt>::parse(args)?;
    if flags.has(UnsetOpt::Function) && flags.has(UnsetOpt::Variable) {
        return Err(error!("cannot simultaneously unset a function and a variable").into());
    }
    shell.for_each_operand(names, &mut |shell, _, text| {
        let (name, rest) = text.split_at(syntax::name_length(text));
        let id = shell.vars.find(name).filter(|&id| shell.vars.get(id).is_some());
        match (id, rest) {
            _ if flags.has(UnsetOpt::Function) => unset_function(shell, text),
            (Some(id), [])
                if flags.has(UnsetOpt::Nameref)
                    && shell.has_attribute(&Place::whole(id), Attributes::NAMEREF | Attributes::READONLY) =>
            {
                shell.unset_place(&Place::whole(id))
            }
            (Some(_), []) if flags.has(UnsetOpt::Nameref) => Ok(()),
            (Some(id), _)
                if matches!(id.known(), Some(Known::Argc | Known::Argv | Known::Source | Known::CallLines)) =>
            {
                Err(error!("{}: cannot unset", visible(name)).into())
            }
            (Some(id), []) if shell.is_nameref(name) && shell.final_reference(id).is_none() => {
                shell.complain(error!("warning: {}: circular name reference", visible(name)));
                shell.unset_place(&Place::whole(id))
            }
            (Some(_), []) => shell.unset_var(name),
            (Some(_), [b'[', subscript @ .., b']']) => unset_element(shell, name, subscript),
            (None, [b'[', .., b']']) if !name.is_empty() => Ok(()),
            _ if !flags.has(UnsetOpt::Variable) => unset_function(shell, text),
            (None, []) if !name.is_empty() => Ok(()),
            _ => Err(not_a_name(text)),
        }
    })
}

fn unset_function(shell: &mut Shell, name: &[u8]) -> Flow<()> {
    match shell.functions.get(name) {
        Some(known) if known.attributes.has(Attributes::READONLY) => {
            return Err(error!("{}: cannot unset: readonly function", visible(name)).into());
        }
        Some(_) => shell.set_function(name, None),
        None => {}
    }
    Ok(())
}

fn unset_element(shell: &mut Shell, name: &[u8], subscript: &[u8]) -> Flow<()> {
    let array = shell.place_named(name)?;
    let is_associative = shell.has_attribute(&array, Attributes::ASSOCIATIVE);
    // A key that came out of an expansion is not expanded again.
    let key = Key::Text(subscript.to_vec());
    let element = match subscript {
        _ if is_associative && shell.variable_at(&array).is_some_and(|variable| variable.value.get(&key).is_some()) => {
            Place { key, ..array }
        }
        b"" => return Ok(()),
        b"@" | b"*" if shell.has_attribute(&array, Attributes::INDEXED) => {
            return shell.store_array(&array, Vec::new(), Write::Replace);
        }
        b"@" | b"*" if !is_associative => return Err(error!("{}: not an array variable", visible(name)).into()),
        _ => shell.element_of(array, &syntax::parse_subscript(subscript, shell.dialect()))?,
    };
    shell.unset_place(&element)
}
