//! Compiling `bc`'s statements and function definitions, in one pass.

use std::rc::Rc;

use super::code::{Function, Instruction, Local, Name, Program};
use super::expression::Outcome;
use super::lex::{Lexer, Token};
use super::machine::{LARGEST_BASE, LARGEST_INDEX, MOST_DIGITS};
use crate::error::Kind;
use crate::prelude::*;
use crate::text::escape;

const DEEPEST: usize = 500;

/// What to do about GNU's extensions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    Lax,
    Warn,
    Refuse,
}

/// A line of statements, with the further lines that they span.
pub enum Unit {
    Code(Function),
    Quit,
    End,
}

struct Loop {
    next_round: usize,
    /// The jumps that leave it.
    exits: Vec<usize>,
}

pub struct Compiler<'a> {
    pub(super) lexer: &'a mut Lexer,
    input: &'a mut Input,
    pub(super) program: &'a mut Program,
    strictness: Strictness,
    pub warnings: Vec<Error>,
    /// The next token. The newline that ends a unit is never passed, so nothing is read beyond it.
    pub(super) token: Token,
    function: Function,
    loops: Vec<Loop>,
    open_braces: usize,
    depth: usize,
    has_quit: bool,
}

impl<'a> Compiler<'a> {
    pub fn new(lexer: &'a mut Lexer, input: &'a mut Input, program: &'a mut Program, strictness: Strictness) -> Self {
        let (warnings, token, function, loops) = (Vec::new(), Token::End, Function::default(), Vec::new());
        Compiler {
            lexer,
            input,
            program,
            strictness,
            warnings,
            token,
            function,
            loops,
            open_braces: 0,
            depth: 0,
            has_quit: false,
        }
    }

    pub fn unit(&mut self) -> Result<Unit> {
        let outcome = self.statements();
        if self.has_quit {
            return Ok(Unit::Quit);
        }
        // The rest of a faulty block must not run as if it stood alone.
        while outcome.as_ref().is_err_and(|error| error.details().kind == Kind::General)
            && self.token != Token::End
            && (self.token != Token::Symbol("\n") || self.open_braces > 0)
        {
            self.advance()?;
        }
        outcome
    }

    fn statements(&mut self) -> Result<Unit> {
        self.advance()?;
        if self.token == Token::End {
            return Ok(Unit::End);
        }
        while !matches!(self.token, Token::Symbol("\n") | Token::End) {
            if self.take("define")? {
                self.definition()?;
            } else if !self.take(";")? {
                self.statement()?;
                self.end_statement()?;
            }
        }
        Ok(Unit::Code(self.finish_function()))
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        match self.token {
            Token::Symbol("{") => self.open_braces += 1,
            Token::Symbol("}") => self.open_braces = self.open_braces.saturating_sub(1),
            _ => {}
        }
        self.token = Token::End;
        self.token = self.lexer.next(self.input)?;
        Ok(())
    }

    pub(super) fn is_at(&self, symbol: &'static str) -> bool {
        self.token == Token::Symbol(symbol)
    }

    pub(super) fn take(&mut self, symbol: &'static str) -> Result<bool> {
        if self.is_at(symbol) { self.advance().map(|()| true) } else { Ok(false) }
    }

    pub(super) fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.take(symbol)? { Ok(()) } else { Err(self.unexpected()) }
    }

    pub(super) fn unexpected(&self) -> Error {
        let error = match self.token {
            Token::Illegal(byte) => self.lexer.error(format_args!("illegal character: {}", visible(&[byte]))),
            _ => self.lexer.error(format_args!("syntax error")),
        };
        self.lexer.advice(self.token).into_iter().fold(error, Error::hint)
    }

    pub(super) fn refuse<T>(&self, message: &str) -> Result<T> {
        Err(self.lexer.error(format_args!("{message}")))
    }

    /// Notes the use of something that POSIX does not have.
    pub(super) fn extension(&mut self, what: &str) -> Result<()> {
        match self.strictness {
            Strictness::Lax => {}
            Strictness::Warn => self.warnings.push(self.lexer.error(format_args!("(Warning) {what}"))),
            Strictness::Refuse => return Err(self.lexer.error(format_args!("Error: {what}"))),
        }
        Ok(())
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(self.lexer.error(format_args!("nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        parse(self).inspect(|_| self.depth -= 1)
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        if self.token != Token::Name {
            return Err(self.unexpected());
        }
        if self.lexer.text.len() > 1 && self.strictness != Strictness::Lax {
            self.extension(&format!("multiple letter name - {}", visible(&self.lexer.text)))?;
        }
        let name = self.program.name(&self.lexer.text);
        self.advance().map(|()| name)
    }

    /// Returns its address.
    pub(super) fn emit(&mut self, instruction: Instruction) -> usize {
        self.function.code.push(instruction);
        self.function.code.len() - 1
    }

    /// Aims the jump at `address` at the next instruction.
    pub(super) fn land(&mut self, address: usize) {
        let here = self.function.code.len();
        if let Instruction::Jump(target) | Instruction::JumpIfZero(target) = &mut self.function.code[address] {
            *target = here;
        }
    }

    fn finish_function(&mut self) -> Function {
        self.emit(Instruction::Push(0));
        self.emit(Instruction::Return);
        std::mem::take(&mut self.function)
    }

    pub(super) fn is_void(&self, name: Name) -> bool {
        let defined = self.program.functions[name].as_deref();
        Some(&self.function)
            .filter(|function| function.name == Some(name))
            .or(defined)
            .is_some_and(|function| function.is_void)
    }

    fn definition(&mut self) -> Result<()> {
        let is_void = self.take("void")?;
        let name = self.name()?;
        self.program.functions[name] = None;
        let outer =
            std::mem::replace(&mut self.function, Function { name: Some(name), is_void, ..Function::default() });
        if is_void {
            self.extension("void functions")?;
        }
        self.expect("(")?;
        if !self.is_at(")") {
            self.locals()?;
        }
        self.function.parameter_count = self.function.locals.len();
        self.expect(")")?;
        while self.take("\n")? {}
        self.expect("{")?;
        while self.take("\n")? {}
        if self.take("auto")? {
            self.locals()?;
            self.end_statement()?;
        }
        self.block()?;
        self.program.functions[name] = Some(Rc::new(self.finish_function()));
        self.function = outer;
        Ok(())
    }

    fn locals(&mut self) -> Result<()> {
        loop {
            let is_reference = self.take("*")?;
            let name = self.name()?;
            let local = match (self.take("[")?, is_reference) {
                (false, false) => Local::Number(name),
                (false, true) => return Err(self.unexpected()),
                (true, false) => self.expect("]").map(|()| Local::Array(name))?,
                (true, true) => {
                    self.extension("Call by variable arrays").and(self.expect("]")).map(|()| Local::Reference(name))?
                }
            };
            if self.function.locals.contains(&local) {
                return self.refuse("duplicate parameter or auto names");
            }
            self.function.locals.push(local);
            if !self.take(",")? {
                return Ok(());
            }
        }
    }

    /// What follows an opening brace.
    fn block(&mut self) -> Result<()> {
        while !self.take("}")? {
            if !self.take(";")? && !self.take("\n")? {
                self.statement()?;
                self.end_statement()?;
            }
        }
        Ok(())
    }

    fn is_at_end_of_statement(&self) -> bool {
        matches!(self.token, Token::Symbol(";" | "\n" | "}") | Token::End)
    }

    fn end_statement(&self) -> Result<()> {
        if self.is_at_end_of_statement() { Ok(()) } else { Err(self.unexpected()) }
    }

    fn statement(&mut self) -> Result<()> {
        match self.token {
            Token::Symbol("quit") => {
                self.has_quit = true;
                Err(Error::quiet(Status::SUCCESS))
            }
            Token::Symbol(
                keyword @ ("{" | "if" | "while" | "for" | "break" | "continue" | "return" | "print" | "halt" | "limits"
                | "warranty"),
            ) => {
                if matches!(keyword, "continue" | "print" | "halt" | "limits" | "warranty") {
                    self.extension(&format!("{keyword} statement"))?;
                }
                self.advance()?;
                self.nested(|compiler| compiler.after_keyword(keyword))
            }
            Token::String => {
                self.emit(Instruction::PrintText(self.lexer.text.clone()));
                self.advance()
            }
            _ => {
                match self.expression()? {
                    Outcome::Assignment | Outcome::Void => self.emit(Instruction::Pop),
                    outcome => {
                        self.check_value(outcome)?;
                        self.emit(Instruction::PrintNumber);
                        self.emit(Instruction::PrintText(b"\n".to_vec()))
                    }
                };
                Ok(())
            }
        }
    }

    fn after_keyword(&mut self, keyword: &str) -> Result<()> {
        let instruction = match (keyword, self.loops.last_mut()) {
            ("{", _) => return self.block(),
            ("if", _) => return self.conditional(),
            ("while", _) => return self.while_loop(),
            ("for", _) => return self.for_loop(),
            ("print", _) => return self.print(),
            ("return", _) => self.result().map(|()| Instruction::Return)?,
            ("break", Some(innermost)) => {
                innermost.exits.push(self.function.code.len());
                Instruction::Jump(0)
            }
            ("break", None) => return self.refuse("Break outside a for/while"),
            ("continue", Some(innermost)) => Instruction::Jump(innermost.next_round),
            ("continue", None) => return self.refuse("Continue outside a for"),
            ("limits", _) => Instruction::PrintText(
                format!("BC_BASE_MAX     = {LARGEST_BASE}\nBC_DIM_MAX      = {LARGEST_INDEX}\nBC_SCALE_MAX    = {MOST_DIGITS}\n").into(),
            ),
            ("warranty", _) => Instruction::PrintText(b"rbox is under the MIT licence, and comes with no warranty.\n".to_vec()),
            _ => Instruction::Halt,
        };
        self.emit(instruction);
        Ok(())
    }

    fn result(&mut self) -> Result<()> {
        match (self.function.name, self.is_at_end_of_statement() || self.is_at("else")) {
            (None, _) => return self.refuse("Return outside of a function."),
            (_, true) => _ = self.emit(Instruction::Push(0)),
            _ if self.function.is_void => return self.refuse("Return expression in a void function."),
            _ => {
                if !self.is_at("(") {
                    self.extension("return expression requires parenthesis")?;
                }
                self.value()?;
            }
        }
        Ok(())
    }

    /// Returns the jump that is taken when it is false.
    fn condition(&mut self, closer: &'static str) -> Result<usize> {
        let outcome = self.expression()?;
        self.check_value(if outcome == Outcome::Comparison { Outcome::Value } else { outcome })?;
        self.expect(closer)?;
        Ok(self.emit(Instruction::JumpIfZero(0)))
    }

    fn body(&mut self) -> Result<()> {
        self.take("\n")?;
        self.statement()
    }

    fn conditional(&mut self) -> Result<()> {
        self.expect("(")?;
        let mut skip = self.condition(")")?;
        self.body()?;
        if self.take("else")? {
            self.extension("else clause in if statement")?;
            let past_else = self.emit(Instruction::Jump(0));
            self.land(std::mem::replace(&mut skip, past_else));
            self.body()?;
        }
        self.land(skip);
        Ok(())
    }

    fn while_loop(&mut self) -> Result<()> {
        let next_round = self.function.code.len();
        self.expect("(")?;
        let exits = vec![self.condition(")")?];
        self.loop_body(Loop { next_round, exits })
    }

    fn for_loop(&mut self) -> Result<()> {
        self.expect("(")?;
        self.for_clause(";")?;
        let test = self.function.code.len();
        let exits =
            if self.is_at(";") { self.for_clause(";").map(|()| Vec::new())? } else { vec![self.condition(";")?] };
        let to_body = self.emit(Instruction::Jump(0));
        self.for_clause(")")?;
        self.emit(Instruction::Jump(test));
        self.land(to_body);
        self.loop_body(Loop { next_round: to_body + 1, exits })
    }

    fn for_clause(&mut self, closer: &'static str) -> Result<()> {
        if self.is_at(closer) {
            self.extension("Missing expression in for statement")?;
        } else {
            self.expression()?;
            self.emit(Instruction::Pop);
        }
        self.expect(closer)
    }

    fn loop_body(&mut self, innermost: Loop) -> Result<()> {
        let next_round = innermost.next_round;
        self.loops.push(innermost);
        self.body()?;
        self.emit(Instruction::Jump(next_round));
        self.loops.pop().into_iter().flat_map(|innermost| innermost.exits).for_each(|exit| self.land(exit));
        Ok(())
    }

    fn print(&mut self) -> Result<()> {
        loop {
            if self.token == Token::String {
                self.emit(Instruction::PrintText(unescaped(&self.lexer.text)));
                self.advance()?;
            } else {
                self.value()?;
                self.emit(Instruction::PrintNumber);
            }
            if !self.take(",")? {
                return Ok(());
            }
        }
    }
}

fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        bytes.extend(match if byte == b'\\' { text.split_off_first() } else { None } {
            None => Some(byte).filter(|&byte| byte != b'\\'),
            Some(b'q') => Some(b'"'),
            Some(b'\\') => Some(b'\\'),
            Some(&letter) => escape::control(letter).filter(|_| letter != b'v'),
        });
    }
    bytes
}
