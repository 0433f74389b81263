//! `logger`: send messages to the system log.

use std::net::SocketAddr;

use super::number_in;
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::socket::{self, SocketType};
use crate::sys::{Errno, File, Timestamp, credentials, local_socket, machine};
use crate::syslog::{self, Facility, Level, Priority};
use crate::text::{number, push_fmt, split_once};
use crate::time::Zone;

options! {
    Opt:
    Tag("-t --tag=TAG", "start each message with TAG, instead of the user's name"),
    Priority("-p --priority=PRIORITY", "a number or FACILITY.LEVEL, instead of user.notice"),
    PrioPrefix("--prio-prefix", "let <NUMBER> at the start of a line set its priority"),
    Pid("-i", "add logger's process id to the tag"),
    Id("--id[=ID]", "add ID to the tag"),
    Stderr("-s --stderr", "print the message on standard error too"),
    File("-f --file=FILE", "log each line of FILE"),
    SkipEmpty("-e --skip-empty", "leave out empty lines"),
    Size("-S --size=BYTES", "split messages that are longer than BYTES, instead of 1024"),
    NoAct("--no-act", "send nothing; -s then shows all that would be sent"),
    Socket("-u --socket=PATH", "send to PATH instead of /dev/log"),
    SocketErrors("--socket-errors[=WHEN]", "with 'on', fail if nothing listens there"),
    Server("-n --server=HOST", "send to another machine"),
    Port("-P --port=PORT", "its port, instead of 514, or 601 for TCP"),
    Udp("-d --udp", "send datagrams, which is the default"),
    Tcp("-T --tcp", "send a stream"),
    OctetCount("--octet-count", "put its length before each message"),
    Rfc3164("--rfc3164", "add the host's name, in the old format"),
    Rfc5424("--rfc5424[=WITHOUT]", "use the new format, as for -n; WITHOUT may list notime and nohost"),
}

pub static APPLET: Applet = Applet {
    names: &["logger"],
    about: "Send a message, or each line of standard input, to the system log",
    usage: "[OPTION]... [MESSAGE]...",
    // Its process id may be part of the message.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

struct Logger<'a> {
    args: &'a Args<'a, Opt>,
    tag: Vec<u8>,
    id: Option<u64>,
    longest: usize,
    zone: Zone,
    /// The connection, and its kind.
    log: Option<(File, SocketType)>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut priority = parse_priority(args.value(Opt::Priority).unwrap_or(b"notice"))?;
    let id = args.last_of(&[Opt::Pid, Opt::Id]);
    let mut logger = Logger {
        args: &args,
        tag: args.value(Opt::Tag).map_or_else(|| Accounts::default().user_label(credentials::user()), <[u8]>::to_vec),
        id: id.map(|given| number_in(given.argument, 0..=u32::MAX.into(), Pid::own().0 as u64)).transpose()?,
        longest: number_in(args.value(Opt::Size), 1..=1 << 30, 1024)? as usize,
        zone: Zone::new(cx.var("TZ")),
        log: connect(&args)?,
    };
    if !args.operands().is_empty() && !args.has(Opt::File) {
        logger.log(cx, priority, &args.operands().join(&b' '))?;
        return Ok(Status::SUCCESS);
    }
    let mut input = cx.open(args.value(Opt::File).unwrap_or(b"-"))?;
    while let Some(line) = input.next_line(b'\n')? {
        let mut text: &[u8] = line.text;
        if let Some((own, rest)) = Priority::strip(text).filter(|_| args.has(Opt::PrioPrefix)) {
            priority = if own.facility == Facility::KERNEL { Priority { level: own.level, ..priority } } else { own };
            text = rest;
        }
        if !text.is_empty() || !args.has(Opt::SkipEmpty) {
            logger.log(cx, priority, text)?;
        }
    }
    Ok(Status::SUCCESS)
}

fn parse_priority(text: &[u8]) -> Result<Priority> {
    if let Some(priority) = number::digits(text).and_then(Priority::from_number).filter(|found| found.number() > 7) {
        return Ok(priority);
    }
    let (facility, level) = split_once(text, b'.').unwrap_or((b"user", text));
    let facility = Facility::named(facility).ok_or_else(|| error!("unknown facility name: {}", visible(facility)))?;
    let numbered = number::digits(level).filter(|&number| number < 8).map(|number| Level(number as u8));
    let level = numbered.or(Level::named(level)).ok_or_else(|| error!("unknown priority name: {}", visible(level)))?;
    // Only the kernel may speak as the kernel.
    Ok(Priority { facility: if facility == Facility::KERNEL { Facility::USER } else { facility }, level })
}

/// `None` if there is no log and that is no error.
fn connect(args: &Args<Opt>) -> Result<Option<(File, SocketType)>> {
    let is_stream = args.toggle(Opt::Tcp, Opt::Udp) == Some(true);
    let kind = if is_stream { SocketType::STREAM } else { SocketType::DGRAM };
    let port = number_in(args.value(Opt::Port), 1..=u16::MAX.into(), if is_stream { 601 } else { 514 })? as u16;
    let must_exist = match args.get(Opt::SocketErrors) {
        Some(given) if given.argument.is_some() => given.choose(&[("on", true), ("off", false), ("auto", false)])?,
        _ => false,
    };
    if args.has(Opt::NoAct) {
        return Ok(None);
    }
    if let Some(host) = args.value(Opt::Server) {
        let address = crate::net::resolve(host).into_iter().next();
        let address = address.ok_or_else(|| error!("failed to resolve name {}", visible(host)))?;
        let socket = socket::connect(SocketAddr::new(address, port), kind, None);
        return Ok(Some((socket.or_fail(format_args!("failed to connect to {} port {port}", visible(host)))?, kind)));
    }
    let path = args.value(Opt::Socket).unwrap_or(syslog::SOCKET);
    let attempt = |kind| local_socket::connect(path, kind, None).map(|socket| (socket, kind));
    match attempt(kind)
        .or_else(|errno| if errno == Errno::PROTOTYPE { attempt(SocketType::STREAM) } else { Err(errno) })
    {
        Err(errno) if must_exist => Err(error!("socket {}", visible(path)).because(errno)),
        outcome => Ok(outcome.ok()),
    }
}

impl Logger<'_> {
    fn log(&mut self, cx: &mut Context, priority: Priority, mut text: &[u8]) -> Result<()> {
        loop {
            let (piece, rest) = text.split_at(text.len().min(self.longest));
            self.log_piece(cx, priority, piece)?;
            if rest.is_empty() {
                return Ok(());
            }
            text = rest;
        }
    }

    fn log_piece(&mut self, cx: &mut Context, priority: Priority, text: &[u8]) -> Result<()> {
        let mut message = [&self.header(priority), text].concat();
        if self.args.has(Opt::OctetCount) {
            message = [format!("{} ", message.len()).as_bytes(), &message].concat();
        }
        if self.args.has(Opt::Stderr) {
            let shown = if self.args.has(Opt::NoAct) { message.clone() } else { [&self.label(), text].concat() };
            cx.say(&[&shown[..], b"\n"].concat());
        }
        if matches!(self.log, Some((_, SocketType::STREAM))) && !self.args.has(Opt::OctetCount) {
            message.push(b'\n');
        }
        if self.log.as_ref().is_some_and(|(socket, _)| local_socket::send(**socket, &message).is_ok()) {
            return Ok(());
        }
        // The daemon may have been started since the last message.
        self.log = connect(self.args)?;
        let Some((socket, _)) = &self.log else { return Ok(()) };
        local_socket::send(**socket, &message).or_fail(format_args!("send message failed"))
    }

    /// `TAG[ID]: `
    fn label(&self) -> Vec<u8> {
        let id = self.id.map(|id| format!("[{id}]")).unwrap_or_default();
        [&self.tag, id.as_bytes(), b": "].concat()
    }

    fn header(&self, priority: Priority) -> Vec<u8> {
        let mut header = format!("<{}>", priority.number()).into_bytes();
        let host = machine::host_name();
        let format = self.args.last_key(&[Opt::Rfc3164, Opt::Rfc5424]);
        if format == Some(Opt::Rfc5424) || format.is_none() && self.args.has(Opt::Server) {
            let without = crate::config_file::fields(self.args.value(Opt::Rfc5424).unwrap_or_default(), b',');
            let lacks = |word: &[u8]| without.contains(&word);
            self.zone.format(&mut header, if lacks(b"notime") { b"1 -" } else { b"1 %FT%T.%6N%:z" }, Timestamp::now());
            let host = if lacks(b"nohost") { b"-" } else { &host[..] };
            let id = self.id.map_or("-".into(), |id| id.to_string());
            push_fmt(&mut header, format_args!(" {} {} {id} - - ", visible(host), visible(&self.tag)));
            return header;
        }
        self.zone.format(&mut header, b"%b %e %T ", Timestamp::now());
        if format.is_some() {
            header.extend_from_slice(split_once(&host, b'.').map_or(&host, |(short, _)| short));
            header.push(b' ');
        }
        header.extend(self.label());
        header
    }
}
