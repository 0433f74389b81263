//! A parsed command line.

use super::{Form, Opt};
use crate::error::{Kind, Result};
use crate::text::quote::{quoted, value};

/// One use of an option.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    /// The option's long name, or its letter if it has none. An alias has the key of what it stands for.
    pub key: &'static str,
    pub argument: Option<&'a [u8]>,
    /// How many operands came before it, for options that apply from there on.
    pub operands_before: usize,
}

impl<'a> Given<'a> {
    /// The option's argument, which is empty if it has none.
    pub fn value(&self) -> &'a [u8] {
        self.argument.unwrap_or_default()
    }

    /// What the argument picks from `choices`. A unique prefix will do.
    pub fn choose<T: Copy + PartialEq>(&self, choices: &[(&'static str, T)]) -> Result<T> {
        let label = |index: usize| choices.get(index).map(|choice| choice.0);
        Ok(choices[self.choice_index(&label, &|a, b| choices[a].1 == choices[b].1)?].1)
    }

    fn choice_index(
        &self,
        label: &dyn Fn(usize) -> Option<&'static str>,
        mean_the_same: &dyn Fn(usize, usize) -> bool,
    ) -> Result<usize> {
        let labels = || (0..).map_while(label).enumerate();
        if let Some((index, _)) = labels().find(|(_, label)| label.as_bytes() == self.value()) {
            return Ok(index);
        }
        let mut matches = labels().filter(|(_, label)| label.as_bytes().starts_with(self.value()));
        let problem = match matches.next() {
            Some((first, _)) if matches.all(|(other, _)| mean_the_same(first, other)) => return Ok(first),
            Some(_) => "ambiguous",
            None => "invalid",
        };
        let mut valid = String::new();
        for (index, label) in labels() {
            valid += if index > 0 && mean_the_same(index - 1, index) { ", " } else { "\n  - " };
            valid += &format!("'{label}'");
        }
        let (argument, key) = (value(self.value()), self.key);
        Err(error!("{problem} argument {argument} for '--{key}'\nValid arguments are:{valid}").kind(Kind::Usage))
    }
}

pub struct Args<'a> {
    pub(super) table: &'static [Opt],
    pub(super) options: Vec<Given<'a>>,
    pub(super) operands: Vec<&'a [u8]>,
}

impl<'a> Args<'a> {
    /// The options in the order given.
    pub fn options(&self) -> &[Given<'a>] {
        &self.options
    }

    pub fn operands(&self) -> &[&'a [u8]] {
        &self.operands
    }

    /// The operands, of which there must be `least` to `most`.
    pub fn operands_between(&self, least: usize, most: usize) -> Result<&[&'a [u8]]> {
        match (self.operands.get(most), self.operands.last()) {
            (Some(extra), _) => fail_usage!("extra operand {}", quoted(extra)),
            _ if self.operands.len() >= least => Ok(&self.operands),
            (None, Some(last)) => fail_usage!("missing operand after {}", quoted(last)),
            (None, None) => fail_usage!("missing operand"),
        }
    }

    /// The last use of an option.
    #[inline(never)]
    pub fn get(&self, key: &str) -> Option<&Given<'a>> {
        self.last_of(&[key])
    }

    #[inline(never)]
    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// The argument of the last use of an option.
    #[inline(never)]
    pub fn value(&self, key: &str) -> Option<&'a [u8]> {
        self.get(key).and_then(|given| given.argument)
    }

    /// The arguments of every use of an option.
    #[inline(never)]
    pub fn values(&self, key: &str) -> Vec<&'a [u8]> {
        self.check(key);
        self.options.iter().filter(|given| given.key == key).map(Given::value).collect()
    }

    /// Of options that override each other, the one given last.
    #[inline(never)]
    pub fn last_of(&self, keys: &[&str]) -> Option<&Given<'a>> {
        keys.iter().for_each(|key| self.check(key));
        self.options.iter().rev().find(|given| keys.contains(&given.key))
    }

    /// NUL under `--zero-terminated`, otherwise a newline.
    pub fn line_terminator(&self) -> u8 {
        if self.has("zero-terminated") { b'\0' } else { b'\n' }
    }

    fn check(&self, key: &str) {
        debug_assert!(self.table.iter().any(|opt| opt.key() == key && opt.form != Form::Alias), "no option {key}");
    }
}
