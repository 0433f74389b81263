//! The table of the words that `find` expressions are made of. Parsing, `--help` and `rbox explain` come from it.

/// What a primary is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is always true, and affects the whole search.
    Global,
    /// It is always true, and affects the tests after it.
    Positional,
    Test,
    /// It steers the search, and files are still printed.
    Control,
    /// With one of these, nothing is printed unless asked for.
    Action,
}

pub struct Primary {
    /// Without the dash.
    pub name: &'static str,
    /// A word for each argument.
    pub arguments: &'static str,
    pub role: Role,
    /// Empty for another spelling, which `--help` leaves out.
    pub help: &'static str,
}

/// The arguments of `-exec` and its kin, which end at `;` or `{} +`.
pub const COMMAND: &str = "COMMAND... ;";

const fn entry(role: Role, name: &'static str, arguments: &'static str, help: &'static str) -> Primary {
    Primary { name, arguments, role, help }
}

use Role::{Action, Control, Global, Positional, Test};

pub static PRIMARIES: &[Primary] = &[
    entry(Global, "depth", "", "visit a folder after its contents"),
    entry(Global, "d", "", ""),
    entry(Global, "files0-from", "FILE", "take the starting points from FILE, each ended by NUL"),
    entry(Global, "ignore_readdir_race", "", "say nothing of files that vanish during the search"),
    entry(Global, "noignore_readdir_race", "", "report them, as usual"),
    entry(Global, "maxdepth", "LEVELS", "go at most LEVELS down"),
    entry(Global, "mindepth", "LEVELS", "skip what is less than LEVELS down"),
    entry(Global, "noleaf", "", "do not count on the number of links of folders, as usual"),
    entry(Global, "xdev", "", "stay out of other file systems"),
    entry(Global, "mount", "", "like -xdev"),
    entry(Positional, "daystart", "", "measure ages from the end of today"),
    entry(Positional, "follow", "", "follow all symbolic links"),
    entry(Positional, "regextype", "TYPE", "read -regex as emacs, posix-basic, posix-extended, awk and so on"),
    entry(Positional, "warn", "", "warn of doubtful expressions, as on a terminal"),
    entry(Positional, "nowarn", "", "do not warn"),
    entry(Test, "amin", "N", "it was read N minutes ago"),
    entry(Test, "anewer", "FILE", "it was read after FILE was modified"),
    entry(Test, "atime", "N", "it was read N whole days ago"),
    entry(Test, "cmin", "N", "its status changed N minutes ago"),
    entry(Test, "cnewer", "FILE", "its status changed after FILE was modified"),
    entry(Test, "context", "PATTERN", ""),
    entry(Test, "ctime", "N", "its status changed N whole days ago"),
    entry(Test, "empty", "", "it is an empty file or folder"),
    entry(Test, "executable", "", "this user may run or search it"),
    entry(Test, "false", "", "never true"),
    entry(Test, "fstype", "TYPE", "it is on a file system of TYPE"),
    entry(Test, "gid", "N", "its group's id is N"),
    entry(Test, "group", "GROUP", "it belongs to GROUP"),
    entry(Test, "ilname", "PATTERN", "like -lname, in either case"),
    entry(Test, "iname", "PATTERN", "like -name, in either case"),
    entry(Test, "inum", "N", "its inode is N"),
    entry(Test, "ipath", "PATTERN", "like -path, in either case"),
    entry(Test, "iregex", "REGEX", "like -regex, in either case"),
    entry(Test, "iwholename", "PATTERN", "like -ipath"),
    entry(Test, "links", "N", "it has N hard links"),
    entry(Test, "lname", "PATTERN", "it is a symbolic link whose text matches PATTERN"),
    entry(Test, "mmin", "N", "it was modified N minutes ago"),
    entry(Test, "mtime", "N", "it was modified N whole days ago"),
    entry(Test, "name", "PATTERN", "its name, without its folder, matches PATTERN"),
    entry(Test, "newer", "FILE", "it was modified after FILE"),
    entry(Test, "newerXY", "FILE", "its time X is after the time Y of FILE: a, B, c, m, or for Y, t for a date"),
    entry(Test, "nogroup", "", "its group has no name"),
    entry(Test, "nouser", "", "its owner has no name"),
    entry(Test, "path", "PATTERN", "its whole path matches PATTERN"),
    entry(Test, "perm", "MODE", "it has just these permissions, or all of -MODE, or any of /MODE"),
    entry(Test, "readable", "", "this user may read it"),
    entry(Test, "regex", "REGEX", "its whole path matches REGEX"),
    entry(Test, "samefile", "FILE", "it is another name of FILE"),
    entry(Test, "size", "N[bcwkMG]", "it takes N units, rounded up, of 512 bytes unless named"),
    entry(Test, "true", "", "always true"),
    entry(Test, "type", "KINDS", "it is one of f file, d folder, l link, p pipe, s socket, b or c device"),
    entry(Test, "uid", "N", "its owner's id is N"),
    entry(Test, "used", "N", "it was read N days after its status changed"),
    entry(Test, "user", "USER", "it belongs to USER"),
    entry(Test, "wholename", "PATTERN", "like -path"),
    entry(Test, "writable", "", "this user may write to it"),
    entry(Test, "xtype", "KINDS", "like -type, for the other end of a symbolic link"),
    entry(Control, "prune", "", "do not go into this folder"),
    entry(Control, "quit", "", "stop searching"),
    entry(Action, "delete", "", "remove it. This implies -depth"),
    entry(Action, "exec", COMMAND, "run COMMAND with the path for {}. Ending in {} + gives it many at once"),
    entry(Action, "execdir", COMMAND, "like -exec, in the file's folder"),
    entry(Action, "fls", "FILE", "like -ls, into FILE"),
    entry(Action, "fprint", "FILE", "like -print, into FILE"),
    entry(Action, "fprint0", "FILE", "like -print0, into FILE"),
    entry(Action, "fprintf", "FILE FORMAT", "like -printf, into FILE"),
    entry(Action, "ls", "", "print it as ls -dils would"),
    entry(Action, "ok", COMMAND, "like -exec, after asking"),
    entry(Action, "okdir", COMMAND, "like -execdir, after asking"),
    entry(Action, "print", "", "print its path and a newline"),
    entry(Action, "print0", "", "print its path and NUL"),
    entry(Action, "printf", "FORMAT", "print FORMAT: %p path, %f name, %h folder, %s size, %m mode, %T@ time and more"),
];

/// The primary that `word` spells, with its dash.
pub fn find(word: &[u8]) -> Option<&'static Primary> {
    let name = match word.strip_prefix(b"-")? {
        [b'n', b'e', b'w', b'e', b'r', b'a' | b'B' | b'c' | b'm', b'a' | b'B' | b'c' | b'm' | b't'] => b"newerXY",
        b"newerXY" => return None,
        name => name,
    };
    PRIMARIES.iter().find(|primary| primary.name.as_bytes() == name)
}
