//! `sleep`: wait.

use std::time::Duration;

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

fn main(_: &mut Context, args: Args) -> Result<Status> {
    let mut total = Duration::ZERO;
    for operand in args.operands_between(1, usize::MAX)? {
        let Some(time) = number::duration(operand) else { fail_usage!("invalid time interval {}", value(operand)) };
        total = total.saturating_add(time);
    }
    sys::sleep(total);
    Ok(Status::SUCCESS)
}
