//! `touch`: set the times of files, making those that are missing.

use crate::prelude::*;
use crate::sys::fs::{self, Follow, OFlags};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::edition::Edition;
use crate::time::{self, Stamp, Zone};

options! {
    Opt:
    Access("-a", "set only the time of access"),
    NoCreate("-c --no-create", "skip files that are missing"),
    Date("-d --date=DATE", "use DATE, written as for date -d"),
    #[no_effect] Force("-f", "ignored"),
    NoDereference("-h --no-dereference", "set the times of a symbolic link itself"),
    Modification("-m", "set only the time of modification"),
    Reference("-r --reference=FILE", "use the times of FILE"),
    Stamp("-t STAMP", "use [[CC]YY]MMDDhhmm[.ss]"),
    Time("--time=WORD", "set only this time: atime or mtime"),
}

pub static APPLET: Applet = Applet {
    names: &["touch"],
    about: "Set the times of files to now, making those that are missing",
    usage: "[OPTION]... FILE...",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let follow = if args.has(Opt::NoDereference) { Follow::Link } else { Follow::Target };
    let (mut sets_access, mut sets_modification) = (args.has(Opt::Access), args.has(Opt::Modification));
    for given in args.options().filter(|given| given.key == Opt::Time) {
        let is_access =
            given.choose(&[("atime", true), ("access", true), ("use", true), ("mtime", false), ("modify", false)])?;
        *(if is_access { &mut sets_access } else { &mut sets_modification }) = true;
    }
    let (times, files) = match old_stamp(cx, &args) {
        Some(time) => ([time; 2], &args.operands()[1..]),
        None => (new_times(cx, &args, follow)?, args.operands()),
    };
    let times = match times {
        [accessed, _] if sets_access && !sets_modification => [accessed, Timestamp::UNCHANGED],
        [_, modified] if sets_modification && !sets_access => [Timestamp::UNCHANGED, modified],
        both => both,
    };
    if args.operands().is_empty() {
        fail_usage!("missing file operand");
    }
    for &path in files {
        let outcome = match path {
            b"-" => match cx.out.real_descriptor()?.set_times(times[0], times[1]) {
                Err(Errno::BADF) if args.has(Opt::NoCreate) => Ok(()),
                outcome => outcome.or_fail_on("setting times of", path),
            },
            _ => touch(path, times, follow, !args.has(Opt::NoCreate)),
        };
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

/// The time in a first operand such as `12312359`, as the POSIX of 1992 had it.
fn old_stamp(cx: &mut Context, args: &Args<Opt>) -> Option<Timestamp> {
    let [text, _, ..] = *args.operands() else { return None };
    if !matches!(text.len(), 8 | 10) || args.has_any(&[Opt::Date, Opt::Reference, Opt::Stamp]) {
        return None;
    }
    if Edition::of(cx) != Edition::Of1992 {
        return None;
    }
    let zone = Zone::new(cx.var("TZ"));
    let time = time::parse_stamp(text, Stamp::Date, Timestamp::now(), &zone)?;
    if cx.var("POSIXLY_CORRECT").is_none() {
        let mut stamp = Vec::new();
        zone.format(&mut stamp, b"%Y%m%d%H%M.%S", time);
        cx.warn(error!("warning: 'touch {}' is obsolete; use 'touch -t {}'", visible(text), visible(&stamp)));
    }
    Some(time)
}

/// The times of access and of modification.
fn new_times(cx: &Context, args: &Args<Opt>, follow: Follow) -> Result<[Timestamp; 2]> {
    let invalid = |text| error!("invalid date format {}", value(text));
    let like = args
        .value(Opt::Reference)
        .map(|file| fs::metadata(Fd::CWD, file, follow).or_fail_on("failed to get attributes of", file));
    let like = like.transpose()?.map(|file| [file.accessed, file.modified]);
    match (args.value(Opt::Stamp), args.value(Opt::Date)) {
        (None, None) => Ok(like.unwrap_or([Timestamp::SET_TO_NOW; 2])),
        // Anyone who may write to a file may do this, but only its owner may set a given time.
        (None, Some(b"now")) if like.is_none() => Ok([Timestamp::SET_TO_NOW; 2]),
        (None, Some(date)) => {
            let zone = Zone::new(cx.var("TZ"));
            let [accessed, modified] =
                like.unwrap_or([Timestamp::now(); 2]).map(|base| time::parse_date(date, base, &zone));
            accessed.zip(modified).map(<[_; 2]>::from).ok_or_else(|| invalid(date))
        }
        (Some(stamp), None) if like.is_none() => {
            let time = time::parse_stamp(stamp, Stamp::Touch, Timestamp::now(), &Zone::new(cx.var("TZ")));
            time.map(|time| [time; 2]).ok_or_else(|| invalid(stamp))
        }
        (Some(_), _) => fail_usage!("cannot specify times from more than one source"),
    }
}

fn touch(path: &[u8], [accessed, modified]: [Timestamp; 2], follow: Follow, may_create: bool) -> Result<()> {
    let set_by_name = || fs::set_times(Fd::CWD, path, accessed, modified, follow);
    let outcome = if may_create && follow == Follow::Target {
        match fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | OFlags::NONBLOCK, 0o666) {
            Ok(file) => file.set_times(accessed, modified),
            Err(Errno::ISDIR) => set_by_name(),
            Err(errno) => return set_by_name().map_err(|_| file_error("cannot touch", path, errno)),
        }
    } else {
        set_by_name()
    };
    if outcome == Err(Errno::NOENT) && !may_create { Ok(()) } else { outcome.or_fail_on("setting times of", path) }
}
