//! What is sent: a method, headers, and a body that streams from its files.

use super::{Receiver, Url};
use crate::io::Input;
use crate::net::{Fault, Outcome};
use crate::sys::SeekFrom;
use crate::text::base::BASE64;
use crate::text::quote::{name, value};

/// Names and values, in the order in which they are sent.
#[derive(Clone, Default)]
pub struct Headers(pub Vec<(Vec<u8>, Vec<u8>)>);

impl Headers {
    pub fn add(&mut self, name: &[u8], value: &[u8]) {
        self.0.push((name.to_vec(), value.to_vec()));
    }

    /// Replaces any of that name.
    pub fn set(&mut self, name: &str, value: &[u8]) {
        self.remove(name.as_bytes());
        self.add(name.as_bytes(), value);
    }

    pub fn remove(&mut self, name: &[u8]) {
        self.0.retain(|(known, _)| !known.eq_ignore_ascii_case(name));
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.as_bytes())).map(|(_, value)| &value[..])
    }

    /// Whether a header that the user gave is for the first server alone.
    pub fn is_private(name: &[u8]) -> bool {
        ["Authorization", "Cookie", "Host"].iter().any(|private| name.eq_ignore_ascii_case(private.as_bytes()))
    }
}

/// `credentials` is `user:password`.
pub fn basic_authorization(credentials: &[u8]) -> Vec<u8> {
    [b"Basic ", &BASE64.encoded(credentials)[..]].concat()
}

pub struct Request<'a> {
    pub method: &'a [u8],
    pub url: &'a Url,
    /// In place of the URL's path and query.
    pub target: Option<&'a [u8]>,
    /// `1.0` or `1.1`.
    pub version: &'static str,
    pub headers: Headers,
    pub body: Option<&'a mut Body>,
}

impl<'a> Request<'a> {
    pub fn new(method: &'a [u8], url: &'a Url, headers: Headers) -> Request<'a> {
        Request { method, url, target: None, version: "1.1", headers, body: None }
    }

    /// The request line and the headers. This is the check that no text of the user's or a server's adds a line.
    pub(super) fn head(&self, usual_target: &str) -> Outcome<Vec<u8>> {
        let refuse = |what: &str, text: &[u8]| Fault::Request.with(error!("{} is not a valid {what}", value(text)));
        let is_word = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_graphic);
        let target = self.target.unwrap_or(usual_target.as_bytes());
        for (what, text) in [("method", self.method), ("request target", target)] {
            if !is_word(text) {
                return Err(refuse(what, text));
            }
        }
        let mut head = [self.method, b" ", target, b" HTTP/", self.version.as_bytes(), b"\r\n"].concat();
        for (name, content) in &self.headers.0 {
            if !is_word(name) {
                return Err(refuse("header name", name));
            }
            // The value stays out of the message, since it may be a secret.
            if content.iter().any(|byte| b"\r\n\0".contains(byte)) {
                return Err(Fault::Request.with(error!("the header {} may not hold a line break or NUL", value(name))));
            }
            let separator: &[u8] = if content.is_empty() { b":" } else { b": " };
            head.extend([name, separator, content, b"\r\n"].concat());
        }
        head.extend_from_slice(b"\r\n");
        Ok(head)
    }
}

enum Part {
    Bytes(Vec<u8>),
    /// These bytes of a regular file.
    File(Input, std::ops::Range<u64>),
    /// It can be read once.
    Stream {
        input: Input,
        is_spent: bool,
    },
}

#[derive(Default)]
pub struct Body {
    parts: Vec<Part>,
}

impl Body {
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        self.parts.push(Part::Bytes(bytes.to_vec()));
    }

    /// Adds the rest of `input`. Unless that is a regular file, the body has no known length and can be sent only once.
    pub fn add_stream(&mut self, mut input: Input) {
        // Files in /proc claim to be empty.
        self.parts.push(match (input.file_size().filter(|&size| size > 0), input.seek(SeekFrom::Current(0))) {
            (Some(size), Some(start)) => Part::File(input, start.min(size)..size),
            _ => Part::Stream { input, is_spent: false },
        });
    }

    /// Like [`Body::add_stream`], but a pipe is read into memory, so that the length is known.
    pub fn add_file(&mut self, mut input: Input) -> Outcome<()> {
        match input.file_size() {
            Some(1..) => self.add_stream(input),
            _ => self.parts.push(Part::Bytes(input.read_to_end().map_err(|error| Fault::Upload.with(error))?)),
        }
        Ok(())
    }

    pub fn length(&self) -> Option<u64> {
        let length_of = |part: &Part| match part {
            Part::Bytes(bytes) => Some(bytes.len() as u64),
            Part::File(_, span) => Some(span.end - span.start),
            Part::Stream { .. } => None,
        };
        self.parts.iter().map(length_of).sum()
    }

    /// Passes all of it on in pieces, from the start.
    pub fn pass_on(&mut self, receive: Receiver) -> Outcome<()> {
        let trouble = |input: &Input, what: &str| Fault::Upload.with(error!("{}: {what}", name(input.name())));
        for part in &mut self.parts {
            match part {
                Part::Bytes(bytes) => receive(bytes)?,
                Part::File(input, span) => {
                    let length = span.end - span.start;
                    input.seek(SeekFrom::Start(span.start));
                    if pass_on_input(input, length, receive)? < length {
                        return Err(trouble(input, "the file shrank while it was being sent"));
                    }
                }
                Part::Stream { input, is_spent: true } => {
                    return Err(trouble(input, "a pipe cannot be sent a second time"));
                }
                Part::Stream { input, is_spent } => {
                    *is_spent = true;
                    pass_on_input(input, u64::MAX, receive)?;
                }
            }
        }
        Ok(())
    }
}

fn pass_on_input(input: &mut Input, most: u64, receive: Receiver) -> Outcome<u64> {
    let mut done = 0;
    while done < most
        && let Some(piece) = input.next_chunk().map_err(|error| Fault::Upload.with(error))?
    {
        let count = (most - done).min(piece.len() as u64);
        receive(&piece[..count as usize])?;
        done += count;
    }
    Ok(done)
}
