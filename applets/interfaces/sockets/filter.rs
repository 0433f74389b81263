//! The words after `ss`'s options: states, and then an expression about ports and addresses.

use std::cmp::Ordering;
use std::net::SocketAddr;

use super::super::names::Names;
use super::super::prefix::Prefix;
use super::super::words::Words;
use super::table::{Ends, Socket, State};
use crate::prelude::*;

const STATES: &str =
    "established syn-sent syn-recv fin-wait-1 fin-wait-2 time-wait closed close-wait last-ack listening closing";
const DEEPEST: usize = 100;

/// A bit for each state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct States(u16);

impl States {
    pub const ALL: States = States(0xffe);
    pub const SERVING: States = States::of(&[State::LISTEN, State::CLOSED]);
    /// Those that the kernel keeps without a full socket.
    const HALF_OPEN: States = States::of(&[State::SYN_RECEIVED, State::TIME_WAIT]);
    pub const TALKING: States = States::ALL.without(States::SERVING).without(States::HALF_OPEN);

    const fn of(states: &[State]) -> States {
        match states {
            [] => States(0),
            [first, rest @ ..] => States(1 << first.0 | States::of(rest).0),
        }
    }

    const fn without(self, others: States) -> States {
        States(self.0 & !others.0)
    }

    pub fn contains(self, state: State) -> bool {
        self.0.checked_shr(state.0.into()).is_some_and(|bits| bits & 1 != 0)
    }

    pub fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }

    fn named(name: &[u8]) -> Result<States> {
        let connected = States::ALL.without(States::SERVING);
        Ok(match &name.to_ascii_lowercase()[..] {
            b"all" => States::ALL,
            b"connected" => connected,
            b"synchronized" => connected.without(States::of(&[State(2)])),
            b"bucket" => States::HALF_OPEN,
            b"big" => States::ALL.without(States::HALF_OPEN),
            b"listen" => States::of(&[State::LISTEN]),
            b"unconnected" | b"close" => States::of(&[State::CLOSED]),
            name => match STATES.split(' ').position(|known| known.as_bytes() == name) {
                Some(index) => States(2 << index),
                None => {
                    return Err(error!("wrong state name: {}", visible(name)).hint(format_args!("there are: {STATES}")));
                }
            },
        })
    }

    /// Takes any `state NAME` and `exclude NAME` from the front of `words`.
    pub fn read(words: &mut Words) -> Result<Option<States>> {
        let mut states = None;
        while let [keyword @ (b"state" | b"exclude" | b"excl"), ..] = *words.rest {
            words.next();
            let named = States::named(words.value(keyword)?)?;
            states = Some(match keyword {
                b"state" => States(states.map_or(0, |states: States| states.0) | named.0),
                _ => states.unwrap_or(States::ALL).without(named),
            });
        }
        Ok(states)
    }
}

#[derive(Clone, Copy)]
pub enum End {
    Local,
    Peer,
}

pub enum Filter {
    Any(Vec<Filter>),
    All(Vec<Filter>),
    Not(Box<Filter>),
    Port(End, fn(Ordering) -> bool, u16),
    Place(End, Prefix),
    Path(Vec<u8>),
}

impl Filter {
    pub fn read(words: &mut Words) -> Result<Filter> {
        let filter = Filter::alternatives(words, 0)?;
        words.next().map_or(Ok(filter), |word| Err(words.unknown(word)))
    }

    fn alternatives(words: &mut Words, depth: usize) -> Result<Filter> {
        let (mut alternatives, mut terms) = (Vec::new(), Vec::new());
        while let Some(&word) = words.rest.first().filter(|&&word| word != b")") {
            match word {
                b"or" | b"||" | b"|" => alternatives.push(Filter::All(std::mem::take(&mut terms))),
                b"and" | b"&&" | b"&" => {}
                _ => {
                    terms.push(Filter::term(words, depth)?);
                    continue;
                }
            }
            words.next();
        }
        alternatives.push(Filter::All(terms));
        Ok(Filter::Any(alternatives))
    }

    fn term(words: &mut Words, depth: usize) -> Result<Filter> {
        if depth > DEEPEST {
            fail!("the filter is nested more than {DEEPEST} deep");
        }
        let keyword = words.value(b"not")?;
        let end = if keyword.starts_with(b"s") { End::Local } else { End::Peer };
        match keyword {
            b"not" | b"!" => Ok(Filter::Not(Box::new(Filter::term(words, depth + 1)?))),
            b"(" => Filter::alternatives(words, depth + 1).and_then(|inner| words.value(b"(").map(|_| inner)),
            b"sport" | b"dport" => {
                let mut text = words.value(keyword)?;
                let relation = relation(text);
                if relation.is_some() {
                    text = words.value(keyword)?;
                }
                let port = Names::parse_port(text.strip_prefix(b":").unwrap_or(text));
                Ok(Filter::Port(
                    end,
                    relation.unwrap_or(Ordering::is_eq),
                    port.ok_or_else(|| words.wrong(keyword, text))?,
                ))
            }
            b"src" | b"dst" => {
                let text = match words.value(keyword)? {
                    b"=" | b"==" => words.value(keyword)?,
                    text => text,
                };
                Filter::place(end, text).ok_or_else(|| words.wrong(keyword, text))
            }
            _ => Err(words.unknown(keyword)),
        }
    }

    /// A path, or `PREFIX`, `PREFIX:PORT` or `:PORT`, with brackets round IPv6 and `*` for any.
    fn place(end: End, text: &[u8]) -> Option<Filter> {
        if text.starts_with(b"/") || text.starts_with(b"@") {
            return Some(Filter::Path(text.to_vec()));
        }
        let colon = text.iter().rposition(|&byte| byte == b':').filter(|&at| !text[at..].contains(&b']'));
        let (host, port) = colon.map_or((text, &b"*"[..]), |at| (&text[..at], &text[at + 1..]));
        let host: Vec<u8> = host.iter().copied().filter(|byte| !b"[]*".contains(byte)).collect();
        let mut terms = Vec::new();
        if !host.is_empty() {
            terms.push(Filter::Place(end, Prefix::parse(&host)?));
        }
        if port != b"*" {
            terms.push(Filter::Port(end, Ordering::is_eq, Names::parse_port(port)?));
        }
        Some(Filter::All(terms))
    }

    pub fn takes(&self, socket: &Socket) -> bool {
        let address = |end: &End| -> Option<SocketAddr> {
            let Ends::Internet { local, peer, .. } = socket.ends else { return None };
            Some(if matches!(end, End::Local) { local } else { peer })
        };
        match self {
            Filter::Any(filters) => filters.iter().any(|filter| filter.takes(socket)),
            Filter::All(filters) => filters.iter().all(|filter| filter.takes(socket)),
            Filter::Not(filter) => !filter.takes(socket),
            Filter::Port(end, holds, port) => address(end).is_some_and(|address| holds(address.port().cmp(port))),
            Filter::Place(end, prefix) => {
                address(end).is_some_and(|address| prefix.contains(address.ip().to_canonical()))
            }
            Filter::Path(wanted) => matches!(&socket.ends, Ends::Unix { path, .. } if path == wanted),
        }
    }
}

fn relation(word: &[u8]) -> Option<fn(Ordering) -> bool> {
    Some(match word {
        b"=" | b"==" | b"eq" => Ordering::is_eq,
        b"!=" | b"ne" | b"neq" => Ordering::is_ne,
        b"<" | b"lt" => Ordering::is_lt,
        b"<=" | b"le" | b"leq" => Ordering::is_le,
        b">" | b"gt" => Ordering::is_gt,
        b">=" | b"ge" | b"geq" => Ordering::is_ge,
        _ => return None,
    })
}
