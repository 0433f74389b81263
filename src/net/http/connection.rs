//! Reading messages from a wire: heads, and bodies in each of their three framings.

use std::ops::Range;
use std::time::Duration;

use super::inflate::Inflater;
use super::{Head, malformed};
use crate::net::wire::{Patience, Wire};
use crate::net::{Failure, Fault, Outcome};
use crate::sys;
use crate::text::{number, split_once};

/// It also bounds a head, and a chunk's first line.
const BUFFER_SIZE: usize = 256 << 10;

pub type Receiver<'a> = &'a mut dyn FnMut(&[u8]) -> Outcome<()>;

pub struct Connection {
    pub(super) wire: Box<dyn Wire>,
    pub patience: Patience,
    /// Bytes a second.
    pub(super) rate_limit: Option<u64>,
    /// When the bytes moved so far will have had their time under the rate limit.
    due: Duration,
    buffer: Vec<u8>,
    unread: Range<usize>,
    has_received: bool,
}

impl Connection {
    pub fn new(wire: Box<dyn Wire>, patience: Patience) -> Connection {
        let (buffer, due) = (vec![0; BUFFER_SIZE], sys::monotonic());
        Connection { wire, patience, rate_limit: None, due, buffer, unread: 0..0, has_received: false }
    }

    /// Under a rate limit, a tenth of a second's worth.
    fn step(&self) -> usize {
        self.rate_limit.map_or(BUFFER_SIZE, |rate| (rate / 10).clamp(1, BUFFER_SIZE as u64) as usize)
    }

    fn keep_pace(&mut self, moved: usize) {
        let Some(nanos) = self.rate_limit.and_then(|rate| (moved as u64 * 1_000_000_000).checked_div(rate)) else {
            return;
        };
        let now = sys::monotonic();
        self.due = self.due.max(now.saturating_sub(Duration::from_secs(1))) + Duration::from_nanos(nanos);
        sys::sleep(self.patience.deadline.or_within(Some(self.due.saturating_sub(now))).left().unwrap_or_default());
    }

    pub fn send(&mut self, bytes: &[u8]) -> Outcome<()> {
        for piece in bytes.chunks(self.step()) {
            self.wire.send(piece, self.patience)?;
            self.keep_pace(piece.len());
        }
        Ok(())
    }

    /// False at the end.
    fn fill(&mut self) -> Outcome<bool> {
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        if self.unread.end == BUFFER_SIZE {
            return Err(too_long());
        }
        let room = self.unread.end..BUFFER_SIZE.min(self.unread.end + self.step());
        let count = self.wire.receive(&mut self.buffer[room], self.patience)?;
        self.unread.end += count;
        self.has_received |= count > 0;
        self.keep_pace(count);
        Ok(count > 0)
    }

    fn take(&mut self, count: usize) -> &[u8] {
        self.unread.start += count;
        &self.buffer[self.unread.start - count..self.unread.start]
    }

    /// Whether the other side says anything within `limit`.
    pub(super) fn hears_within(&mut self, limit: Duration) -> Outcome<bool> {
        let usual = self.patience;
        self.patience.deadline = usual.deadline.or_within(Some(limit));
        let outcome = if self.unread.is_empty() { self.fill() } else { Ok(true) };
        self.patience = usual;
        match outcome {
            Err(Failure { fault: Fault::Timeout, .. }) => Ok(false),
            outcome => outcome.map(|_| true),
        }
    }

    /// With its line break.
    fn line(&mut self) -> Outcome<&[u8]> {
        loop {
            if let Some(end) = memchr::memchr(b'\n', &self.buffer[self.unread.clone()]) {
                return Ok(self.take(end + 1));
            }
            if !self.fill()? {
                return Err(if self.has_received { closed_early() } else { no_reply() });
            }
        }
    }

    /// Adds lines to `text` until an empty one.
    fn finish_head(&mut self, mut text: Vec<u8>, code: u64) -> Outcome<Head> {
        while text.len() <= BUFFER_SIZE {
            let line = self.line()?;
            text.extend_from_slice(line);
            if matches!(line, b"\r\n" | b"\n") {
                return Ok(Head { code, text });
            }
        }
        Err(too_long())
    }

    pub fn request_head(&mut self) -> Outcome<Head> {
        self.finish_head(Vec::new(), 0)
    }

    /// It may be an interim one.
    pub fn reply_head(&mut self) -> Outcome<Head> {
        const START: &[u8] = b"HTTP/";
        while self.unread.len() < START.len() && self.fill()? {}
        let start = &self.buffer[self.unread.clone()];
        if !START.starts_with(&start[..start.len().min(START.len())]) {
            let line = split_once(start, b'\n').map_or(start, |(line, _)| line.trim_ascii_end());
            return Err(Fault::NotHttp.with(malformed("status line", line).error));
        }
        let first = self.line()?.to_vec();
        match split_once(&first, b' ').and_then(|(_, status)| number::leading_digits(status, 10)) {
            Some((code @ 100..=999, _)) => self.finish_head(first, code),
            _ => Err(malformed("status line", first.trim_ascii_end())),
        }
    }

    fn pass_on_chunks(&mut self, receive: Receiver) -> Outcome<()> {
        loop {
            let line = self.line()?.trim_ascii_end();
            match number::leading_digits(line, 16) {
                Some((0, [] | [b';' | b' ', ..])) => return Ok(()),
                Some((size, [] | [b';' | b' ', ..])) => self.pass_on(Some(size), receive)?,
                _ => return Err(Fault::BadChunk.with(malformed("chunk size", line).error)),
            }
            match self.line()?.trim_ascii_end() {
                [] => {}
                extra => return Err(Fault::BadChunk.with(malformed("end of a chunk", extra).error)),
            }
        }
    }

    /// `length` bytes, or all until the other side closes the connection.
    pub fn pass_on(&mut self, length: Option<u64>, receive: Receiver) -> Outcome<()> {
        let mut left = length.unwrap_or(u64::MAX);
        while left > 0 {
            if self.unread.is_empty() && !self.fill()? {
                return if length.is_some() { Err(closed_early()) } else { Ok(()) };
            }
            let count = left.min(self.unread.len() as u64);
            receive(self.take(count as usize))?;
            left -= count;
        }
        Ok(())
    }
}

pub struct Response {
    pub head: Head,
    /// Of the body as it travels. Without one, it ends with its last chunk or with the connection.
    pub length: Option<u64>,
    /// How much of the body has come.
    pub received: u64,
    connection: Connection,
}

impl Response {
    /// `has_body` is false for the reply to `HEAD`.
    pub fn new(connection: Connection, head: Head, has_body: bool) -> Outcome<Response> {
        let length = if has_body { head.length()? } else { Some(0) };
        Ok(Response { head, length, received: 0, connection })
    }

    /// Passes the body on in pieces. One that ends early is an error.
    pub fn read_body(&mut self, receive: Receiver) -> Outcome<()> {
        let mut count = |piece: &[u8]| {
            self.received += piece.len() as u64;
            receive(piece)
        };
        if self.length.is_none() && self.head.is_chunked() {
            self.connection.pass_on_chunks(&mut count)
        } else {
            self.connection.pass_on(self.length, &mut count)
        }
    }

    /// Like [`Response::read_body`], but undoes the `Content-Encoding`.
    pub fn read_decoded_body(&mut self, receive: Receiver) -> Outcome<()> {
        let coding = self.head.header("Content-Encoding").unwrap_or_default().to_ascii_lowercase();
        if self.length == Some(0) || matches!(&coding[..], b"" | b"identity" | b"none") {
            return self.read_body(receive);
        }
        let mut inflater = Inflater::new(&coding)?;
        self.read_body(&mut |piece| inflater.feed(piece, receive))?;
        inflater.finish()
    }
}

fn no_reply() -> Failure {
    Fault::NoReply.with(error!("Empty reply from server"))
}

fn closed_early() -> Failure {
    Fault::CutShort.with(error!("the server closed the connection before the end of its reply"))
}

fn too_long() -> Failure {
    Fault::Malformed.with(error!("the reply's headers are longer than {BUFFER_SIZE} bytes"))
}
