//! `adduser`, `addgroup`, `deluser` and `delgroup`, which Debian and busybox both have, with other options and defaults.
//!
//! A call that uses a letter which only busybox has gets busybox's defaults and its silence. Any other call is Debian's.
//! [`Policy`] holds all that differs.

pub mod group;
pub mod remove;
pub mod user;

use super::database::{Database, Field, IdRange, Search, check_name};
use super::settings::Settings;
use crate::prelude::*;

const QUIET: Row = Row::new("-q --quiet", "say only what goes wrong");
const VERBOSE: Row = Row::new("--verbose", "say what is done, as is usual");
const CONFIGURATION: Row = Row::new("--conf=FILE", "read FILE instead of /etc/adduser.conf");
const BAD_NAMES: Row =
    Row::new("--allow-bad-names --allow-all-names --allow-badname --force-badname", "allow an unusual name");

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flavour {
    Debian,
    Busybox,
}

struct Policy {
    flavour: Flavour,
    is_system: bool,
    is_quiet: bool,
    /// From `adduser.conf`.
    settings: Settings,
}

impl Policy {
    fn new(is_busybox: bool, is_system: bool, is_quiet: bool, file: Option<&[u8]>) -> Policy {
        Policy {
            flavour: if is_busybox { Flavour::Busybox } else { Flavour::Debian },
            is_system,
            is_quiet: is_quiet || is_busybox,
            settings: Settings::read(file.unwrap_or(b"/etc/adduser.conf")),
        }
    }

    fn tell(&self, cx: &mut Context, progress: std::fmt::Arguments) -> Result<()> {
        if self.is_quiet { Ok(()) } else { writeln!(cx.out, "{progress}") }
    }

    /// A message about a request that there is no need to carry out.
    fn remark(&self, cx: &mut Context, remark: Error) -> Result<Status> {
        if !self.is_quiet {
            cx.warn(remark);
        }
        Ok(Status::SUCCESS)
    }

    /// `kind` is `UID` or `GID`. `bounds` are those given on the command line.
    fn id_range(&self, kind: &str, bounds: [Option<u32>; 2]) -> IdRange {
        let (middle, first, last) = if self.is_system { ("SYSTEM_", 100, 999) } else { ("", 1000, 59999) };
        let setting = |start: &str| self.settings.number(&[start, middle, kind].concat());
        IdRange {
            first: bounds[0].or(setting("FIRST_")).unwrap_or(first),
            last: bounds[1].or(setting("LAST_")).unwrap_or(last),
            search: Search::Lowest,
        }
    }

    fn check_name(&self, name: &[u8], is_lax: bool) -> Result<()> {
        let allows_capitals = self.is_system || self.flavour == Flavour::Busybox;
        let is_letter =
            |byte: &u8| byte.is_ascii_lowercase() || (allows_capitals && (byte.is_ascii_uppercase() || *byte == b'_'));
        let plain = name.strip_suffix(b"$").unwrap_or(name);
        let is_usual = plain.first().is_some_and(is_letter)
            && plain.iter().all(|byte| is_letter(byte) || byte.is_ascii_digit() || b"-_".contains(byte));
        if !check_name(name, is_lax) {
            fail!("invalid name {}", value(name));
        }
        if !is_usual && !is_lax && self.flavour == Flavour::Debian {
            let error = error!("Please enter a username matching the regular expression ^[a-z][-a-z0-9_]*$");
            return Err(error.hint(format_args!("--allow-bad-names allows {}", value(name))));
        }
        Ok(())
    }

    /// `adduser USER GROUP` and `addgroup USER GROUP`.
    fn add_member(&self, cx: &mut Context, database: &mut Database, user: &[u8], group: &[u8]) -> Result<Status> {
        if database.passwd.find(user).is_none() {
            return Err(missing("user", user));
        }
        let is_member = database.group.find(group).ok_or_else(|| missing("group", group))?.lists(Field::MEMBERS, user);
        let (user_name, group_name) = (visible(user), visible(group));
        if is_member {
            return self.remark(cx, error!("The user `{user_name}' is already a member of `{group_name}'."));
        }
        database.set_member(group, user, true)?;
        database.save()?;
        self.tell(cx, format_args!("Adding user `{user_name}' to group `{group_name}' ...\nDone."))?;
        Ok(Status::SUCCESS)
    }
}

/// `kind` is `user` or `group`.
fn missing(kind: &str, name: &[u8]) -> Error {
    error!("The {kind} `{}' does not exist.", visible(name))
}

fn given_id(text: Option<&[u8]>) -> Result<Option<u32>> {
    text.map(|text| crate::accounts::parse_id(text).ok_or_else(|| error!("invalid id {}", value(text)))).transpose()
}

/// These tools give 1 for what shadow's tell apart.
fn plain_failure(error: Error) -> Error {
    error.status(Status::FAILURE)
}

/// Debian's tools also take a long option with one dash, as in `adduser -system -group app`.
fn parse<'w, K: crate::options::Key>(
    cx: &Context,
    words: &[&'w [u8]],
    doubled: &'w mut Vec<Vec<u8>>,
) -> Result<Args<'w, K>> {
    let is_long = |word: &[u8]| {
        let start = word.split(|&byte| byte == b'=').next().unwrap_or_default();
        K::TABLE.iter().flat_map(Row::long_names).any(|long| start.strip_prefix(b"-") == Some(long.as_bytes()))
    };
    doubled.extend(words.iter().map(|&word| if is_long(word) { [b"-", word].concat() } else { word.to_vec() }));
    cx.parse(&doubled.iter().map(Vec::as_slice).collect::<Vec<_>>(), Syntax::Mixed)
}
