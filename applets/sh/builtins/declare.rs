//! `declare`, `local`, `export` and `readonly`.

use super::listing::{self, Form};
use super::not_a_name;
use crate::applet::Status;
use crate::applets::sh::arith::Key;
use crate::applets::sh::exec::Definition;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::{self, AssignmentText};
use crate::applets::sh::vars::{ArrayItem, Attributes, Depth, Id, Place, Reach, ScopeKind, Value, Write};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::{Error, Kind};
use crate::text::quote::visible;

const DECLARE_LETTERS: &[u8] = b"aAcfFgiIlnprtux";

#[derive(Default)]
struct Request {
    add: Attributes,
    remove: Attributes,
    prints: bool,
    is_global: bool,
    inherits: bool,
    /// `f`, or `F` for their names alone.
    functions: Option<u8>,
    /// The scope in which new variables are made, if they are local.
    scope: Option<Depth>,
    /// It is `export` or `readonly`, which only mark variables.
    only_marks: bool,
}

impl Request {
    fn parse<'a>(mut args: &'a [&'a [u8]], letters: &[u8]) -> Flow<(Request, &'a [&'a [u8]])> {
        let mut request = Request::default();
        while let [[sign @ (b'-' | b'+'), cluster @ ..], rest @ ..] = args
            && !cluster.is_empty()
        {
            args = rest;
            if cluster == b"-" {
                break;
            }
            for &letter in cluster {
                match (letter, Attributes::from_letter(letter)) {
                    _ if !letters.contains(&letter) => {
                        return Err(error!("{}: invalid option", visible(&[*sign, letter])).kind(Kind::Usage).into());
                    }
                    (_, Some(attribute)) if *sign == b'-' => request.add = request.add | attribute,
                    (_, Some(attribute)) => request.remove = request.remove | attribute,
                    (b'p', _) => request.prints = true,
                    (b'g', _) => request.is_global = true,
                    (b'I', _) => request.inherits = true,
                    _ => request.functions = Some(request.functions.unwrap_or(letter).min(letter)),
                }
            }
        }
        if request.add.has(Attributes::CASE) {
            // Each of these turns the others off, so two of them leave none.
            let chosen = [Attributes::LOWER, Attributes::UPPER, Attributes::CAPITALIZED]
                .into_iter()
                .find(|&one| one == request.add.only(Attributes::CASE));
            request.remove = request.remove | Attributes::CASE.without(chosen.unwrap_or_default());
        }
        request.add = request.add.without(request.remove);
        Ok((request, args))
    }
}

pub fn declare(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (mut request, operands) = Request::parse(args, DECLARE_LETTERS)?;
    request.scope = shell.vars.function_depth().filter(|_| !request.is_global);
    let shape = request.add.only(Attributes::ARRAY);
    let others = request.add.without(shape);
    match operands {
        [] if request.functions.is_none() && request.add == Attributes::NONE && !request.prints => {
            listing::everything(shell)
        }
        [] if request.functions.is_none() => listing::variables(shell, Form::Declaration, &|variable| {
            [shape, others].iter().all(|&any| any == Attributes::NONE || variable.has(any))
        }),
        _ => carry_out(shell, &request, operands),
    }
}

pub fn local(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let Some(depth) = shell.vars.function_depth() else {
        return Err(error!("can only be used in a function")
            .hint("outside a function, assign without local, or use declare")
            .into());
    };
    match args {
        [] | [b"-p"] => listing::variables(shell, Form::Declaration, &|variable| variable.depth == depth),
        _ => declare(shell, args),
    }
}

pub fn export(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    mark(shell, args, Attributes::EXPORTED, "export")
}

pub fn readonly(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    mark(shell, args, Attributes::READONLY, "readonly")
}

fn mark(shell: &mut Shell, args: &[&[u8]], attribute: Attributes, builtin: &'static str) -> Flow {
    let (given, operands) = Request::parse(args, b"aAfnp")?;
    let shape = given.add.only(Attributes::ARRAY);
    if operands.is_empty() && given.functions.is_none() {
        let form = if shell.option(Opt::Posix) { Form::Posix(builtin) } else { Form::Declaration };
        return listing::variables(shell, form, &|variable| {
            variable.has(attribute) && (shape == Attributes::NONE || variable.has(shape))
        });
    }
    let (add, remove) = match given.add.has(Attributes::NAMEREF) {
        true => (shape, attribute.without(Attributes::READONLY)),
        false => (shape | attribute, Attributes::NONE),
    };
    match carry_out(shell, &Request { add, remove, only_marks: true, prints: false, ..given }, operands)? {
        // As an error, it ends a POSIX shell.
        Status::FAILURE => Err(Error::quiet(Status::FAILURE).into()),
        status => Ok(status),
    }
}

fn carry_out(shell: &mut Shell, request: &Request, operands: &[&[u8]]) -> Flow {
    let mut arrays = std::mem::take(&mut shell.caches.array_arguments);
    match (request.functions, operands) {
        (Some(b'F'), []) => return listing::functions(shell, request.add, listing::function_declaration),
        (Some(_), []) => {
            return listing::functions(shell, request.add, |definition| listing::function_text(definition, true));
        }
        _ => {}
    }
    shell.for_each_operand(operands, &mut |shell, index, operand| {
        if request.functions.is_some() {
            return declare_function(shell, request, operand);
        }
        if request.prints {
            let line = shell
                .vars
                .find(operand)
                .map(|id| listing::variable(shell, id, Form::Declaration))
                .filter(|line| !line.is_empty());
            return shell.print(&line.ok_or_else(|| error!("{}: not found", visible(operand)))?);
        }
        let Some(array) = arrays.iter_mut().find(|array| array.from_end == operands.len() - index) else {
            return declare_variable(shell, request, operand, None);
        };
        let assignment = [operand, if array.appends { b"+=" } else { b"=" }].concat();
        declare_variable(shell, request, &assignment, Some(std::mem::take(&mut array.items)))
    })
}

fn declare_function(shell: &mut Shell, request: &Request, name: &[u8]) -> Flow<()> {
    let Some(definition) = shell.functions.get(name).cloned() else {
        return Err(match () {
            () if request.only_marks => error!("{}: not a function", visible(name)),
            () if name.contains(&b'=') => error!("cannot use `-f' to make functions"),
            () if request.prints => error!("{}: not found", visible(name)),
            () => Error::quiet(Status::FAILURE),
        }
        .into());
    };
    if (request.add | request.remove) != Attributes::NONE && !request.prints {
        let added = request.add.only(Attributes::EXPORTED | Attributes::READONLY | Attributes::TRACED);
        let attributes = definition.attributes.without(request.remove.without(Attributes::READONLY)) | added;
        shell.set_function(name, Some(Definition { attributes, ..(*definition).clone() }));
        return Ok(());
    }
    shell.print(&match request.functions {
        Some(b'F') if request.prints => listing::function_declaration(&definition),
        Some(b'F') if shell.option(Opt::Extdebug) => {
            [name, format!(" {} ", definition.function.line).as_bytes(), &definition.file, b"\n"].concat()
        }
        Some(b'F') => [name, b"\n"].concat(),
        _ => listing::function_text(&definition, request.prints),
    })
}

fn declare_variable(shell: &mut Shell, request: &Request, operand: &[u8], literal: Option<Vec<ArrayItem>>) -> Flow<()> {
    if let (b"-", Some(_)) = (operand, request.scope) {
        return shell.keep_options_local();
    }
    let assignment = syntax::split_assignment(operand);
    let (name, has_subscript) = match (&assignment, operand.split_at(syntax::name_length(operand))) {
        (Some(text), _) => (text.name, text.subscript.is_some()),
        (None, (name @ [_, ..], rest @ ([] | [b'[', .., b']']))) => (name, !rest.is_empty()),
        (None, _) => return Err(not_a_name(operand)),
    };
    if has_subscript && request.only_marks {
        return Err(not_a_name(operand));
    }
    let id = shell.vars.intern(name);
    if request.add.has(Attributes::NAMEREF) {
        check_reference(shell, request, id, has_subscript || literal.is_some(), assignment.as_ref())?;
    }
    let place = choose_place(shell, request, id)?;
    if request.only_marks && !matches!(place.key, Key::None) && assignment.is_none() {
        return Err(not_a_name(&shell.final_reference(id).unwrap_or_default()));
    }
    shell.fork_rather_than_copy(place.id)?;
    let old = shell.variable_at(&place).map(|variable| variable.attributes);
    if old.is_none() && assignment.is_none() && request.only_marks && request.add == Attributes::NONE {
        return Ok(());
    }
    let mut add = request.add.without(Attributes::READONLY);
    if request.only_marks && assignment.is_none() {
        add = add.without(Attributes::ARRAY);
    }
    if add.has(Attributes::ASSOCIATIVE) {
        add = add.without(Attributes::INDEXED);
    } else if has_subscript && !old.is_some_and(|old| old.has(Attributes::ARRAY)) {
        add = add | Attributes::INDEXED;
    }
    match check_change(old.unwrap_or_default(), add, request.remove, assignment.is_some()) {
        // bash assigns a list while it expands the command, where an error gives up the line.
        Some(problem) if literal.is_some() && request.scope.is_none() => {
            shell.complain(error!("{}: {problem}", visible(name)));
            return Err(Stop::Abort);
        }
        Some(problem) if request.only_marks => {
            shell.vars.change_attributes(place.id, place.reach, add.only(Attributes::EXPORTED), Attributes::NONE);
            return Err(shell.refuse(error!("{}: {problem}", visible(name))));
        }
        Some(problem) => return Err(error!("{}: {problem}", visible(name)).into()),
        None => {}
    }
    // The last value of a nameref is assigned through it.
    let later = request.remove.only(Attributes::NAMEREF);
    // A name is neither computed nor converted.
    let unfit = if add.has(Attributes::NAMEREF) { Attributes::INTEGER | Attributes::CASE } else { Attributes::NONE };
    shell.vars.change_attributes(place.id, place.reach, add, request.remove.without(later) | unfit);
    if add.has(Attributes::ARRAY) && shell.variable_at(&place).is_some_and(|variable| variable.is_set()) {
        shell.vars.edit(place.id, place.reach).value.make_array(add);
    }
    if let Some(text) = &assignment {
        let target = if later == Attributes::NONE {
            Place { key: place.key.clone(), ..place }
        } else {
            shell.resolve_within(place.id, place.reach)?
        };
        assign(shell, request, target, text, literal)?;
    }
    if (request.add | later).has(Attributes::READONLY | Attributes::NAMEREF) {
        shell.vars.change_attributes(place.id, place.reach, request.add.only(Attributes::READONLY), later);
    }
    Ok(())
}

fn check_reference(
    shell: &Shell,
    request: &Request,
    id: Id,
    is_array: bool,
    assignment: Option<&AssignmentText>,
) -> Flow<()> {
    let (name, old) = (shell.vars.name(id), shell.vars.get(id).filter(|old| old.depth == request.scope.unwrap_or(0)));
    let target = assignment.map(|text| text.value).or_else(|| old?.value.scalar());
    let problem = match target {
        _ if is_array || old.is_some_and(|old| old.has(Attributes::ARRAY)) => {
            error!("{}: reference variable cannot be an array", visible(name))
        }
        // The name would become a number.
        Some(_) if request.add.has(Attributes::INTEGER) && assignment.is_some() => Error::quiet(Status::FAILURE),
        Some(target) if target == &**name && request.scope.is_none() => {
            error!("{}: nameref variable self references not allowed", visible(name))
        }
        Some(target) if !shell.is_reference(target) && !assignment.is_some_and(|text| text.append) => {
            error!("`{}': invalid variable name for name reference", visible(target))
        }
        _ => return Ok(()),
    };
    Err(problem.into())
}

/// The variable that the request is about, which is made now if it is to be a new local one.
fn choose_place(shell: &mut Shell, request: &Request, id: Id) -> Flow<Place> {
    let depth = shell.vars.get(id).map_or(0, |variable| variable.depth);
    // What was assigned just for this command, or for a function that marks it, becomes the variable's value.
    let is_prefixed = shell.vars.scope_kind(depth) == Some(ScopeKind::Prefix)
        && match shell.vars.scope_kind(depth + 1) {
            None => true,
            Some(ScopeKind::Function) => request.only_marks,
            // It was assigned for an `eval` or a `source`, in which a local variable must still replace it.
            Some(ScopeKind::Prefix) => request.scope.is_some_and(|scope| scope < depth),
        };
    let is_kept = request.scope.is_some() || request.add.has(Attributes::EXPORTED | Attributes::READONLY);
    let prefixed = (is_prefixed && is_kept).then(|| shell.vars.remove(id, Reach::VISIBLE)).flatten();
    let reach = if request.is_global { Reach::GLOBAL } else { request.scope.map_or(Reach::VISIBLE, Reach) };
    if let Some(scope) = request.scope {
        make_local(shell, request, id, scope)?;
    }
    if let Some(prefixed) = prefixed {
        shell.vars.edit(id, reach).value = prefixed.value.clone();
        shell.vars.change_attributes(id, reach, Attributes::EXPORTED, Attributes::NONE);
    }
    match (request.add | request.remove).has(Attributes::NAMEREF) {
        true => Ok(Place { id, reach, key: Key::None }),
        false => {
            let place = shell.resolve_within(id, reach)?;
            // What a local nameref points to is declared in the function too.
            let Some(scope) = request.scope.filter(|_| place.id != id && matches!(place.key, Key::None)) else {
                return Ok(place);
            };
            make_local(shell, request, place.id, scope)?;
            Ok(Place { reach, ..place })
        }
    }
}

fn make_local(shell: &mut Shell, request: &Request, id: Id, scope: Depth) -> Flow<()> {
    let (value, attributes) = match shell.vars.get_within(id, Reach(scope)) {
        Some(own) if own.depth == scope => return Ok(()),
        Some(outer) if outer.has(Attributes::READONLY) && outer.depth == 0 => {
            return Err(error!("{}: readonly variable", visible(shell.vars.name(id))).into());
        }
        Some(outer)
            if request.inherits
                || shell.option(Opt::LocalvarInherit)
                || shell.vars.scope_kind(outer.depth) == Some(ScopeKind::Prefix) =>
        {
            (outer.value.clone(), outer.attributes.without(Attributes::NAMEREF | Attributes::COMPUTED))
        }
        outer => (Value::Unset, outer.map_or(Attributes::NONE, |outer| outer.attributes.only(Attributes::EXPORTED))),
    };
    shell.vars.declare(id, scope, value, attributes);
    shell.obey(id);
    Ok(())
}

/// What is wrong with the change, if anything.
fn check_change(old: Attributes, add: Attributes, remove: Attributes, assigns: bool) -> Option<&'static str> {
    Some(match () {
        () if old.has(Attributes::READONLY) && (assigns || remove.has(Attributes::READONLY)) => "readonly variable",
        () if old.has(Attributes::READONLY) && old.has(Attributes::NAMEREF) && remove.has(Attributes::NAMEREF) => {
            "readonly variable"
        }
        () if old.has(Attributes::READONLY) && !old.has(Attributes::NAMEREF) && add.has(Attributes::NAMEREF) => {
            "readonly variable"
        }
        () if old.has(remove.only(Attributes::ARRAY)) => "cannot destroy array variables in this way",
        () if old.has(Attributes::INDEXED) && add.has(Attributes::ASSOCIATIVE) => {
            "cannot convert indexed to associative array"
        }
        () if old.has(Attributes::ASSOCIATIVE) && add.has(Attributes::INDEXED) => {
            "cannot convert associative to indexed array"
        }
        () => return None,
    })
}

fn assign(
    shell: &mut Shell,
    request: &Request,
    place: Place,
    text: &AssignmentText,
    literal: Option<Vec<ArrayItem>>,
) -> Flow<()> {
    let write = Write::appending_if(text.append);
    if let Some(subscript) = text.subscript {
        let element = match shell.option(Opt::AssocExpandOnce) && shell.has_attribute(&place, Attributes::ASSOCIATIVE) {
            true => Place { key: Key::Text(subscript.to_vec()), ..place },
            false => shell.element_of(place, &syntax::parse_subscript(subscript, shell.dialect()))?,
        };
        return shell.store(&element, text.value, write);
    }
    let takes_list =
        request.add.has(Attributes::ARRAY) || !request.only_marks && shell.has_attribute(&place, Attributes::ARRAY);
    let items = match (literal, text.value) {
        (Some(items), _) => items,
        (None, [b'(', .., b')']) if takes_list => {
            let elements = syntax::parse_array(text.value, shell.dialect()).map_err(|error| {
                shell.report_syntax(&error);
                Stop::Abort
            })?;
            shell.expand_array(&elements, shell.has_attribute(&place, Attributes::ASSOCIATIVE))?
        }
        _ => {
            if request.only_marks && shell.option(Opt::Xtrace) {
                shell.trace_assignment(&[text.name, if text.append { b"+=" } else { b"=" }].concat(), text.value);
            }
            return shell.store(&place, text.value, write);
        }
    };
    shell.store_array(&place, items, write)
}
