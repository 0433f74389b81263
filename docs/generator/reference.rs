//! `docs/applets.md`.

use rbox::applet::Applet;
use rbox::options::{self, Form};
use rbox::table::APPLETS;

pub fn page() -> String {
    let mut text = String::from("# Applets\n\nThis page is made from the option tables by `make reference`.\n");
    for (name, applet) in APPLETS.iter().filter(|(name, applet)| *name == applet.names[0]) {
        text += &format!(
            "\n## {}\n\n```text\n{}```\n{}",
            applet.names.join(", "),
            options::help(applet, name),
            refusals(applet)
        );
    }
    text
}

fn refusals(applet: &Applet) -> String {
    let refused = applet.options.iter().filter(|opt| opt.form == Form::Refused);
    let list: Vec<String> =
        refused.map(|opt| format!("`{}` ({})", opt.spellings(applet.options), opt.help())).collect();
    if list.is_empty() { String::new() } else { format!("\nRefused: {}.\n", list.join("; ")) }
}
