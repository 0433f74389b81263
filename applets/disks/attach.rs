//! One mount, from an entry as the user wrote it to the system calls.

use super::loops::{self, Setup};
use super::mount::MOUNT_FAILURE;
use super::mount_options::{MountOptions, has_word, setting};
use super::search;
use crate::command::{self, Command};
use crate::config_file::{fields, words};
use crate::mounts::Mount;
use crate::prelude::*;
use crate::sys::block::LoopStatus;
use crate::sys::fs::{self, FileKind};
use crate::sys::mount::{self, MS_BIND, MS_MOVE, MS_RDONLY, MS_REC, MS_REMOUNT};
use crate::sys::{self, Errno, Fd, File};
use crate::text::{number, push_fmt};

#[derive(Clone, Copy)]
pub struct Manner {
    pub is_fake: bool,
    pub uses_helper: bool,
}

/// It changes the entry's source to the device that this stands for.
pub fn attach(cx: &mut Context, entry: &mut Mount, manner: Manner) -> Result<()> {
    let mut options = MountOptions::parse(&entry.options);
    let is_new = !entry.source.is_empty() && options.flags & (MS_REMOUNT | MS_MOVE | MS_BIND) == 0;
    if is_new && search::is_tag(&entry.source) {
        let missing = || error!("{}: can't find {}.", name(&entry.point), visible(&entry.source));
        entry.source = search::resolve(&entry.source).ok_or_else(missing)?;
    }
    if manner.is_fake {
        return Ok(());
    }
    make_point(entry).or_fail_on("cannot create", &entry.point)?;
    if !is_new {
        return change(entry, &options).map_err(|errno| explain(entry, errno));
    }
    // A loop device that mount sets up lasts only while something holds it.
    let _device = set_up_loop(entry, &options).map_err(|error| error.status(MOUNT_FAILURE))?;
    let kinds = kinds_to_try(entry);
    if let Some(helper) = kinds.first().filter(|_| manner.uses_helper).and_then(|kind| find_helper(kind)) {
        return run_helper(cx, &helper, entry);
    }
    add_server_address(entry, &mut options.data);
    let mut outcome = Err(Errno::INVAL);
    for kind in &kinds {
        let call = |flags| mount::attach(&entry.source, &entry.point, kind, flags, &options.data);
        outcome = call(options.flags);
        if matches!(outcome, Err(Errno::ROFS | Errno::ACCESS)) && !has_word(&entry.options, b"rw") {
            outcome = call(options.flags | MS_RDONLY);
            if outcome.is_ok() {
                cx.warn(error!("{}: WARNING: source write-protected, mounted read-only.", name(&entry.point)));
            }
        }
        if !matches!(outcome, Err(Errno::INVAL | Errno::NODEV)) {
            break;
        }
    }
    if let [kind] = &kinds[..] {
        entry.kind = kind.clone();
    }
    outcome.and_then(|()| propagate(entry, &options)).map_err(|errno| explain(entry, errno))
}

/// Binds, moves or remounts what is attached already.
fn change(entry: &Mount, options: &MountOptions) -> sys::Result<()> {
    let call = |flags| mount::attach(&entry.source, &entry.point, b"", flags, &options.data);
    if !entry.source.is_empty() {
        call(options.flags)?;
        // A new bind mount ignores flags such as `ro`, which take a second call.
        if options.flags & (MS_BIND | MS_REMOUNT) == MS_BIND && options.flags & !(MS_BIND | MS_REC) != 0 {
            call(options.flags | MS_REMOUNT)?;
        }
    }
    propagate(entry, options)
}

fn propagate(entry: &Mount, options: &MountOptions) -> sys::Result<()> {
    if options.propagation == 0 { Ok(()) } else { mount::attach(b"", &entry.point, b"", options.propagation, b"") }
}

fn make_point(entry: &Mount) -> sys::Result<()> {
    let mode = setting(&entry.options, "X-mount.mkdir").or(setting(&entry.options, "x-mount.mkdir"));
    let Some(mode) = mode.filter(|_| fs::stat(Fd::CWD, &entry.point).is_err()) else { return Ok(()) };
    fs::make_dirs(&entry.point)?;
    fs::set_mode(Fd::CWD, &entry.point, number::leading_digits(mode, 8).map_or(0o755, |(mode, _)| mode as u32))
}

/// The types that the kernel has now, which either all need a device or all need none.
fn known_kinds(need_device: bool) -> Vec<Vec<u8>> {
    let known = fs::read(b"/proc/filesystems").unwrap_or_default();
    let kind = |line| match (&words(line)[..], need_device) {
        ([kind], true) | ([b"nodev", kind], false) => Some(kind.to_vec()),
        _ => None,
    };
    fields(&known, b'\n').into_iter().filter_map(kind).collect()
}

fn set_up_loop(entry: &mut Mount, options: &MountOptions) -> Result<Option<File>> {
    let [device, offset, size_limit] = ["loop", "offset", "sizelimit"].map(|name| setting(&entry.options, name));
    // `mount -t proc proc /proc` may be run beside a file named proc.
    let is_image = fs::stat(Fd::CWD, &entry.source).is_ok_and(|file| file.kind() == FileKind::Regular)
        && !known_kinds(false).contains(&entry.kind)
        && (entry.kind == b"auto"
            || known_kinds(true).contains(&entry.kind)
            || search::kind_of(&entry.source).is_some());
    if !is_image && device.or(offset).or(size_limit).is_none() {
        return Ok(None);
    }
    let setup = Setup {
        offset: super::parse_size(offset)?,
        size_limit: super::parse_size(size_limit)?,
        flags: LoopStatus::AUTO_CLEAR | if options.flags & MS_RDONLY != 0 { LoopStatus::READ_ONLY } else { 0 },
    };
    // Through two devices, a file system would be mounted twice without knowing it.
    let same = loops::backed_by(&entry.source).into_iter().find(|known| known.status.offset == setup.offset);
    let (path, device) = match same {
        Some(known) => (known.path, None),
        None => {
            let (path, device) = setup.attach(&entry.source, device.filter(|path| !path.is_empty()))?;
            (path, Some(device))
        }
    };
    entry.source = path;
    Ok(device)
}

/// Reading the type from the device also finds one whose module is yet to be loaded.
fn kinds_to_try(entry: &Mount) -> Vec<Vec<u8>> {
    let is_auto = entry.kind == b"auto";
    match is_auto.then(|| search::kind_of(&entry.source)).flatten() {
        Some(kind) => vec![kind],
        None if is_auto && memchr::memmem::find(&entry.source, b":/").is_some() => vec![b"nfs".to_vec()],
        None if is_auto => known_kinds(true),
        None => fields(&entry.kind, b',').into_iter().map(<[u8]>::to_vec).collect(),
    }
}

/// `fuse.sshfs` is for `mount.fuse.sshfs`, or else for `mount.fuse`.
fn find_helper(kind: &[u8]) -> Option<Vec<u8>> {
    let find = |kind: &[u8]| command::find_program(&[b"mount.", kind].concat(), b"/sbin:/usr/sbin").ok();
    if kind.contains(&b'/') { None } else { find(kind).or_else(|| find(fields(kind, b'.')[0])) }
}

fn run_helper(cx: &mut Context, helper: &[u8], entry: &Mount) -> Result<()> {
    let mut command = Command::new(&[helper, &entry.source, &entry.point]);
    if !entry.options.is_empty() {
        command.words.extend([b"-o", &entry.options[..]]);
    }
    if entry.kind.contains(&b'.') {
        command.words.extend([b"-t", &entry.kind[..]]);
    }
    match command.run(cx)?.status() {
        Status::SUCCESS => Ok(()),
        status => Err(error!("{}: {} failed", name(&entry.point), name(helper)).status(status)),
    }
}

/// The kernel looks up no names, and wants the address of an NFS server as an option.
fn add_server_address(entry: &Mount, data: &mut Vec<u8>) {
    let Some(end) = memchr::memmem::find(&entry.source, b":/") else { return };
    let ([b'[', host @ .., b']'] | host) = &entry.source[..end];
    if matches!(&entry.kind[..], b"auto" | b"nfs" | b"nfs4")
        && setting(data, "addr").is_none()
        && let Some(address) = crate::net::resolve(host).first()
    {
        push_fmt(data, format_args!("{}addr={address}", if data.is_empty() { "" } else { "," }));
    }
}

fn explain(entry: &Mount, errno: Errno) -> Error {
    let (source, point) = (name(&entry.source), name(&entry.point));
    let error = match errno {
        Errno::NOENT if fs::stat(Fd::CWD, &entry.point).is_err() => error!("{point}: mount point does not exist."),
        Errno::NOENT => error!("{point}: special device {source} does not exist."),
        Errno::NOTBLK => error!("{point}: {source} is not a block device."),
        Errno::BUSY if has_word(&entry.options, b"remount") => error!("{point}: mount point is busy."),
        Errno::BUSY => error!("{point}: {source} already mounted or mount point busy."),
        Errno::NODEV => error!("{point}: unknown filesystem type {}.", quoted(&entry.kind)),
        Errno::INVAL => {
            error!("{point}: wrong fs type, bad option or bad superblock on {source}.").hint("dmesg may say more")
        }
        Errno::PERM => {
            error!("{point}: permission denied.").hint("mounting needs root, and in a container CAP_SYS_ADMIN")
        }
        _ => error!("{point}").because(errno),
    };
    error.status(MOUNT_FAILURE)
}
