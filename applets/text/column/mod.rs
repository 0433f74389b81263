//! `column`: set lines in columns, or fields in a table.

mod json;
mod table;
mod widths;

use crate::prelude::*;
use crate::sys::Fd;
use crate::text::printf::repeat;
use crate::text::{number, push_fmt};
use crate::vector::mask::Lines;
use table::Table;

options! {
    pub Opt:
    OutputWidth("-c --output-width --columns=WIDTH", "fit WIDTH columns instead of the terminal's"),
    Fillrows("-x --fillrows", "fill rows before columns"),
    KeepEmptyLines("-L --keep-empty-lines --table-empty-lines", "keep blank lines"),
    Table("-t --table", "make a table of the fields"),
    Separator("-s --separator=CHARS", "split fields at each of CHARS instead of at runs of blanks"),
    OutputSeparator("-o --output-separator=STRING", "put STRING between columns instead of two spaces"),
    TableColumnsLimit("-l --table-columns-limit=COUNT", "split a line into at most COUNT fields"),
    TableColumns("-N --table-columns=NAMES", "name the columns, and print a header"),
    TableNoheadings("-d --table-noheadings", "print no header"),
    TableHeaderRepeat("-e --table-header-repeat", "print the header on each page"),
    TableOrder("-O --table-order=LIST", "put these columns first"),
    TableHide("-H --table-hide=LIST", "leave these out; - is all that have no name"),
    TableRight("-R --table-right=LIST", "align these to the right"),
    TableTruncate("-T --table-truncate=LIST", "cut these short if the table is too wide"),
    TableWrap("-W --table-wrap=LIST", "wrap these if the table is too wide"),
    TableNoextreme("-E --table-noextreme=LIST", "let unusually long cells of these overflow"),
    Json("-J --json", "print the table as JSON, which needs -N"),
    TableName("-n --table-name=NAME", "call the JSON table NAME"),
    Tree("-r --tree=COLUMN", "draw a tree in this column"),
    TreeId("-i --tree-id=COLUMN", "this column identifies a row"),
    TreeParent("-p --tree-parent=COLUMN", "this column identifies a row's parent"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["column"],
    about: "Set lines side by side in columns, or with -t line up their fields",
    usage: "[OPTION]... [FILE]...",
    notes: "A LIST has names or numbers of columns, with commas between them. 0 is all of them.",
    like: "util-linux 2.38",
    ..applet!(main)
};

const TAB: usize = 8;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_table = check_mode(&args)?;
    let screen = || {
        cx.out.descriptor().and_then(Fd::columns).or_else(|| number::digits(cx.var("COLUMNS")?).map(number::to_count))
    };
    let width = count(&args, Opt::OutputWidth, "columns")?.or_else(screen).unwrap_or(80);
    let (mut text, charset) = (Vec::new(), cx.charset());
    cx.for_each_input(args.operands(), &mut |_, input| {
        push_valid(&mut text, &input.read_to_end()?, charset);
        Ok(())
    })?;
    let keeps_blank = args.has(Opt::KeepEmptyLines);
    let lines = Lines::new(&text, b'\n').map(|line| &text[line]);
    let lines: Vec<&[u8]> = lines
        .filter_map(|line| if line.trim_ascii().is_empty() { keeps_blank.then_some(&[][..]) } else { Some(line) })
        .collect();
    match lines[..] {
        [] => {}
        _ if is_table => Table::new(&args, &lines, charset)?.print(&args, width, &mut cx.out)?,
        _ => fill(&lines, width, args.has(Opt::Fillrows), charset, &mut cx.out)?,
    }
    Ok(cx.status())
}

/// Whether a table is wanted.
fn check_mode(args: &Args<Opt>) -> Result<bool> {
    let table = args.last_of(&[Opt::Table, Opt::Json, Opt::Tree]);
    let needs_table = |key: Opt| {
        key.name().starts_with("table-")
            && !matches!(key, Opt::TableColumnsLimit | Opt::TableNoheadings | Opt::TableHeaderRepeat)
    };
    match table {
        Some(given) if args.has(Opt::Fillrows) => fail!("mutually exclusive arguments: --{} --fillrows", given.name()),
        None if args.options().any(|given| needs_table(given.key)) => {
            fail!("option --table required for all --table-*")
        }
        _ if args.has(Opt::Tree) && !(args.has(Opt::TreeId) && args.has(Opt::TreeParent)) => {
            fail!("options --tree-id and --tree-parent are required for tree formatting")
        }
        _ if args.has(Opt::Json) && !args.has(Opt::TableColumns) => fail!("option --table-columns required for --json"),
        _ => Ok(table.is_some()),
    }
}

fn count(args: &Args<Opt>, key: Opt, what: &str) -> Result<Option<usize>> {
    let parse = |text| number::unsigned(text).filter(|&count| count <= u32::MAX.into()).map(|count| count as usize);
    args.value(key)
        .map(|text| parse(text).ok_or_else(|| error!("invalid {what} argument: {}", value(text))))
        .transpose()
}

/// Appends whole lines, with each byte that is no character spelled out so that its width is known.
fn push_valid(out: &mut Vec<u8>, text: &[u8], charset: Charset) {
    if text.is_ascii() {
        out.extend_from_slice(text);
    } else {
        for (c, bytes) in charset.chars(text) {
            if c.is_some() { out.extend_from_slice(bytes) } else { push_fmt(out, format_args!("\\x{:02x}", bytes[0])) }
        }
    }
    repeat(out, b'\n', usize::from(text.last().is_some_and(|&last| last != b'\n')));
}

fn width_of(text: &[u8], charset: Charset) -> usize {
    if text.iter().all(|byte| matches!(byte, b' '..=b'~')) { text.len() } else { charset.width(text) }
}

fn fill(lines: &[&[u8]], width: usize, by_rows: bool, charset: Charset, out: &mut Output) -> Result<()> {
    let cell = (lines.iter().map(|line| width_of(line, charset)).max().unwrap_or(0) / TAB + 1) * TAB;
    let columns = (width / cell).max(1);
    let rows = lines.len().div_ceil(columns);
    for row in 0..rows {
        let (first, step) = if by_rows { (row * columns, 1) } else { (row, rows) };
        out.append(|out| {
            let mut tabs = 0;
            for line in lines[first..].iter().step_by(step).take(columns) {
                repeat(out, b'\t', tabs);
                out.extend_from_slice(line);
                tabs = cell / TAB - width_of(line, charset) / TAB;
            }
            out.push(b'\n');
        })?;
    }
    Ok(())
}
