//! The backslash escapes of `PS1` and its kin.

use super::editor::{INVISIBLE_END, INVISIBLE_START};
use crate::accounts::Accounts;
use crate::applets::sh::builtins::dirs::with_tilde;
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, Shell, syntax};
use crate::sys::{Fd, Timestamp, credentials, machine, terminal};
use crate::text::{number, path, split_once};
use crate::time::Zone;

/// Decodes the escapes and expands the result. `$?` stays as it was.
pub fn expand(shell: &mut Shell, prompt: &[u8]) -> Flow<Vec<u8>> {
    let expands = shell.option(Opt::Promptvars) || shell.option(Opt::Posix);
    let decoded = decode(shell, prompt, expands);
    if !expands || !decoded.iter().any(|byte| b"$`\\".contains(byte)) {
        return Ok(decoded);
    }
    let status = shell.status;
    let expanded = shell.expand_text(&syntax::parse_quoted(&decoded, shell.dialect()));
    shell.status = status;
    expanded
}

fn decode(shell: &Shell, mut rest: &[u8], expands: bool) -> Vec<u8> {
    let mut out = Vec::new();
    while let Some((before, after)) = split_once(rest, b'\\') {
        out.extend_from_slice(before);
        rest = after;
        if let Some((code, [])) = rest.get(..3).and_then(|digits| number::leading_digits(digits, 8)) {
            out.extend(Some(code as u8).filter(|&byte| byte != 0));
            rest = &rest[3..];
        } else if let [b'\\', tail @ ..] = rest {
            out.push(b'\\');
            rest = tail;
        } else if let Some((value, tail)) = escape(shell, rest) {
            // A folder's name must not be run as a command substitution.
            for byte in value {
                out.extend((expands && b"$`\\".contains(&byte)).then_some(b'\\'));
                out.push(byte);
            }
            rest = tail;
        } else {
            out.push(b'\\');
        }
    }
    [&out, rest].concat()
}

/// The value of the escape that `text` starts with, and what follows it.
fn escape<'a>(shell: &Shell, text: &'a [u8]) -> Option<(Vec<u8>, &'a [u8])> {
    let (&letter, rest) = text.split_first()?;
    let edits = shell.option(Opt::Emacs) || shell.option(Opt::Vi);
    let value = match letter {
        b'a' => vec![0x07],
        b'e' => vec![0x1b],
        b'n' => vec![b'\n'],
        b'r' => vec![b'\r'],
        b'[' | b']' if !edits => Vec::new(),
        b'[' => vec![INVISIBLE_START],
        b']' => vec![INVISIBLE_END],
        b'$' => vec![if credentials::is_root() { b'#' } else { b'$' }],
        b'!' => shell.interactive.history.next_number().to_string().into(),
        b'#' => (shell.interactive.commands_run + 1).to_string().into(),
        b'j' => shell.jobs.count().to_string().into(),
        b'd' => now(shell, b"%a %b %d"),
        b't' => now(shell, b"%H:%M:%S"),
        b'T' => now(shell, b"%I:%M:%S"),
        b'@' => now(shell, b"%I:%M %p"),
        b'A' => now(shell, b"%H:%M"),
        b'D' => {
            let inside = rest.strip_prefix(b"{")?;
            let (format, rest) = split_once(inside, b'}').unwrap_or((inside, b""));
            return Some((now(shell, if format.is_empty() { b"%X" } else { format }), rest));
        }
        b'h' => host_name().into_iter().take_while(|&byte| byte != b'.').collect(),
        b'H' => host_name(),
        b'l' => path::base(terminal::name(Fd::STDIN).as_deref().unwrap_or(b"tty")).to_vec(),
        b's' if shell.is_interactive => path::base(&shell.name).to_vec(),
        b's' => b"bash".to_vec(),
        b'u' => {
            let uid = credentials::real_user();
            Accounts::default().user_name(uid).unwrap_or(b"I have no name!").to_vec()
        }
        b'v' => b"5.2".to_vec(),
        b'V' => b"5.2.15".to_vec(),
        b'"' => vec![b'"'],
        b'w' => trimmed(shell, folder(shell)),
        b'W' => path::base(&folder(shell)).to_vec(),
        _ => return None,
    };
    Some((value, rest))
}

fn now(shell: &Shell, format: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    Zone::new(shell.var(b"TZ")).format(&mut text, format, Timestamp::now());
    text
}

fn host_name() -> Vec<u8> {
    machine::host_name()
}

/// The current folder, with no character that could steer the terminal.
fn folder(shell: &Shell) -> Vec<u8> {
    let folder = with_tilde(shell, shell.var(b"PWD").unwrap_or(&shell.directory));
    let caret = |byte: u8| if byte.is_ascii_control() { vec![b'^', byte ^ b'@'] } else { vec![byte] };
    folder.into_iter().flat_map(caret).collect()
}

/// Keeps only as many names as `PROMPT_DIRTRIM` asks for.
fn trimmed(shell: &Shell, folder: Vec<u8>) -> Vec<u8> {
    let kept =
        shell.var(b"PROMPT_DIRTRIM").and_then(number::digits).and_then(|kept| number::to_count(kept).checked_sub(1));
    let start: &[u8] = if folder.starts_with(b"~") { b"~/..." } else { b"..." };
    match kept.and_then(|kept| memchr::memrchr_iter(b'/', &folder).nth(kept)) {
        Some(slash) if slash > start.len() => [start, &folder[slash..]].concat(),
        _ => folder,
    }
}
