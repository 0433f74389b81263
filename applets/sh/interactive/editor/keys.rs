//! The terminal in raw mode, and the keys that its bytes stand for.

use std::time::Duration;

use crate::sys::terminal::{self, InputModes, LocalModes, Modes, SpecialCodeIndex, When};

use crate::sys::{self, Errno, Fd, PollFlags};
use crate::text::Charset;

const ESCAPE: u8 = 0x1b;
const DELETE: u8 = 0x7f;
/// The bytes of one key's sequence come faster than this, and a person's keys do not.
const SEQUENCE_GAP: Duration = Duration::from_millis(100);

#[derive(Clone, PartialEq, Eq)]
pub enum Key {
    /// One character.
    Text(Vec<u8>),
    /// With a lower-case letter or a sign. The arrows, Home, End and Backspace arrive as their control keys.
    Control(u8),
    Alt(u8),
    Escape,
    Delete,
    Unknown,
    /// A signal arrived while waiting.
    Signal,
    /// The terminal is gone.
    Hangup,
}

pub const ENTER: u8 = b'm';
pub const TAB: u8 = b'i';
pub const BACKSPACE: u8 = b'h';

/// A terminal, which stays in raw mode for as long as this lives.
pub struct Keyboard {
    fd: Fd,
    saved: Modes,
    charset: Charset,
}

impl Keyboard {
    pub fn open(fd: Fd, charset: Charset) -> sys::Result<Keyboard> {
        let keyboard = Keyboard { fd, saved: terminal::modes(fd)?, charset };
        let mut raw = keyboard.saved.clone();
        raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG | LocalModes::IEXTEN;
        raw.input_modes -= InputModes::ISTRIP | InputModes::INPCK;
        raw.special_codes[SpecialCodeIndex::VMIN] = 1;
        raw.special_codes[SpecialCodeIndex::VTIME] = 0;
        sys::retry(|| terminal::set_modes(fd, When::Drain, &raw))?;
        Ok(keyboard)
    }

    /// Whether the user wants to see what is typed: `stty -echo` says no.
    pub fn echoes(&self) -> bool {
        self.saved.local_modes.contains(LocalModes::ECHO)
    }

    pub fn has_more(&self) -> bool {
        self.is_ready(Duration::ZERO)
    }

    fn is_ready(&self, within: Duration) -> bool {
        self.fd.poll(PollFlags::IN, Some(within)).is_ok_and(|state| !state.is_empty())
    }

    /// With `alt_sequences`, Escape is no key of its own but waits for the next.
    pub fn key(&self, alt_sequences: bool) -> Key {
        if self.fd.poll(PollFlags::IN, None) == Err(Errno::INTR) {
            return Key::Signal;
        }
        match self.byte() {
            None => Key::Hangup,
            Some(ESCAPE) if alt_sequences || self.is_ready(SEQUENCE_GAP) => self.after_escape(),
            Some(ESCAPE) => Key::Escape,
            Some(b'\n') => Key::Control(ENTER),
            Some(DELETE) => Key::Control(BACKSPACE),
            Some(byte @ ..b' ') => Key::Control((byte + b'@').to_ascii_lowercase()),
            Some(byte) => Key::Text(self.character(byte)),
        }
    }

    /// One at a time, since what is typed ahead belongs to the next command.
    pub fn byte(&self) -> Option<u8> {
        let mut byte = [0];
        (self.fd.read(&mut byte) == Ok(1)).then_some(byte[0])
    }

    fn character(&self, first: u8) -> Vec<u8> {
        let length = if self.charset == Charset::Utf8 { first.leading_ones().min(4) as usize } else { 1 };
        let mut bytes = vec![first];
        while bytes.len() < length
            && self.is_ready(SEQUENCE_GAP)
            && let Some(byte) = self.byte()
        {
            bytes.push(byte);
        }
        bytes
    }

    fn after_escape(&self) -> Key {
        match self.byte() {
            None => Key::Hangup,
            Some(b'[' | b'O') if self.is_ready(SEQUENCE_GAP) => self.sequence(),
            Some(DELETE | 0x08) => Key::Alt(DELETE),
            Some(byte) => Key::Alt(byte),
        }
    }

    fn sequence(&self) -> Key {
        let mut bytes = Vec::new();
        while let Some(byte) = self.byte() {
            bytes.push(byte);
            if !(b' '..b'@').contains(&byte) {
                break;
            }
        }
        match &bytes[..] {
            b"A" => Key::Control(b'p'),
            b"B" => Key::Control(b'n'),
            b"C" => Key::Control(b'f'),
            b"D" => Key::Control(b'b'),
            b"H" | b"1~" | b"7~" => Key::Control(b'a'),
            b"F" | b"4~" | b"8~" => Key::Control(b'e'),
            b"3~" => Key::Delete,
            b"1;5C" | b"1;3C" => Key::Alt(b'f'),
            b"1;5D" | b"1;3D" => Key::Alt(b'b'),
            b"3;5~" => Key::Alt(b'd'),
            _ => Key::Unknown,
        }
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        let _ = sys::retry(|| terminal::set_modes(self.fd, When::Drain, &self.saved));
    }
}
