//! Reading an archive member by member.

use super::header::{self, Format, Header, MAGIC_SIZE, TRAILER};
use crate::codec;
use crate::error::Kind;
use crate::prelude::*;

/// For a member's name, and for a symbolic link's target.
const LONGEST_NAME: u64 = 64 << 10;

pub struct Reader {
    input: Input,
    /// Known from the first header on.
    pub format: Option<Format>,
    pub position: u64,
    /// Where the last header starts.
    pub header_position: u64,
    /// How many bytes that are no header came before it.
    pub junk: u64,
    /// What is left of the last member's data, and the padding after that.
    left: u64,
    padding: u64,
}

fn damaged(problem: &str) -> Error {
    Error::new(problem).kind(Kind::Read)
}

impl Reader {
    pub fn new(input: Input) -> Reader {
        Reader { input, format: None, position: 0, header_position: 0, junk: 0, left: 0, padding: 0 }
    }

    /// The next member's header, or `None` at the trailer.
    pub fn next_header(&mut self) -> Result<Option<Header>> {
        self.left += std::mem::take(&mut self.padding);
        self.pass(&mut |_| Ok(()))?;
        let (format, mut header, name_size) = self.find_header()?;
        self.left = name_size;
        header.name = self.read_name()?;
        self.left = format.padding(format.header_size() as u64 + name_size);
        self.pass(&mut |_| Ok(()))?;
        (self.left, self.padding) = (header.size, format.padding(header.size));
        Ok((header.name != TRAILER).then_some(header))
    }

    fn find_header(&mut self) -> Result<(Format, Header, u64)> {
        if self.position == 0 && Format::by_magic(self.input.peek(MAGIC_SIZE)?).is_none() {
            // Compressed data would only turn up a false header sooner or later.
            if let Some(guess) = codec::guess_content(self.input.peek(512)?) {
                return Err(damaged("this is not a cpio archive").hint(guess));
            }
        }
        self.junk = 0;
        loop {
            let start = self.input.peek(MAGIC_SIZE)?;
            if start.is_empty() {
                return Err(damaged(if self.format.is_some() {
                    "premature end of file"
                } else {
                    "premature end of archive"
                }));
            }
            if let Some(format) =
                Format::by_magic(start).filter(|&format| self.format.is_none_or(|known| known == format))
                && let Some((header, name_size)) = Header::parse(format, self.input.peek(format.header_size())?)
            {
                (self.format, self.header_position) = (Some(format), self.position);
                self.position += self.input.consume(format.header_size()).len() as u64;
                return Ok((format, header, name_size));
            }
            self.position += self.input.consume(1).len() as u64;
            self.junk += 1;
        }
    }

    /// The rest of the data up to any NUL, for a name or a symbolic link.
    pub fn read_name(&mut self) -> Result<Vec<u8>> {
        if self.left > LONGEST_NAME {
            return Err(damaged("malformed header: a name is too long"));
        }
        let mut collector = Output::collector();
        self.pass(&mut |bytes| collector.write(bytes))?;
        Ok(collector.collected().split(|&byte| byte == 0).next().unwrap_or_default().to_vec())
    }

    /// Hands a regular file's data to `take`, and fails if it does not have the sum that its header gives.
    pub fn pass_checked(&mut self, header: &Header, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if self.format != Some(Format::Crc) {
            return self.pass(take);
        }
        let mut sum = 0;
        self.pass(&mut |bytes| {
            sum = header::add_to_sum(sum, bytes);
            take(bytes)
        })?;
        if sum != header.checksum && header.size > 0 {
            fail!("{}: checksum error ({sum:#x}, should be {:#x})", visible(&header.name), header.checksum);
        }
        Ok(())
    }

    fn pass(&mut self, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        while self.left > 0 {
            if self.input.is_at_end()? {
                return Err(damaged("premature end of file"));
            }
            let step = self.left.min(self.input.buffered().len() as u64);
            self.left -= step;
            self.position += step;
            take(self.input.consume(step as usize))?;
        }
        Ok(())
    }

    /// Consumes the zeros that fill the last block, so that another archive can be read after this one.
    pub fn finish(&mut self, block_size: u64) -> Result<()> {
        for _ in self.position..self.position.next_multiple_of(block_size) {
            if self.input.peek(1)?.first() != Some(&0) {
                break;
            }
            self.input.consume(1);
        }
        Ok(())
    }
}
