//! Testing entries, printing them, and making files of them.

use super::super::unpack::{self, Attributes, Place, Reach, Target};
use super::content::{self, Opened, Reader};
use super::entry::{DOS_READ_ONLY, Entry, Host};
use super::{Opt, printable, status};
use crate::beneath::{self, Missing};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::path;
use crate::time::Zone;

const LONGEST_LINK: u64 = 4096;

/// What happens to a file that is in an entry's way.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OldFiles {
    Ask,
    Replace,
    Keep,
}

struct Extractor<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    is_quiet: bool,
    reader: Reader<'a>,
    zone: Zone,
    umask: u32,
    old_files: OldFiles,
    status: Status,
    /// What is to be said of each symbolic link at the end.
    link_lines: Vec<u8>,
    has_warned_of_backslashes: bool,
}

pub fn run(
    cx: &mut Context,
    args: &Args<Opt>,
    quietness: usize,
    input: &mut Input,
    entries: &[&Entry],
) -> Result<Status> {
    let mut target = None;
    if !args.has_any(&[Opt::Test, Opt::Pipe, Opt::Show]) {
        let folder = args.value(Opt::Folder).unwrap_or(b".");
        let root = beneath::open_anywhere(Fd::CWD, folder, Missing::Create);
        target = Some(Target::new(root.or_fail_on("cannot create extraction directory", folder)?, Reach::Beneath));
    }
    let mut extractor = Extractor {
        args,
        is_quiet: quietness > 0,
        reader: Reader::new(args.value(Opt::Password), cx.temporary_folder()),
        zone: Zone::new(cx.var("TZ")),
        umask: fs::umask(),
        old_files: match (args.has(Opt::Never), args.has(Opt::Overwrite)) {
            (true, _) => OldFiles::Keep,
            (_, true) => OldFiles::Replace,
            _ => OldFiles::Ask,
        },
        status: Status::SUCCESS,
        link_lines: Vec::new(),
        has_warned_of_backslashes: false,
        cx,
    };
    let outcome = entries.iter().try_for_each(|entry| {
        let outcome = match &mut target {
            Some(target) => extractor.extract(target, input, entry),
            None => extractor.read_out(input, entry),
        };
        outcome.or_else(|error| extractor.report(entry, error))
    });
    let Extractor { status, link_lines, .. } = extractor;
    if let Some(target) = target {
        target.finish(cx);
    }
    if quietness == 0 && !link_lines.is_empty() {
        cx.out.write(&[b"finishing deferred symbolic links:\n", &link_lines[..]].concat())?;
    }
    outcome.map(|()| status)
}

/// A name as it stands in a column.
fn padded(name: &[u8]) -> Vec<u8> {
    let mut shown = printable(name);
    shown.resize(shown.len().max(22), b' ');
    shown
}

impl Extractor<'_, '_> {
    fn report(&mut self, entry: &Entry, mut error: Error) -> Result<()> {
        if error.is_fatal() {
            return Err(error);
        }
        let is_about_a_file = error.details().errno.is_some() || error.details().status == Some(status::CANNOT_WRITE);
        if is_about_a_file {
            error = error.status(status::CANNOT_WRITE);
        } else {
            error = error.within(format_args!("{}", visible(&entry.name)));
        }
        self.status = self.status.max(self.cx.report(error));
        Ok(())
    }

    fn warn(&mut self, warning: &str, name: &[u8]) {
        self.cx.say(&[b"warning:  ", warning.as_bytes(), &printable(name), b"\n"].concat());
        self.status = self.status.max(status::WARNING);
    }

    fn announce(&mut self, verb: &str, name: &[u8], note: &[u8]) -> Result<()> {
        if self.is_quiet {
            return Ok(());
        }
        write!(self.cx.out, "{verb:>11}: ")?;
        self.cx.out.write_line(&[name, note].concat(), b'\n')
    }

    fn announce_file(&mut self, entry: &Entry, name: &[u8]) -> Result<()> {
        let verb = match entry.method {
            content::STORED => "extracting",
            content::BZIP2 => "bunzipping",
            _ => "inflating",
        };
        let note: &[u8] = match entry.size {
            _ if !self.args.has(Opt::Text) => b"  ",
            0 => b"  [empty] ",
            _ if self.converts(entry) => b"  [text]  ",
            _ => b"  [binary]",
        };
        self.announce(verb, &padded(name), note)
    }

    fn converts(&self, entry: &Entry) -> bool {
        self.args.values(Opt::Text).len() > usize::from(!entry.is_text)
    }

    /// For `-t`, `-p` and `-c`.
    fn read_out(&mut self, input: &mut Input, entry: &Entry) -> Result<()> {
        let mut opened = self.reader.open(input, entry)?;
        if self.args.has(Opt::Test) {
            self.reader.read(&mut opened, &mut |_| Ok(()))?;
            return self.announce("testing", &padded(&entry.name), b"   OK");
        }
        self.announce_file(entry, &entry.name)?;
        let converts = self.converts(entry);
        read(&mut self.reader, &mut opened, converts, &mut |bytes| self.cx.out.write(bytes))?;
        if self.is_quiet { Ok(()) } else { self.cx.out.write_byte(b'\n') }
    }

    /// The name to give it under the target, which may be empty.
    fn file_name(&mut self, entry: &Entry, archive: &[u8]) -> Result<Vec<u8>> {
        let mut name = entry.name.clone();
        if entry.host == Host::FAT && name.contains(&b'\\') && !name.contains(&b'/') {
            name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
            if !std::mem::replace(&mut self.has_warned_of_backslashes, true) {
                self.warn(&format!("{} appears to use backslashes as path separators", visible(archive)), b"");
            }
        }
        if self.args.values(Opt::Lowercase).len() > usize::from(entry.host != Host::FAT) {
            name.make_ascii_lowercase();
        }
        let keeps_controls = self.args.has(Opt::KeepControls);
        name.retain(|&byte| byte != 0 && (keeps_controls || !byte.is_ascii_control()));
        let mut parts: Vec<&[u8]> = name.split(|&byte| byte == b'/').collect();
        if self.args.has(Opt::Junk) {
            parts.drain(..parts.len() - 1);
        } else if name.starts_with(b"/") {
            self.warn("stripped absolute path spec from ", &entry.name);
        }
        if parts.contains(&&b".."[..]) {
            // Unlike the other warnings, Info-ZIP prints this one with the names.
            if !self.is_quiet {
                self.cx.out.write(b"warning:  skipped \"../\" path component(s) in ")?;
                self.cx.out.write_line(&printable(&entry.name), b'\n')?;
            }
            self.status = self.status.max(status::WARNING);
        }
        parts.retain(|part| !matches!(*part, b"" | b"." | b".."));
        Ok(parts.join(&b'/'))
    }

    fn shown(&self, name: &[u8]) -> Vec<u8> {
        self.args.value(Opt::Folder).map_or_else(|| name.to_vec(), |folder| path::join(folder, name))
    }

    fn attributes(&self, entry: &Entry) -> Attributes {
        let by_dos = match (entry.is_folder(), entry.attributes & DOS_READ_ONLY != 0) {
            (true, _) => 0o777,
            (_, true) => 0o444,
            _ => 0o666,
        };
        let allowed = if self.args.has(Opt::KeepSetIds) { 0o7777 } else { 0o777 };
        let owner = entry.owner.filter(|_| self.args.has(Opt::Owners));
        let has_time = self.args.values(Opt::NoTimes).len() <= usize::from(!entry.is_folder());
        Attributes {
            mode: Some(entry.unix_mode().map_or(by_dos & !self.umask, |mode| mode & allowed)),
            uid: owner.map(|owner| owner.0),
            gid: owner.map(|owner| owner.1),
            modified: has_time.then(|| entry.modified(&self.zone)),
        }
    }

    fn extract(&mut self, target: &mut Target, input: &mut Input, entry: &Entry) -> Result<()> {
        let mut name = self.file_name(entry, input.name())?;
        let only_replaces = self.args.has(Opt::Freshen);
        while !name.is_empty() {
            let place = match target.place(&name, if only_replaces { Missing::Fail } else { Missing::Create }) {
                Err(_) if only_replaces => break,
                place => place.map_err(|error| error.status(status::CANNOT_WRITE))?,
            };
            let old = place.existing();
            if entry.is_folder() {
                return if old.is_some() || only_replaces { Ok(()) } else { self.make_folder(target, place, entry) };
            }
            let is_updating = only_replaces || self.args.has(Opt::Update);
            let answer = match old {
                None if only_replaces => Answer::No,
                None => Answer::Yes,
                // DOS's times have only even seconds.
                Some(old) if is_updating && old.modified.seconds + 1 >= entry.modified(&self.zone).seconds => {
                    Answer::No
                }
                Some(_) => self.may_replace(&name)?,
            };
            match answer {
                Answer::Yes => return self.make_file(input, place, entry),
                Answer::No => break,
                Answer::Rename(other) => name = other,
            }
        }
        Ok(())
    }

    fn make_folder(&mut self, target: &mut Target, place: Place, entry: &Entry) -> Result<()> {
        target.make_folder(place, self.attributes(entry))?;
        self.announce("creating", &printable(&self.shown(place.name)), b"/")
    }

    fn make_file(&mut self, input: &mut Input, place: Place, entry: &Entry) -> Result<()> {
        let (attributes, shown) = (self.attributes(entry), self.shown(place.name));
        let mut opened = self.reader.open(input, entry)?;
        if entry.is_symlink() && entry.size <= LONGEST_LINK {
            let mut link = Output::collector();
            self.reader.read(&mut opened, &mut |bytes| link.write(bytes))?;
            place.make_symlink(link.collected(), Attributes { modified: None, ..attributes })?;
            let (shown, arrow) = (padded(&shown), [b" -> ", &printable(link.collected())[..]].concat());
            self.link_lines.extend([b"  ", &shown[..], &arrow, b"\n"].concat());
            return self.announce("linking", &shown, &[b" ", &arrow[..], b" "].concat());
        }
        self.announce_file(entry, &shown)?;
        let converts = self.converts(entry);
        place.write_file(attributes, &mut |file| {
            read(&mut self.reader, &mut opened, converts, &mut |bytes| {
                file.write_all(bytes).map_err(|errno| unpack::failure(&shown, "write", errno))
            })
        })
    }

    fn may_replace(&mut self, name: &[u8]) -> Result<Answer> {
        while self.old_files == OldFiles::Ask {
            let question = b"? [y]es, [n]o, [A]ll, [N]one, [r]ename: ";
            match self.ask(&[b"replace ", &printable(&self.shown(name))[..], question].concat())?.as_deref() {
                None => {
                    self.cx.say(b" NULL\n(EOF or read error, treating as \"[N]one\" ...)\n");
                    self.status = self.status.max(status::WARNING);
                    self.old_files = OldFiles::Keep;
                }
                Some([b'y' | b'Y', ..]) => return Ok(Answer::Yes),
                Some([b'n', ..]) => return Ok(Answer::No),
                Some([b'A', ..]) => self.old_files = OldFiles::Replace,
                Some([b'N', ..]) => self.old_files = OldFiles::Keep,
                Some([b'r' | b'R', ..]) => return Ok(Answer::Rename(self.ask(b"new name: ")?.unwrap_or_default())),
                Some(other) => self.cx.say(format!("error:  invalid response [{}]\n", visible(other)).as_bytes()),
            }
        }
        Ok(if self.old_files == OldFiles::Replace { Answer::Yes } else { Answer::No })
    }

    fn ask(&mut self, question: &[u8]) -> Result<Option<Vec<u8>>> {
        self.cx.say(question);
        let mut input = self.cx.stdin();
        input.limit_reads(1);
        Ok(input.next_line(b'\n')?.map(|line| line.text.to_vec()))
    }
}

enum Answer {
    Yes,
    No,
    Rename(Vec<u8>),
}

/// Like [`Reader::read`]. If it `converts`, each CRLF or lone CR becomes a newline.
fn read(
    reader: &mut Reader,
    opened: &mut Opened,
    converts: bool,
    take: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    if !converts {
        return reader.read(opened, take);
    }
    let mut previous = 0;
    reader.read(opened, &mut |bytes| {
        let mut text = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match (std::mem::replace(&mut previous, byte), byte) {
                (b'\r', b'\n') => {}
                (_, b'\r') => text.push(b'\n'),
                _ => text.push(byte),
            }
        }
        take(&text)
    })
}
