//! zip and cpio archives, listed and read but never extracted.

#![no_main]

use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let line = case.pick(&["unzip -pa -P pw -", "unzip -v -", "zipinfo -m -", "cpio -tv", "cpio -i --to-stdout"]);
    let (applet, words) = line.split_once(' ').unwrap();
    case.run(applet, &words.split(' ').map(str::as_bytes).collect::<Vec<_>>(), data.get(1..).unwrap_or_default());
});
