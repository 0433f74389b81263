//! Files and folders by name. Each call takes a folder ([`Fd::CWD`] for the current one) and a path under it.
//!
//! Every path that an applet uses comes through [`with_path_at`], where a [`call`] leaves if the path reaches its process.

use std::ffi::CStr;
use std::mem::MaybeUninit;

pub use rustix::fs::{Access, OFlags, major, makedev as device_number, minor};
use rustix::fs::{AtFlags, FileType, Gid, Mode, RawDir, RenameFlags, Stat, StatxFlags, Timestamps, Uid};
use rustix::path::Arg;

use super::names::{self, Reach};
use super::{Errno, Fd, File, Result, Timestamp, call, retry};

/// The bits of [`Metadata::mode`] beside the nine permissions.
pub mod bits {
    pub use libc::{S_IFBLK, S_IFCHR, S_IFDIR, S_IFIFO, S_IFLNK, S_IFMT, S_IFREG, S_ISGID, S_ISUID, S_ISVTX};
}

/// `O_DSYNC`, which rustix takes for `O_SYNC`.
pub const SYNC_DATA: OFlags = OFlags::from_bits_retain(libc::O_DSYNC as u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Regular,
    Directory,
    Symlink,
    Fifo,
    Socket,
    CharacterDevice,
    BlockDevice,
    /// The file system did not say. Ask with [`lstat`].
    Unknown,
}

impl FileKind {
    fn new(kind: FileType) -> FileKind {
        match kind {
            FileType::RegularFile => FileKind::Regular,
            FileType::Directory => FileKind::Directory,
            FileType::Symlink => FileKind::Symlink,
            FileType::Fifo => FileKind::Fifo,
            FileType::Socket => FileKind::Socket,
            FileType::CharacterDevice => FileKind::CharacterDevice,
            FileType::BlockDevice => FileKind::BlockDevice,
            FileType::Unknown => FileKind::Unknown,
        }
    }
}

/// What makes two names the same file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    pub inode: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Metadata {
    pub id: FileId,
    /// The kind and the permissions, as in `st_mode`.
    pub mode: u32,
    pub links: u64,
    pub uid: u32,
    pub gid: u32,
    /// The device that a device file stands for.
    pub special_device: u64,
    pub size: u64,
    pub block_size: u64,
    /// In units of 512 bytes.
    pub blocks: u64,
    pub accessed: Timestamp,
    pub modified: Timestamp,
    pub changed: Timestamp,
}

impl Metadata {
    // The fields of `stat` differ in width between architectures.
    pub(super) fn new(stat: &Stat) -> Metadata {
        Metadata {
            id: FileId { device: stat.st_dev as _, inode: stat.st_ino as _ },
            mode: stat.st_mode as _,
            links: stat.st_nlink as _,
            uid: stat.st_uid as _,
            gid: stat.st_gid as _,
            special_device: stat.st_rdev as _,
            size: stat.st_size as _,
            block_size: stat.st_blksize as _,
            blocks: stat.st_blocks as _,
            accessed: Timestamp { seconds: stat.st_atime as _, nanos: stat.st_atime_nsec as _ },
            modified: Timestamp { seconds: stat.st_mtime as _, nanos: stat.st_mtime_nsec as _ },
            changed: Timestamp { seconds: stat.st_ctime as _, nanos: stat.st_ctime_nsec as _ },
        }
    }

    pub fn kind(&self) -> FileKind {
        FileKind::new(FileType::from_raw_mode(self.mode))
    }

    pub fn is_dir(&self) -> bool {
        self.kind() == FileKind::Directory
    }

    /// Its kind in words.
    pub fn description(&self) -> &'static str {
        match self.kind() {
            FileKind::Regular if self.size == 0 => "regular empty file",
            FileKind::Regular => "regular file",
            FileKind::Directory => "directory",
            FileKind::Symlink => "symbolic link",
            FileKind::Fifo => "fifo",
            FileKind::Socket => "socket",
            FileKind::CharacterDevice => "character special file",
            FileKind::BlockDevice => "block special file",
            FileKind::Unknown => "weird file",
        }
    }

    pub fn permissions(&self) -> u32 {
        self.mode & 0o7777
    }
}

/// Whether a call acts on a symbolic link's target or on the link itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Follow {
    Target,
    Link,
}

impl Follow {
    pub fn flags(self) -> AtFlags {
        if self == Follow::Link { AtFlags::SYMLINK_NOFOLLOW } else { AtFlags::empty() }
    }
}

/// Runs `work` on a path under the current folder, as a C string.
pub fn with_path<T>(path: &[u8], work: impl FnMut(&CStr) -> Result<T>) -> Result<T> {
    with_path_at(Fd::CWD, path, Follow::Target, work)
}

/// Runs `work` on a path under `dir`, as a C string, in a process for which it means what it should.
pub fn with_path_at<T>(dir: Fd, path: &[u8], follow: Follow, work: impl FnMut(&CStr) -> Result<T>) -> Result<T> {
    #[inline(never)]
    fn leave_if_needed(dir: Fd, path: &[u8], follow: Follow) {
        if call::is_running() && names::reach(dir, path, follow) != Reach::Elsewhere {
            call::leave();
        }
    }
    leave_if_needed(dir, path, follow);
    with_c_string(path, work)
}

/// For text that is not followed as a path.
pub(super) fn with_c_string<T>(path: &[u8], mut call: impl FnMut(&CStr) -> Result<T>) -> Result<T> {
    #[inline(never)]
    fn convert(path: &[u8], call: &mut dyn FnMut(&CStr)) {
        let _ = path.into_with_c_str(|path| {
            call(path);
            Ok(())
        });
    }
    // No file has a NUL in its name.
    let mut outcome = Err(Errno::NOENT);
    convert(path, &mut |path| outcome = call(path));
    outcome
}

/// Child programs do not inherit the file, and a terminal does not become the controlling one.
pub fn open(dir: Fd, path: &[u8], flags: OFlags, mode: u32) -> Result<File> {
    retry(|| open_interruptibly(dir, path, flags, mode))
}

/// Like [`open`], but a signal that comes while it waits for a FIFO gives EINTR.
pub fn open_interruptibly(dir: Fd, path: &[u8], flags: OFlags, mode: u32) -> Result<File> {
    let flags = flags | OFlags::CLOEXEC | OFlags::NOCTTY;
    let follow = if flags.intersects(OFlags::NOFOLLOW | OFlags::EXCL) { Follow::Link } else { Follow::Target };
    File::adopt(with_path_at(dir, path, follow, |path| {
        rustix::fs::openat(dir, path, flags, Mode::from_bits_retain(mode))
    })?)
}

pub fn open_dir(dir: Fd, path: &[u8], follow: Follow) -> Result<File> {
    let links = if follow == Follow::Link { OFlags::NOFOLLOW } else { OFlags::empty() };
    open(dir, path, OFlags::RDONLY | OFlags::DIRECTORY | links, 0)
}

/// The whole of a small file.
pub fn read(path: &[u8]) -> Result<Vec<u8>> {
    open(Fd::CWD, path, OFlags::RDONLY, 0)?.read_to_end()
}

pub fn metadata(dir: Fd, path: &[u8], follow: Follow) -> Result<Metadata> {
    with_path_at(dir, path, follow, |path| {
        rustix::fs::statat(dir, path, follow.flags()).map(|stat| Metadata::new(&stat))
    })
}

pub fn stat(dir: Fd, path: &[u8]) -> Result<Metadata> {
    metadata(dir, path, Follow::Target)
}

/// When the file was made, where its file system keeps that. An empty `path` is `dir` itself.
pub fn birth_time(dir: Fd, path: &[u8], follow: Follow) -> Option<Timestamp> {
    let flags = follow.flags() | AtFlags::EMPTY_PATH;
    let found = with_path_at(dir, path, follow, |path| rustix::fs::statx(dir, path, flags, StatxFlags::BTIME)).ok()?;
    let is_known = found.stx_mask & StatxFlags::BTIME.bits() != 0;
    is_known.then_some(Timestamp { seconds: found.stx_btime.tv_sec, nanos: found.stx_btime.tv_nsec })
}

/// What a network file system should do with the metadata that it has cached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cache {
    Trust,
    Refresh,
}

/// Settles what the cache holds for a look at `path` that follows.
pub fn settle_cache(path: &[u8], follow: Follow, cache: Cache) {
    let rule = if cache == Cache::Trust { AtFlags::STATX_DONT_SYNC } else { AtFlags::STATX_FORCE_SYNC };
    let _ = with_path(path, |path| rustix::fs::statx(Fd::CWD, path, rule | follow.flags(), StatxFlags::BASIC_STATS));
}

pub fn lstat(dir: Fd, path: &[u8]) -> Result<Metadata> {
    metadata(dir, path, Follow::Link)
}

/// Checks the effective user's permission.
pub fn access(dir: Fd, path: &[u8], wanted: Access) -> Result<()> {
    with_path_at(dir, path, Follow::Target, |path| match rustix::fs::accessat(dir, path, wanted, AtFlags::EACCESS) {
        // The call from before Linux 5.8 asks for the real user, who differs only in a set-user-ID program.
        Err(errno) if super::is_unknown_call(errno) => rustix::fs::accessat(dir, path, wanted, AtFlags::empty()),
        outcome => outcome,
    })
}

pub struct Entry<'a> {
    pub name: &'a [u8],
    pub kind: FileKind,
    pub inode: u64,
}

/// Calls `visit` on each entry of an open folder apart from `.` and `..`, in the file system's order.
pub fn read_dir(folder: Fd, visit: &mut dyn FnMut(Entry)) -> Result<()> {
    read_dir_with_dots(folder, &mut |entry| {
        if entry.name != b"." && entry.name != b".." {
            visit(entry);
        }
    })
}

pub fn read_dir_with_dots(folder: Fd, visit: &mut dyn FnMut(Entry)) -> Result<()> {
    let mut buffer = Box::<[u8]>::new_uninit_slice(32 << 10);
    let mut entries = RawDir::new(folder, &mut buffer as &mut [MaybeUninit<u8>]);
    // A folder that has been removed is empty.
    while let Some(entry) = entries.next().filter(|entry| !matches!(entry, Err(Errno::NOENT))) {
        let entry = entry?;
        let name = entry.file_name().to_bytes();
        visit(Entry { name, kind: FileKind::new(entry.file_type()), inode: entry.ino() });
    }
    Ok(())
}

/// The names in a folder, in the file system's order.
pub fn list(dir: Fd, path: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut names = Vec::new();
    read_dir(*open_dir(dir, path, Follow::Target)?, &mut |entry| names.push(entry.name.to_vec()))?;
    Ok(names)
}

pub fn read_link(dir: Fd, path: &[u8]) -> Result<Vec<u8>> {
    with_path_at(dir, path, Follow::Link, |path| Ok(rustix::fs::readlinkat(dir, path, Vec::new())?.into_bytes()))
}

pub fn current_dir() -> Result<Vec<u8>> {
    Ok(rustix::process::getcwd(Vec::new())?.into_bytes())
}

pub fn change_dir(path: &[u8]) -> Result<()> {
    call::leave();
    with_path(path, |path| rustix::process::chdir(path))
}

pub fn change_root(path: &[u8]) -> Result<()> {
    call::leave();
    with_path(path, |path| rustix::process::chroot(path))
}

pub fn make_dir(dir: Fd, path: &[u8], mode: u32) -> Result<()> {
    with_path_at(dir, path, Follow::Link, |path| rustix::fs::mkdirat(dir, path, Mode::from_bits_retain(mode)))
}

/// Makes a folder and those above it, unless they exist.
pub fn make_dirs(path: &[u8]) -> Result<()> {
    let mut ends = (1..path.len()).filter(|&end| path[end] == b'/').chain([path.len()]);
    ends.try_for_each(|end| match make_dir(Fd::CWD, &path[..end], 0o777) {
        Err(Errno::EXIST) => Ok(()),
        outcome => outcome,
    })
}

/// Makes a FIFO, socket or device file. `mode` holds the kind and the permissions.
pub fn make_node(dir: Fd, path: &[u8], mode: u32, device: u64) -> Result<()> {
    with_path_at(dir, path, Follow::Link, |path| {
        rustix::fs::mknodat(dir, path, FileType::from_raw_mode(mode), Mode::from_raw_mode(mode), device)
    })
}

pub fn unlink(dir: Fd, path: &[u8]) -> Result<()> {
    with_path_at(dir, path, Follow::Link, |path| rustix::fs::unlinkat(dir, path, AtFlags::empty()))
}

pub fn remove_dir(dir: Fd, path: &[u8]) -> Result<()> {
    with_path_at(dir, path, Follow::Link, |path| rustix::fs::unlinkat(dir, path, AtFlags::REMOVEDIR))
}

/// Fails if `to` exists, and where the kernel or the file system cannot tell that in the same step.
pub fn rename_if_free(from: &[u8], to: &[u8]) -> Result<()> {
    let rename = |from: &_, to: &_| rustix::fs::renameat_with(Fd::CWD, from, Fd::CWD, to, RenameFlags::NOREPLACE);
    with_path(from, |from| with_path(to, |to| rename(from, to)))
}

pub fn rename(from_dir: Fd, from: &[u8], to_dir: Fd, to: &[u8]) -> Result<()> {
    with_path_at(from_dir, from, Follow::Link, |from| {
        with_path_at(to_dir, to, Follow::Link, |to| rustix::fs::renameat(from_dir, from, to_dir, to))
    })
}

/// Makes a hard link, to `from` itself if that is a symbolic link.
pub fn link(from_dir: Fd, from: &[u8], to_dir: Fd, to: &[u8]) -> Result<()> {
    link_with(from_dir, from, to_dir, to, AtFlags::empty())
}

/// Makes a hard link to what `from` leads to.
pub fn link_target(from_dir: Fd, from: &[u8], to_dir: Fd, to: &[u8]) -> Result<()> {
    link_with(from_dir, from, to_dir, to, AtFlags::SYMLINK_FOLLOW)
}

/// Gives an open file a name.
pub fn link_descriptor(file: Fd, dir: Fd, path: &[u8]) -> Result<()> {
    // Older kernels allow the first way only to root.
    link_with(file, b"", dir, path, AtFlags::EMPTY_PATH).or_else(|_| {
        // The descriptor is the applet's own, so a call need not leave for it.
        with_c_string(format!("/proc/self/fd/{}", file.0).as_bytes(), |from| {
            with_path_at(dir, path, Follow::Link, |to| {
                rustix::fs::linkat(Fd::CWD, from, dir, to, AtFlags::SYMLINK_FOLLOW)
            })
        })
    })
}

fn link_with(from_dir: Fd, from: &[u8], to_dir: Fd, to: &[u8], flags: AtFlags) -> Result<()> {
    with_path_at(from_dir, from, Follow::Target, |from| {
        with_path_at(to_dir, to, Follow::Link, |to| rustix::fs::linkat(from_dir, from, to_dir, to, flags))
    })
}

pub fn symlink(target: &[u8], dir: Fd, path: &[u8]) -> Result<()> {
    with_c_string(target, |target| {
        with_path_at(dir, path, Follow::Link, |path| rustix::fs::symlinkat(target, dir, path))
    })
}

/// Follows a symbolic link, since links have no mode of their own.
pub fn set_mode(dir: Fd, path: &[u8], mode: u32) -> Result<()> {
    with_path_at(dir, path, Follow::Target, |path| {
        rustix::fs::chmodat(dir, path, Mode::from_bits_retain(mode), AtFlags::empty())
    })
}

/// With [`Follow::Link`], it fails on a link that was swapped in for the file.
pub fn set_mode_of(dir: Fd, path: &[u8], mode: u32, follow: Follow) -> Result<()> {
    const FCHMODAT2: libc::c_long = 452;
    let in_one_call = |path: &CStr| {
        // SAFETY: `path` is a NUL-terminated string that outlives the call.
        super::check(unsafe { libc::syscall(FCHMODAT2, dir.0, path.as_ptr(), mode, libc::AT_SYMLINK_NOFOLLOW) } as _)
    };
    if follow == Follow::Target {
        return set_mode(dir, path, mode);
    }
    with_path_at(dir, path, follow, in_one_call).map(drop).or_else(|_| {
        // Before Linux 6.6, the way to a file that is held but not open is through /proc.
        let file = open(dir, path, OFlags::PATH | OFlags::NOFOLLOW, 0)?;
        if file.metadata()?.kind() == FileKind::Symlink {
            return Err(Errno::OPNOTSUPP);
        }
        match set_mode(Fd::CWD, format!("/proc/self/fd/{}", (*file).0).as_bytes(), mode) {
            Err(Errno::NOENT) => set_mode(dir, path, mode),
            outcome => outcome,
        }
    })
}

pub fn set_owner(dir: Fd, path: &[u8], uid: Option<u32>, gid: Option<u32>, follow: Follow) -> Result<()> {
    let (uid, gid) = (uid.map(Uid::from_raw_unchecked), gid.map(Gid::from_raw_unchecked));
    with_path_at(dir, path, follow, |path| rustix::fs::chownat(dir, path, uid, gid, follow.flags()))
}

impl Timestamp {
    /// For `set_times`: the current time, which anyone who may write to the file may set.
    pub const SET_TO_NOW: Timestamp = Timestamp { seconds: 0, nanos: libc::UTIME_NOW as u32 };
    /// For `set_times`: leave this time as it is.
    pub const UNCHANGED: Timestamp = Timestamp { seconds: 0, nanos: libc::UTIME_OMIT as u32 };
}

pub fn set_times(dir: Fd, path: &[u8], accessed: Timestamp, modified: Timestamp, follow: Follow) -> Result<()> {
    let times = Timestamps { last_access: accessed.timespec(), last_modification: modified.timespec() };
    with_path_at(dir, path, follow, |path| {
        // SAFETY: `path` is a NUL-terminated string, and the pointer is to two times.
        let original = |times: *const libc::c_void| unsafe {
            libc::syscall(libc::SYS_utimensat, dir.0, path.as_ptr(), times, follow.flags().bits())
        };
        let wide = rustix::fs::utimensat(dir, path, &times, follow.flags());
        super::clock::or_original(wide, [accessed, modified], original)
    })
}

/// Reading the mask changes it for a moment, so do it before starting threads.
pub fn umask() -> u32 {
    call::as_caller(|| {
        let mask = set_umask(0);
        set_umask(mask);
        mask
    })
}

/// Returns the mask as it was.
pub fn set_umask(mask: u32) -> u32 {
    call::leave();
    rustix::process::umask(Mode::from_bits_retain(mask)).bits()
}
