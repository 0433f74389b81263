//! `sort`: sort, merge or check lines.

mod batch;
mod debug;
mod key;
mod merge;
mod order;
mod radix;
mod settings;
mod tally;

use crate::context::or_stdin;
use crate::io::NameList;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, Access, FileKind, OFlags};
use crate::text::windows;
use batch::Batch;
use merge::Runs;
use order::Order;
use settings::Limits;
use tally::Tally;

options! {
    pub Opt:
    IgnoreLeadingBlanks("-b --ignore-leading-blanks", "skip blanks at the start of a key"),
    DictionaryOrder("-d --dictionary-order", "compare only blanks, letters and digits"),
    IgnoreCase("-f --ignore-case", "compare lower case as upper case"),
    GeneralNumericSort("-g --general-numeric-sort", "compare floating-point numbers, such as 1e3"),
    HumanNumericSort("-h --human-numeric-sort", "compare sizes, such as 2K and 1G"),
    IgnoreNonprinting("-i --ignore-nonprinting", "compare only printable ASCII"),
    MonthSort("-M --month-sort", "compare month names, JAN to DEC"),
    NumericSort("-n --numeric-sort", "compare decimal numbers"),
    RandomSort("-R --random-sort", "shuffle, keeping equal keys together"),
    RandomSource("--random-source=FILE", "seed -R from FILE"),
    Reverse("-r --reverse", "reverse the order"),
    Sort("--sort=HOW", "general-numeric, human-numeric, month, numeric, random or version"),
    VersionSort("-V --version-sort", "compare the numbers inside text by value"),
    BatchSize("--batch-size=N", "merge at most N files at once"),
    CheckLoudly("-c", "only check the order, and report the first line that breaks it"),
    CheckQuietly("-C", "like -c, but print nothing"),
    Check("--check[=HOW]", "diagnose-first (-c), or quiet or silent (-C)"),
    CompressProgram("--compress-program=PROGRAM", "pack temporary files with PROGRAM, and unpack with PROGRAM -d"),
    Debug("--debug", "underline the parts of each line that were compared"),
    Files0From("--files0-from=LIST", "sort the files named in LIST, where each name ends with NUL"),
    Key("-k --key=START[,END]", "compare this part of the lines. Further keys break ties"),
    OldKey("---old-key=START[,END]", "what +START -END is turned into"),
    #[no_effect] Memory("-y[SIZE]", "ignored"),
    Merge("-m --merge", "merge files that are in order already"),
    Output("-o --output=FILE", "write to FILE, which may be one of the inputs"),
    Stable("-s --stable", "keep lines with equal keys in their order"),
    BufferSize("-S --buffer-size=SIZE", "use temporary files past SIZE of memory: in K, or with b, M, G or %"),
    FieldSeparator("-t --field-separator=CHAR", "split fields at CHAR, instead of before each run of blanks"),
    TemporaryDirectory("-T --temporary-directory=FOLDER", "put temporary files in FOLDER, instead of $TMPDIR or /tmp"),
    Parallel("--parallel=N", "use N threads"),
    Unique("-u --unique", "print only the first of the lines with equal keys"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["sort"],
    about: "Print the lines of the files in order",
    usage: "[OPTION]... [FILE]...",
    notes: "START and END are FIELD[.BYTE], counted from 1, and may be followed by letters of bdfghiMnRrV that replace \
            the global options for that key. Without END, a key runs to the end of the line.",
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let spelled_out = settings::spell_out_old_keys(cx, args.operands());
    let words =
        spelled_out.as_ref().map_or(args.operands().to_vec(), |words| words.iter().map(Vec::as_slice).collect());
    let args = cx.parse::<Opt>(&settings::with_output_first(cx, words), Syntax::Mixed)?;
    let (order, limits) = (settings::order(cx, &args)?, Limits::from_args(cx, &args)?);
    let output = settings::the_only(&args, Opt::Output, "multiple output files specified")?;
    let list = NameList::instead_of(cx, args.value(Opt::Files0From), args.operands())?;
    let paths = match &list {
        Some(list) => listed_paths(list, args.value(Opt::Files0From).unwrap_or_default())?,
        None => or_stdin(args.operands()).to_vec(),
    };
    let annotates = match (check_letter(&args)?, args.has(Opt::Debug)) {
        (Some(letter), false) => return check(cx, &order, &paths, letter, output),
        (None, annotates) if !annotates || output.is_none() => annotates,
        (letter, _) => fail!("options '-{} --debug' are incompatible", letter.unwrap_or('o')),
    };
    check_access(cx, &paths, output)?;
    // It may take a descriptor, which until then is needed for merging.
    let destination =
        |cx: &Context| if annotates { Destination::Annotated(&order) } else { Destination::new(cx, output, &paths) };
    if args.has(Opt::Merge) {
        let mut runs = Runs::new(&order, &limits);
        for (index, path) in paths.iter().enumerate() {
            if *path != b"-" || !paths[..index].contains(path) {
                runs.add_input(cx, path)?;
            }
        }
        let destination = destination(cx);
        if matches!(destination, Destination::OverInput(_)) {
            runs.merge_from(cx, 0)?;
        }
        let merge = runs.finish(cx)?;
        destination.write(cx, Box::new(merge))?;
    } else {
        let mut sort = Sort::new(&order, &limits);
        paths.iter().try_for_each(|path| sort.read(cx, &mut open(cx, path)?))?;
        sort.finish(cx, &destination)?;
    }
    Ok(Status::SUCCESS)
}

fn listed_paths<'l>(list: &'l NameList, source: &[u8]) -> Result<Vec<&'l [u8]>> {
    let paths = list.names();
    paths.iter().enumerate().try_for_each(|(index, path)| list.check(index, path))?;
    if paths.is_empty() { fail!("no input from {}", quoted(source)) } else { Ok(paths) }
}

/// Finds a wrong name now, rather than after a long sort of what comes before it.
fn check_access(cx: &Context, paths: &[&[u8]], output: Option<&[u8]>) -> Result<()> {
    let is_unreadable = |path: &[u8]| path != b"-" && fs::access(Fd::CWD, path, Access::READ_OK).is_err();
    if paths.len() > 1 || output.is_some() {
        paths.iter().filter(|path| is_unreadable(path)).try_for_each(|path| open(cx, path).map(drop))?;
    }
    match output {
        Some(path) if fs::access(Fd::CWD, path, Access::WRITE_OK).is_err() => {
            create(cx, path, OFlags::empty()).map(drop)
        }
        _ => Ok(()),
    }
}

fn create(cx: &Context, path: &[u8], how: OFlags) -> Result<Output> {
    cx.create(path, how).or_fail(format_args!("open failed: {}", name(path)))
}

fn open(cx: &Context, path: &[u8]) -> Result<Input> {
    cx.open(path).map_err(|error| error.within(format_args!("cannot read")))
}

#[cold]
fn read_failure(error: Error) -> Error {
    error.within(format_args!("read failed"))
}

/// `c` or `C`, if the input is only to be checked.
fn check_letter(args: &Args<Opt>) -> Result<Option<char>> {
    let mut chosen = None;
    for given in args.options() {
        let letter = match (given.key, given.argument) {
            (Opt::CheckLoudly | Opt::Check, None) => 'c',
            (Opt::CheckQuietly, _) => 'C',
            (Opt::Check, _) => {
                let choice = given.choose(&[("quiet", 'C'), ("silent", 'C'), ("diagnose-first", 'c')]);
                choice.map_err(|error| error.status(Status::FAILURE))?
            }
            _ => continue,
        };
        if chosen.replace(letter).is_some_and(|earlier| earlier != letter) {
            fail!("options '-cC' are incompatible");
        }
    }
    Ok(chosen)
}

fn check(cx: &mut Context, order: &Order, paths: &[&[u8]], letter: char, output: Option<&[u8]>) -> Result<Status> {
    if let Some(extra) = paths.get(1) {
        fail!("extra operand {} not allowed with -{letter}", quoted(extra));
    }
    if output.is_some() {
        fail!("options '-{letter}o' are incompatible");
    }
    let input = cx.open(paths[0]).map_err(|error| error.within(format_args!("open failed")))?;
    let disorder = merge::find_disorder(order, input)?;
    if let Some((number, line)) = disorder.as_ref().filter(|_| letter == 'c') {
        cx.warn(error!("{}:{number}: disorder: {}", visible(paths[0]), visible(line)));
    }
    Ok(Status::success_if(disorder.is_none()))
}

/// Lines on their way to being sorted. They are counted while few are distinct, then held in a batch, and each
/// batch that fills the memory becomes a run in a temporary file.
struct Sort<'a> {
    order: &'a Order,
    limits: &'a Limits<'a>,
    tally: Option<Tally>,
    batch: Batch<'a>,
    runs: Runs<'a>,
}

impl<'a> Sort<'a> {
    fn new(order: &'a Order, limits: &'a Limits<'a>) -> Sort<'a> {
        // A stable sort must remember where each copy of a line stood.
        let tally = (order.compares_lines || order.is_unique).then(|| Tally::new(order.terminator));
        Sort { order, limits, tally, batch: Batch::new(order), runs: Runs::new(order, limits) }
    }

    fn read(&mut self, cx: &mut Context, input: &mut Input) -> Result<()> {
        /// The tally's lines are copied a few times when they are sorted.
        const COPIES: usize = 4;
        self.limits.restrain(input);
        if !input.is_at_end().map_err(read_failure)? && self.order.terminator == b'\n' {
            windows::advise_on_utf16(cx, input.buffered(), input.name());
            windows::advise_on_bom(cx, input.buffered(), input.name(), "is sorted as part of the first line");
        }
        while let Some(lines) = input.next_lines(self.order.terminator).map_err(read_failure)? {
            match &mut self.tally {
                Some(tally) if tally.wants(lines.len()) && self.limits.allow(COPIES * tally.size()) => tally.add(lines),
                _ => {
                    self.stop_counting(cx)?;
                    self.hold(cx, lines)?;
                }
            }
        }
        Ok(())
    }

    fn stop_counting(&mut self, cx: &mut Context) -> Result<()> {
        match self.tally.take() {
            Some(tally) if self.order.is_unique => self.hold(cx, tally.text()),
            Some(tally) => tally.expand(tally.text(), &mut |lines| self.hold(cx, lines)),
            None => Ok(()),
        }
    }

    fn hold(&mut self, cx: &mut Context, lines: &[u8]) -> Result<()> {
        if !self.limits.allow(self.batch.cost) {
            self.spill(cx)?;
        }
        self.batch.add(lines);
        Ok(())
    }

    fn spill(&mut self, cx: &mut Context) -> Result<()> {
        self.runs.add_written(cx, &mut |out| self.batch.write_sorted(out, &|| self.limits.threads()))
    }

    fn finish(mut self, cx: &mut Context, destination: &dyn Fn(&Context) -> Destination<'a>) -> Result<()> {
        if !self.runs.is_empty() {
            self.spill(cx)?;
            let merge = self.runs.finish(cx)?;
            return destination(cx).write(cx, Box::new(merge));
        }
        let threads = || self.limits.threads();
        self.tally.iter().for_each(|tally| self.batch.add(tally.text()));
        destination(cx).write(
            cx,
            Box::new(|out| match self.tally.filter(|tally| tally.has_repeats() && !self.order.is_unique) {
                Some(tally) => {
                    let mut distinct = Output::collector();
                    self.batch.write_sorted(&mut distinct, &threads)?;
                    tally.expand(distinct.collected(), &mut |lines| out.write(lines))
                }
                None => self.batch.write_sorted(out, &threads),
            }),
        )
    }
}

type Producer<'a> = Box<dyn FnOnce(&mut Output) -> Result<()> + 'a>;

enum Destination<'a> {
    StandardOutput,
    /// Standard output, with the keys underlined.
    Annotated(&'a Order),
    File(&'a [u8]),
    /// An input, which is replaced at one stroke.
    Replaced(Box<Replacement>),
    /// An input that cannot be, so it must be read in full before it is overwritten.
    OverInput(&'a [u8]),
}

impl<'a> Destination<'a> {
    fn new(cx: &Context, output: Option<&'a [u8]>, inputs: &[&[u8]]) -> Destination<'a> {
        let Some(output) = output else { return Destination::StandardOutput };
        let id = |path: &[u8]| match path {
            b"-" => cx.stdin().metadata().map(|file| file.id),
            _ => fs::stat(Fd::CWD, path).ok().map(|file| file.id),
        };
        let old = fs::stat(Fd::CWD, output).ok().filter(|old| old.kind() == FileKind::Regular);
        if !old.is_some_and(|old| inputs.iter().any(|path| id(path) == Some(old.id))) {
            return Destination::File(output);
        }
        match Replacement::of_content(output, cx.temporary_folder()) {
            Ok(replacement) => Destination::Replaced(Box::new(replacement)),
            Err(_) => Destination::OverInput(output),
        }
    }

    fn write(self, cx: &mut Context, produce: Producer) -> Result<()> {
        match self {
            Destination::StandardOutput => produce(&mut cx.out),
            Destination::Annotated(order) => {
                let mut sorted = Output::collector();
                produce(&mut sorted)?;
                debug::annotate(order, sorted.collected(), cx.charset(), &mut cx.out)
            }
            Destination::Replaced(mut replacement) => {
                produce(&mut replacement.out).and_then(|()| replacement.commit(None))
            }
            Destination::File(path) | Destination::OverInput(path) => {
                let mut out = create(cx, path, OFlags::TRUNC)?;
                produce(&mut out).and_then(|()| out.finish())
            }
        }
    }
}
