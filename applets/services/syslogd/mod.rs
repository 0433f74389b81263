//! `syslogd`: receive what programs send to `/dev/log`.
//!
//! Each [`message`] becomes a line. The line goes to the files whose [`rules`] want it, or else to the one main log,
//! which is a file, the ring in memory or the kernel's buffer. [`outlets`] rotates files and sends to other machines.

pub mod message;
mod outlets;
pub mod rules;

use super::ring::{self, LONGEST_LINE, Ring};
use super::{await_input, catch_stop_signals, number_in};
use crate::daemon::{self, PidFile};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, OFlags};
use crate::sys::socket::SocketType;
use crate::sys::{Errno, Fd, File, Timestamp, local_socket, machine};
use crate::text::{push_fmt, split_once};
use crate::time::Zone;
use message::Message;
use outlets::{Remote, Rotation};
use rules::Rule;

options! {
    Opt:
    Foreground("-n", "stay in the foreground"),
    Output("-O FILE", "log to FILE instead of /var/log/messages, or with - to standard output"),
    Size("-s KB", "rotate a file at this size instead of 200, or with 0 never"),
    Backups("-b COUNT", "keep COUNT old files instead of 1"),
    Ring("-C[KB]", "log to 16 kB of memory, or KB, for logread"),
    Kernel("-K", "log to the kernel's buffer, for dmesg"),
    Remote("-R HOST[:PORT]", "log to another machine, over UDP"),
    Local("-L", "log here too, in spite of -R"),
    Config("-f FILE", "read FILE instead of /etc/syslog.conf"),
    Level("-l LEVEL", "log only messages more urgent than LEVEL, from 1 to 8"),
    Small("-S", "leave out the host and the priority"),
    OwnTime("-t", "ignore the times that clients give"),
    DropRepeats("-D", "drop a message that repeats the last"),
    #[no_effect] Mark("-m MINUTES", "ignored: no marks are logged"),
}

pub static APPLET: Applet = Applet {
    names: &["syslogd"],
    about: "Keep the system log",
    usage: "[OPTION]...",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const LONGEST_MESSAGE: usize = 2048;
const STARTED: &[u8] = b"<46>syslogd started: rbox";
const EXITING: &[u8] = b"<46>syslogd exiting";

enum MainLog {
    File(Vec<u8>),
    StandardOutput,
    Ring(Ring),
    Kernel(File),
}

struct Log<'a> {
    args: &'a Args<'a, Opt>,
    main: MainLog,
    rules: Vec<Rule>,
    rotation: Rotation,
    remotes: Vec<Remote>,
    /// The first level that is left out.
    level_limit: u64,
    zone: Zone,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let socket_path = ring::socket_path();
    if local_socket::connect(&socket_path, SocketType::DGRAM, None).is_ok() {
        fail!("another daemon is listening on {}", name(&socket_path));
    }
    let mut log = Log::new(cx, &args)?;
    let _ = fs::unlink(Fd::CWD, &socket_path);
    let umask = fs::set_umask(0o111);
    let socket = local_socket::bind(&socket_path).or_fail_on("cannot create", &socket_path)?;
    fs::set_umask(umask);
    if !args.has(Opt::Foreground) {
        daemon::detach(cx)?;
        fs::change_dir(b"/")?;
    }
    catch_stop_signals()?;
    let _pid_file = PidFile::create(b"/var/run/syslogd.pid");
    log.keep(cx, STARTED);
    let (mut datagram, mut last) = (vec![0; LONGEST_MESSAGE], Vec::new());
    let mut take = |cx: &mut Context, log: &mut Log| -> Result<()> {
        let length = socket.read_once(&mut datagram)?;
        if !args.has(Opt::DropRepeats) || datagram[..length] != last {
            last = datagram[..length].to_vec();
            log.receive(cx, &last);
        }
        Ok(())
    };
    while await_input(*socket)? {
        take(cx, &mut log)?;
    }
    // What was sent before the signal is still to be logged. The bound is for a client that never stops.
    let _ = fs::unlink(Fd::CWD, &socket_path);
    socket.set_flags(OFlags::NONBLOCK)?;
    let _ = (0..1000).try_for_each(|_| take(cx, &mut log));
    log.keep(cx, EXITING);
    if let MainLog::Ring(_) = log.main {
        let _ = fs::unlink(Fd::CWD, &[&socket_path[..], ring::SUFFIX].concat());
    }
    Ok(Status::SUCCESS)
}

fn read_rules(cx: &mut Context, named: Option<&[u8]>) -> Result<Vec<Rule>> {
    let path = named.unwrap_or(b"/etc/syslog.conf");
    let text = match fs::read(path) {
        Err(Errno::NOENT) if named.is_none() => Vec::new(),
        outcome => outcome.or_fail_on("cannot read", path)?,
    };
    let (rules, errors) = rules::parse(&text, path);
    for error in errors {
        cx.warn(error);
    }
    Ok(rules)
}

impl MainLog {
    fn open(args: &Args<Opt>) -> Result<MainLog> {
        if args.has(Opt::Kernel) {
            let device = fs::open(Fd::CWD, b"/dev/kmsg", OFlags::WRONLY, 0).or_fail_on("cannot open", b"/dev/kmsg")?;
            return Ok(MainLog::Kernel(device));
        }
        if args.has(Opt::Ring) {
            let size = number_in(args.value(Opt::Ring), 4..=1 << 20, 16)? << 10;
            return Ok(MainLog::Ring(Ring::create(size).or_fail_on("cannot create", &ring::path())?));
        }
        Ok(match args.value(Opt::Output).unwrap_or(b"/var/log/messages") {
            b"-" => MainLog::StandardOutput,
            path => MainLog::File(resolve::canonical(path, MustExist::None, Follow::Link)?),
        })
    }
}

impl<'a> Log<'a> {
    fn new(cx: &mut Context, args: &'a Args<'a, Opt>) -> Result<Log<'a>> {
        Ok(Log {
            args,
            rules: read_rules(cx, args.value(Opt::Config))?,
            rotation: Rotation {
                largest: number_in(args.value(Opt::Size), 0..=u32::MAX.into(), 200)? << 10,
                kept: number_in(args.value(Opt::Backups), 0..=99, 1)?,
            },
            remotes: args.values(Opt::Remote).into_iter().map(Remote::parse).collect::<Result<_>>()?,
            level_limit: number_in(args.value(Opt::Level), 1..=8, 8)?,
            zone: Zone::new(cx.var("TZ")),
            main: MainLog::open(args)?,
        })
    }

    /// A datagram may hold several messages, each ended by NUL.
    fn receive(&mut self, cx: &mut Context, datagram: &[u8]) {
        for message in datagram.split(|&byte| byte == 0).filter(|message| !message.is_empty()) {
            for remote in &mut self.remotes {
                remote.send(message);
            }
            self.keep(cx, message);
        }
    }

    fn keep(&self, cx: &mut Context, message: &[u8]) {
        let message = Message::parse(message);
        if !self.remotes.is_empty() && !self.args.has(Opt::Local) {
            return;
        }
        let line = self.format(&message);
        let mut is_taken = false;
        for rule in self.rules.iter().filter(|rule| rule.wants(message.priority)) {
            self.append(cx, &rule.path, &line);
            is_taken = true;
        }
        if is_taken || u64::from(message.priority.level.0) >= self.level_limit {
            return;
        }
        match &self.main {
            MainLog::File(path) => self.append(cx, path, &line),
            MainLog::StandardOutput => _ = Fd::STDOUT.write_all(&line),
            MainLog::Ring(ring) => _ = ring.append(&line),
            MainLog::Kernel(device) => {
                let mut record = format!("<{}>", message.priority.number()).into_bytes();
                message.push_text(&mut record);
                // The kernel refuses a longer one.
                record.truncate(960);
                record.push(b'\n');
                let _ = device.write_once(&record);
            }
        }
    }

    /// A line that cannot be written goes to whoever may be watching.
    fn append(&self, cx: &mut Context, path: &[u8], line: &[u8]) {
        let Err(errno) = self.rotation.append(path, line) else { return };
        let note = [format!("syslogd: {}: {}: ", name(path), crate::sys::describe(errno)).as_bytes(), line].concat();
        if self.args.has(Opt::Foreground) {
            cx.say(&note);
        } else if let Ok(console) = fs::open(Fd::CWD, b"/dev/console", OFlags::WRONLY | OFlags::NONBLOCK, 0) {
            let _ = console.write_once(&note);
        }
    }

    fn format(&self, message: &Message) -> Vec<u8> {
        let mut line = Vec::new();
        match message.time.filter(|_| !self.args.has(Opt::OwnTime)) {
            Some(time) => line.extend_from_slice(time),
            None => self.zone.format(&mut line, b"%b %e %T", Timestamp::now()),
        }
        line.push(b' ');
        if !self.args.has(Opt::Small) {
            let host = machine::host_name();
            let host = visible(split_once(&host, b'.').map_or(&host, |(short, _)| short));
            match message.priority.facility.name() {
                Some(facility) => {
                    push_fmt(&mut line, format_args!("{host} {facility}.{} ", message.priority.level.name()))
                }
                None => push_fmt(&mut line, format_args!("{host} <{}> ", message.priority.number())),
            }
        }
        message.push_text(&mut line);
        line.truncate(LONGEST_LINE - 1);
        line.push(b'\n');
        line
    }
}
