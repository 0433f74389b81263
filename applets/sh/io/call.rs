//! The descriptors of an applet that is called, chosen so that they stay right if the call leaves.

use super::{Descriptors, NO_DESCRIPTOR, Stream};
use crate::io::{Sink, Source, Streams};
use crate::sys::layout::{self, Visibility};
use crate::sys::{self, Errno, Fd, File};

pub struct CallStreams {
    /// The descriptors behind the standard streams. `None` is for one in memory.
    pub real: [Option<Fd>; 3],
    /// Copies, and placeholders for the numbers that the applet's own files must not take.
    _held: Vec<File>,
}

impl CallStreams {
    pub fn standard(&self) -> Streams {
        let [input, output, errors] = self.real;
        Streams {
            input: input.map_or(Source::Held, Source::Descriptor),
            output: output.map_or(Sink::Held(Fd::STDOUT), Sink::Descriptor),
            errors: errors.map_or(Sink::Held(Fd::STDERR), Sink::Descriptor),
        }
    }
}

impl Descriptors {
    /// When a call leaves, the table is made real. So the applet must use none of the numbers that it places over.
    pub fn for_call(&self) -> sys::Result<CallStreams> {
        let mut held = Vec::new();
        for entry in self.newest_first().filter(|entry| entry.number > Fd::STDERR.0) {
            if layout::visibility(Fd(entry.number)) == Visibility::Closed {
                held.push(Fd::STDERR.duplicate(entry.number)?);
            }
        }
        let mut real = [None; 3];
        for (number, place) in (0..).zip(&mut real) {
            let stream = self.get(number);
            *place = match (stream.real(), stream) {
                (Some(fd), _) if self.newest_first().any(|entry| entry.number == fd.0) => {
                    Some(**held.push_mut(fd.duplicate(Fd::STDERR.0 + 1)?))
                }
                (Some(fd), _) => Some(fd),
                (None, Stream::Closed) => Some(NO_DESCRIPTOR),
                (None, Stream::Text(_)) if number == 0 => None,
                (None, Stream::Pipe(_)) if number != 0 => None,
                // Memory that leads the wrong way.
                (None, _) => return Err(Errno::BADF),
            };
        }
        Ok(CallStreams { real, _held: held })
    }
}
