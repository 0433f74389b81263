//! The expression inside `[[ ]]`.

use std::ops::Range;

use super::Parsed;
use super::ast::{Comparison, Cond, Word};
use super::keyword::Keyword;
use super::parts::{Tildes, Until};
use super::reader::{END, Reader, without_joins};

const UNARY_OPERATORS: &[u8] = b"abcdefghknoprstuvwxzGLNORS";

impl Reader<'_> {
    pub fn cond_command(&mut self, opener: Range<usize>) -> Parsed<Cond> {
        let cond = self.cond_any()?;
        if self.eat_word("]]") {
            return Ok(cond);
        }
        if self.peek() == END {
            let error = self.error(opener, "unexpected EOF while looking for `]]'");
            return Err(error.with_hint("`]]` must be a word of its own, with a space before it"));
        }
        let hint = self.cond_hint("`]]`, `&&` or `||` must come here. An operand with blanks in it needs quotes");
        Err(self.error_naming_token("syntax error in conditional expression: unexpected token ", "").with_hint(hint))
    }

    /// `usual`, unless the next word is one of the operators that only `test` has.
    fn cond_hint(&self, usual: &'static str) -> &'static str {
        match self.text[self.pos..] {
            [b'-', b'a' | b'o', b' ', ..] => "inside [[ ]], write && for -a and || for -o",
            _ => usual,
        }
    }

    fn cond_any(&mut self) -> Parsed<Cond> {
        self.cond_chain("||", Cond::Any, |reader| reader.cond_chain("&&", Cond::All, Self::cond_term))
    }

    fn cond_chain(
        &mut self,
        operator: &str,
        join: fn(Box<[Cond]>) -> Cond,
        operand: fn(&mut Self) -> Parsed<Cond>,
    ) -> Parsed<Cond> {
        let mut operands = Vec::new();
        loop {
            let last = self.nested(operand)?;
            self.skip_newlines();
            let more = self.eat_all(operator);
            if !more && operands.is_empty() {
                return Ok(last);
            }
            operands.push(last);
            if !more {
                return Ok(join(operands.into()));
            }
        }
    }

    fn cond_term(&mut self) -> Parsed<Cond> {
        self.skip_newlines();
        if self.eat(b'(') {
            let inner = self.cond_any()?;
            if !self.eat(b')') {
                return Err(self.error_naming_token("unexpected token ", ", expected `)'"));
            }
            return Ok(Cond::Group(Box::new(inner)));
        }
        if self.eat_word("!") {
            return Ok(Cond::Not(Box::new(self.nested(Self::cond_term)?)));
        }
        let left = self.cond_operand("unexpected token ", " in conditional command")?;
        if let [b'-', letter] = *left.text
            && UNARY_OPERATORS.contains(&letter)
        {
            return Ok(Cond::Unary(
                letter,
                self.cond_operand("unexpected argument ", " to conditional unary operator")?,
            ));
        }
        if matches!(self.skip_blanks(), b'&' | b'|' | b')') || self.keyword() == Some(Keyword::CloseCond) {
            return Ok(Cond::Unary(b'n', left));
        }
        let comparison = self.comparison()?;
        Ok(Cond::Binary(left, comparison, self.right_operand(comparison)?))
    }

    fn comparison(&mut self) -> Parsed<Comparison> {
        let start = self.pos;
        if !self.eat(b'<') && !self.eat(b'>') {
            self.take_bare_word();
        }
        Comparison::from_spelling(&without_joins(&self.text[start..self.pos])).ok_or_else(|| {
            self.pos = start;
            self.error_naming_token("unexpected token ", ", conditional binary operator expected").with_hint(
                self.cond_hint("an operator such as == or -eq, or `]]`, must come here, with a space on each side"),
            )
        })
    }

    fn right_operand(&mut self, comparison: Comparison) -> Parsed<Word> {
        if comparison == Comparison::Regex && (matches!(self.skip_blanks(), b'(' | b'|') || self.at_operand()) {
            return self.unquoted_word(Until::RegexEnd, Tildes::AtStart);
        }
        let extglob = self.dialect.extglob;
        self.dialect.extglob |=
            matches!(comparison, Comparison::Matches | Comparison::MatchesPosix | Comparison::Differs);
        let word = self.cond_operand("unexpected argument ", " to conditional binary operator");
        self.dialect.extglob = extglob;
        word
    }

    fn at_operand(&mut self) -> bool {
        self.at_word() && self.keyword() != Some(Keyword::CloseCond)
    }

    /// A word, or an error that names the next token between `before` and `after`.
    fn cond_operand(&mut self, before: &str, after: &str) -> Parsed<Word> {
        if self.at_operand() {
            self.unquoted_word(Until::Delimiter, Tildes::AtStart)
        } else {
            Err(self.error_naming_token(before, after))
        }
    }
}
