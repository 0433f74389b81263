//! The words of `mount -o`.

use crate::sys::mount::*;

#[derive(Clone, Copy)]
enum Effect {
    Set(Flags),
    Clear(Flags),
    /// Needs a call of its own, after the mount.
    Propagate(Flags),
    /// Speaks to `mount -a` or to other programs, not to the kernel.
    Nothing,
}

/// Each of these replaces the others.
const ACCESS_TIMES: Flags = MS_NOATIME | MS_RELATIME | MS_STRICTATIME;
const OWN_SETTINGS: &str = "comment= loop= offset= sizelimit= helper= uhelper=";

fn effect(word: &[u8]) -> Option<Effect> {
    use Effect::*;
    // busybox also spells the kinds of propagation as the long options do.
    Some(match word.strip_prefix(b"make-").unwrap_or(word) {
        b"ro" => Set(MS_RDONLY),
        b"rw" => Clear(MS_RDONLY),
        b"nosuid" => Set(MS_NOSUID),
        b"suid" => Clear(MS_NOSUID),
        b"nodev" => Set(MS_NODEV),
        b"dev" => Clear(MS_NODEV),
        b"noexec" => Set(MS_NOEXEC),
        b"exec" => Clear(MS_NOEXEC),
        b"sync" => Set(MS_SYNCHRONOUS),
        b"async" => Clear(MS_SYNCHRONOUS),
        b"dirsync" => Set(MS_DIRSYNC),
        b"noatime" => Set(MS_NOATIME),
        b"atime" => Clear(MS_NOATIME),
        b"nodiratime" => Set(MS_NODIRATIME),
        b"diratime" => Clear(MS_NODIRATIME),
        b"relatime" => Set(MS_RELATIME),
        b"norelatime" => Clear(MS_RELATIME),
        b"strictatime" => Set(MS_STRICTATIME),
        b"nostrictatime" => Clear(MS_STRICTATIME),
        b"lazytime" => Set(MS_LAZYTIME),
        b"nolazytime" => Clear(MS_LAZYTIME),
        b"nosymfollow" => Set(MS_NOSYMFOLLOW),
        b"symfollow" => Clear(MS_NOSYMFOLLOW),
        b"mand" => Set(MS_MANDLOCK),
        b"nomand" => Clear(MS_MANDLOCK),
        b"iversion" => Set(MS_I_VERSION),
        b"noiversion" => Clear(MS_I_VERSION),
        b"silent" => Set(MS_SILENT),
        b"loud" => Clear(MS_SILENT),
        b"user" | b"users" => Set(MS_NOSUID | MS_NODEV | MS_NOEXEC),
        b"owner" | b"group" => Set(MS_NOSUID | MS_NODEV),
        b"remount" => Set(MS_REMOUNT),
        b"bind" => Set(MS_BIND),
        b"rbind" => Set(MS_BIND | MS_REC),
        b"move" => Set(MS_MOVE),
        b"shared" => Propagate(MS_SHARED),
        b"rshared" => Propagate(MS_SHARED | MS_REC),
        b"private" => Propagate(MS_PRIVATE),
        b"rprivate" => Propagate(MS_PRIVATE | MS_REC),
        b"slave" => Propagate(MS_SLAVE),
        b"rslave" => Propagate(MS_SLAVE | MS_REC),
        b"unbindable" => Propagate(MS_UNBINDABLE),
        b"runbindable" => Propagate(MS_UNBINDABLE | MS_REC),
        b"" | b"defaults" | b"auto" | b"noauto" | b"nofail" | b"_netdev" | b"loop" | b"sw" | b"nobootwait" => Nothing,
        b"nouser" | b"nousers" | b"noowner" | b"nogroup" | [b'x' | b'X', b'-', ..] => Nothing,
        _ if OWN_SETTINGS.split(' ').any(|start| word.starts_with(start.as_bytes())) => Nothing,
        _ => return None,
    })
}

#[derive(Clone, Default)]
pub struct MountOptions {
    pub flags: Flags,
    pub propagation: Flags,
    /// The words that the file system reads itself.
    pub data: Vec<u8>,
}

impl MountOptions {
    /// Later words override earlier ones.
    pub fn parse(list: &[u8]) -> MountOptions {
        let mut options = MountOptions::default();
        let mut data = Vec::new();
        for word in split(list) {
            match effect(word) {
                Some(Effect::Set(flags)) if flags & ACCESS_TIMES != 0 => {
                    options.flags = options.flags & !ACCESS_TIMES | flags
                }
                Some(Effect::Set(flags)) => options.flags |= flags,
                Some(Effect::Clear(flags)) => options.flags &= !flags,
                Some(Effect::Propagate(flags)) => options.propagation = flags,
                Some(Effect::Nothing) => {}
                None => data.push(word),
            }
        }
        MountOptions { data: data.join(&b','), ..options }
    }
}

/// A comma within double quotes, as in an SELinux context, is part of its word.
pub fn split(list: &[u8]) -> Vec<&[u8]> {
    let mut is_quoted = false;
    let ends_word = |&byte: &u8| {
        is_quoted ^= byte == b'"';
        byte == b',' && !is_quoted
    };
    list.split(ends_word).collect()
}

pub fn has_word(list: &[u8], word: &[u8]) -> bool {
    split(list).contains(&word)
}

/// The value of the last `name=value`, which is empty for a bare `name`.
pub fn setting<'a>(list: &'a [u8], name: &str) -> Option<&'a [u8]> {
    split(list).into_iter().rev().find_map(|word| match word.strip_prefix(name.as_bytes())? {
        [b'=', value @ ..] | value @ [] => Some(value),
        _ => None,
    })
}

/// Whether `list` has each word of `-O`, and lacks each that starts with `no` there.
pub fn passes(list: &[u8], tests: Option<&[u8]>) -> bool {
    let passes = |test: &[u8]| match test {
        [] => true,
        [b'n', b'o', word @ ..] => !has_word(list, word),
        [b'+', word @ ..] | word => has_word(list, word),
    };
    split(tests.unwrap_or_default()).into_iter().all(passes)
}

/// Whether `kind` is chosen by the list of `-t`, where a leading `no` turns the choice round.
pub fn is_chosen(kind: &[u8], list: Option<&[u8]>) -> bool {
    match list {
        None => true,
        Some([b'n', b'o', rest @ ..]) => !has_word(rest, kind) && !has_word(rest, &[b"no", kind].concat()),
        Some(list) => has_word(list, kind),
    }
}
