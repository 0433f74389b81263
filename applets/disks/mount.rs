//! `mount`: work out from the command line and the fstab what to [`attach`](super::attach).

use super::attach::{self, Manner};
use super::mount_options::{MountOptions, has_word, is_chosen, passes};
use super::search;
use crate::mounts::{self, Mount};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::Follow;

options! {
    Opt:
    Types("-t --types=TYPES", "the type of file system, or which types -a and the list cover"),
    Options("-o --options=WORDS", "options with commas between, such as ro,nosuid,size=1m"),
    ReadOnly("-r --read-only", "the same as -o ro"),
    Rw("-w --rw", "the same as -o rw"),
    All("-a --all", "mount all that /etc/fstab lists"),
    TestOptions("-O --test-opts=WORDS", "which options an entry must have, or with 'no' lack, for -a"),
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
    MakeUnbindable("--make-unbindable", "let DIR not be bound elsewhere"),
    MakeRunbindable("--make-runbindable", "the same for all mounts below DIR"),
    Label("-L --label=LABEL", "the same as the SOURCE LABEL=LABEL"),
    Uuid("-U --uuid=UUID", "the same as the SOURCE UUID=UUID"),
    Source("--source=SOURCE", "name SOURCE"),
    Target("--target=DIR", "name DIR"),
    Mkdir("-m --mkdir", "make DIR if it is missing"),
    Fake("-f --fake", "do all but the mounting"),
    Internal("-i --internal-only", "do not run /sbin/mount.TYPE"),
    Verbose("-v --verbose", "say what is done"),
    #[no_effect] NoMtab("-n --no-mtab", "leave /etc/mtab alone, as rbox always does"),
}

pub static APPLET: Applet = Applet {
    names: &["mount"],
    about: "Attach a file system, or list those that are attached",
    usage: "[-t TYPE]\n[OPTION]... [SOURCE] DIR\n[OPTION]... -a",
    notes: "SOURCE may be LABEL=, UUID=, PARTLABEL= or PARTUUID= and a value. A file gets a loop device.",
    like: "util-linux 2.38",
    ..applet!(main)
};

pub const MOUNT_FAILURE: Status = Status(32);
const SOME_FAILED: Status = Status(64);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let options = option_words(&args);
    let kind = args.value(Opt::Types);
    let source = args.last_of(&[Opt::Label, Opt::Uuid, Opt::Source]).map(|given| match given.key {
        Opt::Label => [b"LABEL=", given.value()].concat(),
        Opt::Uuid => [b"UUID=", given.value()].concat(),
        _ => given.value().to_vec(),
    });
    let named = usize::from(source.is_some()) + usize::from(args.has(Opt::Target));
    let operands = args.operands_between(0, if args.has(Opt::All) { 0 } else { 2 - named })?;
    let places = [source.as_deref().as_slice(), operands, args.value(Opt::Target).as_slice()].concat();
    let entry = match places[..] {
        [] if args.has(Opt::All) => return mount_all(cx, &args, &options),
        [] => return list(cx, kind).map(|()| Status::SUCCESS),
        [point] if MountOptions::parse(&options).propagation != 0 => bare(b"", point, None),
        [place] if has_word(&options, b"remount") => {
            mounts::find(mounts::attached().unwrap_or_default(), place).unwrap_or_else(|| bare(b"none", place, kind))
        }
        [place] => {
            let entry = find_in_fstab(&args, place)?;
            Mount { kind: kind.map_or(entry.kind, <[u8]>::to_vec), ..entry }
        }
        [source, point, ..] => bare(source, point, kind),
    };
    mount(cx, &args, entry, &options).map(|()| Status::SUCCESS)
}

/// All options, as the words of `-o`.
fn option_words(args: &Args<Opt>) -> Vec<u8> {
    let words = args.options().filter_map(|given| match given.key {
        Opt::Options => given.argument,
        Opt::ReadOnly => Some(b"ro"),
        Opt::Mkdir => Some(b"X-mount.mkdir"),
        word @ (Opt::Rw
        | Opt::Bind
        | Opt::Rbind
        | Opt::Move
        | Opt::MakeShared
        | Opt::MakeRshared
        | Opt::MakeSlave
        | Opt::MakeRslave
        | Opt::MakePrivate
        | Opt::MakeRprivate
        | Opt::MakeUnbindable
        | Opt::MakeRunbindable) => Some(word.name().as_bytes()),
        _ => None,
    });
    words.collect::<Vec<_>>().join(&b',')
}

fn bare(source: &[u8], point: &[u8], kind: Option<&[u8]>) -> Mount {
    Mount {
        source: source.to_vec(),
        point: point.to_vec(),
        kind: kind.unwrap_or(b"auto").to_vec(),
        options: Vec::new(),
    }
}

fn read_fstab(args: &Args<Opt>) -> Result<Vec<Mount>> {
    let path = args.value(Opt::Fstab).unwrap_or(b"/etc/fstab");
    mounts::read_table(path).or_fail(format_args!("{}", name(path)))
}

fn find_in_fstab(args: &Args<Opt>, place: &[u8]) -> Result<Mount> {
    let table = read_fstab(args)?;
    let by_device = || {
        let device = search::resolve(place)?;
        table.iter().find(|entry| search::resolve(&entry.source).as_ref() == Some(&device)).cloned()
    };
    let entry = mounts::find(table.clone(), place).or_else(by_device);
    entry.ok_or_else(|| error!("{}: can't find in /etc/fstab.", name(place)))
}

fn mount(cx: &mut Context, args: &Args<Opt>, mut entry: Mount, options: &[u8]) -> Result<()> {
    if !entry.options.is_empty() && !options.is_empty() {
        entry.options.push(b',');
    }
    entry.options.extend_from_slice(options);
    let manner = Manner { is_fake: args.has(Opt::Fake), uses_helper: !args.has(Opt::Internal) };
    attach::attach(cx, &mut entry, manner)?;
    if args.has(Opt::Verbose) {
        writeln!(cx.out, "mount: {} mounted on {}.", visible(&entry.source), visible(&entry.point))?;
    }
    Ok(())
}

fn mount_all(cx: &mut Context, args: &Args<Opt>, options: &[u8]) -> Result<Status> {
    let is_remount = has_word(options, b"remount");
    let mut has_mounted = false;
    for entry in if is_remount { mounts::attached()? } else { read_fstab(args)? } {
        let is_wanted =
            is_chosen(&entry.kind, args.value(Opt::Types)) && passes(&entry.options, args.value(Opt::TestOptions));
        if is_wanted && (is_remount || is_due(&entry)) {
            let may_fail = has_word(&entry.options, b"nofail");
            match mount(cx, args, entry, options) {
                Ok(()) => has_mounted = true,
                Err(_) if may_fail => {}
                failure => _ = cx.carry_on(failure)?,
            }
        }
    }
    Ok(if has_mounted && !cx.status().is_success() { SOME_FAILED } else { cx.status() })
}

/// Whether `mount -a` has this entry still to do.
fn is_due(entry: &Mount) -> bool {
    if entry.point == b"/" || matches!(&entry.kind[..], b"swap" | b"ignore") || has_word(&entry.options, b"noauto") {
        return false;
    }
    let point = resolve::canonical(&entry.point, MustExist::All, Follow::Target).unwrap_or_default();
    // The table shows another source for these, or one that means nothing.
    let is_bind = has_word(&entry.options, b"bind") || has_word(&entry.options, b"rbind") || entry.kind == b"none";
    let is_same = |now: &Mount| {
        is_bind
            || now.source == entry.source
            || now.kind == entry.kind && !now.source.starts_with(b"/")
            || now.source.starts_with(b"/dev/loop")
            || search::resolve(&entry.source).as_ref() == Some(&now.source)
    };
    !mounts::attached().unwrap_or_default().iter().any(|now| now.point == point && is_same(now))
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
