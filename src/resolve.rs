//! The one true name of a file: absolute, and without `.`, `..` or symbolic links.

use crate::sys::fs::{self, Follow};
use crate::sys::{Errno, Fd, Result, start};
use crate::text::path;

/// Links that lead to each other more than once can make a short path stand for an enormous one.
const MOST_LINKS: usize = 10_000;

/// Which components of a path must exist.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MustExist {
    All,
    AllButLast,
    None,
}

/// With [`Follow::Link`], links are left as they are, and `..` only drops the component before it.
pub fn canonical(path: &[u8], must_exist: MustExist, follow: Follow) -> Result<Vec<u8>> {
    let mut resolved = match path {
        [] => return Err(Errno::NOENT),
        [b'/', ..] => b"/".to_vec(),
        _ => current_folder()?,
    };
    let mut rest = path.to_vec();
    // Each link whose target is still being resolved, and the length of what came after it.
    let mut expanding: Vec<(Vec<u8>, usize)> = Vec::new();
    let mut links_left = MOST_LINKS;
    while let Some(start) = rest.iter().position(|&byte| byte != b'/') {
        expanding.retain(|&(_, after)| after < rest.len() - start);
        let end = memchr::memchr(b'/', &rest[start..]).map_or(rest.len(), |length| start + length);
        let (component, after) = (&rest[start..end], &rest[end..]);
        let mut target = Vec::new();
        match component {
            b"." => {}
            b".." => resolved.truncate(path::parent(&resolved).len()),
            _ => {
                resolved = path::join(&resolved, component);
                let is_loop = links_left == 0 || expanding.iter().any(|(link, _)| *link == resolved);
                match if is_loop { Err(Errno::LOOP) } else { link_target(&resolved, after, follow) } {
                    Ok(found) => target = found.unwrap_or_default(),
                    Err(_) if must_exist == MustExist::None => {}
                    Err(Errno::NOENT) if must_exist == MustExist::AllButLast && components(after).next().is_none() => {}
                    Err(errno) => return Err(errno),
                }
            }
        }
        if !target.is_empty() {
            links_left -= 1;
            expanding.push((resolved.clone(), after.len()));
            resolved.truncate(if target.starts_with(b"/") { 1 } else { path::parent(&resolved).len() });
        }
        rest.splice(..end, target);
    }
    Ok(resolved)
}

/// The path of the current folder, even if it is longer than the kernel will tell.
pub fn current_folder() -> Result<Vec<u8>> {
    match fs::current_dir() {
        Err(Errno::NAMETOOLONG) => {}
        outcome => return outcome,
    }
    let (mut path, mut folder) = (Vec::new(), fs::open(Fd::CWD, b".", fs::OFlags::PATH, 0)?);
    loop {
        let (id, parent) = (folder.metadata()?.id, fs::open(*folder, b"..", fs::OFlags::PATH, 0)?);
        if parent.metadata()?.id == id {
            return Ok(path);
        }
        let is_folder = |name: &Vec<u8>| fs::lstat(*parent, name).is_ok_and(|entry| entry.id == id);
        let name = fs::list(*parent, b".")?.into_iter().find(is_folder).ok_or(Errno::NOENT)?;
        path = [b"/", &name[..], &path].concat();
        folder = parent;
    }
}

/// What `path` leads to, if it is a link to follow. Otherwise it checks that `after` may come after it.
fn link_target(path: &[u8], after: &[u8], follow: Follow) -> Result<Option<Vec<u8>>> {
    if follow == Follow::Target {
        match fs::read_link(Fd::CWD, path) {
            Err(Errno::INVAL) => {}
            outcome => return outcome.map(Some),
        }
    }
    match components(after).find(|&component| component != b".") {
        None if after.is_empty() && follow == Follow::Link => fs::stat(Fd::CWD, path).map(|_| None),
        // No later look-up would find out that this is no folder.
        None | Some(b"..") if !after.is_empty() => fs::stat(Fd::CWD, &[path, b"/"].concat()).map(|_| None),
        _ => Ok(None),
    }
}

fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|component| !component.is_empty())
}

/// Whether one canonical path is `folder` or lies below it.
pub fn is_within(path: &[u8], folder: &[u8]) -> bool {
    path.strip_prefix(folder).is_some_and(|below| folder == b"/" || matches!(below, [] | [b'/', ..]))
}

/// The way to one canonical path from another.
pub fn relative(path: &[u8], from: &[u8]) -> Vec<u8> {
    let shared = components(path).zip(components(from)).take_while(|(a, b)| a == b).count();
    let up = components(from).skip(shared).map(|_| &b".."[..]);
    let way = up.chain(components(path).skip(shared)).fold(Vec::new(), |way, step| path::join(&way, step));
    if way.is_empty() { b".".to_vec() } else { way }
}

/// The path of the running executable.
pub fn own_executable() -> Result<Vec<u8>> {
    fs::read_link(Fd::CWD, b"/proc/self/exe").or_else(|_| {
        // Without /proc, there is still the path that it was started by, which may be that of a script.
        let started = start::executed_path();
        let mut head = Vec::new();
        let _ = fs::open(Fd::CWD, started, fs::OFlags::RDONLY, 0).and_then(|file| file.read_onto(&mut head, 256));
        let interpreter =
            head.strip_prefix(b"#!").and_then(|line| line.trim_ascii().split(u8::is_ascii_whitespace).next());
        canonical(interpreter.unwrap_or(started), MustExist::All, Follow::Target)
    })
}
