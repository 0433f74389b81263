//! The parser's cursor, and the top level of the grammar: rules, functions and directives.

use super::lexer::{Keyword, Lexer, Token};
use super::tree::{Function, Item, Name, Pattern, Program, Rule, Span, Warning};
use super::{Builtin, DEFAULT_PREFIX, MAX_NESTING, Parsed, SyntaxError, is_identifier, is_reserved, unescape};

pub struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub token: Token,
    pub span: Span,
    /// Where the token before this one ended.
    previous_end: usize,
    /// Among the arguments of `print`, `>` and `|` redirect.
    pub in_print: bool,
    /// Parameters of the current function that are named like one of gawk's built-in functions.
    shadowed: Vec<Builtin>,
    /// What `@namespace` puts before each plain name, `::` included. Empty in the default namespace.
    prefix: String,
    /// Those of the current function, which belong to no namespace.
    parameters: Vec<Name>,
    depth: u16,
    warnings: Vec<Warning>,
}

impl<'a> Parser<'a> {
    pub fn new(mut lexer: Lexer<'a>) -> Parsed<Self> {
        let (token, span) = lexer.next_token()?;
        let (shadowed, prefix, parameters, warnings) = Default::default();
        Ok(Self {
            lexer,
            token,
            span,
            previous_end: span.start,
            in_print: false,
            shadowed,
            prefix,
            parameters,
            depth: 0,
            warnings,
        })
    }

    /// Moves to the next token, and gives the span of the one left behind.
    pub fn advance(&mut self) -> Parsed<Span> {
        let left = self.span;
        self.previous_end = left.end;
        (self.token, self.span) = self.lexer.next_token()?;
        if matches!(self.token, Token::Builtin(builtin) if self.shadowed.contains(&builtin)) {
            self.token = Token::Name;
        }
        Ok(left)
    }

    pub fn at(&self, symbol: u8) -> bool {
        self.token == Token::Symbol(symbol)
    }

    pub fn take(&mut self, token: Token) -> Parsed<bool> {
        let found = self.token == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn take_symbol(&mut self, symbol: u8) -> Parsed<bool> {
        self.take(Token::Symbol(symbol))
    }

    pub fn expect(&mut self, symbol: u8) -> Parsed<Span> {
        if self.at(symbol) { self.advance() } else { Err(self.expected(&format!("`{}'", char::from(symbol)))) }
    }

    pub fn skip_newlines(&mut self) -> Parsed<()> {
        while self.take(Token::Newline)? {}
        Ok(())
    }

    pub fn skip_terminators(&mut self) -> Parsed<()> {
        while self.take(Token::Newline)? || self.take_symbol(b';')? {}
        Ok(())
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous_end }
    }

    pub fn source(&self, span: Span) -> &'a [u8] {
        &self.lexer.text[span.range()]
    }

    /// Takes the current token as a name.
    pub fn take_name(&mut self) -> Parsed<Name> {
        let span = self.advance()?;
        let written = String::from_utf8_lossy(self.source(span));
        let is_complete = self.prefix.is_empty()
            || written.contains(':')
            || written.bytes().all(|byte| byte.is_ascii_uppercase())
            || self.parameters.iter().any(|parameter| parameter.text == written);
        let prefix = if is_complete { "" } else { &self.prefix };
        Ok(Name { text: [prefix, written.strip_prefix(DEFAULT_PREFIX).unwrap_or(&written)].concat(), span })
    }

    /// Takes the current token as a string constant.
    pub fn take_text(&mut self) -> Parsed<Vec<u8>> {
        let quoted = self.advance()?;
        let start = quoted.start + 1;
        let text = self.source(Span { start, end: quoted.end - 1 });
        Ok(unescape(text, &mut |offset| {
            let letter = text[offset + 1].escape_ascii();
            let message = match text[offset + 1] {
                b'x' => "no hex digits in `\\x' escape sequence".to_owned(),
                b'\'' => "escape sequence `\\'' treated as plain `''".to_owned(),
                _ => format!("escape sequence `\\{letter}' treated as plain `{letter}'"),
            };
            if !self.warnings.iter().any(|earlier| earlier.message == message) {
                let span = Span { start: start + offset, end: start + offset + 2 };
                let hint =
                    Some("a string loses one backslash. For a regex, write two, or use /.../ in place of quotes");
                self.warnings.push(Warning { message, span, hint });
            }
        }))
    }

    /// Goes one level down, until the matching [`Self::leave`].
    pub fn enter(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(too_deep(self.span)) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    #[cold]
    pub fn expected(&self, wanted: &str) -> Box<SyntaxError> {
        let word = String::from_utf8_lossy(self.source(self.span));
        let message = match self.token {
            Token::Newline | Token::EndOfText => "unexpected newline or end of string",
            _ => "syntax error",
        };
        SyntaxError::new(message, self.span).hint(match self.token {
            Token::Keyword(Keyword::Else) => {
                "`else' must come right after the one statement or { block } of its `if'".to_owned()
            }
            Token::Keyword(Keyword::Begin | Keyword::End | Keyword::Function) => {
                format!("`{word}' starts a new rule or function, so a `}}' or `;' may be missing before it")
            }
            Token::Keyword(_) => format!("expected {wanted} here, but `{word}' is a keyword"),
            _ => format!("expected {wanted} here"),
        })
    }

    pub fn program(mut self) -> Parsed<Program> {
        let mut items = Vec::new();
        self.skip_terminators()?;
        while self.token != Token::EndOfText {
            items.extend(self.item()?);
            self.skip_terminators()?;
        }
        Ok(Program { items, warnings: self.warnings })
    }

    fn item(&mut self) -> Parsed<Option<Item>> {
        if self.token == Token::Keyword(Keyword::Function) {
            return self.function().map(Item::Function).map(Some);
        }
        if self.at(b'@') {
            let (_, word) = self.lexer.clone().next_token()?;
            let span = self.span.to(word);
            match self.source(word) {
                b"include" => return self.directive().map(|(name, span)| Some(Item::Include(name, span))),
                b"load" => return Err(SyntaxError::new("@load: extensions are not supported", span)),
                b"namespace" => return self.namespace().map(|()| None),
                _ => {}
            }
        }
        self.rule().map(Item::Rule).map(Some)
    }

    fn namespace(&mut self) -> Parsed<()> {
        let (name, span) = self.directive()?;
        if !is_identifier(&name) || name.contains(&b':') || is_reserved(&name) {
            return Err(SyntaxError::new(format!("`{}' cannot name a namespace", name.escape_ascii()), span));
        }
        self.prefix = if name == b"awk" { String::new() } else { format!("{}::", name.escape_ascii()) };
        Ok(())
    }

    /// The text in `@directive "text"`.
    fn directive(&mut self) -> Parsed<(Vec<u8>, Span)> {
        let start = self.advance()?;
        self.advance()?;
        if self.token != Token::Text {
            return Err(self.expected("a name in double quotes"));
        }
        Ok((self.take_text()?, self.since(start)))
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let start = self.span;
        let pattern = self.pattern()?;
        let action = match pattern {
            _ if self.at(b'{') => Some(self.block()?),
            Pattern::When(_) | Pattern::Range(..) => match self.token {
                Token::Newline | Token::EndOfText | Token::Symbol(b';') => None,
                _ => return Err(self.expected("`{'")),
            },
            _ => {
                let name = String::from_utf8_lossy(self.source(start));
                return Err(SyntaxError::new(format!("{name} blocks must have an action part"), start)
                    .hint(format!("the {{ must be on the same line as {name}")));
            }
        };
        Ok(Rule { pattern, action, span: self.since(start) })
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let special = match self.token {
            Token::Symbol(b'{') => return Ok(Pattern::Always),
            Token::Keyword(Keyword::Begin) => Pattern::Begin,
            Token::Keyword(Keyword::End) => Pattern::End,
            Token::Keyword(Keyword::BeginFile) => Pattern::BeginFile,
            Token::Keyword(Keyword::EndFile) => Pattern::EndFile,
            Token::Keyword(keyword) if keyword != Keyword::Getline => {
                let word = String::from_utf8_lossy(self.source(self.span));
                let hint = format!("a statement must be inside the braces of an action: {{ {word} ... }}");
                return Err(SyntaxError::new("syntax error", self.span).hint(hint));
            }
            _ => {
                let first = self.expression()?;
                if !self.take_symbol(b',')? {
                    return Ok(Pattern::When(first));
                }
                self.skip_newlines()?;
                return Ok(Pattern::Range(first, self.expression()?));
            }
        };
        self.advance()?;
        Ok(special)
    }

    fn function(&mut self) -> Parsed<Function> {
        let start = self.advance()?;
        let name = match self.token {
            Token::Name | Token::FunctionName => self.take_name()?,
            Token::Builtin(builtin) => {
                let message = format!("`{}' is a built-in function, it cannot be redefined", builtin.name());
                return Err(SyntaxError::new(message, self.span));
            }
            _ => return Err(self.expected("the function's name")),
        };
        self.expect(b'(')?;
        while !self.at(b')') {
            if !self.parameters.is_empty() {
                self.expect(b',')?;
                self.skip_newlines()?;
            }
            match self.token {
                Token::Name if !self.source(self.span).contains(&b':') => {}
                Token::Builtin(builtin) if !builtin.is_posix() => self.shadowed.push(builtin),
                _ => return Err(self.expected("a parameter's name")),
            }
            let span = self.advance()?;
            self.parameters.push(Name { text: String::from_utf8_lossy(self.source(span)).into_owned(), span });
        }
        self.advance()?;
        self.skip_newlines()?;
        let body = self.open_block()?;
        self.shadowed.clear();
        self.advance()?;
        Ok(Function { name, parameters: std::mem::take(&mut self.parameters), body, span: self.since(start) })
    }
}

#[cold]
pub fn too_deep(span: Span) -> Box<SyntaxError> {
    SyntaxError::new(format!("program is nested too deeply (the limit is {MAX_NESTING} levels)"), span)
}
