//! An expression's text to a tree.

use std::cell::OnceCell;
use std::ops::Range;

use super::holes::{self, HOLE, OperandHole};
use super::token::{self, Operator};
use crate::applets::sh::syntax::ast::Name;
use crate::applets::sh::syntax::{closing_bracket, name_length};

/// For parentheses, subscripts and variables that hold expressions, all counted together.
pub const MAX_DEPTH: u32 = 1024;
pub const TOO_DEEP: &str = "expression recursion level exceeded";

pub struct Expression {
    pub root: Node,
    pub operand_holes: Vec<OperandHole>,
    /// The deepest level of nesting that it reaches.
    pub depth: u32,
}

pub enum Node {
    Number(i64),
    Hole(usize),
    Read(Place),
    Negate(Box<Node>),
    Not(Box<Node>),
    Complement(Box<Node>),
    /// Operators applied from left to right. A long sum is then no deep tree.
    Chain(Box<Node>, Vec<Link>),
    Choice(Box<[Node; 3]>),
    Assign(Place, Box<Node>),
    /// `+=` and its kin, and `++` or `--` before the variable.
    Update(Place, Box<Link>),
    /// `++` or `--` after the variable.
    PostIncrement(Place, i64),
}

pub struct Link {
    pub operator: Operator,
    pub operand: Node,
    /// Where the operand starts in the text.
    pub at: usize,
}

pub struct Place {
    pub name: Name,
    pub subscript: Option<Box<Subscript>>,
    pub at: usize,
}

/// Only the array's kind, at run time, tells a key from an expression.
pub struct Subscript {
    pub text: Box<[u8]>,
    pub first_hole: usize,
    /// Whether the text has quotes or a `$`, and must be expanded as a word.
    pub needs_expansion: bool,
    pub index: OnceCell<Option<Expression>>,
}

/// What is wrong, and the error token.
pub struct Fault {
    pub message: &'static str,
    pub token: Range<usize>,
}

type Compiling<T> = Result<T, Fault>;

impl Expression {
    pub fn compile(text: &[u8], depth: u32) -> Compiling<Expression> {
        Self::compile_from_hole(text, 0, depth)
    }

    /// For a piece of a template, whose first hole has the number `first_hole`.
    pub fn compile_from_hole(text: &[u8], first_hole: usize, depth: u32) -> Compiling<Expression> {
        let mut compiler =
            Compiler { text, pos: 0, last: 0, next_hole: first_hole, operand_holes: Vec::new(), depth, deepest: depth };
        compiler.advance(0);
        let root = if compiler.rest().is_empty() { Node::Number(0) } else { compiler.sequence()? };
        if !compiler.rest().is_empty() {
            return Err(compiler.unexpected("syntax error in expression"));
        }
        Ok(Expression { root, operand_holes: compiler.operand_holes, depth: compiler.deepest })
    }
}

struct Compiler<'a> {
    text: &'a [u8],
    /// Where the next token starts.
    pos: usize,
    /// Where the one before it starts.
    last: usize,
    next_hole: usize,
    operand_holes: Vec<OperandHole>,
    depth: u32,
    deepest: u32,
}

impl<'a> Compiler<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text[self.pos..]
    }

    fn advance(&mut self, length: usize) {
        self.last = self.pos;
        self.pos += length;
        while matches!(self.text.get(self.pos), Some(b' ' | b'\t' | b'\n')) {
            self.pos += 1;
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.rest().first() == Some(&byte);
        if found {
            self.advance(1);
        }
        found
    }

    fn fault(&self, message: &'static str) -> Fault {
        Fault { message, token: if self.rest().is_empty() { self.last } else { self.pos }..self.text.len() }
    }

    /// An operand has ended, and what follows cannot go on from it.
    fn unexpected(&self, message: &'static str) -> Fault {
        match self.rest() {
            [byte, ..] if !byte.is_ascii_alphanumeric() && !b"_=<>+-*/%!~()&|^?:,".contains(byte) => {
                self.fault("syntax error: invalid arithmetic operator")
            }
            _ => self.fault(message),
        }
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Compiling<Node>) -> Compiling<Node> {
        if self.depth >= MAX_DEPTH {
            return Err(self.fault(TOO_DEEP));
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let node = rule(self);
        self.depth -= 1;
        node
    }

    fn sequence(&mut self) -> Compiling<Node> {
        let first = self.assignment()?;
        let mut links = Vec::new();
        while self.eat(b',') {
            links.push(Link { operator: Operator::Comma, at: self.pos, operand: self.assignment()? });
        }
        Ok(chain(first, links))
    }

    fn assignment(&mut self) -> Compiling<Node> {
        let starts_with_name = name_length(self.rest()) > 0;
        let left = self.choice()?;
        let (operator, length) = match Operator::read(self.rest()) {
            Some((operator, length)) if self.assigns(operator, length) => (Some(operator), length + 1),
            None if self.rest().starts_with(b"=") => (None, 1),
            _ => return Ok(left),
        };
        let (Node::Read(place), true) = (left, starts_with_name) else {
            return Err(self.fault("attempted assignment to non-variable"));
        };
        self.advance(length);
        let at = self.pos;
        let operand = self.nested(Self::assignment)?;
        Ok(match operator {
            Some(operator) => Node::Update(place, Box::new(Link { operator, operand, at })),
            None => Node::Assign(place, Box::new(operand)),
        })
    }

    fn assigns(&self, operator: Operator, length: usize) -> bool {
        operator.can_assign() && self.rest().get(length) == Some(&b'=')
    }

    fn choice(&mut self) -> Compiling<Node> {
        let condition = self.binary(Operator::Or.precedence())?;
        if !self.eat(b'?') {
            return Ok(condition);
        }
        if matches!(self.rest(), [] | [b':', ..]) {
            return Err(self.fault("expression expected"));
        }
        let then = self.nested(Self::sequence)?;
        if !self.eat(b':') {
            return Err(self.unexpected("`:' expected for conditional expression"));
        }
        if self.rest().is_empty() {
            return Err(self.fault("expression expected"));
        }
        Ok(Node::Choice(Box::new([condition, then, self.nested(Self::choice)?])))
    }

    fn binary(&mut self, lowest: u8) -> Compiling<Node> {
        let first = self.unary()?;
        let mut links = Vec::new();
        while let Some((operator, length)) = Operator::read(self.rest())
            && operator.precedence() >= lowest
            && !self.assigns(operator, length)
            && self.pre_increment().is_none()
        {
            self.advance(length);
            let at = self.pos;
            let operand = match operator {
                Operator::Power => self.nested(|compiler| compiler.binary(Operator::Power.precedence()))?,
                _ => self.binary(operator.precedence() + 1)?,
            };
            links.push(Link { operator, operand, at });
        }
        Ok(chain(first, links))
    }

    /// `++` and `--` are one token only next to a variable.
    fn pre_increment(&self) -> Option<i64> {
        increment(self.rest()).filter(|_| name_length(self.rest()[2..].trim_ascii_start()) > 0)
    }

    fn unary(&mut self) -> Compiling<Node> {
        if let Some(step) = self.pre_increment() {
            self.advance(2);
            let place = self.place()?;
            if increment(self.rest()).is_some() {
                return Err(self.fault("assignment requires lvalue"));
            }
            let link = Link { operator: Operator::Add, operand: Node::Number(step), at: self.pos };
            return Ok(Node::Update(place, Box::new(link)));
        }
        let wrap: fn(Box<Node>) -> Node = match self.rest() {
            [b'-', ..] => Node::Negate,
            [b'!', ..] => Node::Not,
            [b'~', ..] => Node::Complement,
            [b'+', ..] => |operand| Node::Chain(operand, Vec::new()),
            _ => return self.operand(),
        };
        self.advance(1);
        Ok(wrap(Box::new(self.nested(Self::unary)?)))
    }

    fn operand(&mut self) -> Compiling<Node> {
        match self.rest() {
            [b'(', ..] => {
                self.advance(1);
                let inner = self.nested(Self::sequence)?;
                if self.eat(b')') { Ok(inner) } else { Err(self.unexpected("missing `)'")) }
            }
            [HOLE, ..] => {
                let follows_minus = self.text[..self.pos].ends_with(b"-");
                self.advance(1);
                self.operand_holes.push(OperandHole { index: self.next_hole, follows_minus });
                self.next_hole += 1;
                Ok(Node::Hole(self.next_hole - 1))
            }
            rest @ [b'0'..=b'9', ..] => {
                let length = rest.iter().take_while(|&&byte| token::is_number_byte(byte)).count();
                let token = self.pos..self.pos + length;
                self.advance(length);
                token::number(&rest[..length]).map(Node::Number).map_err(|message| Fault { message, token })
            }
            rest if name_length(rest) > 0 => {
                let place = self.place()?;
                let Some(step) = increment(self.rest()) else { return Ok(Node::Read(place)) };
                self.advance(2);
                Ok(Node::PostIncrement(place, step))
            }
            _ => Err(self.fault("syntax error: operand expected")),
        }
    }

    fn place(&mut self) -> Compiling<Place> {
        let at = self.pos;
        let (name, rest) = self.rest().split_at(name_length(self.rest()));
        let mut place = Place { name: Name::new(name), subscript: None, at };
        let mut length = name.len();
        if rest.starts_with(b"[") {
            let close = closing_bracket(rest).ok_or_else(|| self.fault("bad array subscript"))?;
            let text = &rest[1..close];
            // Found now, since each level would hold a copy of the text on the way to the limit.
            if bracket_depth(text) > MAX_DEPTH {
                return Err(self.fault(TOO_DEEP));
            }
            let needs_expansion = text.iter().any(|byte| b"\\'\"$`".contains(byte));
            let first_hole = self.next_hole;
            self.next_hole += holes::count(text);
            place.subscript =
                Some(Box::new(Subscript { text: text.into(), first_hole, needs_expansion, index: OnceCell::new() }));
            length += close + 1;
        }
        self.advance(length);
        Ok(place)
    }
}

fn bracket_depth(text: &[u8]) -> u32 {
    let depths = text.iter().scan(0_u32, |depth, &byte| {
        *depth = depth.saturating_add(u32::from(byte == b'[')).saturating_sub(u32::from(byte == b']'));
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

fn increment(text: &[u8]) -> Option<i64> {
    match text {
        [b'+', b'+', ..] => Some(1),
        [b'-', b'-', ..] => Some(-1),
        _ => None,
    }
}

fn chain(first: Node, links: Vec<Link>) -> Node {
    if links.is_empty() { first } else { Node::Chain(Box::new(first), links) }
}
