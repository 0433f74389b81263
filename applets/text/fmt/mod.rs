//! `fmt`: refill paragraphs.

mod paragraph;

use super::arguments::integer;
use crate::context::Wording;
use crate::prelude::*;
use paragraph::{Paragraph, Pen};

options! {
    pub Opt:
    CrownMargin("-c --crown-margin", "keep the indents of the first two lines, and follow the second"),
    Prefix("-p --prefix=STRING", "refill only lines that start with STRING, and keep it on each"),
    SplitOnly("-s --split-only", "break long lines, but join none"),
    TaggedParagraph("-t --tagged-paragraph", "like -c, where the first line's indent must differ"),
    UniformSpacing("-u --uniform-spacing", "put one space between words, and two after a sentence"),
    Width("-w --width=WIDTH", "keep lines below WIDTH columns instead of 75"),
    Number("-NUMBER", "the same as -w NUMBER"),
    Goal("-g --goal=WIDTH", "aim at this length instead of 93% of the width"),
}

pub static APPLET: Applet = Applet {
    names: &["fmt"],
    about: "Refill paragraphs, so that their lines are about equally long",
    usage: "[OPTION]... [FILE]...",
    ..applet!(main)
};

const USUAL_WIDTH: usize = 75;
const WIDEST: usize = 2500;
/// The indent after the first line of a tagged paragraph that has no second line to show it.
const HANGING_INDENT: usize = 3;

/// Which lines make up a paragraph.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Block,
    Crown,
    Tagged,
    SingleLine,
}

struct Settings<'a> {
    shape: Shape,
    is_uniform: bool,
    width: usize,
    goal: usize,
    /// Without the spaces around it.
    prefix: &'a [u8],
    spaces_before_prefix: usize,
    /// With the spaces after it.
    prefix_length: usize,
}

impl<'a> Settings<'a> {
    fn new(args: &Args<'a, Opt>) -> Result<Settings<'a>> {
        let number = |keys: &[Opt], most: usize| {
            args.last_of(keys)
                .map(|given| integer(given.value(), "width", 0..=most as i64).map(|width| width as usize))
                .transpose()
        };
        let width = number(&[Opt::Width, Opt::Number], WIDEST)?;
        let goal = number(&[Opt::Goal], width.unwrap_or(USUAL_WIDTH))?;
        let width = width.or(goal.map(|goal| goal + 10)).unwrap_or(USUAL_WIDTH);
        let shapes = [
            (Opt::SplitOnly, Shape::SingleLine),
            (Opt::CrownMargin, Shape::Crown),
            (Opt::TaggedParagraph, Shape::Tagged),
        ];
        let given = args.value(Opt::Prefix).unwrap_or_default();
        let (before, prefix) = given.split_at(given.iter().take_while(|&&byte| byte == b' ').count());
        Ok(Settings {
            shape: shapes.iter().find(|(key, _)| args.has(*key)).map_or(Shape::Block, |found| found.1),
            is_uniform: args.has(Opt::UniformSpacing),
            width,
            goal: goal.unwrap_or(width * 187 / 200),
            prefix: &prefix[..prefix.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)],
            spaces_before_prefix: before.len(),
            prefix_length: prefix.len(),
        })
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let settings = Settings::new(&args)?;
    cx.wording = Wording::Long;
    cx.for_each_input(args.operands(), &mut |cx, input| {
        let mut filler = Filler { settings: &settings, paragraph: Paragraph::new(&settings), lines: 0 };
        while let Some(line) = input.next_line(b'\n')? {
            cx.out.append(|out| filler.line(line.text, line.is_terminated, out))?;
        }
        cx.out.append(|out| filler.end_paragraph(out))
    })
}

/// A place in a line of input.
struct Cursor<'t> {
    rest: &'t [u8],
    column: usize,
    has_met_tab: bool,
}

impl Cursor<'_> {
    #[inline(always)]
    fn skip_blanks(&mut self) {
        while let [blank @ (b' ' | b'\t'), rest @ ..] = self.rest {
            self.has_met_tab |= *blank == b'\t';
            (self.rest, self.column) = (rest, if *blank == b'\t' { self.column | 7 } else { self.column } + 1);
        }
    }

    #[inline(always)]
    fn advance(&mut self, count: usize) {
        (self.rest, self.column) = (&self.rest[count..], self.column + count);
    }
}

struct Filler<'a> {
    settings: &'a Settings<'a>,
    paragraph: Paragraph<'a>,
    /// How many lines the paragraph has had.
    lines: usize,
}

impl Filler<'_> {
    fn line(&mut self, text: &[u8], is_terminated: bool, out: &mut Vec<u8>) {
        let settings = self.settings;
        let mut cursor = Cursor { rest: text, column: 0, has_met_tab: false };
        cursor.skip_blanks();
        let margin =
            if settings.prefix.is_empty() { cursor.column.min(settings.spaces_before_prefix) } else { cursor.column };
        let matched = settings.prefix.iter().zip(cursor.rest).take_while(|(a, b)| a == b).count();
        cursor.advance(matched);
        if matched == settings.prefix.len() {
            cursor.skip_blanks();
        }
        self.paragraph.uses_tabs |= cursor.has_met_tab;
        let has_prefix = margin >= settings.spaces_before_prefix && cursor.column >= margin + settings.prefix_length;
        if !has_prefix || cursor.rest.is_empty() {
            self.end_paragraph(out);
            return self.copy(&cursor, margin, is_terminated, out);
        }
        if self.lines == 0 || margin != self.paragraph.margin || !self.accepts_indent(cursor.column) {
            self.end_paragraph(out);
            (self.paragraph.margin, self.paragraph.first_indent) = (margin, cursor.column);
            self.guess_other_indent();
        }
        self.lines += 1;
        self.take_words(cursor, is_terminated, out);
    }

    /// Sets the indent that the paragraph has unless its second line shows another.
    fn guess_other_indent(&mut self) {
        let Paragraph { first_indent, other_indent, .. } = &mut self.paragraph;
        if self.settings.shape != Shape::Tagged {
            *other_indent = *first_indent;
        } else if other_indent == first_indent {
            *other_indent = if *first_indent == 0 { HANGING_INDENT } else { 0 };
        }
    }

    fn accepts_indent(&mut self, indent: usize) -> bool {
        match (self.settings.shape, self.lines) {
            (Shape::SingleLine, _) => return false,
            (Shape::Tagged, 1) if indent == self.paragraph.first_indent => return false,
            (Shape::Crown | Shape::Tagged, 1) => self.paragraph.other_indent = indent,
            _ => {}
        }
        indent == self.paragraph.other_indent
    }

    fn take_words(&mut self, mut cursor: Cursor, is_terminated: bool, out: &mut Vec<u8>) {
        while let [_, others @ ..] = cursor.rest {
            let word = &cursor.rest[..=others.iter().take_while(|byte| !matches!(byte, b' ' | b'\t'..=b'\r')).count()];
            cursor.advance(word.len());
            let end = cursor.column;
            cursor.skip_blanks();
            let gap = (!cursor.rest.is_empty()).then_some(cursor.column - end);
            self.paragraph.uses_tabs |= cursor.has_met_tab;
            self.paragraph.add(word, gap, gap.is_none() && !is_terminated, out);
        }
    }

    fn end_paragraph(&mut self, out: &mut Vec<u8>) {
        self.lines = 0;
        self.paragraph.finish(out);
    }

    /// Prints a line that is empty or lacks the prefix.
    fn copy(&self, cursor: &Cursor, margin: usize, is_terminated: bool, out: &mut Vec<u8>) {
        let (prefix, mut pen) = (self.settings.prefix, Pen { out, column: 0, uses_tabs: self.paragraph.uses_tabs });
        let has_text = cursor.column > margin || !cursor.rest.is_empty();
        if has_text {
            pen.move_to(margin);
            pen.write(&prefix[..prefix.len().min(cursor.column - margin)]);
        }
        if !cursor.rest.is_empty() {
            pen.move_to(cursor.column);
            pen.write(cursor.rest);
        }
        if is_terminated || (has_text && cursor.rest.is_empty() && cursor.column >= margin + prefix.len()) {
            out.push(b'\n');
        }
    }
}
