//! `envsubst`: fill in a template from the environment.

use crate::prelude::*;

options! {
    Opt:
    Variables("-v --variables", "print the names in FORMAT instead"),
}

pub static APPLET: Applet = Applet {
    names: &["envsubst"],
    about: "Replace $NAME and ${NAME} in standard input by the variables' values",
    usage: "[OPTION] [FORMAT]",
    notes: "With FORMAT, only the variables that it mentions are replaced.",
    like: "GNU gettext 0.21",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let wanted = match args.operands() {
        [] => None,
        [format] => Some(names_in(format)),
        _ => fail!("too many arguments"),
    };
    if args.has(Opt::Variables) {
        for name in wanted.ok_or_else(|| error!("missing arguments"))? {
            cx.out.write_line(name, b'\n')?;
        }
        return Ok(Status::SUCCESS);
    }
    let mut input = cx.stdin();
    while let Some(lines) = input.next_lines(b'\n')? {
        let mut rest = &*lines;
        while let Some(found) = Reference::first_in(rest) {
            let is_wanted = wanted.as_ref().is_none_or(|names| names.contains(&found.name));
            cx.out.write(found.before)?;
            cx.out.write(if is_wanted { cx.host.var(found.name).unwrap_or_default() } else { found.written })?;
            rest = found.after;
        }
        cx.out.write(rest)?;
    }
    Ok(Status::SUCCESS)
}

fn names_in(mut format: &[u8]) -> Vec<&[u8]> {
    let mut names = Vec::new();
    while let Some(found) = Reference::first_in(format) {
        names.push(found.name);
        format = found.after;
    }
    names
}

/// A text, cut around a `$NAME` or `${NAME}`.
struct Reference<'a> {
    before: &'a [u8],
    written: &'a [u8],
    name: &'a [u8],
    after: &'a [u8],
}

impl Reference<'_> {
    fn first_in(text: &[u8]) -> Option<Reference<'_>> {
        memchr::memchr_iter(b'$', text).find_map(|dollar| {
            let (before, from_dollar) = text.split_at(dollar);
            let braced = from_dollar.strip_prefix(b"${");
            let rest = braced.unwrap_or(&from_dollar[1..]);
            let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
            let (name, rest) = rest.split_at(length);
            let after = if braced.is_some() { rest.strip_prefix(b"}")? } else { rest };
            let written = &from_dollar[..from_dollar.len() - after.len()];
            (!name.first()?.is_ascii_digit()).then_some(Reference { before, written, name, after })
        })
    }
}
