//! `basename` and `dirname`: print one part of a path.

use crate::prelude::*;
use crate::text::path;

const ZERO: Opt = Opt::flag('z', "zero", "end each result with NUL");

pub static BASENAME: Applet = Applet {
    names: &["basename"],
    about: "Print the last component of a path",
    usage: "NAME [SUFFIX]\nOPTION... NAME...",
    options: &[
        Opt::flag('a', "multiple", "take every operand as a NAME"),
        Opt::value('s', "suffix", "SUFFIX", "remove SUFFIX from the end; implies -a"),
        ZERO,
    ],
    syntax: Syntax::OptionsFirst,
    ..Applet::new(basename)
};

pub static DIRNAME: Applet = Applet {
    names: &["dirname"],
    about: "Print each path without its last component",
    usage: "[OPTION] NAME...",
    options: &[ZERO],
    ..Applet::new(dirname)
};

fn basename(cx: &mut Context, args: Args) -> Result<Status> {
    let (names, suffix) = match args.operands_between(1, usize::MAX)? {
        names if args.has("multiple") || args.has("suffix") => (names, args.value("suffix")),
        names @ ([_] | [_, _]) => (&names[..1], names.get(1).copied()),
        names => {
            let error = error!("extra operand {}", quoted(names[2])).kind(crate::error::Kind::Usage);
            return Err(error.hint("quote a name that may hold spaces, as in \"$file\". For several names, add -a"));
        }
    };
    for name in names {
        let base = path::base(name);
        let stem = suffix.and_then(|suffix| base.strip_suffix(suffix)).filter(|stem| !stem.is_empty());
        cx.out.write_line(stem.unwrap_or(base), terminator(&args))?;
    }
    Ok(Status::SUCCESS)
}

fn dirname(cx: &mut Context, args: Args) -> Result<Status> {
    for name in args.operands_between(1, usize::MAX)? {
        cx.out.write_line(path::parent(name), terminator(&args))?;
    }
    Ok(Status::SUCCESS)
}

fn terminator(args: &Args) -> u8 {
    if args.has("zero") { b'\0' } else { b'\n' }
}
