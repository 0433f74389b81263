//! The small languages of single commands: `set`'s options, `chmod`'s modes, `chown`'s owners and `ps`'s letters.

use super::outline::Outline;
use crate::applets::advice::model::Call;
use crate::applets::sh::options::Opt;
use crate::mode::{self, ModeChange};
use crate::text::quote::visible;
use crate::text::{number, split_once};

const SHELL_OPTIONS: &[(&str, &str)] = &[
    ("allexport", "export every variable that is assigned"),
    ("errexit", "stop at the first command that fails"),
    ("errtrace", "run the ERR trap in functions and subshells too"),
    ("functrace", "run the DEBUG and RETURN traps in functions and subshells too"),
    ("monitor", "give each job a process group of its own"),
    ("noclobber", "let > never replace a file"),
    ("noexec", "only check the syntax"),
    ("noglob", "leave wildcards as they are"),
    ("nounset", "make an unset variable an error"),
    ("pipefail", "let a pipeline fail if any of its commands does"),
    ("posix", "follow POSIX where bash differs"),
    ("verbose", "print each line as it is read"),
    ("xtrace", "print each command before it runs"),
];

const PS_LETTERS: &[(u8, &str)] = &[
    (b'a', "list other users' processes too"),
    (b'u', "show the user, and the share of processor and memory"),
    (b'x', "list those with no terminal too"),
    (b'f', "draw the tree of parents and children"),
    (b'w', "do not cut lines at the terminal's width"),
    (b'e', "show the environment after the command"),
];

/// Explains the options at the start of `set`'s arguments, and gives how many words those are.
pub fn set_options(out: &mut Outline, call: &Call) -> usize {
    let mut words = call.arguments.iter().map(|argument| &argument.text[..]).peekable();
    while let Some([sign, letters @ ..]) = words.next_if(|word| matches!(word, [b'-' | b'+', b'A'..=b'z', ..])) {
        for &letter in letters {
            let named = if letter == b'o' { words.next() } else { None };
            let name = named.or(Opt::from_letter(letter).map(|option| option.name().as_bytes())).unwrap_or_default();
            let piece = [&[*sign, letter][..], named.map_or(b"", |_| b" "), named.unwrap_or_default()].concat();
            match (SHELL_OPTIONS.iter().find(|(known, _)| known.as_bytes() == name), sign) {
                _ if name.is_empty() => {
                    out.say(&piece, if letter == b'o' { "list the options" } else { "no such option" })
                }
                (Some((_, meaning)), b'-') => out.say(&piece, meaning),
                (Some((_, meaning)), _) => out.add(&piece, format_args!("no longer {meaning}")),
                (None, _) => {
                    out.add(&piece, format_args!("turn {} {}", if *sign == b'-' { "on" } else { "off" }, visible(name)))
                }
            }
        }
    }
    call.arguments.len() - words.count()
}

/// The letters that `ps` takes with no dash, if `word` is made of them.
pub fn ps_letters(word: &[u8]) -> Option<Vec<(u8, &'static str)>> {
    word.iter().map(|letter| PS_LETTERS.iter().find(|(known, _)| known == letter).copied()).collect()
}

pub fn owner(text: &[u8]) -> String {
    match split_once(text, b':') {
        None => "the new owner".into(),
        Some((b"", _)) => "the new group".into(),
        Some((_, b"")) => "the new owner, and that user's own group".into(),
        Some((user, group)) => format!("the new owner {}, and the new group {}", visible(user), visible(group)),
    }
}

pub fn mode(text: &[u8]) -> Option<String> {
    ModeChange::parse(text)?;
    if let Some((bits, b"")) = number::leading_digits(text, 8) {
        return Some(format!("set the permissions to {}", mode::permission_text(bits as u32)));
    }
    Some(text.split(|&byte| byte == b',').flat_map(mode_clause).collect::<Vec<_>>().join("; "))
}

fn listed(letters: &[u8], names: &[(u8, &str)]) -> String {
    let names: Vec<&str> = names.iter().filter(|(letter, _)| letters.contains(letter)).map(|(_, name)| *name).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn mode_clause(clause: &[u8]) -> Vec<String> {
    const PEOPLE: &[(u8, &str)] = &[(b'u', "the owner"), (b'g', "the group"), (b'o', "others"), (b'a', "everyone")];
    const RIGHTS: &[(u8, &str)] = &[
        (b'r', "read"),
        (b'w', "write"),
        (b'x', "execute"),
        (b'X', "execute where it is a folder or someone has it"),
        (b's', "set-id"),
        (b't', "sticky"),
        (b'u', "the owner's permissions"),
        (b'g', "the group's permissions"),
        (b'o', "others' permissions"),
    ];
    let is_operator = |byte: &u8| b"+-=".contains(byte);
    let mut pieces = clause.split(is_operator);
    let whom = match pieces.next().unwrap_or_default() {
        [] => "everyone, as far as the umask allows,".into(),
        letters => listed(letters, PEOPLE),
    };
    let action = |(operator, rights): (&u8, &[u8])| match (operator, listed(rights, RIGHTS)) {
        (b'=', rights) if rights.is_empty() => format!("leave {whom} no permission"),
        (b'=', rights) => format!("give {whom} exactly {rights}"),
        (b'+', rights) => format!("give {whom} {rights}"),
        (_, rights) => format!("take {rights} from {}", whom.trim_end_matches(',')),
    };
    clause.iter().filter(|byte| is_operator(byte)).zip(pieces).map(action).collect()
}
