//! The applets in this build, by name.

use crate::applet::Applet;
use crate::sys::{Errno, Fd, fs};
use crate::text::path;

/// Every name with its applet, sorted. `build.rs` writes it from the declarations under `applets/`.
pub static APPLETS: &[(&str, &Applet)] = include!(concat!(env!("OUT_DIR"), "/table.rs"));

pub fn find(name: &[u8]) -> Option<(&'static str, &'static Applet)> {
    APPLETS.binary_search_by(|(known, _)| known.as_bytes().cmp(name)).ok().map(|index| APPLETS[index])
}

/// The applet that runs when rbox is started as `file`: that of the last link on the way that has an applet's name.
/// So `gsed -> sed` is `sed`, and a stub `rm -> true` removes nothing. Another name of the same applet, as in
/// `sh -> bash`, changes nothing.
pub fn behind_links(file: &[u8]) -> Option<(&'static str, &'static Applet)> {
    const MOST_LINKS: usize = 40;
    let (mut file, mut found) = (file.to_vec(), find(path::base(file)));
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(Fd::CWD, &file) else { break };
        file = if target.starts_with(b"/") { target } else { [path::split(&file).0, &target].concat() };
        let name = path::base(&file);
        if name == b"rbox" {
            break;
        }
        let other = find(name).filter(|other| found.is_none_or(|found| !std::ptr::eq(found.1, other.1)));
        // The executable itself may have been saved as `sh`, with the other applets linked to it.
        let is_only_name = || {
            fs::read_link(Fd::CWD, &file) == Err(Errno::INVAL)
                && fs::stat(Fd::CWD, &file).is_ok_and(|file| file.links == 1)
        };
        if other.is_some() && (found.is_none() || !is_only_name()) {
            found = other;
        }
    }
    found
}

/// Whether the build has this applet, for code that is to be linked only along with it.
pub const fn has(name: &str) -> bool {
    let mut rest = APPLETS;
    while let [(known, _), others @ ..] = rest {
        if known.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            return true;
        }
        rest = others;
    }
    false
}

pub fn names() -> impl Iterator<Item = &'static str> {
    APPLETS.iter().map(|&(name, _)| name)
}

/// The folders under `applets/` that this build has applets from, each with the names of those.
pub fn groups() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!(concat!(env!("OUT_DIR"), "/groups.txt")).lines().filter_map(|line| line.split_once(':'))
}

/// Whether another build of rbox would have this applet.
pub fn is_left_out(name: &[u8]) -> bool {
    !name.is_empty() && env!("RBOX_LEFT_OUT").split(' ').any(|known| known.as_bytes() == name)
}

/// Whether this or any other build of rbox has this applet.
pub fn exists(name: &[u8]) -> bool {
    find(name).is_some() || is_left_out(name)
}
