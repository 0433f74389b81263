//! `tree`: list folders as a tree.
//!
//! Each operand is read whole into [`Node`]s, since `--du` and `--prune` need all that is below a line, and then printed.

use std::cmp::Ordering;

use super::ls::colors::Colors;
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, FileKind, Metadata, OFlags};
use crate::sys::{Fd, Timestamp};
use crate::text::glob::{self, Glob};
use crate::text::{number, path, push_fmt, quote, version};
use crate::time::Zone;
use crate::{mode, sort};

options! {
    Opt:
    All("-a", "list hidden files too"),
    Folders("-d", "list only folders"),
    Level("-L LEVELS", "go no deeper than this"),
    Follow("-l", "follow links to folders"),
    OneFileSystem("-x", "stay on one file system"),
    Include("-P PATTERN", "list only files that match. | stands between several patterns"),
    Exclude("-I PATTERN", "leave out what matches"),
    IgnoreCase("--ignore-case", "ignore case in patterns"),
    MatchFolders("--matchdirs", "list all in a folder that matches -P"),
    Prune("--prune", "leave out folders in which nothing is listed"),
    FileLimit("--filelimit=COUNT", "do not enter a folder with more entries"),
    FullPath("-f", "print each name with its path"),
    Classify("-F", "mark folders with /, programs with *, FIFOs with | and sockets with ="),
    Quote("-Q", "put names in double quotes"),
    Hide("-q", "print ? for an unprintable character"),
    Literal("-N", "print names as they are"),
    Inodes("--inodes", "print the inode"),
    Permissions("-p", "print the mode"),
    User("-u", "print the owner"),
    Group("-g", "print the group"),
    Size("-s", "print the size in bytes"),
    Human("-h", "print the size with a unit"),
    Si("--si", "the same, in powers of 1000"),
    Usage("--du", "give a folder the size of all that is listed in it"),
    Date("-D", "print the time of the last change"),
    TimeFormat("--timefmt=FORMAT", "print that time as date +FORMAT does"),
    ByVersion("-v", "sort numbers in names by value"),
    ByTime("-t", "sort by the time of the last change"),
    ByStatusTime("-c", "sort by, and print, the time of the last change of status"),
    Unsorted("-U", "do not sort"),
    Sort("--sort=KEY", "sort by name, version, size, mtime or ctime"),
    Reverse("-r", "sort the other way"),
    FoldersFirst("--dirsfirst", "list folders before files"),
    FilesFirst("--filesfirst", "list files before folders"),
    NoIndent("-i", "draw no lines"),
    Charset("--charset=NAME", "draw the lines in UTF-8 if NAME says so, and else in ASCII"),
    Color("-C", "use colours even without a terminal"),
    NoColor("-n", "use no colours"),
    Json("-J", "print JSON"),
    NoReport("--noreport", "leave out the counts at the end"),
    OutputFile("-o FILE", "print to FILE"),
}

pub static APPLET: Applet = Applet {
    names: &["tree"],
    about: "List folders as a tree",
    usage: "[OPTION]... [FOLDER]...",
    like: "tree 2.1",
    ..applet!(main)
};

const CANNOT_OPEN: &str = "error opening dir";
const HALF_A_YEAR: i64 = 6 * 31 * 24 * 60 * 60;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Name,
    Version,
    Size,
    Modified,
    Changed,
    Listed,
}

struct Node {
    /// As it is printed.
    name: Vec<u8>,
    file: Metadata,
    /// Where a link points, and what is there.
    target: Option<(Vec<u8>, Option<Metadata>)>,
    children: Vec<Node>,
    /// Why it was not entered.
    note: Option<String>,
}

impl Node {
    fn at(path: &[u8], name: &[u8]) -> Option<Node> {
        let file = fs::lstat(Fd::CWD, path).ok()?;
        let link = (file.kind() == FileKind::Symlink).then(|| fs::read_link(Fd::CWD, path).unwrap_or_default());
        let target = link.map(|link| (link, fs::stat(Fd::CWD, path).ok()));
        Some(Node { name: name.to_vec(), file, target, children: Vec::new(), note: None })
    }

    /// What it is once links are followed.
    fn followed(&self) -> &Metadata {
        self.target.as_ref().and_then(|(_, file)| file.as_ref()).unwrap_or(&self.file)
    }
}

struct Reader<'a> {
    args: &'a Args<'a, Opt>,
    order: Order,
    levels: u64,
    file_limit: u64,
    glob: glob::Options,
    /// The folders that a link must not lead into again.
    entered: Vec<FileId>,
    has_failed: bool,
}

struct Printer<'a> {
    args: &'a Args<'a, Opt>,
    out: Output,
    charset: Charset,
    /// For a line that goes on, one that has ended, a child and the last child.
    lines: [&'static str; 4],
    colors: Option<Colors>,
    accounts: Accounts,
    zone: Zone,
    folders: u64,
    files: u64,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    const KEYS: [(&str, Order); 5] = [
        ("name", Order::Name),
        ("version", Order::Version),
        ("size", Order::Size),
        ("mtime", Order::Modified),
        ("ctime", Order::Changed),
    ];
    let by_letter = [
        (Opt::ByVersion, Order::Version),
        (Opt::ByTime, Order::Modified),
        (Opt::ByStatusTime, Order::Changed),
        (Opt::Unsorted, Order::Listed),
    ];
    let order = args
        .get(Opt::Sort)
        .map(|given| given.choose(&KEYS))
        .transpose()?
        .or(args.pick(&by_letter))
        .unwrap_or(Order::Name);
    let levels = args.value(Opt::Level).map_or(Some(u64::MAX), number::digits).filter(|&levels| levels > 0);
    let levels = levels.ok_or_else(|| error!("Invalid level, must be greater than 0."))?;
    let file_limit =
        args.value(Opt::FileLimit).map_or(Some(0), number::digits).ok_or_else(|| error!("invalid file limit"))?;
    let glob = glob::Options { ignore_case: args.has(Opt::IgnoreCase), ..glob::Options::new(cx.charset()) };
    let mut reader = Reader { args: &args, order, levels, file_limit, glob, entered: Vec::new(), has_failed: false };
    let mut printer = Printer::new(cx, &args)?;
    let mut total = 0;
    printer.out.write(if args.has(Opt::Json) { b"[\n" } else { b"" })?;
    let operands: &[&[u8]] = if args.operands().is_empty() { &[b"."] } else { args.operands() };
    for (index, &operand) in operands.iter().enumerate() {
        let operand = if args.has(Opt::FullPath) { path::trim_slashes(operand) } else { operand };
        let mut root = Node::at(operand, operand).unwrap_or_else(|| {
            reader.has_failed = true;
            Node { name: operand.to_vec(), file: Metadata::default(), target: None, children: Vec::new(), note: None }
        });
        reader.enter(&mut root, operand, 0, false);
        root.target = None;
        total += root.file.size;
        printer.out.write(if args.has(Opt::Json) && index > 0 { b",\n" } else { b"" })?;
        printer.print(&root, &mut Vec::new())?;
    }
    printer.report(total)?;
    printer.out.finish()?;
    Ok(if reader.has_failed { Status::TROUBLE } else { Status::SUCCESS })
}

impl Reader<'_> {
    fn matches(&self, key: Opt, name: &[u8], is_folder: bool) -> bool {
        let mut patterns = self.args.values(key).into_iter().flat_map(|patterns| patterns.split(|&byte| byte == b'|'));
        patterns.any(|pattern| {
            Glob::new(pattern.strip_suffix(b"/").filter(|_| is_folder).unwrap_or(pattern), self.glob).matches(name)
        })
    }

    /// Reads what is below `folder`. Its path is finite, so this cannot recurse for ever.
    fn enter(&mut self, folder: &mut Node, path: &[u8], depth: u64, takes_all: bool) {
        let mut names = Vec::new();
        let opened = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::DIRECTORY, 0);
        if opened.and_then(|opened| fs::read_dir(*opened, &mut |entry| names.push(entry.name.to_vec()))).is_err() {
            self.has_failed |= depth > 0;
            folder.note = Some(CANNOT_OPEN.into());
            return;
        }
        self.entered.extend(self.args.has(Opt::Follow).then_some(folder.followed().id));
        let mut children: Vec<Node> = names.iter().filter_map(|name| Node::at(&path::join(path, name), name)).collect();
        children.retain(|child| self.is_listed(child, takes_all));
        if self.file_limit > 0 && children.len() as u64 > self.file_limit {
            folder.note = Some(format!("{} entries exceeds filelimit, not opening dir", children.len()));
            return;
        }
        sort::by(&mut children, |a, b| self.compare(a, b));
        for mut child in children {
            let (below, file) = (path::join(path, &child.name), *child.followed());
            let is_match = self.args.has(Opt::MatchFolders) && self.matches(Opt::Include, &child.name, true);
            let is_elsewhere = self.args.has(Opt::OneFileSystem) && file.id.device != folder.followed().id.device;
            let may_enter = file.is_dir() && !is_elsewhere && (child.target.is_none() || self.args.has(Opt::Follow));
            if may_enter && child.target.is_some() && self.entered.contains(&file.id) {
                child.note = Some("recursive, not followed".into());
            } else if may_enter && depth + 1 < self.levels {
                self.enter(&mut child, &below, depth + 1, is_match);
            }
            if self.args.has(Opt::Prune)
                && !self.args.has(Opt::Folders)
                && file.is_dir()
                && child.children.is_empty()
                && !is_match
            {
                continue;
            }
            if self.args.has(Opt::FullPath) {
                child.name = below;
            }
            if self.args.has(Opt::Usage) {
                folder.file.size = folder.file.size.saturating_add(child.file.size);
            }
            folder.children.push(child);
        }
        if self.args.has(Opt::Usage) {
            sort::by(&mut folder.children, |a, b| self.compare(a, b));
        }
    }

    fn is_listed(&self, node: &Node, takes_all: bool) -> bool {
        let (name, is_folder) = (&node.name, node.followed().is_dir());
        let is_entered = node.file.is_dir() || (is_folder && self.args.has(Opt::Follow));
        let is_included =
            is_entered || takes_all || !self.args.has(Opt::Include) || self.matches(Opt::Include, name, is_folder);
        (self.args.has(Opt::All) || !name.starts_with(b"."))
            && (is_folder || !self.args.has(Opt::Folders))
            && is_included
            && !self.matches(Opt::Exclude, name, is_folder)
    }

    fn compare(&self, a: &Node, b: &Node) -> Ordering {
        let by_key = match self.order {
            Order::Listed => return Ordering::Equal,
            Order::Name => Ordering::Equal,
            Order::Version => version::compare(&a.name, &b.name),
            Order::Size => b.file.size.cmp(&a.file.size),
            Order::Modified => a.file.modified.seconds.cmp(&b.file.modified.seconds),
            Order::Changed => a.file.changed.seconds.cmp(&b.file.changed.seconds),
        };
        let by_kind = match self.args.last_key(&[Opt::FoldersFirst, Opt::FilesFirst]) {
            Some(Opt::FoldersFirst) => b.followed().is_dir().cmp(&a.followed().is_dir()),
            Some(_) => a.followed().is_dir().cmp(&b.followed().is_dir()),
            None => Ordering::Equal,
        };
        let order = by_key.then_with(|| a.name.cmp(&b.name));
        by_kind.then(if self.args.has(Opt::Reverse) { order.reverse() } else { order })
    }
}

impl<'a> Printer<'a> {
    fn new(cx: &mut Context, args: &'a Args<'a, Opt>) -> Result<Printer<'a>> {
        let out = match args.value(Opt::OutputFile) {
            Some(path) => cx.create(path, OFlags::TRUNC).or_fail_on("cannot create", path)?,
            None => cx.out.sibling(),
        };
        let drawn_in = args.value(Opt::Charset).map_or(cx.charset(), |name| Charset::from_locale(&|_| Some(name)));
        let lines = match drawn_in {
            _ if args.has(Opt::NoIndent) => [""; 4],
            Charset::Utf8 => ["│\u{a0}\u{a0} ", "    ", "├── ", "└── "],
            Charset::Bytes => ["|   ", "    ", "|-- ", "`-- "],
        };
        let is_asked_for = cx.var("LS_COLORS").is_some() && cx.var("NO_COLOR").is_none() && !args.has(Opt::NoColor);
        let has_colors = args.has(Opt::Color) || (is_asked_for && out.is_terminal());
        let colors = if has_colors { Colors::from_environment(cx) } else { None };
        let (charset, zone) = (cx.charset(), Zone::new(cx.var("TZ")));
        Ok(Printer { args, out, charset, lines, colors, accounts: Accounts::default(), zone, folders: 0, files: 0 })
    }

    /// `are_last` tells for each level down to `node` whether nothing follows there.
    fn print(&mut self, node: &Node, are_last: &mut Vec<bool>) -> Result<()> {
        let (is_root, is_json) = (are_last.is_empty(), self.args.has(Opt::Json));
        if node.followed().is_dir() || !node.children.is_empty() {
            self.folders += u64::from(!is_root || !node.children.is_empty() || node.note.is_some());
        } else {
            self.files += u64::from(node.file.mode != 0);
        }
        let indent = b"  ".repeat(if self.args.has(Opt::NoIndent) { 0 } else { are_last.len() + 1 });
        let line = if is_json { [&indent[..], &self.object(node)].concat() } else { self.line(node, are_last) };
        self.out.write(&line)?;
        for (index, child) in node.children.iter().enumerate() {
            are_last.push(index + 1 == node.children.len());
            self.print(child, are_last)?;
            are_last.pop();
        }
        if is_json {
            self.out.write(&if node.children.is_empty() { b"}".to_vec() } else { [&indent[..], b"]}"].concat() })?;
            self.out.write(match are_last.last() {
                Some(false) => b",\n",
                Some(true) => b"\n",
                None => b"",
            })?;
        }
        Ok(())
    }

    fn line(&mut self, node: &Node, are_last: &[bool]) -> Vec<u8> {
        let mut line = Vec::new();
        for (level, &is_last) in are_last.iter().enumerate() {
            line.extend_from_slice(
                self.lines[2 * usize::from(level + 1 == are_last.len()) + usize::from(is_last)].as_bytes(),
            );
        }
        let facts: Vec<String> = self.facts(&node.file).into_iter().map(|(_, text)| text).collect();
        if !facts.is_empty() && node.file.mode != 0 {
            push_fmt(&mut line, format_args!("[{}]  ", facts.join(" ")));
        }
        self.push_name(&mut line, &node.name, Some(&node.file));
        if let Some((target, file)) = &node.target {
            line.extend_from_slice(b" -> ");
            self.push_name(&mut line, target, file.as_ref());
        }
        if let Some(note) = &node.note {
            push_fmt(&mut line, format_args!("  [{note}]"));
        }
        line.push(b'\n');
        line
    }

    /// The start of a JSON object, up to its children.
    fn object(&mut self, node: &Node) -> Vec<u8> {
        let kind = match node.file.kind() {
            FileKind::Directory => "directory",
            FileKind::Symlink => "link",
            FileKind::Fifo => "fifo",
            FileKind::Socket => "socket",
            FileKind::CharacterDevice => "char",
            FileKind::BlockDevice => "block",
            FileKind::Regular | FileKind::Unknown => "file",
        };
        let mut object = format!("{{\"type\":\"{kind}\"").into_bytes();
        push_member(&mut object, "name", &node.name);
        if let Some((target, _)) = &node.target {
            push_member(&mut object, "target", target);
        }
        for (key, text) in self.facts(&node.file) {
            if key == "prot" {
                push_member(&mut object, "mode", format!("{:04o}", node.file.permissions()).as_bytes());
            }
            match text.trim_ascii() {
                number if key == "inode" || (key == "size" && !self.has_units()) => {
                    push_fmt(&mut object, format_args!(",\"{key}\":{number}"))
                }
                text => push_member(&mut object, key, text.as_bytes()),
            }
        }
        if let Some(note) = &node.note {
            push_member(&mut object, "error", note.as_bytes());
        }
        object.extend_from_slice(if node.children.is_empty() { b"" } else { b",\"contents\":[\n" });
        object
    }

    fn has_units(&self) -> bool {
        self.args.has_any(&[Opt::Human, Opt::Si])
    }

    /// What was asked for about a file, each with its name in JSON.
    fn facts(&mut self, file: &Metadata) -> Vec<(&'static str, String)> {
        let (args, mut facts) = (self.args, Vec::new());
        let padded = |name: Vec<u8>| format!("{:8}", visible(&name).to_string());
        facts.extend(args.has(Opt::Inodes).then(|| ("inode", format!("{:7}", file.id.inode))));
        facts.extend(args.has(Opt::Permissions).then(|| ("prot", visible(&mode::letters(file.mode)).to_string())));
        facts.extend(args.has(Opt::User).then(|| ("user", padded(self.accounts.user_label(file.uid)))));
        facts.extend(args.has(Opt::Group).then(|| ("group", padded(self.accounts.group_label(file.gid)))));
        facts.extend(
            (self.has_units() || args.has_any(&[Opt::Size, Opt::Usage])).then(|| ("size", self.size(file.size))),
        );
        if args.has_any(&[Opt::Date, Opt::TimeFormat]) {
            let time = if args.has(Opt::ByStatusTime) { file.changed } else { file.modified };
            let is_recent = (0..HALF_A_YEAR).contains(&Timestamp::now().seconds.saturating_sub(time.seconds));
            let usual: &[u8] = if is_recent { b"%b %e %R" } else { b"%b %e  %Y" };
            let mut text = Vec::new();
            self.zone.format(&mut text, args.value(Opt::TimeFormat).unwrap_or(usual), time);
            facts.push(("time", visible(&text).to_string()));
        }
        facts
    }

    fn size(&self, bytes: u64) -> String {
        let (base, letters): (u64, _) = if self.args.has(Opt::Si) { (1000, b" kMGTPE") } else { (1024, b" KMGTPE") };
        let power = bytes.checked_ilog(base).unwrap_or(0);
        let (unit, letter) = (base.pow(power), char::from(letters[power as usize]));
        let rounded = |times: u128| ((u128::from(bytes) * times + u128::from(unit / 2)) / u128::from(unit)) as u64;
        match bytes / unit {
            _ if !self.has_units() => format!("{bytes:11}"),
            _ if power == 0 => format!("{bytes:4}"),
            ..10 => format!("{}.{}{letter}", rounded(10) / 10, rounded(10) % 10),
            _ => format!("{:3}{letter}", rounded(1)),
        }
    }

    fn push_name(&self, line: &mut Vec<u8>, name: &[u8], file: Option<&Metadata>) {
        let color = self
            .colors
            .as_ref()
            .zip(file)
            .and_then(|(colors, file)| colors.code(colors.key(file.kind(), file.mode, 1, false), name));
        if let Some(code) = color {
            push_fmt(line, format_args!("\x1b[{}m", visible(code)));
        }
        let is_quoted = self.args.has(Opt::Quote);
        line.extend(is_quoted.then_some(b'"'));
        for (c, bytes) in self.charset.chars(name) {
            let is_bytewise = self.charset == Charset::Bytes;
            match c.filter(|c| !c.is_control()) {
                _ if self.args.has(Opt::Literal) => line.extend_from_slice(bytes),
                Some(c) if is_bytewise && (c == '\\' || c == if is_quoted { '"' } else { ' ' }) => {
                    line.extend([b'\\', c as u8])
                }
                Some(_) => line.extend_from_slice(bytes),
                None if self.args.has(Opt::Hide) => line.push(b'?'),
                None if is_bytewise => {
                    let mut escape = String::new();
                    let _ = quote::write_c_escape(&mut escape, bytes[0]);
                    line.extend_from_slice(escape.as_bytes());
                }
                None => push_fmt(line, format_args!("\\{:03o}", c.map_or(u32::from(bytes[0]), u32::from))),
            }
        }
        line.extend(is_quoted.then_some(b'"'));
        line.extend_from_slice(if color.is_some() { b"\x1b[0m" } else { b"" });
        line.extend(
            match file.filter(|_| self.args.has(Opt::Classify)).map(|file| (file.kind(), file.mode & mode::EXECUTE)) {
                Some((FileKind::Directory, _)) if !self.args.has(Opt::Folders) => Some(b'/'),
                Some((FileKind::Regular, 1..)) => Some(b'*'),
                Some((FileKind::Fifo, _)) => Some(b'|'),
                Some((FileKind::Socket, _)) => Some(b'='),
                _ => None,
            },
        );
    }

    fn report(&mut self, total: u64) -> Result<()> {
        let (args, folders, files) = (self.args, self.folders, self.files);
        let mut text = String::new();
        if args.has(Opt::Json) {
            if !args.has(Opt::NoReport) {
                let size = if args.has(Opt::Usage) { format!(",\"size\":{total}") } else { String::new() };
                let files = if args.has(Opt::Folders) { String::new() } else { format!(",\"files\":{files}") };
                text = format!("\n,\n  {{\"type\":\"report\"{size},\"directories\":{folders}{files}}}");
            }
            text += "\n]\n";
        } else if !args.has(Opt::NoReport) {
            text += "\n";
            if args.has(Opt::Usage) {
                text += &format!(" {}{} used in ", self.size(total), if self.has_units() { "" } else { " bytes" });
            }
            text += &format!("{folders} director{}", if folders == 1 { "y" } else { "ies" });
            if !args.has(Opt::Folders) {
                text += &format!(", {files} file{}", if files == 1 { "" } else { "s" });
            }
            text += "\n";
        }
        self.out.write(text.as_bytes())
    }
}

/// Appends `,"key":"text"`.
fn push_member(object: &mut Vec<u8>, key: &str, text: &[u8]) {
    push_fmt(object, format_args!(",\"{key}\":\""));
    for &byte in text {
        match byte {
            b'"' | b'\\' => object.extend([b'\\', byte]),
            b'\n' => object.extend_from_slice(b"\\n"),
            b'\t' => object.extend_from_slice(b"\\t"),
            ..b' ' => push_fmt(object, format_args!("\\u{byte:04x}")),
            _ => object.push(byte),
        }
    }
    object.push(b'"');
}
