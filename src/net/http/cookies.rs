//! Cookies (RFC 6265), and the Netscape file in which wget and curl keep them.

use super::{Head, Scheme, Url, date};
use crate::net;
use crate::sys::Timestamp;
use crate::text::path::trim_slashes;
use crate::text::{number, push_fmt, split_once};

const MOST_COOKIES: usize = 3000;
const LONGEST_COOKIE: usize = 4096;
const HTTP_ONLY_MARK: &[u8] = b"#HttpOnly_";

#[derive(Default)]
struct Cookie {
    name: Vec<u8>,
    value: Vec<u8>,
    /// Without a dot in front.
    domain: Vec<u8>,
    covers_subdomains: bool,
    path: Vec<u8>,
    is_secure: bool,
    is_http_only: bool,
    /// In seconds since 1970. One without lasts for the session.
    expires: Option<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sessions {
    Keep,
    Drop,
}

#[derive(Default)]
pub struct Jar {
    /// The longest paths first, which is the order in which they are sent.
    cookies: Vec<Cookie>,
}

impl Jar {
    /// Takes in a cookie file.
    pub fn load(&mut self, text: &[u8], sessions: Sessions) {
        for line in text.split(|&byte| byte == b'\n') {
            let cookie = Cookie::from_line(line.strip_suffix(b"\r").unwrap_or(line));
            if let Some(cookie) = cookie.filter(|cookie| sessions == Sessions::Keep || cookie.expires.is_some()) {
                self.add(cookie);
            }
        }
    }

    /// Takes in the cookies that the reply from `url` sets.
    pub fn accept(&mut self, url: &Url, head: &Head) {
        for header in head.headers("Set-Cookie") {
            if let Some(cookie) = Cookie::from_header(header, url) {
                self.add(cookie);
            }
        }
    }

    fn add(&mut self, new: Cookie) {
        self.cookies.retain(|old| {
            old.name != new.name || old.domain != new.domain || trim_slashes(&old.path) != trim_slashes(&new.path)
        });
        if self.cookies.len() < MOST_COOKIES && new.expires.is_none_or(|time| time > Timestamp::now().seconds) {
            let place = self.cookies.iter().take_while(|old| old.path.len() >= new.path.len()).count();
            self.cookies.insert(place, new);
        }
    }

    /// Each `name=value` that is due to `url`.
    pub fn pairs_for(&self, url: &Url) -> Vec<Vec<u8>> {
        let due = self.cookies.iter().filter(|cookie| cookie.is_for(url));
        due.map(|cookie| [&cookie.name[..], b"=", &cookie.value].concat()).collect()
    }

    pub fn to_file(&self, sessions: Sessions) -> Vec<u8> {
        let flag = |is_set| if is_set { "TRUE" } else { "FALSE" };
        let mut text = b"# Netscape HTTP Cookie File\n\n".to_vec();
        for cookie in self.cookies.iter().filter(|cookie| sessions == Sessions::Keep || cookie.expires.is_some()) {
            if cookie.is_http_only {
                text.extend_from_slice(HTTP_ONLY_MARK);
            }
            if cookie.covers_subdomains {
                text.push(b'.');
            }
            text.extend([&cookie.domain[..], flag(cookie.covers_subdomains).as_bytes(), &cookie.path].join(&b'\t'));
            push_fmt(&mut text, format_args!("\t{}\t{}\t", flag(cookie.is_secure), cookie.expires.unwrap_or(0)));
            text.extend([&cookie.name[..], b"\t", &cookie.value, b"\n"].concat());
        }
        text
    }
}

impl Cookie {
    fn from_line(line: &[u8]) -> Option<Cookie> {
        let fields: Vec<&[u8]> =
            line.strip_prefix(HTTP_ONLY_MARK).unwrap_or(line).split(|&byte| byte == b'\t').collect();
        let [domain, covers_subdomains, path, is_secure, expires, name, ref value @ ..] = fields[..] else {
            return None;
        };
        // GNU wget writes the port too.
        let domain =
            split_once(domain, b':').filter(|(_, port)| !port.contains(&b':')).map_or(domain, |(host, _)| host);
        let cookie = Cookie {
            name: name.to_vec(),
            value: value.concat(),
            domain: domain.strip_prefix(b".").unwrap_or(domain).to_ascii_lowercase(),
            covers_subdomains: covers_subdomains == b"TRUE",
            path: path.to_vec(),
            is_secure: is_secure == b"TRUE",
            is_http_only: line.starts_with(HTTP_ONLY_MARK),
            expires: Some(number::signed(expires)?).filter(|&time| time != 0),
        };
        (!domain.starts_with(b"#")).then_some(cookie)
    }

    fn from_header(header: &[u8], url: &Url) -> Option<Cookie> {
        if header.len() > LONGEST_COOKIE || header.iter().any(u8::is_ascii_control) {
            return None;
        }
        let mut parts = header.split(|&byte| byte == b';');
        let (name, value) = split_once(parts.next()?, b'=')?;
        let (host, path) = (url.host().as_bytes(), url.path());
        let mut cookie = Cookie {
            name: name.trim_ascii().to_vec(),
            value: value.trim_ascii().to_vec(),
            domain: host.to_vec(),
            path: path[..=path.rfind('/')?].into(),
            ..Cookie::default()
        };
        for part in parts {
            let (attribute, value) = split_once(part, b'=').unwrap_or((part, b""));
            match (&attribute.trim_ascii().to_ascii_lowercase()[..], value.trim_ascii()) {
                (b"domain", [b'.', domain @ ..] | domain) if !domain.is_empty() => {
                    let is_name = net::parse_address(host).is_none();
                    let is_parent = is_name && domain.contains(&b'.') && net::is_in_domain(host, domain);
                    if !is_parent && !domain.eq_ignore_ascii_case(host) {
                        return None;
                    }
                    cookie.domain = domain.to_ascii_lowercase();
                    cookie.covers_subdomains = is_name;
                }
                (b"path", path @ [b'/', ..]) => cookie.path = path.to_vec(),
                (b"expires", text) => cookie.expires = cookie.expires.or(date::parse(text)),
                (b"max-age", text) => {
                    let end = number::signed(text).map(|age| Timestamp::now().seconds.saturating_add(age));
                    cookie.expires = end.or(cookie.expires);
                }
                (b"secure", _) if !is_private_way(url) => return None,
                (b"secure", _) => cookie.is_secure = true,
                (b"httponly", _) => cookie.is_http_only = true,
                _ => {}
            }
        }
        (!cookie.name.is_empty()).then_some(cookie)
    }

    fn is_for(&self, url: &Url) -> bool {
        let host = url.host().as_bytes();
        let is_for_host = host == self.domain || (self.covers_subdomains && net::is_in_domain(host, &self.domain));
        let below = url.path().as_bytes().strip_prefix(self.path.strip_suffix(b"/").unwrap_or(&self.path));
        is_for_host && matches!(below, Some([] | [b'/', ..])) && (!self.is_secure || is_private_way(url))
    }
}

/// Whether nobody on the network can read what goes to `url`.
fn is_private_way(url: &Url) -> bool {
    url.scheme == Scheme::Https || matches!(url.host(), "localhost" | "127.0.0.1" | "::1")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::http::Spelling;

    fn url(text: &str) -> Url {
        Url::parse(text.as_bytes(), Spelling::Loose).unwrap()
    }

    #[test]
    fn a_cookie_goes_only_where_its_server_may_send_it() {
        let cookies = [
            "own=1",
            "wide=2; Domain=.b.test; Path=/; HttpOnly; Max-Age=999",
            "foreign=3; Domain=c.test",
            "top=4; Domain=test",
            "secret=5; Secure",
            "gone=6",
            "gone=; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
        ];
        let text = format!("HTTP/1.1 200 OK\nSet-Cookie: {}\n\n", cookies.join("\nSet-Cookie: ")).into();
        let (mut first, mut jar) = (Jar::default(), Jar::default());
        first.accept(&url("a.b.test/d/page"), &Head { code: 200, text });
        jar.load(&first.to_file(Sessions::Keep), Sessions::Keep);
        let sent = |place| String::from_utf8(jar.pairs_for(&url(place)).join(&b' ')).unwrap();
        assert_eq!(sent("a.b.test/d/x"), "own=1 wide=2");
        assert_eq!([sent("a.b.test/dx"), sent("x.a.b.test/d"), sent("b.test")], ["wide=2"; 3]);
        assert_eq!([sent("c.test"), sent("ab.test")], [""; 2]);
    }
}
