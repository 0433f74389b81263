//! `tput` and `reset`: control sequences by their terminfo names, without terminfo files.

use super::capabilities::{Terminal, Value};
use super::settings;
use crate::prelude::*;
use crate::sys::terminal;
use crate::terminal::Size;
use crate::text::number;

options! {
    Opt:
    Type("-T TYPE", "use TYPE instead of $TERM"),
    Script("-S", "read a capability from each line of standard input"),
    KeepScrollback("-x", "let clear keep the lines that have scrolled away"),
}

pub static APPLET: Applet = Applet {
    names: &["tput"],
    about: "Print a terminal's control sequences, such as those for bold or setaf 1, or its size",
    usage: "[OPTION]... CAPABILITY [NUMBER]...\n[OPTION]... clear | init | reset | longname",
    notes: "It knows xterm, screen, tmux, linux, vt100, vt220, ansi and dumb, and takes other modern terminals for xterm.",
    failure: Status::TROUBLE,
    like: "ncurses 6.4",
    ..applet!(main)
};

pub static RESET: Applet = Applet {
    names: &["reset"],
    about: "Bring a garbled terminal back to its usual state",
    usage: "[TYPE]",
    like: "ncurses 6.4",
    ..applet!(reset)
};

const UNKNOWN_TERMINAL: Status = Status(3);
const UNKNOWN_CAPABILITY: Status = Status(4);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let Some(name) = args.value(Opt::Type).or(cx.var("TERM")).filter(|name| !name.is_empty()) else {
        fail!("No value for $TERM and no -T specified");
    };
    let Some(terminal) = Terminal::named(name) else {
        return Err(error!("unknown terminal \"{}\"", visible(name)).status(UNKNOWN_TERMINAL));
    };
    if !args.has(Opt::Script) {
        return put_all(cx, &args, terminal, args.operands_between(1, usize::MAX)?);
    }
    let script = cx.stdin().read_to_end()?;
    for line in script.split(|&byte| byte == b'\n') {
        let words: Vec<&[u8]> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
        put_all(cx, &args, terminal, &words)?;
    }
    Ok(Status::SUCCESS)
}

/// It stops at the first capability that the terminal lacks.
fn put_all(cx: &mut Context, args: &Args<Opt>, terminal: Terminal, mut words: &[&[u8]]) -> Result<Status> {
    while let Some(&name) = words.split_off_first() {
        let value = match name {
            b"cols" => Value::Number(size(cx, args).columns as i32),
            b"lines" => Value::Number(size(cx, args).rows as i32),
            b"init" | b"reset" => {
                if name == b"reset" {
                    make_sane(cx)?;
                }
                terminal.get(if name == b"reset" { b"rs2" } else { b"is2" }).unwrap_or(Value::Text(""))
            }
            _ => match terminal.get(name) {
                Some(value) => value,
                None => return Err(error!("unknown terminfo capability {}", value(name)).status(UNKNOWN_CAPABILITY)),
            },
        };
        match value {
            Value::Number(number) => writeln!(cx.out, "{number}")?,
            Value::Flag(true) => {}
            Value::Text("") if matches!(name, b"init" | b"reset") => {}
            Value::Flag(false) | Value::Text("") => return Ok(Status::FAILURE),
            Value::Text(template) => {
                let mut argument =
                    || words.split_off_first().and_then(|word| number::with_radix_prefix(word)).unwrap_or(0);
                cx.out.write(terminal.fill(template, &mut argument).as_bytes())?;
            }
        }
        if let (b"clear", Some(Value::Text(scrollback))) = (name, terminal.get(b"E3"))
            && !args.has(Opt::KeepScrollback)
        {
            cx.out.write(scrollback.as_bytes())?;
        }
    }
    Ok(Status::SUCCESS)
}

/// The standard stream that is a terminal, so that `$(tput cols)` works.
fn find_terminal(cx: &mut Context) -> Option<crate::sys::Fd> {
    let streams = [cx.stderr().descriptor(), cx.out.descriptor(), cx.stdin().descriptor()];
    streams.into_iter().flatten().find(|stream| stream.is_terminal())
}

fn size(cx: &mut Context, args: &Args<Opt>) -> Size {
    let terminal = find_terminal(cx);
    let measured = terminal.and_then(Size::measure).unwrap_or(Size::USUAL);
    if args.has(Opt::Type) { measured } else { measured.overridden(cx) }
}

fn make_sane(cx: &mut Context) -> Result<()> {
    let Some(device) = find_terminal(cx) else { return Ok(()) };
    let mut modes = terminal::Settings::of(device)?;
    settings::restore_usable(&mut modes);
    modes.apply(device, terminal::When::Drain).or_fail(format_args!("cannot set the terminal's modes"))
}

fn reset(cx: &mut Context, args: Args) -> Result<Status> {
    // Also ends the alternate screen, mouse reports and marked pastes, which a killed program may have left on.
    const LEFTOVERS: &str =
        "\x1b[?1049l\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\x1b[?2004l\x1b[?25h\x1b(B\x0f\x1b[m";
    let name = args.operands_between(0, 1)?.first().copied().or(cx.var("TERM")).unwrap_or(b"vt100");
    if find_terminal(cx).is_none() {
        return Err(error!("terminal attributes").because(crate::sys::Errno::NOTTY));
    }
    make_sane(cx)?;
    if name != b"dumb" {
        cx.say(format!("{LEFTOVERS}\x1bc\r").as_bytes());
    }
    Ok(Status::SUCCESS)
}
