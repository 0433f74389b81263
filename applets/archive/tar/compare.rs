//! Comparing members with the files that they stand for.

use super::Tar;
use super::attributes::Restorer;
use super::member::{Member, Type};
use super::options::Opt;
use super::overrides::Party;
use super::reader::Reader;
use super::rename::Role;
use super::report::Failure;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata, OFlags};
use crate::sys::{Errno, Fd};

pub fn compare(tar: &mut Tar) -> Result<()> {
    let mut accounts = Restorer::new(tar.args);
    tar.for_each_member(&mut |tar, reader, member, folder| {
        tar.list(member)?;
        let (base, name) = (tar.operands.open_folder(folder)?, tar.file_name(&member.name, Role::Member)?);
        Comparison { tar, accounts: &mut accounts, member, base: *base, name: &name }.run(reader)
    })
}

/// Compares an archive that was just written with its files.
pub fn verify(tar: &mut Tar) -> Result<()> {
    let (mut accounts, mut reader) = (Restorer::new(tar.args), tar.open_archive()?);
    while let Some(member) = reader.next(tar.cx)? {
        if tar.listing.verbosity > 0 {
            tar.listing.write(tar.cx, b"Verify ")?;
            tar.list(&member)?;
        }
        let holds_it = |base: &crate::sys::File| fs::lstat(**base, &member.name).is_ok();
        let mut bases = tar.operands.names.iter().filter_map(|name| tar.operands.open_folder(name.folder).ok());
        let base = bases.find(holds_it);
        let base = base.as_deref().copied().unwrap_or(Fd::CWD);
        Comparison { tar, accounts: &mut accounts, member: &member, base, name: &member.name }.run(&mut reader)?;
    }
    Ok(())
}

struct Comparison<'t, 'a, 'c> {
    tar: &'t mut Tar<'a, 'c>,
    accounts: &'t mut Restorer,
    member: &'t Member,
    base: Fd,
    name: &'t [u8],
}

impl Comparison<'_, '_, '_> {
    fn run(&mut self, reader: &mut Reader) -> Result<()> {
        let follow = if self.tar.args.has(Opt::Dereference) { Follow::Target } else { Follow::Link };
        match fs::metadata(self.base, self.name, follow) {
            _ if self.name.is_empty() || self.member.kind == Type::Label => {}
            Ok(metadata) => return self.compare_with(&metadata, reader),
            Err(errno @ Errno::NOENT) => {
                self.tar.cx.warn(error!("{}: Warning: Cannot stat", visible(self.name)).because(errno));
                self.tar.has_differences = true;
            }
            Err(errno) => _ = self.tar.cx.report(super::report::failure(self.name, "stat", errno)),
        }
        Ok(())
    }

    fn differs_if(&mut self, differs: bool, what: &str) -> Result<()> {
        self.tar.has_differences |= differs;
        if differs {
            self.tar.listing.write(self.tar.cx, format!("{}: {what}\n", visible(self.name)).as_bytes())
        } else {
            Ok(())
        }
    }

    fn compare_with(&mut self, metadata: &Metadata, reader: &mut Reader) -> Result<()> {
        let member = self.member;
        match member.kind {
            Type::HardLink => {
                let target = self.tar.file_name(&member.link, Role::HardLinkTarget)?;
                let is_linked = fs::lstat(self.base, &target).is_ok_and(|other| other.id == metadata.id);
                return self.differs_if(!is_linked, &format!("Not linked to {}", visible(&target)));
            }
            kind if kind.file_kind() != metadata.kind() => return self.differs_if(true, "File type differs"),
            Type::Symlink => {
                return self
                    .differs_if(fs::read_link(self.base, self.name).as_ref() != Ok(&member.link), "Symlink differs");
            }
            kind if kind.is_device() => {
                let device = fs::device_number(member.device.0 as u32, member.device.1 as u32);
                self.differs_if(device != metadata.special_device, "Device number differs")?;
            }
            _ => {}
        }
        self.differs_if(member.mode != metadata.permissions(), "Mode differs")?;
        if metadata.kind() == FileKind::Regular { self.compare_file(metadata, reader) } else { Ok(()) }
    }

    fn compare_file(&mut self, metadata: &Metadata, reader: &mut Reader) -> Result<()> {
        let member = self.member;
        let (uid, gid) = (
            self.accounts.id(self.tar, Party::User, &member.user),
            self.accounts.id(self.tar, Party::Group, &member.group),
        );
        self.differs_if(uid != metadata.uid, "Uid differs")?;
        self.differs_if(gid != metadata.gid, "Gid differs")?;
        let is_same_fraction = member.modified.nanos == 0 || member.modified.nanos == metadata.modified.nanos;
        self.differs_if(member.modified.seconds != metadata.modified.seconds || !is_same_fraction, "Mod time differs")?;
        if member.size != metadata.size {
            return self.differs_if(true, "Size differs");
        }
        let opened = fs::open(self.base, self.name, OFlags::RDONLY, 0).cannot(self.name, "open");
        let Some(file) = self.tar.cx.carry_on(opened)? else { return Ok(()) };
        let (mut input, mut is_same) = (Input::from_file(file, self.name), true);
        reader.pass_with_holes(member, &mut |bytes| input.take(bytes.len()).map(|found| is_same &= found == bytes))?;
        self.differs_if(!is_same, "Contents differ")
    }
}
