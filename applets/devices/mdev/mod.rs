//! `mdev`: keep `/dev` in step with the kernel's devices.
//!
//! An [`event`] comes from a scan of `/sys`, from the kernel's socket, or in the environment. The [`rules`] say where
//! the device's node goes, who owns it, and what to run. A script sees the event only as variables.

pub mod event;
pub mod rules;

use std::time::Duration;

use super::sorted_names;
use crate::command::Command;
use crate::daemon;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, OFlags, bits};
use crate::sys::{self, Errno, Fd, local_socket};
use crate::syslog::{self, Facility, Level};
use crate::text::{number, path};
use event::{Event, is_contained};
use rules::{Placement, Rule};

options! {
    Opt:
    Scan("-s", "make a node for each device in /sys"),
    Daemon("-d", "do that, and then follow the kernel's news"),
    Foreground("-f", "with -d, stay in the foreground"),
    Verbose("-v", "say what is done"),
    Syslog("-S", "send messages to syslogd too"),
}

pub static APPLET: Applet = Applet {
    names: &["mdev"],
    about: "Make and remove device nodes, by the rules in /etc/mdev.conf",
    usage: "[OPTION]...",
    notes: "With neither -s nor -d, it handles the one event in its environment, as the kernel's hotplug helper.\n\
            A rule is [-][VARIABLE=REGEX;]...DEVICE USER:GROUP MODE [=PATH|>PATH|!] [@|$|*COMMAND].\n\
            DEVICE is a regex, @MAJOR,MINOR[-MINOR] or $VARIABLE=REGEX. COMMAND gets the node's name in $MDEV.",
    // It is a daemon, and changes its folder.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const CONFIGURATION: &[u8] = b"/etc/mdev.conf";
const TURN_FILE: &[u8] = b"mdev.seq";

struct Manager<'a> {
    args: &'a Args<'a, Opt>,
    text: Vec<u8>,
    rules: Vec<Rule>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut manager = Manager { args: &args, text: Vec::new(), rules: Vec::new() };
    fs::change_dir(b"/dev").or_fail_on("cannot change to", b"/dev")?;
    fs::set_umask(0o022);
    manager.load(cx);
    if !args.has_any(&[Opt::Scan, Opt::Daemon]) {
        // The kernel gives its helper the subsystem as an operand too.
        args.operands_between(0, 1)?;
        return manager.help_kernel(cx);
    }
    args.operands_between(0, 0)?;
    // Subscribed before the scan, so that no device can slip in between.
    let news = args.has(Opt::Daemon).then(local_socket::device_events).transpose();
    let news = news.or_fail(format_args!("cannot listen to the kernel"))?;
    manager.scan(cx)?;
    let Some(news) = news else { return Ok(cx.status()) };
    if !args.has(Opt::Foreground) {
        daemon::detach(cx)?;
    }
    let mut packet = vec![0; 8 << 10];
    loop {
        match local_socket::next_device_event(*news, &mut packet) {
            // Some news was lost.
            Err(Errno::NOBUFS) => manager.scan(cx)?,
            length => {
                manager.load(cx);
                manager.handle(cx, &Event::parse(&packet[..length?], 0));
            }
        }
    }
}

impl Manager<'_> {
    fn load(&mut self, cx: &mut Context) {
        let text = fs::read(CONFIGURATION).unwrap_or_default();
        if text != self.text {
            let (rules, errors) = rules::parse(&text, CONFIGURATION);
            for error in errors {
                self.tell(cx, Level::WARNING, error);
            }
            self.text = text;
            self.rules = rules;
        }
    }

    fn tell(&self, cx: &mut Context, level: Level, message: Error) {
        if self.args.has(Opt::Syslog) {
            syslog::send(Facility::DAEMON, level, "mdev", format_args!("{}", message.details().message));
        }
        if level == Level::ERROR { _ = cx.report(message) } else { cx.warn(message) }
    }

    fn scan(&self, cx: &mut Context) -> Result<()> {
        fs::stat(Fd::CWD, b"/sys/dev").or_fail(format_args!("/sys is not mounted"))?;
        for kind in [&b"/sys/dev/block"[..], b"/sys/dev/char"] {
            for link in sorted_names(kind) {
                if let Ok(folder) = resolve::canonical(&path::join(kind, &link), MustExist::All, Follow::Target) {
                    self.handle(cx, &Event::arrival(&folder));
                }
            }
        }
        Ok(())
    }

    fn help_kernel(&self, cx: &mut Context) -> Result<Status> {
        let event = Event { variables: cx.host.environment().into_iter().map(<[u8]>::to_vec).collect() };
        if event.get(b"ACTION").is_none() || event.get(b"DEVPATH").is_none() {
            fail_usage!("give -s or -d, or ACTION and DEVPATH in the environment");
        }
        // The kernel starts its helper with no streams.
        if Fd::STDOUT.flags().is_err() {
            daemon::discard_streams()?;
        }
        let turn = event.get(b"SEQNUM").and_then(number::digits).filter(|&turn| await_turn(turn));
        self.handle(cx, &event);
        if let Some(turn) = turn {
            write_to(TURN_FILE, turn.saturating_add(1).to_string().as_bytes()).or_fail_on("cannot write", TURN_FILE)?;
        }
        Ok(cx.status())
    }

    fn handle(&self, cx: &mut Context, event: &Event) {
        let mut outcomes = Vec::new();
        let mut is_placed = false;
        for rule in &self.rules {
            let Some(placement) = rule.place(event) else { continue };
            outcomes.push(self.apply(cx, event, &placement, Some(rule)));
            is_placed = !rule.goes_on;
            if is_placed {
                break;
            }
        }
        if !is_placed {
            outcomes.push(self.apply(
                cx,
                event,
                &Placement { path: event.name(), has_node: true, has_link: false },
                None,
            ));
        }
        if let (Some(b"add"), Some(firmware)) = (event.get(b"ACTION"), event.get(b"FIRMWARE")) {
            outcomes.push(load_firmware(firmware, event.get(b"DEVPATH").unwrap_or_default()));
        }
        for error in outcomes.into_iter().filter_map(Result::err) {
            self.tell(cx, Level::ERROR, error);
        }
    }

    fn apply(&self, cx: &mut Context, event: &Event, placement: &Placement, rule: Option<&Rule>) -> Result<()> {
        let action = event.get(b"ACTION").unwrap_or_default();
        let (node, link) = (&placement.path, event.name());
        let numbers = event.numbers().filter(|_| placement.has_node);
        if numbers.is_some() && !(is_contained(node) && is_contained(&link)) {
            fail!("{} is not a name under /dev", quoted(node));
        }
        if numbers.is_some() && self.args.has(Opt::Verbose) {
            self.tell(cx, Level::INFO, error!("{} {}", visible(action), name(node)));
        }
        if let (b"add", Some(numbers)) = (action, numbers) {
            make_node(event, node, numbers, rule).or_fail_on("cannot create", node)?;
            if placement.has_link {
                make_link(node, &link).or_fail_on("cannot create", &link)?;
            }
        }
        let ran = rule.and_then(|rule| rule.script(action)).map_or(Ok(()), |script| run(cx, script, event, node));
        if action == b"remove" && numbers.is_some() {
            let _ = fs::unlink(Fd::CWD, node);
            if placement.has_link {
                let _ = fs::unlink(Fd::CWD, &link);
            }
        }
        ran
    }
}

/// Without a rule, a node that is there keeps its owner and mode, and a new one gets the mode that the kernel suggests.
fn make_node(event: &Event, path: &[u8], (major, minor): (u32, u32), rule: Option<&Rule>) -> sys::Result<()> {
    let kind = if event.get(b"SUBSYSTEM") == Some(b"block") { bits::S_IFBLK } else { bits::S_IFCHR };
    fs::make_dirs(path::parent(path))?;
    match fs::make_node(Fd::CWD, path, kind, fs::device_number(major, minor)) {
        Err(Errno::EXIST) if rule.is_none() => return Ok(()),
        Ok(()) | Err(Errno::EXIST) => {}
        failure => return failure,
    }
    if let Some(rule) = rule {
        fs::set_owner(Fd::CWD, path, Some(rule.uid), Some(rule.gid), Follow::Target)?;
    }
    let suggested = event.get(b"DEVMODE").and_then(|mode| number::leading_digits(mode, 8));
    fs::set_mode(Fd::CWD, path, rule.map_or(suggested.map_or(0o660, |(mode, _)| mode as u32), |rule| rule.mode))
}

/// It takes the place of the node that devtmpfs has made.
fn make_link(node: &[u8], link: &[u8]) -> sys::Result<()> {
    let up = b"../".repeat(path::ancestors(link).count());
    fs::make_dirs(path::parent(link))?;
    let _ = fs::unlink(Fd::CWD, link);
    fs::symlink(&[&up, node].concat(), Fd::CWD, link)
}

fn run(cx: &mut Context, script: &[u8], event: &Event, node: &[u8]) -> Result<()> {
    let own = [b"MDEV=", node].concat();
    let mut environment = cx.host.environment();
    environment.retain(|entry| event.get(crate::config_file::fields(entry, b'=')[0]).is_none());
    environment.extend(event.variables.iter().map(Vec::as_slice));
    environment.retain(|entry| !entry.starts_with(b"MDEV="));
    environment.push(&own);
    let mut command = Command::shell(script);
    command.environment = Some(environment);
    command.run(cx).map(drop)
}

fn write_to(path: &[u8], bytes: &[u8]) -> sys::Result<()> {
    fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::TRUNC, 0)?.write_all(bytes)
}

/// The kernel starts helpers side by side. If `/dev/mdev.seq` exists, it holds the number of the event that is next.
/// True if this helper is to pass the turn on.
fn await_turn(own: u64) -> bool {
    const ATTEMPTS: u32 = 64;
    for _ in 0..ATTEMPTS {
        match fs::read(TURN_FILE).map(|text| number::digits(text.trim_ascii())) {
            Ok(Some(next)) if next < own => sys::sleep(Duration::from_millis(32)),
            Ok(next) => return next.is_none_or(|next| next == own),
            Err(_) => return false,
        }
    }
    true
}

/// For a kernel that does not find the file itself.
fn load_firmware(firmware: &[u8], device: &[u8]) -> Result<()> {
    let tell = |file: &[u8], bytes: &[u8]| write_to(&[b"/sys", device, file].concat(), bytes);
    let image =
        if is_contained(firmware) { fs::read(&path::join(b"/lib/firmware", firmware)) } else { Err(Errno::NOENT) };
    let sent = image.and_then(|image| tell(b"/loading", b"1").and_then(|()| tell(b"/data", &image)));
    let ended = tell(b"/loading", if sent.is_ok() { b"0" } else { b"-1" });
    sent.and(ended).or_fail_on("cannot load the firmware", firmware)
}
