//! `umount`: detach file systems.

use crate::sys::mount::{self, MS_RDONLY, MS_REMOUNT, UnmountFlags};

use super::mount::MOUNT_FAILURE;
use super::mount_options::{is_chosen, passes};
use super::{loops, search};
use crate::mounts::{self, Mount};
use crate::prelude::*;
use crate::sys::Errno;
use crate::sys::block::LoopRequest;
use crate::text::path;

options! {
    Opt:
    All("-a --all", "detach all but the root and the kernel's own"),
    Types("-t --types=TYPES", "which types -a covers"),
    TestOptions("-O --test-opts=WORDS", "which options a mount must have, or with 'no' lack, for -a"),
    AllTargets("-A --all-targets", "detach DEVICE wherever it is attached"),
    Recursive("-R --recursive", "detach the mounts below DIR first"),
    Force("-f --force", "abort pending requests to a server"),
    Lazy("-l --lazy", "detach now, and clean up once it is not busy"),
    ReadOnly("-r --read-only", "make it read-only if it is busy"),
    DetachLoop("-d --detach-loop", "free its loop device, even if mount did not set that up"),
    Quiet("-q --quiet", "do not say that it is not mounted"),
    Verbose("-v --verbose", "say what is done"),
    #[no_effect] Internal("-i --internal-only", "run no helper program, as rbox never does"),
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
            let is_wanted = is_chosen(&entry.kind, kinds) && passes(&entry.options, args.value(Opt::TestOptions));
            if is_wanted && (entry.point != b"/" || args.has(Opt::ReadOnly)) {
                let outcome = detach(cx, &args, entry);
                cx.carry_on(outcome)?;
            }
        }
    }
    for &place in places {
        let outcome = targets(&args, place).iter().try_for_each(|entry| detach(cx, &args, entry));
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

/// The mounts that `place` stands for, in the order to detach them.
fn targets(args: &Args<Opt>, place: &[u8]) -> Vec<Mount> {
    let table = mounts::attached().unwrap_or_default();
    let by_device = || {
        let device = loops::backed_by(place).pop().map(|found| found.path).or_else(|| search::resolve(place))?;
        mounts::find(table.clone(), &device)
    };
    let Some(found) = mounts::find(table.clone(), place).or_else(by_device) else {
        return vec![Mount { point: place.to_vec(), ..Mount::default() }];
    };
    let prefix = path::join(&found.point, b"");
    let goes_too = |entry: &Mount| {
        args.has(Opt::Recursive) && entry.point.starts_with(&prefix)
            || args.has(Opt::AllTargets) && entry.source == found.source
    };
    let mut chosen: Vec<Mount> =
        table.into_iter().rev().filter(|entry| entry.point != found.point && goes_too(entry)).collect();
    chosen.push(found);
    chosen
}

fn detach(cx: &mut Context, args: &Args<Opt>, entry: &Mount) -> Result<()> {
    let point = name(&entry.point);
    let mut flags = UnmountFlags::empty();
    flags.set(UnmountFlags::FORCE, args.has(Opt::Force));
    flags.set(UnmountFlags::DETACH, args.has(Opt::Lazy));
    let explain = |errno| {
        let error = match errno {
            Errno::INVAL if args.has(Opt::Quiet) => Error::quiet(MOUNT_FAILURE),
            Errno::INVAL => error!("{point}: not mounted."),
            Errno::BUSY => error!("{point}: target is busy."),
            _ => error!("{point}").because(errno),
        };
        error.status(MOUNT_FAILURE)
    };
    match mount::detach(&entry.point, flags) {
        Err(Errno::BUSY) if args.has(Opt::ReadOnly) => {
            return mount::attach(b"", &entry.point, b"", MS_REMOUNT | MS_RDONLY, b"").map_err(explain);
        }
        Err(Errno::INVAL) if args.has(Opt::Quiet) => {
            cx.report(explain(Errno::INVAL));
            return Ok(());
        }
        outcome => outcome.map_err(explain)?,
    }
    if args.has(Opt::DetachLoop) && loops::Attachment::of(&entry.source).is_ok() {
        loops::ask(&entry.source, LoopRequest::Detach).or_fail(format_args!("{}", name(&entry.source)))?;
    }
    if args.has(Opt::Verbose) {
        cx.warn(error!("{point} unmounted"));
    }
    Ok(())
}
