//! `getent`: look up users, groups and hosts.

use crate::accounts::{Accounts, parse_id};
use crate::net::{self, HostEntry};
use crate::prelude::*;
use crate::sys::fs;

pub static APPLET: Applet = Applet {
    names: &["getent"],
    about: "Print the entries of a database that have these keys, or all of them",
    usage: "passwd|group|shadow|hosts|ahosts|ahostsv4|ahostsv6 [KEY]...",
    notes: "The status is 2 if a key is not found.",
    // It may wait for a name server.
    runs: Runs::OwnProcess,
    like: "GNU libc 2.36",
    ..applet!(main)
};

const NOT_FOUND: Status = Status(2);

struct Entry {
    name: Vec<u8>,
    id: Option<u32>,
    line: Vec<u8>,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(1, usize::MAX)?;
    let (database, keys) = (operands[0], &operands[1..]);
    let is_hosts = matches!(database, b"hosts" | b"ahosts" | b"ahostsv4" | b"ahostsv6");
    let entries = if is_hosts { Vec::new() } else { account_entries(database)? };
    let mut status = Status::SUCCESS;
    if keys.is_empty() {
        entries.iter().try_for_each(|entry| cx.out.write_line(&entry.line, b'\n'))?;
        net::known_hosts().iter().filter(|_| is_hosts).try_for_each(|host| cx.out.write(&host_line(host)))?;
    }
    for &key in keys {
        let is_wanted = |entry: &&Entry| parse_id(key).map_or(entry.name == key, |id| entry.id == Some(id));
        let lines = match entries.iter().find(is_wanted) {
            Some(entry) => [&entry.line[..], b"\n"].concat(),
            None if is_hosts => host_lines(database, key),
            None => Vec::new(),
        };
        if lines.is_empty() {
            status = NOT_FOUND;
        }
        cx.out.write(&lines)?;
    }
    Ok(status)
}

fn account_entries(database: &[u8]) -> Result<Vec<Entry>> {
    let accounts = Accounts::default();
    let entry = |id, fields: &[&[u8]]| Entry { name: fields[0].to_vec(), id, line: fields.join(&b':') };
    let digits = |id: u32| id.to_string().into_bytes();
    let mut entries = Vec::new();
    match database {
        b"passwd" => {
            for user in accounts.users() {
                let (uid, gid) = (digits(user.uid), digits(user.gid));
                entries.push(entry(
                    Some(user.uid),
                    &[user.name, user.password, &uid, &gid, user.full_name, user.home, user.shell],
                ));
            }
        }
        b"group" => {
            for group in accounts.groups() {
                entries.push(entry(Some(group.gid), &[group.name, group.password, &digits(group.gid), group.members]));
            }
        }
        b"shadow" => {
            for line in fs::read(b"/etc/shadow").unwrap_or_default().split(|&byte| byte == b'\n') {
                entries.extend(crate::text::split_once(line, b':').map(|(name, rest)| entry(None, &[name, rest])));
            }
        }
        _ => fail_usage!("unknown database {}", value(database)),
    }
    Ok(entries)
}

fn host_line(host: &HostEntry) -> Vec<u8> {
    [format!("{:15} ", host.address.to_string()).as_bytes(), &host.names.join(&b' '), b"\n"].concat()
}

fn host_lines(database: &[u8], key: &[u8]) -> Vec<u8> {
    let address = net::parse_address(key);
    let mut hosts = net::known_hosts();
    hosts.retain(|host| host.is_named(key) || (database == b"hosts" && Some(host.address) == address));
    if hosts.is_empty() && (address.is_none() || database != b"hosts") {
        hosts.extend(net::resolve(key).into_iter().map(|address| HostEntry { address, names: vec![key.to_vec()] }));
    }
    let has_ipv6 = hosts.iter().any(|host| host.address.is_ipv6());
    let mut lines = Vec::new();
    for host in &hosts {
        match (database, host.address.is_ipv6()) {
            (b"hosts", is_ipv6) if is_ipv6 == has_ipv6 => lines.extend(host_line(host)),
            (b"ahosts", _) | (b"ahostsv4", false) | (b"ahostsv6", true) => {
                for kind in ["STREAM", "DGRAM ", "RAW   "] {
                    let name = if lines.is_empty() { host.names[0].clone() } else { Vec::new() };
                    lines.extend(host_line(&HostEntry { address: host.address, names: vec![kind.into(), name] }));
                }
            }
            _ => {}
        }
    }
    lines
}
