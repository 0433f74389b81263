//! Tab: inserting what the candidates have in common, and listing them.

use super::{Candidate, Editor, Last};
use crate::terminal::{Escape, Key};
use crate::text::utf8;

/// Listing more than this many needs a yes.
const LONG_LIST: usize = 100;
const BELL: &[u8] = b"\x07";

impl Editor<'_> {
    pub(super) fn complete(&mut self, repeated: bool) {
        let completions = self.helper.complete(&self.line.text, self.line.cursor);
        let typed = completions.start.min(self.line.cursor)..self.line.cursor;
        match &completions.candidates[..] {
            [] => self.screen.write(BELL),
            [only] => {
                let is_there = self.line.text[typed.end..].starts_with(&only.ending);
                let end = typed.end + if is_there { only.ending.len() } else { 0 };
                self.line.replace(typed.start..end, &[&only.text[..], &only.ending].concat());
            }
            candidates => {
                let common = common_start(candidates);
                if common.len() > typed.len() {
                    self.line.replace(typed, common);
                } else if repeated {
                    self.list(candidates);
                } else {
                    self.screen.write(BELL);
                }
                self.last = Last::Tab;
            }
        }
    }

    fn list(&mut self, candidates: &[Candidate]) {
        self.leave(b"\n");
        if candidates.len() < LONG_LIST || self.confirm(candidates.len()) {
            self.screen.list(&candidates.iter().map(|candidate| candidate.label.clone()).collect::<Vec<_>>());
        }
        self.start_afresh();
    }

    fn confirm(&mut self, count: usize) -> bool {
        self.screen.write(format!("Display all {count} possibilities? (y or n)").as_bytes());
        let answer = self.key(Escape::Alone);
        self.screen.write(b"\n");
        matches!(answer, Key::Char('y' | 'Y' | ' '))
    }
}

/// It ends neither inside a character nor between a backslash and what that escapes.
fn common_start(candidates: &[Candidate]) -> &[u8] {
    let first = &candidates[0].text;
    let shared = |other: &Candidate| first.iter().zip(&other.text).take_while(|(a, b)| a == b).count();
    let common = &first[..utf8::boundary(first, candidates.iter().map(shared).min().unwrap_or(0))];
    &common[..common.len() - common.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2]
}
