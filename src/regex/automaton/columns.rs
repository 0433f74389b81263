//! Which column of the transition table a character uses. Characters that no part of the pattern can
//! tell apart share one.

use super::nfa::{Nfa, Step};
use crate::regex::alphabet::{Alphabet, Side, Unit};
use crate::regex::class::{WORD, Wide};
use crate::vector::byte_set::ByteSet;

/// The column for the end of the text.
pub const EDGE: usize = 0;
/// The column of UTF-8's non-ASCII bytes. It stays unknown, so that they leave the fast loop.
pub const DECODE: usize = 1;
/// The column of bytes that are not valid UTF-8.
pub const INVALID: usize = 2;

const RECENT_SIZE: usize = 2048;

pub struct Columns {
    pub of_byte: [u16; 256],
    /// The first column that is for non-ASCII characters. These are given out as they are met.
    first_wide: usize,
    /// What sets each of those apart.
    signatures: Vec<Vec<u8>>,
    /// The pattern's non-ASCII literals, and whether each ignores case.
    literals: Vec<(Unit, bool)>,
    recent: Vec<(char, u32)>,
}

impl Columns {
    pub fn new(nfa: &Nfa, alphabet: &Alphabet) -> Columns {
        let all = if alphabet.is_utf8() { ByteSet::ASCII } else { ByteSet::ALL };
        let (mut parts, mut singles, mut literals) = (vec![all], ByteSet::EMPTY, Vec::new());
        nfa.classes.iter().for_each(|class| split(&mut parts, class.bytes));
        for step in &nfa.steps {
            match *step {
                Step::Unit { unit: Unit::Byte(byte), ignore_case: false, .. } => singles.insert(byte),
                Step::Unit { unit: Unit::Byte(byte), .. } => singles |= ByteSet::of(&[byte]).with_both_cases(),
                Step::Unit { unit, ignore_case, .. } if !literals.contains(&(unit, ignore_case)) => {
                    literals.push((unit, ignore_case));
                }
                Step::Assert { .. } => {
                    split(&mut parts, WORD);
                    singles.insert(alphabet.line_end);
                }
                _ => {}
            }
        }
        let mut of_byte = [DECODE as u16; 256];
        let mut count = INVALID + 1;
        let parts = parts.into_iter().map(|part| part & !singles).filter(|part| !part.is_empty());
        for part in parts.chain((singles & all).iter().map(|byte| ByteSet::of(&[byte]))) {
            part.iter().for_each(|byte| of_byte[usize::from(byte)] = count as u16);
            count += 1;
        }
        Columns { of_byte, first_wide: count, signatures: Vec::new(), literals, recent: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.first_wide + self.signatures.len()
    }

    #[inline(always)]
    pub fn of_recent(&self, wide: char) -> Option<usize> {
        self.recent.get(wide as usize % RECENT_SIZE).filter(|entry| entry.0 == wide).map(|entry| entry.1 as usize)
    }

    /// The column of a character, which may be a new one.
    pub fn of(&mut self, unit: Option<Unit>, nfa: &Nfa, alphabet: &Alphabet) -> usize {
        match unit {
            None => EDGE,
            Some(Unit::Byte(byte)) => usize::from(self.of_byte[usize::from(byte)]).max(INVALID),
            Some(Unit::Wide(wide)) => self.of_recent(wide).unwrap_or_else(|| self.classify(wide, nfa, alphabet)),
        }
    }

    fn classify(&mut self, wide: char, nfa: &Nfa, alphabet: &Alphabet) -> usize {
        let (unit, folded) = (Unit::Wide(wide), Unit::Wide(wide).folded());
        let mut signature = vec![u8::from(alphabet.side(Some(unit)) == Side::Word)];
        let tests = nfa.classes.iter().filter(|class| matches!(class.wide, Wide::Some(_)));
        signature.extend(tests.map(|class| u8::from(class.contains(unit))));
        for &(literal, ignore_case) in &self.literals {
            if literal == if ignore_case { folded } else { unit } {
                signature.push(u8::from(ignore_case));
                literal.append_to(&mut signature);
            }
        }
        let known = self.signatures.iter().position(|known| *known == signature);
        let column = self.first_wide + known.unwrap_or(self.signatures.len());
        if known.is_none() {
            self.signatures.push(signature);
        }
        self.recent.resize(RECENT_SIZE, ('\0', 0));
        self.recent[wide as usize % RECENT_SIZE] = (wide, column as u32);
        column
    }
}

/// Splits each part into what is in `set` and what is not.
fn split(parts: &mut Vec<ByteSet>, set: ByteSet) {
    for index in 0..parts.len() {
        let (inside, outside) = (parts[index] & set, parts[index] & !set);
        if !inside.is_empty() && !outside.is_empty() {
            parts[index] = inside;
            parts.push(outside);
        }
    }
}
