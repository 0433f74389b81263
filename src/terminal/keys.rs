//! The keys that a terminal's bytes stand for.

use std::time::Duration;

use crate::sys::{Errno, Fd, PollFlags};
use crate::text::{Charset, utf8};

const ESCAPE: u8 = 0x1b;
const DELETE: u8 = 0x7f;
const INTERRUPT: u8 = 0x03;
/// The bytes of one key's sequence come faster than this, and a person's keys do not.
const SEQUENCE_GAP: Duration = Duration::from_millis(100);
/// A paste whose end is lost must not swallow the keys that follow.
const PASTE_GAP: Duration = Duration::from_secs(3);
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Clone, PartialEq, Eq)]
pub enum Key {
    Char(char),
    /// A byte that is no character.
    Byte(u8),
    /// With a lower-case letter or a sign. Enter, Tab and Backspace arrive as their control keys.
    Control(u8),
    Alt(u8),
    Escape,
    Up,
    Down,
    Left,
    Right,
    WordLeft,
    WordRight,
    Home,
    End,
    PageUp,
    PageDown,
    Insert,
    Delete,
    DeleteWord,
    /// Text that was pasted rather than typed, with `\n` between its lines.
    Paste(Vec<u8>),
    Unknown,
    /// A signal arrived while waiting.
    Signal,
    /// The terminal is gone.
    Hangup,
}

pub const ENTER: u8 = b'm';
pub const TAB: u8 = b'i';
pub const BACKSPACE: u8 = b'h';

impl Key {
    /// The key that sends `byte` alone.
    pub fn of_byte(byte: u8) -> Key {
        match byte {
            ESCAPE => Key::Escape,
            DELETE => Key::Control(BACKSPACE),
            ..b' ' => Key::Control((byte + b'@').to_ascii_lowercase()),
            0x80.. => Key::Byte(byte),
            _ => Key::Char(char::from(byte)),
        }
    }

    /// What it puts in a text when it is taken literally. Keys such as the arrows put nothing.
    pub fn text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        match self {
            Key::Char(c) => utf8::push(&mut text, *c),
            Key::Byte(byte) => text.push(*byte),
            Key::Control(letter) => text.push(letter & 0x1f),
            Key::Escape => text.push(ESCAPE),
            Key::Paste(pasted) => text.extend_from_slice(pasted),
            _ => {}
        }
        text
    }
}

/// What the Escape key means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Escape {
    /// It waits for the next key, and the two are an [`Key::Alt`].
    Prefix,
    Alone,
}

pub struct Keyboard {
    fd: Fd,
    charset: Charset,
    /// Bytes that were read and not yet used, the next one last.
    unread: Vec<u8>,
}

impl Keyboard {
    pub fn new(fd: Fd, charset: Charset) -> Keyboard {
        Keyboard { fd, charset, unread: Vec::new() }
    }

    pub fn has_more(&self) -> bool {
        self.is_ready(Duration::ZERO)
    }

    fn is_ready(&self, within: Duration) -> bool {
        !self.unread.is_empty() || self.fd.poll(PollFlags::IN, Some(within)).is_ok_and(|state| !state.is_empty())
    }

    pub fn key(&mut self, escape: Escape) -> Key {
        if self.unread.is_empty() && self.fd.poll(PollFlags::IN, None) == Err(Errno::INTR) {
            return Key::Signal;
        }
        match self.byte() {
            None => Key::Hangup,
            Some(ESCAPE) if escape == Escape::Prefix || self.is_ready(SEQUENCE_GAP) => self.after_escape(),
            Some(first @ 0xc2..) if self.charset == Charset::Utf8 => self.character(first),
            Some(byte) => Key::of_byte(byte),
        }
    }

    /// One at a time, since what is typed ahead belongs to the next command.
    pub fn byte(&mut self) -> Option<u8> {
        self.unread.pop().or_else(|| self.read())
    }

    fn read(&self) -> Option<u8> {
        let mut byte = [0];
        (self.fd.read(&mut byte) == Ok(1)).then_some(byte[0])
    }

    fn byte_within(&mut self, time: Duration) -> Option<u8> {
        if self.is_ready(time) { self.byte() } else { None }
    }

    pub fn unread(&mut self, byte: u8) {
        self.unread.push(byte);
    }

    /// Whether Ctrl-C was typed ahead. If so it is taken, with all before it. Other keys keep waiting.
    pub fn take_interrupt(&mut self) -> bool {
        while self.fd.poll(PollFlags::IN, Some(Duration::ZERO)).is_ok_and(|state| !state.is_empty()) {
            match self.read() {
                Some(INTERRUPT) => {
                    self.unread.clear();
                    return true;
                }
                Some(byte) => self.unread.insert(0, byte),
                None => break,
            }
        }
        false
    }

    fn character(&mut self, first: u8) -> Key {
        let mut bytes = vec![first];
        while bytes.len() < first.leading_ones().min(4) as usize
            && let Some(byte) = self.byte_within(SEQUENCE_GAP)
        {
            bytes.push(byte);
        }
        if let (Some(c), _) = Charset::Utf8.decode(&bytes) {
            return Key::Char(c);
        }
        bytes[1..].iter().rev().for_each(|&byte| self.unread(byte));
        Key::Byte(first)
    }

    fn after_escape(&mut self) -> Key {
        match self.byte() {
            None => Key::Escape,
            Some(b'[') if self.is_ready(SEQUENCE_GAP) => self.sequence(),
            // Escape and `O` are also what vi's users type to open a line.
            Some(b'O') if self.fd.is_terminal() => match self.byte_within(SEQUENCE_GAP) {
                Some(letter @ (b'A'..=b'D' | b'F' | b'H' | b'P'..=b'S')) => named_key(&[letter]),
                other => {
                    self.unread.extend(other);
                    Key::Alt(b'O')
                }
            },
            Some(0x08) => Key::Alt(DELETE),
            Some(byte) => Key::Alt(byte),
        }
    }

    fn sequence(&mut self) -> Key {
        let mut bytes = Vec::new();
        while let Some(byte) = self.byte_within(SEQUENCE_GAP) {
            bytes.push(byte);
            // The function keys of Linux's console have a second bracket.
            if !(b' '..b'@').contains(&byte) && bytes != b"[" {
                break;
            }
        }
        if bytes == b"200~" { Key::Paste(self.pasted()) } else { named_key(&bytes) }
    }

    fn pasted(&mut self) -> Vec<u8> {
        let (mut text, mut previous) = (Vec::new(), 0);
        while let Some(byte) = self.byte_within(PASTE_GAP) {
            match (previous, byte) {
                (b'\r', b'\n') => {}
                (_, b'\r') => text.push(b'\n'),
                _ => text.push(byte),
            }
            previous = byte;
            if text.ends_with(PASTE_END) {
                text.truncate(text.len() - PASTE_END.len());
                break;
            }
        }
        text
    }
}

/// The key of a sequence, without its Escape and bracket.
fn named_key(sequence: &[u8]) -> Key {
    match sequence {
        b"A" => Key::Up,
        b"B" => Key::Down,
        b"C" => Key::Right,
        b"D" => Key::Left,
        b"H" | b"1~" | b"7~" => Key::Home,
        b"F" | b"4~" | b"8~" => Key::End,
        b"2~" => Key::Insert,
        b"3~" => Key::Delete,
        b"5~" => Key::PageUp,
        b"6~" => Key::PageDown,
        b"1;5C" | b"1;3C" => Key::WordRight,
        b"1;5D" | b"1;3D" => Key::WordLeft,
        b"3;5~" => Key::DeleteWord,
        _ => Key::Unknown,
    }
}
