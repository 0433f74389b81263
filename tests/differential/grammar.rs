//! Random text from a grammar. `docs/testing.md` describes the notation.

use std::collections::HashMap;

/// Deeper than this, a rule gives its first alternative, which must lead to an end.
const DEEPEST: usize = 9;

pub struct Grammar<'a> {
    rules: HashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Grammar<'a> {
    pub fn new(text: &'a str) -> Grammar<'a> {
        let (mut rules, mut name) = (HashMap::<_, Vec<_>>::new(), "");
        for mut line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if !line.starts_with(' ') {
                (name, line) = line.split_once(" = ").unwrap_or_else(|| panic!("not a rule: {line}"));
            }
            rules.entry(name).or_default().extend(line.split('¦').map(str::trim));
        }
        Grammar { rules }
    }

    /// The same seed always gives the same text.
    pub fn generate(&self, rule: &str, seed: u64) -> String {
        self.expand(rule, &mut Random(seed), 0)
    }

    fn expand(&self, rule: &str, random: &mut Random, depth: usize) -> String {
        let alternatives = self.rules.get(rule).unwrap_or_else(|| panic!("no rule is named {rule}"));
        let mut rest = alternatives[if depth > DEEPEST { 0 } else { random.below(alternatives.len()) }];
        let mut text = String::new();
        while let Some((before, after)) = rest.split_once('‹') {
            let reference;
            (reference, rest) = after.split_once('›').unwrap();
            text += before;
            text += &self.substitute(reference, random, depth + 1);
        }
        (text + rest).replace('␣', " ").replace('↵', "\n").replace('⇥', "\t")
    }

    fn substitute(&self, reference: &str, random: &mut Random, depth: usize) -> String {
        if let Some(reference) = reference.strip_prefix('\'') {
            return format!("'{}'", self.substitute(reference, random, depth).replace('\'', r"'\''"));
        }
        let count = match reference.chars().last() {
            Some('?') => random.below(2),
            Some('*') => random.below(4),
            Some('+') => 1 + random.below(3),
            _ => 1,
        };
        (0..count).map(|_| self.expand(reference.trim_end_matches(['?', '*', '+']), random, depth)).collect()
    }
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }
}
