//! What bringing one stanza up or down consists of.

use super::super::prefix::{self, Prefix};
use super::config::{self, Method, Stanza};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

pub enum Step {
    /// The arguments of `ip`.
    Ip(Vec<Vec<u8>>),
    Program(Vec<Vec<u8>>),
    Script(Vec<u8>),
    /// Ends the process whose id is in this file.
    Stop(Vec<u8>),
}

/// Each step with its phase, which scripts are told.
pub fn of(stanza: &Stanza, interface: &[u8], direction: Direction) -> Result<Vec<(&'static str, Step)>> {
    let scripts = |phase, keywords: &[&str], folder| {
        let own = stanza.all(keywords).into_iter().map(|script| Step::Script(script.to_vec()));
        own.chain(hooks(folder)).map(|step| (phase, step)).collect::<Vec<_>>()
    };
    let (mut steps, own, after) = match direction {
        Direction::Up => (
            scripts("pre-up", &["pre-up"], "pre-up"),
            up(stanza, interface)?,
            scripts("post-up", &["up", "post-up"], "up"),
        ),
        Direction::Down => {
            let after = scripts("post-down", &["post-down"], "post-down");
            (scripts("pre-down", &["down", "pre-down"], "down"), down(stanza, interface), after)
        }
    };
    steps.extend(own.into_iter().map(|step| (if direction == Direction::Up { "post-up" } else { "pre-down" }, step)));
    steps.extend(after);
    Ok(steps)
}

/// The programs in `/etc/network/if-PHASE.d`, chosen as `run-parts` does.
fn hooks(phase: &str) -> Vec<Step> {
    let folder = format!("/etc/network/if-{phase}.d");
    let mut names = fs::list(Fd::CWD, folder.as_bytes()).unwrap_or_default();
    names.retain(|name| name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte)));
    crate::sort::by(&mut names, Vec::cmp);
    let paths = names.iter().map(|name| path::join(folder.as_bytes(), name));
    paths.filter(|path| crate::command::check_executable(path).is_ok()).map(|path| Step::Program(vec![path])).collect()
}

/// The words of `fixed`, and then each label with its value, if it has one.
fn command(fixed: &str, values: &[(&str, Option<&[u8]>)]) -> Vec<Vec<u8>> {
    let given = values.iter().filter_map(|&(label, value)| Some([label.as_bytes(), value?])).flatten();
    config::words(fixed.as_bytes()).into_iter().chain(given).map(Vec::from).collect()
}

/// The link of a name such as `eth0:1`, and the label that its address has.
fn link_and_label(interface: &[u8]) -> (Option<&[u8]>, Option<&[u8]>) {
    (interface.split(|&byte| byte == b':').next(), interface.contains(&b':').then_some(interface))
}

fn pid_file(interface: &[u8]) -> Vec<u8> {
    [b"/var/run/udhcpc.", interface, b".pid"].concat()
}

fn up(stanza: &Stanza, interface: &[u8]) -> Result<Vec<Step>> {
    let (link, label) = link_and_label(interface);
    let hardware = stanza.get("hwaddress").and_then(|text| config::words(text).pop());
    let mut steps =
        vec![Step::Ip(command("link set up", &[("dev", link), ("mtu", stanza.get("mtu")), ("address", hardware)]))];
    match stanza.method {
        Method::Manual => steps.clear(),
        Method::Loopback | Method::Auto => {}
        Method::Static => {
            let address = own_address(stanza)?;
            let broadcast = stanza.get("broadcast").or(address.address.is_ipv4().then_some(b"+"));
            let (own, peer) = (address.to_string(), stanza.get("pointopoint"));
            let values = [
                ("local", Some(own.as_bytes())),
                ("broadcast", broadcast),
                ("peer", peer),
                ("dev", link),
                ("label", label),
            ];
            steps.push(Step::Ip(command("address replace", &values)));
            if let gateway @ Some(_) = stanza.get("gateway") {
                let values = [("via", gateway), ("dev", link), ("metric", stanza.get("metric"))];
                steps.push(Step::Ip(command("route replace default onlink", &values)));
            }
        }
        Method::Dhcp => {
            let sent = |option: &str, keyword| stanza.get(keyword).map(|text| [option.as_bytes(), text].concat());
            let (lease, client) =
                (sent("lease:", "leasetime"), stanza.get("client").map(|id| [b"61:\"", id, b"\""].concat()));
            let pid_file = pid_file(interface);
            let values = [
                ("-p", Some(&pid_file[..])),
                ("-i", link),
                ("-H", stanza.get("hostname")),
                ("-V", stanza.get("vendor")),
                ("-s", stanza.get("script")),
                ("-x", lease.as_deref()),
                ("-x", client.as_deref()),
            ];
            let mut words = command("udhcpc -R -b", &values);
            words.extend(config::words(stanza.get("udhcpc_opts").unwrap_or_default()).into_iter().map(Vec::from));
            steps.push(Step::Program(words));
        }
    }
    Ok(steps)
}

fn own_address(stanza: &Stanza) -> Result<Prefix> {
    let text = stanza.get("address").ok_or_else(|| error!("missing required variable: address"))?;
    let given = Prefix::parse(text).ok_or_else(|| error!("invalid address {}", quoted(text)))?;
    let length = match (stanza.get("netmask"), given.address) {
        _ if text.contains(&b'/') => given.length,
        (Some(mask), _) => prefix::parse_length(mask).ok_or_else(|| error!("invalid netmask {}", quoted(mask)))?,
        (None, std::net::IpAddr::V4(address)) => prefix::class_length(address),
        (None, _) => given.length,
    };
    Ok(Prefix { length, ..given })
}

fn down(stanza: &Stanza, interface: &[u8]) -> Vec<Step> {
    let (link, label) = link_and_label(interface);
    let flush = format!("--family {} address flush scope global", visible(&stanza.family));
    let mut steps = match stanza.method {
        Method::Manual => return Vec::new(),
        Method::Loopback | Method::Auto => Vec::new(),
        Method::Static => vec![Step::Ip(command(&flush, &[("dev", link), ("label", label)]))],
        Method::Dhcp => vec![Step::Stop(pid_file(interface)), Step::Ip(command(&flush, &[("dev", link)]))],
    };
    steps.extend(label.is_none().then(|| Step::Ip(command("link set down", &[("dev", link)]))));
    steps
}
