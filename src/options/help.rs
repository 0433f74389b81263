//! `--help`, made from an applet's declaration.

use std::fmt::Write;

use super::{Form, Opt};
use crate::applet::Applet;

const HELP_COLUMN: usize = 30;

pub fn help(applet: &Applet, name: &str) -> String {
    let mut text = String::new();
    for (number, usage) in applet.usage.split('\n').enumerate() {
        let line = format!("{} {name} {usage}", if number == 0 { "Usage:" } else { "  or: " });
        let _ = writeln!(text, "{}", line.trim_end());
    }
    let _ = writeln!(text, "{}.\n", applet.about);
    for opt in applet.options.iter().filter(|opt| opt.is_documented()) {
        let spellings = opt.spellings(applet.options);
        help_row(&mut text, &spellings, opt.help());
    }
    for (long, help) in [("help", "print this help"), ("version", "print the version")] {
        if !applet.options.iter().any(|opt| opt.long() == long) {
            help_row(&mut text, &format!("--{long}"), help);
        }
    }
    if !applet.notes.is_empty() {
        let _ = writeln!(text, "\n{}", applet.notes.trim_end());
    }
    if let Some(describe_words) = applet.describe_words {
        text.push('\n');
        describe_words(&mut text);
    }
    text
}

/// Appends a line for an option, with its help in a column.
pub fn help_row(text: &mut String, spellings: &str, help: &str) {
    let left = format!("{}{spellings}", if spellings.starts_with("--") { "      " } else { "  " });
    let _ = if left.len() + 2 > HELP_COLUMN {
        writeln!(text, "{left}\n{:HELP_COLUMN$}{help}", "")
    } else {
        writeln!(text, "{left:HELP_COLUMN$}{help}")
    };
}

impl Opt {
    /// Whether the option has a row of its own in the help.
    pub fn is_documented(&self) -> bool {
        !matches!(self.form, Form::Alias | Form::Refused)
    }

    /// Every way to write the option, such as `-n, --quiet, --silent` or `-d, --delimiter=CHAR`.
    pub fn spellings(&self, table: &[Opt]) -> String {
        if self.form == Form::Digits {
            return self.key().to_owned();
        }
        let family = || table.iter().filter(|opt| std::ptr::eq(opt.resolve(table), self));
        let mut names: Vec<String> = family().filter_map(Opt::letter).map(|letter| format!("-{letter}")).collect();
        let letters = names.len();
        names.extend(family().filter(|opt| !opt.long().is_empty()).map(|opt| format!("--{}", opt.long())));
        let (open, close) = match (self.form, names.len() > letters) {
            (Form::Value, true) => ("=", ""),
            (Form::Value, false) => (" ", ""),
            (Form::Optional, true) => ("[=", "]"),
            (Form::Optional, false) => ("[", "]"),
            _ => ("", ""),
        };
        format!("{}{open}{}{close}", names.join(", "), self.placeholder())
    }
}
