//! The general instruction loop, for operands of any type.

use std::cmp::Ordering;

use super::calls::Call;
use super::{Machine, numeric};
use crate::applets::awk::bytecode::{Address, List, Op, Operand, Register, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::number;
use crate::applets::awk::syntax::tree::Arithmetic;
use crate::prelude::*;

impl Machine<'_, '_> {
    /// Runs from `pc` to a `Halt`.
    #[inline(never)]
    pub(super) fn run(&mut self, mut pc: usize) -> Result<()> {
        self.execute(&mut pc).map_err(|error| self.fatal(error, pc))
    }

    /// Inlined into [`Self::run`], so that `pc` stays in a register and is still known after an error.
    #[inline(always)]
    fn execute(&mut self, pc: &mut usize) -> Result<()> {
        let ops = &self.code.ops[..];
        loop {
            let op = numeric::run(ops, &mut self.values.registers, pc);
            let mut jump_if = |condition: bool, target: Address| numeric::jump_if(condition, target, pc);
            match *op {
                Op::Move { to, from } => self.values.assign(to, from)?,
                Op::Add { to, left, right } => self.binary(to, left, right, Arithmetic::Add)?,
                Op::Subtract { to, left, right } => self.binary(to, left, right, Arithmetic::Subtract)?,
                Op::Multiply { to, left, right } => self.binary(to, left, right, Arithmetic::Multiply)?,
                Op::Divide { to, left, right } => self.binary(to, left, right, Arithmetic::Divide)?,
                Op::Remainder { to, left, right } => self.binary(to, left, right, Arithmetic::Remainder)?,
                Op::Power { to, left, right } => self.binary(to, left, right, Arithmetic::Power)?,
                Op::Negate { to, from } => self.unary(to, from, |a| -a)?,
                Op::ToNumber { to, from } => self.unary(to, from, |a| a)?,
                Op::Truncate { to, from } => self.unary(to, from, number::truncate)?,
                Op::Concat { to, parts } => self.concat(to, parts)?,
                Op::Append { to, parts } => self.append(to, parts)?,

                Op::Jump { target } => *pc = target as usize,
                Op::JumpIf { value, when, target } => jump_if(self.values.is_true(value)? == when, target),
                Op::JumpIfLess { left, right, when, target } => jump_if(self.is_less(left, right)? == when, target),
                Op::JumpIfAtMost { left, right, when, target } => {
                    jump_if(self.is_at_most(left, right)? == when, target)
                }
                Op::JumpIfEqual { left, right, when, target } => jump_if(self.is_equal(left, right)? == when, target),
                Op::JumpIfMatch { text, regex, when, target } => jump_if(self.matches(text, regex)? == when, target),
                Op::JumpIfIn { array, key, when, target } => jump_if(self.values.contains(array, key)? == when, target),
                Op::Step { counter, limit, inclusive, target } => {
                    jump_if(self.step(counter, limit, inclusive)?, target)
                }

                Op::Load { to, array, key } => self.values.load(to, array, key)?,
                Op::Store { array, key, value } => self.values.store(array, key, value)?,
                Op::AddToElement { array, key, amount } => {
                    let amount = self.values.number(amount)?;
                    self.values.add_to_element(array, key, amount)?;
                }
                Op::CountElement { to, array, key } => {
                    let before = self.values.add_to_element(array, key, 1.0)?;
                    self.values.set_number(to, before)?;
                }
                Op::ShareElement { to, array, key } => self.values.share_element(to, array, key)?,
                Op::Subarray { to, array, key } => self.values.subarray(to, array, key)?,
                Op::AppendToElement { array, key, tail } => self.values.append_to_element(array, key, tail)?,
                Op::Delete { array, key } => self.values.delete(array, key)?,
                Op::NextKey { to, target } => jump_if(self.next_key(to)?, target),

                Op::CountFields => {
                    let count = self.values.record.count()?;
                    self.values.set_count(Special::Nf.register(), count)?;
                }
                Op::SetField { field, value } => self.values.assign_field(field, value)?,
                Op::Print { arguments, redirect } => self.print(arguments, redirect)?,
                Op::Printf { arguments, redirect } => self.printf(arguments, redirect)?,
                Op::Builtin { function, to, arguments } => {
                    self.pc = *pc;
                    self.builtin(function, to, self.code.list(arguments))?;
                }
                Op::Call { function, live, to, arguments } => {
                    *pc = self.call(Call { function, live, result: to, return_to: *pc }, self.code.list(arguments))?;
                }
                Op::Return { value } => *pc = self.return_value(value)?,
                Op::NextRecord { target } => jump_if(self.next_record()?, target),
                Op::Next => *pc = self.skip_record("next")?,
                Op::Halt => return Ok(()),
                _ => *pc = self.execute_rare(op, *pc)?,
            }
        }
    }

    /// Gives the address to go on from.
    #[inline(never)]
    fn execute_rare(&mut self, op: &Op, pc: usize) -> Result<usize> {
        self.pc = pc;
        match *op {
            Op::Share { to, from } => self.values.registers[to as usize] = self.values.share(from)?,
            Op::Clear { array } => self.values.array(array)?.borrow_mut().clear(),
            Op::BeginKeys { array } => self.begin_keys(array)?,
            Op::EndKeys => drop(self.loops.pop()),
            Op::Assigned(special) => self.assigned(special)?,
            Op::ListVariables => self.list_variables()?,
            Op::AdoptSymbol { key } => self.adopt_symbol(key)?,
            Op::Getline { status, operands, has_variable, redirect } => {
                let outcome = self.getline(self.code.list(operands), has_variable, redirect)?;
                self.values.set_number(status, outcome)?;
            }
            Op::CallByName { to, arguments } => return self.call_by_name(to, self.code.list(arguments), pc),
            Op::NextFile => return self.skip_file(),
            Op::Exit { status } => {
                if let Some(status) = status {
                    self.status = Status(self.values.number(status)? as i64 as u8);
                }
                self.is_exiting = true;
                return Err(Error::quiet(self.status));
            }
            _ => unreachable!("the main loop runs every other instruction"),
        }
        Ok(pc)
    }

    #[inline(always)]
    fn unary(&mut self, to: Register, from: Operand, apply: impl Fn(f64) -> f64) -> Result<()> {
        let number = self.values.number(from)?;
        self.values.set_number(to, apply(number))
    }

    #[inline(never)]
    fn binary(&mut self, to: Register, left: Operand, right: Operand, operator: Arithmetic) -> Result<()> {
        let (left, right) = (self.values.number(left)?, self.values.number(right)?);
        let result = match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide if right == 0.0 => return Err(division_by_zero("")),
            Arithmetic::Divide => left / right,
            Arithmetic::Remainder if right == 0.0 => return Err(division_by_zero(" in `%'")),
            Arithmetic::Remainder => number::whole_remainder(left, right).unwrap_or_else(|| left % right),
            Arithmetic::Power => number::power(left, right),
        };
        self.values.set_number(to, result)
    }

    #[inline(always)]
    fn is_less(&mut self, left: Operand, right: Operand) -> Result<bool> {
        Ok(self.values.compare(left, right)? == Some(Ordering::Less))
    }

    #[inline(always)]
    fn is_at_most(&mut self, left: Operand, right: Operand) -> Result<bool> {
        Ok(matches!(self.values.compare(left, right)?, Some(Ordering::Less | Ordering::Equal)))
    }

    #[inline(always)]
    fn is_equal(&mut self, left: Operand, right: Operand) -> Result<bool> {
        let is_equal = self.values.are_equal(left, right)?;
        if !is_equal && self.suspicion.is_raised() {
            self.review_comparison(left, right)?;
        }
        Ok(is_equal)
    }

    #[inline(always)]
    fn step(&mut self, counter: Register, limit: Operand, inclusive: bool) -> Result<bool> {
        self.unary(counter, counter.into(), |count| count + 1.0)?;
        if inclusive { self.is_at_most(counter.into(), limit) } else { self.is_less(counter.into(), limit) }
    }

    #[inline(always)]
    fn join(&mut self, parts: List) -> Result<()> {
        self.scratch.clear();
        for &part in self.code.list(parts) {
            self.values.push_text(part, &mut self.scratch)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn concat(&mut self, to: Register, parts: List) -> Result<()> {
        self.join(parts)?;
        self.values.set_text(to, &self.scratch)
    }

    #[inline(never)]
    fn append(&mut self, to: Register, parts: List) -> Result<()> {
        let head = self.code.list(parts)[0].index();
        self.join(List { start: parts.start + 1, ..parts })?;
        self.values.scalar(head)?;
        let head = std::mem::take(&mut self.values.registers[head]);
        // The variable lets go of the string first, so that it has one owner.
        self.values.slot(to)?.set(Value::Untyped);
        let mut string = if let Value::Text(string) = head { string } else { self.values.to_str(&head) };
        string.append(&self.scratch);
        self.values.registers[to as usize].set(Value::Text(string));
        Ok(())
    }
}

#[cold]
fn division_by_zero(operation: &str) -> Error {
    error!("division by zero attempted{operation}").hint("an unset variable, an empty field and most text count as 0")
}
