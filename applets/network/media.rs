//! Media types by a file's extension.

pub const UNKNOWN: &str = "application/octet-stream";

/// Those that curl gives to the files of a form.
const COMMON: &[(&str, &str)] = &[
    ("gif", "image/gif"),
    ("htm", "text/html"),
    ("html", "text/html"),
    ("jpeg", "image/jpeg"),
    ("jpg", "image/jpeg"),
    ("pdf", "application/pdf"),
    ("png", "image/png"),
    ("svg", "image/svg+xml"),
    ("txt", "text/plain"),
    ("xml", "application/xml"),
];

/// Those that a browser needs too.
const FOR_PAGES: &[(&str, &str)] = &[
    ("css", "text/css"),
    ("ico", "image/x-icon"),
    ("js", "application/javascript"),
    ("json", "application/json"),
    ("mjs", "application/javascript"),
    ("wasm", "application/wasm"),
    ("webp", "image/webp"),
];

fn find(table: &[(&str, &'static str)], file_name: &[u8]) -> Option<&'static str> {
    let extension = &file_name[memchr::memrchr(b'.', file_name)? + 1..];
    table.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known.as_bytes())).map(|entry| entry.1)
}

pub fn common_type(file_name: &[u8]) -> Option<&'static str> {
    find(COMMON, file_name)
}

pub fn served_type(file_name: &[u8]) -> &'static str {
    common_type(file_name).or_else(|| find(FOR_PAGES, file_name)).unwrap_or(UNKNOWN)
}
