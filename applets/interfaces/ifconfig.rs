//! `ifconfig`: show or set an interface's flags and addresses, in the older way.

use std::net::{IpAddr, Ipv4Addr};

use super::kernel::address::Address;
use super::kernel::link::{self, Change, Counter, Link, Links, field, flag};
use super::kernel::{Edit, SCOPE_HOST, SCOPE_LINK, names_of_bits};
use super::prefix::{self, Prefix};
use super::words::{self, Words};
use crate::prelude::*;

options! {
    Opt:
    All("-a", "show interfaces that are down too"),
    Short("-s", "show a table, as netstat -i does"),
}

pub static APPLET: Applet = Applet {
    names: &["ifconfig"],
    about: "Show network interfaces, or set one up",
    usage: "[OPTION]... [INTERFACE]\nINTERFACE [ADDRESS[/LENGTH]] [SETTING]...",
    notes: "Settings: up, down, netmask MASK, broadcast ADDRESS, pointopoint ADDRESS, mtu N, txqueuelen N, hw ether MAC,\n\
            add PREFIX, del PREFIX, and arp, promisc, allmulti and multicast, each with a - before it to turn it off.",
    syntax: Syntax::OptionsFirst,
    like: "net-tools 2.10",
    ..applet!(main)
};

const FLAGS: &[(u32, &str)] = &[
    (flag::UP, "UP"),
    (flag::BROADCAST, "BROADCAST"),
    (flag::LOOPBACK, "LOOPBACK"),
    (flag::POINTOPOINT, "POINTOPOINT"),
    (flag::RUNNING, "RUNNING"),
    (flag::NOARP, "NOARP"),
    (flag::PROMISC, "PROMISC"),
    (flag::ALLMULTI, "ALLMULTI"),
    (flag::MASTER, "MASTER"),
    (flag::SLAVE, "SLAVE"),
    (flag::MULTICAST, "MULTICAST"),
];
const FLAG_LETTERS: &[(u32, &str)] = &[
    (flag::ALLMULTI, "A"),
    (flag::BROADCAST, "B"),
    (flag::LOOPBACK, "L"),
    (flag::MULTICAST, "M"),
    (flag::PROMISC, "P"),
    (flag::NOARP, "O"),
    (flag::POINTOPOINT, "P"),
    (flag::SLAVE, "s"),
    (flag::MASTER, "m"),
    (flag::RUNNING, "R"),
    (flag::UP, "U"),
];

/// A link, or a label such as `eth0:1` that stands for one more of its addresses.
struct Interface<'a> {
    name: &'a [u8],
    link: &'a Link,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Paragraphs,
    /// The width is that of the title alone, which differs between `ifconfig` and `netstat`.
    Table {
        name_width: usize,
    },
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let layout = if args.has(Opt::Short) { Layout::Table { name_width: 10 } } else { Layout::Paragraphs };
    match args.operands() {
        [] => list(cx, layout, None, args.has(Opt::All))?,
        [name] => list(cx, layout, Some(name), true)?,
        [name, rest @ ..] => configure(name, Words { rest, misuse: Status::FAILURE })?,
    }
    Ok(Status::SUCCESS)
}

impl<'a> Interface<'a> {
    fn named(links: &'a Links, name: &'a [u8]) -> Result<Interface<'a>> {
        let link = links.named(name.split(|&byte| byte == b':').next().unwrap_or(name)).map_err(|mut error| {
            error.details_mut().message =
                format!("{}: error fetching interface information: Device not found", visible(name));
            error
        })?;
        Ok(Interface { name, link })
    }

    fn is_label(&self) -> bool {
        self.name != self.link.name
    }

    /// The one IPv4 address that this tool shows and replaces.
    fn address<'l>(&self, addresses: &'l [Address]) -> Option<&'l Address> {
        addresses.iter().find(|address| address.link == self.link.index && address.label.as_deref() == Some(self.name))
    }

    fn row(&self) -> String {
        use Counter::*;
        let kinds = [PacketsIn, ErrorsIn, DroppedIn, OverrunsIn, PacketsOut, ErrorsOut, DroppedOut, OverrunsOut];
        let [a, b, c, d, e, f, g, h] = kinds.map(|kind| self.link.count(kind));
        let counts = match self.is_label() {
            true => format!("{:56}", "     - no statistics available -"),
            false => format!("{a:8} {b:6} {c:6} {d:<6} {e:8} {f:6} {g:6} {h:6} "),
        };
        let (name, letters) = (visible(self.name).to_string(), names_of_bits(self.link.flags, FLAG_LETTERS).concat());
        format!("{name:15} {:5} {counts}{letters}\n", self.link.number(field::MTU))
    }

    fn paragraph(&self, addresses: &[Address]) -> String {
        let link = self.link;
        let (flags, mtu) = (names_of_bits(link.flags, FLAGS).join(","), link.number(field::MTU));
        let mut lines = vec![format!("{}: flags={}<{flags}>  mtu {mtu}", visible(self.name), link.flags as i16)];
        if let Some(address) = self.address(addresses) {
            let mut line = format!("inet {}  netmask {}", address.own.address, address.own.mask());
            if link.has(flag::BROADCAST) {
                line += &format!("  broadcast {}", address.broadcast.unwrap_or(Ipv4Addr::UNSPECIFIED.into()));
            }
            if link.has(flag::POINTOPOINT) {
                line += &format!("  destination {}", address.peer.unwrap_or(address.own.address));
            }
            lines.push(line);
        }
        let is_own_v6 = |address: &&Address| address.link == link.index && address.own.address.is_ipv6();
        for Address { own, scope, .. } in addresses.iter().filter(is_own_v6).filter(|_| !self.is_label()) {
            let scope = match *scope {
                SCOPE_HOST => "0x10<host>",
                SCOPE_LINK => "0x20<link>",
                _ => "0x0<global>",
            };
            lines.push(format!("inet6 {}  prefixlen {}  scopeid {scope}", own.address, own.length));
        }
        let hardware = link.hardware_address(field::ADDRESS).unwrap_or_default();
        let (hardware, kind) = match link.hardware {
            link::ETHERNET => (format!("ether {hardware}"), "Ethernet"),
            link::LOOPBACK => ("loop".into(), "Local Loopback"),
            _ => (format!("unspec {hardware}"), "UNSPEC"),
        };
        lines.push(format!("{hardware}  txqueuelen {}  ({kind})", link.number(field::QUEUE_LENGTH)));
        if !self.is_label() {
            lines.extend(counter_lines(link));
        }
        lines.join("\n        ") + "\n\n"
    }
}

fn counter_lines(link: &Link) -> [String; 4] {
    use Counter::*;
    let traffic = |way, packets, bytes| {
        let bytes = link.count(bytes);
        let power = bytes.saturating_sub(1).checked_ilog(1024).unwrap_or(0);
        let tenths = (u128::from(bytes) * 10) >> (10 * power);
        let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize];
        format!(
            "{way} packets {}  bytes {bytes} ({}.{} {unit})",
            link.count(packets),
            tenths as u64 / 10,
            tenths as u64 % 10
        )
    };
    let [errors, dropped, overruns, frame] =
        [ErrorsIn, DroppedIn, OverrunsIn, FrameErrors].map(|kind| link.count(kind));
    let received = format!("RX errors {errors}  dropped {dropped}  overruns {overruns}  frame {frame}");
    let [errors, dropped, overruns, carrier, collisions] =
        [ErrorsOut, DroppedOut, OverrunsOut, CarrierErrors, Collisions].map(|kind| link.count(kind));
    let sent = format!(
        "TX errors {errors}  dropped {dropped} overruns {overruns}  carrier {carrier}  collisions {collisions}"
    );
    [traffic("RX", PacketsIn, BytesIn), received, traffic("TX", PacketsOut, BytesOut), sent]
}

pub fn list(cx: &mut Context, layout: Layout, only: Option<&[u8]>, shows_down: bool) -> Result<()> {
    let (links, addresses) = (Links::read()?, Address::read_all()?);
    let labels = addresses.iter().filter_map(|address| address.label.as_deref());
    let mut names: Vec<&[u8]> = links.0.iter().map(|link| &link.name[..]).chain(labels).collect();
    crate::sort::by(&mut names, |a, b| crate::text::version::compare(a, b));
    names.dedup();
    if let Layout::Table { name_width } = layout {
        writeln!(
            cx.out,
            "{:name_width$} MTU    RX-OK RX-ERR RX-DRP RX-OVR    TX-OK TX-ERR TX-DRP TX-OVR Flg",
            "Iface"
        )?;
    }
    for name in only.map_or(names, |name| vec![name]) {
        let interface = match Interface::named(&links, name) {
            // A label need not start with its link's name.
            Err(_) if only.is_none() => continue,
            found => found?,
        };
        if shows_down || interface.link.has(flag::UP) {
            let text = if layout == Layout::Paragraphs { interface.paragraph(&addresses) } else { interface.row() };
            cx.out.write(text.as_bytes())?;
        }
    }
    Ok(())
}

/// What the words say of the interface's IPv4 address.
#[derive(Default)]
struct Wanted {
    address: Option<IpAddr>,
    length: Option<u8>,
    broadcast: Option<IpAddr>,
    peer: Option<IpAddr>,
}

fn configure(name: &[u8], mut words: Words) -> Result<()> {
    let links = Links::read()?;
    let interface = Interface::named(&links, name)?;
    let (mut change, mut wanted, mut others) = (Change::default(), Wanted::default(), Vec::new());
    while let Some(word) = words.next() {
        let is_on = !word.starts_with(b"-");
        match word.strip_prefix(b"-").unwrap_or(word) {
            b"down" if interface.is_label() => wanted.address = Some(Ipv4Addr::UNSPECIFIED.into()),
            b"up" | b"down" => change.set_flag(flag::UP, word == b"up"),
            b"arp" => change.set_flag(flag::NOARP, !is_on),
            b"promisc" => change.set_flag(flag::PROMISC, is_on),
            b"allmulti" => change.set_flag(flag::ALLMULTI, is_on),
            b"multicast" => change.set_flag(flag::MULTICAST, is_on),
            _ if !is_on => return Err(words.unknown(word)),
            b"inet" | b"inet6" => {}
            b"mtu" => change.set_number(field::MTU, words.number(word)?),
            b"txqueuelen" => change.set_number(field::QUEUE_LENGTH, words.number(word)?),
            b"hw" => match words.value(word)? {
                b"ether" => change.set(field::ADDRESS, &words.hardware_address(word)?),
                class => return Err(words.wrong(word, class)),
            },
            b"netmask" => {
                let mask = words.value(word)?;
                wanted.length = Some(prefix::parse_length(mask).ok_or_else(|| words.wrong(word, mask))?);
            }
            b"broadcast" if words.rest.first() == Some(&&b"+"[..]) => _ = words.next(),
            b"broadcast" => wanted.broadcast = Some(words.address(word)?),
            b"pointopoint" | b"dstaddr" => wanted.peer = Some(words.address(word)?),
            b"add" => others.push((Edit::Add, words::prefix(words.value(word)?)?)),
            b"del" => others.push((Edit::Delete, words::prefix(words.value(word)?)?)),
            text => {
                let given = words::prefix(text)?;
                wanted.address = Some(given.address);
                wanted.length = if text.contains(&b'/') { Some(given.length) } else { wanted.length };
                change.set_flag(flag::UP, true);
            }
        }
    }
    change.apply(interface.link)?;
    set_address(&interface, &wanted)?;
    others.into_iter().try_for_each(|(edit, own)| Address::new(interface.link.index, own).apply(edit))
}

fn set_address(interface: &Interface, wanted: &Wanted) -> Result<()> {
    if wanted.address.or(wanted.broadcast).or(wanted.peer).is_none() && wanted.length.is_none() {
        return Ok(());
    }
    let addresses = Address::read_all()?;
    let old = interface.address(&addresses);
    let own = match (wanted.address, old) {
        (Some(IpAddr::V4(address)), _) => Prefix { address: address.into(), length: prefix::class_length(address) },
        (Some(_), _) => fail!("an IPv6 address is added with: ifconfig {} add ADDRESS/LENGTH", visible(interface.name)),
        (None, Some(old)) => old.own,
        (None, None) => fail!("{} has no address yet", visible(interface.name)),
    };
    let own = Prefix { length: wanted.length.or(wanted.peer.map(|_| 32)).unwrap_or(own.length), ..own };
    if own.length > 32 {
        fail!("a netmask has at most 32 bits");
    }
    old.map_or(Ok(()), |old| old.apply(Edit::Delete))?;
    if own.address.is_unspecified() {
        return Ok(());
    }
    let broadcast = wanted.broadcast.or(own.broadcast().filter(|_| interface.link.has(flag::BROADCAST)));
    let label = Some(interface.name.to_vec());
    Address { broadcast, peer: wanted.peer, label, ..Address::new(interface.link.index, own) }.apply(Edit::Replace)
}
