//! `head`: print the start of each file.

use super::ends::{self, Amount, Headers, Part};
use crate::context::Wording;
use crate::prelude::*;

options! {
    Opt:
    Bytes("-c --bytes=[-]COUNT", "print the first COUNT bytes, or with - all but the last COUNT"),
    Lines("-n --lines=[-]COUNT", "print the first COUNT lines, or with - all but the last COUNT"),
    Quiet("-q --quiet --silent", "never print the files' names"),
    Verbose("-v --verbose", "always print the files' names"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
    PresumePipe(ends::PRESUME_PIPE),
    Number("-NUMBER", "as the first argument, same as -n NUMBER"),
}

pub static APPLET: Applet = Applet {
    names: &["head"],
    about: "Print the start of each file: ten lines, unless told otherwise",
    usage: "[OPTION]... [FILE]...",
    notes: "COUNT may end in a unit: b (512), K, M, G... (powers of 1024) or kB, MB, GB... (powers of 1000).",
    syntax: Syntax::Own,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut words = args.operands().to_vec();
    let spelled_out = words.first().map_or(Ok(Vec::new()), |first| spell_out_old_form(first))?;
    if !spelled_out.is_empty() {
        words.splice(..1, spelled_out.iter().map(Vec::as_slice));
    }
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    if let Some(digits) = args.value(Opt::Number) {
        return Err(trailing_option(digits[0]).hint(format_args!("write -n {}", visible(digits))));
    }
    let (Amount { count, unit, sign }, mut headers) = (
        Amount::from_args(&args, [Opt::Bytes, Opt::Lines, Opt::ZeroTerminated])?,
        Headers::new(args.toggle(Opt::Verbose, Opt::Quiet), args.operands()),
    );
    cx.wording = Wording::Long;
    cx.for_each_input(args.operands(), &mut |cx, input| {
        headers.write(&mut cx.out, input.name())?;
        match sign {
            Some(b'-') if args.has(Opt::PresumePipe) => {
                ends::copy_part_of_stream(input, &mut cx.out, Part::Front, count, unit)
            }
            Some(b'-') => ends::copy_part(input, &mut cx.out, Part::Front, count, unit),
            _ => ends::pass_first(input, Some(&mut cx.out), count, unit),
        }
    })
    .map_err(ends::name_output)
}

/// The options that a word such as `-5` or `-2kv` stands for. Other words give none.
fn spell_out_old_form(word: &[u8]) -> Result<Vec<Vec<u8>>> {
    let [b'-', rest @ ..] = word else { return Ok(Vec::new()) };
    let (digits, letters) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    if digits.is_empty() {
        return Ok(Vec::new());
    }
    let (mut options, mut option, mut unit) = (Vec::new(), b"-n", None);
    for &letter in letters {
        match letter {
            b'c' => (option, unit) = (b"-c", None),
            b'b' | b'k' | b'm' => (option, unit) = (b"-c", Some(letter)),
            b'l' => option = b"-n",
            b'q' | b'v' | b'z' => options.push(vec![b'-', letter]),
            _ => return Err(trailing_option(letter)),
        }
    }
    options.push([option, digits, unit.as_slice()].concat());
    Ok(options)
}

fn trailing_option(letter: u8) -> Error {
    error!("invalid trailing option -- {}", visible(&[letter])).kind(crate::error::Kind::Usage)
}
