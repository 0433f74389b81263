//! `cpio`: copy files into an archive, out of one, or to another folder.
//!
//! `header` knows the formats. `copy_out` writes an archive, `copy_in` goes through one with a `reader`, and both it
//! and `pass` make their files with an `Installer`.

mod copy_in;
mod copy_out;
mod header;
mod install;
mod pass;
pub mod reader;

use crate::accounts::Accounts;
use crate::beneath::{self, Missing};
use crate::prelude::*;
use crate::sys::fs::{self, Follow, Metadata, OFlags};
use crate::sys::{Fd, File, Timestamp};
use crate::text::number;
use header::Format;

use super::unpack::failure;

const NO_TAPES: &str = "rbox reads and writes only local files, in one volume";

options! {
    pub Opt:
    Create("-o --create", "write an archive of the files that standard input names"),
    Extract("-i --extract", "make files from the archive on standard input"),
    List("-t --list", "list the archive's members"),
    Pass("-p --pass-through", "copy the files that standard input names into FOLDER"),
    Format("-H --format=FORMAT", "write newc, crc, odc or bin (the default); reading detects the format"),
    Portable("-c", "like -H odc"),
    File("-F --file=ARCHIVE", "use ARCHIVE instead of standard input or output"),
    InputFile("-I ARCHIVE", "read ARCHIVE"),
    OutputFile("-O ARCHIVE", "write ARCHIVE"),
    Append("-A --append", "add to ARCHIVE"),
    Directory("-D --directory=FOLDER", "work in FOLDER"),
    Null("-0 --null", "names end with NUL"),
    Dereference("-L --dereference", "take the files that symbolic links lead to"),
    ResetAccess("-a --reset-access-time", "leave the access times of files as they were"),
    Owner("-R --owner=[USER][:GROUP]", "give all files this owner"),
    NoOwner("--no-preserve-owner", "leave new files as your own"),
    MakeDirectories("-d --make-directories", "make missing folders"),
    KeepTimes("-m --preserve-modification-time", "give new files their old times"),
    Unconditional("-u --unconditional", "replace files even if they are not older"),
    Link("-l --link", "with -p, link files rather than copy them, where that works"),
    Sparse("--sparse", "write runs of zeros as holes"),
    ToStdout("--to-stdout", "write the members' content to standard output"),
    Verify("--only-verify-crc", "only check the sums in a crc archive"),
    PatternFile("-E --pattern-file=FILE", "take more patterns from the lines of FILE"),
    Nonmatching("-f --nonmatching", "take the members that no pattern matches"),
    Absolute("--absolute-filenames", "trust names that start with / or lead out of the folder"),
    Relative("--no-absolute-filenames", "take / and ../ off the start of names"),
    Reproducible("--reproducible --device-independent", "like --ignore-devno --renumber-inodes"),
    IgnoreDevice("--ignore-devno", "store no device numbers"),
    Renumber("--renumber-inodes", "number the files from 0"),
    BigBlocks("-B", "use blocks of 5120 bytes instead of 512"),
    BlockSize("--block-size=COUNT", "use blocks of COUNT times 512 bytes"),
    IoSize("-C --io-size=BYTES", "use blocks of BYTES"),
    Verbose("-v --verbose", "print each name, or with -t a line like ls -l's"),
    Numeric("-n --numeric-uid-gid", "with -tv, print owners as numbers"),
    Dot("-V --dot", "print a dot for each file"),
    Quiet("--quiet", "do not print the number of blocks"),
    #[no_effect] ForceLocal("--force-local", "take a colon in ARCHIVE as part of its name (always so)"),
    #[refused] Rename("-r --rename", "extract the files, and then use mv"),
    #[refused] Swap("-b -s -S --swap --swap-bytes --swap-halfwords", "use dd conv=swab"),
    #[refused] Message("-M --message=TEXT", NO_TAPES),
    #[refused] RemoteShell("--rsh-command=COMMAND", NO_TAPES),
}

pub static APPLET: Applet = Applet {
    names: &["cpio"],
    about: "Copy files into an archive, out of one, or to another folder",
    usage: "-o [OPTION]... <NAMES >ARCHIVE\n-i [OPTION]... [PATTERN]... <ARCHIVE\n-p [OPTION]... FOLDER <NAMES",
    like: "GNU cpio 2.13",
    failure: Status::TROUBLE,
    ..applet!(main)
};

const USUAL_BLOCK_SIZE: u64 = 512;
const LARGEST_BLOCK: u64 = 1 << 30;

/// What all three modes share.
struct Cpio<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    /// What names are relative to.
    folder: File,
    block_size: u64,
    /// From `-R`.
    uid: Option<u32>,
    gid: Option<u32>,
    /// The starts of names whose removal has been reported.
    removed: Vec<Vec<u8>>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_reading = args.has_any(&[Opt::Extract, Opt::List]);
    let (run, operands): (fn(&mut Cpio) -> Result<u64>, _) =
        match (args.has(Opt::Create), is_reading, args.has(Opt::Pass)) {
            (true, false, false) => (copy_out::run, 0..=0),
            (false, true, false) => (copy_in::run, 0..=usize::MAX),
            (false, false, true) => (pass::run, 1..=1),
            (false, false, false) => fail_usage!("You must specify one of -oipt options."),
            _ => fail_usage!("Mode already defined"),
        };
    match args.operands().len() {
        count if operands.contains(&count) => {}
        0 => fail_usage!("Not enough arguments"),
        _ => fail_usage!("Too many arguments"),
    }
    check_meanings(&args)?;
    format(&args)?;
    let (uid, gid) = args.value(Opt::Owner).map_or(Ok((None, None)), owner)?;
    let path = args.value(Opt::Directory).unwrap_or(b".");
    let folder = beneath::open_anywhere(Fd::CWD, path, missing_folders(&args));
    let folder = folder.or_fail(format_args!("cannot change to directory `{}'", visible(path)))?;
    let block_size = block_size(&args)?;
    let size = run(&mut Cpio { cx, args: &args, folder, block_size, uid, gid, removed: Vec::new() })?;
    if args.has(Opt::Dot) {
        cx.say(b"\n");
    }
    if !args.has(Opt::Quiet) {
        let blocks = size.div_ceil(block_size);
        cx.say(format!("{blocks} block{}\n", if blocks == 1 { "" } else { "s" }).as_bytes());
    }
    Ok(cx.status())
}

/// Refuses the options that belong to another mode.
fn check_meanings(args: &Args<Opt>) -> Result<()> {
    const MAKING: [Opt; 4] = [Opt::MakeDirectories, Opt::KeepTimes, Opt::Unconditional, Opt::Sparse];
    const READING: [Opt; 5] = [Opt::ToStdout, Opt::Verify, Opt::PatternFile, Opt::Nonmatching, Opt::InputFile];
    const WRITING: [Opt; 5] = [Opt::Append, Opt::OutputFile, Opt::Reproducible, Opt::IgnoreDevice, Opt::Renumber];
    let (mode, foreign) = match args.last_key(&[Opt::Create, Opt::Pass]) {
        Some(Opt::Create) => ("create", [&MAKING[..], &READING, &[Opt::Link]]),
        Some(_) => ("pass-through", [&READING[..], &WRITING, &[Opt::File, Opt::Relative]]),
        None => ("extract", [&WRITING[..], &[Opt::Link, Opt::Dereference, Opt::ResetAccess], &[]]),
    };
    match args.last_of(&foreign.concat()).map(|given| given.name()) {
        Some(name) => fail_usage!("{}{name} is meaningless with --{mode}", if name.len() == 1 { "-" } else { "--" }),
        None => Ok(()),
    }
}

fn format(args: &Args<Opt>) -> Result<Option<Format>> {
    let Some(given) = args.last_of(&[Opt::Format, Opt::Portable]) else { return Ok(None) };
    Ok(Some(match &given.value().to_ascii_lowercase()[..] {
        _ if given.key == Opt::Portable => Format::Odc,
        b"odc" => Format::Odc,
        b"newc" => Format::Newc,
        b"crc" => Format::Crc,
        b"bin" => Format::Binary,
        b"tar" | b"ustar" => return Err(error!("rbox's cpio does not handle tar archives").hint("use tar")),
        other => fail_usage!("invalid archive format `{}'; valid formats are:\ncrc newc odc bin", visible(other)),
    }))
}

fn block_size(args: &Args<Opt>) -> Result<u64> {
    let Some(given) = args.last_of(&[Opt::BigBlocks, Opt::BlockSize, Opt::IoSize]) else { return Ok(USUAL_BLOCK_SIZE) };
    let count = given.argument.map_or(Some(10), number::digits);
    match count.and_then(|count| count.checked_mul(if given.key == Opt::IoSize { 1 } else { USUAL_BLOCK_SIZE })) {
        Some(size @ 1..=LARGEST_BLOCK) => Ok(size),
        _ => fail_usage!("invalid block size"),
    }
}

fn missing_folders(args: &Args<Opt>) -> Missing {
    if args.has(Opt::MakeDirectories) { Missing::Create } else { Missing::Fail }
}

/// `USER:` stands for that user's own group. A `+` marks a number.
fn owner(text: &[u8]) -> Result<(Option<u32>, Option<u32>)> {
    let accounts = Accounts::default();
    let at = memchr::memchr(b':', text).or(memchr::memchr(b'.', text));
    let (user, group) = at.map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])));
    let invalid = |what| error!("{}: invalid {what}", visible(text));
    let uid = (!user.is_empty()).then(|| accounts.uid_for(user).ok_or_else(|| invalid("user"))).transpose()?;
    let gid = match group {
        None => None,
        Some(b"") => uid.and_then(|uid| accounts.user_with_id(uid)).map(|user| user.gid),
        Some(group) => Some(accounts.gid_for(group).ok_or_else(|| invalid("group"))?),
    };
    Ok((uid, gid))
}

impl Cpio<'_, '_> {
    /// Calls `work` on each file that standard input names. What fails for one is reported, and the rest go on.
    fn for_each_file(&mut self, mut work: impl FnMut(&mut Self, &[u8], &Metadata) -> Result<()>) -> Result<()> {
        let follow = if self.args.has(Opt::Dereference) { Follow::Target } else { Follow::Link };
        let mut names = self.cx.stdin();
        while let Some(line) = names.next_line(self.args.line_terminator(Opt::Null))? {
            if line.text.is_empty() {
                self.cx.warn(error!("blank line ignored"));
                continue;
            }
            let file = fs::metadata(*self.folder, line.text, follow).map_err(|errno| failure(line.text, "stat", errno));
            let outcome = file.and_then(|file| work(self, line.text, &file));
            self.cx.carry_on(outcome)?;
        }
        Ok(())
    }

    fn open(&self, path: &[u8]) -> Result<Input> {
        let file = fs::open(*self.folder, path, OFlags::RDONLY, 0).map_err(|errno| failure(path, "open", errno))?;
        Ok(Input::from_file(file, path))
    }

    /// For `-a`, once `input` has been read.
    fn reset_access_time(&self, input: &Input, accessed: Timestamp) {
        if let Some(fd) = input.descriptor().filter(|_| self.args.has(Opt::ResetAccess)) {
            // Only its owner may, which is no reason to fail.
            let _ = fd.set_times(accessed, Timestamp::UNCHANGED);
        }
    }

    /// Without the `/` that it starts with, or all up to its last `../`.
    fn relative<'n>(&mut self, name: &'n [u8]) -> &'n [u8] {
        let (mut start, mut end) = (0, 0);
        for part in name.split_inclusive(|&byte| byte == b'/') {
            end += part.len();
            if matches!(part, b".." | b"../") || (part == b"/" && start + 1 == end) {
                start = end;
            }
        }
        let (prefix, rest) = name.split_at(start);
        if !prefix.is_empty() && !self.removed.iter().any(|known| known == prefix) {
            self.cx.warn(error!("Removing leading `{}' from member names", visible(prefix)));
            self.removed.push(prefix.to_vec());
        }
        if rest.is_empty() { b"." } else { rest }
    }

    fn announce(&mut self, name: &[u8]) {
        if self.args.has(Opt::Verbose) {
            self.cx.say(format!("{}\n", visible(name)).as_bytes());
        }
        if self.args.has(Opt::Dot) {
            self.cx.say(b".");
        }
    }
}
