//! Which open files were asked for.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;

use super::super::table::{Ends, Protocol};
use super::Opt;
use super::open_file::{Holder, OpenFile, TCP_STATES, services};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::Fd;
use crate::sys::fs::{self, FileId, Follow};
use crate::text::{number, path, split_once};
use crate::{mounts, net};

/// One thing that was asked for.
enum Test {
    Pid(u64),
    User(u32),
    Command(Vec<u8>),
    Descriptors(RangeInclusive<u64>),
    Use(Vec<u8>),
    Internet(Address),
    Unix,
    Deleted {
        fewer_links_than: u64,
    },
    /// A Unix socket is known by its full path.
    File {
        id: FileId,
        full: Vec<u8>,
        given: Vec<u8>,
    },
    FileSystem(u64),
    Within {
        folder: Vec<u8>,
        is_deep: bool,
    },
}

/// With `-a`, a file must pass one test of each kind that has any.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Pid,
    User,
    Command,
    Descriptor,
    Internet,
    Unix,
    Links,
    Name,
}

#[derive(Default)]
struct Address {
    is_v6: Option<bool>,
    protocol: Option<Protocol>,
    hosts: Vec<IpAddr>,
    ports: Vec<RangeInclusive<u64>>,
}

#[derive(Default)]
pub struct Selection {
    /// Each with whether anything has passed it.
    wanted: Vec<(Kind, Test, bool)>,
    excluded: Vec<Test>,
    needs_all: bool,
    /// TCP's states, each with whether it is wanted.
    states: Vec<(Vec<u8>, bool)>,
    pub shows_links: bool,
    pub command_width: usize,
}

fn items(list: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    list.split(|&byte| byte == b',').map(|item| item.strip_prefix(b"^").map_or((item, true), |item| (item, false)))
}

fn range(text: &[u8]) -> Option<RangeInclusive<u64>> {
    let (first, last) = split_once(text, b'-').unwrap_or((text, text));
    Some(number::digits(first)?..=number::digits(last)?)
}

impl Selection {
    pub fn new(cx: &mut Context, args: &Args<Opt>) -> Result<Selection> {
        let mut selection = Selection { needs_all: args.has(Opt::And), command_width: 9, ..Selection::default() };
        for given in args.options() {
            let text = given.argument.unwrap_or_default();
            let invalid = || error!("invalid argument {} for -{}", value(text), given.name());
            match given.key {
                Opt::Internet => {
                    selection.add(Kind::Internet, Test::Internet(Address::parse(text).ok_or_else(invalid)?), true)
                }
                Opt::Unix => selection.add(Kind::Unix, Test::Unix, true),
                Opt::State => {
                    let states = text.to_ascii_uppercase();
                    for (state, is_wanted) in items(states.strip_prefix(b"TCP:").ok_or_else(invalid)?) {
                        TCP_STATES.split(' ').find(|known| known.as_bytes() == state).ok_or_else(invalid)?;
                        selection.states.push((state.to_vec(), is_wanted));
                    }
                }
                Opt::Pid | Opt::User | Opt::Command | Opt::Descriptor => {
                    for (item, is_wanted) in items(text) {
                        let (kind, test) = match given.key {
                            Opt::Pid => (Kind::Pid, Test::Pid(number::digits(item).ok_or_else(invalid)?)),
                            Opt::User => {
                                (Kind::User, Test::User(Accounts::default().uid_for(item).ok_or_else(invalid)?))
                            }
                            Opt::Command => (Kind::Command, Test::Command(item.to_vec())),
                            _ => (Kind::Descriptor, range(item).map_or(Test::Use(item.to_vec()), Test::Descriptors)),
                        };
                        selection.add(kind, test, is_wanted);
                    }
                }
                _ => {}
            }
        }
        selection.add_operands(cx, args.operands())?;
        Ok(selection)
    }

    fn add(&mut self, kind: Kind, test: Test, is_wanted: bool) {
        if is_wanted { self.wanted.push((kind, test, false)) } else { self.excluded.push(test) }
    }

    fn add_operands(&mut self, cx: &mut Context, mut words: &[&[u8]]) -> Result<()> {
        while let Some(&word) = words.split_off_first() {
            let (letter, argument) = match word {
                [b'+', letter @ (b'd' | b'D' | b'c')] => match words.split_off_first() {
                    Some(&argument) => (*letter, argument),
                    None => fail_usage!("option requires an argument -- '{}'", char::from(*letter)),
                },
                [b'+', letter, argument @ ..] => (*letter, argument),
                _ => (0, word),
            };
            match (letter, number::digits(argument)) {
                (b'c', Some(width)) => {
                    self.command_width = if width == 0 { usize::MAX } else { width.min(255) as usize }
                }
                (b'L', count) if count.is_some() || argument.is_empty() => {
                    self.shows_links = true;
                    self.wanted
                        .extend(count.map(|fewer_links_than| (Kind::Links, Test::Deleted { fewer_links_than }, false)));
                }
                (0 | b'd' | b'D', _) => {
                    let test = Test::of_path(argument, letter)
                        .map_err(|errno| error!("status error on {}", name(argument)).because(errno));
                    // A name that is not there must not leave the selection empty, which would list everything.
                    self.add(Kind::Name, cx.carry_on(test)?.unwrap_or(Test::Use(Vec::new())), true);
                }
                _ => fail_usage!("invalid option {}", value(word)),
            }
        }
        Ok(())
    }

    /// Whether the files of `holder` are worth reading.
    pub fn may_match(&self, holder: &Holder) -> bool {
        self.passes(&mut |test| test.passes_holder(holder))
    }

    /// A file that was asked for by name takes that name.
    pub fn matches(&mut self, holder: &Holder, file: &mut OpenFile) -> bool {
        let passes = |test: &Test| test.passes_holder(holder).unwrap_or_else(|| test.passes_file(file));
        let is_tcp = file.socket.is_some_and(|socket| socket.protocol == Protocol::Tcp);
        let is_in_state = match self.states.iter().find(|(state, _)| state == file.state.as_bytes()) {
            Some(&(_, is_wanted)) => is_wanted,
            None => self.states.iter().all(|(_, is_wanted)| !is_wanted),
        };
        let is_match = (is_in_state || !is_tcp) && self.passes(&mut |test| Some(passes(test)));
        let mut name = None;
        for (_, test, has_passed) in self.wanted.iter_mut().filter(|(_, test, _)| is_match && passes(test)) {
            *has_passed = true;
            if let (Test::File { given, .. }, None) = (test, file.socket) {
                name = Some(visible(given).to_string());
            }
        }
        if let Some(name) = name {
            file.name = name;
        }
        is_match
    }

    /// A test that gives `None` may go either way.
    fn passes(&self, outcome: &mut dyn FnMut(&Test) -> Option<bool>) -> bool {
        if self.excluded.iter().any(|test| outcome(test) == Some(true)) {
            return false;
        }
        let passed: Vec<Kind> =
            self.wanted.iter().filter(|(_, test, _)| outcome(test) != Some(false)).map(|(kind, ..)| *kind).collect();
        if self.needs_all {
            self.wanted.iter().all(|(kind, ..)| passed.contains(kind))
        } else {
            self.wanted.is_empty() || !passed.is_empty()
        }
    }

    /// Whether each process, name and address that was asked for had something.
    pub fn has_found_each(&self) -> bool {
        self.wanted.iter().all(|(kind, _, has_passed)| *has_passed || *kind == Kind::Descriptor)
    }
}

impl Test {
    /// `letter` is that of `+d` or `+D`, or 0.
    fn of_path(name: &[u8], letter: u8) -> crate::sys::Result<Test> {
        let (file, full) = (fs::stat(Fd::CWD, name)?, resolve::canonical(name, MustExist::AllButLast, Follow::Target)?);
        Ok(match letter {
            0 if mounts::attached().unwrap_or_default().iter().any(|mount| mount.point == full) && file.is_dir() => {
                Test::FileSystem(file.id.device)
            }
            0 => Test::File { id: file.id, full, given: name.to_vec() },
            _ => Test::Within { folder: full, is_deep: letter == b'D' },
        })
    }

    fn passes_holder(&self, holder: &Holder) -> Option<bool> {
        Some(match self {
            Test::Pid(pid) => holder.pid == *pid,
            Test::User(user) => holder.user == *user,
            Test::Command(start) => holder.name.starts_with(start),
            _ => return None,
        })
    }

    fn passes_file(&self, file: &OpenFile) -> bool {
        let id = file.metadata.map(|metadata| metadata.id);
        match self {
            Test::Descriptors(numbers) => {
                number::digits(file.descriptor.as_bytes()).is_some_and(|number| numbers.contains(&number))
            }
            Test::Use(name) => file.descriptor.as_bytes() == name,
            Test::Internet(address) => file.socket.is_some_and(|socket| match socket.ends {
                Ends::Internet { local, peer, .. } => {
                    address.matches(socket.protocol, local) || address.matches(socket.protocol, peer)
                }
                Ends::Unix { .. } => false,
            }),
            Test::Unix => file.kind == "unix",
            Test::Deleted { fewer_links_than } => {
                file.metadata.is_some_and(|metadata| metadata.links < *fewer_links_than)
            }
            Test::File { id: wanted, full: path, .. } => {
                id == Some(*wanted) || (file.kind == "unix" && file.path == *path)
            }
            Test::FileSystem(device) => id.is_some_and(|id| id.device == *device),
            Test::Within { folder, is_deep: true } => {
                file.path == *folder || file.path.starts_with(&path::join(folder, b""))
            }
            Test::Within { folder, .. } => file.path == *folder || path::parent(&file.path) == folder,
            Test::Pid(_) | Test::User(_) | Test::Command(_) => false,
        }
    }
}

impl Address {
    /// From `[46][TCP|UDP][@HOST][:PORTS]`.
    fn parse(text: &[u8]) -> Option<Address> {
        let mut address = Address::default();
        let after_host = memchr::memchr(b']', text).unwrap_or(0);
        let (front, ports) =
            text.split_at(memchr::memchr(b':', &text[after_host..]).map_or(text.len(), |colon| after_host + colon));
        let (mut kind, host) = split_once(front, b'@').map_or((front, None), |(kind, host)| (kind, Some(host)));
        if let [version @ (b'4' | b'6'), rest @ ..] = kind {
            address.is_v6 = Some(*version == b'6');
            kind = rest;
        }
        if !kind.is_empty() {
            let protocols = [Protocol::Tcp, Protocol::Udp];
            address.protocol =
                Some(protocols.into_iter().find(|known| kind.eq_ignore_ascii_case(known.name().as_bytes()))?);
        }
        if let Some(host) = host {
            let host = host.strip_prefix(b"[").and_then(|host| host.strip_suffix(b"]")).unwrap_or(host);
            address.hosts = Some(net::resolve(host)).filter(|hosts| !hosts.is_empty())?;
        }
        for port in ports.get(1..).into_iter().flat_map(|ports| ports.split(|&byte| byte == b',')) {
            let by_name =
                || range(split_once(net::records(&services()).find(|fields| fields[0] == port)?.get(1)?, b'/')?.0);
            address.ports.push(range(port).or_else(by_name)?);
        }
        Some(address)
    }

    fn matches(&self, protocol: Protocol, end: SocketAddr) -> bool {
        self.is_v6.is_none_or(|is_v6| is_v6 == end.is_ipv6())
            && self.protocol.is_none_or(|wanted| wanted == protocol)
            && (self.hosts.is_empty() || (end.port() != 0 && self.hosts.contains(&end.ip().to_canonical())))
            && (self.ports.is_empty() || self.ports.iter().any(|ports| ports.contains(&end.port().into())))
    }
}
