//! Runs the scripts in `tests/cases` and compares them with their expected results. See the README there.

pub mod support;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use rbox::options::{Role, census};
use support::{Ran, Tools, parallel_map};

const ANY_ERROR: &str = "! ...";

struct Case {
    title: String,
    script: String,
    expected: Option<String>,
}

impl Case {
    fn is_rbox_only(&self) -> bool {
        self.title.contains("[rbox]")
    }

    fn needs_namespaces(&self) -> bool {
        self.title.contains("[namespaces]") || self.preparation().is_some()
    }

    /// The script that hides the machine's own files from the case.
    fn preparation(&self) -> Option<&'static str> {
        let scripts = [("[accounts]", include_str!("cases/accounts.sh")), ("[board]", include_str!("cases/board.sh"))];
        scripts.into_iter().find(|(mark, _)| self.title.contains(mark)).map(|(_, script)| script)
    }

    fn can_run(&self) -> bool {
        (!self.title.contains("[root]") || rustix::process::geteuid().is_root())
            && (!self.needs_namespaces() || support::can_make_namespaces())
            && self.needed_programs().all(|name| std::path::Path::new("/usr/bin").join(name).exists())
    }

    /// Those in `[needs NAME...]`.
    fn needed_programs(&self) -> impl Iterator<Item = &str> {
        let list = self.title.split_once("[needs ").and_then(|(_, rest)| rest.split(']').next());
        list.unwrap_or_default().split_whitespace()
    }

    fn run(&self, tools: &Tools, vars: &[(&str, &str)]) -> String {
        let accepts_any_error = self.expected.as_ref().is_some_and(|text| text.lines().any(|line| line == ANY_ERROR));
        let run = match (self.needs_namespaces(), self.title.contains("[unprivileged]")) {
            (true, _) => Tools::run_in_namespaces,
            (false, true) => Tools::run_unprivileged,
            (false, false) => Tools::run,
        };
        let preparation = self.preparation().unwrap_or_default();
        render(&run(tools, [preparation, &self.script].concat().as_bytes(), vars), accepts_any_error)
    }
}

fn parse(text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text.split_terminator('\n') {
        match (line.strip_prefix("=== "), cases.last_mut()) {
            (Some(title), _) => cases.push(Case { title: title.into(), script: String::new(), expected: None }),
            (None, Some(Case { expected: Some(_), .. }) | None) if line.is_empty() => {}
            (None, Some(Case { expected: Some(expected), .. })) => writeln!(expected, "{line}").unwrap(),
            (None, Some(case)) if line == "=>" => case.expected = Some(String::new()),
            (None, Some(case)) => writeln!(case.script, "{line}").unwrap(),
            (None, None) => panic!("text before the first case: {line}"),
        }
    }
    cases
}

fn render(ran: &Ran, accepts_any_error: bool) -> String {
    let mut text = render_stream('|', &ran.stdout);
    if accepts_any_error && !ran.stderr.is_empty() {
        writeln!(text, "{ANY_ERROR}").unwrap();
    } else {
        // GNU's messages use curved quotes under UTF-8.
        text += &render_stream('!', &ran.stderr).replace(['‘', '’'], "'");
    }
    if ran.status != 0 {
        writeln!(text, "? {}", ran.status).unwrap();
    }
    text
}

fn render_stream(mark: char, bytes: &[u8]) -> String {
    let mut text = String::new();
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let content = line.strip_suffix(b"\n").unwrap_or(line);
        write!(text, "{mark}{}", if content.is_empty() { "" } else { " " }).unwrap();
        for chunk in content.utf8_chunks() {
            for c in chunk.valid().chars() {
                let is_plain = c == '\t' || !c.is_control();
                if is_plain { text.push(c) } else { write!(text, "‹{:02x}›", u32::from(c)).unwrap() }
            }
            chunk.invalid().iter().for_each(|byte| write!(text, "‹{byte:02x}›").unwrap());
        }
        text += if content == line { "‹no newline›\n" } else { "\n" };
    }
    text
}

/// Fills in the expected result of each case that has none.
fn record(file: &Path, rbox: &Tools, gnu: &Tools) {
    let cases = parse(&fs::read_to_string(file).unwrap());
    let blocks = parallel_map(&cases, |case| {
        let recorded = || case.run(if case.is_rbox_only() { rbox } else { gnu }, &[]);
        let expected = case.expected.clone().unwrap_or_else(recorded);
        format!("=== {}\n{}\n=>\n{expected}", case.title, case.script.trim_end_matches('\n'))
    });
    fs::write(file, blocks.concat()).unwrap();
}

/// What is wrong with the case's result, if anything.
fn check(case: &Case, tools: &Tools, settings: &[&[(&str, &str)]]) -> Option<String> {
    let Some(expected) = &case.expected else { return Some("no expected result: run `make record`\n".into()) };
    settings.iter().find_map(|vars| {
        let actual = case.run(tools, vars);
        let same = expected.lines().zip(actual.lines()).take_while(|(a, b)| a == b).count();
        let excerpt = |text: &str| text.lines().skip(same.saturating_sub(1)).take(12).collect::<Vec<_>>().join("\n  ");
        let vars: String = vars.iter().map(|(name, value)| format!(" with {name}={value}")).collect();
        let report =
            format!(" expected, at line {}:\n  {}\n got{vars}:\n  {}\n", same + 1, excerpt(expected), excerpt(&actual));
        (actual != *expected).then_some(report)
    })
}

fn case_files(names: &[&String]) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let mut files: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| {
        let stem = file.file_stem().unwrap().to_string_lossy();
        let is_named = |name: &&String| stem == **name || stem.starts_with(&format!("{name}-"));
        file.extension().is_some_and(|extension| extension == "cases")
            && (names.is_empty() || names.iter().any(is_named))
    });
    files.sort();
    files
}

/// The options that no case has given to their applet, of the applets that `is_covered`.
fn unused_options(seen: &Path, is_covered: impl Fn(&str) -> bool) -> Vec<String> {
    let applets = rbox::table::APPLETS.iter().filter(|(name, applet)| *name == applet.names[0] && is_covered(name));
    let entries = applets.flat_map(|(_, applet)| {
        let parsed = applet.options.iter().filter(|row| matches!(row.role, Role::Read | Role::NoEffect));
        parsed.map(|row| census::entry(applet, row))
    });
    entries.filter(|entry| !seen.join(entry).exists()).collect()
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (flags, names): (Vec<&String>, Vec<&String>) = arguments.iter().partition(|word| word.starts_with('-'));
    let has = |flag: &str| flags.iter().any(|given| *given == flag);
    let (rbox, gnu) = (Tools::rbox(), Tools::gnu());
    if has("--list") {
        return ExitCode::SUCCESS;
    }
    if has("--record") {
        case_files(&names).iter().for_each(|file| record(file, &rbox, &gnu));
        return ExitCode::SUCCESS;
    }

    let both_ways = !has("--gnu") && rbox::table::find(b"bash").is_some();
    let settings: &[&[_]] = if both_ways { &[&[], &[("RBOX_SHORTCUTS", "off")]] } else { &[&[]] };
    let seen = rbox.start_census();
    let (mut passed, mut failed, mut skipped) = (0, 0, 0);
    for file in case_files(&names) {
        let all = parse(&fs::read_to_string(&file).unwrap());
        let cases: Vec<&Case> =
            all.iter().filter(|case| case.can_run() && !(has("--gnu") && case.is_rbox_only())).collect();
        skipped += all.len() - cases.len();
        let reports = parallel_map(&cases, |case| check(case, if has("--gnu") { &gnu } else { &rbox }, settings));
        for (case, report) in cases.iter().zip(reports) {
            let Some(report) = report else {
                passed += 1;
                continue;
            };
            failed += 1;
            print!("FAIL {}: {}\n{report}", file.file_stem().unwrap().display(), case.title);
        }
    }
    if !has("--gnu") && cfg!(debug_assertions) && env::var_os("TEST_RBOX").is_none() {
        let unused = unused_options(&seen, |applet| names.is_empty() || names.iter().any(|name| *name == applet));
        if !unused.is_empty() {
            println!("options that none of these cases uses: {}", unused.join(", "));
            // Otherwise a case that was left out may use them.
            failed += usize::from(names.is_empty() && skipped == 0);
        }
    }
    if passed + failed + skipped == 0 {
        println!("no case was selected");
        failed += 1;
    }
    println!("cases: {passed} passed, {failed} failed, {skipped} skipped");
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
