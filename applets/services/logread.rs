//! `logread`: print the log that `syslogd -C` keeps in memory.

use std::time::Duration;

use super::ring::{self, Ring};
use crate::prelude::*;
use crate::sys::notify::{self, WatchFlags};
use crate::sys::{self, PollFlags};

options! {
    Opt:
    Follow("-f", "print new messages as they come"),
    DumpAndFollow("-F", "print the old ones, and then new ones as they come"),
}

pub static APPLET: Applet = Applet {
    names: &["logread"],
    about: "Print the messages that syslogd -C keeps in memory",
    usage: "[-f | -F]",
    // It may go on until it is interrupted.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let mut ring = Ring::open()
        .map_err(|errno| error!("can't find syslogd buffer").because(errno).hint("start syslogd with -C"))?;
    let mut next = if args.has(Opt::Follow) && !args.has(Opt::DumpAndFollow) { ring.end()? } else { 0 };
    cx.out.write(&ring.read(&mut next)?)?;
    if !args.has_any(&[Opt::Follow, Opt::DumpAndFollow]) {
        return Ok(Status::SUCCESS);
    }
    let notifier = notify::open().ok();
    loop {
        if ring.is_abandoned()
            && let Ok(successor) = Ring::open()
        {
            ring = successor;
            next = 0;
        }
        if let Some(notifier) = &notifier {
            let _ = notifier.read_once(&mut [0; 1024]);
            let _ = notify::watch(**notifier, &ring::path(), WatchFlags::MODIFY);
        }
        cx.out.write(&ring.read(&mut next)?)?;
        cx.out.flush()?;
        const LONGEST_SLEEP: Duration = Duration::from_secs(1);
        match &notifier {
            Some(notifier) => _ = notifier.poll(PollFlags::IN, Some(LONGEST_SLEEP))?,
            None => sys::sleep(LONGEST_SLEEP),
        }
    }
}
