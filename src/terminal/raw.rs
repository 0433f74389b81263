//! Raw mode, which ends when its owner is dropped, is killed by a signal or crashes.

use crate::sys::terminal::{self, InputModes, LocalModes, Modes, Rescue, SpecialCodeIndex, When};
use crate::sys::{self, Fd};

/// How much of the terminal a program takes over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takeover {
    /// Keys arrive at once and unechoed, and no sequence is sent.
    PlainLine,
    /// Pasted text is marked as such, too.
    Line,
    /// Enter, Ctrl-S and Ctrl-Q arrive unchanged as well.
    Screen,
    /// Drawing goes to the alternate screen, so that the earlier text comes back afterwards.
    AlternateScreen,
}

impl Takeover {
    /// What to send on the way in, and on the way out.
    fn sequences(self) -> (&'static [u8], &'static [u8]) {
        match self {
            Takeover::PlainLine => (b"", b""),
            Takeover::Line => (b"\x1b[?2004h", b"\x1b[?2004l"),
            Takeover::Screen => (b"\x1b[?2004h", b"\x1b[m\r\x1b[K\x1b[?25h\x1b[?2004l"),
            // The last row is cleared for a terminal that has no alternate screen.
            Takeover::AlternateScreen => {
                (b"\x1b[?1049h\x1b[?2004h", b"\x1b[m\x1b[999;1H\x1b[K\x1b[?25h\x1b[?2004l\x1b[?1049l")
            }
        }
    }
}

/// A terminal, which stays in raw mode for as long as this lives.
pub struct Raw {
    input: Fd,
    output: Fd,
    takeover: Takeover,
    /// `None` if the keys come from something that is no terminal.
    saved: Option<Modes>,
    _rescue: Rescue,
}

impl Raw {
    pub fn enter(input: Fd, output: Fd, takeover: Takeover) -> sys::Result<Raw> {
        let saved = terminal::modes(input).ok();
        let _rescue = Rescue::arm(input, saved.clone(), output, takeover.sequences().1);
        let raw = Raw { input, output, takeover, saved, _rescue };
        raw.apply()?;
        Ok(raw)
    }

    /// Sets the modes again, after another program has had the terminal.
    pub fn apply(&self) -> sys::Result<()> {
        if let Some(mut modes) = self.saved.clone() {
            modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG | LocalModes::IEXTEN;
            modes.input_modes -= InputModes::ISTRIP | InputModes::INPCK;
            if matches!(self.takeover, Takeover::Screen | Takeover::AlternateScreen) {
                modes.input_modes -= InputModes::ICRNL | InputModes::IXON;
            }
            modes.special_codes[SpecialCodeIndex::VMIN] = 1;
            modes.special_codes[SpecialCodeIndex::VTIME] = 0;
            sys::retry(|| terminal::set_modes(self.input, When::Drain, &modes))?;
        }
        self.output.write_all(self.takeover.sequences().0)
    }

    /// Whether the user wants to see what is typed: `stty -echo` says no.
    pub fn echoes(&self) -> bool {
        self.saved.as_ref().is_some_and(|modes| modes.local_modes.contains(LocalModes::ECHO))
    }
}

impl Drop for Raw {
    fn drop(&mut self) {
        // If either fails, the terminal is gone.
        let _ = self.output.write_all(self.takeover.sequences().1);
        if let Some(saved) = &self.saved {
            let _ = sys::retry(|| terminal::set_modes(self.input, When::Drain, saved));
        }
    }
}
