//! A parsed command line: [`Parsed`] and [`Use`] for any table, and [`Args`] and [`Given`] for one applet's.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr;

use super::{Key, NoOptions, Row};
use crate::error::Result;
use crate::text::quote::quoted;

/// One use of an option, for code that several applets share.
#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub row: &'static Row,
    pub argument: Option<&'a [u8]>,
    /// How many operands came before it, for options that apply from there on.
    pub operands_before: usize,
}

impl<'a> Use<'a> {
    /// For messages: see [`Row::name`].
    pub fn name(&self) -> &'static str {
        self.row.name()
    }

    /// The option's argument, which is empty if it has none.
    pub fn value(&self) -> &'a [u8] {
        self.argument.unwrap_or_default()
    }

    /// What the argument picks from `choices`. A unique prefix will do.
    pub fn choose<T: Copy + PartialEq>(&self, choices: &[(&'static str, T)]) -> Result<T> {
        super::choose(self.value(), self.name(), choices)
    }
}

/// One use of one of an applet's options.
#[derive(Clone, Copy)]
pub struct Given<'a, K> {
    pub key: K,
    usage: Use<'a>,
}

impl<'a, K: Key> Given<'a, K> {
    fn new(usage: &Use<'a>) -> Self {
        Given { key: K::at(K::TABLE.element_offset(usage.row).unwrap_or_default() as u8), usage: *usage }
    }
}

impl<'a, K> Deref for Given<'a, K> {
    type Target = Use<'a>;

    fn deref(&self) -> &Use<'a> {
        &self.usage
    }
}

#[derive(Default)]
pub struct Parsed<'a> {
    pub(super) uses: Vec<Use<'a>>,
    pub(super) operands: Vec<&'a [u8]>,
}

impl<'a> Parsed<'a> {
    /// The options in the order given.
    pub fn uses(&self) -> &[Use<'a>] {
        &self.uses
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

    #[inline(never)]
    fn last_use(&self, row: &Row) -> Option<&Use<'a>> {
        self.uses.iter().rfind(|usage| ptr::eq(usage.row, row))
    }

    #[inline(never)]
    fn last_among(&self, is_wanted: &dyn Fn(&Row) -> bool) -> Option<&Use<'a>> {
        self.uses.iter().rfind(|usage| is_wanted(usage.row))
    }

    #[inline(never)]
    fn last_argument(&self, row: &Row) -> Option<&'a [u8]> {
        self.last_use(row)?.argument
    }

    #[inline(never)]
    fn arguments(&self, row: &Row) -> Vec<&'a [u8]> {
        self.uses.iter().filter(|usage| ptr::eq(usage.row, row)).map(Use::value).collect()
    }
}

/// An applet's command line. Its operands come from [`Parsed`].
pub struct Args<'a, K = NoOptions> {
    parsed: Parsed<'a>,
    keys: PhantomData<K>,
}

impl<'a, K: Key> Args<'a, K> {
    /// `parsed` must come from `K::TABLE`, or from a part of it.
    pub fn new(parsed: Parsed<'a>) -> Self {
        Args { parsed, keys: PhantomData }
    }

    /// The options in the order given.
    pub fn options(&self) -> impl DoubleEndedIterator<Item = Given<'a, K>> + Clone {
        self.uses.iter().map(Given::new)
    }

    /// The last use of an option.
    pub fn get(&self, key: K) -> Option<&Use<'a>> {
        self.last_use(key.row())
    }

    pub fn has(&self, key: K) -> bool {
        self.get(key).is_some()
    }

    pub fn has_any(&self, keys: &[K]) -> bool {
        self.last_key(keys).is_some()
    }

    /// The argument of the last use of an option.
    pub fn value(&self, key: K) -> Option<&'a [u8]> {
        self.last_argument(key.row())
    }

    /// The arguments of every use of an option.
    pub fn values(&self, key: K) -> Vec<&'a [u8]> {
        self.arguments(key.row())
    }

    /// Of options that override each other, the one given last.
    pub fn last_of(&self, keys: &[K]) -> Option<Given<'a, K>> {
        self.last_among(&|row| keys.iter().any(|key| ptr::eq(key.row(), row))).map(Given::new)
    }

    /// Like [`Args::last_of`], for options whose arguments do not matter.
    pub fn last_key(&self, keys: &[K]) -> Option<K> {
        self.last_of(keys).map(|given| given.key)
    }

    /// Of two opposite options, whether the one given last is `on`.
    pub fn toggle(&self, on: K, off: K) -> Option<bool> {
        self.last_key(&[on, off]).map(|key| key == on)
    }

    /// Of options that override each other, what `meanings` has for the one given last.
    pub fn pick<T: Clone>(&self, meanings: &[(K, T)]) -> Option<T> {
        let meaning = |row: &Row| meanings.iter().find(|(key, _)| ptr::eq(key.row(), row));
        let last = self.last_among(&|row| meaning(row).is_some())?;
        meaning(last.row).map(|found| found.1.clone())
    }

    /// NUL under the option `zero`, otherwise a newline.
    pub fn line_terminator(&self, zero: K) -> u8 {
        if self.has(zero) { b'\0' } else { b'\n' }
    }
}

impl<'a, K> Deref for Args<'a, K> {
    type Target = Parsed<'a>;

    fn deref(&self) -> &Parsed<'a> {
        &self.parsed
    }
}
