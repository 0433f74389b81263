//! `tee`: copy standard input to files and to standard output.

use crate::error::Kind;
use crate::prelude::*;
use crate::sys::Errno;
use crate::sys::fs::OFlags;
use crate::sys::signal::Signal;

options! {
    Opt:
    Append("-a --append", "add to the files instead of replacing them"),
    IgnoreInterrupts("-i --ignore-interrupts", "ignore SIGINT"),
    IgnorePipeErrors("-p", "like --output-error=warn-nopipe"),
    OutputError("--output-error[=MODE]", "when a write fails: warn, warn-nopipe, exit or exit-nopipe"),
}

pub static APPLET: Applet = Applet {
    names: &["tee"],
    about: "Copy standard input to each FILE and to standard output",
    usage: "[OPTION]... [FILE]...",
    notes: "The nopipe modes drop a closed pipe quietly. With no MODE, a closed pipe ends tee and other failures warn.",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq)]
enum Reaction {
    Ignore,
    Warn,
    Exit,
    /// End as any applet does on a closed pipe.
    Die,
}

/// What to do about a closed pipe, and about any other failure.
type Policy = (Reaction, Reaction);

const POLICIES: [(&str, Policy); 4] = [
    ("warn", (Reaction::Warn, Reaction::Warn)),
    ("warn-nopipe", (Reaction::Ignore, Reaction::Warn)),
    ("exit", (Reaction::Exit, Reaction::Exit)),
    ("exit-nopipe", (Reaction::Ignore, Reaction::Exit)),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let policy = match args.last_of(&[Opt::IgnorePipeErrors, Opt::OutputError]) {
        Some(given) if given.argument.is_some() => given.choose(&POLICIES)?,
        Some(_) => (Reaction::Ignore, Reaction::Warn),
        None => (Reaction::Die, Reaction::Warn),
    };
    let _interrupts = args.has(Opt::IgnoreInterrupts).then(|| Signal::INT.ignore());
    let _closed_pipes = (policy.0 != Reaction::Die).then(|| Signal::PIPE.ignore());
    let how = if args.has(Opt::Append) { OFlags::APPEND } else { OFlags::TRUNC };
    let mut outputs = vec![(&b"standard output"[..], cx.out.sibling())];
    for &path in args.operands() {
        match cx.create(path, how) {
            Ok(out) => outputs.push((path, out)),
            Err(errno) => react(cx, policy, path, errno.into())?,
        }
    }
    let mut input = cx.stdin();
    while !outputs.is_empty()
        && let Some(chunk) = input.next_chunk().map_err(|error| error!("read error").because(cause(&error)))?
    {
        let mut index = 0;
        while let Some((path, out)) = outputs.get_mut(index) {
            match out.write(chunk).and_then(|()| out.flush()) {
                Ok(()) => index += 1,
                Err(error) => {
                    react(cx, policy, path, error)?;
                    outputs.remove(index);
                }
            }
        }
    }
    for (path, out) in outputs {
        out.finish().or_else(|error| react(cx, policy, path, error))?;
    }
    Ok(cx.status())
}

fn cause(error: &Error) -> Errno {
    error.details().errno.unwrap_or(Errno::IO)
}

fn react(cx: &mut Context, (on_closed_pipe, on_others): Policy, path: &[u8], failure: Error) -> Result<()> {
    let errno = cause(&failure);
    let error = error!("{}", name(path)).because(errno);
    match if errno == Errno::PIPE { on_closed_pipe } else { on_others } {
        Reaction::Ignore => {}
        Reaction::Warn => _ = cx.report(error),
        Reaction::Exit => return Err(error),
        // With SIGPIPE ignored, the other outputs are still served.
        Reaction::Die if failure.details().kind != Kind::Quiet => {}
        Reaction::Die => return Err(failure),
    }
    Ok(())
}
