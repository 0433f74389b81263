//! `ping`: send echo requests, and time the replies.

use std::net::{IpAddr, SocketAddr, SocketAddrV6};
use std::ops::RangeInclusive;
use std::time::Duration;

use super::internet_checksum;
use super::kernel::link::Links;
use super::kernel::route::Route;
use crate::net;
use crate::prelude::*;
use crate::sys::icmp::{self, EchoSocket, Received};
use crate::sys::process::Pid;
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{self, Errno, Timestamp};
use crate::text::{number, split_once};

options! {
    Opt:
    V4("-4", "use IPv4"),
    V6("-6", "use IPv6, as ping6 does"),
    Count("-c COUNT", "stop after COUNT requests, or with -w after COUNT replies"),
    Interval("-i SECONDS", "wait this long between requests instead of 1"),
    Timeout("-W SECONDS", "wait this long for the last reply instead of 10"),
    Deadline("-w SECONDS", "stop after this long"),
    Size("-s BYTES", "send this much data instead of 56 bytes"),
    Hops("-t HOPS", "let each request pass this many routers"),
    Interface("-I INTERFACE", "send through INTERFACE, or from an address"),
    Fragments("-M do|dont", "refuse to split a request that is too big, or allow it"),
    Broadcast("-b", "allow a broadcast address"),
    Quiet("-q", "print only the first line and the summary"),
    Stamps("-D", "put the time before each line"),
    Outstanding("-O", "say when a request has no reply by the time of the next"),
    #[no_effect] Numeric("-n", "look up no names for addresses (always so)"),
    #[refused] Flood("-f", "give a short interval with -i"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["ping", "ping6"],
    about: "Send echo requests to a host, and time its replies",
    usage: "[OPTION]... HOST",
    notes: "The status is 1 if there was no reply, or with -c and -w fewer than COUNT, and 2 for trouble.",
    // It catches SIGINT to print its summary.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "iputils 20221126",
    ..applet!(main)
};

const HEADER_SIZE: usize = 8;
/// Iputils keeps the time of sending in the data, and shows no times for less than this.
const LEAST_TIMED_SIZE: usize = 16;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(2);

struct Pinger<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    socket: EchoSocket,
    target: SocketAddr,
    size: usize,
    /// By sequence number: when it was sent, and whether it has been answered.
    requests: Vec<(Duration, bool)>,
    tally: Tally,
}

/// Times are in microseconds.
#[derive(Default)]
struct Tally {
    sent: u64,
    answered: u64,
    duplicates: u64,
    errors: u64,
    fastest: u64,
    slowest: u64,
    total: u128,
    total_of_squares: u128,
}

fn whole(args: &Args<Opt>, key: Opt, range: RangeInclusive<u64>) -> Result<Option<u64>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    let error = match number::unsigned(text) {
        Some(number) if range.contains(&number) => return Ok(Some(number)),
        Some(_) => {
            error!("invalid argument: {}: out of range: {} <= value <= {}", value(text), range.start(), range.end())
        }
        None => error!("invalid argument: {}", value(text)),
    };
    Err(error.status(Status::FAILURE))
}

fn seconds(args: &Args<Opt>, key: Opt) -> Result<Option<Duration>> {
    let parse = |text| number::duration(text).ok_or_else(|| error!("bad time for -{}: {}", key.name(), value(text)));
    args.value(key).map(|text| Ok(parse(text)?.min(Duration::from_secs(u32::MAX.into())))).transpose()
}

fn find_target(host: &[u8], wants_v6: Option<bool>) -> Result<SocketAddr> {
    let (name, zone) = split_once(host, b'%').map_or((host, None), |(name, zone)| (name, Some(zone)));
    let all = net::resolve(name);
    match (all.iter().find(|address| wants_v6.is_none_or(|wants_v6| address.is_ipv6() == wants_v6)), zone) {
        (Some(&IpAddr::V6(address)), Some(zone)) => {
            Ok(SocketAddrV6::new(address, 0, 0, Links::read()?.named(zone)?.index).into())
        }
        (Some(&address), _) => Ok(SocketAddr::new(address, 0)),
        (None, _) if all.is_empty() => fail!("{}: Name or service not known", visible(host)),
        (None, _) => fail!("{}: Address family for hostname not supported", visible(host)),
    }
}

fn open_socket(args: &Args<Opt>, is_v6: bool) -> Result<EchoSocket> {
    let socket =
        EchoSocket::open(is_v6).or_fail(format_args!("socket")).map_err(|error| match error.details().errno {
            Some(Errno::PERM | Errno::ACCESS) => {
                error.hint("this needs CAP_NET_RAW, or a group in net.ipv4.ping_group_range")
            }
            _ => error,
        })?;
    if let Some(hops) = whole(args, Opt::Hops, 1..=255)? {
        socket.set_hop_limit(hops as u8)?;
    }
    if let Some(given) = args.get(Opt::Fragments) {
        socket.forbid_fragments(given.choose(&[("do", true), ("dont", false)])?)?;
    }
    if args.has(Opt::Broadcast) {
        socket.allow_broadcast()?;
    }
    match args.value(Opt::Interface).map(|text| (text, net::parse_address(text))) {
        Some((_, Some(source))) => socket.bind(source).or_fail(format_args!("bind"))?,
        Some((name, None)) => {
            icmp::bind_to_interface(*socket.file, name).or_fail(format_args!("SO_BINDTODEVICE {}", visible(name)))?
        }
        None => {}
    }
    Ok(socket)
}

/// What `-I` has led to, for the first line.
fn describe_source(given: &[u8], target: IpAddr) -> String {
    if let Some(address) = net::parse_address(given) {
        return format!("from {address} : ");
    }
    let source = || Route::look_up(target, None, Some(Links::read().ok()?.named(given).ok()?.index)).ok()?.source;
    source().map_or(String::new(), |address| format!("from {address} {}: ", visible(given)))
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let count = whole(&args, Opt::Count, 1..=i64::MAX as u64)?.unwrap_or(u64::MAX);
    let size = whole(&args, Opt::Size, 0..=65_507)?.unwrap_or(56) as usize;
    let interval = seconds(&args, Opt::Interval)?.unwrap_or(Duration::from_secs(1)).max(SHORTEST_INTERVAL);
    let patience = seconds(&args, Opt::Timeout)?.filter(|time| !time.is_zero()).unwrap_or(Duration::from_secs(10));
    let deadline = seconds(&args, Opt::Deadline)?.filter(|time| !time.is_zero());
    let [host] = *args.operands_between(0, 1)? else {
        return Err(error!("usage error: Destination address required").status(Status::FAILURE));
    };
    let target = find_target(host, args.toggle(Opt::V6, Opt::V4).or((cx.name == "ping6").then_some(true)))?;
    let socket = open_socket(&args, target.is_ipv6())?;
    let mut pinger = Pinger { cx, args: &args, socket, target, size, requests: Vec::new(), tally: Tally::default() };

    Signal::INT.set_action(Action::Catch)?;
    let start = sys::monotonic();
    // Having no route is trouble at first, and later only a loss.
    pinger.send().or_fail(format_args!("connect"))?;
    let from = args.value(Opt::Interface).map_or(String::new(), |given| describe_source(given, target.ip()));
    match target.ip() {
        IpAddr::V4(address) => {
            writeln!(pinger.cx.out, "PING {} ({address}) {from}{size}({}) bytes of data.", visible(host), size + 28)?
        }
        IpAddr::V6(address) => writeln!(pinger.cx.out, "PING {}({address}) {from}{size} data bytes", visible(host))?,
    }
    let mut last_sent = start;
    let is_interrupted = || signal::caught() != SignalSet::EMPTY;
    loop {
        let (tally, now) = (&pinger.tally, sys::monotonic());
        let sends_more = deadline.is_some() || tally.sent < count;
        let next = last_sent + if sends_more { interval } else { patience };
        let end = deadline.map_or(if sends_more { Duration::MAX } else { next }, |deadline| start + deadline);
        let is_settled = if deadline.is_some() {
            tally.answered >= count || tally.errors > 0
        } else {
            tally.answered + tally.errors >= count
        };
        if is_settled || now >= end || is_interrupted() {
            break;
        }
        if now >= next {
            last_sent = now;
            pinger.send_another()?;
        }
        pinger.cx.out.flush()?;
        if signal::await_input(*pinger.socket.file, Some(next.min(end).saturating_sub(now)), &is_interrupted)
            == Ok(true)
        {
            pinger.receive()?;
        }
    }
    pinger.summarise(host, last_sent - start)?;
    let needed = if deadline.is_some() && args.has(Opt::Count) { count } else { 1 };
    Ok(Status::success_if(pinger.tally.answered >= needed))
}

fn milliseconds(micros: u64) -> String {
    format!("{}.{:03}", micros / 1000, micros % 1000)
}

impl Pinger<'_, '_> {
    fn identifier() -> [u8; 2] {
        (Pid::own().0 as u16).to_be_bytes()
    }

    fn send(&mut self) -> sys::Result<()> {
        self.tally.sent += 1;
        let sequence = self.tally.sent as u16;
        let kind = if self.target.is_ipv6() { 128 } else { 8 };
        let mut packet = [[kind, 0], [0, 0], Pinger::identifier(), sequence.to_be_bytes()].concat();
        packet.extend((0..self.size).map(|index| index as u8));
        // On IPv6 the kernel puts its own in place of this one.
        let checksum = internet_checksum(&packet);
        packet[2..4].copy_from_slice(&checksum);
        self.requests.resize(self.requests.len().max(usize::from(sequence) + 1), (Duration::ZERO, true));
        self.requests[usize::from(sequence)] = (sys::monotonic(), false);
        self.socket.send(&packet, self.target)
    }

    fn send_another(&mut self) -> Result<()> {
        let last = self.tally.sent as u16;
        if self.args.has(Opt::Outstanding) && !self.requests[usize::from(last)].1 {
            self.say(&format!("no answer yet for icmp_seq={last}"))?;
        }
        if let Err(errno) = self.send() {
            self.cx.warn(error!("sendmsg").because(errno));
        }
        Ok(())
    }

    fn receive(&mut self) -> Result<()> {
        let mut buffer = vec![0; self.size + 256];
        let Ok(Received { length, sender, hop_limit, problem }) = self.socket.receive(&mut buffer) else {
            return Ok(());
        };
        let has_ip_header = self.socket.is_raw && self.target.is_ipv4() && problem.is_none();
        let skipped = if has_ip_header { usize::from(buffer[0] & 0xf) * 4 } else { 0 };
        let packet = buffer.get(skipped..length).unwrap_or_default();
        let Some(&[kind, _, _, _, id_0, id_1, high, low]) = packet.first_chunk::<HEADER_SIZE>() else { return Ok(()) };
        if self.socket.is_raw && [id_0, id_1] != Pinger::identifier() {
            return Ok(());
        }
        let (sequence, sender) = (u16::from_be_bytes([high, low]), sender.unwrap_or(self.target.ip()));
        if let Some(problem) = problem {
            self.tally.errors += 1;
            return self
                .say(&format!("From {sender} icmp_seq={sequence} {}", describe(problem, self.target.is_ipv6())));
        }
        let is_reply = kind == if self.target.is_ipv6() { 129 } else { 0 };
        let Some((sent, is_answered)) = self.requests.get_mut(usize::from(sequence)).filter(|_| is_reply) else {
            return Ok(());
        };
        let (micros, is_duplicate) =
            ((sys::monotonic() - *sent).as_micros() as u64, std::mem::replace(is_answered, true));
        self.tally.add(micros, is_duplicate);
        let mut line = format!("{} bytes from {sender}: icmp_seq={sequence}", packet.len());
        line.extend(hop_limit.map(|hops| format!(" ttl={hops}")));
        if self.size >= LEAST_TIMED_SIZE {
            // Three digits that matter.
            let time = milliseconds(micros);
            let length = if micros < 1000 { time.len() } else { (time.len() - 4).max(4) };
            line += &format!(" time={} ms", time[..length].trim_end_matches('.'));
        }
        self.say(&(line + if is_duplicate { " (DUP!)" } else { "" }))
    }

    fn say(&mut self, line: &str) -> Result<()> {
        if self.args.has(Opt::Quiet) {
            return Ok(());
        }
        if self.args.has(Opt::Stamps) {
            let now = Timestamp::now();
            write!(self.cx.out, "[{}.{:06}] ", now.seconds, now.nanos / 1000)?;
        }
        writeln!(self.cx.out, "{line}")
    }

    fn summarise(&mut self, host: &[u8], time: Duration) -> Result<()> {
        let (tally, out) = (&self.tally, &mut self.cx.out);
        write!(out, "\n--- {} ping statistics ---\n", visible(host))?;
        write!(out, "{} packets transmitted, {} received, ", tally.sent, tally.answered)?;
        for (count, what) in [(tally.duplicates, "duplicates"), (tally.errors, "errors")] {
            if count > 0 {
                write!(out, "+{count} {what}, ")?;
            }
        }
        let loss = (tally.sent.saturating_sub(tally.answered) * 2_000_000 / tally.sent).div_ceil(2);
        let loss = format!("{}.{:04}", loss / 10_000, loss % 10_000);
        writeln!(
            out,
            "{}% packet loss, time {}ms",
            loss.trim_end_matches('0').trim_end_matches('.'),
            time.as_millis() as u64
        )?;
        let replies = u128::from(tally.answered + tally.duplicates);
        if replies == 0 || self.size < LEAST_TIMED_SIZE {
            return out.write_byte(b'\n');
        }
        let mean = tally.total / replies;
        let deviation = (tally.total_of_squares / replies).saturating_sub(mean * mean).isqrt();
        let times = [tally.fastest, mean as u64, tally.slowest, deviation as u64].map(milliseconds);
        writeln!(out, "rtt min/avg/max/mdev = {} ms", times.join("/"))
    }
}

impl Tally {
    fn add(&mut self, micros: u64, is_duplicate: bool) {
        self.fastest = if self.answered == 0 { micros } else { self.fastest.min(micros) };
        self.slowest = self.slowest.max(micros);
        self.total += u128::from(micros);
        self.total_of_squares += u128::from(micros).pow(2);
        *(if is_duplicate { &mut self.duplicates } else { &mut self.answered }) += 1;
    }
}

fn describe((kind, code): (u8, u8), is_v6: bool) -> String {
    let words = match (is_v6, kind, code) {
        (false, 3, 0) => "Destination Net Unreachable",
        (false, 3, 1) => "Destination Host Unreachable",
        (false, 3, 3) => "Destination Port Unreachable",
        (false, 3, 4) => "Frag needed and DF set",
        (false, 3, 9 | 10 | 13) => "Packet filtered",
        (false, 11, _) => "Time to live exceeded",
        (true, 1, 0) => "Destination unreachable: No route",
        (true, 1, 1) => "Destination unreachable: Administratively prohibited",
        (true, 1, 3) => "Destination unreachable: Address unreachable",
        (true, 2, _) => "Packet too big",
        (true, 3, _) => "Time exceeded: Hop limit",
        _ => return format!("ICMP type {kind}, code {code}"),
    };
    words.into()
}
