//! Changes to users, which keep `passwd`, `shadow` and the lists of members in step.

use super::{Database, Entry, Field, check_field, status};
use crate::accounts::parse_id;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::number;
use crate::time::{Zone, parse_date};

const DAY: i64 = 24 * 60 * 60;
const LONGEST_NAME: usize = 32;

pub struct NewUser<'a> {
    pub name: &'a [u8],
    pub uid: u32,
    pub gid: u32,
    pub comment: &'a [u8],
    pub home: &'a [u8],
    pub shell: &'a [u8],
    /// A system user's password does not age.
    pub is_system: bool,
}

/// Debian's rule for the name of a user or group. Even a lax one cannot break a list or lead out of `/home`.
pub fn check_name(name: &[u8], is_lax: bool) -> bool {
    let is_safe = !matches!(name, [] | [b'-' | b'+' | b'#', ..] | b"." | b"..")
        && !name.iter().any(|byte| b":,/".contains(byte) || byte.is_ascii_control());
    is_safe && (is_lax || (name.len() <= LONGEST_NAME && name[0] != b'~' && !name.contains(&b' ')))
}

/// Days since 1970, or since `SOURCE_DATE_EPOCH` says, for an image that must be built the same each time.
pub fn today(cx: &Context) -> Vec<u8> {
    let now = Timestamp::now().seconds;
    match cx.var("SOURCE_DATE_EPOCH").and_then(number::signed).map_or(now, |fixed| fixed.min(now)) / DAY {
        // Day 0 would mean that the password must be changed.
        ..=0 => Vec::new(),
        day => day.to_string().into_bytes(),
    }
}

/// A number of days as a field of `shadow`, where -1 is none.
pub fn parse_days(text: &[u8]) -> Result<Vec<u8>> {
    match parse_id(text) {
        Some(days) => Ok(days.to_string().into_bytes()),
        None if text == b"-1" => Ok(Vec::new()),
        None => Err(error!("invalid numeric argument {}", value(text)).status(status::BAD_ARGUMENT)),
    }
}

/// A date or a number of days as a field of `shadow`.
pub fn parse_expiry(text: &[u8]) -> Result<Vec<u8>> {
    if text.is_empty() {
        return Ok(Vec::new());
    }
    parse_days(text).or_else(|_| match parse_date(text, Timestamp::now(), &Zone::utc()) {
        Some(date) if date.seconds >= 0 => Ok((date.seconds / DAY).to_string().into_bytes()),
        _ => Err(error!("invalid date {}", value(text)).status(status::BAD_ARGUMENT)),
    })
}

impl Database {
    pub fn user_named(&self, user: &[u8]) -> Result<&Entry> {
        self.passwd.find(user).ok_or_else(|| error!("user {} does not exist", value(user)).status(status::NOT_FOUND))
    }

    /// The password starts locked.
    pub fn add_user(&mut self, cx: &Context, user: &NewUser) -> Result<()> {
        check_field(user.comment, "comment")?;
        check_field(user.home, "home directory")?;
        check_field(user.shell, "shell")?;
        let [uid, gid] = [user.uid, user.gid].map(|id| id.to_string().into_bytes());
        let password = if self.shadow.is_in_use() { b"x" } else { b"!" };
        self.passwd.add(&[user.name, password, &uid, &gid, user.comment, user.home, user.shell])?;
        let [least, most, warning] = ["PASS_MIN_DAYS", "PASS_MAX_DAYS", "PASS_WARN_AGE"].map(|key| {
            let days = self.settings.number(key).filter(|_| !user.is_system);
            days.map(|days| days.to_string().into_bytes()).unwrap_or_default()
        });
        self.shadow.remove(user.name);
        self.shadow.add(&[user.name, b"!", &today(cx), &least, &most, &warning, b"", b"", b""])
    }

    pub fn rename_user(&mut self, old: &[u8], new: &[u8]) -> Result<()> {
        self.shadow.remove(new);
        self.passwd.set(old, Field::NAME, new)?;
        self.shadow.set(old, Field::NAME, new)?;
        self.replace_member(old, Some(new))
    }

    /// The group of the same name goes too if nobody else needs it. If it stays, the reason is returned.
    pub fn remove_user(&mut self, user: &Entry) -> Result<Option<&'static str>> {
        let name = user.name();
        for table in [&mut self.passwd, &mut self.shadow, &mut self.subuid, &mut self.subgid] {
            table.remove(name);
        }
        self.replace_member(name, None)?;
        let Some(group) = self.group.find(name).filter(|_| self.has_user_groups()) else { return Ok(None) };
        Ok(if group.number(Field::ID) != user.number(Field::GROUP) {
            Some("it is not the primary group of that user")
        } else if !group.get(Field::MEMBERS).is_empty() {
            Some("it has other members")
        } else if self.primary_user(group).is_some() {
            Some("it is the primary group of another user")
        } else {
            self.remove_group(name);
            None
        })
    }

    /// Whether each user gets a group of the same name.
    pub fn has_user_groups(&self) -> bool {
        self.settings.is_yes("USERGROUPS_ENAB").unwrap_or(true)
    }

    /// The hash, from whichever file holds it.
    pub fn password(&self, user: &[u8]) -> Vec<u8> {
        let public = self.passwd.find(user).map(|entry| entry.get(Field::PASSWORD)).unwrap_or_default();
        let hidden = self.shadow.find(user).filter(|_| public == b"x");
        hidden.map_or(public, |entry| entry.get(Field::PASSWORD)).to_vec()
    }

    /// Puts the hash in `shadow` if the user has a line there.
    pub fn store_password(&mut self, user: &[u8], hash: &[u8]) -> Result<()> {
        self.shadow.set(user, Field::PASSWORD, hash)?;
        self.passwd.set(user, Field::PASSWORD, if self.shadow.find(user).is_some() { b"x" } else { hash })
    }

    /// Stores a new password, whose age starts today.
    pub fn change_password(&mut self, cx: &Context, user: &[u8], hash: &[u8]) -> Result<()> {
        if self.shadow.is_in_use() {
            self.set_ageing(user, Field::CHANGED, &today(cx))?;
        }
        self.store_password(user, hash)
    }

    pub fn lock_password(&mut self, user: &[u8]) -> Result<()> {
        let hash = self.password(user);
        if hash.starts_with(b"!") { Ok(()) } else { self.store_password(user, &[b"!", &hash[..]].concat()) }
    }

    /// Does nothing, and gives false, if that would leave the account with no password.
    pub fn unlock_password(&mut self, user: &[u8]) -> Result<bool> {
        match self.password(user).strip_prefix(b"!") {
            Some(b"") => Ok(false),
            Some(hash) => self.store_password(user, hash).map(|()| true),
            None => Ok(true),
        }
    }

    /// Sets a field of the user's line in `shadow`, which is made if there is none.
    pub fn set_ageing(&mut self, user: &[u8], field: Field, days: &[u8]) -> Result<()> {
        if !self.shadow.is_in_use() {
            let error = error!("shadow passwords required for ageing and expiry").status(status::USAGE);
            return Err(error.hint("make the file with: install -m 600 /dev/null /etc/shadow"));
        }
        if self.shadow.find(user).is_none() {
            let hash = self.password(user);
            self.shadow.add(&[user, b"", b"", b"", b"", b"", b"", b"", b""])?;
            self.store_password(user, &hash)?;
        }
        self.shadow.set(user, field, days)
    }
}
