//! Storing files.

use super::exclusions::{Filter, Kept};
use super::header::padding;
use super::member::{Member, Type};
use super::operands::{self, Name};
use super::options::Opt;
use super::overrides::Overrides;
use super::rename::Role;
use super::report::failure;
use super::settings::Format;
use super::sparse::{self, Detection};
use super::stream::Sink;
use super::{Tar, compare, incremental, pax, writer};
use crate::codec::BUFFER_SIZE;
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, FileKind, Follow, Metadata, OFlags};
use crate::sys::xattr::Owner;
use crate::sys::{Errno, Fd, File, Timestamp};
use crate::text::path;
use crate::walk::{self, Event, Links, Order, Walk};

#[derive(Clone, Copy, PartialEq, Eq)]
enum AccessTimes {
    Touched,
    Replaced,
    Spared,
}

/// A file that is in the archive already, so that its other names become links.
struct Stored {
    name: Vec<u8>,
    links_left: u64,
}

pub struct Creator<'t, 'a, 'c> {
    pub tar: &'t mut Tar<'a, 'c>,
    pub sink: Sink,
    /// Under `--update`, the time of each member that the archive has.
    pub present: Map<Vec<u8>, Timestamp>,
    walk_options: walk::Options,
    overrides: Overrides,
    holes: Option<Detection>,
    access_times: AccessTimes,
    stored: Map<FileId, Stored>,
    /// A file with no more links than this can come up only once.
    lone_links: u64,
    /// The index of the folder that names are under at present.
    folder: usize,
    /// Under `--remove-files`, what has been stored and under which folder.
    doomed: Option<Vec<(usize, Vec<u8>, FileKind)>>,
}

/// Gets each file and folder of a walk that is not excluded.
pub type Visit<'v, C> = &'v mut dyn FnMut(&mut C, &mut Walk) -> Result<()>;

pub fn create(tar: &mut Tar) -> Result<()> {
    if tar.operands.names.is_empty() && !tar.operands.has_list {
        fail_usage!("Cowardly refusing to create an empty archive");
    }
    if tar.args.has(Opt::Verify) && (tar.settings.compression.is_some() || tar.settings.archive == b"-") {
        fail_usage!("Cannot verify compressed archives or standard output");
    }
    let mut creator = Creator::new(tar, &mut |tar| Sink::create(tar.cx, tar.settings))?;
    writer::write_preface(&mut creator.sink, creator.tar.settings, creator.tar.args.value(Opt::Label))?;
    if creator.tar.settings.is_incremental {
        return incremental::create(creator);
    }
    creator.store_operands()?;
    creator.finish()
}

impl<'t, 'a, 'c> Creator<'t, 'a, 'c> {
    /// `open` is called once the options are known to be good.
    pub fn new(tar: &'t mut Tar<'a, 'c>, open: &mut dyn FnMut(&mut Tar) -> Result<Sink>) -> Result<Self> {
        let args = tar.args;
        if let Some(version) = args.value(Opt::SparseVersion).filter(|version| !matches!(*version, b"1" | b"1.0")) {
            fail!("sparse version {} is not supported for writing", value(version));
        }
        let orders = [("none", Order::Listed), ("name", Order::Name), ("inode", Order::Inode)];
        let order = args.get(Opt::Sort).map_or(Ok(Order::Listed), |given| given.choose(&orders))?;
        let links = if args.has(Opt::Dereference) { Links::Always } else { Links::Never };
        let holes = match args.get(Opt::HoleDetection) {
            Some(given) => Some(given.choose(&[("seek", Detection::Seek), ("raw", Detection::Raw)])?),
            None => args.last_of(&[Opt::Sparse, Opt::SparseVersion]).map(|_| Detection::Seek),
        };
        let access_times = match args.get(Opt::AtimePreserve) {
            Some(given) if given.argument.is_some() => {
                given.choose(&[("replace", AccessTimes::Replaced), ("system", AccessTimes::Spared)])?
            }
            Some(_) => AccessTimes::Replaced,
            None => AccessTimes::Touched,
        };
        let may_repeat = tar.operands.names.len() > 1 || links == Links::Always;
        Ok(Creator {
            overrides: Overrides::new(tar)?,
            sink: open(tar)?,
            present: Map::default(),
            walk_options: walk::Options { links, order, one_file_system: args.has(Opt::OneFileSystem) },
            holes,
            access_times,
            stored: Map::default(),
            lone_links: if args.has(Opt::HardDereference) { u64::MAX } else { (!may_repeat).into() },
            folder: 0,
            doomed: args.has(Opt::RemoveFiles).then(Vec::new),
            tar,
        })
    }

    pub fn store_operands(&mut self) -> Result<()> {
        self.tar
            .operands
            .names
            .iter()
            .try_for_each(|name| self.walk(name, &mut |creator, walk| creator.store(walk, None)))
    }

    /// Visits the file that an operand names, and what is under it.
    pub fn walk(&mut self, name: &Name, visit: Visit<Self>) -> Result<()> {
        let base = self.enter_folder(name.folder)?;
        let mut filter = Filter::new(&self.tar.operands.exclusions[..name.exclusions], self.tar.cx.charset());
        let mut walk = Walk::new(*base, path::trim_slashes(&name.text), self.walk_options);
        while let Some(event) = walk.advance() {
            if event != Event::Leave && filter.excludes(walk.path(), walk.depth()) {
                walk.skip();
                continue;
            }
            match event {
                Event::File => visit(self, &mut walk)?,
                Event::Enter => match filter.enter(walk.parent(), walk.name(), walk.depth()) {
                    Some((tag, kept)) => self.visit_tagged(&mut walk, *base, tag, kept, visit)?,
                    None => visit(self, &mut walk)?,
                },
                Event::Leave => {}
                Event::Unreadable(errno) => self.report_unreadable(&walk, "open", errno),
                Event::Loop(_) => self.report_unreadable(&walk, "stat", Errno::LOOP),
                Event::Failed(errno) => self.report_unreadable(&walk, "stat", errno),
            }
            if !name.rules.is_recursive {
                break;
            }
        }
        Ok(())
    }

    pub fn enter_folder(&mut self, index: usize) -> Result<File> {
        self.folder = index;
        self.tar.operands.open_folder(index)
    }

    fn visit_tagged(&mut self, walk: &mut Walk, base: Fd, tag: &[u8], kept: Kept, visit: Visit<Self>) -> Result<()> {
        if self.tar.listing.verbosity > 0 {
            let what = if kept == Kept::Nothing { "directory" } else { "contents" };
            let (folder, tag) = (visible(walk.path()), visible(tag));
            self.tar.warn("cachedir", error!("{folder}/: contains a cache directory tag {tag}; {what} not dumped"));
        }
        if kept != Kept::Nothing {
            visit(self, walk)?;
        }
        if kept == Kept::FolderAndTag {
            self.visit_one(base, &path::join(walk.path(), tag), visit)?;
        }
        walk.skip();
        Ok(())
    }

    /// Visits a file, or a folder without its contents.
    pub fn visit_one(&mut self, base: Fd, path: &[u8], visit: Visit<Self>) -> Result<()> {
        let mut walk = Walk::new(base, path, self.walk_options);
        if let Some(Event::Failed(errno)) = walk.advance() {
            self.report_unreadable(&walk, "stat", errno);
            return Ok(());
        }
        visit(self, &mut walk)
    }

    fn report_unreadable(&mut self, walk: &Walk, action: &str, errno: Errno) {
        let path = walk.path();
        if errno == Errno::NOENT && walk.depth() > 0 && self.walk_options.links == Links::Never {
            self.report_change("file-removed", path, "File removed before we read it");
        } else if self.tar.args.has(Opt::IgnoreFailedRead) {
            self.tar.warn("failed-read", error!("{}: Warning: Cannot {action}", visible(path)).because(errno));
        } else {
            let error = crate::hint::for_missing_file(failure(path, action, errno), path);
            self.tar.cx.report(operands::with_order_hint(error, self.tar.settings));
        }
    }

    fn report_change(&mut self, kind: &str, path: &[u8], what: &str) {
        self.tar.warn(kind, error!("{}: {what}", visible(path)));
        self.tar.has_differences |= !self.tar.args.has(Opt::IgnoreFailedRead);
    }

    /// Stores the file that the walk is at. In an incremental archive, a folder comes with a `listing`.
    pub fn store(&mut self, walk: &mut Walk, listing: Option<&[u8]>) -> Result<()> {
        if !self.tar.is_confirmed("add", walk.path())? {
            walk.skip();
            return Ok(());
        }
        let (metadata, file) = match self.open(walk) {
            Ok(opened) => opened,
            Err((action, errno)) => {
                self.report_unreadable(walk, action, errno);
                walk.skip();
                return Ok(());
            }
        };
        let outcome = self.store_opened(walk, &metadata, file.as_deref().copied(), listing);
        self.tar.cx.carry_on(outcome)?;
        self.tar.pass_checkpoints(self.sink.position())
    }

    /// A regular file is opened first, so that its metadata is that of what is read.
    fn open(&self, walk: &mut Walk) -> Result<(Metadata, Option<File>), (&'static str, Errno)> {
        if walk.kind() != FileKind::Regular {
            return match walk.metadata().map_err(|errno| ("stat", errno))? {
                dangling if dangling.kind() == FileKind::Symlink && walk.follow() == Follow::Target => {
                    Err(("stat", Errno::NOENT))
                }
                swapped if swapped.kind() == FileKind::Regular => Err(("open", Errno::AGAIN)),
                // A folder that cannot be read is not stored either.
                folder if folder.is_dir() && folder.mode & 0o444 != 0o444 => {
                    fs::open_dir(walk.parent(), walk.name(), walk.follow())
                        .map(|_| (folder, None))
                        .map_err(|errno| ("open", errno))
                }
                metadata => Ok((metadata, None)),
            };
        }
        let mut flags = OFlags::NONBLOCK;
        flags.set(OFlags::NOFOLLOW, walk.follow() == Follow::Link);
        flags.set(OFlags::NOATIME, self.access_times == AccessTimes::Spared);
        loop {
            match fs::open(walk.parent(), walk.name(), flags, 0) {
                Err(Errno::MFILE) if walk.spare_descriptor() => {}
                opened => {
                    return opened.and_then(|file| Ok((file.metadata()?, Some(file)))).map_err(|errno| ("open", errno));
                }
            }
        }
    }

    fn store_opened(
        &mut self,
        walk: &Walk,
        metadata: &Metadata,
        file: Option<Fd>,
        listing: Option<&[u8]>,
    ) -> Result<()> {
        let (settings, path) = (self.tar.settings, walk.path());
        let Some(mut member) = self.describe(walk, metadata, file)? else { return Ok(()) };
        let mut data = listing.unwrap_or_default();
        match listing {
            Some(_) if settings.format == Format::Pax => {
                member.records.push((pax::FOLDER_LISTING.into(), std::mem::take(&mut data).into()))
            }
            Some(_) => (member.kind, member.size) = (Type::ListedDirectory, data.len() as u64),
            None => {}
        }
        member.position = self.sink.position();
        writer::write_headers(&mut self.sink, settings, &member)?;
        self.tar.listing.show_stored(self.tar.cx, settings, &member, path)?;
        self.sink.write(data)?;
        let is_whole = match file.filter(|_| member.kind == Type::Regular) {
            Some(file) => self.store_data(file, &member, metadata, path)?,
            None => true,
        };
        self.sink.write_zeros(padding(self.sink.position()))?;
        if metadata.links > self.lone_links && !metadata.is_dir() {
            let name =
                settings.renamer.transform(self.tar.relative(path, Role::HardLinkTarget), Role::HardLinkTarget)?;
            let stored = self.stored.entry(metadata.id).or_insert(Stored { name, links_left: metadata.links });
            stored.links_left = stored.links_left.saturating_sub(1);
        }
        if let Some(doomed) = self.doomed.as_mut().filter(|_| is_whole) {
            doomed.push((self.folder, path.to_vec(), metadata.kind()));
        }
        Ok(())
    }

    /// `None` for a file that is not to be stored.
    fn describe(&mut self, walk: &Walk, metadata: &Metadata, file: Option<Fd>) -> Result<Option<Member>> {
        let (settings, path) = (self.tar.settings, walk.path());
        let Some(kind) = Type::of(metadata.kind()) else {
            self.tar.warn("file-ignored", error!("{}: socket ignored", visible(path)));
            return Ok(None);
        };
        if kind == Type::Regular && self.sink.id == Some(metadata.id) {
            self.tar.warn("ignore-archive", error!("{}: file is the archive; not dumped", visible(path)));
            return Ok(None);
        }
        let earlier = self.stored.get(&metadata.id).map(|stored| stored.name.clone());
        let mut member =
            self.overrides.describe(self.tar, if earlier.is_some() { Type::HardLink } else { kind }, metadata);
        member.name = settings.renamer.transform(self.tar.relative(path, Role::Member), Role::Member)?;
        if kind == Type::Directory && !member.name.ends_with(b"/") {
            member.name.push(b'/');
        }
        let is_old = kind != Type::Directory
            && settings.newer.is_some_and(|newer| !newer.admits(metadata.modified, member.changed));
        if is_old || self.present.get(&member.name).is_some_and(|stored| stored.seconds >= metadata.modified.seconds) {
            return Ok(None);
        }
        let unreadable = |errno| failure(path, "read", errno);
        match (member.kind, file.zip(self.holes)) {
            (Type::HardLink, _) => member.link = earlier.unwrap_or_default(),
            (Type::Symlink, _) => {
                member.link = settings
                    .renamer
                    .transform(&fs::read_link(walk.parent(), walk.name()).map_err(unreadable)?, Role::SymlinkTarget)?;
            }
            (Type::Regular, Some((file, detection))) if metadata.blocks < metadata.size.div_ceil(512) => {
                member.extents = Some(sparse::find_extents(file, metadata.size, detection).map_err(unreadable)?);
            }
            _ => {}
        }
        if (settings.has_xattrs || settings.has_acls) && member.kind != Type::HardLink {
            let whole_path =
                path::join(if path.starts_with(b"/") { b"" } else { &self.tar.operands.folders[self.folder] }, path);
            member.records =
                self.tar.collect_xattrs(file.map_or(Owner::Named(&whole_path, walk.follow()), Owner::Open));
        }
        Ok(Some(member))
    }

    /// Writes as many bytes as the header promised, whatever happens to the file. False if they are not the file's.
    fn store_data(&mut self, file: Fd, member: &Member, metadata: &Metadata, path: &[u8]) -> Result<bool> {
        let (mut missing, mut fault) = (0, None);
        for mut part in member.stored_parts() {
            while !part.is_empty() && missing == 0 {
                let most = (part.end - part.start).min(BUFFER_SIZE as u64) as usize;
                match file
                    .read_onto_at(&mut self.sink.buffer, most, part.start)
                    .inspect_err(|&errno| fault = Some(errno))
                {
                    Ok(count @ 1..) => part.start += count as u64,
                    _ => break,
                }
                self.sink.settle()?;
                self.tar.pass_checkpoints(self.sink.position())?;
            }
            missing += part.end - part.start;
        }
        self.sink.write_zeros(missing)?;
        // One read sees one state of a file, so only a longer one is looked at again, unless it is to be removed.
        let may_have_changed = metadata.size > BUFFER_SIZE as u64 || self.doomed.is_some();
        let has_changed = may_have_changed
            && file.metadata().is_ok_and(|now| (now.size, now.modified) != (metadata.size, metadata.modified));
        if let Some(errno) = fault {
            self.tar.cx.report(failure(path, "read", errno));
        } else if missing > 0 {
            self.report_change("file-shrank", path, &format!("File shrank by {missing} bytes; padding with zeros"));
        } else if has_changed {
            self.report_change("file-changed", path, "file changed as we read it");
        }
        if self.access_times == AccessTimes::Replaced {
            file.set_times(metadata.accessed, Timestamp::UNCHANGED)
                .unwrap_or_else(|errno| self.tar.cx.warn(failure(path, "utime", errno)));
        }
        Ok(missing == 0 && !has_changed)
    }

    pub fn finish(self) -> Result<()> {
        let Creator { tar, sink, stored, doomed, .. } = self;
        let size = sink.finish(tar.settings.record_size)?;
        tar.report_totals(size)?;
        for file in stored.values().filter(|file| file.links_left > 0 && tar.args.has(Opt::CheckLinks)) {
            tar.cx.warn(error!("Missing links to {}.", value(&file.name)));
        }
        if tar.args.has(Opt::Verify) {
            compare::verify(tar)?;
        }
        if !tar.operands.idle.is_empty() && !tar.operands.names.is_empty() {
            tar.cx.warn(error!(
                "The following options were used after any non-optional arguments in archive create or update mode.  \
                 These options are positional and affect only arguments that follow them.  Please, rearrange them properly."
            ));
            tar.operands.idle.iter().for_each(|option| _ = tar.cx.report(error!("{option} has no effect")));
        }
        let is_trusted = !(tar.args.has(Opt::Verify) && tar.has_differences);
        doomed.filter(|_| is_trusted).map_or(Ok(()), |files| remove_all(tar, &files))
    }
}

fn remove_all(tar: &mut Tar, files: &[(usize, Vec<u8>, FileKind)]) -> Result<()> {
    for (folder, path, kind) in files.iter().rev().filter(|(_, path, _)| !matches!(path::base(path), b"." | b"..")) {
        let base = tar.operands.open_folder(*folder)?;
        let (outcome, action) = match kind {
            FileKind::Directory => (fs::remove_dir(*base, path), "rmdir"),
            _ => (fs::unlink(*base, path), "unlink"),
        };
        if let Some(errno) = outcome.err().filter(|&errno| errno != Errno::NOENT) {
            tar.cx.report(failure(path, action, errno));
        }
    }
    Ok(())
}
