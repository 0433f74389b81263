//! Numbers for lines, such that lines are alike exactly if their numbers are equal.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;

use super::super::lines::{Lines, without_newline};
use super::super::search::Class;
use crate::hash::RandomState;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    /// Tabs are expanded if they have a size.
    Kept {
        tab_size: Option<usize>,
        is_trimmed: bool,
    },
    Squeezed,
    Ignored,
}

/// Which differences between lines do not count.
#[derive(Clone, Copy)]
pub struct Likeness {
    pub ignores_case: bool,
    pub spacing: Spacing,
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl Likeness {
    pub fn is_exact(self) -> bool {
        !self.ignores_case && self.spacing == Spacing::Kept { tab_size: None, is_trimmed: false }
    }

    pub fn ignores_trailing_space(self) -> bool {
        !matches!(self.spacing, Spacing::Kept { is_trimmed: false, .. })
    }

    /// The same number of lines, each reduced to what counts.
    fn reduce(self, lines: &Lines, range: Range<usize>) -> Lines {
        let mut reduced = Vec::new();
        for line in range.map(|index| lines.line(index)) {
            let mut text = without_newline(line);
            if self.ignores_trailing_space() {
                text = &text[..text.iter().rposition(|&byte| !is_space(byte)).map_or(0, |at| at + 1)];
            }
            self.push_respaced(&mut reduced, text);
            if line.ends_with(b"\n") || self.ignores_trailing_space() {
                reduced.push(b'\n');
            }
        }
        if self.ignores_case {
            reduced.make_ascii_lowercase();
        }
        Lines::new(reduced)
    }

    fn push_respaced(self, out: &mut Vec<u8>, text: &[u8]) {
        let start = out.len();
        for &byte in text {
            match self.spacing {
                Spacing::Kept { tab_size: Some(size), .. } if byte == b'\t' => {
                    out.resize(out.len() + size - (out.len() - start) % size, b' ');
                }
                Spacing::Squeezed if is_space(byte) => out.extend((out.last() != Some(&b' ')).then_some(b' ')),
                Spacing::Ignored if is_space(byte) => {}
                _ => out.push(byte),
            }
        }
    }
}

/// The class of each line in `ranges` of the two texts. Every class is less than the number of those lines.
pub fn classify(texts: &[Lines; 2], ranges: [Range<usize>; 2], likeness: Likeness) -> [Vec<Class>; 2] {
    if likeness.is_exact() {
        return classify_exactly(texts, ranges);
    }
    let reduced = [0, 1].map(|side| likeness.reduce(&texts[side], ranges[side].clone()));
    classify_exactly(&reduced, ranges.map(|range| 0..range.len()))
}

/// A line's class is the position of the first line like it, counting through the old text and then the new.
fn classify_exactly([old, new]: &[Lines; 2], [old_range, new_range]: [Range<usize>; 2]) -> [Vec<Class>; 2] {
    let line = |position: usize| match position.checked_sub(old_range.len()) {
        None => old.line(old_range.start + position),
        Some(position) => new.line(new_range.start + position),
    };
    let hasher = RandomState::default();
    let hash = |class: &Class| hasher.hash_one(line(*class as usize));
    let mut firsts = HashTable::with_capacity(old_range.len());
    let mut look_up =
        |own: Class, own_hash: u64| match firsts.find(own_hash, |&class| line(class as usize) == line(own as usize)) {
            Some(&class) => class,
            None => *firsts.insert_unique(own_hash, own, hash).get(),
        };
    // Hashing first lets the processor overlap the look-ups, each of which misses the cache.
    let hashes: Vec<u64> = (0..old_range.len() as Class).map(|own| hash(&own)).collect();
    let old_classes: Vec<Class> = (0..).zip(hashes).map(|(own, own_hash)| look_up(own, own_hash)).collect();
    // Most lines follow the line that they followed before, which is cheaper to check than to look up.
    let mut expected = 0;
    let classify_new = |position: usize| {
        if expected < old_classes.len() && line(expected) == line(position) {
            expected += 1;
            return old_classes[expected - 1];
        }
        let class = look_up(position as Class, hash(&(position as Class)));
        expected = if (class as usize) < old_classes.len() { class as usize } else { expected } + 1;
        class
    };
    let new_classes = (old_range.len()..old_range.len() + new_range.len()).map(classify_new).collect();
    [old_classes, new_classes]
}
