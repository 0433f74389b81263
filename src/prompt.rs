//! Questions for the user, such as those of `rm -i`.

use std::fmt;

use crate::context::Context;

/// Puts `question` on standard error, and tells whether the next line of standard input says yes.
#[cold]
pub fn confirm(cx: &mut Context, question: fmt::Arguments) -> bool {
    cx.say(format!("{question}").as_bytes());
    let mut input = cx.stdin();
    // The answers to later questions must stay where they are.
    input.limit_reads(1);
    matches!(input.next_line(b'\n'), Ok(Some(line)) if is_yes(line.text))
}

/// Like [`confirm`], with the applet's name before the question and a question mark after it.
pub fn ask(cx: &mut Context, question: fmt::Arguments) -> bool {
    let applet = cx.name;
    confirm(cx, format_args!("{applet}: {question}? "))
}

pub fn is_yes(answer: &[u8]) -> bool {
    matches!(answer, [b'y' | b'Y', ..])
}

/// Whether someone is there to answer a question that was not asked for.
pub fn has_terminal(cx: &Context) -> bool {
    cx.stdin().descriptor().is_some_and(|input| input.is_terminal())
}
