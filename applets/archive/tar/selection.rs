//! Going through an archive, and picking the members that the operands ask for.

use super::Tar;
use super::exclusions;
use super::header::BLOCK_SIZE;
use super::member::{Member, Type};
use super::operands::{self, Operands};
use super::options::Opt;
use super::pattern::{Pattern, Rules};
use super::reader::Reader;
use crate::hash::Map;
use crate::prelude::*;
use crate::text::{glob, number, path};

pub struct Selection<'a> {
    operands: &'a Operands,
    /// The names that are no patterns, so that thousands of them cost no more than one.
    literals: Map<&'a [u8], usize>,
    patterns: Vec<(usize, Pattern)>,
    /// How many members each name has matched.
    counts: Vec<u64>,
    occurrence: Option<u64>,
    /// The member to start at, until it has come.
    start: Option<Pattern>,
}

/// Gets a selected member, and the index of the folder that it belongs under.
type Visit<'v, 'a, 'c> = &'v mut dyn FnMut(&mut Tar<'a, 'c>, &mut Reader, &Member, usize) -> Result<()>;

impl<'a> Selection<'a> {
    pub fn new(tar: &Tar<'a, '_>) -> Result<Selection<'a>> {
        let operands = tar.operands;
        let (mut literals, mut patterns) = (Map::default(), Vec::new());
        for (index, name) in operands.names.iter().enumerate() {
            let text = path::trim_slashes(&name.text);
            if text.is_empty() {
                patterns.push((index, Rules::new(name.rules.charset).for_exclusion(b"*")));
            } else if name.rules.is_literal(text) {
                literals.entry(text).or_insert(index);
            } else {
                patterns.push((index, name.rules.for_member(text)));
            }
        }
        let occurrence = match tar.args.get(Opt::Occurrence).map(|given| given.argument.unwrap_or(b"1")) {
            Some(_) if operands.names.is_empty() => fail_usage!("--occurrence is meaningless without a file list"),
            Some(text) => Some(number::digits(text).ok_or_else(|| error!("{}: Invalid number", visible(text)))?),
            None => None,
        };
        let start = tar.args.value(Opt::StartingFile).map(|name| Rules::new(tar.cx.charset()).for_member(name));
        Ok(Selection { operands, literals, patterns, counts: vec![0; operands.names.len()], occurrence, start })
    }

    /// The folder that a member belongs under, if it is selected.
    pub fn select(&mut self, tar: &Tar, member: &Member) -> Option<usize> {
        let Operands { names, folders, exclusions, .. } = self.operands;
        let name = path::trim_slashes(&member.name);
        self.start.take_if(|start| start.matches(name));
        let folder = if names.is_empty() { folders.len() - 1 } else { names[self.find_name(name)?].folder };
        let is_new = tar.settings.newer.is_none_or(|newer| newer.admits(member.modified, None));
        (self.start.is_none() && is_new && !exclusions::is_excluded(exclusions, name)).then_some(folder)
    }

    /// The first operand that asks for `name`. All that match it count as found.
    fn find_name(&mut self, name: &[u8]) -> Option<usize> {
        let literal_at = |end: usize| self.literals.get(&name[..end]).copied();
        let above = memchr::memchr_iter(b'/', name).filter_map(|slash| literal_at(slash.max(1)));
        let mut indexes: Vec<usize> = above.filter(|&index| self.operands.names[index].rules.is_recursive).collect();
        // A folder's contents belong to the same occurrence as the folder.
        indexes.iter().for_each(|&index| self.counts[index] = self.counts[index].max(1));
        let matching = self.patterns.iter().filter(|(_, pattern)| pattern.matches(name)).map(|(index, _)| *index);
        for index in matching.chain(literal_at(name.len())) {
            self.counts[index] += 1;
            indexes.push(index);
        }
        indexes.into_iter().filter(|&index| self.occurrence.is_none_or(|wanted| wanted == self.counts[index])).min()
    }

    pub fn report_missing(&self, tar: &mut Tar) {
        for (index, name) in self.operands.names.iter().enumerate() {
            let count = self.counts[self.literals.get(path::trim_slashes(&name.text)).copied().unwrap_or(index)];
            if count >= self.occurrence.unwrap_or(1) {
                continue;
            }
            if name.rules.has_wildcards.is_none() && glob::has_wildcards(&name.text, false) {
                tar.warn_once("Pattern matching characters used in file names".into());
                tar.warn_once(
                    "Use --wildcards to enable pattern matching, or --no-wildcards to suppress this warning".into(),
                );
            }
            let problem = if count == 0 { "Not found" } else { "Required occurrence not found" };
            tar.cx.report(error!("{}: {problem} in archive", visible(&name.text)));
        }
        if let Some(name) = tar.args.value(Opt::StartingFile).filter(|_| self.start.is_some()) {
            tar.cx.report(error!("{}: Not found in archive", visible(name)));
        }
    }
}

impl<'a, 'c> Tar<'a, 'c> {
    pub fn open_archive(&mut self) -> Result<Reader<'a>> {
        Reader::open(self.cx, self.settings, self.settings.archive)
            .map_err(|error| operands::with_order_hint(error, self.settings))
    }

    pub fn for_each_member(&mut self, visit: Visit<'_, 'a, 'c>) -> Result<()> {
        let (mut selection, mut reader) = (Selection::new(self)?, self.open_archive()?);
        let mut wanted_label = self.args.value(Opt::Label);
        while let Some(member) = reader.next(self.cx)? {
            self.pass_checkpoints(reader.source.position)?;
            wanted_label.take().map_or(Ok(()), |wanted| self.check_label(&member, wanted))?;
            match selection.select(self, &member) {
                Some(folder) => visit(self, &mut reader, &member, folder)?,
                None if member.is_dir() && self.args.has(Opt::ShowOmittedDirs) => {
                    self.cx.warn(error!("{}: Omitting", visible(path::trim_slashes(&member.name))));
                }
                None => {}
            }
        }
        if self.args.has(Opt::BlockNumber) {
            let mark = if reader.source.position > reader.end { "Block of NULs" } else { "End of File" };
            self.listing
                .write(self.cx, format!("block {}: ** {mark} **\n", reader.end / BLOCK_SIZE as u64).as_bytes())?;
        }
        reader.source.finish(self.settings.record_size)?;
        self.report_totals(reader.source.position)?;
        selection.report_missing(self);
        Ok(())
    }

    fn check_label(&self, first: &Member, wanted: &[u8]) -> Result<()> {
        if first.kind != Type::Label {
            fail!("Archive not labeled to match {}", value(wanted));
        }
        let rules = Rules { has_wildcards: Some(true), ..Rules::new(self.cx.charset()) };
        if !rules.for_member(wanted).matches(&first.name) {
            fail!("Volume {} does not match {}", value(&first.name), value(wanted));
        }
        Ok(())
    }

    pub fn test_label(&mut self) -> Result<()> {
        let label =
            self.open_archive()?.next(self.cx)?.filter(|first| first.kind == Type::Label).map(|first| first.name);
        let names = &self.operands.names;
        let is_named = |label: &Vec<u8>| names.iter().any(|name| name.rules.for_member(&name.text).matches(label));
        self.has_differences = !names.is_empty() && !label.as_ref().is_some_and(is_named);
        let shown = label.filter(|_| names.is_empty() || self.args.has(Opt::Verbose));
        shown.map_or(Ok(()), |label| self.cx.out.write_line(&label, b'\n'))
    }
}
