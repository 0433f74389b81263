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
use crate::prelude::*;

const NO_TOOLING: &str = "there is no debugger, profiler or pretty-printer";
const NO_LINT: &str = "use 'rbox check' or RBOX_HINTS=all";

options! {
    pub Opt:
    FieldSeparator("-F --field-separator=FS", "split fields at FS, a character or a regex"),
    Assign("-v --assign=NAME=VALUE", "set a variable before the program starts"),
    File("-f --file=FILE", "add the program in FILE"),
    Source("-e --source=PROGRAM", "add PROGRAM to the program"),
    Exec("-E --exec=FILE", "like -f, but what follows is neither options nor assignments"),
    Include("-i --include=FILE", "add a library once; 'inplace' replaces each file with its output"),
    Csv("-k --csv", "read comma-separated values, with their quoting"),
    CharactersAsBytes("-b --characters-as-bytes", "treat each byte as a character, whatever the locale"),
    Sandbox("-S --sandbox", "forbid commands, redirections and new input files"),
    Posix("-P --posix", "make gawk's own keywords and functions ordinary names"),
    Traditional("-c --traditional", "like --posix, and take -Ft for a tab"),
    #[no_effect] ReInterval("-r --re-interval", "allow {n,m} in regexes, as is the default"),
    #[no_effect] Optimize("-O --optimize", "optimise the program, as is the default"),
    #[no_effect] NoOptimize("-s --no-optimize", "no effect: the results are the same either way"),
    #[no_effect] UseLcNumeric("-N --use-lc-numeric", "use the locale's decimal point, which is always a dot"),
    LongOption("-W OPTION", "the same as --OPTION"),
    #[built_in] Version("-V --version", "print the version"),
    #[built_in] Help("-h --help", "print this help"),
    #[refused] NonDecimalData("-n --non-decimal-data", "call strtonum on octal and hexadecimal data"),
    #[refused] Load("-l --load", "there are no extensions"),
    #[refused] Bignum("-M --bignum", "numbers are always doubles"),
    #[refused] Lint("-L --lint", NO_LINT),
    #[refused] LintOld("-t --lint-old", NO_LINT),
    #[refused] GenPot("-g --gen-pot", "there are no translations"),
    #[refused] Copyright("-C --copyright", "see rbox's LICENSE file"),
    #[refused] Debug("-D --debug", NO_TOOLING),
    #[refused] DumpVariables("-d --dump-variables", NO_TOOLING),
    #[refused] Trace("-I --trace", NO_TOOLING),
    #[refused] PrettyPrint("-o --pretty-print", NO_TOOLING),
    #[refused] Profile("-p --profile", NO_TOOLING),
}

pub static AWK: Applet = Applet {
    names: &["awk", "gawk"],
    about: "Run a pattern-and-action program on each line",
    usage: "[OPTION]... PROGRAM [FILE | NAME=VALUE]...\n[OPTION]... -f PROGRAM-FILE [FILE | NAME=VALUE]...",
    syntax: Syntax::Verbatim,
    failure: Status::TROUBLE,
    like: "GNU Awk 5.2.1",
    ..applet!(main)
};

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let (option_words, operands) = command_line::divide(words.operands());
    let option_words: Vec<&[u8]> = option_words.iter().map(|word| &word[..]).collect();
    let args = cx.parse::<Opt>(&option_words, Syntax::OptionsFirst).map_err(|error| error.status(Status::FAILURE))?;
    for unknown in args.values(Opt::LongOption) {
        cx.warn(error!("option `-W {}' unrecognized, ignored", visible(unknown)));
    }
    let (sources, operands) = load(cx, &args, operands)?;
    let charset = if args.has(Opt::CharactersAsBytes) { Charset::Bytes } else { cx.charset() };

    let variables = if sources.edits_in_place { &run::INPLACE_VARIABLES[..] } else { &[] };
    let compiled = compile::compile(&sources.program, charset, variables).map_err(|error| sources.rejection(*error))?;
    for warning in sources.program.warnings.iter().chain(&compiled.warnings) {
        cx.warn(sources.warning(warning));
    }
    let settings = Settings {
        charset,
        is_csv: args.has(Opt::Csv),
        is_sandboxed: args.has(Opt::Sandbox),
        operands_may_assign: !args.has(Opt::Exec),
        operands,
        command_line: words.operands(),
    };
    let mut machine = Machine::new(cx, &sources, &compiled.code, compiled.memory, settings)?;
    for option in args.options() {
        match option.key {
            Opt::FieldSeparator if option.value() == b"t" && args.has(Opt::Traditional) => {
                machine.assign(b"FS", b"\t")?
            }
            Opt::FieldSeparator => machine.assign(b"FS", option.value())?,
            Opt::Assign => assign(&mut machine, option.value())?,
            _ => {}
        }
    }
    machine.run_program()
}

/// Parses the program, and gives the operands that are left for it.
fn load<'o>(cx: &Context, args: &Args<Opt>, operands: &'o [&'o [u8]]) -> Result<(Sources, &'o [&'o [u8]])> {
    let is_posix = args.has_any(&[Opt::Posix, Opt::Traditional]);
    let mut sources = Sources::new(if is_posix { Words::Posix } else { Words::Gawk });
    for option in args.options() {
        match option.key {
            Opt::File | Opt::Exec => sources.add_file(cx, option.value())?,
            Opt::Source => sources.add_text(cx, option.value())?,
            Opt::Include => sources.include(cx, option.value(), 0)?,
            _ => {}
        }
    }
    if args.has_any(&command_line::GIVE_PROGRAM) {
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
