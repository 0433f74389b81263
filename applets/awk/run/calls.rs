//! Calls of the program's own functions. They live on the heap, so deep recursion cannot overflow the stack.

use std::num::NonZeroU8;

use super::Machine;
use crate::applets::awk::bytecode::{HALT, Operand, Register};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::Builtin;
use crate::hint;
use crate::prelude::*;

const MAX_DEPTH: usize = 500_000;
/// The most values that unfinished calls may hold between them.
const MAX_SAVED: usize = 4_000_000;
/// How deeply a sort's comparison function may itself start sorts.
const MAX_CALLBACK_DEPTH: usize = 100;

pub struct Stack<'a> {
    frames: Vec<Frame<'a>>,
    /// What was in each function's registers when it was called.
    saved: Vec<Value>,
    /// For each function, how many calls of it are unfinished.
    running: Vec<u32>,
    pub callbacks: usize,
}

struct Frame<'a> {
    /// The registers that were saved.
    saved: &'a [Register],
    return_to: u32,
    result: Register,
    loops: u32,
    function: u32,
}

/// Everything about a call but its arguments.
#[derive(Clone, Copy)]
pub struct Call {
    pub function: u16,
    pub live: Option<NonZeroU8>,
    pub result: Register,
    pub return_to: usize,
}

impl Stack<'_> {
    pub fn new(functions: usize) -> Self {
        Self { frames: Vec::new(), saved: Vec::new(), running: vec![0; functions], callbacks: 0 }
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.frames.len()
    }
}

impl<'a> Machine<'a, '_> {
    /// Gives the address of the function.
    #[inline(always)]
    pub(super) fn call(&mut self, call: Call, arguments: &[Operand]) -> Result<usize> {
        let (function, calls) = (&self.code.functions[usize::from(call.function)], &mut self.calls);
        if calls.frames.len() >= MAX_DEPTH || calls.saved.len() >= MAX_SAVED {
            return Err(too_deep(function.name));
        }
        let running = &mut calls.running[usize::from(call.function)];
        let saved = match call.live {
            Some(live) => &function.registers[..live.get().into()],
            None if *running == 0 => &function.registers[..function.parameter_count],
            None => &function.registers[..],
        };
        *running += 1;
        let (return_to, loops) = (call.return_to as u32, self.loops.len() as u32);
        calls.frames.push(Frame { saved, return_to, result: call.result, loops, function: call.function.into() });
        let (passed, unset) = saved.split_at(arguments.len());
        for (&register, &argument) in passed.iter().zip(arguments) {
            let argument = self.values.share(argument)?;
            calls.saved.push(std::mem::replace(&mut self.values.registers[register as usize], argument));
        }
        for &register in unset {
            calls.saved.push(std::mem::take(&mut self.values.registers[register as usize]));
        }
        Ok(function.entry as usize)
    }

    #[inline(never)]
    fn call_out_of_line(&mut self, function: u16, result: Register, arguments: &[Operand], pc: usize) -> Result<usize> {
        self.call(Call { function, live: None, result, return_to: pc }, arguments)
    }

    /// Ends the innermost call.
    #[inline(always)]
    fn leave(&mut self) -> Option<Frame<'a>> {
        let (frame, registers) = (self.calls.frames.pop()?, &mut self.values.registers[..]);
        for &register in frame.saved.iter().rev() {
            registers[register as usize].set(self.calls.saved.pop()?);
        }
        self.calls.running[frame.function as usize] -= 1;
        if self.loops.len() > frame.loops as usize {
            self.loops.truncate(frame.loops as usize);
        }
        Some(frame)
    }

    /// Gives the address to go on from.
    #[inline(always)]
    pub(super) fn return_value(&mut self, from: Operand) -> Result<usize> {
        let value = match self.values.number_in(from) {
            Some(number) => Value::number(number),
            None => self.values.value(from)?,
        };
        let Some(frame) = self.leave() else { return Ok(HALT) };
        self.values.slot(frame.result)?.set(value);
        Ok(frame.return_to as usize)
    }

    /// Abandons calls and loops, as `next` and `exit` do, until only so many are left.
    #[inline(never)]
    pub(super) fn unwind(&mut self, calls: usize, loops: usize) {
        while self.calls.depth() > calls {
            self.leave();
        }
        self.loops.truncate(loops);
    }

    pub(super) fn function_named(&self, name: &[u8]) -> Option<u16> {
        self.code.functions.iter().position(|function| function.name.as_bytes() == name).map(|number| number as u16)
    }

    pub(super) fn call_by_name(&mut self, to: Register, operands: &[Operand], pc: usize) -> Result<usize> {
        let (name, arguments) = (self.values.owned_text(operands[0])?, &operands[1..]);
        let name = name.strip_prefix(b"awk::").unwrap_or(&name);
        if let Some(number) = self.function_named(name) {
            let declared = self.code.functions[usize::from(number)].parameter_count;
            return self.call_out_of_line(number, to, &arguments[..arguments.len().min(declared)], pc);
        }
        match Builtin::named(name) {
            Some(builtin) if builtin.accepts(arguments.len()) => self.builtin(builtin, to, arguments).map(|()| pc),
            Some(builtin) => fail!("{} is invalid as number of arguments for {}", arguments.len(), builtin.name()),
            None => Err(self.undefined(name)),
        }
    }

    #[cold]
    fn undefined(&self, name: &[u8]) -> Error {
        let error = error!("function `{}' not defined", visible(name));
        match hint::nearest(name, &mut self.code.functions.iter().map(|function| function.name).chain(Builtin::names()))
        {
            Some(meant) => error.hint(format_args!("did you mean {meant}?")),
            None => {
                error.hint("a name with ( right after it is a call. To join a variable to (...), put a space between")
            }
        }
    }

    /// Calls a function from Rust, and gives its result as a number.
    pub(super) fn call_back(&mut self, number: u16, arguments: [Value; 4]) -> Result<f64> {
        let function = &self.code.functions[usize::from(number)];
        if self.calls.callbacks >= MAX_CALLBACK_DEPTH {
            fail!("sorts are nested too deeply in `{}' (the limit is {MAX_CALLBACK_DEPTH})", function.name);
        }
        let result = self.values.spare_register();
        let entry = self.call_out_of_line(number, result, &[], HALT)?;
        for (&register, argument) in function.registers[..function.parameter_count].iter().zip(arguments) {
            self.values.registers[register as usize].set(argument);
        }
        self.calls.callbacks += 1;
        let outcome = self.run(entry);
        self.calls.callbacks -= 1;
        outcome.and_then(|()| self.values.number(result.into()))
    }
}

#[cold]
fn too_deep(name: &str) -> Error {
    error!("function `{name}' is nested too deeply (the limit is {MAX_DEPTH} calls, holding {MAX_SAVED} values)")
        .hint("the recursion may never end. A variable is global unless it is listed as a parameter")
}
