//! curl's exit statuses.

use crate::net::{Failure, Fault};
use crate::prelude::*;

pub const UNSUPPORTED_PROTOCOL: Status = Status(1);
pub const MALFORMED_URL: Status = Status(3);
pub const UNKNOWN_PROXY: Status = Status(5);
pub const UNKNOWN_HOST: Status = Status(6);
pub const HTTP_ERROR: Status = Status(22);
pub const WRITE_ERROR: Status = Status(23);
pub const READ_ERROR: Status = Status(26);
pub const TIMED_OUT: Status = Status(28);
pub const RANGE_ERROR: Status = Status(33);
pub const UNREADABLE_FILE_URL: Status = Status(37);
pub const BAD_INTERFACE: Status = Status(45);
pub const TOO_MANY_REDIRECTS: Status = Status(47);
pub const BAD_OPTION_SYNTAX: Status = Status(49);
pub const NOT_TRUSTED: Status = Status(60);
pub const TOO_LARGE: Status = Status(63);

/// The failure's error, with the status for its fault.
pub fn attach(failure: Failure) -> Error {
    let status = match failure.fault {
        Fault::Local => failure.error.details().status.unwrap_or(WRITE_ERROR),
        Fault::Scheme | Fault::NotHttp => UNSUPPORTED_PROTOCOL,
        Fault::Request => Status::TROUBLE,
        Fault::Url => MALFORMED_URL,
        Fault::ProxyName => UNKNOWN_PROXY,
        Fault::HostName => UNKNOWN_HOST,
        Fault::Connect => Status(7),
        Fault::Malformed => Status(8),
        Fault::CutShort => Status(18),
        Fault::Upload => READ_ERROR,
        Fault::Timeout => TIMED_OUT,
        Fault::Handshake => Status(35),
        Fault::NoReply => Status(52),
        Fault::Send => Status(55),
        Fault::Receive | Fault::BadChunk | Fault::Tunnel => Status(56),
        Fault::ClientCertificate => Status(58),
        Fault::Untrusted => NOT_TRUSTED,
        Fault::Encoding => Status(61),
        Fault::Authorities => Status(77),
    };
    failure.error.status(status)
}

pub fn of(error: &Error) -> Status {
    error.details().status.unwrap_or(WRITE_ERROR)
}
