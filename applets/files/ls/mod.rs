//! `ls`: list files and the contents of folders.

pub(super) mod colors;
mod columns;
mod config;
mod entry;
mod lister;
mod long;
mod printer;

use config::Config;
use lister::Lister;

use crate::prelude::*;

options! {
    pub Opt:
    All("-a --all", "include names that start with a dot"),
    AlmostAll("-A --almost-all", "like -a, but without . and .."),
    Author("--author", "with -l, show the author, who on Linux is the owner"),
    Escape("-b --escape", "write odd characters as C's escapes"),
    BlockSize("--block-size=SIZE", "show sizes in units of SIZE"),
    IgnoreBackups("-B --ignore-backups", "leave out names that end in ~"),
    ChangeTime("-c", "use the time of the last change of status"),
    Columns("-C", "fill columns downwards"),
    Color("--color[=WHEN]", "colour names by LS_COLORS: always, auto or never"),
    Directory("-d --directory", "list folders themselves"),
    Dired("-D --dired", "with -l, add the offsets of names for Emacs"),
    AllUnsorted("-f", "list everything, unsorted"),
    ClassifyAlways("-F", "mark names with one of */=@|"),
    Classify("--classify[=WHEN]", "like -F: always, auto or never"),
    FileType("--file-type", "like -F, but without *"),
    Format("--format=WORD", "across, commas, long, single-column or vertical"),
    FullTime("--full-time", "like -l --time-style=full-iso"),
    LongNoOwner("-g", "like -l, without the owner"),
    GroupDirectoriesFirst("--group-directories-first", "put folders before files"),
    NoGroup("-G --no-group", "with -l, leave out the group"),
    HumanReadable("-h --human-readable", "show sizes such as 1.5K and 20M"),
    Si("--si", "like -h, in powers of 1000"),
    DereferenceCommandLine("-H --dereference-command-line", "follow links that are operands"),
    DereferenceCommandLineSymlinkToDir("--dereference-command-line-symlink-to-dir",
        "follow operands that are links to folders"),
    Hide("--hide=PATTERN", "leave out matching names, unless -a or -A is given"),
    Hyperlink("--hyperlink[=WHEN]", "make names clickable: always, auto or never"),
    IndicatorStyle("--indicator-style=WORD", "none, slash, file-type or classify"),
    Inode("-i --inode", "show inode numbers"),
    Ignore("-I --ignore=PATTERN", "leave out matching names"),
    Kibibytes("-k --kibibytes", "count blocks of 1024 bytes, whatever the environment says"),
    Long("-l", "show mode, links, owner, group, size and time"),
    Dereference("-L --dereference", "follow all links"),
    Commas("-m", "fill lines with names and commas"),
    NumericUidGid("-n --numeric-uid-gid", "like -l, with numbers for owner and group"),
    Literal("-N --literal", "never quote names"),
    LongNoGroup("-o", "like -l, without the group"),
    Slash("-p", "mark folders with /"),
    HideControlChars("-q --hide-control-chars", "show ? for characters that cannot be seen"),
    ShowControlChars("--show-control-chars", "write such characters as they are"),
    QuoteName("-Q --quote-name", "put names in double quotes"),
    QuotingStyle("--quoting-style=WORD", "literal, shell[-escape][-always], c, escape or locale"),
    Reverse("-r --reverse", "reverse the order"),
    Recursive("-R --recursive", "list the folders inside too"),
    Size("-s --size", "show the blocks that each file takes"),
    BySize("-S", "sort by size, largest first"),
    Sort("--sort=WORD", "none, size, time, version, extension or width"),
    Time("--time=WORD", "use this time: atime, ctime or birth"),
    TimeStyle("--time-style=STYLE", "full-iso, long-iso, iso, locale or +FORMAT"),
    ByTime("-t", "sort by time, newest first"),
    Tabsize("-T --tabsize=COLUMNS", "the distance between tab stops"),
    AccessTime("-u", "use the time of the last access"),
    Unsorted("-U", "do not sort"),
    ByVersion("-v", "sort numbers in names by value"),
    Width("-w --width=COLUMNS", "the width of a line, where 0 is no limit"),
    Across("-x", "fill columns across"),
    ByExtension("-X", "sort by extension"),
    Context("-Z --context", "show SELinux contexts"),
    Zero("--zero", "end each line with NUL"),
    OneColumn("-1", "list one file on each line"),
}

pub static APPLET: Applet = Applet {
    names: &["ls", "dir", "vdir"],
    about: "List files, and the contents of folders",
    usage: "[OPTION]... [FILE]...",
    failure: Status::TROUBLE,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let config = &Config::new(cx, &args)?;
    let operands = if args.operands().is_empty() { &[&b"."[..]] } else { args.operands() };
    Lister::new(cx, config, operands.len() > 1 || config.recursive).list(cx, operands)?;
    Ok(cx.status())
}
