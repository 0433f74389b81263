//! URLs that stand for many: `{a,b}`, `[1-100]`, `[001-100:2]` and `[a-z]`.

use crate::net;
use crate::prelude::*;
use crate::text::{number, split_once};

enum Choices {
    Listed(Vec<Vec<u8>>),
    Numbers { first: u64, step: u64, width: usize },
    Letters { first: u8, step: u64 },
}

struct Variable {
    /// The plain text in front of it.
    before: Vec<u8>,
    choices: Choices,
    last_index: u64,
    index: u64,
}

/// It stands at one of its URLs, and counts through them as an odometer does.
#[derive(Default)]
pub struct Pattern {
    variables: Vec<Variable>,
    end: Vec<u8>,
}

impl Pattern {
    pub fn new(url: &[u8], expands: bool) -> Result<Pattern> {
        if !expands {
            return Ok(Pattern { variables: Vec::new(), end: url.to_vec() });
        }
        let (mut pattern, mut rest) = (Pattern::default(), url);
        while let [first, after @ ..] = rest {
            let at = url.len() - rest.len();
            let invalid = |what: &str| {
                let error = error!("{what} in URL position {}", at + 1).at(url, at..at + 1);
                error.hint("-g takes braces and brackets literally")
            };
            let variable;
            (variable, rest) = match (first, after) {
                (b'\\', [special @ (b'{' | b'}' | b'[' | b']'), after @ ..]) => {
                    pattern.end.push(*special);
                    (None, after)
                }
                (b'{', _) => {
                    let (inside, after) = split_once(after, b'}').ok_or_else(|| invalid("unmatched brace"))?;
                    (Some(list(inside).ok_or_else(|| invalid("empty or nested braces"))?), after)
                }
                (b'[', _) => match split_once(after, b']').ok_or_else(|| invalid("bad range"))? {
                    (inside, after) if inside.is_empty() || net::parse_address(inside).is_some() => {
                        pattern.end.extend_from_slice(&rest[..inside.len() + 2]);
                        (None, after)
                    }
                    (inside, after) => (Some(range(inside).ok_or_else(|| invalid("bad range"))?), after),
                },
                (b'}' | b']', _) => return Err(invalid("unmatched close brace or bracket")),
                _ => {
                    pattern.end.push(*first);
                    (None, after)
                }
            };
            if let Some((choices, last_index)) = variable {
                let before = std::mem::take(&mut pattern.end);
                pattern.variables.push(Variable { before, choices, last_index, index: 0 });
            }
        }
        Ok(pattern)
    }

    pub fn text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        for variable in &self.variables {
            text.extend_from_slice(&variable.before);
            text.extend(variable.text());
        }
        text.extend_from_slice(&self.end);
        text
    }

    /// `name` with `#1`, `#2` and so on replaced by what the variables stand at.
    pub fn fill_in(&self, mut name: &[u8]) -> Vec<u8> {
        let mut filled = Vec::new();
        while let [first, after @ ..] = name {
            let reference = number::leading_digits(after, 10).filter(|_| *first == b'#').and_then(|(number, after)| {
                Some((self.variables.get(usize::try_from(number).ok()?.checked_sub(1)?)?.text(), after))
            });
            let (text, after) = reference.unwrap_or((vec![*first], after));
            filled.extend(text);
            name = after;
        }
        filled
    }

    /// False after the last URL.
    pub fn advance(&mut self) -> bool {
        for variable in self.variables.iter_mut().rev() {
            if variable.index < variable.last_index {
                variable.index += 1;
                return true;
            }
            variable.index = 0;
        }
        false
    }
}

impl Variable {
    fn text(&self) -> Vec<u8> {
        match &self.choices {
            Choices::Listed(words) => words[self.index as usize].clone(),
            Choices::Numbers { first, step, width } => format!("{:0width$}", first + self.index * step).into(),
            Choices::Letters { first, step } => vec![first + (self.index * step) as u8],
        }
    }
}

/// The choices, and the index of the last.
fn list(inside: &[u8]) -> Option<(Choices, u64)> {
    let words: Vec<Vec<u8>> = inside.split(|&byte| byte == b',').map(Vec::from).collect();
    let last_index = words.len() as u64 - 1;
    let is_valid = !inside.is_empty() && !inside.iter().any(|byte| b"{[]".contains(byte));
    is_valid.then_some((Choices::Listed(words), last_index))
}

fn range(inside: &[u8]) -> Option<(Choices, u64)> {
    const WIDEST: usize = 64;
    let (span, step) = split_once(inside, b':').unwrap_or((inside, b"1"));
    let step = number::digits(step)?;
    let (choices, distance) = match split_once(span, b'-')? {
        (&[first], &[last]) if first.is_ascii_alphabetic() && last.is_ascii_alphabetic() => {
            (Choices::Letters { first, step }, last.checked_sub(first)?.into())
        }
        (from, to) => {
            let first = number::digits(from)?;
            let width = if from.starts_with(b"0") { from.len().min(WIDEST) } else { 0 };
            (Choices::Numbers { first, step, width }, number::digits(to)?.checked_sub(first)?)
        }
    };
    Some((choices, distance.checked_div(step)?))
}
