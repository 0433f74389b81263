//! What `ps` shows for a process that has started no program.

use std::ptr::with_exposed_provenance_mut;

use crate::sys::fs;

/// Shows this process as the command `words`, as far as its first arguments and environment leave room.
/// Nothing may read those afterwards, so it is only for the process that a call has got.
pub fn set_title(words: &[&[u8]]) {
    let name = words.first().and_then(|path| path.rsplit(|&byte| byte == b'/').next()).unwrap_or_default();
    let _ = fs::with_c_string(name, rustix::thread::set_name);
    let Some([start, arguments_end, _, end]) = first_strings() else { return };
    let mut title = words.join(&b' ');
    title.truncate(end - start - 1);
    title.push(0);
    // The kernel shows the text up to its first NUL if the arguments do not end in one.
    title.resize(title.len().max(arguments_end - start), b' ');
    // SAFETY: the kernel says that this much is the process's own strings, which are writable.
    unsafe { with_exposed_provenance_mut::<u8>(start).copy_from_nonoverlapping(title.as_ptr(), title.len()) };
}

/// Where the arguments start and end, and the environment that follows them.
fn first_strings() -> Option<[usize; 4]> {
    /// Counted from the field after the name.
    const ARG_START: usize = 45;
    let status = fs::read(b"/proc/self/stat").ok()?;
    let mut fields =
        status.rsplit(|&byte| byte == b')').next()?.trim_ascii().split(|&byte| byte == b' ').skip(ARG_START);
    let mut next = || str::from_utf8(fields.next()?).ok()?.parse().ok();
    let bounds @ [start, arguments_end, environment, end] = [next()?, next()?, next()?, next()?];
    // An emulator gives its own addresses.
    let is_own = crate::sys::start::executed_path().as_ptr().addr() == end;
    (is_own && start < arguments_end && arguments_end == environment && environment <= end).then_some(bounds)
}
