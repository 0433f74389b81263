//! `umask`, `ulimit` and `times`: the limits of the process, and what it has used.

use crate::sys::resource::{self, Resource};

use super::Flags;
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, OwnProcess, Shell};
use crate::error::Kind;
use crate::mode::ModeChange;
use crate::prelude::{OrFail, Status, visible};
use crate::sys::PIPE_BUF;
use crate::sys::{Errno, fs};
use crate::text::{number, push_fmt};

const ALL_PERMISSIONS: u32 = 0o777;

options! {
    UmaskOpt:
    Print("-p", ""),
    Symbolic("-S", ""),
}

pub fn umask(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, operands) = Flags::<UmaskOpt>::parse(args)?;
    let mut mask = fs::umask();
    if let Some(text) = operands.first() {
        mask = changed_mask(mask, text)?;
        shell.own_process()?.set_umask(mask);
    }
    let is_listing = operands.is_empty() && flags.has(UmaskOpt::Print);
    let line = match flags.has(UmaskOpt::Symbolic) {
        true => format!("{}{}\n", if is_listing { "umask -S " } else { "" }, symbolic(!mask)),
        false if operands.is_empty() => format!("{}{mask:04o}\n", if is_listing { "umask " } else { "" }),
        false => return Ok(Status::SUCCESS),
    };
    shell.print(line.as_bytes()).map(|()| Status::SUCCESS)
}

fn changed_mask(mask: u32, text: &[u8]) -> Flow<u32> {
    if text.first().is_some_and(u8::is_ascii_digit) {
        return match number::leading_digits(text, 8) {
            Some((mask @ ..=0o7777, [])) => Ok(mask as u32 & ALL_PERMISSIONS),
            _ => Err(error!("{}: octal number out of range", visible(text)).into()),
        };
    }
    let invalid = || error!("`{}': invalid symbolic mode", visible(text)).hint("write it as in u=rwx,g=rx,o=");
    let is_plain = text.iter().all(|byte| b"ugoa+-=rwx,".contains(byte));
    let change = ModeChange::parse(text).filter(|_| is_plain).ok_or_else(invalid)?;
    Ok(!change.apply(!mask & ALL_PERMISSIONS, false, 0) & ALL_PERMISSIONS)
}

fn symbolic(allowed: u32) -> String {
    let mut text = String::new();
    for (class, shift) in [("u=", 6), (",g=", 3), (",o=", 0)] {
        text += class;
        text.extend(
            [('r', 4), ('w', 2), ('x', 1)].iter().filter(|(_, bit)| allowed >> shift & bit != 0).map(|&(c, _)| c),
        );
    }
    text
}

struct Limit {
    letter: u8,
    /// The size of a pipe is listed among them, but is none.
    resource: Option<Resource>,
    name: &'static str,
    unit: &'static str,
}

const fn limit(letter: u8, resource: Resource, name: &'static str, unit: &'static str) -> Limit {
    Limit { letter, resource: Some(resource), name, unit }
}

const LIMITS: [Limit; 17] = [
    limit(b'R', Resource::Rttime, "real-time non-blocking time", "microseconds"),
    limit(b'c', Resource::Core, "core file size", "blocks"),
    limit(b'd', Resource::Data, "data seg size", "kbytes"),
    limit(b'e', Resource::Nice, "scheduling priority", ""),
    limit(b'f', Resource::Fsize, "file size", "blocks"),
    limit(b'i', Resource::Sigpending, "pending signals", ""),
    limit(b'l', Resource::Memlock, "max locked memory", "kbytes"),
    limit(b'm', Resource::Rss, "max memory size", "kbytes"),
    limit(b'n', Resource::Nofile, "open files", ""),
    Limit { letter: b'p', resource: None, name: "pipe size", unit: "512 bytes" },
    limit(b'q', Resource::Msgqueue, "POSIX message queues", "bytes"),
    limit(b'r', Resource::Rtprio, "real-time priority", ""),
    limit(b's', Resource::Stack, "stack size", "kbytes"),
    limit(b't', Resource::Cpu, "cpu time", "seconds"),
    limit(b'u', Resource::Nproc, "max user processes", ""),
    limit(b'v', Resource::As, "virtual memory", "kbytes"),
    limit(b'x', Resource::Locks, "file locks", ""),
];

/// What `-H` and `-S` said.
#[derive(Clone, Copy, Default)]
struct Bounds {
    hard: bool,
    soft: bool,
}

pub fn ulimit(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (mut bounds, mut shows_all) = (Bounds::default(), false);
    let mut requests: Vec<(&Limit, Option<&[u8]>)> = Vec::new();
    let mut rest = args;
    while let [[b'-', letters @ ..], tail @ ..] = rest
        && !letters.is_empty()
    {
        rest = tail;
        if letters == b"-" {
            break;
        }
        for (at, &letter) in letters.iter().enumerate() {
            match (letter, Limit::find(letter)) {
                (b'H', _) => bounds.hard = true,
                (b'S', _) => bounds.soft = true,
                (b'a', _) => shows_all = true,
                (_, Some(limit)) => {
                    let next = rest.first().copied().filter(|word| !word.starts_with(b"-"));
                    let attached = Some(&letters[at + 1..]).filter(|value| !value.is_empty());
                    rest = &rest[usize::from(attached.is_none() && next.is_some())..];
                    requests.push((limit, attached.or(next)));
                    break;
                }
                _ => return Err(error!("-{}: invalid option", visible(&[letter])).kind(Kind::Usage).into()),
            }
        }
    }
    if shows_all {
        requests = LIMITS.iter().map(|limit| (limit, None)).collect();
    } else if requests.is_empty() {
        requests.extend(Limit::find(b'f').map(|limit| (limit, None)));
    }
    if let Some((_, value @ None)) = requests.last_mut().filter(|_| !shows_all) {
        *value = rest.first().copied();
    }
    for &(limit, value) in &requests {
        match value {
            Some(value) => {
                limit.set(shell.own_process()?, value, bounds, limit.scale(shell))?;
                // Passing one of these ends a process, which must then be the applet's own.
                shell.takes_shortcuts &= !b"dftv".contains(&limit.letter) || value == b"unlimited";
            }
            None => shell.print_if_open(&limit.line(bounds, limit.scale(shell), requests.len() > 1))?,
        }
    }
    Ok(Status::SUCCESS)
}

impl Limit {
    fn find(letter: u8) -> Option<&'static Limit> {
        LIMITS.iter().find(|limit| limit.letter == letter)
    }

    fn scale(&self, shell: &Shell) -> u64 {
        match self.unit {
            "blocks" if shell.option(Opt::Posix) => 512,
            "blocks" | "kbytes" => 1024,
            "512 bytes" => 512,
            _ => 1,
        }
    }

    fn line(&self, bounds: Bounds, scale: u64, with_name: bool) -> Vec<u8> {
        let mut line = Vec::new();
        if with_name {
            let comma = if self.unit.is_empty() { "" } else { ", " };
            let label = format!("({}{comma}-{}) ", self.unit, char::from(self.letter));
            push_fmt(&mut line, format_args!("{:20} {label:>20}", self.name));
        }
        let value = self.resource.map(resource::limit).map_or(Some(PIPE_BUF as u64), |limit| {
            if bounds.hard && !bounds.soft { limit.maximum } else { limit.current }
        });
        match value {
            Some(value) => push_fmt(&mut line, format_args!("{}\n", value / scale)),
            None => line.extend_from_slice(b"unlimited\n"),
        }
        line
    }

    fn set(&self, own: OwnProcess, text: &[u8], bounds: Bounds, scale: u64) -> Flow<()> {
        let doing = format_args!("{}: cannot modify limit", self.name);
        let resource = self.resource.ok_or(Errno::INVAL).or_fail(doing)?;
        let mut limit = resource::limit(resource);
        let value = match text {
            b"unlimited" => None,
            b"hard" => limit.maximum,
            b"soft" => limit.current,
            _ => {
                let count = number::digits(text).ok_or_else(|| error!("{}: invalid number", visible(text)))?;
                Some(count.checked_mul(scale).ok_or_else(|| error!("{}: limit out of range", visible(text)))?)
            }
        };
        if bounds.soft || !bounds.hard {
            limit.current = value;
        }
        if bounds.hard || !bounds.soft {
            limit.maximum = value;
        }
        Ok(own.set_limit(resource, limit).or_fail(doing)?)
    }
}
