//! What the targets share: calling an applet on memory, and taking an input apart.

use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::rc::Rc;

use rbox::context::Host;
use rbox::io::{MemorySource, Sink, Source, Streams};
use rbox::sys::Fd;
use rbox::sys::signal::Signal;
use rbox::text::Charset;

/// After this much output, the reader goes away.
const MOST_OUTPUT: u64 = 1 << 20;

/// An input is a byte of choices, a program, and after a NUL, the text that the program works on.
pub struct Case<'a> {
    choices: u8,
    pub program: &'a [u8],
    pub text: &'a [u8],
}

impl<'a> Case<'a> {
    pub fn new(data: &'a [u8]) -> Case<'a> {
        let (&choices, rest) = data.split_first().unwrap_or((&0, b""));
        let usual = "one two\n\nab 12 é\nAB,3.5\n".as_bytes();
        let (program, text) = rbox::text::split_once(rest, 0).unwrap_or((rest, usual));
        Case { choices, program, text }
    }

    /// Bit 0 is taken by the locale.
    pub fn chooses(&self, bit: u8) -> bool {
        self.choices >> bit & 1 == 1
    }

    /// One of up to 16 things, by the upper half of the choices.
    pub fn pick<T: Copy>(&self, things: &[T]) -> T {
        things[usize::from(self.choices >> 4) % things.len()]
    }

    pub fn charset(&self) -> Charset {
        if self.chooses(0) { Charset::Bytes } else { Charset::Utf8 }
    }

    pub fn mentions(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.program.windows(word.len()).any(|part| part == word.as_bytes()))
    }

    /// Runs an applet in this process, and drops its output.
    pub fn run(&self, applet: &str, words: &[&[u8]], input: &[u8]) {
        let (name, applet) = rbox::table::find(applet.as_bytes()).unwrap();
        let _ignored = Signal::PIPE.ignore();
        let (reader, writer) = io::pipe().unwrap();
        let drain = std::thread::spawn(move || io::copy(&mut reader.take(MOST_OUTPUT), &mut io::sink()));
        let sink = || Sink::Descriptor(Fd(writer.as_raw_fd()));
        let input = Source::Memory(Rc::new(MemorySource::new(input.to_vec())));
        applet.run(name, words, Streams { input, output: sink(), errors: sink() }, self);
        drop(writer);
        drain.join().unwrap().unwrap();
    }
}

/// Whether `text` holds a number that, as a width or a count, would rightly take much time or memory.
pub fn has_big_number(text: &[u8]) -> bool {
    text.split(|byte| !byte.is_ascii_digit()).any(|digits| digits.len() > 4)
}

impl Host for Case<'_> {
    fn var(&self, name: &[u8]) -> Option<&[u8]> {
        match name {
            b"LC_ALL" if !self.chooses(0) => Some(b"C.UTF-8"),
            b"RBOX_HINTS" => Some(b"all"),
            b"TZ" => Some(b"EST5EDT,M3.2.0,M11.1.0"),
            _ => None,
        }
    }

    fn environment(&self) -> Vec<&[u8]> {
        Vec::new()
    }

    fn falls_back_to_applets(&self) -> bool {
        false
    }
}
