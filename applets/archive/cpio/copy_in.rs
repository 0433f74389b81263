//! `cpio -i` and `cpio -t`: going through an archive.

use super::super::unpack::{Reach, Target};
use super::header::Header;
use super::install::Installer;
use super::reader::Reader;
use super::{Cpio, Opt};
use crate::accounts::Accounts;
use crate::error::Kind;
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::sys::fs::{self, bits};
use crate::text::glob::{self, Glob};
use crate::time::Zone;
use crate::{beneath, mode};

struct Extractor {
    reader: Reader,
    installer: Installer,
    /// The wanted names of files whose data is yet to come, under another name.
    waiting: Map<(u64, u64), Vec<Header>>,
    accounts: Accounts,
    zone: Zone,
}

/// Returns how much was read.
pub fn run(cpio: &mut Cpio) -> Result<u64> {
    let args = cpio.args;
    let listed = args.value(Opt::PatternFile).map_or(Ok(Vec::new()), |path| cpio.cx.open(path)?.read_to_end())?;
    let patterns =
        args.operands().iter().copied().chain(listed.split(|&byte| byte == b'\n').filter(|it| !it.is_empty()));
    let patterns: Vec<Glob> = patterns.map(|text| Glob::new(text, glob::Options::new(cpio.cx.charset()))).collect();
    let path = args.last_of(&[Opt::File, Opt::InputFile]).map_or(&b"-"[..], |given| given.value());
    let is_trusted = args.toggle(Opt::Absolute, Opt::Relative) == Some(true);
    let root = beneath::open_handle(*cpio.folder, b".")?;
    let mut extractor = Extractor {
        reader: Reader::new(cpio.cx.open(path)?),
        installer: Installer::new(cpio, Target::new(root, if is_trusted { Reach::Anywhere } else { Reach::Beneath })),
        waiting: Map::default(),
        accounts: Accounts::default(),
        zone: Zone::new(cpio.cx.var("TZ")),
    };
    let outcome = extractor.each_member(cpio, &patterns);
    extractor.installer.target.finish(cpio.cx);
    outcome.map(|()| extractor.reader.position)
}

impl Extractor {
    fn each_member(&mut self, cpio: &mut Cpio, patterns: &[Glob]) -> Result<()> {
        loop {
            let header = self.reader.next_header()?;
            if let junk @ 1.. = self.reader.junk {
                cpio.cx.warn(error!("warning: skipped {junk} byte{} of junk", if junk == 1 { "" } else { "s" }));
            }
            let Some(mut header) = header else { break };
            if cpio.args.toggle(Opt::Relative, Opt::Absolute) == Some(true) {
                header.name = cpio.relative(&header.name).to_vec();
            }
            let is_matched = patterns.iter().any(|pattern| pattern.matches(&header.name));
            let is_wanted = patterns.is_empty() || is_matched != cpio.args.has(Opt::Nonmatching);
            match self.member(cpio, header, is_wanted) {
                Err(error) if error.details().kind == Kind::General => _ = cpio.cx.report(error),
                outcome => outcome?,
            }
        }
        // No data came for these, so they are empty.
        for (_, names) in std::mem::take(&mut self.waiting) {
            for header in names {
                let outcome = self.installer.install(cpio, &header, &mut |_| Ok(()));
                cpio.cx.carry_on(outcome)?;
                cpio.announce(&header.name);
            }
        }
        self.reader.finish(cpio.block_size)
    }

    fn member(&mut self, cpio: &mut Cpio, header: Header, is_wanted: bool) -> Result<()> {
        let is_regular = header.kind() == bits::S_IFREG;
        match cpio.args.last_key(&[Opt::List, Opt::ToStdout, Opt::Verify]) {
            None => return self.extract(cpio, header, is_wanted),
            Some(_) if !is_wanted => return Ok(()),
            Some(_) if cpio.args.has(Opt::List) => return self.list(cpio, &header),
            Some(_) if !is_regular => {}
            Some(Opt::ToStdout) => self.reader.pass_checked(&header, &mut |bytes| cpio.cx.out.write(bytes))?,
            Some(_) => self.reader.pass_checked(&header, &mut |_| Ok(()))?,
        }
        cpio.announce(&header.name);
        Ok(())
    }

    fn extract(&mut self, cpio: &mut Cpio, header: Header, is_wanted: bool) -> Result<()> {
        let key = header.link_key().filter(|_| self.reader.format.is_some_and(|format| format.shares_data()));
        let mut own = header.clone();
        if is_wanted && cpio.args.toggle(Opt::Absolute, Opt::Relative).is_none() {
            if beneath::climbs(&own.name) {
                let error = error!("{}: Member name contains '..'", visible(&own.name));
                return Err(error.hint("--no-absolute-filenames takes that part off"));
            }
            own.name = cpio.relative(&header.name).to_vec();
        }
        let mut names = key.and_then(|key| self.waiting.remove(&key)).unwrap_or_default();
        names.extend(is_wanted.then_some(own));
        if let Some(key) = key.filter(|_| header.size == 0 && !self.installer.has_made(&header)) {
            self.waiting.insert(key, names);
            return Ok(());
        }
        let mut is_read = false;
        for name in &names {
            let outcome = self.installer.install(cpio, name, &mut |take| match header.kind() {
                _ if std::mem::replace(&mut is_read, true) => {
                    fail!("{}: its data could not be written", visible(&name.name))
                }
                bits::S_IFLNK => take(&self.reader.read_name()?),
                _ => self.reader.pass_checked(&header, take),
            });
            match outcome {
                Err(error) if error.details().kind == Kind::General => _ = cpio.cx.report(error),
                outcome => outcome?,
            }
            cpio.announce(&name.name);
        }
        Ok(())
    }

    fn list(&mut self, cpio: &mut Cpio, header: &Header) -> Result<()> {
        let out = &mut cpio.cx.out;
        if !cpio.args.has(Opt::Verbose) {
            let shown = if out.is_terminal() { visible(&header.name).to_string().into() } else { header.name.clone() };
            return out.write_line(&shown, cpio.args.line_terminator(Opt::Null));
        }
        let (uid, gid) = (cpio.uid.unwrap_or(header.uid), cpio.gid.unwrap_or(header.gid));
        let owners = match cpio.args.has(Opt::Numeric) {
            true => [uid, gid].map(|id| id.to_string().into()),
            false => [self.accounts.user_label(uid), self.accounts.group_label(gid)],
        };
        let [user, group] = owners.map(|label| visible(&label).to_string());
        out.write(&mode::letters(header.mode))?;
        write!(out, " {:3} {user:8.8} {group:8.8} ", header.links)?;
        if matches!(header.kind(), bits::S_IFCHR | bits::S_IFBLK) {
            write!(out, "{:3}, {:3} ", fs::major(header.special_device), fs::minor(header.special_device))?;
        } else {
            write!(out, "{:8} ", header.size)?;
        }
        const HALF_A_YEAR: i64 = 6 * 30 * 24 * 60 * 60;
        let is_recent = (0..=HALF_A_YEAR).contains(&(Timestamp::now().seconds - header.modified));
        let format: &[u8] = if is_recent { b"%b %e %H:%M " } else { b"%b %e  %Y " };
        out.append(|line| self.zone.format(line, format, Timestamp { seconds: header.modified, nanos: 0 }))?;
        write!(out, "{}", visible(&header.name))?;
        if header.kind() == bits::S_IFLNK {
            write!(out, " -> {}", visible(&self.reader.read_name()?))?;
        }
        out.write_byte(b'\n')
    }
}
