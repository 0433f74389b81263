//! The applets in this build, by name.

use crate::applet::Applet;

/// Every name with its applet, sorted. `build.rs` writes it from the declarations under `applets/`.
pub static APPLETS: &[(&str, &Applet)] = include!(concat!(env!("OUT_DIR"), "/table.rs"));

pub fn find(name: &[u8]) -> Option<(&'static str, &'static Applet)> {
    APPLETS.binary_search_by(|(known, _)| known.as_bytes().cmp(name)).ok().map(|index| APPLETS[index])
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

/// The folder under `applets/` that an applet is in, by its first name.
pub fn group_of(applet: &Applet) -> &'static str {
    const GROUPS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/groups.rs"));
    GROUPS.iter().find(|(name, _)| *name == applet.names[0]).map_or("", |(_, group)| group)
}
