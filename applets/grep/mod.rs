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

use crate::prelude::*;
use search::Search;
use settings::Settings;

options! {
    pub Opt:
    ExtendedRegexp("-E --extended-regexp", "patterns are extended regular expressions"),
    FixedStrings("-F --fixed-strings --fixed-regexp", "patterns are plain text"),
    BasicRegexp("-G --basic-regexp", "patterns are basic regular expressions (the default)"),
    PerlRegexp("-P --perl-regexp", "patterns are Perl regular expressions"),
    Regexp("-e --regexp=PATTERNS", "search for these too"),
    File("-f --file=FILE", "search for each line of FILE"),
    IgnoreCase("-i -y --ignore-case", "treat upper and lower case alike"),
    NoIgnoreCase("--no-ignore-case", "undo -i"),
    WordRegexp("-w --word-regexp", "a match must be a whole word"),
    LineRegexp("-x --line-regexp", "a match must be a whole line"),
    NullData("-z --null-data", "lines end with NUL"),
    InvertMatch("-v --invert-match", "select the lines that do not match"),
    MaxCount("-m --max-count=NUM", "leave each file after selecting NUM lines"),
    Count("-c --count", "print how many lines were selected in each file"),
    FilesWithMatches("-l --files-with-matches", "print the names of files with a selected line"),
    FilesWithoutMatch("-L --files-without-match", "print the names of files with none"),
    Quiet("-q --quiet --silent", "print nothing, and stop at the first selected line"),
    OnlyMatching("-o --only-matching", "print each match on a line of its own"),
    NoMessages("-s --no-messages", "say nothing about files that cannot be read"),
    LineNumber("-n --line-number", "start each line with its number"),
    ByteOffset("-b --byte-offset", "start each line with its offset in bytes"),
    WithFilename("-H --with-filename", "start each line with its file's name"),
    NoFilename("-h --no-filename", "never do that"),
    Label("--label=NAME", "call standard input NAME"),
    InitialTab("-T --initial-tab", "pad what comes before each line, so that tabs line up"),
    Null("-Z --null", "follow each file name with NUL"),
    LineBuffered("--line-buffered", "write each line at once"),
    Color("--color --colour[=WHEN]", "highlight matches: always, never or auto; see GREP_COLORS"),
    AfterContext("-A --after-context=NUM", "print NUM more lines after each selected one"),
    BeforeContext("-B --before-context=NUM", "print NUM more lines before each selected one"),
    Context("-C --context=NUM", "print NUM more lines on both sides"),
    Number("-NUMBER", "the same as -C NUMBER"),
    GroupSeparator("--group-separator=TEXT", "print TEXT between groups of lines, instead of --"),
    NoGroupSeparator("--no-group-separator", "print nothing between them"),
    BinaryFiles("--binary-files=TYPE", "treat binary files as: binary, text or without-match"),
    Text("-a --text", "print the lines of binary files too"),
    SkipBinary("-I", "find nothing in binary files"),
    Recursive("-r --recursive", "search the files below each folder"),
    DereferenceRecursive("-R --dereference-recursive", "the same, following symbolic links"),
    Directories("-d --directories=ACTION", "what to do with a folder: read, recurse or skip"),
    Devices("-D --devices=ACTION", "what to do with a device, FIFO or socket: read or skip"),
    Include("--include=GLOB", "search only files with such a name"),
    Exclude("--exclude=GLOB", "skip files with such a name"),
    ExcludeFrom("--exclude-from=FILE", "skip files that match a glob in FILE"),
    ExcludeDir("--exclude-dir=GLOB", "skip folders with such a name"),
    #[no_effect] Binary("-U --binary", "no effect outside Windows"),
    UnixByteOffsets("-u --unix-byte-offsets", "obsolete; no effect"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["grep", "egrep", "fgrep", "rgrep"],
    about: "Print the lines that match patterns",
    usage: "[OPTION]... PATTERNS [FILE]...",
    notes: "egrep is grep -E, fgrep is grep -F, and rgrep is grep -r. With no FILE, grep reads standard input, or with -r\n\
            the current folder. The status is 0 if a line was selected, 1 if none was, and 2 after an error.",
    failure: Status::TROUBLE,
    like: "(GNU grep) 3.8",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    // The other names are scripts that run grep, so their messages come from grep.
    let called_as = std::mem::replace(&mut cx.name, "grep");
    let settings = Settings::from_args(cx, &args, called_as)?;
    let (list, files) = patterns::List::from_args(cx, &args)?;
    if settings.selects_nothing(&list) {
        return Ok(Status::FAILURE);
    }
    let regex = list.compile(cx, &settings.syntax)?;
    if args.has(Opt::LineBuffered) {
        cx.out.buffer_by_lines();
    }
    Search::new(cx, &settings, &regex).run(files)
}
