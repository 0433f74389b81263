//! Matching patterns against the names of files.

use super::Builder;
use crate::applets::sh::io::Meaning;
use crate::applets::sh::options::Opt;
use crate::applets::sh::vars::Known;
use crate::applets::sh::{Flow, Shell};
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow};
use crate::text::glob::{self, Glob};
use crate::text::path;
use crate::text::quote::visible;

impl Shell {
    /// Replaces each field from `first` on that is a pattern by the names that it matches.
    #[inline(never)]
    pub(super) fn expand_pathnames(&mut self, first: usize, out: &mut Builder) -> Flow<()> {
        let pattern_at = |index| {
            let pattern = out.fields.get(index).filter(|field| may_be_pattern(field)).map(|_| out.pattern(index));
            pattern.filter(|pattern| glob::has_wildcards(pattern, self.option(Opt::Extglob)))
        };
        let candidates = if self.option(Opt::Noglob) { 0..0 } else { first..out.fields.len() };
        let mut patterns =
            candidates.filter_map(|index| Some((index, pattern_at(index)?))).collect::<Vec<_>>().into_iter().peekable();
        out.unquoted.clear();
        let Some(&(first, _)) = patterns.peek() else { return Ok(()) };
        for (index, field) in (first..).zip(out.fields.split_off(first).iter()) {
            let pattern = patterns.next_if(|(at, _)| *at == index);
            match pattern.map(|(_, pattern)| self.matching_paths(&pattern)).transpose()?.as_deref() {
                Some([]) if self.option(Opt::Failglob) => return Err(error!("no match: {}", visible(field)).into()),
                Some([]) if self.option(Opt::Nullglob) => {}
                Some([]) | None => out.fields.push(field),
                Some(names) => names.iter().for_each(|name| out.fields.push(name)),
            }
        }
        Ok(())
    }

    /// For completion, which never runs in an inline subshell.
    pub fn glob(&mut self, pattern: &[u8]) -> Vec<Vec<u8>> {
        self.matching_paths(pattern).unwrap_or_default()
    }

    /// In order.
    fn matching_paths(&mut self, pattern: &[u8]) -> Flow<Vec<Vec<u8>>> {
        let options = glob::Options {
            extended: self.option(Opt::Extglob),
            ignore_case: self.option(Opt::Nocaseglob),
            hides_dot: !self.option(Opt::Dotglob),
            ..glob::Options::new(self.charset())
        };
        let (recurses, skips_dots) = (self.option(Opt::Globstar), self.option(Opt::Globskipdots));
        let mut paths = Search { shell: self, options, recurses, skips_dots }.run(pattern)?;
        if let Some(ignored) = self.known(Known::Globignore).filter(|ignored| !ignored.is_empty()) {
            let options = glob::Options { pathname: true, hides_dot: false, ..options };
            let ignored = split_outside_brackets(ignored, b':');
            paths.retain(|found| {
                !matches!(path::base(found), b"." | b"..")
                    && !ignored.iter().any(|each| Glob::new(each, options).matches(found))
            });
        }
        crate::sort::by(&mut paths, Vec::cmp);
        Ok(paths)
    }
}

/// A quick look that rules out most fields.
fn may_be_pattern(field: &[u8]) -> bool {
    field.iter().any(|byte| matches!(byte, b'*' | b'?' | b')')) || field.contains(&b']') && field.contains(&b'[')
}

/// A `separator` inside a character class or an extended group does not count.
fn split_outside_brackets(text: &[u8], separator: u8) -> Vec<&[u8]> {
    let mut depth = 0_usize;
    let is_cut = |&byte: &u8| {
        depth = (depth + usize::from(b"[(".contains(&byte))).saturating_sub(usize::from(b"])".contains(&byte)));
        byte == separator && depth == 0
    };
    text.split(is_cut).collect()
}

struct Search<'s> {
    shell: &'s mut Shell,
    options: glob::Options,
    /// `**` stands for any number of folders.
    recurses: bool,
    skips_dots: bool,
}

impl Search<'_> {
    /// Goes down a level at a time. Until the last, each path is empty or ends in a slash.
    fn run(&mut self, pattern: &[u8]) -> Flow<Vec<Vec<u8>>> {
        let mut components: Vec<&[u8]> = pattern.split(|&byte| byte == b'/').collect();
        components.dedup_by(|a, b| self.recurses && *a == b"**" && a == b);
        let (mut paths, mut follows_wildcard) = (vec![Vec::new()], false);
        for (index, &component) in components.iter().enumerate() {
            let is_last = index + 1 == components.len();
            let is_wild = glob::has_wildcards(component, self.options.extended);
            let mut next = Vec::new();
            for folder in &paths {
                if self.recurses && component == b"**" {
                    self.descend(folder, components.get(index + 1).copied(), follows_wildcard, &mut next)?;
                } else if is_wild {
                    self.match_entries(folder, component, is_last, &mut next)?;
                } else if component.is_empty() && follows_wildcard && !is_last {
                    next.push(folder.clone());
                } else {
                    // A slash that was quoted leaves its backslash at the end of the component.
                    let name = glob::unescape(
                        component
                            .strip_suffix(b"\\")
                            .filter(|name| !is_last && !name.ends_with(b"\\"))
                            .unwrap_or(component),
                    );
                    let path = [&folder[..], &name, if is_last { &b""[..] } else { b"/" }].concat();
                    next.extend(
                        (!is_last || fs::lstat(Fd::CWD, &self.shell.real_path(&path, Follow::Link)?).is_ok())
                            .then_some(path),
                    );
                }
            }
            (paths, follows_wildcard) = (next, follows_wildcard || is_wild);
        }
        Ok(paths)
    }

    fn match_entries(&mut self, folder: &[u8], pattern: &[u8], is_last: bool, found: &mut Vec<Vec<u8>>) -> Flow<()> {
        let glob = Glob::new(pattern, self.options);
        let mut visit = |name: &[u8], kind: FileKind| {
            if (is_last || kind != FileKind::Regular) && glob.matches(name) {
                found.push([folder, name, if is_last { b"" } else { b"/" }].concat());
            }
        };
        if !self.skips_dots && pattern.starts_with(b".") {
            [&b"."[..], b".."].into_iter().for_each(|name| visit(name, FileKind::Directory));
        }
        each_entry(self.shell, folder, &mut visit)
    }

    /// `top` and all below it: only the folders if a component is to `follow`. Links to folders are not entered.
    fn descend(
        &mut self,
        top: &[u8],
        follow: Option<&[u8]>,
        follows_wildcard: bool,
        found: &mut Vec<Vec<u8>>,
    ) -> Flow<()> {
        match follow {
            Some(_) => found.push(top.to_vec()),
            None if fs::stat(Fd::CWD, &self.shell.real_path(top, Follow::Target)?).is_err() => {}
            None => found.push(if follows_wildcard { path::trim_slashes(top) } else { top }.to_vec()),
        }
        let mut pending = vec![top.to_vec()];
        while let Some(folder) = pending.pop() {
            each_entry(self.shell, &folder, &mut |name, kind| {
                if self.options.hides_dot && name.starts_with(b".") {
                    return;
                }
                let mut path = [&folder, name].concat();
                let kind = if kind == FileKind::Unknown {
                    fs::lstat(Fd::CWD, &path).map_or(kind, |found| found.kind())
                } else {
                    kind
                };
                if follow.is_none() {
                    found.push(path.clone());
                }
                path.push(b'/');
                let is_listed_link =
                    kind == FileKind::Symlink && follow.is_some_and(|next| next.is_empty() || !top.is_empty());
                if follow.is_some() && kind == FileKind::Directory || is_listed_link {
                    found.push(path.clone());
                }
                if kind == FileKind::Directory {
                    pending.push(path);
                }
            })?;
        }
        Ok(())
    }
}

/// A folder that cannot be read has no entries.
fn each_entry(shell: &mut Shell, folder: &[u8], visit: &mut dyn FnMut(&[u8], FileKind)) -> Flow<()> {
    let folder = if folder.is_empty() { b"." } else { folder };
    let folder = match shell.meaning_of(folder, Follow::Target)? {
        Meaning::Plain => folder.into(),
        Meaning::Descriptor(number, rest) => shell.path_to_descriptor(folder, number, &rest)?,
        Meaning::Descriptors => {
            shell.descriptor_names(folder).iter().for_each(|name| visit(name, FileKind::Symlink));
            return Ok(());
        }
    };
    if let Ok(folder) = fs::open_dir(Fd::CWD, &folder, Follow::Target) {
        let _ = fs::read_dir(*folder, &mut |entry| visit(entry.name, entry.kind));
    }
    Ok(())
}
