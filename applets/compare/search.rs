//! Myers' search for a shortest edit script, in linear space ("An O(ND) Difference Algorithm and Its Variations").
//!
//! A point (x, y) stands for x old and y new lines, and lies on the diagonal x - y. Paths grow from both corners of an
//! area, one edit at a time, and where they meet the area is split in two.

/// Stands for a line. Lines that are alike have the same one.
pub type Class = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Hasty,
    Usual,
    Exhaustive,
}

#[derive(Clone, Copy)]
struct Point {
    x: isize,
    y: isize,
}

#[derive(Clone, Copy)]
struct Area {
    start: Point,
    end: Point,
}

/// The paths from one corner: how far in x each has come, for every other diagonal from `low` to `high`.
struct Front {
    reach: Vec<isize>,
    /// The index of diagonal 0.
    origin: isize,
    low: isize,
    high: isize,
}

impl Front {
    #[inline(always)]
    fn at(&mut self, diagonal: isize) -> &mut isize {
        &mut self.reach[(self.origin + diagonal) as usize]
    }

    fn restart(&mut self, corner: Point) {
        (self.low, self.high) = (corner.x - corner.y, corner.x - corner.y);
        *self.at(self.low) = corner.x;
    }

    /// Moves on to the diagonals that one more edit can reach, and fences them with a reach that never wins.
    fn widen(&mut self, area: Area, fence: isize) {
        if self.low > area.start.x - area.end.y {
            self.low -= 1;
            *self.at(self.low - 1) = fence;
        } else {
            self.low += 1;
        }
        if self.high < area.end.x - area.start.y {
            self.high += 1;
            *self.at(self.high + 1) = fence;
        } else {
            self.high -= 1;
        }
    }

    #[inline(always)]
    fn covers(&self, diagonal: isize) -> bool {
        (self.low..=self.high).contains(&diagonal)
    }
}

struct Search<'a> {
    old: &'a [Class],
    new: &'a [Class],
    forward: Front,
    backward: Front,
    /// After this many edits from each corner, the area is split at the best point so far.
    patience: usize,
}

/// Calls `mark` with the side (0 for old) and the index of each line that is not kept.
pub fn find_edits(old: &[Class], new: &[Class], effort: Effort, mark: &mut dyn FnMut(usize, usize)) {
    let diagonals = old.len() + new.len() + 3;
    let front = || Front { reach: vec![0; diagonals], origin: new.len() as isize + 1, low: 0, high: 0 };
    let patience = match effort {
        Effort::Hasty => 256,
        Effort::Usual => diagonals.isqrt().next_power_of_two().max(4096),
        Effort::Exhaustive => usize::MAX,
    };
    let mut search = Search { old, new, forward: front(), backward: front(), patience };
    let whole = Area { start: Point { x: 0, y: 0 }, end: Point { x: old.len() as isize, y: new.len() as isize } };
    let mut pending = vec![whole];
    while let Some(area) = pending.pop() {
        let start = search.slide_forward(area.start, area.end);
        let end = search.slide_back(area.end, start);
        if start.x == end.x || start.y == end.y {
            (start.x..end.x).for_each(|x| mark(0, x as usize));
            (start.y..end.y).for_each(|y| mark(1, y as usize));
        } else {
            let middle = search.split(Area { start, end });
            pending.extend([Area { start: middle, end }, Area { start, end: middle }]);
        }
    }
}

impl Search<'_> {
    #[inline(always)]
    fn slide_forward(&self, Point { mut x, mut y }: Point, end: Point) -> Point {
        while x < end.x && y < end.y && self.old[x as usize] == self.new[y as usize] {
            (x, y) = (x + 1, y + 1);
        }
        Point { x, y }
    }

    #[inline(always)]
    fn slide_back(&self, Point { mut x, mut y }: Point, start: Point) -> Point {
        while x > start.x && y > start.y && self.old[x as usize - 1] == self.new[y as usize - 1] {
            (x, y) = (x - 1, y - 1);
        }
        Point { x, y }
    }

    /// A point in the middle of a shortest path across `area`, or of a good one.
    fn split(&mut self, area: Area) -> Point {
        self.forward.restart(area.start);
        self.backward.restart(area.end);
        // The fronts can meet only on a step that leaves them on the same diagonals.
        let is_odd = (self.forward.low - self.backward.low) & 1 != 0;
        for _ in 0..self.patience {
            if let Some(middle) = self.step_forward(area, is_odd).or_else(|| self.step_back(area, !is_odd)) {
                return middle;
            }
        }
        self.furthest_point(area)
    }

    fn step_forward(&mut self, area: Area, may_meet: bool) -> Option<Point> {
        self.forward.widen(area, -1);
        let mut diagonal = self.forward.high;
        while diagonal >= self.forward.low {
            let x = (*self.forward.at(diagonal - 1) + 1).max(*self.forward.at(diagonal + 1));
            let point = self.slide_forward(Point { x, y: x - diagonal }, area.end);
            *self.forward.at(diagonal) = point.x;
            if may_meet && self.backward.covers(diagonal) && *self.backward.at(diagonal) <= point.x {
                return Some(point);
            }
            diagonal -= 2;
        }
        None
    }

    fn step_back(&mut self, area: Area, may_meet: bool) -> Option<Point> {
        self.backward.widen(area, isize::MAX);
        let mut diagonal = self.backward.high;
        while diagonal >= self.backward.low {
            let x = (*self.backward.at(diagonal + 1) - 1).min(*self.backward.at(diagonal - 1));
            let point = self.slide_back(Point { x, y: x - diagonal }, area.start);
            *self.backward.at(diagonal) = point.x;
            if may_meet && self.forward.covers(diagonal) && point.x <= *self.forward.at(diagonal) {
                return Some(point);
            }
            diagonal -= 2;
        }
        None
    }

    /// Of the points that either front has reached, the one furthest from its corner.
    fn furthest_point(&mut self, Area { start, end }: Area) -> Point {
        let (mut best, mut best_progress) = (start, 0);
        for (front, corner) in [(&mut self.backward, end), (&mut self.forward, start)] {
            for diagonal in (front.low..=front.high).rev().step_by(2) {
                let x = (*front.at(diagonal)).min(end.x).min(end.y + diagonal).max(start.x).max(start.y + diagonal);
                let progress = (2 * x - diagonal - corner.x - corner.y).abs();
                if progress > best_progress {
                    (best, best_progress) = (Point { x, y: x - diagonal }, progress);
                }
            }
        }
        best
    }
}
