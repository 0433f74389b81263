//! A simple command's options and operands, as its applet's option table reads them.

use super::{At, Certainty, Site, is_among};
use crate::applet::Applet;
use crate::applets::sh::builtins;
use crate::applets::sh::syntax::ast::Word;
use crate::error::{Error, Kind};
use crate::options::{self, Syntax};
use crate::table;
use crate::text::path;

/// Commands that just run the rest of their words.
const WRAPPERS: &str = "sudo command exec nohup builtin";
/// Every operand of these is a file.
const FILE_TOOLS: &str = "ls cat rm cp mv cd pushd mkdir rmdir touch head tail wc sort uniq cut tac nl paste rev du stat ln diff cmp \
                          gzip gunzip zcat tee md5sum sha1sum sha256sum sha512sum source less more file dos2unix";
const GREPS: &str = "grep egrep fgrep rgrep";

pub fn is_known_command(name: &[u8]) -> bool {
    table::exists(name) || builtins::find(name).is_some() || crate::missing::is_known_elsewhere(name)
}

/// The words from the command that really runs.
fn unwrapped<'a>(site: &Site<'a>) -> &'a [Word] {
    let mut words = site.command_words();
    while let [wrapper, next, ..] = words
        && is_among(&wrapper.text, WRAPPERS)
        && !next.text.starts_with(b"-")
    {
        words = &words[1..];
    }
    words
}

/// Empty unless the name is fixed.
pub fn name_of<'a>(site: &Site<'a>) -> &'a [u8] {
    let name = unwrapped(site).first().and_then(|word| word.constant.as_deref().or(word.plain())).unwrap_or_default();
    if name.starts_with(b"/bin/") || name.starts_with(b"/usr/bin/") { path::base(name) } else { name }
}

#[derive(Clone)]
pub struct Argument<'a> {
    /// The word that holds it, perhaps after an option's letter.
    pub word: &'a Word,
    pub text: Vec<u8>,
    pub certainty: Certainty,
}

pub struct Flag<'a> {
    pub key: &'static str,
    pub operands_before: usize,
    pub argument: Option<Argument<'a>>,
}

pub struct Call<'a> {
    pub name: &'a [u8],
    pub applet: Option<&'static Applet>,
    /// Every word after the name.
    pub arguments: Vec<Argument<'a>>,
    pub options: Vec<Flag<'a>>,
    /// For a command with no option table, the words that do not start with a dash.
    pub operands: Vec<Argument<'a>>,
    /// Whether the option table has read the arguments.
    pub is_parsed: bool,
    /// Why the applet would refuse its options.
    pub refusal: Option<Error>,
}

impl<'a> Call<'a> {
    pub(super) fn new(at: At<'_, 'a>) -> Option<Call<'a>> {
        let name = name_of(&at);
        if name.is_empty() || at.script.function(name).is_some() {
            return None;
        }
        Some(Call::with_arguments(name, unwrapped(&at)[1..].iter().map(|word| at.argument(word)).collect()))
    }

    pub fn with_arguments(name: &'a [u8], arguments: Vec<Argument<'a>>) -> Call<'a> {
        let operands = arguments.iter().filter(|argument| !argument.text.starts_with(b"-")).cloned().collect();
        let applet = table::find(name).map(|(_, applet)| applet).filter(|_| builtins::find(name).is_none());
        let mut call = Call { name, applet, arguments, options: Vec::new(), operands, is_parsed: false, refusal: None };
        call.read_options();
        call
    }

    fn read_options(&mut self) {
        let Some(applet) = self.applet else { return };
        let has_old_counts = is_among(self.name, "head tail");
        let syntax = match applet.syntax {
            _ if has_old_counts || is_among(self.name, "sort diff cmp rm uniq") => Syntax::Mixed,
            _ if is_among(self.name, "env awk gawk nohup") => Syntax::OptionsFirst,
            _ if self.name == b"tar" && self.arguments.first().is_some_and(|first| first.text.starts_with(b"-")) => {
                Syntax::Mixed
            }
            Syntax::Own | Syntax::Verbatim => return,
            syntax => syntax,
        };
        // Each text gets a spare byte, so that even an empty one has an address to be found by.
        let spelled = |(place, argument): (usize, &Argument)| match argument.text[..] {
            [b'-', b'0'..=b'9', ..] if has_old_counts && place == 0 => [b"-n", &argument.text[1..], b"\0"].concat(),
            _ => [&argument.text[..], b"\0"].concat(),
        };
        let texts: Vec<Vec<u8>> = self.arguments.iter().enumerate().map(spelled).collect();
        let words: Vec<&[u8]> = texts.iter().map(|text| &text[..text.len() - 1]).collect();
        let locate = |piece: &[u8]| {
            let index = texts.iter().position(|text| text.as_ptr_range().contains(&piece.as_ptr()))?;
            Some(Argument { text: piece.to_vec(), ..self.arguments[index].clone() })
        };
        match options::parse(applet.options, &words, syntax, &|| false) {
            Ok(args) => {
                self.is_parsed = true;
                let flags = args.uses().iter().map(|given| Flag {
                    key: given.name(),
                    operands_before: given.operands_before,
                    argument: given.argument.and_then(locate),
                });
                (self.options, self.operands) =
                    (flags.collect(), args.operands().iter().filter_map(|operand| locate(operand)).collect());
            }
            Err(error) => {
                self.operands.clear();
                self.refusal = Some(error).filter(|error| !matches!(error.details().kind, Kind::Help | Kind::Version));
            }
        }
    }

    /// Whether one of the options with these keys, which are separated by spaces, is given.
    pub fn has(&self, keys: &str) -> bool {
        self.options.iter().any(|flag| is_among(flag.key.as_bytes(), keys))
    }

    pub fn values(&self, keys: &str) -> Vec<&Argument<'a>> {
        let given = self.options.iter().filter(|flag| is_among(flag.key.as_bytes(), keys));
        given.filter_map(|flag| flag.argument.as_ref()).collect()
    }

    /// Whether a word like `-abc` holds `letter`, for a command with no option table.
    pub fn has_letter(&self, letter: u8) -> bool {
        let is_cluster = |text: &[u8]| matches!(text, [b'-', b'0'..=b'z', ..]) && text.contains(&letter);
        self.arguments.iter().any(|argument| is_cluster(&argument.text))
    }

    pub fn is_grep(&self) -> bool {
        is_among(self.name, GREPS)
    }

    pub fn is_awk(&self) -> bool {
        is_among(self.name, "awk gawk")
    }

    /// How many operands come before the files, for tools that take files.
    fn leading_operands(&self) -> Option<usize> {
        if self.is_grep() || self.is_awk() || self.name == b"sed" {
            Some(usize::from(!self.has("regexp expression source file exec")))
        } else if is_among(self.name, "chmod chown chgrp") {
            Some(1)
        } else {
            is_among(self.name, FILE_TOOLS).then_some(0)
        }
    }

    pub fn files(&self) -> &[Argument<'a>] {
        self.leading_operands().and_then(|count| self.operands.get(count..)).unwrap_or_default()
    }

    /// The patterns of grep, the scripts of sed, or the programs of awk.
    pub fn programs(&self) -> Vec<&Argument<'a>> {
        if !(self.is_grep() || self.is_awk() || self.name == b"sed") {
            return Vec::new();
        }
        let mut programs = self.values("regexp expression source");
        programs.extend(self.operands.iter().take(self.leading_operands().unwrap_or(0)));
        programs
    }

    /// Whether it certainly reads its standard input.
    pub fn reads_input(&self) -> bool {
        let is_filter = self.is_grep() && !self.has("recursive dereference-recursive")
            || is_among(self.name, "cat sed head tail wc sort uniq cut tac nl rev");
        let is_plain =
            |argument: &Argument| argument.certainty == Certainty::Exact || argument.word.text.starts_with(b"\"");
        (is_filter && self.refusal.is_none() && self.files().is_empty() && self.arguments.iter().all(is_plain))
            || self.name == b"tr"
    }
}
