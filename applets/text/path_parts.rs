//! `basename` and `dirname`: print one part of a path.

use crate::prelude::*;
use crate::text::path;

const ZERO: Row = Row::new("-z --zero", "end each result with NUL");

options! {
    BasenameOpt:
    Multiple("-a --multiple", "take every operand as a NAME"),
    Suffix("-s --suffix=SUFFIX", "remove SUFFIX from the end; implies -a"),
    Zero(ZERO),
}

pub static BASENAME: Applet = Applet {
    names: &["basename"],
    about: "Print the last component of a path",
    usage: "NAME [SUFFIX]\nOPTION... NAME...",
    syntax: Syntax::OptionsFirst,
    ..applet!(basename)
};

options! {
    DirnameOpt:
    Zero(ZERO),
}

pub static DIRNAME: Applet = Applet {
    names: &["dirname"],
    about: "Print each path without its last component",
    usage: "[OPTION] NAME...",
    ..applet!(dirname)
};

fn basename(cx: &mut Context, args: Args<BasenameOpt>) -> Result<Status> {
    let (names, suffix) = match args.operands_between(1, usize::MAX)? {
        names if args.has(BasenameOpt::Multiple) || args.has(BasenameOpt::Suffix) => {
            (names, args.value(BasenameOpt::Suffix))
        }
        names @ ([_] | [_, _]) => (&names[..1], names.get(1).copied()),
        names => {
            let error = error!("extra operand {}", quoted(names[2])).kind(crate::error::Kind::Usage);
            return Err(error.hint("quote a name that may hold spaces, as in \"$file\". For several names, add -a"));
        }
    };
    for name in names {
        let base = path::base(name);
        let stem = suffix.and_then(|suffix| base.strip_suffix(suffix)).filter(|stem| !stem.is_empty());
        cx.out.write_line(stem.unwrap_or(base), args.line_terminator(BasenameOpt::Zero))?;
    }
    Ok(Status::SUCCESS)
}

fn dirname(cx: &mut Context, args: Args<DirnameOpt>) -> Result<Status> {
    for name in args.operands_between(1, usize::MAX)? {
        cx.out.write_line(path::parent(name), args.line_terminator(DirnameOpt::Zero))?;
    }
    Ok(Status::SUCCESS)
}
