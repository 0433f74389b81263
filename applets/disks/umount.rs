//! `umount`: detach file systems.

use crate::sys::mount::{self, MS_RDONLY, MS_REMOUNT, UnmountFlags};

use super::mount::MOUNT_FAILURE;
use super::mount_options::is_chosen;
use crate::mounts;
use crate::prelude::*;
use crate::sys::Errno;
use crate::text::path;

options! {
    Opt:
    All("-a --all", "detach all but the root and the kernel's own"),
    Types("-t --types=TYPES", "which types -a covers"),
    Recursive("-R --recursive", "detach the mounts below DIR first"),
    Force("-f --force", "abort pending requests to a server"),
    Lazy("-l --lazy", "detach now, and clean up once it is not busy"),
    ReadOnly("-r --read-only", "make it read-only if it is busy"),
    #[no_effect] NoMtab("-n --no-mtab", "leave /etc/mtab alone, as rbox always does"),
}

pub static APPLET: Applet = Applet {
    names: &["umount"],
    about: "Detach file systems",
    usage: "[OPTION]... DIR|DEVICE...\n[OPTION]... -a",
    like: "util-linux 2.38",
    ..applet!(main)
};

const KERNELS_OWN: &[u8] = b"noproc,devfs,devpts,sysfs,rpc_pipefs,nfsd,selinuxfs";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let places = if args.has(Opt::All) { args.operands_between(0, 0) } else { args.operands_between(1, usize::MAX) }?;
    if args.has(Opt::All) {
        let kinds = args.value(Opt::Types).or(Some(KERNELS_OWN));
        for entry in mounts::attached().or_fail(format_args!("failed to read /proc/self/mounts"))?.iter().rev() {
            if is_chosen(&entry.kind, kinds) && (entry.point != b"/" || args.has(Opt::ReadOnly)) {
                cx.carry_on(detach(&args, &entry.point))?;
            }
        }
    }
    for &place in places {
        let table = mounts::attached().unwrap_or_default();
        let point = mounts::find(table.clone(), place).map_or(place.to_vec(), |entry| entry.point);
        let prefix = path::join(&point, b"");
        let below = table.iter().rev().filter(|entry| args.has(Opt::Recursive) && entry.point.starts_with(&prefix));
        cx.carry_on(below.map(|entry| &entry.point).chain([&point]).try_for_each(|point| detach(&args, point)))?;
    }
    Ok(cx.status())
}

fn detach(args: &Args<Opt>, point: &[u8]) -> Result<()> {
    let mut flags = UnmountFlags::empty();
    flags.set(UnmountFlags::FORCE, args.has(Opt::Force));
    flags.set(UnmountFlags::DETACH, args.has(Opt::Lazy));
    let outcome = match mount::detach(point, flags) {
        Err(Errno::BUSY) if args.has(Opt::ReadOnly) => mount::attach(b"", point, b"", MS_REMOUNT | MS_RDONLY, b""),
        outcome => outcome,
    };
    let explain = |errno| match errno {
        Errno::INVAL => error!("{}: not mounted.", name(point)),
        Errno::BUSY => error!("{}: target is busy.", name(point)),
        _ => error!("{}", name(point)).because(errno),
    };
    outcome.map_err(|errno| explain(errno).status(MOUNT_FAILURE))
}
