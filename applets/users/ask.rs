//! Asking for a name or a password. It reads a byte at a time, so that what follows is left for the shell.

use std::time::Duration;

use crate::accounts::password;
use crate::prelude::*;
use crate::sys::terminal::{self, LocalModes, SpecialCodeIndex, When};
use crate::sys::{self, Errno, Fd, PollFlags};

const INTERRUPTED: Status = Status(130);

pub struct Asker {
    pub input: Fd,
    pub output: Fd,
    /// On the monotonic clock. A question that is open then fails with ETIMEDOUT.
    pub deadline: Option<Duration>,
}

impl Asker {
    /// Asks on standard error.
    pub fn new(cx: &mut Context) -> Result<Asker> {
        let [input, _, output] = cx.descriptors()?;
        Ok(Asker { input, output, deadline: None })
    }

    /// Asks on standard output, and waits for `seconds` in all, unless that is 0.
    pub fn for_login(cx: &mut Context, seconds: u32) -> Result<Asker> {
        let [input, output, _] = cx.descriptors()?;
        Ok(Asker {
            input,
            output,
            deadline: (seconds > 0).then(|| sys::monotonic() + Duration::from_secs(seconds.into())),
        })
    }

    pub fn say(&self, text: &[u8]) {
        // The answer is still worth reading.
        let _ = self.output.write_all(text);
    }

    /// `None` at the end of the input.
    pub fn line(&self, prompt: &[u8]) -> Result<Option<Vec<u8>>> {
        self.say(prompt);
        self.read(None)
    }

    /// Like [`Asker::line`], but a terminal does not show the answer.
    pub fn secret(&self, prompt: &[u8]) -> Result<Option<Vec<u8>>> {
        let Ok(usual) = terminal::modes(self.input) else { return self.line(prompt) };
        // The key for an interrupt ends the line instead, so that nothing can leave the terminal without its echo.
        let (mut silent, interrupt) = (usual.clone(), usual.special_codes[SpecialCodeIndex::VINTR]);
        silent.local_modes -= LocalModes::ECHO | LocalModes::ECHONL | LocalModes::ISIG;
        silent.special_codes[SpecialCodeIndex::VEOL] = interrupt;
        terminal::set_modes(self.input, When::Now, &silent).or_fail(format_args!("cannot turn off the echo"))?;
        self.say(prompt);
        let answer = self.read(Some(interrupt).filter(|&key| key != 0));
        let _ = terminal::set_modes(self.input, When::Now, &usual);
        self.say(b"\n");
        answer
    }

    fn read(&self, interrupt: Option<u8>) -> Result<Option<Vec<u8>>> {
        let mut answer = Vec::new();
        loop {
            if let Some(deadline) = self.deadline {
                let left = deadline.saturating_sub(sys::monotonic());
                if left.is_zero() || self.input.poll(PollFlags::IN, Some(left))?.is_empty() {
                    return Err(Errno::TIMEDOUT.into());
                }
            }
            let mut byte = [0];
            match (self.input.read(&mut byte).or_fail(format_args!("read error"))?, byte[0]) {
                (0, _) if answer.is_empty() => return Ok(None),
                (0, _) | (_, b'\n') => return Ok(Some(answer)),
                (_, key) if Some(key) == interrupt => return Err(Error::quiet(INTERRUPTED)),
                // One more than any password has is enough to refuse it.
                (_, byte) if answer.len() <= password::LONGEST => answer.push(byte),
                _ => {}
            }
        }
    }
}
