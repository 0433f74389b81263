//! Pairing up the files to compare: operands, and the entries of folders.

use std::cmp::Ordering;

use super::Opt;
use super::files::Pair;
use super::settings::Settings;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, FileKind, Follow, Metadata, bits};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::glob::{self, Glob};
use crate::text::path;
use crate::{hint, sort};

/// One of the two files. Under `-N` it may not exist.
struct Side {
    path: Vec<u8>,
    metadata: Option<Metadata>,
}

struct Walker<'a, 'c> {
    cx: &'a mut Context<'c>,
    settings: &'a Settings<'a>,
    ignores_case: bool,
    /// The folders on the way to the files at hand.
    ancestors: Vec<[Option<FileId>; 2]>,
}

pub fn compare_operands(cx: &mut Context, settings: &Settings, paths: [&[u8]; 2]) -> Result<Status> {
    let case_rule = settings.args.last_of(&[Opt::IgnoreFileNameCase, Opt::NoIgnoreFileNameCase]);
    let ignores_case = case_rule.is_some_and(|given| given.key == Opt::IgnoreFileNameCase);
    Walker { cx, settings, ignores_case, ancestors: Vec::new() }.compare(paths, [true; 2])
}

impl Walker<'_, '_> {
    /// Reports trouble with the files, and goes on.
    fn compare(&mut self, paths: [&[u8]; 2], is_listed: [bool; 2]) -> Result<Status> {
        let outcome = self.look_at_both(paths, is_listed).and_then(|sides| self.compare_sides(&sides));
        Ok(self.cx.carry_on(outcome)?.unwrap_or(Status::TROUBLE))
    }

    fn may_be_missing(&self, side: usize) -> bool {
        self.settings.args.has(Opt::NewFile) || (side == 0 && self.settings.args.has(Opt::UnidirectionalNewFile))
    }

    fn look_at(&self, path: &[u8]) -> Result<Side> {
        let follow = if self.settings.args.has(Opt::NoDereference) { Follow::Link } else { Follow::Target };
        let metadata = if path == b"-" || path == b"/dev/stdin" {
            let input = self.cx.stdin();
            let stream = Metadata { mode: bits::S_IFIFO, modified: Timestamp::now(), ..Metadata::default() };
            Ok(input.metadata().copied().filter(|_| !input.may_block()).unwrap_or(stream))
        } else {
            fs::metadata(Fd::CWD, path, follow)
        };
        let metadata =
            metadata.or_fail(format_args!("{}", name(path))).map_err(|error| hint::for_missing_file(error, path))?;
        Ok(Side { path: path.to_vec(), metadata: Some(metadata) })
    }

    fn look_at_both(&mut self, paths: [&[u8]; 2], is_listed: [bool; 2]) -> Result<[Side; 2]> {
        let missing = |side: usize| Ok(Side { path: paths[side].to_vec(), metadata: None });
        let mut found = [0, 1].map(|side| if is_listed[side] { self.look_at(paths[side]) } else { missing(side) });
        for side in [0, 1].into_iter().filter(|&side| self.ancestors.is_empty() && self.may_be_missing(side)) {
            let is_absent = found[side].as_ref().is_err_and(|error| error.details().errno == Some(Errno::NOENT));
            if is_absent && found[1 - side].is_ok() {
                found[side] = missing(side);
            }
        }
        let mut sides = match found {
            [Err(first), Err(second)] => {
                self.cx.report(first);
                return Err(second);
            }
            [first, second] => [first?, second?],
        };
        if let ([Some(first), Some(second)], true) = ([sides[0].metadata, sides[1].metadata], self.ancestors.is_empty())
            && first.is_dir() != second.is_dir()
        {
            let folder = usize::from(second.is_dir());
            sides[folder] = self.look_at(&self.namesake(paths[folder], paths[1 - folder])?)?;
        }
        Ok(sides)
    }

    /// The path in `folder` that has the same name as `file`.
    fn namesake(&self, folder: &[u8], file: &[u8]) -> Result<Vec<u8>> {
        if file == b"-" {
            fail!("cannot compare '-' to a directory");
        }
        let wanted = path::base(file);
        let names = if self.ignores_case { fs::list(Fd::CWD, folder).unwrap_or_default() } else { Vec::new() };
        let alike = names.iter().filter(|name| name.eq_ignore_ascii_case(wanted)).max_by_key(|&name| name == wanted);
        Ok(path::join(folder, alike.map_or(wanted, |name| name)))
    }

    fn compare_sides(&mut self, sides: &[Side; 2]) -> Result<Status> {
        let [old, new] = sides;
        let is_nested = !self.ancestors.is_empty();
        let times = [old, new].map(|side| side.metadata.unwrap_or_default().modified);
        let pair = Pair { settings: self.settings, paths: [&old.path, &new.path], times, is_nested };
        // A missing file counts as an empty one of the other's kind.
        let metadata = [old.metadata.or(new.metadata), new.metadata.or(old.metadata)].map(Option::unwrap_or_default);
        let is_streamed = |kind| !is_nested && !matches!(kind, FileKind::Directory | FileKind::Symlink);
        match metadata.map(|metadata| metadata.kind()) {
            [FileKind::Directory, FileKind::Directory] if is_nested && !self.settings.args.has(Opt::Recursive) => {
                self.say(&[b"Common subdirectories: ", &old.path, b" and ", &new.path]).map(|_| Status::SUCCESS)
            }
            [FileKind::Directory, FileKind::Directory] => self.compare_folders(sides),
            kinds if kinds.iter().all(|&kind| kind == FileKind::Regular || is_streamed(kind)) => {
                if old.path == new.path && (old.path == b"-" || !self.settings.prints_common_lines()) {
                    return pair.conclude(self.cx, true, "Files");
                }
                let open = |side: &Side| match side.metadata {
                    Some(_) => self.cx.open(&side.path),
                    None => Ok(Input::from_bytes(Vec::new(), &side.path)),
                };
                let inputs = [open(old)?, open(new)?];
                pair.compare(self.cx, inputs)
            }
            _ if old.metadata.is_none() || new.metadata.is_none() => {
                let present = if old.metadata.is_some() { &old.path } else { &new.path };
                self.say(&[b"Only in ", path::parent(present), b": ", path::base(present)])
            }
            [FileKind::Symlink, FileKind::Symlink] => {
                let target =
                    |side: &Side| fs::read_link(Fd::CWD, &side.path).or_fail(format_args!("{}", name(&side.path)));
                pair.conclude(self.cx, target(old)? == target(new)?, "Symbolic links")
            }
            _ => {
                let [first, second] = metadata.map(|metadata| metadata.description().as_bytes());
                self.say(&[
                    b"File ",
                    pair.label(0),
                    b" is a ",
                    first,
                    b" while file ",
                    pair.label(1),
                    b" is a ",
                    second,
                ])
            }
        }
    }

    /// Prints a line about a difference.
    fn say(&mut self, parts: &[&[u8]]) -> Result<Status> {
        self.cx.out.write_line(&parts.concat(), b'\n').map(|()| Status::FAILURE)
    }

    fn compare_folders(&mut self, sides: &[Side; 2]) -> Result<Status> {
        let ids = [0, 1].map(|side| sides[side].metadata.map(|metadata| metadata.id));
        if ids[0] == ids[1] && !self.settings.prints_common_lines() {
            return Ok(Status::SUCCESS);
        }
        if (0..2).all(|side| ids[side].is_none() || self.ancestors.iter().any(|above| above[side] == ids[side])) {
            fail!("{}: recursive directory loop", name(&sides[usize::from(ids[0].is_none())].path));
        }
        let listings = [self.list(&sides[0])?, self.list(&sides[1])?];
        self.ancestors.push(ids);
        let status = self.compare_entries(sides, [&listings[0], &listings[1]]);
        self.ancestors.pop();
        status
    }

    fn compare_entries(&mut self, folders: &[Side; 2], mut left: [&[Vec<u8>]; 2]) -> Result<Status> {
        let mut status = Status::SUCCESS;
        loop {
            let order = match left {
                [[], []] => return Ok(status),
                [[old, ..], [new, ..]] => self.order(old, new),
                [old, _] => 0.cmp(&old.len()).then(Ordering::Greater),
            };
            let is_listed = [order.is_le(), order.is_ge()];
            let present = usize::from(!is_listed[0]);
            let names = [0, 1].map(|side| &left[if is_listed[side] { side } else { present }][0]);
            status = status.max(if is_listed[1 - present] || self.may_be_missing(1 - present) {
                let [old, new] = [0, 1].map(|side| path::join(&folders[side].path, names[side]));
                self.compare([&old, &new], is_listed)?
            } else {
                self.say(&[b"Only in ", &folders[present].path, b": ", names[present]])?
            });
            left = [0, 1].map(|side| &left[side][usize::from(is_listed[side])..]);
        }
    }

    fn order(&self, first: &[u8], second: &[u8]) -> Ordering {
        if self.ignores_case { first.to_ascii_lowercase().cmp(&second.to_ascii_lowercase()) } else { first.cmp(second) }
    }

    /// The names to compare, in order.
    fn list(&self, folder: &Side) -> Result<Vec<Vec<u8>>> {
        if folder.metadata.is_none() {
            return Ok(Vec::new());
        }
        let mut names = fs::list(Fd::CWD, &folder.path).or_fail(format_args!("{}", name(&folder.path)))?;
        let options = glob::Options { ignore_case: self.ignores_case, ..glob::Options::new(self.settings.charset) };
        let first =
            self.settings.args.value(Opt::StartingFile).filter(|_| self.ancestors.is_empty()).unwrap_or_default();
        let is_excluded =
            |name: &[u8]| self.settings.excluded.iter().any(|glob| Glob::new(glob, options).matches(name));
        names.retain(|name| self.order(name, first).is_ge() && !is_excluded(name));
        sort::by(&mut names, |a, b| self.order(a, b).then_with(|| a.cmp(b)));
        Ok(names)
    }
}
