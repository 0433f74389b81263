//! `paste`: put the lines of files side by side.

use crate::context::or_stdin;
use crate::prelude::*;
use crate::text::escape;
use crate::vector::mask::Lines;
use crate::vector::short;

options! {
    Opt:
    Delimiters("-d --delimiters=LIST", "join with the characters of LIST in turn, instead of TAB"),
    Serial("-s --serial", "join all the lines of each file into one"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["paste"],
    about: "Put the lines of files side by side",
    usage: "[OPTION]... [FILE]...",
    notes: "LIST may hold escapes such as \\t and \\n, and \\0 for no delimiter.",
    ..applet!(main)
};

struct Paste {
    /// Never empty.
    delimiters: Vec<Vec<u8>>,
    terminator: u8,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let delimiters = parse_delimiters(args.value(Opt::Delimiters).unwrap_or(b"\t"), cx.charset())?;
    let paste = Paste { delimiters, terminator: args.line_terminator(Opt::ZeroTerminated) };
    if args.has(Opt::Serial) {
        return cx.for_each_input(args.operands(), &mut |cx, input| paste.serial(input, &mut cx.out));
    }
    paste.side_by_side(cx, or_stdin(args.operands()))?;
    Ok(cx.status())
}

fn parse_delimiters(list: &[u8], charset: Charset) -> Result<Vec<Vec<u8>>> {
    let mut units = charset.chars(list).map(|(_, unit)| unit);
    let mut delimiters = Vec::new();
    while let Some(unit) = units.next() {
        delimiters.push(match if unit == b"\\" { units.next() } else { Some(unit) } {
            None => fail!("delimiter list ends with an unescaped backslash: {}", visible(list)),
            Some(b"0") if unit == b"\\" => Vec::new(),
            Some(&[letter]) if unit == b"\\" && letter != b'a' => vec![escape::control(letter).unwrap_or(letter)],
            Some(plain) => plain.to_vec(),
        });
    }
    delimiters.resize(delimiters.len().max(1), Vec::new());
    Ok(delimiters)
}

#[inline(always)]
fn push_delimiter(out: &mut Vec<u8>, delimiter: &[u8]) {
    for &byte in delimiter {
        short::push_byte(out, byte);
    }
}

impl Paste {
    fn serial(&self, input: &mut Input, out: &mut Output) -> Result<()> {
        let mut delimiters = std::iter::once(&[][..]).chain(self.delimiters.iter().map(Vec::as_slice).cycle());
        let outcome = loop {
            match input.next_lines(self.terminator) {
                Ok(Some(text)) => out.append(|out| {
                    for (line, delimiter) in Lines::new(text, self.terminator).zip(&mut delimiters) {
                        push_delimiter(out, delimiter);
                        short::push(out, text, line);
                    }
                })?,
                end => break end.map(drop),
            }
        };
        out.write_byte(self.terminator).and(outcome)
    }

    fn side_by_side(&self, cx: &mut Context, paths: &[&[u8]]) -> Result<()> {
        // Each column's input, and the delimiter after it. All the columns named `-` share one input.
        let (mut inputs, mut columns) = (Vec::<Option<Input>>::new(), Vec::new());
        for (&path, delimiter) in paths.iter().zip(self.delimiters.iter().cycle()) {
            let shared = inputs.iter().flatten().position(|input| path == b"-" && input.name() == b"-");
            columns.push((shared.unwrap_or(inputs.len()), &delimiter[..]));
            if shared.is_none() {
                inputs.push(Some(cx.open(path)?));
            }
        }
        let terminator = [self.terminator];
        if let Some((_, after_last)) = columns.last_mut() {
            *after_last = &terminator;
        }
        let mut failures = Vec::new();
        while cx.out.append(|out| self.push_row(&mut inputs, &columns, out, &mut failures))? {}
        failures.into_iter().for_each(|error| _ = cx.report(error));
        Ok(())
    }

    /// False when all inputs have ended.
    #[inline(always)]
    fn push_row(
        &self,
        inputs: &mut [Option<Input>],
        columns: &[(usize, &[u8])],
        out: &mut Vec<u8>,
        failures: &mut Vec<Error>,
    ) -> bool {
        let (start, mut has_text) = (out.len(), false);
        for &(index, delimiter) in columns {
            match inputs[index].as_mut().map(|input| input.next_line(self.terminator)) {
                Some(Ok(Some(line))) => {
                    out.extend_from_slice(line.text);
                    has_text = true;
                }
                Some(end) => {
                    failures.extend(end.err());
                    inputs[index] = None;
                }
                None => {}
            }
            push_delimiter(out, delimiter);
        }
        if !has_text {
            out.truncate(start);
        }
        has_text
    }
}
