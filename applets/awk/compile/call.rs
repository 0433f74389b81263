//! Compiles calls of functions, built-in or not, and `getline`.

use std::num::NonZeroU8;

use super::assignment::Place;
use super::{Compiler, Scope, Section};
use crate::applets::awk::bytecode::{Op, Operand, Register, Source, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::tree::{Expr, ExprKind, Name, Redirection, Warning};
use crate::applets::awk::syntax::{Builtin, Parsed, SyntaxError};

/// How a built-in function takes an argument.
enum Role {
    Scalar,
    Regex,
    Array,
    ScalarOrArray,
}

fn role(builtin: Builtin, position: usize) -> Role {
    use Builtin::*;
    match (builtin, position) {
        (Sub | Gsub | Gensub, 0) | (Match, 1) | (Split | Patsplit, 2) => Role::Regex,
        (Split | Patsplit, 1 | 3) | (Match, 2) | (Asort | Asorti, 0 | 1) | (Typeof, 1) => Role::Array,
        (Length | Isarray | Typeof, 0) => Role::ScalarOrArray,
        _ => Role::Scalar,
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn call(&mut self, name: &'a Name, arguments: &'a [Expr], to: Register) -> Parsed<()> {
        let Some(&function) = self.function_numbers.get(name.text.as_str()) else {
            // As in gawk, this is an error only if the call is reached.
            let name = self.constant(Value::text(name.text.as_bytes()));
            return self.call_by_name(name, arguments, to);
        };
        let live = self.live_registers().filter(|_| self.scope.function == Some(function));
        let mut operands = self.arguments(arguments)?;
        let declared = self.code.functions[usize::from(function)].parameter_count;
        if operands.len() > declared {
            let message = format!("function `{}' called with more arguments than declared", name.text);
            self.warn(Warning { message, span: self.span, hint: None });
            operands.truncate(declared);
        }
        let arguments = self.list(&operands);
        self.emit(Op::Call { function, live, to, arguments });
        Ok(())
    }

    /// How many of the function's registers, from the first, take in all that hold something.
    fn live_registers(&self) -> Option<NonZeroU8> {
        let Scope { parameters, registers, pools, in_use, .. } = &self.scope;
        let is_taken = |register| pools.iter().zip(in_use).any(|(pool, &taken)| pool[..taken].last() == Some(register));
        let count = registers.iter().rposition(is_taken).map_or(parameters.len(), |last| last + 1);
        NonZeroU8::new(u8::try_from(count).ok()?)
    }

    pub(super) fn indirect_call(&mut self, variable: &'a Name, arguments: &'a [Expr], to: Register) -> Parsed<()> {
        let name = self.variable(&variable.text, variable.span)?;
        self.call_by_name(name.into(), arguments, to)
    }

    fn call_by_name(&mut self, name: Operand, arguments: &'a [Expr], to: Register) -> Parsed<()> {
        let mut operands = vec![name];
        operands.extend(self.arguments(arguments)?);
        let arguments = self.list(&operands);
        self.emit(Op::CallByName { to, arguments });
        Ok(())
    }

    fn arguments(&mut self, arguments: &'a [Expr]) -> Parsed<Vec<Operand>> {
        let last_effect = arguments.iter().rposition(|argument| argument.has_effects).unwrap_or(0);
        let mut operands = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let operand = self.scalar_or_array(argument, position < last_effect)?;
            // A call sets the parameters one by one, and may be a call of this very function.
            let is_overwritten = match operand.source() {
                Source::Register(register) | Source::FieldAt(register) => self
                    .scope
                    .registers
                    .iter()
                    .take(position.min(self.scope.parameters.len()))
                    .any(|&set| set == register),
                _ => false,
            };
            operands.push(if is_overwritten {
                self.preserve(operand, |to, from| Op::Share { to, from })
            } else {
                operand
            });
        }
        Ok(operands)
    }

    fn scalar_or_array(&mut self, argument: &'a Expr, later_effects: bool) -> Parsed<Operand> {
        if let ExprKind::Element(array, subscripts) = &argument.kind {
            let to = self.temporary();
            let (array, key) = self.element(array, subscripts)?;
            self.emit(Op::ShareElement { to, array, key });
            return Ok(to.into());
        }
        let operand = self.value(argument)?;
        Ok(if later_effects { self.preserve(operand, |to, from| Op::Share { to, from }) } else { operand })
    }

    pub(super) fn builtin(&mut self, function: Builtin, arguments: &'a [Expr], to: Register) -> Parsed<()> {
        match (function, arguments) {
            (Builtin::Sub | Builtin::Gsub, _) => return self.substitution(function, arguments, to),
            (Builtin::Index, [_, Expr { kind: ExprKind::Regex(_), span, .. }]) => {
                return Err(SyntaxError::new("index: regexp constant as second argument is not allowed", *span)
                    .hint("index looks for a string. Use match to look for a regex"));
            }
            (Builtin::Patsplit, _) => drop(self.variable("FPAT", self.span)?),
            _ => {}
        }
        let operands = self.builtin_arguments(function, arguments, false)?;
        let op = match (function, &operands[..]) {
            (Builtin::Int, &[from]) => Op::Truncate { to, from },
            _ => Op::Builtin { function, to, arguments: self.list(&operands) },
        };
        self.emit(op);
        Ok(())
    }

    fn builtin_arguments(
        &mut self,
        function: Builtin,
        arguments: &'a [Expr],
        more_effects: bool,
    ) -> Parsed<Vec<Operand>> {
        let last_effect = arguments.iter().rposition(|argument| argument.has_effects).unwrap_or(0);
        let mut operands = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let effects = more_effects || position < last_effect;
            operands.push(match role(function, position) {
                Role::Regex if !effects || matches!(argument.kind, ExprKind::Regex(_)) => self.regex(argument)?,
                Role::Scalar | Role::Regex => self.value_before(argument, effects)?,
                Role::Array => self.array(argument)?.into(),
                Role::ScalarOrArray => self.scalar_or_array(argument, effects)?,
            });
        }
        Ok(operands)
    }

    /// The instruction changes a register or a field itself; an element is changed in a temporary and stored.
    fn substitution(&mut self, function: Builtin, arguments: &'a [Expr], to: Register) -> Parsed<()> {
        let target = arguments.get(2);
        let mut operands = self.builtin_arguments(function, &arguments[..2], target.is_some_and(|t| t.has_effects))?;
        let place = match target {
            None => Place::Field(Operand::RECORD),
            Some(target) if target.is_place() || matches!(target.kind, ExprKind::Text(_) | ExprKind::Number(_)) => {
                self.place_of(target)?
            }
            Some(target) => {
                let message = format!("{} third parameter is not a changeable object", function.name());
                return Err(SyntaxError::new(message, target.span)
                    .hint("it changes a variable in place. To get a changed copy, use gensub"));
            }
        };
        let text = self.load(place);
        operands.push(text);
        let arguments = self.list(&operands);
        if matches!(place, Place::Field(_)) || matches!(place, Place::Variable(r) if Special::watched(r).is_none()) {
            self.emit(Op::Builtin { function, to, arguments });
            return Ok(());
        }
        let count = self.temporary();
        self.emit(Op::Builtin { function, to: count, arguments });
        self.store_if_positive(count, place, text, to);
        Ok(())
    }

    /// Stores `value` if `status` is above zero, then moves `status` to `to`.
    fn store_if_positive(&mut self, status: Register, place: Place, value: Operand, to: Register) {
        let (zero, skip) = (self.constant(Value::number(0.0)), self.label());
        self.emit(Op::JumpIfLess { left: zero, right: status.into(), when: false, target: skip.0 });
        self.store(place, value);
        self.place(skip);
        self.emit(Op::Move { to, from: status.into() });
    }

    pub(super) fn getline(
        &mut self,
        target: Option<&'a Expr>,
        source: Option<&'a Redirection>,
        to: Register,
    ) -> Parsed<()> {
        if let (None, Some(section @ (Section::BeginFile | Section::EndFile))) = (source, self.scope.section) {
            return Err(self.error(&format!("non-redirected `getline' invalid inside `{}' rule", section.name())));
        }
        let effects = target.is_some_and(|target| target.has_effects);
        let name = source.map(|source| self.value_before(&source.target, effects)).transpose()?;
        let place = match target.map(|target| self.place_of(target)).transpose()? {
            // The subscript may be `NR`, which is about to change.
            Some(Place::Element(array, key)) => {
                Some(Place::Element(array, self.preserve(key, |to, from| Op::Move { to, from })))
            }
            place => place,
        };
        let (line, status) = match place {
            None => (None, to),
            Some(Place::Variable(register)) if Special::watched(register).is_none() => (Some(register), to),
            Some(_) => (Some(self.temporary()), self.temporary()),
        };
        let operands: Vec<_> = line.map(|line| Operand::new(Source::Register(line))).into_iter().chain(name).collect();
        let (operands, redirect) = (self.list(&operands), source.map(|source| source.kind));
        self.emit(Op::Getline { status, operands, has_variable: line.is_some(), redirect });
        if let (Some(place), Some(line), true) = (place, line, status != to) {
            self.store_if_positive(status, place, line.into(), to);
        }
        Ok(())
    }
}
