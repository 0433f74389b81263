//! The instructions that `bc` programs compile to.

use std::rc::Rc;

use super::super::decimal::Decimal;
use crate::hash::Map;

/// A name's number. A variable, an array and a function may share one.
pub type Name = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Variable(Name),
    /// The index is on the stack, below any value.
    Element(Name),
    Scale,
    InputBase,
    OutputBase,
    Last,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    /// True if the operands are in this order, or under `false` are not.
    Compare(std::cmp::Ordering, bool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    SquareRoot,
    Length,
    Scale,
}

pub enum Instruction {
    /// Digits mean what the input base says when they are reached. The number is what they mean in base ten.
    Digits(Vec<u8>, Decimal),
    Push(u64),
    Load(Place),
    /// Leaves the value on the stack.
    Store(Place),
    Duplicate,
    Pop,
    Unary(Unary),
    Binary(Operator),
    Jump(usize),
    JumpIfZero(usize),
    /// Each argument is an array, or else a number on the stack.
    Call(Name, Vec<Option<Name>>),
    Return,
    PrintNumber,
    PrintText(Vec<u8>),
    Read,
    Random,
    Halt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Local {
    Number(Name),
    Array(Name),
    /// `*name[]`, which shares the caller's array.
    Reference(Name),
}

#[derive(Default)]
pub struct Function {
    /// `None` for code outside any function.
    pub name: Option<Name>,
    /// The parameters and then the `auto` variables.
    pub locals: Vec<Local>,
    pub parameter_count: usize,
    pub is_void: bool,
    pub code: Vec<Instruction>,
}

#[derive(Default)]
pub struct Program {
    numbers: Map<Vec<u8>, Name>,
    pub names: Vec<Vec<u8>>,
    pub functions: Vec<Option<Rc<Function>>>,
}

impl Program {
    pub fn name(&mut self, text: &[u8]) -> Name {
        if let Some(&known) = self.numbers.get(text) {
            return known;
        }
        self.numbers.insert(text.to_vec(), self.names.len());
        self.names.push(text.to_vec());
        self.functions.push(None);
        self.names.len() - 1
    }
}
