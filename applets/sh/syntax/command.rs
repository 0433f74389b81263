//! Lists, pipelines, simple commands and function definitions.

use std::rc::Rc;

use super::ast::*;
use super::keyword::Keyword;
use super::parts::{Tildes, Until};
use super::reader::{END, Reader};
use super::{Parsed, push_snugly};

/// What the first word of a simple command changes about the words after it.
#[derive(Clone, Copy)]
enum Arguments {
    Ordinary,
    /// `name=(...)` is one word.
    MayHoldArrays,
    /// `name=value` is an assignment.
    Declarations,
}

impl Arguments {
    fn after(command: &Word) -> Self {
        match command.plain().unwrap_or_default() {
            b"declare" | b"typeset" | b"local" | b"export" | b"readonly" | b"alias" => Arguments::Declarations,
            b"eval" | b"let" => Arguments::MayHoldArrays,
            _ => Arguments::Ordinary,
        }
    }
}

/// What `!` and `time` say about a pipeline.
#[derive(Default)]
struct Prefixes {
    negated: bool,
    timed: Option<TimeFormat>,
}

impl Reader<'_> {
    /// Everything up to the newline that ends a command, or all of an excerpt.
    pub fn complete_command(&mut self) -> Parsed<List> {
        let mut items = Vec::new();
        loop {
            self.command_start();
            match self.peek() {
                END => break,
                b'\n' => {
                    self.newline();
                    // An alias may have brought more lines.
                    if self.pos >= self.text.len() {
                        break;
                    }
                }
                _ => {
                    let (item, separated) = self.and_or()?;
                    push_snugly(&mut items, item);
                    if !separated && self.peek() != END {
                        return Err(self.stray_token());
                    }
                }
            }
        }
        self.here_doc_bodies();
        Ok(List { items: items.into() })
    }

    #[cold]
    fn stray_token(&mut self) -> super::SyntaxError {
        let error = self.unexpected();
        let opener = match self.keyword() {
            Some(Keyword::Then | Keyword::Else | Keyword::Elif | Keyword::Fi) => "`if`",
            Some(Keyword::Do | Keyword::Done) => "`for` or `while`",
            Some(Keyword::Esac) => "`case`",
            Some(Keyword::CloseBrace) => "`{`",
            _ => return error,
        };
        error.or_hint(format!("no {opener} is open here. Check that it is a word of its own, with a space after it"))
    }

    /// Commands up to a reserved word or operator that closes them. There may be none.
    pub fn optional_list(&mut self) -> Parsed<List> {
        let mut items = Vec::new();
        loop {
            let keyword = self.command_start_after_newlines();
            if keyword.is_some_and(Keyword::ends_list) || matches!(self.peek(), END | b')' | b';') {
                break;
            }
            let (item, separated) = self.and_or()?;
            push_snugly(&mut items, item);
            if !separated {
                break;
            }
        }
        Ok(List { items: items.into() })
    }

    pub fn list(&mut self) -> Parsed<List> {
        let list = self.optional_list()?;
        if list.items.is_empty() && self.peek() != END { Err(self.empty_list()) } else { Ok(list) }
    }

    pub fn command_start_after_newlines(&mut self) -> Option<Keyword> {
        loop {
            let keyword = self.command_start();
            if self.peek() != b'\n' {
                return keyword;
            }
            self.newline();
        }
    }

    /// Also steps over a `;` or `&`, and says whether another command may follow.
    fn and_or(&mut self) -> Parsed<(AndOr, bool)> {
        let first = self.pipeline()?;
        let mut rest = Vec::new();
        let (ending, separated) = loop {
            let connector = match self.skip_blanks() {
                b'&' if self.eat_all("&&") => Connector::And,
                b'|' if self.eat_all("||") => Connector::Or,
                b'&' => break (Ending::Background, self.eat(b'&')),
                b';' if !matches!(self.peek_second(), b';' | b'&') => break (Ending::Semicolon, self.eat(b';')),
                byte => break (Ending::Newline, byte == b'\n'),
            };
            self.command_start_after_newlines();
            push_snugly(&mut rest, (connector, self.pipeline()?));
        };
        Ok((AndOr { first, rest: rest.into(), ending }, separated))
    }

    fn pipeline(&mut self) -> Parsed<Pipeline> {
        let mut prefixes = Prefixes::default();
        let is_bare = self.pipeline_prefixes(&mut prefixes) && matches!(self.peek(), END | b'\n' | b';');
        let commands = if is_bare { Rc::default() } else { self.stages()? };
        Ok(Pipeline { commands, negated: prefixes.negated, timed: prefixes.timed })
    }

    fn stages(&mut self) -> Parsed<Rc<[Command]>> {
        let mut commands = Vec::new();
        loop {
            let mut command = self.command()?;
            let piped = self.skip_blanks() == b'|' && self.peek_second() != b'|';
            let operator = self.pos;
            if piped && self.eat(b'|') && self.eat(b'&') {
                let mut redirects = command.redirects.into_vec();
                redirects.push(Redirect::errors_to_output(self.span_from(operator)));
                command.redirects = redirects.into();
            }
            if !piped && commands.is_empty() {
                return Ok(Rc::new([command]));
            }
            commands.push(command);
            if !piped {
                return Ok(commands.into());
            }
            self.command_start_after_newlines();
        }
    }

    /// Reads any `!` and `time`, and says whether there were some.
    fn pipeline_prefixes(&mut self, prefixes: &mut Prefixes) -> bool {
        let mut found = false;
        loop {
            match self.command_start() {
                Some(Keyword::Bang) => {
                    self.take_bare_word();
                    prefixes.negated ^= true;
                }
                Some(Keyword::Time) => {
                    let time = self.take_bare_word();
                    if self.dialect.posix && self.skip_blanks() == b'-' {
                        self.pos = time.start;
                        return found;
                    }
                    let posix = self.eat_word("-p") | self.eat_word("--");
                    prefixes.timed = Some(if posix { TimeFormat::Posix } else { TimeFormat::Default });
                }
                _ => return found,
            }
            found = true;
        }
    }

    pub fn command(&mut self) -> Parsed<Command> {
        match self.command_start() {
            None | Some(Keyword::Time) if self.peek() != b'(' => self.simple_command(),
            Some(Keyword::Function) => self.function_with_keyword(),
            Some(Keyword::Coproc) => self.nested(Self::coproc),
            Some(keyword) if keyword.ends_list() => Err(self.stray_token()),
            _ => self.compound_command(),
        }
    }

    fn simple_command(&mut self) -> Parsed<Command> {
        let start = self.pos;
        let (mut assignments, mut words, mut redirects) = (Vec::new(), Vec::new(), Vec::new());
        let mut arguments = Arguments::Ordinary;
        let (mut end, mut line) = (start, 0);
        let mut has_skimmed = false;
        for count in 0.. {
            if words.is_empty() {
                self.command_start();
            } else {
                self.skip_blanks();
                self.expand_chained_alias();
            }
            if let Some(redirect) = self.redirect()? {
                push_snugly(&mut redirects, redirect);
            } else if !self.at_word() {
                break;
            } else if !words.is_empty() {
                if self.skim_argument() {
                    has_skimmed = true;
                } else {
                    words.push(self.argument(arguments)?);
                }
            } else if let Some(assignment) = self.assignment()? {
                push_snugly(&mut assignments, assignment);
            } else {
                let word = self.word()?;
                arguments = Arguments::after(&word);
                words.push(word);
            }
            end = self.pos;
            // bash notes the line once it knows that this is no function definition.
            if count == 0 || (count == 1 && assignments.is_empty()) {
                line = self.line();
            }
        }
        if end == start {
            return Err(self.unexpected());
        }
        if !has_skimmed && let ([name], [], [], b'(') = (&words[..], &assignments[..], &redirects[..], self.peek()) {
            return self.function_with_parentheses(name, start);
        }
        let kind = CommandKind::Simple(Simple { assignments: assignments.into(), words: words.into() });
        Ok(Command { kind, redirects: redirects.into(), span: self.span(start..end), line })
    }

    fn argument(&mut self, arguments: Arguments) -> Parsed<Word> {
        match arguments {
            Arguments::Ordinary => self.word(),
            Arguments::MayHoldArrays => self.unquoted_word(Until::DelimiterAfterArray, Tildes::InAssignmentForm),
            Arguments::Declarations => self.declaration_argument(),
        }
    }

    fn function_with_parentheses(&mut self, name: &Word, start: usize) -> Parsed<Command> {
        let parenthesis = self.pos;
        self.pos += 1;
        if self.skip_blanks() != b')' {
            let name = String::from_utf8_lossy(&name.text);
            let hint = match self.text[parenthesis - 1] {
                b'?' | b'*' | b'+' | b'@' => "this kind of pattern needs `shopt -s extglob` on an earlier line".into(),
                _ => format!("arguments go without parentheses: {name} a b. A function reads them as $1 and $2"),
            };
            return Err(self.unexpected().with_hint(hint));
        }
        self.pos += 1;
        self.function_body(name, start)
    }

    fn function_with_keyword(&mut self) -> Parsed<Command> {
        let start = self.take_bare_word().start;
        let name = self.required_word()?;
        let after_name = self.pos;
        if !(self.skip_blanks() == b'(' && self.eat(b'(') && self.skip_blanks() == b')' && self.eat(b')')) {
            self.pos = after_name;
        }
        self.function_body(&name, start)
    }

    fn coproc(&mut self) -> Parsed<Command> {
        let line = self.line();
        let start = self.take_bare_word().start;
        let mut name = None;
        if !self.at_compound_command() && self.at_word() {
            let first = self.pos;
            name = Some(self.word()?).filter(|_| self.at_compound_command());
            if name.is_none() {
                self.rewind(first)?;
            }
        }
        let command = self.command()?;
        let span = Span { end: command.span.end, ..self.span_from(start) };
        let kind = CommandKind::Coproc(Box::new(Coproc { name, command }));
        Ok(Command { kind, redirects: Box::default(), span, line })
    }
}
