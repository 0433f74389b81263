//! `-Z` and `--context`. Without SELinux they do nothing, as in GNU's tools. With it, rbox cannot do what they ask.

use crate::options::Key;
use crate::prelude::*;
use crate::sys::{Fd, fs};

pub const USUAL_CONTEXT: Row = Row::new("-Z", "no effect without SELinux, and an error with it");
pub const CONTEXT: Row = Row::new("--context[=CONTEXT]", "like -Z");

pub fn refuse_if_enabled() -> Result<()> {
    if fs::stat(Fd::CWD, b"/sys/fs/selinux/enforce").is_ok() {
        fail!("SELinux is enabled, and rbox does not set its contexts");
    }
    Ok(())
}

/// `keys` are the applet's names for [`USUAL_CONTEXT`] and [`CONTEXT`].
pub fn check<K: Key>(cx: &mut Context, args: &Args<K>, keys: [K; 2]) -> Result<()> {
    if args.has_any(&keys) { ignore(cx, args.value(keys[1])) } else { Ok(()) }
}

fn ignore(cx: &mut Context, context: Option<&[u8]>) -> Result<()> {
    refuse_if_enabled()?;
    if context.is_some() {
        let others = if cx.name.starts_with("mk") { "/SMACK" } else { "" };
        cx.warn(error!("warning: ignoring --context; it requires an SELinux{others}-enabled kernel"));
    }
    Ok(())
}
