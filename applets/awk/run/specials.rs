//! The variables that awk itself sets or obeys, and assignments from the command line.

use super::Machine;
use crate::applets::awk::bytecode::Special;
use crate::applets::awk::data::{Array, Key, Str, Value};
use crate::applets::awk::format::NumberFormat;
use crate::applets::awk::record::{Column, Separator, Terminator};
use crate::applets::awk::sources::DEFAULT_SEARCH_PATH;
use crate::applets::awk::syntax;
use crate::prelude::*;
use crate::sys::credentials;
use crate::sys::process::Pid;
use crate::text::{self, split_once};

pub const DEFAULT_TIME_FORMAT: &[u8] = b"%a %b %e %H:%M:%S %Z %Y";

const INITIAL_TEXTS: [(Special, &str); 10] = [
    (Special::Rs, "\n"),
    (Special::Ofs, " "),
    (Special::Ors, "\n"),
    (Special::Convfmt, "%.6g"),
    (Special::Ofmt, "%.6g"),
    (Special::Fpat, "[^[:space:]]+"),
    (Special::Fieldwidths, ""),
    (Special::Filename, ""),
    (Special::Rt, ""),
    (Special::Errno, ""),
];

impl Machine<'_, '_> {
    pub(super) fn initialise(&mut self) -> Result<()> {
        use Special::*;
        let registers = &mut self.values.registers;
        for special in [Nf, Ignorecase, Nr, Fnr, Rstart, Rlength, Argind] {
            registers[special as usize] = Value::number(0.0);
        }
        for (special, text) in INITIAL_TEXTS.into_iter().filter(|&(special, _)| self.code.mentions(special)) {
            registers[special as usize] = Value::text(text.as_bytes());
        }
        registers[Fs as usize] = Value::text(if self.settings.is_csv { b"," } else { b" " });
        registers[Subsep as usize] = Value::text(b"\x1c");
        registers[Argc as usize] = Value::number(self.settings.operands.len() as f64 + 1.0);
        if self.settings.is_csv {
            self.terminator = Terminator::Csv;
            self.values.record.set_separator(Separator::Csv)?;
        }
        self.initialise_editing()?;
        self.list_functions()?;
        self.initialise_arrays()
    }

    /// Fills only the arrays that the program names.
    fn initialise_arrays(&mut self) -> Result<()> {
        if self.code.mentions(Special::Argv) {
            let arguments = self.values.array(Special::Argv.register())?;
            self.list_words(&mut arguments.borrow_mut(), self.settings.operands);
        }
        if self.code.mentions(Special::Environ) {
            let environment = self.values.array(Special::Environ.register())?;
            let default = self.cx.var("AWKPATH").is_none().then_some((&b"AWKPATH"[..], DEFAULT_SEARCH_PATH));
            for (name, value) in
                self.cx.host.environment().into_iter().filter_map(|entry| split_once(entry, b'=')).chain(default)
            {
                environment.borrow_mut().set(name, Value::input(value));
            }
        }
        if self.code.mentions(Special::Procinfo) {
            let information = self.values.array(Special::Procinfo.register())?;
            describe_process(&mut information.borrow_mut());
            if let Some(words) = information.borrow_mut().entry(Key::new(b"argv")).make_array() {
                words.borrow_mut().claim();
                self.list_words(&mut words.borrow_mut(), self.settings.command_line);
            }
            self.publish_splitting();
        }
        Ok(())
    }

    fn list_words(&self, list: &mut Array, words: &[&[u8]]) {
        for (index, word) in (0..).zip([self.cx.name.as_bytes()].iter().chain(words)) {
            *list.entry(Key::Integer(index)) = Value::input(word);
        }
    }

    /// An element of `ARGV`, `ENVIRON` or `PROCINFO`, as text.
    pub(super) fn special_element(&self, array: Special, key: Key) -> Option<Str> {
        self.values.special(array).as_array()?.borrow().get(key).map(|value| self.values.to_str(value))
    }

    pub(super) fn set_errno(&mut self, reason: &str) {
        self.values.registers[Special::Errno as usize].set_bytes(Value::Text, reason.as_bytes());
    }

    /// Carries out `-v name=value`, or such an operand.
    pub fn assign(&mut self, name: &[u8], value: &[u8]) -> Result<()> {
        self.assign_by_name(name, value).map_err(|error| self.fatal(error, 0))
    }

    fn assign_by_name(&mut self, name: &[u8], value: &[u8]) -> Result<()> {
        let name = match std::str::from_utf8(name) {
            Ok(name) if syntax::is_identifier(name.as_bytes()) => name,
            _ => fail!("`{}' is not a legal variable name", visible(name)),
        };
        if syntax::is_reserved(name.as_bytes()) {
            fail!("cannot use gawk builtin `{name}' as variable name");
        }
        if self.function_named(name.as_bytes()).is_some() {
            fail!("cannot use function `{name}' as variable name");
        }
        let value = match value {
            [b'@', b'/', pattern @ .., b'/'] => Value::Regex(Str::new(pattern)),
            _ => Value::input(&syntax::unescape(value, &mut |offset| {
                let letter = visible(&value[offset + 1..offset + 2]);
                let warning = error!("warning: escape sequence `\\{letter}' treated as plain `{letter}'");
                self.cx.warn(warning.hint("a value loses one backslash. Write two, or pass the value through ENVIRON"));
            })),
        };
        self.set_global(name.strip_prefix(syntax::DEFAULT_PREFIX).unwrap_or(name), value)
    }

    pub(super) fn set_global(&mut self, name: &str, value: Value) -> Result<()> {
        let Some(register) = self.code.global(name) else { return self.set_symbol(name, value) };
        self.values.set(register, value)?;
        Special::watched(register).map_or(Ok(()), |special| self.assigned(special))
    }

    pub(super) fn assigned(&mut self, special: Special) -> Result<()> {
        let operand = special.register().into();
        match special {
            Special::Nf => match self.values.number(operand)? {
                ..=-1.0 => fail!("NF set to negative value"),
                count => self.values.record.set_count(count as usize)?,
            },
            Special::Fs | Special::Fpat | Special::Fieldwidths => {
                self.splits_by = special;
                self.choose_separator()?;
            }
            Special::Rs => self.choose_terminator()?,
            Special::Ofs => {
                let joiner = self.values.owned_text(operand)?;
                self.values.record.set_joiner(joiner)?;
            }
            Special::Ors => self.line_end = self.values.owned_text(operand)?,
            Special::Convfmt => self.values.convfmt = NumberFormat::new(self.values.only_text(operand)?),
            Special::Ofmt => self.values.ofmt = NumberFormat::new(self.values.only_text(operand)?),
            Special::Ignorecase => {
                let ignores_case = self.values.is_true(operand)?;
                if std::mem::replace(&mut self.values.ignores_case, ignores_case) != ignores_case {
                    self.regexes.toggle_case()?;
                    self.choose_terminator()?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn choose_terminator(&mut self) -> Result<()> {
        let Some(text) = self.separator_text(Special::Rs) else { return self.choose_separator() };
        self.terminator = match text[..] {
            [] => Terminator::Paragraph,
            [byte] => Terminator::Byte(byte),
            _ => Terminator::Regex(self.regexes.dynamic(&text)?, self.settings.charset),
        };
        self.choose_separator()
    }

    /// The text of `FS` or the like, unless it has never been set or `--csv` overrides it.
    fn separator_text(&self, special: Special) -> Option<Str> {
        let value = self.values.special(special);
        (!self.settings.is_csv && !matches!(value, Value::Untyped)).then(|| self.values.to_str(value))
    }

    fn choose_separator(&mut self) -> Result<()> {
        let Some(text) = self.separator_text(self.splits_by) else { return Ok(()) };
        let separator = match self.splits_by {
            Special::Fpat => Separator::Contents(self.regexes.dynamic(&text)?),
            Special::Fieldwidths => Separator::Widths(columns(&text)?.into()),
            _ => match self.separator(Special::Fs.register().into())? {
                Separator::Byte(byte) if matches!(self.terminator, Terminator::Paragraph) => {
                    Separator::ByteOrNewline(byte)
                }
                separator => separator,
            },
        };
        self.publish_splitting();
        self.values.record.set_separator(separator)
    }

    fn publish_splitting(&self) {
        if let Some(information) = self.values.special(Special::Procinfo).as_array() {
            information.borrow_mut().set(b"FS", Value::text(Special::ALL[self.splits_by as usize].1.as_bytes()));
            if self.settings.is_csv {
                information.borrow_mut().set(b"CSV", Value::number(1.0));
            }
        }
    }
}

fn describe_process(information: &mut Array) {
    let numbers = [
        ("pid", Pid::own().0 as u32),
        ("ppid", Pid::parent().0 as u32),
        ("pgrpid", Pid::own_group().0 as u32),
        ("uid", credentials::real_user()),
        ("euid", credentials::user()),
        ("gid", credentials::real_group()),
        ("egid", credentials::group()),
    ];
    for (name, number) in numbers {
        information.set(name.as_bytes(), Value::number(number.into()));
    }
    for (number, group) in (1..).zip(credentials::supplementary_groups()) {
        information.set(format!("group{number}").as_bytes(), Value::number(group.into()));
    }
    for (name, text) in [("version", &b"5.2.1"[..]), ("platform", b"posix"), ("strftime", DEFAULT_TIME_FORMAT)] {
        information.set(name.as_bytes(), Value::text(text));
    }
}

/// Parses `FIELDWIDTHS`: each word is `WIDTH` or `SKIP:WIDTH`, and the last width may be `*`.
fn columns(widths: &[u8]) -> Result<Vec<Column>> {
    let words: Vec<_> = widths.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let count = |digits: &[u8]| usize::try_from(text::number::digits(digits)?).ok();
    let column = |word: &[u8], is_last: bool| {
        let (skip, width) = text::split_once(word, b':').unwrap_or((b"0", word));
        let width = if width == b"*" && is_last { usize::MAX } else { count(width).filter(|&width| width > 0)? };
        Some(Column { skip: count(skip)?, width })
    };
    let numbered = (1..).zip(&words).map(|(number, word)| {
        column(word, number == words.len())
            .ok_or_else(|| error!("invalid FIELDWIDTHS value, for field {number}, near `{}'", visible(word)))
    });
    numbered.collect()
}
