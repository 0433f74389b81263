//! `setpriv`: run a command with other ids and capabilities.

use super::database::items;
use super::session::{self, Environment};
use crate::accounts::{Accounts, parse_id};
use crate::prelude::*;
use crate::sys::credentials::{self, CapabilitySet};
use crate::sys::signal::Signal;

options! {
    Opt:
    Dump("-d --dump", "print the present state, and more if given twice"),
    BothUsers("--reuid=USER", "set the real and the effective user"),
    RealUser("--ruid=USER", "set the real user"),
    EffectiveUser("--euid=USER", "set the effective user"),
    BothGroups("--regid=GROUP", "set the real and the effective group"),
    RealGroup("--rgid=GROUP", "set the real group"),
    EffectiveGroup("--egid=GROUP", "set the effective group"),
    ClearGroups("--clear-groups", "have no other groups"),
    KeepGroups("--keep-groups", "keep the other groups"),
    InitGroups("--init-groups", "have the real user's other groups"),
    Groups("--groups=LIST", "have these other groups"),
    NoNewPrivileges("--nnp --no-new-privs", "let no later program gain privileges"),
    Inheritable("--inh-caps=CHANGES", "change the inheritable capabilities, as in -all,+net_raw"),
    Ambient("--ambient-caps=CHANGES", "change those that any program keeps"),
    Bounding("--bounding-set=CHANGES", "drop some of those that can ever be gained"),
    SecureBits("--securebits=CHANGES", "change the secure bits, as in +noroot"),
    DeathSignal("--pdeathsig=SIGNAL", "get SIGNAL when the parent ends. It may be keep or clear"),
    ResetEnvironment("--reset-env", "keep only TERM, and set HOME, SHELL, USER, LOGNAME and PATH"),
    ListCapabilities("--list-caps", "print the capabilities' names"),
    #[refused] SeLinux("--selinux-label=LABEL", "rbox does not set SELinux contexts"),
    #[refused] AppArmor("--apparmor-profile=PROFILE", "rbox does not set AppArmor profiles"),
}

pub static APPLET: Applet = Applet {
    names: &["setpriv"],
    about: "Run a command with other ids, groups and capabilities",
    usage: "[OPTION]... COMMAND [ARGUMENT]...\n--dump",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

/// In the order of their numbers.
const CAPABILITIES: &str = "chown dac_override dac_read_search fowner fsetid kill setgid setuid setpcap linux_immutable \
    net_bind_service net_broadcast net_admin net_raw ipc_lock ipc_owner sys_module sys_rawio sys_chroot sys_ptrace \
    sys_pacct sys_admin sys_boot sys_nice sys_resource sys_time sys_tty_config mknod lease audit_write audit_control \
    setfcap mac_override mac_admin syslog wake_alarm block_suspend audit_read perfmon bpf checkpoint_restore";
const SECURE_BITS: &str = "noroot noroot_locked no_setuid_fixup no_setuid_fixup_locked keep_caps keep_caps_locked";
const GROUP_OPTIONS: [Opt; 4] = [Opt::ClearGroups, Opt::KeepGroups, Opt::InitGroups, Opt::Groups];

/// The names of the bits of a set.
struct Names {
    what: &'static str,
    names: Vec<String>,
}

/// The bits to add to a set, and those to take out of it.
#[derive(Clone, Copy, Default)]
struct Changes {
    added: u64,
    removed: u64,
}

impl Changes {
    fn apply(self, bits: u64) -> u64 {
        bits & !self.removed | self.added
    }
}

fn numbers_in(bits: u64) -> impl Iterator<Item = u32> {
    (0..64).filter(move |number| bits >> number & 1 == 1)
}

impl Names {
    /// Those that this kernel has.
    fn capabilities() -> Names {
        let mut known = CAPABILITIES.split(' ');
        let numbers = (0..64).take_while(|&number| credentials::is_in_bounding_set(number).is_ok());
        let names = numbers.map(|number| known.next().map_or_else(|| format!("cap_{number}"), String::from));
        Names { what: "capability", names: names.collect() }
    }

    fn secure_bits() -> Names {
        Names { what: "securebit", names: SECURE_BITS.split(' ').map(String::from).collect() }
    }

    fn parse(&self, list: Option<&[u8]>) -> Result<Changes> {
        let mut changes = Changes::default();
        for item in items(list.unwrap_or_default()) {
            let [sign @ (b'+' | b'-'), name @ ..] = item else {
                return Err(error!("bad {} string", self.what).hint("each name needs a + or a - before it"));
            };
            let number = self.names.iter().position(|known| known.as_bytes().eq_ignore_ascii_case(name));
            let bits = match number.or_else(|| Some(parse_id(name.strip_prefix(b"cap_")?)? as usize)) {
                Some(number) if number < self.names.len() => 1 << number,
                _ if name == b"all" => self.bits_where(&|_| true),
                _ => fail!("unknown {} \"{}\"", self.what, visible(name)),
            };
            changes = match sign {
                b'+' => Changes { added: changes.added | bits, removed: changes.removed & !bits },
                _ => Changes { added: changes.added & !bits, removed: changes.removed | bits },
            };
        }
        Ok(changes)
    }

    fn bits_where(&self, is_set: &dyn Fn(u32) -> bool) -> u64 {
        (0..self.names.len() as u32).filter(|&number| is_set(number)).fold(0, |bits, number| bits | 1 << number)
    }

    fn list(&self, bits: u64) -> String {
        or_none(numbers_in(bits).filter_map(|number| self.names.get(number as usize).cloned()).collect())
    }
}

fn or_none(items: Vec<String>) -> String {
    if items.is_empty() { "[none]".into() } else { items.join(",") }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let capabilities = Names::capabilities();
    if let Some(report) = args.last_key(&[Opt::Dump, Opt::ListCapabilities]) {
        if !args.operands().is_empty() || args.options().any(|given| given.key != report) {
            fail!("--{} is incompatible with all other options", report.name());
        }
        match report {
            Opt::Dump => dump(cx, &capabilities, args.uses().len() > 1)?,
            _ => writeln!(cx.out, "{}", capabilities.names.join("\n"))?,
        }
        return Ok(Status::SUCCESS);
    }
    if args.operands().is_empty() {
        fail_usage!("No program specified");
    }
    let accounts = Accounts::default();
    let ids = Ids::parse(&args, &accounts)?;
    let death_signal = match args.value(Opt::DeathSignal) {
        None => None,
        Some(b"keep") => Some(credentials::parent_death_signal()),
        Some(b"clear") => Some(Signal(0)),
        Some(name) => Some(Signal::parse(name).ok_or_else(|| error!("unknown signal: {}", visible(name)))?),
    };
    let resets = args.has(Opt::ResetEnvironment);
    let mut environment = Environment::keeping(cx, &|name| !resets || name == b"TERM");
    if resets {
        let uid = ids.real_user.unwrap_or_else(credentials::real_user);
        let user =
            accounts.user_with_id(uid).ok_or_else(|| error!("uid {uid} not found, --reset-env needs its entry"))?;
        environment.set_home(&user, session::shell_of(&user));
        environment.set_name(&user);
        environment.set_path(&user);
    }
    let changes = [Opt::Bounding, Opt::Inheritable, Opt::Ambient].map(|option| capabilities.parse(args.value(option)));
    let ([bounding, inheritable, ambient], secure_bits) =
        (changes, Names::secure_bits().parse(args.value(Opt::SecureBits))?);
    let privileges = Privileges { bounding: bounding?, inheritable: inheritable?, ambient: ambient?, secure_bits };

    let apply = || {
        if args.has(Opt::NoNewPrivileges) {
            credentials::forbid_new_privileges().or_fail(format_args!("disallow granting new privileges failed"))?;
        }
        ids.assume()?;
        privileges.apply()?;
        death_signal
            .map_or(Ok(()), credentials::set_parent_death_signal)
            .or_fail(format_args!("set parent death signal failed"))
    };
    apply().map_err(|error| error.status(Status::NOT_FOUND))?;
    environment.exec(cx, args.operands())
}

/// `None` stays as it is.
struct Ids {
    real_user: Option<u32>,
    user: Option<u32>,
    real_group: Option<u32>,
    group: Option<u32>,
    groups: Option<Vec<u32>>,
}

impl Ids {
    fn parse(args: &Args<Opt>, accounts: &Accounts) -> Result<Ids> {
        let id = |options: [Opt; 2]| {
            let Some(given) = args.last_of(&options) else { return Ok(None) };
            let id = if options[0] == Opt::BothUsers {
                accounts.uid_for(given.value())
            } else {
                accounts.gid_for(given.value())
            };
            id.map(Some).ok_or_else(|| error!("failed to parse {}: {}", given.name(), value(given.value())))
        };
        let (real_user, user) = (id([Opt::BothUsers, Opt::RealUser])?, id([Opt::BothUsers, Opt::EffectiveUser])?);
        let (real_group, group) = (id([Opt::BothGroups, Opt::RealGroup])?, id([Opt::BothGroups, Opt::EffectiveGroup])?);
        if GROUP_OPTIONS.iter().filter(|&&option| args.has(option)).count() > 1 {
            fail!("mutually exclusive arguments: --clear-groups --keep-groups --init-groups --groups");
        }
        let groups = match args.last_of(&GROUP_OPTIONS) {
            None if real_group.or(group).is_some() => {
                fail!("--[re]gid requires --keep-groups, --clear-groups, --init-groups, or --groups")
            }
            Some(given) if given.key == Opt::InitGroups => {
                let uid = real_user.ok_or_else(|| error!("--init-groups requires --ruid or --reuid"))?;
                let missing =
                    || error!("uid {uid} not found, --init-groups requires an user that can be found on the system");
                let user = accounts.user_with_id(uid).ok_or_else(missing)?;
                Some(accounts.groups_of(user.name, user.gid))
            }
            Some(given) if given.key != Opt::KeepGroups => {
                let gid = |group| {
                    accounts.gid_for(group).ok_or_else(|| error!("Invalid supplementary group id: {}", value(group)))
                };
                Some(items(given.value()).map(gid).collect::<Result<_>>()?)
            }
            _ => None,
        };
        Ok(Ids { real_user, user, real_group, group, groups })
    }

    /// The capabilities stay until the `exec`, since the later steps need them.
    fn assume(&self) -> Result<()> {
        let raise = || {
            let mut sets = credentials::capabilities()?;
            sets.effective = sets.permitted;
            credentials::set_capabilities(sets)
        };
        if self.real_user.or(self.user).is_some() {
            credentials::keep_capabilities().or_fail(format_args!("keep process capabilities failed"))?;
            credentials::set_users(self.real_user, self.user).or_fail(format_args!("setresuid failed"))?;
            raise().or_fail(format_args!("reactivate capabilities"))?;
        }
        credentials::set_groups(self.real_group, self.group).or_fail(format_args!("setresgid failed"))?;
        self.groups
            .as_deref()
            .map_or(Ok(()), credentials::set_supplementary_groups)
            .or_fail(format_args!("setgroups failed"))
    }
}

struct Privileges {
    secure_bits: Changes,
    bounding: Changes,
    inheritable: Changes,
    ambient: Changes,
}

impl Privileges {
    fn apply(&self) -> Result<()> {
        let old = credentials::secure_bits()?;
        let new = self.secure_bits.apply(old.into()) as u32;
        if new != old {
            credentials::set_secure_bits(new).or_fail(format_args!("set process securebits failed"))?;
        }
        for number in
            numbers_in(self.bounding.removed).filter(|&number| credentials::is_in_bounding_set(number) == Ok(true))
        {
            credentials::drop_from_bounding_set(number).or_fail(format_args!("apply bounding set"))?;
        }
        let mut sets = credentials::capabilities()?;
        let wanted = CapabilitySet::from_bits_retain(self.inheritable.apply(sets.inheritable.bits()));
        if wanted != sets.inheritable {
            sets.inheritable = wanted;
            credentials::set_capabilities(sets).or_fail(format_args!("apply capabilities"))?;
        }
        for number in numbers_in(self.ambient.added | self.ambient.removed) {
            let changed = credentials::set_ambient(number, self.ambient.added >> number & 1 == 1);
            changed
                .or_fail(format_args!("apply ambient capabilities"))
                .map_err(|error| error.hint("give each to --inh-caps too"))?;
        }
        Ok(())
    }
}

fn dump(cx: &mut Context, capabilities: &Names, is_detailed: bool) -> Result<()> {
    writeln!(cx.out, "uid: {}\neuid: {}", credentials::real_user(), credentials::user())?;
    writeln!(cx.out, "gid: {}\negid: {}", credentials::real_group(), credentials::group())?;
    let groups = credentials::supplementary_groups().iter().map(u32::to_string).collect();
    writeln!(cx.out, "Supplementary groups: {}", or_none(groups))?;
    writeln!(cx.out, "no_new_privs: {}", u8::from(credentials::are_new_privileges_forbidden()))?;
    let sets = credentials::capabilities()?;
    let lines = [
        ("Effective capabilities", sets.effective.bits()),
        ("Permitted capabilities", sets.permitted.bits()),
        ("Inheritable capabilities", sets.inheritable.bits()),
        ("Ambient capabilities", capabilities.bits_where(&credentials::is_ambient)),
        (
            "Capability bounding set",
            capabilities.bits_where(&|number| credentials::is_in_bounding_set(number) == Ok(true)),
        ),
    ];
    for (title, bits) in &lines[if is_detailed { 0 } else { 2 }..] {
        writeln!(cx.out, "{title}: {}", capabilities.list(*bits))?;
    }
    writeln!(cx.out, "Securebits: {}", Names::secure_bits().list(credentials::secure_bits()?.into()))?;
    let signal = credentials::parent_death_signal();
    writeln!(cx.out, "Parent death signal: {}", if signal == Signal(0) { "[none]".into() } else { signal.name() })
}
