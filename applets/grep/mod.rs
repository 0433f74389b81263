//! `grep`: print the lines that match patterns.

mod advice;
mod batch;
mod colors;
mod names;
mod patterns;
mod printer;
mod scan;
mod search;
mod settings;

use crate::options::NO_LETTER;
use crate::prelude::*;
use search::Search;
use settings::Settings;

pub static APPLET: Applet = Applet {
    names: &["grep", "egrep", "fgrep", "rgrep"],
    about: "Print the lines that match patterns",
    usage: "[OPTION]... PATTERNS [FILE]...",
    options: &[
        Opt::flag('E', "extended-regexp", "patterns are extended regular expressions"),
        Opt::flag('F', "fixed-strings", "patterns are plain text"),
        Opt::long_alias("fixed-regexp", "fixed-strings"),
        Opt::flag('G', "basic-regexp", "patterns are basic regular expressions (the default)"),
        Opt::flag('P', "perl-regexp", "patterns are Perl regular expressions"),
        Opt::value('e', "regexp", "PATTERNS", "search for these too"),
        Opt::value('f', "file", "FILE", "search for each line of FILE"),
        Opt::flag('i', "ignore-case", "treat upper and lower case alike"),
        Opt::alias('y', "", "ignore-case"),
        Opt::long_flag("no-ignore-case", "undo -i"),
        Opt::flag('w', "word-regexp", "a match must be a whole word"),
        Opt::flag('x', "line-regexp", "a match must be a whole line"),
        Opt::flag('z', "null-data", "lines end with NUL"),
        Opt::flag('v', "invert-match", "select the lines that do not match"),
        Opt::value('m', "max-count", "NUM", "leave each file after selecting NUM lines"),
        Opt::flag('c', "count", "print how many lines were selected in each file"),
        Opt::flag('l', "files-with-matches", "print the names of files with a selected line"),
        Opt::flag('L', "files-without-match", "print the names of files with none"),
        Opt::flag('q', "quiet", "print nothing, and stop at the first selected line"),
        Opt::long_alias("silent", "quiet"),
        Opt::flag('o', "only-matching", "print each match on a line of its own"),
        Opt::flag('s', "no-messages", "say nothing about files that cannot be read"),
        Opt::flag('n', "line-number", "start each line with its number"),
        Opt::flag('b', "byte-offset", "start each line with its offset in bytes"),
        Opt::flag('H', "with-filename", "start each line with its file's name"),
        Opt::flag('h', "no-filename", "never do that"),
        Opt::long_value("label", "NAME", "call standard input NAME"),
        Opt::flag('T', "initial-tab", "pad what comes before each line, so that tabs line up"),
        Opt::flag('Z', "null", "follow each file name with NUL"),
        Opt::long_flag("line-buffered", "write each line at once"),
        Opt::optional(NO_LETTER, "color", "WHEN", "highlight matches: always, never or auto; see GREP_COLORS"),
        Opt::long_alias("colour", "color"),
        Opt::value('A', "after-context", "NUM", "print NUM more lines after each selected one"),
        Opt::value('B', "before-context", "NUM", "print NUM more lines before each selected one"),
        Opt::value('C', "context", "NUM", "print NUM more lines on both sides"),
        Opt::digits("the same as -C NUMBER"),
        Opt::long_value("group-separator", "TEXT", "print TEXT between groups of lines, instead of --"),
        Opt::long_flag("no-group-separator", "print nothing between them"),
        Opt::long_value("binary-files", "TYPE", "treat binary files as: binary, text or without-match"),
        Opt::flag('a', "text", "print the lines of binary files too"),
        Opt::flag('I', "", "find nothing in binary files"),
        Opt::flag('r', "recursive", "search the files below each folder"),
        Opt::flag('R', "dereference-recursive", "the same, following symbolic links"),
        Opt::value('d', "directories", "ACTION", "what to do with a folder: read, recurse or skip"),
        Opt::value('D', "devices", "ACTION", "what to do with a device, FIFO or socket: read or skip"),
        Opt::long_value("include", "GLOB", "search only files with such a name"),
        Opt::long_value("exclude", "GLOB", "skip files with such a name"),
        Opt::long_value("exclude-from", "FILE", "skip files that match a glob in FILE"),
        Opt::long_value("exclude-dir", "GLOB", "skip folders with such a name"),
        Opt::flag('U', "binary", "no effect outside Windows"),
        Opt::flag('u', "unix-byte-offsets", "obsolete; no effect"),
        Opt::alias('V', "", "version"),
        Opt::long_flag("version", "print the version"),
    ],
    notes: "egrep is grep -E, fgrep is grep -F, and rgrep is grep -r. With no FILE, grep reads standard input, or with -r\n\
            the current folder. The status is 0 if a line was selected, 1 if none was, and 2 after an error.",
    failure: Status::TROUBLE,
    like: "GNU grep 3.8",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    // The other names are scripts that run grep, so their messages come from grep.
    let called_as = std::mem::replace(&mut cx.name, "grep");
    let settings = Settings::from_args(cx, &args, called_as)?;
    let (list, files) = patterns::List::from_args(cx, &args)?;
    if settings.selects_nothing(&list) {
        return Ok(Status::FAILURE);
    }
    let regex = list.compile(cx, &settings.syntax)?;
    if args.has("line-buffered") {
        cx.out.buffer_by_lines();
    }
    Search::new(cx, &settings, &regex).run(files)
}
