//! `tar`: make, list and unpack archives.
//!
//! `stream` moves an archive's bytes, `reader` and `writer` turn them into and out of a `member`, and `create`,
//! `extract`, `compare` and `edit` are the operations.

mod acl;
mod attributes;
mod compare;
mod create;
mod edit;
mod exclusions;
mod extract;
mod header;
mod incremental;
mod listing;
mod member;
mod operands;
mod options;
mod overrides;
mod pattern;
mod pax;
mod reader;
mod rename;
mod report;
mod selection;
mod settings;
mod sparse;
mod stream;
mod writer;

use crate::accounts::Accounts;
use crate::error::Kind;
use crate::options::Form;
use crate::prelude::*;
use listing::Listing;
use operands::Operands;
use options::Opt;
use report::Progress;
use settings::{Operation, Settings};

pub static APPLET: Applet = Applet {
    names: &["tar"],
    about: "Make, list and unpack tar archives",
    usage: "-c [OPTION]... [-f ARCHIVE] FILE...\n-t|-x [OPTION]... [-f ARCHIVE] [MEMBER]...",
    notes: "\
The first word may be letters without a dash, whose values follow in order: tar czf out.tgz folder.
Extraction never writes outside its folder, through an absolute name, .. or a symbolic link, unless -P is given.
The status is 1 if files differ or changed while they were read, and 2 for trouble.",
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    like: "(GNU tar) 1.34",
    ..applet!(main)
};

/// What all operations work with.
struct Tar<'a, 'c> {
    cx: &'a mut Context<'c>,
    args: &'a Args<'a, Opt>,
    settings: &'a Settings<'a>,
    operands: &'a Operands,
    listing: Listing,
    progress: Progress<'a>,
    accounts: Accounts,
    /// The warnings that are given only once.
    said: Vec<String>,
    has_differences: bool,
}

fn main(cx: &mut Context, raw: Args<Opt>) -> Result<Status> {
    let words = with_dashes(raw.operands())?;
    let defaults =
        cx.var("TAR_OPTIONS").unwrap_or_default().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let words: Vec<&[u8]> = defaults.chain(words.iter().map(Vec::as_slice)).collect();
    let args = cx.parse::<Opt>(&words, Syntax::Mixed)?;
    if args.has(Opt::ShowDefaults) {
        return cx.out.write(b"--format=gnu -f- -b20 --quoting-style=escape\n").map(|()| Status::SUCCESS);
    }
    let settings = Settings::new(cx, &args)?;
    let operands = Operands::new(cx, &args)?;
    let (listing, progress) = (Listing::new(cx, &args, &settings)?, Progress::new(&args)?);
    let (accounts, said) = (Accounts::default(), Vec::new());
    Tar {
        cx,
        args: &args,
        settings: &settings,
        operands: &operands,
        listing,
        progress,
        accounts,
        said,
        has_differences: false,
    }
    .run()
}

/// Rewrites `cfv out.tar` as `-c -f out.tar -v`.
fn with_dashes(words: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
    let (mut rewritten, mut rest) = (Vec::new(), words.iter().map(|word| word.to_vec()));
    let letters = if words.first().is_some_and(|word| !word.starts_with(b"-")) { rest.next() } else { None };
    for letter in letters.unwrap_or_default() {
        rewritten.push(vec![b'-', letter]);
        if Opt::TABLE.iter().any(|row| row.has_letter(letter) && row.form == Form::Value) {
            let Some(value) = rest.next() else {
                fail_usage!("Old option '{}' requires an argument.", char::from(letter))
            };
            rewritten.push(value);
        }
    }
    rewritten.extend(rest);
    Ok(rewritten)
}

impl Tar<'_, '_> {
    fn run(mut self) -> Result<Status> {
        let outcome = match self.settings.operation {
            Operation::Create => create::create(&mut self),
            Operation::Append | Operation::Update | Operation::Catenate => edit::append(&mut self),
            Operation::Delete => edit::delete(&mut self),
            Operation::List => self.for_each_member(&mut |tar, _, member, _| tar.list(member)),
            Operation::Extract => extract::extract(&mut self),
            Operation::Compare => compare::compare(&mut self),
            Operation::TestLabel => self.test_label(),
        };
        let farewell = match outcome.and_then(|()| self.listing.finish()) {
            Err(error) if matches!(error.details().kind, Kind::Quiet | Kind::Usage) => return Err(error),
            Err(error) => {
                self.cx.report(error);
                "Error is not recoverable: exiting now"
            }
            Ok(()) if self.cx.status().is_success() => return Ok(Status::success_if(!self.has_differences)),
            Ok(()) => "Exiting with failure status due to previous errors",
        };
        Err(Error::new(farewell))
    }
}
