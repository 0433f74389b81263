//! `passwd` and `chpasswd`: set, lock and age passwords.

use super::ask::Asker;
use super::database::{self, Database, Field, System, status};
use crate::accounts::password::{self, Method};
use crate::accounts::{Accounts, parse_id};
use crate::prelude::*;
use crate::sys::{Timestamp, credentials};
use crate::text::split_once;
use crate::time::Zone;

options! {
    One:
    Delete("-d --delete", "let the user in with no password"),
    Lock("-l --lock", "lock the password"),
    Unlock("-u --unlock", "unlock it"),
    Expire("-e --expire", "mark it as due for a change"),
    MinDays("-n --mindays=DAYS", "the least time between changes"),
    MaxDays("-x --maxdays=DAYS", "the most"),
    WarnDays("-w --warndays=DAYS", "how long before that to warn"),
    Inactive("-i --inactive=DAYS", "how long an expired password can still be changed"),
    Status("-S --status", "print the password's state and ages"),
    All("-a --all", "with -S, for every user. Otherwise the operand after it is busybox's method"),
    Quiet("-q --quiet", "say only what goes wrong"),
    Root(database::ROOT),
    #[built_in] Help(database::HELP),
    #[refused] Repository("-r --repository=NAME", "rbox has only the files"),
    #[refused] KeepTokens("-k --keep-tokens", "rbox has no PAM"),
}

options! {
    Many:
    Encrypted("-e --encrypted", "the passwords are hashed already"),
    Method("-c --crypt-method=METHOD", "SHA256, SHA512 or YESCRYPT"),
    Rounds("-s --sha-rounds=NUMBER", "the cost of a hash"),
    Root(database::ROOT),
    #[built_in] Help(database::HELP),
    #[refused] Md5("-m --md5", "MD5 is too weak for passwords"),
}

pub static PASSWD: Applet = Applet {
    names: &["passwd"],
    about: "Set, lock or age a user's password",
    usage: "[OPTION]... [USER]",
    // Each of the two may change its root folder, and its locks belong to the process.
    runs: Runs::OwnProcess,
    like: "shadow 4.13",
    ..applet!(passwd)
};

pub static CHPASSWD: Applet = Applet {
    names: &["chpasswd"],
    about: "Set passwords from lines of USER:PASSWORD, all of them or none",
    usage: "[OPTION]...",
    runs: Runs::OwnProcess,
    like: "shadow 4.13",
    ..applet!(chpasswd)
};

const UNCHANGED: Status = Status(10);
const AGES: [(One, Field); 4] = [
    (One::MinDays, Field::MIN_AGE),
    (One::MaxDays, Field::MAX_AGE),
    (One::WarnDays, Field::WARNING),
    (One::Inactive, Field::INACTIVE),
];

fn passwd(cx: &mut Context, args: Args<One>) -> Result<Status> {
    let system = System::enter(args.value(One::Root), None)?;
    let (method, operands) = match args.operands() {
        [method, rest @ ..] if args.has(One::All) && !args.has(One::Status) => (Some(parse_method(method)?), rest),
        operands => (None, operands),
    };
    let user = match operands {
        [] => Accounts::default().user_label(credentials::real_user()),
        [user] => user.to_vec(),
        [_, extra, ..] => return Err(error!("extra operand {}", quoted(extra)).status(status::USAGE)),
    };
    let mut database = Database::open(system.clone())?;
    if args.has(One::Status) && args.has(One::All) {
        database.passwd.entries().try_for_each(|user| print_status(cx, &database, user.name()))?;
        return Ok(Status::SUCCESS);
    }
    database.user_named(&user).map_err(|error| error.status(Status::FAILURE))?;
    if args.has(One::Status) {
        return print_status(cx, &database, &user).map(|()| Status::SUCCESS);
    }
    if !args.has_any(&[One::Delete, One::Lock, One::Unlock, One::Expire]) && !args.has_any(&AGES.map(|age| age.0)) {
        // Nobody else should have to wait while a person types.
        drop(database);
        return ask_and_change(cx, system, &user, method).map(|()| Status::SUCCESS);
    }

    if args.has(One::Delete) {
        database.store_password(&user, b"")?;
    }
    if args.has(One::Unlock) && !database.unlock_password(&user)? {
        let error = error!(
            "unlocking the password would result in a passwordless account.\n\
             You should set a password with usermod -p to unlock the password of this account."
        );
        return Err(error.status(status::BAD_ARGUMENT));
    }
    if args.has(One::Lock) {
        database.lock_password(&user)?;
    }
    if args.has(One::Expire) {
        database.set_ageing(&user, Field::CHANGED, b"0")?;
    }
    for (option, field) in AGES {
        if let Some(days) = args.value(option) {
            database.set_ageing(&user, field, &database::parse_days(days).map_err(|error| error.status(Status(6)))?)?;
        }
    }
    database.save()?;
    if !args.has(One::Quiet) {
        writeln!(cx.out, "passwd: password changed.")?;
    }
    Ok(Status::SUCCESS)
}

pub fn parse_method(name: &[u8]) -> Result<Method> {
    let unsupported =
        || error!("unsupported crypt method: {}", visible(name)).hint("rbox has sha256, sha512 and yescrypt");
    Method::named(name).ok_or_else(unsupported)
}

/// Asks twice for the new password, and stores it.
pub fn ask_and_change(cx: &mut Context, system: System, user: &[u8], method: Option<Method>) -> Result<()> {
    let unchanged = |reason: &str| error!("password unchanged: {reason}").status(UNCHANGED);
    let asker = Asker::new(cx)?;
    let Some(first) = asker.secret(b"New password: ")?.filter(|typed| !typed.is_empty()) else {
        return Err(unchanged("none was given"));
    };
    if asker.secret(b"Retype new password: ")?.as_ref() != Some(&first) {
        return Err(unchanged("the two do not match"));
    }
    let mut database = Database::open(system)?;
    database.user_named(user)?;
    let method = method.unwrap_or(database.settings.hash_method());
    let hash = password::hash(&first, &method.setting(database.settings.hash_cost(method), None))?;
    database.change_password(cx, user, &hash)?;
    database.save()?;
    cx.say(b"passwd: password updated successfully\n");
    Ok(())
}

fn print_status(cx: &mut Context, database: &Database, user: &[u8]) -> Result<()> {
    let state = match &database.password(user)[..] {
        b"" => "NP",
        hash if password::is_locked(hash) => "L",
        _ => "P",
    };
    write!(cx.out, "{} {state}", visible(user))?;
    if let Some(entry) = database.shadow.find(user) {
        match entry.number(Field::CHANGED) {
            Some(day) => {
                let changed = Timestamp { seconds: i64::from(day) * 86400, nanos: 0 };
                cx.out.append(|out| Zone::utc().format(out, b" %F", changed))?;
            }
            None => cx.out.write(b" never")?,
        }
        for (_, field) in AGES {
            write!(cx.out, " {}", entry.number(field).map_or(-1, i64::from))?;
        }
    }
    cx.out.write_byte(b'\n')
}

fn chpasswd(cx: &mut Context, args: Args<Many>) -> Result<Status> {
    let usage = |error: Error| error.status(status::USAGE);
    args.operands_between(0, 0).map_err(usage)?;
    database::require(args.has(Many::Rounds), "-s", args.has(Many::Method), "-c").map_err(usage)?;
    if args.has(Many::Encrypted) && args.has(Many::Method) {
        return Err(usage(error!("the -c, -e, and -m flags are exclusive")));
    }
    let method = args.value(Many::Method).map(parse_method).transpose().map_err(usage)?;
    let parse_rounds = |text| parse_id(text).ok_or_else(|| usage(error!("invalid numeric argument {}", value(text))));
    let rounds = args.value(Many::Rounds).map(parse_rounds).transpose()?.filter(|&rounds| rounds > 0);
    let lines = cx.stdin().read_to_end()?;

    let mut database = Database::open(System::enter(args.value(Many::Root), None)?)?;
    let method = method.unwrap_or(database.settings.hash_method());
    let cost = rounds.or(database.settings.hash_cost(method));
    for (number, line) in (1_u64..).zip(lines.split_inclusive(|&byte| byte == b'\n')) {
        let mut change = || {
            let Some((user, secret)) = split_once(line.strip_suffix(b"\n").unwrap_or(line), b':') else {
                fail!("missing new password");
            };
            database.user_named(user)?;
            match args.has(Many::Encrypted) {
                true => database.change_password(cx, user, secret),
                false if secret.is_empty() => fail!("no password has been supplied"),
                false => database.change_password(cx, user, &password::hash(secret, &method.setting(cost, None))?),
            }
        };
        if let Err(error) = change() {
            cx.report(error.within(format_args!("line {number}")).status(Status::FAILURE));
        }
    }
    if !cx.status().is_success() {
        fail!("error detected, changes ignored");
    }
    database.save().map(|_| Status::SUCCESS)
}
