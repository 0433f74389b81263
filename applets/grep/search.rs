//! Goes through the files in order, and reports on each.

use super::advice::Adviser;
use super::batch::{Finder, Job, Queue, Task, Worker};
use super::names::Origin;
use super::printer::{Place, Printer};
use super::scan::{Outcome, Scan};
use super::settings::{Report, Settings};
use crate::error::Kind;
use crate::io::parallel::{self, Block, Split};
use crate::limits;
use crate::prelude::*;
use crate::regex::Regex;
use crate::sys::fs::{FileId, FileKind, Metadata};
use crate::sys::{Errno, SeekFrom, thread};
use std::cell::OnceCell;
use std::ops::ControlFlow;
use std::sync::Mutex;

/// A NUL this near the start of a file makes all of it binary.
pub const BINARY_WINDOW: usize = 96 << 10;
/// Fewer files than this are not worth a worker's memory.
const FILES_PER_WORKER: usize = 8;
/// Fewer than this are not worth a thread.
const FILES_PER_THREAD: usize = 32;
const MOST_THREADS: usize = 8;
const MEMORY_PER_THREAD: u64 = 2 << 20;
/// The major and minor number of `/dev/null`.
const NULL_DEVICE: u64 = 0x103;

pub struct Search<'s, 'h> {
    cx: &'s mut Context<'h>,
    settings: &'s Settings<'s>,
    regex: &'s Regex,
    adviser: Adviser<'s>,
    operands: usize,
    has_selected: bool,
    has_failed: bool,
    output: OnceCell<Option<Metadata>>,
    cpus: OnceCell<usize>,
    workers: Mutex<Vec<Worker>>,
}

impl<'s, 'h> Search<'s, 'h> {
    pub fn new(cx: &'s mut Context<'h>, settings: &'s Settings, regex: &'s Regex) -> Self {
        Search {
            cx,
            settings,
            regex,
            adviser: Adviser::new(settings, regex),
            operands: 0,
            has_selected: false,
            has_failed: false,
            output: OnceCell::new(),
            cpus: OnceCell::new(),
            workers: Mutex::new(Vec::new()),
        }
    }

    pub fn run(mut self, operands: &[&[u8]]) -> Result<Status> {
        self.operands = operands.len();
        let mut finder = Finder::new(self.settings, operands);
        let mut jobs = finder.next_batch();
        while !jobs.is_empty() {
            let mut upcoming = None;
            if self.run_batch(&jobs, &mut || _ = upcoming.get_or_insert_with(|| finder.next_batch()))?.is_break() {
                return Ok(Status::SUCCESS);
            }
            drop(jobs);
            jobs = upcoming.unwrap_or_else(|| finder.next_batch());
        }
        self.adviser.conclude(self.cx, self.has_selected);
        Ok(if self.has_failed { Status::TROUBLE } else { Status::success_if(self.has_selected) })
    }

    /// Breaks when `-q` has its answer. `meanwhile` is called while other threads are at work.
    fn run_batch(&mut self, mut jobs: &[Job], meanwhile: &mut dyn FnMut()) -> Result<ControlFlow<()>> {
        while !jobs.is_empty() {
            let tried = if jobs.len() < FILES_PER_WORKER { jobs.len() } else { self.run_workers(jobs, meanwhile) };
            for job in jobs.split_off(..tried).unwrap_or_default() {
                self.finish_job(job)?;
                if self.has_selected && self.settings.report == Report::Nothing {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Returns how many of the jobs the workers looked at.
    fn run_workers(&mut self, jobs: &[Job], meanwhile: &mut dyn FnMut()) -> usize {
        let wanted = (jobs.len() / FILES_PER_THREAD).clamp(1, MOST_THREADS);
        let available = || limits::thread_count(MOST_THREADS, MEMORY_PER_THREAD);
        let threads = if wanted == 1 { 1 } else { wanted.min(*self.cpus.get_or_init(available)) };
        let (settings, operands, output_file) = (self.settings, self.operands, self.output_file());
        let queue = Queue { jobs, settings, operands, output_file, taken: 0.into(), output_size: 0.into() };
        if let Ok(workers) = self.workers.get_mut() {
            workers.resize_with(threads.max(workers.len()), || Worker::new(self.regex));
        }
        let workers = &self.workers;
        let work = || {
            if let Some(mut worker) = workers.lock().ok().and_then(|mut idle| idle.pop()) {
                worker.work(&queue);
                if let Ok(mut idle) = workers.lock() {
                    idle.push(worker);
                }
            }
        };
        thread::run_beside(threads - 1, &work, &mut |helpers| {
            if helpers > 0 {
                meanwhile();
            }
            work();
        });
        queue.taken.into_inner().clamp(1, jobs.len())
    }

    fn output(&self) -> Option<&Metadata> {
        self.output.get_or_init(|| self.cx.out.descriptor()?.metadata().ok()).as_ref()
    }

    /// The file that is written to, if reading it as well could go on for ever.
    fn output_file(&self) -> Option<FileId> {
        let may_loop = self.settings.report == Report::Lines && self.settings.max_count.is_none_or(|most| most > 1);
        may_loop.then(|| self.output())?.filter(|output| output.kind() == FileKind::Regular).map(|output| output.id)
    }

    fn is_output_discarded(&self) -> bool {
        self.output()
            .is_some_and(|output| output.kind() == FileKind::CharacterDevice && output.special_device == NULL_DEVICE)
    }

    fn finish_job(&mut self, job: &Job) -> Result<()> {
        let name =
            if job.origin == Origin::Operand && job.path == b"-" { self.settings.stdin_label } else { &job.path };
        let outcome = match (job.task, job.done.get()) {
            (_, Some((outcome, output))) => {
                if outcome.has_group && self.has_selected {
                    Printer::new(self.settings, self.regex, name, false, None).group_separator(&mut self.cx.out)?;
                }
                self.cx.out.write(output)?;
                *outcome
            }
            (Task::Search(_), None) => self.search_file(job, name)?,
            (Task::Fail(errno), None) => self.fail(file_error(name, errno, job)),
            (Task::WarnOfLoop, None) => {
                self.complain(error!("{}: warning: recursive directory loop", visible(name)));
                return Ok(());
            }
        };
        self.has_selected |= outcome.selected > 0;
        if outcome.is_binary_match && !self.is_output_discarded() {
            self.cx.warn(error!("{}: binary file matches", visible(name)));
            self.adviser.explain_binary(self.cx, &job.path, outcome.has_nul);
        }
        Ok(())
    }

    fn complain(&mut self, error: Error) {
        if !self.settings.hides_file_errors {
            self.cx.warn(error);
        }
    }

    fn fail(&mut self, error: Error) -> Outcome {
        self.has_failed = true;
        self.complain(error);
        Outcome::default()
    }

    fn search_file(&mut self, job: &Job, name: &[u8]) -> Result<Outcome> {
        let settings = self.settings;
        let opened = match job.origin {
            Origin::Operand => self.cx.try_open(&job.path),
            Origin::Folder => job.open_in_folder(settings).map(|file| Input::from_file(file, name)),
        };
        let mut input = match opened {
            Ok(input) => input,
            Err(errno) => return Ok(self.fail(file_error(name, errno, job))),
        };
        let size = input.file_size();
        if size.is_some() && input.metadata().is_some_and(|metadata| Some(metadata.id) == self.output_file()) {
            let hint = "write to a file that is not searched, or skip it with --exclude";
            return Ok(self.fail(error!("{}: input file is also the output", visible(name)).hint(hint)));
        }
        let mut scan =
            Scan::new(Printer::new(settings, self.regex, name, job.shows_name(settings, self.operands), size));
        scan.follows_group = self.has_selected;
        if let Err(error) = self.read_through(&mut input, &mut scan, job.is_stdin()) {
            match (error.details().kind, error.details().errno) {
                (Kind::Read, Some(errno)) => _ = self.fail(file_error(name, errno, job)),
                (Kind::General, _) => return Err(error.within(format_args!("{}", visible(name)))),
                _ => return Err(error),
            }
        }
        scan.printer.summary(&mut self.cx.out, scan.outcome.selected)?;
        Ok(scan.finish())
    }

    fn read_through(&mut self, input: &mut Input, scan: &mut Scan, is_shared: bool) -> Result<()> {
        if input.file_size().is_some() {
            input.peek(BINARY_WINDOW)?;
        }
        let mut chunks = 0;
        while !scan.is_done()
            && let Some(text) = next_chunk(input, scan)?
        {
            if chunks == 0 {
                self.adviser.inspect(self.cx, text, if is_shared { b"-" } else { scan.printer.name });
            }
            scan.feed(text, &mut self.cx.out)?;
            chunks += 1;
            if chunks > 1
                && scan.outcome.selected > 0
                && self.settings.max_count.is_none()
                && self.is_output_discarded()
            {
                break;
            }
            if chunks == 2 && !scan.is_done() {
                self.run_ahead(input, scan)?;
            }
        }
        if !is_shared || self.settings.stops_at_first() {
            return Ok(());
        }
        if self.settings.max_count.is_some_and(|most| scan.outcome.selected >= most) {
            input.seek(SeekFrom::Current(scan.selected_end as i64 - scan.next.byte as i64));
        } else if !input.is_at_end()? && input.seek(SeekFrom::End(0)).is_none() {
            // The writer of a pipe must not fail just because the answer is known.
            while input.next_chunk()?.is_some() {}
        }
        Ok(())
    }

    /// Lets threads deal with as much of a big file as they can.
    fn run_ahead(&mut self, input: &mut Input, scan: &mut Scan) -> Result<()> {
        let (settings, start) = (self.settings, scan.next);
        if settings.surroundings.is_some() || scan.outcome.has_nul || !parallel::is_worthwhile(input) {
            return Ok(());
        }
        let stops_early = settings.stops_at_first() || settings.max_count.is_some() || self.is_output_discarded();
        let (line_end, size) = (settings.syntax.line_end, input.file_size());
        let Printer { name, shows_name, .. } = scan.printer;
        let split = if settings.line_numbers { Split::NumberedLines(line_end) } else { Split::Lines(line_end) };
        let progress = parallel::head_start(input, &mut self.cx.out, split, &mut || {
            let regex = self.regex.clone();
            Box::new(move |block: &mut Block| {
                if settings.looks_for_nul() && memchr::memchr(0, block.text).is_some() {
                    return Ok(false);
                }
                let mut scan = Scan::new(Printer::new(settings, &regex, name, shows_name, size));
                let first = Place { line: start.line + block.lines_before, byte: start.byte + block.bytes_before };
                scan.next = first;
                scan.feed(block.text, block.out)?;
                block.counts = [scan.outcome.selected, scan.next.line - first.line, scan.printer.withheld.into()];
                Ok(!stops_early || scan.outcome.selected == 0)
            })
        })?;
        let [selected, lines, withheld] = progress.counts;
        scan.outcome.selected += selected;
        scan.printer.withheld |= withheld > 0;
        scan.next = Place { line: start.line + lines, byte: start.byte + progress.bytes };
        Ok(())
    }
}

/// The whole lines that are available next. A NUL among what has been read turns the scan binary.
fn next_chunk<'i>(input: &'i mut Input, scan: &mut Scan) -> Result<Option<&'i mut [u8]>> {
    let (settings, mut searched) = (scan.printer.settings, 0);
    let line_end = settings.syntax.line_end;
    loop {
        let fresh = &input.buffered()[searched..];
        if settings.looks_for_nul() && !scan.outcome.has_nul && memchr::memchr(0, fresh).is_some() {
            scan.turn_binary();
        }
        if let Some(end) = memchr::memrchr2(line_end, if scan.outcome.has_nul { 0 } else { line_end }, fresh) {
            return Ok(Some(input.consume(searched + end + 1)));
        }
        searched = input.buffered().len();
        if !input.fill()? {
            return Ok((searched > 0).then(|| input.consume(searched)));
        }
    }
}

#[cold]
fn file_error(name: &[u8], errno: Errno, job: &Job) -> Error {
    let error = error!("{}", visible(name)).because(errno);
    match errno {
        Errno::ISDIR => error.hint("add -r to search the files in it"),
        _ if job.origin == Origin::Operand => crate::hint::for_missing_file(error, &job.path),
        _ => error,
    }
}
