//! `printenv`: print the environment.

use crate::prelude::*;

options! {
    Opt:
    Null("-0 --null", "end each line with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["printenv"],
    about: "Print the values of environment variables, or the whole environment",
    usage: "[OPTION]... [NAME]...",
    syntax: Syntax::OptionsFirst,
    failure: Status::TROUBLE,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let terminator = if args.has(Opt::Null) { b'\0' } else { b'\n' };
    let lines: Vec<&[u8]> = match args.operands() {
        [] => cx.host.environment(),
        names => names.iter().filter(|name| !name.contains(&b'=')).filter_map(|name| cx.host.var(name)).collect(),
    };
    for line in &lines {
        cx.out.write_line(line, terminator)?;
    }
    Ok(Status::success_if(lines.len() >= args.operands().len()))
}
