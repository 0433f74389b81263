//! Compiling `bc`'s expressions, by precedence climbing.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::code::{Instruction, Name, Operator, Place, Unary};
use super::compile::Compiler;
use super::lex::Token;
use super::radix;
use crate::prelude::*;

/// What an expression is at its outermost, which decides whether a statement prints it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Value,
    Comparison,
    Assignment,
    Void,
    /// `name[]`, which only a call accepts.
    Array(Name),
}

/// From the loosest. Unlike in C, `!` binds more loosely than a comparison, and assignment more tightly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Operand,
}

/// An operator, its level, and the level of its right operand.
fn binary(symbol: &str) -> Option<(Operator, Level, Level)> {
    let compare = |order, wanted| (Operator::Compare(order, wanted), Level::Comparison, Level::Sum);
    Some(match symbol {
        "==" | "!=" => compare(Equal, symbol == "=="),
        "<" | ">=" => compare(Less, symbol == "<"),
        ">" | "<=" => compare(Greater, symbol == ">"),
        "+" => (Operator::Add, Level::Sum, Level::Product),
        "-" => (Operator::Subtract, Level::Sum, Level::Product),
        "*" => (Operator::Multiply, Level::Product, Level::Power),
        "/" => (Operator::Divide, Level::Product, Level::Power),
        "%" => (Operator::Modulo, Level::Product, Level::Power),
        "^" => (Operator::Power, Level::Power, Level::Power),
        _ => return None,
    })
}

impl Compiler<'_> {
    pub(super) fn expression(&mut self) -> Result<Outcome> {
        self.climb(Level::Or)
    }

    pub(super) fn value(&mut self) -> Result<()> {
        self.value_from(Level::Or)
    }

    fn value_from(&mut self, level: Level) -> Result<()> {
        let outcome = self.climb(level)?;
        self.check_value(outcome)
    }

    pub(super) fn check_value(&mut self, outcome: Outcome) -> Result<()> {
        match outcome {
            Outcome::Void => self.refuse("void expression used as a value"),
            Outcome::Array(_) => Err(self.unexpected()),
            Outcome::Comparison => self.extension("comparison in expression"),
            Outcome::Value | Outcome::Assignment => Ok(()),
        }
    }

    fn climb(&mut self, level: Level) -> Result<Outcome> {
        self.nested(|compiler| {
            let mut outcome = compiler.operand()?;
            while let Token::Symbol(symbol) = compiler.token {
                outcome = match (symbol, binary(symbol)) {
                    ("||", _) if level == Level::Or => compiler.logical(outcome, Level::And)?,
                    ("&&", _) if level <= Level::And => compiler.logical(outcome, Level::Comparison)?,
                    (_, Some((operator, own, right))) if own >= level => {
                        compiler.check_value(outcome)?;
                        compiler.advance()?;
                        compiler.value_from(right)?;
                        compiler.emit(Instruction::Binary(operator));
                        if own == Level::Comparison { Outcome::Comparison } else { Outcome::Value }
                    }
                    _ => break,
                };
            }
            Ok(outcome)
        })
    }

    /// The left operand is on the stack, and the operator is next.
    fn logical(&mut self, left: Outcome, right: Level) -> Result<Outcome> {
        let is_or = self.is_at("||");
        self.extension(if is_or { "|| operator" } else { "&& operator" })?;
        self.check_value(left)?;
        self.advance()?;
        if is_or {
            self.emit(Instruction::Unary(Unary::Not));
        }
        let to_short_cut = self.emit(Instruction::JumpIfZero(0));
        self.value_from(right)?;
        self.emit(Instruction::Unary(Unary::Not));
        self.emit(Instruction::Unary(Unary::Not));
        let to_end = self.emit(Instruction::Jump(0));
        self.land(to_short_cut);
        self.emit(Instruction::Push(is_or.into()));
        self.land(to_end);
        Ok(Outcome::Value)
    }

    fn operand(&mut self) -> Result<Outcome> {
        let instruction = match self.token {
            Token::Number => {
                let digits = self.lexer.text.clone();
                self.advance()?;
                let in_base_ten = radix::read(&digits, 10);
                Instruction::Digits(digits, in_base_ten)
            }
            Token::Symbol("(") => return self.parenthesised().map(|()| Outcome::Value),
            Token::Symbol("-") => self
                .advance()
                .and_then(|()| self.value_from(Level::Operand))
                .map(|()| Instruction::Unary(Unary::Negate))?,
            Token::Symbol("!") => {
                self.extension("! operator")?;
                self.advance()?;
                self.value_from(Level::Comparison).map(|()| Instruction::Unary(Unary::Not))?
            }
            Token::Symbol(name @ ("sqrt" | "length")) => {
                self.advance()?;
                self.parenthesised()?;
                Instruction::Unary(if name == "sqrt" { Unary::SquareRoot } else { Unary::Length })
            }
            Token::Symbol(name @ ("read" | "random")) => {
                self.extension(&format!("{name} function"))?;
                [name, "(", ")"].into_iter().try_for_each(|symbol| self.expect(symbol))?;
                if name == "read" { Instruction::Read } else { Instruction::Random }
            }
            Token::Symbol(step @ ("++" | "--")) => return self.advance().and_then(|()| self.named(Some(step))),
            _ => return self.named(None),
        };
        self.emit(instruction);
        Ok(Outcome::Value)
    }

    fn parenthesised(&mut self) -> Result<()> {
        self.expect("(")?;
        self.value()?;
        self.expect(")")
    }

    /// What starts with a name, after any `++` or `--`.
    fn named(&mut self, step: Option<&str>) -> Result<Outcome> {
        let place = match self.token {
            Token::Symbol("scale") => self.advance().map(|()| Place::Scale)?,
            Token::Symbol("ibase") => self.advance().map(|()| Place::InputBase)?,
            Token::Symbol("obase") => self.advance().map(|()| Place::OutputBase)?,
            Token::Symbol("last" | ".") => {
                self.extension("Last variable").and_then(|()| self.advance()).map(|()| Place::Last)?
            }
            _ => Place::Variable(self.name()?),
        };
        let place = match (place, self.token, step) {
            (Place::Variable(name), Token::Symbol("("), None) => return self.call(name),
            (Place::Scale, Token::Symbol("("), None) => {
                self.parenthesised()?;
                self.emit(Instruction::Unary(Unary::Scale));
                return Ok(Outcome::Value);
            }
            (Place::Variable(name), Token::Symbol("["), _) => {
                self.advance()?;
                if step.is_none() && self.take("]")? {
                    return Ok(Outcome::Array(name));
                }
                self.value()?;
                self.expect("]").map(|()| Place::Element(name))?
            }
            _ => place,
        };
        self.access(place, step)
    }

    fn access(&mut self, place: Place, step: Option<&str>) -> Result<Outcome> {
        let by_one = |step| if step == "++" { Operator::Add } else { Operator::Subtract };
        match (step, self.token) {
            (Some(step), _) => self.step(place, by_one(step)),
            (None, Token::Symbol(step @ ("++" | "--"))) => {
                self.advance()?;
                // Adding is exact, so undoing it gives the old value.
                self.step(place, by_one(step));
                self.emit(Instruction::Push(1));
                self.emit(Instruction::Binary(by_one(if step == "++" { "--" } else { "++" })));
            }
            (None, Token::Symbol(symbol @ ("=" | "+=" | "-=" | "*=" | "/=" | "%=" | "^="))) => {
                let operator = binary(&symbol[..symbol.len() - 1]).map(|found| found.0);
                operator.inspect(|_| self.load_for_update(place));
                self.advance()?;
                self.value_from(Level::Sum)?;
                operator.map(|operator| self.emit(Instruction::Binary(operator)));
                self.emit(Instruction::Store(place));
                return Ok(Outcome::Assignment);
            }
            _ => _ = self.emit(Instruction::Load(place)),
        }
        Ok(Outcome::Value)
    }

    fn load_for_update(&mut self, place: Place) {
        if let Place::Element(_) = place {
            self.emit(Instruction::Duplicate);
        }
        self.emit(Instruction::Load(place));
    }

    fn step(&mut self, place: Place, operator: Operator) {
        self.load_for_update(place);
        self.emit(Instruction::Push(1));
        self.emit(Instruction::Binary(operator));
        self.emit(Instruction::Store(place));
    }

    fn call(&mut self, name: Name) -> Result<Outcome> {
        let mut arguments = Vec::new();
        self.expect("(")?;
        while !self.take(")")? {
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(match self.expression()? {
                Outcome::Array(name) => Some(name),
                outcome => self.check_value(outcome).map(|()| None)?,
            });
        }
        self.emit(Instruction::Call(name, arguments));
        Ok(if self.is_void(name) { Outcome::Void } else { Outcome::Value })
    }
}
