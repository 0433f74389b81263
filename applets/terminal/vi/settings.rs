//! `:set`.

use super::Editor;
use crate::prelude::*;
use crate::terminal::Rules;
use crate::text::{number, split_once};

pub struct Settings {
    pub auto_indent: bool,
    pub expand_tab: bool,
    pub highlight_search: bool,
    pub ignore_case: bool,
    pub join_spaces: bool,
    pub list: bool,
    pub number: bool,
    /// Keys are taken as they come, for a terminal that does not mark what is pasted.
    pub paste: bool,
    pub ruler: bool,
    pub show_mode: bool,
    pub smart_case: bool,
    pub wrap: bool,
    pub wrap_scan: bool,
    pub scroll_offset: usize,
    shift_width: usize,
    pub soft_tab_stop: usize,
    pub tab_stop: usize,
}

enum Setting<'a> {
    Flag(&'a mut bool),
    /// A flag that is on when this is false.
    Opposite(&'a mut bool),
    /// With its least value.
    Number(&'a mut usize, usize),
    /// Whether lines end in CRLF.
    LineEnds(&'a mut bool),
}

const LARGEST_NUMBER: u64 = 9999;
/// As `:set all` lists them.
const NAMES: &str = "autoindent bomb endofline expandtab fileformat hlsearch ignorecase joinspaces list number paste \
                     readonly ruler scrolloff shiftwidth showmode smartcase softtabstop tabstop wrap wrapscan";

impl Settings {
    pub const USUAL: Settings = Settings {
        auto_indent: false,
        expand_tab: false,
        highlight_search: false,
        ignore_case: false,
        join_spaces: true,
        list: false,
        number: false,
        paste: false,
        ruler: true,
        show_mode: true,
        smart_case: false,
        wrap: true,
        wrap_scan: true,
        scroll_offset: 0,
        shift_width: 8,
        soft_tab_stop: 0,
        tab_stop: 8,
    };

    /// How columns are counted.
    pub fn rules(&self) -> Rules {
        Rules { tab_width: self.tab_stop, ..Rules::USUAL }
    }

    pub fn shift_width(&self) -> usize {
        if self.shift_width == 0 { self.tab_stop } else { self.shift_width }
    }

    /// The blanks that lead from one column to another.
    pub fn blanks(&self, from: usize, to: usize) -> Vec<u8> {
        let tabs = if self.expand_tab { 0 } else { to / self.tab_stop - from / self.tab_stop };
        let mut blanks = vec![b'\t'; tabs];
        blanks.resize(tabs + if tabs == 0 { to - from } else { to % self.tab_stop }, b' ');
        blanks
    }
}

impl Editor<'_, '_> {
    fn setting(&mut self, name: &[u8]) -> Option<Setting<'_>> {
        let settings = &mut self.settings;
        Some(match name {
            b"autoindent" | b"ai" => Setting::Flag(&mut settings.auto_indent),
            b"bomb" => Setting::Flag(&mut self.file.format.has_bom),
            b"endofline" | b"eol" => Setting::Opposite(&mut self.file.format.lacks_last_newline),
            b"expandtab" | b"et" => Setting::Flag(&mut settings.expand_tab),
            b"fileformat" | b"ff" => Setting::LineEnds(&mut self.file.format.is_dos),
            b"hlsearch" | b"hls" => Setting::Flag(&mut settings.highlight_search),
            b"ignorecase" | b"ic" => Setting::Flag(&mut settings.ignore_case),
            b"joinspaces" | b"js" => Setting::Flag(&mut settings.join_spaces),
            b"list" => Setting::Flag(&mut settings.list),
            b"number" | b"nu" => Setting::Flag(&mut settings.number),
            b"paste" => Setting::Flag(&mut settings.paste),
            b"readonly" | b"ro" => Setting::Flag(&mut self.file.is_read_only),
            b"ruler" | b"ru" => Setting::Flag(&mut settings.ruler),
            b"scrolloff" | b"so" => Setting::Number(&mut settings.scroll_offset, 0),
            b"shiftwidth" | b"sw" => Setting::Number(&mut settings.shift_width, 0),
            b"showmode" | b"smd" => Setting::Flag(&mut settings.show_mode),
            b"smartcase" | b"scs" => Setting::Flag(&mut settings.smart_case),
            b"softtabstop" | b"sts" => Setting::Number(&mut settings.soft_tab_stop, 0),
            b"tabstop" | b"ts" => Setting::Number(&mut settings.tab_stop, 1),
            b"wrap" => Setting::Flag(&mut settings.wrap),
            b"wrapscan" | b"ws" => Setting::Flag(&mut settings.wrap_scan),
            _ => return None,
        })
    }

    pub(super) fn set(&mut self, words: &[u8]) -> Result<()> {
        if words.is_empty() || words == b"all" {
            return NAMES.split(' ').try_for_each(|name| self.set_one(format!("{name}?").as_bytes()));
        }
        words.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).try_for_each(|word| self.set_one(word))
    }

    fn set_one(&mut self, word: &[u8]) -> Result<()> {
        let (name, value) = split_once(word, b'=').map_or((word, None), |(name, value)| (name, Some(value)));
        let (name, is_question) = name.strip_suffix(b"?").map_or((name, false), |name| (name, true));
        let (name, wanted) = match name {
            [b'n', b'o', name @ ..] => (name, Some(false)),
            [b'i', b'n', b'v', name @ ..] | [name @ .., b'!'] => (name, None),
            _ => (name, Some(true)),
        };
        let Some(setting) = self.setting(name) else { fail!("E518: Unknown option: {}", visible(word)) };
        let is_opposite = matches!(setting, Setting::Opposite(_));
        let answer = match (setting, value) {
            (Setting::Flag(flag) | Setting::Opposite(flag), None) if is_question => {
                format!("{}{}", if *flag == is_opposite { "no" } else { "  " }, visible(name))
            }
            (Setting::Flag(flag) | Setting::Opposite(flag), None) => {
                *flag = wanted.map_or(!*flag, |wanted| wanted != is_opposite);
                return Ok(());
            }
            (Setting::Number(current, _), None) => format!("  {}={current}", visible(name)),
            (Setting::Number(current, least), Some(digits))
                if let Some(new) =
                    number::digits(digits).filter(|new| (least as u64..=LARGEST_NUMBER).contains(new)) =>
            {
                *current = new as usize;
                return Ok(());
            }
            (Setting::LineEnds(is_dos), None) => format!("  fileformat={}", if *is_dos { "dos" } else { "unix" }),
            (Setting::LineEnds(is_dos), Some(kind @ (b"dos" | b"unix"))) => {
                if std::mem::replace(is_dos, kind == b"dos") != (kind == b"dos") {
                    self.file.saved_version = None;
                }
                return Ok(());
            }
            _ => fail!("E474: Invalid argument: {}", visible(word)),
        };
        self.print(answer.as_bytes());
        Ok(())
    }
}
