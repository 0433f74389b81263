//! What `login`, `sulogin` and `su` share: checking a password, and starting a user's shell.

use super::ask::Asker;
use super::database::{Entry, Field};
use super::identity::Identity;
use super::settings::Settings;
use crate::accounts::password::{self, Method};
use crate::accounts::{Accounts, User};
use crate::command::{Command, DEFAULT_PATH};
use crate::exec;
use crate::prelude::*;
use crate::sys::{Errno, Timestamp, fs};
use crate::text::split_once;

/// What a user must know to get in.
pub struct Secret {
    hash: Vec<u8>,
    pub has_expired: bool,
}

impl Secret {
    /// An unknown user's is locked, so that the dialogue does not tell who exists.
    pub fn of(user: Option<&User>) -> Result<Secret> {
        let plain = |hash: &[u8]| Ok(Secret { hash: hash.to_vec(), has_expired: false });
        let Some(user) = user else { return plain(b"!") };
        let shadow = match fs::read(b"/etc/shadow") {
            _ if !matches!(user.password, b"x" | b"*") => return plain(user.password),
            Err(Errno::NOENT) => Vec::new(),
            read => read.or_fail(format_args!("cannot read /etc/shadow"))?,
        };
        let Some(entry) = Entry::all_in(&shadow).find(|entry| entry.name() == user.name) else { return plain(b"!") };
        let today = Timestamp::now().seconds / 86400;
        let day = |field| entry.number(field).map(i64::from);
        let last_use =
            || Some(day(Field::CHANGED).filter(|&day| day > 0)? + day(Field::MAX_AGE)? + day(Field::INACTIVE)?);
        let has_expired =
            day(Field::EXPIRY).is_some_and(|day| day > 0 && today >= day) || last_use().is_some_and(|day| today > day);
        Ok(Secret { hash: entry.get(Field::PASSWORD).to_vec(), has_expired })
    }

    /// Asks for the password, unless there is none, and tells whether it was right.
    pub fn ask(&self, cx: &mut Context, asker: &Asker) -> Result<bool> {
        if self.hash.is_empty() {
            return Ok(true);
        }
        Ok(asker.secret(b"Password: ")?.is_some_and(|typed| self.accepts(cx, &typed)))
    }

    pub fn accepts(&self, cx: &mut Context, typed: &[u8]) -> bool {
        if self.hash.is_empty() {
            return true;
        }
        if password::is_locked(&self.hash) {
            // A refusal takes about as long as for an account that can be entered.
            let _ = password::hash(typed, &Method::Sha512.setting(None, None));
        }
        password::verify(typed, &self.hash).unwrap_or_else(|error| {
            cx.warn(error);
            false
        })
    }
}

/// The `NAME=value` entries for the command.
pub struct Environment(Vec<Vec<u8>>);

impl Environment {
    /// The applet's own variables whose names `is_kept` accepts.
    pub fn keeping(cx: &Context, is_kept: &dyn Fn(&[u8]) -> bool) -> Environment {
        let mut entries = cx.host.environment();
        entries.retain(|entry| split_once(entry, b'=').is_some_and(|(name, _)| is_kept(name)));
        Environment(entries.into_iter().map(<[u8]>::to_vec).collect())
    }

    pub fn set(&mut self, name: &str, value: &[u8]) {
        let start = [name, "="].concat().into_bytes();
        self.0.retain(|entry| !entry.starts_with(&start));
        self.0.push([&start, value].concat());
    }

    pub fn set_home(&mut self, user: &User, shell: &[u8]) {
        self.set("SHELL", shell);
        self.set("HOME", user.home);
    }

    pub fn set_name(&mut self, user: &User) {
        self.set("USER", user.name);
        self.set("LOGNAME", user.name);
    }

    /// As `login.defs` has it for this user.
    pub fn set_path(&mut self, user: &User) {
        let settings = Settings::read(Settings::LOGIN.as_bytes());
        let path = match user.uid {
            0 => settings.get("ENV_SUPATH").unwrap_or(DEFAULT_PATH),
            _ => settings.get("ENV_PATH").unwrap_or(b"/usr/local/bin:/bin:/usr/bin"),
        };
        self.set("PATH", path.strip_prefix(b"PATH=").unwrap_or(path));
    }

    fn entries(&self) -> Vec<&[u8]> {
        self.0.iter().map(Vec::as_slice).collect()
    }

    /// Becomes the command of `words`.
    pub fn exec(&self, cx: &mut Context, words: &[&[u8]]) -> Result<Status> {
        let mut command = Command::new(words);
        command.environment = Some(self.entries());
        exec::command(cx, &command)
    }

    pub fn exec_shell(&self, cx: &mut Context, shell: &[u8], is_login: bool, arguments: &[&[u8]]) -> Result<Status> {
        exec::shell(cx, &[&[shell], arguments].concat(), is_login, self.entries())
    }
}

pub fn shell_of<'a>(user: &User<'a>) -> &'a [u8] {
    if user.shell.is_empty() { b"/bin/sh" } else { user.shell }
}

pub fn identity_of(accounts: &Accounts, user: &User) -> Identity {
    Identity {
        uid: Some(user.uid),
        gid: Some(user.gid),
        groups: Some(accounts.groups_of(user.name, user.gid)),
        home: None,
    }
}

/// Call it as the user, who may get in where root cannot. It tells whether they did.
pub fn enter_home(cx: &mut Context, user: &User) -> bool {
    let entered = fs::change_dir(user.home);
    if let Err(errno) = entered {
        cx.warn(error!("warning: cannot change directory to {}", name(user.home)).because(errno));
    }
    entered.is_ok()
}
