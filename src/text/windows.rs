//! Signs that a text was saved by Windows, and what to tell the user about them.

use super::BOM;
use super::quote::name;
use crate::context::Context;
use crate::error::Result;

/// The characters of bytes 128 to 255 in the code page of the first PCs.
pub const CP437_UPPER_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

pub fn is_utf16(text: &[u8]) -> bool {
    matches!(
        text,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b' '..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..]
    )
}

/// Goes by the first line.
pub fn has_crlf(text: &[u8]) -> bool {
    memchr::memchr(b'\n', text).is_some_and(|end| text[..end].ends_with(b"\r"))
}

/// Refuses a script that would only be misread. `text` is its start.
pub fn check_script(text: &[u8], path: &[u8]) -> Result<()> {
    // Such a script would be one long comment, which succeeds and does nothing.
    let is_one_comment = text.starts_with(b"#") && !text.contains(&b'\n') && text.trim_ascii().contains(&b'\r');
    if is_utf16(text) {
        Err(error!("{}: the script is UTF-16", name(path)).hint(format_args!("convert it {}", cure(path))))
    } else if is_one_comment {
        Err(error!("{}: the script's lines end in CR alone", name(path)).hint("convert it with mac2unix"))
    } else {
        Ok(())
    }
}

/// For a tool that reads lines, when `text` is the start of the file `path`.
pub fn advise_on_utf16(cx: &mut Context, text: &[u8], path: &[u8]) {
    if is_utf16(text) {
        cx.advise("utf-16", error!("the input is UTF-16. Convert it first: iconv -f UTF-16 -t UTF-8 {}", name(path)));
    }
}

/// `harm` says what the mark does, if there is one.
pub fn advise_on_bom(cx: &mut Context, text: &[u8], path: &[u8], harm: &str) {
    if text.starts_with(BOM) {
        cx.advise("bom", error!("the input starts with a byte-order mark, which {harm}. Remove it {}", cure(path)));
    }
}

/// `harm` says what the carriage returns do, if there are any.
pub fn advise_on_crlf(cx: &mut Context, text: &[u8], path: &[u8], harm: &str) {
    if has_crlf(text) {
        cx.advise("crlf", error!("the lines end with \\r\\n, and the \\r {harm}. Remove it {}", cure(path)));
    }
}

/// How to run dos2unix on the input, to follow "Remove it".
pub fn cure(path: &[u8]) -> String {
    if path == b"-" {
        "by piping the input through dos2unix".to_owned()
    } else {
        format!("with: dos2unix {}", name(path))
    }
}
