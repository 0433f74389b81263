//! `true` and `false`: do nothing, with a status.

use crate::prelude::*;

pub static TRUE: Applet = Applet {
    names: &["true"],
    about: "Do nothing, and succeed",
    usage: "[IGNORED]...",
    syntax: Syntax::Own,
    ..applet!(|_, _: Args| Ok(Status::SUCCESS))
};

pub static FALSE: Applet = Applet {
    names: &["false"],
    about: "Do nothing, and fail",
    usage: "[IGNORED]...",
    syntax: Syntax::Own,
    ..applet!(|_, _: Args| Ok(Status::FAILURE))
};
