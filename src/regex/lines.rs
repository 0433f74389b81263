//! Finds matching lines in a whole buffer. Line ends are looked for only around a hit.

use super::TooComplex;
use super::pattern::Pattern;
use super::plan::Want;
use super::plan::{Direct, Plan};
use super::search::{Found, Query, Searcher};
use crate::vector::mask::{WIDTH, Window};

impl Searcher {
    /// The first line of `buffer[from..]` that holds a match.
    pub fn find_line(&mut self, pattern: &Pattern, buffer: &[u8], mut from: usize) -> Result<Found, TooComplex> {
        if pattern.pieces.len() > 1
            && let Some(list) = pattern.list()
        {
            return list.find_line(pattern, self.listed.get_or_insert_default(), buffer, from);
        }
        let (line_end, traits) = (pattern.options.line_end, &pattern.traits);
        while from < buffer.len() {
            let plan = self.plan(pattern, buffer.len() - from);
            let hit = match plan {
                Some(Plan::Direct(Direct::Words(_))) if traits.starts_anchored => Some(from..from),
                Some(Plan::Direct(direct)) => direct.find(pattern, buffer, from, Want::Existence),
                Some(Plan::Filtered(filter)) => filter.scanner.find(buffer, from),
                _ => Some(from..from),
            };
            // There is no line after the last terminator.
            let Some(hit) = hit.filter(|hit| hit.start < buffer.len() || buffer[hit.start - 1] != line_end) else {
                break;
            };
            let (start, end) =
                (start_of_line(buffer, from, hit.start, line_end), end_of_line(buffer, hit.start, line_end));
            let mut query = Query { text: &buffer[start..end], from: 0, anchored: false, want: Want::Existence };
            let matches = match plan {
                Some(Plan::Direct(_)) if !hit.is_empty() && hit.end <= end => true,
                Some(Plan::Direct(_)) | None => self.search(pattern, query.text, 0, Want::Existence)?.is_some(),
                Some(plan) => {
                    if let Plan::Filtered(filter) = plan
                        && !traits.starts_anchored
                        && !traits.has_state
                    {
                        query.from =
                            pattern.alphabet.align(query.text, filter.first_start(query.text, 0, hit.start - start));
                    }
                    self.run_matcher(pattern, None, query)?.is_some()
                }
            };
            if matches {
                return Ok(Some(start..end));
            }
            from = end + 1;
        }
        Ok(None)
    }
}

/// Where the line that holds `at` starts, which is not before `floor`, the start of some line.
#[inline(always)]
fn start_of_line(buffer: &[u8], floor: usize, at: usize, line_end: u8) -> usize {
    if at == floor {
        return floor;
    }
    if at >= WIDTH
        && let ends @ 1.. = Window::at(buffer, at - WIDTH).equal(line_end)
    {
        return floor.max(at - ends.leading_zeros() as usize);
    }
    memchr::memrchr(line_end, &buffer[floor..at]).map_or(floor, |end| floor + end + 1)
}

#[inline(always)]
fn end_of_line(buffer: &[u8], at: usize, line_end: u8) -> usize {
    match Window::at(buffer, at).equal(line_end) {
        0 => {
            let at = buffer.len().min(at + WIDTH);
            memchr::memchr(line_end, &buffer[at..]).map_or(buffer.len(), |end| at + end)
        }
        ends => at + ends.trailing_zeros() as usize,
    }
}
