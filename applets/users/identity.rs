//! Changing a process's user and groups.

use crate::accounts::{Accounts, parse_id};
use crate::prelude::*;
use crate::sys::credentials;
use crate::text::split_once;

/// A part that is `None` stays as it is.
#[derive(Default)]
pub struct Identity {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub groups: Option<Vec<u32>>,
    pub home: Option<Vec<u8>>,
}

impl Identity {
    /// From `USER`, `USER:GROUP` or `:GROUP`. A known user with no group given gets all of their own.
    pub fn parse(accounts: &Accounts, spec: &[u8]) -> Result<Identity> {
        let (user, group) = split_once(spec, b':').unwrap_or((spec, b""));
        let mut identity = Identity::default();
        if !user.is_empty() {
            let entry = accounts.user_named(user).or_else(|| accounts.user_with_id(parse_id(user)?));
            identity.uid = Some(accounts.uid_for(user).ok_or_else(|| error!("invalid user {}", value(user)))?);
            identity.gid = entry.map(|entry| entry.gid);
            identity.groups = entry.map(|entry| accounts.groups_of(entry.name, entry.gid));
            identity.home = entry.map(|entry| entry.home.to_vec());
        }
        if !group.is_empty() {
            let gid = gid_for(accounts, group)?;
            (identity.gid, identity.groups) = (Some(gid), Some(vec![gid]));
        }
        Ok(identity)
    }

    /// The calls change only this thread, so use it in a process that has no other.
    pub fn assume(&self) -> Result<()> {
        if let Some(groups) = &self.groups {
            credentials::set_supplementary_groups(groups).or_fail(format_args!("failed to set supplemental groups"))?;
        }
        if let Some(gid) = self.gid {
            credentials::set_group(gid).or_fail(format_args!("failed to set group-ID"))?;
        }
        if let Some(uid) = self.uid {
            credentials::set_user(uid).or_fail(format_args!("failed to set user-ID"))?;
        }
        Ok(())
    }
}

pub fn gid_for(accounts: &Accounts, group: &[u8]) -> Result<u32> {
    accounts.gid_for(group).ok_or_else(|| error!("invalid group {}", value(group)))
}
