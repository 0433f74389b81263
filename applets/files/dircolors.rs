//! `dircolors`: turn a table of colours into the setting of `LS_COLORS`.

use crate::prelude::*;
use crate::sys::terminal::COLOUR_TERMINALS;
use crate::text::glob::{self, Glob};
use crate::text::{path, quote};

options! {
    Opt:
    Bourne("-b --sh --bourne-shell", "print commands for sh"),
    CShell("-c --csh --c-shell", "print commands for csh"),
    PrintDatabase("-p --print-database", "print the usual table"),
    PrintColors("--print-ls-colors", "print each entry in its colour"),
}

pub static APPLET: Applet = Applet {
    names: &["dircolors"],
    about: "Print the commands that set LS_COLORS, from FILE or from the usual table",
    usage: "[OPTION]... [FILE]",
    ..applet!(main)
};

/// Each key of `LS_COLORS`, its usual colour if it has one, and its words in a table.
const KINDS: &str = "rs 0 RESET,di 01;34 DIR,ln 01;36 LINK LNK SYMLINK,mh 00 MULTIHARDLINK,pi 40;33 FIFO PIPE,\
    so 01;35 SOCK,do 01;35 DOOR,bd 40;33;01 BLK BLOCK,cd 40;33;01 CHR CHAR,or 40;31;01 ORPHAN,mi 00 MISSING,\
    su 37;41 SETUID SUID,sg 30;43 SETGID SGID,ca 00 CAPABILITY,tw 30;42 STICKY_OTHER_WRITABLE OWT,\
    ow 34;42 OTHER_WRITABLE OWR,st 37;44 STICKY,ex 01;32 EXEC,no - NORMAL NORM,fi - FILE,lc - LEFT LEFTCODE,\
    rc - RIGHT RIGHTCODE,ec - END ENDCODE,cl - CLRTOEOL";

/// What each group of files is, its colour, and its names' endings.
const GROUPS: [(&str, &str, &str); 4] = [
    (
        "Archives",
        "01;31",
        ".tar .tgz .tbz .tbz2 .txz .tzst .gz .bz2 .xz .lzma .lz .lz4 .zst .z .zip .7z .rar .cpio .deb .rpm .jar .war",
    ),
    (
        "Images and video",
        "01;35",
        ".jpg .jpeg .png .gif .bmp .tif .tiff .svg .webp .avif .mp4 .mkv .webm .mov .avi .mpg",
    ),
    ("Sound", "00;36", ".mp3 .ogg .opus .flac .wav .aac .m4a .mid"),
    ("Backups", "00;90", "*~ .bak .old .orig .rej .swp .tmp .part"),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let shell = args.last_key(&[Opt::Bourne, Opt::CShell]);
    match (args.has(Opt::PrintDatabase), args.has(Opt::PrintColors)) {
        (true, true) => fail_usage!("options --print-database and --print-ls-colors are mutually exclusive"),
        (true, _) | (_, true) if shell.is_some() => {
            fail_usage!("the options to output non shell syntax,\nand to select a shell syntax are mutually exclusive")
        }
        (true, _) => {
            return args.operands_between(0, 0).and_then(|_| cx.out.write(&usual_table())).map(|()| Status::SUCCESS);
        }
        _ => {}
    }
    let is_for_csh = match (shell, cx.var("SHELL").filter(|shell| !shell.is_empty())) {
        (None, None) if !args.has(Opt::PrintColors) => {
            fail!("no SHELL environment variable, and no shell type option given")
        }
        (None, Some(shell)) => matches!(path::base(shell), b"csh" | b"tcsh"),
        _ => shell == Some(Opt::CShell),
    };
    let mut input = match args.operands_between(0, 1)? {
        [path] => cx.open(path)?,
        _ => Input::from_bytes(usual_table(), b"<internal>"),
    };
    let entries = read_table(cx, &mut input)?;
    if !cx.status().is_success() {
        return Ok(cx.status());
    }
    let mut text = Vec::new();
    for [key, colour] in &entries {
        if args.has(Opt::PrintColors) {
            cx.out.write(&[b"\x1b[", &colour[..], b"m", key, b"\t", colour, b"\x1b[0m\n"].concat())?;
        }
        text.extend([&escaped(key)[..], b"=", &escaped(colour), b":"].concat());
    }
    if !args.has(Opt::PrintColors) {
        cx.out.write(if is_for_csh { b"setenv LS_COLORS " } else { b"LS_COLORS=" })?;
        cx.out.append(|out| quote::push_single_quoted(out, &text))?;
        cx.out.write(if is_for_csh { b"\n" } else { b";\nexport LS_COLORS\n" })?;
    }
    Ok(Status::SUCCESS)
}

fn kinds() -> impl Iterator<Item = Vec<&'static str>> {
    KINDS.split(',').map(|kind| kind.split(' ').collect())
}

fn usual_table() -> Vec<u8> {
    let mut table = String::from("# The terminals that have colours\nCOLORTERM ?*\n");
    COLOUR_TERMINALS.split(' ').for_each(|terminal| table += &format!("TERM {terminal}\n"));
    table += "# Kinds of files, each with the numbers of its escape sequence\n";
    kinds().filter(|kind| kind[1] != "-").for_each(|kind| table += &format!("{} {}\n", kind[2], kind[1]));
    for (title, colour, endings) in GROUPS {
        table += &format!("# {title}\n");
        endings.split(' ').for_each(|ending| table += &format!("{ending} {colour}\n"));
    }
    table.into()
}

/// Whom the entries at some point in a table are for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    /// No terminal has been named yet.
    All,
    /// One in the current list of terminals is ours.
    Matching,
    Ours,
    Others,
}

fn read_table(cx: &mut Context, input: &mut Input) -> Result<Vec<[Vec<u8>; 2]>> {
    let (mut entries, mut scope, file) = (Vec::new(), Scope::All, name(input.name()).to_string());
    for number in 1_u64.. {
        let Some(line) = input.next_line(b'\n')? else { break };
        let line = line.text.trim_ascii();
        let (word, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
        let argument = rest.split(|&byte| byte == b'#').next().unwrap_or_default().trim_ascii();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if matches!(word, [] | [b'#', ..]) {
            continue;
        }
        if argument.is_empty() {
            cx.report(error!("{file}:{number}: invalid line;  missing second token"));
        } else if is("TERM") || is("COLORTERM") {
            let own = if is("TERM") {
                cx.var("TERM").filter(|term| !term.is_empty()).or(Some(b"none"))
            } else {
                cx.var("COLORTERM")
            };
            let is_ours = Glob::new(argument, glob::Options::new(Charset::Bytes)).matches(own.unwrap_or_default());
            scope = if is_ours || scope == Scope::Matching { Scope::Matching } else { Scope::Others };
        } else if scope != Scope::Others {
            scope = if scope == Scope::All { scope } else { Scope::Ours };
            match (word, kinds().find(|kind| kind[2..].iter().any(|keyword| is(keyword)))) {
                ([b'.', ..], _) => entries.push([[b"*", word].concat(), argument.to_vec()]),
                ([b'*', ..], _) => entries.push([word.to_vec(), argument.to_vec()]),
                (_, Some(kind)) => entries.push([kind[0].into(), argument.to_vec()]),
                _ if scope == Scope::All || is("OPTIONS") || is("COLOR") || is("EIGHTBIT") => {}
                _ => _ = cx.report(error!("{file}:{number}: unrecognized keyword {}", visible(word))),
            }
        }
    }
    Ok(entries)
}

/// With a backslash before each `:` and `=` that has none.
fn escaped(text: &[u8]) -> Vec<u8> {
    let (mut result, mut is_escaped) = (Vec::new(), false);
    for &byte in text {
        if matches!(byte, b':' | b'=') && !is_escaped {
            result.push(b'\\');
        }
        is_escaped = matches!(byte, b'\\' | b'^') && !is_escaped;
        result.push(byte);
    }
    result
}
