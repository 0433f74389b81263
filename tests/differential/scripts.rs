//! Whole scripts, which must do the same under bash and under rbox however it takes its short cuts.

use crate::grammar::Grammar;
use crate::support::{Ran, Tools, parallel_map};
use crate::{MOST_SHOWN, Sides};

pub const NAME: &str = "scripts";
/// The values of `RBOX_SHORTCUTS`.
const SETTINGS: [&str; 3] = ["on", "restless", "off"];
/// A long run tells how far it has got after this many.
const REPORT_EVERY: usize = 500;

enum Verdict {
    Same,
    /// bash did not do the same twice, so the script proves nothing.
    Unsteady,
    Differs(String),
}

pub fn count_differences(sides: &Sides, seeds: &[u64]) -> usize {
    if sides.gnu.run(b"env bash --version | grep -q GNU && env awk --version | grep -q GNU", &[]).status != 0 {
        println!("{NAME}: skipped, since GNU bash or awk is missing");
        return 0;
    }
    let grammar = Grammar::new(include_str!("scripts.txt"));
    let (mut count, mut unsteady, mut differences) = (0, 0, 0);
    for seeds in seeds.chunks(REPORT_EVERY) {
        for verdict in parallel_map(seeds, |&seed| judge(sides, &grammar, seed)) {
            match verdict {
                Verdict::Same => {}
                Verdict::Unsteady => unsteady += 1,
                Verdict::Differs(description) => {
                    differences += 1;
                    if differences <= MOST_SHOWN {
                        println!("{NAME} {description}");
                    }
                }
            }
        }
        count += seeds.len();
        println!("{NAME}: {count} cases, {differences} differ, {unsteady} are unsteady under bash");
    }
    differences
}

fn judge(sides: &Sides, grammar: &Grammar, seed: u64) -> Verdict {
    let script = grammar.generate("script", seed);
    let run = |tools: &Tools, setting| {
        let Ran { stdout, status, .. } = tools.run(script.as_bytes(), &[("RBOX_SHORTCUTS", setting)]);
        (stdout, status)
    };
    let theirs = run(&sides.gnu, "");
    for setting in SETTINGS {
        let ours = run(&sides.rbox, setting);
        if ours == theirs {
            continue;
        }
        if (0..2).any(|_| run(&sides.gnu, "") != theirs) {
            return Verdict::Unsteady;
        }
        let common = ours.0.iter().zip(&theirs.0).take_while(|(a, b)| a == b).count();
        let show = |(output, status): &(Vec<u8>, i32)| {
            let around = &output[common.saturating_sub(40)..output.len().min(common + 80)];
            format!("status {status}, {} bytes, around byte {common}: {}", output.len(), around.escape_ascii())
        };
        let (ours, theirs) = (show(&ours), show(&theirs));
        return Verdict::Differs(format!(
            "--first={seed}, short cuts {setting}:\n{script}\n  rbox: {ours}\n  GNU:  {theirs}"
        ));
    }
    Verdict::Same
}
