//! `dd`: copy blocks of a given size, converting them on the way.

mod convert;
mod files;
mod operands;
mod report;

use convert::Converter;
use files::{Block, End};
use operands::{Conversion, Operands, Report};
use report::Statistics;

use crate::error::Kind;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{self, Errno, PollFlags, SeekFrom, storage};

pub static APPLET: Applet = Applet {
    names: &["dd"],
    about: "Copy a file in blocks, converting it on the way",
    usage: "[KEY=VALUE]...",
    notes: "if=FILE, of=FILE   read and write these instead of the standard streams\n\
        ibs=N, obs=N, bs=N the size of a block for reading, writing or both: 512 unless given\n\
        skip=N, seek=N     start N blocks into the input or the output. iseek and oseek are the same\n\
        count=N            copy only N blocks\n\
        cbs=N              the length of a record for block and unblock\n\
        conv=LIST          ascii, ebcdic, ibm, block, unblock, lcase, ucase, swab, sync, sparse, noerror,\n\
        \x20                  excl, nocreat, notrunc, fdatasync, fsync\n\
        iflag=, oflag=LIST append, direct, directory, dsync, sync, fullblock, nonblock, noatime, nocache, noctty, nofollow\n\
        status=LEVEL       none, noxfer or progress\n\n\
        N may end in c, w, b, K, kB, M, MB and so on, or be a product such as 2x4. With a B in it, skip, seek and\n\
        count are in bytes. SIGUSR1 prints the counts so far.",
    // It catches SIGUSR1 and SIGINT.
    runs: Runs::OwnProcess,
    ..applet!(main)
};

struct Dd<'a, 'c, 'h> {
    cx: &'c mut Context<'h>,
    operands: &'a Operands<'a>,
    input: End<'a>,
    output: End<'a>,
    converter: Converter,
    statistics: Statistics,
    /// What is converted, but not yet a whole block.
    pending: Vec<u8>,
    /// A copy of a pending block, for direct writes.
    aligned: Block,
    ends_in_hole: bool,
    /// The length of the last read.
    last_read: Option<usize>,
    warns_of_short_reads: bool,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let operands = &Operands::parse(cx, args.operands())?;
    let [standard_input, standard_output, _] = cx.descriptors()?;
    let input = End::input(&operands.input, standard_input)?;
    let output = End::output(operands, standard_output)?;
    Signal::USR1.set_action(Action::Catch)?;
    if Signal::INT.action()? != Action::Ignore {
        Signal::INT.set_action(Action::Catch)?;
    }
    let amounts = [Some(operands.input.start), operands.limit];
    let counts_blocks = amounts.iter().flatten().any(|amount| amount.split(operands.input.block_size).0 > 0);
    let mut dd = Dd {
        cx,
        operands,
        input,
        output,
        converter: Converter::new(operands),
        statistics: Statistics::new(operands.report),
        pending: Vec::new(),
        aligned: Block::new(operands.output.block_size, "output"),
        ends_in_hole: false,
        last_read: None,
        warns_of_short_reads: counts_blocks
            && operands.shares_blocks
            && !operands.converts_text()
            && !operands.input.has("fullblock"),
    };
    let mut block = Block::new(operands.input.block_size, "input");
    if operands.limit.is_none_or(|limit| limit.count > 0) {
        block.check_size().and_then(|()| dd.aligned.check_size())?;
    }
    let copied = dd.skip(&mut block).and_then(|()| dd.copy(&mut block));
    // What was read before a failed read is still written.
    let may_write = !copied.as_ref().is_err_and(Error::is_fatal);
    for outcome in [copied, if may_write { dd.finish() } else { Ok(()) }, dd.sync_and_close()] {
        match outcome {
            Err(error) if error.details().kind == Kind::Quiet => return Err(error),
            Err(error) => _ = dd.cx.report(error),
            Ok(()) => {}
        }
    }
    dd.print_counts();
    Ok(Status::success_if(!dd.statistics.were_lost).max(cx.status()))
}

impl Dd<'_, '_, '_> {
    fn print_counts(&mut self) {
        self.statistics.print(self.cx, self.converter.truncated);
    }

    fn warn(&mut self, error: Error) {
        if self.operands.report != Report::None {
            self.cx.warn(error);
        }
    }

    /// Repeats a read or write that was interrupted or would block, and answers signals before each try.
    fn persist(&mut self, ready: PollFlags, call: &mut dyn FnMut() -> sys::Result<usize>) -> sys::Result<usize> {
        let (side, fd) = if ready == PollFlags::IN {
            (&self.operands.input, self.input.fd)
        } else {
            (&self.operands.output, self.output.fd)
        };
        loop {
            if !signal::caught().is_empty() {
                self.answer_signals()?;
            }
            match call() {
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) if !side.has("nonblock") => _ = fd.poll(ready, None),
                outcome => return outcome,
            }
        }
    }

    fn answer_signals(&mut self) -> sys::Result<()> {
        let caught = signal::take_caught(SignalSet::ALL);
        self.print_counts();
        if caught.contains(Signal::INT) {
            Signal::INT.set_action(Action::Default)?;
            Signal::INT.send(Pid::own())?;
        }
        Ok(())
    }

    fn read(&mut self, block: &mut [u8]) -> sys::Result<usize> {
        let (fd, mut length) = (self.input.fd, 0);
        loop {
            let count = self.persist(PollFlags::IN, &mut || fd.read_once(&mut block[length..]))?;
            length += count;
            if count == 0 || length == block.len() || !self.operands.input.has("fullblock") {
                return Ok(length);
            }
        }
    }

    fn read_error(&self, errno: Errno) -> Error {
        file_error("error reading", self.input.name, errno)
    }

    fn skip(&mut self, block: &mut Block) -> Result<()> {
        let (start, size) = (self.operands.input.start, self.operands.input.block_size);
        let distance = i64::try_from(start.bytes(size)).map_err(|_| Errno::OVERFLOW);
        let distance = distance.or_fail(format_args!("{}: cannot skip", name(self.input.name)))?;
        if distance == 0 {
            return Ok(());
        }
        let is_there = match self.input.fd.seek(SeekFrom::Current(distance)) {
            Ok(offset) => self.input.size().is_none_or(|size| size == 0 || offset <= size),
            Err(errno) if self.input.fd.seek(SeekFrom::End(0)).is_ok() => {
                return Err(error!("{}: cannot skip", name(self.input.name)).because(errno));
            }
            Err(_) => {
                let (blocks, rest) = start.split(size);
                let passed = self.discard(block.get()?, blocks)?;
                passed + self.discard(&mut block.get()?[..rest], (rest > 0).into())? == distance as u64
            }
        };
        if !is_there {
            self.warn(error!("{}: cannot skip to specified offset", name(self.input.name)));
        }
        Ok(())
    }

    /// Reads up to `count` blocks, and returns the number of bytes.
    fn discard(&mut self, block: &mut [u8], count: u64) -> Result<u64> {
        let mut passed = 0;
        for _ in 0..count {
            match self.read(block).map_err(|errno| self.read_error(errno))? {
                0 => break,
                length => {
                    self.watch_for_short_reads(length, block.len());
                    passed += length as u64;
                }
            }
        }
        Ok(passed)
    }

    fn copy(&mut self, block: &mut Block) -> Result<()> {
        let size = self.operands.input.block_size;
        let (blocks, rest) = self.operands.limit.map_or((u64::MAX, 0), |limit| limit.split(size));
        let (pads, is_direct) =
            (self.operands.has(Conversion::Pad), self.operands.shares_blocks && self.converter.changes_nothing());
        for wanted in (0..blocks).map(|_| size).chain((rest > 0).then_some(rest)) {
            self.statistics.show_progress(self.cx);
            let block = block.get()?;
            let mut length = match self.read(&mut block[..wanted]) {
                Ok(0) => break,
                Ok(length) => {
                    self.watch_for_short_reads(length, wanted);
                    self.statistics.read.count(length, size);
                    length
                }
                Err(errno) => self.pass_bad_block(errno, wanted).map(|()| 0)?,
            };
            if pads {
                block[length..].fill(self.converter.padding());
                length = size;
            }
            if !is_direct {
                self.converter.push(&mut self.pending, &mut block[..length]);
                self.write_pending(self.operands.output.block_size)?;
            } else if length > 0 {
                self.write(&block[..length])?;
            }
        }
        Ok(())
    }

    fn watch_for_short_reads(&mut self, length: usize, wanted: usize) {
        if let Some(short) = self.last_read.replace(length).filter(|&last| last < wanted)
            && std::mem::take(&mut self.warns_of_short_reads)
        {
            let plural = if short == 1 { "" } else { "s" };
            self.warn(error!("warning: partial read ({short} byte{plural}); suggest iflag=fullblock"));
        }
    }

    fn pass_bad_block(&mut self, errno: Errno, length: usize) -> Result<()> {
        // A folder fails in the same way for ever.
        if !self.operands.has(Conversion::NoError) || matches!(errno, Errno::ISDIR | Errno::BADF) {
            return Err(self.read_error(errno));
        }
        self.warn(self.read_error(errno));
        self.print_counts();
        self.statistics.read.partial += u64::from(self.operands.has(Conversion::Pad));
        match self.input.fd.seek(SeekFrom::Current(length as i64)) {
            Ok(_) | Err(Errno::SPIPE) => Ok(()),
            Err(errno) => Err(error!("{}: cannot seek", name(self.input.name)).because(errno)),
        }
    }

    /// Writes the pending blocks that have at least `least` bytes.
    fn write_pending(&mut self, least: usize) -> Result<()> {
        let (mut pending, mut aligned) =
            (std::mem::take(&mut self.pending), std::mem::replace(&mut self.aligned, Block::new(0, "")));
        let mut done = 0;
        for block in pending.chunks(self.operands.output.block_size).filter(|block| block.len() >= least) {
            if self.operands.output.has("direct") {
                let copy = &mut aligned.get()?[..block.len()];
                copy.copy_from_slice(block);
                self.write(copy)?;
            } else {
                self.write(block)?;
            }
            done += block.len();
        }
        pending.drain(..done);
        (self.pending, self.aligned) = (pending, aligned);
        Ok(())
    }

    fn write(&mut self, block: &[u8]) -> Result<()> {
        let (fd, size) = (self.output.fd, self.operands.output.block_size);
        if block.len() < size && self.operands.output.has("direct") {
            self.output.stop_being_direct();
        }
        let is_hole = self.operands.has(Conversion::Sparse) && block.iter().all(|&byte| byte == 0);
        self.ends_in_hole = is_hole && fd.seek(SeekFrom::Current(block.len() as i64)).is_ok();
        let (mut done, mut failure) = (if self.ends_in_hole { block.len() } else { 0 }, None);
        while done < block.len() && failure.is_none() {
            match self.persist(PollFlags::OUT, &mut || fd.write_once(&block[done..])) {
                Ok(0) => failure = Some(Errno::NOSPC),
                Ok(count) => done += count,
                Err(errno) => failure = Some(errno),
            }
        }
        self.statistics.bytes += done as u64;
        if done > 0 {
            self.statistics.written.count(done, size);
        }
        match failure {
            None => Ok(()),
            Some(Errno::PIPE) if Signal::PIPE.action() != Ok(Action::Ignore) => Err(Error::quiet(Status::CLOSED_PIPE)),
            Some(errno) => {
                let is_own_block =
                    block.len() == size && !(self.operands.shares_blocks && self.converter.changes_nothing());
                Err(file_error(if is_own_block { "writing to" } else { "error writing" }, self.output.name, errno)
                    .kind(Kind::Write))
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.converter.finish(&mut self.pending);
        self.write_pending(1)?;
        let End { fd, name, .. } = self.output;
        if let (true, Some(size), Ok(end)) = (self.ends_in_hole, self.output.size(), fd.seek(SeekFrom::Current(0))) {
            fd.set_length(end.max(size))
                .or_fail(format_args!("failed to truncate to {end} bytes in output file {}", quoted(name)))?;
        }
        Ok(())
    }

    fn sync_and_close(&mut self) -> Result<()> {
        let End { fd, name, .. } = self.output;
        let syncs_data = self.operands.has(Conversion::SyncData);
        if self.operands.has(Conversion::SyncAll) || (syncs_data && storage::sync_data(fd).is_err()) {
            storage::sync(fd).or_fail_on("fsync failed for", name)?;
        }
        for (side, end) in [(&self.operands.input, &self.input), (&self.operands.output, &self.output)] {
            if side.has("nocache") {
                end.drop_cache(self.operands.limit.is_some_and(|limit| limit.count == 0))?;
            }
        }
        self.output.close()
    }
}
