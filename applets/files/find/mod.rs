//! `find`: search trees for files. The words are parsed to a tree, which is planned and then run on each file.

pub mod advice;
mod exec;
mod format;
mod plan;
pub mod primaries;
mod run;
pub mod syntax;
mod test;

use crate::io::NameList;
use crate::prelude::*;
use crate::sys::Errno;
use crate::{hint, options};

options! {
    pub Opt:
    #[hand_parsed] FollowOperands("-H", "follow symbolic links that are starting points"),
    #[hand_parsed] FollowAll("-L", "follow all symbolic links"),
    #[hand_parsed] FollowNone("-P", "follow none, as usual"),
}

pub static APPLET: Applet = Applet {
    names: &["find"],
    about: "Search folders, and act on the files for which an expression is true",
    usage: "[-H|-L|-P] [FOLDER]... [EXPRESSION]",
    notes: "An expression joins the words below with, from the tightest: ( ), ! or -not, -a or nothing,\n\
        -o, and a comma. Without an action, what matches is printed. For N, +N is more than N and -N is less.",
    describe_words: Some(describe_primaries),
    syntax: Syntax::Verbatim,
    like: "(GNU findutils) 4.9",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let search = syntax::parse(args.operands())?;
    let (plan, expression) = plan::make(cx, &search)?;
    // A starting point that lacks a dash gets its hint when it turns out to be missing.
    for mistake in advice::mistakes(&search).iter().filter(|mistake| !search.starts.contains(&mistake.index)) {
        cx.advise(mistake.rule, syntax::point_at(Error::new(&mistake.advice), search.words, mistake.index));
    }
    let list = plan.starts_from.map(|path| NameList::read(cx, path)).transpose()?;
    let starts = match (&list, &search.words[search.starts.clone()]) {
        (None, []) => vec![&b"."[..]],
        (None, starts) => starts.to_vec(),
        (Some(list), []) => list.names(),
        (Some(_), [extra, ..]) => {
            fail!("extra operand {}\nfind: file operands cannot be combined with -files0-from", value(extra))
        }
    };
    let mut finder = run::Finder::new(cx, plan);
    for (index, start) in starts.into_iter().enumerate() {
        if !finder.has_quit
            && finder.cx.carry_on(list.as_ref().map_or(Ok(()), |list| list.check(index, start)))?.is_some()
        {
            finder.search(start, &expression)?;
        }
    }
    finder.finish()
}

fn bad_start(start: &[u8], errno: Errno) -> Error {
    let error = test::trouble(start, errno);
    match advice::missing_dash(start) {
        Some(advice) if errno == Errno::NOENT => error.hint(advice),
        // It is more likely a pattern that has lost its test than a wildcard that was quoted.
        _ if start.starts_with(b"*") => error,
        _ => hint::for_missing_file(error, start),
    }
}

fn describe_primaries(text: &mut String) {
    for primary in primaries::PRIMARIES.iter().filter(|primary| !primary.help.is_empty()) {
        options::help_row(text, &format!("-{} {}", primary.name, primary.arguments), primary.help);
    }
}
