//! `cd` and `pwd`. The shell remembers the path that led to its folder, symbolic links included.

use super::Flags;
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, Shell};
use crate::hint;
use crate::prelude::{OrFail, Status, visible};
use crate::sys::{self, Errno, Fd, fs};
use crate::text::path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    /// `..` drops the name before it.
    Keep,
    Resolve,
}

impl Links {
    pub fn chosen(shell: &Shell, is_physical: Option<bool>) -> Links {
        if is_physical.unwrap_or(shell.option(Opt::Physical)) { Links::Resolve } else { Links::Keep }
    }
}

options! {
    CdOpt:
    Logical("-L", ""),
    Physical("-P", ""),
    CheckFolder("-e", ""),
}

pub fn cd(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    shell.check_unrestricted()?;
    let (flags, operands) = Flags::<CdOpt>::parse(args)?;
    let links =
        Links::chosen(shell, flags.last_of(&[CdOpt::Logical, CdOpt::Physical]).map(|key| key == CdOpt::Physical));
    match operands {
        [] => change(shell, &required(shell, "HOME")?, links)?,
        [operand] => go_to(shell, operand, links)?,
        _ => {
            let whole = operands.join(&b' ');
            let error = error!("too many arguments");
            let hint = format!("a name with spaces needs quotes: cd \"{}\"", visible(&whole));
            return Err(if is_folder(&whole) { error.hint(hint) } else { error }.into());
        }
    }
    Ok(Status::success_if(!flags.has(CdOpt::CheckFolder) || links == Links::Keep || fs::current_dir().is_ok()))
}

fn required(shell: &Shell, name: &str) -> Flow<Vec<u8>> {
    Ok(shell.var(name.as_bytes()).ok_or_else(|| error!("{name} not set"))?.to_vec())
}

fn is_folder(path: &[u8]) -> bool {
    fs::stat(Fd::CWD, path).is_ok_and(|metadata| metadata.is_dir())
}

/// Changes to what an operand names, by way of `-`, `CDPATH` or `cdable_vars`, which also print where they led.
pub fn go_to(shell: &mut Shell, operand: &[u8], links: Links) -> Flow<()> {
    let found = match operand {
        b"-" => Some(required(shell, "OLDPWD")?),
        _ => search(shell, operand),
    };
    let Some(found) = found else { return change(shell, operand, links) };
    change(shell, &found, links)?;
    shell.print(&[if operand == b"-" { &found[..] } else { &shell.directory }, &b"\n"[..]].concat())
}

fn search(shell: &Shell, operand: &[u8]) -> Option<Vec<u8>> {
    if matches!(operand.split(|&byte| byte == b'/').next(), Some(b"" | b"." | b"..")) {
        return None;
    }
    for base in shell.var(b"CDPATH").unwrap_or_default().split(|&byte| byte == b':') {
        let candidate = path::join(base, operand);
        if base.is_empty() && shell.var(b"CDPATH").is_none() {
            break;
        } else if is_folder(&candidate) {
            return (!base.is_empty()).then_some(candidate);
        }
    }
    shell.var(operand).filter(|_| shell.option(Opt::CdableVars) && !is_folder(operand)).map(<[u8]>::to_vec)
}

pub fn change(shell: &mut Shell, target: &[u8], links: Links) -> Flow<()> {
    shell.check_unrestricted()?;
    let absolute = if target.starts_with(b"/") { target.to_vec() } else { path::join(&shell.directory, target) };
    let logical = (links == Links::Keep).then(|| without_dots(&absolute).ok()).flatten();
    let reached = match logical {
        Some(logical) if shell.enter_folder(&logical)?.is_ok() => logical,
        _ => {
            let entered = shell.enter_folder(if target.is_empty() { b"." } else { target })?;
            entered
                .or_fail(format_args!("{}", visible(target)))
                .map_err(|error| hint::for_missing_file(error, target))?;
            fs::current_dir().unwrap_or(absolute)
        }
    };
    let left = std::mem::replace(&mut shell.directory, reached[..].into());
    let old = shell.var(b"PWD").unwrap_or(&left).to_vec();
    let old_is_set = shell.set_var(b"OLDPWD", &old);
    shell.set_var(b"PWD", &reached).and(old_is_set)
}

/// An absolute path without `.` and `..`. What a `..` drops must be a folder.
fn without_dots(absolute: &[u8]) -> sys::Result<Vec<u8>> {
    // POSIX lets exactly two slashes mean a root of their own.
    let root: &[u8] = if absolute.starts_with(b"//") && !absolute.starts_with(b"///") { b"//" } else { b"/" };
    let mut plain = root.to_vec();
    for name in absolute.split(|&byte| byte == b'/') {
        match name {
            b"" | b"." => {}
            b".." if !is_folder(&plain) => return Err(Errno::NOTDIR),
            b".." => plain.truncate(memchr::memrchr(b'/', &plain).unwrap_or(0).max(root.len())),
            _ => plain = path::join(&plain, name),
        }
    }
    if absolute.starts_with(b"/") { Ok(plain) } else { Err(Errno::NOENT) }
}

options! {
    PwdOpt:
    Logical("-L", ""),
    Physical("-P", ""),
}

pub fn pwd(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, _) = Flags::<PwdOpt>::parse(args)?;
    let mut line =
        if Links::chosen(shell, flags.last_of(&[PwdOpt::Logical, PwdOpt::Physical]).map(|key| key == PwdOpt::Physical))
            == Links::Keep
            && !shell.directory.is_empty()
        {
            shell.directory.to_vec()
        } else {
            fs::current_dir().or_fail(format_args!("error retrieving current directory"))?
        };
    line.push(b'\n');
    shell.print(&line).map(|()| Status::SUCCESS)
}
