//! A terminal's settings by the names that `stty` has for them.

use crate::sys::terminal::{Settings, flag, special};

/// Which of a terminal's four words of flags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Input,
    Output,
    Control,
    Local,
}

/// What `stty sane` does to a flag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sane {
    On,
    Off,
    Either,
}

pub struct Flag {
    pub name: &'static str,
    pub word: Word,
    pub sane: Sane,
    bits: u32,
    /// All the bits of a field that has several values, such as `cs8`. 0 for one that is on or off.
    field: u32,
}

const fn switch(name: &'static str, word: Word, sane: Sane, bits: u32) -> Flag {
    Flag { name, word, sane, bits, field: 0 }
}

/// The `nth` value of `field`, of which the first is the sane one for output.
const fn choice(name: &'static str, word: Word, field: u32, nth: u32) -> Flag {
    let sane = if nth == 0 && matches!(word, Word::Output) { Sane::On } else { Sane::Either };
    Flag { name, word, sane, bits: nth << field.trailing_zeros(), field }
}

/// In the order in which they are printed.
pub static FLAGS: [Flag; 66] = {
    use Sane::{Either, Off, On};
    use Word::{Control, Input, Local, Output};
    [
        switch("parenb", Control, Either, flag::PARENB),
        switch("parodd", Control, Either, flag::PARODD),
        switch("cmspar", Control, Either, flag::CMSPAR),
        choice("cs5", Control, flag::CSIZE, 0),
        choice("cs6", Control, flag::CSIZE, 1),
        choice("cs7", Control, flag::CSIZE, 2),
        choice("cs8", Control, flag::CSIZE, 3),
        switch("hupcl", Control, Either, flag::HUPCL),
        switch("cstopb", Control, Either, flag::CSTOPB),
        switch("cread", Control, On, flag::CREAD),
        switch("clocal", Control, Either, flag::CLOCAL),
        switch("crtscts", Control, Either, flag::CRTSCTS),
        switch("ignbrk", Input, Off, flag::IGNBRK),
        switch("brkint", Input, On, flag::BRKINT),
        switch("ignpar", Input, Either, flag::IGNPAR),
        switch("parmrk", Input, Either, flag::PARMRK),
        switch("inpck", Input, Either, flag::INPCK),
        switch("istrip", Input, Either, flag::ISTRIP),
        switch("inlcr", Input, Off, flag::INLCR),
        switch("igncr", Input, Off, flag::IGNCR),
        switch("icrnl", Input, On, flag::ICRNL),
        switch("ixon", Input, Either, flag::IXON),
        switch("ixoff", Input, Off, flag::IXOFF),
        switch("iuclc", Input, Off, flag::IUCLC),
        switch("ixany", Input, Off, flag::IXANY),
        switch("imaxbel", Input, On, flag::IMAXBEL),
        switch("iutf8", Input, Off, flag::IUTF8),
        switch("opost", Output, On, flag::OPOST),
        switch("olcuc", Output, Off, flag::OLCUC),
        switch("ocrnl", Output, Off, flag::OCRNL),
        switch("onlcr", Output, On, flag::ONLCR),
        switch("onocr", Output, Off, flag::ONOCR),
        switch("onlret", Output, Off, flag::ONLRET),
        switch("ofill", Output, Off, flag::OFILL),
        switch("ofdel", Output, Off, flag::OFDEL),
        choice("nl1", Output, flag::NLDLY, 1),
        choice("nl0", Output, flag::NLDLY, 0),
        choice("cr3", Output, flag::CRDLY, 3),
        choice("cr2", Output, flag::CRDLY, 2),
        choice("cr1", Output, flag::CRDLY, 1),
        choice("cr0", Output, flag::CRDLY, 0),
        choice("tab3", Output, flag::TABDLY, 3),
        choice("tab2", Output, flag::TABDLY, 2),
        choice("tab1", Output, flag::TABDLY, 1),
        choice("tab0", Output, flag::TABDLY, 0),
        choice("bs1", Output, flag::BSDLY, 1),
        choice("bs0", Output, flag::BSDLY, 0),
        choice("vt1", Output, flag::VTDLY, 1),
        choice("vt0", Output, flag::VTDLY, 0),
        choice("ff1", Output, flag::FFDLY, 1),
        choice("ff0", Output, flag::FFDLY, 0),
        switch("isig", Local, On, flag::ISIG),
        switch("icanon", Local, On, flag::ICANON),
        switch("iexten", Local, On, flag::IEXTEN),
        switch("echo", Local, On, flag::ECHO),
        switch("echoe", Local, On, flag::ECHOE),
        switch("echok", Local, On, flag::ECHOK),
        switch("echonl", Local, Off, flag::ECHONL),
        switch("noflsh", Local, Off, flag::NOFLSH),
        switch("xcase", Local, Off, flag::XCASE),
        switch("tostop", Local, Off, flag::TOSTOP),
        switch("echoprt", Local, Off, flag::ECHOPRT),
        switch("echoctl", Local, On, flag::ECHOCTL),
        switch("echoke", Local, On, flag::ECHOKE),
        switch("flusho", Local, Off, flag::FLUSHO),
        switch("extproc", Local, Off, flag::EXTPROC),
    ]
};

/// The name, the index and the sane value of each special character. 0 switches one off.
pub const CHARACTERS: [(&str, usize, u8); 17] = [
    ("intr", special::VINTR, 0x03),
    ("quit", special::VQUIT, 0x1c),
    ("erase", special::VERASE, 0x7f),
    ("kill", special::VKILL, 0x15),
    ("eof", special::VEOF, 0x04),
    ("eol", special::VEOL, 0),
    ("eol2", special::VEOL2, 0),
    ("swtch", special::VSWTC, 0),
    ("start", special::VSTART, 0x11),
    ("stop", special::VSTOP, 0x13),
    ("susp", special::VSUSP, 0x1a),
    ("rprnt", special::VREPRINT, 0x12),
    ("werase", special::VWERASE, 0x17),
    ("lnext", special::VLNEXT, 0x16),
    ("discard", special::VDISCARD, 0x0f),
    ("min", special::VMIN, 1),
    ("time", special::VTIME, 0),
];

impl Flag {
    pub fn is_switch(&self) -> bool {
        self.field == 0
    }

    pub fn is_on(&self, settings: &Settings) -> bool {
        settings.flags[self.word as usize] & (self.field | self.bits) == self.bits
    }

    pub fn set(&self, settings: &mut Settings, is_on: bool) {
        let word = &mut settings.flags[self.word as usize];
        *word = *word & !(self.field | self.bits) | if is_on { self.bits } else { 0 };
    }
}

pub fn make_sane(settings: &mut Settings) {
    for flag in FLAGS.iter().filter(|flag| flag.sane != Sane::Either) {
        flag.set(settings, flag.sane == Sane::On);
    }
    for (_, index, sane) in CHARACTERS {
        settings.characters[index] = sane;
    }
}

/// Like [`make_sane`], but the keys that the user chose stay, and so does UTF-8.
pub fn restore_usable(settings: &mut Settings) {
    let before = *settings;
    make_sane(settings);
    settings.flags[Word::Input as usize] |= before.flags[Word::Input as usize] & flag::IUTF8 | flag::IXON;
    for (now, was) in settings.characters.iter_mut().zip(before.characters).filter(|(_, was)| *was != 0) {
        *now = was;
    }
}
