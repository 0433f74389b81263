//! `nsenter`: run a command in the namespaces of another process.

use super::unshare::{exec_or_shell, given_id, wait_and_end_alike};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::namespace::Namespace;
use crate::sys::{Fd, File, credentials, process};

options! {
    Opt:
    Target("-t --target=PID", "the process whose namespaces are meant"),
    All("-a --all", "enter all of them"),
    Mount("-m --mount[=FILE]", "enter its mounts, or those that FILE stands for"),
    Uts("-u --uts[=FILE]", "its host name"),
    Ipc("-i --ipc[=FILE]", "its System V IPC"),
    Net("-n --net[=FILE]", "its network"),
    Pid("-p --pid[=FILE]", "its process ids"),
    User("-U --user[=FILE]", "its users"),
    Cgroup("-C --cgroup[=FILE]", "its root of the control groups"),
    Time("-T --time[=FILE]", "its clocks"),
    Root("-r --root[=DIR]", "take its root folder, or DIR"),
    Folder("-w --wd[=DIR]", "run in its current folder, or in DIR"),
    FolderInside("-W --wdns=DIR", "run in DIR, as the namespace sees it"),
    Uid("-S --setuid=UID", "run as this user"),
    Gid("-G --setgid=GID", "run with this group"),
    KeepIds("--preserve-credentials", "do not become root among its users"),
    NoFork("-F --no-fork", "become the command, whose children alone get the new process ids"),
    #[refused] Context("-Z --follow-context", "rbox does not set SELinux contexts"),
}

pub static APPLET: Applet = Applet {
    names: &["nsenter"],
    about: "Run a command, or a shell, in the namespaces of another process",
    usage: "[OPTION]... [COMMAND [ARGUMENT]...]",
    syntax: Syntax::OptionsFirst,
    // It changes its namespaces and becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

/// Users come last, since root gives up its rights by entering them.
const KINDS: [(Opt, Namespace); 8] = [
    (Opt::Cgroup, Namespace::CGROUP),
    (Opt::Ipc, Namespace::IPC),
    (Opt::Uts, Namespace::UTS),
    (Opt::Net, Namespace::NET),
    (Opt::Pid, Namespace::PID),
    (Opt::Mount, Namespace::MOUNT),
    (Opt::Time, Namespace::TIME),
    (Opt::User, Namespace::USER),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let target = given_id(args.value(Opt::Target), "pid")?;
    let (mut uid, mut gid) = (given_id(args.value(Opt::Uid), "uid")?, given_id(args.value(Opt::Gid), "gid")?);
    if args.has(Opt::All) && target.is_none() {
        fail!("no target PID specified for --all");
    }
    let open = |option: Opt, entry: &str| -> Result<File> {
        let of_target = target.map(|pid| format!("/proc/{pid}/{entry}").into_bytes());
        let path = args.value(option).or(of_target.as_deref());
        let path = path.ok_or_else(|| error!("neither filename nor target pid supplied for {entry}"))?;
        fs::open(Fd::CWD, path, OFlags::RDONLY, 0).or_fail(format_args!("cannot open {}", name(path)))
    };
    let mut namespaces = Vec::new();
    for (option, kind) in KINDS {
        let entry = format!("ns/{}", kind.file);
        let own = fs::stat(Fd::CWD, format!("/proc/self/{entry}").as_bytes());
        if args.has(option) || (args.has(Opt::All) && own.is_ok()) {
            let file = open(option, &entry)?;
            // The kernel refuses to enter the users that a process has already.
            if args.has(option) || kind != Namespace::USER || file.metadata()?.id != own?.id {
                namespaces.push((kind, file));
            }
        }
    }
    let root = args.has(Opt::Root).then(|| open(Opt::Root, "root")).transpose()?;
    let mut folder = args.has(Opt::Folder).then(|| open(Opt::Folder, "cwd")).transpose()?;
    let enters = |wanted| namespaces.iter().any(|(kind, _)| *kind == wanted);
    if enters(Namespace::USER) && !args.has(Opt::KeepIds) {
        uid = uid.or(Some(0));
        gid = gid.or(Some(0));
    }
    // One side or the other may forbid this.
    let has_dropped_groups = gid.is_some() && credentials::set_supplementary_groups(&[]).is_ok();

    // Anyone but root has the right to the others only from within the users, so those get a second try.
    let refused: Vec<_> = namespaces.iter().filter(|(kind, file)| kind.enter(**file).is_err()).collect();
    for (kind, file) in refused {
        kind.enter(**file).or_fail(format_args!("reassociate to namespace 'ns/{}' failed", kind.file))?;
    }
    if let Some(root) = root {
        folder = folder.or_else(|| fs::open(Fd::CWD, b".", OFlags::RDONLY, 0).ok());
        root.enter().and_then(|()| fs::change_root(b".")).or_fail(format_args!("chroot failed"))?;
    }
    match (args.value(Opt::FolderInside), folder) {
        (Some(path), _) => fs::change_dir(path).or_fail_on("cannot chdir to", path)?,
        (None, Some(folder)) => folder.enter().or_fail(format_args!("cannot change the working directory"))?,
        (None, None) => {}
    }
    if enters(Namespace::PID)
        && !args.has(Opt::NoFork)
        && let Some(child) = process::fork().or_fail(format_args!("fork failed"))?
    {
        return wait_and_end_alike(child);
    }
    if let Some(gid) = gid {
        if !has_dropped_groups {
            credentials::set_supplementary_groups(&[]).or_fail(format_args!("setgroups failed"))?;
        }
        credentials::set_group(gid).or_fail(format_args!("setgid failed"))?;
    }
    uid.map_or(Ok(()), credentials::set_user).or_fail(format_args!("setuid failed"))?;
    exec_or_shell(cx, args.operands())
}
