//! What a `$` or a backquote begins: parameters, substitutions, arithmetic and `$'...'`.

use super::ast::*;
use super::builder::Builder;
use super::parts::{Quoting, Tildes, Until};
use super::reader::{END, Reader, is_name_byte};
use super::{Parsed, print};
use crate::text::{Charset, escape};

impl Reader<'_> {
    pub fn dollar(&mut self, builder: &mut Builder, quoting: Quoting) -> Parsed<()> {
        let start = self.pos;
        self.pos += 1;
        let part = match self.peek() {
            b'{' => self.braced(start, quoting)?,
            b'(' => match self.double_parentheses()? {
                Some(arith) => Part::Arith(arith),
                None => Part::Command(self.substitution(start)?),
            },
            b'[' => {
                self.pos += 1;
                let arith = self.arith(Until::Bracket)?;
                if !self.eat(b']') {
                    return Err(self.unclosed(start, b']'));
                }
                Part::Arith(Box::new(arith))
            }
            b'\'' if quoting.nests_quotes() => self.ansi_c_quotes(start)?,
            b'"' if quoting.nests_quotes() => {
                self.respell(start, &Vec::new);
                return self.double_quotes(builder, quoting);
            }
            _ => match self.name().map(Target::Variable).or_else(|| self.one_character_target()) {
                Some(target) => {
                    let span = self.span_from(start);
                    Part::Param(Box::new(Param { target, indirect: false, op: ParamOp::Value, braced: false, span }))
                }
                None if quoting == Quoting::None => Part::Literal(b"$"[..].into()),
                None => Part::Quoted(b"$"[..].into()),
            },
        };
        builder.push(part);
        Ok(())
    }

    fn ansi_c_quotes(&mut self, start: usize) -> Parsed<Part> {
        let open = self.pos;
        let mut end = open + 1;
        loop {
            match self.byte_at(end) {
                b'\'' => break,
                END => return Err(self.unclosed(open, b'\'')),
                b'\\' => end += 2,
                _ => end += 1,
            }
        }
        self.pos = end + 1;
        let charset = if self.dialect.utf8 { Charset::Utf8 } else { Charset::default() };
        let mut text = escape::ansi_c(&self.text[open + 1..end], charset);
        text.truncate(memchr::memchr(0, &text).unwrap_or(text.len()));
        self.respell(start, &|| print::single_quoted(&text));
        Ok(Part::Quoted(text.into()))
    }

    /// Reads the `(...)` of a substitution whose `$`, `<` or `>` is at `start`.
    pub fn substitution(&mut self, start: usize) -> Parsed<Box<Substitution>> {
        self.eat(b'(');
        let inside = self.pos;
        let outer_here_docs = std::mem::take(&mut self.pending_here_docs);
        let outer_aliases = self.aliases.len();
        let was_in_substitution = std::mem::replace(&mut self.in_substitution, true);
        let respellings = self.respellings.take();
        let tildes = std::mem::replace(&mut self.operand_tildes, Tildes::AtStart);
        let body = self.nested(Self::optional_list);
        (self.respellings, self.operand_tildes) = (respellings, tildes);
        self.in_substitution = was_in_substitution;
        self.aliases.truncate(outer_aliases);
        let inner_here_docs = std::mem::replace(&mut self.pending_here_docs, outer_here_docs);
        self.pending_here_docs.extend(inner_here_docs);
        let body = body?;
        match self.peek() {
            b')' => self.respell(inside, &|| print::substitution(&body)),
            END => return Err(self.unclosed(start, b')')),
            _ => return Err(self.unexpected()),
        }
        self.pos += 1;
        Ok(Box::new(Substitution { body, backquoted: false, span: self.span_from(start) }))
    }

    pub fn backquotes(&mut self, builder: &mut Builder, quoting: Quoting) -> Parsed<()> {
        let start = self.pos;
        self.pos += 1;
        let mut text = Vec::new();
        let in_double_quotes = matches!(quoting, Quoting::Double | Quoting::DoubleInOperand);
        while !self.eat(b'`') {
            let byte = self.peek();
            if byte == END {
                return Err(self.unclosed(start, b'`'));
            }
            let next = if byte == b'\\' { self.byte_at(self.pos + 1) } else { END };
            let escaped = matches!(next, b'$' | b'`' | b'\\') || (next == b'"' && in_double_quotes);
            text.push(if escaped { next } else { byte });
            self.pos += 1 + usize::from(escaped);
        }
        let span = self.span_from(start);
        let mut inner = self.excerpt(&text, start + 1);
        // bash parses backquotes only when it runs them, by when extglob may have been turned on.
        inner.dialect.extglob |= !text.windows(2).any(|pair| pair == b"!(" || pair == b"()");
        builder.push(match inner.complete_command() {
            Ok(body) => Part::Command(Box::new(Substitution { body, backquoted: true, span })),
            Err(error) => Part::Invalid(Box::new(Invalid::Backquoted(error))),
        });
        Ok(())
    }

    fn one_character_target(&mut self) -> Option<Target> {
        let target = match self.peek() {
            digit @ b'0'..=b'9' => Target::Positional(usize::from(digit - b'0')),
            b'@' => Target::Arguments(Spread::Separate),
            b'*' => Target::Arguments(Spread::Joined),
            b'#' => Target::Special(Special::Count),
            b'?' => Target::Special(Special::Status),
            b'-' => Target::Special(Special::Flags),
            b'$' => Target::Special(Special::ProcessId),
            b'!' => Target::Special(Special::LastBackground),
            _ => return None,
        };
        self.pos += 1;
        Some(target)
    }

    /// Reads a parameter as it is written between braces, if one is next.
    pub fn target(&mut self) -> Parsed<Option<Target>> {
        let Some(name) = self.name() else {
            let mut target = self.one_character_target();
            while let (Some(Target::Positional(number)), digit @ b'0'..=b'9') = (&mut target, self.peek()) {
                *number = number.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
                self.pos += 1;
            }
            return Ok(target);
        };
        Ok(Some(if self.peek() != b'[' {
            Target::Variable(name)
        } else if self.eat_all("[@]") {
            Target::Elements(name, Spread::Separate)
        } else if self.eat_all("[*]") {
            Target::Elements(name, Spread::Joined)
        } else if self.peek_second() == b']' || !self.text[self.pos..].contains(&b']') && self.brace_follows() {
            return Ok(None);
        } else {
            Target::Element(name, Box::new(self.bracketed_subscript()?))
        }))
    }

    fn brace_follows(&self) -> bool {
        self.text[self.pos..].contains(&b'}')
    }

    /// Reads the `{...}` after the `$` at `start`.
    fn braced(&mut self, start: usize, quoting: Quoting) -> Parsed<Part> {
        self.pos += 1;
        let inside = self.pos;
        if let Some((target, indirect, op)) = self.braced_param(quoting)?
            && self.eat(b'}')
        {
            let span = self.span_from(start);
            return Ok(Part::Param(Box::new(Param { target, indirect, op, braced: true, span })));
        }
        self.rewind(inside)?;
        self.fallback_word(quoting)?;
        if !self.eat(b'}') {
            return Err(self.unclosed(start, b'}'));
        }
        let error = self.error(start..self.pos, [&self.text[start..self.pos], b": bad substitution"].concat());
        let error = match cause_of_bad_substitution(&self.shown(inside..self.pos - 1)) {
            Some(hint) => error.with_hint(hint),
            None => error,
        };
        Ok(Part::Invalid(Box::new(Invalid::Substitution(error))))
    }

    /// The target, whether it is indirect, and the operation; or `None` if the text makes no sense.
    fn braced_param(&mut self, quoting: Quoting) -> Parsed<Option<(Target, bool, ParamOp)>> {
        let start = self.pos;
        if self.eat(b'#') {
            if let Some(target) = self.target()?
                && self.peek() == b'}'
            {
                return Ok(Some((target, false, ParamOp::Length)));
            }
            self.rewind(start)?;
        }
        let indirect = self.peek() == b'!' && {
            let next = self.peek_second();
            is_name_byte(next) || b"#?@*".contains(&next)
        };
        self.pos += usize::from(indirect);
        let Some(target) = self.target()? else { return Ok(None) };
        let listing = match (&target, self.peek()) {
            (Target::Elements(..), b'}') if indirect => ParamOp::Keys,
            (Target::Variable(_), sign @ (b'@' | b'*')) if indirect && self.peek_second() == b'}' => {
                self.pos += 1;
                ParamOp::Names(if sign == b'@' { Spread::Separate } else { Spread::Joined })
            }
            _ => return Ok(self.param_op(quoting)?.map(|op| (target, indirect, op))),
        };
        Ok(Some((target, false, listing)))
    }

    fn param_op(&mut self, quoting: Quoting) -> Parsed<Option<ParamOp>> {
        let or_empty = self.eat(b':');
        let sign = self.peek();
        let fallback = match sign {
            b'-' => Some(Fallback::Use),
            b'=' => Some(Fallback::Assign),
            b'?' => Some(Fallback::Fail),
            b'+' => Some(Fallback::Alternative),
            b'}' => return Ok((!or_empty).then_some(ParamOp::Value)),
            END => return Ok(None),
            _ if or_empty => return self.slice().map(Some),
            _ => None,
        };
        self.pos += 1;
        if let Some(kind) = fallback {
            return Ok(Some(ParamOp::Fallback { kind, or_empty, word: self.fallback_word(quoting)? }));
        }
        Ok(Some(match sign {
            b'#' | b'%' => {
                let side = if sign == b'#' { Side::Start } else { Side::End };
                ParamOp::Trim { side, longest: self.eat(sign), pattern: self.operand()? }
            }
            b'^' => ParamOp::Case { change: CaseChange::Upper, all: self.eat(sign), pattern: self.operand()? },
            b',' => ParamOp::Case { change: CaseChange::Lower, all: self.eat(sign), pattern: self.operand()? },
            b'~' => ParamOp::Case { change: CaseChange::Toggle, all: self.eat(sign), pattern: self.operand()? },
            b'/' => self.replacement()?,
            b'@' if self.peek().is_ascii_alphabetic() => {
                self.pos += 1;
                ParamOp::Transform(self.text[self.pos - 1])
            }
            _ => return Ok(None),
        }))
    }

    fn operand(&mut self) -> Parsed<Word> {
        self.unquoted_word(Until::Brace, Tildes::AtStart)
    }

    fn fallback_word(&mut self, quoting: Quoting) -> Parsed<Word> {
        match quoting {
            Quoting::None => self.unquoted_word(Until::Brace, self.operand_tildes),
            _ => self.quoted_word(Until::Brace, Quoting::Operand),
        }
    }

    fn slice(&mut self) -> Parsed<ParamOp> {
        let offset = Box::new(self.arith(Until::Colon)?);
        let length = if self.eat(b':') { Some(Box::new(self.arith(Until::Brace)?)) } else { None };
        Ok(ParamOp::Slice { offset, length })
    }

    fn replacement(&mut self) -> Parsed<ParamOp> {
        let which = match self.peek() {
            b'/' => Occurrence::All,
            b'#' => Occurrence::At(Side::Start),
            b'%' => Occurrence::At(Side::End),
            _ => Occurrence::First,
        };
        self.pos += usize::from(which != Occurrence::First);
        let start = self.pos;
        let mut builder = Builder::default();
        // In `${name///}` the third slash is the pattern.
        if which == Occurrence::All && self.eat(b'/') {
            builder.literal(b"/");
        }
        let tildes = if self.pos == start { Tildes::AtStart } else { Tildes::Never };
        self.unquoted_parts(&mut builder, Until::Slash, tildes)?;
        let pattern = self.finish_word(builder, start);
        let replacement = if self.eat(b'/') { Some(Box::new(self.operand()?)) } else { None };
        Ok(ParamOp::Replace { which, pattern, replacement })
    }
}

fn cause_of_bad_substitution(inside: &str) -> Option<String> {
    let trimmed = inside.trim();
    let (name, rest) = trimmed.split_at(super::name_length(trimmed.as_bytes()));
    Some(if trimmed.starts_with('$') {
        "expansions do not nest. Store the inner value in a variable, or write ${!name} for indirection".into()
    } else if name.is_empty() {
        return None;
    } else if rest.is_empty() {
        format!("there are no spaces inside the braces: ${{{name}}}")
    } else if rest.starts_with(' ') {
        format!("${{ }} expands a variable and cannot run a command. Write $({trimmed})")
    } else if rest.starts_with('$') {
        format!("to build a variable's name, store it first and expand that: ref={trimmed}; ${{!ref}}")
    } else {
        return None;
    })
}
