//! `--preserve-root`: the refusal to change everything under `/`.

use std::cell::OnceCell;

use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileId};

#[derive(Default)]
pub struct RootGuard {
    is_on: bool,
    root: OnceCell<Option<FileId>>,
}

impl RootGuard {
    pub fn new(is_on: bool) -> RootGuard {
        RootGuard { is_on, root: OnceCell::new() }
    }

    pub fn check(&self, applet: &str, path: &[u8], id: FileId) -> Result<()> {
        if !self.is_on || *self.root.get_or_init(|| fs::stat(Fd::CWD, b"/").ok().map(|root| root.id)) != Some(id) {
            return Ok(());
        }
        let alias = if path == b"/" { "" } else { " (same as '/')" };
        let way_out = "use --no-preserve-root to override this failsafe";
        fail!("it is dangerous to operate recursively on {}{alias}\n{applet}: {way_out}", quoted(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_the_root_under_any_name_and_nothing_else() {
        let guard = RootGuard::new(true);
        let check = |guard: &RootGuard, path: &[u8]| guard.check("rm", path, fs::stat(Fd::CWD, path).unwrap().id);
        assert!(check(&guard, b"/").unwrap_err().details().message.starts_with("it is dangerous"));
        assert!(check(&guard, b"//..").unwrap_err().details().message.contains("'//..' (same as '/')"));
        assert!(check(&guard, env!("CARGO_MANIFEST_DIR").as_bytes()).is_ok());
        assert!(check(&RootGuard::default(), b"/").is_ok());
    }
}
