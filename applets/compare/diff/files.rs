//! Comparing the contents of two files.

use super::super::lines::{self, Lines, without_newline};
use super::super::skip_common;
use super::Opt;
use super::changes::{self, Change};
use super::classes::is_space;
use super::print::{self, Printer};
use super::settings::{Colour, Settings, Style};
use crate::command::Command;
use crate::prelude::*;
use crate::sys::{Timestamp, process};
use crate::text::quoting;
use crate::time::Zone;

/// A file is binary if it has a NUL this early.
const SNIFFED_SIZE: usize = 4096;

pub struct Pair<'a> {
    pub settings: &'a Settings<'a>,
    pub paths: [&'a [u8]; 2],
    pub times: [Timestamp; 2],
    /// The files were found in folders, so a line has to say which they are.
    pub is_nested: bool,
}

impl Pair<'_> {
    pub fn compare(&self, cx: &mut Context, mut inputs: [Input; 2]) -> Result<Status> {
        let settings = self.settings;
        let is_brief = settings.args.has(Opt::Brief);
        let mut is_binary = false;
        for input in inputs.iter_mut().filter(|_| !settings.args.has(Opt::Text)) {
            is_binary |= input.peek(SNIFFED_SIZE)?.iter().take(SNIFFED_SIZE).any(|&byte| byte == 0);
        }
        if is_binary || (is_brief && !settings.overlooks_changes()) {
            skip_common(&mut inputs, u64::MAX, &mut |_| {})?;
            let is_same = inputs[0].is_at_end()? && inputs[1].is_at_end()?;
            return self.conclude(cx, is_same, if is_brief { "Files" } else { "Binary files" });
        }
        let contents = [inputs[0].read_to_end()?, inputs[1].read_to_end()?];
        if contents[0] == contents[1] && !settings.prints_common_lines() {
            return self.conclude(cx, true, "Files");
        }
        self.compare_lines(cx, contents)
    }

    fn compare_lines(&self, cx: &mut Context, mut contents: [Vec<u8>; 2]) -> Result<Status> {
        let settings = self.settings;
        if settings.args.has(Opt::StripTrailingCr) {
            contents.iter_mut().for_each(lines::strip_carriage_returns);
        }
        let mut trouble = Status::SUCCESS;
        for (bytes, path) in contents.iter_mut().zip(self.paths) {
            // A script for ed has no way to say that a line is incomplete.
            if matches!(settings.style, Style::Ed | Style::ForwardEd) && bytes.last().is_some_and(|&byte| byte != b'\n')
            {
                bytes.push(b'\n');
                trouble = cx.report(error!("{}: No newline at end of file\n", name(path)));
            }
        }
        let texts = contents.map(Lines::new);
        let mut changes = changes::find(&texts, settings);
        changes.iter_mut().for_each(|change| change.is_ignored = self.is_ignored(&texts, change));
        let is_same = changes.iter().all(|change| change.is_ignored);
        let is_brief = settings.args.has(Opt::Brief);
        if !is_brief && (!is_same || settings.prints_common_lines()) {
            self.print(cx, &texts, &changes)?;
            advise_on_line_ends(cx, &texts, &changes);
        }
        let status = if is_same || is_brief { self.conclude(cx, is_same, "Files")? } else { Status::FAILURE };
        Ok(status.max(trouble))
    }

    /// Says in a line that the files differ, or under `-s` that they do not.
    pub fn conclude(&self, cx: &mut Context, is_same: bool, subject: &str) -> Result<Status> {
        let (subject, verdict) = if is_same { ("Files", " are identical\n") } else { (subject, " differ\n") };
        if !is_same || self.settings.args.has(Opt::ReportIdenticalFiles) {
            cx.out.write(
                &[subject.as_bytes(), b" ", self.label(0), b" and ", self.label(1), verdict.as_bytes()].concat(),
            )?;
        }
        Ok(Status::success_if(is_same))
    }

    pub fn label(&self, side: usize) -> &[u8] {
        self.settings.labels.get(side).unwrap_or(&self.paths[side])
    }

    fn is_ignored(&self, [old, new]: &[Lines; 2], change: &Change) -> bool {
        let settings = self.settings;
        let is_blank = |line| match without_newline(line) {
            text if settings.likeness.ignores_trailing_space() => text.iter().copied().all(is_space),
            text => text.is_empty(),
        };
        let mut lines = change.old.clone().map(|at| old.line(at)).chain(change.new.clone().map(|at| new.line(at)));
        lines.all(|line| {
            (settings.ignores_blank_lines && is_blank(line)) || print::any_matches(&settings.ignored_lines, line)
        })
    }

    fn print(&self, cx: &mut Context, [old, new]: &[Lines; 2], changes: &[Change]) -> Result<()> {
        let (settings, tz) = (self.settings, cx.var("TZ"));
        let print_to = |out: &mut Output| {
            let mut printer = Printer { out, settings, old, new };
            self.print_headers(&mut printer, tz)?;
            printer.print(changes)
        };
        if !settings.args.has(Opt::Paginate) {
            if self.is_nested {
                cx.out.write_line(&self.title(), b'\n')?;
            }
            return print_to(&mut cx.out);
        }
        let (pager, pipe) = Command::new(&[b"pr", b"-h", &self.title()]).spawn_to_write(cx)?;
        let mut out = Output::to_file(pipe, b"pr");
        let printed = print_to(&mut out).and(out.finish());
        if !process::wait(pager)?.1.status().is_success() {
            fail!("subsidiary program 'pr' failed");
        }
        printed
    }

    fn title(&self) -> Vec<u8> {
        [self.settings.command(), header_name(self.label(0)), header_name(self.label(1))].join(&b' ')
    }

    fn print_headers(&self, printer: &mut Printer, tz: Option<&[u8]>) -> Result<()> {
        const ISO_TIME: &[u8] = b"\t%Y-%m-%d %H:%M:%S.%N %z";
        let settings = self.settings;
        let (marks, time_format): (_, &[u8]) = match settings.style {
            Style::Unified => ([b"--- ", b"+++ "], ISO_TIME),
            // POSIX fixes this format for the C locale alone.
            Style::Context if settings.charset == Charset::Bytes => ([b"*** ", b"--- "], b"\t%a %b %e %T %Y"),
            Style::Context => ([b"*** ", b"--- "], ISO_TIME),
            _ => return Ok(()),
        };
        for (side, mark) in marks.into_iter().enumerate() {
            let mut line = mark.to_vec();
            if let Some(label) = settings.labels.get(side) {
                line.extend_from_slice(label);
            } else {
                line.extend(header_name(self.paths[side]));
                settings.zone.get_or_init(|| Zone::new(tz)).format(&mut line, time_format, self.times[side]);
            }
            printer.painted(Colour::Header, &line)?;
            printer.out.write_byte(b'\n')?;
        }
        Ok(())
    }
}

/// A name as `patch` can read it back.
fn header_name(path: &[u8]) -> Vec<u8> {
    let is_plain = path.iter().all(|&byte| byte.is_ascii_graphic() && !b"\\\"".contains(&byte));
    let mut shown = Vec::new();
    if is_plain { quoting::Style::Literal } else { quoting::Style::C }.push(&mut shown, path, Charset::Bytes, b"");
    shown
}

fn advise_on_line_ends(cx: &mut Context, [old, new]: &[Lines; 2], changes: &[Change]) {
    let Some(change) = changes.first().filter(|change| !change.old.is_empty() && !change.new.is_empty()) else {
        return;
    };
    let (before, after) = (old.line(change.old.start), new.line(change.new.start));
    if before.ends_with(b"\r\n") != after.ends_with(b"\r\n") && before.trim_ascii_end() == after.trim_ascii_end() {
        cx.advise(
            "crlf",
            error!("one file ends its lines with CRLF, as Windows does. --strip-trailing-cr ignores that"),
        );
    }
}
