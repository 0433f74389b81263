//! `swapon` and `swapoff`.

use super::mount_options::{has_word, setting};
use super::search;
use crate::config_file::{fields, words};
use crate::mounts::{self, Mount};
use crate::prelude::*;
use crate::sys::block::{self, SWAP_DISCARD, SWAP_DISCARD_ONCE, SWAP_DISCARD_PAGES, SWAP_PRIORITY_GIVEN};
use crate::sys::{Errno, fs};
use crate::text::number;

options! {
    On:
    All("-a --all", "use all the swap that /etc/fstab lists"),
    Priority("-p --priority=NUMBER", "prefer it to swap with a lower NUMBER, up to 32767"),
    Discard("-d --discard[=POLICY]", "discard its blocks once at the start, or as pages are freed, or both"),
    Options("-o --options=WORDS", "options as in an fstab, such as pri=1,discard"),
    IfExists("-e --ifexists", "pass over a device that is missing"),
    Label("-L LABEL", "the same as the DEVICE LABEL=LABEL"),
    Uuid("-U UUID", "the same as the DEVICE UUID=UUID"),
    Summary("-s --summary --show", "list the swap in use"),
}

options! {
    Off:
    All("-a --all", "stop using all swap"),
}

pub static SWAPON: Applet = Applet {
    names: &["swapon"],
    about: "Start swapping to devices or files, or list those in use",
    usage: "[OPTION]... [DEVICE]...",
    like: "util-linux 2.38",
    ..applet!(swapon)
};

pub static SWAPOFF: Applet = Applet {
    names: &["swapoff"],
    about: "Stop swapping to devices or files",
    usage: "DEVICE...\n-a",
    like: "util-linux 2.38",
    ..applet!(swapoff)
};

const IN_USE: &[u8] = b"/proc/swaps";

fn in_use() -> Vec<Vec<u8>> {
    let table = fs::read(IN_USE).unwrap_or_default();
    fields(&table, b'\n').into_iter().skip(1).filter_map(|row| Some(mounts::unescape(words(row).first()?))).collect()
}

fn swapon(cx: &mut Context, args: Args<On>) -> Result<Status> {
    let mut sources: Vec<Vec<u8>> = args.operands().iter().map(|source| source.to_vec()).collect();
    let mut options = Vec::new();
    for given in args.options() {
        let with = |start: &[u8]| [start, given.value()].concat();
        match given.key {
            On::Label => sources.push(with(b"LABEL=")),
            On::Uuid => sources.push(with(b"UUID=")),
            On::Priority => options.extend(with(b",pri=")),
            On::Discard => options.extend(with(b",discard=")),
            On::Options => options.extend(with(b",")),
            On::IfExists => options.extend(with(b",nofail")),
            _ => {}
        }
    }
    if args.has(On::Summary) || sources.is_empty() && !args.has(On::All) {
        if !in_use().is_empty() {
            cx.out.write(&fs::read(IN_USE)?)?;
        }
        return Ok(Status::SUCCESS);
    }
    if args.has(On::All) {
        let is_due = |entry: &&Mount| entry.kind == b"swap" && !has_word(&entry.options, b"noauto");
        for entry in mounts::read_table(b"/etc/fstab").or_fail(format_args!("/etc/fstab"))?.iter().filter(is_due) {
            if search::resolve(&entry.source).is_none_or(|device| !in_use().contains(&device)) {
                cx.carry_on(start(&entry.source, &[&options[..], &entry.options].join(&b',')))?;
            }
        }
    }
    for source in sources {
        cx.carry_on(start(&source, &options))?;
    }
    Ok(cx.status())
}

fn start(source: &[u8], options: &[u8]) -> Result<()> {
    let discard = match setting(options, "discard") {
        None => 0,
        Some(b"") => SWAP_DISCARD,
        Some(b"once") => SWAP_DISCARD | SWAP_DISCARD_ONCE,
        Some(b"pages") => SWAP_DISCARD | SWAP_DISCARD_PAGES,
        Some(other) => fail!("unsupported discard policy: {}", visible(other)),
    };
    let priority = match setting(options, "pri").map(number::signed) {
        None | Some(Some(..0)) => 0,
        Some(Some(priority)) => SWAP_PRIORITY_GIVEN | priority.min(i16::MAX.into()) as i32,
        Some(None) => fail!("failed to parse priority"),
    };
    let Some(device) = search::resolve(source) else {
        return if has_word(options, b"nofail") { Ok(()) } else { Err(missing(source)) };
    };
    block::swap_on(&device, discard | priority).map_err(|errno| {
        let error = error!("{}: swapon failed", name(source)).because(errno);
        match errno {
            Errno::INVAL if search::kind_of(&device).is_none_or(|kind| kind != b"swap") => {
                error.hint("run mkswap first")
            }
            Errno::INVAL => error.hint("a swap file must have no holes, and not every file system can hold one"),
            _ => error,
        }
    })
}

fn missing(source: &[u8]) -> Error {
    error!("cannot find the device for {}", visible(source))
}

fn swapoff(cx: &mut Context, args: Args<Off>) -> Result<Status> {
    let named = args.operands_between(usize::from(!args.has(Off::All)), usize::MAX)?;
    let all = if args.has(Off::All) { in_use() } else { Vec::new() };
    for source in all.iter().map(Vec::as_slice).chain(named.iter().copied()) {
        let stop = |device: Vec<u8>| block::swap_off(&device).or_fail(format_args!("{}: swapoff failed", name(source)));
        cx.carry_on(search::resolve(source).ok_or_else(|| missing(source)).and_then(stop))?;
    }
    Ok(cx.status())
}
