//! Runs generated commands with rbox and with the GNU tools, and compares their output and status.
//! The arguments are `[--first=SEED] [--count=N] [GENERATOR]...`. See `docs/testing.md`.

mod grammar;
mod scripts;
#[path = "../support/mod.rs"]
pub mod support;

use std::process::ExitCode;
use std::{env, fs};

use grammar::Grammar;
use support::{Tools, parallel_map};

const GENERATORS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/differential/generators");
const QUICK_COUNT: u64 = 300;
/// Each is run four times, and starts dozens of processes.
const QUICK_SCRIPTS: u64 = 150;
/// One shell runs this many cases, so builtins and rbox's applets cost no process.
const BATCH: usize = 250;
const MOST_SHOWN: usize = 20;
/// Printed after each case's status.
const END: u8 = 0x1e;

struct Sides {
    rbox: Tools,
    gnu: Tools,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let option = |name: &str| arguments.iter().find_map(|argument| argument.strip_prefix(name));
    let number = |name, usual| option(name).map_or(usual, |text| text.parse().expect("a number"));
    let first = number("--first=", 0);
    let seeds: Vec<u64> = (first..first + number("--count=", QUICK_COUNT)).collect();
    let wanted: Vec<&str> = arguments.iter().map(String::as_str).filter(|word| !word.starts_with('-')).collect();
    let sides = Sides { rbox: Tools::rbox(), gnu: Tools::gnu() };

    let mut files: Vec<_> = fs::read_dir(GENERATORS).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut differences = 0;
    for file in files {
        let name = file.file_stem().unwrap().to_str().unwrap();
        if wanted.is_empty() || wanted.contains(&name) {
            differences += sides.count_differences(name, &Grammar::new(&fs::read_to_string(&file).unwrap()), &seeds);
        }
    }
    if wanted.is_empty() || wanted.contains(&scripts::NAME) {
        differences += scripts::count_differences(&sides, &seeds[..number("--count=", QUICK_SCRIPTS) as usize]);
    }
    if differences == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl Sides {
    fn count_differences(&self, name: &str, grammar: &Grammar, seeds: &[u64]) -> usize {
        let tool = grammar.generate("tool", 0);
        if self.gnu.run(format!("env {tool} --version | grep -q GNU").as_bytes(), &[]).status != 0 {
            println!("{name}: skipped, since GNU {tool} is missing");
            return 0;
        }
        let batches: Vec<&[u64]> = seeds.chunks(BATCH).collect();
        let mut differences = parallel_map(&batches, |seeds| self.compare(grammar, seeds)).concat();
        differences.sort_by_key(String::len);
        differences.iter().take(MOST_SHOWN).for_each(|difference| println!("{name} {difference}"));
        println!("{name}: {} cases, {} differ", seeds.len(), differences.len());
        differences.len()
    }

    /// A description of each case that differs.
    fn compare(&self, grammar: &Grammar, seeds: &[u64]) -> Vec<String> {
        let cases: Vec<String> = seeds.iter().map(|&seed| grammar.generate("case", seed)).collect();
        let lines: String = cases.iter().map(|case| format!("{case}\necho \"?$?{}\"\n", char::from(END))).collect();
        let script = format!("{}\nexec 2> /dev/null\n{lines}", grammar.generate("setup", 0));
        let [ours, theirs] = [&self.rbox, &self.gnu].map(|tools| results(&tools.run(script.as_bytes(), &[]).stdout));
        if ours.len() != cases.len() || theirs.len() != cases.len() {
            // A case ended the shell or printed END, so the others must run apart from it.
            if let (left @ [_, ..], right) = seeds.split_at(seeds.len() / 2) {
                return [self.compare(grammar, left), self.compare(grammar, right)].concat();
            }
            let whole = |results: Vec<String>| vec![results.concat()];
            return describe(seeds, &cases, &whole(ours), &whole(theirs));
        }
        describe(seeds, &cases, &ours, &theirs)
    }
}

fn results(output: &[u8]) -> Vec<String> {
    let mut pieces: Vec<&[u8]> = output.split(|&byte| byte == END).collect();
    pieces.pop_if(|last| *last == b"\n");
    pieces.iter().map(|piece| piece.strip_prefix(b"\n").unwrap_or(piece).escape_ascii().to_string()).collect()
}

fn describe(seeds: &[u64], cases: &[String], ours: &[String], theirs: &[String]) -> Vec<String> {
    (0..seeds.len())
        .filter(|&index| ours[index] != theirs[index])
        .map(|at| format!("--first={}: {}\n  rbox: {}\n  GNU:  {}", seeds[at], cases[at], ours[at], theirs[at]))
        .collect()
}
