//! `rm`: remove files and trees.

use super::guard::RootGuard;
use super::remove::{Ask, Folders, Remover};
use crate::prelude::*;
use crate::prompt;
use crate::sys::credentials;

pub static APPLET: Applet = Applet {
    names: &["rm"],
    about: "Remove files, and with -r whole folders",
    usage: "[OPTION]... FILE...",
    options: &[
        Opt::flag('f', "force", "never ask, and say nothing of missing files"),
        Opt::flag('i', "", "ask about each file"),
        Opt::flag('I', "", "ask once if there are more than three files, or with -r"),
        Opt::long_optional("interactive", "WHEN", "ask never, once or always"),
        Opt::long_flag("one-file-system", "leave folders that are on another file system"),
        Opt::long_flag("no-preserve-root", "allow removing /"),
        Opt::long_optional("preserve-root", "all", "refuse /, as usual. With all, refuse any mount point too"),
        Opt::flag('r', "recursive", "remove folders with their contents"),
        Opt::alias('R', "", "recursive"),
        Opt::flag('d', "dir", "remove empty folders"),
        Opt::flag('v', "verbose", "name each file that is removed"),
    ],
    ..Applet::new(main)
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

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let (when, ignores_missing) = interaction(&args)?;
    let ask = match when {
        Some(When::Always) => Ask::Always,
        // No file is protected from root.
        Some(When::Once) | None if !credentials::is_root() && prompt::has_terminal(cx) => Ask::IfProtected,
        _ => Ask::Never,
    };
    let remover = remover(&args, ask, ignores_missing)?;
    let operands = args.operands_between(usize::from(!ignores_missing), usize::MAX)?;
    if when != Some(When::Once) || agrees_once(cx, operands.len(), args.has("recursive")) {
        operands.iter().try_for_each(|operand| remover.remove(cx, operand))?;
    }
    Ok(cx.status())
}

pub(super) fn remover(args: &Args, ask: Ask, ignores_missing: bool) -> Result<Remover> {
    Ok(Remover {
        ask,
        folders: match (args.has("recursive"), args.has("dir")) {
            (true, _) => Folders::WithContents,
            (false, true) => Folders::IfEmpty,
            (false, false) => Folders::Refused,
        },
        ignores_missing,
        one_file_system: args.has("one-file-system"),
        root: RootGuard::from_args(args, true),
        spares_mount_points: match args.value("preserve-root") {
            Some(word) if word != b"all" => fail!("unrecognized --preserve-root argument: {}", quoted(word)),
            word => word.is_some(),
        },
        verbose: args.has("verbose"),
    })
}

/// When to ask, and whether missing files are ignored.
fn interaction(args: &Args) -> Result<(Option<When>, bool)> {
    let (mut when, mut ignores_missing) = (None, false);
    for given in args.options() {
        when = Some(match given.key {
            "force" => When::Never,
            "I" => When::Once,
            "interactive" if given.argument.is_some() => given.choose(WHENS)?,
            "i" | "interactive" => When::Always,
            _ => continue,
        });
        ignores_missing = given.key == "force" || (ignores_missing && when == Some(When::Never));
    }
    Ok((when, ignores_missing))
}

fn agrees_once(cx: &mut Context, count: usize, is_recursive: bool) -> bool {
    let (plural, how) = (if count == 1 { "" } else { "s" }, if is_recursive { " recursively" } else { "" });
    (count <= 3 && !is_recursive) || prompt::ask(cx, format_args!("remove {count} argument{plural}{how}"))
}
