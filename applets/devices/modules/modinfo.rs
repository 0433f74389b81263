//! `modinfo`: print what a kernel module says of itself.

use super::image::Info;
use super::index::{self, Index};
use super::normalise;
use crate::config_file::fields;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::Fd;
use crate::sys::fs::{self, Follow};
use crate::text::split_once;

options! {
    Opt:
    Field("-F --field=KEY", "print only the values of KEY"),
    Author("-a --author", "the same as -F author"),
    Description("-d --description", "the same as -F description"),
    License("-l --license", "the same as -F license"),
    Parameters("-p --parameters", "the same as -F parm"),
    Filename("-n --filename", "the same as -F filename"),
    Null("-0 --null", "end values with NUL"),
    Version("-k --set-version=VERSION", "look among the modules of this kernel"),
    Root("-b --basedir=DIR", "look for /lib/modules under DIR"),
}

pub static APPLET: Applet = Applet {
    names: &["modinfo"],
    about: "Print what kernel modules say of themselves",
    usage: "[OPTION]... MODULE|FILE...",
    like: "kmod 30",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    for &operand in args.operands_between(1, usize::MAX)? {
        for (file, info) in cx.carry_on(find(&args, operand))?.unwrap_or_default() {
            print(cx, &args, &file, &info)?;
        }
    }
    Ok(cx.status())
}

/// The file and the entries of each module that `operand` stands for.
fn find(args: &Args<Opt>, operand: &[u8]) -> Result<Vec<(Vec<u8>, Info)>> {
    let read = |file: &[u8]| Ok((resolve::canonical(file, MustExist::None, Follow::Link)?, Info::read(file)?));
    if memchr::memmem::find(operand, b".ko").is_some() && fs::stat(Fd::CWD, operand).is_ok() {
        return Ok(vec![read(operand)?]);
    }
    let index = Index::open(index::folder(args.value(Opt::Root), args.value(Opt::Version)))?;
    let wanted = normalise(operand);
    let is_name = index.files_for(&wanted).is_some() || index.is_built_in(&wanted);
    let names = if is_name { vec![wanted] } else { index.resolve(&wanted) };
    if names.is_empty() {
        fail!("ERROR: Module {} not found.", visible(operand));
    }
    let describe = |name: &Vec<u8>| match index.files_for(name).and_then(|mut files| files.pop()) {
        Some(file) => read(&file),
        None => Ok((b"(builtin)".to_vec(), built_in(&index, name))),
    };
    names.iter().map(describe).collect()
}

fn built_in(index: &Index, name: &[u8]) -> Info {
    let all = index.read("modules.builtin.modinfo");
    let own: Vec<&[u8]> =
        fields(&all, 0).iter().filter_map(|entry| entry.strip_prefix(name)?.strip_prefix(b".")).collect();
    Info([b"name=", name, b"\0", &own.join(&0)].concat())
}

fn print(cx: &mut Context, args: &Args<Opt>, file: &[u8], info: &Info) -> Result<()> {
    let chosen =
        args.last_of(&[Opt::Field, Opt::Author, Opt::Description, Opt::License, Opt::Parameters, Opt::Filename]);
    let only = chosen.map(|given| match given.key {
        Opt::Field => given.value(),
        Opt::Parameters => b"parm",
        _ => given.name().as_bytes(),
    });
    let parameters = parameters(info, only.is_some());
    let mut entries = info.entries();
    entries.retain(|(key, _)| !matches!(*key, b"parm" | b"parmtype"));
    entries.insert(0, (b"filename", file));
    entries.extend(parameters.iter().map(|text| (&b"parm"[..], &text[..])));
    for (key, value) in entries {
        match only {
            Some(wanted) if !wanted.eq_ignore_ascii_case(key) => continue,
            Some(_) => {}
            None if args.has(Opt::Null) && !matches!(key, b"filename" | b"parm") => {
                write!(cx.out, "{}=", visible(key))?
            }
            None => write!(cx.out, "{:16}", format!("{}:", visible(key)))?,
        }
        cx.out.write_line(value, args.line_terminator(Opt::Null))?;
    }
    Ok(())
}

/// Each as `NAME:DESCRIPTION (TYPE)`, from entries of the forms `NAME:DESCRIPTION` and `NAME:TYPE`.
fn parameters(info: &Info, always_brackets_type: bool) -> Vec<Vec<u8>> {
    let mut names = Vec::new();
    for (key, value) in info.entries() {
        let name = fields(value, b':')[0];
        if matches!(key, b"parm" | b"parmtype") && !names.contains(&name) {
            names.push(name);
        }
    }
    let describe = |name: &[u8]| {
        let part =
            |key| info.values(key).into_iter().filter_map(|value| split_once(value, b':')).find(|own| own.0 == name);
        match (part(b"parm"), part(b"parmtype")) {
            (Some((_, text)), Some((_, kind))) => [name, b":", text, b" (", kind, b")"].concat(),
            (None, Some((_, kind))) if always_brackets_type => [name, b": (", kind, b")"].concat(),
            (text, kind) => [name, b":", text.or(kind).unwrap_or_default().1].concat(),
        }
    };
    // The compiler lays them out backwards.
    names.into_iter().rev().map(describe).collect()
}
