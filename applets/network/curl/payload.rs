//! What `-d`, `-F` and their kin send.

use super::super::media;
use super::{Opt, read_file, status};
use crate::io::random_name;
use crate::net::http::{Body, percent_encode};
use crate::prelude::*;
use crate::text::{path, split_once};

const DATA: [Opt; 5] = [Opt::Data, Opt::DataBinary, Opt::DataRaw, Opt::DataUrlencode, Opt::Json];

#[derive(Default)]
pub struct Payload {
    pub body: Option<Body>,
    pub media_type: &'static str,
    /// What stands between the fields of a form.
    pub boundary: Option<Vec<u8>>,
    /// To add to each URL's query.
    pub query: Vec<Vec<u8>>,
}

impl Payload {
    pub fn new(cx: &mut Context, args: &Args<Opt>) -> Result<Payload> {
        let has_form = args.has_any(&[Opt::Form, Opt::FormString]);
        let posts_data = args.has_any(&DATA) && !args.has(Opt::Get);
        let methods = [has_form, posts_data, args.has(Opt::UploadFile), args.has(Opt::Head)];
        if methods.iter().filter(|&&is_asked| is_asked).count() > 1 {
            fail_usage!("only one of -d, -F, -I and -T can be used, since each has its own method");
        }
        let mut payload = Payload::default();
        if has_form {
            payload.add_form(cx, args)?;
        } else if args.has_any(&DATA) {
            payload.add_data(cx, args)?;
        }
        for text in args.values(Opt::UrlQuery) {
            payload.query.push(if let [b'+', ready @ ..] = text { ready.to_vec() } else { encoded_field(cx, text)? });
        }
        Ok(payload)
    }

    fn add_data(&mut self, cx: &Context, args: &Args<Opt>) -> Result<()> {
        let mut body = Body::default();
        for (index, given) in args.options().filter(|given| DATA.contains(&given.key)).enumerate() {
            if given.key != Opt::Json && index > 0 {
                body.add_bytes(b"&");
            }
            match (given.key, given.value()) {
                (Opt::DataUrlencode, text) => body.add_bytes(&encoded_field(cx, text)?),
                (Opt::DataBinary | Opt::Json, [b'@', path @ ..]) => add_file(cx, &mut body, path)?,
                (Opt::Data, [b'@', path @ ..]) => {
                    let mut text = read_file(cx, path)?;
                    text.retain(|byte| !b"\r\n\0".contains(byte));
                    body.add_bytes(&text);
                }
                (_, text) => body.add_bytes(text),
            }
        }
        if args.has(Opt::Get) {
            let mut query = Vec::new();
            let gathered = body.pass_on(&mut |piece| {
                query.extend_from_slice(piece);
                Ok(())
            });
            self.query.push(query);
            return gathered.map_err(status::attach);
        }
        self.media_type = if args.has(Opt::Json) { "application/json" } else { "application/x-www-form-urlencoded" };
        self.body = Some(body);
        Ok(())
    }

    fn add_form(&mut self, cx: &mut Context, args: &Args<Opt>) -> Result<()> {
        let boundary = [&[b'-'; 24][..], &random_name(16)].concat();
        let mut body = Body::default();
        for given in args.options().filter(|given| matches!(given.key, Opt::Form | Opt::FormString)) {
            let Some((name, content)) = split_once(given.value(), b'=') else {
                fail_usage!("option --{}: {} is not NAME=CONTENT", given.name(), value(given.value()));
            };
            let field = match given.key {
                Opt::Form => Field::parse(content, &mut |warning| cx.warn(warning))?,
                _ => Field { content: content.to_vec(), ..Field::default() },
            };
            body.add_bytes(&[b"--", &boundary[..], b"\r\n", &field.head(name)].concat());
            if field.is_file {
                add_file(cx, &mut body, &field.content)?;
            } else {
                body.add_bytes(&field.content);
            }
            body.add_bytes(b"\r\n");
        }
        body.add_bytes(&[b"--", &boundary[..], b"--\r\n"].concat());
        *self = Payload {
            body: Some(body),
            media_type: "multipart/form-data",
            boundary: Some(boundary),
            query: Vec::new(),
        };
        Ok(())
    }
}

fn add_file(cx: &Context, body: &mut Body, path: &[u8]) -> Result<()> {
    body.add_file(cx.open(path).map_err(|error| error.status(status::READ_ERROR))?).map_err(status::attach)
}

pub fn is_unreserved(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-._~".contains(&byte)
}

/// `TEXT`, `=TEXT`, `NAME=TEXT`, `@FILE` or `NAME@FILE`, with all but the name encoded.
fn encoded_field(cx: &Context, text: &[u8]) -> Result<Vec<u8>> {
    let (name, content) = match (split_once(text, b'='), split_once(text, b'@')) {
        (Some((name, content)), _) => (name, content.to_vec()),
        (None, Some((name, path))) => (name, read_file(cx, path)?),
        (None, None) => (&b""[..], text.to_vec()),
    };
    let encoded = percent_encode(&content, &|byte| is_unreserved(byte) || byte == b' ');
    let encoded: Vec<u8> = encoded.bytes().map(|byte| if byte == b' ' { b'+' } else { byte }).collect();
    Ok(if name.is_empty() { encoded } else { [name, b"=", &encoded].concat() })
}

#[derive(Default)]
struct Field {
    /// The text, or the file's path.
    content: Vec<u8>,
    is_file: bool,
    file_name: Option<Vec<u8>>,
    media_type: Option<Vec<u8>>,
    headers: Vec<Vec<u8>>,
}

impl Field {
    fn parse(text: &[u8], warn: &mut dyn FnMut(Error)) -> Result<Field> {
        let ([b'@' | b'<', rest @ ..] | rest) = text;
        let (content, mut rest) = take_word(rest);
        let file_name = text.starts_with(b"@").then(|| path::base(&content).to_vec());
        let mut field = Field { content, is_file: matches!(text, [b'@' | b'<', ..]), file_name, ..Field::default() };
        while let [b';', attribute @ ..] = rest {
            let name_length = attribute.iter().position(|byte| b"=;".contains(byte)).unwrap_or(attribute.len());
            let (name, after) = attribute.split_at(name_length);
            let word;
            (word, rest) = take_word(after.strip_prefix(b"=").unwrap_or(after));
            match (name.trim_ascii(), &mut field.media_type) {
                (b"", _) => {}
                (b"filename", _) => field.file_name = Some(word),
                _ if attribute[..attribute.len() - rest.len()].iter().any(|byte| b"\r\n".contains(byte)) => {
                    fail!("option --form: a header may not hold a line break");
                }
                (b"type", _) => field.media_type = Some(word),
                (b"headers", _) if !word.starts_with(b"@") => field.headers.push(word),
                // A parameter of the type, such as its character set.
                (_, Some(media_type)) => media_type.extend([b";", name, b"=", &word].concat()),
                (unknown, None) => warn(
                    error!("warning: --form skips {}, which follows a semicolon", value(unknown))
                        .hint("--form-string sends a text as it is"),
                ),
            }
        }
        Ok(field)
    }

    fn head(&self, name: &[u8]) -> Vec<u8> {
        let mut head = b"Content-Disposition: form-data".to_vec();
        for (attribute, text) in
            [("name", Some(name).filter(|name| !name.is_empty())), ("filename", self.file_name.as_deref())]
        {
            let Some(text) = text else { continue };
            head.extend(format!("; {attribute}=\"").bytes());
            for &byte in text {
                match byte {
                    b'"' | b'\r' | b'\n' => head.extend(format!("%{byte:02X}").bytes()),
                    _ => head.push(byte),
                }
            }
            head.push(b'"');
        }
        let guess = |file_name: &Vec<u8>| {
            let of_file = || {
                (self.is_file && self.content != b"-")
                    .then(|| media::common_type(&self.content).unwrap_or(media::UNKNOWN))
            };
            media::common_type(file_name).or_else(of_file).map(str::as_bytes)
        };
        if let Some(media_type) = self.media_type.as_deref().or_else(|| guess(self.file_name.as_ref()?)) {
            head.extend([b"\r\nContent-Type: ", media_type].concat());
        }
        for header in &self.headers {
            head.extend([b"\r\n", &header[..]].concat());
        }
        head.extend_from_slice(b"\r\n\r\n");
        head
    }
}

/// A word in double quotes, or else all up to a semicolon, and the rest from that semicolon.
fn take_word(text: &[u8]) -> (Vec<u8>, &[u8]) {
    let at_semicolon = |text: &[u8]| memchr::memchr(b';', text).unwrap_or(text.len());
    if let [b'"', quoted @ ..] = text.trim_ascii_start() {
        let (mut word, mut rest) = (Vec::new(), quoted);
        while let [b'\\', byte @ (b'"' | b'\\'), after @ ..] | [byte, after @ ..] = rest {
            if rest[0] == b'"' {
                return (word, &after[at_semicolon(after)..]);
            }
            word.push(*byte);
            rest = after;
        }
    }
    let (word, rest) = text.split_at(at_semicolon(text));
    (word.trim_ascii().to_vec(), rest)
}
