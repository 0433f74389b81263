//! A stub resolver. `configuration` says whom to ask and for which names, `message` is the wire format, and this file
//! carries questions to the servers: over UDP, and again over TCP when a reply does not fit (RFC 7766).

mod configuration;
mod message;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;

pub use configuration::{Configuration, PORT};
pub use message::{Code, Kind, Query, Record, Reply, reverse_name};

use super::wire::{self, Deadline, Patience};
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, Errno, Fd};

const LARGEST_MESSAGE: usize = u16::MAX as usize;

/// The best that any server said, or why none did.
pub type Answer = sys::Result<Reply>;

struct Question {
    query: Query,
    answer: Answer,
}

impl Question {
    fn is_settled(&self) -> bool {
        self.answer.as_ref().is_ok_and(Reply::is_conclusive)
    }

    fn has_ipv4(&self) -> bool {
        self.answer.as_ref().is_ok_and(|reply| reply.answers.iter().any(|record| record.kind == Kind::A))
    }
}

/// An answer for each of `kinds`, or `None` if DNS cannot hold the name.
pub fn ask(configuration: &Configuration, name: &[u8], kinds: &[Kind], deadline: Deadline) -> Option<Vec<Answer>> {
    let mut questions = Vec::new();
    for &kind in kinds {
        let mut id = [0; 2];
        sys::fill_random(&mut id);
        questions
            .push(Question { query: Query::new(u16::from_be_bytes(id), name, kind)?, answer: Err(Errno::TIMEDOUT) });
    }
    for &server in (0..configuration.attempts).flat_map(|_| &configuration.servers) {
        // Some servers never answer for IPv6, so that alone is not worth another wait.
        if questions.iter().all(Question::is_settled) || questions.iter().any(Question::has_ipv4) {
            break;
        }
        let mut open: Vec<&mut Question> = questions.iter_mut().filter(|question| !question.is_settled()).collect();
        let at_once = if configuration.asks_one_at_a_time { 1 } else { open.len() };
        for batch in open.chunks_mut(at_once) {
            Visit { configuration, server, deadline }.ask(batch);
        }
    }
    Some(questions.into_iter().map(|question| question.answer).collect())
}

/// One turn of one server.
struct Visit<'a> {
    configuration: &'a Configuration,
    server: SocketAddr,
    deadline: Deadline,
}

impl Visit<'_> {
    fn patience(&self) -> Patience {
        Patience::until(self.deadline.or_within(Some(self.configuration.timeout)))
    }

    fn ask(&self, questions: &mut [&mut Question]) {
        let mut replies: Vec<Option<Reply>> = questions.iter().map(|_| None).collect();
        let sent = if self.configuration.uses_tcp { Ok(()) } else { self.ask_over_udp(questions, &mut replies) };
        for (question, reply) in questions.iter_mut().zip(replies) {
            let answer = match (reply, sent) {
                (Some(reply), _) if !reply.is_truncated() => Ok(reply),
                (None, Err(errno)) => Err(errno),
                _ => self.ask_over_tcp(&question.query),
            };
            if answer.is_ok() || question.answer.is_err() {
                question.answer = answer;
            }
        }
    }

    fn ask_over_udp(&self, questions: &[&mut Question], replies: &mut [Option<Reply>]) -> sys::Result<()> {
        // The kernel gives a connected socket a random port, and only datagrams from the server's address and port.
        let socket = socket::start_connecting(self.server, SocketType::DGRAM, None)?;
        let patience = self.patience();
        let mut offers_edns = vec![self.configuration.uses_edns; questions.len()];
        for question in questions {
            wire::send(*socket, &question.query.packet(self.configuration.uses_edns), patience)?;
        }
        let mut buffer = vec![0; LARGEST_MESSAGE];
        while replies.iter().any(Option::is_none) {
            let length = wire::receive(*socket, &mut buffer, patience)?;
            for (index, question) in questions.iter().enumerate() {
                match Reply::parse(&question.query, &buffer[..length]) {
                    Some(reply) if reply.code() == Code::FORMAT_ERROR && offers_edns[index] => {
                        offers_edns[index] = false;
                        wire::send(*socket, &question.query.packet(false), patience)?;
                    }
                    Some(reply) => _ = replies[index].get_or_insert(reply),
                    None => {}
                }
            }
        }
        Ok(())
    }

    fn ask_over_tcp(&self, query: &Query) -> Answer {
        let patience = self.patience();
        let socket = socket::start_connecting(self.server, SocketType::STREAM, None)?;
        let packet = query.packet(false);
        wire::send(*socket, &[&(packet.len() as u16).to_be_bytes()[..], &packet].concat(), patience)?;
        loop {
            let mut length = [0; 2];
            receive_exactly(*socket, &mut length, patience)?;
            let mut packet = vec![0; u16::from_be_bytes(length).into()];
            receive_exactly(*socket, &mut packet, patience)?;
            if let Some(reply) = Reply::parse(query, &packet) {
                return if reply.is_truncated() { Err(Errno::MSGSIZE) } else { Ok(reply) };
            }
        }
    }
}

fn receive_exactly(socket: Fd, mut buffer: &mut [u8], patience: Patience) -> sys::Result<()> {
    while !buffer.is_empty() {
        match wire::receive(socket, buffer, patience)? {
            0 => return Err(Errno::CONNRESET),
            count => buffer = &mut buffer[count..],
        }
    }
    Ok(())
}
