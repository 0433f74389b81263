//! The lines of `/etc/mdev.conf`: `[-][VARIABLE=REGEX;]...DEVICE USER:GROUP MODE [=PATH|>PATH|!] [@|$|*COMMAND]`.

use std::ops::RangeInclusive;

use super::event::Event;
use crate::accounts::Accounts;
use crate::config_file::{self, take_word, without_comment};
use crate::prelude::*;
use crate::regex::{self, Captures, Dialect, Extent, Regex};
use crate::text::{number, split_once};

pub struct Rule {
    /// Whether later rules apply too.
    pub goes_on: bool,
    conditions: Vec<(Vec<u8>, Regex)>,
    subject: Subject,
    pub uid: u32,
    pub gid: u32,
    pub mode: u32,
    place: Place,
    /// The sign that says when, and the script.
    command: Vec<u8>,
}

enum Subject {
    Name(Regex),
    Variable(Vec<u8>, Regex),
    Numbers { major: u64, minors: RangeInclusive<u64> },
}

enum Place {
    Usual,
    Moved(Vec<u8>),
    /// Moved, with a link in the usual place.
    Linked(Vec<u8>),
    Nowhere,
}

/// Where a rule puts a node, under `/dev`.
pub struct Placement {
    pub path: Vec<u8>,
    pub has_node: bool,
    pub has_link: bool,
}

/// The rules, and an error for each line that is none.
pub fn parse(text: &[u8], path: &[u8]) -> (Vec<Rule>, Vec<Error>) {
    let accounts = Accounts::default();
    let (mut rules, mut errors) = (Vec::new(), Vec::new());
    for line in config_file::lines(text) {
        match Rule::parse(without_comment(&line.text), &accounts) {
            Ok(rule) => rules.push(rule),
            Err(error) => errors.push(line.blame(path, error)),
        }
    }
    (rules, errors)
}

fn compile(pattern: &[u8], extent: Extent) -> Result<Regex> {
    let options = regex::Options { extent, ..regex::Options::new(Dialect::Extended, Charset::Bytes) };
    Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))
}

impl Subject {
    fn parse(text: &[u8]) -> Result<Subject> {
        let subject = match text {
            [b'@', numbers @ ..] => Subject::parse_numbers(numbers),
            [b'$', test @ ..] => match split_once(test, b'=') {
                Some((name, pattern)) => Some(Subject::Variable(name.to_vec(), compile(pattern, Extent::Whole)?)),
                None => None,
            },
            _ => Some(Subject::Name(compile(text, Extent::Whole)?)),
        };
        subject.ok_or_else(|| error!("invalid device {}", value(text)))
    }

    fn parse_numbers(text: &[u8]) -> Option<Subject> {
        let (major, minors) = split_once(text, b',')?;
        let (first, last) = split_once(minors, b'-').unwrap_or((minors, minors));
        Some(Subject::Numbers { major: number::digits(major)?, minors: number::digits(first)?..=number::digits(last)? })
    }
}

impl Rule {
    fn parse(line: &[u8], accounts: &Accounts) -> Result<Rule> {
        let mut rest = line.strip_prefix(b"-").unwrap_or(line);
        let (mut subject, owner, mode) = (take_word(&mut rest), take_word(&mut rest), take_word(&mut rest));
        let Some((mode @ ..=0o7777, [])) = number::leading_digits(mode, 8) else {
            fail!("expected DEVICE USER:GROUP MODE");
        };
        let mut conditions = Vec::new();
        while let Some((condition, after)) = split_once(subject, b';')
            && let Some((name, pattern)) = split_once(condition, b'=')
        {
            conditions.push((name.to_vec(), compile(pattern, Extent::Any)?));
            subject = after;
        }
        let (user, group) = split_once(owner, b':').unwrap_or((owner, owner));
        let (Some(uid), Some(gid)) = (accounts.uid_for(user), accounts.gid_for(group)) else {
            fail!("unknown user or group {}", value(owner));
        };
        let place = match if matches!(rest, [b'=' | b'>' | b'!', ..]) { take_word(&mut rest) } else { b"" } {
            [b'=', path @ ..] => Place::Moved(path.to_vec()),
            [b'>', path @ ..] => Place::Linked(path.to_vec()),
            [] => Place::Usual,
            _ => Place::Nowhere,
        };
        if !matches!(rest, [] | [b'@' | b'$' | b'*', ..]) {
            fail!("a command must start with @, $ or *");
        }
        let (goes_on, subject) = (line.starts_with(b"-"), Subject::parse(subject)?);
        Ok(Rule { goes_on, conditions, subject, uid, gid, mode: mode as u32, place, command: rest.to_vec() })
    }

    /// `None` if the rule is not for this device.
    pub fn place(&self, event: &Event) -> Option<Placement> {
        for (name, regex) in &self.conditions {
            regex.is_match(event.get(name)?).ok().filter(|&holds| holds)?;
        }
        let name = event.name();
        let mut groups = Captures::default();
        let mut match_in = |regex: &Regex, text| regex.captures_at(text, 0, &mut groups).ok()?.then_some(text);
        let matched: &[u8] = match &self.subject {
            Subject::Name(regex) => match_in(regex, &name[..])?,
            Subject::Variable(variable, regex) => match_in(regex, event.get(variable)?)?,
            Subject::Numbers { major, minors } => {
                event.numbers().filter(|own| u64::from(own.0) == *major && minors.contains(&own.1.into()))?;
                b""
            }
        };
        let path = match &self.place {
            Place::Usual | Place::Nowhere => name.clone(),
            Place::Moved(template) | Place::Linked(template) => {
                let path = substitute(template, &|group| groups.get(group).map_or(&[][..], |span| &matched[span]));
                if path.ends_with(b"/") { [path, name.clone()].concat() } else { path }
            }
        };
        let has_link = matches!(self.place, Place::Linked(_)) && path != name;
        Some(Placement { path, has_node: !matches!(self.place, Place::Nowhere), has_link })
    }

    /// The script for an `ACTION`, if there is one.
    pub fn script(&self, action: &[u8]) -> Option<&[u8]> {
        match (&self.command[..], action) {
            ([b'@', script @ ..], b"add") | ([b'$', script @ ..], b"remove") | ([b'*', script @ ..], _) => Some(script),
            _ => None,
        }
    }
}

/// Replaces `%0` to `%9`.
fn substitute<'a>(mut template: &[u8], group: &dyn Fn(usize) -> &'a [u8]) -> Vec<u8> {
    let mut path = Vec::new();
    loop {
        template = match template {
            [] => return path,
            [b'%', digit @ b'0'..=b'9', rest @ ..] => {
                path.extend_from_slice(group(usize::from(digit - b'0')));
                rest
            }
            [byte, rest @ ..] => {
                path.push(*byte);
                rest
            }
        };
    }
}
