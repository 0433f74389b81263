//! The grammar of statements.

use super::lexer::{Keyword, Token};
use super::parser::Parser;
use super::tree::{Case, Comparison, Expr, ExprKind, Redirect, Redirection, Statement, StatementKind, Unary};
use super::{Parsed, SyntaxError};

impl Parser<'_> {
    pub fn block(&mut self) -> Parsed<Vec<Statement>> {
        let statements = self.open_block()?;
        self.advance()?;
        Ok(statements)
    }

    /// Parses a block, and stops at its closing brace.
    pub fn open_block(&mut self) -> Parsed<Vec<Statement>> {
        let open = self.expect(b'{')?;
        let statements = self.statements()?;
        match self.token {
            Token::Symbol(b'}') => Ok(statements),
            Token::EndOfText => {
                Err(SyntaxError::new("unexpected newline or end of string", open).hint("this { is never closed"))
            }
            _ => Err(self.expected("a statement")),
        }
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            self.skip_terminators()?;
            match self.token {
                Token::Symbol(b'}') | Token::EndOfText | Token::Keyword(Keyword::Case | Keyword::Default) => {
                    return Ok(statements);
                }
                _ => statements.push(self.statement()?),
            }
        }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.enter()?;
        let start = self.span;
        let kind = match self.token {
            Token::Symbol(b'{') => self.block().map(StatementKind::Block),
            Token::Symbol(b';') => self.advance().map(|_| StatementKind::Block(Vec::new())),
            Token::Keyword(Keyword::If) => self.if_chain(),
            Token::Keyword(Keyword::While) => self.while_loop(),
            Token::Keyword(Keyword::Do) => self.do_loop(),
            Token::Keyword(Keyword::For) => self.for_loop(),
            Token::Keyword(Keyword::Switch) => self.switch(),
            _ => {
                self.leave();
                return self.terminated_statement();
            }
        }?;
        self.leave();
        Ok(Statement { kind, span: self.since(start) })
    }

    fn terminated_statement(&mut self) -> Parsed<Statement> {
        let statement = self.simple_statement()?;
        if !self.at_end_of_statement() {
            return Err(self.expected("`;' or the end of the line"));
        }
        self.take_symbol(b';')?;
        Ok(statement)
    }

    fn at_end_of_statement(&self) -> bool {
        matches!(self.token, Token::Newline | Token::EndOfText | Token::Symbol(b';' | b'}'))
    }

    fn body(&mut self) -> Parsed<Box<Statement>> {
        self.skip_newlines()?;
        self.statement().map(Box::new)
    }

    /// A keyword, then an expression in parentheses.
    fn condition(&mut self) -> Parsed<Expr> {
        self.advance()?;
        self.expect(b'(')?;
        let condition = self.expression()?;
        self.expect(b')')?;
        Ok(condition)
    }

    fn if_chain(&mut self) -> Parsed<StatementKind> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.condition()?, *self.body()?));
            self.skip_newlines()?;
            if !self.take(Token::Keyword(Keyword::Else))? {
                return Ok(StatementKind::If(branches, None));
            }
            self.skip_newlines()?;
            if self.token != Token::Keyword(Keyword::If) {
                return Ok(StatementKind::If(branches, Some(self.body()?)));
            }
        }
    }

    fn while_loop(&mut self) -> Parsed<StatementKind> {
        Ok(StatementKind::While(self.condition()?, self.body()?))
    }

    fn do_loop(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        let body = self.body()?;
        self.skip_terminators()?;
        if self.token != Token::Keyword(Keyword::While) {
            return Err(self.expected("`while'"));
        }
        let condition = self.condition()?;
        self.take_symbol(b';')?;
        Ok(StatementKind::DoWhile(body, condition))
    }

    fn for_loop(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        self.expect(b'(')?;
        if self.token == Token::Name && self.lexer.clone().next_token()?.0 == Token::Keyword(Keyword::In) {
            let key = self.take_name()?;
            self.advance()?;
            let array = Box::new(self.variable()?);
            self.expect(b')')?;
            return Ok(StatementKind::ForIn { key, array, body: self.body()? });
        }
        let start = self.for_clause(b';')?;
        self.skip_newlines()?;
        let condition = if self.at(b';') { None } else { Some(self.expression()?) };
        self.expect(b';')?;
        self.skip_newlines()?;
        Ok(StatementKind::For { start, condition, step: self.for_clause(b')')?, body: self.body()? })
    }

    fn for_clause(&mut self, end: u8) -> Parsed<Option<Box<Statement>>> {
        let clause = if self.at(end) { None } else { Some(Box::new(self.simple_statement()?)) };
        self.expect(end)?;
        Ok(clause)
    }

    fn switch(&mut self) -> Parsed<StatementKind> {
        let subject = self.condition()?;
        self.skip_newlines()?;
        self.expect(b'{')?;
        self.skip_newlines()?;
        let mut cases: Vec<Case> = Vec::new();
        while !self.take_symbol(b'}')? {
            let label = self.case_label(&cases)?;
            self.expect(b':')?;
            cases.push(Case { label, body: self.statements()? });
        }
        Ok(StatementKind::Switch(subject, cases))
    }

    fn case_label(&mut self, earlier: &[Case]) -> Parsed<Option<Expr>> {
        let start = self.span;
        if self.take(Token::Keyword(Keyword::Default))? {
            if earlier.iter().any(|case| case.label.is_none()) {
                return Err(SyntaxError::new("error: duplicate `default' detected in switch body", start));
            }
            return Ok(None);
        }
        if !self.take(Token::Keyword(Keyword::Case))? {
            return Err(self.expected("`case', `default' or `}'"));
        }
        let label = self.unary()?;
        let constant = match &label.kind {
            ExprKind::Number(_) | ExprKind::Text(_) | ExprKind::Regex(_) | ExprKind::TypedRegex(_) => true,
            ExprKind::Unary(Unary::Minus | Unary::Plus, operand) => matches!(operand.kind, ExprKind::Number(_)),
            _ => false,
        };
        if !constant {
            return Err(SyntaxError::new("syntax error", label.span).hint("a case takes a number, string or regex"));
        }
        let spelling = self.source(label.span);
        if earlier.iter().filter_map(|case| case.label.as_ref()).any(|other| self.source(other.span) == spelling) {
            let value = String::from_utf8_lossy(spelling);
            return Err(SyntaxError::new(format!("error: duplicate case values in switch body: {value}"), label.span));
        }
        Ok(Some(label))
    }

    fn simple_statement(&mut self) -> Parsed<Statement> {
        let start = self.span;
        let kind = match self.token {
            Token::Keyword(Keyword::Print) => self.print(StatementKind::Print),
            Token::Keyword(Keyword::Printf) => self.print(StatementKind::Printf),
            Token::Keyword(Keyword::Delete) => self.delete(),
            Token::Keyword(Keyword::Break) => self.advance().map(|_| StatementKind::Break),
            Token::Keyword(Keyword::Continue) => self.advance().map(|_| StatementKind::Continue),
            Token::Keyword(Keyword::Next) => self.advance().map(|_| StatementKind::Next),
            Token::Keyword(Keyword::NextFile) => self.advance().map(|_| StatementKind::NextFile),
            Token::Keyword(Keyword::Exit) => self.optional_value().map(StatementKind::Exit),
            Token::Keyword(Keyword::Return) => self.optional_value().map(StatementKind::Return),
            _ => self.expression().map(StatementKind::Expr),
        }?;
        Ok(Statement { kind, span: self.since(start) })
    }

    fn optional_value(&mut self) -> Parsed<Option<Expr>> {
        self.advance()?;
        if self.at_end_of_statement() { Ok(None) } else { self.expression().map(Some) }
    }

    fn delete(&mut self) -> Parsed<StatementKind> {
        self.advance()?;
        let parenthesised = self.take_symbol(b'(')?;
        let target = self.variable()?;
        if parenthesised {
            self.expect(b')')?;
        }
        Ok(StatementKind::Delete(target))
    }

    fn print(&mut self, make: fn(Vec<Expr>, Option<Redirection>) -> StatementKind) -> Parsed<StatementKind> {
        self.advance()?;
        self.in_print = true;
        let bare = self.at_end_of_statement() || self.at(b')') || self.output_redirect().is_some();
        let mut arguments = if bare { Vec::new() } else { self.list()? };
        if let [Expr { kind: ExprKind::Group(inside), .. }] = &mut arguments[..] {
            arguments = std::mem::take(inside);
        }
        let mut redirection = None;
        if let Some(kind) = self.output_redirect() {
            self.advance()?;
            redirection = Some(Redirection { kind, target: Box::new(self.concatenation()?) });
        }
        self.in_print = false;
        Ok(make(arguments, redirection))
    }

    pub fn output_redirect(&self) -> Option<Redirect> {
        match self.token {
            Token::Compare(Comparison::Greater) => Some(Redirect::Write),
            Token::Append => Some(Redirect::Append),
            Token::Symbol(b'|') => Some(Redirect::ToCommand),
            Token::Coprocess => Some(Redirect::Coprocess),
            _ => None,
        }
    }
}
