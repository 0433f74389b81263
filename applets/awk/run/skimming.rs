//! Passes over the lines that no rule can act on, by searching the whole buffer as `grep` does.

use std::rc::Rc;

use super::Machine;
use crate::applets::awk::bytecode::Special;
use crate::applets::awk::record::Terminator;
use crate::prelude::*;
use crate::regex::Regex;

/// The records that are read one by one first, so that a short input never compiles the filter.
const WARM_UP: usize = 32;
/// How many records are read one by one after searching has stopped paying.
const REST: usize = 500;
/// A search costs about as much as reading this many lines.
const SEARCH_COST: usize = 2;
const MAX_CREDIT: usize = 40;

pub struct Skimmer {
    /// How many records are still to be read one by one.
    pause: usize,
    /// The lines that recent searches have saved, less what they cost.
    credit: usize,
    /// The filter, and the setting of `IGNORECASE` that it was compiled for.
    compiled: Option<(Rc<Regex>, bool)>,
}

impl Skimmer {
    pub fn new(has_filter: bool) -> Self {
        Self { pause: if has_filter { WARM_UP } else { usize::MAX }, credit: MAX_CREDIT, compiled: None }
    }

    #[inline(always)]
    pub fn is_due(&mut self) -> bool {
        let is_due = self.pause == 0;
        self.pause = self.pause.wrapping_sub(1);
        is_due
    }
}

impl Machine<'_, '_> {
    /// Moves to the next line that may be of interest. The last one that is buffered always is, since `END` sees it.
    #[inline(never)]
    pub(super) fn skim(&mut self) -> Result<()> {
        self.skimmer.pause = REST;
        let Terminator::Byte(terminator) = self.terminator else { return Ok(()) };
        let (Some(pattern), Some(reader)) = (&self.code.line_filter, &mut self.files.reader) else { return Ok(()) };
        // A pattern is searched for line by line, but records that nothing looks at may end in any byte.
        if (terminator != b'\n' && !pattern.is_empty()) || self.suspicion.is_raised() {
            return Ok(());
        }
        let (skimmer, ignores_case) = (&mut self.skimmer, self.values.ignores_case);
        if !pattern.is_empty() && skimmer.compiled.as_ref().is_none_or(|&(_, setting)| setting != ignores_case) {
            // Regexes that are fine apart may be too big together.
            let Ok(regex) = self.regexes.dynamic(pattern) else {
                skimmer.pause = usize::MAX;
                return Ok(());
            };
            skimmer.compiled = Some((regex, ignores_case));
        }
        let passed = reader.skip_lines(terminator, skimmer.compiled.as_ref().map(|(regex, _)| &**regex))?;
        (skimmer.credit, skimmer.pause) = match (skimmer.credit + passed).checked_sub(SEARCH_COST) {
            Some(credit) => (credit.min(MAX_CREDIT), 0),
            None => (MAX_CREDIT / 4, REST),
        };
        self.values.count_up(Special::Nr, passed as f64)?;
        self.values.count_up(Special::Fnr, passed as f64)
    }
}
