//! The rules on what may import what, which the compiler cannot hold within one crate.

use std::fs;
use std::path::Path;

use regex_lite::Regex;

struct Line {
    /// From the project's root, such as `applets/text/fold.rs`.
    file: String,
    text: String,
}

/// The lines of code under `folder`, without comments and unit tests.
fn code_in(folder: &str) -> Vec<Line> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut lines = Vec::new();
    for entry in fs::read_dir(root.join(folder)).unwrap() {
        let file = format!("{folder}/{}", entry.unwrap().file_name().display());
        if root.join(&file).is_dir() {
            lines.extend(code_in(&file));
        } else if file.ends_with(".rs") && !file.ends_with("/tests.rs") {
            let source = fs::read_to_string(root.join(&file)).unwrap();
            let product = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code = product.lines().filter(|text| !text.trim_start().starts_with("//"));
            lines.extend(code.map(|text| Line { file: file.clone(), text: text.to_owned() }));
        }
    }
    assert!(folder.contains('/') || !lines.is_empty(), "no code in {folder}");
    lines
}

/// Fails for each line under `folders` that matches `pattern`, unless `is_allowed` says that it may.
fn forbid(rule: &str, folders: &[&str], pattern: &str, is_allowed: impl Fn(&Line, &str) -> bool) {
    let pattern = Regex::new(pattern).unwrap();
    let breaks_rule = |line: &Line| pattern.find_iter(&line.text).any(|found| !is_allowed(line, found.as_str()));
    let lines = folders.iter().flat_map(|folder| code_in(folder)).filter(breaks_rule);
    let offenders: Vec<String> = lines.map(|line| format!("{}: {}", line.file, line.text.trim())).collect();
    assert!(offenders.is_empty(), "{rule}:\n{}", offenders.join("\n"));
}

#[test]
fn only_sys_makes_system_calls() {
    let pattern =
        r"\b(rustix|libc)::|\bstd::(fs|env::(var|arg|set)|process|io::std|net::(Tcp|Udp|ToSocket))|\be?print(ln)?!";
    forbid("add a wrapper to src/sys", &["src", "applets"], pattern, |line, _| line.file.starts_with("src/sys/"));
}

#[test]
fn sys_imports_nothing_from_above() {
    forbid("move this out of src/sys", &["src/sys"], r"\bcrate::\w+", |_, path| path == "crate::sys");
}

#[test]
fn shared_code_imports_no_applet() {
    forbid("move what is needed to src", &["src"], r"\bcrate::applets\b", |line, _| line.file == "src/lib.rs");
}

#[test]
fn a_folder_of_applets_imports_no_other() {
    forbid("move what is shared to src", &["applets"], r"\bcrate::applets::\w+", |line, path| {
        let own = line.file.split('/').nth(1).unwrap();
        own == "advice" || path.strip_prefix("crate::applets::") == Some(own)
    });
}

#[test]
fn unsafe_code_is_allowed_only_in_its_homes() {
    let is_at_the_top = |line: &Line, _: &str| line.file == "src/lib.rs" || line.file == "src/main.rs";
    forbid("unsafe belongs in src/sys or src/vector", &["src", "applets"], r"\bunsafe_code\b", is_at_the_top);
}

#[test]
fn every_path_passes_the_check_for_calls() {
    // With these, sys::fs::with_path_at is the only way from an applet's bytes to a path for the kernel.
    let pattern = r"\b(with_c_string|into_with_c_str|CString::(new|from))\b";
    let homes = ["src/sys/fs.rs", "src/sys/names.rs", "src/sys/process.rs", "src/sys/call/title.rs"];
    forbid("use sys::fs::with_path_at", &["src", "applets"], pattern, |line, _| homes.contains(&&*line.file));
}

#[test]
fn nothing_outlives_a_call() {
    // A call's memory is freed as a whole, and it may be abandoned halfway through a change.
    let pattern = r"\bthread_local!|\bstatic \w+: .*\b(Once|Lazy|Mutex|RwLock|AtomicPtr)";
    forbid("keep this in the applet's own state", &["src", "applets"], pattern, |line, _| {
        line.file.starts_with("src/sys/")
    });
}

#[test]
fn only_sys_starts_threads() {
    forbid("use sys::thread, for which a call leaves", &["src", "applets"], r"\bstd::thread\b", |_, _| false);
}

#[test]
fn a_builtin_changes_the_process_only_with_proof() {
    let is_in = |line: &Line, files: &[&str]| files.iter().any(|file| line.file == format!("applets/sh/{file}.rs"));
    let machinery = ["start", "traps", "exec/subshell", "exec/program", "jobs/wait"];
    forbid("ask Shell::own_process", &["applets/sh"], r"\bOwnProcess::ITSELF\b", |line, _| is_in(line, &machinery));
    let pattern = r"\b(fs::(set_umask|change_dir|change_root)|resource::set_\w+)\b|\.(enter|set_action)\(";
    forbid("use OwnProcess or Shell::enter_folder", &["applets/sh/builtins", "applets/sh/expand"], pattern, |_, _| {
        false
    });
}
