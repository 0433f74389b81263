//! `tail`: print the end of each file, and optionally what is added later.

mod follow;

use super::ends::{self, Amount, Headers, Part};
use crate::context::Wording;
use crate::io;
use crate::prelude::*;
use crate::text::edition::Edition;

options! {
    pub Opt:
    Bytes("-c --bytes=[+]COUNT", "print the last COUNT bytes, or with + from byte COUNT on"),
    Lines("-n --lines=[+]COUNT", "print the last COUNT lines, or with + from line COUNT on"),
    FollowDescriptor("-f", "go on printing what is added to the files"),
    Follow("--follow[=HOW]", "like -f, by descriptor (the default) or by name, which survives rotation"),
    FollowName("-F", "same as --follow=name --retry"),
    MaxUnchangedStats("--max-unchanged-stats=N", "no effect: a followed name is checked at every look"),
    Pid("--pid=PID", "stop following when process PID has ended"),
    Quiet("-q --quiet --silent", "never print the files' names"),
    Retry("--retry", "keep trying to open a file that cannot be opened"),
    SleepInterval("-s --sleep-interval=SECONDS", "look at followed files at least this often (default 1)"),
    Verbose("-v --verbose", "always print the files' names"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
    DisableInotify("---disable-inotify", "look at followed files only by the clock"),
    PresumePipe(ends::PRESUME_PIPE),
    Number("-NUMBER", "before at most one file, same as -n NUMBER. +NUMBER works too"),
}

pub static APPLET: Applet = Applet {
    names: &["tail"],
    about: "Print the end of each file: ten lines, unless told otherwise",
    usage: "[OPTION]... [FILE]...",
    notes: "COUNT may end in a unit: b (512), K, M, G... (powers of 1024) or kB, MB, GB... (powers of 1000).",
    syntax: Syntax::Own,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut words = args.operands().to_vec();
    let spelled_out = spell_out_old_form(cx, &words);
    match (&spelled_out, &words[..]) {
        (Some(options), _) => _ = words.splice(..1, options.iter().map(Vec::as_slice)),
        (None, [[b'-', count @ ..], ..]) if count.first().is_some_and(u8::is_ascii_digit) => {
            return Err(misplaced_count(count));
        }
        _ => {}
    }
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    if let Some(digits) = args.value(Opt::Number) {
        return Err(misplaced_count(digits));
    }
    let (amount, mut headers) = (
        Amount::from_args(&args, [Opt::Bytes, Opt::Lines, Opt::ZeroTerminated])?,
        Headers::new(args.toggle(Opt::Verbose, Opt::Quiet), args.operands()),
    );
    cx.wording = Wording::Long;
    let copy_end = |input: &mut Input, out: &mut Output| copy_end(input, out, amount, args.has(Opt::PresumePipe));
    if let Some(settings) = follow::Settings::from_args(cx, &args)? {
        return follow::run(cx, args.operands(), settings, headers, &copy_end);
    }
    if amount.count == 0 && amount.sign != Some(b'+') {
        return Ok(Status::SUCCESS);
    }
    cx.for_each_input(args.operands(), &mut |cx, input| {
        headers.write(&mut cx.out, input.name())?;
        copy_end(input, &mut cx.out)
    })
    .map_err(ends::name_output)
}

fn misplaced_count(digits: &[u8]) -> Error {
    let error = error!("option used in invalid context -- {}", char::from(digits[0]));
    error.hint(format_args!("with other options or several files, write -n {}", visible(digits)))
}

fn copy_end(input: &mut Input, out: &mut Output, Amount { count, unit, sign }: Amount, is_pipe: bool) -> Result<()> {
    if sign != Some(b'+') {
        let copy = if is_pipe { ends::copy_part_of_stream } else { ends::copy_part };
        return copy(input, out, Part::Back, count, unit);
    }
    ends::pass_first(input, None, count.saturating_sub(1), unit)?;
    io::copy(input, out, u64::MAX).map(drop)
}

/// The options that a first word such as `-5`, `+3` or `-2cf` stands for, when at most one file follows it.
fn spell_out_old_form(cx: &Context, words: &[&[u8]]) -> Option<Vec<Vec<u8>>> {
    let first = match *words {
        [_, [b'-', _, ..]] if words[1] != b"--" => return None,
        [first] | [first, _] | [first, b"--", _] => first,
        _ => return None,
    };
    match first {
        b"-" | b"-c" if Edition::of(cx) != Edition::Of1992 => return None,
        [b'+', ..] if Edition::of(cx) == Edition::Of2001 => return None,
        _ => {}
    }
    let (sign @ (b"+" | b"-"), rest) = first.split_at_checked(1)? else { return None };
    let (digits, letters) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let (option, unit): (&[u8], &[u8]) = match letters.strip_suffix(b"f").unwrap_or(letters) {
        b"" | b"l" => (b"-n", b""),
        b"c" => (b"-c", b""),
        b"b" => (b"-c", b"b"),
        _ => return None,
    };
    let mut options = vec![[option, sign, if digits.is_empty() { b"10" } else { digits }, unit].concat()];
    options.extend(letters.ends_with(b"f").then(|| b"-f".to_vec()));
    Some(options)
}
