//! Restoring owners, modes and times, and carrying extended attributes both ways.

use super::super::unpack::Made;
use super::member::{Account, Member, Record, Type};
use super::options::Opt;
use super::overrides::Party;
use super::report::{Failure, failure};
use super::{Tar, acl};
use crate::prelude::*;
use crate::sys::fs::{self, Follow, bits};
use crate::sys::xattr::{self, Owner};
use crate::sys::{Fd, credentials};
use crate::text::glob::{self, Glob};

const XATTR_PREFIX: &[u8] = b"SCHILY.xattr.";
/// Each list's record and attribute.
const LISTS: [(&[u8], &[u8]); 2] =
    [(b"SCHILY.acl.access", xattr::ACCESS_LIST), (b"SCHILY.acl.default", xattr::DEFAULT_ACCESS_LIST)];

pub struct Restorer {
    restores_owners: bool,
    restores_times: bool,
    /// The bits of a mode that are restored.
    mode_mask: u32,
    umask: u32,
    /// The last name that was looked up for each party, and its id.
    known: [(Vec<u8>, Option<u32>); 2],
}

impl Restorer {
    pub fn new(args: &Args<Opt>) -> Restorer {
        let (is_root, umask) = (credentials::is_root(), fs::umask());
        let owner_rule = args.last_of(&[Opt::SameOwner, Opt::NoSameOwner, Opt::OldOrNoOwner]);
        let is_exact = args.toggle(Opt::SamePermissions, Opt::NoSamePermissions).unwrap_or(is_root);
        Restorer {
            restores_owners: owner_rule.map_or(is_root, |given| given.key == Opt::SameOwner),
            restores_times: !args.has(Opt::Touch),
            mode_mask: if is_exact { 0o7777 } else { 0o777 & !umask },
            umask,
            known: Default::default(),
        }
    }

    /// The mode to make a file with. No one else may open it while it has the wrong owner.
    pub fn first_mode(&self, member: &Member) -> u32 {
        member.mode & !self.umask & if self.restores_owners { 0o700 } else { 0o777 }
    }

    /// Reports what fails. `mode` is the one that the file has now, if that is known.
    pub fn restore(&mut self, tar: &mut Tar, member: &Member, name: &[u8], file: Made, mode: Option<u32>) {
        let mut wanted = member.mode & self.mode_mask;
        if self.restores_times {
            file.set_modified(member.modified).cannot(name, "utime").unwrap_or_else(|error| _ = tar.cx.report(error));
        }
        if self.restores_owners {
            let (uid, gid) = (self.id(tar, Party::User, &member.user), self.id(tar, Party::Group, &member.group));
            if let Err(errno) = file.set_owner(Some(uid), Some(gid)) {
                let error = failure(name, &format!("change ownership to uid {uid}, gid {gid}"), errno);
                tar.cx.report(error.hint("--no-same-owner leaves the files as your own"));
                wanted &= !(bits::S_ISUID | bits::S_ISGID);
            }
        }
        tar.restore_xattrs(member, name, file);
        if member.kind != Type::Symlink && mode != Some(wanted) {
            let outcome = match file {
                Made::Open(fd) => fd.set_mode(wanted | self.inherited_bits(member, fd)),
                Made::Named(folder, base) => fs::set_mode(folder, base, wanted),
            };
            outcome.cannot(name, "change mode").unwrap_or_else(|error| _ = tar.cx.report(error));
        }
    }

    /// A folder keeps the set-group-ID bit that it got from its parent, unless modes are restored exactly.
    fn inherited_bits(&self, member: &Member, fd: Fd) -> u32 {
        let is_kept = member.is_dir() && self.mode_mask & bits::S_ISGID == 0;
        if is_kept { fd.metadata().map_or(0, |metadata| metadata.mode & bits::S_ISGID) } else { 0 }
    }

    /// The id that a name has on this system, or else the one in the archive.
    pub fn id(&mut self, tar: &Tar, party: Party, account: &Account) -> u32 {
        let known = &mut self.known[party as usize];
        if known.0 != account.name && !tar.settings.has_numeric_owners {
            *known = (account.name.clone(), party.id_named(&tar.accounts, &account.name));
        }
        known.1.unwrap_or(account.id.try_into().unwrap_or(u32::MAX - 1))
    }
}

impl Tar<'_, '_> {
    /// `usual` is the glob that holds unless `--xattrs-include` gives others.
    fn wants_xattr(&self, name: &[u8], usual: &[u8]) -> bool {
        let matches = |pattern: &&[u8]| Glob::new(pattern, glob::Options::new(Charset::Bytes)).matches(name);
        let included =
            if self.args.has(Opt::XattrsInclude) { self.args.values(Opt::XattrsInclude) } else { vec![usual] };
        self.settings.has_xattrs
            && included.iter().any(matches)
            && !self.args.values(Opt::XattrsExclude).iter().any(matches)
    }

    /// The records for a file's extended attributes and access lists.
    pub fn collect_xattrs(&mut self, file: Owner) -> Vec<Record> {
        let mut records = Vec::new();
        for name in xattr::split(&file.names().unwrap_or_default()) {
            let Ok(value) = file.get(name) else { continue };
            if let Some((key, _)) = LISTS.iter().find(|list| list.1 == name && self.settings.has_acls) {
                records.extend(acl::to_text(&value, &mut self.accounts).map(|text| (key.to_vec(), text)));
            } else if self.wants_xattr(name, b"*") && !name.contains(&b'=') {
                records.push(([XATTR_PREFIX, name].concat(), value));
            }
        }
        records
    }

    fn restore_xattrs(&mut self, member: &Member, name: &[u8], file: Made) {
        for (key, value) in &member.records {
            let list = LISTS.iter().find(|list| list.0 == key && self.settings.has_acls);
            let (attribute, value) = match (list, key.strip_prefix(XATTR_PREFIX)) {
                (Some((_, attribute)), _) => (*attribute, acl::from_text(value, &self.accounts)),
                (_, Some(attribute)) if self.wants_xattr(attribute, b"user.*") => (attribute, Some(value.clone())),
                _ => continue,
            };
            let outcome = value.map_or(Err(crate::sys::Errno::INVAL), |value| set_xattr(file, attribute, &value));
            if let Err(errno) = outcome {
                self.warn("xattr-write", failure(name, &format!("set the attribute {}", visible(attribute)), errno));
            }
        }
    }
}

fn set_xattr(file: Made, attribute: &[u8], value: &[u8]) -> crate::sys::Result<()> {
    match file {
        Made::Open(fd) => Owner::Open(fd).set(attribute, value),
        // Before Linux 6.13 no call takes a folder and a name.
        Made::Named(folder, base) => {
            let path = [format!("/proc/self/fd/{}/", folder.0).as_bytes(), base].concat();
            Owner::Named(&path, Follow::Link).set(attribute, value)
        }
    }
}
