//! Runs a program over the input files.

mod buffers;
mod machine;
mod select;
mod skip;
mod substitute;
mod world;

use super::compile::Program;
use super::parse::Language;
use crate::io::parallel::{self, Split};
use crate::prelude::*;
use crate::regex::Regex;
use machine::Machine;
use world::World;

pub struct Settings<'a> {
    pub language: Language,
    pub is_quiet: bool,
    pub line_length: usize,
    /// The suffix for backups, which may be empty.
    pub in_place: Option<&'a [u8]>,
    pub is_separate: bool,
    pub is_unbuffered: bool,
    pub follows_links: bool,
}

pub fn run(
    cx: &mut Context,
    program: &Program,
    regexes: &[Regex],
    settings: &Settings,
    paths: &[&[u8]],
) -> Result<Status> {
    if paths.is_empty() && settings.in_place.is_some() {
        return Err(
            error!("no input files").hint("-i edits the files named after the script, and cannot edit standard input")
        );
    }
    let mut world = World::new(cx, program, regexes, settings, crate::context::or_stdin(paths))?;
    let mut machine = Machine::new(program, regexes, settings);
    let outcome = machine.run(&mut Some(&mut world));
    let status = world.flush(&mut machine.out).and(outcome)?;
    world.finish(machine.unread())?;
    Ok(if cx.status().is_success() { status } else { cx.status() })
}

/// Runs a stateless program over the front of a big file on several threads.
fn head_start(
    input: &mut Input,
    out: &mut Output,
    program: &Program,
    regexes: &[Regex],
    settings: &Settings,
) -> Result<()> {
    let split = Split::Lines(settings.language.terminator);
    let progress = parallel::head_start(input, out, split, &mut || {
        let mut machine = Machine::new(program, regexes, settings);
        Box::new(move |block| machine.run_alone(block.text, block.out.collected()).map(|()| true))
    });
    progress.map(drop)
}
