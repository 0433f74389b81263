//! `history` and `fc`: listing, changing and running again the commands that were entered.

use std::ops::Range;

use super::{Flags, integer};
use crate::applets::sh::interactive::bang;
use crate::applets::sh::interactive::history::History;
use crate::applets::sh::interactive::recording::{self, Save};
use crate::applets::sh::{Flow, Shell};
use crate::io::temporary_name;
use crate::prelude::{OrFail, Status, visible};
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, Timestamp};
use crate::text::number::to_count;
use crate::text::{path, push_fmt, quote, split_once};
use crate::time::Zone;

/// How many commands `fc -l` lists unless it is told.
const LISTED: usize = 16;

options! {
    HistoryOpt:
    Append("-a", ""),
    Clear("-c", ""),
    Delete("-d OFFSET", ""),
    ReadNew("-n", ""),
    Expand("-p", ""),
    Read("-r", ""),
    Store("-s", ""),
    Write("-w", ""),
}

pub fn history(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<HistoryOpt>::parse(args)?;
    let transfers = [HistoryOpt::Append, HistoryOpt::ReadNew, HistoryOpt::Read, HistoryOpt::Write];
    if transfers.iter().filter(|&&key| flags.has(key)).count() > 1 {
        return Err(error!("cannot use more than one of -anrw").into());
    }
    if flags.has(HistoryOpt::Clear) {
        shell.interactive.edit(own).history.clear();
    }
    match flags.last_of(&[
        HistoryOpt::Store,
        HistoryOpt::Expand,
        HistoryOpt::Delete,
        HistoryOpt::Append,
        HistoryOpt::ReadNew,
        HistoryOpt::Read,
        HistoryOpt::Write,
    ]) {
        Some(HistoryOpt::Store) if !operands.is_empty() => {
            shell.interactive.edit(own).history.forget_current();
            recording::add(shell, &operands.join(&b' '));
            shell.interactive.edit(own).history.holds_current = false;
        }
        Some(HistoryOpt::Store) => {}
        Some(HistoryOpt::Expand) => print_expanded(shell, operands)?,
        Some(HistoryOpt::Delete) => {
            delete(&mut shell.interactive.edit(own).history, flags.value(HistoryOpt::Delete).unwrap_or_default())?
        }
        Some(key) => transfer(shell, key, operands.first().copied())?,
        None if flags.has(HistoryOpt::Clear) => {}
        None => list(shell, operands)?,
    }
    Ok(Status::SUCCESS)
}

fn list(shell: &mut Shell, operands: &[&[u8]]) -> Flow<()> {
    let count = match operands {
        [] => usize::MAX,
        [text] => {
            let count = integer(text).ok_or_else(|| error!("{}: numeric argument required", visible(text)))?;
            to_count(count.unsigned_abs())
        }
        _ => return Err(error!("too many arguments").into()),
    };
    let history = &shell.interactive.history;
    let times = shell.var(b"HISTTIMEFORMAT").map(|format| (format, Zone::new(shell.var(b"TZ"))));
    let mut out = Vec::new();
    for (position, entry) in history.entries().enumerate().skip(history.len().saturating_sub(count)) {
        push_fmt(&mut out, format_args!("{:5}  ", history.first_number() + position));
        if let Some((format, zone)) = &times {
            zone.format(&mut out, format, Timestamp { seconds: entry.time, nanos: 0 });
        }
        out.extend_from_slice(&entry.text);
        out.push(b'\n');
    }
    shell.print(&out)
}

fn print_expanded(shell: &mut Shell, words: &[&[u8]]) -> Flow<()> {
    let own = shell.own_process()?;
    shell.interactive.edit(own).history.forget_current();
    let marks = bang::Marks::new(shell.var(b"histchars"));
    for word in words {
        let state = shell.interactive.edit(own);
        let expanded = bang::expand(word, marks, &state.history, &mut state.bang)?;
        shell.print(&[expanded.as_ref().map_or(*word, |expanded| &expanded.line), b"\n"].concat())?;
    }
    Ok(())
}

/// `places` is a number or two with a dash between. Negative ones count from the end.
fn delete(history: &mut History, places: &[u8]) -> Flow<()> {
    let position = |text: &[u8]| {
        let number = integer(text)?;
        let position =
            number.checked_add(if number < 0 { history.len() as i64 } else { -(history.first_number() as i64) })?;
        usize::try_from(position).ok().filter(|&position| position < history.len())
    };
    let (first, last) = match places.iter().skip(1).position(|&byte| byte == b'-') {
        Some(dash) => (&places[..=dash], &places[dash + 2..]),
        None => (places, places),
    };
    let range = position(first).zip(position(last)).filter(|(first, last)| first <= last);
    let (first, last) = range.ok_or_else(|| error!("{}: history position out of range", visible(places)))?;
    history.remove(first..last + 1);
    Ok(())
}

fn transfer(shell: &mut Shell, key: HistoryOpt, file: Option<&[u8]>) -> Flow<()> {
    shell.check_path_allowed(file.unwrap_or_default())?;
    let Some(file) = file.map(<[u8]>::to_vec).or_else(|| recording::history_file(shell)) else { return Ok(()) };
    match key {
        HistoryOpt::Append => recording::save(shell, &file, Save::New),
        HistoryOpt::Write => recording::save(shell, &file, Save::All),
        HistoryOpt::ReadNew => recording::load(shell, &file, shell.interactive.history.in_file),
        _ => recording::load(shell, &file, 0),
    }
}

options! {
    FcOpt:
    Editor("-e EDITOR", ""),
    List("-l", ""),
    NoNumbers("-n", ""),
    Reverse("-r", ""),
    Repeat("-s", ""),
}

pub fn fc(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (options, numbers) = args.split_at(args.iter().position(|word| integer(word).is_some()).unwrap_or(args.len()));
    let (flags, words) = Flags::<FcOpt>::parse(options)?;
    let operands = [words, numbers].concat();
    if flags.has(FcOpt::Repeat) || flags.value(FcOpt::Editor) == Some(b"-") {
        return repeat(shell, &operands);
    }
    let (history, lists) = (&shell.interactive.history, flags.has(FcOpt::List));
    let Some(newest) = earlier(history).last() else { return Ok(Status::SUCCESS) };
    let (first, last) = match operands[..] {
        [] if lists => (newest.saturating_sub(LISTED - 1), newest),
        [] => (newest, newest),
        [b"-0"] if lists => (history.len() - 1, history.len() - 1),
        [first] if lists => (find(history, first, 0)?, newest),
        [only] => (find(history, only, newest)?, find(history, only, newest)?),
        [first, last, ..] => (find(history, first, 0)?, find(history, last, newest)?),
    };
    let mut positions: Vec<usize> = (first.min(last)..=first.max(last)).collect();
    if flags.has(FcOpt::Reverse) || first > last {
        positions.reverse();
    }
    let mut text = Vec::new();
    for position in positions {
        if lists && !flags.has(FcOpt::NoNumbers) {
            push_fmt(&mut text, format_args!("{}", history.first_number() + position));
        }
        text.extend([if lists { &b"\t "[..] } else { b"" }, history.get(position).unwrap_or_default(), b"\n"].concat());
    }
    if lists {
        return shell.print(&text).map(|()| Status::SUCCESS);
    }
    match edited(shell, flags.value(FcOpt::Editor), &text)? {
        Some(commands) => run_again(shell, &commands),
        None => Ok(Status::FAILURE),
    }
}

/// The positions of the entries before the `fc` that is running.
fn earlier(history: &History) -> Range<usize> {
    0..history.len().saturating_sub(history.holds_current.into())
}

/// The entry with this number, or this far back, or the last one that starts so. A number past the end gives
/// `fallback`.
fn find(history: &History, wanted: &[u8], fallback: usize) -> Flow<usize> {
    let mut positions = earlier(history);
    let found = match integer(wanted) {
        // It is the `fc` itself, which can only be listed.
        _ if wanted == b"-0" => None,
        Some(back @ ..=0) => Some(positions.end.saturating_sub(to_count(back.unsigned_abs()).max(1))),
        Some(number) => {
            let position = to_count(number as u64).saturating_sub(history.first_number());
            Some(if position < positions.end { position } else { fallback })
        }
        None => positions.rfind(|&position| history.get(position).is_some_and(|entry| entry.starts_with(wanted))),
    };
    Ok(found.filter(|position| earlier(history).contains(position)).ok_or_else(|| error!("no command found"))?)
}

/// `fc -s [old=new]... [command]`
fn repeat(shell: &mut Shell, operands: &[&[u8]]) -> Flow {
    let changes: Vec<_> = operands.iter().map_while(|word| split_once(word, b'=')).collect();
    let history = &shell.interactive.history;
    let position =
        find(history, operands.get(changes.len()).copied().unwrap_or(b"-1"), earlier(history).end.saturating_sub(1))?;
    let mut command = [history.get(position).unwrap_or_default(), b"\n"].concat();
    for (old, new) in changes {
        command = bang::substituted(&command, old, new, true).unwrap_or(command);
    }
    run_again(shell, &command)
}

fn run_again(shell: &mut Shell, commands: &[u8]) -> Flow {
    let own = shell.own_process()?;
    shell.say(commands);
    shell.interactive.edit(own).history.forget_current();
    recording::record(shell, commands);
    shell.eval(commands)
}

/// `text` after the user's editor has had it, or `None` if that failed.
fn edited(shell: &mut Shell, editor: Option<&[u8]>, text: &[u8]) -> Flow<Option<Vec<u8>>> {
    let folder = shell.var(b"TMPDIR").filter(|folder| !folder.is_empty()).unwrap_or(b"/tmp");
    let file = temporary_name(&path::join(folder, b""));
    let created = fs::open(Fd::CWD, &file, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, 0o600);
    created
        .and_then(|created| created.write_all(text))
        .or_fail(format_args!("{}: cannot open temp file", visible(&file)))?;
    let mut script = [editor.unwrap_or(b"${FCEDIT:-${EDITOR:-vi}}"), b" "].concat();
    quote::push_single_quoted(&mut script, &file);
    let status = shell.eval(&script);
    let result = fs::read(&file);
    let _ = fs::unlink(Fd::CWD, &file);
    Ok(if status?.is_success() { Some(result?) } else { None })
}
