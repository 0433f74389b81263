//! `depmod`: write the lists that `modprobe` reads.

use super::super::sorted_names;
use super::image::Info;
use super::{index, name_of};
use crate::config_file::fields;
use crate::hash::Map;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::path;

options! {
    Opt:
    Root("-b --basedir=DIR", "look for /lib/modules under DIR"),
    DryRun("-n --dry-run --show", "print the lists instead"),
    #[no_effect] All("-a --all", "cover all modules, as rbox always does"),
}

pub static APPLET: Applet = Applet {
    names: &["depmod"],
    about: "Write modules.dep, modules.alias and modules.softdep for a kernel",
    usage: "[OPTION]... [VERSION]",
    notes: "What a module needs is taken from its own 'depends' entry.",
    like: "kmod 30",
    ..applet!(main)
};

struct Module {
    /// Under the kernel's folder.
    file: Vec<u8>,
    info: Info,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let folder = index::folder(args.value(Opt::Root), args.operands_between(0, 1)?.first().copied());
    fs::stat(Fd::CWD, &folder).or_fail_on("cannot open", &folder)?;
    let mut files = Vec::new();
    find_files(&folder, b"", &mut files);
    // An update takes the place of the module of its name.
    crate::sort::by(&mut files, |a, b| b.starts_with(b"updates/").cmp(&a.starts_with(b"updates/")));
    let (mut modules, mut places) = (Vec::new(), Map::<Vec<u8>, usize>::default());
    for file in files {
        if !places.contains_key(&name_of(&file))
            && let Some(info) = cx.carry_on(Info::read(&path::join(&folder, &file)))?
        {
            places.insert(name_of(&file), modules.len());
            modules.push(Module { file, info });
        }
    }

    let (mut dependencies, mut aliases, mut soft) = (Vec::new(), Vec::new(), Vec::new());
    for (place, module) in modules.iter().enumerate() {
        let mut order = Vec::new();
        add_in_load_order(&modules, &places, place, &mut Vec::new(), &mut order);
        dependencies.extend([&module.file[..], b":"].concat());
        for &needed in order.iter().rev().skip(1) {
            dependencies.extend([b" ", &modules[needed].file[..]].concat());
        }
        dependencies.push(b'\n');
        let name = &name_of(&module.file)[..];
        for (key, value) in module.info.entries().into_iter().filter(|(_, value)| !value.contains(&b'\n')) {
            match key {
                b"alias" => aliases.extend([b"alias ", value, b" ", name, b"\n"].concat()),
                b"softdep" => soft.extend([b"softdep ", name, b" ", value, b"\n"].concat()),
                _ => {}
            }
        }
    }
    for (list, text) in [("modules.dep", dependencies), ("modules.alias", aliases), ("modules.softdep", soft)] {
        if args.has(Opt::DryRun) {
            cx.out.write(&text)?;
            continue;
        }
        let path = path::join(&folder, list.as_bytes());
        let mut file = Replacement::new(Fd::CWD, &path, None).or_fail_on("cannot create", &path)?;
        file.out.write(&text)?;
        file.commit(None)?;
    }
    Ok(cx.status())
}

/// Links to folders, such as `build`, are not followed.
fn find_files(top: &[u8], folder: &[u8], files: &mut Vec<Vec<u8>>) {
    for name in sorted_names(&path::join(top, folder)) {
        let below = path::join(folder, &name);
        if fs::lstat(Fd::CWD, &path::join(top, &below)).is_ok_and(|found| found.is_dir()) {
            find_files(top, &below, files);
        } else if matches!(fields(&name, b'.')[..], [_, b"ko"] | [_, b"ko", b"gz" | b"xz" | b"zst"]) {
            files.push(below);
        }
    }
}

fn add_in_load_order(
    modules: &[Module],
    places: &Map<Vec<u8>, usize>,
    place: usize,
    seen: &mut Vec<usize>,
    order: &mut Vec<usize>,
) {
    if seen.contains(&place) {
        return;
    }
    seen.push(place);
    for name in fields(&modules[place].info.values(b"depends").concat(), b',') {
        if let Some(&needed) = places.get(&name_of(name)) {
            add_in_load_order(modules, places, needed, seen, order);
        }
    }
    order.push(place);
}
