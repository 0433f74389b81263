//! One question to a time server, and what its answer says of our clock (RFC 4330).

use std::net::SocketAddr;
use std::time::Duration;

use crate::prelude::*;
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, PollFlags, Timestamp};

const SIZE: usize = 48;
const TIMEOUT: Duration = Duration::from_secs(2);
const FROM_1900_TO_1970: i64 = 2_208_988_800;
pub const SECOND: i64 = 1_000_000;

/// In microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    /// How far our clock is behind.
    pub offset: i64,
    pub delay: i64,
    pub stratum: u8,
}

pub fn now() -> i64 {
    let now = Timestamp::now();
    now.seconds * SECOND + i64::from(now.nanos / 1000)
}

pub fn ask(server: SocketAddr) -> Result<Sample> {
    const VERSION_4_CLIENT: u8 = 4 << 3 | 3;
    // The server repeats our time of sending, so a random one shows that an answer is to this question.
    let (mut question, mut nonce) = ([0; SIZE], [0; 8]);
    sys::fill_random(&mut nonce);
    question[0] = VERSION_4_CLIENT;
    question[40..].copy_from_slice(&nonce);
    let socket = socket::connect(server, SocketType::DGRAM, Some(TIMEOUT))?;
    let (sent, deadline) = (now(), sys::monotonic() + TIMEOUT);
    socket.write_all(&question)?;
    loop {
        socket::wait(*socket, PollFlags::IN, Some(deadline.saturating_sub(sys::monotonic())))?;
        let mut answer = [0; SIZE];
        if socket.read(&mut answer)? == SIZE && answer[24..32] == nonce {
            return read(&answer, sent, now());
        }
    }
}

/// `sent` and `received` are by our clock.
pub fn read(answer: &[u8; SIZE], sent: i64, received: i64) -> Result<Sample> {
    const SERVER: u8 = 4;
    const UNSYNCHRONISED: u8 = 3;
    let stratum = answer[1];
    match stratum {
        _ if answer[0] & 7 != SERVER || answer[40..] == [0; 8] => fail!("malformed reply"),
        0 => fail!("the server refuses, with the code {}", quoted(&answer[12..16])),
        _ if stratum > 15 || answer[0] >> 6 == UNSYNCHRONISED => fail!("the server is not synchronised"),
        _ => {}
    }
    let word = |at: usize| i64::from(u32::from_be_bytes([answer[at], answer[at + 1], answer[at + 2], answer[at + 3]]));
    // The count of seconds wraps in 2036. A board's own clock may say anything, so times are taken as after 1970.
    let time = |at| (word(at) - FROM_1900_TO_1970).rem_euclid(1 << 32) * SECOND + ((word(at + 4) * SECOND) >> 32);
    let (arrived, left) = (time(32), time(40));
    let delay = (received - sent - (left - arrived)).max(0);
    Ok(Sample { offset: (arrived - sent + left - received) / 2, delay, stratum })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(first: u8, stratum: u8, seconds_since_1900: u32) -> [u8; SIZE] {
        let time = [seconds_since_1900.to_be_bytes(), [0x80, 0, 0, 0]].concat();
        [&[first, stratum][..], &[0; 30], &time, &time].concat().try_into().unwrap()
    }

    #[test]
    fn the_offset_is_from_the_middle_of_the_round_trip_and_survives_2036() {
        let sample = read(&answer(0x24, 2, FROM_1900_TO_1970 as u32 + 100), 0, 2 * SECOND).unwrap();
        assert_eq!(sample, Sample { offset: 99_500_000, delay: 2 * SECOND, stratum: 2 });
        let in_2036 = ((1 << 32) - FROM_1900_TO_1970 + 7) * SECOND;
        assert_eq!(read(&answer(0x24, 2, 7), in_2036, in_2036).unwrap().offset, SECOND / 2);
    }

    #[test]
    fn a_server_that_does_not_know_the_time_is_not_believed() {
        for (first, stratum) in [(0xe4, 2), (0x24, 0), (0x24, 16), (0x23, 2)] {
            assert!(read(&answer(first, stratum, 1), 0, 0).is_err());
        }
    }
}
