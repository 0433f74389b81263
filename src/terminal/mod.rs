//! What the shell's line editor and the full-screen applets share.
//!
//! [`Raw`] changes a terminal's modes and puts them back on every way out, and a [`Keyboard`] turns its bytes into
//! [`Key`]s. The line editor needs no more. The others use a [`Screen`], which holds both and draws rows of [`Cell`]s.
//! Text becomes cells only through [`Cells`], so no control character in it ever reaches the terminal.
//!
//! There is no terminfo: every sequence sent is one that all terminals since the VT100 either know or ignore.

mod cells;
mod entry;
mod keys;
mod raw;
mod screen;
mod style;

pub use cells::{Cell, Cells, Escapes, Row, Rules, highlight, is_printable, matches_in, row_of, width_of};
pub use entry::{Entered, Entry};
pub use keys::{BACKSPACE, ENTER, Escape, Key, Keyboard, TAB};
pub use raw::{Raw, Takeover};
pub use screen::{Event, Page, Screen, Size, render};
pub use style::Style;

/// Whether a terminal with this `TERM` understands escape sequences.
pub fn is_capable(term: Option<&[u8]>) -> bool {
    !matches!(term, None | Some(b"" | b"dumb"))
}
