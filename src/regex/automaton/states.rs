//! What a state of the DFA stands for, and which state follows it.

use super::nfa::{Direction, Nfa, Step};
use crate::regex::alphabet::{Alphabet, Side, Unit};

/// Which match a scan is after.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Whether there is any, or with an anchored start, the longest.
    Any,
    /// The longest of those that start first.
    Longest,
    /// The one that a backtracker would find.
    Preferred,
}

/// Between threads that started at different places. The earlier ones come first.
const LATER: u32 = u32::MAX;

/// The first word of a state. The rest are the steps that its threads are about to take.
#[derive(Clone, Copy)]
pub struct Header {
    pub aim: Aim,
    /// A match may still start at each new position.
    pub seeking: bool,
    /// The character that was read last.
    pub behind: Side,
}

impl Header {
    /// One more than the largest packed value.
    pub const COUNT: usize = 32;

    #[inline(always)]
    pub fn pack(self) -> u32 {
        (self.aim as u32) << 3 | u32::from(self.seeking) << 2 | self.behind as u32
    }

    fn unpack(word: u32) -> Header {
        Header {
            aim: [Aim::Any, Aim::Longest, Aim::Preferred][word as usize >> 3],
            seeking: word & 4 != 0,
            behind: [Side::Other, Side::Word, Side::LineEnd, Side::Edge][word as usize & 3],
        }
    }
}

/// Works out transitions. Assertions are decided only once the next character is known, so a match is
/// seen on the transition that follows its last character.
pub struct Stepper {
    pub nfa: Nfa,
    pub alphabet: Alphabet,
    pub direction: Direction,
    /// Whether any step depends on the characters around it.
    pub has_assertions: bool,
    /// The state that `advance` arrived at. It is empty if no match is possible any more.
    pub next: Vec<u32>,
    pending: Vec<u32>,
    /// For each step, the last round in which a thread reached it.
    reached: Vec<u64>,
    round: u64,
}

impl Stepper {
    pub fn new(nfa: Nfa, alphabet: Alphabet, direction: Direction) -> Stepper {
        let has_assertions = nfa.steps.iter().any(|step| matches!(step, Step::Assert { .. }));
        let reached = vec![0; nfa.steps.len()];
        Stepper { nfa, alphabet, direction, has_assertions, next: Vec::new(), pending: Vec::new(), reached, round: 0 }
    }

    /// Moves `state` over one character, and says whether a match ends just before it.
    pub fn advance(&mut self, state: &[u32], unit: Option<Unit>) -> bool {
        let mut header = Header::unpack(state[0]);
        let ahead = self.alphabet.side(unit);
        let sides = if self.direction == Direction::Forward { (header.behind, ahead) } else { (ahead, header.behind) };
        let newcomer = [LATER, self.nfa.start];
        self.round += 1;
        self.next.clear();
        self.next.push(0);
        let (mut matched, mut group_start) = (false, 1);
        for &thread in state[1..].iter().chain(if header.seeking { &newcomer[..] } else { &[] }) {
            if thread != LATER {
                matched |= self.follow(thread, unit, sides, header.aim);
            } else if header.aim == Aim::Longest && self.next.len() > group_start {
                tidy(&mut self.next, group_start);
                self.next.push(LATER);
                group_start = self.next.len();
            }
            if matched && (header.aim == Aim::Preferred || (header.aim == Aim::Longest && thread == LATER)) {
                break;
            }
        }
        if header.aim != Aim::Preferred {
            tidy(&mut self.next, group_start);
        }
        self.next.pop_if(|last| *last == LATER);
        header.seeking &= !matched;
        header.behind = if self.has_assertions { ahead } else { Side::Other };
        self.next[0] = header.pack();
        if unit.is_none() || (self.next.len() == 1 && !header.seeking) {
            self.next.clear();
        }
        matched
    }

    /// Follows one thread through its forks, best first, and says whether it accepts.
    fn follow(&mut self, thread: u32, unit: Option<Unit>, sides: (Side, Side), aim: Aim) -> bool {
        let (mut accepts, folded) = (false, unit.map(Unit::folded));
        self.pending.push(thread);
        while let Some(index) = self.pending.pop() {
            if std::mem::replace(&mut self.reached[index as usize], self.round) == self.round {
                continue;
            }
            match self.nfa.steps[index as usize] {
                Step::Unit { unit: wanted, ignore_case, next }
                    if Some(wanted) == if ignore_case { folded } else { unit } =>
                {
                    self.next.push(next);
                }
                Step::Class { class, next }
                    if unit.is_some_and(|unit| self.nfa.classes[class as usize].contains(unit)) =>
                {
                    self.next.push(next);
                }
                Step::Anything { next } => self.next.push(next),
                Step::Assert { look, next } if look.holds(sides.0, sides.1) => self.pending.push(next),
                Step::Fork { preferred, other } => self.pending.extend([other, preferred]),
                Step::Accept => {
                    accepts = true;
                    if aim == Aim::Preferred {
                        self.pending.clear();
                    }
                }
                _ => {}
            }
        }
        accepts
    }
}

/// Puts the threads from `start` on in one order, so that equal states look equal.
fn tidy(threads: &mut Vec<u32>, start: usize) {
    threads[start..].sort_unstable();
    let mut kept = start;
    for index in start..threads.len() {
        if kept == start || threads[kept - 1] != threads[index] {
            threads[kept] = threads[index];
            kept += 1;
        }
    }
    threads.truncate(kept);
}
