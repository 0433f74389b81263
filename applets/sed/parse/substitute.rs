//! The `s` command: its replacement and its flags.

use super::super::script::{Case, Pattern, Piece, Substitution};
use super::delimited::{Content, Modifiers};
use super::{Parser, Strictness, is_blank};
use crate::prelude::*;

impl Parser<'_> {
    pub(super) fn substitution(&mut self) -> Result<Substitution> {
        const UNTERMINATED: &str = "unterminated `s' command";
        let delimiter = self.delimiter(UNTERMINATED)?;
        let regex = self.delimited(delimiter, Content::Regex, UNTERMINATED)?;
        let replacement = self.delimited(delimiter, Content::Text, UNTERMINATED)?;
        let pieces = self.replacement(&replacement.text)?;
        let group = |piece: &Piece| if let Piece::Group(group) = piece { *group } else { 0 };
        let mut substitution = Substitution {
            pattern: Pattern { regex: None, span: regex.span.clone() },
            highest_group: pieces.iter().map(group).max().unwrap_or(0),
            replacement: pieces,
            replacement_span: replacement.span,
            occurrence: 0,
            is_global: false,
            prints: false,
            executes: false,
            prints_command: false,
            file: None,
        };
        let modifiers = self.flags(&mut substitution)?;
        substitution.occurrence = substitution.occurrence.max(1);
        substitution.pattern = self.pattern(regex, modifiers)?;
        if substitution.executes {
            self.check_sandbox()?;
        }
        match substitution.pattern.regex.map(|index| self.script.regexes[index].group_count()) {
            Some(groups) if groups < substitution.highest_group && self.language.strictness == Strictness::Gnu => {
                Err(self.missing_group(&substitution))
            }
            _ => Ok(substitution),
        }
    }

    fn replacement(&self, mut rest: &[u8]) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        while let Some(&byte) = rest.split_off_first() {
            let special = match (byte, rest.first()) {
                (b'&', _) => Some(Piece::Group(0)),
                (b'\\', Some(digit @ b'0'..=b'9')) => Some(Piece::Group(usize::from(digit - b'0'))),
                (b'\\', Some(&letter)) if self.has_extensions() => case_change(letter),
                _ => None,
            };
            if let Some(piece) = special {
                rest = &rest[usize::from(byte == b'\\')..];
                pieces.push(piece);
                continue;
            }
            let byte = if byte == b'\\' { self.escaped_byte(&mut rest)? } else { byte };
            match pieces.last_mut() {
                Some(Piece::Text(text)) => text.push(byte),
                _ => pieces.push(Piece::Text(vec![byte])),
            }
        }
        Ok(pieces)
    }

    fn flags(&mut self, command: &mut Substitution) -> Result<Modifiers> {
        let mut modifiers = Modifiers::default();
        while !matches!(self.skip(is_blank), None | Some(b'}' | b'#')) {
            match self.next() {
                Some(b';' | b'\n') => break,
                Some(b'\r') if self.eat(b'\n') => break,
                Some(b'i' | b'I') if self.has_extensions() => modifiers.ignore_case = true,
                Some(b'm' | b'M') if self.has_extensions() => modifiers.multi_line = true,
                Some(b'e') if self.has_extensions() => {
                    command.prints_command |= !command.executes && std::mem::take(&mut command.prints);
                    command.executes = true;
                }
                Some(b'p') if command.prints || command.prints_command => {
                    return Err(self.fault("multiple `p' options to `s' command"));
                }
                Some(b'p') => command.prints = true,
                Some(b'g') if command.is_global => return Err(self.fault("multiple `g' options to `s' command")),
                Some(b'g') => command.is_global = true,
                Some(b'0'..=b'9') if command.occurrence > 0 => {
                    return Err(self.fault("multiple number options to `s' command"));
                }
                Some(b'0'..=b'9') => {
                    self.at -= 1;
                    command.occurrence = self.number();
                    if command.occurrence == 0 {
                        return Err(self.fault("number option to `s' command may not be zero"));
                    }
                }
                Some(b'w') => {
                    command.file = Some(self.file_name()?);
                    break;
                }
                _ => return Err(self.unknown_flag(command)),
            }
        }
        Ok(modifiers)
    }

    /// Most often a path in the replacement held the delimiter.
    #[cold]
    fn unknown_flag(&self, command: &Substitution) -> Error {
        const MESSAGE: &str = "unknown option to `s'";
        let (text, closing) = (&self.source.text, command.replacement_span.end);
        let (delimiter, after) = (text[closing], &text[closing + 1..self.end]);
        let after = after.split(|byte| b";\n".contains(byte)).next().unwrap_or(after);
        let whole = &text[command.pattern.span.start..closing + 1 + after.len()];
        let last = after.iter().rposition(|&byte| byte == delimiter);
        let (Some(last), Some(&other)) = (last, b"|#,@%!".iter().find(|other| !whole.contains(other))) else {
            return self.with_likely_cause(self.fault(MESSAGE), command.pattern.span.start);
        };
        let (pattern, replacement) =
            (&text[command.pattern.span.clone()], &text[command.replacement_span.start..closing + 1 + last]);
        let shown = visible(&text[closing..=closing]);
        let error = self.fault_at(MESSAGE, closing..closing + 1);
        if pattern.is_empty() || pattern.ends_with(b"^") {
            let other = char::from(other);
            return error.hint(format_args!(
                "a \"{shown}\" in the pattern ends it. Choose another delimiter: s{other}PATTERN{other}TEXT{other}"
            ));
        }
        let mended = [b"s", pattern, replacement, &after[last + 1..]].join(&other);
        error
            .hint(format_args!("this \"{shown}\" ends the replacement. Choose another delimiter: {}", visible(&mended)))
    }

    #[cold]
    fn missing_group(&self, command: &Substitution) -> Error {
        let (group, text) = (command.highest_group, &self.source.text);
        let (pattern, span) = (&text[command.pattern.span.clone()], command.replacement_span.clone());
        let at = span.start + text[span].windows(2).position(|pair| pair == [b'\\', b'0' + group as u8]).unwrap_or(0);
        let error = self.fault_at(&format!("invalid reference \\{group} on `s' command's RHS"), at..at + 2);
        let has_escaped = pattern.windows(2).any(|pair| pair == b"\\(");
        match (self.language.is_extended, has_escaped) {
            (true, true) => error.hint("with -E, \\( is a plain parenthesis. Write a group as (...)"),
            (false, false) if pattern.contains(&b'(') => {
                error.hint("without -E, a group is written \\(...\\). Add -E to use (...)")
            }
            _ => error.hint(format_args!("the pattern has no group number {group}. For the whole match, write &")),
        }
    }
}

fn case_change(letter: u8) -> Option<Piece> {
    Some(match letter {
        b'U' => Piece::CaseFromHere(Some(Case::Upper)),
        b'L' => Piece::CaseFromHere(Some(Case::Lower)),
        b'E' => Piece::CaseFromHere(None),
        b'u' => Piece::CaseOfNext(Case::Upper),
        b'l' => Piece::CaseOfNext(Case::Lower),
        _ => return None,
    })
}
