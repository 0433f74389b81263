//! `dos2unix` and `unix2dos`: convert line endings.

mod convert;

use super::{Encoding, Order};
use crate::io::Replacement;
use crate::options::Given;
use crate::prelude::*;
use crate::resolve;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use convert::{Conversion, Counts, Ending, Recoding, Text};

options! {
    pub Opt:
    Newfile("-n --newfile", "take the files from here on as pairs of input and output"),
    Oldfile("-o --oldfile", "convert the files from here on in place (the default)"),
    Info("-i --info[=FLAGS]", "convert nothing, and show the columns in FLAGS, by default dumbt"),
    KeepBom("-b --keep-bom", "keep a byte-order mark (the default of unix2dos)"),
    RemoveBom("-r --remove-bom", "remove a byte-order mark (the default of dos2unix)"),
    AddBom("-m --add-bom", "write a byte-order mark"),
    KeepUtf16("-u --keep-utf16", "leave UTF-16 as UTF-16"),
    AssumeUtf16le("--assume-utf16le", "input without a mark is UTF-16LE; also -ul"),
    AssumeUtf16be("--assume-utf16be", "input without a mark is UTF-16BE; also -ub"),
    Convmode("-c --convmode=MODE", "ascii, 7bit, iso, or mac for lines that end in a lone CR"),
    Ascii("--ascii", "convert only the line endings (the default); also -ascii"),
    Iso("--iso", "also convert between code page 437 and ISO-8859-1; also -iso"),
    Number("-NUMBER", "like -iso, with code page 437, 850, 860, 863, 865 or 1252. -7 makes bytes above 127 spaces"),
    Newline("-l --newline", "double each line ending"),
    Force("-f --force", "convert binary files too"),
    Safe("-s --safe", "skip binary files (the default)"),
    Keepdate("-k --keepdate", "keep the time of modification"),
    FollowSymlink("-F --follow-symlink", "convert what a symbolic link leads to"),
    ReplaceSymlink("-R --replace-symlink", "replace a symbolic link with the converted file"),
    SkipSymlink("-S --skip-symlink", "skip symbolic links (the default)"),
    AllowChown("--allow-chown", "convert a file even if it then has another owner"),
    NoAllowChown("--no-allow-chown", "skip such a file (the default)"),
    Quiet("-q --quiet", "print no messages, and succeed even if a file is skipped"),
    Verbose("-v --verbose", "also report marks and counts"),
    License("-L --license", "name the licence"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["dos2unix", "unix2dos", "mac2unix", "unix2mac"],
    about: "Convert the line endings of files in place, or of standard input, and turn UTF-16 into UTF-8",
    usage: "[OPTION]... [FILE]... [-n INPUT OUTPUT]...",
    notes: "Options apply to the files after them. FLAGS are d, u and m for the number of each ending, b for the mark,\n\
            t for text or binary, c for only files that would change, h for a header, p for no folders, and 0 for NUL.",
    syntax: Syntax::Own,
    like: "dos2unix 7.4.3",
    ..applet!(main)
};

/// The options so far.
struct Job<'a> {
    given: &'a [Given<'a, Opt>],
    is_to_unix: bool,
    is_mac: bool,
}

/// Some long options have one dash.
fn spelled_out(word: &[u8]) -> &[u8] {
    match word {
        b"-ascii" => b"--ascii",
        b"-iso" => b"--iso",
        b"-ul" => b"--assume-utf16le",
        b"-ub" => b"--assume-utf16be",
        _ => word,
    }
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let words: Vec<&[u8]> = words.operands().iter().copied().map(spelled_out).collect();
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    if args.has(Opt::License) {
        return writeln!(cx.out, "rbox is under the MIT licence.").map(|()| Status::SUCCESS);
    }
    let (operands, mut index, tool) = (args.operands(), 0, cx.name);
    let options: Vec<Given<Opt>> = args.options().collect();
    let job_at = |index| {
        let given = &options[..options.partition_point(|given| given.operands_before <= index)];
        Job { given, is_to_unix: tool.ends_with("unix"), is_mac: tool.contains("mac") }
    };
    if let Some(flags) = job_at(operands.len()).info_flags()?.filter(|flags| flags.contains(&b'h')) {
        let columns = ["     DOS", "    UNIX", "     MAC", "  BOM     ", "  TXTBIN"].map(String::from);
        print_info(cx, &flags, columns, b"FILE")?;
    }
    if operands.is_empty() {
        job_at(0).filter(cx)?;
    }
    while let Some(&path) = operands.get(index) {
        let job = job_at(index);
        index +=
            usize::from(job.last(&[Opt::Newfile, Opt::Oldfile]) == Some(Opt::Newfile) && job.info_flags()?.is_none());
        let Some(target) = operands.get(index) else {
            fail!("target of file {} not specified in new-file mode", visible(path))
        };
        match job.file(cx, path, target) {
            Err(error) if job.is_quiet() && error.details().kind != crate::error::Kind::Write => {}
            outcome => _ = cx.carry_on(outcome)?,
        }
        index += 1;
    }
    Ok(cx.status())
}

fn print_info(cx: &mut Context, flags: &[u8], columns: [String; 5], path: &[u8]) -> Result<()> {
    let shown: String =
        b"dumbt".iter().zip(columns).filter(|(flag, _)| flags.contains(flag)).map(|(_, text)| text).collect();
    write!(cx.out, "{shown}{}", if shown.is_empty() || path.is_empty() { "" } else { "  " })?;
    let path = if flags.contains(&b'p') { crate::text::path::split(path).1 } else { path };
    cx.out.write_line(path, if flags.contains(&b'0') { b'\0' } else { b'\n' })
}

impl Job<'_> {
    fn last(&self, keys: &[Opt]) -> Option<Opt> {
        self.given.iter().rfind(|given| keys.contains(&given.key)).map(|given| given.key)
    }

    fn has(&self, key: Opt) -> bool {
        self.last(&[key]).is_some()
    }

    fn is_quiet(&self) -> bool {
        self.last(&[Opt::Quiet, Opt::Verbose]) == Some(Opt::Quiet)
    }

    fn tell(&self, cx: &mut Context, message: std::fmt::Arguments) {
        if !self.is_quiet() {
            cx.warn(Error::formatted(message));
        }
    }

    fn detail(&self, cx: &mut Context, message: std::fmt::Arguments) {
        if self.has(Opt::Verbose) {
            self.tell(cx, message);
        }
    }

    fn info_flags(&self) -> Result<Option<Vec<u8>>> {
        let mut flags: Vec<u8> =
            self.given.iter().filter(|given| given.key == Opt::Info).flat_map(|given| given.value()).copied().collect();
        if let Some(wrong) = flags.iter().find(|flag| !b"dumbtchp0".contains(flag)) {
            fail!("wrong flag '{}' for option -i or --info", visible(&[*wrong]));
        }
        if !flags.iter().any(|flag| b"dumbtc".contains(flag)) {
            flags.extend_from_slice(b"dumbt");
        }
        Ok(self.has(Opt::Info).then_some(flags))
    }

    fn conversion(&self) -> Result<Conversion> {
        let (mut is_mac, mut recoding) = (self.is_mac, Recoding::None);
        for given in self.given {
            match (given.key, &given.value().to_ascii_lowercase()[..]) {
                (Opt::Ascii, _) | (Opt::Convmode, b"ascii") => recoding = Recoding::None,
                (Opt::Number, b"7") | (Opt::Convmode, b"7bit") => recoding = Recoding::SevenBits,
                (Opt::Iso, _) | (Opt::Convmode, b"iso") => recoding = Recoding::page(b"437", self.is_to_unix),
                (Opt::Number, page @ (b"437" | b"850" | b"860" | b"863" | b"865" | b"1252")) => {
                    recoding = Recoding::page(page, self.is_to_unix)
                }
                (Opt::Convmode, b"mac") => is_mac = true,
                (Opt::Convmode | Opt::Number, mode) => fail!("invalid {} conversion mode specified", visible(mode)),
                _ => {}
            }
        }
        let other = if is_mac { Ending::Mac } else { Ending::Dos };
        let (from, to) = if self.is_to_unix { (other, Ending::Unix) } else { (Ending::Unix, other) };
        let (doubles, refuses_binary) =
            (self.has(Opt::Newline), self.last(&[Opt::Force, Opt::Safe]) != Some(Opt::Force));
        Ok(Conversion { from, to, recoding, doubles, refuses_binary, keeps_utf16: self.has(Opt::KeepUtf16) })
    }

    fn text(&self, input: Input) -> Result<Text> {
        let assumed = match self.last(&[Opt::AssumeUtf16le, Opt::AssumeUtf16be, Opt::Ascii]) {
            Some(Opt::AssumeUtf16le) => Encoding::Utf16(Order::Little),
            Some(Opt::AssumeUtf16be) => Encoding::Utf16(Order::Big),
            _ => Encoding::Utf8,
        };
        Text::new(input, assumed)
    }

    fn filter(&self, cx: &mut Context) -> Result<()> {
        let mut text = self.text(cx.stdin())?;
        if let Some(flags) = self.info_flags()? {
            return self.describe(cx, &flags, text, b"");
        }
        let mut out = cx.out.sibling();
        let is_whole = self.convert(cx, &mut text, b"stdin", &mut out)?;
        out.finish().and(if is_whole { Ok(()) } else { Err(Error::quiet(Status::FAILURE)) })
    }

    fn describe(&self, cx: &mut Context, flags: &[u8], mut text: Text, path: &[u8]) -> Result<()> {
        let conversion = self.conversion()?;
        let Counts { endings, binary } =
            Conversion { refuses_binary: false, ..conversion.clone() }.run(&mut text, None)?;
        let would_change = endings[conversion.from as usize] > 0 && (binary.is_none() || !conversion.refuses_binary);
        if flags.contains(&b'c') && !would_change {
            return Ok(());
        }
        let [dos, unix, mac] = endings.map(|count| format!("  {count:6}"));
        let mark = format!("  {:8}", if text.is_marked { text.encoding_name() } else { "no_bom" });
        print_info(
            cx,
            flags,
            [dos, unix, mac, mark, (if binary.is_some() { "  binary" } else { "  text  " }).into()],
            path,
        )
    }

    /// False if the text turned out to be binary.
    fn convert(&self, cx: &mut Context, text: &mut Text, path: &[u8], out: &mut Output) -> Result<bool> {
        let (conversion, path) = (self.conversion()?, visible(path));
        if text.is_marked {
            self.detail(cx, format_args!("Input file {path} has {} BOM.", text.encoding_name()));
        }
        let writes_mark = match self.last(&[Opt::KeepBom, Opt::RemoveBom, Opt::AddBom]) {
            Some(Opt::AddBom) => true,
            None => text.is_marked && !self.is_to_unix,
            key => text.is_marked && key == Some(Opt::KeepBom),
        };
        if writes_mark {
            self.detail(
                cx,
                format_args!("Writing {} BOM.", if conversion.keeps_utf16 { text.encoding_name() } else { "UTF-8" }),
            );
            Conversion { recoding: Recoding::None, ..conversion.clone() }.write(
                text,
                &mut crate::text::BOM.to_vec(),
                out,
            )?;
        }
        let counts = conversion.run(text, Some(out))?;
        if let Some(byte) = counts.binary.filter(|_| conversion.refuses_binary) {
            self.tell(cx, format_args!("Binary symbol 0x{byte:02X} found at line {}", counts.lines() + 1));
            self.tell(cx, format_args!("Skipping binary file {path}"));
            return Ok(false);
        }
        self.detail(
            cx,
            format_args!(
                "Converted {} out of {} line breaks.",
                counts.endings[conversion.from as usize],
                counts.lines()
            ),
        );
        Ok(true)
    }

    /// `target` is `path` when converting in place.
    fn file(&self, cx: &mut Context, path: &[u8], target: &[u8]) -> Result<()> {
        let (shown, is_in_place, flags) =
            (visible(path), self.last(&[Opt::Newfile, Opt::Oldfile]) != Some(Opt::Newfile), self.info_flags()?);
        let links = self.last(&[Opt::FollowSymlink, Opt::ReplaceSymlink, Opt::SkipSymlink]);
        let is_link = flags.is_none() && fs::lstat(Fd::CWD, target).is_ok_and(|file| file.kind() == FileKind::Symlink);
        if is_link && matches!(links, None | Some(Opt::SkipSymlink)) {
            match is_in_place {
                true => self.tell(cx, format_args!("Skipping symbolic link {shown}.")),
                false => {
                    self.tell(cx, format_args!("Skipping {shown}, output file {} is a symbolic link.", visible(target)))
                }
            }
            return Ok(());
        }
        let failure =
            |errno: crate::sys::Errno| error!("{shown}").because(errno).status(Status(errno.raw_os_error() as u8));
        let like = fs::stat(Fd::CWD, path).map_err(|errno| crate::hint::for_missing_file(failure(errno), path))?;
        if like.kind() != FileKind::Regular {
            self.tell(cx, format_args!("Skipping {shown}, not a regular file."));
            return Ok(());
        }
        let mut text =
            self.text(Input::from_file(fs::open(Fd::CWD, path, fs::OFlags::RDONLY, 0).map_err(failure)?, path))?;
        if let Some(flags) = flags {
            return self.describe(cx, &flags, text, path);
        }
        let real = match is_link && links == Some(Opt::FollowSymlink) {
            true => resolve::canonical(target, resolve::MustExist::All, Follow::Target).map_err(failure)?,
            false => target.to_vec(),
        };
        let mut replacement = self.replacement(&real, &like, is_in_place)?;
        if self.convert(cx, &mut text, path, &mut replacement.out)? {
            replacement.out.flush()?;
            if self.has(Opt::Keepdate) {
                replacement.descriptor().set_times(like.accessed, like.modified).map_err(failure)?;
            }
            replacement.commit(None).map_err(|error| error.kind(crate::error::Kind::Write))?;
            self.announce(cx, &text, path, (!is_in_place).then_some(target))?;
        }
        Ok(())
    }

    fn replacement(&self, path: &[u8], like: &Metadata, is_in_place: bool) -> Result<Replacement> {
        let failure = |errno: crate::sys::Errno| {
            error!("Failed to open temporary output file for {}", visible(path))
                .because(errno)
                .status(Status(errno.raw_os_error() as u8))
        };
        let replacement = Replacement::new(Fd::CWD, path, is_in_place.then_some(like)).map_err(failure)?;
        let made = replacement.descriptor().metadata().map_err(failure)?;
        if !is_in_place {
            // A new file got all that the umask allows, apart from execution, which goes with reading.
            let allowed = made.mode & 0o666 | (made.mode & 0o444) >> 2;
            let _ = replacement.descriptor().set_mode(like.mode & allowed);
        } else if (made.uid, made.gid) != (like.uid, like.gid)
            && self.last(&[Opt::AllowChown, Opt::NoAllowChown]) != Some(Opt::AllowChown)
        {
            return Err(error!("Failed to keep the owner and group of {}", visible(path))
                .hint("--allow-chown converts it anyway"));
        }
        Ok(replacement)
    }

    fn announce(&self, cx: &mut Context, text: &Text, path: &[u8], target: Option<&[u8]>) -> Result<()> {
        let conversion = self.conversion()?;
        let (from, to) = match text.encoding_name() {
            "UTF-8" => (String::new(), String::new()),
            name => (format!("{name} "), format!("{} ", if conversion.keeps_utf16 { name } else { "UTF-8" })),
        };
        let file = target.map(|target| format!("file {} in ", visible(target))).unwrap_or_default();
        let format = ["DOS", "Unix", "Mac"][conversion.to as usize];
        self.tell(cx, format_args!("converting {from}file {} to {to}{file}{format} format...", visible(path)));
        Ok(())
    }
}
