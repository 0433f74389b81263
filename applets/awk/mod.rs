//! `awk`: POSIX awk with the parts of gawk that people use. See `docs/awk.md`.

mod bytecode;
mod command_line;
mod compile;
mod data;
mod format;
mod number;
mod record;
mod run;
mod sources;
pub mod syntax;

use run::{Machine, Settings};
use sources::Sources;
use syntax::Words;

use crate::error::Kind;
use crate::options::Given;
use crate::prelude::*;

const NO_TOOLING: &str = "there is no debugger, profiler or pretty-printer";
const NO_LINT: &str = "use 'rbox check' or RBOX_HINTS=all";

pub static AWK: Applet = Applet {
    names: &["awk", "gawk"],
    about: "Run a pattern-and-action program on each line",
    usage: "[OPTION]... PROGRAM [FILE | NAME=VALUE]...\n[OPTION]... -f PROGRAM-FILE [FILE | NAME=VALUE]...",
    options: &[
        Opt::value('F', "field-separator", "FS", "split fields at FS, a character or a regex"),
        Opt::value('v', "assign", "NAME=VALUE", "set a variable before the program starts"),
        Opt::value('f', "file", "FILE", "add the program in FILE"),
        Opt::value('e', "source", "PROGRAM", "add PROGRAM to the program"),
        Opt::value('E', "exec", "FILE", "like -f, but what follows is neither options nor assignments"),
        Opt::value('i', "include", "FILE", "add a library once; 'inplace' replaces each file with its output"),
        Opt::flag('k', "csv", "read comma-separated values, with their quoting"),
        Opt::flag('b', "characters-as-bytes", "treat each byte as a character, whatever the locale"),
        Opt::flag('S', "sandbox", "forbid commands, redirections and new input files"),
        Opt::flag('P', "posix", "make gawk's own keywords and functions ordinary names"),
        Opt::flag('c', "traditional", "like --posix, and take -Ft for a tab"),
        Opt::flag('r', "re-interval", "allow {n,m} in regexes, as is the default"),
        Opt::flag('O', "optimize", "optimise the program, as is the default"),
        Opt::flag('s', "no-optimize", "no effect: the results are the same either way"),
        Opt::flag('N', "use-lc-numeric", "use the locale's decimal point, which is always a dot"),
        Opt::value('W', "", "OPTION", "the same as --OPTION"),
        Opt::flag('V', "version", "print the version"),
        Opt::flag('h', "help", "print this help"),
        Opt::refused('n', "non-decimal-data", "call strtonum on octal and hexadecimal data"),
        Opt::refused('l', "load", "there are no extensions"),
        Opt::refused('M', "bignum", "numbers are always doubles"),
        Opt::refused('L', "lint", NO_LINT),
        Opt::refused('t', "lint-old", NO_LINT),
        Opt::refused('g', "gen-pot", "there are no translations"),
        Opt::refused('C', "copyright", "see rbox's LICENSE file"),
        Opt::refused('D', "debug", NO_TOOLING),
        Opt::refused('d', "dump-variables", NO_TOOLING),
        Opt::refused('I', "trace", NO_TOOLING),
        Opt::refused('o', "pretty-print", NO_TOOLING),
        Opt::refused('p', "profile", NO_TOOLING),
    ],
    syntax: Syntax::Verbatim,
    failure: Status::TROUBLE,
    like: "GNU Awk 5.2.1",
    ..Applet::new(main)
};

fn main(cx: &mut Context, words: Args) -> Result<Status> {
    let (option_words, operands) = command_line::divide(words.operands(), AWK.options);
    let option_words: Vec<&[u8]> = option_words.iter().map(|word| &word[..]).collect();
    let args = cx.parse(&option_words, Syntax::OptionsFirst).map_err(|error| error.status(Status::FAILURE))?;
    for unknown in args.values("W") {
        cx.warn(error!("option `-W {}' unrecognized, ignored", visible(unknown)));
    }
    let (sources, operands) = load(cx, args.options(), operands)?;
    let charset = if args.has("characters-as-bytes") { Charset::Bytes } else { cx.charset() };

    let variables = if sources.edits_in_place { &run::INPLACE_VARIABLES[..] } else { &[] };
    let compiled = compile::compile(&sources.program, charset, variables).map_err(|error| sources.rejection(*error))?;
    for warning in sources.program.warnings.iter().chain(&compiled.warnings) {
        cx.warn(sources.warning(warning));
    }
    let settings = Settings {
        charset,
        is_csv: args.has("csv"),
        is_sandboxed: args.has("sandbox"),
        operands_may_assign: !args.has("exec"),
        operands,
        command_line: words.operands(),
    };
    let mut machine = Machine::new(cx, &sources, &compiled.code, compiled.memory, settings)?;
    for option in args.options() {
        match option.key {
            "field-separator" if option.value() == b"t" && args.has("traditional") => machine.assign(b"FS", b"\t")?,
            "field-separator" => machine.assign(b"FS", option.value())?,
            "assign" => assign(&mut machine, option.value())?,
            _ => {}
        }
    }
    machine.run_program()
}

/// Parses the program, and gives the operands that are left for it.
fn load<'o>(cx: &Context, options: &[Given], operands: &'o [&'o [u8]]) -> Result<(Sources, &'o [&'o [u8]])> {
    let is_posix = options.iter().any(|option| matches!(option.key, "posix" | "traditional"));
    let mut sources = Sources::new(if is_posix { Words::Posix } else { Words::Gawk });
    for option in options {
        match option.key {
            "file" | "exec" => sources.add_file(cx, option.value())?,
            "source" => sources.add_text(cx, option.value())?,
            "include" => sources.include(cx, option.value(), 0)?,
            _ => {}
        }
    }
    if options.iter().any(|option| command_line::gives_program(option.key)) {
        return Ok((sources, operands));
    }
    let (program, operands) = operands.split_first().ok_or_else(|| misuse(Error::new("no program given")))?;
    sources.add_text(cx, program)?;
    Ok((sources, operands))
}

fn assign(machine: &mut Machine, assignment: &[u8]) -> Result<()> {
    match crate::text::split_once(assignment, b'=') {
        Some((name, value)) => machine.assign(name, value),
        None => Err(misuse(error!("`{}' argument to `-v' not in `var=value' form", visible(assignment)))),
    }
}

fn misuse(error: Error) -> Error {
    error.kind(Kind::Usage).status(Status::FAILURE)
}
