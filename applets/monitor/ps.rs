//! `ps`: list processes.

use super::process::{Process, Stat};
use super::ps_columns::{Cell, Column, Machine};
use crate::accounts::Accounts;
use crate::prelude::*;
use crate::sort;
use crate::sys::credentials;
use crate::sys::process::Pid;
use crate::text::number;

options! {
    Opt:
    Every("-e -A", "list all"),
    AnyTerminal("-a", "list those on any terminal"),
    Own("-x", "list your own, on a terminal or not. With a, list all"),
    Pid("-p --pid=PIDS", "list these"),
    Ppid("--ppid=PIDS", "list the children of these"),
    User("-u -U --user=USERS", "list those of these users"),
    Command("-C NAMES", "list those with these names"),
    Full("-f", "show the user, the parent and the arguments too"),
    Format("-o --format=COLUMNS", "show these, such as pid,user,stat,rss,etime,args. NAME=TITLE renames one"),
    NoHeaders("--no-headers --no-heading", "leave out the titles"),
    Sort("--sort=COLUMNS", "sort by these, downwards for one that starts with -"),
    Wide("-w", "do not cut lines at the terminal's width"),
}

pub static APPLET: Applet = Applet {
    names: &["ps"],
    about: "List processes: by default your own on this terminal",
    usage: "[OPTION]...\n[a][u][x][w] [PID]...",
    // The BSD forms, such as `ps aux`, have no dash.
    syntax: Syntax::Own,
    // It lists itself, and would otherwise show the calling shell as running.
    runs: Runs::OwnProcess,
    like: "procps 4.0",
    ..applet!(main)
};

const USUAL_FORMAT: &[u8] = b"pid,tname,time,comm=CMD";
const FULL_FORMAT: &[u8] = b"user=UID,pid,ppid,c,stime,tname,time,cmd";
const BSD_FORMAT: &[u8] = b"pid,tname,stat,bsdtime,args";
const BSD_USER_FORMAT: &[u8] = b"user,pid,%cpu,%mem,vsz,rss,tname,stat,start_time,bsdtime,args";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (words, bsd_format) = without_bsd_forms(args.operands());
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    let mut format = items(&args, Opt::Format);
    if format.is_empty() {
        format = split_list(if args.has(Opt::Full) { FULL_FORMAT } else { bsd_format.unwrap_or(USUAL_FORMAT) });
    }
    let columns: Vec<Column> = format.into_iter().map(Column::parse).collect::<Result<_>>()?;
    let mut processes = select(&args)?;
    let mut machine = Machine::new()?;
    for key in items(&args, Opt::Sort).into_iter().rev() {
        let column = Column::parse(key.strip_prefix(b"-").or(key.strip_prefix(b"+")).unwrap_or(key))?;
        let mut keyed: Vec<(Cell, Process)> =
            processes.into_iter().map(|one| (machine.cell(cx, &column, &one), one)).collect();
        sort::by(&mut keyed, |(a, _), (b, _)| {
            let order = (a.amount, &a.text).cmp(&(b.amount, &b.text));
            if key.starts_with(b"-") { order.reverse() } else { order }
        });
        processes = keyed.into_iter().map(|(_, process)| process).collect();
    }

    let limit = cx.out.descriptor().and_then(|fd| fd.columns()).filter(|_| !args.has(Opt::Wide)).unwrap_or(usize::MAX);
    if !args.has(Opt::NoHeaders) && columns.iter().any(|column| !column.title.is_empty()) {
        cx.out.write(&row(&columns, limit, &mut |column| column.title.clone()))?;
    }
    for process in &processes {
        let line = row(&columns, limit, &mut |column| machine.cell(cx, column, process).text);
        cx.out.write(&line)?;
    }
    Ok(Status::success_if(!processes.is_empty()))
}

/// The words with a leading `aux` or the like as ordinary options, and the format that it asks for.
fn without_bsd_forms(words: &[&[u8]]) -> (Vec<Vec<u8>>, Option<&'static [u8]>) {
    let mut words: Vec<Vec<u8>> = words.iter().map(|word| word.to_vec()).collect();
    let format = words.first_mut().and_then(|first| {
        let is_bsd = first.first().is_some_and(u8::is_ascii_alphabetic)
            || first.starts_with(b"-aux")
            || first.ends_with(b"x") && first.len() <= 3;
        let format = if first.contains(&b'u') { BSD_USER_FORMAT } else { BSD_FORMAT };
        if is_bsd {
            // `u` is a format here, and BSD's `f` draws a tree, which is refused as -H is.
            let letters = first
                .iter()
                .filter(|letter| !b"-u".contains(letter))
                .map(|&letter| if letter == b'f' { b'H' } else { letter });
            *first = b"-w".iter().copied().chain(letters).collect();
        }
        (is_bsd || first.first().is_some_and(u8::is_ascii_digit)).then_some(format)
    });
    (words, format)
}

fn split_list(list: &[u8]) -> Vec<&[u8]> {
    list.split(|byte| b", ".contains(byte)).filter(|item| !item.is_empty()).collect()
}

fn items<'a>(args: &Args<'a, Opt>, key: Opt) -> Vec<&'a [u8]> {
    args.values(key).into_iter().flat_map(split_list).collect()
}

fn select(args: &Args<Opt>) -> Result<Vec<Process>> {
    let numbers = |words: Vec<&[u8]>| -> Result<Vec<i64>> {
        words
            .iter()
            .map(|word| number::signed(word).ok_or_else(|| error!("invalid process id {}", value(word))))
            .collect()
    };
    let (pids, parents) =
        (numbers([&items(args, Opt::Pid), args.operands()].concat())?, numbers(items(args, Opt::Ppid))?);
    let accounts = Accounts::default();
    let uid_for =
        |user: &[u8]| accounts.uid_for(user).ok_or_else(|| error!("user name {} does not exist", value(user)));
    let users: Vec<u32> = items(args, Opt::User).into_iter().map(uid_for).collect::<Result<_>>()?;
    let names = items(args, Opt::Command);
    let is_choosy =
        args.has(Opt::AnyTerminal) || !pids.is_empty() || !parents.is_empty() || !users.is_empty() || !names.is_empty();

    let mut processes = Process::all()?;
    let own = processes.iter().find(|process| process.pid == Pid::own().0.into());
    let (own_terminal, own_user) = (own.map(|own| own.stat(Stat::Terminal)), credentials::user());
    processes.retain(|process| {
        let (terminal, user) = (process.stat(Stat::Terminal), process.owner("Uid:"));
        args.has(Opt::Every)
            || (args.has(Opt::AnyTerminal) && (terminal != 0 || args.has(Opt::Own)))
            || (user == own_user && (args.has(Opt::Own) || (!is_choosy && Some(terminal) == own_terminal)))
            || pids.contains(&process.pid)
            || parents.contains(&process.stat(Stat::Parent))
            || users.contains(&user)
            || names.contains(&&process.name[..])
    });
    Ok(processes)
}

/// A cell that is too wide pushes the rest along only until padding takes up the excess.
fn row(columns: &[Column], limit: usize, text_of: &mut dyn FnMut(&Column) -> String) -> Vec<u8> {
    let (mut line, mut start) = (Vec::new(), 0_usize);
    for column in columns {
        let text = text_of(column);
        let place = if column.aligns_left { start } else { (start + column.width).saturating_sub(text.len()) };
        line.resize(place.max(line.len() + usize::from(start > 0)), b' ');
        line.extend_from_slice(text.as_bytes());
        start += column.width + 1;
    }
    line.truncate(Charset::Utf8.offset(&line, limit));
    line.push(b'\n');
    line
}
