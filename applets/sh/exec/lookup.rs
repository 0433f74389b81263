//! Finding the program or applet that a name stands for.

use crate::applet::Applet;
use crate::applets::sh::builtins::{self, Builtin};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::Text;
use crate::applets::sh::vars::Known;
use crate::applets::sh::{OwnProcess, Shell};
use crate::hash::Map;
use crate::resolve;
use crate::sys::Fd;
use crate::sys::fs::{self, Access, FileId};
use crate::text::path;
use crate::{command, table};

pub type NamedApplet = (&'static str, &'static Applet);

pub struct Hashed {
    pub path: Vec<u8>,
    pub hits: u32,
    applet: Option<NamedApplet>,
}

pub struct Found {
    /// `None` for an applet that is not on PATH.
    pub path: Option<Vec<u8>>,
    /// Set if the file is rbox itself.
    pub applet: Option<NamedApplet>,
}

impl Shell {
    #[inline]
    pub fn builtin(&self, name: &[u8]) -> Option<&'static Builtin> {
        builtins::find(name)
            .filter(|builtin| self.disabled_builtins.is_empty() || !self.disabled_builtins.contains(&builtin.name))
    }

    pub fn fallback_applet(&self, name: &[u8]) -> bool {
        self.falls_back_to_applets && table::find(name).is_some()
    }

    pub fn search_path(&self, name: &[u8], all: bool) -> Vec<Vec<u8>> {
        self.search_in(name, self.known(Known::Path).unwrap_or_default(), all)
    }

    pub fn search_in(&self, name: &[u8], folders: &[u8], all: bool) -> Vec<Vec<u8>> {
        let found = command::candidates(name, folders)
            .filter(|path| command::check_executable(path).is_ok() && !self.is_ignored_program(path));
        found.take(if all { usize::MAX } else { 1 }).collect()
    }

    fn is_ignored_program(&self, path: &[u8]) -> bool {
        let patterns = self.var(b"EXECIGNORE");
        patterns.is_some_and(|list| list.split(|&byte| byte == b':').any(|pattern| self.matches(pattern, path)))
    }

    /// The first file of that name on PATH, executable or not.
    pub fn readable_on_path(&self, name: &[u8]) -> Option<Vec<u8>> {
        let is_readable = |path: &Vec<u8>| {
            fs::stat(Fd::CWD, path).is_ok_and(|file| !file.is_dir())
                && fs::access(Fd::CWD, path, Access::READ_OK).is_ok()
        };
        command::candidates(name, self.known(Known::Path).filter(|folders| !folders.is_empty())?).find(is_readable)
    }

    pub fn hashed(&mut self, own: OwnProcess) -> &mut Map<Text, Hashed> {
        if std::mem::take(&mut self.nesting.has_new_path) {
            self.hashed_commands.edit(own).clear();
        }
        self.hashed_commands.edit(own)
    }

    pub fn remembered(&self, name: &[u8]) -> Option<&Hashed> {
        self.hashed_commands.get(name).filter(|_| !self.nesting.has_new_path)
    }

    /// An inline subshell leaves the table alone, and only notes that it does not hold for its own PATH.
    pub fn forget_hashed(&mut self) {
        self.nesting.has_new_path = true;
        if let Some(own) = self.process_if_own() {
            self.hashed(own);
        }
    }

    pub fn remember(&mut self, own: OwnProcess, name: &[u8], path: Vec<u8>) {
        let applet = fs::stat(Fd::CWD, &path).ok().and_then(|file| self.applet_in(file.id, &path));
        self.hashed(own).insert(name.into(), Hashed { path, hits: 0, applet });
    }

    /// The applet that the file would run if it were started as `path`.
    fn applet_in(&mut self, file: FileId, path: &[u8]) -> Option<NamedApplet> {
        table::find(path::base(path))?;
        let own = self.caches.own_file.get_or_insert_with(|| {
            let own = fs::stat(Fd::CWD, b"/proc/self/exe").or_else(|_| fs::stat(Fd::CWD, &resolve::own_executable()?));
            own.map(|metadata| metadata.id).unwrap_or_default()
        });
        if *own == file { table::behind_links(path) } else { None }
    }

    /// Searches `folders`, or else the table of remembered commands and PATH.
    pub(super) fn find_command(&mut self, name: &[u8], folders: Option<&[u8]>) -> Option<Found> {
        if name.contains(&b'/') {
            let file = table::find(path::base(name)).and_then(|_| fs::stat(Fd::CWD, name).ok());
            return Some(Found {
                path: Some(name.to_vec()),
                applet: file.and_then(|file| self.applet_in(file.id, name)),
            });
        }
        let checks = self.option(Opt::Checkhash) || self.option(Opt::Posix);
        let uses_table = folders.is_none() && self.option(Opt::Hashall);
        if let Some(hashed) = self.remembered(name).filter(|_| uses_table)
            && (!checks && !hashed.path.starts_with(b".") || command::check_executable(&hashed.path).is_ok())
        {
            let found = Found { path: Some(hashed.path.clone()), applet: hashed.applet };
            if let Some(hashed) = self.process_if_own().and_then(|own| self.hashed(own).get_mut(name)) {
                hashed.hits += 1;
            }
            return Some(found);
        }
        let Some((path, file)) = first_candidate(self, name, folders.or(self.known(Known::Path)).unwrap_or_default())
        else {
            return table::find(name)
                .filter(|_| self.falls_back_to_applets)
                .map(|applet| Found { path: None, applet: Some(applet) });
        };
        let applet = file.and_then(|file| self.applet_in(file, &path));
        // After `cd`, a relative path may no longer lead to rbox.
        let is_lasting = file.is_some() && (applet.is_none() || path.starts_with(b"/"));
        if let Some(own) = self.process_if_own().filter(|_| uses_table && is_lasting) {
            self.hashed(own).insert(name.into(), Hashed { path: path.clone(), hits: 1, applet });
        }
        Some(Found { path: Some(path), applet })
    }
}

/// The first executable file of that name with its identity, or else the first that cannot be executed.
fn first_candidate(shell: &Shell, name: &[u8], folders: &[u8]) -> Option<(Vec<u8>, Option<FileId>)> {
    let mut unusable = None;
    for path in command::candidates(name, folders).filter(|path| !name.is_empty() && !shell.is_ignored_program(path)) {
        let Some(file) = fs::stat(Fd::CWD, &path).ok().filter(|file| !file.is_dir()) else { continue };
        if file.mode & 0o111 == 0o111 || fs::access(Fd::CWD, &path, Access::EXEC_OK).is_ok() {
            return Some((path, Some(file.id)));
        }
        unusable = unusable.or(Some((path, None)));
    }
    unusable
}
