//! `--merge`: applying what fits of a hunk, and marking the rest as conflicts.

use std::ops::Range;

use super::super::search::{self, Class, Effort};
use super::apply::{Draft, nearest_first};
use super::hunk::{Hunk, Line, Role, without};
use super::settings::Conflicts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Merged,
    AlreadyApplied,
    Conflict,
}

/// A stretch between lines that the hunk keeps and the file has.
struct Gap<'a> {
    wanted: &'a [Line<'a>],
    found: Range<usize>,
}

/// Returns what became of each change, and the lines of the new text that it takes up.
pub fn merge(draft: &mut Draft, hunk: &Hunk, style: Conflicts) -> Vec<(Verdict, Range<usize>)> {
    let pattern = hunk.before();
    let applied =
        draft.locate(&Hunk { old_start: hunk.old_start, ..hunk.reversed() }, 0).filter(|_| !hunk.after().is_empty());
    let place = applied.filter(|&place| place >= draft.done).unwrap_or_else(|| likeliest_place(draft, hunk, &pattern));
    let mut partners = align(draft, &pattern, place).into_iter();
    let (mut verdicts, mut start, mut previous) = (Vec::new(), 0, None);
    for (at, line) in hunk.lines.iter().enumerate().filter(|(_, line)| line.role != Role::Added) {
        let Some(partner) = partners.next().flatten().filter(|_| line.role == Role::Kept) else { continue };
        let wanted = &hunk.lines[start..at];
        let first = previous.unwrap_or(partner.saturating_sub(without(wanted, Role::Added).len()).max(draft.done));
        verdicts.extend(fill(draft, Gap { wanted, found: first..partner }, style));
        (start, previous) = (at + 1, Some(partner + 1));
    }
    let (wanted, first) = (&hunk.lines[start..], previous.unwrap_or(place));
    let length = without(wanted, if applied == Some(place) { Role::Removed } else { Role::Added }).len();
    let found = first..draft.file.count().min(first + length);
    verdicts.extend(fill(draft, Gap { wanted, found }, style));
    verdicts
}

/// Where most of the lines match.
fn likeliest_place(draft: &Draft, hunk: &Hunk, pattern: &[Line]) -> usize {
    let count = draft.file.count();
    let score = |place: usize| {
        pattern.iter().zip(place..count).filter(|(line, at)| draft.matches(line, draft.file.line(*at))).count()
    };
    let expected = draft.expected_place(hunk).clamp(draft.done, count);
    let places = nearest_first(expected, count).filter(|&place| place >= draft.done);
    places.min_by_key(|&place| pattern.len() - score(place)).unwrap_or(expected)
}

/// The line of the file, near `place`, that goes with each line of `pattern`.
fn align(draft: &Draft, pattern: &[Line], place: usize) -> Vec<Option<usize>> {
    let slack = pattern.len() / 2;
    let window = place.saturating_sub(slack).max(draft.done)..draft.file.count().min(place + pattern.len() + slack);
    let first_like =
        |is_like: &dyn Fn(&Line) -> bool| pattern.iter().position(is_like).unwrap_or(pattern.len()) as Class;
    let wanted: Vec<Class> = pattern.iter().map(|line| first_like(&|other| other.text == line.text)).collect();
    let found: Vec<Class> =
        window.clone().map(|at| first_like(&|line| draft.matches(line, draft.file.line(at)))).collect();
    let mut is_kept = [vec![true; wanted.len()], vec![true; found.len()]];
    search::find_edits(&wanted, &found, Effort::Usual, &mut |side, at| is_kept[side][at] = false);
    let mut partners = window.clone().filter(|at| is_kept[1][at - window.start]);
    is_kept[0].iter().map(|&is_kept| if is_kept { partners.next() } else { None }).collect()
}

fn fill(draft: &mut Draft, Gap { wanted, found }: Gap, style: Conflicts) -> Option<(Verdict, Range<usize>)> {
    wanted.iter().find(|line| line.role != Role::Kept)?;
    let (before, after) = (without(wanted, Role::Added), without(wanted, Role::Removed));
    let is_found = |lines: &[Line]| {
        lines.len() == found.len()
            && lines.iter().zip(found.clone()).all(|(line, at)| draft.matches(line, draft.file.line(at)))
    };
    let verdict = match (is_found(&before), is_found(&after)) {
        (true, _) => Verdict::Merged,
        (_, true) => Verdict::AlreadyApplied,
        _ => Verdict::Conflict,
    };
    draft.copy_until(found.start);
    let size = draft.text.len();
    match verdict {
        Verdict::Merged => draft.replace(found.len(), &after),
        Verdict::AlreadyApplied => draft.copy_until(found.end),
        Verdict::Conflict => {
            draft.push(b"<<<<<<<\n");
            draft.copy_until(found.end);
            if style == Conflicts::ThreeWay {
                draft.push(b"|||||||\n");
                draft.push_lines(&before);
            }
            draft.push(b"=======\n");
            draft.push_lines(&after);
            draft.push(b">>>>>>>\n");
        }
    }
    let (start, count) =
        (found.start.saturating_add_signed(draft.growth), memchr::memchr_iter(b'\n', &draft.text[size..]).count());
    draft.growth += count as isize - found.len() as isize;
    Some((verdict, start..start + count))
}
