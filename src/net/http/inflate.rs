//! The content codings `gzip` and `deflate`, undone a piece at a time.

use zlib_rs::{Inflate, InflateFlush, Status};

use super::Receiver;
use crate::net::{Fault, Outcome};
use crate::text::quote::value;

const WINDOW_BITS: u8 = 15;
/// Added to the window's bits, it takes a gzip or a zlib header.
const EITHER_HEADER: u8 = 32;
const GZIP_START: u8 = 0x1f;

pub struct Inflater {
    /// `None` before a stream starts and after it ends.
    stream: Option<Inflate>,
    has_begun: bool,
    buffer: Vec<u8>,
}

impl Inflater {
    pub fn new(coding: &[u8]) -> Outcome<Inflater> {
        if !matches!(coding, b"gzip" | b"x-gzip" | b"deflate") {
            return Err(Fault::Encoding.with(error!("the content encoding {} is not gzip or deflate", value(coding))));
        }
        Ok(Inflater { stream: None, has_begun: false, buffer: vec![0; 64 << 10] })
    }

    pub fn feed(&mut self, mut piece: &[u8], receive: Receiver) -> Outcome<()> {
        loop {
            let stream = match (&mut self.stream, piece) {
                (Some(stream), _) => stream,
                (None, [GZIP_START, ..]) => self.stream.insert(Inflate::new(true, WINDOW_BITS + EITHER_HEADER)),
                // Some servers leave out zlib's header, whose first byte names method 8.
                (None, [first, ..]) if !self.has_begun => {
                    self.stream.insert(Inflate::new(first & 0xf == 8, WINDOW_BITS))
                }
                (None, []) => return Ok(()),
                (None, _) => return Err(Fault::Encoding.with(error!("the compressed body has bytes after its end"))),
            };
            self.has_begun = true;
            let (taken_before, made_before) = (stream.total_in(), stream.total_out());
            let status = stream.decompress(piece, &mut self.buffer, InflateFlush::NoFlush);
            let status = status.map_err(|_| Fault::Encoding.with(error!("the compressed body is damaged")))?;
            piece = &piece[(stream.total_in() - taken_before) as usize..];
            let made = (stream.total_out() - made_before) as usize;
            receive(&self.buffer[..made])?;
            if status == Status::StreamEnd {
                self.stream = None;
            } else if piece.is_empty() && made < self.buffer.len() {
                return Ok(());
            }
        }
    }

    pub fn finish(self) -> Outcome<()> {
        match self.stream {
            Some(_) => Err(Fault::Encoding.with(error!("the compressed body ends early"))),
            None => Ok(()),
        }
    }
}
