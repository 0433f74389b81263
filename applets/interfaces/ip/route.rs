//! `ip route`.

use super::super::kernel::route::{Hop, LOCAL_TABLE, MAIN_TABLE, Route, SET_AT_BOOT, TUNINGS, flag, kind};
use super::super::kernel::{Edit, SCOPE_GLOBAL, SCOPES, name_of, names_of_bits};
use super::super::prefix::{Family, Prefix};
use super::super::words::{self, abbreviates};
use super::{Command, Ip, ignoring_gone, missing};
use crate::prelude::*;

const KINDS: &[(u32, &str)] = &[
    (1, "unicast"),
    (2, "local"),
    (3, "broadcast"),
    (4, "anycast"),
    (5, "multicast"),
    (6, "blackhole"),
    (7, "unreachable"),
    (8, "prohibit"),
    (9, "throw"),
];
const ALL_TABLES: u32 = 0;
const TABLES: &[(u32, &str)] = &[(ALL_TABLES, "all"), (253, "default"), (MAIN_TABLE, "main"), (LOCAL_TABLE, "local")];
const PROTOCOLS: &[(u32, &str)] =
    &[(1, "redirect"), (2, "kernel"), (3, "boot"), (4, "static"), (9, "ra"), (12, "bird"), (16, "dhcp"), (186, "bgp")];
const FLAGS: &[(u32, &str)] = &[(flag::DEAD, "dead"), (flag::ON_LINK, "onlink"), (flag::LINK_DOWN, "linkdown")];
const PREFERENCES: &[(u32, &str)] = &[(0, "medium"), (1, "high"), (3, "low")];

/// How a listed route's destination must stand to the prefix that was given.
#[derive(Clone, Copy)]
enum Relation {
    Exact,
    Covers,
    Within,
}

/// What the words after the command say.
struct Description {
    route: Route,
    /// `None` for `default` too, whose family is yet to be settled.
    destination: Option<Prefix>,
    relation: Option<Relation>,
    table: Option<u32>,
    kind: Option<u8>,
}

impl Ip<'_, '_> {
    fn read_route(&mut self) -> Result<Description> {
        let mut route = Route::to(Prefix::everything(Family::V4));
        let (mut destination, mut relation, mut table, mut kind) = (None, None, None, None);
        let number_of = |word: &[u8], names: &[(u32, &str)]| Some(names.iter().find(|one| one.1.as_bytes() == word)?.0);
        while let Some(word) = self.words.next() {
            let hop = route.hops.last_mut().unwrap_or(&mut route.hop);
            match word {
                b"via" => hop.gateway = Some(self.words.address(word)?),
                b"dev" | b"oif" => hop.link = Some(self.link_after(word)?),
                b"onlink" => hop.flags |= flag::ON_LINK,
                b"weight" => hop.extra_weight = (self.words.number(word)?.clamp(1, 256) - 1) as u8,
                b"nexthop" => route.hops.push(Hop::default()),
                b"src" => route.source = Some(self.words.address(word)?),
                b"from" => route.from = Some(words::prefix(self.words.value(word)?)?),
                b"metric" | b"priority" | b"preference" => route.metric = Some(self.words.number(word)?),
                b"scope" => route.scope = Some(self.words.named_number(word, SCOPES)? as u8),
                b"proto" | b"protocol" => route.protocol = Some(self.words.named_number(word, PROTOCOLS)? as u8),
                b"type" => kind = Some(self.words.named_number(word, KINDS)? as u8),
                b"to" => {}
                _ if abbreviates(word, "table") => table = Some(self.words.named_number(word, TABLES)?),
                _ if let Some(tuning) = number_of(word, TUNINGS) => {
                    route.tunings.push((tuning, self.words.number(word)?))
                }
                _ if let Some(number) = number_of(word, KINDS) => kind = Some(number as u8),
                _ if relation.is_some() => return Err(self.words.unknown(word)),
                _ => {
                    let (how, text) = match word {
                        b"exact" => (Relation::Exact, self.words.value(word)?),
                        b"match" => (Relation::Covers, self.words.value(word)?),
                        b"root" => (Relation::Within, self.words.value(word)?),
                        b"all" => (Relation::Within, &b"default"[..]),
                        text => (Relation::Exact, text),
                    };
                    relation = Some(how);
                    destination = (text != b"default").then(|| words::prefix(text)).transpose()?;
                }
            }
        }
        let gateway = route.hops.first().unwrap_or(&route.hop).gateway;
        let family = self.family.or(gateway.map(Family::of)).unwrap_or(Family::V4);
        route.destination = destination.unwrap_or(Prefix::everything(family));
        Ok(Description { route, destination, relation, table, kind })
    }

    pub fn edit_route(&mut self, edit: Edit) -> Result<()> {
        let Description { mut route, relation, table, kind, .. } = self.read_route()?;
        relation.ok_or_else(|| missing("to"))?;
        route.kind = kind.unwrap_or(kind::UNICAST);
        let is_local = matches!(route.kind, kind::LOCAL | kind::BROADCAST);
        route.table = table.unwrap_or(if is_local { LOCAL_TABLE } else { MAIN_TABLE });
        if route.hop.gateway.is_some_and(|gateway| Family::of(gateway) != route.destination.family()) {
            fail!("the gateway and the destination must both be IPv4, or both IPv6");
        }
        route.apply(edit)
    }

    pub fn get_route(&mut self) -> Result<()> {
        let Description { route: asked, destination, .. } = self.read_route()?;
        let target = destination.ok_or_else(|| missing("to"))?.address;
        let mut route = Route::look_up(target, asked.from.map(|from| from.address), asked.hop.link)?;
        if target.is_ipv6() {
            return self.print(&self.route_text(&route, None));
        }
        // The kernel fills these in with values that mean nothing here.
        route.protocol = None;
        route.table = MAIN_TABLE;
        let tunings = tunings_text(&std::mem::take(&mut route.tunings));
        let local = if route.kind == kind::LOCAL { "<local> " } else { "" };
        self.print(&format!("{}\n    cache {local}{tunings}", self.route_text(&route, None)))
    }

    pub fn select_routes(&mut self, command: Command) -> Result<()> {
        if command == Command::Flush {
            self.check_flush()?;
        }
        if matches!(self.words.rest, [b"cache" | b"cached"]) {
            // The kernel has kept no cache of routes since Linux 3.6.
            return Ok(());
        }
        let wanted = self.read_route()?;
        let has_both_families =
            wanted.table == Some(ALL_TABLES) && self.family.is_none() && wanted.destination.is_none();
        for route in Route::read_all()?.iter().filter(|route| wanted.takes(route)) {
            match command {
                _ if route.destination.family() != wanted.route.destination.family() && !has_both_families => {}
                Command::Flush => ignoring_gone(route.apply(Edit::Delete))?,
                _ => self.print(&self.route_text(route, Some(&wanted)))?,
            }
        }
        Ok(())
    }

    /// What `filter` has fixed is left out.
    fn route_text(&self, route: &Route, filter: Option<&Description>) -> String {
        let nothing = Route::to(route.destination);
        let fixed = filter.map_or(&nothing, |filter| &filter.route);
        let place = |prefix: Prefix| if prefix.is_host() { prefix.address.to_string() } else { prefix.to_string() };
        let mut text = String::new();
        if route.kind != kind::UNICAST && filter.is_none_or(|filter| filter.kind.is_none()) {
            text += &format!("{} ", name_of(route.kind.into(), KINDS));
        }
        text +=
            &format!("{} ", if route.destination.length == 0 { "default".into() } else { place(route.destination) });
        let shows_table = route.table != MAIN_TABLE && filter.is_none_or(|filter| filter.table == Some(ALL_TABLES));
        let protocol = route.protocol.filter(|&protocol| protocol != SET_AT_BOOT && fixed.protocol.is_none());
        let scope = route.scope.filter(|&scope| scope != SCOPE_GLOBAL && fixed.scope.is_none());
        let fields = [
            ("from", route.from.map(place)),
            ("via", route.hop.gateway.filter(|_| fixed.hop.gateway.is_none()).map(|gateway| gateway.to_string())),
            ("dev", route.hop.link.filter(|_| fixed.hop.link.is_none()).map(|link| self.links.name_of(link))),
            ("table", shows_table.then(|| name_of(route.table, TABLES))),
            ("proto", protocol.map(|protocol| name_of(protocol.into(), PROTOCOLS))),
            ("scope", scope.map(|scope| name_of(scope.into(), SCOPES))),
            ("src", route.source.filter(|_| fixed.source.is_none()).map(|source| source.to_string())),
            ("metric", route.metric.filter(|_| fixed.metric.is_none()).map(|metric| metric.to_string())),
            ("uid", route.user.map(|user| user.to_string())),
        ];
        text.extend(fields.iter().filter_map(|(label, value)| Some(format!("{label} {} ", value.as_ref()?))));
        text += &(flags_text(&route.hop) + &tunings_text(&route.tunings));
        text.extend(route.preference.map(|preference| format!("pref {}", name_of(preference.into(), PREFERENCES))));
        for hop in &route.hops {
            let gateway = hop.gateway.map_or(String::new(), |gateway| format!("via {gateway} "));
            let (link, weight) = (self.links.name_of(hop.link.unwrap_or(0)), u32::from(hop.extra_weight) + 1);
            text += &format!("\n\tnexthop {gateway}dev {link} weight {weight} {}", flags_text(hop));
        }
        text
    }
}

impl Description {
    fn takes(&self, route: &Route) -> bool {
        fn agrees<T: PartialEq>(wanted: Option<T>, actual: Option<T>) -> bool {
            wanted.is_none() || wanted == actual
        }
        let (wanted, actual) = (&self.route, route.destination);
        let is_placed = match self.relation {
            None => true,
            Some(Relation::Exact) => {
                actual.length == wanted.destination.length && actual.contains(wanted.destination.address)
            }
            Some(Relation::Covers) => {
                actual.length <= wanted.destination.length && actual.contains(wanted.destination.address)
            }
            Some(Relation::Within) => {
                actual.length >= wanted.destination.length && wanted.destination.contains(actual.address)
            }
        };
        is_placed
            && [ALL_TABLES, route.table].contains(&self.table.unwrap_or(MAIN_TABLE))
            && agrees(self.kind, Some(route.kind))
            && agrees(wanted.from, route.from)
            && agrees(wanted.hop.gateway, route.hop.gateway)
            && agrees(wanted.hop.link, route.hop.link)
            && agrees(wanted.source, route.source)
            && agrees(wanted.protocol, route.protocol)
            && agrees(wanted.scope, route.scope)
            && agrees(wanted.metric, route.metric.or(Some(0)))
    }
}

fn flags_text(hop: &Hop) -> String {
    names_of_bits(hop.flags, FLAGS).iter().map(|name| format!("{name} ")).collect()
}

fn tunings_text(tunings: &[(u32, u32)]) -> String {
    tunings.iter().map(|&(kind, value)| format!("{} {value} ", name_of(kind, TUNINGS))).collect()
}
