//! `-w`: the facts of a transfer, and the format that prints them.

use std::net::SocketAddr;
use std::time::Duration;

use super::{CURL_VERSION, say, status};
use crate::net::http::{Head, Request, Step, Url};
use crate::prelude::*;
use crate::sys::monotonic;
use crate::text::{push_fmt, split_once};

/// The times count from `started`.
#[derive(Default)]
pub struct Facts {
    /// That of the last reply. Before one has come, it is empty and its code is 0.
    pub head: Head,
    pub redirects: u64,
    pub downloaded: u64,
    pub file: Option<Vec<u8>>,
    pub error: Option<Error>,
    given_url: Vec<u8>,
    number: u64,
    url: Option<Url>,
    method: Vec<u8>,
    referer: Option<Vec<u8>>,
    addresses: Option<(SocketAddr, SocketAddr)>,
    connections: u64,
    tunnel_code: u64,
    uploaded: u64,
    request_size: u64,
    header_size: u64,
    started: Duration,
    looked_up: Duration,
    connected: Duration,
    secured: Duration,
    asked: Duration,
    answered: Duration,
    redirected: Duration,
}

enum Value {
    Text(Option<Vec<u8>>),
    Number(u64),
    /// It has three digits, except in JSON.
    Code(u64),
    Time(Duration),
}

impl Facts {
    pub fn new(url: &[u8], number: u64) -> Facts {
        Facts { given_url: url.to_vec(), number, started: monotonic(), ..Facts::default() }
    }

    pub fn for_next_try(&self) -> Facts {
        Facts::new(&self.given_url, self.number)
    }

    fn elapsed(&self) -> Duration {
        monotonic() - self.started
    }

    pub fn note_request(&mut self, request: &Request) {
        self.url = Some(request.url.clone());
        self.method = request.method.to_vec();
        self.referer = request.headers.get("Referer").map(Vec::from);
        self.uploaded = 0;
    }

    pub fn note_step(&mut self, step: &Step) {
        match *step {
            Step::LookedUp => self.looked_up = self.elapsed(),
            Step::Connected(addresses) => {
                self.connected = self.elapsed();
                self.addresses = addresses;
                self.connections += 1;
            }
            Step::Secured(_) => self.secured = self.elapsed(),
            Step::Sending(head) => {
                self.asked = self.elapsed();
                self.request_size += head.len() as u64;
            }
            Step::Sent(count) => self.uploaded += count as u64,
            Step::Tunnelled(head) => self.tunnel_code = head.code,
            Step::Interim(head) => self.header_size += head.text.len() as u64,
        }
    }

    pub fn note_reply(&mut self, head: &Head) {
        self.answered = self.elapsed();
        self.header_size += head.text.len() as u64;
        self.head = head.clone();
    }

    pub fn note_redirect(&mut self) {
        self.redirected = self.elapsed();
        self.redirects += 1;
    }

    fn variables(&self) -> Vec<(&'static str, Value)> {
        use Value::{Code, Number, Text, Time};
        let text = |text: Option<String>| Text(text.map(String::into_bytes));
        let total = self.elapsed();
        let speed = |bytes: u64| Number(bytes.saturating_mul(1_000_000) / (total.as_micros() as u64).max(1));
        let ip = |address: Option<SocketAddr>| {
            text(Some(address.map(|address| address.ip().to_string()).unwrap_or_default()))
        };
        let port = |address: Option<SocketAddr>| Number(address.map_or(0, |address| address.port().into()));
        let (local, remote) = self.addresses.unzip();
        let url = self.url.as_ref();
        let next = self.head.location().and_then(|location| url?.follow(location).ok());
        let version = self.head.first_line().get(b"HTTP/".len()..b"HTTP/1.1".len()).unwrap_or(b"0");
        let status = self.error.as_ref().map(status::of).unwrap_or_default();
        vec![
            ("content_type", Text(self.head.header("Content-Type").map(Vec::from))),
            ("errormsg", text(self.error.as_ref().map(|error| error.details().message.clone()))),
            ("exitcode", Number(status.0.into())),
            ("filename_effective", Text(self.file.clone())),
            ("http_code", Code(self.head.code)),
            ("http_connect", Code(self.tunnel_code)),
            ("http_version", Text(Some(version.strip_suffix(b".0").unwrap_or(version).to_vec()))),
            ("local_ip", ip(local)),
            ("local_port", port(local)),
            ("method", Text(Some(self.method.clone()))),
            ("num_connects", Number(self.connections)),
            ("num_headers", Number(self.head.fields().len() as u64)),
            ("num_redirects", Number(self.redirects)),
            ("redirect_url", text(next.map(|url| url.to_string()))),
            ("referer", Text(self.referer.clone())),
            ("remote_ip", ip(remote)),
            ("remote_port", port(remote)),
            ("response_code", Code(self.head.code)),
            ("scheme", text(url.map(|url| url.scheme.name().to_ascii_uppercase()))),
            ("size_download", Number(self.downloaded)),
            ("size_header", Number(self.header_size)),
            ("size_request", Number(self.request_size)),
            ("size_upload", Number(self.uploaded)),
            ("speed_download", speed(self.downloaded)),
            ("speed_upload", speed(self.uploaded)),
            ("ssl_verify_result", Number((status == status::NOT_TRUSTED).into())),
            ("time_appconnect", Time(self.secured)),
            ("time_connect", Time(self.connected)),
            ("time_namelookup", Time(self.looked_up)),
            ("time_pretransfer", Time(self.asked)),
            ("time_redirect", Time(self.redirected)),
            ("time_starttransfer", Time(self.answered)),
            ("time_total", Time(total)),
            ("url", Text(Some(self.given_url.clone()))),
            ("url_effective", Text(Some(url.map_or_else(|| self.given_url.clone(), |url| url.to_string().into())))),
            ("urlnum", Number(self.number)),
            ("curl_version", text(Some(CURL_VERSION.into()))),
        ]
    }

    pub fn write_out(&self, mut format: &[u8], out: &mut Output, messages: &mut Output) -> Result<()> {
        let variables = self.variables();
        let mut goes_to_messages = false;
        while let [first, after @ ..] = format {
            let mut text = Vec::new();
            let reference = after.strip_prefix(b"{").and_then(|rest| split_once(rest, b'}'));
            let header = after.strip_prefix(b"header{").and_then(|rest| split_once(rest, b'}'));
            format = if let (b'%', Some((name, rest))) = (first, reference) {
                match name {
                    b"stdout" | b"stderr" => goes_to_messages = name == b"stderr",
                    b"onerror" if self.error.is_none() => break,
                    b"onerror" => {}
                    b"json" => push_object(&mut text, &variables),
                    b"header_json" => push_headers(&mut text, &self.head),
                    _ => match variables.iter().find(|(known, _)| known.as_bytes().eq_ignore_ascii_case(name)) {
                        Some((_, value)) => value.push_plain(&mut text),
                        None => say(messages, format_args!("curl: unknown --write-out variable: {}", value(name))),
                    },
                }
                rest
            } else if let (b'%', Some((name, rest))) = (first, header) {
                text.extend_from_slice(self.head.header(str::from_utf8(name).unwrap_or_default()).unwrap_or_default());
                rest
            } else {
                let (byte, rest) = match format {
                    [b'%', b'%', rest @ ..] => (b'%', rest),
                    [b'\\', b'n', rest @ ..] => (b'\n', rest),
                    [b'\\', b'r', rest @ ..] => (b'\r', rest),
                    [b'\\', b't', rest @ ..] => (b'\t', rest),
                    _ => (*first, after),
                };
                text.push(byte);
                rest
            };
            if goes_to_messages { messages.write(&text)? } else { out.write(&text)? }
        }
        messages.flush()?;
        out.flush()
    }
}

impl Value {
    fn push_plain(&self, out: &mut Vec<u8>) {
        match self {
            Value::Text(text) => out.extend_from_slice(text.as_deref().unwrap_or_default()),
            Value::Number(number) => push_fmt(out, format_args!("{number}")),
            Value::Code(code) => push_fmt(out, format_args!("{code:03}")),
            Value::Time(time) => push_fmt(out, format_args!("{}.{:06}", time.as_secs(), time.subsec_micros())),
        }
    }
}

fn push_object(out: &mut Vec<u8>, variables: &[(&str, Value)]) {
    for (index, (name, value)) in variables.iter().enumerate() {
        push_fmt(out, format_args!("{}\"{name}\":", if index == 0 { '{' } else { ',' }));
        match value {
            Value::Text(None) => out.extend_from_slice(b"null"),
            Value::Text(Some(text)) => push_string(out, text),
            Value::Code(code) => Value::Number(*code).push_plain(out),
            Value::Number(_) | Value::Time(_) => value.push_plain(out),
        }
    }
    out.push(b'}');
}

/// An object with a list of values for each name.
fn push_headers(out: &mut Vec<u8>, head: &Head) {
    let mut fields = head.fields();
    out.push(b'{');
    while let Some(&(name, _)) = fields.first() {
        push_string(out, &name.to_ascii_lowercase());
        out.push(b':');
        let mut separator = b'[';
        for (_, value) in fields.extract_if(.., |(other, _)| other.eq_ignore_ascii_case(name)) {
            out.push(std::mem::replace(&mut separator, b','));
            push_string(out, value);
        }
        out.extend_from_slice(if fields.is_empty() { b"]" } else { b"],\n" });
    }
    out.extend_from_slice(b"\n}");
}

fn push_string(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'"');
    for &byte in text {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            ..b' ' => push_fmt(out, format_args!("\\u{byte:04x}")),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}
