//! Compound commands: groups, subshells, `if`, loops and `case`.

use std::ops::Range;

use super::Parsed;
use super::ast::*;
use super::keyword::Keyword;
use super::parts::Until;
use super::reader::{END, Reader, without_joins};

/// The word or operator that began a construct.
type Opener = Range<usize>;

impl Reader<'_> {
    pub fn at_compound_command(&mut self) -> bool {
        use Keyword::*;
        matches!(self.keyword(), Some(If | Case | For | Select | While | Until | OpenBrace | OpenCond))
            || self.peek() == b'('
    }

    /// A compound command and its redirections.
    pub fn compound_command(&mut self) -> Parsed<Command> {
        if !self.at_compound_command() {
            return Err(self.unexpected());
        }
        let start = self.pos;
        let kind = self.nested(Self::compound_kind)?;
        let line = match kind {
            CommandKind::Arith(_) | CommandKind::Cond(_) | CommandKind::Subshell(_) => self.line(),
            _ => self.line_at(start),
        };
        let mut end = self.pos;
        let mut redirects = Vec::new();
        while let Some(redirect) = self.redirect()? {
            redirects.push(redirect);
            end = self.pos;
        }
        Ok(Command { kind, redirects: redirects.into(), span: self.span(start..end), line })
    }

    fn compound_kind(&mut self) -> Parsed<CommandKind> {
        let Some(keyword) = self.keyword() else { return self.parenthesized() };
        let opener = self.take_bare_word();
        match keyword {
            Keyword::If => self.if_command(opener),
            Keyword::Case => self.case_command(opener),
            Keyword::For if self.skip_blanks() == b'(' => self.arith_for(opener),
            Keyword::For => self.for_parts(opener).map(CommandKind::For),
            Keyword::Select => self.for_parts(opener).map(CommandKind::Select),
            Keyword::While | Keyword::Until => {
                let condition = self.list_until(Keyword::Do, &opener)?;
                let body = self.list_until(Keyword::Done, &opener)?;
                Ok(CommandKind::Loop(Box::new(Loop { until: keyword == Keyword::Until, condition, body })))
            }
            Keyword::OpenCond => self.cond_command(opener).map(|cond| CommandKind::Cond(Box::new(cond))),
            _ => self.list_until(Keyword::CloseBrace, &opener).map(CommandKind::Group),
        }
    }

    fn list_until(&mut self, closer: Keyword, opener: &Opener) -> Parsed<List> {
        let list = self.list()?;
        self.expect(closer, opener)?;
        Ok(list)
    }

    fn parenthesized(&mut self) -> Parsed<CommandKind> {
        let start = self.pos;
        if let Some(arith) = self.double_parentheses()? {
            return Ok(CommandKind::Arith(arith));
        }
        self.pos += 1;
        let list = self.list()?;
        if self.eat(b')') { Ok(CommandKind::Subshell(list)) } else { Err(self.missing(")", start..start + 1)) }
    }

    /// Reads `((...))`. Two parentheses that do not close together are subshells, and are left unread.
    pub fn double_parentheses(&mut self) -> Parsed<Option<Box<Arith>>> {
        let start = self.pos;
        if !self.eat_all("((") {
            return Ok(None);
        }
        let arith = self.arith(Until::Parenthesis)?;
        if self.peek() == END {
            return Err(self.unclosed(start, b')'));
        }
        if self.eat_all("))") {
            return Ok(Some(Box::new(arith)));
        }
        self.rewind(start)?;
        Ok(None)
    }

    fn if_command(&mut self, opener: Opener) -> Parsed<CommandKind> {
        let mut branches = Vec::with_capacity(1);
        loop {
            branches.push((self.list_until(Keyword::Then, &opener)?, self.list()?));
            if !self.eat_word("elif") {
                break;
            }
        }
        let otherwise = if self.eat_word("else") { Some(self.list()?) } else { None };
        self.expect(Keyword::Fi, &opener)?;
        Ok(CommandKind::If(Box::new(If { branches: branches.into(), otherwise })))
    }

    fn for_parts(&mut self, opener: Opener) -> Parsed<Box<For>> {
        let name = Name::new(&without_joins(&self.required_word()?.text));
        let mut words = None;
        if !self.eat_semicolon() {
            self.skip_newlines();
            if self.eat_word("in") {
                let mut list = Vec::new();
                while self.at_word() {
                    list.push(self.word()?);
                }
                if !self.eat_semicolon() && self.peek() != b'\n' {
                    return Err(self.unexpected());
                }
                words = Some(list.into());
            }
        }
        Ok(Box::new(For { name, words, body: self.loop_body(&opener)? }))
    }

    fn eat_semicolon(&mut self) -> bool {
        self.skip_blanks() == b';' && self.peek_second() != b';' && self.eat(b';')
    }

    fn loop_body(&mut self, opener: &Opener) -> Parsed<List> {
        self.skip_newlines();
        self.command_start();
        if self.eat_word("{") {
            return self.list_until(Keyword::CloseBrace, opener);
        }
        self.expect(Keyword::Do, opener)?;
        self.list_until(Keyword::Done, opener)
    }

    fn arith_for(&mut self, opener: Opener) -> Parsed<CommandKind> {
        let start = self.pos;
        if !self.eat_all("((") {
            return Err(self.unexpected().with_hint("a counting loop has two parentheses: for ((i = 0; i < n; i++))"));
        }
        let init = self.for_clause(start, ";")?;
        let condition = self.for_clause(start, ";")?;
        let step = self.for_clause(start, "))")?;
        self.eat_semicolon();
        Ok(CommandKind::ArithFor(Box::new(ArithFor { init, condition, step, body: self.loop_body(&opener)? })))
    }

    fn for_clause(&mut self, start: usize, closer: &str) -> Parsed<Arith> {
        while matches!(self.peek(), b' ' | b'\t') {
            self.pos += 1;
        }
        let clause = self.arith(Until::ForClause)?;
        if !self.eat_all(closer) {
            let message = match self.peek() {
                END => return Err(self.unclosed(start, b')')),
                b';' => "syntax error: `;' unexpected",
                _ => "syntax error: arithmetic expression required",
            };
            let hint = "a counting loop has three clauses: for ((i = 0; i < n; i++))";
            return Err(self.error(self.pos..self.pos + 1, message).with_hint(hint));
        }
        let is_empty = clause.word.text.trim_ascii().is_empty();
        Ok(if is_empty { Arith::new(Word::quoted(b"1"[..].into(), clause.word.span)) } else { clause })
    }

    fn case_command(&mut self, opener: Opener) -> Parsed<CommandKind> {
        let subject = self.required_word()?;
        self.skip_newlines();
        self.expect(Keyword::In, &opener)?;
        let mut arms = Vec::new();
        while self.skip_newlines() != END && self.keyword() != Some(Keyword::Esac) {
            let patterns = self.case_patterns()?;
            let body = self.optional_list()?;
            let endings = [(";;&", AfterArm::KeepTesting), (";;", AfterArm::Stop), (";&", AfterArm::FallThrough)];
            let then = endings.iter().find(|(operator, _)| self.eat_all(operator)).map(|&(_, then)| then);
            arms.push(CaseArm { patterns, body, then: then.unwrap_or(AfterArm::Stop) });
            if then.is_none() {
                break;
            }
        }
        if self.peek() == b')' {
            return Err(self.unexpected().with_hint("the branch before this pattern must end with `;;`"));
        }
        self.expect(Keyword::Esac, &opener)?;
        Ok(CommandKind::Case(Box::new(Case { subject, arms: arms.into() })))
    }

    fn case_patterns(&mut self) -> Parsed<Box<[Word]>> {
        self.eat(b'(');
        let mut patterns = vec![self.required_word()?];
        while self.skip_blanks() == b'|' && self.peek_second() != b'|' {
            self.pos += 1;
            patterns.push(self.required_word()?);
        }
        if !self.eat(b')') {
            return Err(self.unexpected().or_hint("a pattern ends with `)`, and blanks in it need quotes"));
        }
        Ok(patterns.into())
    }
}
