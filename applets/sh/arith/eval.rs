//! Evaluating a compiled expression, and wording its errors.

use super::compile::{Expression, Fault, Link, MAX_DEPTH, Node, Place, Subscript, TOO_DEEP};
use super::holes::{self, Escape, Holes};
use super::token::Operator;
use super::{ArithError, Key, Operand, Scope};
use crate::applets::sh::syntax::{self, Dialect};

pub fn evaluate_once<S: Scope>(text: &[u8], holes: &Holes, depth: u32, scope: &mut S) -> Result<i64, S::Error> {
    match Expression::compile(text, depth) {
        Ok(expression) => Evaluator { scope, text, holes, depth: expression.depth }.value(&expression.root),
        Err(fault) => Err(scope.fail(describe(&fault, text, holes))),
    }
}

pub struct Evaluator<'a, S> {
    pub scope: &'a mut S,
    pub text: &'a [u8],
    pub holes: &'a Holes,
    pub depth: u32,
}

impl<S: Scope> Evaluator<'_, S> {
    /// Leaves are handled here, so that most operands cost no call.
    #[inline(always)]
    pub fn value(&mut self, node: &Node) -> Result<i64, S::Error> {
        match node {
            Node::Number(number) => Ok(*number),
            Node::Read(place @ Place { subscript: None, .. }) => self.read(place, &Key::None),
            _ => self.compound(node),
        }
    }

    fn compound(&mut self, node: &Node) -> Result<i64, S::Error> {
        match node {
            Node::Chain(first, links) => {
                let mut value = self.value(first)?;
                for link in links {
                    value = self.apply(value, link)?;
                }
                Ok(value)
            }
            Node::Number(number) => Ok(*number),
            Node::Hole(index) => Ok(self.holes.number(*index).unwrap_or(0)),
            Node::Negate(operand) => self.compound(operand).map(i64::wrapping_neg),
            Node::Not(operand) => self.compound(operand).map(|value| (value == 0).into()),
            Node::Complement(operand) => self.compound(operand).map(|value| !value),
            Node::Choice(nodes) => {
                let chosen = if self.compound(&nodes[0])? != 0 { &nodes[1] } else { &nodes[2] };
                self.compound(chosen)
            }
            Node::Read(place) => {
                let key = self.key(place)?;
                self.read(place, &key)
            }
            Node::Assign(place, operand) => {
                let value = self.compound(operand)?;
                let key = self.key(place)?;
                self.scope.set(&place.name, &key, value).map(|()| value)
            }
            Node::Update(place, link) => {
                let key = self.key(place)?;
                let old = self.read(place, &key)?;
                let value = self.apply(old, link)?;
                self.scope.set(&place.name, &key, value).map(|()| value)
            }
            Node::PostIncrement(place, step) => {
                let key = self.key(place)?;
                let old = self.read(place, &key)?;
                self.scope.set(&place.name, &key, old.wrapping_add(*step)).map(|()| old)
            }
        }
    }

    #[inline(always)]
    fn apply(&mut self, left: i64, link: &Link) -> Result<i64, S::Error> {
        let right = match link.operator {
            Operator::And if left == 0 => return Ok(0),
            Operator::Or if left != 0 => return Ok(1),
            _ => self.value(&link.operand)?,
        };
        link.operator.apply(left, right).map_err(|message| self.fail(message, link.at))
    }

    #[inline(always)]
    fn read(&mut self, place: &Place, key: &Key) -> Result<i64, S::Error> {
        match self.scope.get(&place.name, key)? {
            Operand::Number(number) => Ok(number),
            Operand::Text(text) => self.inner_text(&text, place),
        }
    }

    #[inline(never)]
    fn inner_text(&mut self, text: &[u8], place: &Place) -> Result<i64, S::Error> {
        evaluate_once(text, &Holes::default(), self.deeper(place)?, self.scope)
    }

    fn deeper(&mut self, place: &Place) -> Result<u32, S::Error> {
        if self.depth >= MAX_DEPTH {
            return Err(self.fail(TOO_DEEP, place.at));
        }
        Ok(self.depth + 1)
    }

    #[inline(always)]
    fn key(&mut self, place: &Place) -> Result<Key, S::Error> {
        match &place.subscript {
            None => Ok(Key::None),
            Some(subscript) => self.subscript(place, subscript),
        }
    }

    #[inline(never)]
    fn subscript(&mut self, place: &Place, subscript: &Subscript) -> Result<Key, S::Error> {
        if self.scope.is_associative(&place.name) {
            return self.subscript_text(subscript).map(Key::Text);
        }
        if matches!(&*subscript.text, b"" | b"@" | b"*") {
            return Ok(Key::NO_ELEMENT);
        }
        let depth = self.deeper(place)?;
        let index = subscript
            .index
            .get_or_init(|| Expression::compile_from_hole(&subscript.text, subscript.first_hole, depth).ok());
        match index {
            Some(index) if self.holes.are_numbers(&index.operand_holes) => {
                let (scope, holes) = (&mut *self.scope, self.holes);
                Evaluator { scope, text: &subscript.text, holes, depth: index.depth }.compound(&index.root)
            }
            _ => {
                let text = self.subscript_text(subscript)?;
                self.inner_text(&text, place)
            }
        }
        .map(Key::Index)
    }

    fn subscript_text(&mut self, subscript: &Subscript) -> Result<Vec<u8>, S::Error> {
        if !subscript.needs_expansion {
            return Ok(self.holes.fill(&subscript.text, subscript.first_hole, Escape::Nothing));
        }
        // Inside single quotes a backslash would stay, and nothing is expanded again anyway.
        if let [b'\'', inside @ .., b'\''] = &*subscript.text
            && !inside.contains(&b'\'')
        {
            return Ok(self.holes.fill(inside, subscript.first_hole, Escape::Nothing));
        }
        let text = self.holes.fill(&subscript.text, subscript.first_hole, Escape::Backslashes);
        let mut key = Vec::new();
        self.scope.expand(&syntax::parse_subscript(&text, Dialect::default()).key.parts, &mut key)?;
        Ok(key)
    }

    #[cold]
    fn fail(&mut self, message: &'static str, at: usize) -> S::Error {
        self.scope.fail(describe(&Fault { message, token: at..self.text.len() }, self.text, self.holes))
    }
}

#[cold]
fn describe(fault: &Fault, text: &[u8], holes: &Holes) -> ArithError {
    let expression = holes.fill(&text[..fault.token.end], 0, Escape::Nothing);
    let token = holes.fill(&text[fault.token.clone()], holes::count(&text[..fault.token.start]), Escape::Nothing);
    let expression = expression.trim_ascii_start();
    let message = [expression, b": ", fault.message.as_bytes(), b" (error token is \"", &token, b"\")"].concat();
    ArithError { message, hint: likely_cause(fault.message, expression, &token) }
}

fn likely_cause(message: &str, expression: &[u8], token: &[u8]) -> Option<String> {
    let is_count_and_name = || {
        let mut words = expression.trim_ascii_end().split(|&byte| byte == b' ');
        words.next().is_some_and(|count| count.iter().all(u8::is_ascii_digit))
            && words.next().is_some_and(|name| name.first().is_some_and(u8::is_ascii_alphabetic))
    };
    let hint = match token.trim_ascii_end() {
        _ if token.contains(&b'\r') => "the value has a carriage return in it. Remove it first: ${name%$'\\r'}",
        [b'0', digits @ ..] if message.starts_with("value") && digits.iter().all(u8::is_ascii_digit) => {
            let number = String::from_utf8_lossy(token);
            return Some(format!("a leading 0 makes a number octal. For decimal, put 10# before it: 10#{number}"));
        }
        _ if !message.starts_with("syntax") => return None,
        _ if is_count_and_name() => {
            "this number has a name after it, as wc prints one. Let wc read its input instead: wc -l < FILE"
        }
        [b'.', b'0'..=b'9', ..] => "shell arithmetic has only integers. For fractions, use awk or bc",
        [b'\'', ..] => "single quotes have no place in arithmetic. Leave them out",
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'<' | b'>' | b'=', ..] if message.ends_with("expected") => {
            "an operand is missing, often because an expansion gave nothing. Give it a default: ${name:-0}"
        }
        _ if expression.trim_ascii_end().contains(&b'\n') => {
            "the value has several lines, and only one number fits here"
        }
        _ => return None,
    };
    Some(hint.into())
}
