//! `rbox explain`: take a command line apart in plain words. It uses the parsers that would run it.

mod awk;
mod call;
mod commands;
mod meanings;
mod outline;
mod regex;
mod sed;
mod words;

use outline::Outline;

use super::model::{self, Script};
use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["explain"],
    about: "Say in plain words what a command line would do, without running it",
    usage: "'COMMAND LINE'\nCOMMAND [ARGUMENT]...\n< SCRIPT",
    syntax: Syntax::OptionsFirst,
    failure: Status::TROUBLE,
    like: "",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let text = match args.operands() {
        [] => cx.stdin().read_to_end()?,
        [line] => line.to_vec(),
        words => words.iter().map(|word| as_typed(word)).collect::<Vec<_>>().join(&b' '),
    };
    let (units, error) = model::parse(&text);
    if let Some(error) = error {
        let mut failure = error!("{}", visible(&error.message)).at(error.source.text(), error.span.range());
        failure.details_mut().hint = error.hint.clone();
        return Err(failure);
    }
    let (script, mut outline) = (Script::new(&units), Outline::default());
    for unit in &units {
        commands::list(&mut outline, &script, &unit.list);
    }
    cx.out.write(outline.render().as_bytes()).map(|()| Status::SUCCESS)
}

/// A word that the caller's shell has already unquoted.
fn as_typed(word: &[u8]) -> Vec<u8> {
    let mut typed = Vec::new();
    if crate::text::quote::needs_quotes(word, Charset::Utf8) && word != b"|" {
        crate::text::quote::push_single_quoted(&mut typed, word);
    } else {
        typed.extend_from_slice(word);
    }
    typed
}
