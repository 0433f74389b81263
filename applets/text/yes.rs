//! `yes`: repeat a line for ever.

use crate::error::{Details, Kind};
use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["yes"],
    about: "Print a line over and over, by default \"y\"",
    usage: "[STRING]...",
    ..applet!(main)
};

/// As much as a pipe holds.
const LARGEST_BLOCK: usize = 64 << 10;

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let mut block = if args.operands().is_empty() { b"y".to_vec() } else { args.operands().join(&b' ') };
    block.push(b'\n');
    loop {
        if block.len() * 2 <= LARGEST_BLOCK {
            block.extend_from_within(..);
        }
        cx.out.write(&block).map_err(|error| match error.details() {
            Details { kind: Kind::Write, errno: Some(errno), .. } => error!("standard output").because(*errno),
            _ => error,
        })?;
    }
}
