//! What `modprobe.d` and the kernel's command line say about modules.

use super::super::configuration_files;
use super::{alias_matches, normalise};
use crate::config_file::{self, fields, take_word, words};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::split_once;

const FOLDERS: [&str; 5] = ["/etc", "/run", "/usr/local/lib", "/usr/lib", "/lib"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Alias,
    Options,
    Blacklist,
    Install,
    Remove,
    SoftDependency,
}

/// A line such as `options loop max_part=4`.
struct Setting {
    keyword: Keyword,
    pattern: Vec<u8>,
    rest: Vec<u8>,
}

#[derive(Default)]
pub struct Settings(Vec<Setting>);

impl Settings {
    /// From the usual places, or from the file or folder that is `named`.
    pub fn read(cx: &mut Context, named: Option<&[u8]>) -> Settings {
        let files = match named {
            Some(file) if !fs::stat(Fd::CWD, file).is_ok_and(|found| found.is_dir()) => vec![file.to_vec()],
            Some(folder) => configuration_files(&[folder.to_vec()]),
            None => {
                let mut files = configuration_files(&FOLDERS.map(|folder| format!("{folder}/modprobe.d").into_bytes()));
                files.push(b"/etc/modprobe.conf".to_vec());
                files
            }
        };
        let mut settings = Settings::default();
        for file in files {
            match fs::read(&file) {
                Ok(text) => settings.add_file(cx, &text, &file),
                Err(errno) if named.is_some() => cx.warn(file_error("cannot read", &file, errno)),
                Err(_) => {}
            }
        }
        settings.add_command_line(&fs::read(b"/proc/cmdline").unwrap_or_default());
        settings
    }

    fn add(&mut self, keyword: Keyword, pattern: &[u8], rest: &[u8]) {
        self.0.push(Setting { keyword, pattern: normalise(pattern), rest: rest.to_vec() });
    }

    pub fn add_file(&mut self, cx: &mut Context, text: &[u8], path: &[u8]) {
        for line in config_file::lines(text) {
            let mut rest = &line.text[..];
            let keyword = match take_word(&mut rest) {
                b"alias" => Keyword::Alias,
                b"options" => Keyword::Options,
                b"blacklist" => Keyword::Blacklist,
                b"install" => Keyword::Install,
                b"remove" => Keyword::Remove,
                b"softdep" => Keyword::SoftDependency,
                other => {
                    cx.warn(line.blame(path, error!("ignoring bad line starting with {}", value(other))));
                    continue;
                }
            };
            let pattern = take_word(&mut rest);
            self.add(keyword, pattern, rest);
        }
    }

    /// Takes `MODULE.PARAMETER[=VALUE]` and `modprobe.blacklist=MODULES`.
    fn add_command_line(&mut self, line: &[u8]) {
        for word in words(line).into_iter().take_while(|word| *word != b"--") {
            if let Some(list) = word.strip_prefix(b"modprobe.blacklist=") {
                fields(list, b',').iter().for_each(|name| self.add(Keyword::Blacklist, name, b""));
            } else if let Some((name, parameter)) = split_once(word, b'.').filter(|(name, _)| !name.contains(&b'=')) {
                self.add(Keyword::Options, name, parameter);
            }
        }
    }

    /// What follows the name in each line with this keyword that covers it.
    pub fn all(&self, keyword: Keyword, name: &[u8]) -> Vec<&[u8]> {
        let applies = |setting: &&Setting| setting.keyword == keyword && alias_matches(&setting.pattern, name);
        self.0.iter().filter(applies).map(|setting| &setting.rest[..]).collect()
    }

    /// The names that follow `side`, which is `pre:` or `post:`, in the module's `softdep` line.
    pub fn soft_dependencies(&self, name: &[u8], side: &[u8]) -> Vec<&[u8]> {
        let mut names = Vec::new();
        for line in self.all(Keyword::SoftDependency, name) {
            let after = words(line).into_iter().skip_while(|word| *word != side).skip(1);
            names.extend(after.take_while(|word| !word.ends_with(b":")));
        }
        names
    }
}
