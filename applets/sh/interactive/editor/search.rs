//! Ctrl-R and Ctrl-S: searching the history while typing.

use memchr::memmem;

use super::Editor;
use crate::terminal::{BACKSPACE, Escape, Key};
use crate::text::utf8;

impl Editor<'_> {
    /// Searches until a key that is no part of the search, and returns that key.
    pub(super) fn search(&mut self, first: u8) -> Option<Key> {
        let original = (self.line.clone(), self.position);
        let (mut query, mut backwards, mut found) = (Vec::new(), first == b'r', true);
        loop {
            let failed: &[u8] = if found { b"(" } else { b"(failed " };
            let direction: &[u8] = if backwards { b"reverse-" } else { b"" };
            self.screen.show(&[failed, direction, b"i-search)`", &query, b"': "].concat(), &self.line);
            let mut skip = 0;
            match self.key(Escape::Alone) {
                key @ (Key::Char(_) | Key::Byte(_) | Key::Paste(_)) => query.extend(key.text()),
                Key::Control(BACKSPACE) => query.truncate(utf8::boundary(&query, query.len().saturating_sub(1))),
                Key::Control(letter @ (b'r' | b's')) => (backwards, skip) = (letter == b'r', 1),
                Key::Control(b'g') => {
                    (self.line, self.position) = original;
                    return None;
                }
                Key::Escape => return None,
                key => return Some(key),
            }
            found = query.is_empty() || self.find(&query, backwards, skip);
        }
    }

    /// Shows the nearest entry that holds `query`, at least `skip` entries away.
    fn find(&mut self, query: &[u8], backwards: bool, skip: usize) -> bool {
        let history = self.helper.history();
        let step =
            |distance| if backwards { self.position.checked_sub(distance) } else { Some(self.position + distance) };
        let hit = (skip..=history.len()).filter_map(step).find_map(|position| {
            let entry = history.get(position).filter(|entry| skip == 0 || **entry != self.line.text)?;
            Some((position, memmem::rfind(entry, query)?))
        });
        let Some((position, offset)) = hit else { return false };
        self.recall(position);
        self.line.cursor = offset.min(self.line.text.len());
        true
    }
}
