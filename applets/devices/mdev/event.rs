//! News of a device, as the kernel's `NAME=value` variables.

use crate::config_file::fields;
use crate::sys::{Fd, fs};
use crate::text::{number, path};

pub struct Event {
    pub variables: Vec<Vec<u8>>,
}

impl Event {
    /// From variables with `separator` between them. What is no variable, such as a packet's title, is dropped.
    pub fn parse(text: &[u8], separator: u8) -> Event {
        let is_variable = |entry: &&[u8]| {
            let name = entry.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
            name > 0 && entry.get(name) == Some(&b'=')
        };
        Event { variables: fields(text, separator).into_iter().filter(is_variable).map(<[u8]>::to_vec).collect() }
    }

    /// What the kernel would say if the device in this folder under `/sys` had just come.
    pub fn arrival(folder: &[u8]) -> Event {
        let mut event = Event::parse(&fs::read(&path::join(folder, b"uevent")).unwrap_or_default(), b'\n');
        let subsystem = fs::read_link(Fd::CWD, &path::join(folder, b"subsystem")).unwrap_or_default();
        event.variables.push(b"ACTION=add".to_vec());
        event.variables.push([b"SUBSYSTEM=", path::base(&subsystem)].concat());
        event.variables.push([b"DEVPATH=", folder.strip_prefix(b"/sys").unwrap_or(folder)].concat());
        event
    }

    pub fn get(&self, name: &[u8]) -> Option<&[u8]> {
        self.variables.iter().find_map(|entry| entry.strip_prefix(name)?.strip_prefix(b"="))
    }

    /// The major and minor number, if it has a node.
    pub fn numbers(&self) -> Option<(u32, u32)> {
        let number = |name| u32::try_from(number::digits(self.get(name)?)?).ok();
        Some((number(b"MAJOR")?, number(b"MINOR")?))
    }

    /// Its path under `/dev`, for which sysfs writes `!` instead of a slash.
    pub fn name(&self) -> Vec<u8> {
        let name = self.get(b"DEVNAME").unwrap_or_else(|| path::base(self.get(b"DEVPATH").unwrap_or_default()));
        name.iter().map(|&byte| if byte == b'!' { b'/' } else { byte }).collect()
    }
}

/// Whether `path` stays below the folder that it is looked up in.
pub fn is_contained(path: &[u8]) -> bool {
    !fields(path, b'/').iter().any(|part| matches!(*part, b"" | b".."))
}
