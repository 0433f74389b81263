//! `echo`: print the arguments.

use crate::prelude::*;
use crate::text::{Flavour, escape};

pub static APPLET: Applet = Applet {
    names: &["echo"],
    about: "Print the arguments, with spaces between them and a newline at the end",
    usage: "[-neE] [STRING]...",
    options: &[
        Opt::flag('n', "", "leave out the newline"),
        Opt::flag('e', "", "decode backslash escapes"),
        Opt::flag('E', "", "leave backslashes alone (the default)"),
    ],
    notes: "The escapes are \\\\ \\a \\b \\e \\f \\n \\r \\t \\v, \\0NNN in octal, \\xHH in hexadecimal, and \\c, which ends the output.",
    syntax: Syntax::Own,
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let (mut words, is_posix) = (args.operands().to_vec(), cx.var("POSIXLY_CORRECT").is_some());
    // POSIX has no options, apart from a first `-n`, so any other first dash is written as an escape.
    let protected;
    if let (true, Some([b'-', rest @ ..])) = (is_posix, words.first().copied())
        && rest != b"n"
    {
        protected = [b"\\055", rest].concat();
        words[0] = &protected;
    }
    cx.out.append(|out| escape::echo(out, &words, Flavour::Coreutils, is_posix, &Charset::default))?;
    Ok(Status::SUCCESS)
}
