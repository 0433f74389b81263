//! `rm`: remove files and trees.

use super::guard::RootGuard;
use super::remove::{Ask, Folders, Remover};
use crate::prelude::*;
use crate::prompt;
use crate::sys::{Fd, credentials, fs};

options! {
    pub Opt:
    Force("-f --force", "never ask, and say nothing of missing files"),
    AskAlways("-i", "ask about each file"),
    AskOnce("-I", "ask once if there are more than three files, or with -r"),
    Interactive("--interactive[=WHEN]", "ask never, once or always"),
    OneFileSystem("--one-file-system", "leave folders that are on another file system"),
    NoPreserveRoot("--no-preserve-root", "allow removing /"),
    PreserveRoot("--preserve-root[=all]", "refuse /, as usual. With all, refuse any mount point too"),
    Recursive("-r -R --recursive", "remove folders with their contents"),
    Dir("-d --dir", "remove empty folders"),
    Verbose("-v --verbose", "name each file that is removed"),
    PresumeInputTty("---presume-input-tty", "ask as if standard input were a terminal"),
}

pub static APPLET: Applet = Applet {
    names: &["rm"],
    about: "Remove files, and with -r whole folders",
    usage: "[OPTION]... FILE...",
    // An option that is unknown may be a file's name, and one option must be written in full.
    syntax: Syntax::Own,
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq)]
enum When {
    Never,
    Once,
    Always,
}

const WHENS: &[(&str, When)] = &[
    ("never", When::Never),
    ("no", When::Never),
    ("none", When::Never),
    ("once", When::Once),
    ("always", When::Always),
    ("yes", When::Always),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = args.operands();
    let args = cx.parse::<Opt>(words, Syntax::Mixed).map_err(|error| point_to_file(error, words))?;
    if args.has(Opt::NoPreserveRoot) && !words.contains(&&b"--no-preserve-root"[..]) {
        fail!("you may not abbreviate the --no-preserve-root option");
    }
    let (when, ignores_missing) = interaction(&args)?;
    let has_terminal = || args.has(Opt::PresumeInputTty) || prompt::has_terminal(cx);
    let ask = match when {
        Some(When::Always) => Ask::Always,
        // No file is protected from root.
        Some(When::Once) | None if !credentials::is_root() && has_terminal() => Ask::IfProtected,
        _ => Ask::Never,
    };
    let remover = remover(&args, ask, ignores_missing)?;
    let operands = args.operands_between(usize::from(!ignores_missing), usize::MAX)?;
    if when != Some(When::Once) || agrees_once(cx, operands.len(), args.has(Opt::Recursive)) {
        operands.iter().try_for_each(|operand| remover.remove(cx, operand))?;
    }
    Ok(cx.status())
}

fn point_to_file(mut error: Error, words: &[&[u8]]) -> Error {
    let is_file = |word: &&&[u8]| matches!(word, [b'-', _, ..]) && fs::lstat(Fd::CWD, word).is_ok();
    if let Some(file) = words.iter().find(is_file) {
        error.details_mut().message += &format!("\nTry 'rm ./{}' to remove the file {}.", name(file), quoted(file));
    }
    error
}

pub(super) fn remover(args: &Args<Opt>, ask: Ask, ignores_missing: bool) -> Result<Remover> {
    Ok(Remover {
        ask,
        folders: match (args.has(Opt::Recursive), args.has(Opt::Dir)) {
            (true, _) => Folders::WithContents,
            (false, true) => Folders::IfEmpty,
            (false, false) => Folders::Refused,
        },
        ignores_missing,
        one_file_system: args.has(Opt::OneFileSystem),
        root: RootGuard::new(args.toggle(Opt::PreserveRoot, Opt::NoPreserveRoot) != Some(false)),
        spares_mount_points: match args.value(Opt::PreserveRoot) {
            Some(word) if word != b"all" => fail!("unrecognized --preserve-root argument: {}", quoted(word)),
            word => word.is_some(),
        },
        verbose: args.has(Opt::Verbose),
    })
}

/// When to ask, and whether missing files are ignored.
fn interaction(args: &Args<Opt>) -> Result<(Option<When>, bool)> {
    let (mut when, mut ignores_missing) = (None, false);
    for given in args.options() {
        when = Some(match given.key {
            Opt::Force => When::Never,
            Opt::AskOnce => When::Once,
            Opt::Interactive if given.argument.is_some() => given.choose(WHENS)?,
            Opt::AskAlways | Opt::Interactive => When::Always,
            _ => continue,
        });
        ignores_missing = given.key == Opt::Force || (ignores_missing && when == Some(When::Never));
    }
    Ok((when, ignores_missing))
}

fn agrees_once(cx: &mut Context, count: usize, is_recursive: bool) -> bool {
    let (plural, how) = (if count == 1 { "" } else { "s" }, if is_recursive { " recursively" } else { "" });
    (count <= 3 && !is_recursive) || prompt::ask(cx, format_args!("remove {count} argument{plural}{how}"))
}
