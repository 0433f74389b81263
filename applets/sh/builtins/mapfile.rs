//! `mapfile`, also called `readarray`: the lines of the input as an array.

use super::{Flags, read};
use crate::applets::sh::io::{Ending, Until};
use crate::applets::sh::vars::Indexed;
use crate::applets::sh::{Flow, Shell};
use crate::prelude::Status;
use crate::text::{push_fmt, quote};

const DEFAULT_QUANTUM: usize = 5000;

options! {
    MapfileOpt:
    Trim("-t", ""),
    Callback("-C COMMAND", ""),
    Quantum("-c COUNT", ""),
    Delimiter("-d CHAR", ""),
    AtMost("-n COUNT", ""),
    Origin("-O INDEX", ""),
    Skip("-s COUNT", ""),
    Descriptor("-u FD", ""),
}

pub fn mapfile(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, operands) = Flags::<MapfileOpt>::parse(args)?;
    let most =
        read::count(flags.value(MapfileOpt::AtMost), "line count")?.filter(|&most| most > 0).unwrap_or(usize::MAX);
    let skipped = read::count(flags.value(MapfileOpt::Skip), "line count")?.unwrap_or(0);
    let origin = read::count(flags.value(MapfileOpt::Origin), "array origin")?;
    let quantum = read::count(flags.value(MapfileOpt::Quantum), "callback quantum")?.unwrap_or(DEFAULT_QUANTUM);
    if quantum == 0 {
        return Err(error!("0: invalid callback quantum").into());
    }
    let lines = Lines {
        fd: read::input_descriptor(shell, flags.value(MapfileOpt::Descriptor))?,
        delimiter: read::delimiter(flags.value(MapfileOpt::Delimiter)),
        keeps_delimiter: !flags.has(MapfileOpt::Trim),
    };
    let name = operands.first().copied().unwrap_or(b"MAPFILE");
    read::check_array(shell, name)?;
    if origin.is_none() || shell.lookup(name).is_none() {
        shell.set_array(name, Vec::new())?;
    }
    let (mut line, callback) = (Vec::new(), flags.value(MapfileOpt::Callback));
    if most == usize::MAX && origin.is_none() && callback.is_none() {
        let all = lines.all(shell, skipped)?;
        return shell.set_elements(name, all).map(|()| Status::SUCCESS);
    }
    for number in 0..skipped.saturating_add(most) {
        if !lines.next(shell, &mut line)? {
            break;
        }
        let Some(stored) = number.checked_sub(skipped) else { continue };
        let index = origin.unwrap_or(0).saturating_add(stored);
        if let Some(callback) = callback.filter(|_| (stored + 1).is_multiple_of(quantum)) {
            let mut call = callback.to_vec();
            push_fmt(&mut call, format_args!(" {index} "));
            quote::push_single_quoted(&mut call, &line);
            shell.eval(&call)?;
        }
        shell.set_element(name, index as i64, &line)?;
    }
    Ok(Status::SUCCESS)
}

struct Lines {
    fd: i32,
    delimiter: u8,
    keeps_delimiter: bool,
}

impl Lines {
    /// The input is read to its end, so it can be read in blocks.
    fn all(&self, shell: &mut Shell, mut skipped: usize) -> Flow<Indexed> {
        let block = Until { delimiter: None, most: 64 << 10, ..Until::line() };
        let (mut elements, mut text) = (Indexed::default(), Vec::new());
        loop {
            let searched = text.len();
            let has_ended = shell.read_until(self.fd, block, &mut text)? == Ending::End;
            let ends = memchr::memchr_iter(self.delimiter, &text[searched..]).map(|at| searched + at + 1);
            let mut start = 0;
            for end in ends.chain(has_ended.then_some(text.len())) {
                match skipped.checked_sub(1) {
                    Some(fewer) => skipped = fewer,
                    None if start < end => elements.push(self.value(&text[start..end])),
                    None => {}
                }
                start = end;
            }
            if has_ended {
                return Ok(elements);
            }
            text.drain(..start);
        }
    }

    /// What is stored for a line that was read with its delimiter. It ends at any NUL.
    fn value<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        let line = line.strip_suffix(&[self.delimiter]).filter(|_| !self.keeps_delimiter).unwrap_or(line);
        &line[..memchr::memchr(0, line).unwrap_or(line.len())]
    }

    /// Replaces `line` with the next one's value. False at the end.
    fn next(&self, shell: &mut Shell, line: &mut Vec<u8>) -> Flow<bool> {
        line.clear();
        let ending = shell.read_until(self.fd, Until { delimiter: Some(self.delimiter), ..Until::line() }, line)?;
        line.extend((ending == Ending::Delimiter).then_some(self.delimiter));
        let found = !line.is_empty();
        line.truncate(self.value(line).len());
        Ok(found)
    }
}
