//! The modules in the running kernel, and `insmod`, `rmmod` and `lsmod`, which deal with them one by one.

use super::name_of;
use crate::codec::{self, Format};
use crate::config_file::{fields, words};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd, hardware};
use crate::text::split_once;

options! {
    Opt:
    Force("-f --force", "unload it even if it is in use, where the kernel allows that"),
    All("-a", "unload all that are not in use"),
    #[no_effect] Wait("-w --wait", "ignored, as it is by the kernel"),
}

pub static INSMOD: Applet = Applet {
    names: &["insmod"],
    about: "Load the kernel module in a file, which may be compressed",
    usage: "FILE [PARAMETER=VALUE]...",
    syntax: Syntax::OptionsFirst,
    like: "kmod 30",
    ..applet!(insmod)
};

pub static RMMOD: Applet = Applet {
    names: &["rmmod"],
    about: "Unload kernel modules",
    usage: "[OPTION]... MODULE...",
    like: "kmod 30",
    ..applet!(rmmod)
};

pub static LSMOD: Applet = Applet {
    names: &["lsmod"],
    about: "List the kernel modules that are loaded",
    usage: "",
    like: "kmod 30",
    ..applet!(lsmod)
};

/// A line of `/proc/modules`.
pub struct Loaded {
    pub name: Vec<u8>,
    size: Vec<u8>,
    uses: Vec<u8>,
    /// The modules that need it, with commas between.
    users: Vec<u8>,
}

impl Loaded {
    pub fn all() -> sys::Result<Vec<Loaded>> {
        let parse = |line| {
            let [name, size, uses, users, ..] = words(line)[..] else { return None };
            let mut users = fields(users, b',');
            users.retain(|user| !matches!(user, [] | [b'-'] | [b'[', ..]));
            Some(Loaded { name: name.to_vec(), size: size.to_vec(), uses: uses.to_vec(), users: users.join(&b',') })
        };
        Ok(fields(&fs::read(b"/proc/modules")?, b'\n').into_iter().filter_map(parse).collect())
    }

    pub fn find(name: &[u8]) -> Option<Loaded> {
        Loaded::all().ok()?.into_iter().find(|module| module.name == name)
    }

    pub fn is_unused(&self) -> bool {
        self.uses == b"0"
    }
}

/// Joins the words of a command line, with quotes round values that hold blanks.
pub fn join_parameters(parameters: &[&[u8]]) -> Vec<u8> {
    let quote = |word: &&[u8]| match split_once(word, b'=') {
        Some((key, value)) if value.contains(&b' ') && !value.contains(&b'"') => [key, b"=\"", value, b"\""].concat(),
        _ => word.to_vec(),
    };
    parameters.iter().map(quote).collect::<Vec<_>>().join(&b' ')
}

/// The error has the kernel's `errno`, if it was the kernel that refused.
pub fn load(path: &[u8], parameters: &[u8]) -> Result<()> {
    let unreadable = |errno| error!("ERROR: could not load module {}: {}", name(path), sys::describe(errno));
    let file = fs::open(Fd::CWD, path, OFlags::RDONLY, 0).map_err(unreadable)?;
    let mut start = Vec::new();
    let is_plain = file.read_onto_at(&mut start, 64, 0).is_ok() && Format::by_content(&start).is_none();
    // Given the file itself, a kernel can check where it is from.
    let outcome = match is_plain.then(|| hardware::load_module_file(*file, parameters)) {
        None | Some(Err(Errno::NOSYS)) => {
            hardware::load_module_image(&codec::decompress(file.read_to_end().map_err(unreadable)?, path)?, parameters)
        }
        Some(outcome) => outcome,
    };
    outcome.map_err(|errno| {
        let error = error!("ERROR: could not insert module {}", name(path)).because(errno);
        match errno {
            Errno::NOENT => error.hint("it needs a symbol of a module that is not loaded: see dmesg"),
            Errno::NOEXEC => error.hint("it may be for another kernel: compare modinfo -F vermagic with uname -r"),
            Errno::INVAL => error.hint("a parameter may be wrong: see dmesg"),
            _ => error,
        }
    })
}

pub fn unload(name: &[u8], by_force: bool) -> Result<()> {
    let shown = visible(name);
    hardware::unload_module(name, by_force).map_err(|errno| match (errno, Loaded::find(name)) {
        (Errno::NOENT, _) => error!("ERROR: Module {shown} is not currently loaded"),
        (Errno::AGAIN, Some(module)) if !module.users.is_empty() => {
            error!("ERROR: Module {shown} is in use by: {}", visible(&module.users))
        }
        (Errno::AGAIN, _) => error!("ERROR: Module {shown} is in use"),
        _ => error!("ERROR: could not remove module {shown}").because(errno),
    })
}

fn insmod(_: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(1, usize::MAX)?;
    load(operands[0], &join_parameters(&operands[1..])).map(|()| Status::SUCCESS)
}

fn rmmod(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    for module in args.operands_between(usize::from(!args.has(Opt::All)), usize::MAX)? {
        cx.carry_on(unload(&name_of(module), args.has(Opt::Force)))?;
    }
    if args.has(Opt::All) {
        // The newest come first, so a module's users have gone by its turn. One that is in use refuses.
        for module in Loaded::all().or_fail(format_args!("/proc/modules"))? {
            let _ = hardware::unload_module(&module.name, false);
        }
    }
    Ok(cx.status())
}

fn lsmod(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let modules = Loaded::all().or_fail(format_args!("/proc/modules"))?;
    cx.out.write(b"Module                  Size  Used by\n")?;
    for module in modules {
        let [name, size, uses, users] =
            [&module.name, &module.size, &module.uses, &module.users].map(|text| visible(text).to_string());
        writeln!(cx.out, "{name:19} {size:>8}  {uses}{}{users}", if users.is_empty() { "" } else { " " })?;
    }
    Ok(Status::SUCCESS)
}
