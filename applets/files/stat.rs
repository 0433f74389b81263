//! `stat`: show what is known of files and file systems.

use std::cell::OnceCell;

use super::describe::{self, Time};
use super::mount_point::mount_point;
use crate::accounts::Accounts;
use crate::mode;
use crate::prelude::*;
use crate::sys::fs::{self, Cache, FileKind, Follow, Metadata};
use crate::sys::volume::Volume;
use crate::sys::xattr::{self, Owner};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::printf::Spec;
use crate::text::quoting::Style;
use crate::text::{escape, push_fmt};
use crate::time::Zone;

options! {
    Opt:
    Dereference("-L --dereference", "follow symbolic links"),
    FileSystem("-f --file-system", "describe the file system that each FILE is on"),
    Cached("--cached=WHEN", "trust a remote file system's cache: always, never or default"),
    Format("-c --format=FORMAT", "print FORMAT and a newline for each file"),
    Printf("--printf=FORMAT", "like -c, with backslash escapes and no newline"),
    Terse("-t --terse", "print the usual fields on one line"),
}

pub static APPLET: Applet = Applet {
    names: &["stat"],
    about: "Show the details of files or of their file systems",
    usage: "[OPTION]... FILE...",
    notes: "For files: %n name, %N quoted name and link, %F kind, %s size, %b blocks of %B bytes, %o best transfer size,\n\
        %a %A %f mode, %u %U owner, %g %G group, %h links, %i inode, %d %D %Hd %Ld device, %m mount point,\n\
        %r %R %Hr %Lr %t %T device stood for, %C SELinux context, and the times of birth, access, modification and\n\
        change: %w %x %y %z as dates, %W %X %Y %Z as seconds.\n\
        With -f: %n name, %i id, %t %T type, %l longest name, %s %S block sizes, %b %f %a blocks in all, free and\n\
        available, %c %d inodes in all and free.",
    ..applet!(main)
};

const FILE_START: &str =
    "  File: %N\n  Size: %-10s\tBlocks: %-10b IO Block: %-6o %F\nDevice: %Hd,%Ld\tInode: %-10i  Links: ";
const FILE_END: &str =
    "\nAccess: (%04a/%10.10A)  Uid: (%5u/%8U)   Gid: (%5g/%8G)\nAccess: %x\nModify: %y\nChange: %z\n Birth: %w\n";
const FILE_TERSE: &str = "%n %s %b %f %u %g %D %i %h %t %T %X %Y %Z %W %o\n";
const VOLUME: &str = "  File: \"%n\"\n    ID: %-8i Namelen: %-7l Type: %T\nBlock size: %-10s Fundamental block size: %S\n\
    Blocks: Total: %-10b Free: %-10f Available: %a\nInodes: Total: %-10c Free: %d\n";
const VOLUME_TERSE: &str = "%n %i %l %t %s %S %b %f %a %c %d\n";

/// What a directive stands for.
enum Field {
    Text(Vec<u8>),
    /// With the conversion of `printf` that shows it.
    Number(u64, u8),
    Seconds(Timestamp),
    Unknown,
}

fn decimal(number: u64) -> Field {
    Field::Number(number, b'u')
}

fn hex(number: u64) -> Field {
    Field::Number(number, b'x')
}

struct File<'a> {
    path: &'a [u8],
    dir: Fd,
    /// Empty if `dir` is the file itself.
    name: &'a [u8],
    metadata: Metadata,
}

struct Stat {
    follow: Follow,
    cache: Option<Cache>,
    quoting: Style,
    accounts: Accounts,
    zone: OnceCell<Zone>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    const CACHING: &[(&str, Option<Cache>)] =
        &[("default", None), ("never", Some(Cache::Refresh)), ("always", Some(Cache::Trust))];
    let given = args.last_of(&[Opt::Format, Opt::Printf]);
    let format = given.map(|given| [given.value(), if given.key == Opt::Format { b"\n" } else { b"" }].concat());
    let has_escapes = given.is_some_and(|given| given.key == Opt::Printf);
    let quotes_names = format.as_ref().is_some_and(|format| memchr::memmem::find(format, b"%N").is_some());
    let mut stat = Stat {
        follow: if args.has(Opt::Dereference) { Follow::Target } else { Follow::Link },
        cache: args.get(Opt::Cached).map_or(Ok(None), |given| given.choose(CACHING))?,
        quoting: match quotes_names {
            true => describe::quoting_from_environment(cx).unwrap_or(Style::ShellEscapeAlways),
            // A name must not control the terminal.
            false if cx.out.is_terminal() => Style::ShellEscape,
            false => Style::Literal,
        },
        accounts: Accounts::default(),
        zone: OnceCell::new(),
    };
    for path in args.operands_between(1, usize::MAX)? {
        if args.has(Opt::FileSystem) {
            let Some(volume) = cx.carry_on(volume_of(path))? else { continue };
            let usual = if args.has(Opt::Terse) { VOLUME_TERSE } else { VOLUME };
            let format = format.as_deref().unwrap_or(usual.as_bytes());
            print(cx, format, has_escapes, &mut |_, directive| volume_field(&volume, path, directive))?;
        } else {
            let file = stat.look_at(cx, path);
            let Some(file) = cx.carry_on(file)? else { continue };
            let format =
                format.clone().unwrap_or_else(|| usual_format(&file.metadata, args.has(Opt::Terse)).into_bytes());
            print(cx, &format, has_escapes, &mut |cx, directive| stat.field(cx, &file, directive))?;
        }
    }
    Ok(cx.status())
}

fn usual_format(file: &Metadata, is_terse: bool) -> String {
    let links = if describe::is_device(file) { "%-5h Device type: %Hr,%Lr" } else { "%h" };
    if is_terse { FILE_TERSE.into() } else { [FILE_START, links, FILE_END].concat() }
}

fn volume_of(path: &[u8]) -> Result<Volume> {
    if path == b"-" {
        fail!("using '-' to denote standard input does not work in file system mode");
    }
    Volume::of(path).or_fail_on("cannot read file system information for", path)
}

fn volume_field(volume: &Volume, path: &[u8], directive: &[u8]) -> Field {
    match directive {
        b"n" => Field::Text(path.to_vec()),
        b"i" => hex(volume.id),
        b"l" => decimal(volume.longest_name),
        b"t" => hex(volume.magic.into()),
        b"T" => Field::Text(volume.kind().into_bytes()),
        b"s" => decimal(volume.transfer_size),
        b"S" => decimal(volume.block_size),
        b"b" => decimal(volume.blocks),
        b"f" => decimal(volume.free_blocks),
        b"a" => decimal(volume.available_blocks),
        b"c" => decimal(volume.inodes),
        b"d" => decimal(volume.free_inodes),
        _ => Field::Unknown,
    }
}

impl Stat {
    fn look_at<'a>(&self, cx: &mut Context, path: &'a [u8]) -> Result<File<'a>> {
        if path == b"-" {
            let dir = cx.descriptors()?[0];
            return Ok(File {
                path,
                dir,
                name: b"",
                metadata: dir.metadata().or_fail(format_args!("cannot stat standard input"))?,
            });
        }
        if let Some(cache) = self.cache {
            fs::settle_cache(path, self.follow, cache);
        }
        let metadata = fs::metadata(Fd::CWD, path, self.follow).or_fail_on("cannot statx", path)?;
        Ok(File { path, dir: Fd::CWD, name: path, metadata })
    }

    fn field(&mut self, cx: &mut Context, file: &File, directive: &[u8]) -> Field {
        let metadata = &file.metadata;
        let [device, special] = [metadata.id.device, metadata.special_device].map(describe::device_parts);
        let name_or_unknown = |name: Option<&[u8]>| Field::Text(name.unwrap_or(b"UNKNOWN").to_vec());
        match directive {
            b"n" => Field::Text(file.path.to_vec()),
            b"N" => Field::Text(self.quoted_name(cx, file)),
            b"F" => Field::Text(metadata.description().into()),
            b"s" => Field::Number(metadata.size, b'd'),
            b"b" => decimal(metadata.blocks),
            b"B" => decimal(512),
            b"o" => decimal(metadata.block_size),
            b"a" => Field::Number(metadata.permissions().into(), b'o'),
            b"A" => Field::Text(mode::letters(metadata.mode).to_vec()),
            b"f" => hex(metadata.mode.into()),
            b"u" => decimal(metadata.uid.into()),
            b"U" => name_or_unknown(self.accounts.user_name(metadata.uid)),
            b"g" => decimal(metadata.gid.into()),
            b"G" => name_or_unknown(self.accounts.group_name(metadata.gid)),
            b"h" => decimal(metadata.links),
            b"i" => decimal(metadata.id.inode),
            b"d" => decimal(metadata.id.device),
            b"D" => hex(metadata.id.device),
            b"Hd" => decimal(device[0]),
            b"Ld" => decimal(device[1]),
            b"r" => decimal(metadata.special_device),
            b"R" => hex(metadata.special_device),
            b"Hr" => decimal(special[0]),
            b"Lr" => decimal(special[1]),
            b"t" => hex(special[0]),
            b"T" => hex(special[1]),
            b"m" => {
                text_or_report(cx, mount_point(file.path, metadata).or_fail_on("failed to canonicalize", file.path))
            }
            b"C" => text_or_report(cx, self.context(file).or_fail_on("failed to get security context of", file.path)),
            &[letter @ (b'w'..=b'z' | b'W'..=b'Z')] => self.time(cx, file, letter),
            _ => Field::Unknown,
        }
    }

    fn context(&self, file: &File) -> Result<Vec<u8>, Errno> {
        let context = Owner::Named(file.path, self.follow).get(xattr::SECURITY_CONTEXT)?;
        xattr::split(&context).next().map(<[u8]>::to_vec).ok_or(Errno::NODATA)
    }

    fn quoted_name(&self, cx: &mut Context, file: &File) -> Vec<u8> {
        let mut text = Vec::new();
        self.quoting.push(&mut text, file.path, cx.charset(), b"");
        if file.metadata.kind() == FileKind::Symlink {
            match fs::read_link(file.dir, file.name) {
                Ok(target) => {
                    text.extend_from_slice(b" -> ");
                    self.quoting.push(&mut text, &target, cx.charset(), b"");
                }
                Err(errno) => _ = cx.report(file_error("cannot read symbolic link", file.path, errno)),
            }
        }
        text
    }

    fn time(&self, cx: &Context, file: &File, letter: u8) -> Field {
        let which = [Time::Born, Time::Accessed, Time::Modified, Time::Changed]
            [usize::from(letter.to_ascii_lowercase() - b'w')];
        let mut text = Vec::new();
        match which.of(&file.metadata, file.dir, file.name, self.follow) {
            time if letter.is_ascii_uppercase() => return Field::Seconds(time.unwrap_or_default()),
            Some(time) => self.zone.get_or_init(|| Zone::new(cx.var("TZ"))).format(&mut text, describe::FULL_ISO, time),
            None => text.push(b'-'),
        }
        Field::Text(text)
    }
}

fn text_or_report(cx: &mut Context, text: Result<Vec<u8>>) -> Field {
    text.map_err(|error| cx.report(error)).map_or(Field::Unknown, Field::Text)
}

fn print(
    cx: &mut Context,
    format: &[u8],
    has_escapes: bool,
    field: &mut dyn FnMut(&mut Context, &[u8]) -> Field,
) -> Result<()> {
    let mut rest = format;
    while let [byte, tail @ ..] = rest {
        rest = tail;
        match byte {
            b'%' => {
                let (spec, length) = Spec::parse_flags(rest);
                let (flags, after) = rest.split_at(length);
                let directive;
                (directive, rest) = after.split_at(if matches!(after, [b'H' | b'L', b'd' | b'r', ..]) {
                    2
                } else {
                    after.len().min(1)
                });
                match directive {
                    b"" | b"%" | b"\n" if !flags.is_empty() => {
                        fail!("{}: invalid directive", value(&[b"%", flags, directive.trim_ascii_end()].concat()))
                    }
                    b"" | b"%" => cx.out.write_byte(b'%')?,
                    b"\n" if rest.is_empty() && !has_escapes => cx.out.write(b"%\n")?,
                    _ => {
                        let field = field(cx, directive);
                        cx.out.append(|out| push_field(out, spec, flags.ends_with(b"."), field))?;
                    }
                }
            }
            b'\\' if has_escapes => {
                let byte = take_escape(cx, &mut rest);
                cx.out.write_byte(byte)?;
            }
            _ => cx.out.write_byte(*byte)?,
        }
    }
    Ok(())
}

/// `has_bare_dot` is for a precision with no digits.
fn push_field(out: &mut Vec<u8>, spec: Spec, has_bare_dot: bool, field: Field) {
    match field {
        Field::Text(text) => spec.text(out, &text, Charset::Bytes),
        Field::Number(number, b'd') => spec.signed(out, number as i64),
        Field::Number(number, conversion) => Spec { conversion, ..spec }.unsigned(out, number),
        Field::Seconds(time) => {
            push_seconds(out, spec, if has_bare_dot { 9 } else { spec.precision.unwrap_or(0) }, time)
        }
        Field::Unknown => out.push(b'?'),
    }
}

fn push_seconds(out: &mut Vec<u8>, spec: Spec, places: usize, time: Timestamp) {
    const BILLION: i128 = 1_000_000_000;
    let spec = Spec { precision: None, ..spec };
    if places == 0 {
        return spec.signed(out, time.seconds);
    }
    let nanos = i128::from(time.seconds) * BILLION + i128::from(time.nanos);
    let mut digits = Vec::new();
    push_fmt(&mut digits, format_args!("{}.{:09}", (nanos / BILLION).unsigned_abs(), (nanos % BILLION).unsigned_abs()));
    digits.resize(digits.len() - 9 + places, b'0');
    spec.integer(out, spec.sign(nanos < 0), &digits);
}

/// Takes what follows a backslash.
fn take_escape(cx: &mut Context, text: &mut &[u8]) -> u8 {
    let (byte, rest) = match *text {
        [b'0'..=b'7', ..] => escape::low_byte(text, 8, 3),
        [b'x', digits @ ..] if digits.first().is_some_and(u8::is_ascii_hexdigit) => escape::low_byte(digits, 16, 2),
        [b'e', rest @ ..] => (0x1b, rest),
        [byte @ (b'"' | b'\\'), rest @ ..] => (*byte, rest),
        [letter, rest @ ..] => {
            if escape::control(*letter).is_none() {
                cx.warn(error!("warning: unrecognized escape '\\{}'", visible(&[*letter])));
            }
            (escape::control(*letter).unwrap_or(*letter), rest)
        }
        [] => {
            cx.warn(error!("warning: backslash at end of format"));
            (b'\\', *text)
        }
    };
    *text = rest;
    byte
}
