//! What is stored of a file's owner, mode and time, which options may change.

use super::Tar;
use super::member::{Account, Member, Type};
use super::options::Opt;
use super::report::Failure;
use super::settings;
use crate::accounts::{Accounts, parse_id};
use crate::mode::ModeChange;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::sys::fs::{self, Metadata};
use crate::text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Party {
    User,
    Group,
}

impl Party {
    pub fn id_named(self, accounts: &Accounts, name: &[u8]) -> Option<u32> {
        match self {
            Party::User => accounts.user_named(name).map(|user| user.uid),
            Party::Group => accounts.group_named(name).map(|group| group.gid),
        }
    }

    pub fn name_of(self, accounts: &mut Accounts, id: u32) -> Vec<u8> {
        if self == Party::User { accounts.user_name(id) } else { accounts.group_name(id) }.unwrap_or_default().to_vec()
    }
}

/// An owner or a group to store. What is `None` stays as the file has it.
#[derive(Clone, Default)]
struct Identity {
    id: Option<u32>,
    name: Option<Vec<u8>>,
}

struct Mapping {
    party: Party,
    by_id: Vec<(u32, Identity)>,
    otherwise: Identity,
}

pub struct Overrides {
    users: Mapping,
    groups: Mapping,
    /// With the umask.
    mode: Option<(ModeChange, u32)>,
    time: Option<Timestamp>,
    is_time_a_limit: bool,
}

impl Overrides {
    pub fn new(tar: &Tar) -> Result<Overrides> {
        let args = tar.args;
        if args.has(Opt::ClampMtime) && !args.has(Opt::Mtime) {
            fail_usage!("--clamp-mtime needs a date specified using --mtime");
        }
        let mode = args
            .value(Opt::Mode)
            .map(|text| ModeChange::parse(text).ok_or_else(|| error!("Invalid mode given on option")));
        Ok(Overrides {
            users: Mapping::new(tar, Party::User, args.value(Opt::Owner), args.value(Opt::OwnerMap))?,
            groups: Mapping::new(tar, Party::Group, args.value(Opt::Group), args.value(Opt::GroupMap))?,
            mode: mode.transpose()?.map(|change| (change, fs::umask())),
            time: args.value(Opt::Mtime).map(|text| settings::moment(tar.cx, text)).transpose()?,
            is_time_a_limit: args.has(Opt::ClampMtime),
        })
    }

    /// A member for a file, without its names.
    pub fn describe(&self, tar: &mut Tar, kind: Type, metadata: &Metadata) -> Member {
        let (permissions, device) = (metadata.permissions(), metadata.special_device);
        Member {
            kind,
            mode: self
                .mode
                .as_ref()
                .map_or(permissions, |(change, umask)| change.apply(permissions, metadata.is_dir(), *umask)),
            user: self.users.account(tar, metadata.uid),
            group: self.groups.account(tar, metadata.gid),
            size: if kind == Type::Regular { metadata.size } else { 0 },
            modified: self
                .time
                .filter(|&time| !self.is_time_a_limit || time < metadata.modified)
                .unwrap_or(metadata.modified),
            accessed: Some(metadata.accessed),
            changed: Some(metadata.changed),
            device: (fs::major(device).into(), fs::minor(device).into()),
            ..Member::default()
        }
    }
}

impl Mapping {
    fn new(tar: &Tar, party: Party, forced: Option<&[u8]>, map: Option<&[u8]>) -> Result<Mapping> {
        let text = map.map_or(Ok(Vec::new()), |path| tar.cx.try_open(path).cannot(path, "open")?.read_to_end())?;
        let mut by_id = Vec::new();
        for line in text.split(|&byte| byte == b'\n') {
            let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            match words.take_while(|word| !word.starts_with(b"#")).collect::<Vec<_>>()[..] {
                [] => {}
                [old, new] if let Some(id) = Identity::parse(old, party, &tar.accounts)?.id => {
                    by_id.push((id, Identity::parse(new, party, &tar.accounts)?));
                }
                _ => fail!("{}: malformed line {}", visible(map.unwrap_or_default()), value(line)),
            }
        }
        let otherwise = forced.map_or(Ok(Identity::default()), |text| Identity::parse(text, party, &tar.accounts))?;
        Ok(Mapping { party, by_id, otherwise })
    }

    fn account(&self, tar: &mut Tar, own_id: u32) -> Account {
        let identity =
            self.by_id.iter().find(|(id, _)| *id == own_id).map_or(&self.otherwise, |(_, identity)| identity);
        let id = identity.id.unwrap_or(own_id);
        let name = match &identity.name {
            _ if tar.settings.has_numeric_owners => Vec::new(),
            Some(name) => name.clone(),
            None => self.party.name_of(&mut tar.accounts, id),
        };
        Account { id: id.into(), name }
    }
}

impl Identity {
    /// `NAME`, `ID`, `+ID` or `NAME:ID`.
    fn parse(text: &[u8], party: Party, accounts: &Accounts) -> Result<Identity> {
        let number = |text: &[u8]| parse_id(text.strip_prefix(b"+").unwrap_or(text));
        Ok(match text::split_once(text, b':') {
            Some((_, id)) if number(id).is_none() => fail!("{}: Invalid owner or group ID", visible(id)),
            Some((name, id)) => Identity { id: number(id), name: (!name.is_empty()).then(|| name.to_vec()) },
            None if number(text).is_some() => Identity { id: number(text), name: None },
            None => Identity { id: party.id_named(accounts, text), name: Some(text.to_vec()) },
        })
    }
}
