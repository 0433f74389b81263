//! From the tree to bytecode: rules, functions, and the state that the other parts of the compiler share.

mod assignment;
mod call;
mod condition;
mod doubts;
mod expression;
mod filter;
mod names;
mod statement;

use super::bytecode::{Address, Bytecode, List, Memory, Op, Operand, Register};
use super::data::Value;
use super::syntax::tree::{self, Expr, Item, Pattern, Program, Rule, Span, Warning};
use super::syntax::{Parsed, SyntaxError};
use crate::hash::Map;
use crate::text::utf8::Charset;

pub struct Compiled<'a> {
    pub code: Bytecode<'a>,
    pub memory: Memory,
    pub warnings: Vec<Warning>,
}

/// The kind of rule that is being compiled or run.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Begin,
    BeginFile,
    Main,
    EndFile,
    End,
}

impl Section {
    fn of(rule: &Rule) -> Self {
        match rule.pattern {
            Pattern::Begin => Self::Begin,
            Pattern::BeginFile => Self::BeginFile,
            Pattern::EndFile => Self::EndFile,
            Pattern::End => Self::End,
            Pattern::Always | Pattern::When(_) | Pattern::Range(..) => Self::Main,
        }
    }

    pub fn name(self) -> &'static str {
        ["BEGIN", "BEGINFILE", "main", "ENDFILE", "END"][self as usize]
    }
}

/// A place in the code that can be jumped to before it is known.
#[derive(Clone, Copy)]
struct Label(u32);

struct Compiler<'a> {
    code: Bytecode<'a>,
    memory: Memory,
    warnings: Vec<Warning>,
    charset: Charset,
    function_numbers: Map<&'a str, u16>,
    /// Jumps hold a label's number until the end, when they get its address.
    labels: Vec<Address>,
    /// The variables that something assigns to.
    written: Vec<Register>,
    scope: Scope<'a>,
    /// The source of the instructions being emitted.
    span: Span,
}

/// New strings have temporaries of their own, since a number would free the memory that the next string can reuse.
#[derive(Clone, Copy)]
enum Pool {
    General,
    Strings,
}

/// What belongs to one function, or to all the rules of one section.
#[derive(Default)]
struct Scope<'a> {
    function: Option<u16>,
    /// `None` in a function.
    section: Option<Section>,
    parameters: &'a [tree::Name],
    /// The parameters, then the temporaries.
    registers: Vec<Register>,
    /// The temporaries of each [`Pool`].
    pools: [Vec<Register>; 2],
    /// How many in each pool hold something that is still needed.
    in_use: [usize; 2],
    break_to: Option<Label>,
    continue_to: Option<Label>,
}

/// The `variables` get registers even if the program does not name them.
pub fn compile<'a>(program: &'a Program, charset: Charset, variables: &[&'a str]) -> Parsed<Compiled<'a>> {
    let mut compiler = Compiler {
        code: Bytecode::default(),
        memory: Memory::default(),
        warnings: Vec::new(),
        charset,
        function_numbers: Map::default(),
        labels: Vec::new(),
        written: Vec::new(),
        scope: Scope::default(),
        span: Span::default(),
    };
    compiler.declare_specials();
    for name in variables {
        compiler.variable(name, Span::default())?;
    }
    compiler.program(program)?;
    compiler.settle_doubts();
    let Compiler { mut code, memory, warnings, labels, .. } = compiler;
    for target in code.ops.iter_mut().filter_map(Op::target_mut) {
        *target = labels[*target as usize];
    }
    Ok(Compiled { code, memory, warnings })
}

impl<'a> Compiler<'a> {
    fn program(&mut self, program: &'a Program) -> Parsed<()> {
        let functions =
            || program.items.iter().filter_map(|item| if let Item::Function(f) = item { Some(f) } else { None });
        self.emit(Op::Halt);
        functions().try_for_each(|function| self.declare_function(function))?;
        functions().enumerate().try_for_each(|(number, function)| self.function(number, function))?;
        self.code.entries.begin = self.section(program, Section::Begin)?;
        self.code.entries.begin_file = self.section(program, Section::BeginFile)?;
        self.code.entries.end_file = self.section(program, Section::EndFile)?;
        self.code.entries.end = self.section(program, Section::End)?;
        self.main_loop(program)
    }

    fn function(&mut self, number: usize, function: &'a tree::Function) -> Parsed<()> {
        let parameters = &function.parameters;
        let registers = parameters.iter().map(|name| self.register(&name.text, Value::Untyped)).collect();
        self.scope = Scope { function: Some(number as u16), parameters, registers, ..Scope::default() };
        self.code.functions[number].entry = self.here();
        self.statements(&function.body)?;
        self.return_statement(None)?;
        self.code.functions[number].registers = std::mem::take(&mut self.scope.registers);
        Ok(())
    }

    /// Compiles the rules of `section` one after another, and tells whether there were any.
    fn rules(&mut self, program: &'a Program, section: Section) -> Parsed<bool> {
        self.scope = Scope { section: Some(section), ..Scope::default() };
        let mut found = false;
        for item in &program.items {
            if let Item::Rule(rule) = item
                && Section::of(rule) == section
            {
                self.rule(rule)?;
                found = true;
            }
        }
        Ok(found)
    }

    fn section(&mut self, program: &'a Program, section: Section) -> Parsed<Option<Address>> {
        let entry = self.here();
        if !self.rules(program, section)? {
            return Ok(None);
        }
        self.emit(Op::Halt);
        Ok(Some(entry))
    }

    fn main_loop(&mut self, program: &'a Program) -> Parsed<()> {
        let top = self.label_here();
        let has_rules = self.rules(program, Section::Main)?;
        let entries = &self.code.entries;
        if has_rules || entries.end.or(entries.begin_file).or(entries.end_file).is_some() {
            self.code.entries.main = Some(self.here());
            self.code.line_filter = filter::line_filter(program);
            self.span = Span::default();
            self.emit(Op::NextRecord { target: top.0 });
            self.emit(Op::Halt);
        }
        Ok(())
    }

    fn rule(&mut self, rule: &'a Rule) -> Parsed<()> {
        self.span = rule.span;
        let skip = self.label();
        match &rule.pattern {
            Pattern::When(condition) => self.branch(condition, false, skip)?,
            Pattern::Range(first, last) => self.range(first, last, skip)?,
            _ => {}
        }
        match &rule.action {
            Some(statements) => self.statements(statements)?,
            None => self.print(&[], None, |arguments, redirect| Op::Print { arguments, redirect })?,
        }
        self.place(skip);
        Ok(())
    }

    fn range(&mut self, first: &'a Expr, last: &'a Expr, skip: Label) -> Parsed<()> {
        let is_open = self.register("", Value::number(0.0));
        let (inside, action) = (self.label(), self.label());
        self.emit(Op::JumpIf { value: is_open.into(), when: true, target: inside.0 });
        self.branch(first, false, skip)?;
        self.set_number(is_open, 1.0);
        self.place(inside);
        self.branch(last, false, action)?;
        self.set_number(is_open, 0.0);
        self.place(action);
        Ok(())
    }

    fn here(&self) -> Address {
        self.code.ops.len() as Address
    }

    fn emit(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.spans.push(self.span);
        if let Op::Store { array, key, .. }
        | Op::AddToElement { array, key, .. }
        | Op::CountElement { array, key, .. }
        | Op::AppendToElement { array, key, .. }
        | Op::Subarray { array, key, .. } = op
            && Some(array) == self.code.symbols
        {
            self.emit(Op::AdoptSymbol { key });
        }
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.here();
    }

    fn label_here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    fn jump(&mut self, label: Label) {
        self.emit(Op::Jump { target: label.0 });
    }

    fn list(&mut self, operands: &[Operand]) -> List {
        let start = self.code.lists.len() as u32;
        self.code.lists.extend_from_slice(operands);
        List { start, end: self.code.lists.len() as u32 }
    }

    fn set_number(&mut self, to: Register, number: f64) {
        let from = self.constant(Value::number(number));
        self.emit(Op::Move { to, from });
    }

    fn warn(&mut self, warning: Warning) {
        if !self.warnings.iter().any(|earlier| earlier.message == warning.message) {
            self.warnings.push(warning);
        }
    }

    /// An error in the code being compiled.
    #[cold]
    fn error(&self, message: &str) -> Box<SyntaxError> {
        SyntaxError::new(format!("error: {message}"), self.span)
    }
}
