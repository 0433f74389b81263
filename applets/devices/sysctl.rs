//! `sysctl`: read and write the kernel's settings under `/proc/sys`.

use super::{configuration_files, sorted_names};
use crate::config_file::{self, fields};
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex};
use crate::sys::fs::{self, OFlags};
use crate::sys::{Errno, Fd};
use crate::text::glob::{self, Glob};
use crate::text::{path, split_once};

options! {
    Opt:
    All("-a -A -X --all", "print all settings"),
    Write("-w --write", "take every operand for KEY=VALUE"),
    Load("-p -f --load[=FILE]", "set those in each FILE, or in /etc/sysctl.conf"),
    System("--system", "set those in /etc/sysctl.d and its like, and then in /etc/sysctl.conf"),
    Pattern("-r --pattern=REGEX", "act only on keys that match"),
    Values("-n --values", "print only values"),
    Names("-N --names", "print only keys"),
    Binary("-b --binary", "print only values, without a newline"),
    Quiet("-q --quiet", "do not print what is set"),
    Ignore("-e --ignore", "pass over unknown keys"),
    DryRun("--dry-run", "only print what would be set"),
}

pub static APPLET: Applet = Applet {
    names: &["sysctl"],
    about: "Print or change the kernel's settings",
    usage: "[OPTION]... KEY[=VALUE]...\n[OPTION]... -a | -p [FILE]... | --system",
    like: "procps 4.0",
    ..applet!(main)
};

const ROOT: &[u8] = b"/proc/sys";
const MAIN_FILE: &[u8] = b"/etc/sysctl.conf";
const FOLDERS: [&str; 5] = ["/etc", "/run", "/usr/local/lib", "/usr/lib", "/lib"];

struct Settings<'a> {
    args: &'a Args<'a, Opt>,
    filter: Option<Regex>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let syntax = regex::Options::new(Dialect::Extended, Charset::Bytes);
    let compile = |pattern| Regex::new(pattern, &syntax).map_err(|error| error.into_error(pattern));
    let settings = Settings { args: &args, filter: args.value(Opt::Pattern).map(compile).transpose()? };
    if args.has(Opt::System) {
        let mut files = configuration_files(&FOLDERS.map(|folder| format!("{folder}/sysctl.d").into_bytes()));
        files.extend(fs::stat(Fd::CWD, MAIN_FILE).is_ok().then(|| MAIN_FILE.to_vec()));
        for file in files {
            if !args.has(Opt::Quiet) {
                writeln!(cx.out, "* Applying {} ...", visible(&file))?;
            }
            settings.load(cx, &file)?;
        }
    } else if args.has(Opt::Load) {
        let files = [args.value(Opt::Load).as_slice(), args.operands()].concat();
        for file in if files.is_empty() { &[MAIN_FILE] } else { &files[..] } {
            settings.load(cx, file)?;
        }
    } else if args.has(Opt::All) {
        settings.show(cx, b"", false)?;
    } else {
        for &operand in args.operands_between(1, usize::MAX)? {
            let outcome = match split_once(operand, b'=') {
                Some((key, value)) => settings.set(cx, &to_path(key), value),
                None if args.has(Opt::Write) => Err(error!("{} must be of the form name=value", value(operand))),
                None => settings.show(cx, &to_path(operand), true),
            };
            cx.carry_on(outcome)?;
        }
    }
    Ok(cx.status())
}

/// In a key, a slash stands for a dot in a file's name, as in `net.ipv4.conf.eth0/1.forwarding`.
fn swap_separators(text: &[u8]) -> Vec<u8> {
    let swap = |&byte: &u8| match byte {
        b'.' => b'/',
        b'/' => b'.',
        _ => byte,
    };
    text.iter().map(swap).collect()
}

/// A key whose first separator is a slash is a path already.
fn to_path(key: &[u8]) -> Vec<u8> {
    if key.iter().find(|byte| b"./".contains(byte)) == Some(&b'/') { key.to_vec() } else { swap_separators(key) }
}

/// The paths that `pattern` stands for, as `net/ipv4/conf/*/rp_filter` may in a file.
fn expand(pattern: &[u8]) -> Vec<Vec<u8>> {
    let mut paths = vec![Vec::new()];
    for part in fields(pattern, b'/') {
        let glob = Glob::new(part, glob::Options::new(Charset::Bytes));
        for folder in std::mem::take(&mut paths) {
            let names = sorted_names(&path::join(ROOT, &folder));
            paths.extend(names.iter().filter(|name| glob.matches(name)).map(|name| path::join(&folder, name)));
        }
    }
    paths
}

impl Settings<'_> {
    /// The file of the setting at `path`, unless it is unknown and that is no error.
    fn locate(&self, path: &[u8]) -> Result<Option<(Vec<u8>, fs::Metadata)>> {
        let file = path::join(ROOT, path);
        match if fields(path, b'/').contains(&&b".."[..]) { Err(Errno::NOENT) } else { fs::stat(Fd::CWD, &file) } {
            Ok(found) => Ok(Some((file, found))),
            Err(_) if self.args.has(Opt::Ignore) => Ok(None),
            Err(errno) => Err(error!("cannot stat {}", visible(&file)).because(errno)),
        }
    }

    fn wants(&self, key: &[u8]) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.is_match(key).unwrap_or(false))
    }

    /// Within a folder, what cannot be read is passed over: some settings can only be written.
    fn show(&self, cx: &mut Context, path: &[u8], is_named: bool) -> Result<()> {
        let Some((file, found)) = self.locate(path)? else { return Ok(()) };
        if found.is_dir() {
            return sorted_names(&file).iter().try_for_each(|name| self.show(cx, &path::join(path, name), false));
        }
        let key = swap_separators(path);
        // Reading the last one does work on every processor.
        if !self.wants(&key) || !is_named && key == b"vm.stat_refresh" {
            return Ok(());
        }
        match fs::read(&file) {
            Ok(text) => self.print(cx, &key, text.strip_suffix(b"\n").unwrap_or(&text)),
            Err(errno) if is_named => Err(error!("reading key \"{}\"", visible(&key)).because(errno)),
            Err(_) => Ok(()),
        }
    }

    fn print(&self, cx: &mut Context, key: &[u8], value: &[u8]) -> Result<()> {
        match self.args.last_key(&[Opt::Names, Opt::Values, Opt::Binary]) {
            Some(Opt::Names) => cx.out.write_line(key, b'\n'),
            Some(Opt::Values) => cx.out.write_line(value, b'\n'),
            Some(_) => cx.out.write(value),
            None => fields(value, b'\n').iter().try_for_each(|line| cx.out.write(&[key, b" = ", line, b"\n"].concat())),
        }
    }

    fn set(&self, cx: &mut Context, path: &[u8], value: &[u8]) -> Result<()> {
        let key = swap_separators(path);
        let Some((file, _)) = (if self.wants(&key) { self.locate(path)? } else { None }) else { return Ok(()) };
        if !self.args.has(Opt::DryRun) {
            let opened = fs::open(Fd::CWD, &file, OFlags::WRONLY | OFlags::TRUNC, 0);
            // One write, since the kernel takes what a second one brings for another value.
            let written = opened.and_then(|file| file.write_once(&[value, b"\n"].concat()));
            written.or_fail(format_args!("setting key \"{}\"", visible(&key)))?;
        }
        if self.args.has(Opt::Quiet) { Ok(()) } else { self.print(cx, &key, value) }
    }

    fn load(&self, cx: &mut Context, file: &[u8]) -> Result<()> {
        let text = cx.open(file).and_then(|mut input| input.read_to_end());
        for line in config_file::lines(&cx.carry_on(text)?.unwrap_or_default()) {
            // A dash says that a failure does not matter.
            let text = line.text.strip_prefix(b"-").unwrap_or(&line.text);
            let may_fail = text.len() < line.text.len();
            let outcome = match split_once(text, b'=') {
                _ if text.starts_with(b";") => Ok(()),
                Some((key, value)) => {
                    let path = to_path(key.trim_ascii());
                    let paths = if glob::has_wildcards(&path, false) { expand(&path) } else { vec![path] };
                    paths.iter().try_for_each(|path| self.set(cx, path, value.trim_ascii()))
                }
                None => Err(line.blame(file, error!("expected KEY = VALUE"))),
            };
            cx.carry_on(outcome.or_else(|error| if may_fail && !error.is_fatal() { Ok(()) } else { Err(error) }))?;
        }
        Ok(())
    }
}
