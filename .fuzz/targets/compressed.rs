//! Every decompressor, and the listings of xz and zstd files.

#![no_main]

use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (case, content) = (Case::new(data), data.get(1..).unwrap_or_default());
    let (applet, option) =
        case.pick(&[("zcat", "-q"), ("xzcat", "--ignore-check"), ("bzcat", "-q"), ("zstdcat", "-q")]);
    case.run(applet, &[option.as_bytes()], content);
    if matches!(applet, "xzcat" | "zstdcat") {
        let file = rbox::sys::File::holding(content).unwrap();
        case.run(applet, &[b"-lv", format!("/proc/self/fd/{}", file.0).as_bytes()], b"");
    }
});
