//! `getty`: set up a terminal, ask for a name, and hand over to `login`.

use std::time::Duration;

use crate::command::Command;
use crate::config_file::fields;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::terminal::{self, ControlModes, InputModes, LocalModes, Modes, OutputModes, SpecialCodeIndex, When};
use crate::sys::{self, Errno, Fd, PollFlags, Timestamp, machine, session};
use crate::text::{escape, number, path};
use crate::time::Zone;

options! {
    Opt:
    FlowControl("-h --flow-control", "use RTS and CTS"),
    Local("-L --local-line", "ignore the carrier"),
    ExtractBaud("-m --extract-baud", "take the speed from a modem's CONNECT message"),
    SkipLogin("-n --skip-login", "do not ask for a name"),
    Autologin("-a --autologin=USER", "log USER in without a password"),
    WaitCr("-w --wait-cr", "wait for Enter first"),
    NoIssue("-i --noissue", "do not show /etc/issue"),
    IssueFile("-f --issue-file=FILE", "show FILE instead of /etc/issue"),
    Login("-l --login-program=PROGRAM", "run PROGRAM instead of /bin/login"),
    Timeout("-t --timeout=SECONDS", "give up if no name comes in time"),
    InitString("-I --init-string=TEXT", "send TEXT first, with C's escapes"),
    Host("-H --host=HOST", "tell login that the user is at HOST"),
    #[no_effect] NoClear("-J --noclear", "leave the screen as it is, as rbox always does"),
}

pub static APPLET: Applet = Applet {
    names: &["getty"],
    about: "Open a terminal, ask for a user's name, and run login",
    usage: "[OPTION]... SPEED[,SPEED]... TERMINAL [TERM]",
    notes: "TERMINAL is under /dev, or - for standard input, and may come first. The speed 0 is the present one.\n\
            A break on the line picks the next speed.",
    // It starts a session and becomes login.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const LONGEST_NAME: usize = 64;
const BREAK: u8 = 0;
const CONTROL_C: u8 = 3;
const CONTROL_D: u8 = 4;
const BACKSPACE: u8 = 8;
const CONTROL_U: u8 = 0x15;
const DELETE: u8 = 0x7f;

/// The terminal, which is the standard streams by now.
struct Line {
    modes: Modes,
    deadline: Option<Duration>,
}

enum Answer {
    Name(Vec<u8>),
    Nothing,
    Break,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(2, 3)?;
    let has_speed_first = operands[0].first().is_some_and(u8::is_ascii_digit);
    let (speeds, device) = if has_speed_first { (operands[0], operands[1]) } else { (operands[1], operands[0]) };
    let mut speeds = fields(speeds, b',').into_iter().map(|speed| parse(speed, "speed")).collect::<Result<Vec<_>>>()?;
    let timeout = args.value(Opt::Timeout).map(|text| parse(text, "timeout")).transpose()?.filter(|&time| time > 0);

    take_over(device)?;
    let mut line = Line::new(&args)?;
    line.apply(speeds[0])?;
    if let Some(text) = args.value(Opt::InitString) {
        Fd::STDOUT.write_all(&escape::ansi_c(text, Charset::Bytes))?;
    }
    if args.has(Opt::ExtractBaud) {
        line.follow_modem()?;
    }
    line.deadline = timeout.map(|seconds| sys::monotonic() + Duration::from_secs(seconds.into()));
    while args.has(Opt::WaitCr) && !matches!(line.read_key()?, b'\r' | b'\n') {}

    let mut user = args.value(Opt::Autologin).map(<[u8]>::to_vec);
    while user.is_none() && !args.has(Opt::SkipLogin) {
        greet(cx, &args)?;
        match line.read_name()? {
            Answer::Name(name) => user = Some(name),
            Answer::Nothing => {}
            Answer::Break => {
                speeds.rotate_left(1);
                line.apply(speeds[0])?;
            }
        }
    }
    make_usable(&mut line.modes);
    line.apply(0)?;
    log_in(cx, &args, user.as_deref())
}

fn parse(text: &[u8], what: &str) -> Result<u32> {
    number::digits(text).and_then(|number| number.try_into().ok()).ok_or_else(|| error!("bad {what} {}", value(text)))
}

/// Makes `device` the standard streams, and the controlling terminal of a new session.
fn take_over(device: &[u8]) -> Result<()> {
    if session::start().is_err()
        && let Ok(old) = fs::open(Fd::CWD, b"/dev/tty", OFlags::RDWR | OFlags::NONBLOCK, 0)
    {
        let _hangup = Signal::HUP.ignore();
        let _ = session::release_terminal(*old);
    }
    let path = if device.starts_with(b"/") { device.to_vec() } else { path::join(b"/dev", device) };
    let opened = match device {
        b"-" => Fd::STDIN.duplicate(3),
        _ => fs::open(Fd::CWD, &path, OFlags::RDWR | OFlags::NONBLOCK, 0),
    };
    let opened = opened.or_fail_on("cannot open", &path)?;
    if !opened.is_terminal() {
        fail!("{} is not a terminal", quoted(device));
    }
    session::seize_terminal(*opened).map_err(|errno| {
        error!("cannot control {}", quoted(device)).because(errno).hint("start getty from init, or with setsid")
    })?;
    if device != b"-" {
        // The last user must not be able to open it again and read the next one's password.
        let _ = opened.set_owner(Some(0), Some(0));
        let _ = opened.set_mode(0o620);
    }
    opened.set_flags(OFlags::RDWR)?;
    terminal::set_foreground_group(*opened, Pid::own())?;
    Ok([Fd::STDIN, Fd::STDOUT, Fd::STDERR].into_iter().try_for_each(|stream| opened.duplicate_onto(stream))?)
}

/// Sets the modes that programs expect to find: whole lines, echo, and the usual keys.
pub fn make_usable(modes: &mut Modes) {
    modes.input_modes = modes.input_modes & InputModes::IUTF8 | InputModes::ICRNL | InputModes::IXON;
    modes.output_modes = OutputModes::OPOST | OutputModes::ONLCR;
    modes.local_modes = LocalModes::ISIG | LocalModes::ICANON | LocalModes::IEXTEN | LocalModes::ECHO;
    modes.local_modes |= LocalModes::ECHOE | LocalModes::ECHOK | LocalModes::ECHOCTL | LocalModes::ECHOKE;
    modes.special_codes[SpecialCodeIndex::VINTR] = CONTROL_C;
    modes.special_codes[SpecialCodeIndex::VEOF] = CONTROL_D;
    modes.special_codes[SpecialCodeIndex::VKILL] = CONTROL_U;
    modes.special_codes[SpecialCodeIndex::VERASE] = DELETE;
}

impl Line {
    /// Keys are read one at a time, since at the wrong speed no line ever ends.
    fn new(args: &Args<Opt>) -> Result<Line> {
        let mut modes = terminal::modes(Fd::STDIN)?;
        modes.input_modes &= InputModes::IUTF8;
        modes.output_modes = OutputModes::OPOST | OutputModes::ONLCR;
        modes.local_modes = LocalModes::empty();
        modes.control_modes |= ControlModes::CREAD | ControlModes::HUPCL;
        modes.control_modes.set(ControlModes::CRTSCTS, args.has(Opt::FlowControl));
        if args.has(Opt::Local) {
            modes.control_modes |= ControlModes::CLOCAL;
        }
        modes.special_codes[SpecialCodeIndex::VMIN] = 1;
        modes.special_codes[SpecialCodeIndex::VTIME] = 0;
        Ok(Line { modes, deadline: None })
    }

    /// Sets the modes, and the speed unless it is 0.
    fn apply(&mut self, speed: u32) -> Result<()> {
        if speed != 0 {
            self.modes.set_speed(speed).or_fail(format_args!("bad speed {speed}"))?;
        }
        terminal::set_modes(Fd::STDIN, When::Drain, &self.modes).or_fail(format_args!("cannot set up the terminal"))
    }

    /// Takes the speed from a message such as `CONNECT 9600`.
    fn follow_modem(&mut self) -> Result<()> {
        sys::sleep(Duration::from_secs(1));
        let mut message = Vec::new();
        if !Fd::STDIN.poll(PollFlags::IN, Some(Duration::ZERO))?.is_empty() {
            Fd::STDIN.read_onto(&mut message, 256)?;
        }
        let digits = message.iter().position(u8::is_ascii_digit).map_or(&[][..], |start| &message[start..]);
        self.apply(number::leading_digits(digits, 10).and_then(|(speed, _)| speed.try_into().ok()).unwrap_or(0))
    }

    /// A hang-up or the timeout ends getty quietly, for init to start it again.
    fn read_key(&self) -> Result<u8> {
        let left = self.deadline.map(|deadline| deadline.saturating_sub(sys::monotonic()));
        let mut key = [0];
        match sys::socket::wait(Fd::STDIN, PollFlags::IN, left).and_then(|()| Fd::STDIN.read(&mut key)) {
            Ok(0) | Err(Errno::IO | Errno::TIMEDOUT) => Err(Error::quiet(Status::SUCCESS)),
            outcome => outcome.map(|_| key[0]).map_err(Error::from),
        }
    }

    fn read_name(&self) -> Result<Answer> {
        let mut name = Vec::new();
        loop {
            let kept = match self.read_key()? {
                b'\r' | b'\n' => break,
                BREAK => return Ok(Answer::Break),
                CONTROL_C | CONTROL_D => return Err(Error::quiet(Status::SUCCESS)),
                BACKSPACE | DELETE => name.len().saturating_sub(1),
                CONTROL_U => 0,
                key if key > b' ' && name.len() < LONGEST_NAME => {
                    name.push(key);
                    Fd::STDOUT.write_all(&[key])?;
                    continue;
                }
                _ => continue,
            };
            Fd::STDOUT.write_all(&b"\x08 \x08".repeat(name.len() - kept))?;
            name.truncate(kept);
        }
        Fd::STDOUT.write_all(b"\n")?;
        // To login, a name with a dash would be an option.
        Ok(if matches!(name[..], [] | [b'-', ..]) { Answer::Nothing } else { Answer::Name(name) })
    }
}

fn greet(cx: &Context, args: &Args<Opt>) -> Result<()> {
    let mut text = b"\n".to_vec();
    if !args.has(Opt::NoIssue) {
        let issue = fs::read(args.value(Opt::IssueFile).unwrap_or(b"/etc/issue")).unwrap_or_default();
        let mut bytes = issue.into_iter();
        while let Some(byte) = bytes.next() {
            match byte {
                b'\\' | b'%' => expand(cx, byte, bytes.next(), &mut text),
                _ => text.push(byte),
            }
        }
    }
    text.extend(machine::host_name());
    text.extend_from_slice(b" login: ");
    Ok(Fd::STDOUT.write_all(&text)?)
}

/// Appends what an escape in `/etc/issue` stands for.
fn expand(cx: &Context, marker: u8, letter: Option<u8>, text: &mut Vec<u8>) {
    let system = machine::uname();
    let terminal = terminal::name(Fd::STDIN).unwrap_or_default();
    let meaning = match letter {
        Some(b's') => system.sysname().to_bytes(),
        Some(b'n' | b'h') => system.nodename().to_bytes(),
        Some(b'r') => system.release().to_bytes(),
        Some(b'v') => system.version().to_bytes(),
        Some(b'm') => system.machine().to_bytes(),
        Some(b'o' | b'D') => system.domainname().to_bytes(),
        Some(b'l') => terminal.strip_prefix(b"/dev/").unwrap_or(&terminal),
        Some(b'd') => return Zone::new(cx.var("TZ")).format(text, b"%A, %d %B %Y", Timestamp::now()),
        Some(b't') => return Zone::new(cx.var("TZ")).format(text, b"%T", Timestamp::now()),
        Some(other) if other != marker => &[marker, other],
        _ => &[marker],
    };
    text.extend_from_slice(meaning);
}

fn log_in(cx: &mut Context, args: &Args<Opt>, user: Option<&[u8]>) -> Result<Status> {
    let mut command = Command::new(&[args.value(Opt::Login).unwrap_or(b"/bin/login")]);
    if let Some(host) = args.value(Opt::Host) {
        command.words.extend([b"-h", host]);
    }
    if args.has(Opt::Autologin) {
        command.words.push(b"-f");
    }
    if let Some(user) = user {
        command.words.extend([b"--", user]);
    }
    let term = args.operands().get(2).map(|term| [b"TERM=", *term].concat());
    let mut environment = cx.host.environment();
    if let Some(term) = &term {
        environment.retain(|entry| !entry.starts_with(b"TERM="));
        environment.push(term);
    }
    command.environment = Some(environment);
    command.exec(cx)
}
