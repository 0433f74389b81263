//! `ntpd`: keep the clock right by asking time servers. It is only a client.
//!
//! Each round asks every server and believes the middle answer. A big error is mended at once, and a small one by
//! running the clock a little fast or slow.

pub mod exchange;

use std::net::SocketAddr;
use std::time::Duration;

use exchange::{SECOND, Sample};

use crate::command::Command;
use crate::daemon::{self, PidFile};
use crate::net;
use crate::prelude::*;
use crate::sys::{self, Timestamp, fs, resource, slew};
use crate::syslog::{self, Facility, Level};
use crate::text::{number, split_once};

options! {
    Opt:
    Peer("-p SERVER", "ask SERVER, or SERVER:PORT, instead of those in /etc/ntp.conf; may be repeated"),
    Quit("-q", "exit once the clock is set, or with 1 after a minute without an answer"),
    Foreground("-n", "stay in the foreground"),
    Watch("-w", "only print what the servers say, in the foreground"),
    Verbose("-d", "print each answer"),
    Script("-S PROGRAM", "run PROGRAM with step, stratum, periodic or unsync"),
    Priority("-N", "run at a high priority"),
    #[no_effect] Panic("-g", "mend an error of any size (always so)"),
    #[refused] Listen("-l", "rbox is only a client"),
    #[refused] Keys("-k", "rbox does not authenticate servers"),
}

pub static APPLET: Applet = Applet {
    names: &["ntpd"],
    about: "Keep the clock right by asking time servers",
    usage: "[OPTION]... [-p SERVER]...",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const PORT: u16 = 123;
const UNSYNCHRONISED: u8 = 16;
/// In seconds. Rounds grow further apart while the clock stays close, and also while nobody answers.
const FIRST_RETRY: u64 = 2;
const SHORTEST_POLL: u64 = 64;
const LONGEST_POLL: u64 = 1024;
const QUIT_PATIENCE: Duration = Duration::from_secs(60);
/// In microseconds.
const CLOSE_ENOUGH: u64 = 20_000;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let (settings, mut servers) = (fs::read(b"/etc/ntp.conf").unwrap_or_default(), args.values(Opt::Peer));
    if servers.is_empty() {
        let named = net::records(&settings).filter(|words| matches!(words[..], [b"server" | b"pool", _, ..]));
        servers.extend(named.map(|words| words[1]));
    }
    if servers.is_empty() {
        return Err(error!("no time server is named").hint("give -p SERVER, or put 'server NAME' in /etc/ntp.conf"));
    }
    if args.has(Opt::Priority) {
        resource::set_niceness(-15).or_fail(format_args!("cannot raise the priority"))?;
    }
    let is_daemon = !args.has_any(&[Opt::Foreground, Opt::Watch]);
    if is_daemon {
        daemon::detach(cx)?;
    }
    let _pid_file = is_daemon.then(|| PidFile::create(b"/var/run/ntpd.pid"));
    Keeper { cx, args: &args, servers, is_daemon, stratum: UNSYNCHRONISED, pause: 1 }.run()
}

struct Keeper<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    servers: Vec<&'a [u8]>,
    is_daemon: bool,
    stratum: u8,
    /// The seconds until the next round.
    pause: u64,
}

fn shown(micros: i64) -> String {
    let (sign, size) = (if micros < 0 { '-' } else { '+' }, micros.unsigned_abs());
    format!("{sign}{}.{:06}", size / SECOND as u64, size % SECOND as u64)
}

/// Looked up each time, since the network may come up late and pools change.
fn address_of(server: &[u8]) -> Result<SocketAddr> {
    let with_port = || {
        let (host, port) = split_once(server, b':')?;
        Some((host, number::digits(port)?.try_into().ok()?))
    };
    let (host, port) = with_port().unwrap_or((server, PORT));
    let address = net::resolve(host).into_iter().next().ok_or_else(|| error!("bad address"))?;
    Ok(SocketAddr::new(address, port))
}

impl Keeper<'_, '_> {
    fn say(&mut self, message: Error) {
        if self.is_daemon {
            syslog::send(Facility::DAEMON, Level::NOTICE, "ntpd", format_args!("{}", message.details().message));
        }
        self.cx.warn(message);
    }

    fn run(&mut self) -> Result<Status> {
        let start = sys::monotonic();
        loop {
            match self.sample() {
                Some(sample) => self.adjust(sample)?,
                None if self.stratum == UNSYNCHRONISED => {
                    self.pause = (2 * self.pause).clamp(FIRST_RETRY, SHORTEST_POLL)
                }
                None => {
                    self.stratum = UNSYNCHRONISED;
                    self.pause = SHORTEST_POLL;
                    self.run_script("unsync", 0);
                }
            }
            let is_set = self.stratum != UNSYNCHRONISED;
            if self.args.has(Opt::Quit) && (is_set || sys::monotonic() - start > QUIT_PATIENCE) {
                return Ok(Status::success_if(is_set));
            }
            sys::sleep(Duration::from_secs(self.pause));
        }
    }

    /// The middle one of the servers' answers, so that one wrong server among three does no harm.
    fn sample(&mut self) -> Option<Sample> {
        let mut samples: Vec<Sample> = Vec::new();
        for server in self.servers.clone() {
            match address_of(server).and_then(exchange::ask) {
                Ok(sample) => {
                    if self.args.has_any(&[Opt::Verbose, Opt::Watch]) {
                        let (offset, delay) = (shown(sample.offset), shown(sample.delay));
                        self.say(error!(
                            "reply from {}: offset:{offset} delay:{} strat:{}",
                            visible(server),
                            &delay[1..],
                            sample.stratum
                        ));
                    }
                    samples.insert(samples.partition_point(|other| other.offset < sample.offset), sample);
                }
                Err(error) => self.say(error.within(format_args!("{}", visible(server)))),
            }
        }
        samples.get(samples.len() / 2).copied()
    }

    fn adjust(&mut self, sample: Sample) -> Result<()> {
        let error = sample.offset.unsigned_abs();
        // A run that is about to end cannot see a slow correction through.
        let steps = error > SECOND as u64 || (self.args.has(Opt::Quit) && error > CLOSE_ENOUGH);
        self.pause =
            if error < CLOSE_ENOUGH { (2 * self.pause).clamp(SHORTEST_POLL, LONGEST_POLL) } else { SHORTEST_POLL };
        let before = std::mem::replace(&mut self.stratum, (sample.stratum + 1).min(UNSYNCHRONISED - 1));
        if self.args.has(Opt::Watch) {
            return Ok(());
        }
        let doing = format_args!("cannot set the clock");
        if steps {
            let right = exchange::now() + sample.offset;
            let right = Timestamp { seconds: right.div_euclid(SECOND), nanos: right.rem_euclid(SECOND) as u32 * 1000 };
            sys::set_clock(right).or_fail(doing)?;
            self.say(error!("setting the time (offset {}s)", shown(sample.offset)));
            self.run_script("step", sample.offset);
        }
        slew::start(if steps { 0 } else { sample.offset as i32 }).or_fail(doing)?;
        self.run_script(if self.stratum == before { "periodic" } else { "stratum" }, sample.offset);
        Ok(())
    }

    fn run_script(&mut self, event: &str, offset: i64) {
        let Some(script) = self.args.value(Opt::Script) else { return };
        let facts = format!("stratum={} poll_interval={} offset={}", self.stratum, self.pause, shown(offset));
        let mut command = Command::new(&[script, event.as_bytes()]);
        command.environment = Some(facts.split(' ').map(str::as_bytes).chain(self.cx.host.environment()).collect());
        if let Err(error) = command.run(self.cx) {
            self.say(error);
        }
    }
}
