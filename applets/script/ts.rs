//! `ts`: put the time before each line.

use crate::prelude::*;
use crate::sys::{self, Timestamp};
use crate::time::Zone;

options! {
    Opt:
    Increments("-i", "the time since the line before"),
    SinceStart("-s", "the time since the start"),
    Monotonic("-m", "use a clock that never jumps"),
    #[refused] Relative("-r", "rbox does not rewrite the times that lines hold"),
}

pub static APPLET: Applet = Applet {
    names: &["ts"],
    about: "Put the time before each line of standard input",
    usage: "[OPTION]... [FORMAT]",
    notes: "FORMAT is that of date, and %.S, %.s and %.T have microseconds.",
    // A line's time is when it came, which a pipeline in the shell's memory would not keep.
    runs: Runs::OwnProcess,
    like: "moreutils 0.67",
    ..applet!(main)
};

const BILLION: i128 = 1_000_000_000;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_elapsed = args.has_any(&[Opt::Increments, Opt::SinceStart]);
    let usual: &[u8] = if is_elapsed { b"%H:%M:%S" } else { b"%b %d %H:%M:%S" };
    let format = with_fractions(args.operands_between(0, 1)?.first().unwrap_or(&usual));
    let zone = if is_elapsed { Zone::utc() } else { Zone::new(cx.var("TZ")) };

    let wall = || {
        let now = Timestamp::now();
        i128::from(now.seconds) * BILLION + i128::from(now.nanos)
    };
    let steady = || sys::monotonic().as_nanos() as i128;
    let offset = wall() - steady();
    let now = || if args.has(Opt::Monotonic) { steady() + offset } else { wall() };
    let mut origin = if is_elapsed { now() } else { 0 };
    let mut input = cx.stdin();
    while let Some(lines) = input.next_lines(b'\n')? {
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            let nanos = (now() - origin).max(0);
            if args.has(Opt::Increments) {
                origin += nanos;
            }
            let stamp = Timestamp { seconds: (nanos / BILLION) as i64, nanos: (nanos % BILLION) as u32 };
            cx.out.append(|out| zone.format(out, &format, stamp))?;
            cx.out.write_byte(b' ')?;
            cx.out.write(line)?;
        }
        cx.out.flush()?;
    }
    Ok(Status::SUCCESS)
}

/// Rewrites `%.S` and the like in `date`'s terms.
fn with_fractions(mut format: &[u8]) -> Vec<u8> {
    let mut rewritten = Vec::new();
    loop {
        format = match format {
            [b'%', b'.', letter @ (b'S' | b's' | b'T'), rest @ ..] => {
                rewritten.extend([b'%', *letter].iter().chain(b".%6N"));
                rest
            }
            [b'%', b'%', rest @ ..] => {
                rewritten.extend(b"%%");
                rest
            }
            [byte, rest @ ..] => {
                rewritten.push(*byte);
                rest
            }
            [] => return rewritten,
        };
    }
}
