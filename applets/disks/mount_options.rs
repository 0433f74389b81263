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

fn effect(word: &[u8]) -> Option<Effect> {
    use Effect::*;
    Some(match word {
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
        b"lazytime" => Set(MS_LAZYTIME),
        b"silent" => Set(MS_SILENT),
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
        b"" | b"defaults" | b"auto" | b"noauto" | b"nofail" | b"nouser" | b"_netdev" | [b'x', b'-', ..] => Nothing,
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
        for word in list.split(|&byte| byte == b',') {
            match effect(word) {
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

pub fn has_word(list: &[u8], word: &[u8]) -> bool {
    list.split(|&byte| byte == b',').any(|known| known == word)
}

/// Whether `kind` is chosen by the list of `-t`, where a leading `no` turns the choice round.
pub fn is_chosen(kind: &[u8], list: Option<&[u8]>) -> bool {
    match list {
        None => true,
        Some([b'n', b'o', rest @ ..]) => !has_word(rest, kind) && !has_word(rest, &[b"no", kind].concat()),
        Some(list) => has_word(list, kind),
    }
}
