//! `diff`: compare files line by line.
//!
//! `tree` pairs up files, `classes` numbers their lines, `changes` finds the edits with `search`, and `print`,
//! `columns` and `template` write them.

mod changes;
mod classes;
mod columns;
mod files;
mod print;
mod settings;
mod template;
mod tree;

use crate::prelude::*;
use settings::Settings;

pub static APPLET: Applet = Applet {
    names: &["diff"],
    about: "Compare files or folders line by line",
    usage: "[OPTION]... OLD NEW",
    options: &[
        Opt::long_flag("normal", "print only the changes, after < and > (the default)"),
        Opt::flag('q', "brief", "say only which files differ"),
        Opt::flag('s', "report-identical-files", "also say which files are the same"),
        Opt::flag('u', "", "like -U 3"),
        Opt::value('U', "", "LINES", "print a unified diff with LINES of context"),
        Opt::long_optional("unified", "LINES", "like -U, with 3 lines by default"),
        Opt::flag('c', "", "like -C 3"),
        Opt::value('C', "", "LINES", "print a context diff with LINES of context"),
        Opt::long_optional("context", "LINES", "like -C, with 3 lines by default"),
        Opt::digits("lines of context for -c and -u"),
        Opt::flag('e', "ed", "print a script for ed"),
        Opt::flag('f', "forward-ed", "like -e, but from the top down"),
        Opt::flag('n', "rcs", "print the edits as RCS stores them"),
        Opt::flag('y', "side-by-side", "print the files in two columns"),
        Opt::value('W', "width", "COLUMNS", "fit the two columns in this width (130)"),
        Opt::long_flag("left-column", "with -y, print common lines on the left only"),
        Opt::long_flag("suppress-common-lines", "with -y, leave out common lines"),
        Opt::flag('p', "show-c-function", "name the C function that each hunk is in"),
        Opt::value('F', "show-function-line", "REGEX", "head each hunk with the last line before it that matches"),
        Opt::value('L', "label", "LABEL", "print LABEL for OLD's name and time; given again, for NEW's"),
        Opt::flag('t', "expand-tabs", "print spaces for tabs"),
        Opt::flag('T', "initial-tab", "put a tab before each line's text"),
        Opt::long_value("tabsize", "COLUMNS", "the distance between tab stops (8)"),
        Opt::long_flag("suppress-blank-empty", "print no blank before an empty line"),
        Opt::flag('l', "paginate", "pass the output through pr"),
        Opt::flag('r', "recursive", "compare subfolders too"),
        Opt::long_flag("no-dereference", "compare symbolic links, not what they lead to"),
        Opt::flag('N', "new-file", "treat a missing file as an empty one"),
        Opt::flag('P', "unidirectional-new-file", "like -N, but only for files missing from OLD"),
        Opt::long_flag("ignore-file-name-case", "pair up names that differ only in case"),
        Opt::long_flag("no-ignore-file-name-case", "pair up only equal names (the default)"),
        Opt::value('x', "exclude", "GLOB", "skip names that match"),
        Opt::value('X', "exclude-from", "FILE", "skip names that match a line of FILE"),
        Opt::value('S', "starting-file", "NAME", "in the top folders, skip the names before NAME"),
        Opt::long_value("from-file", "OLD", "compare OLD with each operand"),
        Opt::long_value("to-file", "NEW", "compare each operand with NEW"),
        Opt::flag('i', "ignore-case", "treat capitals as small letters"),
        Opt::flag('E', "ignore-tab-expansion", "treat a tab as the spaces that it stands for"),
        Opt::flag('Z', "ignore-trailing-space", "ignore blanks at the ends of lines"),
        Opt::flag('b', "ignore-space-change", "treat all runs of blanks alike"),
        Opt::flag('w', "ignore-all-space", "ignore all blanks"),
        Opt::flag('B', "ignore-blank-lines", "ignore hunks of only empty lines"),
        Opt::value('I', "ignore-matching-lines", "REGEX", "ignore hunks whose lines all match"),
        Opt::flag('a', "text", "compare binary files by lines too"),
        Opt::long_flag("binary", "changes nothing on this system"),
        Opt::long_flag("strip-trailing-cr", "read CRLF as a newline"),
        Opt::value('D', "ifdef", "NAME", "merge the files, with #ifdef NAME around the changes"),
        Opt::long_value("old-group-format", "GROUP", "print each run of removed lines like this"),
        Opt::long_value("new-group-format", "GROUP", "print each run of added lines like this"),
        Opt::long_value("changed-group-format", "GROUP", "print each run of replaced lines like this"),
        Opt::long_value("unchanged-group-format", "GROUP", "print each run of common lines like this"),
        Opt::long_value("line-format", "LINE", "print each line like this"),
        Opt::long_value("old-line-format", "LINE", "print each removed line like this"),
        Opt::long_value("new-line-format", "LINE", "print each added line like this"),
        Opt::long_value("unchanged-line-format", "LINE", "print each common line like this"),
        Opt::flag('d', "minimal", "find the fewest changes, however long it takes"),
        Opt::long_value("horizon-lines", "LINES", "let hunks slide this far into the common start and end"),
        Opt::flag('H', "speed-large-files", "settle sooner for more changes than needed"),
        Opt::long_optional("color", "WHEN", "use colours: never, always or auto"),
        Opt::long_value("palette", "COLOURS", "set the colours, such as ad=32:de=31:hd=1:ln=36:rs=0"),
        Opt::flag('v', "version", "print the version"),
    ],
    notes: "\
In a GROUP, %< %> and %= are the old, new and common lines. %dF, %dL, %dN, %dE and %dM are the first line, the last,
the count, the line before and the line after in NEW, and small letters give those in OLD. %(A=B?THEN:ELSE) chooses.
In a LINE, %L is the line, %l the line without its newline, and %dn its number. Both know %% and %c'C'.

The status is 0 for files that are the same, 1 for files that differ, and 2 for trouble.",
    // The options are repeated, as they were spelt, above each pair of files from folders.
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    like: "GNU diffutils 3.8",
    ..Applet::new(main)
};

fn main(cx: &mut Context, raw: Args) -> Result<Status> {
    let args = cx.parse(raw.operands(), Syntax::Mixed)?;
    let settings = Settings::new(cx, &args, raw.operands())?;
    let pairs = match (args.value("from-file"), args.value("to-file")) {
        (Some(_), Some(_)) => fail!("--from-file and --to-file both specified"),
        (Some(old), None) => args.operands().iter().map(|&new| [old, new]).collect(),
        (None, Some(new)) => args.operands().iter().map(|&old| [old, new]).collect(),
        (None, None) => args.operands_between(2, 2).map(|paths| vec![[paths[0], paths[1]]])?,
    };
    let mut status = Status::SUCCESS;
    for paths in pairs {
        status = status.max(tree::compare_operands(cx, &settings, paths)?);
    }
    Ok(status)
}
