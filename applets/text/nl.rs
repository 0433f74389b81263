//! `nl`: number lines.

use super::arguments::{self, integer, positive};
use crate::error::Kind;
use crate::prelude::*;
use crate::regex::{Dialect, Options, Regex};
use crate::text::printf::{Spec, repeat};
use crate::vector::mask::Lines;

options! {
    Opt:
    BodyNumbering("-b --body-numbering=STYLE", "which lines of the body to number (default t)"),
    HeaderNumbering("-h --header-numbering=STYLE", "which lines of a header to number (default n)"),
    FooterNumbering("-f --footer-numbering=STYLE", "which lines of a footer to number (default n)"),
    SectionDelimiter("-d --section-delimiter=CC", "mark sections with CC instead of \\:"),
    LineIncrement("-i --line-increment=N", "count in steps of N"),
    JoinBlankLines("-l --join-blank-lines=N", "count N empty lines as one"),
    NumberFormat("-n --number-format=FORMAT", "ln for left, rn for right, rz for right with zeros"),
    NoRenumber("-p --no-renumber", "do not start again in each section"),
    NumberSeparator("-s --number-separator=STRING", "put STRING after the number instead of TAB"),
    StartingLineNumber("-v --starting-line-number=N", "start at N"),
    NumberWidth("-w --number-width=N", "give numbers N columns instead of 6"),
}

pub static APPLET: Applet = Applet {
    names: &["nl"],
    about: "Print files with their lines numbered",
    usage: "[OPTION]... [FILE]...",
    notes: "STYLE is a for all lines, t for those with text, n for none, or pREGEX for those that match.\n\
            A line of three CC starts a header, of two the body, and of one a footer.",
    ..applet!(main)
};

enum Style {
    All,
    WithText,
    None,
    Matching(Box<Regex>),
}

const BODY: usize = 1;

struct Numberer<'a> {
    /// For the footer, the body and the header: one less than the delimiters that start each.
    styles: [Style; 3],
    section: usize,
    delimiter: Vec<u8>,
    separator: &'a [u8],
    format: Spec,
    /// What each section starts at, if it starts again.
    restart: Option<i64>,
    step: i64,
    /// `None` once it has overflowed.
    next: Option<i64>,
    blank_group: usize,
    blanks: usize,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut numberer = Numberer::new(&args, cx.charset())?;
    cx.for_each_input(args.operands(), &mut |cx, input| {
        while let Some(text) = input.next_lines(b'\n')? {
            for line in Lines::new(text, b'\n') {
                cx.out.append(|out| numberer.line(&text[line], out))??;
            }
        }
        Ok(())
    })
}

fn style(text: &[u8], section: &str, charset: Charset) -> Result<Style> {
    Ok(match text {
        [b'a', ..] => Style::All,
        [b't', ..] => Style::WithText,
        [b'n', ..] => Style::None,
        [b'p', pattern @ ..] => {
            let regex = Regex::new(pattern, &Options::new(Dialect::Basic, charset));
            Style::Matching(Box::new(regex.map_err(|error| error.into_error(pattern))?))
        }
        _ => fail_usage!("invalid {section} numbering style: {}", value(text)),
    })
}

impl<'a> Numberer<'a> {
    fn new(args: &Args<'a, Opt>, charset: Charset) -> Result<Numberer<'a>> {
        let text = |key, default: &'static str| args.value(key).unwrap_or(default.as_bytes());
        let width = integer(text(Opt::NumberWidth, "6"), "line number field width", 1..=i32::MAX.into())? as usize;
        let (left, zero) = match text(Opt::NumberFormat, "rn") {
            b"ln" => (true, false),
            b"rn" => (false, false),
            b"rz" => (false, true),
            other => return Err(arguments::invalid(other, "line numbering format").kind(Kind::Usage)),
        };
        let first = integer(text(Opt::StartingLineNumber, "1"), "starting line number", i64::MIN..=i64::MAX)?;
        let delimiter = text(Opt::SectionDelimiter, "\\:");
        Ok(Numberer {
            styles: [
                style(text(Opt::FooterNumbering, "n"), "footer", charset)?,
                style(text(Opt::BodyNumbering, "t"), "body", charset)?,
                style(text(Opt::HeaderNumbering, "n"), "header", charset)?,
            ],
            section: BODY,
            delimiter: if delimiter.len() == 1 { [delimiter, b":"].concat() } else { delimiter.to_vec() },
            separator: text(Opt::NumberSeparator, "\t"),
            format: Spec { left, zero, width, ..Spec::default() },
            restart: (!args.has(Opt::NoRenumber)).then_some(first),
            step: integer(text(Opt::LineIncrement, "1"), "line number increment", i64::MIN..=i64::MAX)?,
            next: Some(first),
            blank_group: positive(text(Opt::JoinBlankLines, "1"), "line number of blank lines")?,
            blanks: 0,
        })
    }

    #[inline(always)]
    fn line(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        if line.first() == self.delimiter.first()
            && let Some(section) = (0..3).find(|section| !line.is_empty() && line == self.delimiter.repeat(section + 1))
        {
            (self.section, self.next) = (section, self.restart.or(self.next));
        } else {
            if self.wants_number(line)? {
                let Some(number) = self.next else { fail!("line number overflow") };
                self.format.signed(out, number);
                self.separator.iter().for_each(|&byte| out.push(byte));
                self.next = number.checked_add(self.step);
            } else {
                repeat(out, b' ', self.format.width + self.separator.len());
            }
            out.extend_from_slice(line);
        }
        out.push(b'\n');
        Ok(())
    }

    #[inline(always)]
    fn wants_number(&mut self, line: &[u8]) -> Result<bool> {
        Ok(match &self.styles[self.section] {
            Style::All => {
                self.blanks = if line.is_empty() { (self.blanks + 1) % self.blank_group } else { 0 };
                self.blanks == 0
            }
            Style::WithText => !line.is_empty(),
            Style::None => false,
            Style::Matching(regex) => regex.is_match(line)?,
        })
    }
}
