//! `--help`, made from an applet's declaration.

use std::fmt::Write;

use crate::applet::Applet;

const HELP_COLUMN: usize = 30;

pub fn help(applet: &Applet, name: &str) -> String {
    let mut text = String::new();
    for (number, usage) in applet.usage.split('\n').enumerate() {
        let line = format!("{} {name} {usage}", if number == 0 { "Usage:" } else { "  or: " });
        let _ = writeln!(text, "{}", line.trim_end());
    }
    let _ = writeln!(text, "{}.\n", applet.about);
    // As in GNU's tools, an option with three dashes is for tests.
    for row in applet.options.iter().filter(|row| !row.is_refused() && !row.spellings().starts_with("---")) {
        help_row(&mut text, &row.spellings(), row.help());
    }
    for (long, help) in [("help", "print this help"), ("version", "print the version")] {
        if !applet.options.iter().any(|row| row.name() == long) {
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
