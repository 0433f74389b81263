//! The lines that `-t` and `-v` print.

use std::cell::OnceCell;

use super::Tar;
use super::header::BLOCK_SIZE;
use super::member::{Account, Member, Type};
use super::options::Opt;
use super::rename::Role;
use super::report::Failure;
use super::settings::{Operation, Settings};
use crate::mode;
use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::text::push_fmt;
use crate::text::quoting::Style;
use crate::time::Zone;

pub struct Listing {
    /// 1 for names, and more for details.
    pub verbosity: usize,
    /// `None` for standard output.
    out: Option<Output>,
    style: Style,
    also_quoted: Vec<u8>,
    zone: OnceCell<Zone>,
    time_format: &'static [u8],
    shows_blocks: bool,
    shows_renamed: bool,
    /// The columns grow to fit what has been listed so far.
    owner_width: usize,
    time_width: usize,
}

impl Listing {
    pub fn new(cx: &Context, args: &Args<Opt>, settings: &Settings) -> Result<Listing> {
        let is_stdout_taken = args.has(Opt::ToStdout)
            || (matches!(settings.archive, b"-" | b"/dev/stdout")
                && matches!(settings.operation, Operation::Create | Operation::Delete));
        let mut out = match args.value(Opt::IndexFile) {
            Some(path) => Some(cx.create(path, OFlags::TRUNC).cannot(path, "open")?),
            None => is_stdout_taken.then(|| cx.stderr()),
        };
        out.iter_mut().for_each(Output::buffer_by_lines);
        let (mut also_quoted, unquoted) =
            (args.values(Opt::QuoteChars).concat(), args.values(Opt::NoQuoteChars).concat());
        also_quoted.retain(|byte| !unquoted.contains(byte));
        Ok(Listing {
            verbosity: args.values(Opt::Verbose).len()
                + args.values(Opt::List).len()
                + if args.has(Opt::Utc) { 2 } else { 0 },
            out,
            style: args.get(Opt::QuotingStyle).map_or(Ok(Style::Escape), |given| given.choose(Style::NAMES))?,
            also_quoted,
            zone: if args.has(Opt::Utc) { Zone::utc().into() } else { OnceCell::new() },
            time_format: if args.has(Opt::FullTime) { b"%Y-%m-%d %H:%M:%S" } else { b"%Y-%m-%d %H:%M" },
            shows_blocks: args.has(Opt::BlockNumber),
            shows_renamed: args.has(Opt::ShowTransformedNames),
            owner_width: 19,
            time_width: 0,
        })
    }

    pub fn write(&mut self, cx: &mut Context, text: &[u8]) -> Result<()> {
        self.out.as_mut().unwrap_or(&mut cx.out).write(text)
    }

    pub fn finish(&mut self) -> Result<()> {
        self.out.take().map_or(Ok(()), Output::finish)
    }

    /// Lists a member as `name`.
    pub fn show(&mut self, cx: &mut Context, settings: &Settings, member: &Member, name: &[u8]) -> Result<()> {
        if self.verbosity == 0 {
            return Ok(());
        }
        let mut line = Vec::with_capacity(128);
        if self.shows_blocks {
            push_fmt(&mut line, format_args!("block {}: ", member.position / BLOCK_SIZE as u64));
        }
        if self.verbosity > 1 {
            self.push_details(&mut line, cx, settings, member);
        }
        self.push_name(&mut line, name, cx.charset());
        let remark = match member.kind {
            _ if self.verbosity == 1 => "",
            Type::Symlink => " -> ",
            Type::HardLink => " link to ",
            Type::Label => "--Volume Header--",
            _ => "",
        };
        line.extend_from_slice(remark.as_bytes());
        if remark.ends_with(' ') {
            self.push_name(&mut line, &member.link, cx.charset());
        }
        line.push(b'\n');
        self.write(cx, &line)
    }

    fn push_name(&self, line: &mut Vec<u8>, name: &[u8], charset: Charset) {
        let is_plain = |byte: &u8| matches!(byte, b' '..=b'[' | b']'..=b'~');
        if self.style == Style::Escape && self.also_quoted.is_empty() && name.iter().all(is_plain) {
            return line.extend_from_slice(name);
        }
        self.style.push(line, name, charset, &self.also_quoted);
    }

    fn push_details(&mut self, line: &mut Vec<u8>, cx: &Context, settings: &Settings, member: &Member) {
        let mut letters = mode::letters(member.kind.mode_bits() | member.mode);
        letters[0] = match member.kind {
            Type::HardLink => b'h',
            Type::Label | Type::Continuation => member.kind.flag(),
            Type::Unknown(_) => b'?',
            _ => letters[0],
        };
        line.extend_from_slice(&letters);
        let label = |Account { id, name }: &Account| match name.is_empty() || settings.has_numeric_owners {
            true => id.to_string(),
            false => visible(name).to_string(),
        };
        let owner = format!("{}/{} ", label(&member.user), label(&member.group));
        let size = if member.kind.is_device() {
            format!("{},{}", member.device.0, member.device.1)
        } else {
            member.size.to_string()
        };
        self.owner_width = self.owner_width.max(owner.len() + size.len());
        push_fmt(line, format_args!(" {owner}{size:>0$} ", self.owner_width - owner.len()));
        let start = line.len();
        self.zone.get_or_init(|| Zone::new(cx.var("TZ"))).format(line, self.time_format, member.modified);
        if member.modified.nanos != 0 && self.time_format.ends_with(b"%S") {
            line.extend_from_slice(format!(".{:09}", member.modified.nanos).trim_end_matches('0').as_bytes());
        }
        self.time_width = self.time_width.max(line.len() - start);
        line.resize(start + self.time_width + 1, b' ');
    }

    /// Lists a member that is being stored from the file `path`.
    pub fn show_stored(&mut self, cx: &mut Context, settings: &Settings, member: &Member, path: &[u8]) -> Result<()> {
        if self.shows_renamed || !member.is_dir() || path.ends_with(b"/") {
            return self.show(cx, settings, member, if self.shows_renamed { &member.name } else { path });
        }
        self.show(cx, settings, member, &[path, b"/"].concat())
    }
}

impl Tar<'_, '_> {
    /// Lists a member that was read from an archive.
    pub fn list(&mut self, member: &Member) -> Result<()> {
        if !self.listing.shows_renamed {
            return self.listing.show(self.cx, self.settings, member, &member.name);
        }
        let mut name = self.file_name(&member.name, Role::Member)?;
        if member.name.ends_with(b"/") && !name.is_empty() {
            name.push(b'/');
        }
        self.listing.show(self.cx, self.settings, member, &name)
    }
}
