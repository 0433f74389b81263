//! Formats that are known by their first bytes: archives, images and a few more.

use super::elf::until_nul;
use super::{Fields, Kind, Sample, UNKNOWN_TYPE};
use crate::codec::Format;
use crate::sys::Timestamp;
use crate::text::number;
use crate::text::quote::visible;
use crate::time::Zone;

const CPIO: &str = "application/x-cpio";

/// Formats of which there is no more to say: the first bytes, the description and the media type.
const PLAIN: [(&[u8], &str, &str); 23] = [
    (b"070701", "ASCII cpio archive (SVR4 with no CRC)", CPIO),
    (b"070702", "ASCII cpio archive (SVR4 with CRC)", CPIO),
    (b"070707", "ASCII cpio archive (pre-SVR4 or odc)", CPIO),
    (b"\xc7\x71", "cpio archive", CPIO),
    (b"PK\x05\x06", "Zip archive data (empty)", "application/zip"),
    (b"!<arch>\ndebian-binary", "Debian binary package (format 2.0)", "application/vnd.debian.binary-package"),
    (b"!<arch>\n", "current ar archive", "application/x-archive"),
    (b"\xed\xab\xee\xdb", "RPM v3.0", "application/x-rpm"),
    (b"7z\xbc\xaf\x27\x1c", "7-zip archive data, version 0.4", "application/x-7z-compressed"),
    (b"Rar!\x1a\x07", "RAR archive data", "application/x-rar"),
    (b"\x04\x22\x4d\x18", "LZ4 compressed data (v1.4+)", "application/x-lz4"),
    (b"LZIP", "lzip compressed data, version: 1", "application/x-lzip"),
    (b"\x1f\x9d", "compress'd data 16 bits", "application/x-compress"),
    (b"hsqs", "Squashfs filesystem, little endian", UNKNOWN_TYPE),
    (b"II*\0", "TIFF image data, little-endian", "image/tiff"),
    (b"MM\0*", "TIFF image data, big-endian", "image/tiff"),
    (b"\0asm\x01\0\0\0", "WebAssembly (wasm) binary module version 0x1 (MVP)", "application/wasm"),
    (b"SQLite format 3\0", "SQLite 3.x database", "application/vnd.sqlite3"),
    (b"\xcf\xfa\xed\xfe", "Mach-O 64-bit", "application/x-mach-binary"),
    (b"TZif", "timezone data", UNKNOWN_TYPE),
    (b"OggS\0", "Ogg data", "audio/ogg"),
    (b"wOFF", "Web Open Font Format", "font/woff"),
    (b"wOF2", "Web Open Font Format (Version 2)", "font/woff2"),
];

pub fn identify(sample: &Sample) -> Option<Kind> {
    let bytes = sample.start;
    let (little, big) = (Fields { bytes, is_big_endian: false }, Fields { bytes, is_big_endian: true });
    if let Some(description) = tar(bytes) {
        return Some(Kind(description.into(), "application/x-tar"));
    }
    if let Some((_, description, media_type)) = PLAIN.iter().find(|known| bytes.starts_with(known.0)) {
        return Some(Kind((*description).into(), media_type));
    }
    Some(match bytes {
        [b'P', b'K', 3, 4, ..] => zip(little),
        [b'%', b'P', b'D', b'F', b'-', version @ ..] => {
            Kind(format!("PDF document, version {}", visible(version.get(..3)?)), "application/pdf")
        }
        [0xca, 0xfe, 0xba, 0xbe, ..] if big.get(6, 2) >= 45 => Kind(java_class(big), "application/x-java-applet"),
        [b'M', b'Z', ..] if sample.read(little.get(0x3c, 4), 4) == b"PE\0\0" => {
            let is_wide = sample.read(little.get(0x3c, 4) + 24, 2) == b"\x0b\x02";
            let description = format!("PE32{} executable, for MS Windows", if is_wide { "+" } else { "" });
            Kind(description, "application/vnd.microsoft.portable-executable")
        }
        _ => return compressed(sample, little).or_else(|| image(little, big)),
    })
}

fn tar(bytes: &[u8]) -> Option<&'static str> {
    const SUM: std::ops::Range<usize> = 148..156;
    let header = bytes.get(..512)?;
    let sum: u64 =
        header.iter().enumerate().map(|(at, &byte)| u64::from(if SUM.contains(&at) { b' ' } else { byte })).sum();
    (number::leading_digits(header[SUM].trim_ascii_start(), 8)?.0 == sum).then_some(match &header[257..265] {
        b"ustar  \0" => "POSIX tar archive (GNU)",
        magic if magic.starts_with(b"ustar") => "POSIX tar archive",
        _ => "tar archive",
    })
}

fn zip(header: Fields) -> Kind {
    if header.bytes.get(30..).is_some_and(|name| name.starts_with(b"META-INF/")) {
        return Kind("Java archive data (JAR)".into(), "application/java-archive");
    }
    let method = match header.get(8, 2) {
        0 => "store".into(),
        8 => "deflate".into(),
        12 => "bzip2".into(),
        other => format!("[{other:#x}]"),
    };
    let (major, minor) = (header.get(4, 1) / 10, header.get(4, 1) % 10);
    Kind(
        format!("Zip archive data, at least v{major}.{minor} to extract, compression method={method}"),
        "application/zip",
    )
}

fn java_class(header: Fields) -> String {
    let major = header.get(6, 2);
    let release = if (46..=52).contains(&major) { format!(" (Java 1.{})", major - 44) } else { String::new() };
    format!("compiled Java class data, version {major}.{}{release}", header.get(4, 2))
}

fn compressed(sample: &Sample, header: Fields) -> Option<Kind> {
    Some(match Format::by_content(sample.start)? {
        Format::Gzip => Kind(gzip(sample, header), "application/gzip"),
        Format::Bzip2 => Kind(
            format!("bzip2 compressed data, block size = {}00k", char::from(sample.start[3])),
            "application/x-bzip2",
        ),
        Format::Xz => {
            let check = [(1, "CRC32"), (4, "CRC64"), (10, "SHA-256")].into_iter().find(|it| it.0 == header.get(7, 1));
            Kind(format!("XZ compressed data, checksum {}", check.map_or("NONE", |it| it.1)), "application/x-xz")
        }
        Format::Lzma if sample.start[0] == 0x5d => match header.get(5, 8) {
            u64::MAX => Kind("LZMA compressed data, streamed".into(), "application/x-lzma"),
            size => Kind(format!("LZMA compressed data, non-streamed, size {size}"), "application/x-lzma"),
        },
        Format::Zstd => {
            let flags = header.get(4, 1) as usize;
            let id = header.get(6 - (flags >> 5 & 1), [0, 1, 2, 4][flags & 3]);
            let id = if id == 0 { "None".into() } else { id.to_string() };
            Kind(format!("Zstandard compressed data (v0.8+), Dictionary ID: {id}"), "application/zstd")
        }
        _ => return None,
    })
}

fn gzip(sample: &Sample, header: Fields) -> String {
    const HAS_EXTRA: u64 = 4;
    const HAS_NAME: u64 = 8;
    let mut text = String::from("gzip compressed data");
    if header.get(3, 1) & (HAS_EXTRA | HAS_NAME) == HAS_NAME {
        text += &format!(", was \"{}\"", visible(until_nul(&sample.read(10, 256))));
    }
    if let seconds @ 1.. = header.get(4, 4) as i64 {
        let mut date = Vec::new();
        Zone::utc().format(&mut date, b"%c", Timestamp { seconds, nanos: 0 });
        text += &format!(", last modified: {}", visible(&date));
    }
    let remarks = [
        (8, 2, "max compression"),
        (8, 4, "max speed"),
        (9, 0, "from FAT filesystem (MS-DOS, OS/2, NT)"),
        (9, 3, "from Unix"),
    ];
    for (_, _, remark) in remarks.into_iter().filter(|&(at, byte, _)| header.get(at, 1) == byte) {
        text += &format!(", {remark}");
    }
    if let Some((_, size @ 18..)) = sample.file {
        text +=
            &format!(", original size modulo 2^32 {}", Fields { bytes: &sample.read(size - 4, 4), ..header }.get(0, 4));
    }
    text
}

fn image(little: Fields, big: Fields) -> Option<Kind> {
    let bytes = little.bytes;
    Some(match bytes {
        _ if bytes.starts_with(b"\x89PNG\r\n\x1a\n") => {
            let colours = match big.get(25, 1) {
                0 => " grayscale",
                2 => "/color RGB",
                3 => " colormap",
                4 => " gray+alpha",
                _ => "/color RGBA",
            };
            let (width, height, depth) = (big.get(16, 4), big.get(20, 4), big.get(24, 1));
            let order = if big.get(28, 1) == 0 { "non-" } else { "" };
            Kind(format!("PNG image data, {width} x {height}, {depth}-bit{colours}, {order}interlaced"), "image/png")
        }
        [b'G', b'I', b'F', b'8', version @ (b'7' | b'9'), b'a', ..] => {
            let (version, width, height) = (char::from(*version), little.get(6, 2), little.get(8, 2));
            Kind(format!("GIF image data, version 8{version}a, {width} x {height}"), "image/gif")
        }
        [0xff, 0xd8, 0xff, ..] => Kind(jpeg(big), "image/jpeg"),
        [b'B', b'M', ..] if matches!(little.get(14, 4), 40 | 108 | 124) => {
            let (width, height, depth) = (little.get(18, 4), little.get(22, 4) as i32, little.get(28, 2));
            let mut text = format!("PC bitmap, Windows 3.x format, {width} x {height} x {depth}");
            text += &format!(", cbSize {}, bits offset {}", little.get(2, 4), little.get(10, 4));
            Kind(text, "image/bmp")
        }
        [b'R', b'I', b'F', b'F', _, _, _, _, form @ ..] => match form.get(..4)? {
            b"WEBP" => Kind("RIFF (little-endian) data, Web/P image".into(), "image/webp"),
            b"WAVE" => Kind("RIFF (little-endian) data, WAVE audio".into(), "audio/x-wav"),
            _ => return None,
        },
        [0, 0, 1, 0, count @ 1..=32, 0, _, _, _, 0, ..] => {
            let plural = if *count == 1 { "" } else { "s" };
            Kind(format!("MS Windows icon resource - {count} icon{plural}"), "image/vnd.microsoft.icon")
        }
        _ => return None,
    })
}

fn jpeg(file: Fields) -> String {
    let mut text = String::from("JPEG image data");
    if file.bytes.get(6..11) == Some(b"JFIF\0") {
        let unit = ["aspect ratio", "resolution (DPI)", "resolution (DPCM)"][file.get(13, 1).min(2) as usize];
        text += &format!(", JFIF standard {}.{:02}, {unit}", file.get(11, 1), file.get(12, 1));
        text += &format!(", density {}x{}, segment length {}", file.get(14, 2), file.get(16, 2), file.get(4, 2));
    }
    let mut at = 2;
    while file.get(at, 1) == 0xff {
        if let frame @ 0xc0..=0xc2 = file.get(at + 1, 1) {
            let coding = ["baseline", "extended sequential", "progressive"][frame as usize & 3];
            let [precision, height, width, parts] =
                [(4, 1), (5, 2), (7, 2), (9, 1)].map(|it| file.get(at + it.0, it.1));
            return format!("{text}, {coding}, precision {precision}, {width}x{height}, components {parts}");
        }
        at += 2 + file.get(at + 2, 2) as usize;
    }
    text
}
