//! `sleep`: wait.

use std::time::Duration;

use crate::error::Kind;
use crate::prelude::*;
use crate::sys;
use crate::text::number;

pub static APPLET: Applet = Applet {
    names: &["sleep"],
    about: "Wait for the sum of the times given",
    usage: "NUMBER[s|m|h|d]...",
    // Scripts expect to find it among the processes and to end it with a signal.
    runs: Runs::OwnProcess,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let (mut total, mut fault) = (Duration::ZERO, None);
    for operand in args.operands_between(1, usize::MAX)? {
        if let Some(time) = number::duration(operand) {
            total = total.saturating_add(time);
        } else if let Some(earlier) = fault.replace(error!("invalid time interval {}", value(operand))) {
            cx.warn(earlier);
        }
    }
    if let Some(error) = fault {
        return Err(error.kind(Kind::Usage));
    }
    sys::sleep(total);
    Ok(Status::SUCCESS)
}
