//! `netstat`: list sockets, routes or interfaces, in the older way.

use std::net::SocketAddr;

use super::super::names::Names;
use super::super::prefix::Family;
use super::super::{ifconfig, route};
use super::owners::Owners;
use super::table::{self, Ends, Protocol, Socket, State, UnixKind};
use crate::accounts::Accounts;
use crate::prelude::*;

options! {
    Opt:
    All("-a --all", "list sockets that listen too, or interfaces that are down"),
    Listening("-l --listening", "list only sockets that listen"),
    Tcp("-t --tcp", "list TCP sockets"),
    Udp("-u --udp", "list UDP sockets"),
    Raw("-w --raw", "list raw sockets"),
    Unix("-x --unix", "list Unix sockets"),
    V4("-4 --inet", "only IPv4"),
    V6("-6 --inet6", "only IPv6"),
    Numeric("-n --numeric", "show addresses, ports and users as numbers"),
    NumericHosts("--numeric-hosts", "show addresses as numbers"),
    NumericPorts("--numeric-ports", "show ports as numbers"),
    Programs("-p --programs", "show a process that holds each socket"),
    Extend("-e --extend", "show each socket's user and inode"),
    Wide("-W --wide", "do not cut long addresses"),
    Route("-r --route", "list the routes instead"),
    Interfaces("-i --interfaces", "list the interfaces instead"),
    #[refused] Statistics("-s --statistics", "read /proc/net/snmp"),
    #[refused] Timers("-o --timers", "rbox does not show timers"),
    #[refused] Continuous("-c --continuous", "run it under watch"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["netstat"],
    about: "List sockets, routes or interfaces",
    usage: "[OPTION]...",
    like: "net-tools 2.10",
    ..applet!(main)
};

const STATE_NAMES: &str =
    "ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING";
const ADDRESS_WIDTH: usize = 23;

struct Lister<'a> {
    args: &'a Args<'a, Opt>,
    names: Names,
    owners: Option<Owners>,
    accounts: Accounts,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let has_family = args.has_any(&[Opt::V4, Opt::V6]);
    let family =
        args.pick(&[(Opt::V4, Family::V4), (Opt::V6, Family::V6)]).filter(|_| args.has(Opt::V4) != args.has(Opt::V6));
    let has_host_names = !args.has_any(&[Opt::Numeric, Opt::NumericHosts]);
    if args.has(Opt::Route) {
        let columns = if args.has(Opt::Extend) { route::Columns::Metrics } else { route::Columns::Tunings };
        return route::list(cx, family.unwrap_or(Family::V4), columns, !has_host_names).map(|()| Status::SUCCESS);
    }
    if args.has(Opt::Interfaces) {
        writeln!(cx.out, "Kernel Interface table")?;
        let layout = if args.has(Opt::Extend) {
            ifconfig::Layout::Paragraphs
        } else {
            ifconfig::Layout::Table { name_width: 17 }
        };
        return ifconfig::list(cx, layout, None, args.has(Opt::All)).map(|()| Status::SUCCESS);
    }

    let names =
        Names::default().with_hosts(has_host_names).with_ports(!args.has_any(&[Opt::Numeric, Opt::NumericPorts]));
    let lister = Lister {
        args: &args,
        names,
        owners: args.has(Opt::Programs).then(Owners::read),
        accounts: Accounts::default(),
    };
    let scope = match (args.has(Opt::All), args.has(Opt::Listening)) {
        (true, _) => "servers and established",
        (false, true) => "only servers",
        (false, false) => "w/o servers",
    };
    let program = if args.has(Opt::Programs) { " PID/Program name    " } else { "" };
    let has_protocol = args.has_any(&[Opt::Tcp, Opt::Udp, Opt::Raw, Opt::Unix]);
    let mut internet = vec![(Opt::Tcp, Protocol::Tcp), (Opt::Udp, Protocol::Udp), (Opt::Raw, Protocol::Raw)];
    internet.retain(|&(key, _)| !has_protocol || args.has(key));
    if !internet.is_empty() {
        let extra = if args.has(Opt::Extend) { " User       Inode     " } else { "" };
        writeln!(cx.out, "Active Internet connections ({scope})")?;
        writeln!(
            cx.out,
            "Proto Recv-Q Send-Q {:24}{:24}State      {extra}{program}",
            "Local Address", "Foreign Address"
        )?;
        internet.iter().try_for_each(|&(_, protocol)| lister.list(cx, protocol, family))?;
    }
    if args.has(Opt::Unix) || !(has_protocol || has_family) {
        writeln!(cx.out, "Active UNIX domain sockets ({scope})")?;
        writeln!(cx.out, "Proto RefCnt Flags       Type       State         I-Node  {program} Path")?;
        lister.list(cx, Protocol::Unix, None)?;
    }
    Ok(Status::SUCCESS)
}

impl Lister<'_> {
    fn list(&self, cx: &mut Context, protocol: Protocol, family: Option<Family>) -> Result<()> {
        for socket in table::read(protocol, family)? {
            let is_server =
                if protocol == Protocol::Unix { socket.state == State::LISTEN } else { socket.state.is_serving() };
            if self.args.has(Opt::All) || is_server == self.args.has(Opt::Listening) {
                writeln!(cx.out, "{}", self.line(&socket))?;
            }
        }
        Ok(())
    }

    fn line(&self, socket: &Socket) -> String {
        let program = self.owners.as_ref().map_or(String::new(), |owners| {
            let first = owners.of(socket.inode).first();
            format!(" {:20.19}", first.map_or("-".into(), |owner| format!("{}/{}", owner.process, owner.name)))
        });
        match &socket.ends {
            &Ends::Internet { local, peer, .. } => self.internet_line(socket, local, peer) + &program,
            Ends::Unix { path, kind, references } => {
                let kind = match kind {
                    UnixKind::Stream => "STREAM",
                    UnixKind::Datagram => "DGRAM",
                    UnixKind::Sequenced => "SEQPACKET",
                };
                let (flags, state) = match socket.state {
                    State::LISTEN => ("[ ACC ]", "LISTENING"),
                    State::ESTABLISHED => ("[ ]", "CONNECTED"),
                    _ => ("[ ]", ""),
                };
                format!(
                    "unix  {references:<6} {flags:11} {kind:10} {state:13} {:<8}{program} {}",
                    socket.inode,
                    visible(path)
                )
            }
        }
    }

    fn internet_line(&self, socket: &Socket, local: SocketAddr, peer: SocketAddr) -> String {
        let end = |end: SocketAddr| {
            let (host, port) = (self.names.host(end.ip()), self.names.port(end.port(), socket.protocol.name()));
            let room = if self.args.has(Opt::Wide) { host.len() } else { ADDRESS_WIDTH.saturating_sub(port.len() + 1) };
            format!("{host:.room$}:{port}")
        };
        let protocol = format!("{}{}", socket.protocol.name(), if local.is_ipv6() { "6" } else { "" });
        let state = match (socket.protocol, socket.state) {
            (Protocol::Udp, State::CLOSED) => String::new(),
            (Protocol::Raw, state) => state.0.to_string(),
            (_, state) => state.name(STATE_NAMES).into(),
        };
        let unsent = if socket.state == State::LISTEN { 0 } else { socket.unsent };
        let mut line =
            format!("{protocol:5} {:6} {unsent:6} {:23} {:23} {state:11}", socket.unread, end(local), end(peer));
        if self.args.has(Opt::Extend) {
            let named = self.accounts.user_with_id(socket.user).filter(|_| !self.args.has(Opt::Numeric));
            let user = named.map_or_else(|| socket.user.to_string(), |user| visible(user.name).to_string());
            line += &format!(" {user:10} {:<10}", socket.inode);
        }
        line
    }
}
