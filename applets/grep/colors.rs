//! `--color` and `GREP_COLORS`.

use crate::options::Use;
use crate::prelude::*;
use crate::text::split_once;

/// The parameters of a terminal's "select graphic rendition" sequence. Empty ones leave text as it is.
pub type Color<'a> = &'a [u8];

#[derive(Default)]
pub struct Colors<'a> {
    pub selected_match: Color<'a>,
    pub context_match: Color<'a>,
    pub selected_line: Color<'a>,
    pub context_line: Color<'a>,
    pub name: Color<'a>,
    pub line_number: Color<'a>,
    pub byte_offset: Color<'a>,
    pub separator: Color<'a>,
    /// With `-v`, the two colours for lines change places.
    pub reverses: bool,
    /// What follows each change of colour: "erase to the end of the line", unless that is turned off.
    erase: &'a [u8],
}

impl<'a> Colors<'a> {
    pub fn from_option<'h: 'a>(cx: &mut Context<'h>, option: Option<&Use>) -> Result<Option<Colors<'a>>> {
        let Some(given) = option else { return Ok(None) };
        let wanted = match &given.argument.unwrap_or(b"auto").to_ascii_lowercase()[..] {
            b"always" | b"yes" | b"force" => true,
            b"never" | b"no" | b"none" => false,
            b"auto" | b"tty" | b"if-tty" => cx.var("TERM").is_some_and(|name| name != b"dumb") && cx.out.is_terminal(),
            _ => fail_usage!("invalid argument {} for '--color': use always, never or auto", value(given.value())),
        };
        Ok(wanted.then(|| Colors::from_environment(cx)))
    }

    fn from_environment<'h: 'a>(cx: &mut Context<'h>) -> Colors<'a> {
        let old_style = cx.var("GREP_COLOR").filter(|color| !color.is_empty() && is_valid(color));
        let matches = old_style.unwrap_or(b"01;31");
        let mut colors = Colors {
            selected_match: matches,
            context_match: matches,
            name: b"35",
            line_number: b"32",
            byte_offset: b"32",
            separator: b"36",
            erase: b"\x1b[K",
            ..Colors::default()
        };
        for entry in cx.var("GREP_COLORS").unwrap_or_default().split(|&byte| byte == b':') {
            match split_once(entry, b'=') {
                Some((key, color)) if !key.is_empty() && is_valid(color) => colors.set(key, color),
                Some(_) => break,
                None if entry == b"rv" => colors.reverses = true,
                None if entry == b"ne" => colors.erase = b"",
                None => {}
            }
        }
        let is_in_use = |old| std::ptr::eq(old, colors.selected_match) || std::ptr::eq(old, colors.context_match);
        if let Some(old) = old_style.filter(|&old| is_in_use(old)).map(visible) {
            cx.warn(error!("warning: GREP_COLOR='{old}' is deprecated; use GREP_COLORS='mt={old}'"));
        }
        colors
    }

    fn set(&mut self, key: &[u8], color: Color<'a>) {
        match key {
            b"mt" => (self.selected_match, self.context_match) = (color, color),
            b"ms" => self.selected_match = color,
            b"mc" => self.context_match = color,
            b"sl" => self.selected_line = color,
            b"cx" => self.context_line = color,
            b"fn" => self.name = color,
            b"ln" => self.line_number = color,
            b"bn" => self.byte_offset = color,
            b"se" => self.separator = color,
            _ => {}
        }
    }

    pub fn start(&self, out: &mut Vec<u8>, color: Color) {
        if !color.is_empty() {
            [b"\x1b[", color, b"m", self.erase].iter().for_each(|part| out.extend_from_slice(part));
        }
    }

    pub fn paint(&self, out: &mut Vec<u8>, color: Color, text: &[u8]) {
        self.start(out, color);
        out.extend_from_slice(text);
        if !color.is_empty() {
            out.extend_from_slice(b"\x1b[m");
            out.extend_from_slice(self.erase);
        }
    }
}

fn is_valid(color: Color) -> bool {
    color.iter().all(|&byte| byte == b';' || byte.is_ascii_digit())
}
