//! Calls of the program's own functions. They live on the heap, so deep recursion cannot overflow the stack.

use super::Machine;
use crate::applets::awk::bytecode::{HALT, Operand, Register};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::Builtin;
use crate::hint;
use crate::prelude::*;

const MAX_DEPTH: usize = 1_000_000;
/// The most values that unfinished calls may hold between them.
const MAX_SAVED: usize = 4_000_000;
/// How deeply a sort's comparison function may itself start sorts.
const MAX_CALLBACK_DEPTH: usize = 100;

pub struct Stack {
    frames: Vec<Frame>,
    /// What was in each function's registers when it was called.
    saved: Vec<Value>,
    /// For each function, whether a call of it is unfinished.
    is_running: Vec<bool>,
    pub callbacks: usize,
}

struct Frame {
    return_to: u32,
    result: Register,
    loops: u32,
    function: u16,
    was_running: bool,
}

impl Stack {
    pub fn new(functions: usize) -> Self {
        Self { frames: Vec::new(), saved: Vec::new(), is_running: vec![false; functions], callbacks: 0 }
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.frames.len()
    }
}

impl Machine<'_, '_> {
    /// Gives the address of the function.
    #[inline(never)]
    pub(super) fn call(&mut self, function: u16, to: Register, arguments: &[Operand], pc: usize) -> Result<usize> {
        let base = self.calls.saved.len();
        for &argument in arguments {
            let value = self.values.share(argument)?;
            self.calls.saved.push(value);
        }
        self.enter(function, base, to, pc)
    }

    /// Starts a function whose arguments are in `saved` from `base` on, by swapping them with its registers.
    #[inline(always)]
    fn enter(&mut self, number: u16, base: usize, result: Register, return_to: usize) -> Result<usize> {
        let (function, calls) = (&self.code.functions[usize::from(number)], &mut self.calls);
        if calls.frames.len() >= MAX_DEPTH || base >= MAX_SAVED {
            return Err(too_deep(function.name));
        }
        let was_running = std::mem::replace(&mut calls.is_running[usize::from(number)], true);
        for (position, &register) in function.saved_registers(was_running).iter().enumerate() {
            let register = &mut self.values.registers[register as usize];
            match calls.saved.get_mut(base + position) {
                Some(argument) => std::mem::swap(register, argument),
                None => calls.saved.push(std::mem::take(register)),
            }
        }
        let loops = self.loops.len() as u32;
        calls.frames.push(Frame { return_to: return_to as u32, result, loops, function: number, was_running });
        Ok(function.entry as usize)
    }

    /// Ends the innermost call.
    #[inline(always)]
    fn leave(&mut self) -> Option<Frame> {
        let frame = self.calls.frames.pop()?;
        let function = &self.code.functions[usize::from(frame.function)];
        for &register in function.saved_registers(frame.was_running).iter().rev() {
            self.values.registers[register as usize].set(self.calls.saved.pop()?);
        }
        self.calls.is_running[usize::from(frame.function)] = frame.was_running;
        if self.loops.len() > frame.loops as usize {
            self.loops.truncate(frame.loops as usize);
        }
        Some(frame)
    }

    /// Gives the address to go on from.
    #[inline(never)]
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
            return self.call(number, to, &arguments[..arguments.len().min(declared)], pc);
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
        let (base, result) = (self.calls.saved.len(), self.values.spare_register());
        self.calls.saved.extend(arguments.into_iter().take(function.parameter_count));
        let entry = self.enter(number, base, result, HALT)?;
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
