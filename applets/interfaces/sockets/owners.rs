//! Which processes hold each socket open, as far as `/proc` lets this user see.

use crate::hash::Map;
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::number;

pub struct Owner {
    pub name: String,
    pub process: u64,
    pub descriptor: u64,
}

/// By the socket's inode.
#[derive(Default)]
pub struct Owners(Map<u64, Vec<Owner>>);

impl Owners {
    pub fn read() -> Owners {
        let numbers_in = |folder: &str| {
            let names = fs::list(Fd::CWD, folder.as_bytes()).unwrap_or_default();
            names.into_iter().filter_map(|name| number::digits(&name))
        };
        let mut owners = Owners::default();
        for process in numbers_in("/proc") {
            for descriptor in numbers_in(&format!("/proc/{process}/fd")) {
                let target = fs::read_link(Fd::CWD, format!("/proc/{process}/fd/{descriptor}").as_bytes());
                let target = target.unwrap_or_default();
                let Some((inode, _)) =
                    target.strip_prefix(b"socket:[").and_then(|rest| number::leading_digits(rest, 10))
                else {
                    continue;
                };
                let name = fs::read(format!("/proc/{process}/comm").as_bytes()).unwrap_or_default();
                let name = visible(name.trim_ascii_end()).to_string();
                owners.0.entry(inode).or_default().push(Owner { name, process, descriptor });
            }
        }
        owners
    }

    pub fn of(&self, inode: u64) -> &[Owner] {
        self.0.get(&inode).map_or(&[], Vec::as_slice)
    }
}
