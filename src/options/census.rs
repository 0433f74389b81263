//! Lets the tests see which options were really parsed. Only a debug build takes notes, and only where the tests have
//! made a folder for them beside its links.

use super::{Parsed, Row};
use crate::applet::Applet;
use crate::sys::{Fd, fs, start};
use crate::text::path;

pub const FOLDER: &str = ".options-seen";

/// What [`FOLDER`] holds once `applet` has been given the option.
pub fn entry(applet: &Applet, row: &Row) -> String {
    format!("{} {}", applet.names[0], row.name())
}

/// A note is an empty folder, since making one needs no descriptor and no room under `ulimit -f`.
pub fn note(applet: &Applet, parsed: &Parsed) {
    for usage in parsed.uses() {
        let place = format!("{FOLDER}/{}", entry(applet, usage.row));
        let _ = fs::make_dir(Fd::CWD, &path::join(path::parent(start::executed_path()), place.as_bytes()), 0o777);
    }
}
