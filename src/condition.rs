//! The expressions of `test` and `[`, for both the applet and the shell.

use std::cmp::Ordering;

use crate::applet::Status;
use crate::error::{Error, Result};
use crate::sys::fs::{self, Access, FileKind, bits};
use crate::sys::{Fd, credentials};
use crate::text::Flavour;
use crate::text::number;
use crate::text::quote::{value, visible};

const DEEPEST: usize = 1000;

/// What makes the command bash's builtin.
pub trait Shell {
    /// Answers `-v`, `-o` and `-R`, and any other unary test that it knows better than [`unary`].
    fn test(&mut self, letter: u8, operand: &[u8]) -> Option<bool>;
    /// Answers `-nt`, `-ot` and `-ef`.
    fn compare_files(&mut self, left: &[u8], comparison: Binary, right: &[u8]) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// Strings are in this order, or under `false` are not.
    Strings(Ordering, bool),
    Integers(Ordering, bool),
    Newer,
    Older,
    SameFile,
}

impl Binary {
    #[inline]
    pub fn from_name(name: &[u8]) -> Option<Binary> {
        use Ordering::{Equal, Greater, Less};
        Some(match name {
            b"=" | b"==" => Binary::Strings(Equal, true),
            b"!=" => Binary::Strings(Equal, false),
            b"<" => Binary::Strings(Less, true),
            b">" => Binary::Strings(Greater, true),
            b"-eq" => Binary::Integers(Equal, true),
            b"-ne" => Binary::Integers(Equal, false),
            b"-lt" => Binary::Integers(Less, true),
            b"-ge" => Binary::Integers(Less, false),
            b"-gt" => Binary::Integers(Greater, true),
            b"-le" => Binary::Integers(Greater, false),
            b"-nt" => Binary::Newer,
            b"-ot" => Binary::Older,
            b"-ef" => Binary::SameFile,
            _ => return None,
        })
    }

    /// Text that is no integer makes a comparison of integers false.
    pub fn holds(self, left: &[u8], right: &[u8]) -> bool {
        let stat = |path| fs::stat(Fd::CWD, path).ok();
        let modified = |path| stat(path).map(|metadata| metadata.modified);
        match self {
            Binary::Strings(order, wanted) => (left.cmp(right) == order) == wanted,
            Binary::Integers(order, wanted) => {
                Integer::parse(left).zip(Integer::parse(right)).is_some_and(|(a, b)| (a.compare(b) == order) == wanted)
            }
            Binary::Newer => modified(left) > modified(right),
            Binary::Older => modified(left) < modified(right),
            Binary::SameFile => stat(left).zip(stat(right)).is_some_and(|(a, b)| a.id == b.id),
        }
    }
}

/// Whether `-letter` is a test that [`unary`] knows.
pub fn is_unary(letter: u8) -> bool {
    b"nzefdrwxsLhbcpSgukOGNt".contains(&letter)
}

/// `-letter operand`. Bash's `-a` is `-e`.
#[inline]
pub fn unary(letter: u8, operand: &[u8]) -> bool {
    match letter {
        b'n' => !operand.is_empty(),
        b'z' => operand.is_empty(),
        _ => file_test(letter, operand),
    }
}

fn file_test(letter: u8, path: &[u8]) -> bool {
    let allows = |wanted| fs::access(Fd::CWD, path, wanted).is_ok();
    match letter {
        b't' => {
            small_integer(path).and_then(|fd| i32::try_from(fd).ok()).is_some_and(|fd| fd >= 0 && Fd(fd).is_terminal())
        }
        b'r' => allows(Access::READ_OK),
        b'w' => allows(Access::WRITE_OK),
        b'x' => allows(Access::EXEC_OK),
        b'L' | b'h' => fs::lstat(Fd::CWD, path).is_ok_and(|link| link.kind() == FileKind::Symlink),
        _ => fs::stat(Fd::CWD, path).is_ok_and(|file| match letter {
            b'f' => file.kind() == FileKind::Regular,
            b'd' => file.kind() == FileKind::Directory,
            b'b' => file.kind() == FileKind::BlockDevice,
            b'c' => file.kind() == FileKind::CharacterDevice,
            b'p' => file.kind() == FileKind::Fifo,
            b'S' => file.kind() == FileKind::Socket,
            b's' => file.size > 0,
            b'u' => file.mode & bits::S_ISUID != 0,
            b'g' => file.mode & bits::S_ISGID != 0,
            b'k' => file.mode & bits::S_ISVTX != 0,
            b'O' => file.uid == credentials::user(),
            b'G' => file.gid == credentials::group(),
            b'N' => file.modified > file.accessed,
            _ => matches!(letter, b'e' | b'a'),
        }),
    }
}

/// A decimal integer of any size.
#[derive(Clone, Copy)]
struct Integer<'a> {
    is_negative: bool,
    /// Without leading zeros.
    digits: &'a [u8],
}

impl Integer<'_> {
    fn parse(text: &[u8]) -> Option<Integer<'_>> {
        let text = text.trim_ascii();
        let ([b'-' | b'+', all @ ..] | all) = text;
        let digits = &all[all.iter().take_while(|&&digit| digit == b'0').count()..];
        let is_valid = !all.is_empty() && digits.iter().all(u8::is_ascii_digit);
        is_valid.then(|| Integer { is_negative: text[0] == b'-' && !digits.is_empty(), digits })
    }

    fn compare(self, other: Integer) -> Ordering {
        let by_size = (self.digits.len(), self.digits).cmp(&(other.digits.len(), other.digits));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }
}

/// An integer as bash reads it.
#[inline(always)]
fn small_integer(mut text: &[u8]) -> Option<i64> {
    if (1..19).contains(&text.len()) && text.iter().all(u8::is_ascii_digit) {
        return Some(text.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')));
    }
    while let [rest @ .., b' ' | b'\t'] = text {
        text = rest;
    }
    number::signed(text)
}

/// The arguments of `[`, without the `]` that has to end them.
#[inline]
pub fn without_bracket<'a, 'w>(words: &'a [&'w [u8]], flavour: Flavour) -> Result<&'a [&'w [u8]]> {
    match words {
        [inner @ .., b"]"] => Ok(inner),
        _ => Err(missing_bracket(words, flavour)),
    }
}

#[cold]
fn missing_bracket(words: &[&[u8]], flavour: Flavour) -> Error {
    let error = error!("missing {}]'", if flavour == Flavour::Bash { '`' } else { '\'' }).status(Status::TROUBLE);
    match words.last().copied().unwrap_or_default() {
        b"]\r" => {
            error.hint("the line ends in a carriage return, as lines from Windows do. Run dos2unix on the script")
        }
        [last @ .., b']'] => {
            error.hint(format_args!("] must be a word of its own. Write a space: {} ]", visible(last)))
        }
        _ => error.hint("&&, || and | end the command. Close each test first: [ A ] && [ B ]"),
    }
}

/// Without a shell, this follows coreutils.
pub fn evaluate(words: &[&[u8]], shell: Option<&mut dyn Shell>) -> Result<bool> {
    let mut parser = Parser { words, at: 0, depth: 0, shell };
    let outcome = parser.counted(words.len()).and_then(|truth| match words.get(parser.at) {
        None => Ok(truth),
        Some(_) => Err(parser.left_over()),
    });
    outcome.map_err(|error| error.status(Status::TROUBLE))
}

struct Parser<'a, 's> {
    words: &'a [&'a [u8]],
    at: usize,
    depth: usize,
    shell: Option<&'s mut dyn Shell>,
}

impl<'a> Parser<'a, '_> {
    fn rest(&self) -> &'a [&'a [u8]] {
        &self.words[self.at..]
    }

    fn take(&mut self, word: &[u8]) -> bool {
        let is_next = self.rest().first() == Some(&word);
        self.at += usize::from(is_next);
        is_next
    }

    /// POSIX decides by the number of words, up to four, so that an operand may look like an operator.
    fn counted(&mut self, count: usize) -> Result<bool> {
        let words = &self.rest()[..count];
        if let [_, operator, _] = words
            && let Some(binary) = self.binary_operator(operator)
        {
            return self.binary(binary);
        }
        let truth = match *words {
            [] => false,
            [word] => !word.is_empty(),
            [left, b"-a", right] if self.shell.is_some() || left != b"!" => !left.is_empty() && !right.is_empty(),
            [left, b"-o", right] if self.shell.is_some() || left != b"!" => !left.is_empty() || !right.is_empty(),
            [b"!", ..] if count <= 4 => {
                self.at += 1;
                return Ok(!self.counted(count - 1)?);
            }
            [operator, _] if self.is_unary(operator) => return self.unary(),
            [_, _] => return Err(self.not_an_operator(self.at, "unary")),
            [b"(", _, .., b")"] if count <= 4 => {
                self.at += 1;
                let truth = self.counted(count - 2)?;
                self.at += 1;
                return Ok(truth);
            }
            [_, _, _] => return Err(self.not_an_operator(self.at + 1, "binary")),
            _ => return self.alternatives(),
        };
        self.at += count;
        Ok(truth)
    }

    fn alternatives(&mut self) -> Result<bool> {
        let mut any = false;
        loop {
            let mut all = self.term()?;
            while self.take(b"-a") {
                all &= self.term()?;
            }
            any |= all;
            if !self.take(b"-o") {
                return Ok(any);
            }
        }
    }

    fn term(&mut self) -> Result<bool> {
        let mut is_negated = false;
        while self.take(b"!") {
            is_negated = !is_negated;
        }
        let is_builtin = self.shell.is_some();
        let truth = match *self.rest() {
            [] => return Err(self.ends_early()),
            [b"(", ..] => self.group()?,
            [b"-l", _, operator, _, ..] if !is_builtin && let Some(binary) = self.binary_operator(operator) => {
                self.binary(binary)?
            }
            [_, operator, _, ..] if let Some(binary) = self.binary_operator(operator) => self.binary(binary)?,
            [operator, _, ..] if self.is_unary(operator) => self.unary()?,
            [operator] if !is_builtin && self.is_unary(operator) => return Err(self.ends_early()),
            [[b'-', _], ..] if !is_builtin => return Err(self.not_an_operator(self.at, "unary")),
            [word, ..] => {
                self.at += 1;
                !word.is_empty()
            }
        };
        Ok(truth != is_negated)
    }

    fn group(&mut self) -> Result<bool> {
        (self.at, self.depth) = (self.at + 1, self.depth + 1);
        if self.depth > DEEPEST {
            fail!("parentheses are nested more than {DEEPEST} deep");
        }
        let short = self.rest().iter().skip(1).take(4).position(|&word| word == b")").filter(|_| self.shell.is_none());
        let truth = match short {
            Some(others) => self.counted(others + 1)?,
            None => self.alternatives()?,
        };
        self.depth -= 1;
        let open = if self.shell.is_some() { '`' } else { '\'' };
        match self.rest().first() {
            _ if self.take(b")") => Ok(truth),
            Some(found) if self.shell.is_some() => fail!("{open})' expected, found {}", visible(found)),
            Some(found) => fail!("{open})' expected, found {}", value(found)),
            None => fail!("{open})' expected"),
        }
    }

    fn is_unary(&self, word: &[u8]) -> bool {
        matches!(*word, [b'-', letter] if is_unary(letter) || (self.shell.is_some() && b"aovR".contains(&letter)))
    }

    fn unary(&mut self) -> Result<bool> {
        let (letter, operand) = (self.words[self.at][1], self.words[self.at + 1]);
        if letter == b't' && self.shell.is_none() && Integer::parse(operand).is_none() {
            return Err(self.not_an_integer(self.at + 1));
        }
        self.at += 2;
        Ok(self.shell.as_mut().and_then(|shell| shell.test(letter, operand)).unwrap_or_else(|| unary(letter, operand)))
    }

    #[inline(always)]
    fn binary_operator(&self, word: &[u8]) -> Option<Binary> {
        Binary::from_name(word).filter(|_| self.shell.is_some() || !matches!(word, b"<" | b">"))
    }

    fn binary(&mut self, binary: Binary) -> Result<bool> {
        let (left, right) = (self.at, self.at + 2);
        let truth = match binary {
            Binary::Integers(..) if self.shell.is_none() => {
                let left = self.integer_or_length()?;
                self.at += 1;
                return Ok(binary.holds(&left, &self.integer_or_length()?));
            }
            Binary::Integers(order, wanted) => {
                let integer = |at: usize| small_integer(self.words[at]).ok_or_else(|| self.not_an_integer(at));
                (integer(left)?.cmp(&integer(right)?) == order) == wanted
            }
            Binary::Newer | Binary::Older | Binary::SameFile if let Some(shell) = &mut self.shell => {
                shell.compare_files(self.words[left], binary, self.words[right])
            }
            _ => binary.holds(self.words[left], self.words[right]),
        };
        self.at += 3;
        Ok(truth)
    }

    /// Coreutils has `-l STRING` for the length of a string.
    fn integer_or_length(&mut self) -> Result<Vec<u8>> {
        let (digits, count) = match *self.rest() {
            [b"-l", text, ..] => (text.len().to_string().into_bytes(), 2),
            [word, ..] if Integer::parse(word).is_some() => (word.to_vec(), 1),
            [] => return Err(self.ends_early()),
            _ => return Err(self.not_an_integer(self.at)),
        };
        self.at += count;
        Ok(digits)
    }

    /// Shows the words, with a caret below one of them.
    fn pointing_at(&self, index: usize, error: Error) -> Error {
        let start: usize = self.words[..index].iter().map(|word| word.len() + 1).sum();
        error.at(&self.words.join(&b' '), start..start + self.words[index].len())
    }

    #[cold]
    fn ends_early(&self) -> Error {
        match self.words.last() {
            Some(last) if self.shell.is_none() => error!("missing argument after {}", value(last)),
            _ => error!("argument expected"),
        }
        .hint(VANISHED)
    }

    #[cold]
    fn not_an_operator(&self, index: usize, kind: &str) -> Error {
        let word = self.words[index];
        let error = match (&self.shell, word) {
            (Some(_), _) => error!("{}: {kind} operator expected", visible(word)),
            (None, [b'-', _]) => error!("{}: {kind} operator expected", value(word)),
            (None, _) if kind == "unary" => return self.ends_early(),
            (None, _) => error!("{}: {kind} operator expected", value(word)),
        };
        self.pointing_at(index, error).hint(match word {
            b"=~" => "only [[ ]] matches regular expressions",
            b"<=" | b">=" | b"=>" | b"=<" => "compare numbers with -le and -ge",
            _ if kind == "unary" => VANISHED,
            _ if self.is_unary(self.words[index - 1]) => SPLIT,
            _ => "compare strings with = or !=, and integers with -eq, -ne, -lt, -le, -gt or -ge",
        })
    }

    #[cold]
    fn left_over(&self) -> Error {
        let error = match (&self.shell, self.words[self.at]) {
            (None, word) => error!("extra argument {}", value(word)),
            (Some(_), word @ [b'-', ..]) => error!("syntax error: `{}' unexpected", visible(word)),
            (Some(_), _) => error!("too many arguments"),
        };
        self.pointing_at(self.at, error).hint(SPLIT)
    }

    #[cold]
    fn not_an_integer(&self, index: usize) -> Error {
        let word = self.words[index];
        let error = match self.shell {
            Some(_) => error!("{}: integer expression expected", visible(word)),
            None => error!("invalid integer {}", value(word)),
        };
        let is_fraction = word.contains(&b'.') && crate::text::float::parse_decimal_prefix(word).1 == word.len();
        self.pointing_at(index, error).hint(match word {
            [] => "the value is empty. Give the variable a default, as in \"${count:-0}\"",
            [.., b'\r'] => "the value ends in a carriage return, as lines from Windows do. Remove it with ${n%$'\\r'}",
            _ if Integer::parse(word).is_some() && word.len() > 18 => {
                "integers have at most 64 bits here. Use bc or expr"
            }
            _ if is_fraction => "only whole numbers compare here. Use awk or bc for fractions",
            [b'0'..=b'9', ..] if word.contains(&b' ') => {
                "more follows the number. If it came from wc FILE, write wc < FILE"
            }
            _ => "-eq, -ne, -lt, -le, -gt and -ge take only integers. Compare strings with = or !=",
        })
    }
}

const VANISHED: &str = "an operand is missing. An empty variable vanishes unless it is quoted, as in \"$name\"";
const SPLIT: &str = "a value with spaces, or a wildcard, became several words. Quote it, as in \"$name\"";
