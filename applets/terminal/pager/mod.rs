//! `less` and `more`: read text a screen at a time.
//!
//! `document` hands out lines by their offset, so that nothing needs reading before the part that is shown. `view`
//! moves through them and lays them out, `search` finds in them, and `commands` is the loop that takes keys. The two
//! applets differ only in the [`Settings`] that they start it with.

mod commands;
mod document;
pub mod less;
pub mod more;
mod search;
mod view;

use document::Document;
use view::{Position, View};

use crate::prelude::*;
use crate::terminal::{Rules, Screen, Size, Takeover, render};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Matters,
    /// It matters only if the pattern has a capital.
    Smart,
    Ignored,
}

/// What moving forwards does at the end of the last file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AtEnd {
    Stay,
    QuitOnNextMove,
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Prompt {
    Short,
    /// With the percentage.
    Medium,
    /// With the name and the lines, too.
    Long,
    More,
}

#[derive(Clone)]
struct Settings {
    rules: Rules,
    chops_lines: bool,
    numbers_lines: bool,
    squeezes_blank_lines: bool,
    highlights: bool,
    case: Case,
    prompt: Prompt,
    at_end: AtEnd,
    quits_if_one_screen: bool,
    quits_on_interrupt: bool,
    is_quiet: bool,
    takeover: Takeover,
    /// How many rows Space moves by, if not a screen.
    window: Option<usize>,
    /// Keys to take as typed at the start, such as `G` or `/pattern`.
    first_command: Vec<u8>,
}

/// Shows `names`, or standard input, on the terminal that standard output is.
fn page(cx: &mut Context, names: &[&[u8]], settings: Settings) -> Result<Status> {
    let mut names: Vec<Vec<u8>> = crate::context::or_stdin(names).iter().map(|name| name.to_vec()).collect();
    let document = loop {
        match Document::open(cx, &names[0]) {
            Ok(document) => break document,
            Err(error) if names.len() == 1 => return Err(error),
            Err(error) => cx.warn(error),
        }
        names.remove(0);
    };
    let size = Size::of(cx, cx.out.descriptor());
    let mut view = View::new(document, settings, size);
    let may_fit = view.settings.quits_if_one_screen && names.len() == 1 && view.settings.first_command.is_empty();
    if may_fit && let Some(rows) = view.rows_if_all_fit()? {
        for row in rows {
            cx.out.write_line(&render(&row, size.columns).0, b'\n')?;
        }
        return Ok(Status::SUCCESS);
    }
    let screen = Screen::open_terminal(cx, view.settings.takeover)?;
    commands::Pager::new(cx, screen, view, names).run()
}

/// What follows the `+` of each operand that has one, and the other operands.
fn split_operands<'a>(operands: &[&'a [u8]]) -> (Option<&'a [u8]>, Vec<&'a [u8]>) {
    let command = operands.iter().rev().find_map(|word| word.strip_prefix(b"+"));
    (command, operands.iter().copied().filter(|word| !word.starts_with(b"+")).collect())
}
