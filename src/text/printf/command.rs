//! The `printf` command, for both the applet and the shell's builtin.

use std::ops::Range;

use super::{LARGEST_FIELD, Spec};
use crate::applet::Status;
use crate::error::{Error, Result};
use crate::sys::Errno;
use crate::text::escape::{self, Dialect, Event};
use crate::text::float::{Extended, Magnitude};
use crate::text::quote::{self, value, visible};
use crate::text::{Charset, Flavour, push_fmt};
use crate::vector::short::push_byte;

/// Who runs the command.
pub trait Host {
    fn flavour(&self) -> Flavour;
    fn charset(&self) -> Charset;
    /// Prints a message. The host may first write and empty `out`, to keep the two in order.
    fn report(&mut self, out: &mut Vec<u8>, error: Error);
    /// Whether the `b` of an argument such as `'ab` draws a warning.
    fn warns_of_long_constants(&self) -> bool {
        false
    }
    /// Bash's `%(format)T`: appends a time, where -1 is now and -2 is when the shell started.
    fn time(&mut self, _out: &mut Vec<u8>, _format: &[u8], _seconds: i64) {}
    /// Bash's `%n`: sets a variable to the number of bytes so far.
    fn assign(&mut self, _name: &[u8], _count: usize) -> Result<()> {
        Ok(())
    }
}

/// Appends `arguments` as `format` says, reusing it until none is left.
pub fn run(out: &mut Vec<u8>, format: &[u8], arguments: &[&[u8]], host: &mut dyn Host) -> Status {
    let (flavour, status) = (host.flavour(), Status::SUCCESS);
    let mut printer = Printer { start: out.len(), out, format, arguments, host, flavour, status };
    loop {
        let before = printer.arguments.len();
        if printer.pass().is_err() {
            return printer.status;
        }
        match printer.arguments.first() {
            Some(_) if printer.arguments.len() < before => {}
            Some(unused) if flavour == Flavour::Coreutils => {
                let warning = error!("warning: ignoring excess arguments, starting with {}", value(unused));
                printer.warn(warning.hint("the first argument is the format. To print them all, start with '%s\\n'"));
                return printer.status;
            }
            _ => return printer.status,
        }
    }
}

/// Nothing more is to be printed.
struct Stop;

struct Printer<'a> {
    out: &'a mut Vec<u8>,
    /// Where this pass over the format started in `out`.
    start: usize,
    format: &'a [u8],
    /// Those not used yet.
    arguments: &'a [&'a [u8]],
    host: &'a mut dyn Host,
    flavour: Flavour,
    status: Status,
}

impl<'a> Printer<'a> {
    fn pass(&mut self) -> Result<(), Stop> {
        let mut rest = self.format;
        self.start = self.out.len();
        while let [byte, tail @ ..] = rest {
            rest = tail;
            match (byte, tail) {
                (b'%', [b'%', tail @ ..]) => {
                    self.out.push(b'%');
                    rest = tail;
                }
                (b'%', [b's', tail @ ..]) => {
                    let text = self.argument();
                    self.out.extend_from_slice(text);
                    rest = tail;
                }
                (b'%', _) => rest = self.directive(tail)?,
                (b'\\', _) => {
                    let event =
                        escape::decode(self.out, &mut rest, Dialect::Format(self.flavour), &|| self.host.charset());
                    event.map_or(Ok(()), |event| self.on_event(event))?;
                }
                _ => push_byte(self.out, *byte),
            }
        }
        Ok(())
    }

    fn argument(&mut self) -> &'a [u8] {
        self.arguments.split_off_first().copied().unwrap_or_default()
    }

    /// Prints the conversion that `text` starts with, and returns what follows it.
    fn directive(&mut self, text: &'a [u8]) -> Result<&'a [u8], Stop> {
        let is_bash = self.flavour == Flavour::Bash;
        // The flag `I` asks for the locale's own digits.
        let skipped = usize::from(!is_bash && text.starts_with(b"I"));
        let (mut spec, length) = Spec::parse(&text[skipped..]);
        let (source, rest) = text.split_at(skipped + length);
        let span = self.format.len() - text.len() - 1..self.format.len() - rest.len();
        if !is_bash && !suits_coreutils(&spec, source) {
            return Err(self.refuse(&spec, span));
        }
        if spec.width_from_argument {
            spec.set_width(self.field("field width")?);
        }
        if spec.precision_from_argument {
            spec.set_precision(self.field("precision")?);
        }
        if spec.width.max(spec.precision.filter(|_| spec.conversion != b's').unwrap_or(0)) as u64 == LARGEST_FIELD {
            return Err(self.fail(error!("{}: the field is too wide", visible(&self.format[span]))));
        }
        match spec.conversion {
            b'd' | b'i' => {
                let number = self.signed();
                spec.signed(self.out, number);
            }
            b'o' | b'u' | b'x' | b'X' => {
                let number = self.integer(-i128::from(u64::MAX)..1 << 64, |_| u64::MAX.into());
                spec.unsigned(self.out, number as u64);
            }
            b'a' | b'A' | b'e' | b'E' | b'f' | b'F' | b'g' | b'G' => {
                let number = self.real();
                spec.extended(self.out, number);
            }
            b's' => {
                let text = self.argument();
                spec.text(self.out, text, Charset::Bytes);
            }
            b'c' => {
                let first = self.argument().first().copied().unwrap_or(0);
                Spec { precision: None, ..spec }.text(self.out, &[first], Charset::Bytes);
            }
            b'b' => self.expanded(&spec)?,
            b'q' | b'Q' => self.quoted(spec),
            b'n' => self.count()?,
            b'(' => return Ok(self.time(&spec, rest).unwrap_or(text)),
            _ => return Err(self.refuse(&spec, span)),
        }
        Ok(rest)
    }

    fn expanded(&mut self, spec: &Spec) -> Result<(), Stop> {
        let (mut text, mut expanded, mut outcome) = (self.argument(), Vec::new(), Ok(()));
        let dialect = Dialect::Argument(self.flavour);
        while outcome.is_ok()
            && let Some(event) = escape::expand(&mut expanded, &mut text, dialect, &|| self.host.charset())
        {
            if self.flavour == Flavour::Coreutils {
                self.out.append(&mut expanded);
            }
            outcome = self.on_event(event);
        }
        spec.text(self.out, &expanded, Charset::Bytes);
        outcome
    }

    fn quoted(&mut self, mut spec: Spec) {
        let is_missing = self.arguments.is_empty();
        let (mut text, mut quoted, charset) = (self.argument(), Vec::new(), self.host.charset());
        if spec.conversion == b'Q' {
            text = &text[..spec.precision.take().map_or(text.len(), |most| most.min(text.len()))];
        }
        if self.flavour == Flavour::Bash {
            escape::push_backslash_quoted(&mut quoted, text, charset);
        } else if quote::needs_quotes(text, charset) && !is_missing {
            push_fmt(
                &mut quoted,
                format_args!("{}", std::fmt::from_fn(|out| quote::write_for_shell(out, text, charset))),
            );
        } else {
            quoted.extend_from_slice(text);
        }
        spec.text(self.out, &quoted, Charset::Bytes);
    }

    fn count(&mut self) -> Result<(), Stop> {
        let name = self.argument();
        let count = self.out.len().saturating_sub(self.start);
        if name.is_empty() { Ok(()) } else { self.host.assign(name, count).map_err(|error| self.fail(error)) }
    }

    /// Prints `%(format)T`, whose format starts `text`, and returns what follows it.
    fn time(&mut self, spec: &Spec, text: &'a [u8]) -> Option<&'a [u8]> {
        let mut open = 1;
        let close = text.iter().position(|&byte| {
            open += i64::from(byte == b'(') - i64::from(byte == b')');
            open == 0
        });
        let (format, after) = text.split_at(close.unwrap_or(text.len()));
        let Some(rest) = after.strip_prefix(b")T") else {
            let found = visible(after.get(1..2).unwrap_or_default());
            self.warn(error!("warning: `{found}': invalid time format specification"));
            self.out.push(b'%');
            return None;
        };
        let seconds = if self.arguments.is_empty() { -1 } else { self.signed() };
        let mut time = Vec::new();
        self.host.time(&mut time, if format.is_empty() { b"%X" } else { format }, seconds);
        spec.text(self.out, &time, Charset::Bytes);
        Some(rest)
    }

    fn field(&mut self, what: &str) -> Result<i64, Stop> {
        let text = self.arguments.first().copied().unwrap_or_default();
        match self.signed() {
            size if i32::try_from(size).is_ok() || (size < 0 && what == "precision") => Ok(size),
            _ => Err(self.fail(error!("invalid {what}: {}", value(text)))),
        }
    }

    fn signed(&mut self) -> i64 {
        self.integer(i64::MIN.into()..1 << 63, |number| number.clamp(i64::MIN.into(), i64::MAX.into())) as i64
    }

    /// The next argument as a whole number. One outside `range` is reported, and replaced by its `nearest`.
    fn integer(&mut self, range: Range<i128>, nearest: fn(i128) -> i128) -> i128 {
        let text = self.argument();
        if let Some(code) = self.character_code(text) {
            return code.into();
        }
        let (number, length) = integer_prefix(text);
        self.check_number(text, length, range.contains(&number));
        if range.contains(&number) { number } else { nearest(number) }
    }

    fn real(&mut self) -> Extended {
        let text = self.argument();
        if let Some(code) = self.character_code(text) {
            return u64::from(code).into();
        }
        let (number, length) = Extended::parse_prefix(text);
        let is_normal = matches!(number.magnitude, Magnitude::Finite { exponent: -16445.., .. });
        let mut mantissa = text[..length].iter().take_while(|byte| !b"eEpPnN".contains(byte));
        self.check_number(text, length, is_normal || !mantissa.any(|digit| matches!(digit, b'1'..=b'9')));
        number
    }

    /// The value of `'c` or `"c`.
    fn character_code(&mut self, text: &[u8]) -> Option<u32> {
        let [b'\'' | b'"', character @ ..] = text else { return None };
        let Some(&byte) = character.first() else { return (self.flavour == Flavour::Bash).then_some(0) };
        let (c, length) = self.host.charset().decode(character);
        if length < character.len() && self.host.warns_of_long_constants() {
            let ignored = visible(&character[length..]);
            self.warn(error!("warning: {ignored}: character(s) following character constant have been ignored"));
        }
        Some(c.map_or(byte.into(), u32::from))
    }

    #[inline(always)]
    fn check_number(&mut self, text: &[u8], length: usize, is_in_range: bool) {
        if length < text.len() || !is_in_range {
            self.report_number(text, length);
        }
    }

    #[cold]
    fn report_number(&mut self, text: &[u8], length: usize) {
        let problem = match (self.flavour, text) {
            (Flavour::Bash, _) if length == text.len() => {
                return self.warn(error!("warning: {}", visible(text)).because(Errno::RANGE));
            }
            (Flavour::Bash, [b'0', b'0'..=b'9', ..]) => "invalid octal number",
            (Flavour::Bash, [b'0', b'x', ..]) => "invalid hex number",
            (Flavour::Bash, _) => "invalid number",
            _ if length == text.len() => crate::sys::describe(Errno::RANGE),
            _ if length == 0 => "expected a numeric value",
            _ => "value not completely converted",
        };
        let shown = if self.flavour == Flavour::Bash { visible(text) } else { value(text) };
        let error = error!("{shown}: {problem}");
        self.fail(match text[length..] {
            [b'8' | b'9', ..] => error.hint("a leading 0 means octal. Remove it, or write $((10#$number))"),
            [b'.', b'0'..=b'9', ..] if !text[..length].contains(&b'.') => {
                error.hint("this conversion takes whole numbers. %.0f rounds a fraction")
            }
            [b'\r'] => error.hint("it ends in a carriage return, as lines from Windows do. Remove it with dos2unix"),
            _ => error,
        });
    }

    #[cold]
    fn on_event(&mut self, event: Event) -> Result<(), Stop> {
        match (event, self.flavour) {
            (Event::Stop, _) => Err(Stop),
            (Event::MissingDigits(letter), Flavour::Bash) => {
                let kind = if letter == b'x' { "hex" } else { "unicode" };
                self.warn(error!("missing {kind} digit for \\{}", char::from(letter)));
                Ok(())
            }
            (Event::MissingDigits(_), Flavour::Coreutils) => {
                self.out.pop();
                Err(self.fail(error!("missing hexadecimal number in escape")))
            }
            (Event::InvalidCharacter(code), _) => {
                Err(self.fail(error!("invalid universal character name \\u{code:04x}")))
            }
        }
    }

    #[cold]
    fn refuse(&mut self, spec: &Spec, span: Range<usize>) -> Stop {
        let source = visible(&self.format[span.clone()]);
        let error = match (self.flavour, spec.conversion) {
            (Flavour::Coreutils, _) => error!("{source}: invalid conversion specification"),
            (Flavour::Bash, 0) => error!("`{source}': missing format character"),
            (Flavour::Bash, letter) => error!("`{}': invalid format character", visible(&[letter])),
        };
        self.fail(
            error.at(self.format, span).hint("write %% for a percent sign, and print data with: printf '%s' \"$text\""),
        )
    }

    fn warn(&mut self, error: Error) {
        self.host.report(self.out, error);
    }

    fn fail(&mut self, error: Error) -> Stop {
        self.status = Status::FAILURE;
        self.warn(error);
        Stop
    }
}

/// Coreutils refuses the flags that C leaves undefined for a conversion.
fn suits_coreutils(spec: &Spec, source: &[u8]) -> bool {
    match spec.conversion {
        b'b' | b'q' => source.len() == 1,
        b'c' | b's' => {
            !(spec.alternate || spec.zero || spec.group) && (spec.conversion == b's' || spec.precision.is_none())
        }
        b'd' | b'i' | b'u' => !spec.alternate,
        b'a' | b'A' | b'e' | b'E' | b'o' | b'x' | b'X' => !spec.group,
        letter => b"fFgG".contains(&letter),
    }
}

/// The number at the start of `text` in C's notation, and its length. Its size stops growing just past 64 bits.
fn integer_prefix(text: &[u8]) -> (i128, usize) {
    let (sign, unsigned) = match text.trim_ascii_start() {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let (radix, digits) = match unsigned {
        [b'0', b'x' | b'X', digits @ ..] if digits.first().is_some_and(u8::is_ascii_hexdigit) => (16, digits),
        [b'0', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    let (mut size, mut count) = (0_i128, 0);
    for digit in digits.iter().map_while(|&byte| char::from(byte).to_digit(radix)) {
        (size, count) = ((size * i128::from(radix) + i128::from(digit)).min(1 << 65), count + 1);
    }
    (sign * size, if count == 0 { 0 } else { text.len() - digits.len() + count })
}
