//! Fetching one document, through redirects and retries.

use std::net::SocketAddr;
use std::time::Duration;

use super::http::{self, Connection, Head, NETWORK_FAILURE};
use super::progress::Progress;
use super::settings::{Hop, Settings, Verbosity};
use super::target::Target;
use super::url::Url;
use crate::net;
use crate::prelude::*;
use crate::sys::socket::SocketType;
use crate::sys::{self, Errno, File, socket};
use crate::text::number;

const AUTHENTICATION_FAILURE: Status = Status(6);
pub const SERVER_ERROR: Status = Status(8);
const PARTIAL_CONTENT: u64 = 206;
const RANGE_NOT_SATISFIABLE: u64 = 416;

pub struct Download<'a> {
    pub settings: &'a Settings<'a>,
    pub target: Option<&'a mut Target>,
    /// How many bytes of the document the target holds.
    pub received: u64,
}

impl Download<'_> {
    pub fn fetch(&mut self, cx: &mut Context, url: &Url) -> Result<()> {
        let mut attempt = 1;
        loop {
            match self.try_once(cx, url) {
                Err(error) if attempt < self.settings.tries && self.is_worth_retrying(&error) => {
                    self.log(cx, format_args!("{}. Retrying.", error.details().message));
                    sys::sleep(Duration::from_secs(attempt).min(self.settings.longest_pause));
                    attempt += 1;
                }
                outcome => return outcome,
            }
        }
    }

    fn is_worth_retrying(&self, error: &Error) -> bool {
        match error.details().errno {
            Some(Errno::CONNREFUSED) => self.settings.retries_refusals,
            Some(Errno::NETUNREACH | Errno::HOSTUNREACH | Errno::ADDRNOTAVAIL | Errno::AFNOSUPPORT) => false,
            _ => error.details().status == Some(NETWORK_FAILURE),
        }
    }

    fn log(&self, cx: &mut Context, text: std::fmt::Arguments) {
        if self.settings.verbosity == Verbosity::Full {
            cx.say(format!("{text}\n").as_bytes());
        }
    }

    fn try_once(&mut self, cx: &mut Context, url: &Url) -> Result<()> {
        let mut hop = Hop { url: url.clone(), has_left_origin: false, has_dropped_body: false };
        for _ in 0..=self.settings.most_redirects {
            let (mut connection, head) = self.ask(cx, &hop)?;
            let (301..=303 | 307 | 308, Some(location)) = (head.code, head.header("Location")) else {
                return self.accept(cx, &mut connection, &head);
            };
            hop.url = hop.url.follow(location)?;
            hop.has_left_origin |= hop.url.authority() != url.authority();
            hop.has_dropped_body |= head.code <= 303;
            self.log(cx, format_args!("Location: {} [following]", hop.url));
        }
        Err(error!("{} redirections exceeded.", self.settings.most_redirects).status(SERVER_ERROR))
    }

    fn ask(&self, cx: &mut Context, hop: &Hop) -> Result<(Connection, Head)> {
        let proxy = self.settings.proxy_for(&hop.url)?;
        let socket = self.connect(cx, proxy.as_ref().unwrap_or(&hop.url))?;
        let request = self.settings.request(hop, proxy.as_ref(), self.received);
        let mut connection = Connection::start(socket, &request, self.settings.read_timeout)?;
        let head = connection.head()?;
        if self.settings.shows_headers {
            head.lines.iter().for_each(|line| cx.say(format!("  {}\n", visible(line)).as_bytes()));
        } else {
            self.log(cx, format_args!("HTTP request sent, awaiting response... {}", visible(head.status())));
        }
        Ok((connection, head))
    }

    fn connect(&self, cx: &mut Context, server: &Url) -> Result<File> {
        let mut failure = error!("unable to resolve host address '{}'", server.host());
        failure.details_mut().errno = Some(Errno::HOSTUNREACH);
        for address in net::resolve(server.host().as_bytes()) {
            let address = SocketAddr::new(address, server.port);
            match socket::connect(address, SocketType::STREAM, self.settings.connect_timeout) {
                Ok(socket) => {
                    self.log(cx, format_args!("Connecting to {address}... connected."));
                    return Ok(socket);
                }
                // A refusal says more than another address's lack of a route.
                Err(_) if failure.details().errno == Some(Errno::CONNREFUSED) => {}
                Err(errno) => failure = error!("cannot connect to {address}").because(errno),
            }
        }
        Err(failure.status(NETWORK_FAILURE))
    }

    fn accept(&mut self, cx: &mut Context, connection: &mut Connection, head: &Head) -> Result<()> {
        match head.code {
            200..=299 => self.save(cx, connection, head),
            RANGE_NOT_SATISFIABLE if self.received > 0 => Ok(()),
            code => {
                if self.settings.keeps_error_bodies && self.received == 0 {
                    self.save(cx, connection, head)?;
                }
                let status = if code == 401 { AUTHENTICATION_FAILURE } else { SERVER_ERROR };
                Err(error!("server returned error: {}", visible(head.status())).status(status))
            }
        }
    }

    fn save(&mut self, cx: &mut Context, connection: &mut Connection, head: &Head) -> Result<()> {
        let Some(target) = self.target.as_deref_mut().filter(|_| self.settings.expects_body()) else { return Ok(()) };
        let mut position = start_of(head, self.received)?;
        let total = head.length()?.map(|length| length.saturating_add(position));
        let mut progress = self.settings.shows_progress.then(|| Progress::new(total));
        let outcome = connection.body(head, &mut |bytes| {
            // A server that ignores ranges sends again what the target already holds.
            let repeated = self.received.saturating_sub(position).min(bytes.len() as u64);
            target.write(&bytes[repeated as usize..])?;
            position += bytes.len() as u64;
            self.received = self.received.max(position);
            progress.iter_mut().for_each(|progress| progress.update(cx, position));
            Ok(())
        });
        progress.inspect(|progress| progress.finish(cx, position));
        outcome
    }
}

/// Where in the document the body starts.
fn start_of(head: &Head, received: u64) -> Result<u64> {
    if head.code != PARTIAL_CONTENT || received == 0 {
        return Ok(0);
    }
    let range = head.header("Content-Range").unwrap_or_default();
    match range.strip_prefix(b"bytes ").and_then(|span| number::leading_digits(span, 10)) {
        Some((start, _)) if start <= received => Ok(start),
        _ => Err(http::malformed("Content-Range", range)),
    }
}
