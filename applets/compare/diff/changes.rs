//! Which lines changed. Many edit scripts are equally short, and the steps around the search pick one that reads well.

use std::ops::Range;

use super::super::lines::Lines;
use super::super::search::{self, Class, Effort};
use super::classes;
use super::settings::Settings;

/// Old lines that were replaced by new ones. One of the ranges may be empty.
#[derive(Clone)]
pub struct Change {
    pub old: Range<usize>,
    pub new: Range<usize>,
    /// `-B` or `-I` covers all of its lines.
    pub is_ignored: bool,
}

pub fn find(texts: &[Lines; 2], settings: &Settings) -> Vec<Change> {
    let ranges = middle(texts, settings.horizon);
    let first_line = ranges[0].start;
    let classes = classes::classify(texts, ranges, settings.likeness);
    let mut changed = mark_changed(&classes, settings.effort);
    let [old, new] = &mut changed;
    Slider { classes: &classes[0], changed: old, other: new, run: 0..0, facing: 0 }.tidy();
    Slider { classes: &classes[1], changed: new, other: old, run: 0..0, facing: 0 }.tidy();
    collect(&changed, first_line)
}

/// What lies between the texts' common start and common end, with `horizon` lines of each.
fn middle([old, new]: &[Lines; 2], horizon: usize) -> [Range<usize>; 2] {
    let shorter = old.count().min(new.count());
    let start = (0..shorter).take_while(|&at| old.line(at) == new.line(at)).count().saturating_sub(horizon);
    let is_common = |back: &usize| old.line(old.count() - back) == new.line(new.count() - back);
    let tail = (1..=shorter - start).take_while(is_common).count().saturating_sub(horizon);
    [start..old.count() - tail, start..new.count() - tail]
}

/// For each line, whether it changed. One more `false` ends the last run.
fn mark_changed(classes: &[Vec<Class>; 2], effort: Effort) -> [Vec<bool>; 2] {
    let mut changed = [0, 1].map(|side| match effort {
        Effort::Exhaustive => vec![false; classes[side].len()],
        _ => hopeless_lines(&classes[side], &classes[1 - side]),
    });
    let lines = [0, 1].map(|side| (0..classes[side].len()).filter(|&at| !changed[side][at]).collect::<Vec<_>>());
    let [old, new] = [0, 1].map(|side| lines[side].iter().map(|&at| classes[side][at]).collect::<Vec<_>>());
    search::find_edits(&old, &new, effort, &mut |side, at| changed[side][lines[side][at]] = true);
    changed.iter_mut().for_each(|marks| marks.push(false));
    changed
}

/// How many lines like it the other text has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Matches {
    None,
    Few,
    Many,
}

/// The lines that are not worth searching for: those with no match, and commonplace ones (such as blank lines) deep
/// among those, whose matches would only chop a rewritten passage into pieces.
fn hopeless_lines(own: &[Class], other: &[Class]) -> Vec<bool> {
    let mut counts = vec![0_u32; own.len() + other.len()];
    other.iter().for_each(|&class| counts[class as usize] += 1);
    let many = 5 * rough_root(own.len() / 64) as u32;
    let rate = |&class: &Class| match counts[class as usize] {
        0 => Matches::None,
        count if count > many => Matches::Many,
        _ => Matches::Few,
    };
    let mut lines: Vec<Matches> = own.iter().map(rate).collect();
    for run in lines.split_mut(|&matches| matches == Matches::Few).filter(|run| !run.is_empty()) {
        let start = run.iter().position(|&matches| matches == Matches::None).unwrap_or(run.len());
        let end = run.iter().rposition(|&matches| matches == Matches::None).map_or(run.len(), |at| at + 1);
        run[..start].fill(Matches::Few);
        run[end..].fill(Matches::Few);
        spare_commonplace(&mut run[start..end]);
    }
    lines.into_iter().map(|matches| matches != Matches::Few).collect()
}

/// The square root, rounded down to a power of two.
fn rough_root(number: usize) -> usize {
    1 << (number.max(1).ilog2() / 2)
}

/// In a run of unmatched and commonplace lines, keeps the latter where they are frequent, together, or near an end.
fn spare_commonplace(run: &mut [Matches]) {
    let is_frequent = run.iter().filter(|&&matches| matches == Matches::Many).count() * 4 > run.len();
    let longest_dropped = if is_frequent { 0 } else { rough_root(run.len() / 4) };
    for group in run.split_mut(|&matches| matches == Matches::None).filter(|group| group.len() > longest_dropped) {
        group.fill(Matches::Few);
    }
    spare_edge(&mut run.iter_mut());
    spare_edge(&mut run.iter_mut().rev());
}

fn spare_edge(lines: &mut dyn Iterator<Item = &mut Matches>) {
    const EDGE_DEPTH: usize = 8;
    const CONVINCING_STREAK: usize = 3;
    let mut streak = 0;
    for (depth, matches) in lines.enumerate() {
        if *matches != Matches::None {
            (*matches, streak) = (Matches::Few, 0);
            continue;
        }
        streak += 1;
        if depth >= EDGE_DEPTH || streak == CONVINCING_STREAK {
            return;
        }
    }
}

/// Slides each run of changed lines over equal neighbours: into other runs if it can, then to face a change in the
/// other text, and otherwise as far down as it goes.
struct Slider<'a> {
    classes: &'a [Class],
    changed: &'a mut [bool],
    other: &'a [bool],
    run: Range<usize>,
    /// The line of the other text that pairs with the line after the run.
    facing: usize,
}

impl Slider<'_> {
    fn tidy(&mut self) {
        self.skip_other_changes();
        loop {
            while self.run.end < self.classes.len() && !self.changed[self.run.end] {
                self.step_down();
            }
            if self.run.end == self.classes.len() {
                return;
            }
            self.run.start = self.run.end;
            self.absorb_below();
            self.settle_run();
        }
    }

    fn settle_run(&mut self) {
        loop {
            let length = self.run.len();
            while self.run.start > 0 && self.classes[self.run.start - 1] == self.classes[self.run.end - 1] {
                self.slide_up();
                while self.run.start > 0 && self.changed[self.run.start - 1] {
                    self.run.start -= 1;
                }
            }
            let mut aligned_end = self.faces_change().then_some(self.run.end);
            while self.classes.get(self.run.end) == Some(&self.classes[self.run.start]) {
                self.changed.swap(self.run.start, self.run.end);
                self.run.start += 1;
                self.step_down();
                self.absorb_below();
                aligned_end = self.faces_change().then_some(self.run.end).or(aligned_end);
            }
            if self.run.len() == length {
                return (aligned_end.unwrap_or(self.run.end)..self.run.end).for_each(|_| self.slide_up());
            }
        }
    }

    fn faces_change(&self) -> bool {
        self.facing > 0 && self.other[self.facing - 1]
    }

    #[inline(always)]
    fn step_down(&mut self) {
        self.run.end += 1;
        self.facing += 1;
        self.skip_other_changes();
    }

    #[inline(always)]
    fn skip_other_changes(&mut self) {
        while self.other[self.facing] {
            self.facing += 1;
        }
    }

    fn absorb_below(&mut self) {
        while self.changed[self.run.end] {
            self.run.end += 1;
        }
    }

    fn slide_up(&mut self) {
        self.run = self.run.start - 1..self.run.end - 1;
        self.changed.swap(self.run.start, self.run.end);
        self.facing -= 1;
        while self.other[self.facing] {
            self.facing -= 1;
        }
    }
}

fn collect([old, new]: &[Vec<bool>; 2], first_line: usize) -> Vec<Change> {
    let run_at = |marks: &[bool], start: usize| start..start + marks[start..].iter().take_while(|&&mark| mark).count();
    let in_text = |run: Range<usize>| first_line + run.start..first_line + run.end;
    let (mut changes, mut x, mut y) = (Vec::new(), 0, 0);
    while x < old.len() {
        if old[x] || new[y] {
            let (removed, added) = (run_at(old, x), run_at(new, y));
            (x, y) = (removed.end, added.end);
            changes.push(Change { old: in_text(removed), new: in_text(added), is_ignored: false });
        }
        (x, y) = (x + 1, y + 1);
    }
    changes
}
