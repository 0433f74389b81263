//! `--include`, `--exclude` and `--exclude-dir`.

use super::Opt;
use crate::prelude::*;
use crate::text::glob::{self, Glob};
use crate::text::path;

struct Rule {
    glob: Vec<u8>,
    includes: bool,
}

/// How a file came to be looked at.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Operand,
    Folder,
}

pub struct NameFilter {
    files: Vec<Rule>,
    folders: Vec<Rule>,
    charset: Charset,
}

impl NameFilter {
    pub fn from_args(cx: &Context, args: &Args<Opt>) -> Result<NameFilter> {
        let mut filter = NameFilter { files: Vec::new(), folders: Vec::new(), charset: cx.charset() };
        let excluding = |glob: &[u8]| Rule { glob: glob.to_vec(), includes: false };
        for given in args.options() {
            match given.key {
                Opt::Include => filter.files.push(Rule { glob: given.value().to_vec(), includes: true }),
                Opt::Exclude => filter.files.push(excluding(given.value())),
                Opt::ExcludeDir => filter.folders.push(excluding(path::trim_slashes(given.value()))),
                Opt::ExcludeFrom => {
                    for line in cx.open(given.value())?.read_to_end()?.split(|&byte| byte == b'\n') {
                        filter.files.extend(Some(line.trim_ascii_end()).filter(|glob| !glob.is_empty()).map(excluding));
                    }
                }
                _ => {}
            }
        }
        Ok(filter)
    }

    pub fn has_rules(&self) -> bool {
        !self.files.is_empty() || !self.folders.is_empty()
    }

    /// The last rule that matches decides. If none does, a list that starts by including excludes.
    /// An operand matches if any part of it that follows a slash does.
    pub fn admits(&self, name: &[u8], is_folder: bool) -> bool {
        let rules = if is_folder { &self.folders } else { &self.files };
        let matches = |rule: &&Rule| {
            let glob = Glob::new(&rule.glob, glob::Options::new(self.charset));
            glob.matches(name) || memchr::memchr_iter(b'/', name).any(|slash| glob.matches(&name[slash + 1..]))
        };
        match rules.iter().rev().find(matches) {
            Some(rule) => rule.includes,
            None => rules.first().is_none_or(|first| !first.includes),
        }
    }
}
