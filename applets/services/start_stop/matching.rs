//! Finding the processes that the options describe.

use super::Opt;
use crate::accounts::Accounts;
use crate::command::{self, DEFAULT_PATH};
use crate::config_file::{fields, words};
use crate::prelude::*;
use crate::sys::fs::{self, FileId};
use crate::sys::process::Pid;
use crate::sys::{Errno, Fd};
use crate::text::{number, path};

/// The kernel keeps no more of a process's name.
const NAME_LENGTH: usize = 15;

/// All that is given must hold.
pub struct Criteria<'a> {
    pid: Option<u64>,
    parent: Option<u64>,
    pid_file: Option<&'a [u8]>,
    program: Option<(&'a [u8], Option<FileId>)>,
    name: Option<&'a [u8]>,
    uid: Option<u32>,
}

fn id_of(path: &[u8]) -> Option<FileId> {
    fs::stat(Fd::CWD, path).ok().map(|file| file.id)
}

impl<'a> Criteria<'a> {
    pub fn new(cx: &Context, args: &Args<'a, Opt>) -> Result<Criteria<'a>> {
        let id = |key| args.value(key).map(|text| super::number_in(Some(text), 1..=i32::MAX as u64, 0)).transpose();
        let uid = |user| Accounts::default().uid_for(user).ok_or_else(|| error!("user {} not found", quoted(user)));
        let file_of = |program| {
            let path = command::find_program(program, cx.var("PATH").unwrap_or(DEFAULT_PATH)).ok()?;
            id_of(&args.value(Opt::Chroot).map_or(path.clone(), |root| path::join(root, &path)))
        };
        Ok(Criteria {
            pid: id(Opt::Pid)?,
            parent: id(Opt::Parent)?,
            pid_file: args.value(Opt::PidFile),
            program: args.value(Opt::Exec).map(|program| (program, file_of(program))),
            name: args.value(Opt::Name),
            uid: args.value(Opt::User).map(uid).transpose()?,
        })
    }

    pub fn find(&self) -> Result<Vec<Pid>> {
        fs::stat(Fd::CWD, b"/proc/self").or_fail(format_args!("/proc is not mounted"))?;
        let candidates = match self.pid_file {
            Some(path) => match fs::read(path) {
                Err(Errno::NOENT) => Vec::new(),
                text => words(&text.or_fail_on("unable to open pidfile", path)?)
                    .iter()
                    .take(1)
                    .map(|pid| pid.to_vec())
                    .collect(),
            },
            None => fs::list(Fd::CWD, b"/proc")?,
        };
        let pids = candidates.iter().filter_map(|text| number::digits(text)?.try_into().ok()).map(Pid);
        Ok(pids.filter(|&pid| pid != Pid::own() && self.matches(pid)).collect())
    }

    pub fn matches(&self, pid: Pid) -> bool {
        let status = fs::read(&proc_path(pid, "status")).unwrap_or_default();
        let lines = fields(&status, b'\n');
        let field =
            |label: &[u8]| lines.iter().find_map(|line| line.strip_prefix(label)).unwrap_or_default().trim_ascii();
        let number_at = |label, place: usize| words(field(label)).get(place).and_then(|text| number::digits(text));
        !matches!(field(b"State:"), [] | [b'Z' | b'X', ..])
            && self.pid.is_none_or(|wanted| wanted == pid.0 as u64)
            && self.parent.is_none_or(|wanted| number_at(b"PPid:", 0) == Some(wanted))
            && self.uid.is_none_or(|wanted| number_at(b"Uid:", 1) == Some(wanted.into()))
            && self.name.is_none_or(|wanted| field(b"Name:") == &wanted[..wanted.len().min(NAME_LENGTH)])
            && self.program.is_none_or(|(program, file)| runs(pid, program, file))
    }
}

fn proc_path(pid: Pid, file: &str) -> Vec<u8> {
    format!("/proc/{}/{file}", pid.0).into_bytes()
}

fn runs(pid: Pid, program: &[u8], file: Option<FileId>) -> bool {
    let line = fs::read(&proc_path(pid, "cmdline")).unwrap_or_default();
    let arguments = fields(&line, 0);
    // This also finds a program that was upgraded while it ran.
    if arguments[0] == program {
        return true;
    }
    let executable = proc_path(pid, "exe");
    if file.is_none() || id_of(&executable) != file {
        return false;
    }
    // Every applet is the same file, so only the name tells them apart.
    let is_multi_call = file == id_of(b"/proc/self/exe")
        || fs::read_link(Fd::CWD, &executable).is_ok_and(|path| path.ends_with(b"box"));
    let mut names = arguments.iter().map(|word| path::base(word));
    let own_name = fs::read(&proc_path(pid, "comm")).unwrap_or_default();
    !is_multi_call
        || own_name.trim_ascii_end() == path::base(program)
        || names.find(|name| !name.ends_with(b"box")) == Some(path::base(program))
}
