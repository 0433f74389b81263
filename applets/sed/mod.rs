//! `sed`: the stream editor. A script is parsed, compiled and then run.

mod advice;
mod compile;
pub mod parse;
mod run;
pub mod script;
pub mod source;

use crate::error::Kind;
use crate::prelude::*;
use crate::text::number;
use parse::{Language, Strictness};
use source::Source;

options! {
    pub Opt:
    Quiet("-n --quiet --silent", "print only what the script asks for"),
    Expression("-e --expression=SCRIPT", "add SCRIPT to the commands"),
    File("-f --file=SCRIPT_FILE", "add the commands in SCRIPT_FILE"),
    RegexpExtended("-E -r --regexp-extended", "use extended regular expressions"),
    InPlace("-i --in-place[=SUFFIX]", "edit the files themselves. SUFFIX keeps the old ones; a * in it is the name"),
    FollowSymlinks("--follow-symlinks", "edit what a link points to, instead of replacing the link"),
    LineLength("-l --line-length=N", "wrap the output of the l command at N columns"),
    Separate("-s --separate", "count lines, and match $, in each file on its own"),
    Unbuffered("-u --unbuffered", "read no more than is needed, and print at once"),
    ZeroTerminated("-z --zero-terminated --null-data", "lines end with NUL"),
    #[no_effect] Binary("-b --binary", "no effect"),
    Posix("--posix", "turn off GNU's extensions"),
    Sandbox("--sandbox", "refuse the commands that run programs or open files: e, r and w"),
    #[refused] Debug("--debug", "use rbox explain to take a script apart"),
}

pub static APPLET: Applet = Applet {
    names: &["sed"],
    about: "Edit each line of the input by a script",
    usage: "[OPTION]... SCRIPT [FILE]...\n[OPTION]... {-e SCRIPT | -f SCRIPT_FILE}... [FILE]...",
    notes: "\
Addresses: N  $  /RE/[IM]  FIRST~STEP  A,B  A,+N  A,~N  0,/RE/  and ! to negate.
Commands:
  s/RE/TEXT/[N g i m p e w FILE]  substitute; TEXT may hold & \\1 \\U \\L \\u \\l \\E
  y/ABC/abc/  transliterate         a i c TEXT  append, insert, change
  p P l = F   print, its first line, unambiguously, its number, its file's name
  d D z       delete, its first line, empty it
  n N         read, append the next line
  h H g G x   copy, append to the hold space; copy, append from it; exchange
  :L b t T    label; jump always, after a substitution, after none
  r R w W     read a file, one line of it; write, write the first line
  e [COMMAND] run a command         q Q [STATUS]  quit, without printing",
    like: "(GNU sed) 4.9",
    ..applet!(main)
};

const MISSING_INPUT: Status = Status(2);
/// For a failure to read or write, and other trouble once the script is parsed.
const FATAL: Status = Status(4);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (source, paths) = gather_script(cx, &args)?;
    let strictness = match (args.has(Opt::Posix), cx.var("POSIXLY_CORRECT")) {
        (true, _) => Strictness::NoExtensions,
        (false, Some(_)) => Strictness::Posix,
        (false, None) => Strictness::Gnu,
    };
    let language = Language {
        is_extended: args.has(Opt::RegexpExtended),
        is_sandboxed: args.has(Opt::Sandbox),
        strictness,
        terminator: args.line_terminator(Opt::ZeroTerminated),
        charset: cx.charset(),
    };
    let script = parse::parse(&source, language).map_err(|error| advice::on_script_error(error, &args))?;
    let program = compile::compile(&script, &source)?;
    let columns = |text| number::leading_digits(text, 10).map_or(0, |(count, _)| number::to_count(count));
    let terminal_width = || cx.var("COLS").map(columns).filter(|&width| width > 1).map_or(70, |width| width - 1);
    let settings = run::Settings {
        is_quiet: args.has(Opt::Quiet) || script.is_quiet,
        line_length: args.value(Opt::LineLength).map_or_else(terminal_width, columns),
        in_place: args.get(Opt::InPlace).map(|given| given.value()),
        is_separate: args.has_any(&[Opt::Separate, Opt::InPlace]),
        is_unbuffered: args.has(Opt::Unbuffered),
        follows_links: args.has(Opt::FollowSymlinks),
        language,
    };
    advice::on_backup_suffix(cx, &args);
    run::run(cx, &program, &script.regexes, &settings, paths).map_err(|error| match error.details().status {
        None => error.status(FATAL),
        Some(_) => error,
    })
}

/// The script, and the operands that name input files.
fn gather_script<'r, 'a>(cx: &Context, args: &'r Args<'a, Opt>) -> Result<(Source, &'r [&'a [u8]])> {
    let mut source = Source::default();
    for given in args.options() {
        match given.key {
            Opt::Expression => source.add_expression(given.value()),
            Opt::File => {
                let path = given.value();
                let opened = cx.try_open(path).or_fail(format_args!("couldn't open file {}", visible(path)));
                let text = opened.and_then(|mut input| input.read_to_end());
                let text = text.map_err(|error| crate::hint::for_missing_file(error, path).status(FATAL))?;
                crate::text::windows::check_script(&text, path)?;
                source.add_file(path, &text);
            }
            _ => {}
        }
    }
    match args.operands() {
        paths if !source.is_empty() => Ok((source, paths)),
        [script, paths @ ..] => {
            source.add_expression(script);
            Ok((source, paths))
        }
        [] => Err(error!("no script given").kind(Kind::Usage)),
    }
}
