//! `ip address`.

use super::super::kernel::address::{Address, FOREVER, flag};
use super::super::kernel::link::Link;
use super::super::kernel::{Edit, SCOPES, name_of, names_of_bits};
use super::super::prefix::{Family, Prefix};
use super::super::words::{self, abbreviates};
use super::link::{Detail, LinkFilter};
use super::{Ip, Layout, ignoring_gone, missing};
use crate::prelude::*;
use crate::text::glob::{self, Glob};

/// `dynamic` stands for the lack of [`flag::PERMANENT`].
const FLAGS: &[(u32, &str)] = &[
    (flag::SECONDARY, "secondary"),
    (flag::NO_DUPLICATE_CHECK, "nodad"),
    (flag::DUPLICATE, "dadfailed"),
    (flag::DEPRECATED, "deprecated"),
    (flag::TENTATIVE, "tentative"),
    (flag::PERMANENT, "dynamic"),
    (flag::MANAGES_TEMPORARY, "mngtmpaddr"),
    (flag::NO_PREFIX_ROUTE, "noprefixroute"),
];
const LIFETIMES: &[(u32, &str)] = &[(FOREVER, "forever")];

/// The links and addresses that the words of `show` or `flush` select.
struct Selection<'a> {
    links: LinkFilter<'a>,
    addresses: Vec<Address>,
    /// Links with none of the addresses are then left out.
    is_by_address: bool,
}

/// The bits that [`FLAGS`] names.
fn shown_flags(address: &Address) -> u32 {
    address.flags ^ flag::PERMANENT
}

impl<'a> Ip<'a, '_> {
    fn select_addresses(&mut self) -> Result<Selection<'a>> {
        let mut addresses = Address::read_all()?;
        addresses.retain(|address| self.wants(address.own.family()));
        let (mut links, mut is_by_address) = (LinkFilter::default(), self.family.is_some());
        while let Some(word) = self.words.next() {
            let (is_set, flag_name): (bool, &[u8]) = match word {
                b"primary" => (false, b"secondary"),
                b"temporary" => (true, b"secondary"),
                b"permanent" => (false, b"dynamic"),
                [b'-', name @ ..] => (false, name),
                name => (true, name),
            };
            match word {
                b"to" => {
                    let within = words::prefix(self.words.value(word)?)?;
                    addresses.retain(|address| within.contains(address.own.address));
                }
                b"scope" if self.words.rest.first() == Some(&&b"all"[..]) => _ = self.words.next(),
                b"scope" => {
                    let scope = self.words.named_number(word, SCOPES)?;
                    addresses.retain(|address| u32::from(address.scope) == scope);
                }
                b"label" => {
                    let pattern = Glob::new(self.words.value(word)?, glob::Options::new(Charset::Bytes));
                    let name_of = |address: &Address| self.links.name_of(address.link).into_bytes();
                    addresses.retain(|address| pattern.matches(&address.label.clone().unwrap_or(name_of(address))));
                }
                _ if let Some((bit, _)) = FLAGS.iter().find(|(_, name)| name.as_bytes() == flag_name) => {
                    addresses.retain(|address| (shown_flags(address) & bit != 0) == is_set);
                }
                _ => {
                    self.narrow_links(&mut links, word)?;
                    continue;
                }
            }
            is_by_address = true;
        }
        addresses.retain(|address| self.links.numbered(address.link).is_some_and(|link| links.takes(link)));
        Ok(Selection { links, addresses, is_by_address })
    }

    pub fn show_addresses(&mut self) -> Result<()> {
        let selection = self.select_addresses()?;
        let mut records = Vec::new();
        for link in self.links.0.iter().filter(|link| selection.links.takes(link)) {
            let own: Vec<&Address> = selection.addresses.iter().filter(|address| address.link == link.index).collect();
            if !own.is_empty() || !selection.is_by_address {
                self.add_records(&mut records, link, &own);
            }
        }
        records.iter().try_for_each(|record| self.print(record))
    }

    fn add_records(&self, records: &mut Vec<String>, link: &Link, addresses: &[&Address]) {
        let addresses = addresses.iter().copied();
        match self.layout {
            Layout::Brief => records.push(self.brief_start(link) + &addresses.map(short).collect::<String>()),
            Layout::OneLine => {
                records.extend(addresses.map(|one| format!("{}: {}{}", link.index, visible(&link.name), long(one))));
            }
            Layout::Usual => {
                let detail = if self.family.is_some() { Detail::FirstLine } else { Detail::WithHardware };
                let lines: String = addresses.map(|address| format!("\n{}", long(address))).collect();
                records.push(self.describe(link, detail) + &lines + &self.counters(link));
            }
        }
    }

    pub fn flush_addresses(&mut self) -> Result<()> {
        self.check_flush()?;
        self.select_addresses()?
            .addresses
            .iter()
            .rev()
            .try_for_each(|address| ignoring_gone(address.apply(Edit::Delete)))
    }

    pub fn edit_address(&mut self, edit: Edit) -> Result<()> {
        let mut address = Address::new(0, Prefix::everything(Family::V4));
        let (mut own, mut peer, mut scope, mut preferred, mut derives_broadcast) = (None, None, None, None, false);
        while let Some(word) = self.words.next() {
            match word {
                b"dev" => address.link = self.link_after(word)?,
                b"peer" | b"remote" => peer = Some(words::prefix(self.words.value(word)?)?),
                b"label" => address.label = Some(self.words.value(word)?.to_vec()),
                b"scope" => scope = Some(self.words.named_number(word, SCOPES)? as u8),
                b"metric" | b"priority" => address.metric = Some(self.words.number(word)?),
                b"valid_lft" => address.valid_seconds = self.words.named_number(word, LIFETIMES)?,
                b"preferred_lft" => preferred = Some(self.words.named_number(word, LIFETIMES)?),
                b"nodad" => address.flags |= flag::NO_DUPLICATE_CHECK,
                b"mngtmpaddr" => address.flags |= flag::MANAGES_TEMPORARY,
                b"noprefixroute" => address.flags |= flag::NO_PREFIX_ROUTE,
                _ if word == b"brd" || abbreviates(word, "broadcast") => match self.words.value(word)? {
                    b"+" => derives_broadcast = true,
                    text => address.broadcast = Some(words::address(text)?),
                },
                _ if own.is_some() => return Err(self.words.unknown(word)),
                b"local" => own = Some(words::prefix(self.words.value(word)?)?),
                text => own = Some(words::prefix(text)?),
            }
        }
        if address.link == 0 {
            return Err(missing("dev"));
        }
        let own = own.ok_or_else(|| missing("local"))?;
        address.own = Prefix { length: peer.unwrap_or(own).length, ..own };
        address.peer = peer.map(|peer| peer.address);
        address.scope = scope.unwrap_or(Address::new(0, own).scope);
        address.preferred_seconds = preferred.unwrap_or(address.valid_seconds);
        if derives_broadcast {
            address.broadcast = address.own.broadcast();
        }
        address.apply(edit)
    }
}

/// The address with its prefix length, its peer and its metric, and a space.
fn short(address: &Address) -> String {
    let own = match address.peer {
        Some(peer) => format!("{} peer {peer}/{} ", address.own.address, address.own.length),
        None => format!("{} ", address.own),
    };
    own + &address.metric.map_or(String::new(), |metric| format!("metric {metric} "))
}

fn long(address: &Address) -> String {
    let is_v6 = address.own.family() == Family::V6;
    let mut text = format!("    inet{} {}", if is_v6 { "6" } else { "" }, short(address));
    text.extend(address.broadcast.map(|broadcast| format!("brd {broadcast} ")));
    text += &format!("scope {} ", name_of(address.scope.into(), SCOPES));
    for name in names_of_bits(shown_flags(address), FLAGS) {
        text += if is_v6 && name == "secondary" { "temporary" } else { name };
        text.push(' ');
    }
    let lifetime = |seconds| if seconds == FOREVER { "forever".into() } else { format!("{seconds}sec") };
    let (valid, preferred) = (lifetime(address.valid_seconds), lifetime(address.preferred_seconds));
    let label = visible(address.label.as_deref().unwrap_or_default());
    format!("{text}{label}\n       valid_lft {valid} preferred_lft {preferred}")
}
