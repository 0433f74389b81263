//! The file system that a file is on: its size and its type.

use super::{Fd, Result, fs};

/// The kernel's numbers for types of file system, and the names that `stat` gives them.
const KINDS: &str = "187 autofs,42494e4d binfmt_misc,cafe4a11 bpf_fs,9123683e btrfs,c36400 ceph,27e0eb cgroupfs,\
    63677270 cgroup2fs,ff534d42 cifs,62656570 configfs,28cd3d45 cramfs,64626720 debugfs,1cd1 devpts,f15f ecryptfs,\
    de5e81e4 efivarfs,e0f5e1e2 erofs,2011bab0 exfat,ef53 ext2/ext3,f2f52010 f2fs,65735546 fuseblk,65735543 fusectl,\
    958458f6 hugetlbfs,9660 isofs,72b6 jffs2,3153464a jfs,bd00bd0 lustre,19800202 mqueue,4d44 msdos,6969 nfs,\
    6e736673 nsfs,5346544e ntfs,794c7630 overlayfs,50495045 pipefs,9fa0 proc,6165676c pstorefs,858458f6 ramfs,\
    52654973 reiserfs,73636673 securityfs,f97cff8c selinux,fe534d42 smb2,534f434b sockfs,73717368 squashfs,\
    62656572 sysfs,1021994 tmpfs,74726163 tracefs,24051905 ubifs,15013346 udf,1021997 v9fs,786f4256 vboxsf,\
    58465342 xfs,2fc12fc1 zfs";

pub struct Volume {
    pub magic: u32,
    pub id: u64,
    pub longest_name: u64,
    pub transfer_size: u64,
    pub block_size: u64,
    pub blocks: u64,
    pub free_blocks: u64,
    /// The free blocks that are not kept for root.
    pub available_blocks: u64,
    pub inodes: u64,
    pub free_inodes: u64,
}

impl Volume {
    pub fn of(path: &[u8]) -> Result<Volume> {
        // Only the first call tells the type, and only the second lets the id be read.
        let (linux, posix) = fs::with_path(path, |path| Ok((rustix::fs::statfs(path)?, rustix::fs::statvfs(path)?)))?;
        Ok(Volume {
            magic: linux.f_type as u32,
            id: posix.f_fsid.rotate_left(32),
            longest_name: posix.f_namemax,
            transfer_size: posix.f_bsize,
            block_size: posix.f_frsize,
            blocks: posix.f_blocks,
            free_blocks: posix.f_bfree,
            available_blocks: posix.f_bavail,
            inodes: posix.f_files,
            free_inodes: posix.f_ffree,
        })
    }

    pub fn kind(&self) -> String {
        let key = format!("{:x} ", self.magic);
        let known = KINDS.split(',').find_map(|entry| entry.strip_prefix(&key));
        known.map_or_else(|| format!("UNKNOWN (0x{:x})", self.magic), String::from)
    }
}

/// The kernel's number for the type of the file system that `file` is on.
pub fn magic_of(file: Fd) -> Result<u32> {
    rustix::fs::fstatfs(file).map(|found| found.f_type as u32)
}
