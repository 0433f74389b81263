//! One HTTP/1.1 exchange.

use std::time::Duration;

use crate::prelude::*;
use crate::sys::{Errno, File, PollFlags, socket};
use crate::text::{number, split_once};

pub const NETWORK_FAILURE: Status = Status(4);
pub const PROTOCOL_ERROR: Status = Status(7);
/// For the status line and the headers together, and for a chunk's first line.
const LARGEST_HEAD: usize = 64 << 10;

/// A reply's status line and headers.
pub struct Head {
    pub code: u64,
    pub lines: Vec<Vec<u8>>,
}

impl Head {
    pub fn header(&self, wanted: &str) -> Option<&[u8]> {
        let mut headers = self.lines[1..].iter().filter_map(|line| split_once(line, b':'));
        headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted.as_bytes())).map(|(_, value)| value.trim_ascii())
    }

    /// Such as `404 Not Found`.
    pub fn status(&self) -> &[u8] {
        split_once(&self.lines[0], b' ').unwrap_or_default().1.trim_ascii()
    }

    fn is_chunked(&self) -> bool {
        self.header("Transfer-Encoding").is_some_and(|coding| coding.to_ascii_lowercase().ends_with(b"chunked"))
    }

    /// The body's length, if it is known beforehand.
    pub fn length(&self) -> Result<Option<u64>> {
        match self.header("Content-Length") {
            _ if matches!(self.code, 204 | 304) => Ok(Some(0)),
            Some(text) if !self.is_chunked() => {
                number::digits(text).map(Some).ok_or_else(|| malformed("Content-Length", text))
            }
            _ => Ok(None),
        }
    }
}

pub type Receiver<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub struct Connection {
    input: Input,
    timeout: Option<Duration>,
}

impl Connection {
    /// Sends `request`. `timeout` bounds each wait for the server.
    pub fn start(socket: File, mut request: &[u8], timeout: Option<Duration>) -> Result<Connection> {
        while !request.is_empty() {
            let send = |()| socket::send_now(*socket, request);
            match socket::wait(*socket, PollFlags::OUT, timeout).and_then(send) {
                Ok(count) => request = &request[count..],
                Err(Errno::AGAIN) => {}
                Err(errno) => return Err(error!("cannot send the request").because(errno).status(NETWORK_FAILURE)),
            }
        }
        Ok(Connection { input: Input::from_file(socket, b""), timeout })
    }

    fn fill(&mut self) -> Result<bool> {
        let waited = self.input.descriptor().map_or(Ok(()), |socket| socket::wait(socket, PollFlags::IN, self.timeout));
        let filled =
            waited.and_then(|()| self.input.fill().map_err(|error| error.details().errno.unwrap_or(Errno::IO)));
        filled.map_err(|errno| error!("read error").because(errno).status(NETWORK_FAILURE))
    }

    fn line(&mut self, budget: &mut usize) -> Result<Vec<u8>> {
        loop {
            let end = memchr::memchr(b'\n', self.input.buffered());
            if end.unwrap_or(self.input.buffered().len()) >= *budget {
                return Err(error!("the reply's headers are longer than {LARGEST_HEAD} bytes").status(PROTOCOL_ERROR));
            }
            if let Some(end) = end {
                *budget -= end + 1;
                return Ok(self.input.consume(end + 1).trim_ascii_end().to_vec());
            }
            if !self.fill()? {
                return Err(closed_early());
            }
        }
    }

    /// The first head that is more than an interim one.
    pub fn head(&mut self) -> Result<Head> {
        let mut budget = LARGEST_HEAD;
        loop {
            let first = self.line(&mut budget)?;
            let code =
                first.strip_prefix(b"HTTP/").and_then(|rest| number::leading_digits(split_once(rest, b' ')?.1, 10));
            let Some((code @ 100..=999, _)) = code else { return Err(malformed("status line", &first)) };
            let mut lines = vec![first];
            while let line = self.line(&mut budget)?
                && !line.is_empty()
            {
                lines.push(line);
            }
            if code >= 200 {
                return Ok(Head { code, lines });
            }
        }
    }

    /// Passes the body on in pieces. One that ends early is an error.
    pub fn body(&mut self, head: &Head, receive: Receiver) -> Result<()> {
        let length = head.length()?;
        if length.is_some() || !head.is_chunked() {
            return self.pass_on(length, receive);
        }
        loop {
            let line = self.line(&mut { LARGEST_HEAD })?;
            match number::leading_digits(&line, 16) {
                Some((0, [] | [b';' | b' ', ..])) => return Ok(()),
                Some((size, [] | [b';' | b' ', ..])) => self.pass_on(Some(size), receive)?,
                _ => return Err(malformed("chunk size", &line)),
            }
            match &self.line(&mut { LARGEST_HEAD })?[..] {
                [] => {}
                extra => return Err(malformed("end of a chunk", extra)),
            }
        }
    }

    /// `length` bytes, or all until the server closes the connection.
    fn pass_on(&mut self, length: Option<u64>, receive: Receiver) -> Result<()> {
        let mut left = length.unwrap_or(u64::MAX);
        while left > 0 {
            if self.input.buffered().is_empty() && !self.fill()? {
                return if length.is_some() { Err(closed_early()) } else { Ok(()) };
            }
            let count = left.min(self.input.buffered().len() as u64);
            receive(self.input.consume(count as usize))?;
            left -= count;
        }
        Ok(())
    }
}

fn closed_early() -> Error {
    error!("the server closed the connection before the end of its reply").status(NETWORK_FAILURE)
}

pub fn malformed(what: &str, text: &[u8]) -> Error {
    error!("malformed {what}: {}", value(&text[..text.len().min(80)])).status(PROTOCOL_ERROR)
}
