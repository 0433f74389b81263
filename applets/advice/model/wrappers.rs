//! Commands that run another: which of their words is that command.

use super::{Argument, is_among};
use crate::options::{self, Syntax};
use crate::table;

/// Each with how many operands come before the command.
const WRAPPERS: [(&str, usize); 2] = [
    ("xargs env nice nohup init time setsid stdbuf ionice setpriv unshare nsenter ifne runuser cttyhack", 0),
    ("timeout taskset flock chroot gosu su-exec switch_root", 1),
];
/// Those that have no option table here, with their letters that take a value.
const OTHER_WRAPPERS: [(&str, &str); 3] =
    [("command builtin rbox busybox tini dumb-init", ""), ("exec", "a"), ("sudo doas", "ugCDhprtTU")];

pub enum Inner<'w, 'a> {
    Command(&'w [Argument<'a>]),
    /// Text for a shell.
    Script(&'w Argument<'a>),
}

/// What the command `name` runs, given these arguments.
pub fn inner_commands<'w, 'a>(name: &[u8], arguments: &'w [Argument<'a>]) -> Vec<Inner<'w, 'a>> {
    let after = |is_marker: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        (1..arguments.len()).filter(|&place| is_marker(&arguments[place - 1].text)).collect()
    };
    let gives_script = |word: &[u8]| word == b"--command" || matches!(word, [b'-', b'a'..=b'z', .., b'c'] | b"-c");
    match name {
        b"find" => {
            let starts = after(&|word| is_among(word, "-exec -execdir -ok -okdir")).into_iter();
            let up_to_end = |start: usize| arguments[start..].split(|word| is_among(&word.text, "; +")).next();
            starts.filter_map(up_to_end).map(Inner::Command).collect()
        }
        b"trap" | b"eval" | b"watch" => {
            let skipped = if name == b"watch" { first_operand(name, arguments) } else { Some(0) };
            let script = arguments.get(skipped.unwrap_or(0)).filter(|word| !word.text.starts_with(b"-"));
            script.filter(|_| name != b"trap" || arguments.len() > 1).map(Inner::Script).into_iter().collect()
        }
        _ if is_among(name, "sh bash ash dash su runuser flock")
            && let Some(&place) = after(&gives_script).first()
            && !arguments[..place].iter().any(|word| word.text == b"--" || is_among(&word.text, "sh bash")) =>
        {
            vec![Inner::Script(&arguments[place])]
        }
        b"command" if arguments.first().is_some_and(|word| word.text.eq_ignore_ascii_case(b"-v")) => Vec::new(),
        _ => command_start(name, arguments)
            .and_then(|start| arguments.get(start..))
            .map(Inner::Command)
            .into_iter()
            .collect(),
    }
}

fn command_start(name: &[u8], arguments: &[Argument]) -> Option<usize> {
    if let Some((_, letters)) = OTHER_WRAPPERS.iter().find(|(names, _)| is_among(name, names)) {
        let mut place = 0;
        while let [b'-', .., last] = arguments.get(place)?.text[..] {
            place += 1 + usize::from(letters.as_bytes().contains(&last) && arguments[place].text[1] != b'-');
        }
        return Some(after_assignments(arguments, place));
    }
    let (_, skipped) = WRAPPERS.iter().find(|(names, _)| is_among(name, names))?;
    Some(after_assignments(arguments, first_operand(name, arguments)? + skipped))
}

fn after_assignments(arguments: &[Argument], start: usize) -> usize {
    start + arguments.iter().skip(start).take_while(|word| word.text.contains(&b'=') || word.text == b"-").count()
}

/// By the wrapper's own option table.
fn first_operand(name: &[u8], arguments: &[Argument]) -> Option<usize> {
    let as_option = |word: &'_ Argument| match word.text[..] {
        [b'-', b'0'..=b'9', ..] if name == b"nice" => b"-n0".to_vec(),
        _ => word.text.clone(),
    };
    let texts: Vec<Vec<u8>> = arguments.iter().map(as_option).collect();
    let words: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
    let rows = table::find(name).map_or(&[][..], |(_, applet)| applet.options);
    Some(words.len() - options::parse(rows, &words, Syntax::OptionsFirst, &|| false).ok()?.operands().len())
}
