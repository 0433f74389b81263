//! `read`: one line of input, split into variables.

use std::time::Duration;

use crate::sys::terminal::{self, LocalModes, Modes, SpecialCodeIndex, When};

use super::{Flags, integer, not_a_name};
use crate::applets::sh::expand::{Ifs, Separator};
use crate::applets::sh::io::{Ending, Until};
use crate::applets::sh::vars::Attributes;
use crate::applets::sh::{Flow, Shell, interactive, syntax};
use crate::prelude::{Charset, Status, visible};
use crate::sys::{self, Fd};
use crate::text::{number, split_once, utf8};

/// As if SIGALRM had ended it.
const TIMED_OUT: Status = Status(142);

options! {
    ReadOpt:
    Raw("-r", ""),
    Array("-a NAME", ""),
    Delimiter("-d CHAR", ""),
    Edit("-e", ""),
    Initial("-i TEXT", ""),
    AtMost("-n COUNT", ""),
    Exactly("-N COUNT", ""),
    Prompt("-p TEXT", ""),
    Silent("-s", ""),
    Timeout("-t SECONDS", ""),
    Descriptor("-u FD", ""),
}

pub fn read(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<ReadOpt>::parse(args)?;
    let request = Request::new(shell, &flags)?;
    if request.timeout == Some(Duration::ZERO) {
        return Ok(Status::success_if(shell.has_input(request.fd)));
    }
    if let Some(name) = names.first().filter(|name| !shell.is_assignable(name)) {
        return Err(not_a_name(name));
    }
    let mut record = Record { text: shell.take_buffer(), escaped: Vec::new(), in_escape: false };
    let wants_terminal = flags.has_any(&[
        ReadOpt::Delimiter,
        ReadOpt::Edit,
        ReadOpt::AtMost,
        ReadOpt::Exactly,
        ReadOpt::Prompt,
        ReadOpt::Silent,
    ]);
    let ending = match shell.real_descriptor(request.fd).filter(|fd| wants_terminal && fd.is_terminal()) {
        Some(terminal) => request.read_terminal(shell, &flags, terminal, &mut record)?,
        None => request.read(shell, &mut record)?,
    };
    let mut fields = Fields { record: &record, ifs: (!flags.has(ReadOpt::Exactly)).then(|| shell.ifs()), pos: 0 };
    match (flags.value(ReadOpt::Array), names) {
        (Some(array), _) => fields.assign_array(shell, array)?,
        (None, []) => shell.set_var(b"REPLY", &record.text)?,
        (None, names) => fields.assign(shell, names)?,
    }
    shell.give_back(record.text);
    Ok(match ending {
        Ending::Delimiter | Ending::Limit => Status::SUCCESS,
        Ending::End => Status::FAILURE,
        Ending::TimedOut => TIMED_OUT,
    })
}

/// The descriptor that `-u` names, or standard input.
pub fn input_descriptor(shell: &Shell, given: Option<&[u8]>) -> Flow<i32> {
    let Some(text) = given else { return Ok(0) };
    match integer(text).and_then(|fd| i32::try_from(fd).ok()).filter(|&fd| fd >= 0) {
        Some(fd) if shell.is_open(fd) => Ok(fd),
        Some(fd) => Err(error!("{fd}: invalid file descriptor").because(sys::Errno::BADF).into()),
        None => Err(error!("{}: invalid file descriptor specification", visible(text)).into()),
    }
}

/// The byte that `-d` names, which is NUL for an empty argument.
pub fn delimiter(given: Option<&[u8]>) -> u8 {
    given.map_or(b'\n', |text| text.first().copied().unwrap_or(0))
}

/// The value of an option that counts something, or an error that calls it `what`.
pub fn count(given: Option<&[u8]>, what: &str) -> Flow<Option<usize>> {
    let Some(text) = given else { return Ok(None) };
    let count = integer(text).and_then(|count| usize::try_from(count).ok());
    Ok(Some(count.ok_or_else(|| error!("{}: invalid {what}", visible(text)))?))
}

/// Refuses a name that cannot hold an indexed array.
pub fn check_array(shell: &mut Shell, name: &[u8]) -> Flow<()> {
    if !syntax::is_name(name) {
        return Err(not_a_name(name));
    }
    if shell.lookup(name).is_some_and(|variable| variable.has(Attributes::ASSOCIATIVE)) {
        return Err(error!("{}: not an indexed array", visible(name)).into());
    }
    Ok(())
}

fn seconds(text: &[u8]) -> Option<Duration> {
    let (whole, fraction) = split_once(text, b'.').unwrap_or((text, b""));
    let nanos = number::digits(&[fraction, b"000000000"].concat()[..9])?;
    Some(Duration::new(if whole.is_empty() { 0 } else { number::unsigned(whole)? }, nanos as u32))
}

struct Request {
    fd: i32,
    delimiter: Option<u8>,
    /// In characters.
    most: Option<usize>,
    timeout: Option<Duration>,
    raw: bool,
}

impl Request {
    fn new(shell: &Shell, flags: &Flags<ReadOpt>) -> Flow<Request> {
        let timeout = match flags.value(ReadOpt::Timeout) {
            Some(text) => {
                Some(seconds(text).ok_or_else(|| error!("{}: invalid timeout specification", visible(text)))?)
            }
            None => shell.var(b"TMOUT").and_then(seconds).filter(|limit| !limit.is_zero()),
        };
        Ok(Request {
            fd: input_descriptor(shell, flags.value(ReadOpt::Descriptor))?,
            delimiter: (!flags.has(ReadOpt::Exactly)).then(|| delimiter(flags.value(ReadOpt::Delimiter))),
            most: flags
                .last_of(&[ReadOpt::AtMost, ReadOpt::Exactly])
                .map_or(Ok(None), |key| count(flags.value(key), "number"))?,
            timeout,
            raw: flags.has(ReadOpt::Raw),
        })
    }

    #[cold]
    fn read_terminal(
        &self,
        shell: &mut Shell,
        flags: &Flags<ReadOpt>,
        terminal: Fd,
        record: &mut Record,
    ) -> Flow<Ending> {
        let prompt = flags.value(ReadOpt::Prompt).unwrap_or_default();
        let by_lines = self.most.is_none() && self.delimiter == Some(b'\n');
        if flags.has(ReadOpt::Edit) && !flags.has(ReadOpt::Silent) && self.fd == 0 && by_lines && self.timeout.is_none()
        {
            let line = interactive::edit_line(shell, prompt, flags.value(ReadOpt::Initial).unwrap_or_default())?;
            record.text.extend_from_slice(line.as_deref().unwrap_or_default());
            record.clean(0, self.raw);
            return Ok(if line.is_some() { Ending::Delimiter } else { Ending::End });
        }
        let mut off = LocalModes::empty();
        off.set(LocalModes::ECHO | LocalModes::ECHONL, flags.has(ReadOpt::Silent));
        off.set(LocalModes::ICANON, !by_lines);
        let _modes = ChangedModes::without(terminal, off)?;
        shell.say(prompt);
        self.read(shell, record)
    }

    fn read(&self, shell: &mut Shell, record: &mut Record) -> Flow<Ending> {
        let deadline = self.timeout.and_then(|timeout| sys::monotonic().checked_add(timeout));
        loop {
            // A character is at least a byte, so this many bytes are never too many.
            let most = self.most.map_or(usize::MAX, |most| record.bytes_wanted(most, shell.charset()));
            if most == 0 {
                return Ok(Ending::Limit);
            }
            let start = record.text.len();
            let ending =
                shell.read_until(self.fd, Until { delimiter: self.delimiter, most, deadline }, &mut record.text)?;
            record.clean(start, self.raw);
            match (ending, self.delimiter) {
                (Ending::Delimiter, Some(delimiter)) if record.in_escape => record.push(delimiter),
                (Ending::Limit, _) => {}
                (ending, _) => return Ok(ending),
            }
        }
    }
}

/// Puts a terminal's modes back when it is dropped.
struct ChangedModes(Fd, Modes);

impl ChangedModes {
    fn without(terminal: Fd, off: LocalModes) -> sys::Result<ChangedModes> {
        let saved = terminal::modes(terminal)?;
        let mut changed = saved.clone();
        changed.local_modes -= off;
        if off.contains(LocalModes::ICANON) {
            changed.special_codes[SpecialCodeIndex::VMIN] = 1;
            changed.special_codes[SpecialCodeIndex::VTIME] = 0;
        }
        terminal::set_modes(terminal, When::Now, &changed).map(|()| ChangedModes(terminal, saved))
    }
}

impl Drop for ChangedModes {
    fn drop(&mut self) {
        let _ = terminal::set_modes(self.0, When::Now, &self.1);
    }
}

/// What was read, without its backslashes.
struct Record {
    text: Vec<u8>,
    /// The places of the bytes that had a backslash before them.
    escaped: Vec<usize>,
    /// The last byte read was a backslash.
    in_escape: bool,
}

impl Record {
    /// Drops NULs from `start` on, and unless `raw`, applies backslashes.
    #[inline(always)]
    fn clean(&mut self, start: usize, raw: bool) {
        let special = if raw { 0 } else { b'\\' };
        if self.in_escape || memchr::memchr2(0, special, &self.text[start..]).is_some() {
            for byte in self.text.split_off(start) {
                match byte {
                    b'\\' if !raw && !self.in_escape => self.in_escape = true,
                    byte => self.push(byte),
                }
            }
        }
    }

    fn push(&mut self, byte: u8) {
        let escaped = std::mem::take(&mut self.in_escape);
        if byte != 0 && !(escaped && byte == b'\n') {
            self.escaped.extend(escaped.then_some(self.text.len()));
            self.text.push(byte);
        }
    }

    fn bytes_wanted(&self, characters: usize, charset: Charset) -> usize {
        let last = &self.text[utf8::boundary(&self.text, self.text.len().saturating_sub(1))..];
        let is_cut = charset == Charset::Utf8
            && matches!(last, [lead @ 0xc2..=0xf4, ..] if last.len() < lead.leading_ones() as usize);
        if is_cut { 1 } else { characters.saturating_sub(charset.count(&self.text)) }
    }
}

struct Fields<'a> {
    record: &'a Record,
    /// `None` leaves the record in one piece.
    ifs: Option<Ifs>,
    pos: usize,
}

impl<'a> Fields<'a> {
    fn assign(&mut self, shell: &mut Shell, names: &[&[u8]]) -> Flow<()> {
        self.skip_blanks();
        for (index, name) in names.iter().enumerate() {
            shell.assign_to(name, if index + 1 < names.len() { self.field() } else { self.rest() })?;
        }
        Ok(())
    }

    fn assign_array(&mut self, shell: &mut Shell, name: &[u8]) -> Flow<()> {
        check_array(shell, name)?;
        self.skip_blanks();
        let mut values = Vec::new();
        while self.pos < self.record.text.len() {
            values.push(self.field().to_vec());
        }
        shell.set_array(name, values)
    }

    #[inline(always)]
    fn separator_at(&self, pos: usize) -> Option<(Separator, usize)> {
        let rest = self.record.text.get(pos..).filter(|rest| !rest.is_empty())?;
        self.ifs.as_ref()?.separator_at(rest).filter(|_| self.record.escaped.binary_search(&pos).is_err())
    }

    fn skip_blanks(&mut self) {
        while let Some((Separator::Blank, length)) = self.separator_at(self.pos) {
            self.pos += length;
        }
    }

    /// The next field. It steps over what separates it from the one after.
    fn field(&mut self) -> &'a [u8] {
        let (text, start) = (&self.record.text, self.pos);
        while let Some(offset) = self.ifs.as_ref().and_then(|ifs| ifs.find(&text[self.pos..])) {
            self.pos += offset;
            if self.separator_at(self.pos).is_none() {
                self.pos += 1;
                continue;
            }
            let field = &text[start..self.pos];
            self.skip_blanks();
            if let Some((Separator::Other, length)) = self.separator_at(self.pos) {
                self.pos += length;
                self.skip_blanks();
            }
            return field;
        }
        self.pos = text.len();
        &text[start..]
    }

    /// All that is left. If that is a single field, it loses its separator.
    fn rest(&mut self) -> &'a [u8] {
        let (text, start) = (&self.record.text, self.pos);
        let field = self.field();
        let mut end = text.len();
        if self.pos == end {
            return field;
        }
        while end > start && self.ifs.as_ref().is_some_and(|ifs| ifs.is_blank(text[end - 1])) {
            end -= 1;
        }
        &text[start..end]
    }
}
