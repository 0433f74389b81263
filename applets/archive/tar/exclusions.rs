//! What is left out: by pattern, by a tag file in a folder, or by a folder's own list of patterns.

use super::options::Opt;
use super::pattern::{Pattern, Rules};
use super::report::Failure;
use crate::options::Given;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::path;

const BACKUPS: &str = ".#* *~ #*#";
const VERSION_CONTROL: &str = "CVS .cvsignore RCS SCCS .svn .git .gitignore .gitattributes .gitmodules .arch-ids {arch} \
    =RELEASE-ID =meta-update =update .bzr .bzrignore .bzrtags .hg .hgignore .hgtags _darcs";
const IGNORE_FILES: &str = ".cvsignore .gitignore .bzrignore .hgignore";
const CACHE_TAG: &[u8] = b"CACHEDIR.TAG";
const CACHE_SIGNATURE: &[u8] = b"Signature: 8a477f597d28d172789f06886806bc55";

/// What is kept of a folder that holds a tag file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    FolderAndTag,
    Folder,
    Nothing,
}

pub enum Exclusion {
    Matching(Pattern),
    Tagged {
        name: Vec<u8>,
        signature: &'static [u8],
        kept: Kept,
    },
    /// By the patterns in files of this name.
    Listed(Vec<u8>),
}

impl Exclusion {
    /// Adds what one of the `--exclude` options stands for.
    pub fn add(all: &mut Vec<Exclusion>, cx: &Context, given: &Given<Opt>, rules: Rules) -> Result<()> {
        let matching = |text: &[u8]| Exclusion::Matching(rules.for_exclusion(text));
        let usual = |text: &str| Exclusion::Matching(Rules::new(rules.charset).for_exclusion(text.as_bytes()));
        let tagged = |kept| {
            let (name, signature) = given.argument.map_or((CACHE_TAG, CACHE_SIGNATURE), |name| (name, b""));
            Exclusion::Tagged { name: name.to_vec(), signature, kept }
        };
        match given.key {
            Opt::Exclude => all.push(matching(given.value())),
            Opt::ExcludeFrom => all
                .extend(lines(&cx.try_open(given.value()).cannot(given.value(), "open")?.read_to_end()?).map(matching)),
            Opt::ExcludeBackups => all.extend(BACKUPS.split(' ').map(usual)),
            Opt::ExcludeVcs => all.extend(VERSION_CONTROL.split(' ').map(usual)),
            Opt::ExcludeVcsIgnores => all.extend(IGNORE_FILES.split(' ').map(|name| Exclusion::Listed(name.into()))),
            Opt::ExcludeIgnore => all.push(Exclusion::Listed(given.value().to_vec())),
            Opt::ExcludeCaches | Opt::ExcludeTag => all.push(tagged(Kept::FolderAndTag)),
            Opt::ExcludeCachesUnder | Opt::ExcludeTagUnder => all.push(tagged(Kept::Folder)),
            Opt::ExcludeCachesAll | Opt::ExcludeTagAll => all.push(tagged(Kept::Nothing)),
            _ => {}
        }
        Ok(())
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty())
}

pub fn is_excluded(exclusions: &[Exclusion], name: &[u8]) -> bool {
    exclusions.iter().any(|exclusion| matches!(exclusion, Exclusion::Matching(pattern) if pattern.matches(name)))
}

/// A pattern from the list in the folder at `depth`.
struct Local {
    depth: usize,
    pattern: Pattern,
}

/// The exclusions in force during one walk.
pub struct Filter<'a> {
    exclusions: &'a [Exclusion],
    charset: Charset,
    local: Vec<Local>,
}

impl<'a> Filter<'a> {
    pub fn new(exclusions: &'a [Exclusion], charset: Charset) -> Filter<'a> {
        Filter { exclusions, charset, local: Vec::new() }
    }

    /// Ask about the files in the order of a walk.
    pub fn excludes(&mut self, name: &[u8], depth: usize) -> bool {
        self.local.truncate(self.local.partition_point(|local| local.depth < depth));

        is_excluded(self.exclusions, name) || self.local.iter().any(|local| local.pattern.matches(name))
    }

    /// Reads the lists in a folder, and gives the tag file that it holds, if any.
    pub fn enter(&mut self, parent: Fd, folder: &[u8], depth: usize) -> Option<(&'a [u8], Kept)> {
        let open = |name| fs::open(parent, &path::join(folder, name), OFlags::NONBLOCK, 0).ok();
        for exclusion in self.exclusions {
            match exclusion {
                Exclusion::Tagged { name, signature, kept } if let Some(file) = open(name) => {
                    let mut start = Vec::new();
                    if signature.is_empty()
                        || (file.read_onto(&mut start, signature.len()).is_ok() && start == *signature)
                    {
                        return Some((name, *kept));
                    }
                }
                Exclusion::Listed(name) if let Some(file) = open(name) => {
                    let text = file.read_to_end().unwrap_or_default();
                    let patterns = lines(&text).filter(|line| !line.starts_with(b"#"));
                    let rules = Rules { is_recursive: false, ..Rules::new(self.charset) };
                    self.local.extend(patterns.map(|line| Local { depth, pattern: rules.for_exclusion(line) }));
                }
                _ => {}
            }
        }
        None
    }
}
