//! Links a parsed script: where each jump goes, which file each command uses, and which short cuts are safe.

use super::FATAL;
use super::script::{Action, Address, Command, Condition, Pattern, Piece, Script, Selection};
use super::source::Source;
use crate::hash::Map;
use crate::prelude::*;
use crate::vector::translate::Table;

pub struct Program<'a> {
    pub source: &'a Source,
    pub steps: Vec<Step<'a>>,
    /// The files of `w`, `W` and the `w` flag, each once.
    pub written_files: Vec<&'a [u8]>,
    /// The files of `R`, each once.
    pub read_files: Vec<&'a [u8]>,
    /// A line that none of these fits passes through untouched. `None` if the script may act on any line.
    pub triggers: Option<Vec<Trigger>>,
    /// Whether what happens to a line, if it is not the last, depends on that line alone.
    pub is_stateless: bool,
    pub swap: Option<Swap<'a>>,
    /// The line and the place of each step that acts on one numbered line, in order.
    numbered: Vec<(u64, usize)>,
}

impl Program<'_> {
    /// The first step after `place` that may act on `line`. It spares a script of thousands of commands such as `17d`
    /// a look at each of them for each line.
    pub fn next_numbered(&self, place: usize, line: u64) -> usize {
        let end = place + self.steps[place].numbered_run;
        let next = self.numbered.get(self.numbered.partition_point(|&entry| entry <= (line, place)));
        next.filter(|&&(number, _)| number == line).map_or(end, |&(_, next)| next.min(end))
    }
}

/// A script that does nothing but replace one plain text, within a line, by another.
pub struct Swap<'a> {
    pub old: &'a [u8],
    pub new: &'a [u8],
    pub is_global: bool,
}

pub struct Step<'a> {
    pub command: &'a Command,
    /// For a jump, the step to go to. For a `{`, its `}`. For a command with a file, the file's place in its list.
    pub link: usize,
    /// How many steps from this one on act on one numbered line each.
    pub numbered_run: usize,
    /// For a `y` that turns bytes into bytes.
    pub table: Option<Box<Table>>,
}

pub enum Trigger {
    /// A line that this regex matches.
    Match(usize),
    /// With the step whose range it opens, if it does.
    Line { number: u64, range: Option<usize> },
    /// Any line while the range of this step is open.
    OpenRange(usize),
}

pub fn compile<'a>(script: &'a Script, source: &'a Source) -> Result<Program<'a>> {
    let commands = &script.commands;
    let mut labels = Map::<&[u8], usize>::default();
    for (index, command) in commands.iter().enumerate() {
        if let Action::Label(label) = &command.action {
            labels.insert(label, index);
        }
    }
    let (mut steps, mut open_blocks) = (Vec::<Step>::with_capacity(commands.len()), Vec::new());
    let (mut written_files, mut read_files) = (Vec::new(), Vec::new());
    for (index, command) in commands.iter().enumerate() {
        let mut step = Step { command, link: 0, numbered_run: 0, table: None };
        match &command.action {
            Action::OpenBlock => open_blocks.push(index),
            Action::CloseBlock => open_blocks.pop().into_iter().for_each(|open| steps[open].link = index),
            Action::Jump(_, label) if label.is_empty() => step.link = commands.len(),
            Action::Jump(_, label) => {
                step.link = *labels.get(&label[..]).ok_or_else(|| missing_label(source, command, label))?
            }
            Action::Write(_, path) => step.link = place_in(&mut written_files, path),
            Action::ReadLine(path) => step.link = place_in(&mut read_files, path),
            Action::Substitute(substitution) => {
                step.link = substitution.file.as_ref().map_or(0, |path| place_in(&mut written_files, path))
            }
            Action::Transliterate(pairs) => step.table = byte_table(pairs),
            _ => {}
        }
        steps.push(step);
    }
    let numbered = index_numbered(&mut steps);
    // With several regexes, what an empty one stands for may depend on earlier lines.
    let is_plain =
        script.regexes.len() <= 1 || commands.iter().flat_map(patterns).all(|pattern| pattern.regex.is_some());
    let triggers = triggers(&steps).filter(|_| is_plain);
    Ok(Program {
        source,
        steps,
        written_files,
        read_files,
        triggers,
        is_stateless: is_plain && commands.iter().all(is_stateless),
        swap: swap(script),
        numbered,
    })
}

fn index_numbered(steps: &mut [Step]) -> Vec<(u64, usize)> {
    let (mut numbered, mut run) = (Vec::new(), 0);
    for (place, step) in steps.iter_mut().enumerate().rev() {
        match step.command {
            Command { action: Action::OpenBlock, .. } | Command { is_negated: true, .. } => run = 0,
            Command { selection: Selection::One(Address::Line(number)), .. } => {
                numbered.push(((*number).max(1), place));
                run += 1;
            }
            _ => run = 0,
        }
        step.numbered_run = run;
    }
    crate::sort::by(&mut numbered, Ord::cmp);
    numbered
}

#[cold]
fn missing_label(source: &Source, command: &Command, label: &[u8]) -> Error {
    let error = error!("can't find label for jump to `{}'", visible(label));
    error.at(&source.text, command.letter_at..command.span.end).status(FATAL)
}

fn place_in<'a>(paths: &mut Vec<&'a [u8]>, path: &'a [u8]) -> usize {
    paths.iter().position(|&known| known == path).unwrap_or_else(|| {
        paths.push(path);
        paths.len() - 1
    })
}

fn byte_table(pairs: &[(Vec<u8>, Vec<u8>)]) -> Option<Box<Table>> {
    let mut table = std::array::from_fn(|byte| byte as u8);
    // The first pair for a character wins.
    for (from, to) in pairs.iter().rev() {
        let (&[from], &[to]) = (&from[..], &to[..]) else { return None };
        table[usize::from(from)] = to;
    }
    Some(Box::new(Table::new(table)))
}

fn patterns(command: &Command) -> impl Iterator<Item = &Pattern> {
    let addresses = match &command.selection {
        Selection::All => [None, None],
        Selection::One(only) => [Some(only), None],
        Selection::Range(first, last) => [Some(first), Some(last)],
    };
    let in_action =
        if let Action::Substitute(substitution) = &command.action { Some(&substitution.pattern) } else { None };
    let in_addresses = addresses.into_iter().flatten().filter_map(|address| match address {
        Address::Match(pattern) => Some(pattern),
        _ => None,
    });
    in_addresses.chain(in_action)
}

/// Looks at the commands outside blocks, which are all that an untouched line meets. `$` needs no trigger, since
/// the last line that has been read is never passed over.
fn triggers(steps: &[Step]) -> Option<Vec<Trigger>> {
    /// Each trigger is one more pass over the input.
    const MOST: usize = 64;
    let (mut triggers, mut index) = (Vec::new(), 0);
    while let Some(Step { command, link, .. }) = steps.get(index) {
        match (&command.selection, &command.action) {
            _ if command.is_negated || triggers.len() > MOST => return None,
            (Selection::All, Action::Label(_) | Action::OpenBlock | Action::CloseBlock) => {}
            (Selection::All, Action::Jump(Condition::Substituted, _)) => {}
            (Selection::All, Action::Substitute(substitution)) => {
                triggers.push(Trigger::Match(substitution.pattern.regex?))
            }
            (Selection::All, _) => return None,
            (Selection::One(first) | Selection::Range(first, _), action) => {
                let range = matches!(command.selection, Selection::Range(..)).then_some(index);
                triggers.extend(range.map(Trigger::OpenRange));
                match first {
                    Address::Match(pattern) => triggers.push(Trigger::Match(pattern.regex?)),
                    Address::Line(number) => triggers.push(Trigger::Line { number: (*number).max(1), range }),
                    Address::Last => {}
                    _ => return None,
                }
                if let Action::OpenBlock = action {
                    index = *link;
                }
            }
        }
        index += 1;
    }
    Some(triggers)
}

fn is_stateless(command: &Command) -> bool {
    use Action::*;
    matches!(command.selection, Selection::All | Selection::One(Address::Match(_) | Address::Last))
        && match &command.action {
            Substitute(substitution) => !substitution.executes && substitution.file.is_none(),
            OpenBlock | CloseBlock | Label(_) | Jump(..) | Append(_) | Insert(_) | Change(_) => true,
            Delete(_) | Print(_) | Clear | List(_) | Transliterate(_) => true,
            _ => false,
        }
}

fn swap(script: &Script) -> Option<Swap<'_>> {
    let ([command @ Command { selection: Selection::All, action: Action::Substitute(substitution), .. }], [regex]) =
        (&script.commands[..], &script.regexes[..])
    else {
        return None;
    };
    let old = regex.as_literal().filter(|old| !old.contains(&regex.options().line_end))?;
    let new = match &substitution.replacement[..] {
        [] => &[][..],
        [Piece::Text(text)] => text,
        _ => return None,
    };
    let is_plain = is_stateless(command) && !command.is_negated && !substitution.prints && substitution.occurrence == 1;
    is_plain.then_some(Swap { old, new, is_global: substitution.is_global })
}
