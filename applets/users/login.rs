//! `login`, `sulogin` and `nologin`: letting a user in at a terminal, as busybox does, or keeping one out.

use std::time::Duration;

use super::ask::Asker;
use super::session::{self, Environment, Secret};
use crate::accounts::logins::{Kind, Record};
use crate::accounts::{Accounts, User, parse_id};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::{Action, Signal};
use crate::sys::{self, Errno, Fd, Timestamp, credentials, machine, terminal};
use crate::syslog::{self, Facility, Level};
use crate::text::path;

options! {
    Login:
    Trusted("-f", "do not ask USER for a password"),
    Host("-h HOST", "the host that the user comes from"),
    Preserve("-p", "keep the environment"),
}

options! {
    Single:
    Timeout("-t --timeout=SECONDS", "go on with the boot if nobody answers"),
    LoginShell("-p --login-shell", "make the shell read the profiles"),
}

pub static LOGIN: Applet = Applet {
    names: &["login"],
    about: "Ask for a name and a password, and start that user's shell",
    usage: "[-p] [-h HOST] [[-f] USER]",
    notes: "It gives up after three tries, or after LOGIN_TIMEOUT seconds: 60 by default, and 0 for never.",
    // It becomes the user's shell.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(login)
};

pub static SULOGIN: Applet = Applet {
    names: &["sulogin"],
    about: "Ask for root's password, and start a shell for maintenance",
    usage: "[OPTION]... [TERMINAL]",
    // It becomes root's shell.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(sulogin)
};

pub static NOLOGIN: Applet = Applet {
    names: &["nologin"],
    about: "Refuse a login politely, as the shell of an account that has none",
    usage: "",
    syntax: Syntax::Own,
    like: "shadow 4.13",
    ..applet!(nologin)
};

const TRIES: usize = 3;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(3);

fn login(cx: &mut Context, args: Args<Login>) -> Result<Status> {
    let given = args.operands_between(usize::from(args.has(Login::Trusted)), 1)?.first().copied();
    require_root()?;
    let seconds = cx.var("LOGIN_TIMEOUT").and_then(parse_id).unwrap_or(60);
    let asker = Asker::for_login(cx, seconds)?;
    let device = terminal::name(asker.input).unwrap_or_default();
    let place = Place { line: device.strip_prefix(b"/dev/").unwrap_or(&device), host: args.value(Login::Host) };
    let admitted = match admit(cx, &asker, &place, given, args.has(Login::Trusted)) {
        Err(error) if error.details().errno == Some(Errno::TIMEDOUT) => {
            asker.say(format!("\nLogin timed out after {seconds} seconds\n").as_bytes());
            return Ok(Status::SUCCESS);
        }
        outcome => outcome?,
    };
    let accounts = Accounts::default();
    let Some(user) = admitted.and_then(|name| accounts.user_named(&name)) else { return Ok(Status::FAILURE) };
    if user.uid != 0
        && let Ok(notice) = fs::read(b"/etc/nologin")
    {
        asker.say(if notice.is_empty() { b"\nSystem closed for routine maintenance\n" } else { &notice });
        return Ok(Status::FAILURE);
    }

    if !device.is_empty() {
        // A read-only /dev is no reason to keep the user out.
        let _ = asker.input.set_owner(Some(user.uid), Some(user.gid)).and_then(|()| asker.input.set_mode(0o600));
        place.record(&user);
    }
    if user.uid == 0 {
        syslog::send(Facility::AUTH, Level::INFO, "login", format_args!("root login{place}"));
    }
    session::identity_of(&accounts, &user).assume()?;
    if !session::enter_home(cx, &user) {
        fs::change_dir(b"/")?;
    }
    if fs::stat(Fd::CWD, &path::join(user.home, b".hushlogin")).is_err() {
        asker.say(&fs::read(b"/etc/motd").unwrap_or_default());
    }
    let mut environment = Environment::keeping(cx, &|name| args.has(Login::Preserve) || name == b"TERM");
    if !args.has(Login::Preserve) {
        environment.set_path(&user);
    }
    let shell = session::shell_of(&user);
    environment.set_home(&user, shell);
    environment.set_name(&user);
    // `init` may have started the terminal's programs with this ignored.
    Signal::INT.set_action(Action::Default)?;
    environment.exec_shell(cx, shell, true, &[])
}

fn require_root() -> Result<()> {
    if credentials::is_root() {
        return Ok(());
    }
    Err(error!("must be run by root").hint("rbox is never set-uid, so have init or getty start it"))
}

/// Where the user is.
struct Place<'a> {
    line: &'a [u8],
    host: Option<&'a [u8]>,
}

impl Place<'_> {
    /// Root may log in anywhere if there is no list of terminals.
    fn is_fit_for_root(&self) -> bool {
        let lists_it =
            |list: Vec<u8>| list.split(u8::is_ascii_whitespace).any(|line| !line.is_empty() && line == self.line);
        fs::read(b"/etc/securetty").map_or_else(|errno| errno == Errno::NOENT, lists_it)
    }

    fn record(&self, user: &User) {
        let record = Record {
            kind: Kind::User,
            pid: Pid::own().0,
            line: self.line,
            id: &self.line[self.line.len().saturating_sub(4)..],
            user: user.name,
            host: self.host.unwrap_or_default(),
            seconds: Timestamp::now().seconds,
            ..Record::default()
        };
        record.store();
    }
}

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, " on {}", value(self.line))?;
        self.host.map_or(Ok(()), |host| write!(out, " from {}", value(host)))
    }
}

/// The name of the user who has proved to be one.
fn admit(
    cx: &mut Context,
    asker: &Asker,
    place: &Place,
    mut given: Option<&[u8]>,
    is_trusted: bool,
) -> Result<Option<Vec<u8>>> {
    for attempt in 0..TRIES {
        let name = match given.take() {
            Some(name) => name.to_vec(),
            None if let Some(name) = ask_name(asker)? => name,
            None => break,
        };
        let accounts = Accounts::default();
        let user = accounts.user_named(&name);
        let secret = Secret::of(user.as_ref())?;
        let is_vouched_for = is_trusted && attempt == 0 && user.is_some();
        let is_in_right_place = user.is_some_and(|user| user.uid != 0 || place.is_fit_for_root());
        if is_vouched_for || (secret.ask(cx, asker)? && is_in_right_place) {
            if secret.has_expired {
                fail!("the account of {} has expired", value(&name));
            }
            return Ok(Some(name));
        }
        // An unknown name may be a password that was typed too early.
        let shown = value(user.map_or(b"UNKNOWN", |user| user.name));
        syslog::send(Facility::AUTH, Level::WARNING, "login", format_args!("invalid password for {shown}{place}"));
        sys::sleep(PAUSE_AFTER_FAILURE);
        asker.say(b"Login incorrect\n");
    }
    Ok(None)
}

fn ask_name(asker: &Asker) -> Result<Option<Vec<u8>>> {
    let prompt = [&machine::host_name()[..], b" login: "].concat();
    while let Some(line) = asker.line(&prompt)? {
        if let name @ [_, ..] = line.trim_ascii() {
            return Ok(Some(name.to_vec()));
        }
    }
    Ok(None)
}

fn sulogin(cx: &mut Context, args: Args<Single>) -> Result<Status> {
    let parse = |text| parse_id(text).ok_or_else(|| error!("invalid number {}", value(text)));
    let seconds = args.value(Single::Timeout).map_or(Ok(0), parse)?;
    require_root()?;
    if let [device] = args.operands_between(0, 1)? {
        let device = fs::open(Fd::CWD, device, OFlags::RDWR, 0).or_fail_on("cannot open", device)?.duplicate(3)?;
        [Fd::STDIN, Fd::STDOUT, Fd::STDERR].into_iter().try_for_each(|stream| device.duplicate_onto(stream))?;
    }
    let accounts = Accounts::default();
    let root = accounts.user_with_id(0).ok_or_else(|| error!("no password entry for root"))?;
    let secret = Secret::of(Some(&root))?;
    loop {
        let asker = Asker::for_login(cx, seconds)?;
        match asker.secret(b"Give root password for maintenance\n(or type Ctrl-D to continue): ") {
            Ok(Some(typed)) if secret.accepts(cx, &typed) => break,
            Ok(Some(_)) => {
                sys::sleep(PAUSE_AFTER_FAILURE);
                cx.warn(error!("Login incorrect"));
            }
            Err(error) if error.details().errno != Some(Errno::TIMEDOUT) => return Err(error),
            _ => {
                cx.warn(error!("normal startup"));
                return Ok(Status::SUCCESS);
            }
        }
    }
    cx.warn(error!("starting shell for system maintenance"));
    let shell = cx.var("SUSHELL").or(cx.var("sushell")).unwrap_or(session::shell_of(&root));
    let mut environment = Environment::keeping(cx, &|_| true);
    environment.set_home(&root, shell);
    environment.set_name(&root);
    environment.exec_shell(cx, shell, args.has(Single::LoginShell), &[])
}

fn nologin(cx: &mut Context, _: Args) -> Result<Status> {
    let notice = fs::read(b"/etc/nologin.txt");
    cx.out.write(notice.as_deref().unwrap_or(b"This account is currently not available.\n"))?;
    Ok(Status::FAILURE)
}
