//! `crontab`: install, show, edit or remove a user's table.

use super::FOLDER;
use super::table::Table;
use crate::accounts::Accounts;
use crate::command::Command;
use crate::io::{self, Replacement};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{Errno, Fd, credentials};
use crate::text::path;

options! {
    Opt:
    List("-l", "print the table"),
    Edit("-e", "change it with $VISUAL, $EDITOR or vi"),
    Remove("-r -d", "remove it"),
    Check("-n", "only check FILE"),
    User("-u USER", "whose table, if not the caller's"),
    Folder("-c DIR", "use DIR instead of /var/spool/cron/crontabs"),
}

pub static APPLET: Applet = Applet {
    names: &["crontab"],
    about: "Install, print, edit or remove a user's table for crond",
    usage: "[OPTION]... FILE\n[OPTION]... -l | -e | -r",
    notes: "A line is NAME=VALUE, or MINUTE HOUR DAY MONTH WEEKDAY COMMAND. A table with a bad line is refused.",
    // It runs an editor.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let action = args.last_key(&[Opt::List, Opt::Edit, Opt::Remove]);
    let operands = args.operands_between(0, usize::from(action.is_none()))?;
    let accounts = Accounts::default();
    let user = match args.value(Opt::User) {
        Some(name) => accounts.user_named(name).ok_or_else(|| error!("unknown user {}", visible(name)))?,
        None => accounts.user_with_id(credentials::user()).ok_or_else(|| error!("you are not in /etc/passwd"))?,
    };
    let path = path::join(args.value(Opt::Folder).unwrap_or(FOLDER), user.name);
    let explain = |errno| match errno {
        Errno::NOENT => error!("no crontab for {}", visible(user.name)),
        _ => error!("{}", name(&path)).because(errno),
    };
    match action {
        Some(Opt::List) => cx.out.write(&fs::read(&path).map_err(explain)?)?,
        Some(Opt::Remove) => fs::unlink(Fd::CWD, &path).map_err(explain)?,
        Some(_) => match fs::read(&path) {
            Err(Errno::NOENT) => edit(cx, &path, b"")?,
            old => edit(cx, &path, &old.map_err(explain)?)?,
        },
        None => {
            // Ctrl-D after a slip of the finger would empty the table.
            if operands.is_empty() && Fd::STDIN.is_terminal() {
                fail_usage!("missing operand");
            }
            let source = operands.first().copied().unwrap_or(b"-");
            let text = cx.open(source)?.read_to_end()?;
            check(cx, &text, source)?;
            if !args.has(Opt::Check) {
                install(&path, &text)?;
            }
        }
    }
    Ok(Status::SUCCESS)
}

fn check(cx: &mut Context, text: &[u8], source: &[u8]) -> Result<()> {
    for error in Table::parse(text, source).1 {
        cx.report(error);
    }
    if cx.status().is_success() { Ok(()) } else { Err(error!("errors in crontab file, can't install")) }
}

fn install(path: &[u8], text: &[u8]) -> Result<()> {
    let started = fs::make_dirs(path::parent(path)).and_then(|()| Replacement::new(Fd::CWD, path, None));
    let mut table = started.or_fail_on("cannot create", path)?;
    table.descriptor().set_mode(0o600)?;
    table.out.write(text)?;
    table.commit(None)
}

fn edit(cx: &mut Context, path: &[u8], old: &[u8]) -> Result<()> {
    let draft = path::join(cx.temporary_folder(), &[&b"crontab."[..], &io::random_name(6)].concat());
    let file = fs::open(Fd::CWD, &draft, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, 0o600);
    file.and_then(|file| file.write_all(old)).or_fail_on("cannot create", &draft)?;
    let editor = [cx.var("VISUAL"), cx.var("EDITOR")].into_iter().flatten().find(|editor| !editor.is_empty());
    let script = [editor.unwrap_or(b"vi"), b" \"$1\""].concat();
    let mut command = Command::shell(&script);
    command.words.extend([b"sh", &draft[..]]);
    let status = command.run(cx)?.status();
    let new = fs::read(&draft).or_fail_on("cannot read", &draft)?;
    let mut outcome =
        if status.is_success() { Ok(()) } else { Err(error!("the editor ended with status {}", status.0)) };
    if new != old {
        outcome = outcome.and_then(|()| check(cx, &new, &draft)).and_then(|()| install(path, &new));
        if outcome.is_err() {
            cx.warn(error!("edits left in {}", name(&draft)));
            return outcome;
        }
    }
    let _ = fs::unlink(Fd::CWD, &draft);
    outcome
}
