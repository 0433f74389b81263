//! `getent`: look up users, groups, hosts and services.

use std::net::IpAddr;

use crate::accounts::{Accounts, parse_id};
use crate::net::{self, Deadline, Family, Host, Resolver};
use crate::prelude::*;
use crate::sys::{Errno, fs};
use crate::text::split_once;

pub static APPLET: Applet = Applet {
    names: &["getent"],
    about: "Print the entries of a database that have these keys, or all of them",
    usage: "DATABASE [KEY]...",
    notes: "DATABASE is passwd, group, shadow, gshadow, initgroups, hosts, ahosts, ahostsv4, ahostsv6, services or\n\
            protocols. The status is 2 if a key is not found.",
    // It may wait for a name server.
    runs: Runs::OwnProcess,
    like: "GNU libc 2.36",
    ..applet!(main)
};

const NOT_FOUND: Status = Status(2);
const CANNOT_LIST: Status = Status(3);
const NAME_WIDTH: usize = 21;
const ADDRESS_WIDTH: usize = 15;

struct Entry {
    names: Vec<Vec<u8>>,
    id: Option<u32>,
    line: Vec<u8>,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(1, usize::MAX)?;
    let (database, keys) = (operands[0], &operands[1..]);
    let entries = entries(database, keys)?;
    if keys.is_empty() {
        entries.iter().try_for_each(|entry| cx.out.write(&entry.line))?;
    }
    let mut status = Status::SUCCESS;
    for &key in keys {
        let is_wanted = |entry: &&Entry| match parse_id(key) {
            Some(id) if entry.id.is_some() => entry.id == Some(id),
            _ => entry.names.iter().any(|name| name == key),
        };
        let lines = match database {
            b"hosts" => host_lines(cx, key),
            b"ahosts" => socket_lines(cx, key, Family::Any),
            b"ahostsv4" => socket_lines(cx, key, Family::V4),
            b"ahostsv6" => socket_lines(cx, key, Family::V6),
            _ => entries.iter().find(is_wanted).map(|entry| entry.line.clone()),
        };
        match lines {
            Some(lines) => cx.out.write(&lines)?,
            None => status = NOT_FOUND,
        }
    }
    match cx.out.flush() {
        // Scripts test for a key with `>&-`.
        Err(error) if !keys.is_empty() && error.details().errno == Some(Errno::BADF) => Ok(status),
        flushed => flushed.map(|()| status),
    }
}

fn entries(database: &[u8], keys: &[&[u8]]) -> Result<Vec<Entry>> {
    let accounts = Accounts::default();
    let file = || fs::read(&[b"/etc/", database].concat()).unwrap_or_default();
    let account = |id, fields: &[&[u8]]| Entry {
        names: vec![fields[0].to_vec()],
        id,
        line: [&fields.join(&b':')[..], b"\n"].concat(),
    };
    let digits = |id: u32| id.to_string().into_bytes();
    let mut entries = Vec::new();
    match database {
        b"passwd" => {
            for user in accounts.users() {
                let (uid, gid) = (digits(user.uid), digits(user.gid));
                let fields = [user.name, user.password, &uid, &gid, user.full_name, user.home, user.shell];
                entries.push(account(Some(user.uid), &fields));
            }
        }
        b"group" => {
            for group in accounts.groups() {
                let fields = [group.name, group.password, &digits(group.gid), group.members];
                entries.push(account(Some(group.gid), &fields));
            }
        }
        b"shadow" | b"gshadow" => {
            for line in file().split(|&byte| byte == b'\n') {
                entries.extend(split_once(line, b':').map(|(name, rest)| account(None, &[name, rest])));
            }
        }
        b"initgroups" if keys.is_empty() => return Err(error!("initgroups cannot be listed").status(CANNOT_LIST)),
        b"initgroups" => {
            for &user in keys {
                let groups = accounts.groups().filter(|group| group.has_member(user));
                let line = row(user, NAME_WIDTH, &groups.map(|group| digits(group.gid)).collect::<Vec<_>>());
                entries.push(Entry { names: vec![user.to_vec()], id: None, line });
            }
        }
        b"services" | b"protocols" => entries.extend(net::records(&file()).filter_map(|words| numbered_entry(&words))),
        b"hosts" | b"ahosts" | b"ahostsv4" | b"ahostsv6" => {
            for host in net::known_hosts() {
                entries.push(Entry { names: Vec::new(), id: None, line: host_line(host.address, &host.names) });
            }
        }
        _ => fail_usage!("unknown database {}", value(database)),
    }
    Ok(entries)
}

/// A name, a number that may end in `/PROTOCOL`, and aliases. A key may end in that too.
fn numbered_entry(words: &[&[u8]]) -> Option<Entry> {
    let words: Vec<Vec<u8>> = words.iter().map(|word| word.to_vec()).collect();
    let (number, protocol) = split_once(words.get(1)?, b'/').unwrap_or((&words[1], b""));
    let mut names = words.clone();
    names.extend(words.iter().map(|name| [name, &b"/"[..], protocol].concat()));
    Some(Entry { names, id: Some(parse_id(number)?), line: row(&words[0], NAME_WIDTH, &words[1..]) })
}

/// `first` is filled up to `width`.
fn row(first: &[u8], width: usize, others: &[Vec<u8>]) -> Vec<u8> {
    let mut line = first.to_vec();
    line.resize(width.max(first.len()), b' ');
    for word in others {
        line.push(b' ');
        line.extend_from_slice(word);
    }
    line.push(b'\n');
    line
}

fn host_line(address: IpAddr, names: &[Vec<u8>]) -> Vec<u8> {
    row(address.to_string().as_bytes(), ADDRESS_WIDTH, names)
}

/// An address's names, or a name's addresses: those of IPv6 if it has any.
fn host_lines(cx: &Context, key: &[u8]) -> Option<Vec<u8>> {
    let resolver = Resolver::new(cx, Family::Any);
    let Host { names, mut addresses } = match net::parse_address(key) {
        Some(address) => Host { names: resolver.names_of(address)?, addresses: vec![address] },
        None => resolver.look_up(key, Deadline::NEVER).ok()?,
    };
    if addresses.iter().any(IpAddr::is_ipv6) {
        addresses.retain(IpAddr::is_ipv6);
    }
    Some(addresses.iter().flat_map(|&address| host_line(address, &names)).collect())
}

fn socket_lines(cx: &Context, key: &[u8], family: Family) -> Option<Vec<u8>> {
    let mut host = Resolver::new(cx, family).look_up(key, Deadline::NEVER).ok()?;
    let mut lines = Vec::new();
    for address in host.addresses {
        for kind in ["STREAM", "DGRAM ", "RAW   "] {
            // Only the first line has the name.
            lines.extend(host_line(address, &[kind.into(), std::mem::take(&mut host.names[0])]));
        }
    }
    Some(lines)
}
