//! `adduser`: add a user with a group and a home, or add a user to a group.

use super::super::database::{Database, Field, NewUser, System};
use super::super::home::{self, Owner};
use super::super::passwd;
use super::{Flavour, Policy, given_id, group, missing, plain_failure};
use crate::command::check_executable;
use crate::prelude::*;
use crate::text::path;

options! {
    Opt:
    Uid("-u --uid=UID", "the user's id"),
    System("--system", "a system user, with a low id and no login"),
    Group("--group", "give a system user a group of the same name, or else add only a group"),
    InGroup("--ingroup=GROUP", "the primary group"),
    Gid("--gid=GID", "the primary group, by its id"),
    ExtraGroups("--add-extra-groups --add_extra_groups", "also join the EXTRA_GROUPS of adduser.conf"),
    Comment("--comment --gecos=TEXT", "the full name"),
    Home("--home=DIR", "the home folder"),
    NoCreateHome("--no-create-home", "do not make it"),
    Shell("--shell=SHELL", "the login shell"),
    NoPassword("--disabled-password", "do not ask for a password"),
    NoLogin("--disabled-login", "the same, and make nologin the shell"),
    FirstUid("--firstuid=UID", "the lowest user id to choose"),
    LastUid("--lastuid=UID", "the highest"),
    FirstGid("--firstgid=GID", "the lowest group id to choose"),
    LastGid("--lastgid=GID", "the highest"),
    BadNames(super::BAD_NAMES),
    Configuration(super::CONFIGURATION),
    Quiet(super::QUIET),
    Verbose(super::VERBOSE),
    BusyboxSystem("-S", "busybox's --system"),
    BusyboxGroup("-G GROUP", "busybox's --ingroup"),
    BusyboxComment("-g TEXT", "busybox's --comment"),
    BusyboxHome("-h DIR", "busybox's --home"),
    BusyboxNoCreateHome("-H", "busybox's --no-create-home"),
    BusyboxSkeleton("-k DIR", "fill the home folder from DIR"),
    BusyboxShell("-s SHELL", "busybox's --shell"),
    BusyboxNoPassword("-D", "busybox's --disabled-password"),
}

const BUSYBOX_LETTERS: [Opt; 8] = [
    Opt::BusyboxSystem,
    Opt::BusyboxGroup,
    Opt::BusyboxComment,
    Opt::BusyboxHome,
    Opt::BusyboxNoCreateHome,
    Opt::BusyboxSkeleton,
    Opt::BusyboxShell,
    Opt::BusyboxNoPassword,
];

pub static APPLET: Applet = Applet {
    names: &["adduser"],
    about: "Add a user with a group and a home folder, or add a user to a group",
    usage: "[OPTION]... USER\nUSER GROUP",
    notes: "With any of busybox's letters it is silent, and has Alpine's defaults instead of Debian's.",
    syntax: Syntax::Own,
    // Its locks belong to the process, and it may ask for a password.
    runs: Runs::OwnProcess,
    like: "Debian's adduser 3.134, and busybox",
    ..applet!(main)
};

/// The group of a system user who is given none.
const NO_GROUP: (&[u8], u32) = (b"nogroup", 65534);
const NO_HOME: &[u8] = b"/nonexistent";

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let mut storage = Vec::new();
    let args: Args<Opt> = super::parse(cx, words.operands(), &mut storage)?;
    let operands = args.operands_between(1, 2)?;
    let policy = Policy::new(
        args.has_any(&BUSYBOX_LETTERS),
        args.has_any(&[Opt::System, Opt::BusyboxSystem]),
        args.toggle(Opt::Quiet, Opt::Verbose) == Some(true),
        args.value(Opt::Configuration),
    );
    let mut database = Database::open(System::default())?;
    let (user, second) = (operands[0], operands.get(1).copied());
    // To busybox, `adduser -S USER GROUP` names the primary group of a new user.
    if let Some(group) = second.filter(|_| policy.flavour == Flavour::Debian) {
        return policy.add_member(cx, &mut database, user, group);
    }
    policy.check_name(user, args.has(Opt::BadNames))?;
    let gid_bounds = [given_id(args.value(Opt::FirstGid))?, given_id(args.value(Opt::LastGid))?];
    if args.has(Opt::Group) && !policy.is_system {
        let gid = given_id(args.value(Opt::Gid))?;
        return group::add(cx, &policy, &mut database, user, gid, gid_bounds).map_err(plain_failure);
    }
    let group = args.value(Opt::InGroup).or(args.value(Opt::BusyboxGroup)).or(second);
    Request { args: &args, policy: &policy, user, group, gid_bounds }.carry_out(cx, database).map_err(plain_failure)
}

struct Request<'a> {
    args: &'a Args<'a, Opt>,
    policy: &'a Policy,
    user: &'a [u8],
    /// The name of the primary group, if one is given.
    group: Option<&'a [u8]>,
    gid_bounds: [Option<u32>; 2],
}

impl Request<'_> {
    fn carry_out(&self, cx: &mut Context, mut database: Database) -> Result<Status> {
        let Request { args, policy, user, .. } = *self;
        let (is_debian, shown) = (policy.flavour == Flavour::Debian, visible(user));
        let wanted_uid = given_id(args.value(Opt::Uid))?;
        let range = policy.id_range("UID", [given_id(args.value(Opt::FirstUid))?, given_id(args.value(Opt::LastUid))?]);
        if let Some(old) = database.passwd.find(user) {
            let is_as_wanted =
                old.number(Field::ID).is_some_and(|old| wanted_uid.map_or(old <= range.last, |uid| uid == old));
            if !(policy.is_system && is_debian && is_as_wanted) {
                fail!("The user `{shown}' already exists.");
            }
            policy.tell(cx, format_args!("The system user `{shown}' already exists. Exiting."))?;
            return Ok(Status::SUCCESS);
        }
        let shared_gid = self.shared_group(&database)?;
        let uid = match wanted_uid {
            Some(uid) if database.passwd.has_id(uid) => fail!("The UID {uid} is already in use."),
            Some(uid) => uid,
            None if shared_gid.is_some() || policy.is_system => range.free_id(&[&database.passwd])?,
            None => range.free_id(&[&database.passwd, &database.group])?,
        };
        let gid = shared_gid.map_or_else(|| self.add_own_group(&mut database, uid), Ok)?;
        let group = database.group.with_number(Field::ID, gid).map_or(NO_GROUP.0, |group| group.name()).to_vec();

        let (home, comment) = (self.home(), self.comment());
        if !home.starts_with(b"/") {
            fail!("The home dir must be an absolute path.");
        }
        let is_system = policy.is_system && is_debian;
        database.add_user(
            cx,
            &NewUser { name: user, uid, gid, comment: &comment, home: &home, shell: self.shell(), is_system },
        )?;
        let extra_groups = self.extra_groups(&database, gid);
        for extra in &extra_groups {
            database.set_member(extra, user, true)?;
        }
        if !is_debian && shared_gid.is_some() {
            database.set_member(&group, user, true)?;
        }
        if is_debian && !policy.is_system {
            database.grant_subordinate_ids(user)?;
        }
        database.save()?;
        drop(database);

        self.announce(cx, uid, gid, &group, shared_gid.is_none())?;
        self.make_home(cx, &home, Owner { uid: Some(uid), gid: Some(gid) })?;
        if !policy.is_system && !args.has_any(&[Opt::NoPassword, Opt::NoLogin, Opt::BusyboxNoPassword]) {
            // As in both references, the user stays, with a locked password, if none is given.
            passwd::ask_and_change(cx, System::default(), user, None).unwrap_or_else(|error| cx.warn(error));
        }
        if !extra_groups.is_empty() {
            let list = extra_groups.join(&b", "[..]);
            policy.tell(
                cx,
                format_args!("Adding new user `{shown}' to supplemental / extra groups `{}' ...", visible(&list)),
            )?;
        }
        for extra in &extra_groups {
            policy.tell(cx, format_args!("Adding user `{shown}' to group `{}' ...", visible(extra)))?;
        }
        Ok(Status::SUCCESS)
    }

    /// The primary group, if it is one that exists already.
    fn shared_group(&self, database: &Database) -> Result<Option<u32>> {
        let settings = &self.policy.settings;
        let by_name = |group| database.group.find(group).and_then(|entry| entry.number(Field::ID));
        if [self.args.has(Opt::Group), self.group.is_some(), self.args.has(Opt::Gid)].iter().filter(|&&has| has).count()
            > 1
        {
            fail!("The --group, --ingroup, and --gid options are mutually exclusive.");
        }
        Ok(match (self.group, given_id(self.args.value(Opt::Gid))?) {
            (Some(group), _) => Some(by_name(group).ok_or_else(|| missing("group", group))?),
            (_, Some(gid)) if database.group.has_id(gid) => Some(gid),
            (_, Some(gid)) => fail!("The GID {gid} does not exist."),
            _ if self.args.has(Opt::Group) => by_name(self.user),
            _ if self.policy.is_system => Some(by_name(NO_GROUP.0).unwrap_or(NO_GROUP.1)),
            _ if settings.is_yes("USERGROUPS") == Some(false) => {
                settings.number("USERS_GID").or(by_name(settings.get("USERS_GROUP").unwrap_or(b"users")))
            }
            _ => None,
        })
    }

    fn add_own_group(&self, database: &mut Database, uid: u32) -> Result<u32> {
        if database.group.find(self.user).is_some() {
            let error = error!("The group `{}' already exists.", visible(self.user));
            return Err(error.hint("name it with --ingroup, or with -G in busybox's spelling"));
        }
        let is_matched = self.gid_bounds == [None; 2] && (self.args.has(Opt::Uid) || !self.policy.is_system);
        let gid = match is_matched && !database.group.has_id(uid) {
            true => uid,
            false => self.policy.id_range("GID", self.gid_bounds).free_id(&[&database.group])?,
        };
        database.add_group(self.user, gid).map(|()| gid)
    }

    /// Those of the usual other groups that this system has.
    fn extra_groups(&self, database: &Database, gid: u32) -> Vec<Vec<u8>> {
        let settings = &self.policy.settings;
        if self.policy.is_system || self.policy.flavour == Flavour::Busybox {
            return Vec::new();
        }
        let mut names = vec![settings.get("USERS_GROUP").unwrap_or(b"users")];
        if self.args.has(Opt::ExtraGroups) || settings.number("ADD_EXTRA_GROUPS").is_some_and(|answer| answer != 0) {
            names.extend(settings.get("EXTRA_GROUPS").unwrap_or_default().split(u8::is_ascii_whitespace));
        }
        let mut groups: Vec<Vec<u8>> = Vec::new();
        for name in names {
            let is_other = database.group.find(name).is_some_and(|group| group.number(Field::ID) != Some(gid));
            if is_other && !groups.iter().any(|group| group == name) {
                groups.push(name.to_vec());
            }
        }
        groups
    }

    fn home(&self) -> Vec<u8> {
        match self.args.value(Opt::Home).or(self.args.value(Opt::BusyboxHome)) {
            Some(home) => home.to_vec(),
            None if self.policy.is_system && self.policy.flavour == Flavour::Debian => NO_HOME.to_vec(),
            None => path::join(self.policy.settings.get("DHOME").unwrap_or(b"/home"), self.user),
        }
    }

    fn shell(&self) -> &[u8] {
        let has_no_login = self.policy.is_system || self.args.has(Opt::NoLogin);
        self.args.value(Opt::Shell).or(self.args.value(Opt::BusyboxShell)).unwrap_or(match self.policy.flavour {
            Flavour::Busybox if has_no_login => b"/sbin/nologin",
            Flavour::Debian if has_no_login => b"/usr/sbin/nologin",
            Flavour::Debian if let Some(shell) = self.policy.settings.get("DSHELL") => shell,
            Flavour::Debian if check_executable(b"/bin/bash").is_ok() => b"/bin/bash",
            _ => b"/bin/sh",
        })
    }

    /// Debian's has four parts: the name, a room and two telephones.
    fn comment(&self) -> Vec<u8> {
        let given = self.args.value(Opt::Comment).or(self.args.value(Opt::BusyboxComment));
        match (self.policy.flavour, given) {
            (Flavour::Busybox, _) => given.unwrap_or(b"Linux User,,,").to_vec(),
            (Flavour::Debian, None | Some(b"")) if self.policy.is_system => Vec::new(),
            (Flavour::Debian, _) => {
                let mut comment = given.unwrap_or_default().to_vec();
                let commas = comment.iter().filter(|&&byte| byte == b',').count();
                comment.resize(comment.len() + 3_usize.saturating_sub(commas), b',');
                comment
            }
        }
    }

    fn announce(&self, cx: &mut Context, uid: u32, gid: u32, group: &[u8], is_new_group: bool) -> Result<()> {
        let (user, group) = (visible(self.user), visible(group));
        let [start, own_group, end] = match self.policy.is_system {
            true => [
                format!("system user `{user}' (UID {uid})"),
                format!("GID {gid}"),
                format!("(UID {uid}) with group `{group}'"),
            ],
            false => [format!("user `{user}'"), gid.to_string(), format!("({uid}) with group `{group} ({gid})'")],
        };
        self.policy.tell(cx, format_args!("Adding {start} ..."))?;
        if is_new_group {
            self.policy.tell(cx, format_args!("Adding new group `{group}' ({own_group}) ..."))?;
        }
        self.policy.tell(cx, format_args!("Adding new user `{user}' {end} ..."))
    }

    fn make_home(&self, cx: &mut Context, home: &[u8], owner: Owner) -> Result<()> {
        let (policy, shown) = (self.policy, visible(home));
        if home == NO_HOME {
            return policy.tell(cx, format_args!("Not creating `{shown}'."));
        }
        if self.args.has_any(&[Opt::NoCreateHome, Opt::BusyboxNoCreateHome]) {
            return policy.tell(cx, format_args!("Not creating home directory `{shown}'."));
        }
        let skeleton = self.args.value(Opt::BusyboxSkeleton).or(policy.settings.get("SKEL")).unwrap_or(b"/etc/skel");
        let (skeleton, mode) = match policy.flavour {
            Flavour::Busybox => (Some(skeleton), 0o2755),
            Flavour::Debian if policy.is_system => (None, policy.settings.number("SYS_DIR_MODE").unwrap_or(0o755)),
            Flavour::Debian => (Some(skeleton), policy.settings.number("DIR_MODE").unwrap_or(0o700)),
        };
        if home::exists(home) {
            return match policy.flavour {
                Flavour::Busybox => home::adopt(home, owner, mode),
                Flavour::Debian => policy
                    .remark(cx, error!("The home directory `{shown}' already exists.  Not touching this directory."))
                    .map(drop),
            };
        }
        policy.tell(cx, format_args!("Creating home directory `{shown}' ..."))?;
        if let Some(skeleton) = skeleton {
            policy.tell(cx, format_args!("Copying files from `{}' ...", visible(skeleton)))?;
        }
        home::create(cx, home, skeleton, owner, mode)
    }
}
