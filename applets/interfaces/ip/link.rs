//! `ip link`.

use super::super::kernel::link::{self, Change, Counter, Link, field, flag};
use super::super::kernel::{message, name_of, names_of_bits};
use super::super::words::abbreviates;
use super::{Ip, Layout, missing};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, File};
use crate::text::number;

const FLAGS: &[(u32, &str)] = &[
    (flag::LOOPBACK, "LOOPBACK"),
    (flag::BROADCAST, "BROADCAST"),
    (flag::POINTOPOINT, "POINTOPOINT"),
    (flag::MULTICAST, "MULTICAST"),
    (flag::NOARP, "NOARP"),
    (flag::ALLMULTI, "ALLMULTI"),
    (flag::PROMISC, "PROMISC"),
    (flag::MASTER, "MASTER"),
    (flag::SLAVE, "SLAVE"),
    (flag::UP, "UP"),
    (flag::LOWER_UP, "LOWER_UP"),
    (flag::DORMANT, "DORMANT"),
];
const STATES: [&str; 7] = ["UNKNOWN", "NOTPRESENT", "DOWN", "LOWERLAYERDOWN", "TESTING", "DORMANT", "UP"];
const HARDWARE: &[(u32, &str)] = &[
    (link::ETHERNET, "ether"),
    (32, "infiniband"),
    (280, "can"),
    (512, "ppp"),
    (768, "ipip"),
    (769, "tunnel6"),
    (link::LOOPBACK, "loopback"),
    (776, "sit"),
    (778, "gre"),
    (823, "gre6"),
    (0xfffe, "none"),
    (0xffff, "void"),
];

/// Which links to show.
#[derive(Default)]
pub struct LinkFilter<'a> {
    index: Option<u32>,
    master: Option<u32>,
    kind: Option<&'a [u8]>,
    needs_up: bool,
}

impl LinkFilter<'_> {
    pub fn takes(&self, link: &Link) -> bool {
        self.index.is_none_or(|index| index == link.index)
            && self.master.is_none_or(|master| master == link.number(field::MASTER))
            && self.kind.is_none_or(|kind| link.attributes().nested(field::TYPE).text(field::TYPE_NAME) == Some(kind))
            && (!self.needs_up || link.has(flag::UP))
    }
}

/// How much of a link goes above its addresses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    FirstLine,
    WithHardware,
    Everything,
}

impl<'a> Ip<'a, '_> {
    pub fn narrow_links(&mut self, filter: &mut LinkFilter<'a>, word: &'a [u8]) -> Result<()> {
        match word {
            b"up" => filter.needs_up = true,
            b"master" => filter.master = Some(self.link_after(word)?),
            b"type" => filter.kind = Some(self.words.value(word)?),
            _ if filter.index.is_some() => return Err(self.words.unknown(word)),
            _ => {
                let name = if word == b"dev" { self.words.value(word)? } else { word };
                let link = self.links.named(name).map_err(|mut error| {
                    error.details_mut().message = format!("Device \"{}\" does not exist.", visible(name));
                    error
                });
                filter.index = Some(link?.index);
            }
        }
        Ok(())
    }

    pub fn show_links(&mut self, detail: Detail) -> Result<()> {
        let mut filter = LinkFilter::default();
        while let Some(word) = self.words.next() {
            self.narrow_links(&mut filter, word)?;
        }
        let record = |link: &Link| match self.layout {
            Layout::Brief => {
                let address = link.hardware_address(field::ADDRESS).map_or(String::new(), |address| address + " ");
                format!("{}{address}{} ", self.brief_start(link), self.flags(link))
            }
            _ => self.describe(link, detail) + &self.counters(link),
        };
        let records: Vec<String> = self.links.0.iter().filter(|link| filter.takes(link)).map(record).collect();
        records.iter().try_for_each(|record| self.print(record))
    }

    /// The link that this one lies on, if it is in this namespace.
    fn parent(&self, link: &Link) -> Option<&Link> {
        let is_elsewhere = link.attributes().get(field::PARENT_NAMESPACE).is_some();
        self.links.numbered(link.number(field::PARENT)).filter(|_| !is_elsewhere)
    }

    fn full_name(&self, link: &Link) -> String {
        let name = visible(&link.name);
        match (link.attributes().number(field::PARENT), self.parent(link)) {
            (None, _) => name.to_string(),
            (Some(0), _) => format!("{name}@NONE"),
            (Some(index), None) => format!("{name}@if{index}"),
            (_, Some(parent)) => format!("{name}@{}", visible(&parent.name)),
        }
    }

    fn flags(&self, link: &Link) -> String {
        let mut names = names_of_bits(link.flags, FLAGS);
        if link.has(flag::UP) && !link.has(flag::RUNNING) {
            names.insert(0, "NO-CARRIER");
        }
        if self.parent(link).is_some_and(|parent| !parent.has(flag::UP)) {
            names.push("M-DOWN");
        }
        format!("<{}>", names.join(","))
    }

    pub fn brief_start(&self, link: &Link) -> String {
        format!("{:16} {:14} ", self.full_name(link), state(link))
    }

    pub fn describe(&self, link: &Link, detail: Detail) -> String {
        let attributes = link.attributes();
        let mut text = format!("{}: {}: {}", link.index, self.full_name(link), self.flags(link));
        let mut add = |label: &str, value: Option<String>| text.extend(value.map(|value| format!("{label} {value}")));
        let number = |field| attributes.number(field).map(|number| number.to_string());
        let words = |field| attributes.text(field).map(|text| visible(text).to_string());
        let is_dormant = attributes.get(field::MODE) == Some(&[1]);
        add(" mtu", number(field::MTU));
        add(" qdisc", words(field::QUEUE));
        add(" master", attributes.number(field::MASTER).map(|index| self.links.name_of(index)));
        add(" state", Some(state(link).into()));
        add(" mode", (detail == Detail::Everything).then(|| if is_dormant { "DORMANT" } else { "DEFAULT" }.into()));
        add(" group", Some(name_of(link.number(field::GROUP), &[(0, "default")])));
        add(
            "",
            Some(
                number(field::QUEUE_LENGTH)
                    .filter(|length| length != "0")
                    .map_or(String::new(), |length| format!("qlen {length}")),
            ),
        );
        if detail != Detail::FirstLine {
            let hardware = format!("\n    link/{}", name_of(link.hardware, HARDWARE));
            add(&hardware, Some(link.hardware_address(field::ADDRESS).unwrap_or_default()));
            add(if link.has(flag::POINTOPOINT) { " peer" } else { " brd" }, link.hardware_address(field::BROADCAST));
        }
        add(" link-netnsid", number(field::PARENT_NAMESPACE));
        add("\n    alias", words(field::ALIAS).filter(|_| detail == Detail::Everything));
        text
    }

    pub fn counters(&self, link: &Link) -> String {
        use Counter::*;
        if !self.shows_counters {
            return String::new();
        }
        let received = [BytesIn, PacketsIn, ErrorsIn, DroppedIn, Missed, Multicast].map(|kind| link.count(kind));
        let sent =
            [BytesOut, PacketsOut, ErrorsOut, DroppedOut, CarrierErrors, Collisions].map(|kind| link.count(kind));
        let mut widths = [10, 7, 6, 7, 7, 7];
        for (column, width) in widths.iter_mut().enumerate() {
            *width = received[column].max(sent[column]).to_string().len().max(*width);
        }
        let mut text = String::new();
        for (label, last_two, counts) in [("RX:", ["missed", "mcast"], received), ("TX:", ["carrier", "collsns"], sent)]
        {
            text += &format!("\n    {label}{:>1$} ", "bytes", widths[0] - label.len());
            let titles = ["packets", "errors", "dropped"].iter().chain(&last_two);
            text.extend(titles.zip(&widths[1..]).map(|(title, width)| format!("{title:>width$} ")));
            text += "          \n    ";
            text.extend(counts.iter().zip(widths).map(|(count, width)| format!("{count:width$} ")));
        }
        text
    }

    /// Reads settings up to the word `type` or the end. Gives the name that stood alone or after `dev`.
    fn read_settings(&mut self, change: &mut Change, namespaces: &mut Vec<File>) -> Result<Option<&'a [u8]>> {
        let mut device = None;
        while let Some(word) = self.words.rest.first().copied().filter(|&word| word != b"type") {
            self.words.next();
            match word {
                b"up" | b"down" => change.set_flag(flag::UP, word == b"up"),
                b"arp" => change.set_flag(flag::NOARP, !self.words.is_on(word)?),
                b"multicast" => change.set_flag(flag::MULTICAST, self.words.is_on(word)?),
                b"allmulticast" => change.set_flag(flag::ALLMULTI, self.words.is_on(word)?),
                b"promisc" => change.set_flag(flag::PROMISC, self.words.is_on(word)?),
                b"name" => change.set(field::NAME, self.words.value(word)?),
                b"alias" => change.set(field::ALIAS, self.words.value(word)?),
                b"address" | b"addr" => change.set(field::ADDRESS, &self.words.hardware_address(word)?),
                b"broadcast" | b"brd" => change.set(field::BROADCAST, &self.words.hardware_address(word)?),
                b"mtu" => change.set_number(field::MTU, self.words.number(word)?),
                b"txqueuelen" | b"txqlen" | b"qlen" => change.set_number(field::QUEUE_LENGTH, self.words.number(word)?),
                b"link" => change.set_number(field::PARENT, self.link_after(word)?),
                b"master" => change.set_number(field::MASTER, self.link_after(word)?),
                b"nomaster" => change.set_number(field::MASTER, 0),
                b"netns" => move_to_namespace(change, self.words.value(word)?, namespaces)?,
                _ if device.is_some() => return Err(self.words.unknown(word)),
                b"dev" => device = Some(self.words.value(word)?),
                name => device = Some(name),
            }
        }
        Ok(device)
    }

    /// Like [`Ip::read_settings`], for a link that is yet to be made.
    fn read_new_link(&mut self, namespaces: &mut Vec<File>) -> Result<Change> {
        let mut change = Change::default();
        if let Some(name) = self.read_settings(&mut change, namespaces)? {
            change.set(field::NAME, name);
        }
        Ok(change)
    }

    pub fn set_link(&mut self) -> Result<()> {
        let (mut change, mut namespaces) = (Change::default(), Vec::new());
        let name = self.read_settings(&mut change, &mut namespaces)?.ok_or_else(|| missing("dev"))?;
        if let Some(word) = self.words.next() {
            return Err(self.words.unknown(word));
        }
        change.apply(self.links.named(name)?)
    }

    pub fn delete_link(&mut self) -> Result<()> {
        let name = self.read_settings(&mut Change::default(), &mut Vec::new())?.ok_or_else(|| missing("dev"))?;
        link::delete(self.links.named(name)?)
    }

    pub fn add_link(&mut self) -> Result<()> {
        /// The kind of a veth's peer, of a VLAN's number and of a macvlan's mode.
        const FIRST_DATUM: u16 = 1;
        const MACVLAN_MODES: &[(u32, &str)] = &[(1, "private"), (2, "vepa"), (4, "bridge"), (8, "passthru")];
        let mut namespaces = Vec::new();
        let mut change = self.read_new_link(&mut namespaces)?;
        let keyword = self.words.next().ok_or_else(|| missing("type"))?;
        let kind = self.words.value(keyword)?;
        let (mut description, mut data) = (Vec::new(), Vec::new());
        while let Some(word) = self.words.next() {
            let datum = match kind {
                b"veth" if abbreviates(word, "peer") => self.read_new_link(&mut namespaces)?.encode(0),
                b"vlan" if word == b"id" => (self.words.number(word)?.min(0xffff) as u16).to_ne_bytes().into(),
                b"macvlan" if word == b"mode" => self.words.named_number(word, MACVLAN_MODES)?.to_ne_bytes().into(),
                _ => return Err(self.words.unknown(word)),
            };
            message::put(&mut data, FIRST_DATUM, &datum);
        }
        message::put(&mut description, field::TYPE_NAME, kind);
        if !data.is_empty() {
            message::put(&mut description, field::TYPE_DATA, &data);
        }
        change.set(field::TYPE, &description);
        change.create()
    }
}

fn state(link: &Link) -> &'static str {
    let number = link.attributes().get(field::STATE).map_or(0, |value| message::byte_at(value, 0));
    STATES.get(usize::from(number)).unwrap_or(&STATES[0])
}

/// `target` is a process, a name under `/run/netns`, or a path. `kept_open` must outlive the change.
fn move_to_namespace(change: &mut Change, target: &[u8], kept_open: &mut Vec<File>) -> Result<()> {
    let path = if target.contains(&b'/') { target.to_vec() } else { [b"/run/netns/", target].concat() };
    match (fs::open(Fd::CWD, &path, OFlags::RDONLY, 0), number::digits(target)) {
        (Err(_), Some(process)) => change.set_number(field::NAMESPACE_OF_PROCESS, process.min(u32::MAX.into()) as u32),
        (opened, _) => {
            let file = opened.or_fail_on("Cannot open network namespace", target)?;
            change.set_number(field::NAMESPACE_FILE, file.0 as u32);
            kept_open.push(file);
        }
    }
    Ok(())
}
