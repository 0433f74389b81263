//! Reading a word: its quotes, backslashes, tildes and where it ends.

use super::ast::{Arith, Direction, Part, Text, Word};
use super::builder::Builder;
use super::reader::{END, Reader, is_delimiter, without_joins};
use super::{Parsed, split_assignment};

/// What ends the text, apart from the end of the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    End,
    /// A blank or an operator.
    Delimiter,
    /// The same, but `name=(...)` is part of the word.
    DelimiterAfterArray,
    /// The same, but `|` and anything in parentheses are part of the word.
    RegexEnd,
    /// `"`
    Quote,
    /// `}`
    Brace,
    /// `/` or `}`
    Slash,
    /// A `:` that belongs to no `?`, or `}`.
    Colon,
    /// An unmatched `]`.
    Bracket,
    /// An unmatched `)`.
    Parenthesis,
    /// `;` or an unmatched `)`.
    ForClause,
}

impl Until {
    /// Whether `byte` ends the text. `depth` counts the brackets that are open.
    #[inline(always)]
    fn stops_at(self, byte: u8, depth: &mut usize) -> bool {
        let (opener, closer) = match self {
            _ if byte == END => return true,
            Until::End => return false,
            Until::Quote => return byte == b'"',
            Until::Brace => return byte == b'}',
            Until::Slash => return byte == b'}' || byte == b'/',
            Until::Colon if byte == b'}' => return true,
            Until::Colon => (b'?', b':'),
            Until::Bracket => (b'[', b']'),
            Until::ForClause if byte == b';' => return true,
            Until::Parenthesis | Until::ForClause => (b'(', b')'),
            Until::RegexEnd if *depth > 0 || byte == b'(' || byte == b'|' => (b'(', b')'),
            Until::Delimiter | Until::DelimiterAfterArray | Until::RegexEnd => return is_delimiter(byte),
        };
        if byte == closer && *depth == 0 {
            return true;
        }
        *depth = *depth + usize::from(byte == opener) - usize::from(byte == closer);
        false
    }

    fn is_delimiter(self) -> bool {
        matches!(self, Until::Delimiter | Until::DelimiterAfterArray)
    }
}

/// Where a `~` is active.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tildes {
    Never,
    AtStart,
    /// At the start and after each `:`.
    InValue,
    /// At the start, and as in a value if the word looks like an assignment.
    InAssignmentForm,
}

/// The rules that text is read by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    None,
    Double,
    /// As `Double`, but `"` is an ordinary character.
    HereDoc,
    /// As `Double`, but quotes nest: double quotes are removed, and single quotes pair up and stay.
    Arith,
    /// The word of `"${name:-word}"`. As `Arith`, and a backslash also escapes `}`.
    Operand,
    /// Double quotes inside an `Operand`, where a backslash escapes anything.
    DoubleInOperand,
}

impl Quoting {
    fn escapes(self, byte: u8) -> bool {
        match byte {
            END => false,
            b'$' | b'`' | b'\\' => true,
            b'"' => self != Quoting::HereDoc,
            b'}' if self == Quoting::Operand => true,
            _ => matches!(self, Quoting::None | Quoting::DoubleInOperand),
        }
    }

    pub fn nests_quotes(self) -> bool {
        matches!(self, Quoting::None | Quoting::Arith | Quoting::Operand)
    }
}

/// The bytes that mean nothing special anywhere in an unquoted word.
static INERT: [bool; 256] = {
    let mut table = [true; 256];
    let special = b"\0 \t\n;&|()<>'\"\\$`~{}[]*?+@!:/";
    let mut index = 0;
    while index < special.len() {
        table[special[index] as usize] = false;
        index += 1;
    }
    table
};

#[inline(always)]
pub fn inert_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| !INERT[usize::from(byte)]).unwrap_or(text.len())
}

impl Reader<'_> {
    pub fn at_process_substitution(&mut self) -> bool {
        matches!(self.peek(), b'<' | b'>') && self.peek_second() == b'('
    }

    /// Steps over blanks, and says whether a word is next.
    pub fn at_word(&mut self) -> bool {
        !is_delimiter(self.skip_blanks()) || self.at_process_substitution()
    }

    pub fn required_word(&mut self) -> Parsed<Word> {
        if self.at_word() { self.word() } else { Err(self.unexpected()) }
    }

    /// A word of a command.
    pub fn word(&mut self) -> Parsed<Word> {
        let tildes = if self.dialect.posix { Tildes::AtStart } else { Tildes::InAssignmentForm };
        self.unquoted_word(Until::Delimiter, tildes)
    }

    pub fn unquoted_word(&mut self, until: Until, tildes: Tildes) -> Parsed<Word> {
        let start = self.pos;
        if until.is_delimiter()
            && let Some(word) = self.plain_word()
        {
            return Ok(word);
        }
        let mut builder = Builder::default();
        self.unquoted_parts(&mut builder, until, tildes)?;
        Ok(self.finish_word(builder, start))
    }

    /// Most words are only letters, which can share one allocation between their text, part and value, or only quoted text.
    fn plain_word(&mut self) -> Option<Word> {
        let start = self.pos;
        let rest = &self.text[start..];
        let (length, is_quoted) = match *rest.first()? {
            quote @ (b'"' | b'\'') => {
                let inside = rest[1..].iter().position(|byte| matches!(byte, b'"' | b'\'' | b'$' | b'`' | b'\\'));
                (inside.filter(|&inside| rest[inside + 1] == quote)? + 2, true)
            }
            _ => (rest.iter().position(|&byte| !INERT[usize::from(byte)] && byte != b'/' && byte != b':')?, false),
        };
        if length == 0 || !matches!(rest.get(length)?, b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b')') {
            return None;
        }
        self.pos += length;
        let text = self.text_from(start);
        let value = if is_quoted { Text::from(&text[1..length - 1]) } else { text.clone() };
        let parts = Box::new([if is_quoted { Part::Quoted(value.clone()) } else { Part::Literal(value.clone()) }]);
        Some(Word {
            parts,
            constant: Some(value),
            has_braces: false,
            assignment: None,
            text,
            span: self.span_from(start),
        })
    }

    pub fn finish_word(&self, builder: Builder, start: usize) -> Word {
        builder.into_word(self.text_from(start), self.span_from(start))
    }

    pub fn unquoted_parts(&mut self, builder: &mut Builder, until: Until, tildes: Tildes) -> Parsed<()> {
        let start = self.pos;
        let mut depth = 0;
        loop {
            let byte = self.peek();
            let here = self.pos;
            match byte {
                _ if INERT[usize::from(byte)] => {
                    self.pos += inert_length(&self.text[here..]);
                    builder.literal(&self.text[here..self.pos]);
                }
                b'\\' | b'\'' | b'"' | b'$' | b'`' => self.quote_or_expansion(builder, Quoting::None)?,
                b'<' | b'>' if (until.is_delimiter() || until == Until::Brace) && self.peek_second() == b'(' => {
                    self.pos += 1;
                    let direction = if byte == b'<' { Direction::In } else { Direction::Out };
                    builder.push(Part::Process(direction, self.substitution(here)?));
                }
                b'?' | b'*' | b'+' | b'@' | b'!'
                    if self.dialect.extglob && until.is_delimiter() && self.peek_second() == b'(' =>
                {
                    self.pattern_group(builder)?;
                }
                b'(' if until == Until::DelimiterAfterArray && self.is_before_value(start) => {
                    builder.array_as_text(self.array_literal()?);
                }
                b'~' if self.is_tilde_active(tildes, start) => self.tilde(builder, until),
                END if depth > 0 && until == Until::RegexEnd => return Err(self.unclosed(start, b')')),
                _ if until.stops_at(byte, &mut depth) => return Ok(()),
                _ => {
                    builder.literal(&[byte]);
                    self.pos += 1;
                }
            }
        }
    }

    /// Whether the text from `start` to here is the left side of an assignment with its `=`.
    fn is_before_value(&self, start: usize) -> bool {
        split_assignment(&self.text[start..self.pos]).is_some_and(|form| form.value.is_empty())
    }

    fn is_tilde_active(&self, tildes: Tildes, start: usize) -> bool {
        let before = &self.text[start..self.pos];
        let after_colon = before.ends_with(b":") && !before.ends_with(b"\\:");
        match tildes {
            Tildes::Never => false,
            _ if before.is_empty() => true,
            Tildes::AtStart => false,
            Tildes::InValue => after_colon,
            Tildes::InAssignmentForm => {
                split_assignment(before).is_some_and(|form| form.value.is_empty() || after_colon)
            }
        }
    }

    fn tilde(&mut self, builder: &mut Builder, until: Until) {
        self.pos += 1;
        let end = self.end_of_run(|byte| INERT[usize::from(byte)] || byte == b'+' || byte == b'@');
        let next = self.byte_at(end);
        if next == b'/' || next == b':' || until.stops_at(next, &mut 0) {
            builder.push(Part::Tilde(without_joins(&self.text[self.pos..end])));
            self.pos = end;
        } else {
            builder.literal(b"~");
        }
    }

    /// Reads an extglob group such as `@(a|b c)`.
    fn pattern_group(&mut self, builder: &mut Builder) -> Parsed<()> {
        let start = self.pos;
        builder.literal(&[self.text[start], b'(']);
        self.pos += 1;
        self.eat(b'(');
        self.unquoted_parts(builder, Until::Parenthesis, Tildes::Never)?;
        builder.literal(b")");
        if self.eat(b')') { Ok(()) } else { Err(self.unclosed(start, b')')) }
    }

    pub fn arith(&mut self, until: Until) -> Parsed<Arith> {
        self.quoted_word(until, Quoting::Arith).map(Arith::new)
    }

    pub fn quoted_word(&mut self, until: Until, quoting: Quoting) -> Parsed<Word> {
        let start = self.pos;
        let mut builder = Builder::default();
        self.quoted_parts(&mut builder, until, quoting)?;
        Ok(self.finish_word(builder, start))
    }

    fn quoted_parts(&mut self, builder: &mut Builder, until: Until, quoting: Quoting) -> Parsed<()> {
        let mut depth = 0;
        loop {
            match self.peek() {
                b'\\' | b'$' | b'`' => self.quote_or_expansion(builder, quoting)?,
                b'\'' | b'"' if quoting.nests_quotes() => self.quote_or_expansion(builder, quoting)?,
                byte if until.stops_at(byte, &mut depth) => return Ok(()),
                _ => {
                    let start = self.pos;
                    let is_text = |&&byte: &&u8| INERT[usize::from(byte)] || byte == b' ';
                    self.pos += 1 + self.text[start + 1..].iter().take_while(is_text).count();
                    builder.quoted(&self.text[start..self.pos]);
                }
            }
        }
    }

    /// Reads what the backslash, quote, backquote or `$` that is next begins.
    pub fn quote_or_expansion(&mut self, builder: &mut Builder, quoting: Quoting) -> Parsed<()> {
        match self.peek() {
            b'\\' => {
                let next = self.byte_at(self.pos + 1);
                let length = if next == END { 1 } else { 2 };
                let dropped = usize::from(quoting.escapes(next));
                builder.quoted(&self.text[self.pos + dropped..self.pos + length]);
                self.pos += length;
                Ok(())
            }
            b'\'' => self.single_quotes(builder, quoting),
            b'"' => self.double_quotes(builder, quoting),
            b'`' => self.backquotes(builder, quoting),
            _ => self.nested(|reader| reader.dollar(builder, quoting)),
        }
    }

    fn single_quotes(&mut self, builder: &mut Builder, quoting: Quoting) -> Parsed<()> {
        let start = self.pos;
        if quoting == Quoting::Operand && self.dialect.posix {
            self.pos += 1;
            builder.quoted(b"'");
            return Ok(());
        }
        let mut end = start + 1;
        loop {
            match self.byte_at(end) {
                b'\'' => break,
                END if quoting == Quoting::Operand => {
                    self.pos += 1;
                    builder.quoted(b"'");
                    return Ok(());
                }
                END => return Err(self.unclosed(start, b'\'')),
                _ => end += memchr::memchr(b'\'', &self.text[end..]).unwrap_or(self.text.len() - end),
            }
        }
        self.pos = end + 1;
        if quoting == Quoting::None {
            builder.quoted(&self.text[start + 1..end]);
            return Ok(());
        }
        // These quotes only hid the closing bracket: they stay, and what they hold is expanded.
        let inside = self.text[start + 1..end].to_vec();
        builder.quoted(b"'");
        match self.excerpt(&inside, start + 1).quoted_word(Until::End, quoting) {
            Ok(word) => word.parts.into_iter().for_each(|part| builder.push(part)),
            Err(_) => inside.split(|&byte| byte == b'"').for_each(|piece| builder.quoted(piece)),
        }
        builder.quoted(b"'");
        Ok(())
    }

    pub fn double_quotes(&mut self, builder: &mut Builder, outside: Quoting) -> Parsed<()> {
        let start = self.pos;
        self.pos += 1;
        let mut inner = Builder::default();
        let quoting = if outside == Quoting::Operand { Quoting::DoubleInOperand } else { Quoting::Double };
        self.quoted_parts(&mut inner, Until::Quote, quoting)?;
        builder.double_quoted(inner);
        if self.eat(b'"') { Ok(()) } else { Err(self.unclosed(start, b'"')) }
    }
}
