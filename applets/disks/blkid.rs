//! `blkid` and `findfs`: what a device holds, and which device holds something.

use super::probe::Tags;
use super::search;
use crate::prelude::*;
use crate::sys::Errno;
use crate::text::push_fmt;

options! {
    Opt:
    MatchTag("-s --match-tag=TAG", "print only these tags"),
    Output("-o --output=FORMAT", "full, value, device or export"),
    MatchToken("-t --match-token=TAG=VALUE", "print only the devices that have this"),
    ListOne("-l --list-one", "print only the first of them"),
    Label("-L --label=LABEL", "print the name of the device with this label"),
    Uuid("-U --uuid=UUID", "print the name of the device with this UUID"),
    #[no_effect] Probe("-p --probe", "read the device itself, as rbox always does"),
    #[no_effect] CacheFile("-c --cache-file=FILE", "rbox keeps no cache"),
}

pub static BLKID: Applet = Applet {
    names: &["blkid"],
    about: "Print the type, label and UUID of what devices or files hold",
    usage: "[OPTION]... [DEVICE]...",
    notes: "The status is 2 if nothing was found.",
    failure: Status(4),
    like: "util-linux 2.38",
    ..applet!(blkid)
};

pub static FINDFS: Applet = Applet {
    names: &["findfs"],
    about: "Print the name of the device that has a label or UUID",
    usage: "LABEL=VALUE | UUID=VALUE | PARTLABEL=VALUE | PARTUUID=VALUE",
    failure: Status::TROUBLE,
    like: "util-linux 2.38",
    ..applet!(findfs)
};

const NOT_FOUND: Status = Status(2);

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Full,
    Value,
    Device,
    Export,
}

const FORMATS: [(&str, Format); 4] =
    [("full", Format::Full), ("value", Format::Value), ("device", Format::Device), ("export", Format::Export)];

fn findfs(cx: &mut Context, args: Args) -> Result<Status> {
    let wanted = args.operands_between(1, 1)?[0];
    let device = if wanted.contains(&b'=') { search::resolve(wanted) } else { Some(wanted.to_vec()) };
    let device = device.ok_or_else(|| error!("unable to resolve {}", quoted(wanted)).status(Status::FAILURE))?;
    cx.out.write_line(&device, b'\n').map(|()| Status::SUCCESS)
}

fn blkid(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_lookup = args.has_any(&[Opt::Label, Opt::Uuid]);
    let usual = if is_lookup { Format::Device } else { Format::Full };
    let format = args.get(Opt::Output).map_or(Ok(usual), |given| given.choose(&FORMATS))?;
    let wanted = args.last_of(&[Opt::Label, Opt::Uuid, Opt::MatchToken]).map(|given| match given.key {
        Opt::Label => [b"LABEL=", given.value()].concat(),
        Opt::Uuid => [b"UUID=", given.value()].concat(),
        _ => given.value().to_vec(),
    });
    if wanted.as_ref().is_some_and(|wanted| !wanted.contains(&b'=')) {
        fail_usage!("-t needs NAME=value pair");
    }
    let shown = args.values(Opt::MatchTag);
    let named: Vec<Vec<u8>> = args.operands().iter().map(|path| path.to_vec()).collect();
    let mut status = NOT_FOUND;
    for device in if named.is_empty() { search::devices() } else { named } {
        let mut tags = search::tags_of(&device).unwrap_or_else(|errno| {
            if errno == Errno::ACCESS && !args.operands().is_empty() {
                cx.warn(error!("{}", name(&device)).because(errno));
            }
            Tags::default()
        });
        if tags.0.is_empty() || wanted.as_ref().is_some_and(|wanted| !search::has_tag(&tags, wanted)) {
            continue;
        }
        tags.0.retain(|(name, _)| shown.is_empty() || shown.contains(&name.as_bytes()));
        if format == Format::Export && status.is_success() {
            cx.out.write_byte(b'\n')?;
        }
        cx.out.append(|out| describe(out, &device, &tags, format))?;
        status = Status::SUCCESS;
        if is_lookup || args.has(Opt::ListOne) {
            break;
        }
    }
    Ok(status)
}

fn describe(out: &mut Vec<u8>, device: &[u8], tags: &Tags, format: Format) {
    match format {
        Format::Device => push_fmt(out, format_args!("{}\n", visible(device))),
        _ if tags.0.is_empty() => {}
        Format::Value => tags.0.iter().for_each(|(_, value)| push_fmt(out, format_args!("{}\n", visible(value)))),
        Format::Export => {
            let tags = tags.0.iter().map(|(name, value)| (*name, &value[..]));
            for (name, value) in [("DEVNAME", device)].into_iter().chain(tags) {
                push_fmt(out, format_args!("{name}="));
                push_escaped(out, value, b" \\\"'$`<>;&|()~");
                out.push(b'\n');
            }
        }
        Format::Full => {
            push_fmt(out, format_args!("{}:", visible(device)));
            for (name, value) in &tags.0 {
                push_fmt(out, format_args!(" {name}=\""));
                push_escaped(out, value, b"\\\"$`");
                out.push(b'"');
            }
            out.push(b'\n');
        }
    }
}

/// Scripts pass this output to `eval`, and a label is whatever the owner of a USB stick chose.
fn push_escaped(out: &mut Vec<u8>, value: &[u8], special: &[u8]) {
    for &byte in value {
        if !byte.is_ascii() {
            out.extend_from_slice(b"M-");
        }
        let mut byte = byte & 0x7f;
        if byte.is_ascii_control() {
            out.push(b'^');
            byte ^= 0x40;
        }
        if special.contains(&byte) {
            out.push(b'\\');
        }
        out.push(byte);
    }
}
