//! Why a transfer failed. `wget` and `curl` each have their own status for a fault.

use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A scheme that rbox, or this build of it, does not speak.
    Scheme,
    Url,
    /// Something that the user gave cannot go into a request.
    Request,
    ProxyName,
    HostName,
    Connect,
    /// The proxy would not open a tunnel.
    Tunnel,
    Timeout,
    Handshake,
    /// The server's certificate does not prove who it is.
    Untrusted,
    /// The certificates to trust cannot be read.
    Authorities,
    ClientCertificate,
    Send,
    Receive,
    /// The server closed the connection without a word.
    NoReply,
    /// The server speaks some other protocol.
    NotHttp,
    Malformed,
    BadChunk,
    CutShort,
    /// A compressed body is damaged.
    Encoding,
    /// What is to be sent cannot be read.
    Upload,
    /// The applet's own error, which has its own status.
    Local,
}

#[derive(Debug)]
pub struct Failure {
    pub fault: Fault,
    pub error: Error,
}

pub type Outcome<T> = Result<T, Failure>;

impl Fault {
    pub fn with(self, error: Error) -> Failure {
        Failure { fault: self, error }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Fault::Local.with(error)
    }
}
