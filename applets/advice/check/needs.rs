//! `rbox check --applets`: the commands that scripts run.

use crate::applets::advice::model::{self, Argument, Certainty, Script, is_among};
use crate::applets::sh::builtins;
use crate::prelude::*;
use crate::table;
use crate::text::path;

/// These run the first of their operands that is no number, time, user or assignment.
const RUNNERS: &str = "xargs env timeout nice nohup init command exec time sudo";
/// These run their second operand.
const SWITCHERS: &str = "gosu su-exec chroot";
const DEEPEST_SCRIPT: usize = 8;

#[derive(Default)]
pub struct Needs {
    /// Sorted.
    commands: Vec<Vec<u8>>,
}

impl Needs {
    pub fn add(&mut self, script: &Script, text: &[u8]) {
        self.insert(b"sh");
        let interpreter = text.split(|&byte| byte == b'\n').next().and_then(|line| line.strip_prefix(b"#!"));
        for word in interpreter
            .unwrap_or_default()
            .split(u8::is_ascii_whitespace)
            .filter(|word| table::find(path::base(word)).is_some())
        {
            self.insert(path::base(word));
        }
        self.add_script(script, 0);
    }

    fn add_script(&mut self, script: &Script, depth: usize) {
        for at in script.commands() {
            let words = at.command_words().iter().map(|word| {
                let (text, certainty) = at.guess(word);
                Argument { word, text, certainty }
            });
            self.add_command(script, &words.collect::<Vec<_>>(), depth);
        }
    }

    fn add_command(&mut self, script: &Script, words: &[Argument], depth: usize) {
        let [first, rest @ ..] = words else { return };
        let name = if first.text.starts_with(b"/") { path::base(&first.text) } else { &first.text };
        if first.certainty != Certainty::Exact
            || name.contains(&b'/')
            || script.function(name).is_some()
            || depth > DEEPEST_SCRIPT
        {
            return;
        }
        // Run by another program, even `echo` or `test` must be an applet.
        if builtins::find(name).is_none() || (depth > 0 && table::find(name).is_some()) {
            self.insert(name);
        }
        let follows =
            |options: &'static str| (1..rest.len()).filter(move |&place| is_among(&rest[place - 1].text, options));
        let is_program = |word: &Argument| {
            word.text.first().is_some_and(|byte| byte.is_ascii_lowercase() || *byte == b'/')
                && !word.text.contains(&b'=')
        };
        let starts: Vec<usize> = match name {
            b"find" => follows("-exec -execdir -ok -okdir").collect(),
            b"command" if rest.first().is_some_and(|word| word.text.eq_ignore_ascii_case(b"-v")) => Vec::new(),
            _ if is_among(name, SWITCHERS) => vec![rest.len().min(1)],
            _ if is_among(name, RUNNERS) => rest.iter().position(is_program).into_iter().collect(),
            _ => Vec::new(),
        };
        starts.into_iter().for_each(|start| self.add_command(script, &rest[start..], depth + 1));
        let inner = match name {
            b"sh" | b"bash" => follows("-c -ec -lc").next().map(|place| &rest[place]),
            b"trap" | b"eval" => rest.first().filter(|word| word.text != b"-"),
            _ => None,
        };
        if let Some(inner) =
            inner.filter(|inner| !inner.text.starts_with(b"1") && script.function(&inner.text).is_none())
        {
            self.add_script(&Script::new(&model::parse(&inner.text).0), depth + 1);
        }
    }

    fn insert(&mut self, name: &[u8]) {
        if let Err(place) = self.commands.binary_search_by(|known| known[..].cmp(name)) {
            self.commands.insert(place, name.to_vec());
        }
    }

    pub fn print(self, cx: &mut Context) -> Result<()> {
        let (applets, others): (Vec<_>, Vec<_>) =
            self.commands.into_iter().partition(|name| table::find(name).is_some());
        cx.out.write_line(&applets.join(&b' '), b'\n')?;
        if !others.is_empty() {
            cx.warn(error!("rbox does not have: {}", visible(&others.join(&b' '))));
        }
        Ok(())
    }
}
