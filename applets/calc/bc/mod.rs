//! `bc`: a calculator language with numbers of any size. Each line is compiled for a stack machine and then run.

pub mod code;
pub mod compile;
mod expression;
pub mod lex;
mod machine;
mod radix;

use crate::prelude::*;
use crate::text::number;
use compile::{Compiler, Strictness, Unit};
use lex::Lexer;
use machine::{Flow, Machine};

options! {
    pub Opt:
    Mathlib("-l --mathlib", "set scale to 20, and define s, c, a, l, e and j"),
    Interactive("-i --interactive", "go on after a syntax error in a FILE, and print results at once"),
    #[no_effect] Quiet("-q --quiet", "print no banner (there never is one)"),
    Standard("-s --standard", "refuse what POSIX's bc does not have"),
    Warn("-w --warn", "warn about what POSIX's bc does not have"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-v --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["bc"],
    about: "Calculate with numbers of any size, running each FILE and then standard input",
    usage: "[OPTION]... [FILE]...",
    notes: "BC_ENV_ARGS holds arguments to put first. BC_LINE_LENGTH sets where numbers are broken; 0 is never.",
    syntax: Syntax::Own,
    like: "GNU bc 1.07.1",
    ..applet!(main)
};

const MATH_LIBRARY: &[u8] = include_bytes!("math.bc");
const USUAL_LINE_LENGTH: u64 = 70;

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let preset = cx.var("BC_ENV_ARGS").unwrap_or_default().split(|&byte| byte == b' ').filter(|word| !word.is_empty());
    let words: Vec<&[u8]> = preset.chain(words.operands().iter().copied()).collect();
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    let line_length = cx.var("BC_LINE_LENGTH").map(|text| number::unsigned(text).unwrap_or(0));
    let line_length = line_length.filter(|length| !(1..3).contains(length)).unwrap_or(USUAL_LINE_LENGTH);
    let mut session =
        Session { machine: Machine::new(cx.stdin(), line_length), strictness: Strictness::Lax, is_interactive: false };
    if args.has(Opt::Mathlib) {
        session.run(cx, Some(Input::from_bytes(MATH_LIBRARY.to_vec(), b"(mathlib)")))?;
    }
    session.is_interactive = args.has(Opt::Interactive);
    if args.has(Opt::Standard) || cx.var("POSIXLY_CORRECT").is_some() {
        session.strictness = Strictness::Refuse;
    } else if args.has(Opt::Warn) {
        session.strictness = Strictness::Warn;
    }
    for path in args.operands() {
        let file = cx.try_open(path).or_fail(format_args!("File {} is unavailable", name(path)))?;
        if session.run(cx, Some(file))? == Flow::Halt {
            return Ok(Status::SUCCESS);
        }
    }
    session.run(cx, None).map(|_| Status::SUCCESS)
}

struct Session {
    machine: Machine,
    strictness: Strictness,
    is_interactive: bool,
}

impl Session {
    /// Runs a file, or else standard input. Mistakes are reported and leave the status alone, as in GNU's.
    fn run(&mut self, cx: &mut Context, mut file: Option<Input>) -> Result<Flow> {
        let (mut lexer, is_file) = (Lexer::new(file.as_ref().map_or(b"(standard_in)", Input::name)), file.is_some());
        loop {
            let input = file.as_mut().unwrap_or(&mut self.machine.stdin);
            if self.is_interactive || (input.buffered().is_empty() && input.may_block()) {
                cx.out.flush()?;
            }
            let mut compiler = Compiler::new(&mut lexer, input, &mut self.machine.program, self.strictness);
            let unit = compiler.unit();
            compiler.warnings.into_iter().for_each(|warning| cx.warn(warning));
            let (outcome, stops_on_error) = match unit {
                Ok(Unit::End) => return Ok(Flow::Continue),
                Ok(Unit::Quit) => return Ok(Flow::Halt),
                Ok(Unit::Code(code)) => (self.machine.run(cx, code), false),
                Err(error) => (Err(error), is_file && !self.is_interactive),
            };
            match outcome {
                Ok(Flow::Continue) => {}
                Ok(Flow::Halt) => return Ok(Flow::Halt),
                Err(error) if error.details().kind != crate::error::Kind::General => return Err(error),
                Err(error) => {
                    cx.warn(error);
                    if stops_on_error {
                        return Ok(Flow::Halt);
                    }
                }
            }
        }
    }
}
