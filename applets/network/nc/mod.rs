//! `nc`: connect or listen, and join the connection to the standard streams. `relay` moves the bytes.

mod relay;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::ops::RangeInclusive;
use std::time::Duration;

use relay::Relay;

use super::shared;
use crate::net::wire::{self, Patience};
use crate::net::{self, Deadline, Family, Resolver, Unresolved, services};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind};
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, Errno, Fd, File, PollFlags};
use crate::text::{number, split_once};

options! {
    pub Opt:
    Listen("-l", "wait for a connection instead of making one"),
    KeepListening("-k", "with -l, wait for another after each"),
    Scan("-z", "only see whether the ports accept a connection"),
    Udp("-u", "use UDP, or with -U datagrams"),
    Unix("-U", "use the Unix socket at PATH, or with @ in front an abstract one"),
    Ipv4("-4", "use only IPv4"),
    Ipv6("-6", "use only IPv6"),
    Numeric("-n", "look up no names"),
    LocalPort("-p PORT", "use this local port"),
    LocalAddress("-s ADDRESS", "use this local address"),
    Timeout("-w SECONDS", "give up connecting, or end an idle connection, after this long"),
    Shutdown("-N", "tell the other side when the input ends"),
    Quit("-q SECONDS", "like -N, and then end after this long"),
    NoInput("-d", "do not read standard input"),
    Crlf("-C", "send each line break as CR LF"),
    Interval("-i SECONDS", "pause between reads and between ports"),
    MostReads("-W COUNT", "end after receiving this many packets"),
    Verbose("-v", "say what happens"),
    #[built_in] Help("-h --help", "print this help"),
    #[refused] Execute("-e -c", "as in OpenBSD's nc, join a program to it with pipes or a FIFO"),
    #[refused] Proxy("-x -X -P", "rbox's nc uses no proxy"),
}

pub static APPLET: Applet = Applet {
    names: &["nc", "netcat"],
    about: "Join standard input and output to a TCP, UDP or Unix socket",
    usage: "[OPTION]... HOST PORT[-PORT]...\n-l [OPTION]... [HOST] PORT\n-U [OPTION]... PATH",
    // It waits on the network, and scripts end it with a signal.
    runs: Runs::OwnProcess,
    like: "OpenBSD netcat 1.219",
    ..applet!(main)
};

struct Netcat<'a> {
    args: &'a Args<'a, Opt>,
    kind: SocketType,
    protocol: &'static str,
    resolver: Resolver<'a>,
    relay: Relay,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (kind, protocol) = if args.has(Opt::Udp) { (SocketType::DGRAM, "udp") } else { (SocketType::STREAM, "tcp") };
    if args.has(Opt::Listen) && args.has(Opt::Scan) {
        fail!("cannot use -z and -l");
    }
    let resolver = Resolver::new(cx, shared::family(&args, Opt::Ipv4, Opt::Ipv6));
    let mut netcat = Netcat { args: &args, kind, protocol, resolver, relay: Relay::new(cx, &args)? };
    match (args.has(Opt::Listen), args.has(Opt::Unix)) {
        (true, _) => netcat.listen(cx).map(|()| Status::SUCCESS),
        (false, true) => netcat.call_unix().map(|()| Status::SUCCESS),
        (false, false) => netcat.call(cx),
    }
}

fn seconds(args: &Args<Opt>, key: Opt) -> Result<Option<Duration>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    number::duration(text).map(Some).ok_or_else(|| error!("-{}: invalid time {}", key.name(), value(text)))
}

impl Netcat<'_> {
    fn tell(&self, cx: &mut Context, line: std::fmt::Arguments) {
        if self.args.has(Opt::Verbose) {
            cx.say(format!("{line}\n").as_bytes());
        }
    }

    fn addresses(&self, host: &[u8], port: u16) -> Result<Vec<IpAddr>> {
        let found = match net::parse_any_address(host) {
            None if self.args.has(Opt::Numeric) => Err(Unresolved::NoSuchName),
            _ => self.resolver.look_up(host, Deadline::after(self.relay.idle_limit)).map(|host| host.addresses),
        };
        found.map_err(|reason| error!("getaddrinfo for host \"{}\" port {port}: {reason}", visible(host)))
    }

    fn port(&self, text: &[u8]) -> Result<u16> {
        services::port_of(text, self.protocol).ok_or_else(|| {
            let flaw = if number::digits(text).is_some() { "too large" } else { "invalid" };
            error!("port number {flaw}: {}", visible(text))
        })
    }

    fn ports(&self, text: &[u8]) -> Result<RangeInclusive<u16>> {
        let (first, last) = match split_once(text, b'-').filter(|(first, _)| number::digits(first).is_some()) {
            Some((first, last)) => (self.port(first)?, self.port(last)?),
            None => self.port(text).map(|port| (port, port))?,
        };
        if first.min(last) == 0 {
            fail!("port number too small: {}", visible(text));
        }
        Ok(first.min(last)..=first.max(last))
    }

    fn unix_path(&self) -> Result<Vec<u8>> {
        Ok(match self.args.operands_between(1, 1)?[0] {
            [b'@', name @ ..] => [b"\0", name].concat(),
            path => path.to_vec(),
        })
    }

    fn call_unix(&mut self) -> Result<()> {
        let socket = socket::connect_unix(&self.unix_path()?, self.kind);
        let socket = socket.or_fail(format_args!("{}", name(self.args.operands()[0])))?;
        if self.args.has(Opt::Scan) { Ok(()) } else { self.relay.run(*socket) }
    }

    /// Succeeds if any port does.
    fn call(&mut self, cx: &mut Context) -> Result<Status> {
        let operands = self.args.operands_between(2, usize::MAX)?;
        let mut ports = Vec::new();
        for text in &operands[1..] {
            ports.extend(self.ports(text)?);
        }
        let (host, addresses) = (operands[0], self.addresses(operands[0], ports[0])?);
        let mut status = Status::FAILURE;
        for (index, &port) in ports.iter().enumerate() {
            if index > 0 && !self.relay.interval.is_zero() {
                sys::sleep(self.relay.interval);
            }
            if let Some(socket) = self.connect(cx, host, &addresses, port)? {
                status = Status::SUCCESS;
                if !self.args.has(Opt::Scan) {
                    self.relay.run(*socket)?;
                }
            }
        }
        Ok(status)
    }

    fn connect(&self, cx: &mut Context, host: &[u8], addresses: &[IpAddr], port: u16) -> Result<Option<File>> {
        let protocol = self.protocol;
        for &address in addresses {
            let mut place = visible(host).to_string();
            if net::parse_address(host).is_none() {
                place += &format!(" ({address})");
            }
            match self.try_address(SocketAddr::new(address, port), self.source_for(address)?) {
                Ok(socket) => {
                    let is_named = self.args.has(Opt::Verbose) && !self.args.has(Opt::Numeric);
                    let service = is_named.then(|| services::name_of(port, protocol)).flatten();
                    let service = visible(service.as_deref().unwrap_or(b"*"));
                    self.tell(cx, format_args!("Connection to {place} {port} port [{protocol}/{service}] succeeded!"));
                    return Ok(Some(socket));
                }
                Err(Errno::TIMEDOUT) => {
                    self.tell(cx, format_args!("nc: connect to {place} port {port} ({protocol}) timed out"));
                }
                Err(errno) => {
                    let reason = sys::describe(errno);
                    self.tell(cx, format_args!("nc: connect to {place} port {port} ({protocol}) failed: {reason}"));
                }
            }
        }
        Ok(None)
    }

    fn source_for(&self, remote: IpAddr) -> Result<Option<SocketAddr>> {
        let port = self.args.value(Opt::LocalPort).map_or(Ok(0), |text| self.port(text))?;
        let address = match self.args.value(Opt::LocalAddress) {
            Some(host) => self.addresses(host, port)?[0],
            None if port == 0 => return Ok(None),
            None if remote.is_ipv4() => Ipv4Addr::UNSPECIFIED.into(),
            None => Ipv6Addr::UNSPECIFIED.into(),
        };
        Ok(Some(SocketAddr::new(address, port)))
    }

    fn try_address(&self, address: SocketAddr, source: Option<SocketAddr>) -> sys::Result<File> {
        const TIME_FOR_REFUSAL: Duration = Duration::from_secs(1);
        let socket = socket::start_connecting(address, self.kind, source)?;
        socket::wait(*socket, PollFlags::OUT, self.relay.idle_limit)?;
        if self.kind == SocketType::DGRAM && self.args.has(Opt::Scan) && self.args.has(Opt::Verbose) {
            // A UDP port counts as open unless a datagram to it is refused. As in Debian, only -v sends one.
            wire::send(*socket, b"X", Patience::default())?;
            socket.poll(PollFlags::IN, self.relay.idle_limit.or(Some(TIME_FOR_REFUSAL)))?;
        }
        socket::connection_outcome(*socket).map(|()| socket)
    }

    fn listen(&mut self, cx: &mut Context) -> Result<()> {
        let listener = if self.args.has(Opt::Unix) { self.listen_on_path(cx)? } else { self.listen_on_port(cx)? };
        let keeps_listening = self.args.has(Opt::KeepListening);
        if self.kind == SocketType::DGRAM {
            // With -k it hears every sender, and so has nobody to answer.
            if keeps_listening {
                self.relay.close_input();
            } else {
                socket::pair_with_first_sender(*listener).or_fail(format_args!("cannot receive"))?;
                self.announce(cx, "Connection received", socket::peer_address(*listener));
            }
            return self.relay.run(*listener);
        }
        loop {
            let connection = socket::accept(*listener).or_fail(format_args!("cannot accept a connection"))?;
            self.announce(cx, "Connection received", socket::peer_address(*connection));
            if !keeps_listening {
                // The port is free at once for the next listener, and no client waits on it in vain.
                drop(listener);
                return self.relay.run(*connection);
            }
            self.relay.run(*connection)?;
        }
    }

    fn listen_on_path(&self, cx: &mut Context) -> Result<File> {
        let path = self.unix_path()?;
        // An earlier listener leaves its socket behind. Any other kind of file is not ours to remove.
        if fs::lstat(Fd::CWD, &path).is_ok_and(|file| file.kind() == FileKind::Socket) {
            fs::unlink(Fd::CWD, &path).or_fail_on("cannot remove", &path)?;
        }
        let listener = socket::listen_unix(&path, self.kind).or_fail_on("cannot listen on", &path)?;
        self.tell(cx, format_args!("Listening on {}", name(self.args.operands()[0])));
        Ok(listener)
    }

    fn listen_on_port(&self, cx: &mut Context) -> Result<File> {
        let (host, port) = match (self.args.operands_between(0, 2)?, self.args.value(Opt::LocalPort)) {
            (&[host, port], _) | (&[host], Some(port)) => (Some(host), port),
            (&[port], None) | (&[], Some(port)) => (self.args.value(Opt::LocalAddress), port),
            _ => fail_usage!("missing port number"),
        };
        let port = self.port(port)?;
        let addresses = match host {
            Some(host) => self.addresses(host, port)?,
            None if self.resolver.family == Family::V6 => vec![Ipv6Addr::UNSPECIFIED.into()],
            None => vec![Ipv4Addr::UNSPECIFIED.into()],
        };
        let address =
            SocketAddr::new(*addresses.iter().find(|address| address.is_ipv4()).unwrap_or(&addresses[0]), port);
        let listener = socket::listen(address, self.kind).or_fail(format_args!("cannot listen on {address}"))?;
        self.announce(
            cx,
            if self.kind == SocketType::DGRAM { "Bound" } else { "Listening" },
            socket::local_address(*listener),
        );
        Ok(listener)
    }

    fn announce(&self, cx: &mut Context, event: &str, address: Option<SocketAddr>) {
        let Some(address) = address.filter(|_| self.args.has(Opt::Verbose)) else { return };
        let is_named = !self.args.has(Opt::Numeric) && !address.ip().is_unspecified();
        let host =
            is_named.then(|| net::name_of(address.ip())).flatten().unwrap_or_else(|| address.ip().to_string().into());
        self.tell(cx, format_args!("{event} on {} {}", visible(&host), address.port()));
    }
}
