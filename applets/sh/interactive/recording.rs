//! What goes into the history and its file, as the `HIST...` variables say.

use super::bang;
use super::history::History;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::{self, Dialect, Parser, TextInput, print};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::io::Replacement;
use crate::prelude::{OrFail, visible};
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::number;

fn limit(shell: &Shell, name: &[u8]) -> usize {
    shell.var(name).and_then(number::digits).map_or(usize::MAX, number::to_count)
}

/// Expands `!!` and the like in `line`, which follows `earlier` in its command. With `:p` the command is given up.
pub fn expand_line(shell: &mut Shell, line: &mut Vec<u8>, earlier: &[u8]) -> Flow<()> {
    let text = line.strip_suffix(b"\n").unwrap_or(line);
    let marks = bang::Marks::new(shell.var(b"histchars"));
    let may_refer = text.contains(&marks.event) || text.first() == Some(&marks.substitution);
    if !may_refer
        || !shell.option(Opt::Histexpand)
        || !shell.option(Opt::History)
        || ends_quoted(earlier, shell.dialect())
    {
        return Ok(());
    }
    let own = shell.own_process()?;
    let state = shell.interactive.edit(own);
    let Some(expanded) = bang::expand(text, marks, &state.history, &mut state.bang)? else { return Ok(()) };
    *line = [&expanded.line[..], b"\n"].concat();
    shell.say(line);
    if expanded.only_print {
        add(shell, &expanded.line);
        return Err(Stop::Abort);
    }
    Ok(())
}

/// Whether the next line is inside single quotes or a here-document.
fn ends_quoted(lines: &[u8], dialect: Dialect) -> bool {
    if memchr::memmem::find(lines, b"<<").is_none() {
        return lines.iter().filter(|&&byte| byte == b'\'').count() % 2 == 1;
    }
    // Anywhere else, the parser gives up at the first of these lines and leaves the second unread.
    let text = [lines, b"& &\n\n"].concat();
    let mut input = TextInput(&text);
    let _ = Parser::new(1).next(&mut input, dialect);
    input.0.is_empty()
}

/// Records the lines of one command.
pub fn record(shell: &mut Shell, lines: &[u8]) {
    let lines = lines.strip_suffix(b"\n").unwrap_or(lines);
    if !shell.option(Opt::Cmdhist) {
        lines.split(|&byte| byte == b'\n').for_each(|line| add(shell, line));
    } else if shell.option(Opt::Lithist) || !lines.contains(&b'\n') {
        add(shell, lines);
    } else {
        add(shell, &on_one_line(lines, shell.dialect()).unwrap_or_else(|| lines.to_vec()));
    }
}

pub fn add(shell: &mut Shell, text: &[u8]) {
    let Some(own) = shell.process_if_own() else { return };
    let control = shell.var(b"HISTCONTROL").unwrap_or_default().to_vec();
    let asks = |word: &[u8]| control.split(|&byte| byte == b':').any(|setting| setting == word);
    let repeats = shell.interactive.history.texts().next_back() == Some(text);
    let mut ignored = shell.var(b"HISTIGNORE").unwrap_or_default().split(|&byte| byte == b':');
    let is_kept = !text.trim_ascii().is_empty()
        && !(text.starts_with(b" ") && (asks(b"ignorespace") || asks(b"ignoreboth")))
        && !(repeats && (asks(b"ignoredups") || asks(b"ignoreboth")))
        && !ignored.any(|pattern| if pattern == b"&" { repeats } else { shell.matches(pattern, text) });
    let most = limit(shell, b"HISTSIZE");
    let history = &mut shell.interactive.edit(own).history;
    history.holds_current = is_kept && most > 0;
    if is_kept {
        while asks(b"erasedups")
            && let Some(position) = { history.texts().position(|entry| entry == text) }
        {
            history.remove(position..position + 1);
        }
        history.add(text);
        history.keep_last(most);
    }
}

/// The lines joined by `;` or a space, if the command then means the same.
fn on_one_line(lines: &[u8], dialect: Dialect) -> Option<Vec<u8>> {
    let mut joined: Vec<u8> = Vec::new();
    for line in lines.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty()) {
        let last = joined.trim_ascii_end().rsplit(u8::is_ascii_whitespace).next().unwrap_or_default();
        let goes_on = matches!(last, [.., b';' | b'&' | b'|' | b'('] | [.., b'(', b')'])
            || syntax::is_keyword(last) && !matches!(last, b"fi" | b"done" | b"esac" | b"}" | b"]]");
        if joined.pop_if(|last| *last == b'\\').is_none() && !joined.is_empty() {
            joined.extend_from_slice(if goes_on { b" " } else { b"; " });
        }
        joined.extend_from_slice(line);
    }
    let meaning = |text: &[u8]| {
        let unit = Parser::new(1).next(&mut TextInput(text), dialect).ok()??;
        Some(unit.list.items.iter().map(print::and_or).collect::<Vec<_>>())
    };
    (meaning(&joined)? == meaning(lines)?).then_some(joined)
}

/// Adds the file's entries after the first `skipped`.
pub fn load(shell: &mut Shell, file: &[u8], skipped: usize) -> Flow<()> {
    let own = shell.own_process()?;
    let text = fs::read(file).or_fail(format_args!("{}", visible(file)))?;
    let most = limit(shell, b"HISTSIZE");
    shell.interactive.edit(own).history.load(&text, skipped);
    shell.interactive.edit(own).history.keep_last(most);
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Save {
    /// Appends what the file lacks.
    New,
    All,
}

pub fn save(shell: &mut Shell, file: &[u8], what: Save) -> Flow<()> {
    let own = shell.own_process()?;
    let with_times = shell.var(b"HISTTIMEFORMAT").is_some();
    let history = &mut shell.interactive.edit(own).history;
    let (count, earlier, how) = match what {
        Save::New => (history.unsaved, history.in_file, OFlags::APPEND),
        Save::All => (history.len(), 0, OFlags::TRUNC),
    };
    let opened = fs::open(Fd::CWD, file, OFlags::WRONLY | OFlags::CREATE | how, 0o600);
    let written = opened.and_then(|opened| opened.write_all(&history.serialize(count, with_times)));
    written.or_fail(format_args!("{}", visible(file)))?;
    (history.unsaved, history.in_file) = (0, earlier + count);
    Ok(())
}

/// Appends the session's commands to `HISTFILE`, and cuts that to `HISTFILESIZE` entries.
pub fn save_session(shell: &mut Shell) -> Flow<()> {
    let Some(file) = history_file(shell).filter(|_| shell.interactive.history.unsaved > 0) else { return Ok(()) };
    save(shell, &file, Save::New)?;
    let mut whole = History::default();
    whole.load(&fs::read(&file)?, 0);
    let most = limit(shell, b"HISTFILESIZE");
    let metadata = fs::lstat(Fd::CWD, &file)?;
    if whole.len() > most && metadata.kind() == fs::FileKind::Regular {
        let mut replacement = Replacement::new(Fd::CWD, &file, Some(&metadata))?;
        replacement.out.write(&whole.serialize(most, shell.var(b"HISTTIMEFORMAT").is_some()))?;
        replacement.commit(None)?;
    }
    Ok(())
}

pub fn history_file(shell: &Shell) -> Option<Vec<u8>> {
    shell.var(b"HISTFILE").filter(|file| !file.is_empty()).map(<[u8]>::to_vec)
}
