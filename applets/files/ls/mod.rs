//! `ls`: list files and the contents of folders.

mod colors;
mod columns;
mod config;
mod entry;
mod lister;
mod long;
mod printer;

use config::Config;
use lister::Lister;

use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["ls"],
    about: "List files, and the contents of folders",
    usage: "[OPTION]... [FILE]...",
    options: &[
        Opt::flag('a', "all", "include names that start with a dot"),
        Opt::flag('A', "almost-all", "like -a, but without . and .."),
        Opt::long_flag("author", "with -l, show the author, who on Linux is the owner"),
        Opt::flag('b', "escape", "write odd characters as C's escapes"),
        Opt::long_value("block-size", "SIZE", "show sizes in units of SIZE"),
        Opt::flag('B', "ignore-backups", "leave out names that end in ~"),
        Opt::flag('c', "", "use the time of the last change of status"),
        Opt::flag('C', "", "fill columns downwards"),
        Opt::long_optional("color", "WHEN", "colour names by LS_COLORS: always, auto or never"),
        Opt::flag('d', "directory", "list folders themselves"),
        Opt::flag('D', "dired", "with -l, add the offsets of names for Emacs"),
        Opt::flag('f', "", "list everything, unsorted"),
        Opt::flag('F', "", "mark names with one of */=@|"),
        Opt::long_optional("classify", "WHEN", "like -F: always, auto or never"),
        Opt::long_flag("file-type", "like -F, but without *"),
        Opt::long_value("format", "WORD", "across, commas, long, single-column or vertical"),
        Opt::long_flag("full-time", "like -l --time-style=full-iso"),
        Opt::flag('g', "", "like -l, without the owner"),
        Opt::long_flag("group-directories-first", "put folders before files"),
        Opt::flag('G', "no-group", "with -l, leave out the group"),
        Opt::flag('h', "human-readable", "show sizes such as 1.5K and 20M"),
        Opt::long_flag("si", "like -h, in powers of 1000"),
        Opt::flag('H', "dereference-command-line", "follow links that are operands"),
        Opt::long_flag("dereference-command-line-symlink-to-dir", "follow operands that are links to folders"),
        Opt::long_value("hide", "PATTERN", "leave out matching names, unless -a or -A is given"),
        Opt::long_optional("hyperlink", "WHEN", "make names clickable: always, auto or never"),
        Opt::long_value("indicator-style", "WORD", "none, slash, file-type or classify"),
        Opt::flag('i', "inode", "show inode numbers"),
        Opt::value('I', "ignore", "PATTERN", "leave out matching names"),
        Opt::flag('k', "kibibytes", "count blocks of 1024 bytes, whatever the environment says"),
        Opt::flag('l', "", "show mode, links, owner, group, size and time"),
        Opt::flag('L', "dereference", "follow all links"),
        Opt::flag('m', "", "fill lines with names and commas"),
        Opt::flag('n', "numeric-uid-gid", "like -l, with numbers for owner and group"),
        Opt::flag('N', "literal", "never quote names"),
        Opt::flag('o', "", "like -l, without the group"),
        Opt::flag('p', "", "mark folders with /"),
        Opt::flag('q', "hide-control-chars", "show ? for characters that cannot be seen"),
        Opt::long_flag("show-control-chars", "write such characters as they are"),
        Opt::flag('Q', "quote-name", "put names in double quotes"),
        Opt::long_value("quoting-style", "WORD", "literal, shell[-escape][-always], c, escape or locale"),
        Opt::flag('r', "reverse", "reverse the order"),
        Opt::flag('R', "recursive", "list the folders inside too"),
        Opt::flag('s', "size", "show the blocks that each file takes"),
        Opt::flag('S', "", "sort by size, largest first"),
        Opt::long_value("sort", "WORD", "none, size, time, version, extension or width"),
        Opt::long_value("time", "WORD", "use this time: atime, ctime or birth"),
        Opt::long_value("time-style", "STYLE", "full-iso, long-iso, iso, locale or +FORMAT"),
        Opt::flag('t', "", "sort by time, newest first"),
        Opt::value('T', "tabsize", "COLUMNS", "the distance between tab stops"),
        Opt::flag('u', "", "use the time of the last access"),
        Opt::flag('U', "", "do not sort"),
        Opt::flag('v', "", "sort numbers in names by value"),
        Opt::value('w', "width", "COLUMNS", "the width of a line, where 0 is no limit"),
        Opt::flag('x', "", "fill columns across"),
        Opt::flag('X', "", "sort by extension"),
        Opt::flag('Z', "context", "show SELinux contexts"),
        Opt::long_flag("zero", "end each line with NUL"),
        Opt::flag('1', "", "list one file on each line"),
    ],
    failure: Status::TROUBLE,
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let config = &Config::new(cx, &args)?;
    let operands = if args.operands().is_empty() { &[&b"."[..]] } else { args.operands() };
    Lister::new(cx, config, operands.len() > 1 || config.recursive).list(cx, operands)?;
    Ok(cx.status())
}
