//! The answer to one request.

use std::ops::Range;
use std::time::Duration;

use super::super::media;
use crate::beneath;
use crate::net::http::{self, Connection, Head, date};
use crate::net::wire::Patience;
use crate::net::{self, Deadline};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Metadata, OFlags};
use crate::sys::{Errno, Fd, File, Timestamp};
use crate::text::{number, push_fmt, split_once};

/// For the whole request, and for each wait while replying.
const CLIENT_TIME: Duration = Duration::from_secs(60);
const PIECE_SIZE: u64 = 256 << 10;

const BAD_REQUEST: &str = "400 Bad Request";
const FORBIDDEN: &str = "403 Forbidden";
const NOT_FOUND: &str = "404 Not Found";
const NOT_IMPLEMENTED: &str = "501 Not Implemented";

struct Reply {
    status: &'static str,
    headers: Vec<u8>,
    content: Content,
}

enum Content {
    /// The status, in words.
    Notice,
    File(File, Range<u64>),
    Nothing,
}

/// Gives a line for the log, unless no request came.
pub fn answer(socket: File) -> Option<String> {
    let mut connection = Connection::new(Box::new(socket), Patience::until(Deadline::after(Some(CLIENT_TIME))));
    let request = connection.request_head().ok()?;
    // Closing with a body unread would reset the connection, and the client might never see the reply.
    if let (Ok(Some(length)), None) = (request.length(), request.header("Expect")) {
        connection.pass_on(Some(length), &mut |_| Ok(())).ok()?;
    }
    let words = net::words(request.first_line());
    let reply = match words[..] {
        [b"GET" | b"HEAD", target @ [b'/', ..], version] if version.starts_with(b"HTTP/") => look_up(&request, target),
        [b"GET" | b"HEAD", ..] | [] | [_] | [_, _] => Err(BAD_REQUEST),
        _ => Err(NOT_IMPLEMENTED),
    };
    let reply = reply.unwrap_or_else(|status| Reply::new(status, Content::Notice));
    let summary = format!("{} {}", visible(request.first_line()), reply.status);
    connection.patience = Patience { deadline: Deadline::NEVER, silence: Some(CLIENT_TIME) };
    let is_sent = reply.send(&mut connection, words.first() != Some(&&b"HEAD"[..])).is_some();
    Some(if is_sent { summary } else { summary + " (cut short)" })
}

fn look_up(request: &Head, target: &[u8]) -> Result<Reply, &'static str> {
    let (encoded, query) = target.split_at(memchr::memchr(b'?', target).unwrap_or(target.len()));
    let mut path = [b".", &http::decode(encoded)[..]].concat();
    if beneath::climbs(&path) || path.contains(&0) || target.iter().any(u8::is_ascii_control) {
        return Err(BAD_REQUEST);
    }
    // With busybox these are programs and rules, whose text is not for clients.
    if path.split(|&byte| byte == b'/').any(|name| matches!(name, b"cgi-bin" | b"httpd.conf")) {
        return Err(FORBIDDEN);
    }
    if path.ends_with(b"/") {
        path.extend_from_slice(b"index.html");
    }
    let refusal = |errno| if errno == Errno::ACCESS { FORBIDDEN } else { NOT_FOUND };
    match fs::stat(Fd::CWD, &path).map_err(refusal)?.kind() {
        FileKind::Regular => {}
        FileKind::Directory => {
            // With more than one slash in front, it would name another host.
            let folder = &encoded[encoded.iter().take_while(|byte| b"/\\".contains(byte)).count()..];
            return Ok(Reply::new("302 Found", Content::Notice).with("Location", &[b"/", folder, b"/", query].concat()));
        }
        _ => return Err(FORBIDDEN),
    }
    let file = fs::open(Fd::CWD, &path, OFlags::RDONLY | OFlags::NONBLOCK, 0).map_err(refusal)?;
    let metadata = file.metadata().map_err(refusal)?;
    Ok(offer(request, file, &metadata, media::served_type(&path)))
}

fn offer(request: &Head, file: File, metadata: &Metadata, media_type: &str) -> Reply {
    let (size, modified) = (metadata.size, date::format(metadata.modified.seconds));
    let tag = format!("\"{:x}-{size:x}\"", metadata.modified.seconds).into_bytes();
    let is_unchanged = match request.header("If-None-Match") {
        Some(tags) => tags.split(|&byte| byte == b',').any(|known| known.trim_ascii() == tag),
        None => request.header("If-Modified-Since").and_then(date::parse) >= Some(metadata.modified.seconds),
    };
    let allows_range = request.header("If-Range").is_none_or(|version| version == tag || version == modified);
    let reply = match request.header("Range").filter(|_| allows_range).and_then(|text| range(text, size)) {
        _ if is_unchanged => Reply::new("304 Not Modified", Content::Nothing),
        Some(span) if span.is_empty() => {
            let reply = Reply::new("416 Range Not Satisfiable", Content::Notice);
            return reply.with("Content-Range", format!("bytes */{size}").as_bytes());
        }
        Some(span) => {
            let stated = format!("bytes {}-{}/{size}", span.start, span.end - 1);
            Reply::new("206 Partial Content", Content::File(file, span)).with("Content-Range", stated.as_bytes())
        }
        None => Reply::new("200 OK", Content::File(file, 0..size)),
    };
    let reply = reply.with("Content-Type", media_type.as_bytes()).with("Accept-Ranges", b"bytes");
    reply.with("Last-Modified", &modified).with("ETag", &tag)
}

/// `None` unless it is one well-formed range, and empty if that is past the end.
fn range(text: &[u8], size: u64) -> Option<Range<u64>> {
    Some(match split_once(text.strip_prefix(b"bytes=")?, b'-')? {
        (b"", length) => size.saturating_sub(number::digits(length)?)..size,
        (first, b"") => number::digits(first)?..size,
        (first, last) => number::digits(first)?..number::digits(last)?.saturating_add(1).min(size),
    })
}

impl Reply {
    fn new(status: &'static str, content: Content) -> Reply {
        Reply { status, headers: Vec::new(), content }.with("Date", &date::format(Timestamp::now().seconds))
    }

    fn with(mut self, name: &str, value: &[u8]) -> Reply {
        self.headers.extend([name.as_bytes(), b": ", value, b"\r\n"].concat());
        self
    }

    fn send(self, connection: &mut Connection, has_body: bool) -> Option<()> {
        let status = self.status;
        let mut text = [b"HTTP/1.1 ", status.as_bytes(), b"\r\nConnection: close\r\n", &self.headers].concat();
        match &self.content {
            Content::Notice => {
                push_fmt(
                    &mut text,
                    format_args!("Content-Type: text/plain\r\nContent-Length: {}\r\n\r\n", status.len() + 1),
                );
                if has_body {
                    push_fmt(&mut text, format_args!("{status}\n"));
                }
            }
            Content::File(_, span) => {
                push_fmt(&mut text, format_args!("Content-Length: {}\r\n\r\n", span.end - span.start))
            }
            Content::Nothing => text.extend_from_slice(b"\r\n"),
        }
        if let (Content::File(file, mut span), true) = (self.content, has_body) {
            while !span.is_empty() {
                let count = file.read_onto_at(&mut text, (span.end - span.start).min(PIECE_SIZE) as usize, span.start);
                span.start += count.ok().filter(|&count| count > 0)? as u64;
                connection.send(&text).ok()?;
                text.clear();
            }
        }
        connection.send(&text).ok()
    }
}
