//! `mount`: attach a file system.

use crate::sys::mount::{self, MS_BIND, MS_MOVE, MS_RDONLY, MS_REC, MS_REMOUNT, MS_SILENT};

use super::mount_options::{MountOptions, has_word, is_chosen};
use crate::mounts::{self, Mount};
use crate::net::records;
use crate::prelude::*;
use crate::sys::{self, Errno, Fd, fs};

options! {
    Opt:
    Types("-t --types=TYPES", "the type of file system, or which types -a and the list cover"),
    Options("-o --options=WORDS", "options with commas between, such as ro,nosuid,size=1m"),
    ReadOnly("-r --read-only", "the same as -o ro"),
    Rw("-w --rw", "the same as -o rw"),
    All("-a --all", "mount all that /etc/fstab lists"),
    Fstab("-T --fstab=FILE", "read FILE instead of /etc/fstab"),
    Bind("-B --bind", "show the folder SOURCE at DIR as well"),
    Rbind("-R --rbind", "bind, with the mounts below SOURCE"),
    Move("-M --move", "move the mount at SOURCE to DIR"),
    MakeShared("--make-shared", "let mounts below DIR spread to and from its copies"),
    MakeRshared("--make-rshared", "the same for all mounts below DIR"),
    MakeSlave("--make-slave", "let mounts below DIR spread only from its copies"),
    MakeRslave("--make-rslave", "the same for all mounts below DIR"),
    MakePrivate("--make-private", "let no mounts below DIR spread"),
    MakeRprivate("--make-rprivate", "the same for all mounts below DIR"),
    NoMtab("-n --no-mtab", "leave /etc/mtab alone, as rbox always does"),
    #[refused] Label("-L --label", "rbox does not read labels, so name the device"),
    #[refused] Uuid("-U --uuid", "rbox does not read UUIDs, so name the device"),
}

pub static APPLET: Applet = Applet {
    names: &["mount"],
    about: "Attach a file system, or list those that are attached",
    usage: "[-t TYPE]\n[OPTION]... [SOURCE] DIR\n[OPTION]... -a",
    like: "util-linux 2.38",
    ..applet!(main)
};

pub const MOUNT_FAILURE: Status = Status(32);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = args.options().filter_map(|given| match given.key {
        Opt::Options => given.argument,
        Opt::ReadOnly => Some(b"ro"),
        Opt::Types | Opt::All | Opt::Fstab | Opt::NoMtab => None,
        word @ (Opt::Rw
        | Opt::Bind
        | Opt::Rbind
        | Opt::Move
        | Opt::MakeShared
        | Opt::MakeRshared
        | Opt::MakeSlave
        | Opt::MakeRslave
        | Opt::MakePrivate
        | Opt::MakeRprivate) => Some(word.name().trim_start_matches("make-").as_bytes()),
        _ => None,
    });
    let options = words.collect::<Vec<_>>().join(&b',');
    let kind = args.value(Opt::Types);
    let fstab = || {
        let path = args.value(Opt::Fstab).unwrap_or(b"/etc/fstab");
        mounts::read_table(path).or_fail(format_args!("{}", name(path)))
    };
    let with_options = |entry: Mount| Mount { options: [entry.options, options.clone()].join(&b','), ..entry };
    match *args.operands_between(0, if args.has(Opt::All) { 0 } else { 2 })? {
        [] if args.has(Opt::All) => {
            for entry in fstab()?.into_iter().filter(|entry| is_chosen(&entry.kind, kind) && is_due(entry)) {
                let may_fail = has_word(&entry.options, b"nofail");
                cx.carry_on(attach(&with_options(entry)).or_else(|error| if may_fail { Ok(()) } else { Err(error) }))?;
            }
        }
        [] => list(cx, kind)?,
        [point] if MountOptions::parse(&options).propagation != 0 => attach(&with_options(bare(b"", point, None)))?,
        [place] => {
            let table = if has_word(&options, b"remount") { mounts::attached().unwrap_or_default() } else { fstab()? };
            let entry = mounts::find(table, place);
            let entry = entry.or_else(|| has_word(&options, b"remount").then(|| bare(b"none", place, kind)));
            attach(&with_options(entry.ok_or_else(|| error!("{}: can't find in /etc/fstab.", name(place)))?))?;
        }
        [source, point, ..] => attach(&with_options(bare(source, point, kind)))?,
    }
    Ok(cx.status())
}

fn bare(source: &[u8], point: &[u8], kind: Option<&[u8]>) -> Mount {
    Mount {
        source: source.to_vec(),
        point: point.to_vec(),
        kind: kind.unwrap_or(b"auto").to_vec(),
        options: Vec::new(),
    }
}

/// Whether `mount -a` has this entry still to do.
fn is_due(entry: &Mount) -> bool {
    let is_attached = |now: &Mount| now.point == entry.point && (now.source == entry.source || entry.kind == b"none");
    let is_wanted = entry.point != b"/" && entry.kind != b"swap" && !has_word(&entry.options, b"noauto");
    is_wanted && !mounts::attached().unwrap_or_default().iter().any(is_attached)
}

fn list(cx: &mut Context, kinds: Option<&[u8]>) -> Result<()> {
    for entry in mounts::attached().or_fail(format_args!("failed to read /proc/self/mounts"))? {
        if is_chosen(&entry.kind, kinds) {
            let [source, point, kind, options] =
                [&entry.source, &entry.point, &entry.kind, &entry.options].map(|text| visible(text));
            writeln!(cx.out, "{source} on {point} type {kind} ({options})")?;
        }
    }
    Ok(())
}

fn attach(entry: &Mount) -> Result<()> {
    if has_word(&entry.options, b"loop") {
        fail!("{}: loop devices are not supported", name(&entry.source));
    }
    let options = MountOptions::parse(&entry.options);
    let call = |kind: &[u8], flags| mount::attach(&entry.source, &entry.point, kind, flags, &options.data);
    let attached = match options.flags {
        _ if entry.source.is_empty() => Ok(()),
        flags if flags & (MS_REMOUNT | MS_MOVE) != 0 => call(b"", flags),
        // A new bind mount ignores flags such as `ro`, which take a second call.
        flags if flags & MS_BIND != 0 && flags & !(MS_BIND | MS_REC) != 0 => {
            call(b"", flags).and_then(|()| call(b"", flags | MS_REMOUNT))
        }
        flags if flags & MS_BIND != 0 => call(b"", flags),
        flags => try_kinds(&entry.kind, &|kind| match call(kind, flags | MS_SILENT) {
            Err(Errno::ROFS | Errno::ACCESS) if !has_word(&entry.options, b"rw") => call(kind, flags | MS_RDONLY),
            outcome => outcome,
        }),
    };
    let propagated =
        attached.and_then(|()| if options.propagation == 0 { Ok(()) } else { call(b"", options.propagation) });
    propagated.map_err(|errno| explain(entry, errno).status(MOUNT_FAILURE))
}

/// Tries each of `kinds`, or for `auto` each type that the kernel can read from a device.
fn try_kinds(kinds: &[u8], attempt: &dyn Fn(&[u8]) -> sys::Result<()>) -> sys::Result<()> {
    let known = fs::read(b"/proc/filesystems").unwrap_or_default();
    let kinds: Vec<&[u8]> = match kinds {
        b"auto" => records(&known).filter(|words| words.len() == 1).flatten().collect(),
        _ => kinds.split(|&byte| byte == b',').collect(),
    };
    let mut outcome = Err(Errno::INVAL);
    for kind in kinds {
        outcome = attempt(kind);
        if !matches!(outcome, Err(Errno::INVAL | Errno::NODEV)) {
            break;
        }
    }
    outcome
}

fn explain(entry: &Mount, errno: Errno) -> Error {
    let (source, point) = (name(&entry.source), name(&entry.point));
    match errno {
        Errno::NOENT if fs::stat(Fd::CWD, &entry.point).is_err() => error!("{point}: mount point does not exist."),
        Errno::NOENT => error!("{point}: special device {source} does not exist."),
        Errno::NODEV => error!("{point}: unknown filesystem type {}.", quoted(&entry.kind)),
        Errno::INVAL => {
            error!("{point}: wrong fs type, bad option or bad superblock on {source}.").hint("dmesg may say more")
        }
        Errno::PERM => {
            error!("{point}: permission denied.").hint("mounting needs root, and in a container CAP_SYS_ADMIN")
        }
        _ => error!("{point}").because(errno),
    }
}
