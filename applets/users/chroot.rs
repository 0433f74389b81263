//! `chroot`: run a command under another root folder.

use super::identity::{Identity, gid_for};
use crate::accounts::Accounts;
use crate::command::Command;
use crate::prelude::*;
use crate::sys::{Fd, fs};

options! {
    Opt:
    Userspec("--userspec=USER:GROUP", "run as this user and group"),
    Groups("--groups=LIST", "run with these other groups"),
    SkipChdir("--skip-chdir", "stay in the current folder, if DIR is the present root"),
}

pub static APPLET: Applet = Applet {
    names: &["chroot"],
    about: "Run a command, or a shell, with DIR as its root folder",
    usage: "[OPTION]... DIR [COMMAND [ARGUMENT]...]",
    syntax: Syntax::OptionsFirst,
    // It changes the root and becomes the command.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(1, usize::MAX)?;
    let root = operands[0];
    let id_of = |path| fs::stat(Fd::CWD, path).map(|metadata| metadata.id);
    if args.has(Opt::SkipChdir) && id_of(root) != id_of(b"/") {
        fail_usage!("option --skip-chdir only permitted if NEWROOT is old '/'");
    }
    let outside = identity(&args);
    let changed = fs::change_root(root);
    changed.or_fail(format_args!("cannot change root directory to {}", quoted(root)))?;
    if !args.has(Opt::SkipChdir) {
        fs::change_dir(b"/").or_fail(format_args!("cannot chdir to root directory"))?;
    }
    // Names mean what they do inside, or else what they did outside.
    identity(&args).or(outside)?.assume()?;
    let shell = [cx.var("SHELL").unwrap_or(b"/bin/sh"), b"-i"];
    Command::new(if operands.len() > 1 { &operands[1..] } else { &shell }).exec(cx)
}

fn identity(args: &Args<Opt>) -> Result<Identity> {
    let accounts = Accounts::default();
    let mut identity = Identity::parse(&accounts, args.value(Opt::Userspec).unwrap_or_default())?;
    if let (Some(uid), None) = (identity.uid, identity.gid) {
        fail!("no group specified for unknown uid: {uid}");
    }
    if let Some(list) = args.value(Opt::Groups) {
        let names = list.split(|&byte| byte == b',').filter(|group| !group.is_empty());
        identity.groups = Some(names.map(|group| gid_for(&accounts, group)).collect::<Result<_>>()?);
    }
    Ok(identity)
}
