//! `printf`: print the arguments in a format.

use crate::prelude::*;
use crate::text::{Flavour, printf};

pub static APPLET: Applet = Applet {
    names: &["printf"],
    about: "Print the arguments in a format, which is reused until none is left",
    usage: "FORMAT [ARGUMENT]...",
    notes: "FORMAT has C's escapes and conversions (diouxX, aAeEfFgG, c and s), and also:\n  \
            %b  the argument with its escapes decoded\n  \
            %q  the argument quoted for a shell\n  \
            \\uHHHH, \\UHHHHHHHH  a Unicode character\n  \
            \\c  the end of the output",
    syntax: Syntax::Own,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let ([b"--", words @ ..] | words) = args.operands();
    let [format, arguments @ ..] = words else { fail_usage!("missing operand") };
    let mut text = Vec::new();
    let status = printf::run(&mut text, format, arguments, cx);
    cx.out.write(&text).map(|()| status.max(cx.status()))
}

impl printf::Host for Context<'_> {
    fn flavour(&self) -> Flavour {
        Flavour::Coreutils
    }

    fn charset(&self) -> Charset {
        Context::charset(self)
    }

    fn warns_of_long_constants(&self) -> bool {
        self.var("POSIXLY_CORRECT").is_none()
    }

    fn report(&mut self, out: &mut Vec<u8>, error: Error) {
        if let Err(failure) = self.out.write(&std::mem::take(out)) {
            Context::report(self, failure);
        }
        self.warn(error);
    }
}
