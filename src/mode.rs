//! File modes: `u+x,go-w` and `755` as `chmod` reads them, and `drwxr-xr-x` as `ls` shows them.

use crate::text::number;

pub const SET_USER: u32 = 0o4000;
pub const SET_GROUP: u32 = 0o2000;
pub const STICKY: u32 = 0o1000;
pub const SET_IDS: u32 = SET_USER | SET_GROUP;
pub const EXECUTE: u32 = 0o111;
pub const ALL: u32 = 0o7777;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Add,
    Remove,
    Set,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Bits,
    /// `X`: the bits, and execution too for a folder or for a file that someone may execute.
    BitsAndSearch,
    /// As in `g=u`: the bits pick whose permissions to copy.
    Copied,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    operator: Operator,
    /// Zero if nobody is named, so that the umask decides.
    who: u32,
    source: Source,
    bits: u32,
    /// The set-id bits that the text speaks of. A folder keeps the others.
    named_ids: u32,
}

/// A parsed mode.
#[derive(Clone, Debug)]
pub struct ModeChange(Vec<Step>);

impl ModeChange {
    pub fn parse(text: &[u8]) -> Option<ModeChange> {
        let mut steps = Vec::new();
        if let Some(bits) = octal(text) {
            // Only five digits or more clear the set-id bits of a folder.
            let named_ids = if text.len() < 5 { bits & SET_IDS } else { SET_IDS };
            steps.push(Step { operator: Operator::Set, who: ALL, source: Source::Bits, bits, named_ids });
        } else {
            text.split(|&byte| byte == b',').try_for_each(|clause| parse_clause(clause, &mut steps))?;
        }
        Some(ModeChange(steps))
    }

    /// The permissions that `mode` becomes. Clauses that name nobody leave the bits of `umask` alone.
    pub fn apply(&self, mode: u32, is_dir: bool, umask: u32) -> u32 {
        self.apply_tracking(mode, is_dir, umask).0
    }

    /// Like [`ModeChange::apply`], and also gives the bits that the change decides.
    pub fn apply_tracking(&self, mode: u32, is_dir: bool, umask: u32) -> (u32, u32) {
        let (mut mode, mut decided) = (mode & ALL, 0);
        for step in &self.0 {
            let kept = if is_dir { SET_IDS & !step.named_ids } else { 0 };
            let wanted = match step.source {
                Source::BitsAndSearch if is_dir || mode & EXECUTE != 0 => step.bits | EXECUTE,
                Source::Bits | Source::BitsAndSearch => step.bits,
                Source::Copied => [0o444, 0o222, EXECUTE].into_iter().filter(|all| mode & step.bits & all != 0).sum(),
            };
            let bits = wanted & !kept & if step.who == 0 { !umask } else { step.who };
            let cleared = match step.operator {
                Operator::Set => !kept & if step.who == 0 { ALL } else { step.who },
                Operator::Add | Operator::Remove => bits,
            };
            mode = mode & !cleared | if step.operator == Operator::Remove { 0 } else { bits };
            decided |= cleared;
        }
        (mode, decided)
    }
}

fn octal(text: &[u8]) -> Option<u32> {
    let (value, rest) = number::leading_digits(text, 8)?;
    (rest.is_empty() && value <= ALL.into()).then_some(value as u32)
}

fn bits_of_class(letter: u8) -> Option<u32> {
    b"ugoa".iter().position(|&known| known == letter).map(|at| [0o4700, 0o2070, 0o1007, ALL][at])
}

fn parse_clause(clause: &[u8], steps: &mut Vec<Step>) -> Option<()> {
    let is_operator = |byte: &u8| b"+-=".contains(byte);
    let (classes, mut rest) = clause.split_at(clause.iter().position(is_operator)?);
    let who = classes.iter().try_fold(0, |who, &letter| Some(who | bits_of_class(letter)?))?;
    while let [sign, tail @ ..] = rest {
        let letters;
        (letters, rest) = tail.split_at(tail.iter().position(is_operator).unwrap_or(tail.len()));
        let operator = match sign {
            b'+' => Operator::Add,
            b'-' => Operator::Remove,
            _ => Operator::Set,
        };
        let mut step = Step { operator, who, source: Source::Bits, bits: 0, named_ids: 0 };
        match (letters, octal(letters)) {
            (_, Some(bits)) if who == 0 && rest.is_empty() => {
                step = Step { who: ALL, bits, named_ids: SET_IDS, ..step }
            }
            (&[class @ (b'u' | b'g' | b'o')], _) => (step.source, step.bits) = (Source::Copied, bits_of_class(class)?),
            _ => letters.iter().try_for_each(|&letter| add_permission(&mut step, letter))?,
        }
        steps.push(step);
    }
    Some(())
}

fn add_permission(step: &mut Step, letter: u8) -> Option<()> {
    match letter {
        b'r' => step.bits |= 0o444,
        b'w' => step.bits |= 0o222,
        b'x' => step.bits |= EXECUTE,
        b'X' => step.source = Source::BitsAndSearch,
        b't' => step.bits |= STICKY,
        b's' => {
            step.bits |= SET_IDS;
            step.named_ids = SET_IDS & if step.who == 0 { ALL } else { step.who };
        }
        _ => return None,
    }
    Some(())
}

/// The kind and permissions in a whole `st_mode`, such as `drwxr-xr-t`.
pub fn letters(mode: u32) -> [u8; 10] {
    let mut text = *b"?rwxrwxrwx";
    text[0] = b"?pc?d?b?-?l?s???"[(mode >> 12 & 15) as usize];
    for (place, letter) in text[1..].iter_mut().enumerate() {
        if mode & 0o400 >> place == 0 {
            *letter = b'-';
        }
    }
    for (place, bit, letter) in [(3, SET_USER, b's'), (6, SET_GROUP, b's'), (9, STICKY, b't')] {
        if mode & bit != 0 {
            text[place] = if text[place] == b'x' { letter } else { letter.to_ascii_uppercase() };
        }
    }
    text
}

/// The permissions alone, such as `rw-r--r--`, for a message.
pub fn permission_text(mode: u32) -> String {
    letters(mode)[1..].iter().copied().map(char::from).collect()
}
