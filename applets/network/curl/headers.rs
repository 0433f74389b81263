//! The headers of one request, in curl's order.

use super::settings::Condition;
use super::transfer::{Hop, Transfer};
use super::{CURL_VERSION, Opt, Session, read_file};
use crate::net::http::{Body, Headers, basic_authorization, date, netrc};
use crate::prelude::*;

/// For a larger one, as for any upload, the server is first given the chance to refuse it.
const LARGEST_UNANNOUNCED_POST: u64 = 1 << 20;

impl Session<'_> {
    pub fn headers(&self, cx: &Context, transfer: &Transfer, hop: &Hop) -> Headers {
        let args = self.args;
        let is_at_origin = hop.url.shares_secrets_with(&transfer.url);
        let mut own = Headers::default();
        let mut offer = |name: &str, value: Option<&[u8]>| {
            if let Some(value) = value.filter(|value| !value.is_empty()) {
                own.set(name, value);
            }
        };
        offer("Host", Some(hop.url.authority().as_bytes()));
        offer("Authorization", self.authorization(transfer, hop, is_at_origin).as_deref());
        offer("Range", self.range(transfer.offset).as_deref());
        offer("User-Agent", args.value(Opt::UserAgent).or(Some(format!("curl/{CURL_VERSION}").as_bytes())));
        offer("Accept", Some(if args.has(Opt::Json) { b"application/json" } else { b"*/*" }));
        offer("Accept-Encoding", args.has(Opt::Compressed).then_some(b"deflate, gzip"));
        offer("Referer", Some(&hop.referer));
        let mut cookies = self.cookies.pairs_for(&hop.url);
        cookies.extend(
            args.values(Opt::Cookie)
                .into_iter()
                .filter(|text| hop.url.host() == transfer.url.host() && text.contains(&b'='))
                .map(Vec::from),
        );
        offer("Cookie", Some(&cookies.join(&b"; "[..])));
        match self.settings.condition {
            Some(Condition::ChangedAfter(time)) => offer("If-Modified-Since", Some(&date::format(time))),
            Some(Condition::UnchangedAfter(time)) => offer("If-Unmodified-Since", Some(&date::format(time))),
            None => {}
        }
        if let Some(path) = args.value(Opt::EtagCompare) {
            offer("If-None-Match", Some(read_file(cx, path).unwrap_or_default().trim_ascii()));
        }

        let mut given = self.settings.headers.clone();
        given.0.retain(|(name, _)| is_at_origin || !Headers::is_private(name));
        let mut about_body = Headers::default();
        match transfer.upload.as_ref().or(self.payload.body.as_ref()) {
            Some(body) if hop.has_body => about_body = self.describe(body, &mut given),
            Some(_) => [&b"Content-Length"[..], b"Transfer-Encoding"].iter().for_each(|name| given.remove(name)),
            None => {}
        }
        // Cookies from the jar go beside the user's own header, and not in its place.
        let replaced = given.0.iter().map(|(name, _)| name).filter(|name| !name.eq_ignore_ascii_case(b"Cookie"));
        for name in replaced.chain(&self.settings.removed_headers) {
            own.remove(name);
            about_body.remove(name);
        }
        let place_of_host = given.0.iter().position(|(name, _)| name.eq_ignore_ascii_case(b"Host"));
        let host = place_of_host.map(|place| given.0.remove(place));
        Headers(host.into_iter().chain(own.0).chain(given.0).chain(about_body.0).collect())
    }

    fn authorization(&self, transfer: &Transfer, hop: &Hop, is_at_origin: bool) -> Option<Vec<u8>> {
        if let Some(token) = self.args.value(Opt::Bearer).filter(|_| is_at_origin) {
            return Some([b"Bearer ", token].concat());
        }
        let given = self.args.value(Opt::User).or(transfer.url.credentials.as_deref()).filter(|_| is_at_origin);
        let given = given.or(hop.url.credentials.as_deref()).map(Vec::from);
        Some(basic_authorization(&given.or_else(|| netrc::credentials(&self.settings.netrc, hop.url.host()))?))
    }

    fn range(&self, offset: u64) -> Option<Vec<u8>> {
        if offset > 0 {
            return Some(format!("bytes={offset}-").into());
        }
        let range = self.args.value(Opt::Range)?;
        Some([&b"bytes="[..], range, if range.contains(&b'-') { b"" } else { b"-" }].concat())
    }

    /// The headers about the body. A type that the user gave for a form moves here, to get the boundary.
    fn describe(&self, body: &Body, given: &mut Headers) -> Headers {
        let mut headers = Headers::default();
        match body.length() {
            _ if given.get("Transfer-Encoding").is_some() => {}
            Some(length) => headers.set("Content-Length", length.to_string().as_bytes()),
            None => headers.set("Transfer-Encoding", b"chunked"),
        }
        let (media_type, is_upload) = (self.payload.media_type.as_bytes(), self.payload.body.is_none());
        if let Some(boundary) = &self.payload.boundary {
            headers.set(
                "Content-Type",
                &[given.get("Content-Type").unwrap_or(media_type), b"; boundary=", boundary].concat(),
            );
            given.remove(b"Content-Type");
        } else if !is_upload {
            headers.set("Content-Type", media_type);
        }

        let most = if is_upload { 0 } else { LARGEST_UNANNOUNCED_POST };
        if body.length().is_none_or(|length| length > most) && self.version() == "1.1" {
            headers.set("Expect", b"100-continue");
        }
        headers
    }

    pub fn version(&self) -> &'static str {
        if self.args.toggle(Opt::Http10, Opt::Http11) == Some(true) { "1.0" } else { "1.1" }
    }
}
