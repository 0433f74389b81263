//! `nslookup`: ask a name server, and print what it says.

use std::net::SocketAddr;
use std::time::Duration;

use crate::net::dns::{self, Code, Configuration, Kind, Record, Reply};
use crate::net::{self, Deadline, Family, Resolver};
use crate::prelude::*;
use crate::sys::{self, Errno};
use crate::text::{number, push_fmt};

options! {
    Opt:
    Type("--type --querytype=TYPE", "ask for A, AAAA, ANY, CAA, CNAME, MX, NS, PTR, SOA, SRV or TXT records"),
    Port("--port=PORT", "ask on this port instead of 53"),
    Timeout("--timeout=SECONDS", "wait this long for each reply"),
    Retry("--retry=N", "ask each server up to N times"),
    Domain("--domain=NAME", "search in this domain alone"),
    Ndots("--ndots=N", "search first for a name with fewer dots"),
    NoSearch("--nosearch", "ask only for the name as it is"),
    Tcp("--vc", "ask over TCP"),
}

pub static APPLET: Applet = Applet {
    names: &["nslookup"],
    about: "Look up a name or an address in DNS",
    usage: "[OPTION]... NAME|ADDRESS [SERVER]",
    notes: "One dash will do for an option, as in -type=MX.",
    syntax: Syntax::Own,
    // It may wait for a name server.
    runs: Runs::OwnProcess,
    like: "BIND 9.18",
    ..applet!(main)
};

const KINDS: [(&str, Kind); 11] = [
    ("A", Kind::A),
    ("AAAA", Kind::AAAA),
    ("ANY", Kind::ANY),
    ("CAA", Kind::CAA),
    ("CNAME", Kind::CNAME),
    ("MX", Kind::MX),
    ("NS", Kind::NS),
    ("PTR", Kind::PTR),
    ("SOA", Kind::SOA),
    ("SRV", Kind::SRV),
    ("TXT", Kind::TXT),
];
const CODES: [&str; 6] = ["NOERROR", "FORMERR", "SERVFAIL", "NXDOMAIN", "NOTIMP", "REFUSED"];

/// What a server said about a full name, for each kind of record asked.
struct Findings {
    server: SocketAddr,
    name: Vec<u8>,
    replies: Vec<Reply>,
}

fn main(cx: &mut Context, given: Args<Opt>) -> Result<Status> {
    let with_two_dashes = |word: &&[u8]| match word {
        [b'-', letter, ..] if *letter != b'-' => [b"-", *word].concat(),
        _ => word.to_vec(),
    };
    let words: Vec<Vec<u8>> = given.operands().iter().map(with_two_dashes).collect();
    let args: Args<Opt> = cx.parse(&words.iter().map(Vec::as_slice).collect::<Vec<_>>(), Syntax::Mixed)?;
    let operands = args.operands_between(1, 2)?;
    let (subject, server_name) = (operands[0], operands.get(1).copied());
    let mut configuration = configure(cx, &args, server_name)?;
    let address = net::parse_address(subject);
    let kinds = match args.value(Opt::Type) {
        _ if address.is_some() => vec![Kind::PTR],
        Some(text) => match KINDS.iter().find(|(name, _)| text.eq_ignore_ascii_case(name.as_bytes())) {
            Some(&(_, kind)) => vec![kind],
            None => fail!("unknown query type: {}", visible(text)),
        },
        None => vec![Kind::A, Kind::AAAA],
    };
    let names = address.map_or_else(|| configuration.full_names(subject), |address| vec![dns::reverse_name(address)]);
    let Some(findings) = search(cx, &mut configuration, &names, &kinds)? else {
        writeln!(cx.out, ";; no servers could be reached\n")?;
        return Ok(Status::FAILURE);
    };
    if address.is_none() {
        let (ip, port) = (findings.server.ip().to_string(), findings.server.port());
        writeln!(cx.out, "Server:\t\t{}\nAddress:\t{ip}#{port}\n", visible(server_name.unwrap_or(ip.as_bytes())))?;
    }
    cx.out.append(|out| findings.print(out, &kinds))
}

fn configure(cx: &Context, args: &Args<Opt>, server: Option<&[u8]>) -> Result<Configuration> {
    let resolver = Resolver::new(cx, Family::Any);
    let mut configuration = resolver.configuration();
    if let Some(server) = server {
        let found = resolver.look_up(server, Deadline::NEVER);
        let found = found.map_err(|reason| error!("couldn't get address for {}: {reason}", value(server)))?;
        configuration.servers = found.addresses.iter().map(|&address| (address, dns::PORT).into()).collect();
    }
    for given in args.options() {
        let invalid = || error!("invalid {} {}", given.name(), value(given.value()));
        let count = || number::digits(given.value()).ok_or_else(invalid);
        match given.key {
            Opt::Port => {
                let port = net::parse_port(given.value()).ok_or_else(invalid)?;
                configuration.servers.iter_mut().for_each(|server| server.set_port(port));
            }
            Opt::Timeout => configuration.timeout = Duration::from_secs(count()?.max(1)),
            Opt::Retry => configuration.attempts = count()?.clamp(1, 100),
            Opt::Ndots => configuration.least_dots = count()?,
            Opt::Domain => configuration.set_search(&[given.value()]),
            Opt::NoSearch => configuration.set_search(&[]),
            Opt::Tcp => configuration.uses_tcp = true,
            _ => {}
        }
    }
    Ok(configuration)
}

/// The findings for the first of `names` that has records, or else for the last. `None` if no server answers.
fn search(
    cx: &mut Context,
    configuration: &mut Configuration,
    names: &[Vec<u8>],
    kinds: &[Kind],
) -> Result<Option<Findings>> {
    let servers = std::mem::take(&mut configuration.servers);
    let mut last = None;
    for name in names {
        last = None;
        // One at a time, so as to tell who answered.
        for &server in &servers {
            configuration.servers = vec![server];
            let Some(answers) = dns::ask(configuration, name, kinds, Deadline::NEVER) else {
                fail!("{} is not a legal name", value(name));
            };
            let trouble = answers.iter().find_map(|answer| answer.as_ref().err().copied());
            let replies: Vec<Reply> = answers.into_iter().flatten().collect();
            if let Some(errno) = trouble.filter(|_| replies.is_empty()) {
                let reason = if errno == Errno::TIMEDOUT {
                    "timed out".into()
                } else {
                    sys::describe(errno).to_ascii_lowercase()
                };
                writeln!(cx.out, ";; communications error to {}#{}: {reason}", server.ip(), server.port())?;
                continue;
            }
            let is_conclusive = replies.iter().any(Reply::is_conclusive);
            last = Some(Findings { server, name: name.clone(), replies });
            if is_conclusive {
                break;
            }
        }
        if last.as_ref().is_none_or(Findings::has_records) {
            break;
        }
    }
    Ok(last)
}

impl Findings {
    fn has_records(&self) -> bool {
        self.replies.iter().any(|reply| !reply.answers.is_empty())
    }

    fn print(&self, out: &mut Vec<u8>, kinds: &[Kind]) -> Status {
        let (first, name) = (&self.replies[0], visible(&self.name));
        if first.code() != Code::SUCCESS && !self.has_records() {
            let code = CODES.get(usize::from(first.code().0)).unwrap_or(&"an unknown error");
            push_fmt(out, format_args!("** server can't find {name}: {code}\n\n"));
            return Status::FAILURE;
        }
        if !first.is_authoritative() && kinds != [Kind::PTR] {
            out.extend_from_slice(b"Non-authoritative answer:\n");
        }
        if !self.has_records() {
            push_fmt(out, format_args!("*** Can't find {name}: No answer\n"));
        }
        for (index, reply) in self.replies.iter().enumerate() {
            // The reply for the second family repeats the aliases.
            let records = reply.answers.iter().filter(|record| index == 0 || record.kind != Kind::CNAME);
            records.for_each(|record| print_record(out, reply, record));
        }
        if !first.is_authoritative() && !matches!(kinds[0], Kind::A | Kind::AAAA) {
            out.extend_from_slice(b"\nAuthoritative answers can be found from:\n");
            first.authorities.iter().for_each(|record| print_record(out, first, record));
        }
        out.push(b'\n');
        Status::SUCCESS
    }
}

fn print_record(out: &mut Vec<u8>, reply: &Reply, record: &Record) {
    let owner = String::from_utf8_lossy(&record.owner);
    match (reply.address_in(record), describe(reply, record)) {
        (Some(address), _) => push_fmt(out, format_args!("Name:\t{owner}\nAddress: {address}\n")),
        (None, Some(text)) if record.kind == Kind::SOA => push_fmt(out, format_args!("{owner}\n{text}")),
        (None, Some(text)) => push_fmt(out, format_args!("{owner}\t{text}\n")),
        (None, None) => {
            push_fmt(out, format_args!("{owner}\trdata_{} = \\# {} ", record.kind.0, record.data.len()));
            reply.data(record).iter().for_each(|byte| push_fmt(out, format_args!("{byte:02X}")));
            out.push(b'\n');
        }
    }
}

/// `None` for a record that is malformed or of an unknown kind.
fn describe(reply: &Reply, record: &Record) -> Option<String> {
    let data = reply.data(record);
    let number =
        |at: usize, length| Some(data.get(at..at + length)?.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)));
    let name_and_end = |at: usize| {
        let (name, end) = reply.name_at(record.data.start + at)?;
        Some((String::from_utf8(name).ok()?, end - record.data.start))
    };
    let name = |at| name_and_end(at).map(|(name, _)| name);
    Some(match record.kind {
        Kind::CNAME => format!("canonical name = {}.", name(0)?),
        Kind::NS => format!("nameserver = {}.", name(0)?),
        Kind::PTR => format!("name = {}.", name(0)?),
        Kind::MX => format!("mail exchanger = {} {}.", number(0, 2)?, name(2)?),
        Kind::SRV => format!("service = {} {} {} {}.", number(0, 2)?, number(2, 2)?, number(4, 2)?, name(6)?),
        Kind::TXT => {
            let (mut text, mut rest) = (String::from("text ="), data);
            while let [length, after @ ..] = rest {
                let piece;
                (piece, rest) = after.split_at_checked(usize::from(*length))?;
                text += &format!(" \"{}\"", escaped(piece));
            }
            text
        }
        Kind::CAA => {
            let (tag, content) = data.get(2..)?.split_at_checked(usize::from(*data.get(1)?))?;
            format!("rdata_257 = {} {} \"{}\"", number(0, 1)?, escaped(tag), escaped(content))
        }
        Kind::SOA => {
            let (origin, at) = name_and_end(0)?;
            let (mail, at) = name_and_end(at)?;
            let mut text = format!("\torigin = {origin}\n\tmail addr = {mail}\n");
            for (index, label) in ["serial", "refresh", "retry", "expire", "minimum"].iter().enumerate() {
                text += &format!("\t{label} = {}\n", number(at + 4 * index, 4)?);
            }
            text
        }
        _ => return None,
    })
}

fn escaped(bytes: &[u8]) -> String {
    let mut text = String::new();
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', char::from(byte)]),
            b' '..=b'~' => text.push(char::from(byte)),
            _ => text += &format!("\\{byte:03}"),
        }
    }
    text
}
