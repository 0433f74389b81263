//! Inputs that are in order already: checking one, merging several, and the temporary files of a sort that is too
//! big for memory.

use std::cmp::Ordering;

use super::order::{Order, Record};
use super::read_failure;
use super::settings::Limits;
use crate::command::Command;
use crate::io::{Sink, anonymous_file};
use crate::prelude::*;
use crate::sys::{Fd, File, SeekFrom};

/// An input, and the record of its current line.
struct Cursor {
    input: Input,
    bytes: Vec<u8>,
    key_length: usize,
}

impl Cursor {
    fn new(input: Input) -> Cursor {
        Cursor { input, bytes: Vec::new(), key_length: 0 }
    }

    /// False at the end of the input.
    fn advance(&mut self, order: &Order) -> Result<bool> {
        self.bytes.clear();
        let Some(line) = self.input.next_line(order.terminator).map_err(read_failure)? else { return Ok(false) };
        self.key_length = order.push_record(&mut self.bytes, line.text, 0..line.text.len());
        Ok(true)
    }

    #[inline(always)]
    fn record(&self) -> Record<'_> {
        Record { bytes: &self.bytes, key_length: self.key_length }
    }
}

#[inline(always)]
fn compare(order: &Order, a: Record, b: Record) -> Ordering {
    let ordering = order.compared(a).cmp(order.compared(b));
    if order.is_descending { ordering.reverse() } else { ordering }
}

/// The number and text of the first line that is out of order.
pub fn find_disorder(order: &Order, input: Input) -> Result<Option<(u64, Vec<u8>)>> {
    if order.keys.is_empty() {
        return find_disorder_of_bytes(order, input);
    }
    let (mut cursor, mut previous, mut key_length, mut number) = (Cursor::new(input), Vec::new(), 0, 0);
    while cursor.advance(order)? {
        number += 1;
        let ordering = compare(order, Record { bytes: &previous, key_length }, cursor.record());
        if number > 1 && (ordering.is_gt() || (order.is_unique && ordering.is_eq())) {
            return Ok(Some((number, cursor.record().line().to_vec())));
        }
        key_length = cursor.key_length;
        std::mem::swap(&mut previous, &mut cursor.bytes);
    }
    Ok(None)
}

/// With no keys, lines can be compared where they lie.
fn find_disorder_of_bytes(order: &Order, mut input: Input) -> Result<Option<(u64, Vec<u8>)>> {
    let wrong = if order.is_descending { std::cmp::Ordering::Less } else { std::cmp::Ordering::Greater };
    let (mut number, mut carried) = (0, Vec::new());
    while let Some(text) = input.next_lines(order.terminator).map_err(super::read_failure)? {
        let text = &*text;
        let (mut earlier, mut previous) = (&carried[..], 0..carried.len());
        for line in crate::vector::mask::Lines::new(text, order.terminator) {
            number += 1;
            let ordering = crate::vector::short::compare(earlier, previous, text, line.clone());
            if (ordering == wrong || (order.is_unique && ordering.is_eq())) && number > 1 {
                return Ok(Some((number, text[line].to_vec())));
            }
            earlier = text;
            previous = line;
        }
        carried = earlier[previous].to_vec();
    }
    Ok(None)
}

/// Of equal lines, those of earlier inputs come first.
fn merge(order: &Order, inputs: Vec<Input>, out: &mut Output) -> Result<()> {
    let mut cursors = Vec::new();
    for mut cursor in inputs.into_iter().map(Cursor::new) {
        if cursor.advance(order)? {
            cursors.push(cursor);
        }
    }
    let mut heap: Vec<usize> = (0..cursors.len()).collect();
    (0..heap.len() / 2).rev().for_each(|place| sift_down(order, &cursors, &mut heap, place));
    let mut printed: Option<Vec<u8>> = None;
    while let Some(&first) = heap.first() {
        let record = cursors[first].record();
        if !order.is_unique || printed.as_deref() != Some(order.compared(record)) {
            out.write_line(record.line(), order.terminator)?;
            if order.is_unique {
                order.compared(record).clone_into(printed.get_or_insert_default());
            }
        }
        if !cursors[first].advance(order)? {
            heap.swap_remove(0);
        }
        sift_down(order, &cursors, &mut heap, 0);
    }
    Ok(())
}

fn sift_down(order: &Order, cursors: &[Cursor], heap: &mut [usize], mut place: usize) {
    let precedes =
        |a: usize, b: usize| compare(order, cursors[a].record(), cursors[b].record()).then(a.cmp(&b)).is_lt();
    while let left = 2 * place + 1
        && left < heap.len()
    {
        let child = left + usize::from(left + 1 < heap.len() && precedes(heap[left + 1], heap[left]));
        if precedes(heap[place], heap[child]) {
            return;
        }
        heap.swap(place, child);
        place = child;
    }
}

struct Run {
    input: Input,
    /// How many merges it has been through.
    level: usize,
    is_compressed: bool,
}

/// Sorted inputs that wait to be merged, in the order that their lines were read.
pub struct Runs<'a> {
    order: &'a Order,
    limits: &'a Limits<'a>,
    runs: Vec<Run>,
    files_made: usize,
}

impl<'a> Runs<'a> {
    pub fn new(order: &'a Order, limits: &'a Limits<'a>) -> Runs<'a> {
        Runs { order, limits, runs: Vec::new(), files_made: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn add_input(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        self.make_room(cx)?;
        self.runs.push(Run { input: super::open(cx, path)?, level: 0, is_compressed: false });
        Ok(())
    }

    /// Adds the sorted lines that `produce` writes.
    pub fn add_written(&mut self, cx: &mut Context, produce: &mut dyn FnMut(&mut Output) -> Result<()>) -> Result<()> {
        self.make_room(cx)?;
        let run = self.write_run(cx, 0, produce)?;
        self.runs.push(run);
        Ok(())
    }

    /// Merges the least merged runs once there are as many as may be open, so that each line is copied seldom.
    fn make_room(&mut self, cx: &mut Context) -> Result<()> {
        match &self.runs[..] {
            [.., before_last, _] if self.runs.len() >= self.limits.most_merged() => {
                self.merge_from(cx, self.runs.iter().take_while(|run| run.level > before_last.level).count())
            }
            _ => Ok(()),
        }
    }

    /// Replaces the runs from `first` on by one temporary file.
    pub fn merge_from(&mut self, cx: &mut Context, first: usize) -> Result<()> {
        let (order, level) = (self.order, self.runs.get(first).map_or(0, |run| run.level + 1));
        let mut inputs = self.take_from(cx, first)?;
        let run = self.write_run(cx, level, &mut |out| merge(order, std::mem::take(&mut inputs), out))?;
        self.runs.push(run);
        Ok(())
    }

    /// Returns what writes the merged lines.
    pub fn finish(mut self, cx: &mut Context) -> Result<impl FnOnce(&mut Output) -> Result<()> + use<'a>> {
        let (order, inputs) = (self.order, self.take_from(cx, 0)?);
        Ok(move |out: &mut Output| merge(order, inputs, out))
    }

    fn take_from(&mut self, cx: &mut Context, first: usize) -> Result<Vec<Input>> {
        let mut inputs = Vec::new();
        for Run { input, is_compressed, .. } in self.runs.split_off(first) {
            inputs.push(if is_compressed { self.through_compressor(cx, &input, &[b"-d"])? } else { input });
        }
        Ok(inputs)
    }

    fn write_run(
        &mut self,
        cx: &mut Context,
        level: usize,
        produce: &mut dyn FnMut(&mut Output) -> Result<()>,
    ) -> Result<Run> {
        let (file, folder) = self.temporary_file()?;
        let mut out = Output::to_sink(Sink::Descriptor(*file));
        produce(&mut out).and_then(|()| out.flush()).map_err(|error| match error.details().errno {
            Some(errno) if error.is_fatal() => error!("write failed: {}", name(folder))
                .because(errno)
                .hint("choose another folder for temporary files with -T"),
            _ => error,
        })?;
        let (input, is_compressed) = (rewound(file, folder)?, self.limits.compressor.is_some());
        Ok(Run {
            input: if is_compressed { self.through_compressor(cx, &input, &[])? } else { input },
            level,
            is_compressed,
        })
    }

    fn through_compressor(&mut self, cx: &mut Context, input: &Input, arguments: &[&[u8]]) -> Result<Input> {
        let (program, (file, folder)) = (self.limits.compressor.unwrap_or_default(), self.temporary_file()?);
        let mut command = Command::new(&[&[program], arguments].concat());
        command.streams = [input.descriptor(), Some(*file), None];
        if !command.run(cx).map_err(|error| error.status(Status::TROUBLE))?.status().is_success() {
            fail!("{} [-d] terminated abnormally", quoted(program));
        }
        rewound(file, folder)
    }

    fn temporary_file(&mut self) -> Result<(File, &'a [u8])> {
        let folder = self.limits.folders[self.files_made % self.limits.folders.len()];
        self.files_made += 1;
        let file = anonymous_file(Fd::CWD, folder, 0o600);
        Ok((file.or_fail(format_args!("cannot create temporary file in {}", quoted(folder)))?, folder))
    }
}

fn rewound(file: File, folder: &[u8]) -> Result<Input> {
    file.seek(SeekFrom::Start(0))?;
    Ok(Input::from_file(file, folder))
}
