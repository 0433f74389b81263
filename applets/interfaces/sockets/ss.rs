//! `ss`: list sockets.

use std::net::{IpAddr, SocketAddr};

use super::super::names::Names;
use super::super::prefix::Family;
use super::super::words::Words;
use super::filter::{Filter, States};
use super::owners::Owners;
use super::table::{self, Ends, Protocol, Socket, State, UnixKind};
use crate::prelude::*;

options! {
    Opt:
    All("-a --all", "list sockets in every state, and not only those that are connected"),
    Listening("-l --listening", "list only those that listen"),
    Tcp("-t --tcp", "list TCP sockets"),
    Udp("-u --udp", "list UDP sockets"),
    Raw("-w --raw", "list raw sockets"),
    Unix("-x --unix", "list Unix sockets"),
    V4("-4 --ipv4", "only IPv4"),
    V6("-6 --ipv6", "only IPv6"),
    Numeric("-n --numeric", "show ports as numbers"),
    Resolve("-r --resolve", "show the names that /etc/hosts has for addresses"),
    Processes("-p --processes", "show the processes that hold each socket"),
    Extended("-e --extended", "show each socket's user and inode"),
    NoHeader("-H --no-header", "leave out the titles"),
    #[no_effect] Oneline("-O --oneline", "show each socket on one line (always so)"),
    Summary("-s --summary", "count the sockets instead"),
    #[refused] Timers("-o --options", "rbox does not show timers"),
    #[refused] Memory("-m --memory", "rbox does not show buffers"),
    #[refused] Info("-i --info", "rbox does not show TCP's inner state"),
    #[refused] Kill("-K --kill", "end the process that holds the socket"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["ss"],
    about: "List sockets",
    usage: "[OPTION]... [state|exclude STATE]... [FILTER]",
    notes: "FILTER joins tests with and, or, not and ( ). A test is sport or dport with = != < > <= or >= and :PORT,\n\
            or src or dst with a prefix, PREFIX:PORT or a path.",
    failure: Status(255),
    like: "iproute2 6.1",
    ..applet!(main)
};

const STATE_NAMES: &str =
    "ESTAB SYN-SENT SYN-RECV FIN-WAIT-1 FIN-WAIT-2 TIME-WAIT UNCONN CLOSE-WAIT LAST-ACK LISTEN CLOSING";
const TITLES: Line =
    ["Netid", "State", "Recv-Q", "Send-Q", "Local Address:", "Port", "Peer Address:", "Port", "Process"];

type Line<T = &'static str> = [T; 9];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::Summary) {
        return summary(cx).map(|()| Status::SUCCESS);
    }
    let spaced: Vec<u8> = args.operands().join(&b' ').iter().flat_map(spaced_out).collect();
    let rest: Vec<&[u8]> = spaced.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let mut words = Words { rest: &rest, misuse: Status(255) };
    let states = args.pick(&[(Opt::All, States::ALL), (Opt::Listening, States::SERVING)]);
    let states = States::read(&mut words)?.or(states).unwrap_or(States::TALKING);
    let filter = Filter::read(&mut words)?;
    let family =
        args.pick(&[(Opt::V4, Family::V4), (Opt::V6, Family::V6)]).filter(|_| args.has(Opt::V4) != args.has(Opt::V6));
    let mut protocols = vec![
        (Opt::Unix, Protocol::Unix),
        (Opt::Raw, Protocol::Raw),
        (Opt::Udp, Protocol::Udp),
        (Opt::Tcp, Protocol::Tcp),
    ];
    if protocols.iter().any(|&(key, _)| args.has(key)) {
        protocols.retain(|&(key, _)| args.has(key));
    }

    let names = Names::default().with_hosts(args.has(Opt::Resolve)).with_ports(!args.has(Opt::Numeric));
    let owners = if args.has(Opt::Processes) { Owners::read() } else { Owners::default() };
    let mut lines: Vec<Line<String>> = Vec::new();
    lines.extend((!args.has(Opt::NoHeader)).then(|| TITLES.map(String::from)));
    for &(_, protocol) in &protocols {
        let sockets = table::read(protocol, family)?;
        let wanted = sockets.iter().filter(|socket| states.contains(socket.state) && filter.takes(socket));
        lines.extend(wanted.map(|socket| line(socket, &names, details(socket, &owners, args.has(Opt::Extended)))));
    }
    // A column that could hold only one value is left out.
    let shows_protocol = protocols.len() > 1 || protocols[0].1 == Protocol::Unix;
    print(cx, &lines, [shows_protocol, !states.is_single()])?;
    Ok(Status::SUCCESS)
}

/// Brackets are words even with no space beside them.
fn spaced_out(&byte: &u8) -> Vec<u8> {
    if byte == b'(' || byte == b')' { vec![b' ', byte, b' '] } else { vec![byte] }
}

fn details(socket: &Socket, owners: &Owners, is_extended: bool) -> String {
    let holders = owners.of(socket.inode).iter().rev();
    let holders: Vec<String> =
        holders.map(|one| format!("(\"{}\",pid={},fd={})", one.name, one.process, one.descriptor)).collect();
    let mut text = if holders.is_empty() { String::new() } else { format!("users:({})", holders.join(",")) };
    if is_extended {
        text.extend((socket.user != 0).then(|| format!(" uid:{}", socket.user)));
        text += &format!(" ino:{}", socket.inode);
    }
    text
}

fn line(socket: &Socket, names: &Names, details: String) -> Line<String> {
    let (protocol, [local, local_port], [peer, peer_port]) = match &socket.ends {
        Ends::Unix { path, kind, .. } => {
            let protocol = match kind {
                UnixKind::Stream => "u_str",
                UnixKind::Datagram => "u_dgr",
                UnixKind::Sequenced => "u_seq",
            };
            let path = format!("{} ", visible(if path.is_empty() { b"*" } else { path }));
            (protocol, [path, socket.inode.to_string()], ["* ".into(), "0".into()])
        }
        &Ends::Internet { local, peer, is_dual_stack } => {
            let end = |end: SocketAddr| {
                let host = names.known_host(end.ip()).unwrap_or_else(|| match end.ip() {
                    address if is_dual_stack && address.is_unspecified() => "*".into(),
                    IpAddr::V6(address) => format!("[{address}]"),
                    address => address.to_string(),
                });
                [host + ":", names.port(end.port(), socket.protocol.name())]
            };
            (socket.protocol.name(), end(local), end(peer))
        }
    };
    let (state, unread, unsent) =
        (socket.state.name(STATE_NAMES), socket.unread.to_string(), socket.unsent.to_string());
    [protocol.into(), state.into(), unread, unsent, local, local_port, peer, peer_port, details]
}

/// `shows` is for the first two columns.
fn print(cx: &mut Context, lines: &[Line<String>], shows: [bool; 2]) -> Result<()> {
    let mut widths: Line<usize> = std::array::from_fn(|at| lines.iter().map(|line| line[at].len()).max().unwrap_or(0));
    widths[2] = widths[2].max(TITLES[2].len());
    widths[3] = widths[3].max(TITLES[3].len());
    for line in lines {
        for (at, (text, width)) in line.iter().zip(widths).enumerate() {
            match at {
                0 | 1 if !shows[at] => {}
                0..4 | 5 => write!(cx.out, "{text:width$} ")?,
                4 | 6 => write!(cx.out, "{text:>width$}")?,
                _ => write!(cx.out, "{text:width$}")?,
            }
        }
        cx.out.write_byte(b'\n')?;
    }
    Ok(())
}

fn summary(cx: &mut Context) -> Result<()> {
    let tcp = table::read(Protocol::Tcp, None)?;
    let in_state = |state| tcp.iter().filter(|socket| socket.state == state).count();
    let (mut rows, mut totals) = (String::new(), [0; 2]);
    let row = |name: &str, [v4, v6]: [usize; 2]| format!("{name}\t  {:<9} {v4:<9} {v6:<9}\n", v4 + v6);
    for protocol in [Protocol::Raw, Protocol::Udp, Protocol::Tcp] {
        let count = |family| -> Result<usize> {
            Ok(table::read(protocol, Some(family))?.iter().filter(|socket| socket.state != State::TIME_WAIT).count())
        };
        let counts = [count(Family::V4)?, count(Family::V6)?];
        totals = [totals[0] + counts[0], totals[1] + counts[1]];
        rows += &row(&protocol.name().to_ascii_uppercase(), counts);
    }
    writeln!(cx.out, "Total: {}", totals[0] + totals[1] + table::read(Protocol::Unix, None)?.len())?;
    let (established, waiting) = (in_state(State::ESTABLISHED), in_state(State::TIME_WAIT));
    writeln!(cx.out, "TCP:   {} (estab {established}, timewait {waiting})\n", tcp.len())?;
    writeln!(cx.out, "Transport Total     IP        IPv6\n{rows}{}", row("INET", totals))
}
