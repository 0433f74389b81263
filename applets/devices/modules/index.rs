//! The lists in `/lib/modules/VERSION`, in their text forms.

use std::cell::OnceCell;

use super::{alias_matches, name_of};
use crate::config_file::{fields, take_word, words};
use crate::prelude::*;
use crate::sys::{Errno, fs, machine};
use crate::text::{path, split_once};

/// `/lib/modules/VERSION` under `root`, for the running kernel by default.
pub fn folder(root: Option<&[u8]>, version: Option<&[u8]>) -> Vec<u8> {
    let system = machine::uname();
    let modules = path::join(root.unwrap_or(b"/"), b"lib/modules");
    path::join(&modules, version.unwrap_or(system.release().to_bytes()))
}

pub struct Index {
    pub folder: Vec<u8>,
    dependencies: Vec<u8>,
    aliases: OnceCell<Vec<u8>>,
}

impl Index {
    /// A kernel that has all that it needs built in may come with no lists.
    pub fn open(folder: Vec<u8>) -> Result<Index> {
        let path = path::join(&folder, b"modules.dep");
        let dependencies = match fs::read(&path) {
            Err(Errno::NOENT) => Vec::new(),
            outcome => outcome.or_fail_on("cannot read", &path)?,
        };
        Ok(Index { folder, dependencies, aliases: OnceCell::new() })
    }

    /// Empty if it is missing.
    pub fn read(&self, list: &str) -> Vec<u8> {
        fs::read(&path::join(&self.folder, list.as_bytes())).unwrap_or_default()
    }

    /// Each module's file, and those that it needs, as they are written.
    pub fn modules(&self) -> Vec<(&[u8], &[u8])> {
        fields(&self.dependencies, b'\n').into_iter().filter_map(|line| split_once(line, b':')).collect()
    }

    /// The files to load for a module, in order and ending with its own.
    pub fn files_for(&self, name: &[u8]) -> Option<Vec<Vec<u8>>> {
        let (own, needed) = self.modules().into_iter().find(|(file, _)| name_of(file) == name)?;
        let locate = |file: &[u8]| if file.starts_with(b"/") { file.to_vec() } else { path::join(&self.folder, file) };
        Some(words(needed).into_iter().rev().chain([own]).map(locate).collect())
    }

    pub fn is_built_in(&self, name: &[u8]) -> bool {
        words(&self.read("modules.builtin")).iter().any(|file| name_of(file) == name)
    }

    /// The modules that claim `alias`.
    pub fn resolve(&self, alias: &[u8]) -> Vec<Vec<u8>> {
        let symbols = if alias.starts_with(b"symbol:") { self.read("modules.symbols") } else { Vec::new() };
        let list = if symbols.is_empty() { self.aliases.get_or_init(|| self.read("modules.alias")) } else { &symbols };
        let mut names = Vec::new();
        for mut line in fields(list, b'\n').into_iter().filter_map(|line| line.strip_prefix(b"alias ")) {
            if alias_matches(take_word(&mut line), alias) && !names.contains(&name_of(line)) {
                names.push(name_of(line));
            }
        }
        if names.is_empty() {
            let built_in = self.read("modules.builtin.modinfo");
            let claims = |entry| {
                let (name, rest) = split_once(entry, b'.')?;
                alias_matches(rest.strip_prefix(b"alias=")?, alias).then(|| name.to_vec())
            };
            names.extend(fields(&built_in, 0).into_iter().find_map(claims));
        }
        names
    }

    pub fn not_found(&self, name: &[u8]) -> Error {
        let error = error!("FATAL: Module {} not found in directory {}", visible(name), visible(&self.folder));
        if self.dependencies.is_empty() {
            error.hint("modules.dep is missing or empty there: run depmod")
        } else {
            error
        }
    }
}
