//! `httpd`: serve a folder's files, for probes and tests. Each connection gets a process, in which `reply` answers it.

mod reply;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use crate::accounts::Accounts;
use crate::net::{self, http};
use crate::prelude::*;
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal};
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, Errno, Fd, File, PollFlags, credentials, fs};
use crate::text::split_once;

const ONLY_FILES: &str = "rbox's httpd only serves files, to anyone";

options! {
    Opt:
    Port("-p [ADDRESS:]PORT", "listen here instead of on port 80 of every address. Port 0 is any free one"),
    Home("-h DIR", "serve DIR instead of the current folder"),
    Foreground("-f", "stay in the foreground"),
    Verbose("-v", "print the address, and a line for each request"),
    User("-u USER[:GROUP]", "become USER once the port is open"),
    Decode("-d TEXT", "only print TEXT with its percent signs decoded"),
    Encode("-e TEXT", "only print TEXT encoded for HTML"),
    #[refused] Configuration("-c -r -m", ONLY_FILES),
    #[refused] Inetd("-i", "rbox's httpd listens by itself"),
}

pub static APPLET: Applet = Applet {
    names: &["httpd"],
    about: "Serve a folder's files over HTTP",
    usage: "[OPTION]...",
    notes: "It answers GET and HEAD. A folder's page is its index.html.",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "BusyBox 1.35",
    ..applet!(main)
};

/// Further clients wait their turn.
const MOST_CLIENTS: usize = 256;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    if let Some(given) = args.last_of(&[Opt::Decode, Opt::Encode]) {
        let text = if given.key == Opt::Decode { decode_form(given.value()) } else { encode_for_html(given.value()) };
        return cx.out.write(&text).map(|()| Status::SUCCESS);
    }
    if let Some(home) = args.value(Opt::Home) {
        fs::change_dir(home).or_fail_on("cannot change directory to", home)?;
    }
    // Serving in spite of such a file would publish what it protects.
    if let Some(path) = [&b"/etc/httpd.conf"[..], b"httpd.conf"].iter().find(|path| fs::stat(Fd::CWD, path).is_ok()) {
        fail!("{} is not supported: {ONLY_FILES}", quoted(path));
    }
    let listener = listen(args.value(Opt::Port).unwrap_or(b"80"))?;
    if let Some(user) = args.value(Opt::User) {
        become_user(user)?;
    }
    let is_verbose = args.has(Opt::Verbose);
    if let Some(address) = socket::local_address(*listener).filter(|_| is_verbose) {
        cx.say(format!("listening on {address}\n").as_bytes());
    }
    if !args.has(Opt::Foreground) && !detach().or_fail(format_args!("cannot go into the background"))? {
        return Ok(Status::SUCCESS);
    }
    let connection = serve(listener).or_fail(format_args!("cannot accept a connection"))?;
    let client = socket::peer_address(*connection);
    if let (Some(summary), Some(client), true) = (reply::answer(connection), client, is_verbose) {
        cx.say(format!("{client}: {summary}\n").as_bytes());
    }
    Ok(Status::SUCCESS)
}

fn listen(place: &[u8]) -> Result<File> {
    let (host, port) = memchr::memrchr(b':', place).map_or((&b""[..], place), |at| (&place[..at], &place[at + 1..]));
    let ([b'[', host @ .., b']'] | host) = host;
    let port = net::parse_port(port).ok_or_else(|| error!("invalid port {}", value(port)))?;
    let on = |address| socket::listen(SocketAddr::new(address, port), SocketType::STREAM);
    let listener = if host.is_empty() {
        // A kernel may have no IPv6.
        on(Ipv6Addr::UNSPECIFIED.into()).or_else(|_| on(Ipv4Addr::UNSPECIFIED.into()))
    } else {
        let addresses = net::resolve(host);
        let address = addresses.iter().find(|address| address.is_ipv4()).or(addresses.first());
        on(*address.ok_or_else(|| error!("bad address {}", value(host)))?)
    };
    listener.or_fail(format_args!("cannot listen on {}", visible(place)))
}

fn become_user(text: &[u8]) -> Result<()> {
    let accounts = Accounts::default();
    let (user, group) = split_once(text, b':').map_or((text, None), |(user, group)| (user, Some(group)));
    let uid = accounts.uid_for(user).ok_or_else(|| error!("unknown user {}", value(user)))?;
    let gid = match group {
        Some(group) => accounts.gid_for(group).ok_or_else(|| error!("unknown group {}", value(group)))?,
        None => accounts.user_with_id(uid).map_or(uid, |user| user.gid),
    };
    let changed = credentials::set_supplementary_groups(&[gid]).and_then(|()| credentials::set_group(gid));
    changed.and_then(|()| credentials::set_user(uid)).or_fail(format_args!("cannot become {}", value(text)))
}

/// True in the daemon, and false in the process that started it.
fn detach() -> sys::Result<bool> {
    let nothing = fs::open(Fd::CWD, b"/dev/null", fs::OFlags::RDWR, 0)?;
    if process::fork()?.is_some() {
        return Ok(false);
    }
    sys::session::start()?;
    [Fd::STDIN, Fd::STDOUT, Fd::STDERR].into_iter().try_for_each(|stream| nothing.duplicate_onto(stream))?;
    Ok(true)
}

/// Returns only in a child, with its connection.
fn serve(listener: File) -> sys::Result<File> {
    const ANY_CHILD: Pid = Pid(-1);
    const REAPING_INTERVAL: Duration = Duration::from_millis(200);
    Signal::CHLD.set_action(Action::Default)?;
    let mut clients = 0_usize;
    loop {
        while clients > 0 {
            let patience = if clients < MOST_CLIENTS { WaitOptions::NOHANG } else { WaitOptions::empty() };
            match process::wait_with(ANY_CHILD, patience) {
                Ok(Some(_)) => clients -= 1,
                Ok(None) | Err(Errno::INTR) => break,
                Err(_) => clients = 0,
            }
        }
        if sys::retry(|| listener.poll(PollFlags::IN, (clients > 0).then_some(REAPING_INTERVAL)))?.is_empty() {
            continue;
        }
        let connection = socket::accept(*listener)?;
        match process::fork() {
            Ok(None) => return Ok(connection),
            Ok(Some(_)) => clients += 1,
            // This client is turned away, and there may be room again for the next.
            Err(_) => {}
        }
    }
}

fn decode_form(text: &[u8]) -> Vec<u8> {
    http::decode(&text.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect::<Vec<_>>())
}

fn encode_for_html(text: &[u8]) -> Vec<u8> {
    let encode = |&byte: &u8| if byte.is_ascii_alphanumeric() { vec![byte] } else { format!("&#{byte};").into() };
    text.iter().flat_map(encode).collect()
}
