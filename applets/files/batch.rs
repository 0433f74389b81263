//! Command lines that are filled up with arguments, for `xargs` and `find -exec ... +`.

use crate::sys::resource::{self, Resource};

use crate::prelude::*;

/// Long enough to make starting a command cheap, and short enough to start the first one soon.
const USUAL_LENGTH: usize = 128 << 10;
/// POSIX leaves this much for the command to add to its environment.
const HEADROOM: usize = 2048;
const POINTER: usize = size_of::<usize>();

/// How long a command line may be, in bytes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// What the environment takes.
    pub environment: usize,
    /// What the system leaves for arguments.
    pub system: usize,
    pub chosen: usize,
    /// The same as `system`, but the kernel also counts a pointer for each string.
    with_pointers: usize,
}

impl Limits {
    pub fn new(cx: &Context) -> Limits {
        let variables = cx.host.environment();
        let environment = variables.iter().map(|entry| entry.len() + 1).sum();
        let whole =
            resource::limit(Resource::Stack).current.map_or(u64::MAX, |stack| stack / 4).clamp(128 << 10, 6 << 20)
                as usize;
        let system = whole.saturating_sub(HEADROOM + environment);
        let with_pointers = system.saturating_sub(variables.len() * POINTER);
        Limits { environment, system, chosen: system.min(USUAL_LENGTH), with_pointers }
    }
}

/// The words of a command, and then the arguments collected so far.
#[derive(Default)]
pub struct Batch {
    /// Each word with a NUL after it.
    bytes: Vec<u8>,
    count: usize,
    /// The length and count of the command's own words.
    start: (usize, usize),
}

impl Batch {
    pub fn new(command: &[&[u8]]) -> Batch {
        let mut batch = Batch::default();
        command.iter().for_each(|word| batch.push(word));
        Batch { start: (batch.bytes.len(), batch.count), ..batch }
    }

    pub fn fits(&self, limits: &Limits) -> bool {
        self.bytes.len() <= limits.chosen
    }

    pub fn has_room_for(&self, word: &[u8], limits: &Limits) -> bool {
        let length = self.bytes.len() + word.len() + 1;
        length <= limits.chosen && length + (self.count + 1) * POINTER <= limits.with_pointers
    }

    /// A word ends at its first NUL, as it would for the command.
    pub fn push(&mut self, word: &[u8]) {
        self.bytes.extend_from_slice(&word[..memchr::memchr(0, word).unwrap_or(word.len())]);
        self.bytes.push(0);
        self.count += 1;
    }

    pub fn arguments(&self) -> usize {
        self.count - self.start.1
    }

    pub fn words(&self) -> Vec<&[u8]> {
        self.bytes.split(|&byte| byte == 0).take(self.count).collect()
    }

    pub fn clear(&mut self) {
        self.bytes.truncate(self.start.0);
        self.count = self.start.1;
    }
}

/// `word` with `text` for each `marker` in it.
pub fn substitute(word: &[u8], marker: &[u8], text: &[u8]) -> Vec<u8> {
    let (mut result, mut done) = (Vec::new(), 0);
    for at in memchr::memmem::find_iter(word, marker) {
        result.extend_from_slice(&word[done..at]);
        result.extend_from_slice(text);
        done = at + marker.len();
    }
    result.extend_from_slice(&word[done..]);
    result
}
