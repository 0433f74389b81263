//! The inner loop: instructions whose operands are all numbers in registers.
//!
//! It calls nothing and cannot fail, so the processor's registers hold its whole state. Any instruction that it
//! declines is run by the general loop, which has the same result for every type of operand.

use crate::applets::awk::bytecode::{Address, Op, Operand, Register};
use crate::applets::awk::data::{Bits, Value};
use crate::applets::awk::number;

/// Runs from `pc` on, and gives the first instruction that it cannot run. `pc` is then the address after that one.
#[inline(always)]
pub fn run<'o>(ops: &'o [Op], registers: &mut [Value], pc: &mut usize) -> &'o Op {
    loop {
        let op = &ops[*pc];
        *pc += 1;
        if Numbers(registers).execute(op, pc).is_none() {
            return op;
        }
    }
}

#[inline(always)]
pub fn jump_if(condition: bool, target: Address, pc: &mut usize) {
    if condition {
        // This keeps it a branch. After a conditional move, the next instruction would wait for the test.
        std::hint::black_box(());
        *pc = target as usize;
    }
}

struct Numbers<'r>(&'r mut [Value]);

impl Numbers<'_> {
    #[inline(always)]
    fn get(&self, operand: Operand) -> Option<f64> {
        if let Value::Number(bits) = self.0.get(operand.index())? { Some(bits.get()) } else { None }
    }

    #[inline(always)]
    fn set(&mut self, to: Register, number: f64) -> Option<()> {
        match self.0.get_mut(to as usize)? {
            Value::Number(bits) => bits.set(number),
            unset @ Value::Untyped => std::mem::forget(std::mem::replace(unset, Value::number(number))),
            _ => return None,
        }
        Some(())
    }

    /// Calls `work` with an element that has a small integer key and holds a number.
    #[inline(always)]
    fn element<T>(&self, array: Register, key: Operand, work: impl FnOnce(&mut Bits) -> T) -> Option<T> {
        let key = number::as_integer(self.get(key)?)?;
        let Value::Array(array) = self.0.get(array as usize)? else { return None };
        if let Value::Number(bits) = array.try_borrow_mut().ok()?.dense_element(key)? { Some(work(bits)) } else { None }
    }

    #[inline(always)]
    fn execute(&mut self, op: &Op, pc: &mut usize) -> Option<()> {
        match *op {
            Op::Move { to, from } => self.set(to, self.get(from)?)?,
            Op::Add { to, left, right } => self.set(to, self.get(left)? + self.get(right)?)?,
            Op::Subtract { to, left, right } => self.set(to, self.get(left)? - self.get(right)?)?,
            Op::Multiply { to, left, right } => self.set(to, self.get(left)? * self.get(right)?)?,
            Op::Divide { to, left, right } => {
                self.set(to, self.get(left)? / self.get(right).filter(|&by| by != 0.0)?)?
            }
            Op::Remainder { to, left, right } => {
                self.set(to, number::whole_remainder(self.get(left)?, self.get(right)?)?)?
            }
            Op::ToNumber { to, from } => self.set(to, self.get(from)?)?,
            Op::Truncate { to, from } => self.set(to, number::truncate(self.get(from)?))?,
            Op::Load { to, array, key } => self.set(to, self.element(array, key, |bits| bits.get())?)?,
            Op::Store { array, key, value } => {
                let number = self.get(value)?;
                self.element(array, key, |bits| bits.set(number))?;
            }
            Op::Jump { target } => *pc = target as usize,
            Op::JumpIf { value, when, target } => jump_if((self.get(value)? != 0.0) == when, target, pc),
            Op::JumpIfLess { left, right, when, target } => {
                jump_if((self.get(left)? < self.get(right)?) == when, target, pc)
            }
            Op::JumpIfAtMost { left, right, when, target } => {
                jump_if((self.get(left)? <= self.get(right)?) == when, target, pc);
            }
            Op::JumpIfEqual { left, right, when, target } => {
                jump_if((self.get(left)? == self.get(right)?) == when, target, pc);
            }
            Op::Step { counter, limit, inclusive, target } => {
                let (count, limit) = (self.get(counter.into())? + 1.0, self.get(limit)?);
                self.set(counter, count)?;
                jump_if(count < limit || (inclusive && count == limit), target, pc);
            }
            _ => return None,
        }
        Some(())
    }
}
