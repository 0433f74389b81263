//! One exchange: the way to the server, the request, and the head of the reply.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::{Body, Connection, Head, Headers, Proxies, Request, Response, Scheme, Url};
use crate::net::wire::{Patience, Wire};
use crate::net::{Deadline, Failure, Fault, Outcome, Resolver, Unresolved, connect, tls};
use crate::sys::socket::{self, SocketType};
use crate::sys::{Errno, File};
use crate::text::quote::{quoted, visible};

const USUAL_OBJECTION_TIME: Duration = Duration::from_secs(1);
const MOST_INTERIM_REPLIES: usize = 100;

/// What a client has just done, for logs and timings.
pub enum Step<'a> {
    LookedUp,
    /// The local and the remote address. A Unix socket has neither.
    Connected(Option<(SocketAddr, SocketAddr)>),
    Secured(tls::Version),
    /// The head of a request, which may be a `CONNECT`.
    Sending(&'a [u8]),
    /// So many more bytes of the body.
    Sent(usize),
    /// A proxy's answer to `CONNECT`.
    Tunnelled(&'a Head),
    Interim(&'a Head),
}

type Observer<'a> = &'a mut dyn FnMut(Step);

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub look_up: Option<Duration>,
    /// For the connection, a tunnel and the TLS handshake.
    pub connect: Option<Duration>,
    /// For those two together.
    pub set_up: Option<Duration>,
    /// For a server to object to a request that says `Expect: 100-continue`.
    pub objection: Option<Duration>,
    /// For every wait.
    pub patience: Patience,
    /// Bytes a second.
    pub rate: Option<u64>,
}

/// Sends connections for one host and port elsewhere. `None` matches any, or leaves as it is.
pub struct Detour<'a> {
    pub host: Option<&'a [u8]>,
    pub port: Option<u16>,
    /// Names or addresses. If there are none, the host stays.
    pub to_hosts: Vec<&'a [u8]>,
    pub to_port: Option<u16>,
}

pub struct Client<'a> {
    pub resolver: Resolver<'a>,
    pub tls: tls::Settings<'a>,
    pub proxies: Proxies<'a>,
    pub limits: Limits,
    pub detours: Vec<Detour<'a>>,
    /// Takes the place of every network connection.
    pub unix_socket: Option<Vec<u8>>,
    /// The local address to connect from.
    pub source: Option<IpAddr>,
}

impl Client<'_> {
    pub fn send(&self, mut request: Request, observe: Observer) -> Outcome<Response> {
        let url = request.url;
        let proxy = self.proxies.for_url(url)?.filter(|_| self.unix_socket.is_none());
        let tunnels = url.scheme == Scheme::Https || self.proxies.always_tunnels;
        let head = match &proxy {
            Some(proxy) if !tunnels => {
                self.proxies.add_headers(proxy, &mut request.headers);
                request.head(&url.to_string())?
            }
            _ => request.head(url.target())?,
        };

        let (mut wire, patience) = match &proxy {
            Some(proxy) => self.reach(proxy, Fault::ProxyName, observe)?,
            None => self.reach(url, Fault::HostName, observe)?,
        };
        if let Some(proxy) = proxy.as_ref().filter(|_| tunnels) {
            wire = self.tunnel(Connection::new(wire, patience), proxy, &request, observe)?;
            wire = self.secure(wire, url, patience, observe)?;
        }
        let mut connection = Connection::new(wire, self.limits.patience);
        connection.rate_limit = self.limits.rate;

        observe(Step::Sending(&head));
        let reply = match send_request(&mut connection, &head, &mut request, self.limits, observe) {
            Ok(Some(objection)) => objection,
            Ok(None) => final_head(&mut connection, observe)?,
            // A server that hangs up on a request has often said why.
            Err(failure) if failure.fault == Fault::Send => {
                final_head(&mut connection, observe).map_err(|_| failure)?
            }
            Err(failure) => return Err(failure),
        };
        Response::new(connection, reply, request.method != b"HEAD")
    }

    /// A wire to `server`, and the time that is left for setting up. `unknown` is the fault if it has no address.
    fn reach(&self, server: &Url, unknown: Fault, observe: Observer) -> Outcome<(Box<dyn Wire>, Patience)> {
        let mut patience = self.limits.patience;
        patience.deadline = patience.deadline.or_within(self.limits.set_up);
        let socket = match &self.unix_socket {
            Some(path) => socket::connect_unix(path, SocketType::STREAM)
                .map_err(|errno| Fault::Connect.with(error!("cannot connect to {}", quoted(path)).because(errno)))?,
            None => {
                let (addresses, port) = self.addresses(server, unknown, patience.deadline)?;
                observe(Step::LookedUp);
                patience.deadline = patience.deadline.or_within(self.limits.connect);
                self.connect(&addresses, port, patience.deadline)?
            }
        };
        observe(Step::Connected(socket::local_address(*socket).zip(socket::peer_address(*socket))));
        Ok((self.secure(Box::new(socket), server, patience, observe)?, patience))
    }

    fn addresses(&self, server: &Url, unknown: Fault, deadline: Deadline) -> Outcome<(Vec<IpAddr>, u16)> {
        let (mut hosts, mut port) = (vec![server.host().as_bytes()], server.port);
        for detour in &self.detours {
            let is_for = |host: &[u8]| matches!(hosts[..], [only] if only.eq_ignore_ascii_case(host));
            if detour.host.is_none_or(is_for) && detour.port.is_none_or(|from| from == port) {
                port = detour.to_port.unwrap_or(port);
                if !detour.to_hosts.is_empty() {
                    hosts.clone_from(&detour.to_hosts);
                }
            }
        }
        let deadline = deadline.or_within(self.limits.look_up);
        let (mut addresses, mut failure) = (Vec::new(), None);
        for host in hosts {
            match self.resolver.look_up(host, deadline) {
                Ok(found) => addresses.extend(found.addresses),
                Err(reason) => {
                    let error = error!("unable to resolve host address '{}'", visible(host));
                    failure = Some(if deadline.has_passed() {
                        Fault::Timeout.with(error.because(Errno::TIMEDOUT))
                    } else if reason == Unresolved::NoAnswer {
                        unknown.with(error.hint("the name servers in /etc/resolv.conf failed or did not answer"))
                    } else {
                        unknown.with(error)
                    });
                }
            }
        }
        failure.filter(|_| addresses.is_empty()).map_or(Ok((addresses, port)), Err)
    }

    fn connect(&self, addresses: &[IpAddr], port: u16, deadline: Deadline) -> Outcome<File> {
        let socket = connect::race(addresses, port, self.source, deadline).map_err(|(address, errno)| {
            let error =
                address.map_or_else(|| error!("cannot connect"), |address| error!("cannot connect to {address}"));
            let fault = if errno == Errno::TIMEDOUT { Fault::Timeout } else { Fault::Connect };
            Failure { fault, error: error.because(errno) }
        })?;
        socket::send_without_delay(*socket);
        Ok(socket)
    }

    fn secure(
        &self,
        wire: Box<dyn Wire>,
        server: &Url,
        patience: Patience,
        observe: Observer,
    ) -> Outcome<Box<dyn Wire>> {
        if server.scheme == Scheme::Http {
            return Ok(wire);
        }
        let (wire, version) = tls::secure(wire, server.host(), &self.tls, patience)?;
        observe(Step::Secured(version));
        Ok(wire)
    }

    fn tunnel(
        &self,
        mut connection: Connection,
        proxy: &Url,
        request: &Request,
        observe: Observer,
    ) -> Outcome<Box<dyn Wire>> {
        let destination = request.url.host_and_port();
        let mut headers = Headers::default();
        headers.set("Host", destination.as_bytes());
        if let Some(agent) = request.headers.get("User-Agent") {
            headers.set("User-Agent", agent);
        }
        self.proxies.add_headers(proxy, &mut headers);
        let head = Request::new(b"CONNECT", request.url, headers).head(&destination)?;
        observe(Step::Sending(&head));
        connection.send(&head)?;
        let reply = final_head(&mut connection, observe)?;
        observe(Step::Tunnelled(&reply));
        if !reply.is_success() {
            return Err(Fault::Tunnel.with(error!("the proxy refused a tunnel: {}", visible(reply.status()))));
        }
        Ok(connection.wire)
    }
}

/// Gives the server's final reply if that came before the body was sent.
fn send_request(
    connection: &mut Connection,
    head: &[u8],
    request: &mut Request,
    limits: Limits,
    observe: Observer,
) -> Outcome<Option<Head>> {
    connection.send(head)?;
    let Some(body) = request.body.as_deref_mut() else { return Ok(None) };
    let says = |name, wanted: &[u8]| request.headers.get(name).is_some_and(|value| value.eq_ignore_ascii_case(wanted));
    if says("Expect", b"100-continue") && connection.hears_within(limits.objection.unwrap_or(USUAL_OBJECTION_TIME))? {
        let reply = connection.reply_head()?;
        if reply.code >= 200 {
            return Ok(Some(reply));
        }
        observe(Step::Interim(&reply));
    }
    send_body(connection, body, says("Transfer-Encoding", b"chunked"), observe).map(|()| None)
}

fn send_body(connection: &mut Connection, body: &mut Body, is_chunked: bool, observe: Observer) -> Outcome<()> {
    body.pass_on(&mut |piece| {
        if is_chunked && !piece.is_empty() {
            connection.send(&[format!("{:x}\r\n", piece.len()).as_bytes(), piece, b"\r\n"].concat())?;
        } else {
            connection.send(piece)?;
        }
        observe(Step::Sent(piece.len()));
        Ok(())
    })?;
    if is_chunked { connection.send(b"0\r\n\r\n") } else { Ok(()) }
}

fn final_head(connection: &mut Connection, observe: Observer) -> Outcome<Head> {
    const SWITCHING_PROTOCOLS: u64 = 101;
    for _ in 0..MOST_INTERIM_REPLIES {
        let head = connection.reply_head()?;
        if head.code >= 200 || head.code == SWITCHING_PROTOCOLS {
            return Ok(head);
        }
        observe(Step::Interim(&head));
    }
    Err(Fault::Malformed.with(error!("the server sends only interim replies")))
}
