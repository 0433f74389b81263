//! `echo`: print the arguments.

use crate::prelude::*;
use crate::text::{Flavour, escape};

options! {
    Opt:
    #[hand_parsed] NoNewline("-n", "leave out the newline"),
    #[hand_parsed] Escapes("-e", "decode backslash escapes"),
    #[hand_parsed] NoEscapes("-E", "leave backslashes alone (the default)"),
}

pub static APPLET: Applet = Applet {
    names: &["echo"],
    about: "Print the arguments, with spaces between them and a newline at the end",
    usage: "[-neE] [STRING]...",
    notes: "The escapes are \\\\ \\a \\b \\e \\f \\n \\r \\t \\v, \\0NNN in octal, \\xHH in hexadecimal, and \\c, which ends the output.",
    // Under POSIXLY_CORRECT, even a lone --help is printed.
    syntax: Syntax::Verbatim,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_posix = cx.var("POSIXLY_CORRECT").is_some();
    if !is_posix && matches!(args.operands(), [[b'-', b'-', ..]]) {
        cx.parse::<Opt>(args.operands(), Syntax::Own)?;
    }
    cx.out.append(|out| escape::echo(out, args.operands(), Flavour::Coreutils, is_posix, true, &Charset::default))?;
    Ok(Status::SUCCESS)
}
