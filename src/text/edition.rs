//! Which POSIX the user asks for with `_POSIX2_VERSION`. It decides whether words such as `+2` are options or files.

use super::number;
use crate::context::Context;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edition {
    Of1992,
    /// It forbids the old forms, which the next allowed again.
    Of2001,
    Later,
}

impl Edition {
    pub fn of(cx: &Context) -> Edition {
        match cx.var("_POSIX2_VERSION").and_then(number::signed) {
            Some(..200_112) => Edition::Of1992,
            Some(..200_809) => Edition::Of2001,
            _ => Edition::Later,
        }
    }
}
