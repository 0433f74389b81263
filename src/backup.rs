//! Names for backups: `file~` and `file.~2~`.

use crate::context::Context;
use crate::error::Result;
use crate::options::{self, Args, Key, Row};
use crate::sys::{Fd, fs};
use crate::text::{number, path};

pub const BACKUP: Row =
    Row::new("--backup[=CONTROL]", "keep each file that is replaced: none, simple, numbered or existing");
pub const SHORT_BACKUP: Row = Row::new("-b", "like --backup, with the control from VERSION_CONTROL");
pub const SUFFIX: Row = Row::new("-S --suffix=SUFFIX", "end simple backups with SUFFIX instead of ~");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Control {
    Simple,
    /// Numbered if the file already has a numbered backup.
    Existing,
    Numbered,
}

const CONTROLS: &[(&str, Option<Control>)] = &[
    ("none", None),
    ("off", None),
    ("simple", Some(Control::Simple)),
    ("never", Some(Control::Simple)),
    ("existing", Some(Control::Existing)),
    ("nil", Some(Control::Existing)),
    ("numbered", Some(Control::Numbered)),
    ("t", Some(Control::Numbered)),
];

#[derive(Clone)]
pub struct Backup {
    pub control: Control,
    pub suffix: Vec<u8>,
}

impl Backup {
    /// What is not given comes from `VERSION_CONTROL` and `SIMPLE_BACKUP_SUFFIX`. `None` if backups are off.
    pub fn new(cx: &Context, control: Option<&[u8]>, suffix: Option<&[u8]>) -> Result<Option<Backup>> {
        let is_set = |text: &&[u8]| !text.is_empty();
        let control = match (control.filter(is_set), cx.var("VERSION_CONTROL").filter(is_set)) {
            (Some(word), _) => options::choose(word, "backup type", CONTROLS)?,
            (None, Some(word)) => options::choose(word, "$VERSION_CONTROL", CONTROLS)?,
            (None, None) => Some(Control::Existing),
        };
        let suffix =
            suffix.or_else(|| cx.var("SIMPLE_BACKUP_SUFFIX")).filter(|text| is_set(text) && !text.contains(&b'/'));
        Ok(control.map(|control| Backup { control, suffix: suffix.unwrap_or(b"~").to_vec() }))
    }

    /// `keys` are the applet's names for [`BACKUP`], [`SHORT_BACKUP`] and [`SUFFIX`].
    pub fn from_args<K: Key>(cx: &Context, args: &Args<K>, keys: [K; 3]) -> Result<Option<Backup>> {
        let [backup, _, suffix] = keys;
        if !args.has_any(&keys) {
            return Ok(None);
        }
        Backup::new(cx, args.values(backup).into_iter().rfind(|word| !word.is_empty()), args.value(suffix))
    }

    /// What to append to `file`, under `dir`, to name its next backup.
    pub fn suffix_for(&self, dir: Fd, file: &[u8]) -> Vec<u8> {
        let siblings = if self.control == Control::Simple { Ok(Vec::new()) } else { fs::list(dir, path::parent(file)) };
        let number_of = |sibling: &Vec<u8>| {
            let digits = sibling.strip_prefix(path::base(file))?.strip_prefix(b".~")?.strip_suffix(b"~")?;
            number::digits(digits).filter(|_| digits[0] != b'0')
        };
        match siblings.unwrap_or_default().iter().filter_map(number_of).max() {
            None if self.control != Control::Numbered => self.suffix.clone(),
            highest => format!(".~{}~", u128::from(highest.unwrap_or(0)) + 1).into_bytes(),
        }
    }

    /// The name for the next backup of `file` under `dir`.
    pub fn name_for(&self, dir: Fd, file: &[u8]) -> Vec<u8> {
        [path::trim_slashes(file), &self.suffix_for(dir, file)].concat()
    }
}
