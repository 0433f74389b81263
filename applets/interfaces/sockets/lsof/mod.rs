//! `lsof`: which processes have which files open.
//!
//! `open_file` reads what one process has open, `selection` says what was asked for, and this file prints it.

mod open_file;
mod selection;

use open_file::{Holder, OpenFile, Sockets};
use selection::Selection;

use crate::accounts::Accounts;
use crate::prelude::*;

options! {
    Opt:
    Pid("-p PIDS", "those of these processes. ^ before one leaves it out, here and in -u, -c and -d"),
    User("-u USERS", "those of these users"),
    Command("-c NAME", "those of the commands that start with NAME"),
    Descriptor("-d DESCRIPTORS", "these, such as 0-2,cwd,txt,mem"),
    Internet("-i[ADDRESS]", "Internet sockets, or those that match [46][TCP|UDP][@HOST][:PORTS]"),
    State("-s PROTOCOL:STATES", "of TCP's sockets, only those in these states, such as TCP:LISTEN"),
    Unix("-U", "Unix sockets"),
    And("-a", "only what all the selections match, rather than any"),
    Terse("-t", "print only the ids of the processes"),
    Fields("-F[LETTERS]", "print a field a line: p id, R parent, c command, u and L user, f, a mode, t type, s, i, P, n, T"),
    Parent("-R", "show the parent too"),
    NumericHosts("-n", "do not name hosts"),
    NumericPorts("-P", "do not name ports"),
    NumericUsers("-l", "do not name users"),
    #[no_effect] NoWarnings("-w", "it never warns of what it may not read"),
}

pub static APPLET: Applet = Applet {
    names: &["lsof"],
    about: "List open files and sockets, and the processes that hold them",
    usage: "[OPTION]... [+d FOLDER | +D FOLDER | +L1 | +c WIDTH]... [FILE]...",
    notes: "A FILE that is a mount point stands for all on it. +d is for what is directly in FOLDER, +D for all below it,\n\
            and +L1 for files that were deleted. +c shows more of the command's name.",
    // Some options start with a plus.
    syntax: Syntax::Own,
    // It lists itself, and would otherwise show the calling shell with its own descriptors.
    runs: Runs::OwnProcess,
    like: "lsof 4.95",
    ..applet!(main)
};

const TITLES: [&str; 11] =
    ["COMMAND", "PID", "PPID", "USER", "FD  ", "TYPE", "DEVICE", "SIZE/OFF", "NLINK", "NODE", "NAME"];
const PARENT_COLUMN: usize = 2;
const LINKS_COLUMN: usize = 8;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = attach_arguments(args.operands());
    let args = cx.parse::<Opt>(&words.iter().map(Vec::as_slice).collect::<Vec<_>>(), Syntax::Mixed)?;
    let mut selection = Selection::new(cx, &args)?;
    let sockets = Sockets::read(!args.has(Opt::NumericHosts), !args.has(Opt::NumericPorts));
    let (mut accounts, mut rows, mut has_found) = (Accounts::default(), Vec::new(), false);
    for holder in Holder::all()? {
        let mut files = if selection.may_match(&holder) { holder.files(&sockets) } else { Vec::new() };
        files.retain_mut(|file| selection.matches(&holder, file));
        if files.is_empty() {
            continue;
        }
        has_found = true;
        let user = if args.has(Opt::NumericUsers) {
            holder.user.to_string()
        } else {
            visible(&accounts.user_label(holder.user)).to_string()
        };
        if args.has(Opt::Terse) {
            writeln!(cx.out, "{}", holder.pid)?;
        } else if let Some(given) = args.get(Opt::Fields) {
            print_fields(&mut cx.out, given.argument, &holder, &user, &files)?;
        } else {
            let command: String =
                visible(&holder.name).to_string().replace(' ', "\\x20").chars().take(selection.command_width).collect();
            rows.extend(files.into_iter().map(|file| row(&command, &holder, &user, file)));
        }
    }
    let is_shown = |column| match column {
        PARENT_COLUMN => args.has(Opt::Parent),
        LINKS_COLUMN => selection.shows_links,
        _ => true,
    };
    print_table(&mut cx.out, rows, &is_shown)?;
    Ok(Status::success_if(has_found && cx.status().is_success() && selection.has_found_each()))
}

/// The arguments of `-i` and `-F` may also be words of their own.
fn attach_arguments(words: &[&[u8]]) -> Vec<Vec<u8>> {
    let mut attached: Vec<Vec<u8>> = Vec::new();
    for &word in words {
        let is_open = |last: &&mut Vec<u8>| match &last[..] {
            [b'-', flags @ .., b'i' | b'F'] => flags.iter().all(|flag| b"atnPlwRU".contains(flag)),
            _ => false,
        };
        match attached.last_mut().filter(is_open) {
            Some(last) if !matches!(word, [b'-' | b'+', ..]) => last.extend_from_slice(word),
            _ => attached.push(word.to_vec()),
        }
    }
    attached
}

fn row(command: &str, holder: &Holder, user: &str, file: OpenFile) -> [String; 11] {
    let state = if file.state.is_empty() { String::new() } else { format!(" ({})", file.state) };
    [
        command.into(),
        holder.pid.to_string(),
        holder.parent.to_string(),
        user.into(),
        format!("{:>4}{}{}", file.descriptor, file.access, file.lock),
        file.kind.into(),
        file.device,
        file.size,
        file.metadata.map(|metadata| metadata.links.to_string()).unwrap_or_default(),
        file.node,
        file.name + &state,
    ]
}

fn print_table(out: &mut Output, mut rows: Vec<[String; 11]>, is_shown: &dyn Fn(usize) -> bool) -> Result<()> {
    if !rows.is_empty() {
        rows.insert(0, TITLES.map(String::from));
    }
    let widths: [usize; 11] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for [command, middle @ .., name] in &rows {
        write!(out, "{command:0$}", widths[0])?;
        for (column, text) in (1..).zip(middle).filter(|(column, _)| is_shown(*column)) {
            write!(out, " {text:>0$}", widths[column])?;
        }
        writeln!(out, " {name}")?;
    }
    Ok(())
}

fn print_fields(
    out: &mut Output,
    letters: Option<&[u8]>,
    holder: &Holder,
    user: &str,
    files: &[OpenFile],
) -> Result<()> {
    let letters = letters.unwrap_or(b"RcuLfatsiPnT");
    let mut print = |letter: u8, text: &str| match letter == b'p' || (letters.contains(&letter) && !text.is_empty()) {
        true => writeln!(out, "{}{text}", char::from(letter)),
        false => Ok(()),
    };
    print(b'p', &holder.pid.to_string())?;
    print(b'R', &holder.parent.to_string())?;
    print(b'c', &visible(&holder.name).to_string())?;
    print(b'u', &holder.user.to_string())?;
    print(b'L', user)?;
    for file in files {
        let is_internet = file.kind.starts_with("IP");
        print(b'f', &file.descriptor)?;
        print(b'a', &file.access.to_string())?;
        print(b't', file.kind)?;
        print(b's', if file.size.starts_with("0t") { "" } else { &file.size })?;
        print(if is_internet { b'P' } else { b'i' }, &file.node)?;
        print(b'n', &file.name)?;
        print(b'T', &if file.state.is_empty() { String::new() } else { format!("ST={}", file.state) })?;
    }
    Ok(())
}
