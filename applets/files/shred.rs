//! `shred`: overwrite files, and perhaps remove them.

use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{self, Errno, Fd, SeekFrom, storage};
use crate::text::{number, path};

options! {
    Opt:
    Iterations("-n --iterations=COUNT", "overwrite COUNT times instead of 3"),
    Zero("-z --zero", "overwrite once more, with zeros"),
    Size("-s --size=SIZE", "overwrite this many bytes"),
    Exact("-x --exact", "do not round a file's size up to a whole block"),
    Unlink("-u", "like --remove"),
    Remove("--remove[=HOW]", "then remove the file: unlink it, wipe its name first, or wipesync (the default)"),
    Force("-f --force", "make a file writable if it is not"),
    RandomSource("--random-source=FILE", "take the random bytes from FILE"),
    Verbose("-v --verbose", "print each step"),
}

pub static APPLET: Applet = Applet {
    names: &["shred"],
    about: "Overwrite files with random bytes, and perhaps remove them",
    usage: "[OPTION]... FILE...",
    notes: "A FILE of - is standard output. Journals, snapshots and flash memory may keep the old bytes all the same.",
    ..applet!(main)
};

const STEP: u64 = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Removal {
    Unlink,
    Wipe,
    WipeAndSync,
}

struct Shredder<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    random_passes: u64,
    size: Option<u64>,
    removal: Option<Removal>,
    random_source: Option<Input>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let parsed = |key, parse: fn(&[u8]) -> Option<u64>, what: &str| {
        args.value(key).map(|text| parse(text).ok_or_else(|| error!("invalid {what}: {}", value(text)))).transpose()
    };
    let random_passes = parsed(Opt::Iterations, number::unsigned, "number of passes")?.unwrap_or(3);
    let size = parsed(Opt::Size, |text| number::size(text).or(number::with_radix_prefix(text)), "file size")?;
    let ways = [("unlink", Removal::Unlink), ("wipe", Removal::Wipe), ("wipesync", Removal::WipeAndSync)];
    let removal = match args.last_of(&[Opt::Unlink, Opt::Remove]) {
        Some(given) if given.argument.is_some() => Some(given.choose(&ways)?),
        given => given.map(|_| Removal::WipeAndSync),
    };
    if args.operands().is_empty() {
        fail_usage!("missing file operand");
    }
    let random_source = args.value(Opt::RandomSource).map(|path| cx.open(path)).transpose()?;
    let mut shredder = Shredder { cx, args: &args, random_passes, size, removal, random_source };
    for path in args.operands() {
        let outcome = shredder.shred(path).map_err(|error| error.within(format_args!("{}", name(path))));
        shredder.cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

impl Shredder<'_, '_> {
    fn tell(&mut self, path: &[u8], step: std::fmt::Arguments) {
        if self.args.has(Opt::Verbose) {
            self.cx.warn(error!("{}: {step}", name(path)));
        }
    }

    fn shred(&mut self, path: &[u8]) -> Result<()> {
        if path == b"-" {
            let file = self.cx.out.real_descriptor()?;
            if file.flags()?.contains(OFlags::APPEND) {
                fail!("cannot shred append-only file descriptor");
            }
            return self.overwrite(file, path);
        }
        let open = || fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::NOCTTY | OFlags::NONBLOCK, 0);
        let file = match open() {
            Err(Errno::ACCESS) if self.args.has(Opt::Force) => fs::set_mode(Fd::CWD, path, 0o200).and_then(|()| open()),
            opened => opened,
        };
        let file = file.or_fail(format_args!("failed to open for writing"))?;
        self.overwrite(*file, path)?;
        file.close().or_fail(format_args!("failed to close"))?;
        self.removal.map_or(Ok(()), |removal| self.remove(path, removal))
    }

    fn overwrite(&mut self, file: Fd, path: &[u8]) -> Result<()> {
        let metadata = file.metadata()?;
        let size = match (metadata.kind(), self.size) {
            (kind, _) if matches!(kind, FileKind::Fifo | FileKind::Socket) || file.is_terminal() => {
                fail!("invalid file type")
            }
            (_, Some(size)) => size,
            (FileKind::Regular, _) if self.args.has(Opt::Exact) => metadata.size,
            (FileKind::Regular, _) => metadata.size.next_multiple_of(metadata.block_size.max(1)),
            _ => match file.seek(SeekFrom::End(0)) {
                Ok(size @ 1..) => size,
                _ => return Err(error!("its size is unknown").hint("give it with -s")),
            },
        };
        let passes = self.random_passes.saturating_add(self.args.has(Opt::Zero).into());
        for pass in (1..=passes).take_while(|_| size > 0) {
            let is_random = pass <= self.random_passes;
            self.tell(path, format_args!("pass {pass}/{passes} ({})...", if is_random { "random" } else { "000000" }));
            file.seek(SeekFrom::Start(0)).or_fail(format_args!("cannot rewind"))?;
            for offset in (0..size).step_by(STEP as usize) {
                let mut bytes = vec![0; STEP.min(size - offset) as usize];
                if is_random {
                    self.randomise(&mut bytes)?;
                }
                file.write_all(&bytes).or_fail(format_args!("error writing at offset {offset}"))?;
            }
            match storage::sync_data(file) {
                Ok(()) | Err(Errno::INVAL) => {}
                Err(errno) => return Err(error!("fdatasync failed").because(errno)),
            }
        }
        if self.removal.is_some() && metadata.kind() == FileKind::Regular {
            file.set_length(0).or_fail(format_args!("error truncating"))?;
        }
        Ok(())
    }

    fn randomise(&mut self, bytes: &mut [u8]) -> Result<()> {
        match self.random_source.as_mut().map(|source| source.take(bytes.len())).transpose()? {
            None => sys::fill_random(bytes),
            Some(random) if random.len() == bytes.len() => bytes.copy_from_slice(random),
            Some(_) => fail!("the random source has ended"),
        }
        Ok(())
    }

    /// A name is wiped by giving the file ever shorter ones.
    fn remove(&mut self, path: &[u8], removal: Removal) -> Result<()> {
        self.tell(path, format_args!("removing"));
        let (folder, base) = path::split(path);
        let mut current = path.to_vec();
        for length in (1..=base.len()).rev().take_while(|_| removal != Removal::Unlink) {
            let mut names = (b'0'..=b'9').map(|last| [folder, &b"0".repeat(length - 1), &[last]].concat());
            let Some(new) = names.find(|new| fs::rename_if_free(&current, new).is_ok()) else { continue };
            if removal == Removal::WipeAndSync {
                // The file is still removed where its folder cannot be read.
                let _ =
                    fs::open(Fd::CWD, path::parent(path), OFlags::RDONLY, 0).and_then(|folder| storage::sync(*folder));
            }
            self.tell(&current, format_args!("renamed to {}", name(&new)));
            current = new;
        }
        fs::unlink(Fd::CWD, &current).or_fail(format_args!("failed to remove"))?;
        self.tell(path, format_args!("removed"));
        Ok(())
    }
}
