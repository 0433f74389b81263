//! `unshare`: run a command in new namespaces.

use crate::accounts::{Accounts, parse_id};
use crate::command::Command;
use crate::exec;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::namespace::{self, Namespace};
use crate::sys::process::{self, Outcome, Pid};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{self, Fd, File, PollFlags, credentials, mount, resource};
use crate::text::number;

options! {
    Opt:
    Mount("-m", "new mounts"),
    Uts("-u", "a new host name"),
    Ipc("-i", "new System V IPC"),
    Net("-n", "a new network"),
    Pid("-p", "new process ids, for the command's children or with --fork"),
    User("-U", "new users"),
    Cgroup("-C", "a new root of the control groups"),
    Time("-T", "new clocks"),
    MountAt("--mount[=FILE]", "-m, and keep the namespace by mounting it on FILE"),
    UtsAt("--uts[=FILE]", "the same for -u"),
    IpcAt("--ipc[=FILE]", "the same for -i"),
    NetAt("--net[=FILE]", "the same for -n"),
    PidAt("--pid[=FILE]", "the same for -p"),
    UserAt("--user[=FILE]", "the same for -U"),
    CgroupAt("--cgroup[=FILE]", "the same for -C"),
    TimeAt("--time[=FILE]", "the same for -T"),
    Fork("-f --fork", "run the command as a child"),
    KillChild("--kill-child[=SIGNAL]", "the same, and send it SIGNAL or KILL when unshare ends"),
    MountProc("--mount-proc[=DIR]", "mount a new proc on DIR or /proc"),
    Propagation("--propagation=KIND", "make the mounts private, as is usual, or slave, shared or unchanged"),
    MapRoot("-r --map-root-user", "be root among the new users"),
    MapCurrent("-c --map-current-user", "be the same user there"),
    MapUser("--map-user=USER", "be USER there"),
    MapGroup("--map-group=GROUP", "have GROUP there"),
    SetGroups("--setgroups=WORD", "allow or deny changes of the other groups there"),
    KeepCapabilities("--keep-caps", "keep all capabilities there"),
    Root("-R --root=DIR", "make DIR the root folder"),
    Folder("-w --wd=DIR", "run in DIR"),
    Uid("-S --setuid=UID", "run as this user"),
    Gid("-G --setgid=GID", "run with this group"),
    Monotonic("--monotonic=SECONDS", "move the monotonic clock"),
    BootTime("--boottime=SECONDS", "move the time since boot"),
    #[refused] MapRanges("--map-auto --map-users --map-groups", "ranges need a set-uid newuidmap, and rbox is never set-uid"),
}

pub static APPLET: Applet = Applet {
    names: &["unshare"],
    about: "Run a command, or a shell, in new namespaces",
    usage: "[OPTION]... [COMMAND [ARGUMENT]...]",
    syntax: Syntax::OptionsFirst,
    // It changes its namespaces and becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

/// Each with the options that ask for it. The first may name a file.
const KINDS: [(Namespace, &[Opt]); 8] = [
    (Namespace::USER, &[Opt::UserAt, Opt::User, Opt::MapRoot, Opt::MapCurrent, Opt::MapUser, Opt::MapGroup]),
    (Namespace::CGROUP, &[Opt::CgroupAt, Opt::Cgroup]),
    (Namespace::IPC, &[Opt::IpcAt, Opt::Ipc]),
    (Namespace::UTS, &[Opt::UtsAt, Opt::Uts]),
    (Namespace::NET, &[Opt::NetAt, Opt::Net]),
    (Namespace::PID, &[Opt::PidAt, Opt::Pid]),
    (Namespace::MOUNT, &[Opt::MountAt, Opt::Mount, Opt::MountProc]),
    (Namespace::TIME, &[Opt::TimeAt, Opt::Time]),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let kinds: Vec<Namespace> = KINDS.iter().filter(|kind| args.has_any(kind.1)).map(|kind| kind.0).collect();
    let propagations =
        [("private", mount::MS_PRIVATE), ("slave", mount::MS_SLAVE), ("shared", mount::MS_SHARED), ("unchanged", 0)];
    let propagation = args.get(Opt::Propagation).map_or(Ok(mount::MS_PRIVATE), |given| given.choose(&propagations))?;
    let parse_signal = |name| Signal::parse(name).ok_or_else(|| error!("unknown signal: {}", visible(name)));
    let death_signal =
        args.get(Opt::KillChild).map(|given| given.argument.map_or(Ok(Signal::KILL), parse_signal)).transpose()?;
    let (uid, gid) = (given_id(args.value(Opt::Uid), "uid")?, given_id(args.value(Opt::Gid), "gid")?);
    let settings = kernel_settings(&args, &kinds)?;

    let keeper = Keeper::start(cx, &args)?;
    namespace::create(&kinds).or_fail(format_args!("unshare failed"))?;
    for (file, text) in settings {
        let written = fs::open(Fd::CWD, ["/proc/self/", file].concat().as_bytes(), OFlags::WRONLY, 0)
            .and_then(|file| file.write_all(text.as_bytes()));
        written.or_fail(format_args!("write failed /proc/self/{file}"))?;
    }
    if kinds.contains(&Namespace::MOUNT) && propagation != 0 {
        let changed = mount::attach(b"none", b"/", b"", mount::MS_REC | propagation, b"");
        changed.or_fail(format_args!("cannot change root filesystem propagation"))?;
    }
    if args.has_any(&[Opt::Fork, Opt::KillChild]) {
        // The child goes on when the namespaces are kept, and sees by the same pipe whether its parent still lives.
        let (from_parent, to_child) = sys::pipe()?;
        if let Some(child) = process::fork().or_fail(format_args!("fork failed"))? {
            keeper.map_or(Ok(()), Keeper::finish)?;
            to_child.write_all(b"+")?;
            return wait_and_end_alike(child);
        }
        drop((to_child, keeper));
        let is_told = from_parent.read(&mut [0])? == 1;
        enter_surroundings(&args, uid, gid)?;
        death_signal.map_or(Ok(()), credentials::set_parent_death_signal)?;
        if !is_told
            || (death_signal.is_some() && !from_parent.poll(PollFlags::IN, Some(std::time::Duration::ZERO))?.is_empty())
        {
            return Ok(Status::FAILURE);
        }
    } else {
        keeper.map_or(Ok(()), Keeper::finish)?;
        enter_surroundings(&args, uid, gid)?;
    }
    exec_or_shell(cx, args.operands())
}

pub fn given_id(text: Option<&[u8]>, kind: &str) -> Result<Option<u32>> {
    text.map(|text| parse_id(text).ok_or_else(|| error!("failed to parse {kind}: {}", value(text)))).transpose()
}

/// The files in `/proc/self` that set up the new namespaces, with their content.
fn kernel_settings(args: &Args<Opt>, kinds: &[Namespace]) -> Result<Vec<(&'static str, String)>> {
    let accounts = Accounts::default();
    let map = |option: Opt, own: u32, look_up: &dyn Fn(&[u8]) -> Option<u32>| -> Result<Option<String>> {
        let inside = match args.last_of(&[Opt::MapRoot, Opt::MapCurrent, option]) {
            None => return Ok(None),
            Some(given) if given.key == option => {
                look_up(given.value()).ok_or_else(|| error!("failed to parse {}", value(given.value())))?
            }
            Some(given) if given.key == Opt::MapRoot => 0,
            Some(_) => own,
        };
        Ok(Some(format!("{inside} {own} 1")))
    };
    let users = map(Opt::MapUser, credentials::user(), &|name| accounts.uid_for(name))?;
    let groups = map(Opt::MapGroup, credentials::group(), &|name| accounts.gid_for(name))?;
    let set_groups =
        args.get(Opt::SetGroups).map(|given| given.choose(&[("allow", "allow"), ("deny", "deny")])).transpose()?;
    if groups.is_some() && set_groups == Some("allow") {
        fail!("options --setgroups=allow and --map-group are mutually exclusive");
    }
    let mut settings = Vec::new();
    settings.extend(users.map(|map| ("uid_map", map)));
    settings.extend(set_groups.or(groups.as_ref().map(|_| "deny")).map(|word| ("setgroups", word.into())));
    settings.extend(groups.map(|map| ("gid_map", map)));
    for clock in [Opt::Monotonic, Opt::BootTime] {
        let Some(text) = args.value(clock) else { continue };
        if !kinds.contains(&Namespace::TIME) {
            fail!("options --monotonic and --boottime require unsharing of a time namespace (-T)");
        }
        let seconds =
            number::signed(text).ok_or_else(|| error!("failed to parse {} offset: {}", clock.name(), value(text)))?;
        settings.push(("timens_offsets", format!("{} {seconds} 0", clock.name())));
    }
    Ok(settings)
}

fn enter_surroundings(args: &Args<Opt>, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
    if let Some(root) = args.value(Opt::Root) {
        fs::change_root(root)
            .and_then(|()| fs::change_dir(b"/"))
            .or_fail_on("cannot change root directory to", root)?;
    }
    if let Some(folder) = args.value(Opt::Folder) {
        fs::change_dir(folder).or_fail_on("cannot chdir to", folder)?;
    }
    if let Some(given) = args.get(Opt::MountProc) {
        let place = given.argument.unwrap_or(b"/proc");
        // If it is a mount point already, the new one must not spread to other namespaces.
        let _ = mount::attach(b"none", place, b"", mount::MS_PRIVATE | mount::MS_REC, b"");
        let mounted =
            mount::attach(b"proc", place, b"proc", mount::MS_NOSUID | mount::MS_NOEXEC | mount::MS_NODEV, b"");
        mounted.or_fail(format_args!("mount {} failed", name(place)))?;
    }
    if let Some(gid) = gid {
        credentials::set_supplementary_groups(&[]).or_fail(format_args!("setgroups failed"))?;
        credentials::set_group(gid).or_fail(format_args!("setgid failed"))?;
    }
    uid.map_or(Ok(()), credentials::set_user).or_fail(format_args!("setuid failed"))?;
    if args.has(Opt::KeepCapabilities) && args.has_any(KINDS[0].1) {
        let mut sets = credentials::capabilities()?;
        sets.inheritable = sets.permitted;
        credentials::set_capabilities(sets).or_fail(format_args!("capset failed"))?;
        for capability in (0..64).filter(|number| sets.permitted.bits() >> number & 1 == 1) {
            credentials::set_ambient(capability, true).or_fail(format_args!("cannot keep the capabilities"))?;
        }
    }
    Ok(())
}

/// A process that stays outside, and mounts the new namespaces on their files once they are there.
struct Keeper {
    pid: Pid,
    go_ahead: File,
}

impl Keeper {
    fn start(cx: &mut Context, args: &Args<Opt>) -> Result<Option<Keeper>> {
        let files: Vec<_> = KINDS.iter().filter_map(|kind| Some((kind.0, args.value(kind.1[0])?))).collect();
        if files.is_empty() {
            return Ok(None);
        }
        let (owner, (signal, go_ahead)) = (Pid::own(), sys::pipe()?);
        if let Some(pid) = process::fork().or_fail(format_args!("fork failed"))? {
            return Ok(Some(Keeper { pid, go_ahead }));
        }
        drop(go_ahead);
        if signal.read(&mut [0]) == Ok(1) {
            for (kind, file) in files {
                let suffix = if kind == Namespace::PID || kind == Namespace::TIME { "_for_children" } else { "" };
                let source = format!("/proc/{}/ns/{}{suffix}", owner.0, kind.file);
                if let Err(errno) = mount::attach(source.as_bytes(), file, b"", mount::MS_BIND, b"") {
                    cx.report(error!("mount {source} on {} failed", name(file)).because(errno));
                }
            }
        }
        process::exit(cx.status())
    }

    fn finish(self) -> Result<()> {
        self.go_ahead.write_all(b"+")?;
        match process::wait(self.pid)?.1.status() {
            Status::SUCCESS => Ok(()),
            status => Err(Error::quiet(status)),
        }
    }
}

/// Waits for the child, which gets the terminal's signals too, and dies by the same signal if it does.
pub fn wait_and_end_alike(child: Pid) -> Result<Status> {
    SignalSet::of(&[Signal::INT, Signal::TERM]).block();
    let (_, outcome) = process::wait(child)?;
    if let Outcome::Killed { signal, .. } = outcome {
        let _ = resource::forbid_core_dump();
        let _ = signal.set_action(Action::Default);
        SignalSet::ALL.without(signal).set_as_mask();
        let _ = signal.send(Pid::own());
    }
    Ok(outcome.status())
}

/// With no words, it becomes the user's shell, as a login shell.
pub fn exec_or_shell(cx: &mut Context, words: &[&[u8]]) -> Result<Status> {
    if words.is_empty() {
        return exec::shell(cx, &[cx.var("SHELL").unwrap_or(b"/bin/sh")], true, cx.host.environment());
    }
    exec::command(cx, &Command::new(words))
}
