//! `-exec`, `-execdir`, `-ok` and `-okdir`.

use super::super::batch::{self, Batch, Limits};
use super::syntax::Call;
use super::test::trouble;
use crate::command::{self, Command};
use crate::prelude::*;
use crate::prompt;
use crate::sys::File;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Outcome;
use crate::text::path;
use crate::walk::Walk;

pub struct Exec<'a> {
    words: &'a [&'a [u8]],
    runs_in_folder: bool,
    asks: bool,
    /// For a command that ends in `+`.
    batch: Option<(Batch, Limits)>,
    /// The folder to run in, and its path.
    folder: Option<(File, Vec<u8>)>,
    /// A failure of a batch is one of `find` too.
    pub has_failed: bool,
}

impl<'a> Exec<'a> {
    pub fn new(cx: &Context, call: &Call<'a>) -> Result<Exec<'a>> {
        let name = call.primary.name;
        let (words, batch) = match call.arguments {
            [words @ .., _, b"+"] => (words, Some((Batch::new(words), Limits::new(cx)))),
            words => (&words[..words.len() - 1], None),
        };
        let runs_in_folder = name.ends_with("dir");
        if runs_in_folder {
            check_search_path(cx, name)?;
        }
        Ok(Exec { words, runs_in_folder, asks: name.starts_with("ok"), batch, folder: None, has_failed: false })
    }

    /// Runs the command on the current file, or adds that to the batch.
    pub fn visit(&mut self, cx: &mut Context, walk: &Walk) -> Result<bool> {
        let file = if self.runs_in_folder { self.enter_folder(cx, walk)? } else { walk.path().to_vec() };
        if self.batch.as_ref().is_some_and(|(batch, limits)| !batch.has_room_for(&file, limits)) {
            self.flush(cx)?;
        }
        if let Some((batch, _)) = &mut self.batch {
            batch.push(&file);
            return Ok(true);
        }
        if self.asks
            && !prompt::confirm(cx, format_args!("< {} ... {} > ? ", visible(self.words[0]), visible(walk.path())))
        {
            return Ok(false);
        }
        let words: Vec<Vec<u8>> = self.words.iter().map(|word| batch::substitute(word, b"{}", &file)).collect();
        self.run(cx, &words.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// Gives the file's name in its folder.
    fn enter_folder(&mut self, cx: &mut Context, walk: &Walk) -> Result<Vec<u8>> {
        let (folder, _) = path::split(path::trim_slashes(walk.path()));
        if self.folder.as_ref().is_none_or(|(_, current)| current != folder) {
            self.flush(cx)?;
            let opened = fs::open(walk.parent(), path::parent(walk.name()), OFlags::PATH | OFlags::DIRECTORY, 0);
            self.folder = Some((opened.map_err(|errno| trouble(folder, errno))?, folder.to_vec()));
        }
        Ok(match &walk.path()[folder.len()..] {
            [] | [b'/', ..] => b"/".to_vec(),
            name => [b"./", name].concat(),
        })
    }

    pub fn flush(&mut self, cx: &mut Context) -> Result<()> {
        if let Some((batch, _)) = self.batch.as_ref().filter(|(batch, _)| batch.arguments() > 0) {
            self.has_failed |= !self.run(cx, &batch.words())?;
        }
        self.batch.iter_mut().for_each(|(batch, _)| batch.clear());
        Ok(())
    }

    fn run(&self, cx: &mut Context, words: &[&[u8]]) -> Result<bool> {
        let mut command = Command::new(words);
        command.folder = self.folder.as_ref().map(|(folder, _)| **folder);
        // The command must not take the answers to later questions.
        let no_input = self.asks.then(|| File::holding(b"")).transpose()?;
        command.streams[0] = no_input.as_deref().copied();
        match command.run_or_call(cx) {
            Ok(Outcome::Killed { signal, .. }) => {
                cx.warn(error!("{} terminated by signal {}", value(words[0]), signal.0))
            }
            Ok(outcome) => return Ok(outcome.status().is_success()),
            Err(error) if error.is_fatal() => return Err(error),
            Err(error) => cx.warn(command::tersely(error)),
        }
        Ok(false)
    }
}

/// A relative entry would run whatever has the command's name in each folder that is searched.
fn check_search_path(cx: &Context, action: &str) -> Result<()> {
    let entries = cx.var("PATH").unwrap_or(command::DEFAULT_PATH);
    match entries.split(|&byte| byte == b':').find(|entry| !entry.starts_with(b"/")) {
        None => Ok(()),
        Some(b"" | b".") => fail!(
            "The current directory is included in the PATH environment variable, which is insecure in combination \
             with the -{action} action of find.  Please remove the current directory from your $PATH (that is, \
             remove \".\", doubled colons, or leading or trailing colons)"
        ),
        Some(entry) => fail!(
            "The relative path {} is included in the PATH environment variable, which is insecure in combination \
             with the -{action} action of find.  Please remove that entry from $PATH",
            value(entry)
        ),
    }
}
