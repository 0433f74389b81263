//! Patches in every format, tried on one file without changing it.

#![no_main]

use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let folder = std::env::temp_dir().join(format!("rbox-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let start = std::env::current_dir().unwrap();
    std::env::set_current_dir(&folder).unwrap();
    std::fs::write("file", case.text).unwrap();
    let option = case.pick(&["--verbose", "-R", "-l", "--merge", "--merge=diff3", "-DX", "-F9", "--binary", "-Z"]);
    case.run("patch", &[b"--dry-run", b"--force", option.as_bytes(), b"file"], case.program);
    std::env::set_current_dir(start).unwrap();
    std::fs::remove_file(folder.join("file")).unwrap();
    std::fs::remove_dir(&folder).expect("a dry run made a file");
});
