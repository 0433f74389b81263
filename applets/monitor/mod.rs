//! Tools that show what is running, from `/proc`.

pub mod free;
pub mod killall;
pub mod pgrep;
pub mod pidof;
mod process;
pub mod ps;
mod ps_columns;
pub mod top;
pub mod uptime;
pub mod watch;

use crate::prelude::*;
use crate::sys::{Timestamp, fs};
use crate::text::number;
use crate::time::Zone;

fn read_proc(file: &str) -> Result<Vec<u8>> {
    let text = fs::read(format!("/proc/{file}").as_bytes()).or_fail(format_args!("cannot read /proc/{file}"));
    text.map_err(|error| error.hint("mount it with: mount -t proc proc /proc"))
}

/// The numbers on the line of `text` that starts with `label`, as in `/proc/meminfo`.
fn labelled(text: &[u8], label: &str) -> Vec<u64> {
    let line = text.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(label.as_bytes()));
    line.unwrap_or_default().split(u8::is_ascii_whitespace).filter_map(number::digits).collect()
}

fn seconds_since_boot() -> u64 {
    crate::sys::since_boot().as_secs()
}

fn local_time(cx: &Context, seconds_ago: u64, format: &str) -> String {
    let moment = Timestamp { seconds: Timestamp::now().seconds - seconds_ago as i64, nanos: 0 };
    let mut text = Vec::new();
    Zone::new(cx.var("TZ")).format(&mut text, format.as_bytes(), moment);
    visible(&text).to_string()
}
