//! Runs the `s` command.

use super::machine::{Machine, Outside};
use crate::applets::sed::script::{Case, Piece, Portion, Substitution};
use crate::prelude::*;
use crate::regex::Captures;
use crate::text::utf8;
use crate::vector::short;

impl Machine<'_> {
    /// `file` is the place of the file of its `w` flag.
    #[inline(always)]
    pub(super) fn substitute(&mut self, command: &Substitution, file: usize, world: &mut Outside) -> Result<()> {
        if !self.replace_matches(command)? {
            return Ok(());
        }
        self.has_substituted = true;
        if command.prints_command {
            self.print(Portion::Whole, world)?;
        }
        if command.executes {
            self.execute_pattern(world)?;
        }
        if command.prints {
            self.print(Portion::Whole, world)?;
        }
        match world {
            Some(world) if command.file.is_some() => {
                world.write_line(file, self.pattern.portion(Portion::Whole, self.terminator), &mut self.out)
            }
            _ => Ok(()),
        }
    }

    /// Whether any match was replaced.
    #[inline(never)]
    fn replace_matches(&mut self, command: &Substitution) -> Result<bool> {
        let index = self.regex_for(&command.pattern)?;
        let (regex, text, charset) = (&self.regexes[index], &self.pattern.text[..], self.settings.language.charset);
        if command.pattern.regex.is_none() && command.highest_group > regex.group_count() {
            let error =
                error!("invalid reference \\{} on `s' command's RHS", command.highest_group).status(Status::FAILURE);
            return Err(self.program.source.blame(error, command.replacement_span.clone(), None));
        }
        let result = &mut self.scratch;
        result.clear();
        let (mut from, mut copied, mut count, mut previous_end) = (0, 0, 0, usize::MAX);
        loop {
            let found = match command.highest_group {
                0 => regex.find_at(text, from)?,
                _ => regex.captures_at(text, from, &mut self.captures)?.then(|| self.captures.whole()),
            };
            let Some(found) = found else { break };
            // An empty match does not count right after another match.
            if found.end != previous_end {
                count += 1;
                if count >= command.occurrence {
                    short::push(result, text, copied..found.start);
                    match &command.replacement[..] {
                        [] => {}
                        [Piece::Text(only)] if only.len() == 1 => short::push_byte(result, only[0]),
                        [Piece::Text(only)] => result.extend_from_slice(only),
                        pieces => expand(result, pieces, text, &text[found.clone()], &self.captures, charset),
                    }
                    copied = found.end;
                    if !command.is_global {
                        break;
                    }
                }
            }
            if found.end == text.len() {
                break;
            }
            previous_end = found.end;
            from = found.end + if found.is_empty() { charset.decode(&text[found.end..]).1 } else { 0 };
        }
        if count < command.occurrence {
            return Ok(false);
        }
        result.extend_from_slice(&text[copied..]);
        std::mem::swap(&mut self.pattern.text, result);
        Ok(true)
    }
}

fn expand(out: &mut Vec<u8>, pieces: &[Piece], text: &[u8], whole: &[u8], captures: &Captures, charset: Charset) {
    let (mut case, mut case_of_next) = (None, None);
    for piece in pieces {
        let mut part = match *piece {
            Piece::Text(ref literal) => literal,
            Piece::Group(0) => whole,
            Piece::Group(group) => &text[captures.get(group).unwrap_or(0..0)],
            Piece::CaseFromHere(change) => {
                (case, case_of_next) = (change, None);
                continue;
            }
            Piece::CaseOfNext(change) => {
                case_of_next = Some(change);
                continue;
            }
        };
        if let Some(change) = case_of_next.take_if(|_| !part.is_empty()) {
            let first = part.split_off(..charset.decode(part).1).unwrap_or_default();
            push_in_case(out, first, change, charset);
        }
        match case {
            Some(case) => push_in_case(out, part, case, charset),
            None => out.extend_from_slice(part),
        }
    }
}

fn push_in_case(out: &mut Vec<u8>, text: &[u8], case: Case, charset: Charset) {
    match case {
        Case::Upper if text.is_ascii() => out.extend(text.iter().map(u8::to_ascii_uppercase)),
        Case::Lower if text.is_ascii() => out.extend(text.iter().map(u8::to_ascii_lowercase)),
        Case::Upper => charset.push_mapped(out, text, utf8::to_upper),
        Case::Lower => charset.push_mapped(out, text, utf8::to_lower),
    }
}
