//! Paths as text. Nothing here looks at the file system.

/// The folder part, with its slash, and what follows it. `a/b` gives `a/` and `b`; `a/` gives `a/` and nothing.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    path.split_at(memchr::memrchr(b'/', path).map_or(0, |at| at + 1))
}

/// Without slashes at the end, unless it is the root.
pub fn trim_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|&byte| byte != b'/').map_or(path.len().min(1), |at| at + 1)]
}

/// The last component, as `basename` gives it.
pub fn base(path: &[u8]) -> &[u8] {
    match trim_slashes(path) {
        b"/" => b"/",
        trimmed => split(trimmed).1,
    }
}

/// All but the last component, as `dirname` gives it.
pub fn parent(path: &[u8]) -> &[u8] {
    match split(trim_slashes(path)).0 {
        b"" => b".",
        folder => trim_slashes(folder),
    }
}

/// `name` under `folder`, with a slash between them if one is needed.
pub fn join(folder: &[u8], name: &[u8]) -> Vec<u8> {
    let slash: &[u8] = if folder.is_empty() || folder.ends_with(b"/") { b"" } else { b"/" };
    [folder, slash, name].concat()
}

/// The paths of the folders on the way to `path`, outermost first: `a` and `a/b` for `a/b/c`.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let path = trim_slashes(path);
    (1..path.len()).filter(|&at| path[at] == b'/' && path[at - 1] != b'/').map(|at| &path[..at])
}

/// With at most one slash at the end.
pub fn squeeze_end(path: &[u8]) -> &[u8] {
    &path[..path.len().min(trim_slashes(path).len() + 1)]
}
