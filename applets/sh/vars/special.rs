//! The variables that the shell itself sets, computes or obeys.

use super::{Attributes, Id, Place, Reach, Value, decimal};
use crate::accounts::Accounts;
use crate::applets::sh::arith::Key;
use crate::applets::sh::builtins::alias;
use crate::applets::sh::options::{Family, Opt};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::resolve;
use crate::sys::process::Pid;
use crate::sys::{self, Fd, Timestamp};
use crate::sys::{credentials, fs, machine};
use crate::text::{number, path};

const VERSION: [&str; 5] = ["5", "2", "15", "1", "release"];
const ARCHITECTURE: &str = std::env::consts::ARCH;
const DEFAULT_PATH: &[u8] = b"/usr/local/bin:/usr/local/sbin:/usr/bin:/usr/sbin:/bin:/sbin:.";
const DEEPEST_SHELL: i64 = 1000;

macro_rules! known_variables {
    ($($variant:ident = $name:literal)*) => {
        /// A name whose slot has a fixed number.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
        pub enum Known {
            $($variant),*
        }

        const ALL: &[Known] = &[$(Known::$variant),*];
        const NAMES: &str = concat!($($name, " "),*);
    };
}

known_variables! {
    // The shell acts when one of these changes.
    Path="PATH" Optind="OPTIND" PosixlyCorrect="POSIXLY_CORRECT" Ignoreeof="IGNOREEOF" Globignore="GLOBIGNORE"
    // It computes these each time they are read.
    Random="RANDOM" Srandom="SRANDOM" Seconds="SECONDS" Epochseconds="EPOCHSECONDS" Epochrealtime="EPOCHREALTIME"
    Lineno="LINENO" Bashpid="BASHPID" Subshell="BASH_SUBSHELL" Command="BASH_COMMAND" Histcmd="HISTCMD"
    Argv0="BASH_ARGV0" LastArgument="_" Pipestatus="PIPESTATUS" Funcname="FUNCNAME" Source="BASH_SOURCE" CallLines="BASH_LINENO"
    Argc="BASH_ARGC" Argv="BASH_ARGV" Dirstack="DIRSTACK" Aliases="BASH_ALIASES" Commands="BASH_CMDS"
    Shellopts="SHELLOPTS" Bashopts="BASHOPTS"
    // It computes these once, when they are first read, unless the environment has them.
    Uid="UID" Euid="EUID" Groups="GROUPS" Hostname="HOSTNAME" Hosttype="HOSTTYPE" Machtype="MACHTYPE" Ostype="OSTYPE"
    LoginShell="SHELL" Bash="BASH" Version="BASH_VERSION" Versinfo="BASH_VERSINFO"
    // It only reads these, or sets them at the start.
    Ifs="IFS" LcAll="LC_ALL" LcCtype="LC_CTYPE" Lang="LANG" Funcnest="FUNCNEST" Ppid="PPID" Pwd="PWD" Oldpwd="OLDPWD"
    Shlvl="SHLVL" Opterr="OPTERR" Ps4="PS4" Term="TERM" Rematch="BASH_REMATCH"
}

impl Known {
    #[inline(always)]
    pub fn id(self) -> Id {
        Id(self as u32)
    }

    fn attributes(self) -> Attributes {
        use Known::*;
        match self {
            Random | Srandom | Seconds | Bashpid | Histcmd | Optind => Attributes::INTEGER,
            Uid | Euid | Ppid => Attributes::INTEGER | Attributes::READONLY,
            Pipestatus | Funcname | Source | CallLines | Argc | Argv | Dirstack | Groups => Attributes::INDEXED,
            Aliases | Commands => Attributes::ASSOCIATIVE,
            Shellopts | Bashopts => Attributes::READONLY,
            Versinfo => Attributes::INDEXED | Attributes::READONLY,
            Pwd | Oldpwd | Shlvl => Attributes::EXPORTED,
            _ => Attributes::NONE,
        }
    }
}

impl Id {
    #[inline(always)]
    pub fn is_watched(self) -> bool {
        self.0 < Known::Random as u32
    }

    /// Whether its value changes by itself.
    pub fn is_volatile(self) -> bool {
        (Known::Random as u32..=Known::Argv0 as u32).contains(&self.0)
    }

    pub fn known(self) -> Option<Known> {
        ALL.get(self.0 as usize).copied()
    }
}

/// What `RANDOM` and `SECONDS` come from.
#[derive(Clone, Copy, Default)]
pub struct Generators {
    /// `None` until a number is needed.
    pub seed: Option<u32>,
    last_random: u32,
    /// The time at which `SECONDS` was 0.
    pub zero_second: i64,
}

impl Generators {
    /// The minimal standard generator, folded as bash does, so that a seeded script gets the numbers that it expects.
    fn random(&mut self) -> u32 {
        loop {
            let seed = match self.seed.unwrap_or_else(system_random) {
                0 => 123_459_876,
                seed => seed,
            };
            let seed = (u64::from(seed) * 16_807 % 0x7fff_ffff) as u32;
            self.seed = Some(seed);
            let number = (seed >> 16 ^ seed) & 0x7fff;
            if std::mem::replace(&mut self.last_random, number) != number {
                return number;
            }
        }
    }
}

fn system_random() -> u32 {
    let mut bytes = [0; 4];
    sys::fill_random(&mut bytes);
    u32::from_ne_bytes(bytes)
}

fn machine_type() -> Vec<u8> {
    let vendor = if ARCHITECTURE.starts_with("x86") { "pc" } else { "unknown" };
    format!("{ARCHITECTURE}-{vendor}-linux-gnu").into_bytes()
}

fn table<'a>(pairs: &mut dyn Iterator<Item = (&'a [u8], &'a [u8])>) -> Value {
    let mut table = Value::Associative(Box::default());
    pairs.for_each(|(key, value)| table.put(&Key::Text(key.to_vec()), value, super::Write::Replace));
    table
}

impl Shell {
    /// Gives the known names their slots, so it comes before any other use of the table.
    pub fn reserve_known_variables(&mut self, others: usize) {
        self.vars.ids.reserve(ALL.len() + others);
        self.vars.slots.reserve(ALL.len() + others);
        NAMES.split_terminator(' ').for_each(|name| _ = self.vars.intern(name.as_bytes()));
    }

    /// Sets the shell's own variables, after the environment has come in.
    pub fn set_initial_variables(&mut self) {
        self.last_argument = self.known(Known::LastArgument).unwrap_or(&self.name).to_vec();
        for &name in &ALL[Known::Random as usize..Known::Ifs as usize] {
            let may_be_inherited = (Known::Uid..=Known::LoginShell).contains(&name);
            if !(may_be_inherited && self.vars.get(name.id()).is_some()) {
                self.define(name, Value::Unset);
                self.vars.change_attributes(name.id(), Reach::GLOBAL, Attributes::COMPUTED, Attributes::NONE);
            }
        }
        self.vars.change_attributes(Known::LastArgument.id(), Reach::GLOBAL, Attributes::NONE, Attributes::EXPORTED);
        let level = self.known(Known::Shlvl).and_then(number::signed).unwrap_or(0).saturating_add(1);
        self.define(Known::Shlvl, Value::number(if level < DEEPEST_SHELL { level.max(0) } else { 1 }));
        self.define(Known::Ppid, Value::number(Pid::parent().0.into()));
        self.define(Known::Optind, Value::number(1));
        self.define(Known::Opterr, Value::number(1));
        self.define(Known::Ifs, Value::Scalar(b" \t\n".to_vec()));
        for (name, default) in [(Known::Path, DEFAULT_PATH), (Known::Term, b"dumb"), (Known::Ps4, b"+ ")] {
            // PS4 can run commands, so root does not take it from the environment.
            if self.known(name).is_none() || name == Known::Ps4 && credentials::is_root() {
                self.define(name, Value::Scalar(default.to_vec()));
            }
        }
        self.set_initial_directory();
    }

    fn set_initial_directory(&mut self) {
        let id_of = |path: &[u8]| fs::stat(Fd::CWD, path).ok().filter(fs::Metadata::is_dir).map(|metadata| metadata.id);
        let inherited = self.known(Known::Pwd).filter(|path| path.starts_with(b"/")).unwrap_or_default();
        let is_plain = !inherited.split(|&byte| byte == b'/').any(|name| name == b"." || name == b"..");
        self.directory = match fs::current_dir() {
            Ok(real) if real == inherited || !is_plain || inherited.is_empty() || id_of(inherited) != id_of(b".") => {
                real.into()
            }
            _ => inherited.into(),
        };
        self.define(Known::Pwd, Value::Scalar(self.directory.to_vec()));
        if self.known(Known::Oldpwd).and_then(id_of).is_none() {
            self.define(Known::Oldpwd, Value::Unset);
        }
    }

    /// Sets a global variable whether it is read-only or not.
    pub fn define(&mut self, name: Known, value: Value) {
        let variable = self.vars.edit(name.id(), Reach::GLOBAL);
        let shape = if matches!(value, Value::Indexed(_)) { Attributes::INDEXED } else { Attributes::NONE };
        (variable.value, variable.attributes) = (value, variable.attributes | name.attributes() | shape);
    }

    /// A subshell needs a process to know its id, and to change the table of remembered commands.
    pub(super) fn prepare_special(&mut self, id: Id) -> Flow<()> {
        match id.known() {
            Some(Known::Bashpid | Known::Commands) => self.own_process().map(drop),
            _ => Ok(()),
        }
    }

    #[inline(never)]
    pub(super) fn compute(&mut self, id: Id) {
        let Some(name) = id.known() else { return };
        let value = if name < Known::Uid { self.current_value(name) } else { self.lasting_value(name) };
        let variable = self.vars.edit(id, Reach::GLOBAL);
        variable.value = value;
        if name >= Known::Uid {
            variable.attributes = variable.attributes.without(Attributes::COMPUTED);
        }
    }

    fn current_value(&mut self, name: Known) -> Value {
        let frames = self.frames.iter().rev();
        match name {
            Known::Random => Value::number(self.generators.random().into()),
            Known::Srandom => Value::number(system_random().into()),
            Known::Seconds => Value::number(Timestamp::now().seconds.wrapping_sub(self.generators.zero_second)),
            Known::Epochseconds => Value::number(Timestamp::now().seconds),
            Known::Epochrealtime => {
                let now = Timestamp::now();
                Value::Scalar(format!("{}.{:06}", now.seconds, now.nanos / 1000).into_bytes())
            }
            Known::Lineno => Value::number(self.line.into()),
            Known::Bashpid => Value::number(Pid::own().0.into()),
            Known::Subshell => Value::number(self.nesting.subshells.into()),
            Known::Command => Value::Scalar(self.running_text()),
            Known::Histcmd => {
                let history = &self.interactive.history;
                Value::number((history.first_number() + history.len()) as i64 - 1)
            }
            Known::Argv0 => Value::Scalar(self.name.to_vec()),
            Known::LastArgument => Value::Scalar(self.last_argument.clone()),
            Known::Pipestatus => Value::list(self.pipe_status.iter().map(|status| decimal(status.0.into())).collect()),
            Known::Funcname if self.vars.function_depth().is_none() => Value::Unset,
            Known::Funcname => Value::list(frames.map(|frame| frame.name.to_vec()).collect()),
            Known::Source => Value::list(frames.map(|frame| frame.file.to_vec()).collect()),
            Known::CallLines => Value::list(frames.map(|frame| decimal(frame.call_line.into())).collect()),
            Known::Argc | Known::Argv => {
                let mut values = Vec::new();
                for list in frames.filter_map(|frame| frame.arguments.as_ref()).chain([&self.first_arguments]) {
                    if name == Known::Argc {
                        values.push(decimal(list.len() as i64));
                    } else {
                        values.extend(list.iter().rev().map(<[u8]>::to_vec));
                    }
                }
                Value::list(values)
            }
            Known::Dirstack => Value::list([&[self.directory.to_vec()][..], &self.directory_stack].concat()),
            Known::Aliases => table(&mut self.aliases.iter().map(|(name, text)| (&**name, &**text))),
            Known::Commands => table(&mut self.hashed_commands.iter().map(|(name, hashed)| (&**name, &*hashed.path))),
            Known::Shellopts => Value::Scalar(self.option_list(Family::Set)),
            _ => Value::Scalar(self.option_list(Family::Shopt)),
        }
    }

    fn lasting_value(&self, name: Known) -> Value {
        let [major, minor, patch, build, stage] = VERSION;
        Value::Scalar(match name {
            Known::Uid => decimal(credentials::real_user().into()),
            Known::Euid => decimal(credentials::user().into()),
            Known::Groups => {
                let others =
                    credentials::supplementary_groups().into_iter().filter(|&group| group != credentials::real_group());
                return Value::list(
                    [credentials::real_group()].into_iter().chain(others).map(|group| decimal(group.into())).collect(),
                );
            }
            Known::Hostname => machine::host_name(),
            Known::Hosttype => ARCHITECTURE.into(),
            Known::Machtype => machine_type(),
            Known::Ostype => b"linux-gnu".to_vec(),
            Known::LoginShell => Accounts::default()
                .user_with_id(credentials::real_user())
                .map_or(&b"/bin/sh"[..], |user| user.shell)
                .to_vec(),
            Known::Bash => self.own_path(),
            Known::Version => format!("{major}.{minor}.{patch}({build})-{stage}").into_bytes(),
            _ => return Value::list(VERSION.map(Vec::from).into_iter().chain([machine_type()]).collect()),
        })
    }

    /// A path that starts this shell again.
    fn own_path(&self) -> Vec<u8> {
        let started_as = crate::sys::start::executed_path();
        let is_shell = matches!(path::base(started_as), b"sh" | b"bash");
        match started_as {
            [b'/', ..] if is_shell => started_as.to_vec(),
            _ if is_shell => path::join(&self.directory, started_as.strip_prefix(b"./").unwrap_or(started_as)),
            _ => self.search_path(b"bash", false).pop().or_else(|| resolve::own_executable().ok()).unwrap_or_default(),
        }
    }

    /// Keeps an exported `SHELLOPTS` or `BASHOPTS` in step with the options.
    pub fn refresh_exported_options(&mut self) {
        for id in [Known::Shellopts.id(), Known::Bashopts.id()] {
            if self.has_attribute(&Place::whole(id), Attributes::EXPORTED) {
                self.variable_at(&Place::whole(id));
            }
        }
    }

    /// Sets or unsets the variable that stands for an option.
    pub fn mirror_option(&mut self, name: Known, value: Option<&[u8]>) {
        match value {
            Some(value) if self.known(name).is_none() => self.define(name, Value::Scalar(value.to_vec())),
            Some(_) => {}
            None => _ = self.vars.remove(name.id(), Reach::VISIBLE),
        }
    }

    pub(super) fn after_assignment(&mut self, place: &Place) {
        if !self.has_attribute(place, Attributes::COMPUTED) {
            return self.obey(place.id);
        }
        let value = self.vars.get_within(place.id, place.reach).and_then(|variable| variable.value.get(&place.key));
        let value = value.unwrap_or_default().to_vec();
        let number = number::signed(&value).unwrap_or(0);
        match (place.id.known(), &place.key) {
            (Some(Known::Random), _) => (self.generators.seed, self.generators.last_random) = (Some(number as u32), 0),
            (Some(Known::Seconds), _) => self.generators.zero_second = Timestamp::now().seconds.wrapping_sub(number),
            (Some(Known::Subshell), _) => self.nesting.subshells = number as u32,
            (Some(Known::Argv0), _) => self.name = value.into(),
            (Some(Known::Aliases), Key::Text(name)) => {
                if let Err(Stop::Error(error)) = alias::define(self, name, &value) {
                    self.complain(error);
                }
            }
            (Some(Known::Commands), Key::Text(name)) if let Some(own) = self.process_if_own() => {
                match self.check_program_allowed(&value) {
                    Err(Stop::Error(error)) => self.complain(error),
                    _ => self.remember(own, name, value),
                }
            }
            (Some(Known::Dirstack), &Key::Index(index @ 1..))
                if number::to_count(index as u64) <= self.directory_stack.len() =>
            {
                self.directory_stack[index as usize - 1] = value;
            }
            _ => {}
        }
    }

    /// Acts on the present value of a watched variable.
    pub fn obey(&mut self, id: Id) {
        let Some(name) = id.known().filter(|_| id.is_watched()) else { return };
        let value = self.known(name);
        match name {
            Known::Path => self.forget_hashed(),
            Known::Optind if value.and_then(number::signed).is_none_or(|index| index <= 1) => self.getopts_offset = 0,
            Known::PosixlyCorrect => self.set_option(Opt::Posix, value.is_some()),
            Known::Ignoreeof => self.set_option(Opt::Ignoreeof, value.is_some()),
            Known::Globignore if value != Some(b"") => self.set_option(Opt::Dotglob, value.is_some()),
            _ => {}
        }
    }

    /// Closes the innermost scope, and acts on the watched variables that this uncovers.
    #[inline]
    pub fn leave_scope(&mut self) {
        if !self.vars.scope_holds(Id::is_watched) {
            return self.vars.close_scope();
        }
        let mut uncovered = Vec::new();
        self.vars.close_scope_with(&mut |id, _| uncovered.push(id));
        uncovered.into_iter().for_each(|id| self.obey(id));
    }
}
