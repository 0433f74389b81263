//! `udhcpc`: get an IPv4 address from a DHCP server, and keep it.
//!
//! `client` goes through a lease's life, `wire` sends and awaits its messages, `packet` is their format, and `values`
//! checks what the server said before the script that sets the interface up sees it.

mod client;
pub mod packet;
pub mod values;
mod wire;

use std::time::Duration;

use packet::{Options, code};

use super::words;
use crate::applet::VERSION;
use crate::prelude::*;
use crate::text::number;

options! {
    pub Opt:
    Interface("-i --interface=NAME", "use this interface instead of eth0"),
    Script("-s --script=PROGRAM", "run PROGRAM with deconfig, bound, renew, nak or leasefail"),
    Pidfile("-p --pidfile=FILE", "keep the process id in FILE"),
    Retries("-t --retries=COUNT", "ask this often instead of 3 times; 0 is for ever"),
    Timeout("-T --timeout=SECONDS", "wait this long for each answer instead of 3"),
    TryAgain("-A --tryagain=SECONDS", "wait this long after a failure instead of 20"),
    Background("-b --background", "go into the background after a failure too"),
    Now("-n --now", "exit after a failure"),
    Quit("-q --quit", "exit once there is a lease"),
    Release("-R --release", "give the lease back on exit"),
    Foreground("-f --foreground", "stay in the foreground"),
    Syslog("-S --syslog", "write messages to the system log too"),
    Broadcast("-B --broadcast", "ask the server to broadcast its answers"),
    Arping("-a --arping[=MILLISECONDS]", "decline an address that another host answers for within 2000"),
    Request("-r --request=ADDRESS", "ask for this address"),
    NoDefaultOptions("-o --no-default-options", "ask for no options but those of -O"),
    RequestOption("-O --request-option=OPTION", "ask for this option too"),
    Send("-x OPTION:VALUE", "send this option, such as hostname:box, lease:3600 or 61:01beef"),
    Hostname("-H -h --hostname=NAME", "the same as -x hostname:NAME"),
    Fqdn("-F --fqdn=NAME", "ask the server to put NAME in DNS"),
    Vendor("-V --vendorclass=TEXT", "send this vendor instead of rbox's name"),
    NoClientId("-C --clientid-none", "do not send the hardware address as the client's id"),
}

pub static APPLET: Applet = Applet {
    names: &["udhcpc"],
    about: "Get an address from a DHCP server, and renew it in the background",
    usage: "[OPTION]...",
    notes: "Without -s it runs /usr/share/udhcpc/default.script or /etc/udhcpc/default.script. With neither, it sets the\n\
            address, the routes and /etc/resolv.conf itself. SIGUSR1 renews the lease, and SIGUSR2 gives it back.",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

/// The mask, routers, name servers, host name, domain, broadcast address and time servers.
const USUALLY_WANTED: [u8; 7] = [1, 3, 6, 12, 15, 28, 42];

struct Settings<'a> {
    args: &'a Args<'a, Opt>,
    interface: &'a [u8],
    tries: u64,
    timeout: Duration,
    pause: Duration,
    /// How long to listen for another user of an address.
    conflict_wait: Option<Duration>,
    first_choice: Option<Vec<u8>>,
    /// Those that every request carries.
    options: Options,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let count = |key, usual| match args.value(key).map(|text| (text, number::digits(text))) {
        None => Ok(usual),
        Some((_, Some(count @ ..=0x7fff_ffff))) => Ok(count),
        Some((text, _)) => Err(error!("invalid number {}", value(text))),
    };
    let settings = Settings {
        args: &args,
        interface: args.value(Opt::Interface).unwrap_or(b"eth0"),
        tries: Some(count(Opt::Retries, 3)?).filter(|&tries| tries > 0).unwrap_or(u64::MAX),
        timeout: Duration::from_secs(count(Opt::Timeout, 3)?.max(1)),
        pause: Duration::from_secs(count(Opt::TryAgain, 20)?),
        conflict_wait: args.has(Opt::Arping).then_some(Duration::from_millis(count(Opt::Arping, 2000)?)),
        first_choice: args.value(Opt::Request).map(words::address).transpose()?.map(super::prefix::octets),
        options: options_to_send(&args)?,
    };
    client::run(cx, &settings)
}

fn options_to_send(args: &Args<Opt>) -> Result<Options> {
    let mut wanted = if args.has(Opt::NoDefaultOptions) { Vec::new() } else { USUALLY_WANTED.to_vec() };
    for name in args.values(Opt::RequestOption) {
        wanted.push(values::parse_code(name)?);
    }
    let mut options: Options = args.values(Opt::Send).into_iter().map(values::parse_option).collect::<Result<_>>()?;
    options.push((code::WANTED, wanted));
    options.extend(args.value(Opt::Hostname).map(|name| (code::HOST_NAME, name.to_vec())));
    options.extend(args.value(Opt::Fqdn).map(|name| (code::FULL_NAME, [&[1, 0, 0], name].concat())));
    if !options.iter().any(|(known, _)| *known == code::VENDOR) {
        options.push((code::VENDOR, args.value(Opt::Vendor).map_or(format!("udhcp rbox {VERSION}").into(), Vec::from)));
    }
    Ok(options)
}
