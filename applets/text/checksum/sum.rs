//! `sum`: the 16-bit checksums of BSD and System V.

use super::algorithm::Algorithm;
use crate::prelude::*;

options! {
    Opt:
    Bsd("-r", "use BSD's sum and blocks of 1024 bytes (the default)"),
    SysV("-s --sysv", "use System V's sum and blocks of 512 bytes"),
}

pub static APPLET: Applet = Applet {
    names: &["sum"],
    about: "Print the 16-bit checksum of files, and their size in blocks",
    usage: "[OPTION]... [FILE]...",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let algorithm = if args.toggle(Opt::SysV, Opt::Bsd) == Some(true) { Algorithm::SysV } else { Algorithm::Bsd };
    cx.for_each_input(args.operands(), &mut |cx, input| {
        cx.out.write(algorithm.sum(input)?.as_bytes())?;
        if !args.operands().is_empty() {
            cx.out.write_byte(b' ')?;
            cx.out.write(input.name())?;
        }
        cx.out.write_byte(b'\n')
    })
}
