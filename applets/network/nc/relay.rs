//! Moves bytes both ways between the standard streams and a socket. Neither way ever waits for the other, so two
//! sides that both send much cannot lock each other up.

use std::time::Duration;

use super::{Opt, seconds};
use crate::net::Deadline;
use crate::prelude::*;
use crate::sys::fs::FileKind;
use crate::sys::{self, Errno, Fd, PollFlags, socket};
use crate::text::number;

const BUFFER_SIZE: usize = 64 << 10;
const LARGEST_DATAGRAM: usize = 16 << 10;

pub struct Relay {
    pub idle_limit: Option<Duration>,
    pub interval: Duration,
    /// `None` once it has ended.
    input: Option<Fd>,
    output: Fd,
    writes_to_pipe: bool,
    is_listener: bool,
    has_datagrams: bool,
    sends_crlf: bool,
    tells_of_end: bool,
    /// How long to go on after the input ends.
    linger: Option<Duration>,
    most_reads: u64,
}

/// The state of one connection.
struct Flow {
    socket: Fd,
    /// Read from the input, and not yet sent.
    outgoing: Vec<u8>,
    /// Received, and not yet written.
    incoming: Vec<u8>,
    is_sending: bool,
    reads_left: u64,
    end: Deadline,
}

impl Relay {
    pub fn new(cx: &mut Context, args: &Args<Opt>) -> Result<Relay> {
        let [input, output, _] = cx.descriptors()?;
        let linger = if args.value(Opt::Quit).is_some_and(|text| text.starts_with(b"-")) {
            None
        } else {
            seconds(args, Opt::Quit)?
        };
        let most_reads = args.value(Opt::MostReads).map(|text| {
            number::digits(text).filter(|&count| count > 0).ok_or_else(|| error!("-W: invalid count {}", value(text)))
        });
        Ok(Relay {
            idle_limit: seconds(args, Opt::Timeout)?.filter(|limit| !limit.is_zero()),
            interval: seconds(args, Opt::Interval)?.unwrap_or_default(),
            input: (!args.has(Opt::NoInput)).then_some(input),
            output,
            writes_to_pipe: output
                .metadata()
                .is_ok_and(|file| matches!(file.kind(), FileKind::Fifo | FileKind::Socket)),
            is_listener: args.has(Opt::Listen),
            has_datagrams: args.has(Opt::Udp),
            sends_crlf: args.has(Opt::Crlf),
            tells_of_end: args.has(Opt::Shutdown) || linger.is_some(),
            linger,
            most_reads: most_reads.transpose()?.unwrap_or(u64::MAX),
        })
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn run(&mut self, socket: Fd) -> Result<()> {
        let (outgoing, incoming, reads_left) = (Vec::new(), Vec::new(), self.most_reads);
        let mut flow = Flow { socket, outgoing, incoming, is_sending: true, reads_left, end: Deadline::NEVER };
        let mut buffer = vec![0; BUFFER_SIZE];
        loop {
            if flow.is_sending && self.input.is_none() && flow.outgoing.is_empty() {
                self.finish_sending(&mut flow);
            }
            let is_receiving = flow.reads_left > 0;
            // A client goes on sending to a server that has finished. A listener ends with its client.
            let has_more_to_send = flow.is_sending && !(self.is_listener && flow.outgoing.is_empty());
            if !is_receiving && flow.incoming.is_empty() && !has_more_to_send {
                break;
            }
            if !self.interval.is_zero() {
                sys::sleep(self.interval);
            }
            let (has_outgoing, has_incoming) = (!flow.outgoing.is_empty(), !flow.incoming.is_empty());
            let watched = [
                self.input.filter(|_| flow.is_sending && !has_outgoing).map(|input| (input, PollFlags::IN)),
                flow.is_sending.then_some((socket, if has_outgoing { PollFlags::OUT } else { PollFlags::empty() })),
                (is_receiving && !has_incoming).then_some((socket, PollFlags::IN)),
                has_incoming.then_some((self.output, PollFlags::OUT)),
            ];
            // A slow reader of our output does not make the connection idle.
            let limit = flow.end.or_within(self.idle_limit.filter(|_| !has_incoming));
            let [can_read, can_send, can_receive, can_write] = await_any(watched, limit)?;
            if can_read {
                self.read(&mut flow, &mut buffer)?;
            }
            if can_send || !flow.outgoing.is_empty() {
                flow.send();
            }
            if can_receive {
                self.receive(&mut flow, &mut buffer);
            }
            if can_write {
                self.write(&mut flow)?;
            }
            if !(can_read || can_send || can_receive || can_write) || flow.end.has_passed() {
                break;
            }
        }
        self.output.write_all(&flow.incoming).or_fail(format_args!("write error"))
    }

    fn finish_sending(&self, flow: &mut Flow) {
        flow.is_sending = false;
        if self.tells_of_end && !self.has_datagrams {
            socket::finish_sending(flow.socket);
        }
        // A TCP client still waits for the whole reply.
        if self.is_listener || self.has_datagrams {
            flow.end = Deadline::after(self.linger);
        }
    }

    fn read(&mut self, flow: &mut Flow, buffer: &mut [u8]) -> Result<()> {
        let room = if self.has_datagrams { &mut buffer[..LARGEST_DATAGRAM] } else { buffer };
        match self.input.map_or(Ok(0), |input| input.read_once(room)) {
            Ok(0) | Err(Errno::BADF) => self.close_input(),
            Ok(count) if self.sends_crlf => {
                for &byte in &room[..count] {
                    if byte == b'\n' && flow.outgoing.last() != Some(&b'\r') {
                        flow.outgoing.push(b'\r');
                    }
                    flow.outgoing.push(byte);
                }
            }
            Ok(count) => flow.outgoing.extend_from_slice(&room[..count]),
            Err(Errno::AGAIN | Errno::INTR) => {}
            Err(errno) => return Err(error!("read error").because(errno)),
        }
        Ok(())
    }

    fn receive(&self, flow: &mut Flow, buffer: &mut [u8]) {
        match flow.socket.read_once(buffer) {
            Err(Errno::AGAIN | Errno::INTR) => {}
            Ok(0) if self.has_datagrams => {}
            Ok(0) | Err(_) => flow.reads_left = 0,
            Ok(count) => {
                flow.incoming.extend_from_slice(&buffer[..count]);
                flow.reads_left -= 1;
                flow.is_sending &= flow.reads_left > 0;
            }
        }
    }

    fn write(&self, flow: &mut Flow) -> Result<()> {
        // A pipe that is ready promises room only for this much, and a longer write could wait for a reader that in
        // turn waits for our input to be read.
        let may_block = self.writes_to_pipe && flow.is_sending && self.input.is_some();
        let count = if may_block { flow.incoming.len().min(sys::PIPE_BUF) } else { flow.incoming.len() };
        self.output.write_all(&flow.incoming[..count]).or_fail(format_args!("write error"))?;
        flow.incoming.drain(..count);
        Ok(())
    }
}

impl Flow {
    fn send(&mut self) {
        // With nothing to send, the socket was ready only because it has failed.
        let outcome =
            if self.outgoing.is_empty() { Err(Errno::PIPE) } else { socket::send_now(self.socket, &self.outgoing) };
        match outcome {
            Ok(count) => _ = self.outgoing.drain(..count),
            Err(Errno::AGAIN) => {}
            Err(_) => {
                self.outgoing.clear();
                self.is_sending = false;
            }
        }
    }
}

/// Which of `watched` are ready. None is if time runs out.
fn await_any(watched: [Option<(Fd, PollFlags)>; 4], limit: Deadline) -> sys::Result<[bool; 4]> {
    let states = sys::retry(|| {
        let mut entries: Vec<_> = watched.into_iter().flatten().collect();
        sys::poll_all(&mut entries, limit.left()).map(|()| entries)
    })?;
    let mut states = states.into_iter();
    Ok(watched.map(|entry| entry.and_then(|_| states.next()).is_some_and(|(_, state)| !state.is_empty())))
}
