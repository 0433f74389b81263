//! Choosing where a paragraph's lines break: the way with the least total cost, as Knuth and Plass do.
//! The costs are weighed so that the breaks fall where GNU's do.

use super::Settings;
use crate::text::printf::repeat;
use crate::vector::short;

/// A longer paragraph is set in parts, which bounds the memory and the time.
const MOST_WORDS: usize = 998;
const MOST_BYTES: usize = 5000;

/// A longer word costs no more, so that no sum overflows.
const LONGEST_LINE: usize = 1 << 20;

const LINE_COST: i64 = 4900;
/// For each squared column that a line is off the goal, and off its neighbour.
const OFF_GOAL: i64 = 100;
const RAGGED: i64 = 50;
/// For breaking after a sentence, after other punctuation, and before a parenthesis.
const SENTENCE_BONUS: i64 = 2500;
const PUNCTUATION_BONUS: i64 = 1600;
/// For breaking after a full stop that ends no sentence, as in "Dr. No".
const ABBREVIATION_COST: i64 = 360_000;
/// For cutting off a sentence's first word and its last, each divided by about the word's length.
const WIDOW_COST: i64 = 40_000;
const ORPHAN_COST: i64 = 22_500;
/// Favours later places to part a long paragraph.
const LINE_CREDIT: i64 = 9;

#[derive(Clone, Copy, Default)]
struct Word {
    /// Where it is in the paragraph's text.
    start: usize,
    length: usize,
    gap: usize,
    opens: bool,
    ends_in_punctuation: bool,
    has_full_stop: bool,
    ends_sentence: bool,
}

/// The best way to set the words from one on.
#[derive(Clone, Copy, Default)]
struct Choice {
    cost: i64,
    next_line: usize,
    length: usize,
}

pub struct Paragraph<'a> {
    settings: &'a Settings<'a>,
    /// The column of the prefix.
    pub margin: usize,
    pub first_indent: usize,
    pub other_indent: usize,
    /// Whether the input has had tabs, so that the output may.
    pub uses_tabs: bool,
    text: Vec<u8>,
    words: Vec<Word>,
    choices: Vec<Choice>,
    /// The length of the last line of the part before, or zero.
    previous_length: usize,
}

impl<'a> Paragraph<'a> {
    pub fn new(settings: &'a Settings) -> Paragraph<'a> {
        let (text, words, choices) = (Vec::new(), Vec::new(), Vec::new());
        Paragraph {
            settings,
            margin: 0,
            first_indent: 0,
            other_indent: 0,
            uses_tabs: false,
            text,
            words,
            choices,
            previous_length: 0,
        }
    }

    /// `gap` is the space after the word, unless its line ends there.
    #[inline]
    pub fn add(&mut self, text: &[u8], gap: Option<usize>, ends_input: bool, out: &mut Vec<u8>) {
        while !self.words.is_empty() && (self.text.len() + text.len() > MOST_BYTES || self.words.len() == MOST_WORDS) {
            self.set_part(out);
        }
        let last = text.iter().rposition(|byte| !matches!(byte, b')' | b']' | b'\'' | b'"')).unwrap_or(0);
        let has_full_stop = matches!(text[last], b'.' | b'?' | b'!');
        let ends_sentence = ends_input || (has_full_stop && gap.is_none_or(|gap| gap > 1));
        self.words.push(Word {
            start: self.text.len(),
            length: text.len(),
            gap: gap.filter(|_| !self.settings.is_uniform).unwrap_or(1 + usize::from(ends_sentence)),
            opens: matches!(text[0], b'(' | b'[' | b'\'' | b'`' | b'"'),
            ends_in_punctuation: text[text.len() - 1].is_ascii_punctuation(),
            has_full_stop,
            ends_sentence,
        });
        self.text.extend_from_slice(text);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if let Some(last) = self.words.last_mut() {
            (last.has_full_stop, last.ends_sentence) = (true, true);
            self.choose();
            self.print(self.words.len(), out);
        }
        self.previous_length = 0;
    }

    /// Prints the lines before a good break near the end.
    #[cold]
    fn set_part(&mut self, out: &mut Vec<u8>) {
        self.choose();
        let (mut end, mut lowest, mut line) = (self.words.len(), i64::MAX, self.choices[0].next_line);
        while line < self.words.len() {
            let Choice { cost, next_line, .. } = self.choices[line];
            if cost - self.choices[next_line].cost < lowest {
                (end, lowest) = (line, cost - self.choices[next_line].cost);
            }
            (lowest, line) = (lowest.saturating_add(LINE_CREDIT), next_line);
        }
        self.print(end, out);
    }

    fn choose(&mut self) {
        let count = self.words.len();
        self.choices.clear();
        self.choices.resize(count + 1, Choice::default());
        for start in (0..count).rev() {
            let mut best = Choice { cost: i64::MAX, ..Choice::default() };
            let mut length = if start == 0 { self.first_indent } else { self.other_indent };
            let mut next_line = start;
            length = (length + self.words[start].length).min(LONGEST_LINE);
            loop {
                next_line += 1;
                let cost = self.line_cost(start, next_line, length);
                if cost < best.cost {
                    best = Choice { cost, next_line, length };
                }
                let Some(word) = self.words.get(next_line) else { break };
                length += self.words[next_line - 1].gap + word.length;
                if length >= self.settings.width {
                    break;
                }
            }
            self.choices[start] = Choice { cost: best.cost.saturating_add(self.break_cost(start)), ..best };
        }
    }

    /// The cost of a line and of all after it.
    #[inline(always)]
    fn line_cost(&self, start: usize, next_line: usize, length: usize) -> i64 {
        let squared = |other: usize| {
            let distance = length as i64 - other as i64;
            distance * distance
        };
        let (next, count) = (&self.choices[next_line], self.words.len());
        let mut cost = next.cost;
        if next_line < count {
            cost += OFF_GOAL * squared(self.settings.goal)
                + if next.next_line < count { RAGGED * squared(next.length) } else { 0 };
        }
        if start == 0 && self.previous_length > 0 {
            cost += RAGGED * squared(self.previous_length.min(LONGEST_LINE));
        }
        cost
    }

    /// The cost of starting a line at a word.
    #[inline(always)]
    fn break_cost(&self, start: usize) -> i64 {
        let by_length = |cost: i64, word: &Word| cost / (word.length as i64 + 2);
        let before = match &self.words[..start] {
            [.., last] if last.has_full_stop && last.ends_sentence => -SENTENCE_BONUS,
            [.., last] if last.has_full_stop => ABBREVIATION_COST,
            [.., last] if last.ends_in_punctuation => -PUNCTUATION_BONUS,
            [.., earlier, last] if earlier.ends_sentence => by_length(WIDOW_COST, last),
            _ => 0,
        };
        let after = match &self.words[start] {
            word if word.opens => -PUNCTUATION_BONUS,
            word if word.ends_sentence => by_length(ORPHAN_COST, word),
            _ => 0,
        };
        LINE_COST + before + after
    }

    /// Prints and drops the words before `end`.
    fn print(&mut self, end: usize, out: &mut Vec<u8>) {
        let mut start = 0;
        while start < end {
            let (mut pen, next_line) =
                (Pen { out, column: 0, uses_tabs: self.uses_tabs }, self.choices[start].next_line);
            pen.move_to(self.margin);
            pen.write(self.settings.prefix);
            let mut column = if start == 0 { self.first_indent } else { self.other_indent };
            for word in &self.words[start..next_line] {
                pen.move_to(column);
                short::push(pen.out, &self.text, word.start..word.start + word.length);
                pen.column += word.length;
                column = pen.column + word.gap;
            }
            (self.previous_length, start) = (pen.column, next_line);
            out.push(b'\n');
        }
        let printed = self.words.get(end).map_or(self.text.len(), |word| word.start);
        self.text.drain(..printed);
        self.words.drain(..end);
        self.words.iter_mut().for_each(|word| word.start -= printed);
    }
}

/// Writes one line.
pub struct Pen<'o> {
    pub out: &'o mut Vec<u8>,
    pub column: usize,
    pub uses_tabs: bool,
}

impl Pen<'_> {
    pub fn write(&mut self, text: &[u8]) {
        self.out.extend_from_slice(text);
        self.column += text.len();
    }

    #[inline(always)]
    pub fn move_to(&mut self, column: usize) {
        let last_stop = column & !7;
        if self.uses_tabs && self.column + 1 < last_stop {
            repeat(self.out, b'\t', last_stop / 8 - self.column / 8);
            self.column = last_stop;
        }
        while self.column < column {
            short::push_byte(self.out, b' ');
            self.column += 1;
        }
    }
}
