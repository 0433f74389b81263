//! What becomes of the last reply: whether its body is wanted, and the limits on it.

use std::time::Duration;

use super::super::progress::Progress;
use super::super::shared;
use super::settings::Condition;
use super::transfer::Transfer;
use super::write_out::Facts;
use super::{Opt, Session, status};
use crate::net::Outcome;
use crate::net::http::{Head, Response};
use crate::prelude::*;
use crate::sys::monotonic;

const NOT_MODIFIED: u64 = 304;
const RANGE_NOT_SATISFIABLE: u64 = 416;

impl Session<'_> {
    pub fn receive(
        &mut self,
        cx: &Context,
        transfer: &mut Transfer,
        response: &mut Response,
        facts: &mut Facts,
    ) -> Outcome<()> {
        let (head, offset) = (&response.head, transfer.offset);
        let is_whole_document = head.is_success() && head.range_start().is_none();
        if offset > 0 && (head.code == RANGE_NOT_SATISFIABLE || (is_whole_document && response.length == Some(offset)))
        {
            return Ok(());
        }
        let failing = self.args.last_key(&[Opt::Fail, Opt::FailWithBody, Opt::NoFail]).filter(|_| head.code >= 400);
        let refusal = error!("The requested URL returned error: {}", head.code).status(status::HTTP_ERROR);
        if failing == Some(Opt::Fail) {
            return Err(refusal.into());
        }
        if let Some(path) = self.args.value(Opt::EtagSave).filter(|_| head.is_success()) {
            shared::write_file(cx, path, &head.header("ETag").map(|tag| [tag, b"\n"].concat()).unwrap_or_default())?;
        }
        if self.args.has(Opt::Head) || head.code == NOT_MODIFIED || self.is_unwanted(head) {
            return Ok(());
        }
        if offset > 0 && head.range_start() != Some(offset) {
            let error = error!("HTTP server doesn't seem to support byte ranges. Cannot resume.");
            return Err(error.status(status::RANGE_ERROR).into());
        }
        let outcome = self.save_body(cx, transfer, response);
        facts.downloaded = response.received;
        outcome?;
        transfer.destination.touch(cx)?;
        if failing == Some(Opt::FailWithBody) { Err(refusal.into()) } else { Ok(()) }
    }

    /// Whether the server has ignored the condition of `-z`.
    fn is_unwanted(&self, head: &Head) -> bool {
        match (self.settings.condition, head.last_modified()) {
            (Some(Condition::ChangedAfter(time)), Some(changed)) => changed <= time,
            (Some(Condition::UnchangedAfter(time)), Some(changed)) => changed > time,
            _ => false,
        }
    }

    fn save_body(&self, cx: &Context, transfer: &mut Transfer, response: &mut Response) -> Outcome<()> {
        let too_large = || error!("Maximum file size exceeded").status(status::TOO_LARGE);
        let mut room = self.settings.largest_body;
        if response.length.is_some_and(|length| length > room) {
            return Err(too_large().into());
        }
        let shows_progress = self.shows_progress(transfer) && transfer.upload.is_none();
        let mut progress = shows_progress.then(|| Progress::new(cx, transfer.offset, response.length));
        let mut speed = self.settings.lowest_speed.map(|(lowest, period)| SpeedCheck::new(lowest, period));
        let mut write = |piece: &[u8]| {
            room = room.checked_sub(piece.len() as u64).ok_or_else(too_large)?;
            transfer.destination.write(cx, piece)?;
            if let Some(progress) = &mut progress {
                progress.advance(piece.len());
            }
            Ok(speed.as_mut().map_or(Ok(()), |speed| speed.add(piece.len()))?)
        };
        if self.args.has(Opt::Compressed) {
            response.read_decoded_body(&mut write)
        } else {
            response.read_body(&mut write)
        }
    }
}

/// Fails a download that brings too little in one of its periods.
struct SpeedCheck {
    lowest: u64,
    period: Duration,
    started: Duration,
    count: u64,
}

impl SpeedCheck {
    fn new(lowest: u64, period: Duration) -> SpeedCheck {
        SpeedCheck { lowest, period, started: monotonic(), count: 0 }
    }

    fn add(&mut self, count: usize) -> Result<()> {
        self.count += count as u64;
        let elapsed = monotonic() - self.started;
        if elapsed >= self.period {
            if self.count.saturating_mul(1000) < self.lowest.saturating_mul(elapsed.as_millis() as u64) {
                return Err(
                    error!("Operation too slow: under {} bytes a second", self.lowest).status(status::TIMED_OUT)
                );
            }
            *self = SpeedCheck::new(self.lowest, self.period);
        }
        Ok(())
    }
}
