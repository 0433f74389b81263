//! `strftime` and `mktime`.

use super::Machine;
use super::specials::DEFAULT_TIME_FORMAT;
use crate::applets::awk::bytecode::{Operand, Register, Special};
use crate::applets::awk::data::{Key, Str};
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::time::{Civil, Zone};

/// The zone that was used last, and the setting of `TZ` that it came from.
#[derive(Default)]
pub struct CachedZone(Option<(Option<Vec<u8>>, Zone)>);

impl Machine<'_, '_> {
    /// UTC if the operand `is_utc` is there and true, or else the zone in `ENVIRON["TZ"]`.
    fn zone(&mut self, is_utc: Option<&Operand>) -> Result<&Zone> {
        let changeable = self.special_element(Special::Environ, Key::Text(b"TZ"));
        let setting = match is_utc {
            Some(&is_utc) if self.values.is_true(is_utc)? => Some(&b"UTC0"[..]),
            _ if self.code.mentions(Special::Environ) => changeable.as_deref(),
            _ => self.cx.var("TZ"),
        };
        self.zone.0.take_if(|(cached, _)| cached.as_deref() != setting);
        Ok(&self.zone.0.get_or_insert_with(|| (setting.map(<[u8]>::to_vec), Zone::new(setting))).1)
    }

    pub(super) fn strftime(&mut self, to: Register, arguments: &[Operand]) -> Result<()> {
        let format = match arguments.first() {
            Some(&format) => self.values.value(format).map(|format| self.values.to_str(&format))?,
            None => self
                .special_element(Special::Procinfo, Key::Text(b"strftime"))
                .unwrap_or_else(|| Str::new(DEFAULT_TIME_FORMAT)),
        };
        let stamp = match arguments.get(1) {
            Some(&seconds) => Timestamp { seconds: self.values.number(seconds)? as i64, nanos: 0 },
            None => Timestamp::now(),
        };
        let mut text = std::mem::take(&mut self.scratch);
        text.clear();
        if let Some(local) = self.zone(arguments.get(2))?.local(stamp) {
            local.format(&mut text, &format);
        }
        self.scratch = text;
        self.values.set_text(to, &self.scratch)
    }

    /// Reads "YYYY MM DD HH MM SS [DST]". Gives -1 for anything else.
    pub(super) fn mktime(&mut self, arguments: &[Operand]) -> Result<f64> {
        let mut text = self.values.only_text(arguments[0])?;
        let numbers: Vec<i64> = std::iter::from_fn(|| take_integer(&mut text)).take(7).collect();
        let [year, month, day, hour, minute, second, ref rest @ ..] = numbers[..] else { return Ok(-1.0) };
        let is_dst = rest.first().filter(|&&flag| flag >= 0).map(|&flag| flag > 0);
        let seconds = self.zone(arguments.get(1))?.resolve(Civil { year, month, day, hour, minute, second }, is_dst);
        Ok(seconds.unwrap_or(-1) as f64)
    }
}

/// Takes an integer from the front of `text`, after any blanks.
fn take_integer(text: &mut &[u8]) -> Option<i64> {
    let trimmed = text.trim_ascii_start();
    let sign = usize::from(matches!(trimmed, [b'+' | b'-', ..]));
    let integer;
    (integer, *text) = trimmed.split_at(sign + trimmed[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count());
    crate::text::number::signed(integer).filter(|&integer| i32::try_from(integer).is_ok())
}
