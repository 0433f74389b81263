//! `getconf`: print a limit or setting of the system.
//!
//! The values are the kernel's, or glibc's where the C library decides, whichever rbox was built with.

use crate::prelude::*;
use crate::sys::resource::{self, Resource};
use crate::sys::volume::Volume;
use crate::sys::{fs, machine, start};
use crate::text::{number, split_once};

options! {
    Opt:
    All("-a", "print every variable"),
}

pub static APPLET: Applet = Applet {
    names: &["getconf"],
    about: "Print a limit or setting of the system, or of the file system that holds FILE",
    usage: "VARIABLE [FILE]\n-a [FILE]",
    failure: Status::TROUBLE,
    like: "glibc 2.36",
    ..applet!(main)
};

/// `NAME=VALUE`, where an empty value is undefined.
const FIXED: &str = "ATEXIT_MAX=2147483647 BC_BASE_MAX=99 BC_DIM_MAX=2048 BC_SCALE_MAX=99 BC_STRING_MAX=1000 CHAR_BIT=8 \
    COLL_WEIGHTS_MAX=255 CS_PATH=/bin:/usr/bin DELAYTIMER_MAX=2147483647 EXPR_NEST_MAX=32 HOST_NAME_MAX=64 \
    INT_MAX=2147483647 INT_MIN=-2147483648 IOV_MAX=1024 LINE_MAX=2048 LOGIN_NAME_MAX=256 LOGNAME_MAX=256 MB_LEN_MAX=16 \
    MQ_PRIO_MAX=32768 NGROUPS_MAX=65536 NZERO=20 PATH=/bin:/usr/bin POSIX2_VERSION=200809 PTHREAD_KEYS_MAX=1024 \
    PTHREAD_THREADS_MAX= RE_DUP_MAX=32767 RTSIG_MAX=32 SCHAR_MAX=127 SCHAR_MIN=-128 SEM_VALUE_MAX=2147483647 \
    SHRT_MAX=32767 SHRT_MIN=-32768 STREAM_MAX=16 SYMLOOP_MAX= TTY_NAME_MAX=32 TZNAME_MAX= UCHAR_MAX=255 \
    UINT_MAX=4294967295 UIO_MAXIOV=1024 USHRT_MAX=65535 WORD_BIT=32 _POSIX_JOB_CONTROL=1 _POSIX_MONOTONIC_CLOCK=200809 \
    _POSIX_SAVED_IDS=1 _POSIX_THREADS=200809 _POSIX_TIMERS=200809 _POSIX_VERSION=200809 _XOPEN_UNIX=1 _XOPEN_VERSION=700";
const FIXED_FOR_FILES: &str = "MAX_CANON=255 MAX_INPUT=255 PATH_MAX=4096 PIPE_BUF=4096 POSIX2_SYMLINKS=1 SYMLINK_MAX= \
    _POSIX_CHOWN_RESTRICTED=1 _POSIX_NO_TRUNC=1 _POSIX_VDISABLE=0";

type Measure = fn() -> Option<u64>;

const MEASURED: [(&str, Measure); 22] = [
    // A quarter of the stack, within the kernel's bounds.
    ("ARG_MAX", || Some((limit(Resource::Stack).unwrap_or(u64::MAX) / 4).clamp(128 << 10, 6 << 20))),
    ("CHILD_MAX", || limit(Resource::Nproc)),
    ("OPEN_MAX", || limit(Resource::Nofile)),
    ("SIGQUEUE_MAX", || limit(Resource::Sigpending)),
    ("CLK_TCK", || Some(start::ticks_per_second() as u64)),
    ("PAGESIZE", page_size),
    ("PAGE_SIZE", page_size),
    ("LONG_BIT", || Some(usize::BITS.into())),
    ("ULONG_MAX", || Some(usize::MAX as u64)),
    ("_NPROCESSORS_CONF", || count_processors("possible")),
    ("_NPROCESSORS_ONLN", || count_processors("online")),
    ("NPROCESSORS_CONF", || count_processors("possible")),
    ("NPROCESSORS_ONLN", || count_processors("online")),
    ("_PHYS_PAGES", || machine::total_memory().checked_div(page_size()?)),
    ("_AVPHYS_PAGES", || free_memory()?.checked_div(page_size()?)),
    ("LEVEL1_DCACHE_SIZE", || cache(0, "size")),
    ("LEVEL1_DCACHE_LINESIZE", || cache(0, "coherency_line_size")),
    ("LEVEL1_ICACHE_SIZE", || cache(1, "size")),
    ("LEVEL1_ICACHE_LINESIZE", || cache(1, "coherency_line_size")),
    ("LEVEL2_CACHE_SIZE", || cache(2, "size")),
    ("LEVEL2_CACHE_LINESIZE", || cache(2, "coherency_line_size")),
    ("LEVEL3_CACHE_SIZE", || cache(3, "size")),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::All) {
        let mut variables = of_file(args.operands_between(0, 1)?.first().unwrap_or(&&b"/"[..]))?;
        variables.extend(of_system(&|_| true));
        for (name, value) in variables {
            writeln!(cx.out, "{name:35}{value}")?;
        }
        return Ok(Status::SUCCESS);
    }
    let operands = args.operands_between(1, 2)?;
    let wanted = operands[0];
    let find = |variables: Vec<(&str, String)>| {
        variables.into_iter().find(|(name, _)| name.as_bytes() == wanted).map(|found| found.1)
    };
    let found = match (find(of_system(&|name| name.as_bytes() == wanted)), operands.get(1)) {
        (Some(_), Some(file)) => fail_usage!("extra operand {}", quoted(file)),
        (Some(value), None) => Some(value),
        (None, Some(file)) => find(of_file(file)?),
        (None, None) if find(of_file(b"/")?).is_some() => fail_usage!("{} needs a file", visible(wanted)),
        (None, None) => None,
    };
    let value = found.ok_or_else(|| {
        error!("Unrecognized variable `{}'", visible(wanted)).hint("getconf -a lists those that rbox knows")
    })?;
    writeln!(cx.out, "{}", if value.is_empty() { "undefined" } else { &value }).map(|()| Status::SUCCESS)
}

fn pairs(list: &'static str) -> Vec<(&'static str, String)> {
    list.split(' ').filter_map(|pair| pair.split_once('=')).map(|(name, value)| (name, value.into())).collect()
}

/// Only those that `is_wanted` are measured.
fn of_system(is_wanted: &dyn Fn(&str) -> bool) -> Vec<(&'static str, String)> {
    let mut variables = pairs(FIXED);
    for (name, measure) in MEASURED.iter().filter(|(name, _)| is_wanted(name)) {
        variables.push((name, measure().map(|value| value.to_string()).unwrap_or_default()));
    }
    variables
}

fn of_file(path: &[u8]) -> Result<Vec<(&'static str, String)>> {
    let volume =
        Volume::of(path).or_fail(format_args!("pathconf: {}", name(path))).map_err(|error| error.status(Status(3)))?;
    let (most_links, size_bits) = match &*volume.kind() {
        "ext2/ext3" => (65000, 64),
        "xfs" => (i32::MAX, 64),
        "btrfs" => (65535, 255),
        _ => (127, 32),
    };
    let mut variables = pairs(FIXED_FOR_FILES);
    variables.push(("NAME_MAX", volume.longest_name.to_string()));
    variables.push(("LINK_MAX", most_links.to_string()));
    variables.push(("FILESIZEBITS", size_bits.to_string()));
    variables.push(("POSIX_ALLOC_SIZE_MIN", volume.block_size.to_string()));
    Ok(variables)
}

fn limit(resource: Resource) -> Option<u64> {
    resource::limit(resource).current
}

fn free_memory() -> Option<u64> {
    let lines = fs::read(b"/proc/meminfo").ok()?;
    let kilobytes = lines.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"MemFree:"))?;
    number::leading_digits(kilobytes.trim_ascii_start(), 10)?.0.checked_mul(1024)
}

fn page_size() -> Option<u64> {
    Some(start::page_size() as u64)
}

fn read_about_processors(file: &str) -> Option<Vec<u8>> {
    Some(fs::read(format!("/sys/devices/system/cpu/{file}").as_bytes()).ok()?.trim_ascii().to_vec())
}

/// From a list such as `0-3,8`. Without `/sys`, those that this process may use.
fn count_processors(state: &str) -> Option<u64> {
    let length = |range: &[u8]| {
        let (first, last) = split_once(range, b'-').unwrap_or((range, range));
        number::digits(last)?.checked_sub(number::digits(first)?)?.checked_add(1)
    };
    let listed = read_about_processors(state).and_then(|list| list.split(|&byte| byte == b',').map(length).sum());
    listed.or_else(|| {
        Some(resource::affinity(crate::sys::process::Pid(0)).ok()?.iter().filter(|&&is_allowed| is_allowed).count()
            as u64)
    })
}

/// Zero stands for unknown.
fn cache(index: u8, file: &str) -> Option<u64> {
    Some(
        read_about_processors(&format!("cpu0/cache/index{index}/{file}"))
            .and_then(|size| number::size(&size))
            .unwrap_or(0),
    )
}
