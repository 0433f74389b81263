//! `rbox check`: find mistakes in shell scripts without running them.

mod finding;
mod needs;
mod rules;
#[cfg(test)]
mod tests;

use finding::{Finding, Format};

use super::model::{self, Script};
use crate::applets::sh::syntax::SyntaxError;
use crate::applets::sh::syntax::ast::Unit;
use crate::context::or_stdin;
use crate::hint::Style;
use crate::prelude::*;
use crate::sort;

options! {
    pub Opt:
    Format("--format=text|json", "how to print the findings"),
    Applets("--applets", "print the applets that the scripts need instead, for make APPLETS=..."),
}

pub static APPLET: Applet = Applet {
    names: &["check"],
    about: "Find mistakes in shell scripts, and in the sed, awk and patterns inside them, without running them",
    usage: "[OPTION]... [SCRIPT]...",
    notes: "The status is 1 if there are findings. The comment \"# rbox: disable=RULE,RULE\" silences rules on its own\n\
            line or the next, and before the first command, for the whole script.",
    failure: Status::TROUBLE,
    like: "",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let formats = [("text", Format::Text), ("json", Format::Json)];
    let format = args.get(Opt::Format).map_or(Ok(Format::Text), |given| given.choose(&formats))?;
    // The hints are the point here, whatever RBOX_HINTS says.
    let style = Style::new(&|name| cx.var(name).filter(|_| name != "RBOX_HINTS"), cx.out.is_terminal());
    let (mut needs, mut count) = (needs::Needs::default(), 0);
    cx.for_each_input(or_stdin(args.operands()), &mut |cx, input| {
        let text = input.read_to_end()?;
        if let Some(cause) = unreadable(&text) {
            return Err(error!("{}: {cause}", name(input.name())).kind(crate::error::Kind::Read));
        }
        if args.has(Opt::Applets) {
            needs.add(cx, input.name(), &text);
            return Ok(());
        }
        let (units, error) = model::parse_file(&text);
        for finding in findings(&text, &units, error) {
            match format {
                Format::Text => cx.out.write(finding.as_text(input.name(), style).as_bytes())?,
                Format::Json => {
                    write!(cx.out, "{}\n  {}", if count == 0 { "[" } else { "," }, finding.as_json(input.name()))?
                }
            }
            count += 1;
        }
        Ok(())
    })?;
    if args.has(Opt::Applets) {
        needs.print(cx)?;
    } else if format == Format::Json {
        cx.out.write(if count == 0 { b"[]\n" } else { b"\n]\n" })?;
    }
    Ok(cx.status().max(Status::success_if(count == 0)))
}

/// Why no shell could read `text`.
fn unreadable(text: &[u8]) -> Option<&'static str> {
    let first_line = text.split(|&byte| byte == b'\n').next()?;
    let is_shell = |word: &[u8]| word.ends_with(b"sh") || word.ends_with(b"bats");
    if crate::text::windows::is_utf16(text) {
        Some("this is UTF-16 text. Convert it with dos2unix or iconv -f UTF-16")
    } else if first_line.starts_with(b"#!") && !first_line.split(u8::is_ascii_whitespace).any(is_shell) {
        Some("its #! line names no shell")
    } else if first_line.contains(&0) {
        Some("this is a binary file, not a script")
    } else {
        (first_line.len() == text.len() && text.trim_ascii().contains(&b'\r'))
            .then_some("its lines end in CR alone. Convert it with tr '\\r' '\\n'")
    }
}

fn findings(text: &[u8], units: &[Unit], error: Option<SyntaxError>) -> Vec<Finding> {
    let script = Script::new(units);
    let mut found: Vec<Finding> = Vec::new();
    for at in script.commands() {
        for rule in rules::all() {
            found.extend(
                (rule.check)(at)
                    .map(|slip| Finding::new(rule.name, rule.problem.into(), Some(slip.hint), at.source, slip.span)),
            );
        }
    }
    for unit in units {
        found
            .extend(unit.unclosed_here_docs.iter().map(|(line, document)| Finding::of_here_doc(unit, *line, document)));
    }
    if let Some(error) = error {
        found.push(Finding::new(
            finding::SYNTAX,
            visible(&error.message).to_string(),
            error.hint.clone(),
            &error.source,
            error.span,
        ));
    }
    found.retain(|finding| !finding.is_silenced(text));
    sort::by(&mut found, |a, b| (a.line, a.column).cmp(&(b.line, b.column)));
    found
}
