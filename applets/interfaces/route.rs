//! `route`: show or change the main routing table, in the older way.

use std::net::IpAddr;

use super::kernel::link::Links;
use super::kernel::route::{MAIN_TABLE, Route, kind};
use super::kernel::{Edit, SCOPE_HOST};
use super::names::Names;
use super::prefix::{self, Family, Prefix};
use super::words::Words;
use crate::net;
use crate::prelude::*;

options! {
    Opt:
    Numeric("-n --numeric", "show addresses, and no names from /etc/hosts"),
    Extend("-e --extend", "show the columns of netstat -r"),
    V4("-4 --inet", "IPv4 (the default)"),
    V6("-6 --inet6", "IPv6"),
    Family("-A FAMILY", "inet or inet6"),
}

pub static APPLET: Applet = Applet {
    names: &["route"],
    about: "Show the routing table, or add or delete a route",
    usage: "[OPTION]...\n[OPTION]... add|del [-net|-host] TARGET [netmask MASK] [gw GATEWAY] [metric N] [mss N] [reject] [[dev] IF]",
    syntax: Syntax::OptionsFirst,
    like: "net-tools 2.10",
    ..applet!(main)
};

const MISUSE: Status = Status(3);
const REFUSED: Status = Status(7);
const MTU: u32 = 2;
const WINDOW: u32 = 3;
const SEGMENT_SIZE: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Columns {
    Metrics,
    Tunings,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let family = match args.last_of(&[Opt::V4, Opt::V6, Opt::Family]) {
        Some(given) if given.key == Opt::Family => given.choose(&[("inet", Family::V4), ("inet6", Family::V6)])?,
        Some(given) if given.key == Opt::V6 => Family::V6,
        _ => Family::V4,
    };
    let mut words = Words { rest: args.operands(), misuse: MISUSE };
    let edit = match words.next() {
        None => {
            let columns = if args.has(Opt::Extend) { Columns::Tunings } else { Columns::Metrics };
            return list(cx, family, columns, args.has(Opt::Numeric)).map(|()| Status::SUCCESS);
        }
        Some(b"add") => Edit::Prepend,
        Some(b"del" | b"delete") => Edit::Delete,
        Some(word) => return Err(words.unknown(word)),
    };
    read_route(words, family)?.apply(edit).map_err(|error| error.status(REFUSED))?;
    Ok(Status::SUCCESS)
}

fn host(text: &[u8], family: Family) -> Result<IpAddr> {
    let named = || net::resolve(text).into_iter().find(|&address| Family::of(address) == family);
    let found = prefix::parse_address(text).or_else(named).filter(|&address| Family::of(address) == family);
    found.ok_or_else(|| error!("{}: Unknown host", visible(text)).status(Status(6)))
}

fn read_route(mut words: Words, family: Family) -> Result<Route> {
    let mut target = words.value(b"add")?;
    let is_network = target == b"-net";
    if is_network || target == b"-host" {
        target = words.value(target)?;
    }
    let mut route = Route::to(match (target, Prefix::parse(target)) {
        (b"default", _) => Prefix::everything(family),
        (_, Some(prefix)) if target.contains(&b'/') => prefix,
        _ => match host(target, family)? {
            address if address.is_unspecified() => Prefix::everything(family),
            IpAddr::V4(address) if is_network => {
                Prefix { address: address.into(), length: prefix::class_length(address) }
            }
            address => Prefix::host(address),
        },
    });
    while let Some(word) = words.next() {
        match word {
            b"netmask" => {
                let mask = words.value(word)?;
                route.destination.length = prefix::parse_length(mask).ok_or_else(|| words.wrong(word, mask))?;
            }
            b"gw" | b"gateway" => route.hop.gateway = Some(host(words.value(word)?, route.destination.family())?),
            b"metric" => route.metric = Some(words.number(word)?),
            b"mss" => route.tunings.push((SEGMENT_SIZE, words.number(word)?.saturating_sub(40))),
            b"mtu" => route.tunings.push((MTU, words.number(word)?)),
            b"window" => route.tunings.push((WINDOW, words.number(word)?)),
            b"reject" => {
                route.kind = kind::UNREACHABLE;
                route.scope = Some(SCOPE_HOST);
            }
            b"dev" | b"device" => route.hop.link = Some(Links::read()?.named(words.value(word)?)?.index),
            name if words.rest.is_empty() => route.hop.link = Some(Links::read()?.named(name)?.index),
            _ => return Err(words.unknown(word)),
        }
    }
    Ok(route)
}

pub fn list(cx: &mut Context, family: Family, columns: Columns, is_numeric: bool) -> Result<()> {
    let (links, names) = (Links::read()?, Names::default().with_hosts(!is_numeric));
    let start = "Kernel IP routing table\nDestination     Gateway         Genmask         Flags";
    match (family, columns) {
        (Family::V4, Columns::Metrics) => writeln!(cx.out, "{start} Metric Ref    Use Iface")?,
        (Family::V4, Columns::Tunings) => writeln!(cx.out, "{start}   MSS Window  irtt Iface")?,
        (Family::V6, _) => {
            writeln!(cx.out, "Kernel IPv6 routing table\n{:31}{:27}Flag Met Ref  Use If", "Destination", "Next Hop")?
        }
    }
    let is_shown =
        |route: &Route| route.destination.family() == family && (family == Family::V6 || route.table == MAIN_TABLE);
    for route in Route::read_all()?.into_iter().filter(is_shown) {
        let (hop, destination) = (route.hops.first().unwrap_or(&route.hop), route.destination);
        let is_refusal = matches!(route.kind, kind::UNREACHABLE | kind::PROHIBIT);
        let flags = [("U", !is_refusal), ("!", is_refusal), ("G", hop.gateway.is_some()), ("H", destination.is_host())];
        let flags: String = flags.iter().filter(|(_, is_set)| *is_set).map(|(letter, _)| *letter).collect();
        let link = hop.link.filter(|_| route.kind != kind::BLACKHOLE).map_or("*".into(), |link| links.name_of(link));
        let (gateway, metric) = (names.host(hop.gateway.unwrap_or(family.unspecified())), route.metric.unwrap_or(0));
        if family == Family::V6 {
            writeln!(cx.out, "{:30} {gateway:26} {flags:4} {metric:<3} 1      0 {link}", destination.to_string())?;
            continue;
        }
        let target =
            if destination.length == 0 && !is_numeric { "default".into() } else { names.host(destination.address) };
        let tuning = |wanted| route.tunings.iter().find(|(kind, _)| *kind == wanted).map(|&(_, value)| value);
        let (segment, window) =
            (tuning(SEGMENT_SIZE).map_or(0, |size| size.saturating_add(40)), tuning(WINDOW).unwrap_or(0));
        let (gateway, rest) = match columns {
            Columns::Metrics if is_refusal => ("-".into(), format!("{metric:<6} -        0 -")),
            Columns::Tunings if is_refusal => ("-".into(), "    - -          - -".into()),
            Columns::Metrics => (gateway, format!("{metric:<6} 0        0 {link}")),
            Columns::Tunings => (gateway, format!("{segment:5} {window:<5} {:6} {link}", 0)),
        };
        writeln!(cx.out, "{target:15} {gateway:15} {:15} {flags:5} {rest}", destination.mask().to_string())?;
    }
    Ok(())
}
