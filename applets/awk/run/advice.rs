//! Hints about likely mistakes that are no error: in the program, and in input as Windows saves it.

use super::Machine;
use crate::applets::awk::bytecode::{Doubt, Operand, Register, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::record::Terminator;
use crate::prelude::*;
use crate::regex::Regex;
use crate::text::BOM;

/// How much of a file's start is examined.
const SAMPLE: usize = 512;

/// Whether the current file has something invisible in it, so that a failed test is worth a second look.
#[derive(Default)]
pub struct Suspicion(bool);

impl Suspicion {
    #[inline(always)]
    pub fn is_raised(&self) -> bool {
        self.0
    }
}

impl Machine<'_, '_> {
    pub(super) fn review_program(&mut self) {
        for &(doubt, span) in &self.code.doubts {
            let code = visible(&self.sources.text[span.range()]);
            let (rule, advice) = match doubt {
                Doubt::NoEffect => {
                    ("awk-no-effect", error!("this value is thrown away. To see it, write: print {code}"))
                }
                Doubt::AssignmentAsTest => ("awk-assignment-as-test", error!("= assigns. To compare, write ==")),
                Doubt::UnsetFieldNumber(variable) if self.is_unset(variable) => (
                    "awk-shell-variable",
                    error!(
                        "{code} is never set, so ${code} is $0. Pass in the shell's variable with -v {code}=\"${code}\""
                    ),
                ),
                Doubt::UnsetComparand(variable) if self.is_unset(variable) => (
                    "awk-unquoted-string",
                    error!("{code} is a variable that is never set. For the text, write \"{code}\""),
                ),
                _ => continue,
            };
            self.cx.advise(rule, advice.at(&self.sources.text, span.range()));
        }
    }

    /// Whether the program had records to work on, and not even the command line set `variable`.
    fn is_unset(&self, variable: Register) -> bool {
        self.values.special(Special::Nr).is_true() && matches!(self.values.registers[variable as usize], Value::Untyped)
    }

    /// Looks at the start of a newly opened file.
    pub(super) fn review_input(&mut self) -> Result<()> {
        let Some(reader) = &mut self.files.reader else { return Ok(()) };
        let start = reader.preview()?;
        let start = &start[..start.len().min(SAMPLE)];
        let line = &start[..memchr::memchr(b'\n', start).unwrap_or(start.len())];
        let is_utf16 = matches!(line, [0xff, 0xfe, _, 0, ..] | [0xfe, 0xff, 0, ..]);
        let has_crlf = line.ends_with(b"\r") && matches!(self.terminator, Terminator::Byte(b'\n'));
        let is_odd = has_crlf || line.starts_with(BOM) || (!self.sources.text.is_ascii() && !is_utf8(start));
        self.suspicion = Suspicion(is_odd && self.cx.wants_advice());
        if is_utf16 {
            let file = self.values.owned_text(Special::Filename.register().into())?;
            let file = name(&file);
            self.cx.advise("utf-16", error!("the input is UTF-16. Convert it first: iconv -f UTF-16 -t UTF-8 {file}"));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn review_comparison(&mut self, left: Operand, right: Operand) -> Result<()> {
        let (left, right) = (self.values.owned_text(left)?, self.values.owned_text(right)?);
        self.review_failure(&left, &right, &|cleaned| cleaned == right)?;
        self.review_failure(&right, &left, &|cleaned| cleaned == left)
    }

    #[cold]
    pub(super) fn review_match(&mut self, text: Operand, regex: &Regex) -> Result<()> {
        let text = self.values.owned_text(text)?;
        self.review_failure(&text, regex.pattern(), &|cleaned| regex.is_match(cleaned).is_ok_and(|matches| matches))
    }

    /// Names the cause, if `text` failed a test against `wanted` only because of how its file was saved.
    fn review_failure(&mut self, text: &[u8], wanted: &[u8], passes: &dyn Fn(&[u8]) -> bool) -> Result<()> {
        let (rule, cause, cure) = if text.strip_suffix(b"\r").is_some_and(passes) {
            ("crlf", "its lines end in CRLF", "Set -v RS='\\r?\\n', or run: dos2unix")
        } else if text.strip_prefix(BOM).is_some_and(passes) {
            ("bom", "it starts with a byte-order mark", "Remove that with: dos2unix")
        } else if self.settings.charset == Charset::Utf8
            && !wanted.is_ascii()
            && !is_utf8(text)
            && passes(&from_latin1(text))
        {
            ("code-page", "it is not UTF-8", "Convert it first: iconv -f WINDOWS-1252 -t UTF-8")
        } else {
            return Ok(());
        };
        let file = self.values.owned_text(Special::Filename.register().into())?;
        let (text, wanted, file) = (visible(text), visible(wanted), name(&file));
        self.cx
            .advise(rule, error!("\"{text}\" in the input does not match \"{wanted}\" because {cause}. {cure} {file}"));
        self.suspicion = Suspicion(false);
        Ok(())
    }
}

/// A character cut off at the end does not count against it.
fn is_utf8(text: &[u8]) -> bool {
    std::str::from_utf8(text).err().is_none_or(|error| error.error_len().is_none() && text.len() == SAMPLE)
}

fn from_latin1(text: &[u8]) -> Vec<u8> {
    text.iter().map(|&byte| char::from(byte)).collect::<String>().into_bytes()
}
