//! `diff`: compare files line by line.
//!
//! `tree` pairs up files, `classes` numbers their lines, `changes` finds the edits with `search`, and `print`,
//! `columns` and `template` write them.

mod changes;
mod classes;
mod columns;
mod files;
mod formats;
mod print;
mod settings;
mod template;
mod tree;

use crate::prelude::*;
use settings::Settings;

options! {
    pub Opt:
    Normal("--normal", "print only the changes, after < and > (the default)"),
    Brief("-q --brief", "say only which files differ"),
    ReportIdenticalFiles("-s --report-identical-files", "also say which files are the same"),
    UnifiedOf3("-u", "like -U 3"),
    UnifiedOf("-U LINES", "print a unified diff with LINES of context"),
    Unified("--unified[=LINES]", "like -U, with 3 lines by default"),
    ContextOf3("-c", "like -C 3"),
    ContextOf("-C LINES", "print a context diff with LINES of context"),
    Context("--context[=LINES]", "like -C, with 3 lines by default"),
    Number("-NUMBER", "lines of context for -c and -u"),
    Ed("-e --ed", "print a script for ed"),
    ForwardEd("-f --forward-ed", "like -e, but from the top down"),
    Rcs("-n --rcs", "print the edits as RCS stores them"),
    SideBySide("-y --side-by-side", "print the files in two columns"),
    Width("-W --width=COLUMNS", "fit the two columns in this width (130)"),
    LeftColumn("--left-column", "with -y, print common lines on the left only"),
    SuppressCommonLines("--suppress-common-lines", "with -y, leave out common lines"),
    ShowCFunction("-p --show-c-function", "name the C function that each hunk is in"),
    ShowFunctionLine("-F --show-function-line=REGEX", "head each hunk with the last line before it that matches"),
    Label("-L --label=LABEL", "print LABEL for OLD's name and time; given again, for NEW's"),
    ExpandTabs("-t --expand-tabs", "print spaces for tabs"),
    InitialTab("-T --initial-tab", "put a tab before each line's text"),
    Tabsize("--tabsize=COLUMNS", "the distance between tab stops (8)"),
    SuppressBlankEmpty("--suppress-blank-empty", "print no blank before an empty line"),
    Paginate("-l --paginate", "pass the output through pr"),
    Recursive("-r --recursive", "compare subfolders too"),
    NoDereference("--no-dereference", "compare symbolic links, not what they lead to"),
    NewFile("-N --new-file", "treat a missing file as an empty one"),
    UnidirectionalNewFile("-P --unidirectional-new-file", "like -N, but only for files missing from OLD"),
    IgnoreFileNameCase("--ignore-file-name-case", "pair up names that differ only in case"),
    NoIgnoreFileNameCase("--no-ignore-file-name-case", "pair up only equal names (the default)"),
    Exclude("-x --exclude=GLOB", "skip names that match"),
    ExcludeFrom("-X --exclude-from=FILE", "skip names that match a line of FILE"),
    StartingFile("-S --starting-file=NAME", "in the top folders, skip the names before NAME"),
    FromFile("--from-file=OLD", "compare OLD with each operand"),
    ToFile("--to-file=NEW", "compare each operand with NEW"),
    IgnoreCase("-i --ignore-case", "treat capitals as small letters"),
    IgnoreTabExpansion("-E --ignore-tab-expansion", "treat a tab as the spaces that it stands for"),
    IgnoreTrailingSpace("-Z --ignore-trailing-space", "ignore blanks at the ends of lines"),
    IgnoreSpaceChange("-b --ignore-space-change", "treat all runs of blanks alike"),
    IgnoreAllSpace("-w --ignore-all-space", "ignore all blanks"),
    IgnoreBlankLines("-B --ignore-blank-lines", "ignore hunks of only empty lines"),
    IgnoreMatchingLines("-I --ignore-matching-lines=REGEX", "ignore hunks whose lines all match"),
    Text("-a --text", "compare binary files by lines too"),
    #[no_effect] Binary("--binary", "changes nothing on this system"),
    StripTrailingCr("--strip-trailing-cr", "read CRLF as a newline"),
    Ifdef("-D --ifdef=NAME", "merge the files, with #ifdef NAME around the changes"),
    OldGroupFormat("--old-group-format=GROUP", "print each run of removed lines like this"),
    NewGroupFormat("--new-group-format=GROUP", "print each run of added lines like this"),
    ChangedGroupFormat("--changed-group-format=GROUP", "print each run of replaced lines like this"),
    UnchangedGroupFormat("--unchanged-group-format=GROUP", "print each run of common lines like this"),
    LineFormat("--line-format=LINE", "print each line like this"),
    OldLineFormat("--old-line-format=LINE", "print each removed line like this"),
    NewLineFormat("--new-line-format=LINE", "print each added line like this"),
    UnchangedLineFormat("--unchanged-line-format=LINE", "print each common line like this"),
    Minimal("-d --minimal", "find the fewest changes, however long it takes"),
    HorizonLines("--horizon-lines=LINES", "let hunks slide this far into the common start and end"),
    SpeedLargeFiles("-H --speed-large-files", "settle sooner for more changes than needed"),
    Color("--color[=WHEN]", "use colours: never, always or auto"),
    Palette("--palette=COLOURS", "set the colours, such as ad=32:de=31:hd=1:ln=36:rs=0"),
    #[built_in] Version("-v --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["diff"],
    about: "Compare files or folders line by line",
    usage: "[OPTION]... OLD NEW",
    notes: "\
In a GROUP, %< %> and %= are the old, new and common lines. %dF, %dL, %dN, %dE and %dM are the first line, the last,
the count, the line before and the line after in NEW, and small letters give those in OLD. %(A=B?THEN:ELSE) chooses.
In a LINE, %L is the line, %l the line without its newline, and %dn its number. Both know %% and %c'C'.

The status is 0 for files that are the same, 1 for files that differ, and 2 for trouble.",
    // The options are repeated, as they were spelt, above each pair of files from folders.
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    like: "(GNU diffutils) 3.8",
    ..applet!(main)
};

fn main(cx: &mut Context, raw: Args<Opt>) -> Result<Status> {
    run(cx, &raw).map_err(|error| super::point_to_help(cx, error))
}

fn run(cx: &mut Context, raw: &Args<Opt>) -> Result<Status> {
    let args = cx.parse::<Opt>(raw.operands(), Syntax::Mixed)?;
    let settings = Settings::new(cx, &args, raw.operands())?;
    let pairs = match (args.value(Opt::FromFile), args.value(Opt::ToFile)) {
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
