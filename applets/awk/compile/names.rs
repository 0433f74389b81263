//! Name resolution: gives every variable, constant and temporary its register, and every function its number.

use std::rc::Rc;

use super::{Compiler, Pool};
use crate::applets::awk::bytecode::{Function, Op, Operand, Register, SYMTAB, Source, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::tree::{self, Span, Warning};
use crate::applets::awk::syntax::{Parsed, SyntaxError};
use crate::regex::{Dialect, Options, Regex};

/// Room for the registers of a one-line program, so that it never has to grow.
const USUAL_REGISTERS: usize = 48;

impl<'a> Compiler<'a> {
    pub(super) fn declare_specials(&mut self) {
        self.memory.registers.reserve(USUAL_REGISTERS);
        self.code.names.reserve(USUAL_REGISTERS);
        self.memory.registers.resize_with(Special::ALL.len(), Value::default);
        self.code.names.extend(Special::ALL.iter().map(|&(_, name)| name));
    }

    pub(super) fn declare_function(&mut self, function: &'a tree::Function) -> Parsed<()> {
        let name = function.name.text.as_str();
        self.span = function.name.span;
        let number = u16::try_from(self.code.functions.len())
            .map_err(|_| self.error("too many functions (the limit is 65536)"))?;
        if self.function_numbers.insert(name, number).is_some() || Special::named(name).is_some() {
            return Err(self.error(&format!("function name `{name}' previously defined")));
        }
        for (position, tree::Name { text, span }) in function.parameters.iter().enumerate() {
            let earlier = function.parameters[..position].iter().position(|other| other.text == *text);
            let problem = match earlier {
                Some(earlier) => {
                    format!("parameter #{}, `{text}', duplicates parameter #{}", position + 1, earlier + 1)
                }
                None if text == name => "cannot use function name as parameter name".to_owned(),
                None if Special::named(text).is_none() => continue,
                None => format!("cannot use special variable `{text}' as a function parameter"),
            };
            self.span = *span;
            return Err(self.error(&format!("function `{name}': {problem}")));
        }
        let parameter_count = function.parameters.len();
        self.code.functions.push(Function { name, entry: 0, parameter_count, registers: Vec::new() });
        Ok(())
    }

    pub(super) fn register(&mut self, name: &'a str, value: Value) -> Register {
        self.code.names.push(name);
        self.memory.registers.push(value);
        self.memory.registers.len() as Register - 1
    }

    pub(super) fn constant(&mut self, value: Value) -> Operand {
        self.register("", value).into()
    }

    pub(super) fn temporary(&mut self) -> Register {
        self.temporary_from(Pool::General)
    }

    /// A register that is taken until `scope.in_use` is put back.
    pub(super) fn temporary_from(&mut self, pool: Pool) -> Register {
        let (pool, taken) = (pool as usize, self.scope.in_use[pool as usize]);
        if taken == self.scope.pools[pool].len() {
            let new = self.register("", Value::Untyped);
            self.scope.registers.push(new);
            self.scope.pools[pool].push(new);
        }
        self.scope.in_use[pool] += 1;
        self.scope.pools[pool][taken]
    }

    pub(super) fn variable(&mut self, name: &'a str, span: Span) -> Parsed<Register> {
        if let Some(position) = self.scope.parameters.iter().position(|parameter| parameter.text == name) {
            return Ok(self.scope.registers[position]);
        }
        if let Some(special) = Special::named(name) {
            self.code.mentioned |= 1 << special as u32;
            return Ok(special.register());
        }
        if name == SYMTAB {
            self.code.mentioned = u32::MAX;
            self.emit(Op::CountFields);
            self.emit(Op::ListVariables);
        }
        if let Some(&register) = self.code.globals.get(name) {
            return Ok(register);
        }
        if self.function_numbers.contains_key(name) {
            let problem = "called with space between name and `(', or used as a variable or an array";
            return Err(SyntaxError::new(format!("error: function `{name}' {problem}"), span)
                .hint(format!("to call it, write {name}(...) with nothing before the parenthesis")));
        }
        let register = self.register(name, Value::Untyped);
        self.code.globals.insert(name, register);
        if name == SYMTAB {
            self.code.symbols = Some(register);
        }
        Ok(register)
    }

    pub(super) fn variable_to_write(&mut self, name: &'a str, span: Span) -> Parsed<Register> {
        self.variable(name, span).inspect(|&register| self.written.push(register))
    }

    /// Compiles the regex constant whose closing slash ends `span`.
    pub(super) fn regex_constant(&mut self, pattern: &[u8], span: Span) -> Parsed<Operand> {
        let start = span.end - 1 - pattern.len();
        let regex = Regex::new(pattern, &Options::new(Dialect::Awk, self.charset)).map_err(|error| {
            let span = Span { start: start + error.span.start, end: start + error.span.end };
            let message = format!("error: {}: /{}/", error.message, String::from_utf8_lossy(pattern));
            Box::new(SyntaxError { message, span, hint: error.hint.map(str::to_owned) })
        })?;
        self.warn_of_unknown_escape(pattern, start);
        self.memory.regexes.push(Rc::new(regex));
        Ok(Operand::new(Source::Regex(self.memory.regexes.len() as u32 - 1)))
    }

    /// Other dialects give a meaning to escaped letters that awk takes as plain ones.
    fn warn_of_unknown_escape(&mut self, pattern: &[u8], start: usize) {
        let mut bytes = (start..).zip(pattern);
        while let Some((backslash, _)) = bytes.find(|&(_, &byte)| byte == b'\\') {
            let Some((_, &letter)) = bytes.next() else { return };
            if letter.is_ascii_alphabetic() && !b"abfnrtvxyBsSwW".contains(&letter) {
                let message =
                    format!("regexp escape sequence `\\{}' is not a known regexp operator", char::from(letter));
                let hint = letter
                    .eq_ignore_ascii_case(&b'd')
                    .then_some("write [0-9] for a digit, and [^0-9] for anything else");
                return self.warn(Warning { message, span: Span { start: backslash, end: backslash + 2 }, hint });
            }
        }
    }
}
