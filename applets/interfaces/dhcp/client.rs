//! A lease's life: finding a server, renewing with it, turning to any other, and giving up.

use std::fmt;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::packet::{Kind, Options, Query, Reply, code};
use super::wire::{self, Stop, Wire};
use super::{Opt, Settings, values};
use crate::command::Command;
use crate::daemon::{self, PidFile};
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Fd, fs};
use crate::syslog::{self, Facility, Level};
use crate::text::split_once;

const SCRIPTS: [&[u8]; 2] = [b"/usr/share/udhcpc/default.script", b"/etc/udhcpc/default.script"];
const BUILT_IN_SCRIPT: &[u8] = include_bytes!("default.script");
/// A server that gives shorter leases could keep the client busy.
const SHORTEST_LEASE: u32 = 10;
const USUAL_LEASE: u32 = 3600;
const LONGEST_RETRY: Duration = Duration::from_secs(60);

/// The times are on the monotonic clock.
#[derive(Clone, Copy)]
struct Lease {
    address: Ipv4Addr,
    server: Option<Ipv4Addr>,
    renew_at: Duration,
    rebind_at: Duration,
    ends_at: Duration,
}

#[derive(Clone, Copy)]
enum State {
    Seeking,
    Bound(Lease),
    /// Until SIGUSR1.
    Released,
    Done(Status),
}

struct Client<'a, 'c> {
    cx: &'a mut Context<'c>,
    settings: &'a Settings<'a>,
    /// The address to ask for: the last one, or that of `-r`.
    choice: Option<Vec<u8>>,
    transaction: [u8; 4],
    began: Duration,
    is_detached: bool,
}

pub fn run(cx: &mut Context, settings: &Settings) -> Result<Status> {
    Wire::find(settings.interface)?;
    let _pid_file = settings.args.value(Opt::Pidfile).and_then(PidFile::create);
    wire::catch_signals()?;
    let choice = settings.first_choice.clone();
    let mut client = Client { cx, settings, choice, transaction: [0; 4], began: Duration::ZERO, is_detached: false };
    client.run_script("deconfig", None);
    let mut state = State::Seeking;
    loop {
        let next = match state {
            State::Seeking => client.seek(),
            State::Bound(lease) => client.keep(lease),
            State::Released => wire::sleep_until(sys::monotonic() + LONGEST_RETRY).map(|()| state),
            State::Done(status) => return Ok(status),
        };
        state = match next {
            Ok(next) => next,
            Err(Stop::Signal(signal)) => client.obey(signal, state),
            Err(Stop::Error(error)) => return Err(error),
        };
    }
}

impl Client<'_, '_> {
    fn has(&self, key: Opt) -> bool {
        self.settings.args.has(key)
    }

    fn say(&mut self, message: fmt::Arguments) {
        self.cx.warn(Error::formatted(message));
        if self.has(Opt::Syslog) {
            syslog::send(Facility::DAEMON, Level::INFO, "udhcpc", message);
        }
    }

    fn obey(&mut self, signal: Signal, state: State) -> State {
        match (signal, state) {
            (Signal::USR1, State::Bound(lease)) => State::Bound(Lease { renew_at: Duration::ZERO, ..lease }),
            (Signal::USR1, _) => State::Seeking,
            (Signal::USR2, _) => {
                self.release(state);
                State::Released
            }
            _ => self.finish(state),
        }
    }

    fn finish(&mut self, state: State) -> State {
        if self.has(Opt::Release) {
            self.release(state);
        }
        State::Done(Status::SUCCESS)
    }

    fn release(&mut self, state: State) {
        if let State::Bound(lease) = state {
            self.say(format_args!("releasing {}", lease.address));
            self.begin();
            let server = lease.server.map(|server| (code::SERVER, server.octets().to_vec()));
            // Nothing answers this, so a signal or a failure changes nothing.
            let _ = self.ask(Kind::Release, Some(lease), server.into_iter().collect(), Duration::ZERO);
        }
        self.run_script("deconfig", None);
    }

    fn begin(&mut self) {
        sys::fill_random(&mut self.transaction);
        self.began = sys::monotonic();
    }

    /// With a `lease`, the message comes from its address, and goes to its server if it names one.
    fn ask(
        &self,
        kind: Kind,
        lease: Option<Lease>,
        mut options: Options,
        timeout: Duration,
    ) -> Result<Option<Reply>, Stop> {
        let wire = Wire::find(self.settings.interface)?;
        let is_asking = matches!(kind, Kind::Discover | Kind::Request);
        options.extend(self.settings.options.iter().filter(|(code, _)| is_asking || *code == code::CLIENT).cloned());
        if !self.has(Opt::NoClientId) && !options.iter().any(|(code, _)| *code == code::CLIENT) {
            options.push((code::CLIENT, [&[1], &wire.hardware_address[..]].concat()));
        }
        let query = Query {
            kind,
            transaction: self.transaction,
            seconds: (sys::monotonic() - self.began).as_secs().try_into().unwrap_or(u16::MAX),
            wants_broadcast: self.has(Opt::Broadcast) && lease.is_none(),
            own_address: lease.map_or(Ipv4Addr::UNSPECIFIED, |lease| lease.address),
            hardware_address: wire.hardware_address,
            options: &options,
        };
        wire.ask(&query, lease.and_then(|lease| lease.server), timeout, &|reply| {
            let address = reply.address;
            let is_usable = !(address.is_unspecified()
                || address.is_multicast()
                || address.is_broadcast()
                || address.is_loopback());
            match kind {
                Kind::Discover => reply.is(Kind::Offer) && is_usable,
                _ => reply.is(Kind::Accept) && is_usable || reply.is(Kind::Refuse),
            }
        })
    }

    fn insist(
        &mut self,
        kind: Kind,
        options: &Options,
        tries: u64,
        doing: fmt::Arguments,
    ) -> Result<Option<Reply>, Stop> {
        for _ in 0..tries {
            self.say(doing);
            if let Some(reply) = self.ask(kind, None, options.clone(), self.settings.timeout)? {
                return Ok(Some(reply));
            }
        }
        Ok(None)
    }

    fn seek(&mut self) -> Result<State, Stop> {
        self.begin();
        let choice = self.choice.iter().map(|address| (code::REQUESTED_ADDRESS, address.clone())).collect();
        let Some(offer) =
            self.insist(Kind::Discover, &choice, self.settings.tries, format_args!("broadcasting discover"))?
        else {
            return self.fail();
        };
        let mut selection = vec![(code::REQUESTED_ADDRESS, offer.address.octets().to_vec())];
        selection.extend(offer.option(code::SERVER).map(|server| (code::SERVER, server.to_vec())));
        let doing = format_args!("broadcasting select for {}", offer.address);
        let Some(reply) = self.insist(Kind::Request, &selection, 3, doing)? else { return self.fail() };
        if reply.is(Kind::Refuse) {
            return self.take_refusal(&reply);
        }
        if let Some(wait) = self.settings.conflict_wait
            && Wire::find(self.settings.interface)?.is_taken(reply.address, wait)?
        {
            self.say(format_args!("offered address is in use (got ARP reply), declining"));
            self.ask(Kind::Decline, None, selection, Duration::ZERO)?;
            self.choice = None;
            return self.fail();
        }
        let state = self.take_lease(&reply, "bound");
        if self.has(Opt::Quit) {
            return Ok(self.finish(state));
        }
        self.detach()?;
        Ok(state)
    }

    fn fail(&mut self) -> Result<State, Stop> {
        self.run_script("leasefail", None);
        if self.has(Opt::Background) && !self.is_detached {
            self.say(format_args!("no lease, forking to background"));
            self.detach()?;
        } else if self.has(Opt::Now) && !self.is_detached {
            self.say(format_args!("no lease, failing"));
            return Ok(State::Done(Status::FAILURE));
        }
        wire::sleep_until(sys::monotonic() + self.settings.pause).map(|()| State::Seeking)
    }

    fn detach(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.is_detached, true) && !self.has(Opt::Foreground) {
            daemon::detach(self.cx)?;
            // As at the start, a daemon is of use without one.
            let _ = self.settings.args.value(Opt::Pidfile).map(|path| daemon::write_pid(path, Pid::own()));
        }
        Ok(())
    }

    fn keep(&mut self, lease: Lease) -> Result<State, Stop> {
        wire::sleep_until(lease.renew_at)?;
        self.begin();
        while let Some(left) = lease.ends_at.checked_sub(sys::monotonic()) {
            let server = lease.server.filter(|_| sys::monotonic() < lease.rebind_at);
            self.say(format_args!("sending renew to server {}", server.unwrap_or(Ipv4Addr::BROADCAST)));
            let timeout = self.settings.timeout.min(left);
            match self.ask(Kind::Request, Some(Lease { server, ..lease }), Vec::new(), timeout)? {
                Some(reply) if reply.is(Kind::Refuse) => return self.take_refusal(&reply),
                Some(reply) if reply.address == lease.address => return Ok(self.take_lease(&reply, "renew")),
                _ => wire::sleep_until(sys::monotonic() + (left / 4).min(LONGEST_RETRY))?,
            }
        }
        self.say(format_args!("lease lost, entering init state"));
        self.run_script("deconfig", None);
        Ok(State::Seeking)
    }

    fn take_lease(&mut self, reply: &Reply, event: &str) -> State {
        let seconds = reply.number(code::LEASE).unwrap_or(USUAL_LEASE).max(SHORTEST_LEASE);
        let server = reply.number(code::SERVER).map(Ipv4Addr::from);
        let (address, from) = (reply.address, server.unwrap_or(Ipv4Addr::UNSPECIFIED));
        self.say(format_args!("lease of {address} obtained from {from}, lease time {seconds}"));
        self.choice = Some(address.octets().to_vec());
        let now = sys::monotonic();
        let after = |seconds: u32| now + Duration::from_secs(seconds.into());
        let told = |code| reply.number(code).filter(|time| (SHORTEST_LEASE / 2..seconds).contains(time));
        let renew_at = after(told(code::RENEW_AFTER).unwrap_or(seconds / 2));
        let rebind_at = after(told(code::REBIND_AFTER).unwrap_or(seconds - seconds / 8));
        self.run_script(event, Some(reply));
        State::Bound(Lease { address, server, renew_at, rebind_at, ends_at: after(seconds) })
    }

    fn take_refusal(&mut self, reply: &Reply) -> Result<State, Stop> {
        self.say(format_args!("received DHCP NAK"));
        self.run_script("nak", Some(reply));
        self.run_script("deconfig", None);
        self.choice = None;
        self.fail()
    }

    /// A script that fails is reported, and the lease goes on.
    fn run_script(&mut self, event: &str, reply: Option<&Reply>) {
        let installed = || SCRIPTS.into_iter().find(|path| fs::stat(Fd::CWD, path).is_ok());
        let mut command = match self.settings.args.value(Opt::Script).or_else(installed) {
            Some(script) => Command::new(&[script]),
            None => {
                let mut shell = Command::shell(BUILT_IN_SCRIPT);
                shell.words.push(b"udhcpc");
                shell
            }
        };
        command.words.push(event.as_bytes());
        let (interface, variables) = ([b"interface=", self.settings.interface].concat(), reply.map(values::variables));
        let mut environment = self.cx.host.environment();
        environment.retain(|entry| {
            split_once(entry, b'=').is_some_and(|(name, _)| name != b"interface" && !values::is_variable(name))
        });
        environment.push(&interface);
        environment.extend(variables.iter().flatten().map(String::as_bytes));
        command.environment = Some(environment);
        if let Err(error) = command.run(self.cx) {
            self.cx.warn(error);
        }
    }
}
