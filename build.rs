//! Writes the dispatch table from the applet declarations under `applets/`. `RBOX_APPLETS` picks a subset.
//! It also writes the tables of upper and lower case.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use regex_lite::Regex;

const ROOT: &str = "applets";
/// A word that is no applet: the Makefile turns it into the Cargo feature of that name.
const HTTPS: &str = "https";
/// Lines of `preset: applet...`.
const PRESETS: &str = "applets/presets.txt";
/// `check` and `explain` use the parsers in these folders.
const ADVICE_NEEDS: [&str; 4] = ["awk", "files", "sed", "sh"];

struct Declaration {
    /// The folder under `applets/`.
    group: String,
    /// The Rust path of the static.
    item: String,
    names: Vec<String>,
}

fn main() {
    println!("cargo::rerun-if-changed={ROOT}");
    // Cargo cannot see what the compiler's wrapper and the linker read.
    for input in ["hot.txt", "release.ld", "start.ld"] {
        println!("cargo::rerun-if-changed=packaging/{input}");
    }
    println!("cargo::rerun-if-env-changed=RBOX_APPLETS");
    println!("cargo::rustc-check-cfg=cfg(subset, fuzzing)");
    println!("cargo::rustc-check-cfg=cfg(group, values(any()))");

    let mut declarations = Vec::new();
    let pattern = Regex::new(r#"pub static (\w+): Applet =\s*Applet \{\s*names: &\[((?:\s*"[^"]+",?)+)"#).unwrap();
    find_declarations(Path::new(ROOT), &pattern, &mut declarations);

    let wanted = wanted_names();
    let mut left_out = Vec::new();
    if !wanted.is_empty() {
        println!("cargo::rustc-cfg=subset");
        let is_known = |name: &String| name == HTTPS || declarations.iter().any(|found| found.names.contains(name));
        for name in wanted.iter().filter(|name| !is_known(name)) {
            println!("cargo::warning=RBOX_APPLETS names {name:?}, which is neither an applet nor a preset");
        }
        let is_unwanted = |found: &mut Declaration| !found.names.iter().any(|name| wanted.contains(name));
        left_out.extend(declarations.extract_if(.., is_unwanted).flat_map(|found| found.names));
    }
    left_out.sort();
    println!("cargo::rustc-env=RBOX_LEFT_OUT={}", left_out.join(" "));

    let mut table = BTreeMap::new();
    for Declaration { group, item, names } in &declarations {
        let needed = if group == "advice" { &ADVICE_NEEDS[..] } else { &[] };
        for group in needed.iter().chain([&group.as_str()]) {
            println!("cargo::rustc-cfg=group={group:?}");
        }
        for name in names {
            assert!(table.insert(name, (item, group)).is_none(), "two applets are named {name}");
        }
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let mut code = String::from("&[\n");
    let mut groups: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (name, (item, group)) in table {
        groups.entry(group).or_default().push(name);
        writeln!(code, "    ({name:?}, &{item}),").unwrap();
    }
    let groups: String = groups.iter().map(|(group, names)| format!("{group}:{}\n", names.join(" "))).collect();
    fs::write(out.join("groups.txt"), groups).unwrap();
    fs::write(out.join("table.rs"), code + "]\n").unwrap();

    let upper = |c: char| Some(c.to_uppercase()).filter(|upper| upper.len() == 1)?.next();
    let cases = case_runs("TO_UPPER", upper) + &case_runs("TO_LOWER", |c| c.to_lowercase().next());
    fs::write(out.join("case.rs"), cases).unwrap();
}

/// A table for `src/text/case.rs`.
fn case_runs(name: &str, convert: fn(char) -> Option<char>) -> String {
    let mut runs: Vec<(u32, u32, u32, i64)> = Vec::new();
    // The planes above these have no cases.
    for c in '\u{80}'..'\u{20000}' {
        let Some(other) = convert(c).filter(|&other| other != c) else { continue };
        let (code, distance) = (u32::from(c), other as i64 - c as i64);
        if let Some((first, span, step, known)) = runs.last_mut().filter(|run| code - run.0 <= u8::MAX.into()) {
            let gap = code - (*first + *span);
            if *known == distance && (gap == *step || (*span == 0 && gap == 2)) {
                *span += gap;
                *step = gap;
                continue;
            }
        }
        runs.push((code, 0, 1, distance));
    }
    let mut table = format!("const {name}: &[Run] = &[\n");
    for (first, span, step, distance) in runs {
        writeln!(table, "    Run {{ first: {first}, span: {span}, step: {step}, distance: {distance} }},").unwrap();
    }
    table + "];\n"
}

fn wanted_names() -> Vec<String> {
    let presets = fs::read_to_string(PRESETS).unwrap();
    let mut names = Vec::new();
    for word in env::var("RBOX_APPLETS").unwrap_or_default().split_whitespace() {
        let members: Vec<&str> =
            presets.lines().filter_map(|line| line.strip_prefix(word)?.strip_prefix(':')).collect();
        let members = if members.is_empty() { word.to_owned() } else { members.join(" ") };
        names.extend(members.split_whitespace().map(String::from));
    }
    names
}

fn find_declarations(path: &Path, pattern: &Regex, found: &mut Vec<Declaration>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            find_declarations(&entry.unwrap().path(), pattern, found);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let source = fs::read_to_string(path).unwrap();
        let module = path.with_extension("");
        let modules: Vec<&str> = module.iter().filter_map(|part| part.to_str()).filter(|&part| part != "mod").collect();
        // Build scripts are not optimised, so the pattern sees only the places that can match.
        for (start, _) in source.match_indices("pub static ").filter(|(start, _)| is_applet(&source[*start..])) {
            let declared =
                pattern.captures(&source[start..]).unwrap_or_else(|| panic!("{path:?}: `names` must come first"));
            found.push(Declaration {
                group: modules[1].to_owned(),
                item: format!("crate::{}::{}", modules.join("::"), &declared[1]),
                names: declared[2].split('"').skip(1).step_by(2).map(String::from).collect(),
            });
        }
    }
}

fn is_applet(item: &str) -> bool {
    item.lines().next().is_some_and(|line| line.contains(": Applet ="))
}
