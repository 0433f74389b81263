//! The grammar of expressions, by precedence climbing.

use super::lexer::{Keyword, Token};
use super::parser::{Parser, too_deep};
use super::tree::{Arithmetic, Comparison, Expr, ExprKind, Fixity, Name, Redirect, Redirection, Span, Unary};
use super::{Builtin, MAX_NESTING, Parsed, SyntaxError};
use crate::applets::awk::number;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Lowest,
    Conditional,
    Or,
    And,
    In,
    Match,
    Compare,
    Pipe,
    Concat,
    Sum,
    Product,
    Unary,
    Power,
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.above(Level::Lowest)
    }

    pub fn concatenation(&mut self) -> Parsed<Expr> {
        self.above(Level::Pipe)
    }

    /// One or more expressions with commas between them.
    pub fn list(&mut self) -> Parsed<Vec<Expr>> {
        let mut list = vec![self.expression()?];
        while self.take_symbol(b',')? {
            self.skip_newlines()?;
            list.push(self.expression()?);
        }
        Ok(list)
    }

    /// A list between the current token and `close`.
    fn enclosed_list(&mut self, close: u8) -> Parsed<Vec<Expr>> {
        self.advance()?;
        let in_print = std::mem::replace(&mut self.in_print, false);
        let list = self.list()?;
        self.in_print = in_print;
        self.expect(close)?;
        Ok(list)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        if self.lexer.clone().next_token()?.0 != Token::Symbol(b')') {
            return self.enclosed_list(b')');
        }
        self.advance()?;
        self.advance().map(|_| Vec::new())
    }

    /// Makes the node that runs from `start` to the last token taken.
    fn node(&self, kind: ExprKind, start: Span) -> Parsed<Expr> {
        let mut has_effects = match kind {
            ExprKind::Assign(..) | ExprKind::Increment { .. } | ExprKind::Getline { .. } => true,
            ExprKind::Call(..) | ExprKind::IndirectCall(..) => true,
            ExprKind::Builtin(builtin, _) => builtin.has_effects(),
            _ => false,
        };
        let mut height = 1;
        kind.each_child(&mut |child| {
            height = height.max(child.height + 1);
            has_effects |= child.has_effects;
        });
        let span = self.since(start);
        if height > MAX_NESTING { Err(too_deep(span)) } else { Ok(Expr { kind, span, height, has_effects }) }
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn above(&mut self, floor: Level) -> Parsed<Expr> {
        self.enter()?;
        let mut left = self.unary_above(floor)?;
        while let Some(level) = self.infix_level().filter(|&level| level > floor) {
            let start = left.span;
            let kind = self.infix(left, level)?;
            left = self.node(kind, start)?;
        }
        self.leave();
        Ok(left)
    }

    fn infix_level(&self) -> Option<Level> {
        Some(match self.token {
            _ if self.in_print && self.output_redirect().is_some() => return None,
            Token::Symbol(b'?') => Level::Conditional,
            Token::Or => Level::Or,
            Token::And => Level::And,
            Token::Keyword(Keyword::In) => Level::In,
            Token::Match { .. } => Level::Match,
            Token::Compare(_) => Level::Compare,
            Token::Symbol(b'|') | Token::Coprocess => Level::Pipe,
            Token::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Level::Sum,
            Token::Arithmetic(Arithmetic::Power) => Level::Power,
            Token::Arithmetic(_) => Level::Product,
            Token::Number | Token::Text | Token::Name | Token::FunctionName | Token::Builtin(_) => Level::Concat,
            Token::Symbol(b'$' | b'!' | b'(' | b'@') | Token::Increment(_) => Level::Concat,
            Token::Keyword(Keyword::Getline) | Token::Assign(Some(Arithmetic::Divide)) => Level::Concat,
            _ => return None,
        })
    }

    fn infix(&mut self, left: Expr, level: Level) -> Parsed<ExprKind> {
        match (self.token, level) {
            (_, Level::Concat) => self.chain(left, level).map(ExprKind::Concat),
            (_, Level::And) => self.chain(left, level).map(ExprKind::And),
            (_, Level::Or) => self.chain(left, level).map(ExprKind::Or),
            (_, Level::In) => self.membership(left),
            (_, Level::Pipe) => self.piped_getline(left),
            (Token::Arithmetic(operator), _) => {
                // Powers group to the right.
                let floor = if level == Level::Power { Level::Unary } else { level };
                Ok(ExprKind::Arithmetic(Box::new(left), operator, self.right_operand(floor)?))
            }
            (Token::Match { negated }, _) => {
                Ok(ExprKind::Match { text: Box::new(left), regex: self.right_operand(level)?, negated })
            }
            (Token::Compare(comparison), _) => self.comparison(left, comparison),
            _ => self.conditional(left),
        }
    }

    /// Takes an operator and what follows it.
    fn right_operand(&mut self, floor: Level) -> Parsed<Box<Expr>> {
        self.advance()?;
        if floor == Level::Lowest {
            self.skip_newlines()?;
        }
        self.above(floor).map(Box::new)
    }

    /// A run of one operator is a flat list, so that no length of it counts as nesting.
    fn chain(&mut self, first: Expr, level: Level) -> Parsed<Vec<Expr>> {
        let mut operands = vec![first];
        while self.infix_level() == Some(level) {
            if level != Level::Concat {
                self.advance()?;
                self.skip_newlines()?;
            }
            operands.push(self.above(level)?);
        }
        Ok(operands)
    }

    fn comparison(&mut self, left: Expr, comparison: Comparison) -> Parsed<ExprKind> {
        let right = self.right_operand(Level::Compare)?;
        if self.infix_level() == Some(Level::Compare) {
            let hint = "comparisons do not chain. Join them with &&, as in: a < b && b < c";
            return Err(SyntaxError::new("syntax error", self.span).hint(hint));
        }
        Ok(ExprKind::Compare(Box::new(left), comparison, right))
    }

    fn conditional(&mut self, test: Expr) -> Parsed<ExprKind> {
        let yes = self.right_operand(Level::Lowest)?;
        if !self.at(b':') {
            return Err(self.expected("`:'"));
        }
        Ok(ExprKind::Conditional(Box::new(test), yes, self.right_operand(Level::Lowest)?))
    }

    fn membership(&mut self, key: Expr) -> Parsed<ExprKind> {
        self.advance()?;
        let subscripts = match key.kind {
            ExprKind::Group(subscripts) => subscripts,
            _ => vec![key],
        };
        Ok(ExprKind::In(subscripts, Box::new(self.variable()?)))
    }

    fn piped_getline(&mut self, command: Expr) -> Parsed<ExprKind> {
        let kind = if self.token == Token::Coprocess { Redirect::Coprocess } else { Redirect::FromCommand };
        self.advance()?;
        if self.token != Token::Keyword(Keyword::Getline) {
            return Err(self.expected("`getline'"));
        }
        let source = Some(Redirection { kind, target: Box::new(command) });
        Ok(ExprKind::Getline { target: self.getline_target()?, source })
    }

    fn getline_target(&mut self) -> Parsed<Option<Box<Expr>>> {
        self.advance()?;
        if self.token == Token::Name || self.at(b'$') { Ok(Some(Box::new(self.primary()?))) } else { Ok(None) }
    }

    fn getline(&mut self) -> Parsed<ExprKind> {
        let target = self.getline_target()?;
        let mut source = None;
        if self.token == Token::Compare(Comparison::Less) {
            source = Some(Redirection { kind: Redirect::Read, target: self.right_operand(Level::Concat)? });
        }
        Ok(ExprKind::Getline { target, source })
    }

    fn unary_operator(&self) -> Option<Unary> {
        match self.token {
            Token::Arithmetic(Arithmetic::Subtract) => Some(Unary::Minus),
            Token::Arithmetic(Arithmetic::Add) => Some(Unary::Plus),
            Token::Symbol(b'!') => Some(Unary::Not),
            _ => None,
        }
    }

    /// An operand with its prefix and postfix operators, or an assignment.
    pub fn unary(&mut self) -> Parsed<Expr> {
        self.unary_above(Level::Lowest)
    }

    fn unary_above(&mut self, floor: Level) -> Parsed<Expr> {
        let start = self.span;
        if let Some(operator) = self.unary_operator() {
            let operand = self.right_operand(Level::Unary)?;
            return self.node(ExprKind::Unary(operator, operand), start);
        }
        let operand = self.primary()?;
        let kind = match self.token {
            _ if !operand.is_place() => return Ok(operand),
            Token::Increment(by) => return self.postfix_increment(operand, by),
            // In `a b /= c/`, the second operand is not assigned to, but followed by a regex.
            Token::Assign(Some(Arithmetic::Divide))
                if floor >= Level::Concat && self.lexer.clone().regex(self.span.start).is_ok() =>
            {
                return Ok(operand);
            }
            Token::Assign(operator) => {
                self.advance()?;
                ExprKind::Assign(Box::new(operand), operator, Box::new(self.expression()?))
            }
            _ => return Ok(operand),
        };
        self.node(kind, start)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span;
        let kind = match self.token {
            Token::Name => return self.variable(),
            Token::Number => self.advance().map(|span| ExprKind::Number(number::constant(self.source(span)).0)),
            Token::Text => self.take_text().map(ExprKind::Text),
            Token::Symbol(b'(') => self.enclosed_list(b')').map(ExprKind::Group),
            Token::Symbol(b'$') => self.prefixed().map(ExprKind::Field),
            Token::Symbol(b'@') => self.at_sign(),
            Token::Increment(by) => self.prefix_increment(by),
            Token::FunctionName => self.call(ExprKind::Call),
            Token::Builtin(builtin) => self.builtin(builtin),
            Token::Keyword(Keyword::Getline) => self.getline(),
            _ if self.at_slash() => self.regex().map(ExprKind::Regex),
            _ => Err(self.expected("a value")),
        }?;
        self.node(kind, start)
    }

    /// Takes a prefix such as `$`, and its operand, which may have a sign but no other operator.
    fn prefixed(&mut self) -> Parsed<Box<Expr>> {
        self.advance()?;
        self.enter()?;
        let start = self.span;
        let operand = match self.unary_operator() {
            Some(operator) => {
                let kind = ExprKind::Unary(operator, self.prefixed()?);
                self.node(kind, start)?
            }
            None if self.at(b'{') => {
                let hint = "the shell's variables are not visible in awk. Pass one in with: -v name=\"$name\"";
                return Err(SyntaxError::new("syntax error", start).hint(hint));
            }
            None => match (self.primary()?, self.token) {
                // `$$a++` is `$($a++)`.
                (field, Token::Increment(by)) if matches!(field.kind, ExprKind::Field(_)) => {
                    self.postfix_increment(field, by)?
                }
                (operand, _) => operand,
            },
        };
        self.leave();
        Ok(Box::new(operand))
    }

    fn postfix_increment(&mut self, target: Expr, by: i8) -> Parsed<Expr> {
        let start = target.span;
        self.advance()?;
        self.node(ExprKind::Increment { target: Box::new(target), by, fixity: Fixity::Postfix }, start)
    }

    fn prefix_increment(&mut self, by: i8) -> Parsed<ExprKind> {
        let target = self.prefixed()?;
        if !target.is_place() {
            let hint = "++ and -- need a variable, an element or a field";
            return Err(SyntaxError::new("syntax error", target.span).hint(hint));
        }
        Ok(ExprKind::Increment { target, by, fixity: Fixity::Prefix })
    }

    /// A name, and any subscripts after it.
    pub fn variable(&mut self) -> Parsed<Expr> {
        if self.token != Token::Name {
            return Err(self.expected("the name of an array"));
        }
        let name = self.take_name()?;
        // `_"text"` marks a string for translation, and there are no translations.
        if name.text == "_" && self.token == Token::Text && self.span.start == name.span.end {
            return self.primary();
        }
        let mut variable = self.node(ExprKind::Variable(name.text), name.span)?;
        while self.at(b'[') {
            let subscripts = self.enclosed_list(b']')?;
            variable = self.node(ExprKind::Element(Box::new(variable), subscripts), name.span)?;
        }
        Ok(variable)
    }

    fn at_slash(&self) -> bool {
        matches!(self.token, Token::Arithmetic(Arithmetic::Divide) | Token::Assign(Some(Arithmetic::Divide)))
    }

    fn regex(&mut self) -> Parsed<Vec<u8>> {
        self.span = self.lexer.regex(self.span.start)?;
        let span = self.advance()?;
        let mut pattern = Vec::new();
        let written = self.source(Span { start: span.start + 1, end: span.end - 1 });
        // A line break here comes after a backslash, and both only continue the line.
        for line in written.split_inclusive(|&byte| byte == b'\n') {
            pattern.extend_from_slice(line.strip_suffix(b"\\\n").or(line.strip_suffix(b"\\\r\n")).unwrap_or(line));
        }
        Ok(pattern)
    }

    fn at_sign(&mut self) -> Parsed<ExprKind> {
        self.advance()?;
        match self.token {
            Token::FunctionName => self.call(ExprKind::IndirectCall),
            _ if self.at_slash() => self.regex().map(ExprKind::TypedRegex),
            _ => Err(self.expected("a regex or a call")),
        }
    }

    fn call(&mut self, make: fn(Name, Vec<Expr>) -> ExprKind) -> Parsed<ExprKind> {
        Ok(make(self.take_name()?, self.arguments()?))
    }

    fn builtin(&mut self, builtin: Builtin) -> Parsed<ExprKind> {
        let start = self.advance()?;
        let name = builtin.name();
        let arguments = match builtin {
            _ if self.at(b'(') => self.arguments()?,
            Builtin::Length => Vec::new(),
            _ => {
                let hint = format!("`{name}' is a built-in function, so it needs (...) and cannot name a variable");
                return Err(SyntaxError::new("syntax error", start).hint(hint));
            }
        };
        if !builtin.accepts(arguments.len()) {
            let message = format!("{} is invalid as number of arguments for {name}", arguments.len());
            return Err(SyntaxError::new(message, self.since(start)));
        }
        Ok(ExprKind::Builtin(builtin, arguments))
    }
}
