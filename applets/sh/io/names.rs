//! What the script's paths mean. The kernel knows neither the table of descriptors nor inline subshells, so each path
//! that the shell itself follows for the script is first given to [`Shell::real_path`] or [`Shell::meaning_of`].

use std::borrow::Cow;

use super::{NO_DESCRIPTOR, Stream};
use crate::applets::sh::{Flow, Shell};
use crate::sys::Fd;
use crate::sys::fs::{self, Follow};
use crate::sys::names::{self, Reach};
use crate::text::number;

pub enum Meaning {
    /// The kernel now takes the path as the script means it.
    Plain,
    /// One of the script's descriptors, and the rest of the path under it.
    Descriptor(i32, Vec<u8>),
    /// The folder that lists them.
    Descriptors,
}

impl Shell {
    /// Gives inline subshells their processes if the path asks about one.
    pub fn meaning_of(&mut self, path: &[u8], follow: Follow) -> Flow<Meaning> {
        if let Some(number) = descriptor_in(path).filter(|_| follow == Follow::Target) {
            return Ok(Meaning::Descriptor(number, Vec::new()));
        }
        if self.descriptors.is_empty() && self.inlines.is_empty() {
            return Ok(Meaning::Plain);
        }
        match names::reach(Fd::CWD, path, follow) {
            Reach::Elsewhere => Ok(Meaning::Plain),
            Reach::Descriptor { number, rest } => Ok(Meaning::Descriptor(number, rest)),
            Reach::DescriptorById(number) if self.inlines.is_empty() => Ok(Meaning::Descriptor(number, Vec::new())),
            Reach::Descriptors => self.own_process().map(|_| Meaning::Descriptors),
            Reach::DescriptorById(_) | Reach::Process => self.own_process().map(|_| Meaning::Plain),
        }
    }

    /// A path by which this process reaches what `path` means to the script.
    pub fn real_path<'p>(&mut self, path: &'p [u8], follow: Follow) -> Flow<Cow<'p, [u8]>> {
        match self.meaning_of(path, follow)? {
            Meaning::Descriptor(number, rest) => self.path_to_descriptor(path, number, &rest),
            Meaning::Plain | Meaning::Descriptors => Ok(path.into()),
        }
    }

    pub fn path_to_descriptor<'p>(&mut self, path: &'p [u8], number: i32, rest: &[u8]) -> Flow<Cow<'p, [u8]>> {
        if let Stream::Pipe(_) = self.descriptors.get(number) {
            self.own_process()?;
        }
        let real = self.descriptors.get(number).make_real()?.unwrap_or(NO_DESCRIPTOR);
        if real.0 == number {
            return Ok(path.into());
        }
        Ok([format!("/proc/self/fd/{}", real.0).as_bytes(), rest].concat().into())
    }

    /// The names in the folder that [`Meaning::Descriptors`] stands for.
    pub fn descriptor_names(&self, folder: &[u8]) -> Vec<Vec<u8>> {
        let real = fs::list(Fd::CWD, folder).unwrap_or_default();
        let mut numbers: Vec<i32> = real.iter().filter_map(|name| number::digits(name)?.try_into().ok()).collect();
        for entry in self.descriptors.newest_first() {
            if !numbers.contains(&entry.number) {
                numbers.push(entry.number);
            }
        }
        numbers
            .into_iter()
            .filter(|&number| self.is_open(number))
            .map(|number| number.to_string().into_bytes())
            .collect()
    }
}

/// The descriptor that a path such as `/dev/stdin` or `/dev/fd/3` names. These work even without `/dev` and `/proc`.
fn descriptor_in(path: &[u8]) -> Option<i32> {
    match path.strip_prefix(b"/dev/")? {
        b"stdin" => Some(0),
        b"stdout" => Some(1),
        b"stderr" => Some(2),
        rest => number::digits(rest.strip_prefix(b"fd/")?)?.try_into().ok(),
    }
}

/// A path by which a program opens its descriptor of this number.
pub(super) fn path_of_descriptor(number: i32) -> Vec<u8> {
    let exists = |folder: &str| fs::stat(Fd::CWD, folder.as_bytes()).is_ok();
    let folder = if !exists("/dev/fd") && exists("/proc/self/fd") { "/proc/self/fd" } else { "/dev/fd" };
    format!("{folder}/{number}").into_bytes()
}
