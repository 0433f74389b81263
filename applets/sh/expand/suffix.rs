//! `s=$s...` as an append, so that a loop that builds a long string takes linear time.

use super::{Builder, Purpose, Quoting};
use crate::applets::sh::syntax::ast::{Name, Param, ParamOp, Part, Target, Word};
use crate::applets::sh::{Flow, Shell};

impl Shell {
    /// The expansion of `word` without its start, if it starts with `$name` and the rest cannot change a variable.
    #[inline(never)]
    pub fn expand_suffix(&mut self, name: &Name, word: &Word) -> Flow<Option<Vec<u8>>> {
        let (first, quoted, bare) = match &*word.parts {
            [Part::DoubleQuoted(inner), bare @ ..] if let [first, quoted @ ..] = &**inner => (first, quoted, bare),
            [first, bare @ ..] => (first, &[][..], bare),
            [] => return Ok(None),
        };
        let is_own = matches!(plain_target(first), Some(Target::Variable(read)) if read.text == name.text);
        if !(is_own && quoted.iter().chain(bare).all(only_reads)) {
            return Ok(None);
        }
        let mut out = Builder::for_text(Purpose::Text, self.take_buffer());
        self.expand_parts(quoted, Quoting::Double, &mut out)?;
        self.expand_parts(bare, Quoting::Bare, &mut out)?;
        Ok(Some(out.into_text()))
    }
}

fn plain_target(part: &Part) -> Option<&Target> {
    let Part::Param(param) = part else { return None };
    matches!(**param, Param { indirect: false, op: ParamOp::Value, .. }).then_some(&param.target)
}

fn only_reads(part: &Part) -> bool {
    match part {
        Part::Literal(_) | Part::Quoted(_) | Part::Command(_) => true,
        Part::DoubleQuoted(inner) => inner.iter().all(only_reads),
        _ => matches!(plain_target(part), Some(Target::Variable(_) | Target::Positional(_))),
    }
}
