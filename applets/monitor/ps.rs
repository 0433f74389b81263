//! `ps`: list processes.

use super::process::{Process, Stat};
use super::ps_columns::{Cell, Column, Detail, Machine};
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
    Pid("-p -q --pid=PIDS", "list these"),
    Ppid("--ppid=PIDS", "list the children of these"),
    Session("-s --sid=SESSIONS", "list those in these sessions"),
    User("-u -U --user=USERS", "list those of these users"),
    Command("-C NAMES", "list those with these names"),
    Others("-N --deselect", "list those that were not chosen"),
    Threads("-L", "list each thread"),
    ThreadsToo("-T", "the same, with SPID for its id"),
    Full("-f", "show the user, the parent and the arguments too"),
    Fuller("-F", "show the sizes and the processor as well"),
    Long("-l", "show the state, the priority and what it waits for"),
    Jobs("-j", "show the group and the session"),
    Format("-o --format=COLUMNS", "show these, such as pid,user,stat,rss,lstart,args. NAME[:WIDTH][=TITLE] changes one"),
    Forest("--forest", "draw who started whom"),
    Indent("-H", "indent each under its parent"),
    NoHeaders("--no-headers --no-heading", "leave out the titles"),
    Sort("--sort=COLUMNS", "sort by these, downwards for one that starts with -"),
    Wide("-w", "do not cut lines at the terminal's width"),
}

pub static APPLET: Applet = Applet {
    names: &["ps"],
    about: "List processes: by default your own on this terminal",
    usage: "[OPTION]...\n[a][x][u|l|j][f][H][c|e][h][w] [o COLUMNS] [k COLUMNS] [U USERS] [PID]...",
    notes: "Without a dash: u, l and j are formats, f draws a tree, H lists threads, c shows names and e the environment,\n\
            h leaves out the titles, and k sorts.",
    // The BSD forms, such as `ps aux`, have no dash.
    syntax: Syntax::Own,
    // It lists itself, and would otherwise show the calling shell as running.
    runs: Runs::OwnProcess,
    like: "procps 4.0",
    ..applet!(main)
};

/// The kernel keeps no more of a name.
const LONGEST_NAME: usize = 15;

/// What the words without a dash ask for.
struct Bsd<'a> {
    /// The ordinary options that do the same.
    options: Vec<&'a [u8]>,
    format: Option<&'static str>,
    detail: Detail,
    lists_threads: bool,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut words = args.operands().to_vec();
    if let Some(first) =
        words.first_mut().filter(|first| first.starts_with(b"-aux") || matches!(first, [b'-', b'x'] | [b'-', _, b'x']))
    {
        *first = if *first == b"-ex" { b"ax" } else { &first[1..] };
    }
    let bsd = Bsd::read(cx.parse::<Opt>(&words, Syntax::Mixed)?.operands())?;
    let args = cx.parse::<Opt>(&[&bsd.options[..], &words].concat(), Syntax::Mixed)?;
    let mut format = items(&args, Opt::Format);
    if format.is_empty() {
        format = bsd
            .format
            .filter(|_| !args.has(Opt::Full))
            .map_or_else(|| unix_format(&args), |format| split_list(format.as_bytes()));
    }
    let columns: Vec<Column> = format.into_iter().map(Column::parse).collect::<Result<_>>()?;
    let mut processes = select(&args)?;
    if bsd.lists_threads || args.has_any(&[Opt::Threads, Opt::ThreadsToo]) {
        processes = processes.iter().flat_map(Process::threads).collect();
    }
    let mut machine = Machine::new(bsd.detail)?;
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
    for (process, branches) in arrange(&processes, &args) {
        let line = row(&columns, limit, &mut |column| {
            let text = machine.cell(cx, column, process).text;
            if column.is_command() { branches.clone() + &text } else { text }
        });
        cx.out.write(&line)?;
    }
    Ok(Status::success_if(!processes.is_empty()))
}

impl<'a> Bsd<'a> {
    fn read(mut words: &[&'a [u8]]) -> Result<Bsd<'a>> {
        let mut bsd = Bsd { options: Vec::new(), format: None, detail: Detail::Arguments, lists_threads: false };
        while let Some(mut letters) = words.split_off_first().copied() {
            bsd.format = bsd.format.or(Some("pid,tname,stat,bsdtime,args"));
            if !letters.first().is_some_and(u8::is_ascii_alphabetic) {
                bsd.options.extend([b"-p", letters]);
                continue;
            }
            bsd.options.push(b"-w");
            while let Some(&letter) = letters.split_off_first() {
                match letter {
                    b'u' => bsd.format = Some("user,pid,%cpu,%mem,vsz,rss,tname,stat,start_time,bsdtime,args"),
                    b'l' => bsd.format = Some("f,uid,pid,ppid,priority,ni,vsz,rss,wchan,stat,tname,bsdtime,args"),
                    b'j' => bsd.format = Some("ppid,pid,pgid,sid,tname,tpgid,stat,uid,bsdtime,args"),
                    b'c' => bsd.detail = Detail::Name,
                    b'e' => bsd.detail = Detail::Environment,
                    b'H' => bsd.lists_threads = true,
                    _ => bsd.options.push(ordinary_option(letter)?),
                }
                if b"opkUC".contains(&letter) {
                    let argument = if letters.is_empty() {
                        words.split_off_first().copied()
                    } else {
                        Some(std::mem::take(&mut letters))
                    };
                    let Some(argument) = argument else {
                        fail_usage!("option requires an argument -- '{}'", char::from(letter))
                    };
                    bsd.options.push(argument);
                }
            }
        }
        Ok(bsd)
    }
}

fn ordinary_option(bsd_letter: u8) -> Result<&'static [u8]> {
    let mut pairs =
        "a-a x-x w-w A-A f--forest h--no-headers o-o p-p k--sort U-U C-C".as_bytes().split(|&byte| byte == b' ');
    match pairs.find_map(|pair| pair.strip_prefix(&[bsd_letter])) {
        Some(option) => Ok(option),
        None => fail_usage!("unsupported option (BSD syntax) -- '{}'", visible(&[bsd_letter])),
    }
}

fn unix_format(args: &Args<Opt>) -> Vec<&'static [u8]> {
    let (fuller, long, jobs, threads) =
        (args.has(Opt::Fuller), args.has(Opt::Long), args.has(Opt::Jobs), args.has(Opt::Threads));
    let full = fuller || args.has(Opt::Full);
    let parts = [
        ("f,s", long),
        (if full { "user=UID" } else { "uid" }, full || long),
        ("pid", true),
        ("spid", args.has(Opt::ThreadsToo)),
        ("ppid", full || long),
        ("pgid,sid", jobs),
        ("lwp", threads),
        ("c", full || long),
        ("nlwp", threads && full),
        ("opri,ni,addr:1,sz,wchan", long),
        (if long { "rss,psr" } else { "sz,rss,psr" }, fuller),
        ("stime", full),
        (if full { "tname,time,cmd" } else { "tname,time,comm=CMD" }, true),
    ];
    parts
        .into_iter()
        .filter(|(_, is_shown)| *is_shown)
        .flat_map(|(columns, _)| split_list(columns.as_bytes()))
        .collect()
}

/// The order to print them in, and what goes before each one's command.
fn arrange<'p>(processes: &'p [Process], args: &Args<Opt>) -> Vec<(&'p Process, String)> {
    let Some(style) = args.last_key(&[Opt::Forest, Opt::Indent]) else {
        return processes.iter().map(|process| (process, String::new())).collect();
    };
    let parent_of = |index: usize| processes[index].stat(Stat::Parent);
    let by_parent = sort::order(processes.len(), &mut |a, b| parent_of(a).cmp(&parent_of(b)));
    let is_root = |index: &&usize| processes.iter().all(|process| process.pid != parent_of(**index));
    // Each with what goes before it, and before its children.
    let mut waiting: Vec<_> =
        by_parent.iter().filter(is_root).map(|&index| (index, String::new(), String::new())).collect();
    let mut arranged = Vec::new();
    while let Some((index, branches, above)) = waiting.pop() {
        let process = &processes[index];
        arranged.push((process, branches));
        let children = by_parent.iter().rev().filter(|&&child| parent_of(child) == process.thread);
        for (from_last, &child) in children.enumerate() {
            let (own, below) = match style {
                Opt::Indent => ("  ", "  "),
                // Process 1 adopts every orphan, so being its child says little.
                _ if process.pid == 1 => ("", ""),
                _ => (" \\_ ", if from_last == 0 { "    " } else { " |  " }),
            };
            waiting.push((child, above.clone() + own, above.clone() + below));
        }
    }
    arranged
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
    let (pids, parents) = (numbers(items(args, Opt::Pid))?, numbers(items(args, Opt::Ppid))?);
    let sessions = numbers(items(args, Opt::Session))?;
    let accounts = Accounts::default();
    let uid_for =
        |user: &[u8]| accounts.uid_for(user).ok_or_else(|| error!("user name {} does not exist", value(user)));
    let users: Vec<u32> = items(args, Opt::User).into_iter().map(uid_for).collect::<Result<_>>()?;
    let names = items(args, Opt::Command);
    let is_choosy = args.has_any(&[Opt::AnyTerminal, Opt::Pid, Opt::Ppid, Opt::Session, Opt::User, Opt::Command]);

    let mut processes = Process::all()?;
    let own = processes.iter().find(|process| process.pid == Pid::own().0.into());
    let (own_terminal, own_user) = (own.map(|own| own.stat(Stat::Terminal)), credentials::user());
    processes.retain(|process| {
        let (terminal, user) = (process.stat(Stat::Terminal), process.owner("Uid:"));
        let is_named = |name: &&[u8]| {
            *name == process.name || (process.name.len() == LONGEST_NAME && name.starts_with(&process.name))
        };
        let is_chosen = args.has(Opt::Every)
            || (args.has(Opt::AnyTerminal) && (terminal != 0 || args.has(Opt::Own)))
            || (user == own_user && (args.has(Opt::Own) || (!is_choosy && Some(terminal) == own_terminal)))
            || pids.contains(&process.pid)
            || parents.contains(&process.stat(Stat::Parent))
            || users.contains(&user)
            || sessions.contains(&process.stat(Stat::Session))
            || names.iter().any(is_named);
        is_chosen != args.has(Opt::Others)
    });
    Ok(processes)
}

/// A cell that is too wide pushes the rest along only until padding takes up the excess.
fn row(columns: &[Column], limit: usize, text_of: &mut dyn FnMut(&Column) -> String) -> Vec<u8> {
    let (mut line, mut start) = (Vec::new(), 0_usize);
    for (index, column) in columns.iter().enumerate() {
        let mut text = text_of(column);
        if column.is_cut() && index + 1 < columns.len() && text != column.title {
            text.truncate(Charset::Utf8.offset(text.as_bytes(), column.width));
        }
        let place = if column.aligns_left { start } else { (start + column.width).saturating_sub(text.len()) };
        line.resize(place.max(line.len() + usize::from(start > 0)), b' ');
        line.extend_from_slice(text.as_bytes());
        start += column.width + 1;
    }
    line.truncate(Charset::Utf8.offset(&line, limit));
    line.push(b'\n');
    line
}
