//! The lines of `/etc/syslog.conf`, such as `kern,mail.warn;mail.!err /var/log/trouble`.

use crate::config_file::{self, fields, take_word, without_comment};
use crate::prelude::*;
use crate::syslog::{Facility, Level, Priority};
use crate::text::split_once;

pub struct Rule {
    /// For each facility, a bit for each level that is wanted.
    levels: [u8; Facility::COUNT],
    pub path: Vec<u8>,
}

/// The rules, and an error for each line that is none.
pub fn parse(text: &[u8], path: &[u8]) -> (Vec<Rule>, Vec<Error>) {
    let (mut rules, mut errors) = (Vec::new(), Vec::new());
    for line in config_file::lines(text) {
        match Rule::parse(without_comment(&line.text)) {
            Ok(rule) => rules.push(rule),
            Err(error) => errors.push(line.blame(path, error)),
        }
    }
    (rules, errors)
}

impl Rule {
    fn parse(mut line: &[u8]) -> Result<Rule> {
        let selectors = take_word(&mut line);
        // A dash asks not to sync after each line, which is never done.
        let path = line.strip_prefix(b"-").unwrap_or(line);
        if !path.starts_with(b"/") {
            fail!("expected an absolute path, not {}", value(path));
        }
        let mut rule = Rule { levels: [0; Facility::COUNT], path: path.to_vec() };
        for selector in fields(selectors, b';') {
            rule.select(selector).ok_or_else(|| error!("invalid selector {}", value(selector)))?;
        }
        Ok(rule)
    }

    fn select(&mut self, selector: &[u8]) -> Option<()> {
        let (facilities, level) = split_once(selector, b'.')?;
        let (removes, level) = match level {
            b"none" => (true, &b"*"[..]),
            [b'!', level @ ..] => (true, level),
            _ => (false, level),
        };
        let levels = match level {
            b"*" => u8::MAX,
            [b'=', level @ ..] => 1 << Level::named(level)?.0,
            _ => u8::MAX >> (Level::DEBUG.0 - Level::named(level)?.0),
        };
        for name in fields(facilities, b',') {
            let only = if name == b"*" { None } else { Some(Facility::named(name)?) };
            for (number, wanted) in (0..).zip(&mut self.levels) {
                if only.is_none_or(|facility| facility == Facility(number)) {
                    *wanted = if removes { *wanted & !levels } else { *wanted | levels };
                }
            }
        }
        Some(())
    }

    pub fn wants(&self, priority: Priority) -> bool {
        self.levels.get(usize::from(priority.facility.0)).is_some_and(|levels| levels >> priority.level.0 & 1 == 1)
    }
}
