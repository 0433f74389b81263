//! The stack machine that runs `bc`'s code. Calls use no native stack.

use std::cell::RefCell;
use std::rc::Rc;

use super::super::decimal::Decimal;
use super::code::{Function, Instruction, Local, Name, Operator, Place, Program, Unary};
use super::radix;
use crate::error::Kind;
use crate::hash::Map;
use crate::prelude::*;

pub const LARGEST_BASE: i64 = i32::MAX as i64;
pub const LARGEST_INDEX: i64 = (1 << 24) - 1;
/// The limit on `scale`, and on the size of a power.
pub const MOST_DIGITS: i64 = 10_000_000;
const DEEPEST_CALL: usize = 200_000;

type Array = Rc<RefCell<Map<usize, Decimal>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Halt,
}

/// What a local variable hides for the length of a call.
enum Hidden {
    Number(Name, Decimal),
    Array(Name, Array),
}

struct Frame {
    function: Rc<Function>,
    next: usize,
    hidden: Vec<Hidden>,
    /// A function's constants are in the base that was set when it was called.
    input_base: u32,
}

pub struct Machine {
    pub program: Program,
    pub stdin: Input,
    variables: Vec<Decimal>,
    arrays: Vec<Array>,
    stack: Vec<Decimal>,
    frames: Vec<Frame>,
    scale: usize,
    input_base: u32,
    output_base: u32,
    last: Decimal,
    line_length: u64,
    column: u64,
}

impl Machine {
    pub fn new(stdin: Input, line_length: u64) -> Machine {
        Machine {
            program: Program::default(),
            stdin,
            variables: Vec::new(),
            arrays: Vec::new(),
            stack: Vec::new(),
            frames: Vec::new(),
            scale: 0,
            input_base: 10,
            output_base: 10,
            last: Decimal::default(),
            line_length,
            column: 0,
        }
    }

    pub fn run(&mut self, cx: &mut Context, code: Function) -> Result<Flow> {
        self.variables.resize_with(self.program.names.len(), Decimal::default);
        self.arrays.resize_with(self.program.names.len(), Array::default);
        self.enter(Rc::new(code), Vec::new());
        let outcome = self.execute(cx).map_err(|error| self.located("error", error));
        while !self.frames.is_empty() {
            self.leave();
        }
        self.stack.clear();
        outcome
    }

    fn located(&self, severity: &str, error: Error) -> Error {
        let name = self.frames.last().and_then(|frame| frame.function.name);
        let name = visible(name.map_or(b"(main)", |name| &self.program.names[name]));
        if error.details().kind == Kind::General {
            error.within(format_args!("Runtime {severity} (func={name})"))
        } else {
            error
        }
    }

    fn execute(&mut self, cx: &mut Context) -> Result<Flow> {
        while let Some(frame) = self.frames.last_mut() {
            let (function, next, input_base) = (frame.function.clone(), frame.next, frame.input_base);
            frame.next += 1;
            match &function.code[next] {
                Instruction::Jump(target) => frame.next = *target,
                Instruction::JumpIfZero(target) if self.stack.pop().is_some_and(|top| top.is_zero()) => {
                    frame.next = *target
                }
                Instruction::JumpIfZero(_) => {}
                Instruction::Call(name, arguments) => self.call(*name, arguments)?,
                Instruction::Return => self.leave(),
                Instruction::Halt => return Ok(Flow::Halt),
                Instruction::Pop => _ = self.pop(),
                Instruction::PrintText(text) => self.print(cx, text)?,
                Instruction::PrintNumber => {
                    self.last = self.pop();
                    self.print(cx, &radix::write(&self.last, self.output_base))?;
                }
                Instruction::Binary(operator) if self.calculate_small(*operator) => {}
                instruction => {
                    let base = if function.name.is_some() { input_base } else { self.input_base };
                    let result = self.calculate(cx, instruction, base)?;
                    self.stack.push(result);
                }
            }
        }
        Ok(Flow::Continue)
    }

    /// Does the arithmetic of counters and the like in place. False if the numbers are too long, or not whole.
    fn calculate_small(&mut self, operator: Operator) -> bool {
        let [.., left, right] = &mut self.stack[..] else { return false };
        let result = left.small().zip(right.small()).and_then(|(left, right)| match operator {
            Operator::Add => Some(left + right),
            Operator::Subtract => Some(left - right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide if self.scale == 0 => left.checked_div(right),
            Operator::Modulo if self.scale == 0 => left.checked_rem(right),
            Operator::Compare(order, wanted) => Some(((left.cmp(&right) == order) == wanted).into()),
            _ => None,
        });
        let Some(result) = result else { return false };
        left.set(result);
        self.stack.pop();
        true
    }

    fn pop(&mut self) -> Decimal {
        self.stack.pop().unwrap_or_default()
    }

    fn calculate(&mut self, cx: &mut Context, instruction: &Instruction, base: u32) -> Result<Decimal> {
        Ok(match *instruction {
            Instruction::Digits(_, ref number) if base == 10 => number.clone(),
            Instruction::Digits(ref digits, _) => radix::read(digits, base),
            Instruction::Push(number) => number.into(),
            Instruction::Load(place) => self.load(place)?,
            Instruction::Store(place) => self.store(cx, place)?,
            Instruction::Unary(operator) => self.unary(operator)?,
            Instruction::Binary(operator) => self.binary(cx, operator)?,
            Instruction::Read => self.read(cx)?,
            Instruction::Random => {
                let mut bytes = [0; 4];
                crate::sys::fill_random(&mut bytes);
                u64::from(u32::from_ne_bytes(bytes) >> 1).into()
            }
            _ => self.stack.last().cloned().unwrap_or_default(),
        })
    }

    fn index(&mut self, array: Name) -> Result<usize> {
        match self.pop().to_i64() {
            index @ 0..=LARGEST_INDEX => Ok(index as usize),
            _ => fail!("Array {} subscript out of bounds.", visible(&self.program.names[array])),
        }
    }

    fn load(&mut self, place: Place) -> Result<Decimal> {
        Ok(match place {
            Place::Variable(name) => self.variables[name].clone(),
            Place::Element(name) => {
                self.index(name).map(|index| self.arrays[name].borrow().get(&index).cloned())?.unwrap_or_default()
            }
            Place::Scale => (self.scale as u64).into(),
            Place::InputBase => u64::from(self.input_base).into(),
            Place::OutputBase => u64::from(self.output_base).into(),
            Place::Last => self.last.clone(),
        })
    }

    fn store(&mut self, cx: &mut Context, place: Place) -> Result<Decimal> {
        let number = self.pop();
        let mut setting = |name: &str, least: i64, most: i64| {
            let (wanted, allowed) = (number.to_i64(), number.to_i64().clamp(least, most));
            if wanted != allowed {
                let size = if wanted < least { "small" } else { "large" };
                cx.warn(self.located("warning", error!("{name} too {size}, set to {allowed}")));
            }
            allowed as u32
        };
        match place {
            Place::Variable(name) => self.variables[name] = number.clone(),
            Place::Element(name) => {
                _ = self.index(name).map(|index| self.arrays[name].borrow_mut().insert(index, number.clone()))?
            }
            Place::Scale => self.scale = setting("scale", 0, MOST_DIGITS) as usize,
            Place::InputBase => self.input_base = setting("ibase", 2, 36),
            Place::OutputBase => self.output_base = setting("obase", 2, LARGEST_BASE),
            Place::Last => self.last = number.clone(),
        }
        Ok(number)
    }

    fn unary(&mut self, operator: Unary) -> Result<Decimal> {
        let number = self.pop();
        Ok(match operator {
            Unary::Negate => number.negated(),
            Unary::Not => u64::from(number.is_zero()).into(),
            Unary::Length => (number.length() as u64).into(),
            Unary::Scale => (number.scale() as u64).into(),
            Unary::SquareRoot if number.is_negative() => fail!("Square root of a negative number"),
            Unary::SquareRoot if number.is_zero() || number.compare(&1.into()).is_eq() => number.with_scale(0),
            Unary::SquareRoot => number.square_root(self.scale.max(number.scale())),
        })
    }

    fn binary(&mut self, cx: &mut Context, operator: Operator) -> Result<Decimal> {
        let (right, left) = (self.pop(), self.pop());
        Ok(match operator {
            Operator::Add => left.plus(right),
            Operator::Subtract => left.plus(right.negated()),
            Operator::Multiply => at_most(left.times(&right), self.scale.max(left.scale()).max(right.scale())),
            Operator::Divide => left.divided(&right, self.scale).ok_or_else(|| error!("Divide by zero"))?,
            Operator::Modulo => left.remainder(&right, self.scale).ok_or_else(|| error!("Modulo by zero"))?,
            Operator::Compare(order, wanted) => u64::from((left.compare(&right) == order) == wanted).into(),
            Operator::Power => {
                if right.scale() > 0 {
                    let warning = error!("non-zero scale in exponent")
                        .hint("for a power with a fraction, use bc -l and e(y*l(x))");
                    cx.warn(self.located("warning", warning));
                }
                self.power(&left, right.to_i64())?
            }
        })
    }

    fn power(&self, base: &Decimal, exponent: i64) -> Result<Decimal> {
        let stays_small = base.scale() == 0 && base.to_i64().abs() < 2;
        if exponent.abs() == i64::MAX || (!stays_small && exponent.abs() > MOST_DIGITS / base.length() as i64) {
            fail!("exponent too large in raise");
        }
        let power = base.power(exponent.unsigned_abs());
        if exponent >= 0 {
            return Ok(at_most(power, self.scale.max(base.scale())));
        }
        Decimal::from(1).divided(&power, self.scale).ok_or_else(|| error!("Divide by zero"))
    }

    fn call(&mut self, name: Name, arguments: &[Option<Name>]) -> Result<()> {
        let function = self.program.functions[name].clone().ok_or_else(|| undefined(&self.program.names[name]))?;
        if arguments.len() != function.parameter_count {
            fail!("Parameter number mismatch");
        }
        if self.frames.len() > DEEPEST_CALL {
            fail!("calls are nested more than {DEEPEST_CALL} deep");
        }
        let mut locals = Vec::with_capacity(function.locals.len());
        for (index, &local) in function.locals.iter().enumerate().rev() {
            locals.push(match (local, arguments.get(index)) {
                (Local::Number(name), None) => Hidden::Number(name, Decimal::default()),
                (Local::Number(name), Some(None)) => Hidden::Number(name, self.pop()),
                (Local::Array(name) | Local::Reference(name), None) => Hidden::Array(name, Array::default()),
                (Local::Array(name), Some(&Some(given))) => {
                    Hidden::Array(name, Rc::new(RefCell::clone(&self.arrays[given])))
                }
                (Local::Reference(name), Some(&Some(given))) => Hidden::Array(name, self.arrays[given].clone()),
                _ => fail!("Parameter type mismatch"),
            });
        }
        self.enter(function, locals);
        Ok(())
    }

    fn enter(&mut self, function: Rc<Function>, mut hidden: Vec<Hidden>) {
        hidden.iter_mut().for_each(|local| self.exchange(local));
        self.frames.push(Frame { function, next: 0, hidden, input_base: self.input_base });
    }

    fn leave(&mut self) {
        if let Some(mut frame) = self.frames.pop() {
            frame.hidden.iter_mut().rev().for_each(|local| self.exchange(local));
        }
    }

    fn exchange(&mut self, local: &mut Hidden) {
        match local {
            Hidden::Number(name, number) => std::mem::swap(&mut self.variables[*name], number),
            Hidden::Array(name, array) => std::mem::swap(&mut self.arrays[*name], array),
        }
    }

    /// The next number on standard input.
    fn read(&mut self, cx: &mut Context) -> Result<Decimal> {
        cx.out.flush()?;
        let mut text = Vec::new();
        while let &mut [byte] = self.stdin.take(1)? {
            match byte {
                b'\\' => _ = self.stdin.take(1)?,
                b'-' if text.is_empty() => text.push(byte),
                b'.' if !text.contains(&b'.') => text.push(byte),
                _ if byte.is_ascii_alphanumeric() => text.push(byte.to_ascii_uppercase()),
                _ if !text.is_empty() => break,
                _ => {}
            }
        }
        match &text[..] {
            [] => fail!("read() found the end of the input"),
            [b'-', digits @ ..] => Ok(radix::read(digits, self.input_base).negated()),
            digits => Ok(radix::read(digits, self.input_base)),
        }
    }

    /// Breaks long lines with a backslash.
    fn print(&mut self, cx: &mut Context, text: &[u8]) -> Result<()> {
        cx.out.append(|out| {
            for &byte in text {
                self.column = if byte == b'\n' { 0 } else { self.column + 1 };
                if self.line_length > 0 && self.column + 1 == self.line_length {
                    out.extend_from_slice(b"\\\n");
                    self.column = 1;
                }
                out.push(byte);
            }
        })
    }
}

fn at_most(number: Decimal, scale: usize) -> Decimal {
    if number.scale() > scale { number.with_scale(scale) } else { number }
}

fn undefined(name: &[u8]) -> Error {
    let error = error!("Function {} not defined.", visible(name));
    match name {
        b"s" | b"c" | b"a" | b"l" | b"e" | b"j" => error.hint("it is in the maths library: run bc -l"),
        b"sin" | b"cos" | b"atan" | b"log" | b"ln" | b"exp" => {
            error.hint("under bc -l, sin, cos, atan, log and exp are s, c, a, l and e")
        }
        _ => error,
    }
}
