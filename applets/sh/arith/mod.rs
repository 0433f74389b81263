//! Shell arithmetic: 64-bit integers that wrap, with C's operators.
//!
//! bash expands an expression to text and then parses that. To parse only once, an expression is compiled with a
//! hole for each expansion. While the holes are plain numbers or inside subscripts, the result is the same;
//! otherwise the expanded text is compiled for that one evaluation.

mod compile;
mod eval;
mod holes;
mod token;

use compile::Expression;
use eval::Evaluator;
use holes::Holes;

use super::syntax::ast::{Arith, Name, Part};

/// The element of a variable that is meant.
#[derive(Clone)]
pub enum Key {
    None,
    Index(i64),
    Text(Vec<u8>),
}

impl Key {
    /// For a subscript that names no single element. It lies before the start of any array.
    pub const NO_ELEMENT: Key = Key::Index(i64::MIN);
}

/// A variable's value. Text is an expression in its own right.
pub enum Operand {
    Number(i64),
    Text(Vec<u8>),
}

impl Operand {
    #[inline]
    pub fn from_text(text: &[u8]) -> Operand {
        let number = if text.is_empty() { Some(0) } else { token::signed_decimal(text) };
        number.map_or_else(|| Operand::Text(text.to_vec()), Operand::Number)
    }
}

pub struct ArithError {
    pub message: Vec<u8>,
    pub hint: Option<String>,
}

/// What arithmetic needs from the shell.
pub trait Scope {
    type Error;

    /// An unset variable is `Number(0)`, or an error under `set -u`.
    fn get(&mut self, name: &Name, key: &Key) -> Result<Operand, Self::Error>;
    fn set(&mut self, name: &Name, key: &Key, value: i64) -> Result<(), Self::Error>;
    fn is_associative(&mut self, name: &Name) -> bool;
    /// Appends the expansion of `parts`, without splitting or globbing.
    fn expand(&mut self, parts: &[Part], out: &mut Vec<u8>) -> Result<(), Self::Error>;
    fn fail(&mut self, error: ArithError) -> Self::Error;
}

/// What an `Arith` remembers between evaluations.
pub struct Compiled {
    /// The text, with a NUL for each expansion.
    template: Vec<u8>,
    /// `None` if the template makes no sense until its holes are filled.
    expression: Option<Expression>,
}

pub fn evaluate<S: Scope>(arith: &Arith, scope: &mut S) -> Result<i64, S::Error> {
    let compiled = arith.compiled.get_or_init(|| {
        let template = holes::template(&arith.word.parts);
        Compiled { expression: Expression::compile(&template, 0).ok(), template }
    });
    let mut holes = Holes::default();
    if arith.word.constant.is_none() {
        holes.expand(&arith.word.parts, scope)?;
    }
    match &compiled.expression {
        Some(expression) if holes.are_numbers(&expression.operand_holes) => {
            Evaluator { scope, text: &compiled.template, holes: &holes, depth: expression.depth }
                .value(&expression.root)
        }
        _ => {
            let (text, holes) = holes.fill_outside_subscripts(&compiled.template);
            eval::evaluate_once(&text, &holes, 0, scope)
        }
    }
}

/// Evaluates text that has been expanded already. Only its subscripts are expanded again.
pub fn evaluate_text<S: Scope>(text: &[u8], scope: &mut S) -> Result<i64, S::Error> {
    match Operand::from_text(text) {
        Operand::Number(number) => Ok(number),
        Operand::Text(text) => eval::evaluate_once(&text, &Holes::default(), 0, scope),
    }
}
